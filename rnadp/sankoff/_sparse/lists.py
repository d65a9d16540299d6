"""The candidate lists, and the scores and candidates that are on their way into them.

*Beam* (i, k) is all the entries S[i, j; k, l] with those left ends. Its *candidates* are the entries that
a pair closes and that beat every way of cutting them in two (Ziv-Ukelson et al. 2008, Definition 11).
"""

from typing import NamedTuple

import numpy as np

from rnadp._runtime.compiling import LANES, inlined, subroutine
from rnadp._runtime.vectors import load, store
from rnadp.sankoff._problem import Arcs, Integers

# A candidate is FIELDS numbers, at these offsets. It is S[i, m; k, n], and its place in `Lists` gives i.
K = 0
M = 1
N = 2
SCORE = 3
FIELDS = 4


class Lists(NamedTuple):
    """The candidates of all the beams (i, k) of one i lie together, by n, as a sweep reads them."""

    entries: Integers  # candidate c starts at [c * FIELDS]
    first: Integers  # those of i are first[i] up to first[i + 1]
    skip: Integers  # [i]: those before this one are too far left for the sweeps still to come


class Closed(NamedTuple):
    """The best scores with a closing pair (terms 7 to 9), for the arcs of A that end at one j."""

    scores: Integers  # [(x - x0) * width + y - y0], for arc x of A and arc y of B
    x0: int
    y0: int
    width: int


class Appended(NamedTuple):
    """The arcs y that became candidates with each arc x of A that ends at j, in the rows of `Closed`."""

    arcs: Integers  # from [(x - x0) * width] on
    counts: Integers  # [x - x0]


@inlined
def read(array: Integers, index: int) -> int:
    """array[index], for an index that is not negative."""
    return array[np.uintp(index)]  # unsigned, to spare numba's test for a negative index


@subroutine
def merge(lists: Lists, a: Arcs, b: Arcs, j: int, now: Closed, appended: Appended, waiting: int) -> None:
    """Merge the `appended` candidates, which end at j, into `lists`: in place, from the back.

    This completes line 10 of the paper's ComputeBeam, for every beam at once.
    `a` and `b` are the arcs of A and B, and `now` has the candidates' scores.
    `waiting` is their number, and `lists.entries` must have room for that many more.
    """
    entries = lists.entries
    x = a.first[j + 1] - 1
    for i in range(len(lists.first) - 2, -1, -1):
        unmoved = lists.first[i + 1]  # the old candidates before this one are still where they were
        start = (x - now.x0) * now.width
        count = 0
        lists.first[i + 1] += waiting
        if x >= now.x0 and a.left[x] == i:
            count = appended.counts[x - now.x0]
            x -= 1
        for at in range(start + count - 1, start - 1, -1):
            y = appended.arcs[at]
            stays = unmoved
            while stays > lists.first[i] and read(entries, (stays - 1) * FIELDS + N) > b.right[y]:
                stays -= 1
            _shift(entries, stays * FIELDS, unmoved * FIELDS, waiting * FIELDS)
            unmoved = stays
            waiting -= 1
            to = (unmoved + waiting) * FIELDS
            entries[to + K] = b.left[y]
            entries[to + M] = j
            entries[to + N] = b.right[y]
            entries[to + SCORE] = now.scores[start + y - now.y0]
        if not waiting:
            return
        _shift(entries, lists.first[i] * FIELDS, unmoved * FIELDS, waiting * FIELDS)


@inlined
def _shift(numbers: Integers, start: int, stop: int, distance: int) -> None:
    """Move numbers[start:stop] up by `distance`, the last first, as the two places may overlap."""
    while stop - LANES >= start:
        stop -= LANES
        store(numbers, stop + distance, load(numbers, stop))
    for at in range(stop - 1, start - 1, -1):
        numbers[np.uintp(at + distance)] = read(numbers, at)
