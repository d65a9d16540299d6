"""Reading what the 1.1 layout adds to a model's scores. A damaged part is left out, with a warning."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import warn
from rnadp._core.reading.repairs import quoted
from rnadp._core.reading.text import Line, first_number
from rnadp.cm._extras import Extras, FilterHmm, fingerprint
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.formats._infernal.header import Header
from rnadp.formats._infernal.hmm import is_sound

# Local or glocal, and CYK or Inside.
TAIL_TAGS = ("ECMLC", "ECMGC", "ECMLI", "ECMGI")
_REAL = r"(-?\d{1,9}(?:\.\d*)?)"
_POSITIVE = r"([1-9]\d{0,14})"
_TAIL = re.compile(r"\s+".join([_REAL, _REAL, _REAL, _POSITIVE, _POSITIVE, _REAL]), re.ASCII)
_GLOCAL = re.compile(rf"{_REAL}\s+{_REAL}", re.ASCII)
_WHOLE = re.compile(r"\d{1,10}", re.ASCII)
_AS_OLD = "the model can be saved only in the 1.0 layout until `rnadp calibrate` has mended it"


class ColumnMarks(NamedTuple):
    """What the node lines say of each consensus column."""

    alignment_columns: list[str]
    consensus: list[str]
    reference: list[str]


def tail_text(tail: Tail) -> str:
    """What follows the tag of an ECM line."""
    return "{:.5f}  {:10.5f}  {:10.5f}  {:10d}  {:10d}  {:.6f}".format(*tail)


def parse_tail(text: str) -> Tail | None:
    """The reverse of `tail_text`. None if the text is not a tail."""
    found = _TAIL.fullmatch(text)
    if not found:
        return None
    slope, origin, threshold, residues, hits, share = found.groups()
    tail = Tail(float(slope), float(origin), float(threshold), int(residues), int(hits), float(share))
    return tail if tail.slope > 0 else None


class ExtrasReader:
    """For one model, which begins at `line` of `source`."""

    def __init__(self, model: Model, header: Header, source: str, line: int) -> None:
        self._model = model
        self._header = header
        self._source = source
        self._line = line

    def read(
        self, place: NDArray[np.int64], bands: NDArray[np.int64], marks: ColumnMarks, hmm: list[Line]
    ) -> Extras:
        has_checksum = self._header.text("CKSUM") is not None
        return Extras(
            fingerprint=fingerprint(self._model),
            place=place,
            bands=bands,
            window=self._whole_number("W", _AS_OLD),
            hmm=self._hmm(hmm),
            tails=self._tails(),
            consensus=self._consensus(marks.consensus),
            alignment_columns=self._map(marks.alignment_columns),
            checksum=self._whole_number("CKSUM", "it is left out") if has_checksum else None,
        )

    def _damaged(self, part: str, outcome: str, line: int | None) -> None:
        cause = f"the {part} of model {quoted(self._model.name)} is missing or damaged, so {outcome}"
        warn(cause, self._source, line or self._line)

    def _damaged_line(self, tag: str, outcome: str) -> None:
        self._damaged(f"{tag} line", outcome, self._header.number(tag))

    def _whole_number(self, tag: str, outcome: str) -> int | None:
        text = self._header.text(tag) or ""
        if _WHOLE.fullmatch(text):
            return int(text)
        self._damaged_line(tag, outcome)
        return None

    def _tails(self) -> dict[str, Tail]:
        if not any(map(self._header.number, TAIL_TAGS)):
            return {}
        tails = {}
        for tag in TAIL_TAGS:
            tail = parse_tail(self._header.text(tag) or "")
            if tail is None:
                self._damaged_line(tag, "the model counts as not calibrated")
                return {}
            tails[tag] = tail
        return tails

    def _hmm(self, lines: list[Line]) -> FilterHmm | None:
        text = "\n".join([line for _, line in lines]) + "\n"
        if not is_sound(text, self._model.tree.consensus_columns):
            self._damaged("filter HMM", _AS_OLD, first_number(lines) if lines else None)
            return None
        glocal = _GLOCAL.fullmatch(self._header.text("EFP7GF") or "")
        if not glocal:
            self._damaged_line("EFP7GF", _AS_OLD)
            return None
        return FilterHmm(text, *map(float, glocal.groups()))

    def _consensus(self, letters: list[str]) -> str | None:
        if not self._header.says_yes("CONS"):
            return None
        consensus = "".join(letters)
        if len(consensus) == len(letters):
            return consensus
        self._damaged("consensus", "it is left out", None)
        return None

    def _map(self, columns: list[str]) -> tuple[int, ...] | None:
        if not self._header.says_yes("MAP"):
            return None
        if all(map(_WHOLE.fullmatch, columns)):
            return tuple(map(int, columns))
        self._damaged("map", "it is left out", None)
        return None
