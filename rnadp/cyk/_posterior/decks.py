"""Decks of odds in one flat array, and what the inside and the outside kernels both do to them.

All the decks of node n cover its box, row by row, and a box's columns are whole vectors. An rRNA's odds
would overflow a double, so a stored 1 stands for 2 ** unit[n]. Each node's unit brings its child's decks
to about 2 ** HEADROOM, and whatever then falls below TINY is dropped.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES, inlined, subroutine
from rnadp._runtime.vectors import broadcast, load, splat, store
from rnadp.cm._begins import FIRST_NODE
from rnadp.cyk._boxes import END_COLUMN, END_ROW, FIRST_COLUMN, FIRST_ROW, Box
from rnadp.cyk._posterior.odds import Floats, Odds

HEADROOM = 400  # bits; the product of two decks, at a bifurcation, still fits a double
TINY = 2.0**-900

# For each node. The last two are in bits, and the inside pass fills them.
NODE_DECKS = np.dtype(
    [
        ("start", np.int64),  # of its decks of alpha, in `memory`
        ("unit", np.float64),
        ("level", np.float64),  # about the sum of its split set's decks
    ]
)


class SpanTotals(NamedTuple):
    """odds[i - first_row, j - first_column]: of the parses that begin on x[i:j], in units of 2**unit."""

    odds: Floats
    first_row: int = 0
    first_column: int = 0
    unit: float = 0.0


class Decks(NamedTuple):
    """The room for the sums of one sequence. `below`, `beta` and `rest` are places in `memory`."""

    x: NDArray[np.uint8]
    codes: NDArray[np.uint8]  # those that x holds
    boxes: NDArray[np.int64]
    nodes: NDArray[np.void]
    memory: Floats
    below: int  # the child's split set, in the box of the node at hand
    beta: int  # of the node at hand
    rest: int  # for each of its states, a deck by the span that is left once it has emitted
    tilt: float  # a factor on the odds of every residue, and so on every parse alike
    replaced: Floats  # [len(x) + d]: the odds of d codes in a local end
    profile: Floats  # scratch space: see `fill_profile`
    sources: NDArray[np.int64]  # scratch space for `mix`
    weights: Floats
    spans: SpanTotals  # empty, but for a search


@inlined
def box_of(decks: Decks, n: int) -> Box:
    boxes = decks.boxes
    return Box(boxes[n, FIRST_ROW], boxes[n, END_ROW], boxes[n, FIRST_COLUMN], boxes[n, END_COLUMN])


@inlined
def width(box: Box) -> int:
    return box.end_column - box.first_column


@inlined
def area(box: Box) -> int:
    return (box.end_row - box.first_row) * width(box)


@inlined
def cell(box: Box, i: int, j: int) -> int:
    """Where the span (i, j) lies in a deck, or would."""
    return (i - box.first_row) * width(box) + j - box.first_column


@inlined
def holds(box: Box, i: int, j: int) -> bool:
    return box.first_row <= i < box.end_row and box.first_column <= j < box.end_column


@subroutine
def clear(memory: Floats, start: int, size: int) -> None:
    for at in range(start, start + size, LANES):
        store(memory, at, splat(0.0))


@subroutine
def mix(decks: Decks, target: int, size: int, count: int) -> None:
    """Make a deck the sum of the first `count` of `decks.sources`, each times its weight."""
    memory = decks.memory
    sources = decks.sources
    weights = decks.weights
    for at in range(0, size, LANES):
        total = splat(0.0)
        for c in range(np.uint64(count)):
            total = total + broadcast(weights, c) * load(memory, sources[c] + at)
        store(memory, target + at, total)


@subroutine
def reframe(memory: Floats, source: int, old: Box, target: int, new: Box, factor: float) -> None:
    """Copy a deck into another box, times `factor`. The cells that it lacks become 0."""
    clear(memory, target, area(new))
    first_column = max(old.first_column, new.first_column)
    end_column = min(old.end_column, new.end_column)
    for i in range(max(old.first_row, new.first_row), min(old.end_row, new.end_row)):
        for j in range(first_column, end_column, LANES):
            store(memory, target + cell(new, i, j), splat(factor) * load(memory, source + cell(old, i, j)))


@subroutine
def fill_profile(odds: Odds, decks: Decks, v: int, box: Box) -> None:
    """The emission odds of state v by column, a row for each code on the left if it emits a pair.

    They are 0 past the end of x, and where the span left over would lie outside the box.
    """
    state = odds.states[v]
    x = decks.x
    factor = decks.tilt ** (state.left + state.right)
    for row in range(len(decks.codes) if state.left and state.right else 1):
        code = decks.codes[row] if state.left and state.right else 0
        for j in range(box.first_column, box.end_column):
            e = 0.0
            if box.first_column + state.right <= j <= len(x):
                e = factor * odds.emissions[v, code, x[j - 1]] if state.right else factor
            decks.profile[code * width(box) + j - box.first_column] = e


@inlined
def row_emission(odds: Odds, decks: Decks, v: int, box: Box, i: int) -> tuple[int, float]:
    """Where in the profile to read row i's emission odds, and a factor on them."""
    state = odds.states[v]
    if state.left and state.right:
        return decks.x[i] * width(box), 1.0
    return 0, odds.emissions[v, decks.x[i], 0] if state.left else 1.0


# The rest serves the semi-global and local modes, which cm/_grammar.py describes.


@subroutine
def set_all_missing(decks: Decks, deck: int, box: Box, value: float) -> None:
    """Set the cells whose span has no residue, and lies before the sequence or after it."""
    last = len(decks.x)
    for size in range(2):
        if holds(box, 0, size):
            decks.memory[deck + cell(box, 0, size)] = value
        if holds(box, last - size, last):
            decks.memory[deck + cell(box, last - size, last)] = value


@inlined
def stay(odds: Odds, decks: Decks, v: int, rest: int, box: Box, outward: bool) -> None:
    """A state that emits MISSING may keep it, so the first row counts for the second, and likewise columns.

    The outside pass takes the same step `outward`.
    """
    memory = decks.memory
    last = len(decks.x)
    if odds.states[v].left and box.first_row == 0 and box.end_row > 1:
        for j in range(box.first_column, box.end_column):
            _join(memory, rest + cell(box, 0, j), rest + cell(box, 1, j), outward)
    if odds.states[v].right and box.first_column < last < box.end_column:
        for i in range(box.first_row, box.end_row):
            _join(memory, rest + cell(box, i, last), rest + cell(box, i, last - 1), outward)


@inlined
def _join(memory: Floats, outer: int, inner: int, outward: bool) -> None:
    if outward:
        memory[outer] += memory[inner]
    else:
        memory[inner] += memory[outer]


@inlined
def begin_spans(odds: Odds, decks: Decks, v: int, box: Box) -> Box:
    """The part of the box in which a parse might begin at state v."""
    last = len(decks.x)
    end_column = min(box.end_column, last + 1)
    if odds.by_cuts[v, 0] > 0 or odds.by_cuts[v, 1] > 0:
        end_row = min(box.end_row, last + 1 - odds.margin)  # a flank cannot hold MISSING
        return Box(box.first_row, end_row, max(box.first_column, odds.margin), end_column)
    return Box(box.first_row, min(box.end_row, 1), max(box.first_column, last), end_column)


@inlined
def begin_odds(odds: Odds, decks: Decks, v: int, i: int, j: int) -> float:
    """As `Begins.score`."""
    last = len(decks.x)
    cuts = (i == 0) + (j == last)
    left = max(i - 1, 0)
    right = max(last - 1 - j, 0)
    longest = odds.flanks.shape[1] - 1
    first_node_state = min(max(v - FIRST_NODE, 0), len(odds.flanks) - 1)
    total = odds.by_cuts[v, cuts] * odds.flanks[first_node_state, min(left, longest), min(right, longest)]
    if cuts == 1 and left + right > 0:
        total *= odds.overlaps[min(max(last - 2 - left - right, 0), len(odds.overlaps) - 1)]
    return total
