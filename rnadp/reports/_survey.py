"""One pass over a batch's parses, which gathers all that its findings are made from."""

from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rnadp.cm._findings.column_fit import FitScorer
from rnadp.cm._findings.expectation import Expectation, expectation_of
from rnadp.cm._findings.footprints import AMBIGUOUS, DELETED, Footprint, footprint_of_parse
from rnadp.cm._findings.tally import ABSENT, BROKEN, UNKNOWN, Tally
from rnadp.cm._grammar import GLOBAL
from rnadp.cm._parse import ParseTree
from rnadp.cm._unaligned import Span
from rnadp.reports._stretches import Stretch, blurred_spans, indels, unsure_stretches

if TYPE_CHECKING:
    from rnadp.cyk import AlignedBatch, AlignedSequence

_GAP_BITS = 6  # about what a model charges to open an insertion or a deletion
_CONVINCING_BITS = 10
_LEAST_TOGETHER = 2 / 3  # of the residues that do not overhang, within the columns that are covered


class Surveyed(NamedTuple):
    """A sequence that was aligned."""

    result: "AlignedSequence"
    is_placed: bool  # it fits well enough for its alignment to mean something
    loose_ends: int  # what the global mode charged it for: overhanging residues, and columns not covered
    columns: Span  # those that it covers
    # The sums of its `Fit`.
    bits: float
    expected_bits: float
    variance: float
    # Its pairs, by helix.
    judged: NDArray[np.int32]
    broken: NDArray[np.int32]
    absent: NDArray[np.int32]
    stretches: list[Stretch]
    blurred: list[Span]


class Survey(NamedTuple):
    expectation: Expectation
    scorer: FitScorer
    rows: list[Surveyed]
    tally: Tally  # of the rows that are placed


# A report asks for several tables of one batch, and a large batch's parses take seconds to read.
_SURVEYS: "WeakKeyDictionary[AlignedBatch, Survey]" = WeakKeyDictionary()


def survey_of(batch: "AlignedBatch") -> Survey:
    if batch not in _SURVEYS:
        expectation = expectation_of(batch.model)
        tally = Tally(batch.model.tree.consensus_columns, expectation.pairs)
        survey = Survey(expectation, FitScorer(batch.model), [], tally)
        for result in batch:
            if result.failure is None:
                _add(survey, result)
        _SURVEYS[batch] = survey
    return _SURVEYS[batch]


def _add(survey: Survey, result: "AlignedSequence") -> None:
    parse = result.parse_tree
    row = footprint_of(parse, survey.scorer)
    bits, expected_bits, variance = (float(values.sum()) for values in survey.scorer(row))
    is_placed = _is_placed(result, bits, row)
    is_global = parse.mode == GLOBAL
    uncovered = len(row.symbols) - (row.stop - row.start)
    overhanging = int(row.inserts[0] + row.inserts[-1])

    stretches = list(indels(row, survey.expectation, has_free_flanks=not is_global))
    confidence = result.confidence
    if confidence is not None:
        stretches += unsure_stretches(parse, confidence)
    fates = survey.expectation.pairs.fates_in(row)
    helix = survey.expectation.helix
    surveyed = Surveyed(
        result=result,
        is_placed=is_placed,
        loose_ends=uncovered + overhanging if is_global else 0,
        columns=(row.start, row.stop),
        bits=bits,
        expected_bits=expected_bits,
        variance=variance,
        judged=np.bincount(helix, fates != UNKNOWN).astype(np.int32),
        broken=np.bincount(helix, fates == BROKEN).astype(np.int32),
        absent=np.bincount(helix, fates == ABSENT).astype(np.int32),
        stretches=stretches,
        blurred=blurred_spans(row),
    )
    survey.rows.append(surveyed)
    if is_placed:
        survey.tally.add(row)


def footprint_of(parse: ParseTree, scorer: FitScorer) -> Footprint:
    row = footprint_of_parse(parse)
    return scorer.without_strays(row) if parse.mode == GLOBAL else row


def _is_placed(result: "AlignedSequence", bits: float, row: Footprint) -> bool:
    from rnadp.cyk._outcomes import LENGTH_FLAGS  # its package loads numba

    if set(result.flags) - LENGTH_FLAGS:
        return False
    if result.score >= 0:
        return True
    # A score below zero may be only the price of long gaps or of loose ends, beside parts that fit.
    within = np.count_nonzero(row.symbols <= AMBIGUOUS) + row.inserts[row.start + 1 : row.stop].sum()
    is_together = within >= _LEAST_TOGETHER * (len(result.sequence) - row.inserts[0] - row.inserts[-1])
    return bool(is_together) and bits - _GAP_BITS * _gaps(row) >= _CONVINCING_BITS


def _gaps(row: Footprint) -> int:
    """How many insertions and deletions it has within the columns that it covers."""
    is_deleted = row.symbols == DELETED
    deletions = np.count_nonzero(is_deleted[1:] & ~is_deleted[:-1])
    return int(deletions + np.count_nonzero(row.inserts[row.start + 1 : row.stop]))
