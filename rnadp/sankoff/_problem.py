"""One co-folding problem as whole numbers, which is all that the algorithms see of a scoring.

These conventions hold throughout the package:

- A has n residues and B has m. Positions count from 0, and i and j are in A, k and l in B. In a branch,
  m and n are instead the paper's partition point, in A and in B; the lengths are always `p.n` and `p.m`.
- Stretches are half-open: S[i, j; k, l] is the best score of co-folding A[i:j] with B[k:l].
- An *arc* is a base pair that may form. The arc (i, j) pairs base i with base j - 1.
  Arcs are numbered, and x is an arc of A and y one of B.
- Scores are in thousandths. A score below LEAST is impossible.
- A *term* is one of the ten cases of Equation 1 in Ziv-Ukelson et al. 2008; `Term` lists them.
"""

from dataclasses import dataclass
from enum import IntEnum
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rnadp._core.errors import InputError
from rnadp._core.scores import IMPOSSIBLE, SCALE

Integers = NDArray[np.int32]
Reals = NDArray[np.float64]

_LARGEST_TOTAL = 2**27
PAIR_KINDS = 16  # the kind of a pair is 4 * its left base + its right base


class Term(IntEnum):
    """The terms of Equation 1 that a traceback uses.

    It reads from left to right, so it never needs terms 3, 4 and 6, which are 1, 2 and 5 at the right end.
    """

    RESIDUE_OF_A = 1  # against a gap
    RESIDUE_OF_B = 2
    UNPAIRED_MATCH = 5
    PAIR_OF_A = 7  # against two gaps
    PAIR_OF_B = 8
    MATCHED_PAIRS = 9
    BRANCH = 10  # two co-foldings side by side


class Stretches(NamedTuple):
    """A[i:j] and B[k:l]."""

    i: int
    j: int
    k: int
    l: int


class CappedLimits(NamedTuple):
    """`Limits` as numbers; `PosedPair` defines them."""

    delta: int
    band: int
    span: int


@dataclass(frozen=True)
class Limits:
    """Which co-foldings compete; `cofold` defines `local`, `delta` and `span`."""

    local: bool = False
    delta: int | None = None
    span: int | None = None

    def __post_init__(self) -> None:
        _require_whole_or_none("delta", self.delta, least=0)
        _require_whole_or_none("span", self.span, least=1)

    def capped(self, longest: int) -> CappedLimits:
        """The limits for sequences of up to `longest` residues, for which that number is no limit."""
        delta = longest if self.delta is None else min(int(self.delta), longest)
        span = longest if self.span is None else min(int(self.span), longest)
        return CappedLimits(delta=delta, band=longest if self.local else delta, span=span)


def _require_whole_or_none(name: str, value: int | None, least: int) -> None:
    if value is not None and (not isinstance(value, Integral) or value < least):
        raise InputError(f"{name} is {value!r}", remedy=f"Give a whole number of at least {least}.")


class ScoredPairs(NamedTuple):
    """The base pairs that one sequence may form, by right end and then by left end, and their betas."""

    left: NDArray[np.intp]
    right: NDArray[np.intp]  # one past the right base
    opens: Reals  # as the innermost pair of a helix
    stacks: Reals  # directly around the pair (left + 1, right - 1); never less than `opens`


class AppliedScoring(NamedTuple):
    """A scoring applied to two sequences, in its own units. Costs are negative here."""

    a: ScoredPairs
    b: ScoredPairs
    sigma: Reals  # [i, k]: A[i] against B[k], unpaired
    paired: Reals  # [i, k]: the same, as either column of two matched pairs
    tau: Reals  # [kind in A, kind in B]
    gap_open: float  # once for each run of unpaired gaps
    gap: float  # for each gap in it
    gap_pair: float  # a base pair against two gaps


class Arcs(NamedTuple):
    """`ScoredPairs` in thousandths. All but `first` are indexed by arc."""

    left: Integers
    right: Integers
    kind: Integers
    opens: Integers
    stacks: Integers  # IMPOSSIBLE where there is no inner arc
    inner: Integers  # the arc (left + 1, right - 1), or where there is none the arc itself
    first: Integers  # the arcs that end at j are first[j] up to first[j + 1]


class PosedPair(NamedTuple):
    """An `AppliedScoring` in thousandths and in flat arrays, with the limits. Kernels call it `p`."""

    n: int
    m: int
    a: Arcs
    b: Arcs
    sigma: Integers  # [i * (m + 1) + k]
    paired: Integers  # likewise
    tau: Integers  # [kind in A * PAIR_KINDS + kind in B]
    gap_open: int
    gap: int
    gap_pair: int
    local: bool
    delta: int  # the largest |(j - i) - (l - k)| under a pair and over the whole
    band: int  # the largest |i - k|
    span: int  # the largest j - i or l - k under a pair and over a local whole


def pose(a: NDArray[np.uint8], b: NDArray[np.uint8], scores: AppliedScoring, limits: Limits) -> PosedPair:
    """Round the `scores` of two encoded sequences, or refuse them if a sum could overflow."""
    _require_no_overflow(scores, len(a) + len(b))
    capped = limits.capped(max(len(a), len(b)))
    gap_open, gap, gap_pair = _thousandths([scores.gap_open, scores.gap, scores.gap_pair]).tolist()
    return PosedPair(
        n=len(a),
        m=len(b),
        a=_arcs(a, scores.a, capped.span),
        b=_arcs(b, scores.b, capped.span),
        sigma=_padded_and_flat(scores.sigma),
        paired=_padded_and_flat(scores.paired),
        tau=_thousandths(scores.tau).ravel(),
        gap_open=gap_open if capped.delta else IMPOSSIBLE,
        gap=gap,
        gap_pair=gap_pair,
        local=bool(limits.local),
        delta=capped.delta,
        band=capped.band,
        span=capped.span,
    )


def _thousandths(scores: ArrayLike) -> Integers:
    return np.rint(np.multiply(scores, SCALE)).astype(np.int32)


def _padded_and_flat(table: Reals) -> Integers:
    n, m = table.shape
    padded = np.zeros((n + 1, m + 1), np.int32)
    padded[:n, :m] = _thousandths(table)
    return padded.ravel()


def _largest_size(*tables: ArrayLike) -> float:
    return max(float(np.abs(table).max(initial=0)) for table in tables)


def _require_no_overflow(scores: AppliedScoring, residues: int) -> None:
    beta = _largest_size(scores.a.opens, scores.a.stacks, scores.b.opens, scores.b.stacks)
    per_residue = _largest_size(
        _largest_size(scores.sigma) / 2,  # in an unpaired match
        scores.gap_open + scores.gap,  # against a gap
        (beta + abs(scores.gap_pair)) / 2,  # in a pair against gaps
        (beta + _largest_size(scores.paired)) / 2 + _largest_size(scores.tau) / 4,  # in two matched pairs
    )
    if not per_residue * residues * SCALE < _LARGEST_TOTAL:
        raise InputError(
            f"scores could reach {per_residue * residues:,.0f}, past the limit, {_LARGEST_TOTAL // SCALE:,}",
            remedy="Scale all the scoring's parameters down by one factor.",
        )


def _arcs(codes: NDArray[np.uint8], pairs: ScoredPairs, span: int) -> Arcs:
    """Number the pairs that reach no further than `span`, and link each to the one just inside it."""
    near = pairs.right - pairs.left <= span
    left = pairs.left[near]
    right = pairs.right[near]
    key = right * len(codes) + left  # rises with the arc's number
    inner_key = key - len(codes) + 1
    inner = np.searchsorted(key, inner_key)
    nested = key[inner] == inner_key
    return Arcs(
        left=left.astype(np.int32),
        right=right.astype(np.int32),
        kind=4 * codes[left].astype(np.int32) + codes[right - 1],
        opens=_thousandths(pairs.opens[near]),
        stacks=np.where(nested, _thousandths(pairs.stacks[near]), IMPOSSIBLE).astype(np.int32),
        inner=np.where(nested, inner, np.arange(len(key))).astype(np.int32),
        # A sweep of the last position looks two ahead.
        first=np.searchsorted(right, np.arange(len(codes) + 3)).astype(np.int32),
    )
