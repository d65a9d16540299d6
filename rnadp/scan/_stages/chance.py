"""How well random sequence scores: scan a simulated genome, and fit an exponential to its best hits."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp._runtime.progress import Tick, no_tick
from rnadp._runtime.threads import Result, Team, run_on_threads
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.scan._stages.banded import round_matches
from rnadp.scan._stages.plan import Plan, plan_of
from rnadp.scan._stages.scanning import best_matches, cells_a_row, scan
from rnadp.scan._stages.sites import Match, Stretch
from rnadp.scan._stages.tables import Tables, new_tables
from rnadp.scan._stages.text import Text
from rnadp.scan._stages.windows import Windows

METHOD = 4  # changes with whatever changes a tail, so that cached ones are not used
_SEED = 2002
# The genome has a part of each. So no genome like one of them has over three times the expected hits.
_GC_SHARES = (0.3, 0.5, 0.7)
_PARTS = 6
# Its size: so many residues, or fewer if they would take more cells. A search needs only local Inside.
_RESIDUES = 960_000
_CELLS = 3e9
_SHARE_FOR_OTHERS = 0.25
_FEWEST_MEMBERS = 16  # lengths of a member, to a part
_FITTED_A_RESIDUE = 250e-6
_FEWEST_FITTED = 100
_SUM_OVER_BEST = 0.07  # bits a column, for random sequence
_HEADROOM = 30  # bits
_TRIALS = 10
_LEAST_SPREAD = 1.0  # bits
_RESCORED = 3  # hits, for each that is fitted


def simulated_tail(model: Model, local: bool, inside: bool, threads: int, tick: Tick) -> Tail:
    """The same on every call. Local hits are scored as a search scores them, but with no filter."""
    plan = plan_of(model)
    tables = plan.tables(wide=False, inside=inside) if local else _global_tables(plan, inside)
    residues = min(_RESIDUES, _CELLS / cells_a_row(tables)) * (1 if local and inside else _SHARE_FOR_OTHERS)
    length = max(int(residues / _PARTS), _FEWEST_MEMBERS * min(plan.lengths.usual, tables.longest))
    texts = [Text([_simulated(part, length)]) for part in range(_PARTS)]
    fitted = max(round(_FITTED_A_RESIDUE * _PARTS * length), _FEWEST_FITTED)

    def search(part: int, tick: Tick) -> list[Match]:
        return _matches(model, tables, texts[part], texts[part].strands.take(slice(1)), tick)

    matches = _for_each_part(search, threads, tick)
    scores = _falling_scores(matches)
    hits = len(scores)
    if local and hits:
        least = scores[: _RESCORED * fitted][-1]
        wide = plan.tables(wide=True, inside=inside)

        def rescore(part: int, tick: Tick) -> list[Match]:
            best = [match for match in matches[part] if match.score >= least]
            return _matches(model, wide, texts[part], round_matches(plan, texts[part], best), tick)

        scores = _falling_scores(_for_each_part(rescore, threads, lambda _: tick(0)))
    return _fitted(model, scores[: min(fitted, hits // 2) + 1], _PARTS * length, hits)


def _global_tables(plan: Plan, inside: bool) -> Tables:
    """A long model's global scores lie far from zero, so trials find the unit in which to sum them."""
    in_unit = partial(new_tables, plan.model, plan.lengths.narrow, plan.longest, False)
    by_cyk = in_unit(False, 0)
    if not inside:
        return by_cyk
    text = Text([_simulated(part, by_cyk.longest) for part in range(len(_GC_SHARES))])

    def best_score(tables: Tables) -> float:
        return scan(tables, text.bases, text.strands, -math.inf, no_tick).scores.max(initial=-math.inf)

    unit = best_score(by_cyk) + _SUM_OVER_BEST * plan.columns
    for _ in range(_TRIALS if math.isfinite(unit) else 0):
        if best_score(in_unit(True, unit)) < math.inf:
            return in_unit(True, unit + _HEADROOM)
        unit += _HEADROOM
    raise InputError(f"{plan.model.name} cannot be calibrated: its global scores pass the range of a float")


def _simulated(part: int, length: int) -> Stretch:
    gc = _GC_SHARES[part % len(_GC_SHARES)]
    shares = np.array([1 - gc, gc, gc, 1 - gc]) / 2
    codes = np.random.default_rng([_SEED, part]).choice(len(shares), length, p=shares)
    return Stretch(codes.astype(np.uint8))


def _matches(model: Model, tables: Tables, text: Text, windows: Windows, tick: Tick) -> list[Match]:
    return best_matches(model, text.codes, scan(tables, text.bases, windows, -math.inf, tick), -math.inf)


def _for_each_part(work: Callable[[int, Tick], Result], threads: int, tick: Tick) -> list[Result]:
    results = {}

    def worker(team: Team, tick: Tick) -> None:
        for part in range(team.rank, _PARTS, team.size):
            results[part] = work(part, lambda share: tick(share / _PARTS))

    run_on_threads(min(threads, _PARTS), worker, tick)
    return [results[part] for part in range(_PARTS)]


def _falling_scores(matches: list[list[Match]]) -> NDArray[np.float64]:
    scores = np.array([match.score for of_part in matches for match in of_part])
    return np.sort(scores[np.isfinite(scores)])[::-1]


def _fitted(model: Model, best: NDArray[np.float64], residues: int, hits: int) -> Tail:
    """The likeliest exponential for how far the best scores lie above the last of them."""
    if len(best) < 2:
        raise InputError(f"{model.name} cannot be calibrated: it gives random sequence no score")
    threshold = float(best[-1])
    # A tiny model's best scores tie. No slope is then too steep, and this one errs on the safe side.
    slope = 1 / max(float(np.mean(best[:-1] - threshold)), _LEAST_SPREAD)
    share = (len(best) - 1) / hits
    return Tail(slope, threshold + math.log(share) / slope, threshold, residues, hits, share)
