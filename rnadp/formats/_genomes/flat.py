"""GenBank and EMBL. An entry is named as NCBI's FASTA and GFF3 name it, so that hits meet its annotation."""

import re
import string
from collections.abc import Iterable
from dataclasses import dataclass

from rnadp._core.reading.records import Fault, Record
from rnadp.formats._genomes.filling import Filler, plain_codes
from rnadp.formats._genomes.pieces import Chunk

# Features and continued lines are indented further, and may begin with any word.
_TAGGED = re.compile(
    r"\n[ \t]{0,4}+(?P<tag>LOCUS|ID|DEFINITION|DE|ACCESSION|VERSION|SV|ORIGIN|SQ|//)(?!\S)(?P<text>.*)"
)
_VERSIONED = re.compile(r"[^\s;]+\.\d+(?![^\s;])")
_EMBL_VERSION = re.compile(r";\s*SV (\d+);")
_LENGTH = re.compile(r"(?<!\S)(\d{1,18}) (?i:bp)\b")
_REGION = re.compile(r"REGION: (?P<reversed>complement\()?(?P<first>\d+)\.\.(?P<last>\d+)")
_LAYOUT = f"{string.digits} \t\n".encode()
_LETTERS_AND_DIGITS = bytes.maketrans(
    (string.ascii_letters + string.digits).encode(),
    b"a" * len(string.ascii_letters) + b"0" * len(string.digits),
)


@dataclass
class _Entry:
    line: int
    name: str | None = None
    description: str = ""
    region: str = ""  # of the sequence that has the name, if the entry is only a part of it
    length: int | None = None  # as its first line states it
    in_residues: bool = False

    def note(self, tag: str, text: str) -> None:
        """Take what a line above the residues says."""
        if tag in ("LOCUS", "ID") and text:
            self.name = text.split()[0].rstrip(";")
            if version := _EMBL_VERSION.search(text):
                self.name += f".{version[1]}"
        if tag in ("LOCUS", "ID", "SQ") and (length := _LENGTH.search(text)):
            self.length = int(length[1])
        elif tag in ("VERSION", "SV") and (versioned := _VERSIONED.match(text)):
            self.name = versioned[0]
        elif tag in ("DEFINITION", "DE"):
            self.description = self.description or text
        elif tag == "ACCESSION" and (region := _REGION.search(text)):
            self.region = region.expand(
                r":c\g<last>-\g<first>" if region["reversed"] else r":\g<first>-\g<last>"
            )


class _Reader:
    def __init__(self, filler: Filler) -> None:
        self.filler = filler
        self.entry: _Entry | None = None  # until its //

    def take(self, chunk: Chunk) -> None:
        text = "\n" + chunk.text
        line = chunk.line - 1
        start = 0
        for tagged in _TAGGED.finditer(text):
            self._take_untagged(Chunk(line, text[start : tagged.start()]))
            line += text.count("\n", start, tagged.end())
            start = tagged.end()
            self._take_tagged(tagged["tag"], tagged["text"].strip(), line)
        self._take_untagged(Chunk(line, text[start:]))

    def _take_tagged(self, tag: str, text: str, line: int) -> None:
        if tag in ("LOCUS", "ID") or (tag == "SQ" and not self.entry):
            self.end_unclosed()
            self.entry = _Entry(line)
        entry = self.entry
        if entry is None:
            if tag != "//":
                self._take_untagged(Chunk(line, f"{tag} {text}"))
        elif tag == "//":
            self._close(entry)
        elif entry.in_residues:
            self.filler.fail(Fault(f"a line of {tag} stands among the residues", line))
        else:
            entry.note(tag, text)
            if tag in ("ORIGIN", "SQ"):
                self._begin_residues(entry)

    def _take_untagged(self, chunk: Chunk) -> None:
        if self.entry is None:
            for number, line in chunk.lines():
                self.filler.repairs.warn("skipped {}, which lies outside any entry", number, line)
        elif self.entry.in_residues:
            codes = plain_codes(chunk.text, _LAYOUT)
            if codes is None or b"a0" in chunk.text.encode().translate(_LETTERS_AND_DIGITS):
                self.filler.take_more(Record(None, line=self.entry.line, body=chunk.lines()))
            else:
                self.filler.extend(codes)

    def _begin_residues(self, entry: _Entry) -> None:
        if not entry.in_residues:
            self.filler.begin(entry.name and entry.name + entry.region, entry.description, entry.line)
            entry.in_residues = True

    def _close(self, entry: _Entry) -> None:
        self._begin_residues(entry)
        self.entry = None
        found = self.filler.genome.last_length
        if not found and entry.length != 0:
            cause = "the entry has no residues; fetch it with its sequence, or as FASTA"
            self.filler.fail(Fault(cause, entry.line))
        elif entry.length not in (None, found):
            template = "the entry states {:,} residues but has {:,}, so positions may not match its features"
            self.filler.repairs.warn(template, entry.line, entry.length, found)

    def end_unclosed(self) -> None:
        if self.entry:
            self._begin_residues(self.entry)
            self.filler.fail(Fault("the entry has no closing //; is it cut short?", self.entry.line))


def fill_from_flat_file(filler: Filler, chunks: Iterable[Chunk]) -> None:
    reader = _Reader(filler)
    for chunk in chunks:
        reader.take(chunk)
    reader.end_unclosed()
