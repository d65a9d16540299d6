"""Records that lie end to end in temporary files. A *position* counts residues from the start of the first.

Memory holds one batch of records, and two numbers for each of the others.
"""

import hashlib
import weakref
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.reading.repairs import Naming, Repairs
from rnadp._core.scratch import ON_DISK, Spool, naming_scratch, scratch_file

_RECORDS_IN_BATCH = 4096
_CHARACTERS_IN_BATCH = 2**20  # of headers
_NAMES_COMPARED = 2**20  # at a time
_BYTES_AT_ONCE = 2**18
_BITS = 4  # of a code: two go in a byte, the first in its low half
_LOW_HALF = 2**_BITS - 1


class Header(NamedTuple):
    name: str
    description: str
    line: int | None


class Headers(NamedTuple):
    """Many, by field, which is several times quicker on a million reads."""

    names: list[str]
    descriptions: list[str]
    lines: list[int | None]

    def of(self, record: int) -> Header:
        return Header(self.names[record], self.descriptions[record].rstrip(), self.lines[record])


class Excerpt(NamedTuple):
    """Consecutive residues of a genome, and the records that they belong to."""

    start: int  # the position of the first
    end: int
    packed: bytes
    first_record: int
    bounds: NDArray[np.int64]  # the position at which each of the records starts, and the last one ends

    def codes(self) -> NDArray[np.uint8]:
        pairs = np.frombuffer(self.packed, np.uint8)
        codes = np.empty(2 * len(pairs), np.uint8)
        codes[0::2] = pairs & _LOW_HALF
        codes[1::2] = pairs >> _BITS
        return codes[self.start % 2 :][: self.end - self.start]


class Genome:
    """Fill it with `add`, `extend` and `drop`, then `finish` it, and read it from one thread at a time."""

    def __init__(self, source: str | None) -> None:
        self.source = source
        self.records = 0
        self.residues = 0
        self._codes = scratch_file()
        weakref.finalize(self, self._codes.close)
        self._unwritten = bytearray()  # the last codes, from an even position on
        self._batch_records: list[int] = []  # the index of each stored batch's first record
        self._batch_starts: list[int] = []  # and its position
        self._bounds: Spool[NDArray[np.int64]] = Spool()
        self._headers: Spool[Headers] = Spool()
        self._hashes: Spool[NDArray[np.int64]] = Spool()  # of the names
        self._has_odd_names = False
        self._new_names: Spool[str] | None = None  # of all records, if any had to change
        self._open_headers = Headers([], [], [])  # of the batch that is not yet stored
        self._open_starts: list[int] = []
        self._open_characters = 0

    def add(self, headers: Headers, lengths: list[int], codes: bytes) -> None:
        """Add records. The last may yet be extended or dropped."""
        if len(self._open_starts) >= _RECORDS_IN_BATCH or self._open_characters >= _CHARACTERS_IN_BATCH:
            self._store_batch()
        self._open_headers.names.extend(headers.names)
        self._open_headers.descriptions.extend(headers.descriptions)
        self._open_headers.lines.extend(headers.lines)
        self._open_starts += accumulate(lengths[:-1], initial=self.residues)
        self._open_characters += len("".join(headers.names + headers.descriptions))
        self.records += len(lengths)
        self.extend(codes)

    @property
    def last_length(self) -> int:
        return self.residues - self._open_starts[-1]

    def extend(self, codes: bytes) -> None:
        self._unwritten += codes
        self.residues += len(codes)
        if len(self._unwritten) >= _BYTES_AT_ONCE:
            self._write()

    def _write(self) -> None:
        """A code that has no partner yet is written, and also stays."""
        unpaired = self.residues % 2
        pairs = np.frombuffer(self._unwritten + bytes(unpaired), "<u2")
        with naming_scratch():
            self._codes.seek((self.residues - len(self._unwritten)) // 2)
            self._codes.write((pairs | pairs >> _BITS).astype(np.uint8).tobytes())
            self._codes.flush()
        del self._unwritten[: len(self._unwritten) - unpaired]

    def drop(self) -> None:
        """Leave the last record with no residues."""
        self._write()
        self.residues = self._open_starts[-1]
        self._codes.seek(self.residues // 2)
        self._unwritten = bytearray(pair & _LOW_HALF for pair in self._codes.read(self.residues % 2))

    def _store_batch(self) -> None:
        names = self._open_headers.names
        self._has_odd_names = self._has_odd_names or not _are_usable(names)
        self._batch_records.append(self.records - len(names))
        self._batch_starts.append(self._open_starts[0])
        self._bounds.append(np.array([*self._open_starts, self.residues], np.int64))
        self._headers.append(self._open_headers)
        self._hashes.append(np.fromiter(map(hash, names), np.int64, len(names)))
        self._open_headers = Headers([], [], [])
        self._open_starts = []
        self._open_characters = 0

    def finish(self, repairs: Repairs) -> None:
        """Make the names usable and distinct. That is slow, so it is done only if it may change one."""
        self._store_batch()
        self._write()
        if self._has_odd_names or self._may_repeat_names():
            naming = Naming((name for name, _ in self._names()), repairs, ON_DISK)
            self._new_names = Spool(naming.next_name(name, line) for name, line in self._names())

    def _names(self) -> Iterator[tuple[str, int | None]]:
        """Each as it was given, with its line."""
        for headers in self._headers:
            yield from zip(headers.names, headers.lines)

    def _may_repeat_names(self) -> bool:
        passes = self.records // _NAMES_COMPARED + 1
        for remainder in range(passes):
            shares = []
            for hashes in self._hashes:
                shares.append(hashes[hashes % passes == remainder])
                if _repeats(shares[-1]):  # or one name, repeated without end, would fill memory
                    return True
            if _repeats(np.concatenate(shares)):
                return True
        return False

    def excerpt(self, start: int, end: int) -> Excerpt:
        """The residues from one position to another, or as far as there are any."""
        start = max(start, 0)
        end = min(end, self.residues)
        self._codes.seek(start // 2)
        packed = self._codes.read((end + 1) // 2 - start // 2)
        first = bisect_right(self._batch_starts, start) - 1
        last = bisect_right(self._batch_starts, end - 1) - 1
        batches = [self._bounds[batch] for batch in range(first, last + 1)]
        bounds = np.concatenate([*(batch[:-1] for batch in batches), batches[-1][-1:]])
        before = int(np.searchsorted(bounds, start, "right")) - 1
        after = int(np.searchsorted(bounds, end))
        return Excerpt(start, end, packed, self._batch_records[first] + before, bounds[before : after + 1])

    def described(self, records: Iterable[int]) -> Iterator[tuple[int, Header, int]]:
        """Each of these records once, in order: its index, its header and its length."""
        loaded = None
        for record in sorted(set(records)):
            batch = bisect_right(self._batch_records, record) - 1
            if batch != loaded:
                loaded = batch
                headers = self._headers[batch]
                lengths = np.diff(self._bounds[batch])
            place = record - self._batch_records[batch]
            header = headers.of(place)
            if self._new_names is not None:
                header = header._replace(name=self._new_names[record])
            yield record, header, int(lengths[place])

    def digest(self) -> str:
        """A fingerprint of the records' residues."""
        hashed = hashlib.sha256()
        for bounds in self._bounds:
            hashed.update(bounds[1:].tobytes())
        self._codes.seek(0)
        for left in range((self.residues + 1) // 2, 0, -_BYTES_AT_ONCE):
            hashed.update(self._codes.read(min(left, _BYTES_AT_ONCE)))
        return hashed.hexdigest()


def _are_usable(names: list[str]) -> bool:
    """True only if `usable_name` would leave them all as they are."""
    text = " " + " ".join(names)
    are_words = all(names) and text.isprintable() and text.count(" ") == len(names)
    return are_words and " #" not in text and " //" not in text


def _repeats(values: NDArray[np.int64]) -> bool:
    ordered = np.sort(values)
    return bool((ordered[1:] == ordered[:-1]).any())
