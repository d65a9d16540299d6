"""Alignments as grids of letters."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from rnadp._core.alignment import Alignment, consensus_mask
from rnadp._core.display import legible, printable
from rnadp._core.errors import InputError
from rnadp._core.structure import UNPAIRED, parse_structure
from rnadp.drawing._colourings import COLOURINGS, SHADE_OF_PP
from rnadp.plots._theme import (
    MONOSPACE,
    PALE_BLUE,
    PALE_GREY,
    PALE_ORANGE,
    WIDTH,
    Chart,
    colours,
    heading,
    themed,
)

MOST_GRID_COLUMNS = 100
_MOST_GRID_ROWS = 45
_NAME_LENGTH = 24
_COLUMN_COLOURS = {"paired": PALE_BLUE, "unpaired": PALE_ORANGE, "insert": PALE_GREY}
_CONFIDENCE_COLOURS = COLOURINGS["confidence"].legend


def alignment(
    msa: Alignment, *, start: int = 1, columns: int = 80, rows: int = 20, confidence: bool = False
) -> Chart:
    """Draw a window of an alignment as a grid of letters, coloured by its consensus structure.

    Paired columns are blue and unpaired ones orange. Insert columns, where the RF line has a gap, are grey.
    The SS_cons line, if there is one, is the top row.

    Parameters
    ----------
    msa : Alignment
        The alignment to draw.
    start : int
        The first column shown, counted from 1.
    columns : int
        How many columns to show; at most 100 are.
    rows : int
        How many sequences to show, from the first; at most 45 are.
    confidence : bool
        Shade each residue by its row's PP line instead, as `posteriors=True` or Infernal writes it. The less
        sure, the darker. Gaps, and rows with no such line, stay white.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If the window is empty, or `confidence` is asked of an alignment with no PP line.

    Examples
    --------
    >>> msa = Alignment(["a", "b"], ["GGAAACC", "GC-AAGC"], {"SS_cons": "((...))"})
    >>> alignment(msa, start=2, columns=4).title.subtitle
    ['Columns 2 to 5 of 7; 2 of 2 sequences']
    """
    width = len(msa.rows[0]) if msa.rows else 0
    if not 1 <= start <= width or min(columns, rows) < 1:
        raise InputError(f"the window is empty: the alignment has columns 1 to {width}")
    stop = min(width, start - 1 + min(columns, MOST_GRID_COLUMNS))
    rows = min(rows, _MOST_GRID_ROWS, len(msa.rows))

    cells = letter_cells(msa, start - 1, stop, rows)
    grid = _by_confidence(msa, cells, rows) if confidence else _by_role(msa, cells)
    window = f"Columns {start:,} to {stop:,} of {width:,}; {rows:,} of {len(msa.rows):,} sequences"
    return themed(grid.properties(title=heading("Alignment", window)))


def _by_role(msa: Alignment, cells: pd.DataFrame) -> Chart:
    is_paired = parse_structure(msa.column_annotation.get("SS_cons", "." * msa.columns)) != UNPAIRED
    is_insert = ~consensus_mask(msa.reference, msa.columns)
    roles = np.select([is_insert, is_paired], ["insert", "paired"], "unpaired")
    cells = cells.assign(role=roles[cells["column"] - 1])
    return letter_grid(cells, color=alt.Color("role:N", scale=colours(_COLUMN_COLOURS), title="column"))


def _by_confidence(msa: Alignment, cells: pd.DataFrame, rows: int) -> Chart:
    if not any(tag == "PP" for _, tag in msa.residue_annotation):
        raise InputError("the alignment has no PP lines", msa.source, remedy="Align with posteriors=True.")
    blank = "." * msa.columns
    lines = [msa.residue_annotation.get((name, "PP"), blank) for name in msa.names[:rows]]
    if msa.structure:
        lines.insert(0, blank)
    line_of = dict(zip(cells["name"].unique(), lines))
    symbols = [line_of[name][column - 1] for name, column in zip(cells["name"], cells["column"])]
    shades = SHADE_OF_PP[list("".join(symbols).encode("ascii", "replace"))]
    cells = cells.assign(confidence=np.array([*_CONFIDENCE_COLOURS, "none"])[shades])
    shade = alt.Color("confidence:N", scale=colours(_CONFIDENCE_COLOURS | {"none": "white"}))
    return letter_grid(cells, color=shade.legend(values=list(_CONFIDENCE_COLOURS)))


def letter_cells(msa: Alignment, start: int, stop: int, rows: int) -> pd.DataFrame:
    """A record for each letter in [start:stop] of the structure line, if any, and of the first `rows`.

    In the records, `column` counts from 1.
    """
    names = list(msa.names[:rows])
    lines = list(msa.rows[:rows])
    structure = msa.column_annotation.get("SS_cons")
    if structure:
        names.insert(0, "structure")
        lines.insert(0, structure)
    cells = []
    for label, line in zip(_distinct_labels(names), lines):
        cells += [(label, column + 1, printable(line[column])) for column in range(start, stop)]
    return pd.DataFrame(cells, columns=["name", "column", "letter"])


def _distinct_labels(names: list[str]) -> list[str]:
    """Names may repeat once cut short, and each line needs a label of its own."""
    labels: list[str] = []
    for name in names:
        label = legible(name, _NAME_LENGTH)
        if label in labels:
            label = f"{label} ({len(labels)})"
        labels.append(label)
    return labels


def name_axis() -> alt.Y:
    """The names of the rows, in the alignment's order."""
    return alt.Y("name:N", title=None, sort=None).axis(ticks=False, domain=False, labelPadding=6)


def letter_grid(cells: pd.DataFrame, **fill: Any) -> Chart:
    """The records of `letter_cells` as letters on tiles, which take the encodings `fill`."""
    columns = cells["column"].unique().tolist()
    column_width = min(20, WIDTH / len(columns))
    row_height = min(18, 1.8 * column_width)
    tick_every = 5 if column_width > 12 else 10
    ticks = [column for column in columns if column == 1 or column % tick_every == 0]
    base = alt.Chart(cells).encode(
        x=alt.X("column:O", title="alignment column").axis(values=ticks, labelAngle=0, domain=False),
        y=name_axis(),
        tooltip=["name:N", "column:O", "letter:N"],
    )
    tiles = base.mark_rect().encode(**fill)
    letters = base.mark_text(font=MONOSPACE, fontSize=min(13, 1.4 * column_width)).encode(text="letter:N")
    grid = alt.layer(tiles, letters)
    return grid.properties(width=column_width * len(columns), height=row_height * cells["name"].nunique())
