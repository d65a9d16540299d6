"""How well a row's residues suit the columns that they lie in, whatever its length, gaps and flanks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp.cm._findings.expectation import expectation_of
from rnadp.cm._findings.footprints import AMBIGUOUS, DELETED, SYMBOLS, Footprint, narrowed
from rnadp.cm._model import Model

Floats = NDArray[np.float64]
_LEAST_PROBABILITY = 1e-6
# The global mode stretches a read to the model's ends, by setting its last residues apart from the rest.
_MOST_STRAYS = 20
_FEWEST_SKIPPED = 5  # columns
_STRAY_BITS = 4  # what so few residues may score where they do not belong


class Fit(NamedTuple):
    """Emission scores in bits, by column. A pair's is shared by its two columns."""

    bits: Floats
    expected: Floats  # of a sequence drawn from the model, with residues in the same columns
    variance: Floats


class FitScorer:
    """A base whose partner is deleted, ambiguous or not covered is scored alone."""

    def __init__(self, model: Model) -> None:
        expectation = expectation_of(model)
        pairs = expectation.pairs
        self._columns = np.arange(model.tree.consensus_columns)
        self._partners = self._columns.copy()
        self._partners[pairs.left] = pairs.right
        self._partners[pairs.right] = pairs.left
        # [field of Fit, column, its symbol, its partner's symbol]
        table = np.zeros((len(Fit._fields), len(self._columns), SYMBOLS, SYMBOLS))
        table[:, :, :AMBIGUOUS, :] = _fit_of(expectation.bases, np.array(model.null))[..., None]
        halves = _fit_of(expectation.pair_bases, np.outer(model.null, model.null)) / 2
        table[:, pairs.left, :AMBIGUOUS, :AMBIGUOUS] = halves
        table[:, pairs.right, :AMBIGUOUS, :AMBIGUOUS] = halves.swapaxes(2, 3)
        self._table = table.reshape(len(table), -1)

    def __call__(self, row: Footprint) -> Fit:
        cells = (self._columns * SYMBOLS + row.symbols) * SYMBOLS + row.symbols[self._partners]
        return Fit(*self._table.take(cells, axis=1))

    def without_strays(self, row: Footprint) -> Footprint:
        """Uncover each end at which a few residues lie beyond a deletion, and do not fit there."""
        covered = slice(row.start, row.stop)
        is_deleted = row.symbols[covered] == DELETED
        if np.count_nonzero(is_deleted) < _FEWEST_SKIPPED:
            return row
        bits = self(row).bits[covered]
        start = row.start + _stray_columns(is_deleted, bits)
        stop = row.stop - _stray_columns(is_deleted[::-1], bits[::-1])
        return narrowed(row, start, stop) if start < stop else row


def _stray_columns(is_deleted: NDArray[np.bool_], bits: Floats) -> int:
    """How many to drop from the front."""
    deleted = np.flatnonzero(is_deleted)
    skipped = np.arange(1, len(deleted) + 1)
    strays = deleted + 1 - skipped
    is_apart = (strays > 0) & (strays <= _MOST_STRAYS) & (skipped >= np.maximum(strays / 2, _FEWEST_SKIPPED))
    cuts = deleted[is_apart & (np.cumsum(bits)[deleted] < _STRAY_BITS)]
    return int(cuts.max(initial=-1)) + 1


def _fit_of(probabilities: Floats, null: Floats) -> Floats:
    """[field of Fit, place, outcome...], given the probability of each outcome in each place."""
    outcomes = tuple(range(1, probabilities.ndim))
    bits = np.log2(np.maximum(probabilities, _LEAST_PROBABILITY) / null)
    mean = (probabilities * bits).sum(axis=outcomes, keepdims=True)
    variance = (probabilities * (bits - mean) ** 2).sum(axis=outcomes, keepdims=True)
    return np.array(np.broadcast_arrays(bits, mean, variance))
