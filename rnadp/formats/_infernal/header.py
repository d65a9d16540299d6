"""The tagged lines at the top of a model, such as `NAME tRNA`."""

import re
from typing import NamedTuple

import numpy as np

from rnadp._core.errors import InputError
from rnadp._core.reading.repairs import quoted
from rnadp._core.reading.text import Line, first_word_and_rest
from rnadp._core.structure import parse_structure
from rnadp.cm._extras import SETTINGS
from rnadp.cm._tree import GuideTree

# Header lines that a Model holds as fields or in its extras, and the calibration of the 1.0 layout. That is
# of other scores, whose null3 correction has a prior of 1/32.
_NOT_KEPT = re.compile(
    r"NAME|ACC|DESC|STATES|NODES|CLEN|ALPH(ABET)?|NSEQ|EFFN(SEQ)?|NULL|SS_CONS|RF_CONS"
    r"|RF|CONS|MAP|W|CKSUM|EFP7GF|ECM..|E-..|FT-..|PART|CCOM|CDATE|[^A-Z].*"
)
OLD_SETTINGS = ("ELSELF", "WBETA")  # those that the 1.0 layout has too
# How the 1.1 layout and the 1.0 layout say that a model is of nucleotides.
_NUCLEIC_ALPHABETS = {"ALPH": ("RNA", "DNA"), "ALPHABET": ("1", "2")}
# What the 1.0 layout calls the date and the commands of a model. The 1.1 layout numbers its commands.
_OLD_TAGS = {"DATE": "BDATE", "COM": "BCOM"}
_COMMAND_NUMBER = re.compile(r"^\[\d+\]\s+")
_COUNT = re.compile(r"\d{1,15}(\.\d*)?(e[-+]?\d\d?)?")
_NULL_SCORE = re.compile(r"-?\d\d?(\.\d*)?")


def is_kept(tag: str, text: str) -> bool:
    """Whether a line belongs in `Model.header`."""
    is_one_word = tag.split() == [tag]
    is_default = tag in OLD_SETTINGS and text == SETTINGS[tag]
    return is_one_word and not _NOT_KEPT.fullmatch(tag) and not is_default


def under_old_tags(header: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Copies of the DATE and COM lines, under the only tags that Infernal reads in the 1.0 layout."""
    return [(_OLD_TAGS[tag], _COMMAND_NUMBER.sub("", text)) for tag, text in header if tag in _OLD_TAGS]


class _HeaderLine(NamedTuple):
    number: int
    tag: str
    text: str


class Header:
    """A header's values, each checked as it is asked for. Of lines with one tag, the last counts."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = [_HeaderLine(number, *first_word_and_rest(line)) for number, line in lines]
        self._by_tag = {line.tag: line for line in self._lines}

    def text(self, tag: str) -> str | None:
        """None if the line is missing or empty."""
        if tag not in self._by_tag:
            return None
        return self._by_tag[tag].text or None

    def number(self, tag: str) -> int | None:
        """That of the line in its file, or None if it is missing."""
        return self._by_tag[tag].number if tag in self._by_tag else None

    def says_yes(self, tag: str) -> bool:
        return (self.text(tag) or "").lower() == "yes"

    def count(self, tag: str) -> float | None:
        """None if the line is missing. An effective number of sequences need not be whole."""
        if tag not in self._by_tag:
            return None
        line = self._by_tag[tag]
        if not _COUNT.fullmatch(line.text):
            raise InputError(f"{tag} is {quoted(line.text)}, which is not a count", line=line.number)
        return float(line.text)

    def require_count(self, tag: str, found: int) -> None:
        if self.count(tag) not in (None, found):
            line = self._by_tag[tag]
            cause = f"the model is inconsistent: {tag} is {line.text}, but it has {found}"
            raise InputError(cause, line=line.number)

    def require_rna(self) -> None:
        for tag, allowed in _NUCLEIC_ALPHABETS.items():
            line = self._by_tag.get(tag)
            if line and line.text.upper() not in allowed:
                raise InputError("the model's alphabet is not RNA", line=line.number)

    def null(self) -> tuple[float, ...]:
        """The background shares of A, C, G and U, which the file gives as bits above a quarter."""
        line = self._by_tag.get("NULL", _HeaderLine(0, "NULL", "0 0 0 0"))
        scores = line.text.split()
        if len(scores) != 4 or not all(map(_NULL_SCORE.fullmatch, scores)):
            raise InputError("NULL does not hold four scores", line=line.number)
        odds = [2 ** float(score) for score in scores]
        return tuple(value / sum(odds) for value in odds)

    def annotation(self, tree: GuideTree) -> str | None:
        """The consensus structure as its author wrote it, which must have the pairs of `tree`."""
        line = self._by_tag.get("SS_CONS")
        if line is None:
            return None
        if not np.array_equal(parse_structure(line.text), tree.partners):
            raise InputError("the model is inconsistent: SS_CONS does not match its nodes", line=line.number)
        return line.text

    def kept(self) -> tuple[tuple[str, str], ...]:
        """The (tag, text) of the lines for `Model.header`."""
        kept = [(line.tag, line.text) for line in self._lines if is_kept(line.tag, line.text)]
        copies = set(under_old_tags(kept))
        return tuple(line for line in kept if line not in copies)
