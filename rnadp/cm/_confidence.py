"""Confidence in an alignment: its PP lines, and the columns that a mask keeps (docs/posteriors.md)."""

import base64
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp.cm._layout import Placed
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._parse import ParseTree

PP_CONS = "PP_cons"  # the tag of Stockholm's line for the columns
NEARLY_ALL = 0.95  # of a column's residues
_SYMBOLS = np.frombuffer(b"0123456789*", np.uint8)
_NO_RESIDUE = ord(".")


def with_confidence(row: Placed, parse: ParseTree, confidence: NDArray[np.floating]) -> Placed:
    """`row` is that of `parse`, and `confidence` has a probability for each of its residues."""
    positions = parse.positions
    matched = positions[positions != NOWHERE]
    is_inserted = np.ones(len(confidence), bool)
    is_inserted[matched] = False
    in_order = np.concatenate([confidence[matched], confidence[is_inserted]], dtype="<f4")
    return row._replace(confidence=base64.b64encode(in_order.tobytes()).decode())


def _unpacked(row: Placed) -> NDArray[np.float32]:
    return np.frombuffer(base64.b64decode(row.confidence or ""), "<f4")


def _symbols(probabilities: NDArray[np.floating]) -> NDArray[np.uint8]:
    """The nearest tenth, as in Infernal: 0 is below 0.05, and * is from 0.95."""
    return _SYMBOLS[(10 * probabilities + 0.5).astype(int)]


def tenths_line(shares: NDArray[np.floating]) -> str:
    """A symbol for each share, and a dot for NaN."""
    symbols = np.where(np.isnan(shares), _NO_RESIDUE, _symbols(np.nan_to_num(shares)))
    return symbols.astype(np.uint8).tobytes().decode()


def pp_line(row: Placed, text: str) -> str:
    """The line below `text`, which is the row laid out with all its inserts or with none."""
    letters = np.frombuffer(text.encode(), np.uint8)
    is_inserted = letters >= ord("a")
    is_matched = (letters >= ord("A")) & ~is_inserted
    columns = np.concatenate([*is_matched.nonzero(), *is_inserted.nonzero()])
    line = np.full(len(text), _NO_RESIDUE, np.uint8)
    line[columns] = _symbols(_unpacked(row)[: len(columns)])
    return line.tobytes().decode()


class ColumnConfidence(NamedTuple):
    """For each consensus column, over the rows that have confidences."""

    residues: NDArray[np.int64]
    total: NDArray[np.float64]
    sure: NDArray[np.int64]  # the residues that reach the threshold

    @classmethod
    def of(cls, rows: Iterable[Placed], columns: int, threshold: float) -> "ColumnConfidence":
        sums = cls(np.zeros(columns, np.int64), np.zeros(columns), np.zeros(columns, np.int64))
        for row in rows:
            if row.confidence:
                filled = row.first + np.flatnonzero(np.frombuffer(row.matches.encode(), np.uint8) != ord("-"))
                confidence = _unpacked(row)[: len(filled)]
                sums.residues[filled] += 1
                sums.total[filled] += confidence
                sums.sure[filled] += confidence >= threshold
        return sums

    @property
    def line(self) -> str:
        """The mean of each column."""
        means = self.total / np.maximum(self.residues, 1)
        return tenths_line(np.where(self.residues > 0, means, np.nan))

    @property
    def is_unsure(self) -> NDArray[np.bool_]:
        return self.sure / np.maximum(self.residues, 1) < NEARLY_ALL * (self.residues > 0)


def require_threshold(mask: object) -> None:
    if isinstance(mask, bool) or not isinstance(mask, Real) or not 0 <= float(mask) <= 1:
        raise InputError(f"the mask is {mask!r}", remedy="Give a probability from 0 to 1, such as 0.95.")
