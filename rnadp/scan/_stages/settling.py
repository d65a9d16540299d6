"""Align what the scan cannot settle: a match that is very strong, long, broken, ambiguous or cut."""

import math

import numpy as np

from rnadp._runtime.progress import Tick
from rnadp.cm._grammar import LOCAL
from rnadp.cyk._settings import Settings
from rnadp.scan._stages.aligning import BestParse
from rnadp.scan._stages.overlaps import Taken
from rnadp.scan._stages.plan import LONGEST_SCANNED, Plan
from rnadp.scan._stages.sites import Match
from rnadp.scan._stages.text import Text
from rnadp.scan._stages.windows import Integers, Windows

CLEAR = 30.0  # bits, which chance hardly ever gives
_LIKELY = 20.0  # bits, which it seldom gives
_FLANK = 10  # residues
_CLEAR_FLANK = 30
_MOST_FOR_WEAK = 150
_SHORTEST_CUT = 8  # residues
_SUM_OVER_BEST = 12  # bits that the sum of a weak match's parses is taken to gain at most
_NEARLY_WHOLE = 40  # columns missing


class Settled:
    """The aligned `matches`. Each alignment keeps clear of those before it, so the best should come first."""

    def __init__(self, plan: Plan, text: Text, least: float, memory: int, tick: Tick) -> None:
        self.matches: list[Match] = []
        self._plan = plan
        self._text = text
        self._least_parse = min(least, CLEAR) - _SUM_OVER_BEST
        self._cutting = Settings(plan.model, memory, mode=LOCAL, tick=lambda _: tick(0))
        self._whole = self._cutting._replace(truncation=False)
        self._taken = Taken()
        self._ends_tried: set[tuple[int, bool]] = set()

    def free_parts(self, windows: Windows, positions: Integers) -> Windows:
        """The part of each window, round its position, that no alignment has taken; if there is any."""
        if not self.matches:
            return windows
        parts = map(
            self._taken.free_round, positions.tolist(), windows.starts.tolist(), windows.ends.tolist()
        )
        starts, ends = np.array([part for part in parts if part], np.int64).reshape(-1, 2).T
        return Windows(starts, ends)

    def add_whole(self, rough: Match, beyond: int = 0) -> None:
        """Add the best match that is not cut, in the place of a rough one or up to so far `beyond` it."""
        middle = (rough.start + rough.end) // 2
        first, last = self._text.strand_limits(self._text.strands_at(middle))
        start, end = self._surroundings(rough)
        while free := self._taken.free_round(middle, max(start - beyond, first), min(end + beyond, last)):
            match = self._summed(BestParse(self._whole, self._text.codes, *free), (False, False))
            if match is None or not self._taken.take(match.start, match.end):
                return
            self.matches.append(match)
            if match.start < rough.end and rough.start < match.end:  # or else it was a better neighbour
                return

    def add_cuts(self, rough: Match) -> None:
        """Add the best match that is cut at each end of a record that the whole RNA might pass."""
        text = self._text
        strand = int(text.strands_at(rough.start))
        first, last = text.strand_limits(strand)
        start, end = self._surroundings(rough)
        if rough.score >= _LIKELY:  # its columns may mislead, since a local end can stand in for the cut
            rest = min(self._plan.longest - (rough.end - rough.start), LONGEST_SCANNED)
            start = min(start, rough.start - rest)
            end = max(end, rough.end + rest)
        known = len(self.matches)
        for at_5, is_passed in (True, start < first), (False, end > last):
            may_cut = text.may_cut_5 if at_5 else text.may_cut_3
            if is_passed and may_cut[strand] and (strand, at_5) not in self._ends_tried:
                self._ends_tried.add((strand, at_5))
                edge = first if at_5 else last - 1
                if free := self._taken.free_round(edge, max(start, first), min(end, last)):
                    self._add_cut(strand, at_5, *free)
        for cut in self.matches[known:]:
            if cut.score >= CLEAR and self._is_nearly_whole(cut):
                self.add_whole(cut)

    def _is_nearly_whole(self, cut: Match) -> bool:
        return self._plan.columns - (cut.model_end - cut.model_start) <= _NEARLY_WHOLE

    def _surroundings(self, rough: Match) -> tuple[int, int]:
        before = self._flank(rough.model_start, rough)
        after = self._flank(self._plan.columns - rough.model_end, rough)
        return rough.start - before, rough.end + after

    def _flank(self, lacking: int, rough: Match) -> int:
        """Residues to align beside a rough match, on a side where it lacks so many columns."""
        plan = self._plan
        room = math.ceil(plan.stretch * lacking)
        if rough.score < CLEAR:
            return _FLANK + min(room, _MOST_FOR_WEAK)
        if plan.is_long and lacking > _MOST_FOR_WEAK:  # a long insertion may be why
            room += plan.insertion
        return _CLEAR_FLANK + min(room, max(rough.end - rough.start, _MOST_FOR_WEAK), LONGEST_SCANNED)

    def _add_cut(self, strand: int, at_5: bool, start: int, end: int) -> None:
        text = self._text
        first, last = text.strand_limits(strand)
        while end - start >= _SHORTEST_CUT:
            parse = BestParse(self._cutting, text.codes, start, end)
            if parse.nears_5 if at_5 else parse.nears_3:
                may_cut = (start == first and text.may_cut_5[strand], end == last and text.may_cut_3[strand])
                self._keep_cut(strand, self._summed(parse, may_cut))
                return
            if parse.score < self._least_parse:
                return
            if at_5:  # a better match lies further in, and may hide one that is cut
                end = min(parse.start, end - _SHORTEST_CUT)
            else:
                start = max(parse.end, start + _SHORTEST_CUT)

    def _keep_cut(self, strand: int, match: Match | None) -> None:
        if match is None:
            return
        self.matches.append(match)
        if match.cut_5 and match.cut_3:
            self._ends_tried |= {(strand, True), (strand, False)}
        if match.score >= CLEAR and not self._is_nearly_whole(match):  # or else the whole has its chance
            self._taken.take(match.start, match.end)

    def _summed(self, parse: BestParse, may_cut: tuple[bool, bool]) -> Match | None:
        return parse.summed(may_cut) if parse.score >= self._least_parse else None
