"""Where aligned rows lie on the consensus, and what they have there.

Columns count from 0, and gap c lies just before column c. What a row does not cover is missing data.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment, consensus_mask
from rnadp._core.alphabet import GAP, encode
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._parse import ParseTree
from rnadp.cm._unaligned import Span, insert_lengths

# What a row has in a column: 0 to 3 for A, C, G and U, or one of these.
AMBIGUOUS = 4
DELETED = 5
UNCOVERED = 6
SYMBOLS = 7

NEAR = 4  # an aligner often splits one event into pieces, up to this many columns or residues apart

_SYMBOL_OF_CODE = np.array([*range(AMBIGUOUS), *[AMBIGUOUS] * (GAP - AMBIGUOUS), DELETED], np.uint8)
# An aligner may strew a read's last residues far along the model. An end counts as part of the row only if
# its residues outweigh the empty columns before them.
_EMPTY_WEIGHT = 0.25
_EMPTY_WEIGHT_IN_A_READ = 1.0
_MOST_FILLED_BY_A_READ = 2 / 3


class Footprint(NamedTuple):
    """One row."""

    symbols: NDArray[np.uint8]  # by column
    inserts: NDArray[np.int64]  # the residues in each gap
    start: int  # it covers the columns start <= c < stop
    stop: int


def footprint_of_parse(parse: ParseTree) -> Footprint:
    codes = encode(parse.sequence)
    positions = parse.positions
    is_filled = positions != NOWHERE
    matched = positions[is_filled]
    in_columns = np.full(len(positions), GAP, np.uint8)
    in_columns[is_filled] = codes[matched]
    return _footprint(in_columns, insert_lengths(parse), np.delete(codes, matched))


def footprints_of_alignment(msa: Alignment) -> Iterator[Footprint]:
    is_consensus = consensus_mask(msa.reference, msa.columns)
    columns = np.flatnonzero(is_consensus)
    insert_columns = np.flatnonzero(~is_consensus)
    gaps = np.searchsorted(columns, insert_columns)
    for row in msa.rows:
        codes = encode(row, gaps=True)
        between = codes[insert_columns]
        is_filled = between != GAP
        inserts = np.bincount(gaps[is_filled], minlength=len(columns) + 1)
        yield _footprint(codes[columns], inserts, between[is_filled])


def _footprint(in_columns: NDArray[np.uint8], inserts: NDArray[np.int64], inserted: NDArray) -> Footprint:
    """`in_columns` has a code for each column, and `inserted` those of all the other residues."""
    whole = Footprint(_SYMBOL_OF_CODE[in_columns], inserts, 0, len(in_columns))
    row = narrowed(whole, *_covered_span(in_columns != GAP, inserts))
    is_ambiguous = inserted >= AMBIGUOUS
    if is_ambiguous.any():
        gaps = np.repeat(np.arange(len(inserts)), inserts)
        _put_back(row, np.bincount(gaps[is_ambiguous]))
    return row


def _put_back(row: Footprint, ambiguous: NDArray[np.intp]) -> None:
    """Move each gap's ambiguous residues into the deleted columns nearest to it.

    They score no more in a column than between two, so an aligner often inserts them and deletes their own.
    """
    for gap in np.flatnonzero(ambiguous):
        deleted = np.flatnonzero(row.symbols == DELETED)
        distances = np.abs(deleted + 0.5 - gap)
        nearest = np.argsort(distances)[: ambiguous[gap]]
        columns = deleted[nearest[distances[nearest] <= 2 * row.inserts[gap]]]
        row.symbols[columns] = AMBIGUOUS
        row.inserts[gap] -= len(columns)


def narrowed(row: Footprint, start: int, stop: int) -> Footprint:
    """A copy that covers only these columns."""
    symbols = row.symbols.copy()
    symbols[:start] = UNCOVERED
    symbols[stop:] = UNCOVERED
    return Footprint(symbols, row.inserts, start, stop)


def _covered_span(is_filled: NDArray[np.bool_], inserts: NDArray[np.int64]) -> Span:
    columns = len(is_filled)
    filled = np.count_nonzero(is_filled)
    if not filled:
        return 0, 0
    is_read = filled + inserts.sum() < _MOST_FILLED_BY_A_READ * columns
    empty_weight = _EMPTY_WEIGHT_IN_A_READ if is_read else _EMPTY_WEIGHT
    start, stop = heaviest_span(np.where(is_filled, 1.0, -empty_weight))
    # A row with residues enough to reach the model's end does not stop short of it: they fail to match.
    if 2 * inserts[: start + 1].sum() >= start:
        start = 0
    if 2 * inserts[stop:].sum() >= columns - stop:
        stop = columns
    return start, stop


def runs(places: NDArray[np.intp], apart: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Group rising places that are at most so far apart. Gives where in `places` each group starts and stops.

    >>> [side.tolist() for side in runs(np.array([3, 4, 9]), 2)]
    [[0, 2], [2, 3]]
    """
    if not len(places):
        return places, places
    breaks = np.flatnonzero(places[1:] - places[:-1] > apart) + 1
    return np.concatenate([[0], breaks]), np.concatenate([breaks, [len(places)]])


def heaviest_span(weights: NDArray[np.float64]) -> Span:
    """The start and stop of the run with the greatest sum.

    >>> heaviest_span(np.array([1.0, -3, 2, -1, 2, -1]))
    (2, 5)
    """
    totals = np.concatenate([[0], np.cumsum(weights)])
    stop = int(np.argmax(totals - np.minimum.accumulate(totals)))
    return int(np.argmin(totals[: stop + 1])), stop
