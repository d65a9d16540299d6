"""`draw`: the structure of an alignment's consensus, or of one row."""

import base64
from dataclasses import dataclass, replace
from html import escape
from os import PathLike
from typing import Protocol

import numpy as np

from rnadp._core.alignment import Alignment
from rnadp._core.display import counted, legible, some_names
from rnadp._core.errors import InputError, require_choice
from rnadp._core.structure import among
from rnadp.drawing._colourings import COLOURINGS, GAP, on_consensus
from rnadp.drawing._survey import Survey
from rnadp.drawing._svg import Strand, svg
from rnadp.formats._output import atomic_output

MOST_BASES = 20_000
_NAME_LENGTH = 60
_LACKING = {
    "confidence": ("PP lines", "Align with confidences (--posteriors), or choose another colouring."),
    "pairs": ("base pairs", "Give it a structure, or choose another colouring."),
}


class HasAlignment(Protocol):
    @property
    def alignment(self) -> Alignment: ...


@dataclass(frozen=True, repr=False)
class Drawing:
    """A structure drawing, as `draw` makes it. It shows itself in a notebook.

    Attributes
    ----------
    title : str
        What it is of.
    svg : str
        The text of its file.
    """

    title: str
    svg: str

    def save(self, path: str | PathLike[str]) -> None:
        """Write the drawing as SVG, whole or not at all.

        Parameters
        ----------
        path : str or path
            Where to write; `-` is standard output.

        Raises
        ------
        InputError
            If the name ends as a file of another kind of picture does, such as in .png.
        OSError
            If the file cannot be written.
        """
        if str(path).lower().endswith((".png", ".pdf", ".eps", ".ps", ".jpg", ".jpeg", ".tif", ".tiff")):
            raise InputError("drawings are written as SVG only", str(path), remedy="End the name in .svg.")
        with atomic_output(path) as handle:
            handle.write(self.svg)

    def __repr__(self) -> str:
        return f"<Drawing: {self.title}>"

    def _repr_html_(self) -> str:
        source = f"data:image/svg+xml;base64,{base64.b64encode(self.svg.encode()).decode()}"
        style = "max-width: 100%; max-height: 900px; background: white"
        return f'<img alt="{escape(self.title)}" style="{style}" src="{source}">'


def draw(
    alignment: Alignment | HasAlignment, row: str | None = None, *, colour: str | None = None
) -> Drawing:
    """Draw the structure of an alignment's consensus or of one row, with its letters, numbers and ends.

    Parameters
    ----------
    alignment : Alignment, or a result that has one
        Such as an `AlignedBatch`, an `AlignedSequence` or a `Cofolding`. Its SS_cons line gives the pairs.
    row : str, optional
        The name of a row. All its residues are drawn, numbered from 1, with the pairs of which it has both
        bases. Without SS_cons, its own SS line gives them. By default the consensus columns are drawn.
    colour : {"pairs", "base", "conservation", "confidence"}, optional
        What the colours show. By default "pairs", which are kept, compensated or broken; without any, "base".

    Returns
    -------
    Drawing
        Its `save` writes an SVG file.

    Raises
    ------
    InputError
        If there is no such row, the alignment lacks what the colours need, or there are no bases to draw
        or over 20,000.

    Examples
    --------
    >>> family = Alignment(["a", "b"], ["GGGAAACCC", "GCGAAACGC"], {"SS_cons": "(((...)))"})
    >>> draw(family)
    <Drawing: Consensus of 2 sequences>
    >>> draw(family, "b", colour="base").svg.count("data-column")
    9
    """
    msa = alignment_of(alignment)
    if row is not None and row not in msa.names:
        raise InputError(
            f"no row is named {row!r}", msa.source, remedy=f"Choose from {some_names(msa.names)}."
        )
    if row is not None and msa.structure is None and (row, "SS") in msa.residue_annotation:
        msa = replace(
            msa, column_annotation=msa.column_annotation | {"SS_cons": msa.residue_annotation[row, "SS"]}
        )
    survey = Survey(msa)
    return drawing_of(
        survey, None if row is None else msa.names.index(row), checked_colouring(survey, colour)
    )


def alignment_of(result: Alignment | HasAlignment) -> Alignment:
    alignment = result if isinstance(result, Alignment) else getattr(result, "alignment", None)
    if not isinstance(alignment, Alignment):
        remedy = "Give an Alignment, as from rnadp.read_alignment, or a result that has one."
        raise InputError(f"this {type(result).__name__} is not an alignment", remedy=remedy)
    return alignment


def checked_colouring(survey: Survey, colour: str | None) -> str:
    if colour is None:
        return survey.colourings[0]
    require_choice("colouring", colour, tuple(COLOURINGS))
    if colour not in survey.colourings:
        lacking, remedy = _LACKING[colour]
        raise InputError(f"the alignment has no {lacking}", survey.msa.source, remedy=remedy)
    return colour


def drawing_of(survey: Survey, row: int | None, colouring: str) -> Drawing:
    """Of a row, from 0, or with None of the consensus."""
    msa = survey.msa
    if row is None:
        family = f"{legible(msa.name, _NAME_LENGTH)}: consensus" if msa.name else "Consensus"
        title = f"{family} of {counted(len(msa), 'sequence')}"
        drawn = survey.is_consensus
        letters = np.frombuffer(survey.consensus.encode(), np.uint8)
        shades = survey.consensus_shades(colouring)
    else:
        title = legible(msa.names[row], _NAME_LENGTH)
        drawn = survey.kinds[row] != GAP
        letters = survey.letters[row]
        shades = survey.row_shades(colouring, row)
    (columns,) = drawn.nonzero()
    if not 0 < len(columns) <= MOST_BASES:
        raise InputError(
            f"{title}: a drawing takes 1 to {MOST_BASES:,} bases, not {len(columns):,}", msa.source
        )
    partners = among(survey.nested_partners, drawn)
    strand = Strand(letters[drawn].tobytes().decode(), partners, columns, shades[drawn])
    legend = on_consensus(colouring) if row is None else COLOURINGS[colouring]
    return Drawing(title, svg(strand, title, legend))
