"""The two scans: one in narrow bands to find matches, and one in wide bands round each to score it."""

import numpy as np

from rnadp._runtime.progress import Tick
from rnadp.scan._stages.overlaps import Taken, best_apart
from rnadp.scan._stages.plan import UNIT, Plan
from rnadp.scan._stages.scanning import Ends, best_matches, scan
from rnadp.scan._stages.sites import Match
from rnadp.scan._stages.tables import WIDER
from rnadp.scan._stages.text import Text
from rnadp.scan._stages.windows import Windows

OVERFLOWED = UNIT + 128  # bits, more than a float holds. A match that scores this much is only a rough one.
_PROMISING = 10.0  # bits. Such a match may be part of a member that does not fit the narrow bands.
_RISEN = 14.0  # bits. A match that was not promising, and scores this in wide bands, is scanned again.
_FLANK = 10  # residues
_MOST_FOR_PROMISING = 100
_LEAST_OVERFLOW = OVERFLOWED / 2  # bits, for the best parse of a span whose sum overflows


def narrow_matches(plan: Plan, text: Text, windows: Windows, least: float, tick: Tick) -> list[Match]:
    return _matches(plan, text, windows, False, least, tick)


def rescored(plan: Plan, text: Text, matches: list[Match], least: float, tick: Tick) -> list[Match]:
    """The best matches round those given, in wide bands, and with the columns that they cover."""
    rough = [match for match in matches if match.score >= OVERFLOWED]
    exact = [match for match in matches if match.score < OVERFLOWED]

    def in_wide_bands(some: list[Match]) -> list[Match]:
        return _matches(plan, text, round_matches(plan, text, some), True, least, lambda _: tick(0))

    found = in_wide_bands(exact)
    had_room = Taken()
    promising = [match for match in exact if match.score >= _PROMISING]
    for start, end in zip(*round_matches(plan, text, promising)):
        had_room.take(start, end)
    risen = [match for match in found if match.score >= _RISEN and not had_room.holds(match.start, match.end)]
    if risen:
        found = best_apart(found + in_wide_bands(risen), lambda match: (None, match.start, match.end))
    return rough + found


def round_matches(plan: Plan, text: Text, matches: list[Match]) -> Windows:
    starts = np.array([match.start for match in matches], np.int64)
    ends = np.array([match.end for match in matches], np.int64)
    is_promising = np.array([match.score >= _PROMISING for match in matches], bool)
    # The rest of the member may all lie on one side, with as long an insertion as the wide bands allow.
    rest = plan.columns + WIDER - (ends - starts)
    flanks = _FLANK + is_promising * np.clip(rest, 0, _MOST_FOR_PROMISING)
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
