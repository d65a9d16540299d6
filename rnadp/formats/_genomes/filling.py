"""Checking records on their way into a genome. One that is at fault fails alone, and keeps no residues."""

import re
from typing import NamedTuple

from rnadp._core.alphabet import encode
from rnadp._core.errors import InputError, located
from rnadp._core.reading.records import Fault, Record
from rnadp._core.reading.repairs import Repairs, quoted
from rnadp._core.reading.sequences import PROTEIN, clean_record
from rnadp.formats._genomes.pieces import CHUNK
from rnadp.formats._genomes.store import Genome, Header, Headers

_PLAIN = "ACGTUNacgtun"  # other IUPAC codes can spell a word, so they are looked at line by line
_NOT_PLAIN = 255
_PLAIN_CODES = bytes(
    int(encode(chr(byte))[0]) if chr(byte) in _PLAIN else _NOT_PLAIN for byte in range(_NOT_PLAIN + 1)
)
_POSITION = re.compile(r"(?<=' at position )\d+")
_FAILURES_KEPT = 10


def plain_codes(text: str, layout: bytes = b"\n") -> bytes | None:
    """The codes of a text, if it holds nothing but bases, N and the characters of `layout`."""
    codes = text.encode("ascii", "replace").translate(_PLAIN_CODES, layout)
    return None if _NOT_PLAIN in codes else codes


class Failure(NamedTuple):
    name: str
    fault: Fault

    def __str__(self) -> str:
        return located(f"{quoted(self.name)} was not searched: {self.fault.cause}", None, self.fault.line)


class Loaded(NamedTuple):
    genome: Genome
    failures: list[Failure]  # the first few
    failed: int  # how many there are


class _Checking(Repairs):
    """Passes repairs on, but as a warning if one moves the positions of hits."""

    def __init__(self, repairs: Repairs) -> None:
        self._repairs = repairs

    def warn(self, template: str, line: int | None, *values: object) -> None:
        self._repairs.warn(template, line, *values)

    def notice(self, template: str, line: int | None, *values: object) -> None:
        if "gaps" in template:
            self.warn(f"{template}; its positions count residues only", line, *values)
        else:
            self._repairs.notice(template, line, *values)


class Filler:
    """Takes records, of which the last stays open for more residues."""

    def __init__(self, repairs: Repairs) -> None:
        self.repairs = repairs
        self.genome = Genome(repairs.source)
        self._checking = _Checking(repairs)
        self._header = Header("", "", None)  # of the open record
        self._has_failed = False
        self._failures: list[Failure] = []
        self._failed = 0
        self._proteins = 0

    def add(self, headers: Headers, lengths: list[int], codes: bytes) -> None:
        """Take sound records, as `Genome.add` does."""
        self._close()
        if 0 in lengths:
            for record, length in enumerate(lengths[:-1]):
                if not length:
                    self._warn_of_empty(headers.of(record))
        self.genome.add(headers, lengths, codes)
        self._header = headers.of(-1)
        self._has_failed = False

    def begin(self, name: str | None, description: str, line: int | None) -> None:
        name = f"seq{self.genome.records + 1}" if name is None else name
        self.add(Headers([name], [description], [line]), [0], b"")

    def extend(self, codes: bytes) -> None:
        if not self._has_failed:
            self.genome.extend(codes)

    def take(self, record: Record) -> None:
        """Take a record that has not been checked."""
        self.begin(record.name, record.description, record.line)
        self.take_more(record)

    def take_more(self, part: Record) -> None:
        """Take more of the open record, which has not been checked."""
        if part.fault:
            self.fail(part.fault)
        if self._has_failed or not part.body:
            return
        sequence, fault = clean_record(part, self._header.name, self._checking)
        if fault and sequence.residues:  # a part may well have none
            self.fail(fault)
        else:
            self.extend(encode(sequence.residues).tobytes())

    def take_text(self, text: str, line: int = 0) -> None:
        """Take more of the open record: one line, of any length."""
        for start in range(0, len(text), CHUNK):
            part = text[start : start + CHUNK]
            if (codes := plain_codes(part)) is not None:
                self.extend(codes)
            else:
                self.take_more(Record(None, line=self._header.line, body=[(line, part)]))

    def fail(self, fault: Fault) -> None:
        """Give up the open record. A position in the fault counts from the end of what it had."""
        if self._has_failed:
            return
        before = self.genome.last_length
        cause = _POSITION.sub(lambda found: str(before + int(found[0])), fault.cause)
        if len(self._failures) < _FAILURES_KEPT:
            self._failures.append(Failure(self._header.name, Fault(cause, fault.line)))
        self._failed += 1
        self._proteins += fault.cause == PROTEIN
        self._has_failed = True
        self.genome.drop()

    def _close(self) -> None:
        if self.genome.records and not self._has_failed and not self.genome.last_length:
            self._warn_of_empty(self._header)

    def _warn_of_empty(self, header: Header) -> None:
        self.repairs.warn("{} has no residues", header.line, header.name)

    def finish(self) -> Loaded:
        """Refuse input in which there is nothing to search."""
        source = self.repairs.source
        if self._failures and not self.genome.residues:
            name, fault = self._failures[0]
            if self._proteins == self._failed:
                raise InputError(
                    f"{quoted(name)} {PROTEIN}", source, fault.line, "Give RNA or DNA sequences."
                )
            raise InputError(
                f"no sequence can be searched; {quoted(name)}: {fault.cause}", source, fault.line
            )
        if not self.genome.residues:
            cause = "every sequence is empty" if self.genome.records else "there are no sequences"
            raise InputError(cause, source, remedy="Give a FASTA or GenBank file, with its residues.")
        self._close()
        self.genome.finish(self.repairs)
        return Loaded(self.genome, self._failures, self._failed)
