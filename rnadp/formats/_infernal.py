"""Infernal's text models: the 1.1 and 1.0 layouts are read, and 1.0 is written.

A file numbers its nodes in preorder, as a Model does, but may list the right branch of a bifurcation
first, and numbers its states as they are listed. `place[v]` is the file's number for our state v.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rnadp._errors import InputError, warn
from rnadp._limits import require_within
from rnadp._structure import parse_structure
from rnadp.cm._model import IMPOSSIBLE, LARGEST_SCORE, SCALE, Model
from rnadp.cm._tree import EMITS_LEFT, EMITS_RIGHT, MAX_CHILDREN, GuideTree, Node, State
from rnadp.formats._output import Destination, atomic_output
from rnadp.formats._repairs import quoted, usable_name
from rnadp.formats._text import Entry, Line, Text

HEADER = re.compile(r"INFERNAL(1/[a-z]|-1)\b")
_REMEDY = "Fetch or build the model again."
_STATE_NAMES = np.array([kind.name for kind in State])
# Header lines that a Model holds as fields, or that describe what it leaves behind: calibration and filters.
_NOT_KEPT = re.compile(
    r"NAME|ACC|DESC|STATES|NODES|CLEN|ALPH(ABET)?|NSEQ|EFFN(SEQ)?|NULL|SS_CONS|RF_CONS"
    r"|RF|CONS|MAP|W|CKSUM|EFP7GF|ECM..|E-..|FT-..|PART|CCOM|CDATE|[^A-Z].*"
)

Header = dict[str, Line]


def model_entries(text: Text) -> Iterator[Entry]:
    """Split a file into models, without parsing them. The filter HMM after a 1.1 model is passed over."""
    for number, line in text.lines:
        if HEADER.match(line):
            entry = Entry(number, [(number, line)])
            for item in text.lines:
                if item[1] == "//":
                    entry.closed = True
                    break
                entry.lines.append(item)
            tagged = (line.split(None, 1) for _, line in entry.lines[:8])
            entry.labels = [words[-1] for words in tagged if words[0] in ("NAME", "ACC")]
            yield entry
        elif "HMMER3/".startswith(line[:7]):
            if not any(line == "//" for _, line in text.lines):
                raise InputError("the file is truncated, in a filter HMM", text.source, number, _REMEDY)
        elif "INFERNAL1/a".startswith(line):
            raise InputError("the file is truncated", text.source, number, _REMEDY)
        elif line[0] != "#":
            warn(f"skipped text outside any model: {quoted(line)}", text.source, number)


def parse_model(entry: Entry, source: str) -> Model:
    try:
        return _parse(entry)
    except InputError as error:
        raise InputError(error.cause, source, error.line or entry.line, error.remedy or _REMEDY) from None


def _parse(entry: Entry) -> Model:
    if not entry.closed:
        raise InputError("the model is truncated: it has no closing //", line=entry.lines[-1][0])
    start = next((k for k, (_, line) in enumerate(entry.lines) if line in ("CM", "MODEL:")), None)
    if start is None:
        raise InputError("the model has no CM or MODEL: line before its states")
    tagged = [(number, *line.split(None, 1), "") for number, line in entry.lines[1:start]]
    header = {tag: (number, text) for number, tag, text, *_ in tagged}
    for tag, allowed in (("ALPH", ("RNA", "DNA")), ("ALPHABET", ("1", "2"))):
        if tag in header and header[tag][1].upper() not in allowed:
            raise InputError("the model's alphabet is not RNA", line=header[tag][0])
    columns = _number(header, "CLEN")
    require_within("consensus columns", int(columns or 0))
    has_bands = not entry.lines[0][1].startswith("INFERNAL-1")
    listing = _Listing.read(entry.lines[start + 1 :], first_score=10 if has_bands else 6)
    for tag, found in (("STATES", len(listing.lines)), ("NODES", len(listing.nodes))):
        _require_count(header, tag, found)
    tree, place = listing.tree()
    _require_count(header, "CLEN", tree.consensus_columns)
    require_within("consensus columns", tree.consensus_columns)
    listing.check_links(tree, place)
    transitions, emissions = listing.scores(tree, place)
    texts = {tag: text for tag, (_, text) in header.items() if text}
    count = _number(header, "NSEQ")
    return Model(
        tree,
        transitions,
        emissions,
        name=texts.get("NAME", "model"),
        accession=texts.get("ACC"),
        description=texts.get("DESC"),
        annotation=_annotation(header, tree),
        reference=listing.reference(tree) if texts.get("RF") == "yes" else texts.get("RF_CONS"),
        null=_null(header),
        sequence_count=int(count) if count else None,
        effective_count=_number(header, "EFFN") or _number(header, "EFFNSEQ") or None,
        header=tuple((tag, text) for _, tag, text, *_ in tagged if not _NOT_KEPT.fullmatch(tag)),
    )


def _number(header: Header, tag: str) -> float | None:
    if tag not in header:
        return None
    number, text = header[tag]
    if not re.fullmatch(r"\d{1,15}(\.\d*)?(e[-+]?\d\d?)?", text):
        raise InputError(f"{tag} is {quoted(text)}, which is not a count", line=number)
    return float(text)


def _require_count(header: Header, tag: str, found: int) -> None:
    if _number(header, tag) not in (None, found):
        cause = f"the model is inconsistent: {tag} is {header[tag][1]}, but it has {found}"
        raise InputError(cause, line=header[tag][0])


def _null(header: Header) -> tuple[float, ...]:
    number, text = header.get("NULL", (0, "0 0 0 0"))
    if len(text.split()) != 4 or not all(re.fullmatch(r"-?\d\d?(\.\d*)?", word) for word in text.split()):
        raise InputError("NULL does not hold four scores", line=number)
    odds = [2 ** float(word) for word in text.split()]
    return tuple(value / sum(odds) for value in odds)


def _annotation(header: Header, tree: GuideTree) -> str | None:
    if "SS_CONS" not in header:
        return None
    number, text = header["SS_CONS"]
    if not np.array_equal(parse_structure(text), tree.partners):
        raise InputError("the model is inconsistent: SS_CONS does not match its nodes", line=number)
    return text


@dataclass
class _Listing:
    """The node and state lines, in the file's order. They become arrays at once, for speed."""

    nodes: dict[int, tuple[Node, int, list[str]]] = field(default_factory=dict)  # kind, first state, the rest
    lines: list[int] = field(default_factory=list)
    kinds: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)  # five a state
    values: list[str] = field(default_factory=list)
    value_counts: list[int] = field(default_factory=list)

    @classmethod
    def read(cls, lines: list[Line], first_score: int) -> "_Listing":
        listing = cls()
        for number, line in lines:
            if line[0] == "[":
                found = re.match(r"\[\s*([A-Z]+)\s+(\d{1,9})\s*\]", line)
                if not found or found[1] not in Node.__members__ or int(found[2]) in listing.nodes:
                    raise InputError(f"{quoted(line)} is not a new node", line=number)
                listing.nodes[int(found[2])] = Node[found[1]], len(listing.lines), line[found.end() :].split()
                continue
            words = line.replace("*", "-inf").split()
            if len(words) < first_score:
                raise InputError(f"{quoted(line)} is not a whole state", line=number)
            listing.lines.append(number)
            listing.kinds.append(words[0][:3])
            listing.links += words[1:6]
            listing.values += words[first_score:]
            listing.value_counts.append(len(words) - first_score)
        return listing

    def tree(self) -> tuple[GuideTree, NDArray[np.int64]]:
        if not self.nodes or max(self.nodes) >= len(self.nodes):
            raise InputError("the model is inconsistent: its nodes are not numbered from 0 on")
        kinds, starts, _ = zip(*map(self.nodes.__getitem__, range(len(self.nodes))))
        tree = GuideTree(kinds)
        place = np.arange(tree.states) + (np.array(starts) - tree.first_state)[tree.state_node]
        if not np.array_equal(np.sort(place), np.arange(len(self.lines))):
            raise InputError("the model is inconsistent: a node has the wrong number of states")
        return tree, place

    def _require(self, good: NDArray[np.bool_], place: NDArray[np.int64], fault: str) -> None:
        if not good.all():
            v = int(place[~good].min())
            raise InputError(f"the model is inconsistent: state {v} {fault}", line=self.lines[v])

    def check_links(self, tree: GuideTree, place: NDArray[np.int64]) -> None:
        self._require(np.array(self.kinds)[place] == _STATE_NAMES[tree.state_kind], place, "is out of place")
        agree = _floats(self.links).reshape(-1, 5)[place] == _links(tree, place)
        self._require(agree.all(axis=1), place, "has the wrong number, parents or children")

    def scores(self, tree: GuideTree, place: NDArray[np.int64]) -> list[NDArray[np.int32]]:
        counts, emitted = np.array(self.value_counts), _emission_counts(tree)
        self._require(counts[place] == tree.child_count + emitted, place, "has the wrong number of scores")
        values, first = _floats([*self.values, "0"]), (np.cumsum(counts) - counts)[place]
        tables = []
        for start, used, width in (
            (first, tree.child_count, MAX_CHILDREN),
            (first + tree.child_count, emitted, 16),
        ):
            bits = values[np.where(np.arange(width) < used[:, None], start[:, None] + np.arange(width), -1)]
            good = (np.abs(bits) <= LARGEST_SCORE / SCALE) | np.isneginf(bits)
            self._require(good.all(axis=1), place, "has a score that is not a number of bits")
            tables.append(np.where(np.isneginf(bits), IMPOSSIBLE, np.rint(bits * SCALE)).astype(np.int32))
        return tables

    def reference(self, tree: GuideTree) -> str:
        """A 1.1 node line ends with the map, consensus and RF of its left and right columns."""
        marks = ["x"] * tree.consensus_columns
        for n, (kind, _, rest) in self.nodes.items():
            if len(rest) >= 6 and kind in (Node.MATP, Node.MATL):
                marks[tree.start[n]] = rest[4]
            if len(rest) >= 6 and kind in (Node.MATP, Node.MATR):
                marks[tree.stop[n] - 1] = rest[5]
        return "".join(marks)


def _floats(words: list[str]) -> NDArray[np.float64]:
    """What is no number becomes NaN, which the checks then trace to its line."""

    def convert(word: str) -> float:
        try:
            return float(word)
        except ValueError:
            return math.nan

    try:
        return np.array(words, float)
    except ValueError:
        return np.array(list(map(convert, words)))


def _emission_counts(tree: GuideTree) -> NDArray[np.int64]:
    return np.array([0, 4, 16])[EMITS_LEFT[tree.state_kind] + EMITS_RIGHT[tree.state_kind]]


def _links(tree: GuideTree, place: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each state: its number, last parent, parents, first child, and children or B's right child."""
    parents, offsets = np.nonzero(np.arange(MAX_CHILDREN) < tree.child_count[:, None])
    forks = np.flatnonzero(tree.state_kind == State.B)
    right = tree.first_state[tree.right_child[tree.state_node[forks]]]
    children = np.concatenate([tree.first_child[parents] + offsets, forks + 1, right])
    last_parent = np.full(tree.states, -1)
    np.maximum.at(last_parent, children, place[np.concatenate([parents, forks, forks])])
    first_child = np.where(tree.state_kind == State.E, -1, place[tree.first_child % tree.states])
    child_count = tree.child_count.astype(np.int64)
    first_child[forks], child_count[forks] = place[forks + 1], place[right]
    parent_count = np.bincount(children, minlength=tree.states)
    return np.column_stack([place, last_parent, parent_count, first_child, child_count])


def save_model(model: Model, path: Destination) -> None:
    """Write the 1.0 layout, which needs neither a filter HMM nor calibration; `cmconvert` adds the filter."""
    with atomic_output(path) as handle:
        handle.write("INFERNAL-1 [rnadp]\n")
        handle.writelines(f"{tag:8} {' '.join(str(text).split())}\n" for tag, text in _header_lines(model))
        handle.write("MODEL:\n")
        handle.writelines(_state_lines(model))
        handle.write("//\n")


def _header_lines(model: Model) -> list[tuple[str, object]]:
    kept = [
        (tag, text) for tag, text in model.header if tag.split() == [tag] and not _NOT_KEPT.fullmatch(tag)
    ]
    # Infernal's defaults for its local alignment and its bands: settings, not measurements.
    settings = {"ELSELF": "-0.08926734", "WBETA": "1e-07"}
    lines: list[tuple[str, object]] = [
        ("NAME", usable_name(model.name) or "model"),
        ("ACC", usable_name(model.accession or "")),
        ("DESC", model.description),
        ("STATES", model.tree.states),
        ("NODES", model.tree.nodes),
        ("ALPHABET", 1),
        ("NSEQ", model.sequence_count or 0),
        ("EFFNSEQ", float(model.effective_count or 0)),
        ("CLEN", model.tree.consensus_columns),
        ("NULL", " ".join(f"{math.log2(4 * share):.3f}" for share in model.null)),
        ("SS_CONS", model.annotation),
        ("RF_CONS", model.reference),
        *kept,
        *((tag, text) for tag, text in settings.items() if tag not in dict(kept)),
    ]
    return [(tag, text) for tag, text in lines if text is not None and str(text).strip()]


def _state_lines(model: Model) -> Iterator[str]:
    def bits(scores: list[int], width: int) -> str:
        return " ".join([f"{'*':>{width}}" if s == IMPOSSIBLE else f"{s / SCALE:{width}.3f}" for s in scores])

    tree = model.tree
    node_at = dict(zip(tree.first_state.tolist(), enumerate(tree.kind.tolist())))
    columns = (_STATE_NAMES[tree.state_kind], _links(tree, np.arange(tree.states)), tree.child_count)
    columns += (_emission_counts(tree), model.transitions, model.emissions)
    for kind, links, children, emitted, transitions, emissions in zip(*(part.tolist() for part in columns)):
        if links[0] in node_at:
            n, node_kind = node_at[links[0]]
            yield f"\t\t\t\t[ {Node(node_kind).name:4} {n:4} ]\n"
        numbers = "{:5} {:5} {} {:5} {:5}".format(*links)
        line = f"{kind:>6} {numbers} {bits(transitions[:children], 7):47} {bits(emissions[:emitted], 6)}"
        yield line.rstrip() + "\n"
