"""How likely two residues are to be aligned, over all alignments that ignore which base pairs with which."""

from math import exp, log1p

import numpy as np

from rnadp._jit import inlined, kernel
from rnadp.sankoff._problem import Reals

_NEVER = -1e30


@inlined
def _log_sum(x: float, y: float) -> float:
    distance = abs(x - y)
    return max(x, y) + (log1p(exp(-distance)) if distance < 25 else 0.0)


@kernel
def _forward(match: Reals, gap_open: float, gap: float, total: Reals, deleting: Reals) -> None:
    """Gotoh's recurrence with sums for maxima: total[i, k] is the log weight of aligning the prefixes."""
    for i in range(total.shape[0]):
        inserting = _NEVER
        for k in range(total.shape[1]):
            if i:
                deleting[k] = _log_sum(deleting[k], total[i - 1, k] + gap_open) + gap
            if k:
                inserting = _log_sum(inserting, total[i, k - 1] + gap_open) + gap
            matching = total[i - 1, k - 1] + match[i - 1, k - 1] if i and k else _NEVER
            total[i, k] = _log_sum(matching, _log_sum(deleting[k], inserting)) if i or k else 0.0


def match_probabilities(match: Reals, gap_open: float, gap: float) -> Reals:
    """Given the natural-log weight of each match and of gaps, return the chance of each match."""
    n, m = match.shape
    before, after = np.empty((2, n + 1, m + 1))
    _forward(match, float(gap_open), float(gap), before, np.full(m + 1, _NEVER))
    _forward(match[::-1, ::-1].copy(), float(gap_open), float(gap), after, np.full(m + 1, _NEVER))
    return np.exp(before[:-1, :-1] + match + after[:-1, :-1][::-1, ::-1] - before[n, m])
