"""Parse trees. Spans are half-open and count from 0: a node accounts for the residues x[i:j]."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import GAP, encode
from rnadp._core.errors import InputError
from rnadp._core.scores import IMPOSSIBLE, SCALE
from rnadp._core.structure import UNPAIRED, dot_bracket
from rnadp._core.table import Table
from rnadp.cm._grammar import GLOBAL, grammar_of
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT, Node, place_in_split_set
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._steps import score_terms, step_notes, steps_of
from rnadp.cm._tree import GuideTree
from rnadp.cm._unaligned import Unaligned, first_node, model_span, unaligned

if TYPE_CHECKING:
    from rnadp.cm._model import Model

_EMITS = np.array([EMITS_LEFT, EMITS_RIGHT], bool)


@dataclass(frozen=True, eq=False, repr=False)
class ParseTree:
    """How a model generates one sequence: the state that each node takes, and the residues that it spans.

    Get one from the `parse_tree` of an aligned sequence, `Model.sample` or `from_row`. Insertions are
    implied: they are what lies between a node's own residues and its child's span. Two parses are equal
    if their sequences, states, spans and cuts are.

    Parameters
    ----------
    tree : GuideTree
        The model's tree.
    sequence : str
        The residues, without gaps.
    state : array of int
        For each node, the state of its split set that the parse takes, from 0. Outside the global
        mode it is -1, with an empty span, for a node that the parse does not visit.
    i : array of int
        For each node, where its span begins, from 0.
    j : array of int
        Where its span ends: node n and those under it account for `sequence[i[n]:j[n]]`.
    mode : {"global", "semiglobal", "local"}
        The mode in which the sequence was aligned.
    cut : array of bool, of shape (2, nodes)
        `cut[0, n]` says that node n's span runs on before the sequence, and `cut[1, n]` after it, so that
        what it emits on that side is missing. By default, none does.

    Examples
    --------
    >>> tree = GuideTree.from_structure("(..)")
    >>> parse = ParseTree.from_row(tree, "GA-UC", np.array([True, True, True, False, True]))
    >>> parse.table()["state"]
    ['S1', 'MP4', 'IR9', 'ML10', 'D14', 'E16']
    >>> parse.sequence, parse.structure, parse.positions.tolist()
    ('GAUC', '(..)', [0, 1, -1, 3])
    """

    tree: GuideTree
    sequence: str
    state: NDArray[np.int32]
    i: NDArray[np.int32]
    j: NDArray[np.int32]
    mode: str = GLOBAL
    cut: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        if not self.cut.size:
            object.__setattr__(self, "cut", np.zeros((2, self.tree.nodes), bool))

    @classmethod
    def from_row(cls, tree: GuideTree, row: str, is_consensus: NDArray[np.bool_]) -> "ParseTree":
        """Read the parse that a row of an alignment spells out.

        Parameters
        ----------
        tree : GuideTree
            The model's tree.
        row : str
            The aligned sequence, with its gaps.
        is_consensus : array of bool
            For each column of the row, whether it is one of the tree's consensus columns.

        Returns
        -------
        ParseTree
            The parse that matches the residues in consensus columns, and inserts the others.

        Raises
        ------
        InputError
            If `is_consensus` does not fit the row and the tree, or a letter is not a nucleotide or a gap.
        """
        columns = np.flatnonzero(is_consensus)
        if len(is_consensus) != len(row) or len(columns) != tree.consensus_columns:
            raise InputError(f"the row does not fit a model of {tree.consensus_columns} consensus columns")
        has_residue = encode(row, gaps=True) != GAP
        sequence = np.frombuffer(row.encode(), np.uint8)[has_residue].tobytes().decode()
        lacks_left, lacks_right = ~has_residue[columns[tree.emitted_columns]]
        state = tree.first_state + place_in_split_set(tree.kind, lacks_left, lacks_right)
        i, j = _spans(tree, has_residue, columns)
        return cls(tree=tree, sequence=sequence, state=state, i=i, j=j)

    @cached_property
    def emits(self) -> NDArray[np.bool_]:
        """[side, n]: whether node n emits a residue of the sequence on the left (side 0) or the right (1)."""
        emits = _EMITS.take(self.tree.state_kind.take(self.state), axis=1)
        if self.mode != GLOBAL:
            emits &= ~self.cut & (self.state != NOWHERE) & (self.i < self.j)
        return emits

    @property
    def positions(self) -> NDArray[np.int32]:
        """The position, from 0, of the residue in each consensus column; -1 where the column has none."""
        columns = np.where(self.emits, self.tree.emitted_columns, NOWHERE)
        positions = np.empty(self.tree.consensus_columns + 1, np.int32)  # the last takes what goes NOWHERE
        positions.fill(NOWHERE)
        positions.put(columns[0], self.i)
        positions.put(columns[1], self.j - 1)
        return positions[:-1]

    @property
    def structure(self) -> str:
        """The base pairs that the parse gives its sequence, in dot-bracket notation."""
        paired = self.emits.all(axis=0)
        left = self.i[paired]
        right = self.j[paired] - 1
        partners = np.full(len(self.sequence), UNPAIRED)
        partners[left] = right
        partners[right] = left
        return dot_bracket(partners)

    @property
    def model_span(self) -> tuple[int, int]:
        """The consensus columns start <= c < stop, from 0, that the sequence covers. The rest are missing."""
        if self.mode == GLOBAL:
            return 0, self.tree.consensus_columns
        return model_span(self)

    @property
    def sequence_span(self) -> tuple[int, int]:
        """The residues `sequence[start:stop]` that the model accounts for. The rest are flanks."""
        n = 0 if self.mode == GLOBAL else first_node(self)
        return int(self.i[n]), int(self.j[n])

    @property
    def unaligned(self) -> list[Unaligned]:
        """What the parse leaves out, from 5' to 3'; in the global mode, nothing.

        Each stretch has a `model_span`, a `sequence_span` and a `kind`: "flank" for residues outside the
        model, "missing" for columns outside the sequence, or "replaced" for columns that a local end
        exchanges for unrelated residues.
        """
        return unaligned(self)

    def steps(self) -> Iterator[tuple[int, int, int]]:
        """Go through every state that the parse visits, in preorder, insert states included.

        Yields
        ------
        (v, i, j)
            A state, from 0, which with all that follows it on its branch accounts for `sequence[i:j]`.
        """
        return ((step.v, step.i, step.j) for step in steps_of(self))

    def score(self, model: "Model") -> float:
        """Add up the parse's transitions and emissions, and what its `mode` charges for cuts and jumps.

        Parameters
        ----------
        model : Model
            A model whose tree has the shape of this parse's.

        Returns
        -------
        float
            The score in bits, or minus infinity if the model forbids any step.
        """
        terms = score_terms(self, grammar_of(model, self.mode, True))
        if IMPOSSIBLE in terms:
            return -np.inf
        return sum(map(int, terms)) / SCALE

    def table(self) -> Table:
        """Describe the parse step by step.

        Returns
        -------
        Table
            For each `state` visited, its `node`, its span `i` to `j`, and the residues that it emits on the
            `left` and `right`. As in the paper, numbers count from 1 and the span includes both ends.
            Outside the global mode, `~` is a missing residue, and a `note` tells what is left out.
        """
        rows = []
        for step in steps_of(self):
            node = int(self.tree.state_node[step.v]) + 1
            rows.append((self.tree.state_name(step.v), node, step.i + 1, step.j, step.left, step.right))
        columns = ("state", "node", "i", "j", "left", "right")
        if self.mode == GLOBAL:
            return Table(columns, rows)
        return Table((*columns, "note"), [(*row, note) for row, note in zip(rows, step_notes(self))])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ParseTree)
            and self.sequence == other.sequence
            and np.array_equal([self.state, self.i, self.j], [other.state, other.i, other.j])
            and np.array_equal(self.cut, other.cut)
        )

    def __repr__(self) -> str:
        return f"<ParseTree: {len(self.sequence)} residues on {self.tree.nodes} nodes>"

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def _spans(
    tree: GuideTree, has_residue: NDArray[np.bool_], columns: NDArray[np.intp]
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each node's i and j in a row whose consensus `columns` lie where given."""
    residues_before = np.concatenate([[0], np.cumsum(has_residue)]).astype(np.int32)
    # The insertion in front of consensus column c, or after the last, is x[gap_start[c]:gap_stop[c]].
    gap_start = residues_before[np.append(0, columns + 1)]
    gap_stop = residues_before[np.append(columns, len(has_residue))]
    # The insertions on either side of a node belong to nodes above it, unless its own states emit them.
    owns_left_gap = np.isin(tree.kind, (Node.ROOT, Node.BEGR))
    owns_right_gap = tree.kind == Node.ROOT
    i = np.where(owns_left_gap, gap_start[tree.start], gap_stop[tree.start])
    j = np.where(owns_right_gap, gap_stop[tree.stop], gap_start[tree.stop])
    # An END has one gap on both sides, and an empty span. That lies after the insertion, which an IL emits,
    # unless the END follows a MATL: that IL is detached, so an IR emits it.
    ends = np.flatnonzero(tree.kind == Node.END)
    i[ends] = np.where(tree.kind[ends - 1] == Node.MATL, j[ends], i[ends])
    j[ends] = i[ends]
    return i, j
