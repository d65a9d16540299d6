"""A model as the fast engine reads it: one step a node, from one split set to the next.

A step sorts states into slots by the coordinate that their emission moves: none, the row, the column,
both, then the row's insert state and the column's. Inside, a cell (row, column) is the span (i, j).
Outside it is (j, i), which turns the outside recurrence into the inside one with transposed transitions,
so one kernel serves both. Either way a row is computed from the row after it, left to right.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP
from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import inlined
from rnadp.cm._grammar import Grammar
from rnadp.cm._kinds import MAX_CHILDREN, State
from rnadp.cm._tree import GuideTree
from rnadp.cyk._fast.baselines import Baselines, Transitions, baselines_for
from rnadp.cyk._problems import Codes

# PAIR is ROW | COLUMN, so `slot & ROW` says whether a state of a split set moves the row.
SILENT, ROW, COLUMN, PAIR, ROW_INSERT, COLUMN_INSERT = range(6)
SLOTS = 6
SPLIT_SLOTS = 4  # the first four hold a split set
NO_STATE = -1
_INSIDE_SLOT = {
    State.ML: ROW,
    State.MR: COLUMN,
    State.MP: PAIR,
    State.IL: ROW_INSERT,
    State.IR: COLUMN_INSERT,
}
_TRANSPOSED = [SILENT, COLUMN, ROW, PAIR, COLUMN_INSERT, ROW_INSERT]

# steps[n, line, slot]. Line u < SLOTS scores the way into slot u from each slot. Two more lines name the
# state in each slot that the step reads and that it writes, or NO_STATE; the inserts are in both. The last
# says where the emissions of each state that it reads begin.
Steps = NDArray[np.int32]
READS = SLOTS
WRITES = SLOTS + 1
EMITS = SLOTS + 2
LINES = SLOTS + 3

Scores = NDArray[np.int32]  # flat, in thousandths of a bit
CODES = GAP + 1  # the residues, the IUPAC codes and GAP
_GAPS = np.full(64, GAP, np.uint8)  # more than two of the widest vectors


class Recurrence(NamedTuple):
    """What a kernel reads to fill cells."""

    steps: Steps
    emissions: Scores  # from a state's EMITS: [code], or for a pair [left code * CODES + right code]
    x: Codes  # from `pad`
    outside: bool


class SteppedModel:
    """`inside[n]` leads from node n + 1 up to node n, and `outside[n]` from node n down to n + 1.

    Their scores are measured from `baselines`.
    """

    def __init__(self, grammar: Grammar) -> None:
        model = grammar.model
        tree = model.tree
        self.slot = _slots(tree)
        transitions = _transitions(grammar)
        self.baselines = baselines_for(tree, transitions, self.slot == SILENT)
        self.emissions, self._emits_at = _flat_emissions(grammar, self.baselines)
        inside = _inside_steps(tree, transitions.measured_from(self.baselines))
        self.inside = self._with_emits(inside)
        self.outside = self._with_emits(_outside_steps(inside))
        self.best_emissions = grammar.code_emissions.single.max(axis=1)
        self.best_emissions[self.slot == PAIR] = grammar.code_emissions.pair.max(axis=(1, 2))
        self.consensus_emissions = int(model.emissions[tree.first_state].max(axis=1).sum())
        best_transition = max(int(model.transitions.max()), 0)  # 0 where they are probabilities
        best_emission = max(int(model.emissions.max()), 0)
        self._gain_of_nodes = best_transition * tree.nodes
        self._gain_per_residue = best_transition + best_emission

    def most_gain(self, length: int) -> int:
        """The most that the positive scores of any parse can add up to."""
        return self._gain_of_nodes + self._gain_per_residue * length

    def emitting(self, n: int) -> Steps:
        """An inside step that only adds the emissions of node n's split set."""
        step = np.full((1, LINES, SLOTS), NO_STATE, np.int32)
        step[0, :SLOTS] = np.where(np.eye(SLOTS), 0, IMPOSSIBLE)
        step[0, [READS, WRITES], :SPLIT_SLOTS] = self.inside[n, WRITES, :SPLIT_SLOTS]
        return self._with_emits(step)

    def _with_emits(self, steps: Steps) -> Steps:
        """Fill in that line. An empty slot gets some state's, which is never used."""
        steps[:, EMITS] = self._emits_at[steps[:, READS]]
        return steps


@lru_cache(maxsize=4)
def stepped(grammar: Grammar) -> SteppedModel:
    return SteppedModel(grammar)


def plain_steps(grammar: Grammar) -> Steps:
    """The inside steps with the grammar's own transitions. Their EMITS mean nothing."""
    return _inside_steps(grammar.tree, _transitions(grammar))


def _slots(tree: GuideTree) -> NDArray[np.int32]:
    slot_of_kind = np.array([_INSIDE_SLOT.get(kind, SILENT) for kind in State], np.int32)
    return slot_of_kind[tree.state_kind]


def _transitions(grammar: Grammar) -> Transitions:
    tree = grammar.tree
    v, c = np.nonzero(np.arange(MAX_CHILDREN) < tree.child_count[:, None])
    return Transitions(v, tree.first_child[v] + c, grammar.transitions[v, c])


def _inside_steps(tree: GuideTree, transitions: Transitions) -> Steps:
    slot = _slots(tree)
    own_states = np.full((tree.nodes, SLOTS), NO_STATE, np.int32)
    own_states[tree.state_node, slot] = np.arange(tree.states)
    steps = np.full((tree.nodes, LINES, SLOTS), IMPOSSIBLE, np.int32)
    steps[:, WRITES] = own_states
    steps[:, READS] = own_states
    steps[:-1, READS, :SPLIT_SLOTS] = own_states[1:, :SPLIT_SLOTS]
    v, y, score = transitions
    steps[tree.state_node[v], slot[v], slot[y]] = score
    return steps


def _outside_steps(inside: Steps) -> Steps:
    """Turn every transition round, and then exchange rows and columns."""
    transitions = inside[:, :SLOTS].swapaxes(1, 2)
    states = inside[:, [WRITES, READS, EMITS]]
    turned = np.concatenate([transitions[:, _TRANSPOSED], states], axis=1)
    return np.ascontiguousarray(turned[:, :, _TRANSPOSED])


def _flat_emissions(grammar: Grammar, baselines: Baselines) -> tuple[Scores, NDArray[np.intp]]:
    """All emissions, measured from `baselines`, and where those of each state begin."""
    single, pair = grammar.code_emissions
    is_pair = grammar.tree.state_kind == State.MP
    shift = baselines.stored - baselines.emitted
    single = np.where(single > IMPOSSIBLE, single + shift[:, None], IMPOSSIBLE)
    pair = np.where(pair > IMPOSSIBLE, pair + shift[is_pair, None, None], IMPOSSIBLE)
    starts = CODES * np.arange(len(single))
    starts[is_pair] = single.size + CODES**2 * np.arange(len(pair))
    return np.concatenate([single.ravel(), pair.ravel()]), starts


def split_set(line: NDArray[np.int32]) -> list[int]:
    """The split set of a READS or WRITES line, in the order of its planes."""
    return [v for v in line[:SPLIT_SLOTS].tolist() if v != NO_STATE]


@inlined
def emission(recurrence: Recurrence, n: int, slot: int, row_code: int, column_code: int) -> int:
    """Of the state that step n reads in `slot`, where a cell's row and column have those codes.

    A pair's is for an inside step.
    """
    if slot == PAIR:
        code = row_code * CODES + column_code
    else:
        code = row_code if slot in (ROW, ROW_INSERT) else column_code
    at = np.uint64(recurrence.steps[n, EMITS, slot] + code)  # spares numba's test for a negative index
    return recurrence.emissions[at]


@inlined
def less_emitted(slot: int, i: int, j: int) -> tuple[int, int]:
    """The span (i, j) without the residues that the state in `slot` of a split set emits."""
    return i + (slot & ROW), j - (slot & COLUMN) // COLUMN


def pad(x: Codes) -> Codes:
    """Put GAP before x and for a few vectors after it. No span of x reaches them.

    Entering row r then consumes padded[r + 1], and entering column c consumes padded[c].
    """
    return np.concatenate([_GAPS[:1], x, _GAPS[1:]])
