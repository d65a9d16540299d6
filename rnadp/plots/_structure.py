"""Secondary structures as 2D drawings. `partners` holds each base's partner, from 0, or UNPAIRED."""

from collections.abc import Collection
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from rnadp._core.errors import InputError
from rnadp._core.structure import UNPAIRED, dot_bracket, parse_structure
from rnadp.drawing._layout import as_xy, layout, with_ends_up
from rnadp.plots._binning import bin_width
from rnadp.plots._theme import (
    BLUE,
    GREY,
    ORANGE,
    PALE_BLUE,
    PALE_GREY,
    Chart,
    channels,
    colours,
    either,
    exact_scale,
    heading,
    themed,
)

_MOST_BASES = 3000
_MOST_LETTERED_BASES = 130
_LEAST_LETTERED_SPACING = 9  # pixels between neighbours
_BASE_GAP = 15  # between neighbours, in ViennaRNA's units
_MOST_ZOOM = 1.7  # pixels for one of those units
_MARGIN = 12  # pixels
_WIDEST_PITCH = 20  # pixels for each base under arcs


def structure(
    brackets: str,
    sequence: str | None = None,
    *,
    marked: Collection[int] = (),
    size: int = 340,
    arcs: bool = False,
    title: str = "Secondary structure",
) -> Chart:
    """Draw a secondary structure in two dimensions, with its two ends at the top.

    A grey line follows the backbone, and blue rungs join the pairs. Paired bases are blue and unpaired ones
    grey. Up to 130 bases are labelled, where there is room; of more than 3,000, a sample is drawn.

    Parameters
    ----------
    brackets : str
        The structure, in dot-bracket or WUSS notation.
    sequence : str, optional
        A base for each symbol. Without it, the bases are labelled with their positions.
    marked : collection of int
        Positions, counted from 1, to colour orange.
    size : int
        The side of the square picture, in pixels. With `arcs`, the most that its width may be.
    arcs : bool
        Whether to lay the bases in a line instead, all grey unless marked, with an arc over each pair.
        This takes up to 130 bases.
    title : str
        The heading.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If the structure is empty, malformed or too long for `arcs`, or the sequence has another length.

    Examples
    --------
    >>> chart = structure("(((...)))", "GGGAAACCC", marked=[5])
    >>> chart.data["role"].tolist()[2:5]
    ['paired', 'unpaired', 'marked']
    """
    partners = parse_structure(brackets)
    if not brackets or (sequence is not None and len(sequence) != len(brackets)):
        raise InputError("a drawing needs a structure, and as many bases as it has symbols")
    bases, spacing = _places_in_line(partners, size) if arcs else base_places(partners, size)
    bases["position"] = bases["place"] + 1
    bases["label"] = list(sequence) if sequence else bases["position"]
    bases["role"] = np.where(partners == UNPAIRED, "unpaired", "paired")
    bases.loc[bases["position"].isin(list(marked)), "role"] = "marked"
    tooltip = ["position:Q", alt.Tooltip("label:N", title="base"), "role:N"]
    if arcs:
        return themed(_arc_drawing(bases, spacing, tooltip).properties(title=heading(title)))

    if _has_letters(bases, spacing):
        palette = {"paired": PALE_BLUE, "unpaired": PALE_GREY}
    else:
        palette = {"paired": BLUE, "unpaired": GREY}
    if marked:
        palette["marked"] = ORANGE
    colour = alt.Color("role:N", scale=colours(palette)).legend(title=None, orient="bottom")
    chart = drawing(bases, spacing, size, color=colour, tooltip=tooltip)
    return themed(chart.properties(title=heading(title)))


def _places_in_line(partners: np.ndarray, size: float) -> tuple[pd.DataFrame, float]:
    """As `base_places`, but with no y."""
    if len(partners) > _MOST_LETTERED_BASES:
        raise InputError(f"arcs are drawn over at most {_MOST_LETTERED_BASES} bases, not {len(partners):,}")
    spacing = min(size / len(partners), _WIDEST_PITCH)
    places = np.arange(len(partners))
    others = np.where(partners == UNPAIRED, places, partners)
    x = (places + 0.5) * spacing
    return pd.DataFrame({"place": places, "x": x, "x2": x[others]}), spacing


def _arc_drawing(bases: pd.DataFrame, spacing: float, tooltip: list[Any]) -> Chart:
    """Each arc is a curve within the four corners of a box, which is higher as the pair is wider."""
    width = len(bases) * spacing
    height = 0.3 * width
    corners = []
    for left, right in zip(bases["x"], bases["x2"]):
        if left < right:
            top = height * (right - left) / width
            box = [(left, 0), (left, top), (right, top), (right, 0)]
            corners += [(left, order, *corner) for order, corner in enumerate(box)]
    x = alt.X("x:Q", axis=None, scale=exact_scale(0, width))
    y = alt.Y("y:Q", axis=None, scale=exact_scale(-spacing / 2, height))
    curves = alt.Chart(pd.DataFrame(corners, columns=["pair", "order", "x", "y"]))
    curves = curves.mark_line(color=BLUE, interpolate="basis", strokeWidth=min(2, spacing / 6))
    base = alt.Chart(bases.assign(y=0)).encode(x, y, **channels(tooltip=tooltip))
    beads = base.mark_circle(size=0.8 * spacing**2, opacity=1)
    layers = [
        curves.encode(x, y, **channels(detail="pair:N", order="order:Q")),
        beads.encode(**channels(color=either("datum.role == 'marked'", ORANGE, PALE_GREY))),
    ]
    if _has_letters(bases, spacing):
        layers.append(base.mark_text(fontSize=min(11, 0.8 * spacing)).encode(**channels(text="label:N")))
    return alt.layer(*layers).properties(width=width, height=height + spacing / 2)


def base_places(partners: np.ndarray, size: float) -> tuple[pd.DataFrame, float]:
    """Where each base goes in a square of `size` pixels, and how far apart neighbours are.

    The base number `place`, from 0, is at (x, y). Its partner is at (x2, y2), or else it is there itself.
    """
    points = _coordinates(partners)
    extent = max(np.ptp(points, axis=0).max(), 1)
    zoom = min((size - 2 * _MARGIN) / extent, _MOST_ZOOM)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    x, y = ((points - centre) * zoom + size / 2).round(1).T
    places = np.arange(len(partners))
    others = np.where(partners == UNPAIRED, places, partners)
    bases = pd.DataFrame({"place": places, "x": x, "y": y, "x2": x[others], "y2": y[others]})
    return bases, _BASE_GAP * zoom


def _coordinates(partners: np.ndarray) -> np.ndarray:
    """Regular polygons, which are the clearest until they collide, and then the layout of `rnadp.draw`."""
    import RNA

    length = len(partners)
    if 1 < length <= _MOST_LETTERED_BASES:
        found = RNA.simple_xy_coordinates(dot_bracket(partners))
        points = np.array([complex(point.X, point.Y) for point in found])[:length]
        if _least_distance(points) > 0.8 * _BASE_GAP:
            return as_xy(with_ends_up(points))
    return as_xy(_BASE_GAP * layout(partners))


def _least_distance(points: np.ndarray) -> float:
    distances = np.abs(points[:, None] - points)
    return distances[np.triu_indices(len(points), 1)].min()


def _has_letters(bases: pd.DataFrame, spacing: float) -> bool:
    return len(bases) <= _MOST_LETTERED_BASES and spacing >= _LEAST_LETTERED_SPACING


def drawing(bases: pd.DataFrame, spacing: float, size: float, **look: Any) -> Chart:
    """Backbone, pairs and bases, which take the encodings `look`, and the column `label` if there is room."""
    scale = exact_scale(0, size)
    sample = bases.iloc[:: bin_width(len(bases), _MOST_BASES)]
    base = alt.Chart(sample).encode(
        x=alt.X("x:Q", axis=None, scale=scale), y=alt.Y("y:Q", axis=None, scale=scale)
    )
    backbone = base.mark_line(color=GREY, strokeWidth=min(1, spacing / 6)).encode(**channels(order="place:Q"))
    rungs = base.mark_rule(color=BLUE, strokeWidth=min(2.5, spacing / 5)).encode(
        **channels(x2="x2:Q", y2="y2:Q")
    )
    beads = base.mark_circle(size=max(7, 0.6 * spacing**2), opacity=1).encode(**channels(**look))
    layers = [backbone, rungs, beads]
    if _has_letters(bases, spacing):
        labels = base.mark_text(fontSize=min(11, 0.7 * spacing))
        layers.append(labels.encode(**channels(text="label:N", tooltip=look["tooltip"])))
    return alt.layer(*layers).properties(width=size, height=size)
