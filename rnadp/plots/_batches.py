"""Many aligned sequences at a glance."""

from collections.abc import Collection
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment, consensus_mask
from rnadp._core.alphabet import GAP, encode
from rnadp._core.display import legible
from rnadp._core.errors import InputError
from rnadp._core.structure import UNPAIRED, parse_structure
from rnadp._core.table import Table
from rnadp.plots._binning import bin_series, thin
from rnadp.plots._theme import (
    BLUE,
    GREEN,
    ORANGE,
    RED,
    WIDTH,
    Chart,
    beside,
    colours,
    exact_scale,
    heading,
    stacked,
)

_CAN_PAIR = np.zeros((GAP + 1, GAP + 1), bool)
_CAN_PAIR[encode("AUGCGU"), encode("UACGUG")] = True
_MOST_BINS = 40
_MOST_POINTS = 1000  # of the marked sequences, and of the others
_MOST_LABELS = 5
_LABEL_LENGTH = 30


def batch_scores(scores: Table, *, marked: Collection[str] = ()) -> Chart:
    """Draw a batch's scores as a histogram, and against the sequences' lengths.

    Sequences without a score are left out. Of a large batch the points are a sample, even by rank; the
    histogram counts every sequence.

    Parameters
    ----------
    scores : Table
        With the columns `name`, `length` and `score`, like the `scores` of an `AlignedBatch`.
    marked : collection of str
        Names to show in red, as outliers. Up to 5 are labelled; of more, only the lowest is.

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
    bars = alt.Chart(bins, title="Scores", width=260, height=220).mark_bar()
    return bars.encode(
        x=alt.X("from:Q", bin="binned", title="score (bits)").axis(format=",f"),
        x2="to:Q",
        y=alt.Y("sequences:Q").axis(tickCount=min(5, int(counts.max()))),
        tooltip=["from:Q", "to:Q", "sequences:Q"],
    )


def _score_scatter(frame: pd.DataFrame, marked: Collection[str]) -> Chart:
    """`frame` runs from the lowest score up."""
    frame = frame.assign(sequence=np.where(frame["name"].isin(set(marked)), "outlier", "typical"))
    frame = pd.concat(thin(group, _MOST_POINTS) for _, group in frame.groupby("sequence"))
    frame["name"] = [legible(name, _LABEL_LENGTH) for name in frame["name"]]
    labelled = frame[frame["sequence"] == "outlier"]
    if len(labelled) > _MOST_LABELS:
        labelled = labelled[:1]

    x = alt.X("length:Q", title="length (nt)").scale(zero=False, padding=24).axis(tickCount=6)
    y = alt.Y("score:Q", title="score (bits)").scale(zero=False, padding=16)
    colour = alt.Color("sequence:N", scale=colours({"typical": BLUE, "outlier": RED}), title=None)
    points = alt.Chart(frame).mark_circle(size=45)
    points = points.encode(x, y, colour, tooltip=["name:N", "length:Q", "score:Q"])
    labels = alt.Chart(labelled).mark_text(dy=-10, fontSize=10).encode(x, y, text="name:N")
    return alt.layer(points, labels, title="Score and length").properties(width=340, height=220)


def column_profile(msa: Alignment) -> Chart:
    """Draw where along the consensus an alignment's sequences depart from it.

    For each consensus column, counted from 1, three panels give the share of sequences that lack it, that
    insert after it, and whose base there cannot pair with what faces it (a gap included) as A-U, G-C or G-U.
    Beyond 340 columns, a bar is the most in a few neighbours.

    Parameters
    ----------
    msa : Alignment
        Its RF line marks the consensus columns, which without one are all; its SS_cons line gives the pairs.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If the alignment has no consensus columns or no sequences.
    """
    counts = _count_departures(msa)
    return stacked(
        _share_panel(counts.deleted / len(msa), "Deleted", BLUE),
        _share_panel(counts.inserted / len(msa), "Followed by an insertion", GREEN),
        _share_panel(counts.mispaired / len(msa), "Paired, but not as A-U, G-C or G-U", ORANGE),
    )


class _Departures(NamedTuple):
    """A number of sequences for each consensus column."""

    deleted: NDArray[np.float64]
    inserted: NDArray[np.float64]
    mispaired: NDArray[np.float64]


def _count_departures(msa: Alignment) -> _Departures:
    is_consensus = consensus_mask(msa.reference, msa.columns)
    columns = np.flatnonzero(is_consensus)
    partners = parse_structure(msa.structure or "." * msa.columns)
    if not len(columns) or not len(msa):
        raise InputError("the alignment has no consensus columns, or no sequences")
    deleted = np.zeros(len(columns))
    inserted = np.zeros(len(columns))
    mispaired = np.zeros(len(columns))
    for row in msa.rows:
        codes = encode(row, gaps=True)
        filled = codes != GAP
        cannot_pair = (partners != UNPAIRED) & filled & ~_CAN_PAIR[codes, codes[partners]]
        deleted += ~filled[columns]
        inserted += np.logical_or.reduceat(filled & ~is_consensus, columns)
        mispaired += cannot_pair[columns]
    return _Departures(deleted, inserted, mispaired)


def _share_panel(shares: NDArray[np.float64], title: str, colour: str) -> Chart:
    bins = bin_series(shares, most=WIDTH // 2).eval("first = start + 1").round(4)
    widest = int((bins["stop"] - bins["start"]).max())
    subtitle = [f"The most in each {widest} columns"] if widest > 1 else []
    bars = alt.Chart(bins, title=heading(title, *subtitle), width=WIDTH, height=70)
    bars = bars.transform_calculate(left="datum.start + 0.5", right="datum.stop + 0.5")
    return bars.mark_rect(color=colour).encode(
        x=alt.X("left:Q", title="consensus column", scale=exact_scale(0.5, len(shares) + 0.5)),
        x2="right:Q",
        y=alt.Y("value:Q", title="of sequences").scale(domain=[0, 1]).axis(format="%", tickCount=2),
        y2=alt.datum(0),
        tooltip=[alt.Tooltip("first:Q", title="column"), alt.Tooltip("value:Q", title="share", format=".1%")],
    )
