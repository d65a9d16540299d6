"""Score one place by the alignment engines, which have no limit on lengths or on scores."""

import math

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import decode
from rnadp._core.scores import SCALE, is_possible
from rnadp.cm._grammar import LOCAL
from rnadp.cm._model import Model
from rnadp.cm._nodes import NOWHERE
from rnadp.cyk._methods import best_parse, new_job
from rnadp.cyk._outcomes import as_parse_tree
from rnadp.cyk._posterior.decks import SpanTotals
from rnadp.cyk._posterior.sums import Room, add_span_totals, room_for
from rnadp.cyk._posterior.windows import Spans, first_boxes, no_spans, round_parse
from rnadp.cyk._settings import Settings
from rnadp.scan._stages.bias import null3
from rnadp.scan._stages.sites import Match
from rnadp.scan._stages.windows import Windows

_NEAR = 8  # residues, from the ends of the best parse to those of the span with the best sum
_MOST_CELLS = 2 * 10**8
_ROUND_PARSE = 32  # residues


class BestParse:
    """The best local parse within `codes[start:end]`. If the settings allow, it may be cut at either end."""

    def __init__(self, settings: Settings, codes: NDArray[np.uint8], start: int, end: int) -> None:
        self._codes = codes[start:end]
        self._offset = start
        residues = decode(self._codes)
        self._job = new_job(settings, residues)
        self._found = best_parse(self._job)
        self.score = self._found.score / SCALE if is_possible(self._found.score) else -math.inf
        parse = self._found.parse
        first = 1 + int(np.argmax(parse.state[1:] != NOWHERE))  # the node at which it begins
        self._i = int(parse.i[first])
        self._j = int(parse.j[first])
        self.start = start + max(self._i - 1, 0)
        self.end = min(start + self._j - 1, end)
        # Whether `summed` takes in spans that are cut there.
        self.nears_5 = self._i <= _NEAR
        self.nears_3 = self._j >= len(self._job.x) - _NEAR

    def summed(self, may_cut: tuple[bool, bool]) -> Match | None:
        """The span near its own with the best sum. If it `may_cut` at either end, it must at one."""
        settings, x, _ = self._job
        grammar = settings.grammar
        parse = self._found.parse
        room = self._room()
        settings.require_memory("scoring a hit", len(x), room.bytes)
        totals = SpanTotals(np.zeros((2 * _NEAR + 1,) * 2), self._i - _NEAR, self._j - _NEAR, self.score)
        add_span_totals(grammar, x, room, totals, settings.tick)
        match = _best_span(settings.model, self._codes, totals, may_cut)
        if match is None:
            return None
        first, end = as_parse_tree(grammar.tree, decode(self._codes), parse, LOCAL).model_span
        offset = self._offset
        return match._replace(
            start=offset + match.start, end=offset + match.end, model_start=first, model_end=end
        )

    def _room(self) -> Room:
        """For all that rivals the parse near its span or, if that is too much, for what is near the parse."""
        settings, x, _ = self._job
        grammar = settings.grammar
        score, parse, *_ = self._found
        room = self._room_near_span(first_boxes(grammar, x, parse, score))
        if room.cells.sum() <= _MOST_CELLS:
            return room
        none = no_spans(grammar.tree)
        return self._room_near_span(round_parse(grammar.tree, none, parse, _ROUND_PARSE, len(x)))

    def _room_near_span(self, boxes: Spans) -> Room:
        boxes = boxes.clip(self._i - _NEAR, self._j + _NEAR + 1)
        first_rows, end_rows, first_columns, end_columns = boxes.T
        boxes[(end_rows <= first_rows) | (end_columns <= first_columns)] = 0
        return room_for(self._job.settings.grammar, boxes)


def _best_span(
    model: Model, codes: NDArray[np.uint8], totals: SpanTotals, may_cut: tuple[bool, bool]
) -> Match | None:
    """The spans of `totals` are of x, which has a code for the cut at each end."""
    rows, columns = np.nonzero(totals.odds)
    i = totals.first_row + rows
    j = totals.first_column + columns
    cut_5 = i == 0
    cut_3 = j == len(codes) + 2
    spans = Windows(np.maximum(i - 1, 0), np.minimum(j - 1, len(codes)))
    is_allowed = (cut_5 <= may_cut[0]) & (cut_3 <= may_cut[1]) & ((cut_5 | cut_3) == any(may_cut))
    allowed = np.flatnonzero(is_allowed & (spans.lengths > 0))
    if not len(allowed):
        return None
    scores = totals.unit + np.log2(totals.odds[rows, columns])
    # An alignment pays for one cut or two alike. A search, as in Infernal, pays for saying where both lie.
    scores -= (cut_5 & cut_3) * math.log2((model.tree.consensus_columns + 1) / 2)
    biases = null3(model, codes, spans.take(allowed))
    best = int(np.argmax(scores[allowed] - biases))
    k = allowed[best]
    score = float(scores[k] - biases[best])
    match = Match(int(spans.starts[k]), int(spans.ends[k]), score, float(biases[best]))
    return match._replace(cut_5=bool(cut_5[k]), cut_3=bool(cut_3[k]))
