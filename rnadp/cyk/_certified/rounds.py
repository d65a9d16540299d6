"""Rounds of bounding, which close the windows in on the optimal parses (docs/certified.md).

The constants here say only when to stop. No score depends on them.
"""

import math
from typing import NamedTuple

from rnadp._core.scores import IMPOSSIBLE, is_possible
from rnadp.cm._grammar import Grammar
from rnadp.cyk._boxes import Boxes, cell_share
from rnadp.cyk._certified.bounds import Bounds, bounds_size
from rnadp.cyk._fast.runs import Job, by_quicker_method
from rnadp.cyk._fast.steps import stepped
from rnadp.cyk._settings import SMALL_PROBLEM, Found

_BUDGET = 0.15  # as a share of the cost of `divide`, so that useless bounds waste little
_MOST_ROUNDS = 40
_ROUNDS_WITH_CYK = (0, 1, 3, 6, 10, 16, 25)  # which look for a better lower bound
_ROUNDS_FOR_DOUBTFUL = 4  # a doubtful sequence gains nothing from fewer
_ROUNDS_WORTH_CYK = 5  # once CYK in the windows costs less than this many rounds, it is time for it
_PATIENCE = 3  # rounds, which together must save more work than they take
_REACH = 4  # residues either side of the bound's best route, in which CYK looks for a good parse
_LATER_REACH = 8  # after the first round
TIGHTENING_STEP = 0.7  # of the gap between the bounds
_DOUBTFUL = 0.35  # of the consensus sequence's emission scores


class Certified(NamedTuple):
    """Both are None where the bounds were of no use."""

    boxes: Boxes | None = None  # which hold every optimal parse
    gap: int | None = None  # between the first upper and lower bounds


class Bracket(NamedTuple):
    """Bounds on the optimal score."""

    lower: float = -math.inf
    upper: float = math.inf


def is_doubtful(grammar: Grammar, score: float, length: int) -> bool:
    """Whether this is too low a score for a member of the family, or a fragment of one."""
    share = min(length / grammar.tree.consensus_columns, 1)
    return score < _DOUBTFUL * share * stepped(grammar).consensus_emissions


def certify(job: Job, allowed: int) -> Certified:
    """Narrow the windows for as long as that pays, in `allowed` bytes."""
    settings, x, sizes = job
    grammar = sizes.grammar
    if bounds_size(grammar, len(x)) > allowed:
        return Certified()
    bounds = Bounds(grammar, x)
    certified = Certified()
    known = IMPOSSIBLE  # the best score of a real parse so far
    shares: list[float] = []  # of the cells, after each round
    budget = _BUDGET * sizes.divide_cost
    cost = bounds.round_cost()
    for number in range(_MOST_ROUNDS):
        settings.tick(0)
        upper = bounds.upper_bound()
        if upper is None:
            break
        may_give_up = number == 0 and settings.method == "auto"
        if may_give_up and budget < _ROUNDS_FOR_DOUBTFUL * cost and is_doubtful(grammar, upper, len(x)):
            break
        if number in _ROUNDS_WITH_CYK and upper > known:
            near = _near_best_route(job, bounds, allowed, _LATER_REACH if number else _REACH)
            known = max(known, near.score)
            budget -= cost / 2
        if not is_possible(known):
            break

        bounds.prune(known)
        boxes = bounds.boxes()
        certified = Certified(boxes, upper - known if number == 0 else certified.gap)
        shares.append(cell_share(grammar.tree, boxes, len(x)))
        if settings.log:
            settings.log.round(bounds.windows, upper, known, shares[-1])
        budget -= cost
        cost = bounds.round_cost()
        if upper == known or budget < cost or sizes.full(boxes) < _ROUNDS_WORTH_CYK * cost:
            break
        if _has_stalled(shares, cost / sizes.divide_work):
            break

        if number == 0:
            bounds.fit(bounds.route_of(near.parse).path)
        else:
            bounds.tighten(int(TIGHTENING_STEP * (upper - known)))
    return certified


def _has_stalled(shares: list[float], share_worth_a_round: float) -> bool:
    """Whether the latest rounds closed too few cells to pay for themselves."""
    return len(shares) > _PATIENCE and shares[-1 - _PATIENCE] - shares[-1] < _PATIENCE * share_worth_a_round


def bracket(job: Job, beat: float = -math.inf) -> Bracket:
    """Quick bounds on the optimal score; only the upper if that is below `beat`."""
    settings, x, _ = job
    if settings.engine == "textbook":
        return Bracket()
    if bounds_size(settings.grammar, len(x)) + SMALL_PROBLEM > settings.memory:
        return Bracket()
    bounds = Bounds(settings.grammar, x)
    upper = bounds.upper_bound()
    if upper is None:
        return Bracket()
    if upper < beat:
        return Bracket(upper=upper)
    return Bracket(_near_best_route(job, bounds, settings.memory, _REACH).score, upper)


def _near_best_route(job: Job, bounds: Bounds, allowed: int, reach: int) -> Found:
    """A good parse: the best within `reach` residues of the bound's own best route."""
    settings = job.settings
    # This is no part of the alignment proper, so it is not shared, logged or counted as progress.
    aside = settings._replace(threads=1, ranks=None, log=None, tick=lambda _: settings.tick(0))
    spare = max(allowed - bounds_size(settings.grammar, len(job.x)), SMALL_PROBLEM)
    return by_quicker_method(job._replace(settings=aside), bounds.boxes(reach), spare)
