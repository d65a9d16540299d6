"""An alignment as found in a file, and the checks and repairs that every format shares."""

import re
from collections import Counter
from dataclasses import dataclass, field

from rnadp._core.alignment import MODIFIED_BASE, NOT_RNA, Alignment, consensus_mask, looks_like_protein
from rnadp._core.alphabet import GAP_CHARACTERS
from rnadp._core.display import counted
from rnadp._core.errors import InputError
from rnadp._core.limits import require_within
from rnadp._core.reading.folds import IGNORED_CONSTRAINT, Folds, take_structure
from rnadp._core.reading.inosine import without_inosine
from rnadp._core.reading.records import Record
from rnadp._core.reading.repairs import Repairs, distinct_names, quoted
from rnadp._core.reading.text import Line, first_number, joined
from rnadp._core.structure import standard_structure

# A name, and how many rows of that name stand before it. Like `Line`, it is a plain tuple for speed.
Row = tuple[str, int]
Pieces = list[Line]  # a row or an annotation line, block by block

_NOT_PROTEIN = re.compile(f"[^A-Za-z*{re.escape(GAP_CHARACTERS)}]")
_ROWS_SAMPLED = 100  # to judge whether an alignment is of protein
_UNEVEN_ROWS = "Align the rows to one length, keep each in every block, and put no space in a name."
_UNALIGNED = "For unaligned RNAs, `rnadp multifold` finds an alignment and a structure."


@dataclass
class Draft:
    """What a reader gathers. The annotation is that of `Alignment`, with line numbers for messages."""

    repairs: Repairs
    line: int | None = None  # where the alignment begins
    rows: dict[Row, Pieces] = field(default_factory=dict)
    file_annotation: list[tuple[str, str]] = field(default_factory=list)  # (tag, text)
    sequence_annotation: list[tuple[Row, str, Line]] = field(default_factory=list)  # (row, tag, line)
    column_annotation: dict[str, Pieces] = field(default_factory=dict)  # by tag
    residue_annotation: dict[tuple[Row, str], Pieces] = field(default_factory=dict)  # by (row, tag)
    structure_rows: dict[Row, Pieces] = field(default_factory=dict)  # written as if they were sequences
    constraints: dict[str, Pieces] = field(default_factory=dict)  # LocARNA's, by tag
    in_block: Counter[str] = field(default_factory=Counter)  # the rows of each name in the current block

    def add_row(self, name: str, number: int, text: str) -> Row:
        """Continue the row of this name, or begin another if the block has had it already."""
        row = (name, self.in_block[name])
        self.in_block[name] += 1
        self.rows.setdefault(row, []).append((number, text))
        require_within("sequences", len(self.rows), self.repairs.source, number)
        return row

    def records(self) -> list[Record]:
        """The rows as sequences, for which neither their lengths nor their annotation need be right."""
        descriptions: dict[Row, str] = {}
        for row, tag, (_, text) in self.sequence_annotation:
            if tag == "DE":
                descriptions.setdefault(row, text)
        for (name, _), pieces in self.structure_rows.items():
            self.repairs.notice("ignored the row {}, which is a structure", first_number(pieces), name)
        for tag, pieces in self.constraints.items():
            self.repairs.warn(IGNORED_CONSTRAINT, first_number(pieces), f"#{tag}")
        records = []
        for row, pieces in self.rows.items():
            name, _ = row
            number, _ = pieces[0]
            records.append(Record(name, descriptions.get(row, ""), number, body=pieces))
        return records

    def finish(self, structure: str | None) -> Alignment:
        """Check and assemble. `structure` replaces the file's own; an empty one leaves none."""
        source = self.repairs.source
        rows = [joined(pieces) for pieces in self.rows.values()]
        if not any(rows):
            raise InputError("the alignment has no sequences", source, self.line, "Give it at least one row.")
        width = self._common_width(rows)
        rows = self._checked_letters(rows)
        names = self._names()
        by_sequence = self._sequence_lines(names)
        by_residue = self._residue_lines(names, width)
        by_column = self._column_lines(structure, width)
        return Alignment(
            names=list(names.values()),
            rows=rows,
            column_annotation=by_column,
            file_annotation=self.file_annotation,
            sequence_annotation=by_sequence,
            residue_annotation=by_residue,
            source=source,
        )

    def _common_width(self, rows: list[str]) -> int:
        """Refuse a row whose width is not the commonest; of two as common, the structure's is right."""
        widths = Counter(map(len, rows))
        structure_row = next(iter(self.structure_rows.values()), self.constraints.get("S", []))
        annotated = len(joined(self.column_annotation.get("SS_cons", structure_row)))
        width = max(widths, key=lambda width: (widths[width], width == annotated))
        require_within("alignment columns", width, self.repairs.source, self.line)
        usual = next(pieces for pieces, row in zip(self.rows.values(), rows) if len(row) == width)
        for ((name, _), pieces), row in zip(self.rows.items(), rows):
            if len(row) != width:
                cause = f"row {quoted(name)} has {counted(len(row), 'column')} where others have {width}"
                is_unaligned = all(map(str.isalpha, rows)) and not annotated
                remedy = f"{_UNEVEN_ROWS} {_UNALIGNED}" if is_unaligned else _UNEVEN_ROWS
                raise InputError(cause, self.repairs.source, _first_difference(pieces, usual), remedy)
        return width

    def _checked_letters(self, rows: list[str]) -> list[str]:
        """Protein can be read and converted; it is building from it that is refused."""
        if not any(map(NOT_RNA.search, rows)):
            return rows
        if looks_like_protein("".join(rows[:_ROWS_SAMPLED])):
            self._refuse_stray(_NOT_PROTEIN, rows)
            return rows
        mended = []
        for ((name, _), pieces), row in zip(self.rows.items(), rows):
            mended.append(without_inosine(row, name, first_number(pieces), self.repairs))
        self._refuse_stray(NOT_RNA, mended)
        return mended

    def _refuse_stray(self, pattern: re.Pattern[str], rows: list[str]) -> None:
        for ((name, _), pieces), row in zip(self.rows.items(), rows):
            stray = pattern.search(row)
            if not stray:
                continue
            column = stray.start()
            cause = f"{stray.group()!r} in column {column + 1} of {quoted(name)} is not a nucleotide"
            if looks_like_protein(row):
                cause += " (the row looks like protein)"
            remedy = f"Use A, C, G, U, T, an IUPAC code or a gap ({GAP_CHARACTERS}); {MODIFIED_BASE}."
            raise InputError(cause, self.repairs.source, _line_of(column, pieces), remedy)

    def _names(self) -> dict[Row, str]:
        given = [name for name, _ in self.rows]
        lines: list[int | None] = [first_number(pieces) for pieces in self.rows.values()]
        return dict(zip(self.rows, distinct_names(given, lines, self.repairs)))

    def _sequence_lines(self, names: dict[Row, str]) -> list[tuple[str, str, str]]:
        """Rows that share a name take its #=GS lines of each tag in turn; the first takes any left over."""
        lines = []
        seen: Counter[tuple[Row, str]] = Counter()
        for row, tag, (number, text) in self.sequence_annotation:
            name, earlier_rows = row
            in_turn = (name, earlier_rows + seen[row, tag])
            seen[row, tag] += 1
            if in_turn in self.rows:
                row = in_turn
            if self._has_row(row, "#=GS", number):
                lines.append((names[row], tag, text))
        return lines

    def _residue_lines(self, names: dict[Row, str], width: int) -> dict[tuple[str, str], str]:
        lines = {}
        for (row, tag), pieces in self.residue_annotation.items():
            number, _ = pieces[0]
            text = joined(pieces)
            if self._has_row(row, "#=GR", number) and self._fits(tag, text, number, width):
                lines[names[row], tag] = text
        return lines

    def _has_row(self, row: Row, kind: str, number: int) -> bool:
        if row in self.rows:
            return True
        name, _ = row
        self.repairs.warn(f"dropped a {kind} line for {{}}, which has no row", number, name)
        return False

    def _fits(self, tag: str, text: str, number: int, width: int) -> bool:
        if len(text) == width:
            return True
        template = "dropped the annotation {}, which has {} columns where the rows have {}"
        self.repairs.warn(template, number, tag, len(text), width)
        return False

    def _column_lines(self, structure: str | None, width: int) -> dict[str, str]:
        lines = {}
        for tag, pieces in self.column_annotation.items():
            text = joined(pieces)
            if tag == "SS_cons" or self._fits(tag, text, first_number(pieces), width):
                lines[tag] = text
        own = self._own_structure() if structure is None else None
        if structure:
            spread = _over_consensus(structure, lines.get("RF", ""))
            lines["SS_cons"] = self._checked_structure("the given structure", [(0, spread)], width)
        elif own:
            lines["SS_cons"] = self._checked_structure("the structure (SS_cons)", own, width)
        else:
            lines.pop("SS_cons", None)
        return lines

    def _own_structure(self) -> Pieces | None:
        """The file's consensus structure, or else the structure of its only row."""
        consensus = self.column_annotation.get("SS_cons") or self._structure_among_rows()
        if consensus or len(self.rows) != 1:
            return consensus
        (only_row,) = self.rows
        return self.residue_annotation.get((only_row, "SS"))

    def _structure_among_rows(self) -> Pieces:
        """The row that is a structure, or else the pairs of a constraint."""
        structures = list(self.structure_rows.values())
        names = [name for name, _ in self.structure_rows]
        if any(names) and len(set(map(joined, structures))) > 1:
            cause = f"the rows {quoted(names[0])} and {quoted(names[-1])} are both structures"
            remedy = "Keep one, or give the consensus with `rnadp build --structure` or structure=."
            raise InputError(cause, self.repairs.source, first_number(structures[-1]), remedy)
        if any(names):
            template = "took the row {} for the consensus structure"
            self.repairs.notice(template, first_number(structures[0]), names[0])
        return take_structure(Folds(structures, 0, self.constraints), self.repairs)

    def _checked_structure(self, what: str, pieces: Pieces, width: int) -> str:
        """The structure in standard notation. `what` names it in messages."""
        text = joined(pieces)
        source = self.repairs.source
        if len(text) != width:
            cause = f"{what} has {counted(len(text), 'column')} where the rows have {width}"
            line = _first_difference(pieces, next(iter(self.rows.values())))
            raise InputError(cause, source, line, "Give it one symbol for each column.")
        standard = standard_structure(text, lambda column: (source, _line_of(column, pieces)))
        changes = {(old, new) for old, new in set(zip(text, standard)) if old != new}
        number = first_number(pieces)
        if (">", "<") in changes:
            self.repairs.notice("read the structure in the old notation, where > opens a pair", number)
        if any(new.isalpha() for _, new in changes):
            self.repairs.notice("wrote brackets that cross as pseudoknot letters", number)
        return standard


def _line_of(column: int, pieces: Pieces) -> int | None:
    """The line that holds a column, which counts from 0."""
    for number, text in pieces:
        column -= len(text)
        if column < 0:
            return number
    return None


def _first_difference(pieces: Pieces, usual: Pieces) -> int | None:
    """The first line whose length is not the usual one for its block, or else the last line."""
    for (number, text), (_, other) in zip(pieces, usual):
        if len(text) != len(other):
            return number or None
    last_number, _ = pieces[-1]
    return last_number or None


def _over_consensus(structure: str, reference: str) -> str:
    """Spread a structure that has a symbol for each consensus column over the insert columns too."""
    is_consensus = consensus_mask(reference)
    if len(structure) != is_consensus.sum():
        return structure
    symbols = iter(structure)
    return "".join(next(symbols) if marked else "." for marked in is_consensus)
