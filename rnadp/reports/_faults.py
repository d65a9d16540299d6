"""What is wrong at some place in a sequence, going by both the model and the other sequences."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp.cm._findings.expectation import Expectation
from rnadp.cm._findings.footprints import NEAR, heaviest_span
from rnadp.cm._findings.tally import share, surprise
from rnadp.cm._unaligned import Span
from rnadp.reports._places import from_to, largest_first, touch
from rnadp.reports._spread import FAR, FEWEST_FOR_SPREAD, robust_deviation
from rnadp.reports._stretches import LONG, Kind, Stretch
from rnadp.reports._survey import Survey, Surveyed, footprint_of

_FEWEST_LOST = 3  # pairs of a helix
_LEAST_SHARE_LOST = 0.4
_HELIX_BITS = 3  # of surprise, and more for each doubling of the number of helices
_MODEL_WEIGHT = 10  # as so many other sequences
_USUAL_SHARE = 0.1  # of the other sequences
_USUAL_SHARE_INSERTING = 0.05
_USUAL_SHARE_BROKEN = 0.25
_FEWEST_FOR_USUAL = 3
_POOR_FIT = 2 / 3  # of the usual


class Fault(NamedTuple):
    size: float  # in columns or residues
    spans: tuple[Span, ...]
    words: str
    growth: int = 0  # 1 if it makes the sequence longer, and -1 if shorter


def faults_of(survey: Survey) -> list[list[Fault]]:
    """For each of its rows, the largest first. A row that is not placed has none."""
    placed = [row for row in survey.rows if row.is_placed]
    if not placed:
        return [[] for _ in survey.rows]
    helices = _helix_faults(placed, survey.expectation)
    faults = map(_clear_faults, placed, helices, _stretch_faults(placed), _fit_faults(placed, survey))
    return [next(faults) if row.is_placed else [] for row in survey.rows]


def _clear_faults(row: Surveyed, *found: list[Fault]) -> list[Fault]:
    return largest_first(fault for fault in chain(*found) if not touch(fault.spans, row.blurred))


def _helix_faults(rows: list[Surveyed], expectation: Expectation) -> Iterator[list[Fault]]:
    judged = np.array([row.judged for row in rows])
    lost = np.array([row.broken + row.absent for row in rows])
    pairs = np.bincount(expectation.helix)
    by_model = np.bincount(expectation.helix, expectation.broken + expectation.absent)
    # A model is far more lenient than most families, so the other sequences sharpen it.
    others_lost = lost.sum(axis=0) - lost
    others_judged = judged.sum(axis=0) - judged
    usual = (others_lost + _MODEL_WEIGHT * by_model) / (others_judged + _MODEL_WEIGHT * pairs)
    observed = share(lost, judged)
    is_fault = (lost >= _FEWEST_LOST) & (observed >= _LEAST_SHARE_LOST)
    is_fault &= by_model < _LEAST_SHARE_LOST * pairs
    is_fault &= surprise(observed, usual, judged) >= _HELIX_BITS + np.log2(max(len(pairs), 1))
    # A helix's pairs are often lost together, so the rows that lose them must be counted too.
    is_missing = share(np.array([row.absent for row in rows]), judged) >= _LEAST_SHARE_LOST
    is_fault &= ~_is_shared(is_missing, judged, _USUAL_SHARE)
    is_fault &= ~_is_shared(is_fault, judged, _USUAL_SHARE_BROKEN)
    for row, helices in zip(rows, is_fault):
        yield [_helix_fault(row, helix, expectation) for helix in np.flatnonzero(helices).tolist()]


def _is_shared(has_it: NDArray[np.bool_], judged: NDArray[np.int32], usual_share: float) -> NDArray[np.bool_]:
    """[row, helix]: whether this row has it, and so many of the others that cover the helix."""
    others = np.count_nonzero(judged, axis=0) - 1
    return has_it & (has_it.sum(axis=0) - 1 >= np.maximum(_FEWEST_FOR_USUAL, usual_share * others))


def _helix_fault(row: Surveyed, helix: int, expectation: Expectation) -> Fault:
    lost = int(row.broken[helix] + row.absent[helix])
    left, right = expectation.strands(helix)
    fate = "missing" if row.absent[helix] > row.broken[helix] else "broken"
    place = f"columns {from_to(left)} with {from_to(right)}"
    return Fault(2 * lost, (left, right), f"helix {fate} at {place} ({lost} of {row.judged[helix]} pairs)")


def _stretch_faults(rows: list[Surveyed]) -> Iterator[list[Fault]]:
    is_usual = cache(_Company(rows).is_usual)
    for row in rows:
        long = [one for one in row.stretches if one.is_unexpected and one.size >= LONG[one.kind]]
        rare = [one for one in long if not is_usual(one.kind, one.columns, one.size)]
        yield [_stretch_fault(row, stretch) for stretch in rare]


class _Company:
    """The stretches of all the rows."""

    def __init__(self, rows: list[Surveyed]) -> None:
        self._covered = np.array([row.columns for row in rows]).T
        by_kind = defaultdict(list)
        for number, row in enumerate(rows):
            for stretch in row.stretches:
                by_kind[stretch.kind].append((number, *stretch.columns, stretch.size))
        self._stretches = {kind: np.array(found).T.copy() for kind, found in by_kind.items()}

    def is_usual(self, kind: Kind, columns: Span, size: int) -> bool:
        """Whether many other rows have one of this kind, nearby and at least half as large."""
        start, stop = columns
        numbers, starts, stops, sizes = self._stretches[kind]
        is_alike = (starts <= stop + NEAR) & (stops >= start - NEAR) & (2 * sizes >= size)
        alike = len(np.unique(numbers[is_alike])) - 1
        firsts, lasts = self._covered
        covering = int(np.count_nonzero((firsts <= start) & (lasts >= stop))) - 1
        usual_share = _USUAL_SHARE_INSERTING if kind is Kind.INSERTED else _USUAL_SHARE
        return alike >= max(_FEWEST_FOR_USUAL, usual_share * covering)


def _stretch_fault(row: Surveyed, stretch: Stretch) -> Fault:
    spans = (stretch.columns,)
    columns = from_to(stretch.columns)
    if stretch.kind is Kind.MISSING:
        return Fault(stretch.size, spans, f"lacks {stretch.size:,} columns at {columns}", growth=-1)
    if stretch.kind is Kind.REPLACED:
        return Fault(stretch.size, spans, f"does not match columns {columns}")
    if stretch.residues:
        # Half the weight, so that a cause of the doubt is named before the doubt.
        return Fault(stretch.size / 2, spans, f"unsure at {_residues(row, stretch.residues)}")
    return Fault(stretch.size, spans, _insertion_in_words(row, stretch), growth=1)


def _insertion_in_words(row: Surveyed, stretch: Stretch) -> str:
    parse = row.result.parse_tree
    start, stop = stretch.columns
    positions = parse.positions
    first = int(positions[:start].max(initial=-1)) + 1
    after = positions[stop:]
    last = int(after[after >= 0].min(initial=len(parse.sequence)))
    if first < NEAR:
        what = "overhang at the 5' end"
        first = 0
    elif last > len(parse.sequence) - NEAR:
        what = "overhang at the 3' end"
        last = len(parse.sequence)
    else:
        what = f"inserted after column {start}"
    return f"{stretch.size:,} nt {what} ({_residues(row, (first, last))})"


def _residues(row: Surveyed, span: Span) -> str:
    """Counted in the sequence as it was given."""
    start, stop = span
    length = len(row.result.sequence)
    return f"residues {from_to((length - stop, length - start) if row.result.strand == '-' else span)}"


def _fit_faults(rows: list[Surveyed], survey: Survey) -> Iterator[list[Fault]]:
    expected = np.maximum([row.expected_bits for row in rows], 1)
    fits = np.array([row.bits for row in rows]) / expected
    usual = float(np.median(fits))
    # Chance alone spreads the fits of short reads more than those of whole genes.
    deviations = np.maximum(robust_deviation(fits), np.sqrt([row.variance for row in rows]) / expected)
    is_poor = (fits < usual - FAR * deviations) & (fits < _POOR_FIT * usual)
    is_poor &= len(rows) >= FEWEST_FOR_SPREAD
    for row, poor in zip(rows, is_poor):
        yield [_fit_fault(row, usual, survey)] if poor else []


def _fit_fault(row: Surveyed, usual: float, survey: Survey) -> Fault:
    fit = survey.scorer(footprint_of(row.result.parse_tree, survey.scorer))
    start, stop = heaviest_span(_POOR_FIT * usual * fit.expected - fit.bits)
    first, last = row.columns
    worst = (max(start, first), min(stop, last))
    shortfall = 1 - row.bits / (usual * row.expected_bits)
    words = f"scores far below the others, most in columns {from_to(worst)}"
    return Fault(shortfall * (last - first), (), words)
