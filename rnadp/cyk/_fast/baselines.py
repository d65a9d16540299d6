"""Measure each state's scores from a baseline, chosen so that a third of the transitions become zero.

Adding a constant to every way into a state, and taking it from every way out, changes no parse's score.
So a deck holds a state's scores less its `stored` baseline or, once its emission is added, less its `emitted`
one. With the baselines below, every transition to or from a delete state is zero, and a step need not add it.
Start, bifurcation and end states have the baseline 0, so the score of a whole chain is the paper's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE
from rnadp.cm._kinds import Node
from rnadp.cm._tree import GuideTree

_LARGEST_BASELINE = 2**24  # with larger ones, sums could overflow or pass for impossible
_MATCH_NODES = (Node.MATP, Node.MATL, Node.MATR)


class Baselines(NamedTuple):
    """By state."""

    stored: NDArray[np.int32]
    emitted: NDArray[np.int32]


class Transitions(NamedTuple):
    """Each leads from state v to state y."""

    v: NDArray[np.intp]
    y: NDArray[np.intp]
    score: NDArray[np.int32]

    def measured_from(self, baselines: Baselines) -> "Transitions":
        moved = self.score + baselines.emitted[self.y] - baselines.stored[self.v]
        return self._replace(score=np.where(self.score > IMPOSSIBLE, moved, IMPOSSIBLE))


def baselines_for(tree: GuideTree, transitions: Transitions, is_silent: NDArray[np.bool_]) -> Baselines:
    """`is_silent` marks the one state of each node that emits nothing."""
    v, y, score = transitions
    is_in_match_node = np.isin(tree.kind, _MATCH_NODES)[tree.state_node]
    is_usable = (score > IMPOSSIBLE) & is_in_match_node[v]

    # A state's stored baseline is the score of deleting the rest of its chain.
    to_silent = is_usable & is_silent[y]
    first_deletion = np.zeros(tree.states, np.int64)
    first_deletion[v[to_silent]] = score[to_silent]
    to_last_node = np.cumsum(first_deletion[is_silent][::-1])[::-1]
    after_node = to_last_node - first_deletion[is_silent] - to_last_node[tree.chain_end]
    stored = np.where(is_in_match_node, first_deletion + after_node[tree.state_node], 0)

    # The emitted baseline makes up for the way in from the delete state above.
    from_silent = is_usable & is_silent[v]
    emitted = stored.copy()
    emitted[y[from_silent]] = stored[v[from_silent]] - score[from_silent]

    both = np.array([stored, emitted])
    if np.abs(both).max() > _LARGEST_BASELINE:
        both[:] = 0
    return Baselines(*both.astype(np.int32))
