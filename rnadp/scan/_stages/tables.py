"""A model as the scan reads it: a band of lengths and a block of weights for each node.

A node's *inner span* is what is left of its span once its own columns are emitted; its band limits the length
of that. Weights are odds for Inside, and bits for CYK.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE, LEAST, SCALE
from rnadp._runtime.compiling import LANES
from rnadp.cm._grammar import GLOBAL, LOCAL, Grammar, grammar_of
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT, LARGEST_SPLIT_SET, MAX_CHILDREN, Node, State
from rnadp.cm._lengths import band, length_probabilities, mixture
from rnadp.cm._model import Model
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._profile import split_shares
from rnadp.cm._scores import BASE_OUTCOMES

Floats = NDArray[np.float32]
NARROW_TAIL = 1e-3
WIDE_TAIL = 1e-7  # as for Infernal's W
WIDER = 50  # residues. Real members have insertions that a model thinks all but impossible.

# Each state has a row of weights: to its node's IL and IR, to the next split set, and to a local end.
TO_IL, TO_IR, TO_NEXT = range(3)
TO_END = MAX_CHILDREN
ROW = TO_END + 1
# The rows of a node's block, whichever of them it has. S takes the row of MP.
MP, ML, MR, D, IL, IR, BLOCK = range(0, 7 * ROW, ROW)
_ROW_OF = {State.S: MP, State.MP: MP, State.ML: ML, State.MR: MR, State.D: D, State.IL: IL, State.IR: IR}
# A node's emissions are tables for `look_up`: ML's, MR's, and MP's for each base on the left.
LEFT, RIGHT, PAIRS = range(0, 3 * LANES, LANES)
EMISSIONS = PAIRS + BASE_OUTCOMES * LANES
SLOTS = LARGEST_SPLIT_SET * LANES  # a node's split set, for one length

_NODE = np.dtype(
    [
        ("kind", np.int64),
        ("parent", np.int64),
        ("right_child", np.int64),
        ("children", np.int64),  # states in the next split set
        ("shortest", np.int64),  # of its band, inclusive
        ("longest", np.int64),
        ("kept", np.int64),  # where in memory it keeps what later rows need
        ("kept_rows", np.int64),
        ("begin", np.float32),  # the weight of beginning at its first state
    ],
    align=True,
)


class Bands(NamedTuple):
    shortest: NDArray[np.int64]  # by node
    longest: NDArray[np.int64]


class Tables(NamedTuple):
    nodes: NDArray[np.void]
    weights: Floats  # [node, BLOCK]
    emissions: Floats  # [node, EMISSIONS]
    replaced: Floats  # [d]: the weight of d residues in a local end
    longest: int  # of any span
    kept: int  # floats of memory
    inside: bool
    unit: float  # bits, to add to every score


class Lengths(NamedTuple):
    narrow: Bands  # which hold nearly all of each node's probability in a global parse
    wide: Bands  # from 0, since a local end may shorten any span
    usual: int  # residues that few members exceed
    window: int  # and that next to none do


@lru_cache(maxsize=8)
def lengths_of(model: Model) -> Lengths:
    tree = model.tree
    by_state = length_probabilities(model, WIDE_TAIL)
    emitted = (EMITS_LEFT + EMITS_RIGHT)[tree.state_kind].tolist()
    limits = []
    for first, shares in zip(tree.first_state.tolist(), split_shares(model)):
        parts = [(share, by_state[v][emitted[v] :]) for v, share in enumerate(shares, first)]
        inner = mixture(parts)
        limits.append([*band(inner, NARROW_TAIL), band(inner, WIDE_TAIL)[1]])
    shortest, longest, widest = np.array(limits).T
    widest += WIDER * (tree.kind != Node.END)
    _, window = band(by_state[0], WIDE_TAIL)
    _, usual = band(by_state[0], 0.01)
    return Lengths(Bands(shortest, longest), Bands(np.zeros_like(widest), widest), usual, window)


def new_tables(model: Model, bands: Bands, most: int, local: bool, inside: bool, unit: float) -> Tables:
    """No inner span is longer than `most`.

    A float holds odds within 126 bits of 1. So each column, wherever it is passed or left out, is charged an
    equal share of `unit`, which centres that range on `unit` bits.
    """
    tree = model.tree
    grammar = grammar_of(model, LOCAL if local else GLOBAL, False)
    nodes = np.zeros(tree.nodes, _NODE)
    nodes["kind"] = tree.kind
    nodes["parent"] = tree.parent
    nodes["right_child"] = tree.right_child
    nodes["children"][:-1] = tree.split_count[1:]
    nodes["shortest"] = bands.shortest
    nodes["longest"] = np.minimum(bands.longest, most)
    longest = int(nodes["longest"].max()) + 2
    nodes["shortest"][0] = 0
    nodes["longest"][0] = longest
    kept = _lay_out_memory(nodes)

    def as_weights(scores: NDArray) -> Floats:
        bits = np.where(scores > LEAST, scores / SCALE, -np.inf)
        with np.errstate(under="ignore", over="ignore"):
            return (np.exp2(bits) if inside else bits).astype(np.float32).ravel()

    charge = unit * SCALE / tree.consensus_columns
    columns = tree.stop - tree.start
    begins = grammar.begins.by_cuts[tree.first_state, 0]
    nodes["begin"] = as_weights(begins - charge * (tree.consensus_columns - columns))
    charged = np.zeros((tree.nodes, BLOCK))
    charged[:, :IL] = (tree.emitted_columns != NOWHERE).sum(axis=0)[:, None]
    charged[:, TO_END::ROW] = columns[:, None]
    weights = as_weights(_blocks(grammar) - charge * charged)
    replaced = as_weights(grammar.replaced * np.arange(longest + 1))
    return Tables(
        nodes, weights, as_weights(_emission_tables(model)), replaced, longest, kept, inside, float(unit)
    )


def _lay_out_memory(nodes: NDArray[np.void]) -> int:
    """A state that emits on the right keeps a row. A left branch keeps one for each length of the right."""
    kind = nodes["kind"]
    rows = np.select([kind == Node.MATP, kind == Node.MATR, kind == Node.BEGR], [3, 2, 1])
    forks = np.flatnonzero(kind == Node.BIF)
    rows[forks + 1] = nodes["longest"][nodes["right_child"][forks]] + 1
    sizes = rows * np.maximum(nodes["longest"] - nodes["shortest"] + 1, 0) * LANES
    nodes["kept_rows"] = rows
    nodes["kept"] = np.cumsum(sizes) - sizes
    return int(sizes.sum())


def _blocks(grammar: Grammar) -> NDArray[np.int64]:
    tree = grammar.tree
    blocks = np.full((tree.nodes, BLOCK), IMPOSSIBLE, np.int64)
    rows = np.array([_ROW_OF.get(kind, 0) for kind in State])[tree.state_kind]
    parents, places = np.nonzero(np.arange(MAX_CHILDREN) < tree.child_count[:, None])
    children = tree.first_child[parents] + places
    to_next = TO_NEXT + children - tree.first_state[tree.state_node[children]]
    child_kind = tree.state_kind[children]
    columns = np.select([child_kind == State.IL, child_kind == State.IR], [TO_IL, TO_IR], to_next)
    blocks[tree.state_node[parents], rows[parents] + columns] = grammar.transitions[parents, places]
    blocks[np.arange(tree.nodes), rows[tree.first_state] + TO_END] = grammar.ends[tree.first_state]
    if not grammar.is_global:  # a local parse begins below the root
        blocks[0] = IMPOSSIBLE
    return blocks


def _emission_tables(model: Model) -> NDArray[np.int32]:
    tree = model.tree
    tables = np.zeros((tree.nodes, EMISSIONS // LANES, BASE_OUTCOMES), np.int32)
    for kind, table in (State.ML, LEFT), (State.MR, RIGHT):
        states = tree.state_kind == kind
        tables[tree.state_node[states], table // LANES] = model.emissions[states, :BASE_OUTCOMES]
    pairs = tree.state_kind == State.MP
    tables[tree.state_node[pairs], PAIRS // LANES :] = model.emissions[pairs].reshape(-1, 4, 4)
    return np.tile(tables, LANES // BASE_OUTCOMES)
