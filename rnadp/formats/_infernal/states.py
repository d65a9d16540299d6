"""Reading the scores from a model's state lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp._core.reading.repairs import quoted
from rnadp._core.reading.text import Line
from rnadp._core.scores import IMPOSSIBLE, SCALE
from rnadp.cm._kinds import MAX_CHILDREN
from rnadp.cm._scores import LARGEST_SCORE, PAIR_OUTCOMES, outcome_counts
from rnadp.cm._tree import GuideTree
from rnadp.formats._infernal.layout import LINKS, STATE_NAMES, links

# A line's shape is its counts of transition and emission scores, as two digits in this base.
_SHAPE_BASE = 100


class StateValues(NamedTuple):
    bands: NDArray[np.int64]
    transitions: NDArray[np.int32]
    emissions: NDArray[np.int32]


def parse_states(tree: GuideTree, place: NDArray[np.int64], lines: list[Line], bands: int) -> StateValues:
    """What the lines hold, once each is seen to be what its place in the tree demands.

    `lines[v]` is the line of our state v. In each, so many `bands` precede the scores.
    """
    expected_links = links(tree, place)
    limits = np.zeros((tree.states, bands), np.int64)
    transitions = np.zeros((tree.states, MAX_CHILDREN))
    emissions = np.zeros((tree.states, PAIR_OUTCOMES))
    shapes = tree.child_count * _SHAPE_BASE + outcome_counts(tree)
    for shape in set(shapes.tolist()):  # lines of one shape are parsed as one table, for speed
        children, emitted = divmod(shape, _SHAPE_BASE)
        group = np.flatnonzero(shapes == shape)
        group_lines = [lines[v] for v in group.tolist()]
        table = _table(group_lines, bands, children + emitted)
        _check(table, group_lines, STATE_NAMES[tree.state_kind[group]], expected_links[group])
        limits[group] = table["bands"]
        transitions[group, :children] = table["scores"][:, :children]
        emissions[group, :emitted] = table["scores"][:, children:]
    return StateValues(limits, _whole_scores(transitions), _whole_scores(emissions))


def _table(lines: list[Line], bands: int, scores: int) -> NDArray[np.void]:
    """A record for each line, with scores in bits. A file writes an impossible score as *."""
    fields = [
        ("kind", "U3"),
        ("links", "i8", (LINKS,)),
        ("bands", "i8", (bands,)),
        ("scores", "f8", (scores,)),
    ]
    try:
        return np.loadtxt([text.replace("*", "-inf") for _, text in lines], fields, comments=None, ndmin=1)
    except ValueError:
        if len(lines) == 1:
            raise _inconsistent(lines[0], f"does not have its indices and {scores} scores") from None
    return np.concatenate([_table([line], bands, scores) for line in lines])  # finds the line at fault


def _check(
    table: NDArray[np.void], lines: list[Line], kinds: NDArray[np.str_], expected_links: NDArray[np.int64]
) -> None:
    _require_all(table["kind"] == kinds, lines, "is not of its node's kind")
    right_links = table["links"] == expected_links
    _require_all(right_links.all(axis=1), lines, "has the wrong number, parents or children")
    bits = table["scores"]
    in_range = (np.abs(bits) <= LARGEST_SCORE / SCALE) | np.isneginf(bits)
    _require_all(in_range.all(axis=1), lines, "has a score out of range")


def _require_all(is_good: NDArray[np.bool_], lines: list[Line], fault: str) -> None:
    if not is_good.all():
        raise _inconsistent(lines[np.argmin(is_good)], fault)


def _inconsistent(line: Line, fault: str) -> InputError:
    number, text = line
    kind_and_number = " ".join(text.split()[:2])
    return InputError(f"the model is inconsistent: state {quoted(kind_and_number)} {fault}", line=number)


def _whole_scores(bits: NDArray[np.float64]) -> NDArray[np.int32]:
    return np.where(np.isneginf(bits), IMPOSSIBLE, np.rint(bits * SCALE)).astype(np.int32)
