"""The formulas of each scoring: from its parameters and two sequences to the data of one recurrence."""

from functools import singledispatch

import numpy as np

from rnadp._core.alphabet import SHARES, encode
from rnadp._runtime.progress import Tick
from rnadp.sankoff._problem import PAIR_KINDS, AppliedScoring, Reals, ScoredPairs
from rnadp.sankoff._scoring.energies import PAIR_TYPES, TURNER_2004, loaded_stacks
from rnadp.sankoff._scoring.pairing import (
    KnownFolds,
    ProbablePairs,
    pair_types,
    possible_pairs,
    probable_pairs,
    stack_energies,
)
from rnadp.sankoff._scoring.posterior import Pairing, Weights, match_probabilities
from rnadp.sankoff._scoring.ribosum import pair_bits, residue_bits
from rnadp.sankoff._scoring.scorings import EnsembleScoring, PairScoring, Scoring, StackingScoring


@singledispatch
def apply_scoring(s: Scoring, a: str, b: str, span: int, folds: KnownFolds, tick: Tick) -> AppliedScoring:
    """Score the residues `a` and `b` under `s`. Pairs that reach further than `span` may be left out.

    A scoring that folds a sequence looks for it in `folds` first, and leaves it there.
    """
    raise TypeError(f"no formulas are registered for {type(s).__name__}")


@apply_scoring.register
def _apply_pairs(s: PairScoring, a: str, b: str, span: int, folds: KnownFolds, tick: Tick) -> AppliedScoring:
    by_codes = s.mismatch + (s.match - s.mismatch) * SHARES @ SHARES.T
    sigma = by_codes[encode(a)][:, encode(b)]
    return AppliedScoring(
        a=_pairs_by_type(s, a, span),
        b=_pairs_by_type(s, b, span),
        sigma=sigma,
        paired=np.zeros_like(sigma),
        tau=np.full((PAIR_KINDS, PAIR_KINDS), float(s.tau)),
        gap_open=0,
        gap=-s.gap,
        gap_pair=-2 * s.gap,
    )


def _pairs_by_type(s: PairScoring, residues: str, span: int) -> ScoredPairs:
    codes = encode(residues)
    left, right = possible_pairs(codes, s.min_loop, span)
    by_bases = {"CG": s.gc, "GC": s.gc, "GU": s.gu, "UG": s.gu, "AU": s.au, "UA": s.au}
    by_type = np.array([by_bases[bases] for bases in PAIR_TYPES], float)
    beta = by_type[pair_types(codes, left, right) - 1]
    return ScoredPairs(left=left, right=right, opens=beta, stacks=beta)


@apply_scoring.register
def _apply_stacking(
    s: StackingScoring, a: str, b: str, span: int, folds: KnownFolds, tick: Tick
) -> AppliedScoring:
    sigma = s.sigma * residue_bits(a, b)
    return AppliedScoring(
        a=_pairs_by_energy(s, a, span),
        b=_pairs_by_energy(s, b, span),
        sigma=sigma,
        paired=np.zeros_like(sigma),
        tau=s.tau * pair_bits(),
        gap_open=-s.gap_open,
        gap=-s.gap,
        gap_pair=-s.gap_pair,
    )


def _pairs_by_energy(s: StackingScoring, residues: str, span: int) -> ScoredPairs:
    codes = encode(residues)
    left, right = possible_pairs(codes, s.min_loop, span, lonely=False)
    opens = np.full(len(left), -float(s.helix))
    stacks = s.stacking * stack_energies(TURNER_2004, codes, left, right)
    return ScoredPairs(left=left, right=right, opens=opens, stacks=np.maximum(stacks, opens))


@apply_scoring.register
def _apply_ensemble(
    s: EnsembleScoring, a: str, b: str, span: int, folds: KnownFolds, tick: Tick
) -> AppliedScoring:
    fold_a = probable_pairs(a, s.cutoff, s.warmth, folds, tick)
    fold_b = probable_pairs(b, s.cutoff, s.warmth, folds, tick)
    bits = residue_bits(a, b)
    if s.posterior:
        pairing_a = Pairing.of(fold_a.matrix())
        pairing_b = Pairing.of(fold_b.matrix())
        chances = match_probabilities(bits, pairing_a, pairing_b, Weights(), tick)
    else:
        chances = np.zeros_like(bits)
    return ensemble_scores(s, pairs_by_chance(s, a, fold_a), pairs_by_chance(s, b, fold_b), bits, chances)


def ensemble_scores(
    s: EnsembleScoring, a: ScoredPairs, b: ScoredPairs, bits: Reals, chances: Reals
) -> AppliedScoring:
    """`bits` is the RIBOSUM score of each match, and `chances` its probability."""
    powers = np.zeros_like(chances)
    np.power(chances, s.posterior_power, out=powers, where=chances > 0)  # a power of zero is slow
    column = s.posterior * powers - 2.0 * s.residue  # what any two matched residues earn, paired or not
    return AppliedScoring(
        a=a,
        b=b,
        sigma=s.sigma * bits + column,
        paired=column,
        tau=s.tau * pair_bits(),
        gap_open=-s.gap_open,
        gap=-s.gap - s.residue,
        gap_pair=-s.gap_pair - 2 * s.residue,
    )


def pairs_by_chance(s: EnsembleScoring, residues: str, fold: ProbablePairs) -> ScoredPairs:
    weights = s.pair_base + s.pair_log * np.log10(fold.chances) + s.pair_linear * fold.chances
    opens = weights - s.helix
    released = stack_energies(loaded_stacks(), encode(residues), fold.left, fold.right)
    stacks = weights + s.stacking * released
    return ScoredPairs(
        left=fold.left,
        right=fold.right,
        opens=s.structure * opens,
        stacks=s.structure * np.maximum(stacks, opens),
    )
