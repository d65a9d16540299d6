"""The methods that find one sequence's optimal parse, and how `auto` chooses among them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rnadp._errors import InputError
from rnadp._progress import Tick, no_tick
from rnadp._team import Team, run_on_threads
from rnadp.cm._model import IMPOSSIBLE, Model
from rnadp.cm._tree import GuideTree
from rnadp.cyk import _memory
from rnadp.cyk._bounds import Bounds, bounds_size
from rnadp.cyk._fast import FastEngine
from rnadp.cyk._recorder import Recorder
from rnadp.cyk._recurrence import Codes, Scores
from rnadp.cyk._schedule import useful_workers, work
from rnadp.cyk._splitters import Parse, divide, is_possible, whole_problem
from rnadp.cyk._steps import steps_of
from rnadp.cyk._textbook import TextbookEngine

METHODS = ("auto", "certified", "divide", "full")
ENGINES = ("fast", "textbook")

# Rough costs, in the unit of `_schedule.work`. They steer the search; no answer depends on them.
_DIVIDE_PASSES = 1.35
_COST_OF_BYTE, _COST_OF_POSITION, _COST_OF_SITE, _COST_OF_CALL = 1, 8, 1000, 100_000
_BYTES_WORTH_A_SPLIT = 400_000  # for each chain
_TINY = 6 * 10**6  # bytes of full CYK, which then ends before anything cleverer has begun
_SHARE_FOR_ONE_WORKER = 0.1  # of the cells: below it, one worker that remembers its decks beats a team
_SHARE_FOR_BOUNDS = 0.12  # of the cost of `divide`
_MOST_ROUNDS, _ROUNDS_WITH_CYK, _REACH, _STEP = 40, (0, 1, 3, 6, 10, 16, 25), 4, 0.7


class Found(NamedTuple):
    score: int
    parse: Parse
    method: str
    cell_share: float = 1.0
    bound_gap: int | None = None


@dataclass(frozen=True)
class Aligner:
    """A model and the settings to align with. `team`, for MPI, takes the place of `threads`.

    Only `memory` and `split_above` bear on which of several equally good parses is found.
    """

    model: Model
    memory: int
    method: str = "auto"
    engine: str = "fast"
    threads: int = 1
    team: Team | None = None
    split_above: int = _memory.SMALL_PROBLEM
    recorder: Recorder | None = None
    reordered: bool = True
    tick: Tick = field(default=no_tick)

    @property
    def tree(self) -> GuideTree:
        return self.model.tree

    def need(self, length: int) -> int:
        """The most bytes that aligning a sequence of this length will take, on one thread."""
        if self.engine == "textbook":
            return _memory.textbook_size(self.tree, length, self.method == "full") + self.split_above
        if self.method == "full":
            return self._full_size(length)
        size = _memory.divide_size(self.tree, length) + max(self.split_above - _memory.SMALL_PROBLEM, 0)
        if self.method == "divide":
            return size
        if self.method == "auto" and self._full_size(length) <= _TINY:
            return min(self.memory, _TINY)
        return min(self.memory, max(size, bounds_size(self.model, length) + 2 * self._whole_below()))

    def _full_size(self, length: int, boxes: Scores | None = None) -> int:
        engine = FastEngine(self.model, np.empty(length, np.uint8), boxes=boxes)
        return engine.full_size(whole_problem(self.tree, length)[0])

    def _whole_below(self) -> int:
        """Within boxes, splitting costs much the same however tight they are; full CYK wins up to this size."""
        return self.split_above + _BYTES_WORTH_A_SPLIT * (2 * self.tree.bifurcations + 1) * (
            self.split_above > 0
        )

    def _check(self, length: int) -> None:
        if steps_of(self.model).most_gain(length) >= -IMPOSSIBLE // 4:
            raise InputError(f"{length:,} residues are too many for this model: scores could overflow")

    def score(self, x: Codes) -> int:
        """The optimal score alone, from one inside pass."""
        self._check(len(x))
        problem, _ = whole_problem(self.tree, len(x))
        _memory.require("scoring", len(x), replace(self, method="divide").need(len(x)), self.memory)
        if self.engine == "textbook":
            return TextbookEngine(self.model, x, 0, self.recorder, self.tick, self.reordered).score(problem)
        total = work(self.tree, problem)

        def part(team: Team, tick: Tick) -> int:
            return FastEngine(
                self.model, x, 0, self.recorder, lambda done: tick(done / total), team=team
            ).score(problem)

        return run_on_threads(self._workers(len(x)), part, self.tick)

    def align(self, x: Codes) -> Found:
        self._check(len(x))
        if self.engine == "textbook":
            return self._textbook(x)
        if self.method == "full":
            advice = ", or use the method auto, which needs far less"
            _memory.require("the method full", len(x), self.need(len(x)), self.memory, advice)
            return self._within(x, None, self.memory, self.memory)
        if self.method == "divide":
            return self._within(x, None, self.memory, 0)._replace(method="divide")
        tiny = min(self.memory, _TINY * (self.split_above > 0))
        if self.method == "auto" and self._full_size(len(x)) <= tiny:
            return self._within(x, None, tiny, tiny)
        allowed, bounds = self.need(len(x)), bounds_size(self.model, len(x))
        if self.method == "certified":
            _memory.require("the method certified", len(x), bounds, self.memory, ", or use the method auto")
        elif bounds > allowed or not self._worth_bounding(len(x)):
            return self._within(x, None, allowed, self._whole_below())
        return self._certified(x, allowed)

    def _textbook(self, x: Codes) -> Found:
        _memory.require("the textbook engine", len(x), self.need(len(x)), self.memory)
        problem, parse = whole_problem(self.tree, len(x))
        small = np.inf if self.method == "full" else self.split_above
        engine = TextbookEngine(self.model, x, small, self.recorder, self.tick, self.reordered)
        return Found(divide(engine, problem, parse), parse, "full" if self.method == "full" else "divide")

    def _workers(self, length: int, boxes: Scores | None = None) -> int:
        problem, _ = whole_problem(self.tree, length)
        workers = 1 if self.recorder else useful_workers(self.tree, problem, self.threads)
        while workers > 1 and _memory.divide_size(self.tree, length, workers, boxes) > self.memory:
            workers -= 1
        return workers

    def _within(self, x: Codes, boxes: Scores | None, allowed: int, whole_below: int) -> Found:
        """Exact CYK in the boxes: full if that takes at most `whole_below` bytes, else divide and conquer."""
        problem, parse = whole_problem(self.tree, len(x))
        engine = FastEngine(self.model, x, min(allowed, whole_below), self.recorder, boxes=boxes)
        if (size := engine.full_size(problem)) <= engine.small:
            engine.tick = lambda done: self.tick(0 if boxes is not None else 8 * done / size)
            return Found(divide(engine, problem, parse), parse, "full")

        need = _memory.divide_size(self.tree, len(x), 1, boxes)
        if size <= allowed < need:
            return self._within(x, boxes, allowed, allowed)
        _memory.require("aligning", len(x), min(need, size), max(allowed, self.memory))
        share = 1 if boxes is None else cell_share(self.tree, boxes, len(x))
        cost = work(self.tree, problem) * share
        team = self.team if share > _SHARE_FOR_ONE_WORKER else None
        workers = team.size if team else self._workers(len(x), boxes) if share > _SHARE_FOR_ONE_WORKER else 1
        kept = sum(_memory.start_deck_sizes(self.tree, len(x), boxes))
        remember = self.method != "divide" and workers == 1 and need + kept <= allowed
        small = min(self.split_above, allowed - need + _memory.SMALL_PROBLEM)

        def part(team: Team, tick: Tick) -> Found:
            def tick_work(done: float) -> None:
                tick(done / (cost * _DIVIDE_PASSES) * (self.team.size if self.team else 1))

            engine, own = (
                FastEngine(self.model, x, small, self.recorder, tick_work, boxes, team, remember),
                parse.copy(),
            )
            return Found(engine.divide_together(problem, own), own, "divide")

        return part(team, self.tick) if team else run_on_threads(workers, part, self.tick)

    def _round_cost(self, sites: int, positions: int) -> float:
        return _COST_OF_CALL + _COST_OF_SITE * sites + _COST_OF_POSITION * positions

    def _worth_bounding(self, length: int) -> bool:
        positions = bounds_size(self.model, length) // 8
        first_round = 2 * self._round_cost(self.tree.consensus_columns, positions)
        return first_round < 2 * _SHARE_FOR_BOUNDS * self._divide_cost(length)

    def _divide_cost(self, length: int) -> float:
        overhead = _BYTES_WORTH_A_SPLIT * (2 * self.tree.bifurcations + 1)
        return overhead + _DIVIDE_PASSES * work(self.tree, whole_problem(self.tree, length)[0])

    def _near_path(self, x: Codes, bounds: Bounds, allowed: int) -> Found:
        """A good parse: the best within a few residues of the bound's own best path."""
        alone = replace(self, threads=1, team=None, recorder=None, tick=lambda share: self.tick(0))
        return alone._within(x, bounds.boxes_near_path(_REACH), allowed, self._whole_below())

    def _certified(self, x: Codes, allowed: int) -> Found:
        boxes, gap = self.certify(x, allowed)
        share = 1.0 if boxes is None else cell_share(self.tree, boxes, len(x))
        if share > 0.5 and self.method == "auto":
            return self._within(x, None, allowed, self._whole_below())._replace(bound_gap=gap)
        score, parse, *_ = self._within(x, boxes, allowed, self._whole_below())
        return Found(score, parse, "divide" if boxes is None else "certified", share, gap)

    def certify(self, x: Codes, allowed: int) -> tuple[Scores | None, int | None]:
        """Boxes that hold every optimal parse, and the gap between the first upper and lower bounds."""
        bounds, known, gap, boxes = Bounds(self.model, x), IMPOSSIBLE, None, None
        budget, spare = (
            _SHARE_FOR_BOUNDS * self._divide_cost(len(x)),
            allowed - bounds_size(self.model, len(x)),
        )
        for number in range(_MOST_ROUNDS):
            self.tick(0)
            if (upper := bounds.upper_bound()) is None:
                break
            if number in _ROUNDS_WITH_CYK and upper > known:
                near = self._near_path(x, bounds, max(spare, _memory.SMALL_PROBLEM))
                known = max(known, near.score)
            if not is_possible(known):
                break
            budget -= self._round_cost(bounds.tour.sites, bounds.open_positions())
            bounds.prune(known)
            boxes, gap = bounds.boxes(), upper - known if gap is None else gap
            if self.recorder:
                self.recorder._round(bounds.windows, upper, known, cell_share(self.tree, boxes, len(x)))
            cost = self._round_cost(bounds.tour.sites, bounds.open_positions())
            if upper == known or budget < cost or _COST_OF_BYTE * self._full_size(len(x), boxes) < 5 * cost:
                break
            if number:
                bounds.tighten(int(_STEP * (upper - known)))
            else:
                bounds.fit(bounds.path_of(near.parse)[0])
        return boxes, gap

    def bracket(self, x: Codes, beat: float = -np.inf) -> tuple[float, float]:
        """Quick lower and upper bounds on the optimal score; only the upper if that is below `beat`."""
        spare = min(self.memory, self.need(len(x)) + self._whole_below()) - bounds_size(self.model, len(x))
        if self.engine == "textbook" or spare < _memory.SMALL_PROBLEM:
            return -np.inf, np.inf
        bounds = Bounds(self.model, x)
        if (upper := bounds.upper_bound()) is None:
            return -np.inf, np.inf
        return self._near_path(x, bounds, spare).score if upper >= beat else -np.inf, upper


def cell_share(tree: GuideTree, boxes: Scores, length: int) -> float:
    """The share of all cells (state, i <= j) that lie in their node's box."""
    i0, i1, j0, j1 = boxes.T.astype(float)
    beyond = np.maximum(i1 - 1 - j0, 0)
    spans = (i1 - i0) * (j1 - j0) - beyond * (beyond + 1) / 2
    return float(spans[tree.state_node].mean() / ((length + 1) * (length + 2) / 2))
