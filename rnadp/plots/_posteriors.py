"""Where each residue may lie, over all parses, with the optimal parse drawn through that cloud.

As in `cyk/_posterior/places.py`, place 2 c + 1 is consensus column c, from 0, and 2 c the gap before it.
"""

from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rnadp._core.display import counted, legible
from rnadp._core.errors import InputError
from rnadp.cyk import AlignedSequence
from rnadp.cyk._posterior.places import Probabilities, residue_places
from rnadp.plots._binning import bin_series, bin_width
from rnadp.plots._theme import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MONOSPACE,
    Chart,
    colours,
    either,
    exact_scale,
    heading,
    themed,
)

_MOST_RESIDUES = 100
_MOST_ROWS = 130  # of the cloud; more columns than this share rows
_MOST_CELLS = 3000
_WIDTH = 660  # pixels
_HEIGHT = 480
_LEAST_HEIGHT = 110  # for the title of the axis
_LARGEST_CELL = 24
_NAME_LENGTH = 40
_GAP_SHARE = 0.4  # of a row's height
# A scale of steps, since most of a cloud is too faint for an even one. Nothing below the first is drawn.
_STEPS = [0.001, 0.01, 0.1, 0.5]
_STEP_NAMES = ["0.001 to 0.01", "0.01 to 0.1", "0.1 to 0.5", "0.5 to 1"]
_COLUMN_SHADES = ["#DEECF6", "#ADD2EA", "#62A9D6", BLUE]
_GAP_SHADES = ["#FBEBC8", "#F5CB73", "#E69F00", "#C25400"]


class _Rows(NamedTuple):
    """The rows of the cloud. Each has `size` columns, from `first` on, under the gaps that precede them."""

    first: int
    size: int
    number: int

    def bands(self, places: NDArray[np.int64]) -> NDArray[np.int64]:
        """Band 2 r holds the gaps of row r, and band 2 r + 1 its columns."""
        return 2 * ((places // 2 - self.first) // self.size) + places % 2

    def top(self, bands: NDArray[np.int64]) -> NDArray[np.float64]:
        """On an axis that has each column at its number, from 1."""
        within = np.where(bands % 2, _GAP_SHARE, 0) - _GAP_SHARE / 2
        return self.first + 0.5 + self.size * (bands // 2 + within)


def posteriors(result: AlignedSequence, *, start: int | None = None, residues: int = 100) -> Chart:
    """Draw the probability of each residue in each consensus column, and the optimal parse over it.

    Blue is the probability of lying in a column, and orange that of being inserted between two, as flanks
    are. The bars above are the confidences: the probabilities of the places that the optimal parse chose.

    Of a long sequence one window is drawn, under the confidences of the whole. Only the columns that its
    residues may reach are shown, and beyond 130 of them neighbours are added together. Probabilities below
    0.001 are left out, as are all but the 3,000 largest.

    Parameters
    ----------
    result : AlignedSequence
        From `align` or `align_all`, in any mode. Its `posterior_matrix` is worked out, so it need not have
        been aligned with `posteriors=True`.
    start : int, optional
        The first residue shown, counted from 1. By default, the window with the least confidence.
    residues : int
        How many residues to show; at most 100 are.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If `result` is not one aligned sequence, or the window lies outside it.
    MemoryLimitError
        If the sums do not fit in memory.

    Examples
    --------
    >>> import rnadp
    >>> model = rnadp.build(rnadp.Alignment(["a"], ["GGGAAACCC"]), structure="(((...)))")
    >>> chart = posteriors(rnadp.align(model, "GGGAAAACCC"))
    """
    if not isinstance(result, AlignedSequence):
        raise InputError(
            f"this draws one aligned sequence, but was given {type(result).__name__}",
            remedy="Give what rnadp.align returns, or one item of a batch.",
        )
    length = len(result.sequence)
    if residues < 1 or not (start is None or 1 <= start <= length):
        raise InputError(f"the window is empty: the sequence has {counted(length, 'residue')}")

    sums = result.posterior_matrix()
    matrix = np.empty((length, sums.columns.shape[1] + sums.inserts.shape[1]))
    matrix[:, 0::2] = sums.inserts
    matrix[:, 1::2] = sums.columns
    places = residue_places(result.parse_tree)
    confidence = matrix[np.arange(length), places]
    window = _window(confidence, start, min(residues, _MOST_RESIDUES))
    parse = pd.DataFrame(
        {
            "residue": np.arange(length)[window] + 1,
            "base": list(result.sequence[window]),
            "place": [_in_words(place, place) for place in places[window]],
            "confidence": confidence[window].round(3),
        }
    )

    panels = [_confidences(parse), _cloud(matrix[window], places[window], parse)]
    scores = f"{result.score:,.2f} bits, and all parses together {sums.total_score:,.2f}"
    lines = [f"The optimal parse, in black, scores {scores}."]
    if len(parse) < length:
        panels.insert(0, _overview(confidence, window))
        lines.append(
            f"Residues {window.start + 1:,} to {window.stop:,} of {length:,}, green in the top panel."
        )
    if not length:
        lines = ["The sequence has no residues."]
    title = heading(f"Where the residues of {legible(result.name, _NAME_LENGTH)} may lie", *lines)
    return themed(alt.vconcat(*panels, spacing=6, title=title).resolve_scale(color="independent"))


def _window(confidence: Probabilities, start: int | None, residues: int) -> slice:
    if start is not None:
        return slice(start - 1, min(start - 1 + residues, len(confidence)))
    if len(confidence) <= residues:
        return slice(0, len(confidence))
    first = int(np.convolve(confidence, np.ones(residues), "valid").argmin())
    return slice(first, first + residues)


def _in_words(first: int, last: int) -> str:
    """Places of one kind, from `first` to `last`."""
    low = (first + 1) // 2
    high = (last + 1) // 2
    if last == 0:
        return "inserted before column 1"
    if low == 0:
        return f"inserted before column {high + 1}"
    columns = f"column {low}" if low == high else f"columns {low} to {high}"
    return columns if first % 2 else f"inserted after {columns}"


def _whole_ticks(first: int, last: int) -> list[int]:
    """Round numbers, where Vega would put fractions on a short axis."""
    steps = (factor * 10**power for power in range(7) for factor in (1, 2, 5))
    step = next(step for step in steps if last - first < 14 * step)
    return [tick for tick in range(first, last + 1) if tick % step == 0]


def _residue_axis(field: str, parse: pd.DataFrame) -> alt.X:
    first = int(parse["residue"].min()) if len(parse) else 1
    ticks = _whole_ticks(first, first + len(parse) - 1)
    scale = exact_scale(first - 0.5, first - 0.5 + max(len(parse), 1))
    return alt.X(f"{field}:Q", title="residue", scale=scale).axis(values=ticks, format=",d", grid=False)


def _cell_width(parse: pd.DataFrame) -> float:
    return min(_LARGEST_CELL, _WIDTH / max(len(parse), 1))


def _panel_width(parse: pd.DataFrame) -> float:
    return _cell_width(parse) * max(len(parse), 1)


def _confidence_axis(field: str) -> alt.Y:
    return alt.Y(f"{field}:Q", title="confidence", scale=exact_scale(0, 1)).axis(values=[0, 0.5, 1])


def _overview(confidence: Probabilities, window: slice) -> Chart:
    bins = bin_series(confidence, most=_WIDTH // 2, how="min").round(3)
    bins = bins.assign(first=bins["start"] + 1, left=bins["start"] + 0.5, right=bins["stop"] + 0.5)
    size = bin_width(len(confidence), _WIDTH // 2)
    title = "residue" if size == 1 else f"residue (a bar is the least of {size})"
    x = alt.X("left:Q", title=title, scale=exact_scale(0.5, len(confidence) + 0.5))
    x = x.axis(values=_whole_ticks(1, len(confidence)), format=",d", grid=False)
    is_shown = f"datum.stop > {window.start} && datum.start < {window.stop}"
    bars = alt.Chart(bins, width=_WIDTH, height=50).mark_rect()
    return bars.encode(
        color=either(is_shown, GREEN, GREY),
        x=x,
        x2="right:Q",
        y=_confidence_axis("value"),
        y2=alt.datum(0),
        tooltip=[alt.Tooltip("first:Q", title="residue"), alt.Tooltip("value:Q", title="confidence")],
    )


def _confidences(parse: pd.DataFrame) -> Chart:
    height = 60
    base = alt.Chart(parse).encode(tooltip=["residue:Q", "base:N", "place:N", "confidence:Q"])
    bars = base.transform_calculate(left="datum.residue - 0.42", right="datum.residue + 0.42")
    bars = bars.mark_rect(color=GREY).encode(
        x=_residue_axis("left", parse).axis(None),
        x2="right:Q",
        y=_confidence_axis("confidence"),
        y2=alt.datum(0),
    )
    letters = base.mark_text(font=MONOSPACE, fontSize=min(13, 1.5 * _cell_width(parse)))
    letters = letters.encode(
        x=_residue_axis("residue", parse).axis(None), y=alt.value(height + 11), text="base:N"
    )
    return alt.layer(bars, letters).properties(width=_panel_width(parse), height=height)


def _rows_reached(matrix: Probabilities, places: NDArray[np.int64]) -> _Rows:
    reached = np.union1d(np.flatnonzero((matrix >= _STEPS[0]).any(axis=0)), places) // 2
    if not len(reached):
        return _Rows(first=0, size=1, number=1)
    columns = int(reached[-1] - reached[0]) + 1
    size = bin_width(columns, _MOST_ROWS)
    return _Rows(first=int(reached[0]), size=size, number=-(-columns // size))


def _cells(matrix: Probabilities, rows: _Rows, parse: pd.DataFrame) -> pd.DataFrame:
    """A record for each residue in each band that is likely enough to draw."""
    bands = rows.bands(np.arange(matrix.shape[1]))
    records = []
    for band in range(2 * rows.number):
        places = np.flatnonzero(bands == band)
        probabilities = matrix[:, places].sum(axis=1)
        for p in np.flatnonzero(probabilities >= _STEPS[0]):
            records.append((parse["residue"][p], band, _in_words(places[0], places[-1]), probabilities[p]))
    cells = pd.DataFrame(records, columns=["residue", "band", "place", "probability"])
    cells = cells.astype({"band": int, "probability": float}).nlargest(_MOST_CELLS, "probability")
    cells["step"] = [_STEP_NAMES[step - 1] for step in np.digitize(cells["probability"], _STEPS)]
    cells["top"] = rows.top(cells["band"].to_numpy())
    cells["bottom"] = rows.top(cells["band"].to_numpy() + 1)
    return cells.round(4)


def _cloud(matrix: Probabilities, places: NDArray[np.int64], parse: pd.DataFrame) -> Chart:
    """The three arguments have a row for each residue of the window."""
    rows = _rows_reached(matrix, places)
    cells = _cells(matrix, rows, parse)
    top, bottom = rows.top(np.array([0, 2 * rows.number])).tolist()
    last_column = min(rows.first + rows.number * rows.size, matrix.shape[1] // 2)
    title = "consensus column" if rows.size == 1 else f"consensus column, in sums of {rows.size}"
    y = alt.Y("top:Q", title=title, scale=exact_scale(bottom, top))
    y = y.axis(values=_whole_ticks(rows.first + 1, last_column), format=",d")

    layers = []
    for parity, legend, shades in (1, "in the column", _COLUMN_SHADES), (0, "inserted", _GAP_SHADES):
        scale = colours(dict(zip(reversed(_STEP_NAMES), reversed(shades))))
        tiles = alt.Chart(cells[cells["band"] % 2 == parity].drop(columns="band")).mark_rect()
        tiles = tiles.transform_calculate(left="datum.residue - 0.5", right="datum.residue + 0.5")
        tiles = tiles.encode(
            x=_residue_axis("left", parse),
            x2="right:Q",
            y=y,
            y2="bottom:Q",
            color=alt.Color("step:N", scale=scale, title=legend),
            tooltip=["residue:Q", "place:N", "probability:Q"],
        )
        layers.append(tiles)

    bands = rows.bands(places)
    middles = (rows.top(bands) + rows.top(bands + 1)) / 2
    path = alt.Chart(parse.assign(top=middles.round(4))).encode(x=_residue_axis("residue", parse), y=y)
    layers.append(path.mark_line(color=INK, strokeWidth=0.8))
    dots = path.mark_circle(color=INK, opacity=1, size=_cell_width(parse))
    layers.append(dots.encode(tooltip=["residue:Q", "base:N", "place:N", "confidence:Q"]))
    height = min(_HEIGHT, max(_LEAST_HEIGHT, _LARGEST_CELL * rows.number))
    cloud = alt.layer(*layers).resolve_scale(color="independent")
    return cloud.properties(width=_panel_width(parse), height=height)
