"""The scorings. Each turns two sequences into `Scores`, the data of one recurrence. Costs are positive."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cache
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import ClassVar

import numpy as np
import RNA
from numpy.typing import NDArray

from rnadp._alphabet import LETTERS, SHARES, encode
from rnadp._errors import InputError, require_choice
from rnadp._progress import Tick
from rnadp.sankoff._mccaskill import pair_probabilities
from rnadp.sankoff._posterior import match_probabilities
from rnadp.sankoff._problem import PAIR_KINDS, Pairs, Reals, Scores

Codes = NDArray[np.uint8]
Folds = dict[tuple, Reals]  # pair probabilities that are known already

# ViennaRNA's numbers for the pairs that can form. An ambiguous base never pairs.
_PAIR_TYPE = np.zeros((len(LETTERS), len(LETTERS)), np.uint8)
for _number, _pair in enumerate(["CG", "GC", "GU", "UG", "AU", "UA"], 1):
    _PAIR_TYPE[tuple(encode(_pair))] = _number


@cache
def _ribosum() -> tuple[Reals, Reals]:
    """RIBOSUM85-60 in bits: for two residues (the mean, for IUPAC codes) and for two kinds of pair."""
    text = (Path(__file__).parents[1] / "data" / "RIBOSUM85-60.mat").read_text()
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith(tuple("ACGU"))]
    single, double = (
        np.array([[float(lower[max(x, y)][min(x, y)]) for y in range(len(lower))] for x in range(len(lower))])
        for lower in (rows[:4], rows[4:])
    )
    return SHARES @ single @ SHARES.T, double


def _stack_energies(codes: Codes, left: NDArray[np.intp], right: NDArray[np.intp]) -> Reals:
    """The kcal/mol that each pair releases by stacking on the pair inside it, from Turner's table."""
    released = np.array(RNA.param(RNA.md()).stack) / -100
    released[0] = released[:, 0] = 0
    return released[_PAIR_TYPE[codes[left], codes[right - 1]], _PAIR_TYPE[codes[right - 2], codes[left + 1]]]


def _possible_pairs(codes: Codes, min_loop: int, span: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    can_pair = _PAIR_TYPE[codes][:, codes]
    last, left = np.nonzero(np.triu(np.tril(can_pair, -int(min_loop) - 1), 1 - span))
    return left, last + 1


@dataclass(frozen=True, kw_only=True)
class Scoring(ABC):
    """What the three scorings share. Change a parameter by name: `EnsembleScoring(gap=2.0)`."""

    name: ClassVar[str]
    unit: ClassVar[str]

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, Real) or not isfinite(value):
                raise InputError(f"{field.name} is {value!r}", remedy="Give a finite number.")
            if value < 0 and field.name.endswith(("gap", "gap_open", "gap_pair", "helix", "min_loop")):
                raise InputError(f"{field.name} is {value}", remedy="Give 0 or more: costs are subtracted.")

    @abstractmethod
    def _scores(self, a: str, b: str, span: int, folds: Folds, tick: Tick) -> Scores:
        """Pairs that reach further than `span` may be left out."""

    def _pairs_per_base(self, span: int) -> float:
        """About the most pairs that end at one base, for estimating memory."""
        return 3 / 8 * span


@dataclass(frozen=True, kw_only=True)
class PairScoring(Scoring):
    """Equation 1 as printed: a constant beta for each type of pair, and linear gaps."""

    name, unit = "pairs", "points"

    gc: float = 3.0
    au: float = 2.0
    gu: float = 1.0
    match: float = 1.0  # sigma for equal residues
    mismatch: float = -1.0
    tau: float = 0.0
    gap: float = 3.0  # minus gamma
    min_loop: int = 3  # the fewest bases that a pair encloses

    def _scores(self, a: str, b: str, span: int, folds: Folds, tick: Tick) -> Scores:
        x, y = encode(a), encode(b)
        beta = np.array([0, self.gc, self.gc, self.gu, self.gu, self.au, self.au], float)

        def pairs(codes: Codes) -> Pairs:
            left, right = _possible_pairs(codes, self.min_loop, span)
            weights = beta[_PAIR_TYPE[codes[left], codes[right - 1]]]
            return Pairs(left, right, weights, weights)

        sigma = (self.mismatch + (self.match - self.mismatch) * SHARES @ SHARES.T)[x][:, y]
        tau = np.full((PAIR_KINDS, PAIR_KINDS), float(self.tau))
        return Scores(pairs(x), pairs(y), sigma, np.zeros_like(sigma), tau, 0, -self.gap, -2 * self.gap)


@dataclass(frozen=True, kw_only=True)
class StackingScoring(Scoring):
    """Turner's stacking energies and a cost for each helix, with RIBOSUM scores, after Foldalign."""

    name, unit = "stacking", "kcal/mol"

    stacking: float = 1.0  # times the free energy that a stack releases
    helix: float = 3.5  # in each sequence, for the innermost pair of a helix
    sigma: float = 0.5  # times RIBOSUM's bits
    tau: float = 0.15
    gap_open: float = 5.0
    gap: float = 1.0
    gap_pair: float = 6.0
    min_loop: int = 3

    def _scores(self, a: str, b: str, span: int, folds: Folds, tick: Tick) -> Scores:
        x, y = encode(a), encode(b)

        def pairs(codes: Codes) -> Pairs:
            left, right = _possible_pairs(codes, self.min_loop, span)
            opens, stacks = np.full(len(left), -float(self.helix)), _stack_energies(codes, left, right)
            return Pairs(left, right, opens, np.maximum(self.stacking * stacks, opens))

        single, double = _ribosum()
        sigma = self.sigma * single[x][:, y]
        gaps = -self.gap_open, -self.gap, -self.gap_pair
        return Scores(pairs(x), pairs(y), sigma, np.zeros_like(sigma), self.tau * double, *gaps)


@dataclass(frozen=True, kw_only=True)
class EnsembleScoring(Scoring):
    """Pair weights from McCaskill's probabilities, RIBOSUM scores and affine gaps; see docs/cofolding.md."""

    name, unit = "ensemble", "bits"

    cutoff: float = 0.002  # pairs of lower probability cannot form
    warmth: float = 1.0  # multiplies kT, which spreads the probabilities
    structure: float = 1.0  # multiplies every pair weight
    pair_base: float = 2.0  # a pair weighs pair_base + pair_log * log10(p) + pair_linear * p
    pair_log: float = 0.8
    pair_linear: float = 0.0
    stacking: float = 0.0
    helix: float = 0.0
    sigma: float = 1.0  # times RIBOSUM's bits
    tau: float = 0.5
    gap_open: float = 7.5
    gap: float = 1.5
    gap_pair: float = 10.0
    posterior: float = 0.0  # times the probability of a match, added to each matched column
    posterior_sigma: float = 0.45  # the three weights behind that probability, in nats
    posterior_gap_open: float = 4.0
    posterior_gap: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.cutoff <= 1:
            raise InputError(f"cutoff is {self.cutoff}", remedy="Give a probability above 0.")
        if not 1 <= self.warmth <= 10:
            raise InputError(f"warmth is {self.warmth}", remedy="Give a factor from 1 to 10.")

    def _pairs_per_base(self, span: int) -> float:
        return min(super()._pairs_per_base(span), self.cutoff**-0.3)

    def _pairs(self, residues: str, folds: Folds, tick: Tick) -> Pairs:
        codes = encode(residues)
        if (key := (residues, self.cutoff, self.warmth)) not in folds:
            found = np.array(pair_probabilities(*key, tick), float).reshape(-1, 3)
            left, right = found.T[:2].astype(np.intp)
            order = np.lexsort((left, right))
            folds[key] = found[order[_PAIR_TYPE[codes[left], codes[right - 1]][order] > 0]].T
        (left, right), p = folds[key][:2].astype(np.intp), folds[key][2]
        weights = self.pair_base + self.pair_log * np.log10(p) + self.pair_linear * p
        opens, stacks = weights - self.helix, weights + self.stacking * _stack_energies(codes, left, right)
        return Pairs(left, right, self.structure * opens, self.structure * np.maximum(stacks, opens))

    def _scores(self, a: str, b: str, span: int, folds: Folds, tick: Tick) -> Scores:
        pairs_a, pairs_b = self._pairs(a, folds, tick), self._pairs(b, folds, tick)
        single, double = _ribosum()
        bits = single[np.ix_(encode(a), encode(b))]
        weights = self.posterior_sigma * bits, -self.posterior_gap_open, -self.posterior_gap
        bonus = self.posterior * match_probabilities(*weights)
        gaps = -self.gap_open, -self.gap, -self.gap_pair
        return Scores(pairs_a, pairs_b, self.sigma * bits + bonus, bonus, self.tau * double, *gaps)


SCORINGS = {kind.name: kind for kind in (EnsembleScoring, StackingScoring, PairScoring)}


def as_scoring(scoring: str | Scoring) -> Scoring:
    if isinstance(scoring, Scoring):
        return scoring
    require_choice("scoring", scoring, tuple(SCORINGS))
    return SCORINGS[scoring]()
