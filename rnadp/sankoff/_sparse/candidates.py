"""FastCoFold: plan the sweeps, keep the candidate lists within memory, and serve the traceback.

A *beam* is all the entries of S with the same left ends (i, k), and each has a list of candidates.
`sweep` explains how they are found.
"""

import numpy as np

from rnadp._core.errors import MemoryLimitError
from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES
from rnadp._runtime.progress import Tick
from rnadp._runtime.resources import format_bytes
from rnadp._runtime.vectors import aligned_empty
from rnadp.sankoff._problem import Arcs, Integers, PosedPair, Stretches
from rnadp.sankoff._sparse.advancing import NOT_BEGUN, Planes, advance
from rnadp.sankoff._sparse.lists import FIELDS, SCORE, Appended, K, Lists, M, N
from rnadp.sankoff._sparse.sweep import BEST_FIELDS, BEST_I, BEST_J, BEST_K, BEST_L, SweepPlan, refill
from rnadp.sankoff._sparse.table import SweepTable
from rnadp.sankoff._traceback import LeftBranches, first_step

_BYTES_PER_NUMBER = 4
# The lists are held twice while they move to a larger array.
BYTES_PER_CANDIDATE = 2 * _BYTES_PER_NUMBER * FIELDS
_MOST_CANDIDATES = 2**31 - 1  # `Lists.first` counts them in 32 bits
_FEWEST_PLACES = 4096


def _stride(m: int, band: int) -> int:
    return min(m + 1, 2 * band + 2)


def sweep_bytes(n: int, m: int, band: int, closed_cells: float) -> float:
    """All but the lists: the table, and two planes of `Closed` and one of `Appended`."""
    vectors = (n + 2) * _stride(m, band) + 3 * (m + 2)
    return _BYTES_PER_NUMBER * (LANES * vectors + 3 * closed_cells)


def closed_shape(p: PosedPair) -> tuple[int, int]:
    """The most arcs of A that end at one j, and of B that end in or beside the band of one j."""
    j = np.arange(p.n + 1)
    starts = p.b.first[np.minimum(np.maximum(j - p.band - 1, 0), p.m)]
    stops = p.b.first[np.minimum(j + p.band + 2, p.m + 1)]
    rows = max(int(np.diff(p.a.first).max()), 1)
    return rows, int((stops - starts).max())


def _reach_of_arcs(arcs: Arcs, length: int) -> Integers:
    """For each right end, the least left end that any arc needs with it; length + 1 if none does."""
    reach = np.full(length + 1, length + 1, np.int32)
    np.minimum.at(reach, arcs.right, arcs.left)  # to see whether the arc is dominated
    np.minimum.at(reach, arcs.right - 1, arcs.left + 1)  # to score what it encloses
    return reach


def _reach_of_span(span: int, length: int) -> Integers:
    """For each right end, the least left end within `span` of it."""
    return np.maximum(np.arange(length + 1, dtype=np.int32) - span, 0)


def _plan(p: PosedPair) -> SweepPlan:
    # Limits on a local co-folding depend on both its ends, so then every entry has to be looked at.
    if p.local and min(p.delta, p.span) < max(p.n, p.m):
        reach_a = _reach_of_span(p.span, p.n)
        reach_b = _reach_of_span(p.span, p.m)
        best = np.zeros(BEST_FIELDS, np.int32)
    else:
        reach_a = _reach_of_arcs(p.a, p.n)
        reach_b = _reach_of_arcs(p.b, p.m)
        best = np.zeros(0, np.int32)
    ends = np.flatnonzero(reach_b <= p.m).astype(np.int32)
    slot = (LANES * p.b.left + np.searchsorted(ends, p.b.right)).astype(np.int32)
    rank_from = np.searchsorted(ends, np.arange(p.n + p.band + 2)).astype(np.int32)
    return SweepPlan(reach_a=reach_a, reach_b=reach_b, ends=ends, rank_from=rank_from, slot=slot, best=best)


def _table(p: PosedPair) -> SweepTable:
    stride = _stride(p.m, p.band)
    branch = aligned_empty((p.m + 1) * LANES)
    branch[:] = IMPOSSIBLE
    return SweepTable(
        S=aligned_empty(((p.n + 2) * stride + p.m + 2) * LANES),
        stride=stride,
        branch=branch,
        deleting=aligned_empty((p.m + 1) * LANES),
        ends=np.empty(LANES, np.int32),
    )


class CandidateLists:
    """Every beam's list. `room` is the bytes that they may take. A traceback reads it as a `SolvedPair`."""

    def __init__(self, p: PosedPair, tick: Tick, room: float) -> None:
        self.problem = p
        self.sums = 0
        self._room = room
        self._table = _table(p)
        self._plan = _plan(p)
        self._lists = Lists(
            entries=np.empty(0, np.int32), first=np.zeros(p.n + 2, np.int32), skip=np.zeros(p.n + 1, np.int32)
        )
        self._fill(tick)

    def _fill(self, tick: Tick) -> None:
        p = self.problem
        rows, width = closed_shape(p)
        even, odd = np.full((2, rows * width), IMPOSSIBLE, np.int32)
        planes = Planes(even, odd, width)
        appended = Appended(arcs=np.empty(rows * width, np.int32), counts=np.zeros(rows, np.int32))
        heights = np.maximum(np.arange(p.n + 1) - self._plan.reach_a + 1, 0)  # the rows in each j's sweeps
        shares = heights / max(heights.sum(), 1)
        j = 0
        rank = NOT_BEGUN
        while j <= p.n:
            begun = j
            j, rank, sums, new = advance(p, self._table, self._lists, self._plan, planes, appended, j, rank)
            self.sums += sums
            tick(float(shares[begun:j].sum()))
            if new:
                self._make_room(new, j)

    def _make_room(self, new: int, j: int) -> None:
        lists = self._lists
        held = int(lists.first[-1])
        most = min(int(self._room // BYTES_PER_CANDIDATE), _MOST_CANDIDATES)
        if held + new > most:
            raise MemoryLimitError(
                f"the candidate lists outgrew the {format_bytes(self._room)} left for them "
                f"at position {j} of {self.problem.n}",
                remedy="Allow more memory, or shorten the lists with a smaller delta or span (lambda).",
            )
        entries = np.empty(min(max(2 * (held + new), _FEWEST_PLACES), most) * FIELDS, np.int32)
        entries[: held * FIELDS] = lists.entries[: held * FIELDS]
        self._lists = lists._replace(entries=entries)

    def _refill(self, stretches: Stretches, floor: int) -> Integers:
        """`suffixes`, none of which scores less than `floor`: a view of the table's first lane."""
        i, j, k, l = stretches
        t = self._table
        refill(self.problem, t, self._lists, i, j, k, l, floor)
        vector_bytes = _BYTES_PER_NUMBER * LANES
        return np.ndarray((j + 1, l + 1), np.int32, t.S, strides=(vector_bytes * t.stride, vector_bytes))

    def best_stretches(self) -> Stretches:
        p = self.problem
        best = self._plan.best.tolist()
        if best:
            return Stretches(i=best[BEST_I], j=best[BEST_J], k=best[BEST_K], l=best[BEST_L])
        whole = Stretches(i=0, j=p.n, k=0, l=p.m)
        if not p.local:
            return whole
        # As in Smith-Waterman: find where the best one starts, and follow it until nothing is left to gain.
        S = self._refill(whole, floor=0)
        i, k = divmod(int(S.argmax()), p.m + 1)
        j = i
        l = k
        while S[j, l] > 0:
            j, l, _ = first_step(self, S, j, p.n, l, p.m)
        return Stretches(i=i, j=j, k=k, l=l)

    def suffixes(self, stretches: Stretches) -> Integers:
        return self._refill(stretches, IMPOSSIBLE)

    def left_branches(self, stretches: Stretches) -> LeftBranches:
        """The candidates of beam (i, k) that end inside the stretches."""
        i, j, k, l = stretches
        entries = self._entries(*self._lists.first[i : i + 2].tolist())
        entries = entries[(entries[:, K] == k) & (entries[:, M] <= j) & (entries[:, N] <= l)]
        entries = entries[np.argsort(entries[:, M], kind="stable")]
        return LeftBranches(entries[:, M], entries[:, N], entries[:, SCORE])

    def candidates(self) -> Integers:
        """A row i, j, k, l for each candidate."""
        first = self._lists.first
        entries = self._entries(0, int(first[-1]))
        i = np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))
        return np.column_stack([i, entries[:, M], entries[:, K], entries[:, N]])

    def _entries(self, start: int, stop: int) -> Integers:
        """The candidates from `start` up to `stop`, a row each."""
        return self._lists.entries[start * FIELDS : stop * FIELDS].reshape(-1, FIELDS)
