"""Where kernels find a deck's cells in a flat array of scores, which they call `memory`.

A split set takes 1, 2 or 4 planes, one for each of its states in the order of their slots. Ranges of
columns are whole vectors. No stored score is below IMPOSSIBLE.
"""

from typing import Any, NamedTuple

import numpy as np

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES, inlined, subroutine
from rnadp._runtime.vectors import splat, store
from rnadp.cyk._fast.steps import COLUMN, ROW, Scores, Steps

Vector = Any  # LANES scores in a register
# numba compiles a callee anew for each narrower integer that it is given.
plain_int: Any = np.int64


class Frame(NamedTuple):
    """Cell (r, c) of plane p is memory[origin + p * plane_stride + r * row_stride + c]."""

    origin: int
    row_stride: int
    plane_stride: int


@inlined
def row_start(frame: Frame, r: int) -> int:
    """Where cell (r, 0) of the first plane is, or would be."""
    return frame.origin + r * frame.row_stride


@inlined
def round_down(c: int) -> int:
    """To a multiple of LANES, which is a power of two."""
    return c & -LANES


@inlined
def round_up(c: int) -> int:
    return (c + LANES - 1) & -LANES


@inlined
def has_state(steps: Steps, n: int, line: int, slot: int) -> bool:
    """Whether step n READS or WRITES, as `line` says, a state in `slot`."""
    return steps[n, line, slot] >= 0


@inlined
def plane_count(steps: Steps, n: int, line: int) -> int:
    """The size of the split set that step n READS or WRITES."""
    return (1 + has_state(steps, n, line, ROW)) * (1 + has_state(steps, n, line, COLUMN))


@inlined
def cell_index(frame: Frame, steps: Steps, n: int, line: int, slot: int, r: int, c: int) -> int:
    """Where cell (r, c) is, of the state in `slot` of the split set that step n READS or WRITES."""
    plane = 1 if slot == COLUMN and not has_state(steps, n, line, ROW) else slot
    return row_start(frame, r) + plane * frame.plane_stride + c


@subroutine
def clear(memory: Scores, start: int, size: int) -> None:
    """Make `size` scores impossible, in whole vectors."""
    for at in range(start, start + size, LANES):
        store(memory, at, splat(IMPOSSIBLE))
