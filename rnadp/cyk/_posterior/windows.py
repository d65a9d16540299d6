"""Which spans of each node the sums take in: first by the certified bounds, and then by the sums themselves.

`Spans` are as `Boxes`. A node that has none ends far before it begins, and so widens no box.
"""

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import SCALE
from rnadp._runtime.compiling import kernel
from rnadp.cm._grammar import Grammar
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._tree import GuideTree
from rnadp.cyk._boxes import END_COLUMN, END_ROW, FIRST_COLUMN, FIRST_ROW, whole_boxes
from rnadp.cyk._certified.bounds import Bounds
from rnadp.cyk._certified.rounds import TIGHTENING_STEP
from rnadp.cyk._problems import Codes, Parse

Spans = NDArray[np.int64]
_FIRSTS = np.s_[:, 0::2]  # the first row and column
_ENDS = np.s_[:, 1::2]
_FAR = 2**40

_MARGIN = 15 * SCALE  # every parse that scores within this of the best is taken in,
_SLACK = 35 * SCALE  # unless its bound is this far below the best bound, which keeps loose bounds of use
_REACH = 4  # residues either side of the optimal parse
_MOST_ROUNDS = 4
_WORTH = 8  # what a further round saves for each cell of the boxes, in the unit of `schedule.work`


def no_spans(tree: GuideTree) -> Spans:
    spans = np.empty((tree.nodes, 4), np.int64)
    spans[_FIRSTS] = _FAR
    spans[_ENDS] = -_FAR
    return spans


def all_spans(tree: GuideTree, length: int) -> Spans:
    return whole_boxes(tree, length).astype(np.int64)


def widened(tree: GuideTree, boxes: Spans, likely: Spans, reach: int, length: int) -> Spans:
    """The boxes, with all within `reach` of the spans that are `likely` for each node or its only child."""
    wider = boxes.copy()
    _widen(wider, likely, tree.chain_end, reach, length)
    return wider


@kernel
def _widen(boxes: Spans, likely: Spans, chain_end: NDArray[np.int32], reach: int, length: int) -> None:
    for n in range(len(boxes)):
        for node in range(n, min(n + 1, chain_end[n]) + 1):
            for first, end in (FIRST_ROW, END_ROW), (FIRST_COLUMN, END_COLUMN):
                boxes[n, first] = min(boxes[n, first], max(likely[node, first] - reach, 0))
                boxes[n, end] = max(boxes[n, end], min(likely[node, end] + reach, length + 1))


def first_boxes(grammar: Grammar, x: Codes, parse: Parse, score: int) -> Spans:
    """Boxes round the optimal `parse`, which has that `score`, and round whatever might rival it."""
    tree = grammar.tree
    bounds = Bounds(grammar, x)
    bounds.fit(bounds.route_of(parse).path)
    for _ in range(_MOST_ROUNDS):
        upper = bounds.upper_bound()
        if upper is None:
            return all_spans(tree, len(x))
        least = score - _MARGIN
        if score > upper / 2:
            least = max(least, upper - _SLACK)
        elif grammar.is_global:  # in the other modes, a poor fit's rival could lie anywhere in the model
            least = max(least, upper - 2 * _SLACK)
        bounds.prune(least)
        boxes = bounds.boxes().astype(np.int64)
        cells = (boxes[_ENDS] - boxes[_FIRSTS]).prod(axis=1).sum()
        if least > score - _MARGIN or upper - score < _MARGIN / 4 or cells * _WORTH < bounds.round_cost():
            break
        bounds.tighten(int(TIGHTENING_STEP * (upper - score)))
    return round_parse(tree, boxes, parse, _REACH, len(x))


def round_parse(tree: GuideTree, boxes: Spans, parse: Parse, reach: int, length: int) -> Spans:
    """The boxes, with all within `reach` of the parse."""
    own = np.stack([parse.i, parse.i + 1, parse.j, parse.j + 1], axis=1)
    own = np.where((parse.state != NOWHERE)[:, None], own, no_spans(tree))
    return widened(tree, boxes, own, reach, length)
