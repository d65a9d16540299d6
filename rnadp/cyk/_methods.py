"""The methods that find one sequence's optimal parse, and how `auto` chooses among them."""

import math

from rnadp._core.errors import InputError
from rnadp._core.scores import IMPOSSIBLE
from rnadp.cyk._boxes import cell_share
from rnadp.cyk._certified.bounds import bounds_size
from rnadp.cyk._certified.rounds import certify
from rnadp.cyk._certified.short import in_one_round
from rnadp.cyk._fast.runs import Job, by_divide, by_full, by_quicker_method, score_only
from rnadp.cyk._fast.sizes import sizes_for
from rnadp.cyk._fast.steps import stepped
from rnadp.cyk._plan import goes_straight_to_full, need, tries_one_round
from rnadp.cyk._problems import Parse
from rnadp.cyk._settings import Found, Settings
from rnadp.cyk._splitters import divide, whole_score
from rnadp.cyk._textbook import TextbookEngine

METHODS = ("auto", "certified", "divide", "full")
ENGINES = ("fast", "textbook")

_CELLS_FOR_FALLBACK = 0.9  # `auto` drops boxes that leave a greater share of the cells


def new_job(settings: Settings, residues: str) -> Job:
    grammar = settings.grammar
    x = grammar.encode(residues)
    if stepped(grammar).most_gain(len(x)) >= -IMPOSSIBLE // 4:
        raise InputError(f"{len(residues):,} residues are too many for this model: scores could overflow")
    return Job(settings, x, sizes_for(grammar, len(x)))


def best_score(job: Job) -> int:
    """The optimal score alone, from one inside pass."""
    settings, x, sizes = job
    if settings.engine == "textbook":
        return whole_score(_textbook_engine(job, small=0), sizes.problem)
    settings.require_memory("scoring", len(x), sizes.divide())
    return score_only(job)


def best_parse(job: Job) -> Found:
    settings, x, sizes = job
    if settings.engine == "textbook":
        return _by_textbook(job)
    allowed = need(settings, sizes)
    if tries_one_round(settings, sizes) and (found := in_one_round(job, allowed)):
        return found
    if goes_straight_to_full(settings, sizes):
        settings.require_memory("the method full", len(x), allowed, ", or use the method auto")
        return by_full(job, None)
    if settings.method == "divide":
        settings.require_memory("the method divide", len(x), allowed)
        return by_divide(job, None, allowed)
    if settings.method == "certified":
        settings.require_memory("the method certified", len(x), bounds_size(sizes.grammar, len(x)))
    return _by_bounds(job, allowed)


def _by_bounds(job: Job, allowed: int) -> Found:
    boxes, gap = certify(job, allowed)
    share = cell_share(job.settings.model.tree, boxes, len(job.x))
    too_wide = job.settings.method == "auto" and share > _CELLS_FOR_FALLBACK
    if boxes is None or too_wide:
        return by_quicker_method(job, None, allowed)._replace(bound_gap=gap)
    return by_quicker_method(job, boxes, allowed)._replace(
        method="certified", cell_share=share, bound_gap=gap
    )


def _by_textbook(job: Job) -> Found:
    settings, x, sizes = job
    method = "full" if settings.method == "full" else "divide"
    engine = _textbook_engine(job, small=math.inf if method == "full" else settings.split_above)
    parse = Parse.begin(settings.model.tree, len(x))
    return Found(divide(engine, sizes.problem, parse), parse, method)


def _textbook_engine(job: Job, small: float) -> TextbookEngine:
    settings, x, sizes = job
    settings.require_memory("the textbook engine", len(x), need(settings, sizes))
    return TextbookEngine(sizes.grammar, x, small, settings.log, settings.tick, settings.reordered)
