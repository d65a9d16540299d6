"""Where many rows have clearly more broken pairs, deletions or insertions than their model expects."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp.cm._findings.expectation import Expectation
from rnadp.cm._findings.footprints import NEAR, runs
from rnadp.cm._findings.tally import Tally, share, surprise
from rnadp.cm._unaligned import Span

HELIX_BROKEN = "helix broken"
HELIX_MISSING = "helix missing"
COLUMNS_DELETED = "columns deleted"
COLUMNS_REPLACED = "columns replaced"
INSERTION = "insertion"

_LEAST_EXCESS = 0.15
_LEAST_GAP_RATIO = 2
_CHANCE = 0.05  # of a false excess of one kind, anywhere in the model
_FEWEST_SEQUENCES = 3
_FEWEST_PAIRS = 2
_LEAST_INDEL = 2  # its size


class Excess(NamedTuple):
    kind: str
    size: float  # columns or residues for each row, beyond what is expected
    spans: tuple[Span, ...]  # of columns, from 0: a helix has two, and an insertion's is empty
    sequences: int  # that cover it
    observed: float
    expected: float
    inserted: float = 0  # the mean length of an insertion


def excesses(tally: Tally, expectation: Expectation) -> list[Excess]:
    """In no order. Several may come from one cause."""
    indels = [*_deletions(tally, expectation), *_insertions(tally, expectation)]
    found = [*_helices(tally, expectation), *(one for one in indels if one.size >= _LEAST_INDEL)]
    return [one for one in found if one.sequences >= _FEWEST_SEQUENCES]


def clear_excesses(observed: NDArray[np.float64], expected: NDArray[np.float64], trials: NDArray) -> NDArray:
    """The places at which the observed share is well above the expected, and not by chance."""
    least_bits = np.log2(max(len(observed), 1) / _CHANCE)
    is_large = observed - expected >= _LEAST_EXCESS
    return np.flatnonzero(is_large & (surprise(observed, expected, trials) >= least_bits))


def _clear_gaps(observed: NDArray[np.float64], expected: NDArray[np.float64], trials: NDArray) -> NDArray:
    """`clear_excesses` of deletions or insertions, whose commonest a model's prior waters down."""
    clear = clear_excesses(observed, expected, trials)
    return clear[observed[clear] >= _LEAST_GAP_RATIO * expected[clear]]


class _HelixShares(NamedTuple):
    """By helix: of its pairs, in all the sequences that cover them."""

    observed: NDArray[np.float64]
    expected: NDArray[np.float64]

    @classmethod
    def of(cls, counts: NDArray, chances: NDArray, tally: Tally, helices: NDArray[np.intp]) -> "_HelixShares":
        judged = np.bincount(helices, tally.judged)
        observed = share(np.bincount(helices, counts), judged)
        expected = share(np.bincount(helices, tally.judged * chances), judged)
        return cls(observed, expected)

    @property
    def excess(self) -> NDArray[np.float64]:
        return np.maximum(self.observed - self.expected, 0)


def _helices(tally: Tally, expectation: Expectation) -> Iterator[Excess]:
    helices = expectation.helix
    judged = np.bincount(helices, tally.judged)
    pairs = np.bincount(helices, tally.judged > 0)
    broken = _HelixShares.of(tally.broken, expectation.broken, tally, helices)
    absent = _HelixShares.of(tally.absent, expectation.absent, tally, helices)
    # Pairs break one by one, but are deleted together: then each sequence is one trial.
    clear = np.union1d(clear_excesses(*broken, judged), _clear_gaps(*absent, share(judged, pairs)))
    for helix in clear[pairs[clear] >= _FEWEST_PAIRS].tolist():
        is_missing = absent.excess[helix] > broken.excess[helix]
        shares = absent if is_missing else broken
        yield Excess(
            size=2 * pairs[helix] * (broken.excess[helix] + absent.excess[helix]),
            spans=expectation.strands(helix),
            kind=HELIX_MISSING if is_missing else HELIX_BROKEN,
            sequences=int(tally.judged[helices == helix].max()),
            observed=shares.observed[helix],
            expected=shares.expected[helix],
        )


def _deletions(tally: Tally, expectation: Expectation) -> Iterator[Excess]:
    observed = share(tally.deleted, tally.covering)
    inserted = share(tally.inserted_residues, tally.continuing)
    usually_inserted = share(expectation.inserting, 1 - expectation.extending)[1:]
    clear = _clear_gaps(observed, expectation.deleted, tally.covering)
    for first, last in zip(*runs(clear, NEAR)):
        span = (int(clear[first]), int(clear[last - 1]) + 1)
        columns = slice(*span)
        deleted = (observed - expectation.deleted)[columns].sum()
        gaps = slice(max(columns.start - 1, 0), columns.stop)
        is_replaced = 2 * (inserted[gaps] - usually_inserted[gaps]).sum() >= deleted
        yield Excess(
            size=max(deleted, inserted[gaps].sum()) if is_replaced else deleted,
            spans=(span,),
            kind=COLUMNS_REPLACED if is_replaced else COLUMNS_DELETED,
            sequences=int(tally.covering[columns].max()),
            observed=observed[columns].mean(),
            expected=expectation.deleted[columns].mean(),
        )


def _insertions(tally: Tally, expectation: Expectation) -> Iterator[Excess]:
    observed = share(tally.inserting, tally.continuing)
    expected = expectation.inserting[1:]
    lengths = share(tally.inserted_residues, tally.inserting)
    for column in _clear_gaps(observed, expected, tally.continuing).tolist():
        yield Excess(
            size=lengths[column] * (observed[column] - expected[column]),
            spans=((column + 1, column + 1),),
            kind=INSERTION,
            sequences=int(tally.continuing[column]),
            observed=observed[column],
            expected=expected[column],
            inserted=lengths[column],
        )
