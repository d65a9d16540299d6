"""A wave of workers crossing a model's decks, after Figure 4 of Liu and Schmidt 2004.

A block is one worker's columns of one deck. Decks have a `place` in the order of filling, from 0, and
worker p fills its block of a deck at step place + p + 1.
"""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral

import altair as alt
import pandas as pd

from rnadp._core.errors import InputError
from rnadp.cm import Model
from rnadp.plots._controls import stepper, with_controls
from rnadp.plots._theme import (
    CATEGORIES,
    GREY,
    PALE_GREY,
    WIDTH,
    Chart,
    colours,
    exact_scale,
    heading,
    stacked,
)

_DECKS_IN_A_ROW = 17
_MOST_DECKS = 8 * _DECKS_IN_A_ROW
_DECK_SHARE = 0.86  # of its slot's width and height; the rest parts it from the next
_ROW_SHAPE = 1.3  # a slot's height over its width, which leaves room for a name
_FILLED = "filled"
_TO_DO = "to do"


def wave(model: Model, cuts: Sequence[int], *, step: int | None = None) -> Chart:
    """Draw workers crossing a model's decks as a wave, with a stepper in the chart.

    Each triangle is a deck, with the start i of a span running down and its end j across. At every step each
    worker fills its own columns of one deck, a deck behind its left neighbour. Above are the decks at the
    wave, and below are all of them in the order of filling. Of a large model, the first 136 are drawn.

    Parameters
    ----------
    model : Model
        Its states name the decks.
    cuts : list or tuple of int
        Worker p owns the columns cuts[p] <= j < cuts[p + 1]. They run from 0 to one more than the sequence's
        length, for 1 to 8 workers.
    step : int, optional
        The one to open on, counted from 1. By default, one just after the last worker has joined in.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If the cuts are not as described, or there is no such step.
    """
    _check_cuts(cuts)
    workers = len(cuts) - 1
    names = [model.tree.state_name(v) for v in reversed(range(model.tree.states))][:_MOST_DECKS]
    steps = len(names) + workers - 1
    now = stepper("step", min(workers + 1, steps) if step is None else step, 1, steps)
    blocks = alt.Chart(_block_edges(names, cuts)).transform_calculate(
        status=f"datum.step < {now.name} ? '{_FILLED}' : datum.step > {now.name} ? '{_TO_DO}' : "
        "'worker ' + datum.worker"
    )

    slots = workers + 2  # the decks being filled, and one on either side
    near = blocks.transform_calculate(slot=f"datum.place - max({now.name} - {slots - 1}, 0)", row="0")
    near = near.transform_filter(f"datum.slot >= 0 && datum.slot < {slots}")
    near_title = heading(
        "The decks at the wave", "In each, the span's start i runs down, and its end j runs across."
    )
    every = blocks.transform_calculate(
        slot=f"datum.place % {_DECKS_IN_A_ROW}", row=f"floor(datum.place / {_DECKS_IN_A_ROW})"
    )
    every_title = heading("The decks in the order of filling", "From the last state up to the root.")
    rows = -(-len(names) // _DECKS_IN_A_ROW)
    shades = {f"worker {p}": CATEGORIES[p] for p in range(workers)} | {_FILLED: PALE_GREY, _TO_DO: "white"}
    fill = alt.Fill("status:N", scale=colours(shades), title=None)
    chart = stacked(
        _decks(near, fill.legend(orient="bottom"), max(slots, 5), rows=1, font=12).properties(
            title=near_title
        ),
        _decks(every, fill.legend(None), _DECKS_IN_A_ROW, rows, font=9).properties(title=every_title),
    )
    return with_controls(chart.resolve_scale(fill="independent"), now)


def _check_cuts(cuts: Sequence[int]) -> None:
    if not 1 <= len(cuts) - 1 <= len(CATEGORIES):
        raise InputError(
            f"a wave is drawn for 1 to {len(CATEGORIES)} workers, with one more cut than workers"
        )
    is_whole = all(isinstance(cut, Integral) for cut in cuts)
    if not is_whole or cuts[0] != 0 or cuts[-1] < 1 or list(cuts) != sorted(cuts):
        raise InputError(f"the cuts must be whole numbers that rise from 0, not {list(cuts)}")


def _block_edges(names: list[str], cuts: Sequence[int]) -> pd.DataFrame:
    """A row for the left and the right `edge` of each block, as a share of the deck's side."""
    records = []
    for place, name in enumerate(names):
        for worker, (start, stop) in enumerate(pairwise(cuts)):
            block = {
                "deck": name,
                "place": place,
                "worker": worker,
                "columns": f"{start} to {stop - 1}" if start < stop else "none",
                "step": place + worker + 1,
            }
            records += [block | {"edge": round(cut / cuts[-1], 4)} for cut in (start, stop)]
    return pd.DataFrame(records)


def _decks(blocks: alt.Chart, fill: alt.Fill, slots: int, rows: int, font: int) -> Chart:
    """Draw each deck at its `slot` and `row`. A triangle's height at an edge is the edge's own share."""
    placed = blocks.transform_calculate(
        x=f"datum.slot + {_DECK_SHARE} * datum.edge",
        top=f"{_ROW_SHAPE} * datum.row",
        bottom=f"datum.top + {_DECK_SHARE} * datum.edge",
    ).encode(
        x=alt.X("x:Q", axis=None, scale=exact_scale(0, slots)),
        y=alt.Y("top:Q", axis=None, scale=exact_scale(_ROW_SHAPE * (rows - 1) + _DECK_SHARE, 0), stack=None),
    )
    areas = placed.mark_area(stroke=GREY, strokeWidth=0.6, opacity=1, orient="vertical").encode(
        y2="bottom:Q",
        detail=["place:N", "worker:N"],
        fill=fill,
        tooltip=["deck:N", "worker:Q", "columns:N", alt.Tooltip("step:Q", title="filled at step")],
    )
    labels = placed.transform_filter("datum.worker == 0 && datum.edge == 0")
    labels = labels.mark_text(align="left", baseline="bottom", dy=-2, fontSize=font).encode(text="deck:N")
    height = WIDTH / slots * (_ROW_SHAPE * (rows - 1) + _DECK_SHARE)
    return alt.layer(areas, labels).properties(width=WIDTH, height=round(height))
