"""From residues to sites: the filter, the scans and the alignments, in turn (docs/search.md)."""

import math
from typing import NamedTuple

import numpy as np

from rnadp._runtime.progress import Tick
from rnadp.cm._model import Model
from rnadp.scan._stages.banded import OVERFLOWED, narrow_matches, rescored
from rnadp.scan._stages.bias import regional_bias
from rnadp.scan._stages.forward import Seeds, find_seeds
from rnadp.scan._stages.leads import JOINS, Lead, chained, peaks
from rnadp.scan._stages.overlaps import Taken
from rnadp.scan._stages.plan import LONGEST_SCANNED, Plan, plan_of
from rnadp.scan._stages.scanning import cells_a_row
from rnadp.scan._stages.settling import CLEAR, Settled
from rnadp.scan._stages.sites import Match, Site, Stretch
from rnadp.scan._stages.text import Text
from rnadp.scan._stages.windows import Windows

FILTERS = ("fast", "default", "none")

_SEED_BITS = {"fast": 8.0, "default": 4.0}  # for a model whose window costs _USUAL_COST
_USUAL_COST = 4e5  # cells
_COST_POWER = 0.5
_SMALL_SEARCH = 2e6  # residues
_MOST_LOOSENED = 5.0  # bits
_SEED_LENGTH = 60  # residues whose composition counts against a seed
_BIAS_SHARE = 0.5
_SEED_FLANK = 6  # residues
# The bits that a weak match is taken to gain at most: from wide bands, and from being cut.
_WIDE_GAIN = 3.0
_CUT_GAIN = 8.0
_ALWAYS_RESCORED = 7.0  # bits
_CUT_MARGIN = 2.0  # bits
_STRONG_A_COLUMN = 0.2  # bits
_BROKEN = 20  # residues, of drift or too few
_FILTER_SHARE = 0.3  # of the time, roughly
_BYTES_A_RESIDUE = 64
_BYTES_TO_ALIGN = 40  # for each column and residue


class Filter(NamedTuple):
    name: str  # one of FILTERS
    size: float  # of the whole search: residues, on both strands


def reach(model: Model) -> int:
    """A site depends on no residue that lies further from it than this."""
    plan = plan_of(model)
    return plan.longest + plan.insertion + LONGEST_SCANNED


def need(model: Model, residues: int) -> int:
    """The bytes to set aside for `find_sites` on so many residues."""
    plan = plan_of(model)
    scanning = np.float32().itemsize * plan.tables(wide=True, inside=True).kept
    return _BYTES_A_RESIDUE * residues + max(scanning, _BYTES_TO_ALIGN * plan.columns * reach(model))


def find_sites(
    model: Model, stretches: list[Stretch], least: float, filter: Filter, memory: int, tick: Tick
) -> list[Site]:
    """The sites of at least `least` bits on both strands."""
    plan = plan_of(model)
    text = Text(stretches)
    settled = Settled(plan, text, least, memory, tick)
    least_to_cut = min(least - _CUT_GAIN, CLEAR)
    windows = text.segments
    leads = []
    scan_share = 1.0
    if filter.name != "none":
        scan_share -= _FILTER_SHARE
        seeds = _seeds(plan, text, filter, lambda share: tick(share * _FILTER_SHARE))
        leads = chained(plan, text, peaks(text, seeds, min(least_to_cut, JOINS)))
        if plan.is_long:  # what is aligned now need not be scanned
            _follow(plan, leads, [], least_to_cut, settled)
            leads = []
        windows = _round_seeds(plan, text, seeds, settled)
    least_to_rescore = min(least - _WIDE_GAIN, _ALWAYS_RESCORED)
    matches = narrow_matches(plan, text, windows, least_to_rescore, lambda share: tick(share * scan_share))
    matches = rescored(plan, text, matches, least_to_rescore, tick)
    _follow(plan, chained(plan, text, matches) + leads, matches, least_to_cut, settled)
    if filter.name == "none":
        _try_every_end(plan, text, settled)
    final = _settle(plan, text, matches, settled) + settled.matches
    return [text.site(match) for match in _best_apart([match for match in final if match.score >= least])]


def _seeds(plan: Plan, text: Text, filter: Filter, tick: Tick) -> Seeds:
    """The dearer a model's window is to scan, the better its seeds must be, unless the search is small."""
    cost = cells_a_row(plan.tables(wide=False, inside=True)) * min(plan.lengths.usual, LONGEST_SCANNED)
    bits = _SEED_BITS[filter.name] + _COST_POWER * math.log2(cost / _USUAL_COST)
    bits += max(math.log2(min(filter.size / _SMALL_SEARCH, 1)), -_MOST_LOOSENED)
    seeds = find_seeds(plan.model, text.bases, text.segments, min(plan.longest, LONGEST_SCANNED), bits, tick)
    segments = text.segments.holding(seeds.positions)
    spans = Windows(seeds.positions - np.minimum(seeds.columns, _SEED_LENGTH), seeds.positions + 1)
    bias = regional_bias(plan.model, text.bases, spans.within(segments), segments)
    return seeds.take(seeds.scores - _BIAS_SHARE * bias >= bits)


def _round_seeds(plan: Plan, text: Text, seeds: Seeds, settled: Settled) -> Windows:
    """Room for a whole member round each seed, short of what is aligned already.

    Seeds trail a gene's end, and windows that reached back from them would scan that gene at great cost.
    """
    positions, columns, _ = seeds
    lacking = np.ceil(plan.stretch * np.array([columns, plan.columns - columns])).astype(np.int64)
    before, after = np.minimum(lacking, LONGEST_SCANNED // 2) + _SEED_FLANK
    windows = Windows(positions - before, positions + after).within(text.segments.holding(positions))
    return settled.free_parts(windows, positions).merged()


def _follow(
    plan: Plan, leads: list[Lead], matches: list[Match], least_to_cut: float, settled: Settled
) -> None:
    """Align the leads that may be cut, and the clear ones that none of the scan's `matches` holds whole."""
    scanned = Taken()
    for match in matches:
        scanned.take(match.start, match.end)
    for span, drift in leads:
        if span.score >= least_to_cut:
            settled.add_cuts(span)
        is_broken = drift > _BROKEN and not scanned.holds(span.start + _BROKEN, span.end - _BROKEN)
        if span.score >= CLEAR and (plan.is_long or is_broken):
            settled.add_whole(span)


def _try_every_end(plan: Plan, text: Text, settled: Settled) -> None:
    """As if a whole member lay at each end of each strand."""
    for first, last in np.transpose(text.strands.take(text.strands.lengths > 0)).tolist():
        length = min(plan.lengths.usual, LONGEST_SCANNED, last - first)
        settled.add_cuts(Match(first, first + length, 0.0, model_end=plan.columns))
        settled.add_cuts(Match(last - length, last, 0.0, model_end=plan.columns))


def _settle(plan: Plan, text: Text, matches: list[Match], settled: Settled) -> list[Match]:
    """Align the matches whose scores the scan cannot give, or that may be half a member. Returns the rest."""
    scored = []
    for match in matches:
        is_rough = (
            match.score >= OVERFLOWED or plan.scores_inserts or text.is_ambiguous(match.start, match.end)
        )
        lacking = plan.columns - (match.end - match.start)
        is_strong = match.score >= max(CLEAR, _STRONG_A_COLUMN * plan.columns)
        if is_strong and lacking > _BROKEN and not plan.is_long:
            settled.add_whole(match, beyond=plan.insertion)
        elif is_rough or (match.score >= CLEAR and -lacking > _BROKEN):  # the bands may have clipped its sum
            settled.add_whole(match)
        if not is_rough:
            scored.append(match)
    return scored


def _best_apart(matches: list[Match]) -> list[Match]:
    """A gene that only reaches the end of its record is whole, though a cut may score a little more."""
    whole = [match for match in matches if not (match.cut_5 or match.cut_3)]
    whole_starts = {match.start for match in whole}
    whole_ends = {match.end for match in whole}

    def standing(match: Match) -> float:
        is_reached = (match.cut_5 and match.start in whole_starts) or (
            match.cut_3 and match.end in whole_ends
        )
        return match.score - _CUT_MARGIN * is_reached

    taken = Taken()
    best_first = sorted(matches, key=lambda match: (-standing(match), match))
    return [match for match in best_first if taken.take(match.start, match.end)]
