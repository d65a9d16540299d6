"""What a model expects of a whole member of its family, in the terms of a `Tally`. Columns count from 0."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import CANONICAL
from rnadp._core.scores import SCALE
from rnadp.cm._findings.tally import Pairs
from rnadp.cm._kinds import Node
from rnadp.cm._model import Model
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._profile import II, profile_of, split_shares
from rnadp.cm._scores import BASE_OUTCOMES, transition_probabilities
from rnadp.cm._unaligned import Span

Floats = NDArray[np.float64]
_WIDEST_BULGE = 2  # unpaired columns, on either strand, within a helix


class Expectation(NamedTuple):
    """Probabilities."""

    pairs: Pairs  # in which bases can pair if they are canonical, or if the model favours them there
    helix: NDArray[np.intp]  # by pair: the helix that it lies in, from 0
    broken: Floats  # by pair
    absent: Floats  # by pair
    pair_bases: Floats  # [pair, left base, right base]
    bases: Floats  # [column, base]
    deleted: Floats  # by column
    inserting: Floats  # by gap
    extending: Floats  # by gap: that an inserted residue is followed by another

    def strands(self, helix: int) -> tuple[Span, Span]:
        """The columns of a helix's 5' side, and of its 3' side."""
        outer, inner = np.flatnonzero(self.helix == helix)[[0, -1]]
        left = self.pairs.left
        right = self.pairs.right
        return (int(left[outer]), int(left[inner]) + 1), (int(right[inner]), int(right[outer]) + 1)


@lru_cache(maxsize=4)
def expectation_of(model: Model) -> Expectation:
    tree = model.tree
    nodes = np.flatnonzero(tree.kind == Node.MATP)  # in the order of their left columns
    scores = model.emissions[tree.first_state[nodes]].reshape(-1, BASE_OUTCOMES, BASE_OUTCOMES)
    pair_bases = np.exp2(scores / SCALE) * np.outer(model.null, model.null)
    can_pair = CANONICAL | (scores > 0)
    shares = split_shares(model)
    both, only_left, only_right, neither = np.reshape([shares[n] for n in nodes], (-1, 4)).T
    pairs = Pairs.of(tree.partners, can_pair)

    deleted = np.zeros(tree.consensus_columns)
    for n in np.flatnonzero(np.isin(tree.kind, (Node.MATL, Node.MATR))):
        _, deleted[tree.emitted_columns[:, n].max()] = shares[n]
    deleted[pairs.left] = neither + only_right
    deleted[pairs.right] = neither + only_left

    profile = profile_of(model)
    return Expectation(
        pairs=pairs,
        helix=_helices(pairs),
        broken=both * (pair_bases * ~can_pair).sum(axis=(1, 2)) + only_left + only_right,
        absent=neither,
        pair_bases=pair_bases,
        bases=profile.match,
        deleted=deleted,
        inserting=_insertion_chances(model),
        extending=profile.transitions[:, II],
    )


def _helices(pairs: Pairs) -> NDArray[np.intp]:
    left_step = np.diff(pairs.left, prepend=pairs.left[:1])
    right_step = -np.diff(pairs.right, prepend=pairs.right[:1])
    is_new = (right_step < 0) | (np.maximum(left_step, right_step) > _WIDEST_BULGE + 1)
    return np.cumsum(is_new)


def _insertion_chances(model: Model) -> Floats:
    """By gap. The profile's own are only those after a matched column."""
    tree = model.tree
    shares = split_shares(model)
    steps = transition_probabilities(model)
    chances = np.zeros(tree.consensus_columns + 1)
    for n in range(tree.nodes):
        first = tree.first_state[n]
        split_set = steps[first : first + tree.split_count[n]]
        gaps = [gap for gap in tree.insert_gaps[:, n] if gap != NOWHERE]  # of its insert states, in order
        entering = shares[n] @ split_set[:, : len(gaps)]
        if len(gaps) == 2:
            looping, crossing = steps[first + tree.split_count[n], :2]  # from IL to itself, and to IR
            entering[1] += entering[0] * crossing / max(1 - looping, crossing, 1e-9)
        np.add.at(chances, gaps, entering)
    return chances.clip(0, 1)
