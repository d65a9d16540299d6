"""What is settled before a sequence is aligned: how to begin, the threads, and the bytes needed."""

from rnadp.cm._grammar import GLOBAL
from rnadp.cm._tree import GuideTree
from rnadp.cyk._certified.bounds import bounds_size
from rnadp.cyk._fast.runs import largest_unsplit
from rnadp.cyk._fast.sizes import SCORE_BYTES, Sizes
from rnadp.cyk._settings import SMALL_PROBLEM, Settings

_TINY = 6 * 10**6  # full CYK of this size ends before anything cleverer has begun
_SHORT = 50 * 10**6  # where full CYK is larger, more rounds of bounds tend to pay
# With less `schedule.work`, a sequence's time is mostly Python's, for which threads only queue.
_WORTH_A_THREAD = 4e5
_WORTH_STARTING = 5e6  # the work that repays starting a thread
_WORK_LEFT_BY_ONE_ROUND = 0.25
_TEXTBOOK_WORKING_DECKS = 14  # the paper's ten, and the temporaries of numpy
_TEXTBOOK_CELL_BYTES = 8
_SHADOW_CELL_BYTES = 4


def need(settings: Settings, sizes: Sizes) -> int:
    """The most that aligning a sequence of `sizes.length` will take, on one thread, posteriors aside."""
    if settings.engine == "textbook":
        decks = textbook_size(settings.model.tree, sizes.length, shadows=settings.method == "full")
        return decks + settings.split_above
    if goes_straight_to_full(settings, sizes):
        if tries_one_round(settings, sizes):
            return min(settings.memory, bounds_size(sizes.grammar, sizes.length) + sizes.full())
        return sizes.full()
    dividing = sizes.divide() + max(settings.split_above - SMALL_PROBLEM, 0)
    if settings.method == "divide":
        return dividing
    unsplit = min(largest_unsplit(settings, sizes), sizes.full())
    bounding = bounds_size(sizes.grammar, sizes.length) + unsplit + sizes.splitting_cost
    return min(settings.memory, max(dividing, bounding))


def goes_straight_to_full(settings: Settings, sizes: Sizes) -> bool:
    """Whether the method is `full`, or `auto` on a tiny problem."""
    if settings.method == "auto":
        return settings.split_above > 0 and sizes.full() <= min(_TINY, settings.memory)
    return settings.method == "full"


def tries_one_round(settings: Settings, sizes: Sizes) -> bool:
    """Whether `auto` begins with `in_one_round`, which keeps no log and never splits.

    For a few tiny problems, it would not save the time that it takes to compile.
    """
    if settings.method != "auto" or settings.engine != "fast" or settings.mode != GLOBAL:
        return False
    if settings.log or not settings.split_above:
        return False
    return sizes.full() <= _SHORT and (settings.is_long_batch or sizes.full() > _TINY)


def useful_threads(settings: Settings, sizes: Sizes, count: int) -> int:
    """How many threads gain anything by taking `count` such sequences whole."""
    if settings.engine == "textbook" or settings.posteriors:
        return settings.threads
    work = sizes.work * (_WORK_LEFT_BY_ONE_ROUND if tries_one_round(settings, sizes) else 1)
    if work < _WORTH_A_THREAD:
        return 1
    if settings.method in ("auto", "certified") and settings.mode == GLOBAL:  # as if the bounds were tight
        work = min(work, 2 * bounds_size(sizes.grammar, sizes.length))
    return max(1, min(settings.threads, int(count * work / _WORTH_STARTING)))


def textbook_size(tree: GuideTree, length: int, shadows: bool) -> int:
    """Of an inside pass in the textbook engine; with `shadows`, of its full CYK."""
    cells = (length + 1) ** 2
    size = (_TEXTBOOK_WORKING_DECKS + tree.extra_decks()) * cells * _TEXTBOOK_CELL_BYTES
    if shadows:
        size += tree.states * cells * _SHADOW_CELL_BYTES
    return size


def paper_full_size(tree: GuideTree, length: int) -> int:
    """Of full CYK as Eddy's Table 4 counts it: a triangle of scores for every state."""
    return SCORE_BYTES * tree.states * (length + 1) * (length + 2) // 2
