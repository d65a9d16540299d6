"""What the semi-global and local modes add to a step: staying, stopping and beginning (see cm/_grammar.py).

All three work on the split set that a step is about to read, so the step itself is that of the global mode.
Kernels get None in place of a `Partial` there, and numba then leaves these calls out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE, LEAST
from rnadp._runtime.compiling import LANES, inlined, subroutine
from rnadp._runtime.vectors import greater_bits, load, splat, store, vmax
from rnadp.cm._begins import FIRST_NODE, Begins
from rnadp.cm._grammar import Grammar
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.baselines import Baselines
from rnadp.cyk._fast.frames import Frame, cell_index, plain_int, round_down
from rnadp.cyk._fast.steps import (
    COLUMN,
    PAIR,
    READS,
    ROW,
    SPLIT_SLOTS,
    Recurrence,
    Scores,
    Steps,
    emission,
    less_emitted,
    stepped,
)
from rnadp.cyk._problems import BEGIN, Anchor, Peak, Problem

_SCORE, _V, _I, _J = range(4)  # of the best begin


class Partial(NamedTuple):
    """For one problem on one worker. `begins` and `ends` are the grammar's."""

    length: int  # of x
    may_cut: bool
    may_stop: bool
    seeks_begin: bool
    begins: Begins
    ends: Scores
    baselines: Baselines
    best_emissions: Scores  # the most that each state can emit
    replacing: Scores  # [LANES + d]: what a local end pays for d codes; impossible for d < 0
    best_begin: NDArray[np.int64]  # so far

    def peak(self) -> Peak:
        score, v, i, j = self.best_begin.tolist()
        return Peak(score if score > LEAST else IMPOSSIBLE, Anchor(v, i, j))


def partial_for(grammar: Grammar, problem: Problem, length: int) -> Partial:
    replacing = grammar.replaced * np.arange(-LANES, length + 2 * LANES, dtype=np.int32)
    replacing[:LANES] = IMPOSSIBLE
    return Partial(
        length=length,
        may_cut=grammar.may_cut,
        may_stop=problem.bottom is None,
        seeks_begin=problem.kind == BEGIN,
        begins=grammar.begins,
        ends=grammar.ends,
        baselines=stepped(grammar).baselines,
        best_emissions=stepped(grammar).best_emissions,
        replacing=replacing,
        best_begin=np.array([LEAST, 0, 0, 0]),
    )


@inlined
def _holds(box: Box, r: int, c: int) -> bool:
    return box.first_row <= r < box.end_row and box.first_column <= c < box.end_column


@inlined
def stop_score(partial: Partial, v: int, i: int, j: int) -> int:
    """Of stopping after state v, with x[i:j] left over, as a deck would hold it."""
    if not partial.may_stop:
        return IMPOSSIBLE
    if partial.may_cut and ((i == 0 and j <= 1) or (j == partial.length and i >= j - 1)):
        return -partial.baselines.stored[v]
    return partial.ends[v] + partial.replacing[LANES + j - i] - partial.baselines.stored[v]


@subroutine
def add_stops(
    memory: Scores, frame: Frame, steps: Steps, n: int, line: int, box: Box, partial: Partial
) -> None:
    """Raise the inside scores of the split set that step n READS or WRITES to `stop_score`, within `box`."""
    if not partial.may_stop:
        return
    end = partial.length
    for slot in range(SPLIT_SLOTS):
        v = steps[n, line, slot]
        if v < 0:
            continue
        baseline = partial.baselines.stored[v]
        if partial.ends[v] > IMPOSSIBLE:
            local_end = splat(partial.ends[v] - baseline)
            for i in range(box.first_row, box.end_row):
                row = cell_index(frame, steps, n, line, slot, i, 0)
                for j in range(max(box.first_column, round_down(i)), box.end_column, LANES):
                    replaced = local_end + load(partial.replacing, LANES + j - i)
                    store(memory, row + j, vmax(load(memory, row + j), replaced))
        if partial.may_cut:
            for k in range(2):
                if _holds(box, 0, k):
                    memory[cell_index(frame, steps, n, line, slot, 0, k)] = -baseline
                if _holds(box, end - k, end):
                    memory[cell_index(frame, steps, n, line, slot, end - k, end)] = -baseline


@subroutine
def let_stay(
    memory: Scores, source: Frame, recurrence: Recurrence, n: int, box: Box, partial: Partial
) -> None:
    """Let the states that step n reads emit MISSING, and yet stay in their row or column.

    A step finds such a state in the next row, or in the column before. So copy the better scores to there.
    """
    if not partial.may_cut:
        return
    steps = recurrence.steps
    cut_row = partial.length if recurrence.outside else 0
    cut_column = 0 if recurrence.outside else partial.length
    sign = -1 if recurrence.outside else 1  # a cell's span is sign * (c - r) long
    for slot in range(ROW, SPLIT_SLOTS):
        if steps[n, READS, slot] < 0:
            continue
        border = plain_int(slot == PAIR)  # a pair is read across both edges of the box
        shortest = 1 + border * recurrence.outside  # outside, a span still holds what the state emits
        if slot & COLUMN and box.first_column <= cut_column < box.end_column:
            for r in range(box.first_row, box.end_row + border):
                if sign * (cut_column - r) >= shortest:
                    at = cell_index(source, steps, n, READS, slot, r, cut_column)
                    memory[at - 1] = max(memory[at - 1], memory[at])
        if slot & ROW and box.first_row <= cut_row < box.end_row:
            for c in range(box.first_column - border, box.end_column):
                if sign * (c - cut_row) >= shortest:
                    at = cell_index(source, steps, n, READS, slot, cut_row, c)
                    below = at + source.row_stride
                    memory[below] = max(memory[below], memory[at])


@subroutine
def seek_begin(
    memory: Scores, source: Frame, recurrence: Recurrence, n: int, box: Box, partial: Partial
) -> None:
    """After `let_stay`, try to begin at each state that step n reads, on each span of `box`."""
    if not partial.seeks_begin:
        return
    steps = recurrence.steps
    for slot in range(SPLIT_SLOTS):
        v = steps[n, READS, slot]
        if v < 0:
            continue
        if _holds(box, 0, partial.length):
            _try_begin(memory, source, recurrence, n, slot, 0, partial.length, partial)
        if partial.begins.by_cuts[v, 0] == IMPOSSIBLE:
            continue
        most_to_add = partial.begins.by_cuts[v, 0] + partial.best_emissions[v] + partial.baselines.stored[v]
        for i in range(box.first_row, min(box.end_row, partial.length)):
            inner_i, inner_j = less_emitted(slot, i, 0)
            row = cell_index(source, steps, n, READS, slot, inner_i, inner_j)
            for first_j in range(max(box.first_column, round_down(i)), box.end_column, LANES):
                too_low = splat(partial.best_begin[_SCORE] - most_to_add - 1)
                if greater_bits(load(memory, row + first_j), too_low) != 0:
                    for j in range(max(first_j, i, 1), min(first_j + LANES, partial.length + 1)):
                        _try_begin(memory, source, recurrence, n, slot, i, j, partial)


@inlined
def _begin_score(begins: Begins, v: int, i: int, j: int, length: int) -> int:
    """`Begins.score`, for one span."""
    by_cuts, flanks, overlaps = begins
    cuts = plain_int(i == 0) + plain_int(j == length)
    left = max(i - 1, 0)
    right = max(length - 1 - j, 0)
    longest = flanks.shape[1] - 1
    score = plain_int(by_cuts[v, cuts])
    score += flanks[min(max(v - FIRST_NODE, 0), len(flanks) - 1), min(left, longest), min(right, longest)]
    if cuts == 1 and left + right > 0:
        score += overlaps[min(length - 2 - left - right, len(overlaps) - 1)]
    return score


@subroutine
def _try_begin(
    memory: Scores, source: Frame, recurrence: Recurrence, n: int, slot: int, i: int, j: int, partial: Partial
) -> None:
    """Ties go to the least j, i and v, so that the order of trying does not matter."""
    steps, _, x, _ = recurrence
    v = plain_int(steps[n, READS, slot])
    inner_i, inner_j = less_emitted(slot, i, j)
    score = _begin_score(partial.begins, v, i, j, partial.length) + partial.baselines.emitted[v]
    score += emission(recurrence, n, slot, x[i + 1], x[j])
    score += memory[cell_index(source, steps, n, READS, slot, inner_i, inner_j)]
    best = partial.best_begin
    if (score, -j, -i, -v) > (best[_SCORE], -best[_J], -best[_I], -best[_V]):
        best[_SCORE] = score
        best[_V] = v
        best[_I] = i
        best[_J] = j
