"""Where a search's hits lie. Heights are in pixels, down from the top."""

from typing import TYPE_CHECKING, NamedTuple

import altair as alt
import pandas as pd

from rnadp._core.display import counted, legible
from rnadp.plots._hit_labels import LABEL_PIXELS, Palette, labels_for, palette_of
from rnadp.plots._theme import GREY, INK, PALE, Chart, exact_scale, heading, themed

if TYPE_CHECKING:
    from rnadp.scan._hit import Hit
    from rnadp.scan._hits import Hits

_MOST_RECORDS = 30
_MOST_HITS = 1500
_WIDTH = 500  # leaves room for the records' names and the legend
_SPARE = 0.012  # of the longest record, so that a symbol on its end is not clipped
_MOST_HEIGHT = 780
_LEAST_HEIGHT = 70
_LANE = 10
_MARGIN = 3  # above and below each record
_NAME_LENGTH = 200  # in a record's tooltip
_FAMILY_LENGTH = 30  # in a hit's
_KINDS = {  # by whether a hit is truncated, and whether it overlaps another
    (False, False): "whole",
    (True, False): "truncated",
    (False, True): "overlapping",
    (True, True): "truncated, overlapping",
}
_SHAPES = ["circle", "triangle-up", "square", "cross"]


def hit_map(hits: "Hits") -> Chart:
    """Draw the records that have hits, to scale, with each hit at its place.

    Hits on the `+` strand lie above a record's line, and those on the `-` strand below it. A hit's shape
    tells if it is truncated, or overlaps a hit of another model. The 7 families with the most hits have a
    colour each. At most 30 records are drawn, those with the best hits, and on them the best 1,500 hits; the
    subtitle counts what is left out. In a notebook, scroll with Shift held to zoom, drag to move, and
    double-click to reset.

    Parameters
    ----------
    hits : Hits
        What `rnadp.search` returned, or a slice of that.

    Returns
    -------
    Altair chart
        With no hits, it says so.
    """
    if not hits:
        return _no_hits(hits)
    first_hits: dict[int, Hit] = {}
    for hit in hits:
        first_hits.setdefault(hit.sequence_index, hit)
    shown = sorted(list(first_hits)[:_MOST_RECORDS])
    palette = palette_of(hits)
    rows = _lay_out(labels_for({index: first_hits[index].sequence for index in shown}), palette)
    records = _record_frame(hits, [first_hits[index] for index in shown], rows)
    marks = _hit_frame(hits, rows, palette)

    title = heading(_title(hits, len(first_hits)), *_notes(hits, len(marks), len(first_hits) - len(shown)))
    longest = int(records["length"].max())
    x = alt.X("left:Q", title="position (nt)", scale=exact_scale(-_SPARE * longest, (1 + _SPARE) * longest))
    x = x.axis(format=",d", tickCount=5, tickMinStep=1)
    y = alt.Y("height:Q", scale=exact_scale(rows.height, 0), axis=None)
    layers = [*_record_layers(records, rows, x, y), *_hit_layers(marks, palette, x, y)]
    return themed(alt.layer(*layers, title=title).properties(width=_WIDTH, height=rows.height))


def _no_hits(hits: "Hits") -> Chart:
    note = pd.DataFrame({"note": [f"Nothing reaches the threshold: {hits.searched.threshold}"]})
    title = f"No hits in {counted(hits.searched.sequences, 'record')}"
    text = alt.Chart(note, title=title, width=_WIDTH, height=20).mark_text(align="left")
    return themed(text.encode(x=alt.value(0), text="note:N", tooltip="note:N"))


def _title(hits: "Hits", records: int) -> str:
    searched = counted(hits.searched.sequences, "record")
    where = searched if records == hits.searched.sequences else f"{records:,} of {searched}"
    return f"{counted(len(hits), 'hit')} in {where}"


def _notes(hits: "Hits", drawn: int, hidden_records: int) -> list[str]:
    notes = ["The + strand is above each line, and the - strand below"]
    if drawn < len(hits):
        notes.append(f"Left out: {counted(len(hits) - drawn, 'hit')}")
    if hidden_records:
        notes[-1] += f", and the {counted(hidden_records, 'record')} with the weakest best hits"
    return notes


class _Rows(NamedTuple):
    """A row for each record, with lanes on both sides of its line."""

    labels: dict[int, str]  # by `sequence_index`, from the top
    lanes: dict[int, int]  # by `model_index`, counted from the line; other models share the last
    lane_count: int  # on one side
    height: int  # of them all

    def line(self, record: int) -> float:
        return (list(self.labels).index(record) + 0.5) * self.height / len(self.labels)

    def place(self, hit: "Hit") -> float:
        away = (self.lanes.get(hit.model_index, self.lane_count - 1) + 0.55) * _LANE
        return self.line(hit.sequence_index) + (away if hit.strand == "-" else -away)


def _lay_out(labels: dict[int, str], palette: Palette) -> _Rows:
    """Each colour gets a lane while there is room, so that overlapping hits do not hide each other."""
    room = (_MOST_HEIGHT // (2 * len(labels)) - _MARGIN) // _LANE
    count = min(room, len(palette.labels) + bool(palette.others))
    lanes = dict(zip(palette.labels, range(count)))
    height = max(_LEAST_HEIGHT, len(labels) * 2 * (count * _LANE + _MARGIN))
    return _Rows(labels, lanes, count, height)


def _record_frame(hits: "Hits", one_of_each: list["Hit"], rows: _Rows) -> pd.DataFrame:
    records = []
    for hit in one_of_each:
        index = hit.sequence_index
        header = legible(f"{hit.sequence} {hit.description}".strip(), _NAME_LENGTH)
        records.append((rows.labels[index], header, hits.searched.lengths[index], 0, rows.line(index)))
    return pd.DataFrame(records, columns=["label", "record", "length", "left", "height"])


def _hit_frame(hits: "Hits", rows: _Rows, palette: Palette) -> pd.DataFrame:
    """The hits to draw, with the best last, and so on top."""
    overlaps = zip(hits, hits.table["overlap"])
    on_rows = [(hit, overlap) for hit, overlap in overlaps if hit.sequence_index in rows.labels]
    marks = [
        {
            "family": palette.labels.get(hit.model_index, palette.rest),
            "model": legible(hits.models[hit.model_index].name, _FAMILY_LENGTH),
            "start": hit.start + 1,
            "end": hit.end,
            "strand": hit.strand,
            "score": round(hit.score, 1),
            "evalue": "not calibrated" if hit.evalue is None else f"{hit.evalue:.2g}",
            "kind": _KINDS[hit.cut_5 or hit.cut_3, bool(overlap)],
            "height": round(rows.place(hit), 1),
        }
        for hit, overlap in on_rows[:_MOST_HITS]
    ]
    return pd.DataFrame(marks[::-1])


def _record_layers(records: pd.DataFrame, rows: _Rows, x: alt.X, y: alt.Y) -> list[Chart]:
    base = alt.Chart(records).encode(y=y, tooltip=["record:N", alt.Tooltip("length:Q", format=",d")])
    # With Shift alone, so that the wheel still scrolls the notebook.
    zoom = alt.selection_interval("zoom", bind="scales", encodings=["x"], zoom="wheel![event.shiftKey]")
    spans = base.encode(x=x, x2="length:Q")
    bands = spans.mark_rule(strokeWidth=2 * rows.lane_count * _LANE, color=PALE, opacity=0.6)
    lines = spans.mark_rule().add_params(zoom)
    names = base.mark_text(align="right", dx=-10, clip=False, limit=LABEL_PIXELS)
    names = names.encode(x=alt.value(0), text="label:N")
    return [bands, lines, names]


def _hit_layers(marks: pd.DataFrame, palette: Palette, x: alt.X, y: alt.Y) -> list[Chart]:
    """A bar to scale, and on its middle a symbol, since in a chromosome the bar is far less than a pixel."""
    tooltip = [
        alt.Tooltip("model:N", title="family"),
        alt.Tooltip("start:Q", format=",d"),
        alt.Tooltip("end:Q", format=",d"),
        alt.Tooltip("strand:N"),
        alt.Tooltip("score:Q", title="bits"),
        alt.Tooltip("evalue:N", title="E-value"),
        alt.Tooltip("kind:N", title="hit"),
    ]
    colour = palette.colour(with_rest=True)
    base = alt.Chart(marks).encode(x, y, colour, tooltip=tooltip)
    bars = base.transform_calculate(left="datum.start - 1").mark_rule(strokeWidth=4).encode(x2="end:Q")

    kinds = alt.Scale(domain=list(_KINDS.values()), range=_SHAPES)
    present = [kind for kind in _KINDS.values() if kind in set(marks["kind"])]
    shape = alt.Shape("kind:N", scale=kinds, title="hit").legend(values=present, symbolFillColor=GREY)
    symbols = base.transform_calculate(left="(datum.start - 1 + datum.end) / 2")
    symbols = symbols.mark_point(filled=True, size=60, opacity=1, stroke=INK, strokeWidth=0.5)
    return [bars, symbols.encode(shape=shape)]
