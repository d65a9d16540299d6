"""Run the scan over windows of the text, and turn its rows into matches."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES, kernel
from rnadp._runtime.progress import Tick
from rnadp._runtime.vectors import aligned_empty
from rnadp.cm._model import Model
from rnadp.scan._stages.bias import null3
from rnadp.scan._stages.rows import Room, cyk_rows, inside_rows
from rnadp.scan._stages.sites import Match
from rnadp.scan._stages.tables import SLOTS, Floats, Tables
from rnadp.scan._stages.windows import Integers, Windows, fill_lanes, room_for_lanes

_CELLS_A_CALL = 2**23  # a few hundredths of a second


class Ends(NamedTuple):
    """The best span that ends at each of some positions."""

    starts: Integers
    ends: Integers
    scores: NDArray[np.float64]  # bits; infinite where Inside overflowed
    first_nodes: Integers  # at which most of its parses begin, if that was asked for


def cells_a_row(tables: Tables) -> int:
    return int(np.maximum(tables.nodes["longest"] - tables.nodes["shortest"] + 1, 0).sum())


def scan(
    tables: Tables,
    bases: NDArray[np.uint8],
    windows: Windows,
    least: float,
    tick: Tick,
    with_nodes: bool = False,
) -> Ends:
    """The spans within the windows that score at least `least` bits."""
    windows = windows.for_lanes(tables.longest)
    room = _new_room(tables, int(windows.lengths.max(initial=0)), with_nodes)
    fill_rows = inside_rows if tables.inside else cyk_rows
    rows_a_call = max(_CELLS_A_CALL // cells_a_row(tables), 1)
    all_rows = (windows.lengths[::LANES] + 1).sum()
    found = [Ends(*np.zeros((4, 0), np.int64))]
    for some in windows.by_vector():
        _fill_lanes(bases, some, room.lanes)
        rows = int(some.lengths[0]) + 1
        for first in range(0, rows, rows_a_call):
            end = min(first + rows_a_call, rows)
            fill_rows(tables, room, first, end)
            tick((end - first) / all_rows)
        found.append(_read_rows(tables, room, some, least))
    return Ends(*map(np.concatenate, zip(*found)))


@kernel
def _fill_lanes(bases: NDArray[np.uint8], windows: Windows, lanes: NDArray[np.int32]) -> None:
    fill_lanes(bases, windows, 0, lanes)


def _new_room(tables: Tables, rows: int, with_nodes: bool) -> Room:
    def zeros(size: int) -> Floats:
        floats = aligned_empty(size, np.float32)
        floats[:] = 0
        return floats

    by_length = (tables.longest + 1) * LANES
    by_row = (rows + 1) * LANES
    return Room(
        lanes=room_for_lanes(rows),
        kept=aligned_empty(tables.kept, np.float32),
        splits=zeros(2 * (tables.longest + 1) * SLOTS),
        totals=zeros(by_length),
        tops=zeros(by_length * with_nodes),
        top_nodes=zeros(by_length),
        scores=zeros(by_row),
        lengths=zeros(by_row),
        first_nodes=zeros(by_row),
    )


def _read_rows(tables: Tables, room: Room, windows: Windows, least: float) -> Ends:
    scores = room.scores.reshape(-1, LANES)[: windows.lengths[0] + 1, : len(windows.starts)].astype(float)
    if tables.inside:
        with np.errstate(divide="ignore"):
            scores = np.where(np.isfinite(scores), np.log2(scores), np.inf)
    scores += tables.unit
    in_window = np.arange(len(scores))[:, None] <= windows.lengths
    rows, lanes = np.nonzero((scores >= least) & (scores > -np.inf) & in_window)
    ends = windows.starts[lanes] + rows
    starts = ends - room.lengths[rows * LANES + lanes].astype(np.int64)
    return Ends(starts, ends, scores[rows, lanes], room.first_nodes[rows * LANES + lanes].astype(np.int64))


def best_matches(model: Model, codes: NDArray[np.uint8], found: Ends, least: float) -> list[Match]:
    """Take off each span's bias. Of those that still score `least`, keep the best that do not overlap."""
    biases = null3(model, codes, Windows(found.starts, found.ends))
    scores = found.scores - biases
    order = np.lexsort((found.ends, found.starts, -scores))
    order = order[scores[order] >= least]
    is_kept = np.ones(len(order), bool)
    _drop_overlaps(Windows(found.starts[order], found.ends[order]), np.zeros(len(codes), bool), is_kept)
    nodes = found.first_nodes
    fields = found.starts, found.ends, scores, biases, model.tree.start[nodes], model.tree.stop[nodes]
    return [Match(*row) for row in zip(*(field[order[is_kept]].tolist() for field in fields))]


@kernel
def _drop_overlaps(spans: Windows, is_taken: NDArray[np.bool_], is_kept: NDArray[np.bool_]) -> None:
    """As `best_apart`, which is too slow for a span at every residue."""
    for k in range(len(is_kept)):
        for position in range(spans.ends[k] - 1, spans.starts[k] - 1, -1):
            if is_taken[position]:
                is_kept[k] = False
                break
        if is_kept[k]:
            for position in range(spans.starts[k], spans.ends[k]):
                is_taken[position] = True
