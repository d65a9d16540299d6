"""Run the fast engine on one sequence: by full CYK or by splitting, alone or as a team."""

import math
from typing import NamedTuple

from rnadp._runtime.progress import Tick
from rnadp._runtime.threads import Team, run_on_threads
from rnadp.cyk._boxes import Boxes, cell_share
from rnadp.cyk._fast.engine import FastEngine
from rnadp.cyk._fast.schedule import useful_workers
from rnadp.cyk._fast.sizes import Sizes
from rnadp.cyk._problems import Codes, Parse
from rnadp.cyk._settings import SMALL_PROBLEM, Found, Settings
from rnadp.cyk._splitters import divide, whole_score

_CELLS_FOR_TEAM = 0.5  # in boxes that leave no greater share, one worker that remembers its decks is quicker
_QUICK_IN_FULL = 29 * 10**6  # bytes; a larger array comes afresh from the system each time, page by page
_LARGER_PARTS = 6  # times `split_above`, where the method is not `divide` by name


class Job(NamedTuple):
    """One sequence to align."""

    settings: Settings
    x: Codes
    sizes: Sizes


def largest_unsplit(settings: Settings, sizes: Sizes) -> int:
    """In tight boxes, splitting costs more than it saves until full CYK would take this many bytes."""
    return settings.split_above + max(sizes.splitting_cost, _QUICK_IN_FULL) if settings.split_above else 0


def score_only(job: Job) -> int:
    """The optimal score, from one inside pass."""
    settings, x, sizes = job

    def work(team: Team, tick: Tick) -> int:
        engine = FastEngine(sizes.grammar, x, log=settings.log, tick=_in_shares(tick, sizes.work), team=team)
        return whole_score(engine, sizes.problem)

    return run_on_threads(_useful_threads(job, None), work, settings.tick)


def by_quicker_method(job: Job, boxes: Boxes | None, allowed: int) -> Found:
    """Exact CYK in the boxes, by whichever of full and divide is quicker and fits `allowed` bytes."""
    settings, x, sizes = job
    full_size = sizes.full(boxes)
    if full_size <= min(allowed, largest_unsplit(settings, sizes)):
        return by_full(job, boxes)
    divide_size = sizes.divide(1, boxes)
    settings.require_memory("aligning", len(x), min(full_size, divide_size))
    if divide_size > allowed and full_size < divide_size:
        return by_full(job, boxes)
    return by_divide(job, boxes, allowed)


def by_full(job: Job, boxes: Boxes | None) -> Found:
    settings, x, sizes = job
    tick = _in_shares(settings.tick, sizes.work)
    engine = FastEngine(sizes.grammar, x, small=math.inf, log=settings.log, tick=tick, boxes=boxes)
    parse = Parse.begin(settings.model.tree, len(x))
    return Found(divide(engine, sizes.problem, parse), parse, "full")


def by_divide(job: Job, boxes: Boxes | None, allowed: int) -> Found:
    """What the decks leave of `allowed` bytes goes to larger unsplit problems, and to remembering decks."""
    settings, x, sizes = job
    share = cell_share(settings.model.tree, boxes, len(x))
    ranks = settings.ranks if share > _CELLS_FOR_TEAM else None
    if ranks:
        workers = ranks.size
    elif share > _CELLS_FOR_TEAM:
        workers = _useful_threads(job, boxes)
    else:
        workers = 1
    spare = allowed - sizes.divide(1, boxes)
    may_remember = settings.method != "divide" and workers == 1
    remembered = sizes.bifurcations_to_remember(boxes, spare) if may_remember else set()
    largest_part = settings.split_above * (1 if settings.method == "divide" else _LARGER_PARTS)
    small = min(largest_part, max(spare, 0) + SMALL_PROBLEM)
    cost = sizes.divide_work * share
    if ranks:  # only the first rank's work moves the progress bar
        cost /= workers

    def work(team: Team, tick: Tick) -> Found:
        engine = FastEngine(
            sizes.grammar,
            x,
            small=small,
            log=settings.log,
            tick=_in_shares(tick, cost),
            boxes=boxes,
            team=team,
            remembered=remembered,
        )
        parse = Parse.begin(settings.model.tree, len(x))
        return Found(engine.divide_together(sizes.problem, parse), parse, "divide")

    return work(ranks, settings.tick) if ranks else run_on_threads(workers, work, settings.tick)


def _useful_threads(job: Job, boxes: Boxes | None) -> int:
    """As many as there is work and memory for; one where a log is kept."""
    settings, _, sizes = job
    if settings.log:
        return 1
    threads = useful_workers(settings.model.tree, sizes.problem, settings.threads)
    while threads > 1 and sizes.divide(threads, boxes) > settings.memory:
        threads -= 1
    return threads


def _in_shares(tick: Tick, total: float) -> Tick:
    """An engine reports amounts of work, and a progress bar takes shares of the whole."""
    return lambda done: tick(done / total)
