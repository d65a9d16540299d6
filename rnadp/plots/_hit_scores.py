"""A search's scores, beside those that chance gives."""

from typing import TYPE_CHECKING

import altair as alt
import numpy as np
import pandas as pd

from rnadp._core.display import counted
from rnadp.plots._binning import thin
from rnadp.plots._hit_labels import Palette, palette_of
from rnadp.plots._theme import GREY, Chart, heading, themed

if TYPE_CHECKING:
    from rnadp.scan._hits import Hits

_MOST_POINTS = 300  # of one family
_CHANCE_POINTS = 25
_FEWEST = 0.001  # hits, at the foot of the axis
_HEADROOM = 3  # times the most hits, at its head
_LINEAR_TO = 150  # bits; beyond, a linear axis would squeeze chance and the threshold together
_BEND = 10  # bits, below which the other axis is nearly linear
_ROUND_SCORES = [sign * digit * 10**power for sign in (1, -1) for power in range(1, 5) for digit in (1, 2, 5)]
_DASHES = {"found": [1.0, 0.0], "by chance": [6.0, 4.0], "threshold": [1.5, 2.5]}
_COLUMNS = ["family", "line", "score", "hits"]


def hit_scores(hits: "Hits") -> Chart:
    """Draw how many hits have each score or more, beside how many chance would give.

    Chance's line is the E-value of each score, from the model's calibration, so a model without one has none.
    Hits that follow that line may all be false, and it does not explain those far to its right. The count is
    on a logarithmic scale, and so is the score if any is over 150 bits. The 7 families with the most hits are
    drawn, each with at most 300 points; the subtitle counts what is left out.

    Parameters
    ----------
    hits : Hits
        What `rnadp.search` returned.

    Returns
    -------
    Altair chart
        With no hits, it has only the lines of chance and of the threshold.
    """
    palette = palette_of(hits)
    found = _found(hits, palette)
    most = _HEADROOM * max([3, *found["hits"]])
    expected = _expected(hits, palette, most)

    decades = 10.0 ** np.arange(np.log10(_FEWEST), np.log10(most))
    y = alt.Y("hits:Q", title="hits with this score or more")
    y = y.scale(type="log", domain=[_FEWEST, most], nice=False).axis(values=decades.tolist(), format=",~f")
    x = _score_axis([*found["score"], *expected["score"]])
    colour = palette.colour(with_rest=False)
    dashes = alt.StrokeDash("line:N", title=None).scale(domain=list(_DASHES), range=list(_DASHES.values()))
    drawn = [line for line in _DASHES if line in {*found["line"], *expected["line"]}]
    dashes = dashes.legend(values=drawn, symbolType="stroke", symbolStrokeColor=GREY, symbolSize=500)
    tooltip = [
        alt.Tooltip("family:N"),
        alt.Tooltip("line:N"),
        alt.Tooltip("score:Q", format=",.1f"),
        alt.Tooltip("hits:Q", format=",.6~r"),
    ]

    base = alt.Chart().encode(x, y, colour, tooltip=tooltip)
    curves = base.mark_line(strokeWidth=1.5).encode(strokeDash=dashes).properties(data=expected)
    steps = base.mark_line(interpolate="step-before").properties(data=found)
    points = base.mark_circle(size=30, opacity=1).properties(data=found)
    title = heading("Scores, and what chance gives", *_notes(hits, palette))
    return themed(alt.layer(curves, steps, points, title=title).properties(width=600, height=280))


def _found(hits: "Hits", palette: Palette) -> pd.DataFrame:
    """Each family's scores, with the number of its hits that reach each."""
    frames = []
    for index, label in palette.labels.items():
        scores, counts = np.unique(
            [hit.score for hit in hits if hit.model_index == index], return_counts=True
        )
        reaching = counts[::-1].cumsum()[::-1]
        frame = pd.DataFrame(dict(zip(_COLUMNS, [label, "found", scores.round(2), reaching])))
        frames.append(_thinned(frame))
    return pd.concat(frames)


def _thinned(frame: pd.DataFrame) -> pd.DataFrame:
    """The best hits are all kept, as the logarithmic scale spreads them out."""
    best = _MOST_POINTS // 2
    return pd.concat([thin(frame.iloc[:-best], _MOST_POINTS - best), frame.iloc[-best:]])


def _expected(hits: "Hits", palette: Palette, most: float) -> pd.DataFrame:
    """Each family's lines of chance and of its threshold, from the foot of the axis to `most`."""
    rows = []
    evalues = np.geomspace(_FEWEST, most, _CHANCE_POINTS).tolist()
    for index, label in palette.labels.items():
        if least := hits.searched.least:
            rows += [(label, "threshold", least[index], count) for count in (_FEWEST, most)]
        if tail := hits.tails[index]:
            rows += [(label, "by chance", tail.score(count, hits.searched.size), count) for count in evalues]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _score_axis(scores: list[float]) -> alt.X:
    x = alt.X("score:Q", title="score (bits)")
    if max(scores, default=0) <= _LINEAR_TO:
        return x.scale(padding=12).axis(tickCount=10)
    x = x.scale(type="symlog", constant=_BEND, domain=[min(0, *scores), 1.1 * max(scores)], nice=False)
    return x.axis(values=[0, *_ROUND_SCORES], format=",d").title("score (bits, on a logarithmic scale)")


def _notes(hits: "Hits", palette: Palette) -> list[str]:
    notes = [f"{counted(len(hits), 'hit')}; threshold: {hits.searched.threshold}"]
    uncalibrated = sum(hits.tails[index] is None for index in palette.labels)
    if uncalibrated:
        notes.append(f"No line of chance for {counted(uncalibrated, 'model')} with no calibration")
    if hidden := len(hits.models) - len(palette.labels):
        unshown = sum(hit.model_index not in palette.labels for hit in hits)
        notes.append(f"Left out: {counted(hidden, 'model')}, with {counted(unshown, 'hit')}")
    return notes
