"""Windows of the text, and how they share a vector: a window to each lane, all read in step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES, subroutine

Integers = NDArray[np.int64]
LEAD = 2  # rows before a window's first base, which the kernels may read and do not use
_LONGEST_PIECE = 16_000  # residues, but for its overlap


class Windows(NamedTuple):
    """Each is text[starts[k] : ends[k]]."""

    starts: Integers
    ends: Integers

    @property
    def lengths(self) -> Integers:
        return self.ends - self.starts

    def take(self, which: NDArray | slice) -> "Windows":
        return Windows(self.starts[which], self.ends[which])

    def holding(self, positions: Integers) -> "Windows":
        """The window of each position, if the windows are in order and apart."""
        return self.take(np.searchsorted(self.starts, positions, side="right") - 1)

    def within(self, limits: "Windows") -> "Windows":
        return Windows(np.maximum(self.starts, limits.starts), np.minimum(self.ends, limits.ends))

    def merged(self) -> "Windows":
        """In order, with those that overlap joined. Two that only touch may be of different records."""
        starts, ends = self.take(np.argsort(self.starts))
        ends = np.maximum.accumulate(ends)
        is_first = np.ones(len(starts), bool)
        is_first[1:] = starts[1:] >= ends[:-1]
        return Windows(starts[is_first], ends[np.roll(is_first, -1)])

    def cut(self, longest: int, overlap: int) -> "Windows":
        """Into even pieces of at most `longest`, such that any span of `overlap` lies whole in one."""
        counts = np.maximum(-((overlap - self.lengths) // (longest - overlap)), 1)
        strides = np.repeat(-((overlap - self.lengths) // counts), counts)
        numbers = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        starts = np.repeat(self.starts, counts) + numbers * strides
        return Windows(starts, np.minimum(starts + strides + overlap, np.repeat(self.ends, counts)))

    def for_lanes(self, overlap: int) -> "Windows":
        """Cut, so that no lane has much more than its share, and sort, so that lanes end together."""
        total = int(self.lengths.sum())
        vectors = total // (LANES * _LONGEST_PIECE) + 1
        share = total // (LANES * vectors) + 1
        pieces = self.cut(overlap + max(share, overlap), overlap)
        return pieces.take(np.argsort(-pieces.lengths, kind="stable"))

    def by_vector(self, vectors: int = 1) -> Iterator["Windows"]:
        for first in range(0, len(self.starts), vectors * LANES):
            yield self.take(slice(first, first + vectors * LANES))


def room_for_lanes(rows: int) -> NDArray[np.int32]:
    return np.zeros((LEAD + rows) * LANES, np.int32)


@subroutine
def fill_lanes(bases: NDArray[np.uint8], windows: Windows, first: int, lanes: NDArray[np.int32]) -> None:
    """Put LANES windows side by side, from the `first` on. What follows a short one is left as it was."""
    for lane in range(min(LANES, len(windows.starts) - first)):
        start = windows.starts[first + lane]
        for row in range(windows.ends[first + lane] - start):
            lanes[(LEAD + row) * LANES + lane] = bases[start + row]
