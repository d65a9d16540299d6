"""A *lead* is a sign of the family, from seeds or from the scan, that may be worth an alignment."""

from bisect import bisect_left
from typing import NamedTuple

from rnadp.scan._stages.forward import STRONG, Seeds
from rnadp.scan._stages.overlaps import Taken
from rnadp.scan._stages.plan import Plan
from rnadp.scan._stages.sites import Match
from rnadp.scan._stages.text import Text

JOINS = 12.0  # bits; a weaker sign stands alone
_JOINING = 15.0  # bits
_DRIFTING = 0.01  # bits a residue
_APART = 24  # residues, or columns of drift: two seeds that are nearer are one sign


class Lead(NamedTuple):
    span: Match  # from the first of its signs to the last, with the score of them all
    drift: int = 0  # the most by which residues and columns differ between two of them


def peaks(text: Text, seeds: Seeds, least: float) -> list[Match]:
    """The best of each run of seeds that score `least`, as a match of one residue."""
    kept: list[Match] = []
    is_good = seeds.scores >= least
    strands = text.strands_at(seeds.positions[is_good]).tolist()
    last_strand = None
    for strand, position, column, score in zip(strands, *(field[is_good].tolist() for field in seeds)):
        seed = Match(position, position + 1, score, 0.0, column, column + 1)
        if strand != last_strand or position - kept[-1].start > _APART:
            kept.append(seed)
        elif score > kept[-1].score and kept[-1].score < STRONG:
            kept[-1] = seed
        last_strand = strand
    return kept


def chained(plan: Plan, text: Text, signs: list[Match]) -> list[Lead]:
    """Join signs that follow each other in the model as they do in the text. The best lead comes first."""
    joining = sorted(sign for sign in signs if sign.score >= JOINS)
    ending: list[Lead] = []  # the best that ends with each of them
    for k, sign in enumerate(joining):
        first, _ = text.strand_limits(text.strands_at(sign.start))
        nearest = bisect_left(joining, (max(first, sign.start - plan.longest - plan.insertion),))
        longer = [_joined(lead, sign) for lead in ending[nearest:k] if _follows(plan, lead.span, sign)]
        ending.append(max([Lead(sign), *longer], key=lambda lead: lead.span.score))
    alone = [Lead(sign) for sign in signs if sign.score < JOINS]
    taken = Taken()
    best_first = sorted(ending + alone, key=lambda lead: (-lead.span.score, lead.span.start))
    return [lead for lead in best_first if taken.take(lead.span.start, lead.span.end)]


def _joined(lead: Lead, sign: Match) -> Lead:
    """A sign adds what chance does not explain of it, less a price for the drift."""
    drift = _drift(lead.span, sign)
    score = lead.span.score + sign.score - _JOINING - _DRIFTING * drift
    return Lead(
        lead.span._replace(end=sign.end, model_end=sign.model_end, score=score), max(lead.drift, drift)
    )


def _drift(before: Match, after: Match) -> int:
    return abs((after.start - before.end) - (after.model_start - before.model_end))


def _follows(plan: Plan, before: Match, after: Match) -> bool:
    is_further = after.model_start > before.model_end - _APART and after.model_end > before.model_end
    return is_further and _drift(before, after) <= plan.insertion
