"""Viterbi along a tour, forward and backward: the best that any path through a site and position can score.

Position p counts the residues before a site. A pass carries two rows over p from site to site: one for a
site that is silent, and one for a site that emits. The backward pass is the forward pass on the mirror
image of the tour and of the sequence. `skips` is None in the global mode, and numba then leaves it out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP
from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES, inlined, kernel, subroutine
from rnadp._runtime.vectors import (
    broadcast,
    first_bit,
    greater_bits,
    greatest,
    last_bit,
    load,
    mirror,
    running_max,
    shift_in,
    splat,
    spread_last,
    store,
    vmax,
    where_equal,
)
from rnadp.cyk._certified.skips import Skips, may_skip_in, start_skipping, switch
from rnadp.cyk._certified.tour import AFTER_EMITS, BEFORE_EMITS, INSERTS, Halves
from rnadp.cyk._fast.frames import Vector, clear, round_down, round_up
from rnadp.cyk._fast.steps import CODES, Scores
from rnadp.cyk._problems import Codes

# Site s may still lie at windows[s, LOW] <= p <= windows[s, HIGH]. Both ends grow with s.
Windows = NDArray[np.int32]
LOW, HIGH = range(2)
NO_BOUND = -IMPOSSIBLE


class Residues(NamedTuple):
    """A sequence as one pass reads it."""

    leading_to: NDArray[np.int32]  # the code of the residue that leads to position p, in whole vectors
    site_choices: NDArray[np.int32]  # the four bases, any other codes that occur, then GAP


class Trellis(NamedTuple):
    """One sequence along one tour."""

    halves: Halves
    loops: NDArray[np.int32]  # as in `Tour`
    windows: Windows
    forward: Residues
    backward: Residues
    table: Scores  # each site's two rows within its window, a vector of one and then of the other
    offsets: NDArray[np.int64]  # where in `table` position 0 of each site is, or would be
    rows: Scores  # scratch space: the silent row, then the emitting row
    ramp: Scores  # scratch space for one vector


@kernel
def begin(trellis: Trellis, residues: Codes) -> None:
    """Put a sequence in, with every window wide open."""
    length = len(residues)
    width = len(trellis.forward.leading_to)
    for p in range(width):
        trellis.forward.leading_to[p] = residues[p - 1] if 0 < p <= length else GAP
        trellis.backward.leading_to[p] = residues[width - p - 1] if width - p <= length else GAP
    for s in range(len(trellis.windows)):
        trellis.windows[s, LOW] = 0
        trellis.windows[s, HIGH] = length


@kernel
def forward(trellis: Trellis, skips: Skips | None) -> int:
    """Fill the table with the best score up to each site, and return the best of all, or NO_BOUND."""
    halves, loops, windows, residues, _, table, offsets, rows, ramp = trellis
    last = len(windows) - 1
    width = len(rows) // 2
    clear(rows, 0, len(rows))
    rows[0] = 0
    if skips is not None:
        start_skipping(skips, skips.forward)
    used = 0
    most = 0  # that any sum so far could have reached
    for s in range(last + 1):
        start = round_down(windows[s, LOW])
        offsets[s] = used - 2 * start
        for p in range(start, round_up(windows[s, HIGH] + 1), LANES):
            store(table, used, load(rows, p))
            store(table, used + LANES, load(rows, width + p))
            if skips is not None and may_skip_in(skips, p):
                store(skips.table, used // 2, load(skips.row, p))
            used += 2 * LANES
        most += _best_gain(halves, 2 * s) + _best_gain(halves, 2 * s + 1) + max(loops[s], 0) * width
        if most >= NO_BOUND // 2:  # sums could wrap
            return NO_BOUND
        stop = round_up(windows[min(s + 1, last), HIGH] + 1)
        _pass_site(rows, start, stop, halves, s, residues)
        if s < last:
            backward = False
            if skips is not None:
                switch(rows, start, stop, skips, skips.forward)
            _pass_link(rows, start, stop, halves, s, loops[s], backward, ramp)
            if skips is not None:
                switch(rows, start, stop, skips, skips.forward)
    if skips is not None:
        return max(rows[windows[last, HIGH]], skips.row[windows[last, HIGH]])
    return rows[windows[last, HIGH]]


@kernel
def prune(trellis: Trellis, skips: Skips | None, known: int) -> int:
    """Narrow the windows to where forward plus backward reaches the score `known`.

    That sum takes the place of the silent rows in the table. Returns the best score of a path that does not
    skip the first site, if that reaches `known`, and otherwise some lower score.
    """
    halves, loops, windows, _, residues, table, offsets, rows, ramp = trellis
    last = len(windows) - 1
    width = len(rows) // 2
    clear(rows, 0, len(rows))
    rows[width - 1 - windows[last, HIGH]] = 0  # the mirror image of position p is width - 1 - p
    start = round_down(width - 1 - windows[last, HIGH])
    if skips is not None:
        start_skipping(skips, skips.backward)
    best_ahead = 0  # no open position of the site after s has a better backward score
    for s in range(last, -1, -1):
        first = _first_hopeful(trellis, skips, s, known - best_ahead)
        stop = width - first
        if s < last:
            if skips is not None:
                switch(rows, start, stop, skips, skips.backward)
            _pass_link(rows, start, stop, halves, s, loops[s], True, ramp)
            if skips is not None:
                switch(rows, start, stop, skips, skips.backward)
        _pass_site(rows, start, stop, halves, s, residues)
        low = width
        high = -1
        end = min(round_up(windows[s, HIGH] + 1), width - start)
        ahead = splat(IMPOSSIBLE)
        for p in range(first, end, LANES):
            at = offsets[s] + 2 * p
            silent = load(rows, width - LANES - p)
            emitting = load(rows, 2 * width - LANES - p)
            through_silent = load(table, at) + mirror(silent, silent)
            through_emitting = load(table, at + LANES) + mirror(emitting, emitting)
            through = vmax(through_silent, through_emitting)
            best_here = vmax(silent, emitting)
            if skips is not None and may_skip_in(skips, p):
                skipping = load(skips.row, width - LANES - p)
                best_here = vmax(best_here, skipping)
                through = vmax(through, load(skips.table, at // 2) + mirror(skipping, skipping))
            store(table, at, through)
            open_lanes = greater_bits(through, splat(known - 1))
            if open_lanes != 0:
                low = min(low, p + first_bit(open_lanes))
                high = p + last_bit(open_lanes)
                ahead = vmax(ahead, best_here)
        best_ahead = greatest(ahead)
        windows[s, LOW] = max(low, windows[s, LOW])
        windows[s, HIGH] = min(high, windows[s, HIGH], windows[min(s + 1, last), HIGH])
        start = round_down(width - 1 - windows[s, HIGH])
    for s in range(last):
        windows[s + 1, LOW] = max(windows[s + 1, LOW], windows[s, LOW])
    return rows[width - 1] if first == 0 else IMPOSSIBLE


@inlined
def _first_hopeful(trellis: Trellis, skips: Skips | None, s: int, needed: int) -> int:
    """The first vector of site s from which a path might have the score `needed` at the next site.

    The backward pass can leave out those before it, which are most of them.
    """
    halves, loops, windows, _, _, table, offsets, _, _ = trellis
    p = round_down(windows[s, LOW])
    if loops[s] > 0:
        return p
    too_low = splat(needed - _best_gain(halves, 2 * s) - _best_gain(halves, 2 * s + 1) - 1)
    while p + LANES <= windows[s, HIGH]:
        at = offsets[s] + 2 * p
        best = vmax(load(table, at), load(table, at + LANES))
        if skips is not None and may_skip_in(skips, p):
            best = vmax(best, load(skips.table, at // 2))
        if greater_bits(best, too_low) != 0:
            break
        p += LANES
    return p


@inlined
def _best_gain(halves: Halves, place: int) -> int:
    """The most that any choice there scores, or 0."""
    best = splat(0)
    for choice in range(0, CODES, LANES):
        best = vmax(best, load(halves, place * CODES + choice))
    return greatest(best)


@subroutine
def _pass_site(rows: Scores, start: int, stop: int, halves: Halves, s: int, residues: Residues) -> None:
    """Add the scores of site s to the `rows` at start <= p < stop. The emitting row moves on by one."""
    width = len(rows) // 2
    choices = residues.site_choices
    at = 2 * s * CODES
    e_silent = broadcast(halves, at + GAP)
    e_bases = _base_scores(halves, at)
    before = splat(IMPOSSIBLE)
    for p in range(start, stop, LANES):
        codes = load(residues.leading_to, p)
        e = splat(IMPOSSIBLE)
        for base in range(len(e_bases)):
            e = where_equal(codes, splat(base), e_bases[base], e)
        for a in range(len(e_bases), len(choices) - 1):  # seldom any
            e = where_equal(codes, broadcast(choices, a), broadcast(halves, at + choices[a]), e)
        emitting = load(rows, width + p)
        store(rows, p, vmax(load(rows, p) + e_silent, splat(IMPOSSIBLE)))
        store(rows, width + p, vmax(shift_in(before, emitting) + e, splat(IMPOSSIBLE)))
        before = emitting


@subroutine
def _pass_link(
    rows: Scores, start: int, stop: int, halves: Halves, s: int, loop: int, backward: bool, scratch: Scores
) -> None:
    """Take the `rows` at start <= p < stop over the link after site s, where a further residue scores `loop`.

    t_ab is the link's score without an insertion, and u_ab with one: a is 1 if the site just passed emits,
    and b is 1 if the next does.
    """
    width = len(rows) // 2
    at = (2 * s + 1) * CODES
    t_00, t_01, t_10, t_11 = _link_scores(halves, at, backward)
    u_00, u_01, u_10, u_11 = _link_scores(halves, at + INSERTS, backward)
    for lane in range(LANES):
        scratch[lane] = lane * loop
    ramp = load(scratch, 0)
    toll = splat(loop)
    carry_0 = splat(IMPOSSIBLE)
    carry_1 = splat(IMPOSSIBLE)
    for p in range(start, stop, LANES):
        silent = load(rows, p)
        emitting = load(rows, width + p)
        carry_0, inserted_0 = _inserted(carry_0, vmax(silent + u_00, emitting + u_10), ramp, toll)
        carry_1, inserted_1 = _inserted(carry_1, vmax(silent + u_01, emitting + u_11), ramp, toll)
        store(rows, p, vmax(vmax(silent + t_00, emitting + t_10), inserted_0))
        store(rows, width + p, vmax(vmax(silent + t_01, emitting + t_11), inserted_1))


@inlined
def _link_scores(halves: Halves, at: int, backward: bool) -> tuple[Vector, ...]:
    passed_emits = AFTER_EMITS if backward else BEFORE_EMITS
    next_emits = BEFORE_EMITS if backward else AFTER_EMITS
    return (
        broadcast(halves, at),
        broadcast(halves, at + next_emits),
        broadcast(halves, at + passed_emits),
        broadcast(halves, at + passed_emits + next_emits),
    )


@inlined
def _base_scores(halves: Halves, at: int) -> tuple[Vector, ...]:
    """Of A, C, G and U, which have the first codes."""
    return (
        broadcast(halves, at),
        broadcast(halves, at + 1),
        broadcast(halves, at + 2),
        broadcast(halves, at + 3),
    )


@inlined
def _inserted(carry: Vector, opened: Vector, ramp: Vector, toll: Vector) -> tuple[Vector, Vector]:
    """Extend the insertions `opened` along a vector. Return the next carry, and the scores a residue on.

    Each further residue costs `toll`, so `ramp` turns the best run into a plain running maximum.
    """
    run = vmax(running_max(opened - ramp), spread_last(carry, carry) + toll) + ramp
    run = vmax(run, splat(IMPOSSIBLE))
    return run, shift_in(carry, run)
