"""Co-fold every two of the core, each time with hints from all the others.

A *soft match* is the probability that two residues align, over all alignments of their two sequences.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from rnadp._core.alphabet import encode
from rnadp._core.errors import MemoryLimitError
from rnadp._core.structure import paired_columns
from rnadp._runtime.progress import Tick
from rnadp.multiple._crew import Crew
from rnadp.multiple._residues import Links, Places, Residues
from rnadp.sankoff._cofold import Cofolder
from rnadp.sankoff._columns import NO_RESIDUE, pack
from rnadp.sankoff._memory import estimate, require_room
from rnadp.sankoff._problem import Limits, Reals, ScoredPairs, pose
from rnadp.sankoff._scoring.applying import ensemble_scores, pairs_by_chance
from rnadp.sankoff._scoring.pairing import ProbablePairs, formable_pairs, probable_pairs
from rnadp.sankoff._scoring.posterior import Pairing, Weights, match_probabilities
from rnadp.sankoff._scoring.ribosum import residue_bits
from rnadp.sankoff._scoring.scorings import EnsembleScoring

# docs/benchmarks.md says how these were chosen.
SOFT_WEIGHTS = Weights(run=0.7, gap_open=4.8, gap=0.12)
_SCORING = EnsembleScoring(warmth=1.5, sigma=0.35, posterior=1.5, gap_open=2.5)
_LEAST_MATCH = 0.01
_KINSHIP_POWER = 4  # of identity: how far another sequence counts as a copy
_BORROWED = 0.5  # the share of a pair's probability that comes from the other sequences
_LEAST_PAIR = 0.02
_DELTA_MARGIN = 4  # beyond the furthest soft match from the diagonal
_COFOLDED = 0.85  # the share of the evidence that comes from co-foldings; the rest is probabilities
_SHORTEST_PAIR = 5  # residues, with its loop


class Evidence(NamedTuple):
    """Each matrix is indexed by two residues, and holds strengths from 0 to 1."""

    residues: Residues
    weights: Reals  # of each sequence; they add up to 1, and near copies share theirs
    matches: csr_array  # symmetric
    pairs: csr_array  # [left base, right base]


class _Hinted(NamedTuple):
    """One co-folding's input."""

    a: str
    b: str
    pairs_a: ScoredPairs
    pairs_b: ScoredPairs
    soft: Links
    memory: int


class _Cofolded(NamedTuple):
    matches: Links
    pairs_a: Links
    pairs_b: Links


def pair_need(sequences: list[str], memory: int) -> int:
    """The bytes for work on any two. Raises InputError if the longest two cannot be co-folded."""
    *_, m, n = sorted(map(len, sequences))
    try:
        require_room(n, m, _SCORING, "candidates", Limits(), memory)
    except MemoryLimitError as error:  # whose remedy names options of `cofold`
        remedy = "Allow more memory (--memory), or give only the region of interest."
        raise MemoryLimitError(error.cause, remedy=remedy) from None
    return estimate(n, m, _SCORING, "candidates", Limits())


def gather_evidence(core: list[str], crew: Crew) -> Evidence:
    residues = Residues(core)
    need = pair_need(core, crew.workers.memory)
    folds = crew.map(_fold, core, need, "Folding")
    pairings = [Pairing.of(fold.matrix()) for fold in folds]
    twos = [(core[a], core[b], pairings[a], pairings[b]) for a, b in residues.twos]
    soft = residues.matches(crew.map(_soft_matches, twos, need, "Matching"))
    weights = 1 / (residues.identities(soft) ** _KINSHIP_POWER).sum(axis=1)
    weights /= weights.sum()
    soft = consistent(soft, residues, weights)
    own_pairs = [Links(fold.left, fold.right - 1, fold.chances) for fold in folds]
    alone = residues.matrix(((a, a), pairs) for a, pairs in enumerate(own_pairs))
    hinted = _hinted(residues, weights, soft, alone, crew.workers.memory)
    cofolded = crew.map(_cofold, hinted, need, "Co-folding")
    matches = residues.matches(one.matches for one in cofolded)
    return Evidence(
        residues=residues,
        weights=weights,
        matches=_COFOLDED * matches + (1 - _COFOLDED) * soft,
        pairs=_COFOLDED * _votes(residues, weights, cofolded) + (1 - _COFOLDED) * alone,
    )


def consistent(matches: csr_array, residues: Residues, weights: Reals) -> csr_array:
    """Two residues match as far as both match the same residue of a third sequence (Do et al. 2005)."""
    with_selves = matches + eye_array(matches.shape[0])
    through_all = with_selves @ diags_array(weights[residues.owners]) @ with_selves
    through_all.data[through_all.data < _LEAST_MATCH] = 0
    through_all.eliminate_zeros()
    found = through_all.tocoo()
    kept = residues.owners[found.row] != residues.owners[found.col]
    return csr_array((found.data[kept], (found.row[kept], found.col[kept])), shape=found.shape)


def _fold(sequence: str, tick: Tick) -> ProbablePairs:
    return probable_pairs(sequence, _SCORING.cutoff, _SCORING.warmth, {}, tick)


def _soft_matches(two: tuple[str, str, Pairing, Pairing], tick: Tick) -> Links:
    a, b, pairing_a, pairing_b = two
    chances = match_probabilities(residue_bits(a, b), pairing_a, pairing_b, SOFT_WEIGHTS, tick)
    i, k = np.nonzero(chances >= _LEAST_MATCH)
    return Links(i, k, chances[i, k])


def _hinted(
    residues: Residues, weights: Reals, soft: csr_array, alone: csr_array, memory: int
) -> list[_Hinted]:
    """Each sequence borrows the pairs of the others through its soft matches (Harmanci et al. 2011)."""
    core = residues.sequences
    weighted = diags_array(weights[residues.owners]) @ alone
    kept_own = (1 - _BORROWED) * alone
    scored = []
    soft_rows = []
    for a, sequence in enumerate(core):
        own = residues.of(a)
        rows = soft[own]
        borrowed = rows @ weighted @ rows.T * (_BORROWED / (1 - weights[a]))
        pairs = (kept_own[own, own] + borrowed).tocoo()
        kept = (pairs.data >= _LEAST_PAIR) & (pairs.col + 1 - pairs.row >= _SHORTEST_PAIR)
        fold = formable_pairs(sequence, pairs.row[kept], pairs.col[kept] + 1, pairs.data[kept])
        scored.append(pairs_by_chance(_SCORING, sequence, fold))
        soft_rows.append(rows.tocoo())
    return [
        _Hinted(core[a], core[b], scored[a], scored[b], residues.between(soft_rows[a], a, b), memory)
        for a, b in residues.twos
    ]


def _cofold(hinted: _Hinted, tick: Tick) -> _Cofolded:
    """The exact optimum, under a delta that leaves room for every soft match."""
    a, b, pairs_a, pairs_b, soft, memory = hinted
    chances = np.zeros((len(a), len(b)))
    chances[soft.i, soft.k] = soft.strengths
    furthest = int(np.abs(soft.i - soft.k).max(initial=abs(len(a) - len(b))))
    limits = Limits(delta=furthest + _DELTA_MARGIN)
    scores = ensemble_scores(_SCORING, pairs_a, pairs_b, residue_bits(a, b), chances)
    problem = pose(encode(a), encode(b), scores, limits)
    traced = Cofolder(_SCORING, limits=limits, memory=memory).best_columns(problem, tick)
    columns = pack(traced)
    i = columns["i"]
    k = columns["k"]
    lefts, rights = (
        np.array(paired_columns("".join(column.symbol for column in traced)), int).reshape(-1, 2).T
    )
    return _Cofolded(_links(i, k), _links(i[lefts], i[rights]), _links(k[lefts], k[rights]))


def _links(i: Places, k: Places) -> Links:
    """Of full strength, where neither is a gap."""
    both = (i != NO_RESIDUE) & (k != NO_RESIDUE)
    return Links(i[both], k[both], np.ones(both.sum()))


def _votes(residues: Residues, weights: Reals, cofolded: list[_Cofolded]) -> csr_array:
    """For each base pair of each sequence, the weighted share of its co-foldings that have it."""

    def vote(a: int, partner: int, pairs: Links) -> tuple[tuple[int, int], Links]:
        return (a, a), pairs._replace(strengths=pairs.strengths * weights[partner] / (1 - weights[a]))

    of_a = (vote(a, b, one.pairs_a) for (a, b), one in zip(residues.twos, cofolded))
    of_b = (vote(b, a, one.pairs_b) for (a, b), one in zip(residues.twos, cofolded))
    return residues.matrix(chain(of_a, of_b))
