"""The rows of a training alignment: which parts are missing, which columns are consensus, what each weighs.

Rows are visited a block at a time, so that memory does not grow with their number.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import MISFIT_TAG, Alignment, require_consistent, require_rna
from rnadp._core.alphabet import GAP, GAP_CHARACTERS, encode
from rnadp._core.errors import InputError
from rnadp.cm._scores import BASE_OUTCOMES

MISSING = GAP + 1  # the code of a cell that was never sequenced
CELL_CODES = MISSING + 1  # how many codes a cell can hold: those of the residues, GAP and MISSING
_CELLS_A_BLOCK = 2**18
# A terminal gap is long if it covers more than this share of the family's columns, and this many.
_LONG_SHARE = 0.1
_LONG_COLUMNS = 5
_ROUNDING = 1e-9  # so that a tie between sums of weights is still a tie


@dataclass
class Rows:
    """Rows of equal length, of which the columns start[r] <= c < stop[r] are known, but for any `~`."""

    text: list[str]
    start: NDArray[np.int64]
    stop: NDArray[np.int64]

    @classmethod
    def whole(cls, text: list[str]) -> "Rows":
        """Rows whose terminal gaps are all real."""
        return cls(text, np.zeros(len(text), np.int64), np.full(len(text), len(text[0])))

    @property
    def width(self) -> int:
        return len(self.text[0])

    @property
    def fragments(self) -> int:
        """How many rows have missing data."""
        lacks_an_end = self.stop - self.start < self.width
        has_tilde = ["~" in row for row in self.text]
        return int(np.sum(lacks_an_end | has_tilde))

    def blocks(self) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
        """Yield which rows each block holds, and their codes."""
        step = max(1, _CELLS_A_BLOCK // self.width)
        for first in range(0, len(self.text), step):
            block = slice(first, first + step)
            yield block, self._codes(block)

    def _codes(self, block: slice) -> NDArray[np.uint8]:
        joined = "".join(self.text[block])
        codes = encode(joined, gaps=True).reshape(-1, self.width)
        if "~" in joined:
            characters = np.frombuffer(joined.encode(), np.uint8).reshape(codes.shape)
            codes[characters == ord("~")] = MISSING
        start = self.start[block, None]
        stop = self.stop[block, None]
        if start.max() > 0 or stop.min() < self.width:
            column = np.arange(self.width)
            codes[(column < start) | (column >= stop)] = MISSING
        return codes

    def tally(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """[column, code]: the weight of the rows that hold that code there."""
        total = np.zeros((self.width, CELL_CODES))
        for block, codes in self.blocks():
            total += tally(codes, weights[block], CELL_CODES)
        return total


def require_alignment(msa: object) -> None:
    """Refuse anything but a consistent Alignment of RNA."""
    if not isinstance(msa, Alignment):
        remedy = "Read one with rnadp.read_alignment, or take the `alignment` of a result."
        raise InputError(f"expected an Alignment, not {type(msa).__name__}", remedy=remedy)
    require_consistent(msa)
    require_rna(msa)


def without_misfits(msa: Alignment) -> Alignment:
    """The rows that `multifold` has not flagged."""
    misfits = {name for name, tag, _ in msa.sequence_annotation if tag == MISFIT_TAG}
    if not misfits:
        return msa
    return replace(
        msa,
        names=[name for name in msa.names if name not in misfits],
        rows=[row for name, row in zip(msa.names, msa.rows) if name not in misfits],
        sequence_annotation=[note for note in msa.sequence_annotation if note[0] not in misfits],
        residue_annotation={
            key: line for key, line in msa.residue_annotation.items() if key[0] not in misfits
        },
    )


def tally(values: NDArray[np.integer], weights: NDArray[np.float64], size: int) -> NDArray[np.float64]:
    """Add up, for each column of `values`, the weights of the rows that hold each value below `size`."""
    _, width = values.shape
    bins = values + size * np.arange(width)  # each column has bins of its own
    sums = np.bincount(bins.ravel(), weights=np.repeat(weights, width), minlength=width * size)
    return np.asarray(sums, np.float64).reshape(width, size)


def mostly_filled(tallies: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The columns that hold a residue in at least half of the rows that are known there."""
    filled = tallies[:, :GAP].sum(axis=1)
    return (filled > 0) & (filled >= tallies[:, GAP] * (1 - _ROUNDING))


def without_missing_ends(text: list[str], paired: NDArray[np.bool_]) -> Rows:
    """Take long terminal gaps, and those that hold a `~`, as missing data."""
    width = len(text[0])
    start = np.array([width - len(row.lstrip(GAP_CHARACTERS)) for row in text])
    stop = np.array([len(row.rstrip(GAP_CHARACTERS)) for row in text])
    typical = _typical_columns(Rows(text, start, stop), paired)
    total = typical.sum()
    typical_before = np.append(0, np.cumsum(typical))
    long = max(_LONG_COLUMNS, _LONG_SHARE * total)
    long_at_start = typical_before[start] > long
    long_at_stop = total - typical_before[stop] > long
    tilde_at_start = ["~" in row[:first] for row, first in zip(text, start)]
    tilde_at_stop = ["~" in row[end:] for row, end in zip(text, stop)]
    known_start = np.where(long_at_start | tilde_at_start, start, 0)
    known_stop = np.where(long_at_stop | tilde_at_stop, stop, width)
    return Rows(text, known_start, known_stop)


def _typical_columns(trimmed: Rows, paired: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The columns that a whole member of the family fills, judged from rows without their terminal gaps."""
    height = len(trimmed.text)
    tallies = trimmed.tally(np.ones(height))
    typical = mostly_filled(tallies)
    # A flank that only a few rows have does not make fragments of all the others, unless it is structured.
    in_half_of_all_rows = 2 * tallies[:, :GAP].sum(axis=1) >= height
    core = np.flatnonzero((paired & typical) | in_half_of_all_rows)
    if len(core) and paired.any():
        typical[: core.min()] = False
        typical[core.max() + 1 :] = False
    return typical


def position_weights(rows: Rows) -> NDArray[np.float64]:
    """Henikoff and Henikoff's weights, which average 1.

    Each consensus column shares one vote among its kinds of residue, and each kind among its rows.
    A row weighs the mean of its shares, so that a fragment is not made light by being short.
    """
    shares = _vote_shares(rows.tally(np.ones(len(rows.text))))
    column_offsets = CELL_CODES * np.arange(rows.width)
    weights = np.empty(len(rows.text))
    for block, codes in rows.blocks():
        own = shares.ravel()[column_offsets + codes]  # [row, column]: the share of the code that is there
        voted = np.count_nonzero(own, axis=1)
        weights[block] = np.where(voted, own.sum(axis=1) / np.maximum(voted, 1), 1)
    return weights / weights.mean()


def _vote_shares(tallies: NDArray[np.float64]) -> NDArray[np.float64]:
    """[column, code]: what a row gets for holding that code there. Only bases in consensus columns count."""
    seen = np.where(mostly_filled(tallies)[:, None], tallies[:, :BASE_OUTCOMES], 0)
    kinds = np.count_nonzero(seen, axis=1, keepdims=True)
    # A vote is worth the rows present, or the few rows that cover a thin stretch would get as much as many.
    vote_of_a_kind = seen.sum(axis=1, keepdims=True) / np.maximum(kinds, 1)
    shares = np.zeros_like(tallies)
    np.divide(vote_of_a_kind, seen, out=shares[:, :BASE_OUTCOMES], where=seen > 0)
    return shares
