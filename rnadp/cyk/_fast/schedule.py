"""Who computes what in the wavefront (Liu and Schmidt 2004, section 4).

Each worker owns a range of columns j. It goes through the chains of the tree in the same order as the
others, and through each chain in bands of rows i, which is how finely their work overlaps.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES
from rnadp.cm._tree import GuideTree, waiting_decks
from rnadp.cyk._fast.sweep import WINDOW
from rnadp.cyk._problems import Problem, branches, is_bifurcation

# Work is counted in cells of one state. One add-max of a bifurcation takes about this much of that time.
BIFURCATION_WEIGHT = 0.11
# Below this much work a worker, messages and waiting cost more than sharing a problem gains.
WORTH_SHARING = 4e7
# A deal is good enough when the busiest worker has at most this many times the mean: sharing loses as much.
_FAIR_DEAL = 1.2


class Chain(NamedTuple):
    """Nodes first..last, with no bifurcation but perhaps the last."""

    first: int
    last: int

    @classmethod
    def starting_at(cls, tree: GuideTree, first: int) -> "Chain":
        """The longest one, which ends in a BIF or an END."""
        return cls(first, int(tree.chain_end[first]))


def chains_below(tree: GuideTree, top: int) -> list[Chain]:
    """The chains under node `top`, in the order of filling."""
    chains = []
    pending = [top]
    while pending:
        chain = Chain.starting_at(tree, pending.pop())
        chains.append(chain)
        if is_bifurcation(tree, chain.last):
            pending += branches(tree, chain.last)
    return chains[::-1]


def heir(tree: GuideTree, n: int) -> int | None:
    """The larger child of bifurcation n, if it has a bifurcation too.

    Its subproblem is the dearest part of a traceback, and needs the very decks that this child was made
    from. So it inherits those two: they are kept until it too has been split.
    """
    larger = max(branches(tree, n), key=lambda child: tree.subtree_end[child] - child)
    return larger if is_bifurcation(tree, tree.chain_end[larger]) else None


def chains_for_split(tree: GuideTree, n: int) -> list[Chain]:
    """The chains under bifurcation n: the neediest subtree first, and the heir's own chain last."""
    tops = branches(tree, n)
    heirs_chain = []
    if (larger := heir(tree, n)) is not None:
        chain = Chain.starting_at(tree, larger)
        heirs_chain.append(chain)
        tops.remove(larger)
        tops += branches(tree, chain.last)
    waiting = waiting_decks(tree)
    tops.sort(key=lambda top: -waiting[top])
    return [chain for top in tops for chain in chains_below(tree, top)] + heirs_chain


def pieces(start: int, stop: int) -> list[tuple[int, int]]:
    """Cut a range at every multiple of WINDOW: rows into bands, or columns into strips."""
    if start >= stop:
        return []
    marks = range(start - start % WINDOW, stop, WINDOW)
    return [(max(mark, start), min(mark + WINDOW, stop)) for mark in marks]


def whole_vectors(start: int, stop: int) -> tuple[int, int]:
    """Widen a range to multiples of LANES."""
    return start - start % LANES, stop + -stop % LANES


def column_work(tree: GuideTree, problem: Problem, weight: float = BIFURCATION_WEIGHT) -> NDArray[np.float64]:
    """The work in each column: K cells a span, and B bifurcations that try every k in it."""
    box = problem.box(tree)
    j = np.arange(box.first_column, box.end_column)
    spans = np.minimum(j + 1.0, box.end_row) - box.first_row
    splits = spans * (spans + 1) / 2
    return _state_count(tree, problem) * spans + weight * _bifurcation_count(tree, problem) * splits


def work(tree: GuideTree, problem: Problem) -> float:
    """Of one inside pass: the sum of `column_work`, in closed form."""
    box = problem.box(tree)
    states = _state_count(tree, problem)
    if problem.bottom:  # a rectangle of spans, and no bifurcation
        return states * box.height * box.width
    spans = comb(box.width + 1, 2)
    splits = comb(box.width + 2, 3)
    return states * spans + BIFURCATION_WEIGHT * _bifurcation_count(tree, problem) * splits


def _state_count(tree: GuideTree, problem: Problem) -> int:
    return int(tree.first_state[problem.last]) + 1 - problem.top.v


def _bifurcation_count(tree: GuideTree, problem: Problem) -> int:
    return int(np.count_nonzero(tree.right_child[problem.first : problem.last] >= 0))


def useful_workers(tree: GuideTree, problem: Problem, workers: int, worth: float | None = None) -> int:
    """How many of the team share a problem, if each must get `worth` of work. The others wait."""
    if workers == 1:
        return 1
    shares = int(work(tree, problem) / (worth or WORTH_SHARING))
    return max(1, min(workers, shares))


def partition(
    tree: GuideTree, problem: Problem, workers: int, weight: float = BIFURCATION_WEIGHT
) -> list[int]:
    """Worker p gets the columns cuts[p] <= j < cuts[p + 1]: whole vectors, of about equal work.

    The work up to column j grows as a K j^2 + b B j^3, so cut p lies between L (p/P)^(1/2) and L (p/P)^(1/3).
    """
    box = problem.box(tree)
    start, stop = whole_vectors(box.first_column, box.end_column)
    if workers == 1:
        return [start, stop]
    done = np.cumsum(column_work(tree, problem, weight))
    inner = box.first_column + 1 + np.searchsorted(done, done[-1] * np.arange(1, workers) / workers)
    rounded = np.rint(inner / LANES).astype(int) * LANES
    return [start, *np.minimum(rounded, stop).tolist(), stop]


def next_shared(
    tree: GuideTree, pending: list[Problem], workers: int, worth: float | None = None
) -> Problem | None:
    """The problem that the team should split together next, or None when the rest are best dealt out."""
    loads = [work(tree, problem) for problem in pending]
    if not loads or max(loads) < 2 * (worth or WORTH_SHARING):
        return None
    busiest = max(sum(work(tree, problem) for problem in hand) for hand in deal(tree, pending, workers))
    if busiest <= _FAIR_DEAL * sum(loads) / workers:
        return None
    return pending[loads.index(max(loads))]


def deal(tree: GuideTree, pending: list[Problem], workers: int) -> list[list[Problem]]:
    """Give each problem whole, largest first, to the worker that has least so far."""
    work_of = {problem: work(tree, problem) for problem in pending}
    hands: list[list[Problem]] = [[] for _ in range(workers)]
    loads = np.zeros(workers)
    for problem in sorted(pending, key=lambda problem: -work_of[problem]):
        idlest = int(loads.argmin())
        hands[idlest].append(problem)
        loads[idlest] += work_of[problem]
    return hands
