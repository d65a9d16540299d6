"""A genome's text in chunks, which are short however long its lines are."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from rnadp._core.limits import LIMITS, require_within
from rnadp._core.reading.text import Line, Mender, Text

_HEADER = "characters in a header"
# The most characters in a chunk. It must hold a whole header, and no more than the other readers take.
CHUNK = min(LIMITS[_HEADER], LIMITS["residues"])
_NOT_CUT = ">;#"  # each begins a header or a comment, which goes on to the end of its line
_ROOM_TO_CUT = 100  # characters, among which a long line is cut
_TWO_LETTERS = re.compile("[A-Za-z]{2}")


class Chunk(NamedTuple):
    """Whole lines, or a part of one long line of residues."""

    line: int  # the number of the first
    text: str

    def lines(self) -> list[Line]:
        stripped = map(str.strip, self.text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, self.line) if line]


def chunks(whole: Text) -> Iterator[Chunk]:
    """The text, cut so that a short FASTA record lies in one chunk."""
    line = 1
    mender = Mender(whole.source)
    rest = ""
    for piece in chain(filter(None, whole.pieces), [""]):
        rest += piece
        start = 0
        while len(rest) - start > (CHUNK if piece else 0):
            window = rest[start : start + CHUNK]
            text = window[: _cut(window, whole.source, line)] if len(rest) - start > CHUNK else window
            start += len(text)
            yield Chunk(line, mender.mended(text, line))
            line += text.count("\n")
        rest = rest[start:]


def _cut(window: str, label: str, line: int) -> int:
    """Where a chunk ends: before a header, or else after a line, or else between two residues."""
    after_line = window.rfind("\n>", len(window) // 2) + 1 or window.rfind("\n") + 1
    if after_line:
        return after_line
    end = min(place for place in map((window + _NOT_CUT).find, _NOT_CUT))
    if end <= _ROOM_TO_CUT:  # a header or a comment fills the window, and goes on
        require_within(_HEADER, LIMITS[_HEADER] + 1, label, line)
    letters = _TWO_LETTERS.search(window, end - _ROOM_TO_CUT, end)
    return letters.start() + 1 if letters else end - 1
