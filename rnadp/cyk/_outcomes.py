"""Align one sequence, flag what looks wrong with it, and pack the result small."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from rnadp._core.alignment import Sequence
from rnadp._core.alphabet import reverse_complement
from rnadp._core.display import NAMES_SHOWN, some_names
from rnadp._core.errors import InputError
from rnadp._core.scores import SCALE, is_possible
from rnadp._runtime.progress import Tick
from rnadp.cm._grammar import GLOBAL
from rnadp.cm._parse import ParseTree
from rnadp.cm._tree import GuideTree
from rnadp.cyk._posterior.annotating import Crowded, posteriors_of
from rnadp.cyk._problems import Parse
from rnadp.cyk._settings import Found, Settings
from rnadp.cyk._strands import REVERSE, better_strand, given_strand, looks_reversed

_REVERSED = "fits far better as its reverse complement"
_SHORT = "much shorter than the model"
_LONG = "much longer than the model"
_BY_CHANCE = "fits no better than by chance"
LENGTH_FLAGS = {_SHORT, _LONG}
REMEDY_FOR_FLAG = {
    _REVERSED: "Align both strands (--strand both).",
    _SHORT: "Alignment is global, so the missing part costs deletions. For reads, use --mode semiglobal.",
    _LONG: (
        "Alignment is global, so every extra residue is an insertion. For flanks, use --mode semiglobal; "
        "for a long stretch inside, such as an intron, --mode local."
    ),
    _BY_CHANCE: "An unrelated sequence could score as much, so its place in the model is uncertain.",
}
_ODD_LENGTH_RATIO = 1.5
_CHANCE_BITS = 10  # what a few residues of an unrelated sequence may score
_FEW_NODES = 128
_PLAIN = b"p"  # how a packed parse begins
_SHRUNK = b"z"


class Outcome(NamedTuple):
    """One sequence's result without its model, so that it is small to keep and send. Scores are in bits."""

    failure: str | None = None
    score: float | None = None
    strand: str | None = None
    method: str | None = None
    cell_share: float | None = None
    bound_gap: float | None = None
    flags: tuple[str, ...] = ()
    packed_parse: bytes = b""
    mode: str = GLOBAL
    truncation: bool = True
    posteriors: bool = False  # were asked for
    total_score: float | None = None
    packed_confidence: bytes = b""  # of each residue, and then of its base pair


def attempt(settings: Settings, strand: str, sequence: Sequence, tick: Tick) -> Outcome | None:
    """`outcome_of` an item of a batch, which may fail alone. None if it must wait for more memory."""
    failed = partial(Outcome, posteriors=settings.posteriors)
    if sequence.problem:
        return failed(sequence.problem)
    try:
        return outcome_of(settings._replace(tick=tick), strand, sequence.residues)
    except Crowded:
        return None
    except InputError as error:
        return failed(str(error))
    except MemoryError:
        if settings.ranks:  # this rank alone, so the others cannot go on
            raise
        return failed("the machine ran out of memory. Lower the memory limit (--memory).")


def outcome_of(settings: Settings, strand: str, residues: str) -> Outcome:
    """`strand` is one of STRANDS, or UNCHECKED."""
    choose = better_strand if strand == "both" else given_strand
    found, sign = choose(settings, residues)
    if not is_possible(found.score):
        raise InputError("the model cannot generate this sequence: every parse of it has probability zero")
    flags = _fit_flags(settings, residues, found)
    if strand == "given" and looks_reversed(settings, residues, found.score):
        flags.append(_REVERSED)
    outcome = Outcome(
        score=found.score / SCALE,
        strand=sign,
        method=found.method,
        cell_share=float(f"{found.cell_share:.3g}"),
        bound_gap=None if found.bound_gap is None else found.bound_gap / SCALE,
        flags=tuple(flags),
        packed_parse=_pack(found.parse),
        mode=settings.mode,
        truncation=settings.truncation,
    )
    if not settings.posteriors:
        return outcome
    aligned = reverse_complement(residues) if sign == REVERSE else residues
    parse = as_parse_tree(settings.model.tree, aligned, found.parse, settings.mode)
    total, confidence, pairs, _ = posteriors_of(settings, found.parse, parse, found.score)
    probabilities = np.array([confidence, pairs], np.float32).clip(0, 1)
    total = max(total, found.score / SCALE)  # which it is, but for rounding
    return outcome._replace(posteriors=True, total_score=total, packed_confidence=probabilities.tobytes())


def _fit_flags(settings: Settings, residues: str, found: Found) -> list[str]:
    tree = settings.model.tree
    if settings.mode == GLOBAL:
        ratio = len(residues) / tree.consensus_columns
        if ratio < 1 / _ODD_LENGTH_RATIO:
            return [_SHORT]
        return [_LONG] if ratio > _ODD_LENGTH_RATIO else []
    if found.score >= _CHANCE_BITS * SCALE:
        return []
    if found.score < 0:
        return [_BY_CHANCE]
    start, stop = as_parse_tree(tree, residues, found.parse, settings.mode).sequence_span
    return [_BY_CHANCE] if stop - start < min(len(residues), tree.consensus_columns) / 2 else []


def flag_warnings(flagged: Iterable[tuple[str, Iterable[str]]]) -> Iterator[str]:
    """A message for each flag that was raised, given the name and the flags of each sequence."""
    first_names = defaultdict(list)
    counts: Counter[str] = Counter()
    for name, flags in flagged:
        for flag in flags:
            counts[flag] += 1
            if counts[flag] <= NAMES_SHOWN:
                first_names[flag].append(name)
    for flag, remedy in REMEDY_FOR_FLAG.items():
        if counts[flag]:
            yield f"{some_names(first_names[flag], counts[flag])}: {flag}. {remedy}"


def as_parse_tree(tree: GuideTree, sequence: str, parse: Parse, mode: str) -> ParseTree:
    """From spans of x, which outside the global mode has a code at each end, to spans of the sequence."""
    if mode == GLOBAL:
        return ParseTree(tree, sequence, parse.state, parse.i, parse.j)
    cut = np.array([parse.i == 0, parse.j == len(sequence) + 2])
    cut[:, 0] = False  # the root holds the flanks, and no more
    i = np.minimum(np.maximum(parse.i - 1, 0), len(sequence))
    j = np.minimum(np.maximum(parse.j - 1, 0), len(sequence))
    return ParseTree(tree, sequence, parse.state, i, j, mode, cut)


def _pack(parse: Parse) -> bytes:
    """From node to node a parse changes little, so its differences shrink to less than its row of text.

    A small parse is not worth that time.
    """
    if len(parse.state) <= _FEW_NODES and parse.j[0] < 2**15:
        return _PLAIN + np.array(parse, np.int16).tobytes()
    by_node = np.array(parse).T
    changes = by_node.copy()
    changes[1:] -= by_node[:-1]
    return _SHRUNK + zlib.compress(changes.tobytes(), level=1)


def unpack(packed: bytes) -> Parse:
    form = packed[:1]
    content = packed[1:]
    if form == _PLAIN:
        fields = np.frombuffer(content, np.int16).astype(np.int32).reshape(len(Parse._fields), -1)
    else:
        changes = np.frombuffer(zlib.decompress(content), np.int32).reshape(-1, len(Parse._fields))
        fields = np.cumsum(changes.T, axis=1, dtype=np.int32)
    return Parse(fields[0], fields[1], fields[2])
