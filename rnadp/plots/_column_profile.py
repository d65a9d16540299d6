"""Where along the consensus an alignment departs from it."""

from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment, consensus_mask
from rnadp._core.errors import InputError
from rnadp._core.structure import UNPAIRED, parse_structure
from rnadp.cm._findings.column_fit import FitScorer
from rnadp.cm._findings.excesses import (
    COLUMNS_DELETED,
    COLUMNS_REPLACED,
    HELIX_BROKEN,
    HELIX_MISSING,
    INSERTION,
    Excess,
    clear_excesses,
    excesses,
)
from rnadp.cm._findings.expectation import expectation_of
from rnadp.cm._findings.footprints import footprints_of_alignment
from rnadp.cm._findings.tally import Pairs, Tally, share
from rnadp.cm._model import Model
from rnadp.plots._binning import bin_width
from rnadp.plots._theme import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    RED,
    WIDTH,
    Chart,
    colours,
    exact_scale,
    heading,
    stacked,
)

_MOST_BARS = WIDTH // 2
_HEIGHT = 70
_WELL_COVERED = 0.9  # of all the rows' columns; with less, a panel shows what is covered
_SELDOM = 0.15
_DELETED = "Deleted"
_INSERTED = "Followed by an insertion"
_OBSERVED = "observed"
_EXCESS = "clearly more than expected"
_EXPECTED = "expected by the model"


class _Counts(NamedTuple):
    """Numbers of rows, by consensus column."""

    found: NDArray
    among: NDArray


def column_profile(msa: Alignment, *, model: Model | None = None) -> Chart:
    """Draw where along the consensus an alignment's sequences depart from it.

    For each consensus column, counted from 1, three panels give the share of sequences that lack it, that
    insert after it, and in which its base pair is broken. A pair is broken if one of its bases is deleted, or
    if they are not A-U, G-C or G-U. Shares are of the sequences that cover the column, or both columns of the
    pair: what lies beyond a sequence's ends is missing data, and so is a pair with an N. Flanks are not
    insertions. If over a tenth of the alignment is not covered, a first panel shows what is. Beyond 340
    columns, a bar stands for the worst of a few neighbours.

    Parameters
    ----------
    msa : Alignment
        Its RF line marks the consensus columns, which without one are all; its SS_cons line gives the pairs.
    model : Model, optional
        What the rows were aligned to. Two bases that it favours in a pair are then not broken, whatever they
        are. A line shows the shares that it expects. A bar is red where a helix or a stretch is clearly above
        that line, as in `rnadp.reports.departures`, or where one column is and the line is under 15%.

    Returns
    -------
    Altair chart

    Raises
    ------
    InputError
        If the alignment has no consensus columns or no sequences, or not as many columns as the model.
    """
    tally = _tally(msa, model)
    deleted = _Counts(tally.deleted, tally.covering)
    inserted = _Counts(tally.inserting, tally.continuing)
    broken = _Counts(_on_columns(tally.broken, tally), _on_columns(tally.judged, tally))
    panels = []
    if tally.covering.mean() < _WELL_COVERED * len(msa):
        covered = _Counts(tally.covering, np.full_like(tally.covering, len(msa)))
        panels.append(_plain_panel(covered, "Covered", GREY))
    if model is None:
        panels.append(_plain_panel(deleted, _DELETED, BLUE))
        panels.append(_plain_panel(inserted, _INSERTED, GREEN))
        panels.append(_plain_panel(broken, "Paired, but not as A-U, G-C or G-U", ORANGE))
        return stacked(*panels)
    expectation = expectation_of(model)
    found = excesses(tally, expectation)
    for counts, expected, kinds, title in (
        (deleted, expectation.deleted, (COLUMNS_DELETED, COLUMNS_REPLACED, HELIX_MISSING), _DELETED),
        (inserted, expectation.inserting[1:], (INSERTION,), _INSERTED),
        (broken, _on_columns(expectation.broken, tally), (HELIX_BROKEN,), "Pair broken"),
    ):
        is_clear = _clear_columns(counts, expected, [one for one in found if one.kind in kinds])
        panels.append(_compared_panel(counts, expected, is_clear, title))
    return stacked(*panels).resolve_scale(color="shared")


def _tally(msa: Alignment, model: Model | None) -> Tally:
    columns = np.flatnonzero(consensus_mask(msa.reference, msa.columns))
    if not len(columns) or not len(msa):
        raise InputError("the alignment has no consensus columns, or no sequences")
    rows = footprints_of_alignment(msa)
    if model is None:
        pairs = _annotated_pairs(msa, columns)
    elif len(columns) == model.tree.consensus_columns:
        pairs = expectation_of(model).pairs
        rows = map(FitScorer(model).without_strays, rows)
    else:
        sizes = f"{len(columns):,} consensus columns, and the model {model.tree.consensus_columns:,}"
        raise InputError(f"the alignment has {sizes}", remedy="Give the model that it was aligned to.")
    tally = Tally(len(columns), pairs)
    for row in rows:
        tally.add(row)
    return tally


def _annotated_pairs(msa: Alignment, columns: NDArray[np.intp]) -> Pairs:
    """Those of SS_cons that join two of these columns."""
    partners = parse_structure(msa.structure or "." * msa.columns)[columns]
    return Pairs.of(np.where(np.isin(partners, columns), np.searchsorted(columns, partners), UNPAIRED))


def _on_columns(by_pair: NDArray, tally: Tally) -> NDArray:
    by_column = np.zeros(len(tally.covering), by_pair.dtype)
    by_column[tally.pairs.left] = by_pair
    by_column[tally.pairs.right] = by_pair
    return by_column


def _plain_panel(counts: _Counts, title: str, colour: str) -> Chart:
    shares = _shares(counts)
    bars = _base(shares, ["value"]).mark_rect(color=colour).encode(y=_y("value"), y2=alt.datum(0))
    return _titled(bars, title, len(shares), "The most")


def _clear_columns(counts: _Counts, expected: NDArray[np.float64], found: list[Excess]) -> NDArray[np.bool_]:
    observed = share(*counts)
    is_clear = np.zeros(len(expected), bool)
    is_clear[clear_excesses(observed, expected, counts.among)] = True
    # A model's prior waters down what its family does often, so there one column's excess means little.
    is_clear &= expected < _SELDOM
    for excess in found:
        for start, stop in excess.spans:
            is_clear[min(start, stop - 1) : stop] = True  # an insertion is drawn on the column before it
    return is_clear & (observed > expected)


def _compared_panel(counts: _Counts, expected: NDArray, is_clear: NDArray[np.bool_], title: str) -> Chart:
    shares = _shares(counts)
    shares = shares.assign(expected=expected, excess=shares["value"] - expected, is_clear=is_clear)
    shares["kind"] = np.where(is_clear, _EXCESS, _OBSERVED)
    base = _base(shares, ["is_clear", "excess"])
    scale = colours({_OBSERVED: PALE_BLUE, _EXCESS: RED, _EXPECTED: INK})
    colour = alt.Color("kind:N", scale=scale, title=None).legend(orient="bottom")
    bars = base.mark_rect().encode(colour, y=_y("value"), y2=alt.datum(0))
    line = base.mark_rule(color=INK, strokeWidth=1.2).encode(y=_y("expected"))
    return _titled(alt.layer(bars, line), title, len(shares), "The greatest excess")


def _shares(counts: _Counts) -> pd.DataFrame:
    columns = np.arange(1, len(counts.found) + 1)
    return pd.DataFrame({"column": columns, "value": share(*counts), "sequences": counts.among})


def _base(shares: pd.DataFrame, worst_by: list[str]) -> alt.Chart:
    """For each bar the worst of its columns, leaving out those that no row has."""
    width = bin_width(len(shares), _MOST_BARS)
    bars = shares.assign(left=shares.index // width * width + 0.5)
    bars["right"] = np.minimum(bars["left"] + width, len(shares) + 0.5)
    bars = bars[bars["sequences"] > 0].sort_values(worst_by).drop_duplicates("left", keep="last")
    tooltip = [alt.Tooltip("column:Q"), alt.Tooltip("value:Q", title="share", format=".1%")]
    if "expected" in bars:
        tooltip.append(alt.Tooltip("expected:Q", format=".1%"))
    tooltip.append(alt.Tooltip("sequences:Q", title="of sequences", format=","))
    x = alt.X("left:Q", title="consensus column", scale=exact_scale(0.5, len(shares) + 0.5))
    return alt.Chart(bars.sort_index().round(4)).encode(x.axis(tickMinStep=1), x2="right:Q", tooltip=tooltip)


def _y(field: str) -> alt.Y:
    return alt.Y(f"{field}:Q", title="of sequences").scale(domain=[0, 1]).axis(format="%", tickCount=2)


def _titled(panel: Chart, title: str, columns: int, worst: str) -> Chart:
    width = bin_width(columns, _MOST_BARS)
    subtitle = [f"{worst} in each {width} columns"] if width > 1 else []
    return panel.properties(title=heading(title, *subtitle), width=WIDTH, height=_HEIGHT)
