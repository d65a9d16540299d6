"""The labels and colours that the pictures of a search share."""

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple

import altair as alt

from rnadp._core.display import counted, legible
from rnadp.plots._theme import CATEGORIES, GREY, colours

if TYPE_CHECKING:
    from rnadp.scan._hits import Hits

_COLOURS = [colour for colour in CATEGORIES if colour != GREY]
_LABEL_LENGTH = 22
LABEL_PIXELS = 150


def labels_for(names: dict[int, str]) -> dict[int, str]:
    """Short labels, by index in the input. If two would be alike, all get their number, counted from 1."""
    labels = {index: legible(name, _LABEL_LENGTH) for index, name in names.items()}
    if len(set(labels.values())) == len(labels):
        return labels
    return {index: f"#{index + 1} {label}" for index, label in labels.items()}


class Palette(NamedTuple):
    """The families that get a colour of their own. Those with the most hits come first."""

    labels: dict[int, str]  # by `model_index`
    others: int  # how many more families there are

    @property
    def rest(self) -> str:
        """What the legend calls the other families. It has a space, which no model's name has."""
        return counted(self.others, "other")

    def colour(self, *, with_rest: bool) -> alt.Color:
        """The encoding of the field `family`."""
        mapping = dict(zip(self.labels.values(), _COLOURS))
        if with_rest and self.others:
            mapping[self.rest] = GREY
        legend = alt.Legend(symbolType="circle", symbolStrokeWidth=0, labelLimit=LABEL_PIXELS)
        return alt.Color("family:N", scale=colours(mapping), legend=legend)


def palette_of(hits: "Hits") -> Palette:
    """Of the families that have hits or, if none has, of those that were searched for."""
    counts = Counter(hit.model_index for hit in hits)
    ranked = [index for index, _ in counts.most_common()] or range(len(hits.models))
    coloured = ranked[: len(_COLOURS)]
    labels = labels_for({index: hits.models[index].name for index in coloured})
    return Palette(labels, len(ranked) - len(coloured))
