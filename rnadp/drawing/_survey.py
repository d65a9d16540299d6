"""An alignment as arrays of (rows, columns), with its consensus and the shade of each residue."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment, consensus_mask, require_consistent, structure_of
from rnadp._core.errors import InputError
from rnadp._core.structure import UNPAIRED, parse_structure, standard_structure
from rnadp.cm._wuss import pseudoknots
from rnadp.drawing._colourings import (
    BASES,
    BROKEN,
    CAN_PAIR,
    COLOURINGS,
    COMPENSATED,
    FATES,
    GAP,
    KEPT,
    KIND_OF_BYTE,
    KINDS,
    LEAST_BROKEN,
    LEAST_COMPENSATED,
    LEAST_CONSERVED,
    PLAIN,
    SHADE_OF_PP,
    UNKNOWN,
    Shades,
)

_LETTER_OF_KIND = f"{BASES}.N"
_TIE_BREAK = 1e-9  # less than any row's share
_MIDDLE_OF_PP = dict(zip(b"0123456789*", [0.025, *np.arange(0.1, 0.95, 0.1), 0.975]))


class Survey:
    """What the drawing and the viewer know of an alignment.

    The consensus columns are those of the RF line or, without one, those that half of their rows fill. A
    row *covers* the columns from its first residue in one of them to its last: a read says nothing of others.
    """

    def __init__(self, msa: Alignment) -> None:
        require_consistent(msa)
        if not len(msa) or not msa.columns:
            raise InputError("the alignment is empty, so there is nothing to show", msa.source)
        self.msa = msa
        self.letters = _as_bytes(msa.rows, msa.columns)
        self.kinds = _translated(self.letters, KIND_OF_BYTE)
        self.structure = structure_of(msa) or "." * msa.columns
        self.nested_partners = parse_structure(self.structure)
        self.partners = self.nested_partners.copy()
        for left, right in pseudoknots(standard_structure(self.structure)):
            self.partners[[left, right]] = right, left
        self.is_consensus = self._consensus_columns()
        self.numbers = np.cumsum(self.is_consensus) * self.is_consensus  # from 1, and 0 for an insert
        self.starts, self.stops = _spans((self.kinds != GAP) & self.is_consensus)

    def _consensus_columns(self) -> NDArray[np.bool_]:
        marked = consensus_mask(self.msa.reference, self.msa.columns)
        if self.msa.reference is not None and marked.any():
            return marked
        filled = self.kinds != GAP
        residues = filled.sum(axis=0)
        covering = _rows_covering(*_spans(filled), self.msa.columns)
        usual = np.median(covering[residues > 0]) if residues.any() else 1
        return (residues > 0) & (2 * residues >= np.maximum(covering, usual))  # so one row's flank is not

    @cached_property
    def confidence(self) -> NDArray[np.uint8] | None:
        """The PP lines, with dots for a row that has none. None if no row has."""
        blank = "." * self.msa.columns
        lines = [self.msa.residue_annotation.get((name, "PP"), blank) for name in self.msa.names]
        if all(line == blank for line in lines):
            return None
        return _as_bytes(lines, self.msa.columns)

    @property
    def colourings(self) -> list[str]:
        """Those that say something of this alignment."""
        lacking = {"confidence": self.confidence is None, "pairs": (self.partners == UNPAIRED).all()}
        return [name for name in COLOURINGS if not lacking.get(name)]

    @cached_property
    def shares(self) -> NDArray[np.float64]:
        """For each base and column, the share of the covering rows that have it."""
        counts = np.array([(self.kinds == base).sum(axis=0, dtype=np.int32) for base in range(len(BASES))])
        covering = _rows_covering(self.starts, self.stops, self.msa.columns)
        return self.is_consensus * counts / np.maximum(covering, 1)

    @cached_property
    def conservation(self) -> Shades:
        """The shade of each base in each column."""
        return np.select([self.shares >= least for least in LEAST_CONSERVED], range(4), PLAIN).astype(np.int8)

    @cached_property
    def _pairs(self) -> dict[int, NDArray[np.int8]]:
        """For the left column of each pair, each row's two kinds as one number. A read may cover only one."""
        pairs = {}
        for left in np.flatnonzero(self.partners > np.arange(self.msa.columns)).tolist():
            right = self.partners[left]
            covers = (self.starts <= left) & (right < self.stops)
            pairs[left] = np.where(covers, self.kinds[:, left], UNKNOWN) * KINDS + self.kinds[:, right]
        return pairs

    @cached_property
    def _pair_counts(self) -> dict[int, NDArray[np.intp]]:
        """Likewise, how many rows have each two kinds."""
        counts = {}
        for left, pairs in self._pairs.items():
            counts[left] = np.bincount(pairs, minlength=KINDS**2).reshape(KINDS, KINDS)
        return counts

    @cached_property
    def consensus_kinds(self) -> NDArray[np.int8]:
        """The RF line's bases, which are the model's. Where it has none, the commonest base or pair."""
        first_row = self.kinds[0]  # which settles ties, so that of two rows only the second differs
        votes = self.shares + _TIE_BREAK * (first_row == np.arange(GAP)[:, None])
        kinds = np.where(self.shares.any(axis=0), votes.argmax(axis=0), UNKNOWN).astype(np.int8)
        for left, counts in self._pair_counts.items():
            votes = counts + 2 * _TIE_BREAK * CAN_PAIR
            votes.flat[self._pairs[left][0]] += _TIE_BREAK
            if counts[:GAP, :GAP].any():
                kinds[[left, self.partners[left]]] = divmod(votes[:GAP, :GAP].argmax(), GAP)
        if self.msa.reference is not None:
            given = KIND_OF_BYTE[_as_bytes([self.msa.reference], self.msa.columns)[0]]
            kinds = np.where(given < GAP, given, kinds)
        return np.where(self.is_consensus, kinds, GAP).astype(np.int8)

    @property
    def consensus(self) -> str:
        return "".join(_LETTER_OF_KIND[kind] for kind in self.consensus_kinds.tolist())

    def _fates_of(self, left: int) -> Shades:
        """For each two kinds, in the column `left` and in its partner."""
        return FATES[self.consensus_kinds[left], self.consensus_kinds[self.partners[left]]]

    def pairs_by_row(self, fate: int) -> NDArray[np.intp]:
        """How many of each row's pairs have that fate."""
        counts = np.zeros(len(self.msa), np.intp)
        for left, pairs in self._pairs.items():
            counts += self._fates_of(left).ravel()[pairs] == fate
        return counts

    def row_shades(self, colouring: str, row: int) -> Shades:
        """The viewer's `shadeOf` does the same for one cell, from the same tables."""
        kinds = self.kinds[row]
        if colouring == "pairs":
            columns = np.arange(self.msa.columns)
            seen = np.where((self.starts[row] <= columns) & (columns < self.stops[row]), kinds, UNKNOWN)
            usual = self.consensus_kinds
            fates = FATES[usual, usual[self.partners], seen, seen[self.partners]]
            return np.where((self.partners != UNPAIRED) & (kinds != GAP), fates, PLAIN)
        if colouring == "confidence":
            assert self.confidence is not None
            return SHADE_OF_PP[self.confidence[row]]
        return self._base_shades(colouring, kinds)

    def consensus_shades(self, colouring: str) -> Shades:
        if colouring == "pairs":
            return self._usual_fates()
        if colouring == "confidence":
            return self._mean_confidence()
        return self._base_shades(colouring, self.consensus_kinds)

    def _base_shades(self, colouring: str, kinds: NDArray[np.int8]) -> Shades:
        shades = kinds
        if colouring == "conservation":
            shades = self.conservation[kinds % GAP, np.arange(len(kinds))]
        return np.where(kinds < GAP, shades, PLAIN)

    def _usual_fates(self) -> Shades:
        shades = np.full(self.msa.columns, PLAIN, np.int8)
        for left, counts in self._pair_counts.items():
            pair = [left, self.partners[left]]
            fates = self._fates_of(left)
            rows = counts[fates != PLAIN].sum()
            if not rows:
                continue
            if counts[fates == BROKEN].sum() >= LEAST_BROKEN * rows:
                shades[pair] = BROKEN
            elif counts[fates == COMPENSATED].sum() >= LEAST_COMPENSATED * rows:
                shades[pair] = COMPENSATED
            else:
                shades[pair] = KEPT
        return shades

    def _mean_confidence(self) -> Shades:
        """That of the PP_cons line if there is one, since it was worked out before any rounding."""
        if line := self.msa.column_annotation.get("PP_cons"):
            return SHADE_OF_PP[_as_bytes([line], len(line))[0]]
        counts = np.array(
            [np.sum(self.confidence == symbol, axis=0, dtype=np.int32) for symbol in _MIDDLE_OF_PP]
        )
        residues = counts.sum(axis=0)
        means = np.array(list(_MIDDLE_OF_PP.values())) @ counts / np.maximum(residues, 1)
        symbols = np.array(list(_MIDDLE_OF_PP))[(10 * means + 0.5).astype(int)]
        return np.where(self.is_consensus & (residues > 0), SHADE_OF_PP[symbols], PLAIN)


def _as_bytes(lines: Iterable[str], columns: int) -> NDArray[np.uint8]:
    """Anything but printable ASCII becomes a question mark."""
    printable = bytes(byte if ord(" ") <= byte <= ord("~") else ord("?") for byte in range(256))
    text = "".join(lines).encode("ascii", "replace").translate(printable)
    return np.frombuffer(text, np.uint8).reshape(-1, columns)


def _translated(letters: NDArray[np.uint8], table: NDArray[np.int8]) -> NDArray[np.int8]:
    """`table[letters]`, without the eight bytes a letter that numpy would take for it."""
    return np.frombuffer(letters.tobytes().translate(table.tobytes()), np.int8).reshape(letters.shape)


def _spans(filled: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The slice of each row from its first filled column to its last. It is empty if there is none."""
    stops = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    return filled.argmax(axis=1), stops * filled.any(axis=1)


def _rows_covering(starts: NDArray[np.intp], stops: NDArray[np.intp], columns: int) -> NDArray[np.intp]:
    changes = np.bincount(starts, minlength=columns + 1) - np.bincount(stops, minlength=columns + 1)
    return np.cumsum(changes)[:columns]
