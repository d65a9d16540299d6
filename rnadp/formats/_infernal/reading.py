"""Finding the models in a file, and reading one."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError, warn
from rnadp._core.limits import require_within
from rnadp._core.reading.repairs import Repairs, quoted
from rnadp._core.reading.text import Entry, Line, Text
from rnadp._core.scores import SCALE
from rnadp.cm._kinds import Node
from rnadp.cm._model import Model
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._scores import BASE_OUTCOMES, outcome_counts
from rnadp.cm._tree import GuideTree
from rnadp.formats._infernal import hmm
from rnadp.formats._infernal.extras import ColumnMarks, ExtrasReader
from rnadp.formats._infernal.header import Header
from rnadp.formats._infernal.states import StateValues, parse_states

FIRST_LINE = re.compile(r"INFERNAL(?:1/[a-z]|-1)\b")  # of the 1.1 or the 1.0 layout
_NEW_LAYOUT = "INFERNAL1/"
# How a filter HMM and a model begin. The last line of a file that is cut short may hold only part of one.
_OPENINGS = (hmm.OPENING, "INFERN")
_OPENING_LENGTH = 6
_LINES_WITH_LABELS = 8  # NAME and ACC come first in a header
_NODE = re.compile(
    rf"\[\s*(?P<kind>{'|'.join(Node.__members__)})\s+(?P<n>\d{{1,9}})\s*\](?P<rest>.*)", re.ASCII
)
_BANDS = 4  # limits on the length of a state's subsequence, on each state line of the 1.1 layout
_NO_MARKS = ["x"] * 6  # for those that a node line lacks after its brackets
_TOLERANCE = 0.02  # of a sum of probabilities, whose scores were rounded
_REMEDY = "Fetch or build the model again."


class _NodeLine(NamedTuple):
    kind: Node
    first_place: int  # the place of its first state
    rest: str  # what follows the brackets


def model_entries(text: Text) -> Iterator[Entry]:
    """Split a file into models, without parsing them. The lines of a 1.1 model go on with its filter HMM."""
    waiting = None  # for its HMM
    for entry in _models_and_hmms(text):
        if waiting:
            if _begins(entry, hmm.OPENING):
                waiting.lines += entry.lines
            yield waiting
            waiting = None
        if _is_model(entry):
            entry.labels = _labels(entry)
            if _begins(entry, _NEW_LAYOUT):
                waiting = entry
            else:
                yield entry
    if waiting:
        yield waiting


def _models_and_hmms(text: Text) -> Iterator[Entry]:
    entry = None
    with Repairs(text.source) as repairs:
        for numbered_line in text.lines:
            number, line = numbered_line
            if entry:
                if not line.startswith(("//", "INFERNAL", "HMMER")):
                    entry.lines.append(numbered_line)
                    continue
                if not line.startswith("//"):
                    raise _truncated(text.source, number)
                yield entry
            # Joined files may have no newline between them.
            entry = _entry_begun_by(line.removeprefix("//"), number, repairs)
        if entry:
            last_number, _ = entry.lines[-1]
            raise _truncated(text.source, last_number)


def _entry_begun_by(line: str, number: int, repairs: Repairs) -> Entry | None:
    """A new entry, if the line begins a model or a filter HMM."""
    if not line or line.startswith("#"):
        return None
    if any(opening.startswith(line[:_OPENING_LENGTH]) for opening in _OPENINGS):
        return Entry(number, [(number, line)])
    repairs.warn("skipped text outside any model: {}", number, line)
    return None


def _begins(entry: Entry, opening: str) -> bool:
    _, first_line = entry.lines[0]
    return first_line.startswith(opening)


def _is_model(entry: Entry) -> bool:
    _, first_line = entry.lines[0]
    return bool(FIRST_LINE.match(first_line))


def _labels(entry: Entry) -> list[str]:
    labels = []
    for _, line in entry.lines[:_LINES_WITH_LABELS]:
        words = line.split(None, 1)
        if words[0] in ("NAME", "ACC"):
            labels.append(words[-1])
    return labels


def _truncated(source: str, line: int) -> InputError:
    return InputError("the model is truncated: it has no closing //", source, line, _REMEDY)


def parse_model(entry: Entry, source: str) -> Model:
    """Check and read one model. Every error gets the file, a line and a remedy."""
    try:
        return _parse(entry, source)
    except InputError as error:
        raise InputError(error.cause, source, error.line or entry.line, error.remedy or _REMEDY) from None


def _parse(entry: Entry, source: str) -> Model:
    own_lines, hmm_lines = _model_and_hmm(entry.lines)
    header, body = _header_and_body(own_lines)
    header.require_rna()
    require_within("consensus columns", int(header.count("CLEN") or 0))
    nodes, listed_states = _nodes_and_states(body)
    header.require_count("STATES", len(listed_states))
    header.require_count("NODES", len(nodes))
    tree, place = _tree(nodes, len(listed_states))
    header.require_count("CLEN", tree.consensus_columns)

    is_new = _begins(entry, _NEW_LAYOUT)
    state_lines = [listed_states[listed] for listed in place.tolist()]
    values = parse_states(tree, place, state_lines, _BANDS if is_new else 0)
    marks = _column_marks(nodes, tree)
    model = _assemble(header, tree, values, marks)
    if is_new:
        extras = ExtrasReader(model, header, source, entry.line).read(place, values.bands, marks, hmm_lines)
        model = replace(model, extras=extras)

    v = _unnormalised_state(model)
    if v is not None:
        number, _ = state_lines[v]
        cause = f"the probabilities of state {place[v]} do not add up to 1; its scores are used as they are"
        warn(cause, source, number)
    return model


def _model_and_hmm(lines: list[Line]) -> tuple[list[Line], list[Line]]:
    for index in reversed(range(len(lines))):
        _, line = lines[index]
        if line.startswith(hmm.OPENING):
            return lines[:index], lines[index:]
    return lines, []


def _header_and_body(lines: list[Line]) -> tuple[Header, list[Line]]:
    for index, (_, line) in enumerate(lines):
        if line in ("CM", "MODEL:"):
            return Header(lines[1:index]), lines[index + 1 :]
    raise InputError("the model has no CM or MODEL: line before its states")


def _nodes_and_states(lines: list[Line]) -> tuple[list[_NodeLine], list[Line]]:
    """The nodes in preorder, and the state lines as they are listed."""
    nodes: dict[int, _NodeLine] = {}
    states: list[Line] = []
    for numbered_line in lines:
        number, line = numbered_line
        if line[0] != "[":
            states.append(numbered_line)
            continue
        found = _NODE.match(line)
        if not found or int(found["n"]) in nodes:
            raise InputError(f"the model is inconsistent: {quoted(line)} is not a new node", line=number)
        nodes[int(found["n"])] = _NodeLine(Node[found["kind"]], len(states), found["rest"])
    if max(nodes, default=0) >= len(nodes):
        raise InputError("the model is inconsistent: its nodes are not numbered from 0 on")
    return [nodes[n] for n in range(len(nodes))], states


def _tree(nodes: list[_NodeLine], state_count: int) -> tuple[GuideTree, NDArray[np.int64]]:
    """The guide tree, and the place of each of its states."""
    kinds = [node.kind for node in nodes]
    columns = 2 * kinds.count(Node.MATP) + kinds.count(Node.MATL) + kinds.count(Node.MATR)
    require_within("consensus columns", columns)
    tree = GuideTree(kinds)
    shift_of_node = np.array([node.first_place for node in nodes]) - tree.first_state
    place = np.arange(tree.states) + shift_of_node[tree.state_node]
    if not np.array_equal(np.sort(place), np.arange(state_count)):
        raise InputError("the model is inconsistent: a node has the wrong number of states")
    return tree, place


def _assemble(header: Header, tree: GuideTree, values: StateValues, marks: ColumnMarks) -> Model:
    sequence_count = header.count("NSEQ")
    return Model(
        tree=tree,
        transitions=values.transitions,
        emissions=values.emissions,
        name=header.text("NAME") or "model",
        accession=header.text("ACC"),
        description=header.text("DESC"),
        annotation=header.annotation(tree),
        reference="".join(marks.reference) if header.text("RF") == "yes" else header.text("RF_CONS"),
        null=header.null(),
        sequence_count=int(sequence_count) if sequence_count else None,
        effective_count=header.count("EFFN") or header.count("EFFNSEQ") or None,
        header=header.kept(),
    )


def _column_marks(nodes: list[_NodeLine], tree: GuideTree) -> ColumnMarks:
    """A 1.1 node line ends with the map, consensus and RF, each of its left and then its right column."""
    words = np.array([(node.rest.split() + _NO_MARKS)[: len(_NO_MARKS)] for node in nodes], object)
    sides, holders = np.nonzero(tree.emitted_columns != NOWHERE)
    order = np.argsort(tree.emitted_columns[sides, holders])
    by_column = words.reshape(tree.nodes, -1, 2)[holders[order], :, sides[order]]
    return ColumnMarks(*by_column.T.tolist())


def _unnormalised_state(model: Model) -> int | None:
    """The first state whose probabilities do not add up to 1.

    Infernal would rescale such a state, and so give other scores than ours.
    """
    tree = model.tree
    transition_sums = np.exp2(model.transitions / SCALE).sum(axis=1)
    bad_transitions = (abs(transition_sums - 1) > _TOLERANCE) & (tree.child_count > 0)

    null = np.array(model.null)
    odds = np.exp2(model.emissions / SCALE)
    emitted = outcome_counts(tree)
    single_sums = (odds[:, :BASE_OUTCOMES] * null).sum(axis=1)
    pair_sums = (odds * np.kron(null, null)).sum(axis=1)
    emission_sums = np.where(emitted == BASE_OUTCOMES, single_sums, pair_sums)
    bad_emissions = (abs(emission_sums - 1) > _TOLERANCE) & (emitted > 0)

    is_bad = (bad_transitions | bad_emissions) & ~tree.detached
    return int(is_bad.argmax()) if is_bad.any() else None
