"""Judge by their scores which sequences do not belong, or lie the wrong way round."""

from dataclasses import replace
from statistics import median
from typing import NamedTuple

import numpy as np

from rnadp._core.alignment import Alignment, Sequence
from rnadp._core.alphabet import reverse_complement
from rnadp.multiple._choosing import Core
from rnadp.multiple._crew import Crew
from rnadp.multiple._modelling import align_to, model_of

UNRELATED = "unrelated"
REVERSED = "reversed"
# As shares of the median score of the core:
_DOUBTFUL_SHARE = 0.5
_RELATED_SHARE = 0.1
# In bits:
_RELATED_RANGE = (2.0, 12.0)  # the least score of a relative is kept within this
_BETTER_REVERSED = 4.0
_QUORUM = 0.75  # the share of a core of suspects that must fit


class Verdict(NamedTuple):
    misfits: dict[int, str]  # UNRELATED or REVERSED, by place
    is_family: bool  # if not, there is nothing to fit, and so no misfit


def judge(
    sequences: list[Sequence], core: Core, joined: Alignment, scores: list[float], crew: Crew
) -> Verdict:
    """`joined` is the core's alignment, and `scores` are those of all sequences by its model."""
    usual = median(scores[place] for place in core.places)
    least = float(np.clip(_RELATED_SHARE * usual, *_RELATED_RANGE))
    poor = [place for place, score in enumerate(scores) if score < max(_DOUBTFUL_SHARE * usual, least)]
    outsiders = [place for place in poor if place not in core.places]
    suspects = [place for place in core.places if place in core.suspects or place in poor]
    # A model flatters its own rows, so each group is tried by a model of the rest of the core.
    are_most_suspect = 2 * len(suspects) >= len(core.places)
    one_by_one = [outsiders, *([place] for place in suspects)]
    groups = one_by_one if are_most_suspect else [outsiders + suspects]
    misfits: dict[int, str] = {}
    for tried in filter(None, groups):
        jury = [row for row, place in enumerate(core.places) if place not in tried]
        flags = _flags([sequences[place] for place in tried], _rows_of(joined, jury), least, crew)
        misfits |= {place: flag for place, flag in zip(tried, flags) if flag}
    fitting = sum(place not in misfits for place in core.places)
    if are_most_suspect and fitting < _QUORUM * len(core.places):
        return Verdict({}, is_family=False)
    return Verdict(misfits, is_family=True)


def _rows_of(alignment: Alignment, rows: list[int]) -> Alignment:
    names = [alignment.names[row] for row in rows]
    return replace(alignment, names=names, rows=[alignment.rows[row] for row in rows])


def _flags(tried: list[Sequence], jury: Alignment, least: float, crew: Crew) -> list[str | None]:
    turned = [Sequence(one.name, reverse_complement(one.residues)) for one in tried]
    scores = [result.score for result in align_to(model_of(jury), tried + turned, crew)]
    return [_flag(as_given, reverse, least) for as_given, reverse in zip(scores, scores[len(tried) :])]


def _flag(as_given: float, reverse: float, least: float) -> str | None:
    if reverse >= max(least, as_given + _BETTER_REVERSED):
        return REVERSED
    return UNRELATED if as_given < least else None
