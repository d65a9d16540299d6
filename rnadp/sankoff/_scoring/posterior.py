"""How likely two residues are to be aligned, over all alignments, each weighted by how good it looks.

These alignments know of structure only through each sequence's pair probabilities, so they cost O(N^2).
They are no part of Ziv-Ukelson et al. 2008: the scoring "ensemble" adds them to the score of each column.
"""

from math import exp
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rnadp._runtime.compiling import kernel
from rnadp._runtime.progress import Tick
from rnadp.sankoff._problem import Reals


class Weights(NamedTuple):
    """The natural-log weight of each feature of an alignment, from `sankoff._fit.fit_posterior`."""

    ribosum: float = 0.11  # a bit of a match's RIBOSUM score
    run: float = 0.56  # two identical matches in a row
    profile: float = 0.4  # like chances of opening a pair, closing one and being unpaired
    partners: float = 0.71  # likely partners that were themselves likely to be aligned, in the first round
    gap_open: float = 4.23  # subtracted for each run of gaps
    gap: float = 0.33  # and for each gap in it


class _Shares(NamedTuple):
    """[i, k]: of the weight T[i, k] of all alignments of A[:i] with B[:k], the share that ends each way."""

    matching: Reals
    deleting: Reals  # with a residue of A against a gap
    inserting: Reals


@kernel
def _forward(s: _Shares, opening: float, gap: float, left: Reals) -> float:
    """Gotoh's recurrence with sums for maxima. `s.matching` comes with the weight of each cell's match.

    T itself would overflow, and logs are slow, so only ratios are kept: `left[k]` is T[i, k - 1] / T[i, k].
    A run of gaps may be extended, or followed by a new one. Returns the log of the last T.
    """
    rows, columns = s.matching.shape
    s.inserting[0, 1:] = 1.0
    log_total = 0.0
    for k in range(1, columns):
        left[k] = 1 / ((s.inserting[0, k - 1] + opening) * gap)
        log_total -= np.log(left[k])
    for i in range(1, rows):
        total = 0.0  # this and the next three are in units of the T above them
        inserting = 0.0
        for k in range(columns):
            inserting = (inserting + total * opening) * (gap * left[k])
            deleting = (s.deleting[i - 1, k] + opening) * gap
            matching = s.matching[i, k] * left[k]
            total_before = total
            total = matching + deleting + inserting
            scale = 1 / total
            left[k] *= total_before * scale
            s.matching[i, k] = matching * scale
            s.deleting[i, k] = deleting * scale
            s.inserting[i, k] = inserting * scale
        log_total += np.log(total)
    return log_total


@kernel
def _backward(s: _Shares, opening: float, deleted: Reals) -> None:
    """Trace back all alignments at once, dividing each cell's chance by its shares.

    `s.matching` becomes the chance of each match. `deleted[k]`, at first 0, is that of a deletion a row down.
    """
    rows, columns = s.matching.shape
    for i in range(rows - 1, -1, -1):
        inserted = 0.0  # the chance of an insertion in the next cell
        for k in range(columns - 1, -1, -1):
            # The gap after this cell either opened a run or extended one.
            down = deleted[k] / (s.deleting[i, k] + opening)
            across = inserted * (1 / (s.inserting[i, k] + opening))
            here = opening * (down + across)
            if i + 1 < rows and k + 1 < columns:
                here += s.matching[i + 1, k + 1]
            elif i + 1 == rows and k + 1 == columns:
                here = 1.0
            s.matching[i, k] *= here
            deleted[k] = s.deleting[i, k] * (here + down)
            inserted = s.inserting[i, k] * (here + across)


def _shares(match: Reals, gap_open: float, gap: float) -> tuple[_Shares, float]:
    """And the log of the weight of all alignments."""
    n, m = match.shape
    shares = _Shares(*np.zeros((3, n + 1, m + 1)))
    np.exp(match, out=shares.matching[1:, 1:])
    return shares, _forward(shares, exp(-gap_open), exp(-gap), np.zeros(m + 1))


def forward_backward(match: Reals, gap_open: float, gap: float, tick: Tick) -> Reals:
    """Given the log weight of each match and the costs of gaps, return the chance of each match."""
    shares, _ = _shares(match, gap_open, gap)
    tick(0)
    _backward(shares, exp(-gap_open), np.zeros(match.shape[1] + 1))
    return shares.matching[1:, 1:].copy()


def _by_sequence(bits: Reals, w: Weights) -> Reals:
    """The log weight of each match, before any structure is known."""
    match = w.ribosum * bits
    is_same = bits > 0
    match[1:, 1:] += w.run * (is_same[1:, 1:] & is_same[:-1, :-1])
    return match


def likeness(bits: Reals, w: Weights) -> float:
    """The log of the total weight of all alignments, by sequence alone."""
    _, log_total = _shares(_by_sequence(bits, w), w.gap_open, w.gap)
    return log_total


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
