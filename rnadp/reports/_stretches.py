"""The long insertions, deletions and unsure stretches of one row. Columns and residues count from 0."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import encode
from rnadp.cm._findings.expectation import Expectation
from rnadp.cm._findings.footprints import AMBIGUOUS, DELETED, NEAR, Footprint, runs
from rnadp.cm._parse import ParseTree
from rnadp.cm._unaligned import Span

_UNSURE = 0.5  # a confidence
_OFTEN_DELETED = 0.15
_RARE_INSERTION = 0.005
_BLUR = 10  # columns


class Kind(Enum):
    MISSING = auto()
    INSERTED = auto()
    REPLACED = auto()
    UNSURE = auto()


# The fewest columns or residues that are worth reporting.
LONG = {Kind.MISSING: 10, Kind.INSERTED: 15, Kind.REPLACED: 15, Kind.UNSURE: 20}
_FEWEST_KEPT = min(LONG.values()) // 2  # shorter ones still show that a long one has company


class Stretch(NamedTuple):
    kind: Kind
    columns: Span  # empty for an insertion in one gap
    size: int  # in columns or residues
    is_unexpected: bool  # by the model
    residues: Span | None = None  # if the columns do not tell


def indels(row: Footprint, expectation: Expectation, has_free_flanks: bool) -> Iterator[Stretch]:
    """Each cluster of deletions and insertions, by what it comes to."""
    # Gap c has the slot 2c, and column c the next.
    amounts = np.zeros(2 * len(row.symbols) + 1, np.int64)
    amounts[0::2] = row.inserts
    amounts[1::2] = row.symbols == DELETED
    amounts[: 2 * row.start] = 0
    amounts[2 * row.stop + 1 :] = 0
    if has_free_flanks:
        _drop_flank(amounts)
        _drop_flank(amounts[::-1])
    slots = np.flatnonzero(amounts)
    firsts, lasts = runs(slots, 2 * NEAR)
    is_kept = np.add.reduceat(amounts[slots], firsts) >= _FEWEST_KEPT
    for first, last in zip(firsts[is_kept], lasts[is_kept]):
        yield _indel(slots[first:last], amounts, expectation)


def _drop_flank(amounts: NDArray[np.int64]) -> None:
    """Keep only as much of the first gap's residues as stands in for the deleted columns beside it."""
    amounts[0] = min(amounts[0], np.argmin(amounts[1::2]))


def _indel(slots: NDArray[np.intp], amounts: NDArray[np.int64], expectation: Expectation) -> Stretch:
    deleted = slots[slots % 2 == 1] // 2
    gaps = slots[slots % 2 == 0] // 2
    inserted = int(amounts[2 * gaps].sum())
    columns = (int(slots[0]) // 2, (int(slots[-1]) + 1) // 2)
    if inserted > 2 * len(deleted):
        chance = _chance_of_inserting(inserted - len(deleted), columns, expectation)
        return Stretch(Kind.INSERTED, columns, inserted - len(deleted), chance < _RARE_INSERTION)
    kind = Kind.MISSING if len(deleted) > 2 * inserted else Kind.REPLACED
    usually_present = np.count_nonzero(expectation.deleted[deleted] < _OFTEN_DELETED)
    return Stretch(kind, columns, len(deleted), bool(usually_present >= LONG[kind]))


def _chance_of_inserting(residues: int, columns: Span, expectation: Expectation) -> float:
    """So many or more, in one gap in or near the columns."""
    start, stop = columns
    gaps = slice(max(start - NEAR, 0), stop + NEAR + 1)
    return float(expectation.inserting[gaps] @ expectation.extending[gaps] ** (residues - 1))


def blurred_spans(row: Footprint) -> list[Span]:
    """The columns round each run of ambiguous residues, where an aligner has too little to go by."""
    ambiguous = np.flatnonzero(row.symbols == AMBIGUOUS)
    spans = []
    for first, last in zip(*runs(ambiguous, NEAR)):
        if last - first > NEAR:
            spans.append((int(ambiguous[first]) - _BLUR, int(ambiguous[last - 1]) + 1 + _BLUR))
    return spans


def unsure_stretches(parse: ParseTree, confidence: NDArray[np.float64]) -> Iterator[Stretch]:
    """Flanks have no place to be unsure of, and nothing could place an ambiguous residue."""
    first, last = parse.sequence_span
    is_unsure = (confidence < _UNSURE) & (encode(parse.sequence) < AMBIGUOUS)
    unsure = first + np.flatnonzero(is_unsure[first:last])
    firsts, lasts = runs(unsure, NEAR)
    is_kept = lasts - firsts >= LONG[Kind.UNSURE] // 2
    for first, last in zip(firsts[is_kept].tolist(), lasts[is_kept].tolist()):
        residues = (int(unsure[first]), int(unsure[last - 1]) + 1)
        yield Stretch(Kind.UNSURE, _columns_of(residues, parse), last - first, True, residues)


def _columns_of(residues: Span, parse: ParseTree) -> Span:
    latest_residue = np.maximum.accumulate(parse.positions)
    start, stop = np.searchsorted(latest_residue, residues).tolist()
    return start, stop
