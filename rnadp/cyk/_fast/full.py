"""Full CYK in the fast engine: keep every split set's deck, and trace back."""

from itertools import pairwise

import numpy as np

from rnadp._core.scores import is_possible
from rnadp._runtime.compiling import inlined, kernel
from rnadp._runtime.progress import Tick
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm._grammar import Grammar
from rnadp.cyk._boxes import Box, Boxes
from rnadp.cyk._fast.bifurcation import PANEL_SIZE, Operand, bifurcate
from rnadp.cyk._fast.frames import clear, row_start
from rnadp.cyk._fast.layout import (
    BIF,
    END,
    LAYOUT_WIDTH,
    START,
    STOP,
    Cell,
    Layout,
    Nodes,
    box_of,
    frame_of,
    index_of,
    lay_out,
)
from rnadp.cyk._fast.partial import Partial, add_stops, let_stay, seek_begin
from rnadp.cyk._fast.profile import PROFILE_ROWS, write_profile
from rnadp.cyk._fast.recurrence import Workspace, advance
from rnadp.cyk._fast.steps import NO_STATE, WRITES, Recurrence, Scores, stepped
from rnadp.cyk._fast.traceback import trace_back
from rnadp.cyk._problems import Codes, Parse, Problem

_BYTES_BETWEEN_TICKS = 50 * 10**6
_BYTES_PER_WORK = 8  # about, for the unit of `schedule.work`


class FullCyk:
    """Lays out and solves problems within `boxes`. All decks, and scratch space, share one array."""

    def __init__(self, grammar: Grammar, boxes: Boxes) -> None:
        self.tree = grammar.tree
        self.model = stepped(grammar)
        self.boxes = boxes
        self.nodes = Nodes(self.tree.kind, self.tree.right_child)
        self.layout = np.empty((self.tree.nodes, LAYOUT_WIDTH), np.int64)
        self._laid_out: Problem | None = None
        self._score_count = 0

    def size(self, problem: Problem) -> int:
        """Lay the problem out, and return the bytes that it takes."""
        if problem != self._laid_out:  # the splitters ask for the size just before they solve
            limits = problem.box(self.tree)
            steps = self.model.inside
            self._score_count = lay_out(
                self.layout, problem.first, problem.last, steps, self.tree.kind, self.boxes, limits
            )
            self._laid_out = problem
        return 4 * self._score_count

    def solve(self, problem: Problem, x: Codes, partial: Partial | None, parse: Parse, tick: Tick) -> int:
        """Fill in the problem's part of `parse` and return its score. `x` comes from `pad`."""
        size = self.size(problem)
        memory = aligned_empty(size // 4)
        recurrence = Recurrence(self.model.inside, self.model.emissions, x, outside=False)
        seed = self._seed(problem)
        end = problem.last + 1
        nodes_per_call = max(1, (end - problem.first) * _BYTES_BETWEEN_TICKS // size)
        stops = range(end, problem.first, -nodes_per_call)
        for stop, start in pairwise([*stops, problem.first]):
            fill(memory, self.layout, recurrence, self.nodes, start, stop, seed, partial)
            tick(size / _BYTES_PER_WORK / len(stops))
        begin = partial.peak() if partial and partial.seeks_begin else None
        if begin:
            if not is_possible(begin.score):
                return begin.score
            problem = Problem.below(self.tree, begin.anchor)
            parse.fix(problem.first, problem.top)
        ends = (problem.first, problem.last)
        score = trace_back(
            memory, self.layout, recurrence, self.nodes, *ends, self.model.slot, parse, partial
        )
        return begin.score if begin else score

    def _seed(self, problem: Problem) -> Cell:
        if not problem.bottom:
            return Cell(problem.last, NO_STATE, 0, 0)
        box = problem.box(self.tree)
        return Cell(problem.last, int(self.model.slot[problem.bottom.v]), box.end_row - 1, box.first_column)


@kernel
def fill(
    memory: Scores,
    layout: Layout,
    recurrence: Recurrence,
    nodes: Nodes,
    start: int,
    stop: int,
    seed: Cell,
    partial: Partial | None,
) -> None:
    """Fill the decks of nodes start <= n < stop, last first.

    `seed` is in the problem's last node. A V problem begins with 0 there; in any other it has NO_STATE.
    """
    for n in range(stop - 1, start - 1, -1):
        box = box_of(layout, n)
        frame = frame_of(layout, n)
        r0, r1, c0, c1 = box
        clear(memory, layout[n, START], layout[n, STOP] - layout[n, START])
        if r0 == r1:
            continue
        if n == seed.n and seed.slot != NO_STATE:
            memory[index_of(layout, recurrence.steps, n, seed.slot, seed.i, seed.j)] = 0
        elif nodes.kind[n] == END:
            for i in range(max(r0, c0), min(r1, c1)):
                memory[row_start(frame, i) + i] = 0
        elif nodes.kind[n] == BIF:
            _fill_bifurcation(memory, layout, n, nodes.right_child[n])
        elif n != seed.n:
            source = frame_of(layout, n + 1)
            if partial is not None:
                let_stay(memory, source, recurrence, n, box, partial)
                seek_begin(memory, source, recurrence, n, box, partial)
            profile = PANEL_SIZE
            row_insert = profile + PROFILE_ROWS * (c1 - c0)
            column_insert = row_insert + c1 - c0
            clear(memory, row_insert, c1 - c0 + r1 - r0)
            write_profile(memory, profile, recurrence, n, box)
            space = Workspace(source, frame, profile, row_insert - c0, column_insert - r0)
            advance(memory, recurrence, n, box, space)
        if partial is not None:
            add_stops(memory, frame, recurrence.steps, n, WRITES, box, partial)


@inlined
def _fill_bifurcation(memory: Scores, layout: Layout, n: int, right_child: int) -> None:
    own = box_of(layout, n)
    left = box_of(layout, n + 1)
    right = box_of(layout, right_child)
    reachable = Box(
        max(own.first_row, left.first_row),
        min(own.end_row, left.end_row),
        max(own.first_column, right.first_column),
        min(own.end_column, right.end_column),
    )
    k0 = max(left.first_column, right.first_row)
    k1 = min(left.end_column, right.end_row)
    b = Operand(memory, frame_of(layout, n))
    y = Operand(memory, frame_of(layout, n + 1))
    z = Operand(memory, frame_of(layout, right_child))
    bifurcate(b, y, z, reachable, k0, k1, memory)
