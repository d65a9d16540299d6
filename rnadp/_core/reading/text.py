"""Any source as numbered lines of text, whatever its packing, encoding and line ends.

Lines count from 1. The number 0 marks text that came from no file, and is left out of messages.
"""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import chain
from operator import itemgetter
from typing import IO, Any

from rnadp._core.errors import InputError
from rnadp._core.limits import require_within
from rnadp._core.reading.repairs import notice
from rnadp._core.scratch import naming_scratch, scratch_file

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[str] | IO[bytes]
# A line's number, and its text, which is never blank and has no surrounding space. It is a plain tuple,
# to be unpacked, because making a named one for each of millions of lines would slow reading down.
Line = tuple[int, str]
_TEXT_OF_LINE = itemgetter(1)

# No row or sequence within the limits comes near this; the rest of a line, such as a chromosome, is not kept.
LONGEST_LINE = 10_000_000
_CHUNK = 2**20
_GZIP = b"\x1f\x8b"
_MOST_GZIP_LAYERS = 2  # a download is sometimes packed twice
_MARKS = {  # UTF-32 first: its little-endian mark begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a byte-order mark, UTF-16 shows as ASCII characters that alternate with zeros.
_UNMARKED = {"utf-16-le": rb"([\t-~]\0){4}", "utf-16-be": rb"(\0[\t-~]){4}"}
# How other kinds of file begin: what each is, and the remedy.
_NOT_TEXT = {
    rb"PK\x03\x04": ("a zip archive or an office document", "Unpack it, or save it as plain text."),
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": ("packed in another way than gzip", "Unpack it first."),
    rb"%PDF-|\{\\rtf|\xd0\xcf\x11\xe0": ("a formatted document", "Save it as plain text."),
    rb"\s*<(?i:!doctype html|html)": ("a web page", "Download the data itself, as plain text."),
    rb".{257}ustar": ("a tar archive", "Unpack it first."),
    rb"[\xb0-\xb9]\xb0\xed\xe3|\xe3\xed\xb0[\xb0-\xb9]": (
        "a binary Infernal model",
        "Write it as text with `cmconvert -a`.",
    ),
}
# Byte-order marks, also those of joined files; zero-width spaces; the end-of-file mark of DOS.
_INVISIBLE = "\ufeff\u200b\x1a"
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # as `grep --color=always` leaves it
# Decoding turns each byte that is not UTF-8 into one of these. Windows-1252 holds the letters of Latin-1.
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


@dataclass
class Text:
    """An open source, which can be read once: by its `lines`, or by its `pieces`."""

    source: str  # for messages
    head: str  # the first megabyte, from which to tell the format
    lines: Iterator[Line]
    pieces: Iterator[str]  # cut anywhere, and not yet through a `Mender`; lines end with a newline alone


@dataclass
class Entry:
    """The lines of one record of a file that may hold several, and what it can be chosen by."""

    line: int
    lines: list[Line] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    closed: bool = False  # by a // line


def first_number(lines: list[Line]) -> int:
    """The number of the first of `lines`."""
    number, _ = lines[0]
    return number


def joined(lines: list[Line]) -> str:
    """The text of `lines`, with nothing between them."""
    return "".join([text for _, text in lines])


def first_word_and_rest(text: str) -> tuple[str, str]:
    """Split at the first space. A part that is missing comes back empty."""
    words = text.split(None, 1)
    if len(words) < 2:
        return text.strip(), ""
    first, rest = words
    return first, rest


@contextmanager
def open_text(source: Source, *, limited: bool = True) -> Iterator[Text]:
    """Read `source` a piece at a time, so that a large file is never in memory whole.

    Unless it is `limited`, it may have any number of bytes and lines, as a genome may.
    """
    with ExitStack() as stack:
        label, stream = _open(source, stack, limited)
        rest = _tidy(_decoded(stream, label, limited))
        head = _head(rest)
        pieces = chain([head], rest)
        yield Text(label, head, _lines(pieces, label), pieces)


class Mender:
    """Takes the pieces of one source. It refuses binary data, and reads as Latin-1 what is not UTF-8."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._has_told = False

    def mended(self, piece: str, first_line: int) -> str:
        if "\0" in piece:
            line = first_line + piece.count("\n", 0, piece.index("\0"))
            raise InputError("the file is binary, not text", self._label, line, "Save it as plain text.")
        if piece.isascii() or not (found := _NOT_UTF8.search(piece)):
            return piece
        if not self._has_told:
            cause = "not UTF-8, so read as Latin-1; if names come out wrong, save the file as UTF-8"
            notice(cause, self._label, first_line + piece.count("\n", 0, found.start()))
            self._has_told = True
        return piece.translate(_AS_WESTERN)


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


def _head(pieces: Iterator[str]) -> str:
    head = ""
    for piece in pieces:
        head += piece
        if len(head) >= _CHUNK:
            break
    return head


def _open(source: Source, stack: ExitStack, limited: bool) -> tuple[str, IO[Any]]:
    """What messages call the source, and a stream of its text or bytes."""
    if isinstance(source, bytes | bytearray | memoryview):
        return "input", io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        return _open_path(os.fspath(source), stack, limited)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path, bytes or an open file, not {type(source).__name__}")
    name = getattr(source, "name", None)
    label = name if name and isinstance(name, str) else "input"
    return label, source


def _open_path(path: str, stack: ExitStack, limited: bool) -> tuple[str, IO[Any]]:
    if not path:
        raise InputError("the path of an input file is empty", remedy="Give a path, or - for standard input.")
    if path == "-":
        return "standard input", getattr(sys.stdin, "buffer", sys.stdin or io.BytesIO())
    if "\n" in path or "\0" in path:
        raise InputError("this is text, not the path of a file", remedy="Pass it as io.StringIO(text).")
    try:
        stream = stack.enter_context(open(os.path.expanduser(path), "rb"))  # noqa: SIM115
    except OSError as error:
        remedy = "Check the path."
        if re.fullmatch("[ACGUTN]{12,}", path.upper()):
            remedy = "Put the sequence in a file, or send it to standard input and give - for the file."
        raise InputError(f"cannot be read: {error.strerror}", path, remedy=remedy) from error
    if limited:
        require_within("bytes of text", os.fstat(stream.fileno()).st_size, path)
    return path, stream


def _chunks(stream: IO[Any] | gzip.GzipFile, label: str, limited: bool) -> Iterator[Any]:
    """The stream's text or bytes, piece by piece."""
    chunks = _read(stream, label)
    return _within_limits(chunks, label) if limited else chunks


def _within_limits(chunks: Iterable[Any], label: str) -> Iterator[Any]:
    size = 0
    lines = 0
    for chunk in chunks:
        size += len(chunk)
        ends: tuple[Any, ...] = ("\n", "\r") if isinstance(chunk, str) else (b"\n", b"\r")
        lines += max(map(chunk.count, ends))
        require_within("bytes of text", size, label)
        require_within("lines", lines, label)
        yield chunk


def _read(stream: IO[Any] | gzip.GzipFile, label: str) -> Iterator[Any]:
    try:
        while chunk := stream.read(_CHUNK):
            yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError("the gzip data is damaged or cut short", label, remedy="Fetch it again.") from error
    except UnicodeError as error:
        raise InputError(str(error), label, remedy="Pass the path, or open it in binary mode.") from error


def _decoded(stream: IO[Any], label: str, limited: bool) -> Iterator[str]:
    """The stream's text, unpacked and decoded if it gives bytes."""
    chunks = _chunks(stream, label, limited)
    first = next(chunks, "")
    if isinstance(first, str):
        yield from chain([first], chunks)
        return
    unpacked = _unpacked_once_checked if limited else _unpacked
    for _ in range(_MOST_GZIP_LAYERS):
        if first.startswith(_GZIP):
            chunks = unpacked(chain([first], chunks), label)
            first = next(chunks, b"")
    _refuse_other_kinds(first, label)
    yield from _decode(chain([first], chunks), _encoding(first), label)


def _refuse_other_kinds(start: bytes, label: str) -> None:
    for signature, (kind, remedy) in _NOT_TEXT.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"the file is {kind}", label, remedy=remedy)


def _decode(chunks: Iterable[bytes], encoding: str, label: str) -> Iterator[str]:
    on_error = "surrogateescape" if encoding == "utf-8" else "strict"
    decoder = codecs.getincrementaldecoder(encoding)(on_error)
    try:
        yield from map(decoder.decode, chunks)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        cause = f"the file is binary, or damaged {encoding.upper()} text"
        raise InputError(cause, label, remedy="Save it as plain UTF-8 text.") from error


def _unpacked(packed: Iterable[bytes], label: str) -> Iterator[bytes]:
    stream = io.BufferedReader(Rejoined(packed, label))
    return _read(gzip.GzipFile(fileobj=stream, mode="rb"), label)


def _unpacked_once_checked(packed: Iterable[bytes], label: str) -> Iterator[bytes]:
    """A first pass keeps nothing, so that a damaged or huge file is refused in little memory."""
    with scratch_file() as copy:

        def unpack() -> Iterator[bytes]:
            copy.seek(0)
            return _chunks(gzip.GzipFile(fileobj=copy, mode="rb"), label, limited=True)

        for chunk in packed:
            with naming_scratch():
                copy.write(chunk)
        for _ in unpack():
            pass
        yield from unpack()


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, pattern in _UNMARKED.items():
        if re.match(pattern, start):
            return encoding
    return "utf-8"


def _tidy(pieces: Iterable[str]) -> Iterator[str]:
    """Drop invisible characters and terminal colours, and end every line with a newline alone."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for piece in pieces:
        for character in _INVISIBLE:
            piece = piece.replace(character, "")
        if "\x1b" in piece:
            piece = _COLOUR.sub("", piece)
        yield newlines.decode(piece)


def _lines(pieces: Iterable[str], label: str) -> Iterator[Line]:
    number = 1  # of the line in which the next piece begins
    unfinished: list[str] = []  # what earlier pieces held of that line
    mender = Mender(label)
    for piece in chain(pieces, ["\n"]):
        *whole, rest = mender.mended(piece, number).split("\n")
        if whole:
            whole[0] = "".join([*unfinished, whole[0]])
            unfinished = []
            yield from filter(_TEXT_OF_LINE, enumerate(map(str.strip, whole), number))  # skips blank lines
            number += len(whole)
        _continue_line(unfinished, rest)


def _continue_line(parts: list[str], more: str) -> None:
    """Add to the parts of a line. One that passes LONGEST_LINE ends there, with an ellipsis."""
    kept = sum(map(len, parts))
    if kept + len(more) <= LONGEST_LINE:
        parts.append(more)
    elif kept <= LONGEST_LINE:
        parts.append(more + "\N{HORIZONTAL ELLIPSIS}")
