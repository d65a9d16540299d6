"""The scanning recurrence (Durbin et al. 1998, section 10.3), on a window in each lane of a vector.

Row j holds alpha_v(j, d), the score of state v on the d bases that end before base j. A node reads its
child's split set from `below`, and writes its own to `above`, for the lengths in its parent's band. For each
length in its own band it first sums `rest`, all that may follow each state. A state that emits on the left
then has alpha_v(j, d + 1); one that emits on the right keeps its `rest` for the next row.

With `inside`, weights are odds, to multiply and add. Without, they are bits, to add and compare, which is
CYK. Insert states emit with the background's odds.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._runtime.compiling import LANES, inlined, kernel
from rnadp._runtime.floats import choose, look_up, multiply_add
from rnadp._runtime.vectors import align_stack, broadcast, load, splat, store, vmax, where_greater
from rnadp.cm._kinds import Node
from rnadp.scan._stages.tables import (
    BLOCK,
    EMISSIONS,
    IL,
    IR,
    LEFT,
    ML,
    MP,
    MR,
    PAIRS,
    RIGHT,
    SLOTS,
    TO_END,
    TO_IL,
    TO_IR,
    TO_NEXT,
    D,
    Floats,
    Tables,
)
from rnadp.scan._stages.windows import LEAD

Vector = Any


class Room(NamedTuple):
    lanes: NDArray[np.int32]  # the bases, from `fill_lanes`
    kept: Floats
    splits: Floats  # two halves of [d, SLOTS], which take turns as `below` and `above`
    totals: Floats  # [d]: all the parses of the span
    tops: Floats  # [d]: the best of the nodes at which they begin; empty if that is not wanted
    top_nodes: Floats
    scores: Floats  # [j]: of the best span that ends there. Not finite if Inside has overflowed.
    lengths: Floats
    first_nodes: Floats


class _Place(NamedTuple):
    """A node in a row."""

    n: int
    j: int
    lengths: range
    below: int
    above: int


@kernel
def inside_rows(tables: Tables, room: Room, first: int, end: int) -> None:
    _rows(tables, room, first, end, True)


@kernel
def cyk_rows(tables: Tables, room: Room, first: int, end: int) -> None:
    _rows(tables, room, first, end, False)


@inlined
def _never(inside: bool) -> Vector:
    return splat(np.float32(0 if inside else -np.inf))


@inlined
def _times(a: Vector, b: Vector, inside: bool) -> Vector:
    return a * b if inside else a + b


@inlined
def _or_by(total: Vector, weight: Vector, value: Vector, inside: bool) -> Vector:
    """Add one more way to those in `total`."""
    return multiply_add(weight, value, total) if inside else vmax(weight + value, total)


@inlined
def _weights(tables: Tables, at: int) -> tuple[Vector, ...]:
    """The four weights from a state to the next split set."""
    at += TO_NEXT
    w = tables.weights
    return broadcast(w, at), broadcast(w, at + 1), broadcast(w, at + 2), broadcast(w, at + 3)


@inlined
def _split_set(room: Room, at: int) -> tuple[Vector, ...]:
    s = room.splits
    return load(s, at), load(s, at + LANES), load(s, at + 2 * LANES), load(s, at + 3 * LANES)


@inlined
def _onward(weights: tuple[Vector, ...], alpha: tuple[Vector, ...], to_pair: bool, inside: bool) -> Vector:
    """The ways into the next split set, which has four states if it is a pair's and otherwise two."""
    total = _or_by(_times(weights[0], alpha[0], inside), weights[1], alpha[1], inside)
    if to_pair:
        total = _or_by(total, weights[2], alpha[2], inside)
        total = _or_by(total, weights[3], alpha[3], inside)
    return total


@inlined
def _base(room: Room, position: int) -> Vector:
    return load(room.lanes, (LEAD + position) * LANES)


@inlined
def _begin(room: Room, d: int, weight: Vector, alpha: Vector, inside: bool) -> None:
    store(room.totals, d * LANES, _or_by(load(room.totals, d * LANES), weight, alpha, inside))


@inlined
def _rows(tables: Tables, room: Room, first: int, end: int, inside: bool) -> None:
    align_stack()
    half = len(room.splits) // 2
    for j in range(first, end):
        for d in range(min(tables.longest, j + 2) + 1):
            store(room.totals, d * LANES, _never(inside))
            if len(room.tops):
                store(room.tops, d * LANES, _never(inside))
        for n in range(len(tables.nodes) - 1, 0, -1):
            node = tables.nodes[n]
            lengths = range(node.shortest, min(node.longest, j) + 1)
            at = _Place(n, j, lengths, half * (n % 2), half * (1 - n % 2))
            to_pair = node.children > 2
            if node.kind == Node.BEGL or node.kind == Node.BEGR:
                _start_branch(tables, room, at, to_pair, inside)
                continue
            _clear_margins(tables, room, at, inside)
            if node.kind == Node.MATL and to_pair:  # spelt out, so that each is compiled apart
                _match_left(tables, room, at, True, inside)
            elif node.kind == Node.MATL:
                _match_left(tables, room, at, False, inside)
            elif node.kind == Node.MATP and to_pair:
                _match_pair(tables, room, at, True, inside)
            elif node.kind == Node.MATP:
                _match_pair(tables, room, at, False, inside)
            elif node.kind == Node.MATR:
                _match_right(tables, room, at, to_pair, inside)
            elif node.kind == Node.BIF:
                _bifurcate(tables, room, at, inside)
            else:
                store(room.splits, at.above, splat(np.float32(1 if inside else 0)))
            if len(room.tops):
                _note_tops(tables, room, at, inside)
        _finish_row(tables, room, j, inside)


@inlined
def _clear_margins(tables: Tables, room: Room, at: _Place, inside: bool) -> None:
    """Make impossible the lengths that the parent reads, and that some state of this node may not write."""
    node = tables.nodes[at.n]
    parent = tables.nodes[node.parent]
    end = min(parent.longest, at.j) + 1
    never = _never(inside)
    for margin in range(parent.shortest, min(node.shortest + 2, end)), range(at.lengths.stop, end):
        for d in margin:
            for slot in range(0, SLOTS, LANES):
                store(room.splits, at.above + d * SLOTS + slot, never)


@inlined
def _match_left(tables: Tables, room: Room, at: _Place, to_pair: bool, inside: bool) -> None:
    w = tables.weights
    block = at.n * BLOCK
    from_ml = _weights(tables, block + ML)
    from_d = _weights(tables, block + D)
    from_il = _weights(tables, block + IL)
    ml_to_il = broadcast(w, block + ML + TO_IL)
    d_to_il = broadcast(w, block + D + TO_IL)
    loop = broadcast(w, block + IL + TO_IL)
    ends = broadcast(w, block + ML + TO_END)
    begins = splat(tables.nodes[at.n].begin)
    emissions = load(tables.emissions, at.n * EMISSIONS + LEFT)
    il = _never(inside)
    for d in at.lengths:
        alpha = _split_set(room, at.below + d * SLOTS)
        rest = _or_by(_onward(from_ml, alpha, to_pair, inside), ml_to_il, il, inside)
        rest = _or_by(rest, ends, broadcast(tables.replaced, d), inside)
        ml = _times(look_up(emissions, _base(room, at.j - d - 1)), rest, inside)
        deleted = _or_by(_onward(from_d, alpha, to_pair, inside), d_to_il, il, inside)
        il = _or_by(_onward(from_il, alpha, to_pair, inside), loop, il, inside)
        store(room.splits, at.above + (d + 1) * SLOTS, ml)
        store(room.splits, at.above + d * SLOTS + LANES, deleted)
        _begin(room, d + 1, begins, ml, inside)


@inlined
def _rest(
    tables: Tables,
    row: int,
    alpha: tuple[Vector, ...],
    inserts: tuple[Vector, ...],
    to_pair: bool,
    inside: bool,
) -> Vector:
    """All that may follow the state whose weights are in `row`, but for a local end."""
    il, ir = inserts
    total = _onward(_weights(tables, row), alpha, to_pair, inside)
    total = _or_by(total, broadcast(tables.weights, row + TO_IR), ir, inside)
    return _or_by(total, broadcast(tables.weights, row + TO_IL), il, inside)


@inlined
def _match_right(tables: Tables, room: Room, at: _Place, to_pair: bool, inside: bool) -> None:
    node = tables.nodes[at.n]
    w = tables.weights
    block = at.n * BLOCK
    begins = splat(node.begin)
    emission = look_up(load(tables.emissions, at.n * EMISSIONS + RIGHT), _base(room, at.j - 1))
    kept = node.kept
    ir = _never(inside)
    for d in at.lengths:
        alpha = _split_set(room, at.below + d * SLOTS)
        mr = _times(emission, load(room.kept, kept), inside)
        next_ir = load(room.kept, kept + LANES)
        rest = _to_right(tables, block + MR, alpha, ir, to_pair, inside)
        rest = _or_by(rest, broadcast(w, block + MR + TO_END), broadcast(tables.replaced, d), inside)
        deleted = _to_right(tables, block + D, alpha, ir, to_pair, inside)
        store(room.kept, kept + LANES, _to_right(tables, block + IR, alpha, ir, to_pair, inside))
        store(room.kept, kept, rest)
        store(room.splits, at.above + (d + 1) * SLOTS, mr)
        store(room.splits, at.above + d * SLOTS + LANES, deleted)
        _begin(room, d + 1, begins, mr, inside)
        ir = next_ir
        kept += 2 * LANES


@inlined
def _to_right(
    tables: Tables, row: int, alpha: tuple[Vector, ...], ir: Vector, to_pair: bool, inside: bool
) -> Vector:
    total = _onward(_weights(tables, row), alpha, to_pair, inside)
    return _or_by(total, broadcast(tables.weights, row + TO_IR), ir, inside)


@inlined
def _match_pair(tables: Tables, room: Room, at: _Place, to_pair: bool, inside: bool) -> None:
    node = tables.nodes[at.n]
    block = at.n * BLOCK
    begins = splat(node.begin)
    e = tables.emissions
    own = at.n * EMISSIONS
    right_base = _base(room, at.j - 1)
    right_emission = look_up(load(e, own + RIGHT), right_base)
    by_left_base = (
        look_up(load(e, own + PAIRS), right_base),
        look_up(load(e, own + PAIRS + LANES), right_base),
        look_up(load(e, own + PAIRS + 2 * LANES), right_base),
        look_up(load(e, own + PAIRS + 3 * LANES), right_base),
    )
    kept = node.kept
    il = _never(inside)
    ir = _never(inside)
    for d in at.lengths:
        alpha = _split_set(room, at.below + d * SLOTS)
        above = at.above + d * SLOTS
        mp = _times(choose(by_left_base, _base(room, at.j - d - 2)), load(room.kept, kept), inside)
        store(room.splits, above + 2 * SLOTS, mp)
        _begin(room, d + 2, begins, mp, inside)
        store(
            room.splits,
            above + SLOTS + 2 * LANES,
            _times(right_emission, load(room.kept, kept + LANES), inside),
        )
        next_ir = load(room.kept, kept + 2 * LANES)

        inserts = (il, ir)
        ends = broadcast(tables.weights, block + MP + TO_END)
        rest = _rest(tables, block + MP, alpha, inserts, to_pair, inside)
        store(room.kept, kept, _or_by(rest, ends, broadcast(tables.replaced, d), inside))
        store(room.kept, kept + LANES, _rest(tables, block + MR, alpha, inserts, to_pair, inside))
        store(room.kept, kept + 2 * LANES, _to_right(tables, block + IR, alpha, ir, to_pair, inside))
        left_emission = look_up(load(e, own + LEFT), _base(room, at.j - d - 1))
        rest = _rest(tables, block + ML, alpha, inserts, to_pair, inside)
        store(room.splits, above + SLOTS + LANES, _times(left_emission, rest, inside))
        store(room.splits, above + 3 * LANES, _rest(tables, block + D, alpha, inserts, to_pair, inside))
        il = _rest(tables, block + IL, alpha, inserts, to_pair, inside)
        ir = next_ir
        kept += 3 * LANES


@inlined
def _branch_row(node: Any, j: int) -> int:
    """Where a branch's S state keeps the length 0 of row j, were that in its band."""
    width = node.longest - node.shortest + 1
    return node.kept + ((j % node.kept_rows) * width - node.shortest) * LANES


@inlined
def _start_branch(tables: Tables, room: Room, at: _Place, to_pair: bool, inside: bool) -> None:
    block = at.n * BLOCK
    ends = broadcast(tables.weights, block + MP + TO_END)
    row = _branch_row(tables.nodes[at.n], at.j)
    il = _never(inside)
    for d in at.lengths:
        alpha = _split_set(room, at.below + d * SLOTS)
        inserts = (il, _never(inside))
        rest = _rest(tables, block + MP, alpha, inserts, to_pair, inside)
        store(room.kept, row + d * LANES, _or_by(rest, ends, broadcast(tables.replaced, d), inside))
        il = _rest(tables, block + IL, alpha, inserts, to_pair, inside)


@inlined
def _bifurcate(tables: Tables, room: Room, at: _Place, inside: bool) -> None:
    """alpha_v(j, d) = the sum over k of alpha_w(j - k, d - k) alpha_y(j, k)"""
    node = tables.nodes[at.n]
    left = tables.nodes[at.n + 1]
    right = tables.nodes[node.right_child]
    for d in at.lengths:
        store(room.splits, at.above + d * SLOTS, _never(inside))
        store(room.splits, at.above + d * SLOTS + LANES, _never(inside))
    right_row = _branch_row(right, at.j)
    for k in range(right.shortest, min(right.longest, at.j) + 1):
        alpha_y = load(room.kept, right_row + k * LANES)
        left_row = _branch_row(left, at.j - k)
        for d in range(max(node.shortest, k + left.shortest), min(at.lengths.stop, k + left.longest + 1)):
            alpha_w = load(room.kept, left_row + (d - k) * LANES)
            own = at.above + d * SLOTS
            store(room.splits, own, _or_by(load(room.splits, own), alpha_w, alpha_y, inside))
    for d in at.lengths:
        _begin(room, d, splat(node.begin), load(room.splits, at.above + d * SLOTS), inside)


@inlined
def _note_tops(tables: Tables, room: Room, at: _Place, inside: bool) -> None:
    node = tables.nodes[at.n]
    if node.kind == Node.END:
        return
    emitted = 2 if node.kind == Node.MATP else 0 if node.kind == Node.BIF else 1
    for d in range(at.lengths.start + emitted, at.lengths.stop + emitted):
        begun = _times(splat(node.begin), load(room.splits, at.above + d * SLOTS), inside)
        top = load(room.tops, d * LANES)
        earlier = load(room.top_nodes, d * LANES)
        store(room.top_nodes, d * LANES, where_greater(begun, top, splat(np.float32(at.n)), earlier))
        store(room.tops, d * LANES, vmax(begun, top))


@inlined
def _finish_row(tables: Tables, room: Room, j: int, inside: bool) -> None:
    """Add the parses from the root, without its inserts, and keep the best length."""
    from_root = _weights(tables, MP)
    to_pair = tables.nodes[0].children > 2
    one = splat(np.float32(1 if inside else 0))
    best = _never(inside)
    length = splat(np.float32(0))
    first_node = length
    check = length  # stays 0 while all is finite
    for d in range(1, min(tables.longest, j) + 1):
        whole = _onward(from_root, _split_set(room, d * SLOTS), to_pair, inside)
        total = _or_by(load(room.totals, d * LANES), one, whole, inside)
        length = where_greater(total, best, splat(np.float32(d)), length)
        if len(room.tops):
            first_node = where_greater(total, best, load(room.top_nodes, d * LANES), first_node)
        best = vmax(total, best)
        if inside:
            check = multiply_add(total, _never(inside), check)
    store(room.scores, j * LANES, best + check)
    store(room.lengths, j * LANES, length)
    store(room.first_nodes, j * LANES, first_node)
