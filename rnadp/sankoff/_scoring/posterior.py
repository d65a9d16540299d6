"""How likely two residues are to be aligned, over all alignments, each weighted by how good it looks.

These alignments know of structure only through each sequence's pair probabilities, so they cost O(N^2).
They are no part of Ziv-Ukelson et al. 2008: the scoring "ensemble" adds them to the score of each column.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rnadp._runtime.compiling import inlined, kernel
from rnadp._runtime.progress import Tick
from rnadp.sankoff._problem import Reals

_NEVER = -1e30  # the log of a weight of 0
# log(1 + exp(-d)) is tabled in _STEPS steps to a unit of d, up to _FAR, beyond which it is next to nothing.
_STEPS = 64
_FAR = 20
_LOG_ONE_PLUS = np.log1p(np.exp(-np.arange(_STEPS * _FAR + 2) / _STEPS))


class Weights(NamedTuple):
    """The natural-log weight of each feature of an alignment, from `sankoff._fit.fit_posterior`."""

    ribosum: float = 0.11  # a bit of a match's RIBOSUM score
    run: float = 0.56  # two identical matches in a row
    profile: float = 0.4  # like chances of opening a pair, closing one and being unpaired
    partners: float = 0.71  # likely partners that were themselves likely to be aligned, in the first round
    gap_open: float = 4.23  # subtracted for each run of gaps
    gap: float = 0.33  # and for each gap in it


@inlined
def _log_sum(x: float, y: float) -> float:
    """log(exp(x) + exp(y)), by interpolating in a table, which is several times faster."""
    place = min(abs(x - y), _FAR) * _STEPS
    step = int(place)
    low = _LOG_ONE_PLUS[np.uintp(step)]
    high = _LOG_ONE_PLUS[np.uintp(step + 1)]
    return max(x, y) + low + (place - step) * (high - low)


@kernel
def _forward(match: Reals, gap_open: float, gap: float, total: Reals, deleting: Reals) -> None:
    """Gotoh's recurrence with sums for maxima: total[i, k] is the log weight of aligning the prefixes.

    `match[i, k]` is the log weight of a match, and `gap_open` and `gap` are costs. `deleting` is working
    space, with _NEVER for each k: the part of the total that ends with a residue of A against a gap.
    """
    rows, columns = total.shape
    going_on = np.log1p(np.exp(-gap_open))  # a run of gaps may be extended, or followed by a new one
    total[0] = _NEVER
    total[0, 0] = 0.0
    for i in range(rows):
        row = total[i]
        if i:
            above = total[i - 1]
            for k in range(columns):
                deleting[k] = _log_sum(deleting[k], above[k] - gap_open) - gap
            row[0] = deleting[0]
            for k in range(1, columns):
                row[k] = _log_sum(above[k - 1] + match[i - 1, k - 1], deleting[k])
        # Gaps in A come last, so that each cell waits for only one sum of the cell before it.
        inserting = _NEVER
        for k in range(columns):
            otherwise = row[k]
            row[k] = _log_sum(otherwise, inserting)
            inserting = _log_sum(inserting + going_on, otherwise - gap_open) - gap


def forward_backward(match: Reals, gap_open: float, gap: float, tick: Tick) -> Reals:
    """Given the log weight of each match and the costs of gaps, return the chance of each match."""
    n, m = match.shape
    before, after = np.empty((2, n + 1, m + 1))
    for table, total in (match, before), (match[::-1, ::-1], after):  # suffixes are prefixes, reversed
        _forward(table.copy(), float(gap_open), float(gap), total, np.full(m + 1, _NEVER))
        tick(0)
    return np.exp(before[:-1, :-1] + match + after[:-1, :-1][::-1, ::-1] - before[n, m])


def _by_sequence(bits: Reals, w: Weights) -> Reals:
    """The log weight of each match, before any structure is known."""
    match = w.ribosum * bits
    match[1:, 1:] += w.run * ((bits[1:, 1:] > 0) & (bits[:-1, :-1] > 0))
    return match


def likeness(bits: Reals, w: Weights) -> float:
    """The log of the total weight of all alignments, by sequence alone."""
    n, m = bits.shape
    total = np.empty((n + 1, m + 1))
    _forward(_by_sequence(bits, w), float(w.gap_open), float(w.gap), total, np.full(m + 1, _NEVER))
    return float(total[n, m])


class Pairing(NamedTuple):
    """The square roots of one sequence's pair probabilities."""

    to_right: csr_array  # [i, j]: that base i pairs with a later base j
    to_left: csr_array  # [j, i]
    profile: Reals  # [s, i]: that base i opens a pair, closes one or is unpaired

    @classmethod
    def of(cls, chances: csr_array) -> "Pairing":
        opening = chances.sum(axis=1)
        closing = chances.sum(axis=0)
        profile = np.sqrt([opening, closing, np.maximum(1 - opening - closing, 0)])
        roots = chances.sqrt()
        return cls(roots, roots.T.tocsr(), profile)


def match_probabilities(bits: Reals, a: Pairing, b: Pairing, w: Weights, tick: Tick) -> Reals:
    """[i, k]: the chance that A[i] is aligned with B[k], in two rounds. `bits` scores each match."""
    match = _by_sequence(bits, w) + w.profile * (np.einsum("si,sk->ik", a.profile, b.profile) - 1)
    first_round = forward_backward(match, w.gap_open, w.gap, tick)
    # The partners of two bases lie to the right of both, or to the left of both.
    partners = b.to_right @ (a.to_right @ first_round).T + b.to_left @ (a.to_left @ first_round).T
    match += w.partners * np.sqrt(partners.T)
    del first_round, partners  # their memory is needed for the second
    return forward_backward(match, w.gap_open, w.gap, tick)
