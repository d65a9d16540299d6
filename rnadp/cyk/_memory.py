"""How much memory each method takes, in bytes, worked out before any of it is taken."""

import numpy as np

from rnadp._errors import MemoryLimitError
from rnadp._jit import LANES
from rnadp._resources import format_bytes
from rnadp._team import MESSAGES_IN_FLIGHT
from rnadp.cm._tree import GuideTree, Node
from rnadp.cyk._recurrence import Scores
from rnadp.cyk._sweep import WINDOW, scratch_size

# Full CYK beats splitting only while its decks stay in the processor's cache.
SMALL_PROBLEM = 10**6
_TEXTBOOK_WORKING_DECKS = 14  # ten, and the temporaries of numpy


def paper_full_size(tree: GuideTree, length: int) -> int:
    """Full CYK as Eddy's Table 4 counts it: a triangle of four-byte scores for every state."""
    return 2 * tree.states * (length + 1) * (length + 2)


def textbook_size(tree: GuideTree, length: int, shadows: bool) -> int:
    deck = 8 * (length + 1) ** 2
    return (_TEXTBOOK_WORKING_DECKS + tree.extra_decks()) * deck + shadows * tree.states * deck // 2


def start_deck_sizes(tree: GuideTree, length: int, boxes: Scores | None) -> list[int]:
    """The fast engine's deck at the top of each chain, whose triangle is a staircase of bands."""
    starts = np.flatnonzero(np.isin(tree.kind, (Node.ROOT, Node.BEGL, Node.BEGR)))
    side = length + LANES
    triangle = 2 * side * (side + min(side, WINDOW))
    if boxes is None:
        return [triangle] * len(starts)
    low, high = np.minimum.reduceat(boxes, starts), np.maximum.reduceat(boxes, starts).astype(np.int64)
    return np.minimum(4 * (high[:, 1] - low[:, 0]) * (high[:, 3] - low[:, 2] + 2 * LANES), triangle).tolist()


def divide_size(tree: GuideTree, length: int, workers: int = 1, boxes: Scores | None = None) -> int:
    """Waiting decks, or the four of a split set; a band at work; halos; and what workers have on the way."""
    deck = max(start_deck_sizes(tree, length, boxes))
    chain = int((tree.chain_end - np.arange(tree.nodes)).max()) + 1
    rows = min(length + LANES, WINDOW)
    band = min(deck, 4 * rows * (length + LANES))
    halos = 12 * chain * (length + 2 * rows)
    own = max(SMALL_PROBLEM, 6 * band + 4 * scratch_size(chain))
    on_the_way = MESSAGES_IN_FLIGHT // 2 * (band // 2 + 12 * chain * rows)
    return max(tree.extra_decks() + 2, 4) * deck + halos + workers * own + (workers - 1) * on_the_way


def require(what: str, length: int, size: int, limit: int, advice: str = "") -> None:
    if size > limit:
        raise MemoryLimitError(
            f"{what} needs {format_bytes(size)} for {length:,} residues, over the limit of {format_bytes(limit)}",
            remedy=f"Raise the memory limit (--memory){advice}.",
        )
