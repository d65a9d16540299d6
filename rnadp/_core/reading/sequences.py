"""One set of rules for sequences, whether they come from a file or straight to the API."""

import io
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from rnadp._core.alignment import MODIFIED_BASE, NOT_RNA, Alignment, Sequence, looks_like_protein
from rnadp._core.alphabet import GAP_CHARACTERS
from rnadp._core.errors import InputError
from rnadp._core.limits import LIMITS
from rnadp._core.reading.fasta import without_layout
from rnadp._core.reading.folds import IGNORED_CONSTRAINT, holds_residues, sort_out
from rnadp._core.reading.inosine import without_inosine
from rnadp._core.reading.plain import plain_records
from rnadp._core.reading.records import TOO_LONG, Fault, Record
from rnadp._core.reading.repairs import Naming, Repairs
from rnadp._core.reading.text import first_number, joined, open_text
from rnadp._core.scratch import IN_MEMORY, Storage

PROTEIN = "looks like protein, not RNA"
_AS_RNA = str.maketrans("TX", "UN", GAP_CHARACTERS)
_LONGEST_PATH = 1000


def as_sequences(items: Any, *, default_names: Iterable[str] = ()) -> list[Sequence]:
    """Clean what a user passed: strings, (name, text) pairs, Sequences, a dict, or an Alignment's rows.

    A string may be pasted FASTA. Bare strings take `default_names`, then seq1, seq2... by position.
    Nothing is refused for its residues: a bad sequence comes back with its `problem`.
    """
    if isinstance(items, Alignment):
        items = zip(items.names, items.rows)
    elif isinstance(items, Mapping):
        items = items.items()
    elif isinstance(items, str | Sequence | os.PathLike | bytes) or not isinstance(items, Iterable):
        items = [items]
    with Repairs(None) as repairs:
        records = [record for item in items for record in _records(item, repairs)]
        for record, name in zip(records, default_names):
            if record.name is None:
                record.name = name
        return [sequence for sequence, _ in clean(records, repairs)]


def _records(item: Any, repairs: Repairs) -> list[Record]:
    if isinstance(item, Sequence):
        fault = Fault(item.problem) if item.problem else None
        return [Record(item.name, item.description, body=[(0, item.residues)], fault=fault)]
    if isinstance(item, str):
        if "\n" not in item.strip() or "\0" in item:
            return [Record(None, body=[(0, item)])]
        with open_text(io.StringIO(item)) as text:
            return list(plain_records(text, repairs)) or [Record(None)]
    if isinstance(item, tuple | list) and len(item) == 2:
        name, residues = item
        if isinstance(residues, Sequence):
            return [Record(str(name), body=[(0, residues.residues)])]
        if isinstance(residues, str):
            return [Record(str(name), body=[(0, residues)])]
    remedy = "Give text or a (name, text) pair; read a file with rnadp.read_sequences."
    raise InputError(f"a {type(item).__name__} is not a sequence", remedy=remedy)


class Cleaned(NamedTuple):
    sequence: Sequence
    fault: Fault | None  # of a record that cannot be used; the sequence holds it as text


def clean(records: Collection[Record], repairs: Repairs, storage: Storage = IN_MEMORY) -> Iterator[Cleaned]:
    """Distinct names, upper case, U for T, N for X, and no gaps, numbers or spaces."""
    naming = Naming((record.name for record in records), repairs, storage)
    for record in records:
        yield clean_record(record, naming.next_name(record.name, record.line), repairs)


def clean_record(record: Record, name: str, repairs: Repairs) -> Cleaned:
    """As `clean`, for one record, whose `name` is settled."""
    text = "".join([without_layout(line) for _, line in record.body])
    fault = record.fault
    if not fault and NOT_RNA.search(text):
        text = without_inosine(text, name, record.line, repairs)
        fault = _stray_letter(record, text)
    if not fault and record.below:
        fault = _pass_over_folds(record, len(text), name, repairs)
    residues = text if fault else text.upper().translate(_AS_RNA)
    if len(residues) < len(text):
        repairs.notice("removed the gaps from {}", record.line, name)
    if len(residues) > LIMITS["residues"]:
        fault = TOO_LONG
    elif not residues and record.line and not fault:
        fault = Fault("the sequence is empty; residues go below the header", record.line)
    problem = str(fault) if fault else None
    return Cleaned(Sequence(name, residues, record.description, problem), fault)


def _pass_over_folds(record: Record, length: int, name: str, repairs: Repairs) -> Fault | None:
    """Say what is ignored. Only a line of the sequence's own `length` is safely taken for its structure."""
    folds = sort_out(record.below, length)
    for pieces in folds.structures:
        if len(joined(pieces)) != length or holds_residues(joined(pieces)):
            return Fault("neither nucleotides nor a structure of the sequence's length", first_number(pieces))
    for pieces in folds.constraints.values():
        if len(joined(pieces)) != length:
            return Fault("the constraint and its sequence differ in length", first_number(pieces))
    if folds.structures:
        repairs.notice("ignored the structure line of {}", first_number(folds.structures[0]), name)
    for tag, pieces in folds.constraints.items():
        repairs.warn(IGNORED_CONSTRAINT, first_number(pieces), f"#{tag}")
    return None


def _stray_letter(record: Record, text: str) -> Fault | None:
    """The fault of a record whose `text` holds something other than nucleotides and gaps."""
    stray = NOT_RNA.search(text)
    if not stray:
        return None
    number, first_line = record.body[0]
    if len(text) < _LONGEST_PATH and not record.line and os.path.isfile(first_line):
        return Fault("this is the name of a file, not a sequence; read it with rnadp.read_sequences")
    letters = text.rstrip("*").replace("-", "").replace(".", "")  # * ends a translation
    if letters.isalpha() and looks_like_protein(text):
        return Fault(PROTEIN, number if record.line else None)
    character = stray.group()
    number = next(number for number, line in record.body if character in line)
    cause = f"{character!r} at position {stray.start() + 1} is not a nucleotide"
    remedy = "use A, C, G, U, T or an IUPAC code"
    if character == ";":
        remedy = "remove it, or put a comment on a line of its own"
    elif NOT_RNA.search(text.replace("?", "")):  # ? alone is the usual mark of an unknown base
        remedy += f"; {MODIFIED_BASE}"
    return Fault(f"{cause}; {remedy}", number or None)
