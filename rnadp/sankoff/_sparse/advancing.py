"""The outer loop of FastCoFold: for each right end j in turn, sweep, then merge the new candidates.

It is a kernel because a short RNA's sweeps take less time than calling them from Python would.
"""

from typing import NamedTuple

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import inlined, kernel
from rnadp.sankoff._problem import Integers, PosedPair
from rnadp.sankoff._sparse.lists import FIELDS, Appended, Closed, Lists, merge
from rnadp.sankoff._sparse.sweep import WORK_PER_CALL, SweepPlan, sweep
from rnadp.sankoff._sparse.table import SweepTable

NOT_BEGUN = -1  # in place of a rank


class Planes(NamedTuple):
    """Room for the `Closed` of two j. Even and odd j take turns."""

    even: Integers
    odd: Integers
    width: int


@kernel
def advance(
    p: PosedPair,
    t: SweepTable,
    lists: Lists,
    plan: SweepPlan,
    planes: Planes,
    appended: Appended,
    j: int,
    rank: int,
) -> tuple[int, int, int, int]:
    """Go on from j and its `rank` until all is done, a tick is due, or the lists need room.

    Returns where to go on from, the sums of term 10, and how many candidates wait for room.
    """
    sums = 0
    work = 0
    while j <= p.n and work < WORK_PER_CALL:
        now = _closed(p, planes, j)
        then = _closed(p, planes, j + 1)
        if rank == NOT_BEGUN:
            _fill(then.scores, max(p.a.first[j + 2] - then.x0, 1) * then.width, IMPOSSIBLE)
            if plan.reach_a[j] > j:
                j += 1
                continue
            _fill(lists.skip, len(lists.skip), 0)
            _fill(appended.counts, len(appended.counts), 0)
            rank = plan.rank_from[max(j - p.band, 0)]
        stop = plan.rank_from[j + p.band + 1]
        rank, more_sums, more_work = sweep(p, t, lists, plan, j, rank, stop, now, then, appended)
        sums += more_sums
        work += more_work
        if rank < stop:
            break
        new = 0
        for count in appended.counts:
            new += count
        if (lists.first[p.n + 1] + new) * FIELDS > len(lists.entries):
            return j, rank, sums, new
        if new:
            merge(lists, p.a, p.b, j, now, appended, new)
        j += 1
        rank = NOT_BEGUN
    return j, rank, sums, 0


@inlined
def _closed(p: PosedPair, planes: Planes, j: int) -> Closed:
    least_l = min(max(j - p.band - 1, 0), p.m)
    return Closed(
        planes.odd if j % 2 else planes.even, int(p.a.first[j]), int(p.b.first[least_l]), planes.width
    )


@inlined
def _fill(numbers: Integers, stop: int, value: int) -> None:
    for at in range(stop):
        numbers[at] = value
