"""Named sequences and multiple alignments."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from html import escape
from os import PathLike
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP_CHARACTERS, LETTERS
from rnadp._core.display import counted, shorten
from rnadp._core.errors import InputError
from rnadp._core.limits import require_within

NOT_RNA = re.compile(f"[^{re.escape(GAP_CHARACTERS)}{LETTERS}{LETTERS.lower()}TXtx]")
MODIFIED_BASE = "if it stands for a modified base, write the unmodified one"
MISFIT_TAG = "MISFIT"  # of a #=GS line: the row does not belong in the family
# How much a repr shows.
_ROWS_SHOWN = 12
_COLUMNS_SHOWN = 100
_NAME_SHOWN = 30
_RESIDUES_SHOWN = 40

_PROTEIN_ONLY = "EFILPQ"  # amino acids whose letters no nucleotide code uses
_LEAST_PROTEIN_SHARE = 0.1
_MOST_BASES_IN_PROTEIN = 2 / 3  # A, C, G and T are about a quarter of a usual one
_CHARACTERS_JUDGED = 100_000


@dataclass(frozen=True, repr=False)
class Sequence:
    """One named RNA. `len` gives its number of residues.

    Parameters
    ----------
    name : str
        What the sequence is called in results and files.
    residues : str
        Its letters, from 5' to 3'.
    description : str
        Free text, such as the rest of a FASTA header.
    problem : str or None
        Why this record of a file cannot be used, or None if it can. Readers note this instead of raising,
        so that the rest of a batch can go on.

    Examples
    --------
    >>> Sequence("hairpin", "GGGAAACCC")
    <Sequence 'hairpin', 9 nt: GGGAAACCC>
    """

    name: str
    residues: str
    description: str = ""
    problem: str | None = None

    def __len__(self) -> int:
        return len(self.residues)

    def __repr__(self) -> str:
        shown = self.problem or shorten(self.residues, _RESIDUES_SHOWN)
        return f"<Sequence {self.name!r}, {len(self):,} nt: {shown}>"


@dataclass(repr=False)
class Alignment:
    """Rows of equal length, with the four kinds of Stockholm annotation. `len` gives the number of rows.

    Parameters
    ----------
    names : list of str
        A different name for each row.
    rows : list of str
        The aligned sequences. Any of `-._~` is a gap.
    column_annotation : dict
        The `#=GC` lines by tag, each with one symbol a column: "SS_cons" is the consensus structure, and
        "RF" marks the consensus columns.
    file_annotation : list of (tag, text)
        The `#=GF` lines, which describe the whole alignment.
    sequence_annotation : list of (name, tag, text)
        The `#=GS` lines, each of which describes one row.
    residue_annotation : dict
        The `#=GR` lines by (name, tag), each with one symbol a column of that row.
    source : str or None
        The file that the alignment came from, for messages. `==` ignores it.

    Raises
    ------
    InputError
        If the names, rows and annotation do not fit together, or there are over a million rows or columns.

    Examples
    --------
    >>> Alignment(["a", "b"], ["GAAAC", "GA-AC"], {"SS_cons": "<...>"})
    <Alignment: 2 sequences, 5 columns>
    a        GAAAC
    b        GA-AC
    SS_cons  <...>
    """

    names: list[str]
    rows: list[str]
    column_annotation: dict[str, str] = field(default_factory=dict)
    file_annotation: list[tuple[str, str]] = field(default_factory=list)
    sequence_annotation: list[tuple[str, str, str]] = field(default_factory=list)
    residue_annotation: dict[tuple[str, str], str] = field(default_factory=dict)
    source: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        require_consistent(self)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> int:
        """The number of columns: the length of each row or, if there is no row, of the annotation."""
        if self.rows:
            return len(self.rows[0])
        return len(next(iter(self.column_annotation.values()), ""))

    @property
    def structure(self) -> str | None:
        """The consensus structure (SS_cons), or None."""
        return self.column_annotation.get("SS_cons")

    @property
    def reference(self) -> str | None:
        """The line that marks each consensus column with anything but a gap (RF), or None."""
        return self.column_annotation.get("RF")

    @property
    def name(self) -> str | None:
        """The name of the family (`#=GF ID`), or None."""
        return self._tagged("ID")

    @property
    def accession(self) -> str | None:
        """The family's identifier in a database (`#=GF AC`), or None."""
        return self._tagged("AC")

    @property
    def description(self) -> str | None:
        """The `#=GF DE` lines joined into one, or None."""
        return " ".join(text for tag, text in self.file_annotation if tag == "DE") or None

    def _tagged(self, wanted: str) -> str | None:
        return next((text for tag, text in self.file_annotation if tag == wanted), None)

    def text(self, format: str = "stockholm") -> str:
        """Return the alignment as the text of a file.

        Parameters
        ----------
        format : str
            "stockholm", "afa" or "fasta" (both aligned FASTA), "a2m" or "clustal". Only Stockholm holds
            the structure and all the other annotation.

        Returns
        -------
        str
            What `save` would write.

        Raises
        ------
        InputError
            If the format is unknown or cannot hold the alignment, or edits have left rows that do not fit.

        Warns
        -----
        InputWarning
            If a name must be changed to be written, as one with a space must.

        Examples
        --------
        >>> Alignment(["a"], ["GA-AC"]).text("afa").split()
        ['>a', 'GA-AC']
        """
        from rnadp.formats._writers import alignment_lines

        return "".join(alignment_lines(self, format))

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the alignment to a file, whole or not at all.

        Parameters
        ----------
        path : str or path
            Where to write. `-` is standard output, and a name that ends in .gz is packed.
        format : str or None
            "stockholm", "afa" or "fasta" (both aligned FASTA), "a2m" or "clustal". With None the extension
            decides (such as .afa, .fa, .a2m or .aln), and Stockholm is the default.

        Raises
        ------
        InputError
            As `text` does.
        OSError
            If the file cannot be written.

        Warns
        -----
        InputWarning
            As `text` does.
        """
        from rnadp.formats._writers import save_alignment

        save_alignment(self, path, format)

    def _title(self) -> str:
        name = f" {shorten(self.name, _NAME_SHOWN)!r}" if self.name else ""
        return f"Alignment{name}: {counted(len(self), 'sequence')}, {counted(self.columns, 'column')}"

    def _preview(self) -> str:
        """The first rows, the structure, the RF line and the mean confidence, cut short."""
        lines = list(zip(self.names[:_ROWS_SHOWN], self.rows))
        if len(self) > _ROWS_SHOWN:
            lines.append((f"... {len(self) - _ROWS_SHOWN:,} more", ""))
        if self.structure:
            lines.append(("SS_cons", self.structure))
        if self.reference:
            lines.append(("RF", self.reference))
        if "PP_cons" in self.column_annotation:
            lines.append(("PP_cons", self.column_annotation["PP_cons"]))
        lines = [(shorten(label, _NAME_SHOWN), shorten(line, _COLUMNS_SHOWN)) for label, line in lines]
        margin = max((len(label) for label, _ in lines), default=0)
        return "\n".join(f"{label:{margin}}  {line}".rstrip() for label, line in lines)

    def __repr__(self) -> str:
        return f"<{self._title()}>\n{self._preview()}".rstrip()

    def _repr_html_(self) -> str:
        block = f'<pre style="white-space: pre; overflow-x: auto">{escape(self._preview())}</pre>'
        return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(self._title())}</b>{block}</div>'


class Row(NamedTuple):
    name: str
    description: str
    text: str
    confidence: str = ""  # its PP line, if it has one


Tail = Callable[[], Iterable[Row]]


class LongAlignment(NamedTuple):
    """An alignment whose later rows are made as they are written, so that they are never all in memory."""

    head: Alignment  # the annotation, and any first rows
    tail: Tail  # gives the later rows anew at each call; their names are usable, and unlike all others

    def whole(self) -> Alignment:
        head = self.head
        rows = list(self.tail())
        descriptions = [(row.name, "DE", row.description) for row in rows if row.description]
        confidences = {(row.name, "PP"): row.confidence for row in rows if row.confidence}
        return replace(
            head,
            names=head.names + [row.name for row in rows],
            rows=head.rows + [row.text for row in rows],
            sequence_annotation=head.sequence_annotation + descriptions,
            residue_annotation=head.residue_annotation | confidences,
        )

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write what `whole().save` would."""
        from rnadp.formats._writers import save_alignment

        save_alignment(self.head, path, format, self.tail)


def require_consistent(alignment: Alignment) -> None:
    """Refuse rows and annotation that do not fit together. They are lists, so may have been edited."""
    names = alignment.names
    source = alignment.source
    if len(names) != len(alignment.rows):
        raise InputError(f"there are {len(names)} names for {len(alignment.rows)} rows", source)
    require_within("sequences", len(names), source)
    columns = alignment.columns
    require_within("alignment columns", columns, source)
    _require_one_row_a_name(alignment)
    annotation = [*alignment.column_annotation.items(), *alignment.residue_annotation.items()]
    for label, line in [*zip(names, alignment.rows), *annotation]:
        if len(line) != columns:
            raise InputError(f"{label!r} has {len(line)} columns, not {columns}", source)


def require_distinct(names: list[str], source: str | None = None) -> None:
    if len(set(names)) < len(names):
        name, _ = Counter(names).most_common(1)[0]
        raise InputError(f"two rows are named {name!r}", source, remedy="Give each its own name.")


def _require_one_row_a_name(alignment: Alignment) -> None:
    require_distinct(alignment.names, alignment.source)
    known = set(alignment.names)
    for name, *_ in [*alignment.sequence_annotation, *alignment.residue_annotation]:
        if name not in known:
            raise InputError(f"there is annotation for {name!r}, but no such row", alignment.source)


def structure_of(alignment: Alignment) -> str | None:
    """The consensus structure or, failing that, the SS line of an only row."""
    if alignment.structure or len(alignment) != 1:
        return alignment.structure
    return alignment.residue_annotation.get((alignment.names[0], "SS"))


def consensus_mask(reference: str | None, columns: int = 0) -> NDArray[np.bool_]:
    """Which columns an RF line marks as consensus. Without such a line, all `columns` are.

    >>> consensus_mask("xx.~x").tolist(), consensus_mask(None, 2).tolist()
    ([True, True, False, False, True], [True, True])
    """
    if reference is None:
        return np.ones(columns, bool)
    return np.array([mark not in GAP_CHARACTERS for mark in reference], bool)


def is_mostly_bases(text: str, bases: str = "ACGUT") -> bool:
    """True of RNA, even if some of its letters are codes of modified bases."""
    letters = re.sub("[^A-Z]", "", text[:_CHARACTERS_JUDGED].upper())
    return sum(map(letters.count, bases)) > _MOST_BASES_IN_PROTEIN * len(letters)


def looks_like_protein(text: str) -> bool:
    """A third of a protein is letters that no nucleotide code uses; a typing slip gives far fewer."""
    letters = re.sub("[^A-Z]", "", text[:_CHARACTERS_JUDGED].upper())
    rare_in_protein = letters.count("U") + letters.count("O")
    if 2 * rare_in_protein >= len(letters) or is_mostly_bases(letters):
        return False
    telling = [letter for letter in letters if letter in _PROTEIN_ONLY]
    return len(set(telling)) > 1 and len(telling) >= _LEAST_PROTEIN_SHARE * len(letters)


def require_rna(alignment: Alignment) -> None:
    """Refuse an alignment that holds anything but nucleotides and gaps."""
    for name, row in zip(alignment.names, alignment.rows):
        stray = NOT_RNA.search(row)
        if stray is None:
            continue
        if looks_like_protein(row):
            cause = f"{name!r} looks like protein, not RNA"
            raise InputError(cause, alignment.source, remedy="Give an alignment of RNA or DNA.")
        cause = f"{stray.group()!r} in column {stray.start() + 1} of {name!r} is not a nucleotide"
        remedy = f"Use A, C, G, U, T, an IUPAC code or a gap; {MODIFIED_BASE}."
        raise InputError(cause, alignment.source, remedy=remedy)
