"""What the fast engine will take for a sequence of some length, worked out before any of it is taken.

Sizes are in bytes. Costs are rough, in the unit of `schedule.work`: they steer the choice of method, and
no score depends on them.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES
from rnadp._runtime.threads import MESSAGES_IN_FLIGHT
from rnadp.cm._grammar import Grammar
from rnadp.cm._kinds import Node
from rnadp.cm._tree import GuideTree
from rnadp.cyk._boxes import END_COLUMN, END_ROW, FIRST_COLUMN, FIRST_ROW, Boxes, whole_boxes
from rnadp.cyk._fast.full import FullCyk
from rnadp.cyk._fast.schedule import work
from rnadp.cyk._fast.sweep import HALO_LINES, WINDOW, scratch_size
from rnadp.cyk._problems import BEGIN, Problem
from rnadp.cyk._settings import SMALL_PROBLEM

SCORE_BYTES = 4
HALO_BYTES = HALO_LINES * SCORE_BYTES  # for each step and each cell of an edge
_DIVIDE_PASSES = 1.25  # the work of divide and conquer, in inside passes
# Full CYK costs about one unit a byte. Splitting costs this much a chain, however few cells there are.
_COST_OF_CHAIN = 400_000
_BYTES_PER_NODE = 400  # for layouts, boxes and the parse
_BLOCKS_PER_WORKER = 6  # a band of a pair's four planes, and the sums in which its peak is sought
# Splitting at a bifurcation holds the decks of its two children and its own beta, and keeps the decks of
# the larger child's two children for that child's own split (see `schedule.heir`).
_DECKS_AT_A_SPLIT = 5


class _Chains(NamedTuple):
    starts: NDArray[np.int32]  # the first node of each
    longest: int  # in nodes
    live_decks: int  # the most that divide and conquer holds at once


@lru_cache(maxsize=4)
def _chains_of(tree: GuideTree) -> _Chains:
    starts = np.flatnonzero(np.isin(tree.kind, (Node.ROOT, Node.BEGL, Node.BEGR))).astype(np.int32)
    longest = int((tree.chain_end[starts] - starts).max()) + 1
    inside_pass = tree.extra_decks() + 2  # those that wait, one being read and one being written
    return _Chains(starts, longest, max(inside_pass, _DECKS_AT_A_SPLIT))


class Sizes:
    """For a whole x of `length` codes. Wherever `boxes` are given, it is confined to them."""

    def __init__(self, grammar: Grammar, length: int) -> None:
        self.grammar = grammar
        self.tree = grammar.tree
        self.length = length
        self.problem = Problem.whole(self.tree, length)
        self.work = work(self.tree, self.problem)
        self.divide_work = _DIVIDE_PASSES * self.work
        if not grammar.is_global:
            self.problem = self.problem._replace(kind=BEGIN)
            self.divide_work += self.work
        self._chains = _chains_of(self.tree)
        self.splitting_cost = _COST_OF_CHAIN * len(self._chains.starts)
        self.divide_cost = self.splitting_cost + self.divide_work

    def full(self, boxes: Boxes | None = None) -> int:
        """Of full CYK."""
        if boxes is None:
            return self._unconfined_full
        return FullCyk(self.grammar, boxes).size(self.problem) + _BYTES_PER_NODE * self.tree.nodes

    @cached_property
    def _unconfined_full(self) -> int:
        return self.full(whole_boxes(self.tree, self.length))

    def start_decks(self, boxes: Boxes | None) -> list[int]:
        """Of the deck at the top of each chain."""
        side = self.length + LANES
        staircase = SCORE_BYTES * side * (side + min(side, WINDOW)) // 2  # a triangle, in whole bands
        if boxes is None:
            return [staircase] * len(self._chains.starts)
        least = np.minimum.reduceat(boxes, self._chains.starts)
        most = np.maximum.reduceat(boxes, self._chains.starts).astype(np.int64)
        heights = most[:, END_ROW] - least[:, FIRST_ROW]
        widths = most[:, END_COLUMN] - least[:, FIRST_COLUMN] + 2 * LANES
        return np.minimum(SCORE_BYTES * heights * widths, staircase).tolist()

    def bifurcations_to_remember(self, boxes: Boxes | None, spare: int) -> set[int]:
        """As many as have room for their children's decks. Larger subtrees, which cost more, come first."""
        tree = self.tree
        deck_at = np.zeros(tree.nodes, np.int64)
        deck_at[self._chains.starts] = self.start_decks(boxes)
        nodes = np.flatnonzero(tree.kind == Node.BIF)
        nodes = nodes[np.argsort(nodes - tree.subtree_end[nodes], kind="stable")]
        taken = np.cumsum(deck_at[nodes + 1] + deck_at[tree.right_child[nodes]])
        return set(nodes[taken <= spare].tolist())

    def divide(self, workers: int = 1, boxes: Boxes | None = None) -> int:
        """Of divide and conquer: decks; halos; each worker's own space; and messages on their way."""
        deck = max(self.start_decks(boxes))
        steps = self._chains.longest
        rows = min(self.length + LANES, WINDOW)
        block = min(deck, SCORE_BYTES * rows * (self.length + LANES))
        halos = HALO_BYTES * steps * (self.length + 2 * rows)
        own = max(SMALL_PROBLEM, _BLOCKS_PER_WORKER * block + SCORE_BYTES * scratch_size(steps))
        # Messages take turns: the part of a band that lies to a worker's left, and then a halo.
        on_the_way = MESSAGES_IN_FLIGHT // 2 * (block // 2 + HALO_BYTES * steps * rows)
        return self._chains.live_decks * deck + halos + workers * own + (workers - 1) * on_the_way


def sizes_for(grammar: Grammar, length: int) -> Sizes:
    """Remembered, since the sequences of a batch share few lengths."""
    return _sizes_by_length(grammar)(length)


@lru_cache(maxsize=4)
def _sizes_by_length(grammar: Grammar) -> Callable[[int], Sizes]:
    return lru_cache(maxsize=256)(partial(Sizes, grammar))
