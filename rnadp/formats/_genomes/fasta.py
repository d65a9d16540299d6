"""FASTA, bare sequences and FASTQ."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain, repeat
from operator import sub

from rnadp._core.reading.fasta import fasta_records
from rnadp._core.reading.records import Record
from rnadp._core.reading.text import Line, joined
from rnadp.formats._genomes.filling import Filler, plain_codes
from rnadp.formats._genomes.pieces import CHUNK, Chunk
from rnadp.formats._genomes.store import Headers
from rnadp.formats._records import fastq_records

_HEADER = re.compile(r"\n>[^\S\n]*+(\S*+)[^\S\n]*+(.*+)")  # its name and its description
_READS_IN_BATCH = 1000


def fill_from_fasta(filler: Filler, chunks: Iterable[Chunk]) -> None:
    earlier = filler.genome.records  # which came from other texts
    for chunk in chunks:
        goes_on = filler.genome.records > earlier
        if not _take_plain(filler, chunk, goes_on):
            _take_by_line(filler, chunk, goes_on)


def _take_plain(filler: Filler, chunk: Chunk, goes_on: bool) -> bool:
    """Take a chunk if it holds nothing but headers and plain bases."""
    if "<" in chunk.text:  # a line that begins with > may then be a structure
        return False
    continued, *fields = _HEADER.split("\n" + chunk.text) if ">" in chunk.text else [chunk.text]
    bodies = fields[2::3]
    more = plain_codes(continued)
    codes = plain_codes("".join(bodies))
    if more is None or codes is None or (more and not goes_on):
        return False
    if more:
        filler.extend(more)
    if bodies:
        newlines = list(map(str.count, bodies, repeat("\n")))
        lengths = list(map(sub, map(len, bodies), newlines))
        first_line = chunk.line + continued.count("\n")
        lines = accumulate([count + 1 for count in newlines[:-1]], initial=first_line)
        filler.add(Headers(fields[0::3], fields[1::3], list(lines)), lengths, codes)
    return True


def _take_by_line(filler: Filler, chunk: Chunk, goes_on: bool) -> None:
    lines = chunk.lines()
    if goes_on:  # what stands above the chunk's first header belongs to the open record
        records = fasta_records(chain([(chunk.line, ">")], lines), filler.repairs)
        filler.take_more(next(records))
    else:
        records = fasta_records(iter(lines), filler.repairs)
    for record in records:
        filler.take(record)


def fill_from_fastq(filler: Filler, lines: Iterator[Line]) -> None:
    for reads in _batches_of_reads(filler, lines):
        texts = [joined(read.body) for read in reads]
        codes = plain_codes("".join(texts))
        if codes is not None and not any(read.fault for read in reads):
            names = [read.name or "" for read in reads]
            headers = Headers(names, [read.description for read in reads], [read.line for read in reads])
            filler.add(headers, list(map(len, texts)), codes)
            continue
        for read in reads:
            filler.begin(read.name, read.description, read.line)
            if read.fault:
                filler.fail(read.fault)
            for number, text in read.body:
                filler.take_text(text, number)


def _batches_of_reads(filler: Filler, lines: Iterator[Line]) -> Iterator[list[Record]]:
    """Each batch is read as a file of its own, so that the limit on sequences is never reached."""
    ahead: list[Line] = []  # the reader gives a read once it has seen the line after it

    def watched() -> Iterator[Line]:
        for line in lines:
            ahead[:] = [line]
            yield line
        ahead.clear()

    rest = watched()
    while True:
        reads = []
        residues = 0
        for read in fastq_records(chain(list(ahead), rest), filler.repairs):
            reads.append(read)
            residues += len(joined(read.body))
            if len(reads) == _READS_IN_BATCH or residues > CHUNK:
                break
        if not reads:
            return
        yield reads
