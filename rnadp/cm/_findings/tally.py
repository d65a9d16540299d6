"""Counting the deletions, insertions and broken pairs of many rows. Columns count from 0."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import CANONICAL
from rnadp.cm._findings.footprints import AMBIGUOUS, DELETED, SYMBOLS, UNCOVERED, Footprint

# What becomes of a pair in a row. It is BROKEN if its bases do not pair or one is deleted, ABSENT if both
# are deleted, and UNKNOWN if one is ambiguous or not covered.
FORMED, BROKEN, ABSENT, UNKNOWN = range(4)


class Pairs(NamedTuple):
    """The consensus base pairs, in the order of their left columns."""

    left: NDArray[np.intp]
    right: NDArray[np.intp]
    fates: NDArray[np.uint8]  # [pair, left symbol, right symbol]

    @classmethod
    def of(cls, partners: NDArray[np.integer], can_pair: NDArray[np.bool_] = CANONICAL) -> "Pairs":
        """`can_pair` is by left and right base, for all the pairs or for each."""
        left = np.flatnonzero(partners > np.arange(len(partners)))
        fates = np.full((len(left), SYMBOLS, SYMBOLS), UNKNOWN, np.uint8)
        fates[:, :AMBIGUOUS, :AMBIGUOUS] = np.where(can_pair, FORMED, BROKEN)
        fates[:, :AMBIGUOUS, DELETED] = BROKEN
        fates[:, DELETED, :AMBIGUOUS] = BROKEN
        fates[:, DELETED, DELETED] = ABSENT
        return cls(left, partners[left].astype(np.intp), fates)

    def fates_in(self, row: Footprint) -> NDArray[np.uint8]:
        return self.fates[np.arange(len(self.left)), row.symbols[self.left], row.symbols[self.right]]


class Tally:
    """Numbers of rows. An insertion counts for the column before it, and only between two covered ones."""

    def __init__(self, columns: int, pairs: Pairs) -> None:
        self.pairs = pairs
        # By column.
        self.covering = np.zeros(columns, np.int64)
        self.deleted = np.zeros(columns, np.int64)
        self.continuing = np.zeros(columns, np.int64)  # cover the next column too
        self.inserting = np.zeros(columns, np.int64)
        self.inserted_residues = np.zeros(columns, np.int64)
        # By pair.
        self.judged = np.zeros(len(pairs.left), np.int64)
        self.broken = np.zeros(len(pairs.left), np.int64)
        self.absent = np.zeros(len(pairs.left), np.int64)

    def add(self, row: Footprint) -> None:
        self.covering += row.symbols != UNCOVERED
        self.deleted += row.symbols == DELETED
        inner = slice(row.start, max(row.stop - 1, row.start))
        inserts = row.inserts[1:][inner]
        self.continuing[inner] += 1
        self.inserting[inner] += inserts > 0
        self.inserted_residues[inner] += inserts
        fates = self.pairs.fates_in(row)
        self.judged += fates != UNKNOWN
        self.broken += fates == BROKEN
        self.absent += fates == ABSENT


def share(counts: NDArray[np.number], totals: NDArray[np.number]) -> NDArray[np.float64]:
    """0 where the total is."""
    return counts / np.where(totals > 0, totals, 1)


def surprise(observed: NDArray[np.float64], expected: NDArray[np.float64], trials: NDArray) -> NDArray:
    """Bits b such that the chance of so high a share of the trials is at most 2**-b (Chernoff's bound)."""
    tiny = 1e-9
    expected = np.clip(expected, tiny, 1 - tiny)
    observed = np.clip(observed, expected, 1 - tiny)
    rest = 1 - observed
    return trials * (observed * np.log2(observed / expected) + rest * np.log2(rest / (1 - expected)))
