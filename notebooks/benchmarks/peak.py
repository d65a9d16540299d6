"""How many add-max operations a second a core can do at all, and how many CYK needs."""

from math import comb

import numba
import numpy as np
from measuring import best
from numpy.typing import NDArray

import rnadp
from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import LANES
from rnadp._runtime.vectors import aligned_empty, load, store, vmax

_VECTORS = 256
_SUMS = 6
_LAPS = 20_000


@numba.njit
def _spin(memory: NDArray[np.int32], laps: int) -> None:
    """Six independent chains of add and max, on operands that stay in the first-level cache."""
    a0 = load(memory, 0)
    a1 = load(memory, LANES)
    a2 = load(memory, 2 * LANES)
    b0 = b1 = b2 = b3 = b4 = b5 = a0
    for lap in range(laps):
        for at in range(lap & LANES, _VECTORS * LANES, 2 * LANES):
            u = load(memory, at)
            v = load(memory, at + LANES)
            b0 = vmax(b0, a0 + u)
            b1 = vmax(b1, a1 + u)
            b2 = vmax(b2, a2 + u)
            b3 = vmax(b3, a0 + v)
            b4 = vmax(b4, a1 + v)
            b5 = vmax(b5, a2 + v)
    store(memory, 0, b0 + b1 + b2 + b3 + b4 + b5)


def peak_rate() -> float:
    memory = aligned_empty((_VECTORS + 2) * LANES)
    memory[:] = np.arange(len(memory))
    (seconds,) = best(lambda: _spin(memory, _LAPS), repeats=200)
    return _LAPS * _VECTORS / 2 * _SUMS * LANES / seconds


def chain_operations(model: rnadp.Model, length: int) -> float:
    """In one inside pass: one for each usable transition and span."""
    return comb(length + 2, 2) * np.count_nonzero(model.transitions > IMPOSSIBLE)


def bifurcation_operations(model: rnadp.Model, length: int) -> float:
    """In one inside pass: one for each bifurcation, span and split."""
    return comb(length + 3, 3) * model.tree.bifurcations


def operations(model: rnadp.Model, length: int) -> float:
    return chain_operations(model, length) + bifurcation_operations(model, length)
