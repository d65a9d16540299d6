"""The scores of many aligned sequences at a glance."""

from collections.abc import Collection

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rnadp._core.display import legible
from rnadp._core.errors import InputError
from rnadp._core.table import Table
from rnadp.plots._binning import thin
from rnadp.plots._theme import BLUE, RED, Chart, beside, colours, exact_scale

_MOST_BINS = 40
_MOST_POINTS = 1000  # of the marked sequences, and of the others
_MOST_LABELS = 5
_LABEL_LENGTH = 30
_MARGIN = 0.07  # of an axis's range, at each end
# In pixels.
_HEIGHT = 220
_SCATTER_WIDTH = 320
_LABEL_GAP = 14
_LABEL_WIDTH = 170
_LINE_HEIGHT = 14


def batch_scores(scores: Table, *, marked: Collection[str] = ()) -> Chart:
    """Draw a batch's scores as a histogram, and against the sequences' lengths.

    Sequences without a score are left out. Of a large batch the points are a sample, even by rank; the
    histogram counts every sequence.

    Parameters
    ----------
    scores : Table
        With the columns `name`, `length` and `score`, like the `scores` of an `AlignedBatch`.
    marked : collection of str
        Names to show in red, as outliers, worst first. The first 5 that have a score are labelled.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If no sequence has a score.
    """
    frame = scores.to_frame()[["name", "length", "score"]].dropna()
    frame = frame.astype({"score": float}).sort_values("score")
    if frame.empty:
        raise InputError("no sequence has a score")
    return beside(_score_histogram(frame["score"]), _score_scatter(frame, marked))


def _score_histogram(scores: pd.Series) -> Chart:
    counts, edges = np.histogram(scores, bins=min(_MOST_BINS, 4 + round(len(scores) ** 0.5)))
    bins = pd.DataFrame({"from": edges[:-1].round(2), "to": edges[1:].round(2), "sequences": counts})
    bars = alt.Chart(bins, title="Scores", width=220, height=_HEIGHT).mark_bar()
    return bars.encode(
        x=alt.X("from:Q", bin="binned", title="score (bits)").axis(format=",f", tickCount=4),
        x2="to:Q",
        y=alt.Y("sequences:Q").axis(tickCount=min(5, int(counts.max()))),
        tooltip=["from:Q", "to:Q", "sequences:Q"],
    )


def _score_scatter(frame: pd.DataFrame, marked: Collection[str]) -> Chart:
    """`frame` runs from the lowest score up."""
    frame = frame.assign(sequence=np.where(frame["name"].isin(set(marked)), "outlier", "typical"))
    scored = set(frame["name"])
    worst = [name for name in dict.fromkeys(marked) if name in scored][:_MOST_LABELS]
    is_labelled = frame["name"].isin(worst) & ~frame["name"].duplicated()
    groups = dict(list(frame[~is_labelled].groupby("sequence")))
    samples = [thin(groups[kind], _MOST_POINTS) for kind in ("typical", "outlier") if kind in groups]
    shown = pd.concat([*samples, frame[is_labelled]])  # the last are drawn on top
    shown["name"] = [legible(name, _LABEL_LENGTH) for name in shown["name"]]

    low, high = _with_margins(frame["score"])
    x = alt.X("length:Q", title="length (nt)", scale=exact_scale(*_with_margins(frame["length"])))
    x = x.axis(tickCount=6, tickMinStep=1)
    y = alt.Y("score:Q", title="score (bits)", scale=exact_scale(low, high))
    colour = alt.Color("sequence:N", scale=colours({"typical": BLUE, "outlier": RED}), title=None)
    points = alt.Chart(shown).mark_circle(size=45)
    points = points.encode(x, y, colour.legend(orient="bottom"), tooltip=["name:N", "length:Q", "score:Q"])

    # Labels stand in a column beside the plot, where no crowd of points can make them collide.
    labelled = shown.tail(len(worst))
    labelled = labelled.assign(level=_label_levels(labelled["score"].to_numpy(), low, high))
    edge = _SCATTER_WIDTH + _LABEL_GAP
    leaders = alt.Chart(labelled).mark_rule(strokeWidth=0.6).encode(x, y, x2=alt.value(edge), y2="level:Q")
    labels = alt.Chart(labelled).mark_text(align="left", dx=3, fontSize=10, limit=_LABEL_WIDTH)
    labels = labels.encode(x=alt.value(edge), y=alt.Y("level:Q", title="score (bits)"), text="name:N")
    chart = alt.layer(leaders, points, labels, title="Score and length")
    return chart.properties(width=_SCATTER_WIDTH, height=_HEIGHT)


def _with_margins(values: pd.Series) -> tuple[float, float]:
    margin = max(_MARGIN * (values.max() - values.min()), 1)
    return float(values.min() - margin), float(values.max() + margin)


def _label_levels(scores: NDArray[np.float64], low: float, high: float) -> NDArray[np.float64]:
    """On an axis from low to high: near these rising scores, but a line apart and below its top."""
    line = _LINE_HEIGHT * (high - low) / _HEIGHT
    stack = line * np.arange(len(scores))
    bases = np.maximum.accumulate(scores - stack)
    return np.minimum(bases, high - line * (len(scores) - 0.5)) + stack
