"""A profile holds what one step emits along the columns of a box, so that its inner loop looks nothing up.

For each vector of columns, these PARTS lie side by side, a vector each:

    0 .. SCAN_ROUNDS - 1   what the column insert pays to reach each lane in that round of its scan
    CARRY_TOLL             what it pays to reach each lane from the last column of the vector before
    INSERT_SCORE           its emission
    COLUMN_SCORE           the emission of the state in slot COLUMN

After them all comes a row of pair emissions for each residue that a row of the box consumes.
"""

import numpy as np

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES, inlined, subroutine
from rnadp._runtime.vectors import SCAN_ROUNDS, look_up, splat, store, store_tolls, vmax
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.frames import has_state
from rnadp.cyk._fast.steps import CODES, COLUMN, COLUMN_INSERT, EMITS, PAIR, READS, Recurrence, Scores

CARRY_TOLL, INSERT_SCORE, COLUMN_SCORE, PARTS = range(SCAN_ROUNDS, SCAN_ROUNDS + 4)
PROFILE_ROWS = PARTS + CODES  # a profile takes this many scores a column


@inlined
def parts_at(profile: int, box: Box, c: int) -> int:
    """Where the parts of the vector that begins at column c are."""
    return profile + (c - box.first_column) * PARTS


@inlined
def pair_row(profile: int, box: Box, residue: int) -> int:
    """Add a column to this to find the score of its residue paired with a row's `residue`."""
    width = box.end_column - box.first_column
    return profile + (PARTS + residue) * width - box.first_column


@subroutine
def write_profile(memory: Scores, profile: int, recurrence: Recurrence, n: int, box: Box) -> None:
    """Write the profile of step n over `box` from memory[profile] on."""
    steps = recurrence.steps
    if has_state(steps, n, READS, COLUMN) or has_state(steps, n, READS, COLUMN_INSERT):
        _write_parts(memory, profile, recurrence, n, box)
    if has_state(steps, n, READS, PAIR):
        _write_pair_rows(memory, profile, recurrence, n, box)


@inlined
def _write_parts(memory: Scores, profile: int, recurrence: Recurrence, n: int, box: Box) -> None:
    steps, emissions, x, _ = recurrence
    self_loop = splat(steps[n, COLUMN_INSERT, COLUMN_INSERT])
    for c in range(box.first_column, box.end_column, LANES):
        parts = parts_at(profile, box, c)
        matched = look_up(emissions, steps[n, EMITS, COLUMN], 1, x, c)
        inserted = look_up(emissions, steps[n, EMITS, COLUMN_INSERT], 1, x, c)
        store(memory, parts + COLUMN_SCORE * LANES, matched)
        store(memory, parts + INSERT_SCORE * LANES, inserted)
        one_more = vmax(inserted + self_loop, splat(IMPOSSIBLE))
        store_tolls(memory, parts, one_more, splat(IMPOSSIBLE))


@inlined
def _write_pair_rows(memory: Scores, profile: int, recurrence: Recurrence, n: int, box: Box) -> None:
    steps, emissions, x, outside = recurrence
    per_row_code = 1 if outside else CODES
    per_column_code = CODES if outside else 1
    written = np.int64(0)  # a bit for each residue
    for r in range(box.first_row, box.end_row):
        residue = np.int64(x[r + 1])
        if written & (1 << residue):
            continue
        written |= 1 << residue
        row = pair_row(profile, box, residue)
        scores = steps[n, EMITS, PAIR] + residue * per_row_code
        for c in range(box.first_column, box.end_column, LANES):
            store(memory, row + c, look_up(emissions, scores, per_column_code, x, c))
