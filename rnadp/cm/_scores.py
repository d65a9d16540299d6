"""A model's scores: making them from probabilities, checking them, and extending them to IUPAC codes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rnadp._core.alphabet import GAP, SHARES
from rnadp._core.errors import InputError
from rnadp._core.scores import IMPOSSIBLE, SCALE
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT, MAX_CHILDREN, State
from rnadp.cm._tree import GuideTree

if TYPE_CHECKING:
    from rnadp.cm._model import Model

LARGEST_SCORE = 1000 * SCALE
# A state's row of emissions has a place for each pair of bases. A single base uses only the first places.
BASE_OUTCOMES = 4
PAIR_OUTCOMES = 16


def to_scores(odds: ArrayLike) -> NDArray[np.int32]:
    """Turn probabilities, or odds, into scores."""
    with np.errstate(divide="ignore"):
        scores = np.log2(odds) * SCALE
    return np.where(scores < -LARGEST_SCORE, IMPOSSIBLE, np.rint(scores)).astype(np.int32)


def transition_probabilities(model: "Model") -> NDArray[np.float64]:
    """As `model.transitions`, but each state's add up to exactly 1, or else to 0."""
    with np.errstate(under="ignore"):
        weights = np.exp2(model.transitions / SCALE)
    totals = weights.sum(axis=1, keepdims=True)
    return weights / np.where(totals > 0, totals, 1)


def outcome_counts(tree: GuideTree) -> NDArray[np.int64]:
    """How many emission scores each state has."""
    residues_emitted = EMITS_LEFT[tree.state_kind] + EMITS_RIGHT[tree.state_kind]
    return np.array([0, BASE_OUTCOMES, PAIR_OUTCOMES])[residues_emitted]


def checked_transitions(tree: GuideTree, transitions: ArrayLike) -> NDArray[np.int32]:
    """A read-only copy, in which the places past a state's children are impossible."""
    is_used = np.arange(MAX_CHILDREN) < tree.child_count[:, None]
    return _checked("transitions", transitions, is_used, IMPOSSIBLE)


def checked_emissions(tree: GuideTree, emissions: ArrayLike) -> NDArray[np.int32]:
    """A read-only copy, in which the places past a state's outcomes are zero."""
    is_used = np.arange(PAIR_OUTCOMES) < outcome_counts(tree)[:, None]
    return _checked("emissions", emissions, is_used, 0)


def _checked(what: str, given: ArrayLike, is_used: NDArray[np.bool_], filler: int) -> NDArray[np.int32]:
    scores = np.asarray(given)
    if scores.shape != is_used.shape or scores.dtype.kind != "i":
        raise InputError(f"{what} must be integers of shape {is_used.shape}")
    scores = np.where(is_used, scores.astype(np.int64), filler)
    if np.any((np.abs(scores) > LARGEST_SCORE) & (scores != IMPOSSIBLE)):
        raise InputError(f"{what} must lie within {LARGEST_SCORE // SCALE} bits of zero")
    scores = scores.astype(np.int32)
    scores.flags.writeable = False
    return scores


class CodeEmissions(NamedTuple):
    """Emission scores by code."""

    single: NDArray[np.int32]  # [v, code]; 0 for a state that emits nothing, or a pair
    pair: NDArray[np.int32]  # [number among the MP states, left code, right code]

    def by_state(self, tree: GuideTree) -> NDArray[np.int32]:
        """[v, left code, right code], whatever the code on a side that v does not emit."""
        emits_left = EMITS_LEFT[tree.state_kind] == 1
        table = np.where(emits_left[:, None, None], self.single[:, :, None], self.single[:, None, :])
        table[tree.state_kind == State.MP] = self.pair
        return table


def code_emissions(model: "Model") -> CodeEmissions:
    """As in Infernal, an IUPAC code scores the mean of the scores of its residues. GAP is impossible."""
    counts = outcome_counts(model.tree)
    single = mean_scores(model.emissions[:, :BASE_OUTCOMES], SHARES)
    single[counts != BASE_OUTCOMES] = 0
    pair = mean_scores(model.emissions[counts == PAIR_OUTCOMES], np.kron(SHARES, SHARES))
    return CodeEmissions(single, pair.reshape(-1, GAP + 1, GAP + 1))


def mean_scores(scores: NDArray[np.int32], shares: NDArray[np.floating]) -> NDArray[np.int32]:
    # einsum, because a matrix product would wake a pool of BLAS threads for a moment's work.
    means = np.rint(np.einsum("vb,cb->vc", scores, shares))
    return np.where((means < -LARGEST_SCORE) | ~shares.any(axis=1), IMPOSSIBLE, means).astype(np.int32)
