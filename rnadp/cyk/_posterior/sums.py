"""Run the inside and outside kernels on one sequence, in given boxes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp._core.scores import SCALE
from rnadp._runtime.compiling import LANES
from rnadp._runtime.progress import Tick
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm._grammar import Grammar
from rnadp.cm._kinds import MAX_CHILDREN, Node
from rnadp.cm._parse import ParseTree
from rnadp.cyk._fast.steps import CODES
from rnadp.cyk._posterior.decks import NODE_DECKS, Decks, SpanTotals
from rnadp.cyk._posterior.inside import inside
from rnadp.cyk._posterior.odds import Floats, Odds, as_odds, odds_of
from rnadp.cyk._posterior.outside import Tally, outside
from rnadp.cyk._posterior.places import Posteriors, base_pairs, place_count, residue_places
from rnadp.cyk._posterior.windows import Spans, no_spans
from rnadp.cyk._problems import Codes

_FLOAT_BYTES = 8
_ALL_KEPT = 2**20  # cells; so few stay in the processor's cache
_KEPT_EVERY = 24  # nodes, otherwise
_CELLS_A_CALL = 2**25  # a few hundredths of a second
_ROUNDING = 1e-6  # of the sum of a residue's probabilities
_LONG_INSERTION = 100  # residues


class Room(NamedTuple):
    """Where the decks for some boxes lie. Sizes and places are in cells."""

    boxes: Spans  # widened to whole vectors
    cells: NDArray[np.int64]  # of alpha, by node
    is_kept: NDArray[np.bool_]
    starts: NDArray[np.int64]
    below: int
    beta: int
    rest: int
    size: int

    @property
    def bytes(self) -> int:
        return _FLOAT_BYTES * self.size


def room_for(grammar: Grammar, boxes: Spans) -> Room:
    """Keep alpha only at every so many nodes. The outside pass fills those between them again."""
    nodes = odds_of(grammar).nodes
    boxes = boxes.copy()
    first_row, end_row, first_column, end_column = boxes.T
    first_column &= -LANES
    end_column += -end_column % LANES
    areas = (end_row - first_row) * (end_column - first_column)
    states = nodes["end_state"] - nodes["first_state"]
    cells = areas * (states + (nodes["kind"] == Node.BEGR))

    is_kept = np.ones(len(nodes), bool)
    if cells.sum() > _ALL_KEPT:
        is_kept = np.isin(nodes["kind"], (Node.BIF, Node.BEGL, Node.BEGR, Node.END))
        is_kept[::_KEPT_EVERY] = True
    kept_ends = np.cumsum(cells * is_kept)
    shared_ends = np.cumsum(cells * ~is_kept)
    shared_ends -= np.maximum.accumulate(shared_ends * is_kept)  # each run of them begins anew
    ends = np.where(is_kept, kept_ends, kept_ends[-1] + shared_ends)

    below = int(ends.max())
    beta = below + int((areas[:-1] * grammar.tree.split_count[1:]).max())
    node_size = int((states * (areas + LANES)).max())
    rest = beta + node_size + LANES
    return Room(boxes, cells, is_kept, ends - cells, below, beta, rest, rest + node_size)


def matrix_bytes(grammar: Grammar, length: int) -> int:
    return _FLOAT_BYTES * length * place_count(grammar.tree)


def fast_sums(
    grammar: Grammar, x: Codes, parse: ParseTree, room: Room, with_matrix: bool, tick: Tick
) -> tuple[Posteriors, Spans]:
    """The sums over the parses that lie in the boxes, and the spans that each node is likely to have."""
    odds = odds_of(grammar)
    places = residue_places(parse)
    tilt = _tilt(grammar, parse, places)
    decks = _new_decks(grammar, x, room, tilt, SpanTotals(np.zeros((0, 0))))
    top = 0 if grammar.is_global else 1
    begun = _fill_inside(odds, decks, room, top, tick)
    total = float(np.logaddexp2.reduce(begun))

    tally = _new_tally(grammar, x, parse, places, with_matrix)
    decks.memory[room.beta : room.beta + room.cells[top]] = 0
    for first, end in _runs(room, top):
        if not room.is_kept[first]:
            for call in reversed(list(_calls(room.cells, first, end))):
                tick(0)
                inside(odds, decks, *call, begun)
        for call in _calls(room.cells, first, end):
            tick(0)
            outside(odds, decks, *call, total, tally)
    return _read(grammar, parse, tally, total - tilt * len(x)), tally.busy


def add_span_totals(grammar: Grammar, x: Codes, room: Room, totals: SpanTotals, tick: Tick) -> None:
    """Sum over the parses in the boxes by the span on which they begin, outside the global mode."""
    _fill_inside(odds_of(grammar), _new_decks(grammar, x, room, 0.0, totals), room, 1, tick)


def _fill_inside(odds: Odds, decks: Decks, room: Room, top: int, tick: Tick) -> Floats:
    """Returns the total score of the parses that begin at each node."""
    begun = np.full(len(room.cells), -np.inf)
    for first, end in reversed(list(_calls(room.cells, top, len(begun)))):
        tick(0)
        inside(odds, decks, first, end, begun)
    return begun


def _calls(cells: NDArray[np.int64], first: int, end: int) -> Iterator[tuple[int, int]]:
    """Ranges of nodes, each little enough work for Ctrl-C to be heard."""
    if cells[first:end].sum() < _CELLS_A_CALL:
        return iter([(first, end)])
    number = np.cumsum(cells[first:end]) // _CELLS_A_CALL
    return pairwise([first, *(first + 1 + np.flatnonzero(np.diff(number))).tolist(), end])


def _runs(room: Room, top: int) -> Iterator[tuple[int, int]]:
    """Ranges of nodes that are all kept, or all not."""
    changes = top + 1 + np.flatnonzero(room.is_kept[top + 1 :] != room.is_kept[top:-1])
    return pairwise([top, *changes.tolist(), len(room.is_kept)])


def _tilt(grammar: Grammar, parse: ParseTree, places: NDArray[np.int64]) -> float:
    """Bits to give every residue, to make up for long insertions, whose cost could span all of a double."""
    if not grammar.is_global or np.bincount(places).max(initial=0) < _LONG_INSERTION:
        return 0.0
    loops = [grammar.transitions[v, 0] for (v, _, _), (y, _, _) in pairwise(parse.steps()) if v == y]
    return -sum(map(int, loops)) / SCALE / len(parse.sequence)


def _new_decks(grammar: Grammar, x: Codes, room: Room, tilt: float, spans: SpanTotals) -> Decks:
    nodes = np.zeros(len(room.starts), NODE_DECKS)
    nodes["start"] = room.starts
    memory = aligned_empty(room.size, np.float64)
    memory[room.rest - 1] = 0  # read, and multiplied by 0
    replaced = np.zeros(2 * len(x) + 1 + LANES)
    replaced[len(x) : 2 * len(x) + 1] = as_odds(grammar.replaced * np.arange(len(x) + 1))
    return Decks(
        x=x,
        codes=np.flatnonzero(np.bincount(x)).astype(np.uint8),
        boxes=room.boxes,
        nodes=nodes,
        memory=memory,
        below=room.below,
        beta=room.beta,
        rest=room.rest,
        tilt=2.0**tilt,
        replaced=replaced,
        profile=np.empty(CODES * (len(x) + LANES)),
        sources=np.empty(MAX_CHILDREN, np.int64),
        weights=np.empty(MAX_CHILDREN),
        spans=spans,
    )


def _new_tally(
    grammar: Grammar, x: Codes, parse: ParseTree, places: NDArray[np.int64], with_matrix: bool
) -> Tally:
    margin = grammar.margin
    places_in_x, pair_ends = np.full((2, len(x)), -1)
    places_in_x[margin : len(x) - margin] = places
    left, right = base_pairs(parse)
    pair_ends[left + margin] = right + margin + 1
    return Tally(
        places=places_in_x,
        pair_ends=pair_ends,
        confidence=np.zeros(len(x)),
        pairs=np.zeros(len(x)),
        sums=np.zeros(len(x)),
        matrix=np.zeros((len(x) if with_matrix else 0, place_count(grammar.tree))),
        begins=np.zeros((2, len(x) + 1)),
        busy=no_spans(grammar.tree),
        by_row=np.empty(len(x) + 1),
        by_column=np.empty(len(x) + LANES),
    )


def _read(grammar: Grammar, parse: ParseTree, tally: Tally, total: float) -> Posteriors:
    """Add the flanks, and check that no probability was lost."""
    if not grammar.is_global:
        has_begun, has_ended = np.cumsum(tally.begins[:, :-1], axis=1)
        for place, is_flank in (0, 1 - has_begun), (place_count(grammar.tree) - 1, has_ended):
            tally.sums[:] += is_flank
            tally.confidence[:] += is_flank * (tally.places == place)
            if len(tally.matrix):
                tally.matrix[:, place] += is_flank
    residues = slice(grammar.margin, len(tally.sums) - grammar.margin)
    if not (np.isfinite(total) and (abs(tally.sums[residues] - 1) < _ROUNDING).all()):
        raise out_of_range()
    pairs = tally.pairs[residues]
    left, right = base_pairs(parse)
    pairs[right] = pairs[left]
    return Posteriors(total, tally.confidence[residues], pairs, tally.matrix[residues])


def out_of_range() -> InputError:
    cause = "the odds of this sequence's parses span more than floating point holds, so it has no posteriors"
    return InputError(cause, remedy="Cut it into single genes, or use --mode local.")
