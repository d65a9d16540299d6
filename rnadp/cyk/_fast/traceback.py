"""The traceback of full CYK in the fast engine.

There is no shadow matrix. It finds each choice again from the scores, which costs less than writing one
down for every cell.
"""

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE, LEAST
from rnadp._runtime.compiling import inlined, kernel, subroutine
from rnadp.cyk._boxes import END_ROW, FIRST_COLUMN, FIRST_ROW
from rnadp.cyk._fast.frames import plain_int, row_start
from rnadp.cyk._fast.layout import BIF, END, Cell, Layout, Nodes, box_of, frame_of, index_of
from rnadp.cyk._fast.partial import Partial, stop_score
from rnadp.cyk._fast.steps import (
    COLUMN,
    COLUMN_INSERT,
    PAIR,
    READS,
    ROW,
    ROW_INSERT,
    SILENT,
    WRITES,
    Recurrence,
    Scores,
    Steps,
    emission,
    less_emitted,
)
from rnadp.cyk._problems import Parse


@kernel
def trace_back(
    memory: Scores,
    layout: Layout,
    recurrence: Recurrence,
    nodes: Nodes,
    first: int,
    last: int,
    slots: NDArray[np.int32],
    parse: Parse,
    partial: Partial | None,
) -> int:
    """Continue `parse` from node `first`, which it knows, to node `last`. Return the score at `first`.

    `slots[v]` is the slot of state v.
    """
    steps = recurrence.steps
    score = IMPOSSIBLE
    for n in range(first, last):
        v = parse.state[n]
        if v < 0:  # its branch has stopped
            continue
        slot = plain_int(slots[v])
        i, j = less_emitted(slot, parse.i[n], parse.j[n])
        if partial is not None:
            i, j = _after_staying(memory, layout, steps, Cell(n, slot, i, j), parse, partial.length)
        here = stored(memory, layout, steps, Cell(n, slot, i, j))
        if here <= LEAST:
            return IMPOSSIBLE
        if n == first:
            score = here
        if partial is not None and here == stop_score(partial, v, i, j):
            continue
        if nodes.kind[n] == BIF:
            y = n + 1
            z = plain_int(nodes.right_child[n])
            k = max(i, layout[y, FIRST_COLUMN], layout[z, FIRST_ROW])
            while _joined(memory, layout, y, z, i, k, j) != here:
                k += 1
            _fix(parse, y, steps[y, WRITES, SILENT], i, k)
            _fix(parse, z, steps[z, WRITES, SILENT], k, j)
        elif nodes.kind[n] != END:
            child = _find_child(memory, layout, recurrence, Cell(n, slot, i, j))
            _fix(parse, child.n, steps[n, READS, child.slot], child.i, child.j)
    return score


@inlined
def stored(memory: Scores, layout: Layout, steps: Steps, cell: Cell) -> int:
    """The score of a cell, which is impossible outside its node's box."""
    n, slot, i, j = cell
    r0, r1, c0, c1 = box_of(layout, n)
    if r0 <= i < r1 and c0 <= j < c1:
        return memory[index_of(layout, steps, n, slot, i, j)]
    return IMPOSSIBLE


@inlined
def _after_staying(
    memory: Scores, layout: Layout, steps: Steps, moved: Cell, parse: Parse, length: int
) -> tuple[int, int]:
    """The better of the span `moved` and those in which a cut end stays.

    Staying must win ties, since `let_stay` has copied its scores into the other cells.
    """
    n = moved.n
    least_i = 0 if parse.i[n] == 0 else moved.i
    most_j = length if parse.j[n] == length else moved.j
    best = moved
    best_score = IMPOSSIBLE
    for i in range(least_i, moved.i + 1):
        for j in range(most_j, moved.j - 1, -1):
            cell = Cell(n, moved.slot, i, j)
            score = stored(memory, layout, steps, cell)
            if score > best_score:
                best = cell
                best_score = score
    return best.i, best.j


@inlined
def _joined(memory: Scores, layout: Layout, y: int, z: int, i: int, k: int, j: int) -> int:
    """alpha(i, k) of node y plus alpha(k, j) of node z."""
    return memory[row_start(frame_of(layout, y), i) + k] + memory[row_start(frame_of(layout, z), k) + j]


@inlined
def _fix(parse: Parse, n: int, v: int, i: int, j: int) -> None:
    parse.state[n] = v
    parse.i[n] = i
    parse.j[n] = j


@subroutine
def _find_child(memory: Scores, layout: Layout, recurrence: Recurrence, cell: Cell) -> Cell:
    """Try ever longer insertions until a state of the next node explains the score of `cell`.

    Returns that state's slot and its whole span.
    """
    steps, _, x, _ = recurrence
    n = cell.n
    wanted = memory[index_of(layout, steps, n, cell.slot, cell.i, cell.j)]
    il = steps[n, READS, ROW_INSERT]
    ir = steps[n, READS, COLUMN_INSERT]
    end_i = layout[n, END_ROW] if il >= 0 else cell.i + 1
    least_j = layout[n, FIRST_COLUMN] if ir >= 0 else cell.j
    left_score = plain_int(0)  # of the insertion on the left, which ends in `left_slot`
    left_slot = cell.slot
    for i in range(cell.i, end_i):
        score = left_score  # of both insertions, which end in `slot`
        slot = left_slot
        for j in range(cell.j, max(i, least_j) - 1, -1):
            for child in (PAIR, ROW, COLUMN, SILENT):
                if steps[n, READS, child] >= 0:
                    inner_i, inner_j = less_emitted(child, i, j)
                    below = memory[index_of(layout, steps, n + 1, child, inner_i, inner_j)]
                    below += emission(recurrence, n, child, x[i + 1], x[j])
                    if score + steps[n, slot, child] + below == wanted:
                        return Cell(n + 1, child, i, j)
            score += steps[n, slot, COLUMN_INSERT] + emission(recurrence, n, COLUMN_INSERT, x[i + 1], x[j])
            slot = COLUMN_INSERT
        left_score += steps[n, left_slot, ROW_INSERT]
        left_score += emission(recurrence, n, ROW_INSERT, x[i + 1], x[cell.j])
        left_slot = ROW_INSERT
    raise AssertionError("no child explains a score")
