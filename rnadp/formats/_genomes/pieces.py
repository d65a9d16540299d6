"""A source as pieces of text, as in `_core/reading/text.py`, but whatever its size."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, Any, NamedTuple

from rnadp._core.errors import InputError
from rnadp._core.limits import LIMITS, require_within
from rnadp._core.reading.repairs import notice
from rnadp._core.reading.text import (
    _AS_WESTERN,
    _GZIP,
    _MOST_GZIP_LAYERS,
    _NOT_UTF8,
    Line,
    Source,
    _decode,
    _encoding,
    _open,
    _refuse_binary,
    _refuse_other_kinds,
    _tidy,
)

_PIECE = 2**20
_HEADER = "characters in a header"
# The most characters in a chunk. It must hold a whole header, and no more than the other readers take.
CHUNK = min(LIMITS[_HEADER], LIMITS["residues"])
_NOT_CUT = ">;#"  # each begins a header or a comment, which goes on to the end of its line
_ROOM_TO_CUT = 100  # characters, among which a long line is cut
_TWO_LETTERS = re.compile("[A-Za-z]{2}")


class Rejoined(io.RawIOBase):
    """A stream again, of bytes that were taken from one."""

    def __init__(self, pieces: Iterable[bytes], name: str) -> None:
        self.name = name
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._pieces, b""))
        size = min(len(rest), len(buffer))
        buffer[:size] = rest[:size]
        self._rest = rest[size:]
        return size


def open_pieces(source: Source, stack: ExitStack) -> tuple[str, Iterator[str]]:
    """What messages call the source, and its text, in which every line ends with a newline alone."""
    if isinstance(source, str | os.PathLike):
        path = os.path.expanduser(source)
        if os.path.isfile(path) and os.path.getsize(path) > LIMITS["bytes of text"]:
            source = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    label, stream = _open(source, stack)
    return label, _tidy(_decoded(stream, label))


def _read(stream: IO[Any] | gzip.GzipFile, label: str) -> Iterator[Any]:
    try:
        while piece := stream.read(_PIECE):
            yield piece
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError("the gzip data is damaged or cut short", label, remedy="Fetch it again.") from error
    except UnicodeError as error:
        raise InputError(str(error), label, remedy="Pass the path, or open it in binary mode.") from error


def _decoded(stream: IO[Any], label: str) -> Iterator[str]:
    pieces = _read(stream, label)
    first = next(pieces, "")
    if isinstance(first, str):
        return chain([first], pieces)
    for _ in range(_MOST_GZIP_LAYERS):
        if first.startswith(_GZIP):
            packed = io.BufferedReader(Rejoined(chain([first], pieces), label))
            pieces = _read(gzip.GzipFile(fileobj=packed, mode="rb"), label)
            first = next(pieces, b"")
    _refuse_other_kinds(first, label)
    return _decode(chain([first], pieces), _encoding(first), label)


class Chunk(NamedTuple):
    """Whole lines, or a part of one long line of residues."""

    line: int  # the number of the first
    text: str

    def lines(self) -> list[Line]:
        stripped = map(str.strip, self.text.split("\n"))
        return [(number, line) for number, line in enumerate(stripped, self.line) if line]


def chunks(pieces: Iterable[str], label: str) -> Iterator[Chunk]:
    """The text, cut so that a short FASTA record lies in one chunk."""
    line = 1
    told_of_encoding = False
    rest = ""
    for piece in chain(filter(None, pieces), [""]):
        rest += piece
        start = 0
        while len(rest) - start > (CHUNK if piece else 0):
            window = rest[start : start + CHUNK]
            text = window[: _cut(window, label, line)] if len(rest) - start > CHUNK else window
            start += len(text)
            _refuse_binary(text, label, line)
            if not text.isascii() and (found := _NOT_UTF8.search(text)):
                if not told_of_encoding:
                    cause = "not UTF-8, so read as Latin-1; if names come out wrong, save the file as UTF-8"
                    notice(cause, label, line + text.count("\n", 0, found.start()))
                told_of_encoding = True
                text = text.translate(_AS_WESTERN)
            yield Chunk(line, text)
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
