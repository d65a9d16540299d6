"""The inside algorithm in boxes: alpha_v(i, j) is the total odds of state v generating x[i:j].

Each deck takes two steps. `rest` sums what may follow v, by the span left over; then v emits.
"""

import math

from rnadp._runtime.compiling import LANES, inlined, kernel, subroutine
from rnadp._runtime.vectors import lane_sum, load, splat, store, where_greater
from rnadp.cm._kinds import Node, State
from rnadp.cyk._boxes import Box
from rnadp.cyk._fast.frames import round_down
from rnadp.cyk._posterior.decks import (
    HEADROOM,
    TINY,
    Decks,
    area,
    begin_odds,
    begin_spans,
    box_of,
    cell,
    clear,
    fill_profile,
    holds,
    mix,
    reframe,
    row_emission,
    set_all_missing,
    stay,
    width,
)
from rnadp.cyk._posterior.odds import Floats, Odds

_LARGEST_FALL = 500  # bits, from a node's unit to its level, so that the next factor is finite


@kernel
def inside(odds: Odds, decks: Decks, first: int, end: int, begun: Floats) -> None:
    """Fill the nodes first <= n < end. begun[n] becomes the total score of the parses that begin at n."""
    for n in range(end - 1, first - 1, -1):
        node = odds.nodes[n]
        own = decks.nodes[n]
        box = box_of(decks, n)
        _take_children(odds, decks, n)
        level = 0.0
        beginning = 0.0
        for v in range(node.end_state - 1, node.first_state - 1, -1):
            alpha = own.start + (v - node.first_state) * area(box)
            _fill_rest(odds, decks, n, v)
            total = _emit(odds, decks, v, alpha, box)
            if v < node.end_split:
                if odds.may_cut:
                    missing = 0.0 if odds.states[v].kind == State.MP else 2.0**-own.unit
                    set_all_missing(decks, alpha, box, missing)
                level += total
                beginning += _sum_of_begins(odds, decks, v, alpha, box)
                _add_to_spans(odds, decks, v, alpha, box, own.unit)
        own.level = own.unit + (max(math.log2(level), -_LARGEST_FALL) if level > 0 else HEADROOM)
        if odds.may_stop:  # which has odds of up to 1, however poor all else is
            own.level = max(own.level, 0.0)
        begun[n] = own.unit + math.log2(beginning) if beginning > 0 else -math.inf


@inlined
def _take_children(odds: Odds, decks: Decks, n: int) -> None:
    """Choose the unit of node n, and bring an only child's split set into that unit and box."""
    node = odds.nodes[n]
    own = decks.nodes[n]
    if node.kind == Node.END:
        own.unit = -HEADROOM
        return
    child = decks.nodes[n + 1]
    if node.kind == Node.BIF:
        own.unit = child.unit + decks.nodes[node.right_child].unit
        return
    own.unit = child.level - HEADROOM
    factor = 2.0 ** (child.unit - own.unit)
    old = box_of(decks, n + 1)
    box = box_of(decks, n)
    for s in range(odds.nodes[n + 1].end_split - node.end_state):
        reframe(decks.memory, child.start + s * area(old), old, decks.below + s * area(box), box, factor)
    if odds.may_cut and holds(box, 0, len(decks.x)):  # such a parse begins at the child instead
        decks.memory[decks.below + cell(box, 0, len(decks.x))] = 0


@inlined
def _fill_rest(odds: Odds, decks: Decks, n: int, v: int) -> None:
    """All that may follow state v, except v itself."""
    node = odds.nodes[n]
    state = odds.states[v]
    box = box_of(decks, n)
    count = 0
    for y in range(max(state.first_child, v + 1), state.end_child):
        if y < node.end_state:
            decks.sources[count] = decks.nodes[n].start + (y - node.first_state) * area(box)
        else:
            decks.sources[count] = decks.below + (y - node.end_state) * area(box)
        decks.weights[count] = odds.transitions[v, y - state.first_child]
        count += 1
    mix(decks, decks.rest, area(box), count)

    one = 2.0 ** -decks.nodes[n].unit
    if state.kind == State.E:
        for i in range(max(box.first_row, box.first_column), min(box.end_row, box.end_column)):
            decks.memory[decks.rest + cell(box, i, i)] = one
    elif state.kind == State.B:
        _bifurcate(decks, n, node.right_child)
    if state.local_end > 0:
        _add_local_ends(decks, box, state.local_end * one)
    if odds.may_cut and v < node.end_split:
        set_all_missing(decks, decks.rest, box, one)
        stay(odds, decks, v, decks.rest, box, outward=False)


@inlined
def _bifurcate(decks: Decks, n: int, right_child: int) -> None:
    """rest(i, j) = the sum over k of alpha_w(i, k) alpha_y(k, j)"""
    memory = decks.memory
    box = box_of(decks, n)
    left = box_of(decks, n + 1)
    right = box_of(decks, right_child)
    end_column = min(box.end_column, right.end_column)
    for i in range(max(box.first_row, left.first_row), min(box.end_row, left.end_row)):
        for k in range(max(left.first_column, right.first_row), min(left.end_column, right.end_row)):
            alpha_w = memory[decks.nodes[n + 1].start + cell(left, i, k)]
            if alpha_w == 0:
                continue
            for j in range(max(box.first_column, right.first_column, round_down(k)), end_column, LANES):
                alpha_y = load(memory, decks.nodes[right_child].start + cell(right, k, j))
                at = decks.rest + cell(box, i, j)
                store(memory, at, load(memory, at) + splat(alpha_w) * alpha_y)


@inlined
def _add_local_ends(decks: Decks, box: Box, end: float) -> None:
    for i in range(box.first_row, box.end_row):
        for j in range(box.first_column, box.end_column, LANES):
            at = decks.rest + cell(box, i, j)
            ended = splat(end) * load(decks.replaced, len(decks.x) + j - i)
            store(decks.memory, at, load(decks.memory, at) + ended)


@subroutine
def _emit(odds: Odds, decks: Decks, v: int, alpha: int, box: Box) -> float:
    """Fill the deck at `alpha` from `rest`. Returns its sum, if v is not an insert state."""
    memory = decks.memory
    state = odds.states[v]
    columns = width(box)
    is_left_insert = state.kind == State.IL
    loop = odds.transitions[v, 0]
    fill_profile(odds, decks, v, box)
    end_row = max(box.end_row - state.left, box.first_row)
    clear(memory, alpha + cell(box, end_row, box.first_column), (box.end_row - end_row) * columns)
    total = splat(0.0)
    for i in range(end_row - 1, box.first_row - 1, -1):
        profile, factor = row_emission(odds, decks, v, box, i)
        row = alpha + cell(box, i, box.first_column)
        inner = decks.rest + cell(box, i + state.left, box.first_column - state.right)
        for c in range(0, columns, LANES):
            rest = load(memory, inner + c)
            if is_left_insert:
                rest = rest + splat(loop) * load(memory, row + columns + c)
            value = splat(factor) * load(decks.profile, profile + c) * rest
            value = where_greater(splat(TINY), value, splat(0.0), value)
            store(memory, row + c, value)
            total = total + value
    if state.kind == State.IR:
        _loop_right(decks, alpha, box, loop)
    return lane_sum(total)


@inlined
def _loop_right(decks: Decks, alpha: int, box: Box, loop: float) -> None:
    """An IR cell waits for its neighbour in the row, so this goes a column at a time."""
    memory = decks.memory
    for c in range(1, width(box)):
        step = loop * decks.profile[c]
        for at in range(alpha + c, alpha + area(box), width(box)):
            value = memory[at] + step * memory[at - 1]
            memory[at] = 0.0 if value < TINY else value


@inlined
def _sum_of_begins(odds: Odds, decks: Decks, v: int, alpha: int, box: Box) -> float:
    spans = begin_spans(odds, decks, v, box)
    total = 0.0
    for i in range(spans.first_row, spans.end_row):
        for j in range(max(spans.first_column, i), spans.end_column):
            total += begin_odds(odds, decks, v, i, j) * decks.memory[alpha + cell(box, i, j)]
    return total


@inlined
def _add_to_spans(odds: Odds, decks: Decks, v: int, alpha: int, box: Box, unit: float) -> None:
    totals = decks.spans
    rows, columns = totals.odds.shape
    spans = begin_spans(odds, decks, v, box)
    for i in range(max(spans.first_row, totals.first_row), min(spans.end_row, totals.first_row + rows)):
        factor = 2.0 ** (unit - totals.unit)
        end_column = min(spans.end_column, totals.first_column + columns)
        for j in range(max(spans.first_column, totals.first_column, i), end_column):
            begun = begin_odds(odds, decks, v, i, j) * decks.memory[alpha + cell(box, i, j)]
            totals.odds[i - totals.first_row, j - totals.first_column] += factor * begun
