"""Split each coupled score f(L, R) of a tour into halves with l(L) + r(R) >= f(L, R).

Every function here leaves that inequality true for all the choices that the sequence offers. A skipped
place has the half 0, so no half may fall below what its choice scores `alone`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE
from rnadp._runtime.compiling import inlined, kernel, subroutine
from rnadp.cyk._certified.tour import FLOOR, LEFT, RIGHT, SKIPPED, Halves, Path, Tables
from rnadp.cyk._fast.steps import CODES


class Couplings(NamedTuple):
    """A `Tour`'s coupled scores, with one sequence's own copy of the halves, which kernels change."""

    halves: Halves
    tables: Tables
    alone: NDArray[np.int32]
    places: NDArray[np.int32]
    site_choices: NDArray[np.int32]  # the codes that the sequence holds, then GAP
    link_choices: NDArray[np.int32]


@kernel
def fit(couplings: Couplings, path: Path) -> None:
    """Make every split tight at the choices of `path`."""
    halves, tables, alone, places, _, _ = couplings
    for c in range(len(tables)):
        L = path[places[c, LEFT]]
        R = path[places[c, RIGHT]]
        if L != SKIPPED and R != SKIPPED:
            _fit_both(couplings, c, L, R)
        elif L != R:
            side = LEFT if R == SKIPPED else RIGHT
            for choice in range(CODES):
                halves[places[c, side], choice] = max(alone[c, side, choice], FLOOR)
            halfway = False
            _settle(couplings, c, 1 - side, halfway)


@inlined
def _fit_both(couplings: Couplings, c: int, L: int, R: int) -> None:
    """Each side gets what it scores alone, and half of what the two score together beyond that."""
    halves, tables, alone, places, _, _ = couplings
    together = max(tables[c, L, R], FLOOR)
    left_lead = max(alone[c, LEFT, L], FLOOR) - max(alone[c, RIGHT, R], FLOOR)
    left_half = (together + left_lead) // 2
    right_half = (together - left_lead) // 2
    for choice in range(CODES):
        with_right = max(tables[c, choice, R], FLOOR) - right_half
        with_left = max(tables[c, L, choice], FLOOR) - left_half
        halves[places[c, LEFT], choice] = max(with_right, alone[c, LEFT, choice])
        halves[places[c, RIGHT], choice] = max(with_left, alone[c, RIGHT, choice])
    for turn in range(3):  # left, right, left: the first only halfway, so that the two share the burden
        _settle(couplings, c, turn % 2, turn == 0)


@kernel
def tighten(couplings: Couplings, path: Path, amount: int) -> None:
    """A subgradient step: take `amount` off the bound on `path`, from the splits that overstate it."""
    halves, tables, _, places, _, _ = couplings
    total = 0
    for c in range(len(tables)):
        total += _slack(couplings, path, c)
    for c in range(len(tables)):
        step = _slack(couplings, path, c) * min(amount, total) // max(2 * total, 1)
        if step <= 0:
            continue
        for side in (LEFT, RIGHT):
            own = places[c, side]
            other = places[c, 1 - side]
            if path[own] == SKIPPED:
                continue
            halves[own, path[own]] -= 2 * step if path[other] == SKIPPED else step
            for partner in range(CODES):  # its other partners make up for it
                least = _score(tables, c, side, path[own], partner) - halves[own, path[own]]
                halves[other, partner] = max(halves[other, partner], least)
        for side in (LEFT, RIGHT):
            _settle(couplings, c, side, False)


@subroutine
def _settle(couplings: Couplings, c: int, side: int, halfway: bool) -> None:
    """Set the halves on one side of coupling c to the least that is valid, or raise them halfway there."""
    halves, tables, alone, places, site_choices, link_choices = couplings
    own = places[c, side]
    other = places[c, 1 - side]
    choices = link_choices if own & 1 else site_choices
    for a in range(len(choices)):
        choice = choices[a]
        least = alone[c, side, choice]
        for b in range(len(choices)):
            partner = choices[b]
            f = _score(tables, c, side, choice, partner)
            if f > IMPOSSIBLE:
                least = max(least, f - halves[other, partner])
        if halfway:
            halves[own, choice] += max(least - halves[own, choice], 0) // 2
        else:
            halves[own, choice] = least


@inlined
def _score(tables: Tables, c: int, side: int, choice: int, partner: int) -> int:
    """Of `choice` on that side of coupling c, with `partner` on the other."""
    return tables[c, choice, partner] if side == LEFT else tables[c, partner, choice]


@inlined
def _slack(couplings: Couplings, path: Path, c: int) -> int:
    """By how much the halves of coupling c overstate its score on `path`."""
    halves, tables, alone, places, _, _ = couplings
    left = places[c, LEFT]
    right = places[c, RIGHT]
    L = path[left]
    R = path[right]
    if L == SKIPPED and R == SKIPPED:
        return 0
    if R == SKIPPED:
        return max(halves[left, L] - max(alone[c, LEFT, L], FLOOR), 0)
    if L == SKIPPED:
        return max(halves[right, R] - max(alone[c, RIGHT, R], FLOOR), 0)
    return max(halves[left, L] + halves[right, R] - max(tables[c, L, R], FLOOR), 0)
