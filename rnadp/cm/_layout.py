"""From parse trees to a multiple alignment.

Gap c is the place for an insertion just before consensus column c; one more gap follows the last column.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment
from rnadp._core.alphabet import GAP_CHARACTERS
from rnadp._core.scores import SCALE
from rnadp.cm._kinds import Node
from rnadp.cm._parse import ParseTree
from rnadp.cm._tree import GuideTree
from rnadp.cm._unaligned import insert_lengths
from rnadp.cm._wuss import wuss

if TYPE_CHECKING:
    from rnadp.cm._model import Model

# A consensus pair or residue that scores this much is well conserved.
_CONSERVED_PAIR = 3 * SCALE
_CONSERVED_BASE = 1 * SCALE


class Placed(NamedTuple):
    """Where a parse puts its residues: all that its row needs, whatever the other rows are."""

    first: int  # the first consensus column that has a residue
    matches: str  # a residue or a dash for each consensus column, from there to the last that has one
    inserts: list[tuple[int, str]]  # each gap that has residues, and those in lower case
    confidence: str | None = None  # packed: that of each residue in `matches`, and then in `inserts`


def placed(parse: ParseTree) -> Placed:
    residues = parse.sequence.upper()
    symbols = np.frombuffer(f"{residues}-".encode(), np.uint8)  # the position NOWHERE picks the last
    row = symbols.take(parse.positions).tobytes().decode()
    inserts = []
    if len(row) - row.count("-") < len(residues):
        lengths = insert_lengths(parse)
        (gaps,) = lengths.nonzero()
        column = 0
        position = 0
        for gap, length in zip(gaps.tolist(), lengths[gaps].tolist()):
            position += gap - column - row.count("-", column, gap)
            inserts.append((gap, residues[position : position + length].lower()))
            position += length
            column = gap
    matches = row.lstrip("-")
    first = len(row) - len(matches) if matches else 0
    return Placed(first, matches.rstrip("-"), inserts)


def insert_widths(tree: GuideTree, rows: Iterable[Placed]) -> NDArray[np.intp]:
    """The longest insertion in each gap."""
    widths = [0] * (tree.consensus_columns + 1)
    for row in rows:
        for gap, residues in row.inserts:
            widths[gap] = max(widths[gap], len(residues))
    return np.array(widths)


def to_alignment(model: "Model", names: Sequence[str], parse_trees: Sequence[ParseTree]) -> Alignment:
    rows = list(map(placed, parse_trees))
    layout = ColumnLayout(model, insert_widths(model.tree, rows))
    return Alignment(list(names), list(map(layout.text, rows)), layout.annotation)


class ColumnLayout:
    """The columns of an alignment that has widths[c] insert columns in gap c.

    As in Infernal's, consensus columns hold upper case or `-`, and the others lower case or `.`. Inserted
    residues are not aligned to each other. They lie against the side that they were emitted from.
    """

    def __init__(self, model: "Model", widths: NDArray[np.intp]) -> None:
        tree = model.tree
        gap_stops = np.arange(len(widths)) + np.cumsum(widths)
        self._consensus = gap_stops[:-1]  # where those columns lie
        self._gap_stops = gap_stops.tolist()
        self._gap_starts = (gap_stops - widths).tolist()
        self._from_the_right = set(_gaps_filled_from_the_right(tree).tolist())
        self._blank = np.full(gap_stops[-1], ord("."), np.uint8)
        self._blank[self._consensus] = ord("-")
        self.annotation = {
            "SS_cons": self.dotted(model.annotation or wuss(tree)),
            "RF": self.dotted(_reference(model)),
        }

    def text(self, row: Placed) -> str:
        symbols = self._blank.copy()
        columns = self._consensus[row.first : row.first + len(row.matches)]
        symbols[columns] = np.frombuffer(row.matches.encode(), np.uint8)
        for gap, residues in row.inserts:
            from_the_right = gap in self._from_the_right
            start = self._gap_stops[gap] - len(residues) if from_the_right else self._gap_starts[gap]
            symbols.data[start : start + len(residues)] = residues.encode()
        return symbols.tobytes().decode()

    def dotted(self, line: str) -> str:
        """Put a dot for each insert column into a line that has a symbol for each consensus column."""
        symbols = np.full(len(self._blank), ".")
        symbols[self._consensus] = list(line)
        return "".join(symbols.tolist())


def _gaps_filled_from_the_right(tree: GuideTree) -> NDArray[np.int32]:
    """Those that have an IR state. Where an IL shares the gap, it wins unless its node ends a branch."""
    il_gaps, ir_gaps = tree.insert_gaps[:, :-1]
    ends_branch = tree.kind[1:] == Node.END
    return np.setdiff1d(ir_gaps, il_gaps[~ends_branch])


def _reference(model: "Model") -> str:
    """The model's own RF line, or its consensus with the well conserved residues in upper case."""
    if model.reference:
        return "".join("x" if letter in GAP_CHARACTERS else letter for letter in model.reference)
    tree = model.tree
    best_score = model.emissions[tree.first_state].max(axis=1)
    is_conserved = best_score >= np.where(tree.kind == Node.MATP, _CONSERVED_PAIR, _CONSERVED_BASE)
    conserved = set(tree.emitted_columns[:, is_conserved].ravel().tolist())
    return "".join(base if c in conserved else base.lower() for c, base in enumerate(model.consensus))
