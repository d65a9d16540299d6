"""How well random sequence scores: scan a simulated genome, and fit an exponential to its best hits."""

import math

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES
from rnadp._runtime.progress import Tick, no_tick
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.scan._stages.plan import Plan, plan_of
from rnadp.scan._stages.scanning import best_matches, cells_a_row, scan
from rnadp.scan._stages.tables import Tables, new_tables
from rnadp.scan._stages.windows import Windows

METHOD = 1  # changes with whatever changes a tail, so that cached ones are not used
_SEED = 20020702
_GC_SHARES = (0.3, 0.5, 0.7)
_PARTS = 6
_RESIDUES = 480_000
_CELLS = 3e8
_TAIL_SHARE = 0.05


def simulated_tail(model: Model, local: bool, inside: bool, threads: int, tick: Tick) -> Tail:
    plan = plan_of(model)
    tables = _tables(plan, local, inside)
    gain = 0.0
    if inside and not local:
        gain = -float(
            np.median(_scores(plan, _tables(plan, False, False), False, 2 * tables.longest, 1, tick=no_tick))
        )
        tables = new_tables(model, plan.lengths.narrow, plan.longest, False, True, gain / plan.columns)
    residues = min(_RESIDUES, LANES * _CELLS / cells_a_row(tables))
    length = max(int(residues / _PARTS / LANES), 2 * tables.longest)
    parts: dict[int, NDArray] = {}
    for part in range(_PARTS):
        parts[part] = _scores(plan, tables, inside, length, part, lambda share: tick(share / _PARTS))
    scores = np.concatenate([parts[part] for part in range(_PARTS)]) - gain
    return _fitted(scores, _PARTS * LANES * length)


def _tables(plan: Plan, local: bool, inside: bool) -> Tables:
    if local:
        return plan.tables(False, inside)
    return new_tables(plan.model, plan.lengths.narrow, plan.longest, False, inside)


def _scores(plan: Plan, tables: Tables, inside: bool, length: int, part: int, tick: Tick) -> NDArray:
    gc = _GC_SHARES[part % len(_GC_SHARES)]
    shares = np.array([1 - gc, gc, gc, 1 - gc]) / 2
    bases = np.random.default_rng([_SEED, part]).choice(4, LANES * length, p=shares).astype(np.uint8)
    starts = length * np.arange(LANES)
    found = scan(tables, bases, Windows(starts, starts + length), -math.inf, tick)
    return np.array([match.score for match in best_matches(plan.model, bases, found, -math.inf)])


def _fitted(scores: NDArray, residues: int) -> Tail:
    count = max(min(round(750e-6 * residues), len(scores) // 4), 20)
    best = np.sort(scores)[::-1][: count + 1]
    threshold = float(best[-1])
    slope = 1 / float(np.mean(best[:-1] - threshold))
    share = count / len(scores)
    return Tail(slope, threshold + math.log(share) / slope, threshold, residues, len(scores), share)
