"""One worker's part in the inside and outside passes over a problem; alone, it does all of them.

Liu and Schmidt 2004, section 4. Inside, a worker takes a band's halo from its left, and at a bifurcation
the left child's band too, and hands both on. Outside runs the other way. A message covers a whole chain.
"""

from collections.abc import Iterator
from copy import copy
from functools import cached_property
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from rnadp._runtime.allocator import expect_large_arrays
from rnadp._runtime.compiling import kernel
from rnadp._runtime.progress import Tick
from rnadp._runtime.threads import Team
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm._grammar import Grammar
from rnadp.cm._kinds import Node
from rnadp.cyk._boxes import END_COLUMN, END_ROW, FIRST_COLUMN, FIRST_ROW, Box, Boxes
from rnadp.cyk._fast.bifurcation import PANEL_SIZE, bifurcate
from rnadp.cyk._fast.decks import BandedDeck, Block
from rnadp.cyk._fast.partial import Partial
from rnadp.cyk._fast.schedule import (
    BIFURCATION_WEIGHT,
    Chain,
    partition,
    pieces,
    useful_workers,
    whole_vectors,
)
from rnadp.cyk._fast.steps import READS, WRITES, Recurrence, Scores, Steps, split_set, stepped
from rnadp.cyk._fast.sweep import WINDOW, empty_halo, scratch_size, sweep
from rnadp.cyk._problems import Codes, Problem

_LEFT = -1  # from a worker's rank to its neighbours'
_RIGHT = 1


class Band(NamedTuple):
    """A band of rows of the deck at the bottom of a chain."""

    number: int
    block: Block | None  # None where this worker has no cell of it
    left_child: list[Block]  # at a bifurcation, that deck's band: a block from each worker so far


class Wavefront:
    """The arguments are those of a `FastEngine`: `x` is padded, and `partial` is None in the global mode."""

    def __init__(
        self,
        grammar: Grammar,
        x: Codes,
        partial: Partial | None,
        boxes: Boxes,
        problem: Problem,
        team: Team,
        tick: Tick,
    ) -> None:
        expect_large_arrays()
        self.tree = grammar.tree
        self.model = stepped(grammar)
        self.x = x
        self.partial = partial
        self.boxes = boxes
        self.problem = problem
        self.team = team
        self.tick = tick
        self.limits = problem.box(self.tree)
        self.workers = useful_workers(self.tree, problem, team.size)
        self.cuts = partition(self.tree, problem, self.workers)

    @cached_property
    def panel(self) -> Scores:
        """Scratch space for bifurcations."""
        return aligned_empty(PANEL_SIZE)

    def within(self, part: Problem) -> "Wavefront":
        """For a subproblem that reads this one's decks, and so must share the columns in the same way."""
        front = copy(self)
        front.problem = part
        front.limits = part.box(self.tree)
        return front

    def inside(
        self, chain: Chain, children: tuple[BandedDeck, BandedDeck] | None = None, emitted: bool = False
    ) -> BandedDeck:
        """The deck of the chain's first node; with its own emissions, the paper's alpha, if `emitted`.

        A chain that ends in a bifurcation needs the decks of its left and right `children`.
        """
        steps = self.model.inside[chain.first : chain.last][::-1].copy()
        if emitted or self.partial:  # a branch can stop only at the states that some step reads
            steps = np.concatenate([steps, self.model.emitting(chain.first)])
        recurrence = Recurrence(steps, self.model.emissions, self.x, outside=False)
        planes = _planes(steps)
        bands = self.bifurcations(chain, *children, planes) if children else self._seeded(chain, planes)
        scratch = aligned_empty(scratch_size(len(steps)))
        row_halos: dict[int, Scores] = {}  # by the first column of a strip
        deck = {}
        for number, block in map(itemgetter(0, 1), bands):  # which lets go of the left child's band
            halo = self._take(_LEFT)
            if block:
                i0, i1, first_j, end_j = block.box
                if halo is None:
                    halo = empty_halo(len(steps), i1 - i0)
                for j0, j1 in pieces(first_j, end_j):
                    if j0 not in row_halos:
                        row_halos[j0] = empty_halo(len(steps), j1 - j0)
                    window = Box(i0, i1, j0, j1)
                    halos = (row_halos[j0], halo)
                    sweep(block.scores, block.frame, window, recurrence, *halos, scratch, self.partial)
                    self._tick_sweep(window, steps)
                deck[number] = block
            self._hand_on(_RIGHT, halo)
        return deck

    def outside(self, chain: Chain) -> Iterator[tuple[int, Block]]:
        """Yield the numbered bands of beta at the chain's last node, from the problem's top. Rows are j."""
        steps = self.model.outside[chain.first : chain.last]
        if not len(steps):  # the parse begins at a bifurcation
            steps = self.model.emitting(chain.first)
        recurrence = Recurrence(steps, self.model.emissions, self.x, outside=True)
        planes = _planes(steps)
        scratch = aligned_empty(scratch_size(len(steps)))
        column_halos: dict[int, Scores] = {}  # by the first j of a strip
        top = self.problem.top
        for number, box in self._own_boxes(chain):
            halo = self._take(_RIGHT)
            block = None
            if box:
                i0, i1 = whole_vectors(box.first_row, box.end_row)
                block = Block.empty(Box(box.first_column, box.end_column, i0, i1), planes)
                block.seed(top.j, top.i, split_set(steps[0, READS]).index(top.v))
                if halo is None:
                    halo = empty_halo(len(steps), i1 - i0)
                for j0, j1 in reversed(pieces(box.first_column, box.end_column)):
                    if j0 not in column_halos:
                        column_halos[j0] = empty_halo(len(steps), j1 - j0)
                    window = Box(j0, j1, i0, i1)
                    halos = (halo, column_halos[j0])
                    sweep(block.scores, block.frame, window, recurrence, *halos, scratch, self.partial)
                    self._tick_sweep(window.transposed(), steps)
            self._hand_on(_LEFT, halo)
            if block:
                yield number, block

    def bifurcations(
        self, chain: Chain, left: BandedDeck, right: BandedDeck, planes: int = 1
    ) -> Iterator[Band]:
        """Yield the bands of the chain's last node, made from its children's decks. `left` is used up."""
        own_box = self._box(Chain(chain.last, chain.last))
        right_child = [right[number] for number in sorted(right)]  # low k first, which rules out more others
        for number, box in reversed(self._own_boxes(chain)):
            left_child = list(self._take(_LEFT) or ())
            if number in left:
                left_child.append(left.pop(number))
            self._hand_on(_RIGHT, left_child)
            block = Block.empty(box, planes) if box else None
            if block and own_box and (wanted := block.box.overlap(own_box)):
                for y, z in product(left_child, right_child):
                    self._bifurcate(block, y, z, wanted)
            yield Band(number, block, left_child)

    def _bifurcate(self, b: Block, y: Block, z: Block, wanted: Box) -> None:
        """Raise the `wanted` cells of b by what one block of each child can join."""
        k0 = max(y.box.first_column, z.box.first_row)
        k1 = min(y.box.end_column, z.box.end_row)
        if k0 >= k1:
            return
        if box := wanted.overlap(Box(y.box.first_row, y.box.end_row, z.box.first_column, z.box.end_column)):
            bifurcate(b.operand, y.operand, z.operand, box, k0, k1, self.panel)
            self.tick(BIFURCATION_WEIGHT * _spans(Box(box.first_row, box.end_row, k0, k1)) * box.width)

    def _seeded(self, chain: Chain, planes: int) -> Iterator[Band]:
        """Yield the bands of the chain's last node where that is no bifurcation."""
        bottom = self.problem.bottom
        for number, box in reversed(self._own_boxes(chain)):
            block = Block.empty(box, planes) if box else None
            if block and bottom:
                plane = split_set(self.model.inside[chain.last, WRITES]).index(bottom.v)
                block.seed(self.limits.end_row - 1, self.limits.first_column, plane)
            elif block and self.tree.kind[chain.last] == Node.END:
                block.seed_empty_spans()
            yield Band(number, block, [])

    def _box(self, chain: Chain) -> Box | None:
        """The cells that any node of the chain may use, with columns in whole vectors."""
        i0, i1, j0, j1 = _enclosing_edges(self.boxes, chain.first, chain.last)
        box = Box(i0, i1, max(j0, i0), j1).overlap(self.limits)
        if box is None:
            return None
        return Box(box.first_row, box.end_row, *whole_vectors(box.first_column, box.end_column))

    def _own_boxes(self, chain: Chain) -> list[tuple[int, Box | None]]:
        """Each band's number, and this worker's part of it."""
        rank = self.team.rank
        box = self._box(chain) if rank < self.workers else None
        if box is None:
            return []
        bands = []
        for i0, i1 in pieces(box.first_row, box.end_row):
            number = i0 // WINDOW
            j0 = max(box.first_column, number * WINDOW, self.cuts[rank])
            j1 = min(box.end_column, self.cuts[rank + 1])
            bands.append((number, Box(i0, i1, j0, j1) if j0 < j1 else None))
        return bands

    def _take(self, side: int) -> Any:
        """The next message from the neighbour on that side, or None if there is no neighbour."""
        neighbour = self.team.rank + side
        return self.team.receive(neighbour) if 0 <= neighbour < self.workers else None

    def _hand_on(self, side: int, message: Any) -> None:
        neighbour = self.team.rank + side
        if 0 <= neighbour < self.workers:
            self.team.send(neighbour, message)

    def _tick_sweep(self, spans: Box, steps: Steps) -> None:
        self.tick(_spans(spans) * len(steps) * self.tree.states / self.tree.nodes)


@kernel
def _enclosing_edges(boxes: Boxes, first: int, last: int) -> tuple[int, int, int, int]:
    """Of the least box that holds those of nodes first..last. numpy is slow on so few numbers."""
    i0, i1, j0, j1 = boxes[first]
    for n in range(first + 1, last + 1):
        i0 = min(i0, boxes[n, FIRST_ROW])
        i1 = max(i1, boxes[n, END_ROW])
        j0 = min(j0, boxes[n, FIRST_COLUMN])
        j1 = max(j1, boxes[n, END_COLUMN])
    return i0, i1, j0, j1


def _planes(steps: Steps) -> int:
    """A block holds a chain's input and then its output, so it needs the planes of the larger."""
    return max(len(split_set(steps[0, READS])), len(split_set(steps[-1, WRITES])))


def _spans(box: Box) -> float:
    """About how many cells of a box have i <= j."""
    area = box.height * box.width
    return area / 2 if box.first_column < box.end_row - 1 else area
