"""The two scans: one in narrow bands to find matches, and one in wide bands round each to score it."""

import numpy as np

from rnadp._runtime.progress import Tick
from rnadp.scan._stages.plan import UNIT, Plan
from rnadp.scan._stages.scanning import Ends, best_matches, scan
from rnadp.scan._stages.sites import Match
from rnadp.scan._stages.text import Text
from rnadp.scan._stages.windows import Windows

OVERFLOWED = UNIT + 128  # bits, more than a float holds. A match that scores this much is only a rough one.
_PROMISING = 10.0  # bits. Such a match may be part of a member that does not fit the narrow bands.
_FLANK = 10  # residues
_MOST_FOR_PROMISING = 100
_LEAST_OVERFLOW = OVERFLOWED / 2  # bits, for the best parse of a span whose sum overflows


def narrow_matches(plan: Plan, text: Text, windows: Windows, least: float, tick: Tick) -> list[Match]:
    return _matches(plan, text, windows, False, least, tick)


def rescored(plan: Plan, text: Text, matches: list[Match], least: float, tick: Tick) -> list[Match]:
    """The best matches round those given, in wide bands, and with the columns that they cover."""
    rough = [match for match in matches if match.score >= OVERFLOWED]
    windows = round_matches(plan, text, [match for match in matches if match.score < OVERFLOWED])
    return rough + _matches(plan, text, windows, True, least, lambda _: tick(0))


def round_matches(plan: Plan, text: Text, matches: list[Match]) -> Windows:
    starts = np.array([match.start for match in matches], np.int64)
    ends = np.array([match.end for match in matches], np.int64)
    is_promising = np.array([match.score >= _PROMISING for match in matches], bool)
    flanks = _FLANK + is_promising * np.clip(plan.columns - (ends - starts), 0, _MOST_FOR_PROMISING)
    return Windows(starts - flanks, ends + flanks).within(text.segments.holding(starts)).merged()


def _matches(plan: Plan, text: Text, windows: Windows, wide: bool, least: float, tick: Tick) -> list[Match]:
    """Where the sums overflow, CYK says where the match lies."""
    tables = plan.tables(wide, inside=True)
    found = scan(tables, text.bases, windows, least, tick, with_nodes=wide)
    overflows = np.isinf(found.scores)
    if overflows.any():
        ends = found.ends[overflows]
        again = Windows(ends - tables.longest, ends).within(text.segments.holding(ends - 1)).merged()
        cyk_tables = plan.tables(wide, inside=False)
        best = scan(cyk_tables, text.bases, again, _LEAST_OVERFLOW, lambda _: tick(0), with_nodes=True)
        best = best._replace(scores=best.scores + OVERFLOWED)
        found = Ends._make(np.concatenate([summed[~overflows], more]) for summed, more in zip(found, best))
    return best_matches(plan.model, text.codes, found, least)
