"""From a file of any format, or from sequences in memory, to a genome."""

import io
import os
from collections.abc import Iterable, Mapping
from typing import Any

from rnadp._core.alignment import Alignment, Sequence, is_mostly_bases
from rnadp._core.reading.records import TOO_LONG, Fault
from rnadp._core.reading.repairs import Repairs
from rnadp._core.reading.sequences import as_sequences
from rnadp._core.reading.text import Rejoined, Source, Text, open_text
from rnadp._core.scratch import ON_DISK
from rnadp.formats._detecting import format_of, refuse
from rnadp.formats._genomes.fasta import fill_from_fasta, fill_from_fastq
from rnadp.formats._genomes.filling import Filler, Loaded
from rnadp.formats._genomes.flat import fill_from_flat_file
from rnadp.formats._genomes.pieces import chunks
from rnadp.formats._readers import each_sequence

_SHORTEST_SEQUENCE = 12  # that a string which names no file is taken for
_LONGEST_PATH = 1000


def read_genome(source: Source) -> Loaded:
    with open_text(source, limited=False) as text, Repairs(text.source) as repairs:
        filler = Filler(repairs)
        _fill_from_text(filler, text)
        return filler.finish()


def as_genome(given: Any) -> Loaded:
    """Read a source, or what `as_sequences` takes. An iterable is passed over once, and is not held."""
    if _is_source(given):
        return read_genome(given)
    if isinstance(given, Alignment):
        given = zip(given.names, given.rows)
    elif isinstance(given, Mapping):
        given = given.items()
    elif isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    with Repairs(None) as repairs:
        filler = Filler(repairs)
        for item in given:
            _take_item(filler, item)
        return filler.finish()


def _is_source(given: Any) -> bool:
    if not isinstance(given, str):
        return isinstance(given, os.PathLike | bytes | bytearray | memoryview) or hasattr(given, "read")
    if "\n" in given or len(given) > _LONGEST_PATH:
        return False
    is_sequence = len(given) >= _SHORTEST_SEQUENCE and is_mostly_bases(given, "ACGUTN")
    return os.path.exists(given) or not is_sequence or "." in given or os.sep in given


def _fill_from_text(filler: Filler, text: Text) -> None:
    format = format_of(text)
    if format in ("model", "hmm"):
        refuse(text, "sequences", "Give FASTA or GenBank; a search takes the models first.")
    if format in ("fasta", "bare"):
        fill_from_fasta(filler, chunks(text))
    elif format == "flat":
        fill_from_flat_file(filler, chunks(text))
    elif format == "fastq":
        fill_from_fastq(filler, text.lines)
    else:  # alignments and folded RNAs, which keep their limits
        encoded = (piece.encode(errors="surrogateescape") for piece in text.pieces)
        for sequence in each_sequence(io.BufferedReader(Rejoined(encoded, text.source)), ON_DISK):
            _take_sequence(filler, sequence)


def _take_item(filler: Filler, item: Any) -> None:
    match item:
        case Sequence():
            _take_sequence(filler, item)
        case str() if "\n" in item.strip():
            with open_text(io.StringIO(item), limited=False) as text:
                _fill_from_text(filler, text)
        case str():
            filler.begin(None, "", None)
            filler.take_text(item)
        case [name, str() as residues] | [name, Sequence(residues=residues)]:
            filler.begin(str(name), "", None)
            filler.take_text(residues)
        case _:
            as_sequences([item])  # which says why it is not one


def _take_sequence(filler: Filler, sequence: Sequence) -> None:
    filler.begin(sequence.name, sequence.description, None)
    if sequence.problem == str(TOO_LONG) and not sequence.residues:
        filler.fail(Fault("it was too long for read_sequences to keep; search the file by its path"))
    elif sequence.problem in (None, str(TOO_LONG)):
        filler.take_text(sequence.residues)
    else:
        filler.fail(Fault(str(sequence.problem)))
