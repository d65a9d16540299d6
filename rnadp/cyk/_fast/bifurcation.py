"""The bifurcation of CYK/inside (Eddy 2002): alpha_b(i, j) = max over k of alpha_y(i, k) + alpha_z(k, j).

Most k can be ruled out for a whole strip of columns j at once. Take any row w(j) of z, and let the *lead* of
row k be the most by which z(k, j) exceeds w(j) in the strip. Then y(i, k) + z(k, j) <= y(i, k) + lead + w(j).
So k raises no cell of row i unless y(i, k) + lead exceeds the least of b(i, j) - w(j). Rows of a deck run
nearly parallel, which makes that test a sharp one. Every cell still gets its exact score.
"""

from typing import NamedTuple

import numpy as np

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES, inlined, kernel
from rnadp._runtime.vectors import broadcast, first_bit, greater_bits, greatest, load, splat, store, vmax
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.frames import Frame, Vector, round_down, round_up, row_start
from rnadp.cyk._fast.steps import Scores

_HALF = 4 * LANES
_STRIP = 2 * _HALF
# A panel is a copy of z's strip for so many k, which stays in the cache. Then come their leads, and then w.
_PANEL_ROWS = 128
_LEADS_AT = _PANEL_ROWS * _STRIP
_W_AT = _LEADS_AT + _PANEL_ROWS
PANEL_SIZE = _W_AT + _STRIP
_TESTED_TOGETHER = 64  # one k for each bit of an integer
_NO_LEAD = 3 * IMPOSSIBLE  # which fails every test


class Operand(NamedTuple):
    """One state's deck: the first plane of `frame`."""

    memory: Scores
    frame: Frame


_HalfRow = tuple[Vector, Vector, Vector, Vector]


class _Row(NamedTuple):
    """A row of a strip, in registers."""

    left: _HalfRow
    right: _HalfRow


@kernel
def bifurcate(b: Operand, y: Operand, z: Operand, box: Box, k0: int, k1: int, panel: Scores) -> None:
    """Raise the cells of `box` in the B state's deck b to the best over k0 <= k < k1.

    y and z are the decks of its left and right children, and `panel` is PANEL_SIZE of scratch space. At the
    edge of the box a strip repeats its last vector, which a maximum does not mind.
    """
    for panel_k in range(round_down(k0), k1, _PANEL_ROWS):
        first_k = max(k0, panel_k)
        for j in range(max(box.first_column, panel_k), box.end_column, _STRIP):
            last_j = min(j + _STRIP, box.end_column) - LANES
            end_k = min(panel_k + _PANEL_ROWS, k1, last_j + LANES)
            if first_k >= end_k:
                continue
            w = _load_row(z.memory, row_start(z.frame, first_k), j, last_j)
            _store_row(panel, _W_AT, 0, _STRIP, w)
            for k in range(panel_k, round_up(end_k)):
                lead = _NO_LEAD
                if first_k <= k < end_k:
                    z_row = _load_row(z.memory, row_start(z.frame, k), j, last_j)
                    _store_row(panel, (k - panel_k) * _STRIP, 0, _STRIP, z_row)
                    lead = _lead(z_row, w)
                panel[_LEADS_AT + k - panel_k] = lead

            likeliest = end_k - 1 - panel_k
            for i in range(min(box.end_row, end_k) - 1, box.first_row - 1, -1):
                row = _load_row(b.memory, row_start(b.frame, i), j, last_j)
                y_at = row_start(y.frame, i) + panel_k
                start = max(round_down(i) - panel_k, 0)
                row, likeliest = _raised(row, y.memory, y_at, panel, start, end_k - panel_k, likeliest)
                _store_row(b.memory, row_start(b.frame, i), j, last_j, row)


@inlined
def _raised(
    row: _Row, y: Scores, y_at: int, panel: Scores, start: int, stop: int, likeliest: int
) -> tuple[_Row, int]:
    """Raise a row of b by start <= k < stop, which here count from the panel's first.

    It tries first the k that was `likeliest` for the row before, and returns this row's too.
    """
    row = _joined(row, broadcast(y, y_at + likeliest), panel, likeliest)
    best_bound = _NO_LEAD
    for first_k in range(start, stop, _TESTED_TOGETHER):
        to_beat = splat(-_lead(_load_row(panel, _W_AT, 0, _STRIP), row))
        passed = 0  # a bit for each k
        for k in range(first_k, min(first_k + _TESTED_TOGETHER, stop), LANES):
            bounds = load(y, y_at + k) + load(panel, _LEADS_AT + k)
            passed |= greater_bits(bounds, to_beat) << (k - first_k)
        while passed:
            k = first_k + first_bit(passed)
            passed &= passed - 1
            row = _joined(row, broadcast(y, y_at + k), panel, k)
            bound = y[np.uint64(y_at + k)] + panel[np.uint64(_LEADS_AT + k)]
            if bound > best_bound:
                best_bound = bound
                likeliest = k
    return row, likeliest


@inlined
def _joined(row: _Row, y_cell: Vector, panel: Scores, k: int) -> _Row:
    """The better of `row` and y_cell + z(k, j), in each column."""
    z_row = _load_row(panel, k * _STRIP, 0, _STRIP)
    return _Row(_add_max(row.left, y_cell, z_row.left), _add_max(row.right, y_cell, z_row.right))


@inlined
def _add_max(best: _HalfRow, y_cell: Vector, z: _HalfRow) -> _HalfRow:
    return (
        vmax(best[0], y_cell + z[0]),
        vmax(best[1], y_cell + z[1]),
        vmax(best[2], y_cell + z[2]),
        vmax(best[3], y_cell + z[3]),
    )


@inlined
def _lead(row: _Row, other: _Row) -> int:
    """The most by which a row exceeds another."""
    return greatest(vmax(_leads(row.left, other.left), _leads(row.right, other.right)))


@inlined
def _leads(a: _HalfRow, b: _HalfRow) -> Vector:
    return vmax(vmax(a[0] - b[0], a[1] - b[1]), vmax(a[2] - b[2], a[3] - b[3]))


@inlined
def _load_row(memory: Scores, at: int, j: int, last_j: int) -> _Row:
    """The strip that begins at memory[at + j], with no vector after that at `last_j`."""
    return _Row(_load_half(memory, at, j, last_j), _load_half(memory, at, j + _HALF, last_j))


@inlined
def _load_half(memory: Scores, at: int, j: int, last_j: int) -> _HalfRow:
    return (
        load(memory, at + min(j, last_j)),
        load(memory, at + min(j + LANES, last_j)),
        load(memory, at + min(j + 2 * LANES, last_j)),
        load(memory, at + min(j + 3 * LANES, last_j)),
    )


@inlined
def _store_row(memory: Scores, at: int, j: int, last_j: int, row: _Row) -> None:
    for v in range(4):
        store(memory, at + min(j + v * LANES, last_j), row.left[v])
        store(memory, at + min(j + v * LANES + _HALF, last_j), row.right[v])
