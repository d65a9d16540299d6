"""Sweep an unbranched chain of nodes over a window of cells, a cache-sized tile at a time.

A tile passes through the whole chain between two small canvases, so no state inside a chain ever has a
deck. What a tile needs of the row after it and of the column before it lives in two halos, indexed
[step, line, place]. The three lines are the states that move across that edge: the single emitter and the
pair that the step reads, and its insert state. A sweep leaves its own far edges in the halos, for the next.
"""

from typing import NamedTuple

import numpy as np

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES, inlined, kernel, subroutine
from rnadp._runtime.vectors import load, store
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.frames import Frame, clear, has_state, plane_count, row_start
from rnadp.cyk._fast.partial import Partial, add_stops, let_stay, seek_begin
from rnadp.cyk._fast.profile import PROFILE_ROWS, write_profile
from rnadp.cyk._fast.recurrence import Workspace, advance, filled_columns
from rnadp.cyk._fast.steps import (
    COLUMN,
    COLUMN_INSERT,
    PAIR,
    READS,
    ROW,
    ROW_INSERT,
    SPLIT_SLOTS,
    WRITES,
    Recurrence,
    Scores,
    Steps,
)

WINDOW = 256  # the most rows, and the most columns, in one call
_TILE_ROWS = 32
_SINGLE_LINE, _PAIR_LINE, _INSERT_LINE, HALO_LINES = range(4)

# Scratch space holds two canvases, the latest line of each insert state, and a profile for each step.
_PLANE_STRIDE = LANES + WINDOW  # a row, after one vector whose last lane is the column before it
_ROW_STRIDE = SPLIT_SLOTS * _PLANE_STRIDE
_CANVAS_SIZE = (_TILE_ROWS + 1) * _ROW_STRIDE
_ROW_INSERT_AT = 2 * _CANVAS_SIZE
_COLUMN_INSERT_AT = _ROW_INSERT_AT + _PLANE_STRIDE
_PROFILES_AT = _COLUMN_INSERT_AT + _PLANE_STRIDE
_PROFILE_SIZE = PROFILE_ROWS * WINDOW


class _Lines(NamedTuple):
    """One step's lines of a halo, for one tile: line number p begins at halo[start + p * stride]."""

    halo: Scores
    start: int
    stride: int


def scratch_size(step_count: int) -> int:
    return _PROFILES_AT + step_count * _PROFILE_SIZE


def empty_halo(step_count: int, length: int) -> Scores:
    """The halo along an edge of `length` cells with nothing beyond it."""
    return np.full(step_count * HALO_LINES * (LANES + length), IMPOSSIBLE, np.int32)


@kernel
def sweep(
    deck: Scores,
    frame: Frame,
    window: Box,
    recurrence: Recurrence,
    row_halo: Scores,
    column_halo: Scores,
    memory: Scores,
    partial: Partial | None,
) -> None:
    """Take all the steps of `recurrence` in turn, over the cells of `window`.

    deck, frame   hold the split set that the first step reads, and on return the one that the last writes
    row_halo      holds the row after the window, and on return the window's first row
    column_halo   holds the column before the window, and on return the window's last column
    memory        is scratch space, of `scratch_size`
    partial       is None in the global mode
    """
    steps = recurrence.steps
    first_row, end_row, c0, c1 = window
    row_length = LANES + c1 - c0
    column_length = LANES + end_row - first_row
    for n in range(len(steps)):
        write_profile(memory, _PROFILES_AT + n * _PROFILE_SIZE, recurrence, n, window)

    for r1 in range(end_row, first_row, -_TILE_ROWS):
        r0 = max(first_row, r1 - _TILE_ROWS)
        tile = Box(r0, r1, c0, c1)
        spans = Box(c0, c1, r0, r1) if recurrence.outside else tile
        if spans.end_column <= spans.first_row:  # i > j throughout
            continue
        _clear_skipped(memory, tile, recurrence.outside)
        source = Frame(LANES - c0 - r0 * _ROW_STRIDE, _ROW_STRIDE, _PLANE_STRIDE)
        target = Frame(source.origin + _CANVAS_SIZE, _ROW_STRIDE, _PLANE_STRIDE)
        _copy_tile(memory, source, deck, frame, plane_count(steps, 0, READS), tile)
        for n in range(len(steps)):
            rows = _Lines(row_halo, HALO_LINES * n * row_length, row_length)
            columns = _Lines(column_halo, HALO_LINES * n * column_length + r0 - first_row, column_length)
            profile = _PROFILES_AT + n * _PROFILE_SIZE
            space = Workspace(source, target, profile, _ROW_INSERT_AT - c0, _COLUMN_INSERT_AT - r0)
            if partial is not None and not recurrence.outside:
                add_stops(memory, source, steps, n, READS, tile, partial)
            _exchange_edges(memory, source, steps, n, tile, rows, columns)
            if partial is not None:
                let_stay(memory, source, recurrence, n, tile, partial)
                seek_begin(memory, source, recurrence, n, tile, partial)
            _advance_with_inserts(memory, recurrence, n, tile, space, rows, columns)
            source, target = target, source
        _copy_tile(deck, frame, memory, source, plane_count(steps, len(steps) - 1, WRITES), tile)


@inlined
def _clear_skipped(memory: Scores, tile: Box, outside: bool) -> None:
    """Steps skip the vectors in which every i > j. Make those columns impossible on both canvases."""
    shortest_row = tile.first_row if outside else tile.end_row - 1
    first_filled, end_filled = filled_columns(tile, shortest_row, outside)
    start = max(tile.first_column, end_filled) if outside else tile.first_column
    stop = tile.end_column if outside else min(tile.end_column, first_filled)
    if start < stop:
        for line in range(0, 2 * _CANVAS_SIZE, _PLANE_STRIDE):
            clear(memory, line + LANES + start - tile.first_column, stop - start)


@inlined
def _exchange_edges(
    memory: Scores, source: Frame, steps: Steps, n: int, tile: Box, rows: _Lines, columns: _Lines
) -> None:
    """Border the planes that step n reads with what the halos hold, and leave their own far edges there."""
    has_row = has_state(steps, n, READS, ROW)
    has_column = has_state(steps, n, READS, COLUMN)
    height = tile.end_row - tile.first_row
    width = tile.end_column - tile.first_column
    corner = row_start(source, tile.first_row) + tile.first_column
    lines = 2 if has_row and has_column else 1
    if has_column:
        for line in range(lines):
            plane = PAIR if line == _PAIR_LINE else 1 + has_row
            edge = corner + plane * _PLANE_STRIDE
            at = columns.start + line * columns.stride
            _copy_column(memory, edge - 1, _ROW_STRIDE, columns.halo, at, 1, height)
            _copy_column(columns.halo, at, 1, memory, edge + width - 1, _ROW_STRIDE, height)
    if has_row:
        for line in range(lines):
            plane = PAIR if line == _PAIR_LINE else ROW
            edge = corner + plane * _PLANE_STRIDE - LANES
            at = rows.start + line * rows.stride
            _copy(memory, edge + height * _ROW_STRIDE, rows.halo, at, rows.stride)
            _copy(rows.halo, at, memory, edge, rows.stride)


@inlined
def _advance_with_inserts(
    memory: Scores, recurrence: Recurrence, n: int, tile: Box, space: Workspace, rows: _Lines, columns: _Lines
) -> None:
    """Take step n, with its insert states' latest lines brought from the halos and then put back."""
    steps = recurrence.steps
    width = tile.end_column - tile.first_column if has_state(steps, n, READS, ROW_INSERT) else 0
    height = tile.end_row - tile.first_row if has_state(steps, n, READS, COLUMN_INSERT) else 0
    row_at = rows.start + _INSERT_LINE * rows.stride
    column_at = columns.start + _INSERT_LINE * columns.stride
    _copy(memory, _ROW_INSERT_AT, rows.halo, row_at, width)
    _copy_column(memory, _COLUMN_INSERT_AT, 1, columns.halo, column_at, 1, height)
    advance(memory, recurrence, n, tile, space)
    _copy(rows.halo, row_at, memory, _ROW_INSERT_AT, width)
    _copy_column(columns.halo, column_at, 1, memory, _COLUMN_INSERT_AT, 1, height)


@inlined
def _copy(target: Scores, to: int, source: Scores, start: int, size: int) -> None:
    """target[to : to + size] = source[start : start + size], in whole vectors."""
    c = 0
    while c < size:
        store(target, to + c, load(source, start + c))
        c += LANES


@subroutine
def _copy_tile(target: Scores, to: Frame, source: Scores, of: Frame, planes: int, tile: Box) -> None:
    """Copy the cells of `tile`, in the first `planes` planes, from frame `of` to frame `to`."""
    r0, r1, c0, c1 = tile
    for p in range(planes):
        for r in range(r0, r1):
            start = row_start(of, r) + p * of.plane_stride + c0
            _copy(target, row_start(to, r) + p * to.plane_stride + c0, source, start, c1 - c0)


@subroutine
def _copy_column(
    target: Scores, to: int, to_stride: int, source: Scores, start: int, stride: int, size: int
) -> None:
    """Copy `size` scores that lie `stride` apart to places that lie `to_stride` apart."""
    for r in range(size):
        target[np.uint64(to + r * to_stride)] = source[np.uint64(start + r * stride)]
