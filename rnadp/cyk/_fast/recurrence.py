"""One node's step over a box of cells, a vector of columns at a time.

Eddy 2002, "The CYK/inside algorithm" and "The CYK/outside algorithm"; `steps` explains slots and cells.
A deck holds a state's score without its own emission, which is added as the next step reads it. Outside,
that is the paper's beta. Below, a_SLOT is such a score with its emission e_SLOT, and t_SLOT holds the
transitions into that slot.
"""

from typing import NamedTuple

import numpy as np

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES, inlined, subroutine
from rnadp._runtime.vectors import (
    align_stack,
    broadcast,
    last_lane,
    load,
    running_add_max,
    shift_in,
    splat,
    spread_last,
    store,
    vmax,
)
from rnadp.cm._kinds import INSERTS, WITH_LEFT_COLUMN, WITH_RIGHT_COLUMN, Node, State
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.frames import Frame, Vector, has_state, round_down, round_up, row_start
from rnadp.cyk._fast.profile import CARRY_TOLL, COLUMN_SCORE, INSERT_SCORE, pair_row, parts_at
from rnadp.cyk._fast.steps import (
    COLUMN,
    COLUMN_INSERT,
    LINES,
    PAIR,
    READS,
    ROW,
    ROW_INSERT,
    SILENT,
    SLOTS,
    WRITES,
    Recurrence,
    Scores,
    Steps,
    emission,
)

BySlot = tuple[Vector, ...]


class Workspace(NamedTuple):
    """Where a step's operands are in `memory`.

    The insert states keep no deck, only their latest line, which a step reads on entry and leaves updated.
    """

    source: Frame  # must also hold the row after the box and the column before it
    target: Frame
    profile: int
    row_insert: int  # memory[row_insert + c] is that state's latest row
    column_insert: int  # memory[column_insert + r] is that state's latest column


class _Shape(NamedTuple):
    """Which states a step has. A split set with both a row state and a column state has their pair too."""

    reads_row: bool
    reads_column: bool
    inserts_row: bool
    inserts_column: bool
    writes_row: bool
    writes_column: bool
    has_zeros: bool  # for every transition to or from a silent state, as `baselines` arranges


def _inside_shape(node: Node, below: Node, has_zeros: bool = True) -> _Shape:
    return _Shape(
        reads_row=below in WITH_LEFT_COLUMN,
        reads_column=below in WITH_RIGHT_COLUMN,
        inserts_row=State.IL in INSERTS[node],
        inserts_column=State.IR in INSERTS[node],
        writes_row=node in WITH_LEFT_COLUMN,
        writes_column=node in WITH_RIGHT_COLUMN,
        has_zeros=has_zeros,
    )


_MATP_MATP = _inside_shape(Node.MATP, Node.MATP)
_MATL_MATL = _inside_shape(Node.MATL, Node.MATL)
_MATR_MATR = _inside_shape(Node.MATR, Node.MATR)
_MATP_MATL = _inside_shape(Node.MATP, Node.MATL)
_MATL_MATP = _inside_shape(Node.MATL, Node.MATP)
_MATR_MATP = _inside_shape(Node.MATR, Node.MATP)
_MATL_MATR = _inside_shape(Node.MATL, Node.MATR)
_MATL_END = _inside_shape(Node.MATL, Node.END, has_zeros=False)
_BEGL_MATP = _inside_shape(Node.BEGL, Node.MATP, has_zeros=False)
_BEGR_MATL = _inside_shape(Node.BEGR, Node.MATL, has_zeros=False)


@subroutine
def advance(memory: Scores, recurrence: Recurrence, n: int, box: Box, space: Workspace) -> None:
    """Take step n over `box`: from the split set in `space.source` to the one in `space.target`."""
    align_stack()
    shape = _shape_of(recurrence.steps, n, _has_zeros(recurrence.steps, n))
    plain = _shape_of(recurrence.steps, n, False)
    # Most steps have one of these shapes. Given that as a constant, LLVM drops the inner loop's branches.
    if shape == _MATP_MATP:
        _advance(_MATP_MATP, memory, recurrence, n, box, space)
    elif shape == _MATL_MATL:
        _advance(_MATL_MATL, memory, recurrence, n, box, space)
    elif shape == _MATR_MATR:
        _advance(_MATR_MATR, memory, recurrence, n, box, space)
    elif shape == _MATP_MATL:
        _advance(_MATP_MATL, memory, recurrence, n, box, space)
    elif shape == _MATL_MATP:
        _advance(_MATL_MATP, memory, recurrence, n, box, space)
    elif shape == _MATR_MATP:
        _advance(_MATR_MATP, memory, recurrence, n, box, space)
    elif shape == _MATL_MATR:
        _advance(_MATL_MATR, memory, recurrence, n, box, space)
    elif plain == _MATL_END:
        _advance(_MATL_END, memory, recurrence, n, box, space)
    elif plain == _BEGL_MATP:
        _advance(_BEGL_MATP, memory, recurrence, n, box, space)
    elif plain == _BEGR_MATL:
        _advance(_BEGR_MATL, memory, recurrence, n, box, space)
    else:
        _advance(plain, memory, recurrence, n, box, space)


@inlined
def _shape_of(steps: Steps, n: int, has_zeros: bool) -> _Shape:
    return _Shape(
        reads_row=has_state(steps, n, READS, ROW),
        reads_column=has_state(steps, n, READS, COLUMN),
        inserts_row=has_state(steps, n, READS, ROW_INSERT),
        inserts_column=has_state(steps, n, READS, COLUMN_INSERT),
        writes_row=has_state(steps, n, WRITES, ROW),
        writes_column=has_state(steps, n, WRITES, COLUMN),
        has_zeros=has_zeros,
    )


@inlined
def _has_zeros(steps: Steps, n: int) -> bool:
    for slot in range(SLOTS):
        if has_state(steps, n, READS, slot) and steps[n, SILENT, slot] != 0:
            return False
        if has_state(steps, n, WRITES, slot) and steps[n, slot, SILENT] != 0:
            return False
    return True


@inlined
def _advance(
    shape: _Shape, memory: Scores, recurrence: Recurrence, n: int, box: Box, space: Workspace
) -> None:
    steps, _, x, outside = recurrence
    zero = splat(0)
    t_silent = (zero, zero, zero, zero, zero, zero) if shape.has_zeros else _transitions(steps, n, SILENT)
    t_pair = _transitions(steps, n, PAIR)
    t_row = _transitions(steps, n, ROW)
    t_row_insert = _transitions(steps, n, ROW_INSERT)
    t_column = _transitions(steps, n, COLUMN)
    t_column_insert = _transitions(steps, n, COLUMN_INSERT)
    a_row = a_column = a_pair = a_row_insert = a_column_insert = splat(IMPOSSIBLE)  # if the step lacks them
    source_plane = space.source.plane_stride
    target_plane = space.target.plane_stride

    for r in range(box.end_row - 1, box.first_row - 1, -1):
        residue = np.int64(x[r + 1])
        e_row = splat(emission(recurrence, n, ROW, residue, residue))
        e_row_insert = splat(emission(recurrence, n, ROW_INSERT, residue, residue))
        e_pair = pair_row(space.profile, box, residue)
        here = row_start(space.source, r)
        after = here + space.source.row_stride
        out = row_start(space.target, r)
        carry = broadcast(memory, space.column_insert + r)
        c, end = filled_columns(box, r, outside)
        while c < end:
            parts = parts_at(space.profile, box, c)
            a_silent = load(memory, here + c)
            if shape.reads_row:
                a_row = load(memory, after + ROW * source_plane + c) + e_row
            if shape.reads_column:
                plane = 1 + shape.reads_row  # it follows the row state's, if there is one
                e_column = load(memory, parts + COLUMN_SCORE * LANES)
                a_column = load(memory, here + plane * source_plane + c - 1) + e_column
            if shape.reads_row and shape.reads_column:
                a_pair = load(memory, after + PAIR * source_plane + c - 1) + load(memory, e_pair + c)
            if shape.inserts_row:
                a_row_insert = load(memory, space.row_insert + c) + e_row_insert
            if shape.inserts_column:  # its self-loop runs along the vector, so it takes a scan
                run = _best_of_split_set(shape, t_column_insert, (a_silent, a_row, a_column, a_pair))
                run = running_add_max(memory, parts, run)
                run = vmax(run, spread_last(carry, carry) + load(memory, parts + CARRY_TOLL * LANES))
                a_column_insert = shift_in(carry, run) + load(memory, parts + INSERT_SCORE * LANES)
                carry = run
            a = (a_silent, a_row, a_column, a_pair, a_row_insert, a_column_insert)
            if shape.inserts_row:
                store(memory, space.row_insert + c, _best(shape, t_row_insert, a))
            store(memory, out + c, _best(shape, t_silent, a))
            if shape.writes_row:
                store(memory, out + ROW * target_plane + c, _best(shape, t_row, a))
            if shape.writes_column:
                plane = 1 + shape.writes_row
                store(memory, out + plane * target_plane + c, _best(shape, t_column, a))
            if shape.writes_row and shape.writes_column:
                store(memory, out + PAIR * target_plane + c, _best(shape, t_pair, a))
            c += LANES
        memory[space.column_insert + r] = last_lane(carry)


@inlined
def filled_columns(box: Box, r: int, outside: bool) -> tuple[int, int]:
    """The vectors of row r that hold a span, i <= j. The rest is impossible inside, and unread outside."""
    if outside:
        return box.first_column, min(box.end_column, round_up(r + 1))
    return max(box.first_column, round_down(r)), box.end_column


@inlined
def _transitions(steps: Steps, n: int, to: int) -> BySlot:
    """The score from each slot into slot `to`, in every lane."""
    at = (n * LINES + to) * SLOTS
    return (
        broadcast(steps, at + SILENT),
        broadcast(steps, at + ROW),
        broadcast(steps, at + COLUMN),
        broadcast(steps, at + PAIR),
        broadcast(steps, at + ROW_INSERT),
        broadcast(steps, at + COLUMN_INSERT),
    )


@inlined
def _best_of_split_set(shape: _Shape, t: BySlot, a: BySlot) -> Vector:
    """max over y of a_y + t_y, for the states of the split set that the step reads."""
    best = a[SILENT] if shape.has_zeros else vmax(splat(IMPOSSIBLE), a[SILENT] + t[SILENT])
    if shape.reads_row:
        best = vmax(best, a[ROW] + t[ROW])
    if shape.reads_column:
        best = vmax(best, a[COLUMN] + t[COLUMN])
    if shape.reads_row and shape.reads_column:
        best = vmax(best, a[PAIR] + t[PAIR])
    return best


@inlined
def _best(shape: _Shape, t: BySlot, a: BySlot) -> Vector:
    """The same over the insert states too."""
    best = _best_of_split_set(shape, t, a)
    if shape.inserts_row:
        best = vmax(best, a[ROW_INSERT] + t[ROW_INSERT])
    if shape.inserts_column:
        best = vmax(best, a[COLUMN_INSERT] + t[COLUMN_INSERT])
    return best
