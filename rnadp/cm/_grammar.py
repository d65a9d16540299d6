"""A model's scores in one mode of alignment (docs/modes.md).

Outside the global mode a sequence is read with the code MISSING before and after it, which stands for all
that lies beyond that end. So x has two more codes than the sequence has residues, and for a span x[i:j]:

    i == 0         it is *cut* on the left. A state that emits on the left emits MISSING, and then either
                   moves on to i = 1 or *stays*, so that any number of residues may be missing.
    j == len(x)    the same, on the right.

A parse *begins* at a state below the root, and what lies outside that state's span is flank. A branch
*stops* before its END where all the rest of its span is missing or, by a local end, replaced.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP, SHARES, encode
from rnadp._core.errors import InputError
from rnadp._core.scores import IMPOSSIBLE, LEAST, SCALE
from rnadp.cm._begins import FIRST_NODE, Begins, semiglobal_begins, ways_in
from rnadp.cm._extras import SETTINGS
from rnadp.cm._kinds import Node, State
from rnadp.cm._scores import BASE_OUTCOMES, CodeEmissions, code_emissions, mean_scores, to_scores
from rnadp.cm._tree import GuideTree

if TYPE_CHECKING:
    from rnadp.cm._model import Model

GLOBAL = "global"
SEMIGLOBAL = "semiglobal"
LOCAL = "local"
MODES = (GLOBAL, SEMIGLOBAL, LOCAL)
MISSING = GAP  # no sequence holds a gap, so its code is free

_MAY_BEGIN = (Node.MATP, Node.MATL, Node.MATR, Node.BIF)
_MAY_END = (Node.MATP, Node.MATL, Node.MATR, Node.BEGL, Node.BEGR)
_LEAST_ELSELF = -2  # bits; any lower, and the longest span could overflow


@dataclass(frozen=True, eq=False)
class Grammar:
    """All that an algorithm reads of a model. Scores are in thousandths of a bit; v is a state."""

    model: "Model"
    mode: str
    transitions: NDArray[np.int32]  # as in `Model`
    code_emissions: CodeEmissions  # with scores for MISSING where ends may be cut
    begins: Begins
    ends: NDArray[np.int32]  # [v]: to stop after v, and replace what lies below it
    replaced: int = 0  # each code that a local end then takes
    cut: int = IMPOSSIBLE  # a sequence that is cut, at one end or at both

    @property
    def tree(self) -> GuideTree:
        return self.model.tree

    @cached_property
    def emissions(self) -> NDArray[np.int32]:
        """[v, left code, right code]. It takes six times the memory of `code_emissions`."""
        return self.code_emissions.by_state(self.tree)

    @property
    def is_global(self) -> bool:
        return self.mode == GLOBAL

    @property
    def may_cut(self) -> bool:
        return self.cut > IMPOSSIBLE

    @property
    def margin(self) -> int:
        """How many codes x has on each side of the sequence."""
        return 0 if self.is_global else 1

    def encode(self, residues: str) -> NDArray[np.uint8]:
        """The sequence as the algorithms read it: x."""
        beyond = "-" * self.margin
        return encode(beyond + residues + beyond, gaps=not self.is_global)


@lru_cache(maxsize=8)
def grammar_of(model: "Model", mode: str, truncation: bool, /) -> Grammar:
    """`mode` is one of MODES. Without `truncation`, no end may be cut."""
    tree = model.tree
    never = np.full(tree.states, IMPOSSIBLE, np.int32)
    if mode == GLOBAL:
        nowhere = Begins.with_free_flanks(_by_cuts(never))
        return Grammar(model, mode, model.transitions, code_emissions(model), nowhere, ends=never)
    if model.transitions.max() > 0:
        raise InputError(f"the mode {mode} needs a model whose transitions are probabilities, at most 0 bits")

    transitions = model.transitions.copy()
    begins = never.copy()
    ends = never.copy()
    first_node = FIRST_NODE + np.arange(tree.split_count[1])
    begins[first_node] = ways_in(model)
    replaced = 0
    if mode == LOCAL:
        if not truncation:  # exactly Infernal's local model, which has no use for the root's transitions
            begins[first_node] = IMPOSSIBLE
        _add_local_begins(model, begins)
        _add_local_ends(model, ends, transitions)
        replaced = round(SCALE * local_setting(model, "ELSELF", _LEAST_ELSELF, 0))
    emissions = _with_missing(model) if truncation else code_emissions(model)
    _free_flanks(tree, transitions, emissions, begins[first_node])
    cut = -round(SCALE * math.log2(tree.consensus_columns)) if truncation else IMPOSSIBLE
    by_cuts = _by_cuts(begins, cut)
    if truncation:  # a read may lie wholly below any node
        by_cuts[tree.first_state[np.isin(tree.kind, _MAY_BEGIN)], 2] = cut
    priced = Begins.with_free_flanks(by_cuts) if mode == LOCAL else semiglobal_begins(model, by_cuts)
    return Grammar(model, mode, transitions, emissions, priced, ends, replaced, cut)


def global_grammar(model: "Model") -> Grammar:
    return grammar_of(model, GLOBAL, True)


def _by_cuts(begins: NDArray[np.int32], cut: int = IMPOSSIBLE) -> NDArray[np.int32]:
    return _sum_of(begins[:, None], np.array([0, cut, cut], np.int32))


def _free_flanks(
    tree: GuideTree,
    transitions: NDArray[np.int32],
    emissions: CodeEmissions,
    to_first_node: NDArray[np.int32],
) -> None:
    """The root's insert states emit the flanks for nothing. Any price of theirs is in `Begins`."""
    for v in range(FIRST_NODE):
        to_inserts = tree.child_count[v] - len(to_first_node)
        transitions[v, :to_inserts] = 0
        transitions[v, to_inserts : tree.child_count[v]] = to_first_node
    emissions.single[:FIRST_NODE, :MISSING] = 0


def _with_missing(model: "Model") -> CodeEmissions:
    """A missing residue scores 0, and leaves its partner the odds of all its pairs. No insert is missing."""
    kind = model.tree.state_kind
    single, pair = code_emissions(model)
    single[np.isin(kind, (State.ML, State.MR)), MISSING] = 0
    odds = np.exp2(model.emissions[kind == State.MP] / SCALE).reshape(-1, BASE_OUTCOMES, BASE_OUTCOMES)
    null = np.array(model.null)
    pair[:, :, MISSING] = mean_scores(to_scores(np.einsum("vab,b->va", odds, null)), SHARES)
    pair[:, MISSING, :] = mean_scores(to_scores(np.einsum("vab,a->vb", odds, null)), SHARES)
    pair[:, MISSING, MISSING] = 0
    return CodeEmissions(single, pair)


def _add_local_begins(model: "Model", begins: NDArray[np.int32]) -> None:
    """The inner nodes share the probability PBEGIN, and the first node keeps the rest."""
    tree = model.tree
    p_begin = local_setting(model, "PBEGIN", 0, 1)
    begins[FIRST_NODE] = 0
    begins[:] = _sum_of(begins, to_scores(1 - p_begin))
    inner = tree.first_state[2:][np.isin(tree.kind[2:], _MAY_BEGIN)]
    begins[inner] = to_scores(p_begin / max(len(inner), 1))


def _add_local_ends(model: "Model", ends: NDArray[np.int32], transitions: NDArray[np.int32]) -> None:
    """The nodes that no END follows share the probability PEND. Their transitions make room for it."""
    tree = model.tree
    may_end = np.isin(tree.kind[:-1], _MAY_END) & (tree.kind[1:] != Node.END)
    states = tree.first_state[:-1][may_end]
    p_end = local_setting(model, "PEND", 0, 1) / max(len(states), 1)
    ends[states] = to_scores(p_end)
    transitions[states] = _sum_of(transitions[states], to_scores(1 / (1 + p_end)))


def _sum_of(scores: NDArray[np.int32], more: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.where(scores + more > LEAST, scores + more, IMPOSSIBLE)


def local_setting(model: "Model", tag: str, least: float, most: float) -> float:
    text = dict(model.header).get(tag, SETTINGS[tag])
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise InputError(
            f"the model's {tag} is {text!r}; the mode local needs one from {least:g} to {most:g}"
        )
    return value
