"""The filter: the Forward algorithm of the model's profile HMM, which knows no base pairs.

At each residue it sums the odds of all paths that end there. A path enters at any column and leaves at any,
with more weight on the first and the last. Where the sum is high, that residue is a *seed*.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES, inlined, kernel
from rnadp._runtime.floats import look_up, multiply_add
from rnadp._runtime.progress import Tick
from rnadp._runtime.vectors import (
    aligned_empty,
    broadcast,
    greater_bits,
    load,
    splat,
    store,
    vmax,
    where_greater,
)
from rnadp.cm._model import Model
from rnadp.cm._profile import DD, DM, II, IM, MD, MI, MM, Profile, profile_of
from rnadp.scan._stages.windows import LEAD, Integers, Windows, fill_lanes, room_for_lanes

Floats = NDArray[np.float32]
STRONG = 40.0  # bits. The sums start afresh there, so that they neither overflow nor outlast a hit.
_AT_END = 0.2  # the chance of entering at the first column, and that of leaving at the last
# A remote member has its gaps where the family's alignment has none, so the filter expects more of them.
_MORE_GAPS = 0.06  # for an insertion after each column, and as much for a deletion
_LEAST_LOOP = 0.7
_LONGER_DELETION = 0.6
_SHARPER = 1.2  # a power on the emissions, which makes up for that
_CELLS_A_CALL = 2**27
# A column's weights. M is the match state, I the insert state after it and D the delete state.
_LOOP, _FROM_I, _FROM_D, _SKIP, _LEAVE, _ENTER, _WEIGHTS = range(7)
# What a column keeps for the next row: all that goes on to the next M, and all that goes on to its I.
_ONWARD, _INSERTING, _STATES = range(0, 3 * LANES, LANES)


class _Filter(NamedTuple):
    emissions: Floats  # [column]: a table for `look_up`
    weights: Floats  # [column, _WEIGHTS]


class Seeds(NamedTuple):
    positions: Integers  # of the last residue of the paths
    columns: Integers  # from which the likeliest of them leave
    scores: NDArray[np.float64]

    def take(self, which: NDArray[np.bool_]) -> "Seeds":
        return Seeds(self.positions[which], self.columns[which], self.scores[which])


def _loosened(profile: Profile) -> Profile:
    match = profile.match**_SHARPER
    transitions = profile.transitions.copy()
    transitions[:, [MM, MI, MD]] *= 1 - 2 * _MORE_GAPS
    transitions[:, [MI, MD]] += _MORE_GAPS
    transitions[:, II] = np.maximum(transitions[:, II], _LEAST_LOOP)
    transitions[:, IM] = 1 - transitions[:, II]
    transitions[:, [DM, DD]] = 1 - _LONGER_DELETION, _LONGER_DELETION
    return Profile(match / match.sum(axis=1, keepdims=True), transitions)


@lru_cache(maxsize=8)
def _filter_of(model: Model) -> _Filter:
    """I and D are kept in the units of the M that feeds them, and M in those of the next M."""
    match, transitions = _loosened(profile_of(model))
    columns = len(match)
    after = transitions[1:]
    enter = np.full(columns, (1 - _AT_END) / columns)
    enter[0] += _AT_END
    weights = np.zeros((columns, _WEIGHTS))
    weights[:, _ENTER] = enter
    weights[:, _LEAVE] = enter[::-1] / after[:, MM]
    weights[:, _LOOP] = after[:, II]
    weights[:, _FROM_I] = after[:, MI] / after[:, MM] * after[:, IM]
    opened = transitions[:-1, MD] / transitions[:-1, MM]
    weights[:, _FROM_D] = opened * after[:, DM]
    weights[:, _SKIP] = opened * after[:, DD] / (after[:, MD] / after[:, MM])
    odds = match / np.array(model.null) * after[:, [MM]]
    return _Filter(np.tile(odds, LANES // 4).astype(np.float32).ravel(), weights.astype(np.float32).ravel())


def find_seeds(
    model: Model, bases: NDArray[np.uint8], segments: Windows, overlap: int, least: float, tick: Tick
) -> Seeds:
    """Every residue at which the sum is at least `least` bits. No path need be longer than `overlap`."""
    columns = model.tree.consensus_columns
    pieces = segments.for_lanes(overlap)
    lanes = room_for_lanes(int(pieces.lengths.max(initial=0)))
    states = aligned_empty(columns * _STATES + 2 * LANES, np.float32)
    odds = np.zeros(len(bases), np.float32)
    last_columns = np.zeros(len(bases), np.float32)
    cells = columns * LANES * int(pieces.lengths.max(initial=1))
    total = pieces.lengths.sum()
    for some in pieces.by_vector(max(_CELLS_A_CALL // cells, 1)):
        _forward(_filter_of(model), bases, some, lanes, states, np.float32(2**least), odds, last_columns)
        tick(some.lengths.sum() / total)
    positions = np.flatnonzero(odds > 0)
    return Seeds(positions, last_columns[positions].astype(np.int64), np.log2(odds[positions], dtype=float))


@kernel
def _forward(
    hmm: _Filter,
    bases: NDArray[np.uint8],
    windows: Windows,
    lanes: NDArray[np.int32],
    states: Floats,
    least: np.float32,
    odds: Floats,
    last_columns: Floats,
) -> None:
    """`states` has two vectors for each column, and then room to take two vectors apart."""
    spare = len(states) - 2 * LANES
    for first in range(0, len(windows.starts), LANES):
        fill_lanes(bases, windows, first, lanes)
        for at in range(spare):
            states[at] = 0
        for row in range(windows.ends[first] - windows.starts[first]):
            total = _next_row(hmm, load(lanes, (LEAD + row) * LANES), states)
            if not greater_bits(total, splat(least)):
                continue
            store(states, spare, total)
            store(states, spare + LANES, _likeliest_columns(hmm, states))
            for lane in range(min(LANES, len(windows.starts) - first)):
                position = windows.starts[first + lane] + row
                value = states[spare + lane]
                if position < windows.ends[first + lane] and value > max(least, odds[position]):
                    odds[position] = value
                    last_columns[position] = states[spare + LANES + lane]
            for lane in range(LANES):
                if states[spare + lane] > 2.0**STRONG:
                    for at in range(lane, spare, LANES):
                        states[at] = 0


@inlined
def _next_row(hmm: _Filter, bases: Any, states: Floats) -> Any:
    """Move every lane on by one base, and return the odds of leaving."""
    w = hmm.weights
    zero = splat(np.float32(0))
    total = zero
    arriving = zero
    deleted = zero
    for k in range(len(hmm.emissions) // LANES):
        own = k * _WEIGHTS
        at = k * _STATES
        emission = look_up(load(hmm.emissions, k * LANES), bases)
        match = emission * (arriving + broadcast(w, own + _ENTER))
        arriving = load(states, at + _ONWARD)
        inserted = load(states, at + _INSERTING)
        onward = multiply_add(broadcast(w, own + _FROM_I), inserted, match)
        store(states, at + _ONWARD, multiply_add(broadcast(w, own + _FROM_D), deleted, onward))
        store(states, at + _INSERTING, multiply_add(broadcast(w, own + _LOOP), inserted, match))
        deleted = multiply_add(broadcast(w, own + _SKIP), deleted, match)
        total = multiply_add(broadcast(w, own + _LEAVE), match, total)
    return total


@inlined
def _likeliest_columns(hmm: _Filter, states: Floats) -> Any:
    """M itself is not kept, but where it is large it is nearly all of what goes on to I."""
    best = splat(np.float32(0))
    columns = best
    for k in range(len(hmm.emissions) // LANES):
        leaving = broadcast(hmm.weights, k * _WEIGHTS + _LEAVE) * load(states, k * _STATES + _INSERTING)
        columns = where_greater(leaving, best, splat(np.float32(k)), columns)
        best = vmax(leaving, best)
    return columns
