"""The kernels of FastCoFold (Ziv-Ukelson et al. 2008, section 4).

*Term 10* of the paper's Equation 1 cuts a co-folding into a left and a right branch. *Beam* (i, k) is all the
entries S[i, j; k, l] with those left ends, and term 10 tries only its list of *candidates* as left branches.

By Lemma 1 a co-folding begins with a gap, an unpaired match or a candidate, so S[i, j; k, l] needs only
entries with the same right ends (j, l). A *sweep* therefore fixes j, gives each vector lane its own l,
and fills one table over (i, k), backwards, as a sequence alignment would. All that passes from j to
j + 1 is the candidate lists and the scores closed by a pair.

`sankoff._problem` explains the indices. These arguments mean the same in every function:

p, t, lists, plan
    The problem, the table being filled, the candidates that end before j, and the sweeps that are needed.
k0
    The least k that this sweep needs.
rank
    The place of the first lane's l in `plan.ends`.
slot
    `plan.slot`.
now, then
    The closed scores of the arcs of A that end at j, which are known, and at j + 1, which are being found.
appended
    The candidates found so far that end at j.
"""

from typing import NamedTuple

import numpy as np

from rnadp._core.scores import IMPOSSIBLE, LEAST
from rnadp._runtime.compiling import LANES, inlined, kernel, subroutine
from rnadp._runtime.vectors import broadcast, greater_bits, load, splat
from rnadp.sankoff._problem import PAIR_KINDS, Integers, PosedPair
from rnadp.sankoff._sparse.lists import FIELDS, SCORE, Appended, Closed, K, Lists, M, N, read
from rnadp.sankoff._sparse.table import SweepTable, begin, cell, fill_row, improve, offer

WORK_PER_CALL = 2 * 10**7  # vectors between ticks

# The places in `SweepPlan.best`.
BEST_SCORE = 0
BEST_I = 1
BEST_J = 2
BEST_K = 3
BEST_L = 4
BEST_FIELDS = 5


class SweepPlan(NamedTuple):
    """The sweeps that are needed: those that end with an arc, or just inside one."""

    reach_a: Integers  # [j]: the least i needed; above j if there is no sweep
    reach_b: Integers  # [l]: likewise, the least k
    ends: Integers  # the l that have a sweep
    rank_from: Integers  # [l]: how many of those lie before l
    slot: Integers  # [y]: LANES * its left end + the rank of its right end in `ends`
    best: Integers  # the best entry so far, if every entry has to be looked at; or else empty


@subroutine
def sweep(
    p: PosedPair,
    t: SweepTable,
    lists: Lists,
    plan: SweepPlan,
    j: int,
    rank: int,
    stop: int,
    now: Closed,
    then: Closed,
    appended: Appended,
) -> tuple[int, int, int]:
    """Sweep j with each l in plan.ends[rank:stop], or with as many as fit between two ticks.

    This is the paper's ComputeBeam, turned so that it computes the entries (j, l) of every beam together.
    The module's docstring has the other arguments. Returns the next rank, term 10's sums and the work done.
    """
    tried = 0
    work = 0
    while rank < stop and work < WORK_PER_CALL:
        k0 = _assign_lanes(p, t, plan, rank, stop)
        i0 = max(plan.reach_a[j], k0 - p.band)
        k0 = max(k0, plan.reach_a[j] - p.band)
        begin(p, t, j, k0)
        x = p.a.first[j + 1] - 1  # of the arcs that end at j, the next that the rows will come to
        for i in range(j, i0 - 1, -1):
            offers = _offer_lists(t, lists, _skip_distant(p, t, lists, i), i, j, k0)
            is_arc = x >= p.a.first[j] and p.a.left[x] == i
            if is_arc:
                offers += _offer_appended(p, t, x, k0, now, appended)
            fill_row(p, t, i, k0, IMPOSSIBLE)
            if is_arc:
                _append(p, t, x, k0, plan.slot, rank, now, appended)
                x -= 1
            if len(plan.best):
                _note_best(p, t, i, j, k0, plan.best)
            tried += offers
            work += offers + t.ends[LANES - 1] - k0
        for x in range(p.a.first[j + 1], p.a.first[j + 2]):
            _close(p, t, x, plan.slot, rank, now, then)
        rank += LANES
    return min(rank, stop), tried * LANES, work


@kernel
def refill(p: PosedPair, t: SweepTable, lists: Lists, i0: int, j: int, k0: int, l: int, floor: int) -> None:
    """Sweep (j, l) again in every lane, back to (i0, k0), by Equation 2 from finished lists.

    No cell scores less than `floor`; with a floor of 0, a co-folding may stop anywhere.
    """
    for lane in range(LANES):
        t.ends[lane] = l
    begin(p, t, j, k0)
    for i in range(j, i0 - 1, -1):
        _offer_lists(t, lists, lists.first[i], i, j, k0)
        fill_row(p, t, i, k0, floor)


@inlined
def _assign_lanes(p: PosedPair, t: SweepTable, plan: SweepPlan, rank: int, stop: int) -> int:
    """Give each lane an l from plan.ends[rank:stop], and spare lanes the last. Returns the least k needed."""
    k0 = p.m
    for lane in range(LANES):
        t.ends[lane] = plan.ends[min(rank + lane, stop - 1)]
        k0 = min(k0, plan.reach_b[t.ends[lane]])
    return k0


@inlined
def _skip_distant(p: PosedPair, t: SweepTable, lists: Lists, i: int) -> int:
    """The first candidate of row i that ends within `p.span` of the lanes, remembered for later sweeps."""
    start = max(lists.skip[i], lists.first[i])
    while start < lists.first[i + 1] and lists.entries[start * FIELDS + N] < t.ends[0] - p.span:
        start += 1
    lists.skip[i] = start
    return start


@inlined
def _offer_lists(t: SweepTable, lists: Lists, start: int, i: int, j: int, k0: int) -> int:
    """Term 10 for all the beams (i, k) with k >= k0, from candidate `start` on. Returns the number tried."""
    entries = lists.entries
    last_end = t.ends[LANES - 1]
    tried = 0
    for at in range(start * FIELDS, lists.first[i + 1] * FIELDS, FIELDS):
        k = read(entries, at + K)
        m = read(entries, at + M)
        n = read(entries, at + N)
        if n > last_end:
            break
        if k >= k0 and m <= j:
            offer(t, k, m, n, broadcast(entries, at + SCORE))
            tried += 1
    return tried


@inlined
def _offer_appended(p: PosedPair, t: SweepTable, x: int, k0: int, now: Closed, appended: Appended) -> int:
    """Term 10 for the candidates of arc x from earlier sweeps of this j, which are not yet in the lists.

    Returns their number.
    """
    start = (x - now.x0) * now.width
    count = appended.counts[x - now.x0]
    b = p.b
    for at in range(start, start + count):
        y = appended.arcs[at]
        if b.left[y] >= k0:
            offer(t, b.left[y], p.a.right[x], b.right[y], broadcast(now.scores, start + y - now.y0))
    return count


@subroutine
def _append(
    p: PosedPair, t: SweepTable, x: int, k0: int, slot: Integers, rank: int, now: Closed, appended: Appended
) -> None:
    """Lines 8 to 10 of ComputeBeam for the row of arc x: a closed score that beats its cell is a candidate.

    Inner arcs of B come first, as they may dominate outer ones.
    """
    i = p.a.left[x]
    j = p.a.right[x]
    start = (x - now.x0) * now.width
    row = cell(t, i, 0) - rank  # adding slot[y] gives the cell of y's left end, in the lane of its right end
    closed_row = start - now.y0
    for lane in range(LANES):
        l = t.ends[lane]
        for y in range(p.b.first[l + 1] - 1, p.b.first[l] - 1, -1):
            closed = read(now.scores, closed_row + y)
            if closed > read(t.S, row + read(slot, y)) and closed > LEAST:
                appended.arcs[start + appended.counts[x - now.x0]] = y
                appended.counts[x - now.x0] += 1
                with_gaps = splat(closed) + load(t.S, cell(t, j, l))  # in the lanes beyond l
                improve(p, t, i, p.b.left[y], max(k0, i - p.band), with_gaps)


@subroutine
def _close(p: PosedPair, t: SweepTable, x: int, slot: Integers, rank: int, now: Closed, then: Closed) -> None:
    """Terms 7 to 9 for arc x of A, which ends at j + 1, and each arc of B that ends just after a lane."""
    a = p.a
    b = p.b
    i = a.left[x]
    j = a.right[x]  # one past the sweep's own j
    opens = a.opens[x]
    stacks = a.stacks[x]
    tau_row = a.kind[x] * PAIR_KINDS
    outer = (x - then.x0) * then.width - then.y0  # the row of x in `then`
    inner = -now.y0  # the row of its inner arc in `now`; without one, any row, as `stacks` is impossible
    if stacks > LEAST:
        inner += (a.inner[x] - now.x0) * now.width
    inside = cell(t, i + 1, 1) - 1 - rank  # adding slot[y] gives cell (i + 1, k + 1), in the lane of l - 1
    for y in range(b.first[t.ends[0] + 1], b.first[t.ends[LANES - 1] + 2]):
        k = read(b.left, y)
        l = read(b.right, y)
        y_inner = read(b.inner, y)
        b_stacks = read(b.stacks, y)
        if abs((j - i) - (l - k)) > p.delta or abs(i - k) > p.band:
            continue
        tau = read(p.tau, tau_row + read(b.kind, y))
        tau += read(p.paired, i * (p.m + 1) + k) + read(p.paired, (j - 1) * (p.m + 1) + l - 1)
        best = max(
            read(now.scores, inner + y) + stacks + p.gap_pair,  # (7)
            read(then.scores, outer + y_inner) + b_stacks + p.gap_pair,  # (8)
            read(t.S, inside + read(slot, y)) + opens + read(b.opens, y) + tau,  # (9), opening a helix
            read(now.scores, inner + y_inner) + stacks + b_stacks + tau,  # (9), stacking
        )
        then.scores[np.uintp(outer + y)] = best if best > LEAST else IMPOSSIBLE


@subroutine
def _note_best(p: PosedPair, t: SweepTable, i: int, j: int, k0: int, best: Integers) -> None:
    """Keep in `best`, which is `plan.best`, any entry of row i that beats it and is within the limits."""
    for k in range(max(k0, t.ends[0] - (j - i) - p.delta), t.ends[LANES - 1] + 1):
        if greater_bits(load(t.S, cell(t, i, k)), broadcast(best, BEST_SCORE)):
            for lane in range(LANES):
                score = t.S[cell(t, i, k) + lane]
                l = t.ends[lane]
                if score > best[BEST_SCORE] and l - k <= p.span and abs((j - i) - (l - k)) <= p.delta:
                    best[BEST_SCORE] = score
                    best[BEST_I] = i
                    best[BEST_J] = j
                    best[BEST_K] = k
                    best[BEST_L] = l
