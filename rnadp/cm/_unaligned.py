"""What a semi-global or local parse leaves out: flanks, missing columns and replaced subtrees."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp.cm._grammar import GLOBAL
from rnadp.cm._nodes import NOWHERE

if TYPE_CHECKING:
    from rnadp.cm._parse import ParseTree

Span = tuple[int, int]
FLANK = "flank"
MISSING_COLUMNS = "missing"
REPLACED = "replaced"


class Unaligned(NamedTuple):
    """A stretch of the sequence, of the model or of both that is not aligned. Either span may be empty."""

    kind: str
    model_span: Span
    sequence_span: Span


def first_node(parse: "ParseTree") -> int:
    """Where the parse begins, below the root."""
    return 1 + int(np.argmax(parse.state[1:] != NOWHERE))


def stopping_nodes(parse: "ParseTree") -> NDArray[np.intp]:
    """Those at which a branch stops before its END."""
    tree = parse.tree
    is_visited = parse.state != NOWHERE
    has_child = tree.subtree_end[:-1] > np.arange(1, tree.nodes)
    stops = is_visited[:-1] & has_child & ~is_visited[1:]
    stops[0] = False
    return np.flatnonzero(stops)


def replacements(parse: "ParseTree") -> dict[int, Unaligned]:
    """The local ends, by the node that each follows. At any other stop, all the rest is missing."""
    tree = parse.tree
    found = {}
    for n in stopping_nodes(parse).tolist():
        left, right = parse.emits[:, n].tolist()
        i = int(parse.i[n]) + left
        j = int(parse.j[n]) - right
        if i < j or not parse.cut[:, n].any():
            found[n] = Unaligned(REPLACED, (int(tree.start[n + 1]), int(tree.stop[n + 1])), (i, j))
    return found


def model_span(parse: "ParseTree") -> Span:
    """From the first column that is matched, deleted or replaced, to the last."""
    columns = parse.tree.emitted_columns
    is_all_missing = (parse.i == parse.j) & parse.cut.any(axis=0)
    is_present = (columns != NOWHERE) & ~parse.cut & (parse.state != NOWHERE) & ~is_all_missing
    present = columns[is_present]
    spans = [replaced.model_span for replaced in replacements(parse).values()]
    if len(present):
        spans.append((int(present.min()), int(present.max()) + 1))
    if not spans:  # all its residues lie in one insertion, or in a flank
        gap = int(np.argmax(insert_lengths(parse)))
        return gap, gap
    return min(start for start, _ in spans), max(stop for _, stop in spans)


def unaligned(parse: "ParseTree") -> list[Unaligned]:
    """In the order of the sequence."""
    columns = parse.tree.consensus_columns
    length = len(parse.sequence)
    start, stop = parse.model_span
    i, j = parse.sequence_span
    before = [Unaligned(FLANK, (0, 0), (0, i)), Unaligned(MISSING_COLUMNS, (0, start), (i, i))]
    after = [
        Unaligned(MISSING_COLUMNS, (stop, columns), (j, j)),
        Unaligned(FLANK, (columns, columns), (j, length)),
    ]
    stretches = [*before, *replacements(parse).values(), *after]
    return [one for one in stretches if np.diff([one.model_span, one.sequence_span]).any()]


def insert_lengths(parse: "ParseTree") -> NDArray[np.int64]:
    """How many residues lie in each gap: inserted, flanking, or in place of the columns after the gap."""
    tree = parse.tree
    # A node inserts what lies between its own residues and the span of the next node.
    left = parse.i[1:] - parse.i[:-1]
    right = parse.j[:-1] - parse.j[1:]
    inserted = np.array([left, right]) - parse.emits[:, :-1]
    # Bin c + 1 is for gap c. Bin 0, which is dropped, gets the sides that have no insert state (NOWHERE).
    bins = tree.insert_gaps[:, :-1] + 1
    is_whole = parse.mode == GLOBAL or parse.state.min() != NOWHERE
    if not is_whole:
        bins[:, (parse.state[:-1] == NOWHERE) | (parse.state[1:] == NOWHERE)] = 0
    sums = np.bincount(bins.ravel(), weights=inserted.ravel(), minlength=tree.consensus_columns + 2)
    lengths = sums[1:].astype(np.int64)
    if is_whole:
        return lengths
    if parse.state[1] == NOWHERE:
        i, j = parse.sequence_span
        lengths[0] += i
        lengths[-1] += len(parse.sequence) - j
    for _, (gap, _), (i, j) in replacements(parse).values():
        lengths[gap] += j - i
    return lengths
