"""One round of bounds, and CYK in what it leaves, as a single kernel.

It does for a short RNA in the global mode what `rounds` begins by doing. Called one by one from Python, on
arrays made for each sequence, those kernels would spend less time at work than in being called.
"""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import IMPOSSIBLE, LEAST
from rnadp._runtime.compiling import LANES, inlined, kernel, subroutine
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm._grammar import Grammar
from rnadp.cyk._boxes import Box, Boxes, share_of_cells
from rnadp.cyk._certified.bounds import ANY_DISTANCE, Route, bounds_size, choices_in, empty_trellis
from rnadp.cyk._certified.route import best_path
from rnadp.cyk._certified.tour import tour_of
from rnadp.cyk._certified.viterbi import NO_BOUND, Trellis, begin, forward, prune
from rnadp.cyk._certified.windows import fill_boxes
from rnadp.cyk._fast.full import fill
from rnadp.cyk._fast.layout import LAYOUT_WIDTH, Cell, Layout, Nodes, box_of, lay_out
from rnadp.cyk._fast.runs import Job, largest_unsplit
from rnadp.cyk._fast.sizes import SCORE_BYTES
from rnadp.cyk._fast.steps import NO_STATE, SILENT, Recurrence, Scores, pad, stepped
from rnadp.cyk._fast.traceback import stored, trace_back
from rnadp.cyk._problems import Codes, Parse
from rnadp.cyk._settings import Found

_REACH = 3  # as in `rounds`


class _Bench(NamedTuple):
    """A model's tables, and scratch space for one sequence after another of about the same length."""

    trellis: Trellis
    route: Route
    edges: NDArray[np.int32]  # as in `Tour`
    recurrence: Recurrence
    nodes: Nodes
    slots: NDArray[np.int32]  # of each state
    state_node: NDArray[np.int32]
    boxes: Boxes
    layout: Layout


def _new_bench(grammar: Grammar, vectors: int, choices: tuple[int, ...]) -> _Bench:
    tree = grammar.tree
    model = stepped(grammar)
    tour = tour_of(grammar)
    longest = (vectors + 1) * LANES - 1
    return _Bench(
        trellis=empty_trellis(grammar, longest, choices),
        route=Route.empty(tour.sites),
        edges=tour.edges,
        recurrence=Recurrence(model.inside, model.emissions, pad(np.zeros(longest, np.uint8)), outside=False),
        nodes=Nodes(tree.kind, tree.right_child),
        slots=model.slot,
        state_node=tree.state_node,
        boxes=np.empty((tree.nodes, 4), np.int32),
        layout=np.empty((tree.nodes, LAYOUT_WIDTH), np.int64),
    )


class _Benches(threading.local):
    """Each thread has its own."""

    def __init__(self) -> None:
        self._remembered = lru_cache(maxsize=16)(_new_bench)

    def for_job(self, job: Job) -> _Bench:
        return self._remembered(job.sizes.grammar, len(job.x) // LANES, choices_in(job.x))


_benches = _Benches()


def in_one_round(job: Job, allowed: int) -> Found | None:
    """None if the bounds are of no use, or leave too many cells for full CYK in `allowed` bytes."""
    settings, x, sizes = job
    room = min(allowed - bounds_size(sizes.grammar, len(x)), largest_unsplit(settings, sizes))
    parse = Parse.begin(sizes.tree, len(x))
    memory = aligned_empty(max(room, 0) // SCORE_BYTES)
    score, gap, share = _align(_benches.for_job(job), x, memory, parse)
    return Found(score, parse, "certified", share, gap) if score > LEAST else None


def is_surely_below(job: Job, score: float) -> bool:
    """Whether the first bound shows that no parse reaches `score`."""
    trellis = _benches.for_job(job).trellis
    begin(trellis, job.x)
    return -NO_BOUND // 2 < forward(trellis, None) < score


@kernel
def _align(bench: _Bench, x: Codes, memory: Scores, parse: Parse) -> tuple[int, int, float]:
    """Fill in `parse`. Return its score or IMPOSSIBLE, the gap between the bounds, and the share of cells."""
    trellis, route, _, recurrence, nodes, slots, state_node, boxes, layout = bench
    begin(trellis, x)
    for p in range(len(trellis.forward.leading_to)):
        recurrence.x[p] = trellis.forward.leading_to[p]
    upper = forward(trellis, None)
    if abs(upper) >= NO_BOUND // 2:
        return IMPOSSIBLE, 0, 1.0
    best_path(trellis, None, route.path, route.positions)

    _set_boxes(bench, len(x), _REACH)
    known = _best_in_boxes(bench, len(x), memory)
    if known <= LEAST:
        return IMPOSSIBLE, 0, 1.0

    prune(trellis, None, known)
    _set_boxes(bench, len(x), ANY_DISTANCE)
    if not _is_filled(boxes, layout) and _best_in_boxes(bench, len(x), memory) <= LEAST:
        return IMPOSSIBLE, 0, 1.0
    score = trace_back(memory, layout, recurrence, nodes, 0, len(boxes) - 1, slots, parse, None)
    return score, upper - known, share_of_cells(state_node, boxes, len(x))


@inlined
def _set_boxes(bench: _Bench, length: int, reach: int) -> None:
    margin = 0
    fill_boxes(bench.boxes, bench.edges, bench.trellis.windows, bench.route.positions, reach, length, margin)


@inlined
def _is_filled(boxes: Boxes, layout: Layout) -> bool:
    """Whether each box lies within the one that was laid out before."""
    for n in range(len(boxes)):
        r0, r1, c0, c1 = boxes[n]
        laid_out = box_of(layout, n)
        if r0 < laid_out.first_row or r1 > laid_out.end_row:
            return False
        if c0 < laid_out.first_column or c1 > laid_out.end_column:
            return False
    return True


@subroutine
def _best_in_boxes(bench: _Bench, length: int, memory: Scores) -> int:
    """Fill the decks and return the best score, or IMPOSSIBLE if they do not fit `memory`."""
    _, _, _, recurrence, nodes, _, _, boxes, layout = bench
    last = len(boxes) - 1
    every_span = Box(0, length + 1, 0, length + 1)
    if lay_out(layout, 0, last, recurrence.steps, nodes.kind, boxes, every_span) > len(memory):
        return IMPOSSIBLE
    no_seed = Cell(last, NO_STATE, 0, 0)
    fill(memory, layout, recurrence, nodes, 0, last + 1, no_seed, None)
    return stored(memory, layout, recurrence.steps, Cell(0, SILENT, 0, length))
