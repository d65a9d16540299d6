"""`multifold`: check what was given, take the steps in turn, and annotate the result."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from rnadp._core.alignment import MISFIT_TAG, Alignment, Sequence
from rnadp._core.alphabet import reverse_complement
from rnadp._core.display import counted, some_names
from rnadp._core.errors import InputError, require_choice, warn
from rnadp._core.reading.sequences import as_sequences
from rnadp._runtime.batches import Workers
from rnadp._runtime.resources import agreed_memory, thread_count
from rnadp.cyk._strands import STRANDS
from rnadp.multiple._consensus import Support, support_of
from rnadp.multiple._crew import Crew
from rnadp.multiple._misfits import REVERSED, UNRELATED
from rnadp.multiple._steps import fold_together

_WEAK_PAIRS = 0.4  # a mean support


class _Family(NamedTuple):
    rows: dict[str, str]  # by residues
    misfits: dict[str, str]  # likewise
    is_related: bool
    lines: dict[str, str]  # SS_cons, and perhaps RF
    support: Support
    core_size: int


def multifold(
    sequences: Iterable[str | Sequence | tuple[str, str]] | Mapping[str, str],
    *,
    strand: str = "given",
    threads: int | None = None,
    memory: int | str | None = None,
    mpi: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
) -> Alignment:
    """Align two or more related RNAs and find their common structure, ready for `build`.

    This is a heuristic. Up to 16 of the sequences are co-folded two by two, a model is built from what those
    co-foldings agree on, and every sequence is aligned to it. Two sequences give what `cofold` gives.

    Parameters
    ----------
    sequences
        Two or more RNAs: strings, `Sequence` objects, (name, residues) pairs, or a dict of residues by name.
    strand : {"given", "both"}
        What becomes of a sequence that fits better as its reverse complement. "given" keeps it as it is, and
        flags it; "both" turns it round.
    threads
        By default, one for each core.
    memory
        The most for all the work that runs at once, in bytes or like "500M". By default 2G,
        or less where a container or a scheduler allows less.
    mpi
        Share the work among MPI ranks instead. Every rank must make the same call.
    executor : concurrent.futures.Executor
        Submit the work to this instead.
    progress
        Draw a bar on standard error, once a step has taken a second.

    Returns
    -------
    Alignment
        Every sequence, in the order given; it does not depend on the workers. Beside SS_cons, the lines
        "column_support" and "pair_support" of its `column_annotation` give tenths, with * for all ten.
        A row that is flagged "unrelated" or "reversed" has the tag MISFIT in its `sequence_annotation`, and
        `build` leaves it out. With `mpi`, the alignment is empty on all but rank 0.

    Raises
    ------
    InputError
        If there are fewer than two sequences, one is not RNA, or an option is bad.
    MemoryLimitError
        If the sequences are too long to co-fold in `memory`.

    Warns
    -----
    InputWarning
        If a sequence is flagged or had to be repaired, all are identical, or they have little in common.

    Examples
    --------
    >>> multifold({"a": "GGGCUUCGGCCC", "b": "GCGCUUCGGCGC", "c": "GAGCUUCGGCUC"}).structure
    '<<<<____>>>>'
    """
    require_choice("strand", strand, STRANDS)
    if mpi and executor:
        raise InputError("give either mpi=True or an executor, not both")
    workers = Workers(agreed_memory(memory, mpi), thread_count(threads), mpi, executor, progress)
    given = as_sequences(sequences)
    require_foldable(given)
    family, doubts = multifold_with(given, strand, workers)
    for doubt in doubts:
        warn(doubt)
    return family


def require_foldable(given: list[Sequence], source: str | None = None) -> None:
    for sequence in given:
        if sequence.problem:
            raise InputError(f"{sequence.name}: {sequence.problem}", source)
    count = sum(bool(sequence.residues) for sequence in given)
    if count < 2:
        remedy = "To build a model from one RNA, give `rnadp build` its structure."
        raise InputError(
            f"multifold takes 2 or more sequences with residues, not {count}", source, None, remedy
        )


def multifold_with(given: list[Sequence], strand: str, workers: Workers) -> tuple[Alignment, list[str]]:
    """The alignment, and what to warn of."""
    crew = Crew(workers)
    return crew.lead(partial(_multifold, given, strand, crew)) or (Alignment([], []), [])


def _multifold(given: list[Sequence], strand: str, crew: Crew) -> tuple[Alignment, list[str]]:
    family = _family(given, crew)
    if strand == "both" and REVERSED in family.misfits.values():
        given = [_turned(one) if family.misfits.get(one.residues) == REVERSED else one for one in given]
        family = _family(given, crew)
    notes = [(one.name, "DE", one.description) for one in given if one.description]
    flagged = [(one.name, family.misfits[one.residues]) for one in given if one.residues in family.misfits]
    notes += [(name, MISFIT_TAG, flag) for name, flag in flagged]
    doubts = _doubts_of_family(family)
    method = f"rnadp multifold, a heuristic, from co-foldings of {counted(family.core_size, 'sequence')}"
    alignment = Alignment(
        names=[one.name for one in given],
        rows=[family.rows[one.residues] for one in given],
        column_annotation=family.lines | family.support.lines(),
        file_annotation=[("CC", method), *(("CC", f"Warning: {doubt}") for doubt in doubts)],
        sequence_annotation=notes,
    )
    return alignment, _doubts_of_rows(flagged) + doubts


def _turned(sequence: Sequence) -> Sequence:
    description = f"{sequence.description} (reverse complement)".lstrip()
    return replace(sequence, residues=reverse_complement(sequence.residues), description=description)


def _family(given: list[Sequence], crew: Crew) -> _Family:
    """Copies are aligned once, and an empty sequence is a misfit."""
    first_of = {one.residues: one for one in reversed(given)}
    texts = list(dict.fromkeys(one.residues for one in given if one.residues))
    alignment, verdict, core, evidence = fold_together([first_of[text] for text in texts], crew)
    lines = alignment.column_annotation
    core_rows = [alignment.rows[place] for place in core]
    return _Family(
        rows=dict(zip(texts, alignment.rows)) | {"": "-" * alignment.columns},
        misfits={texts[place]: flag for place, flag in verdict.misfits.items()} | {"": UNRELATED},
        is_related=verdict.is_family,
        lines=lines,
        support=support_of(evidence, core_rows, lines["SS_cons"], alignment.reference),
        core_size=len(set(core)),
    )


def _doubts_of_rows(flagged: list[tuple[str, str]]) -> list[str]:
    left_out = "flagged MISFIT, which `rnadp build` leaves out"
    words = {
        UNRELATED: f"not like the other sequences, so {left_out}",
        REVERSED: f'more like the others as the reverse complement (strand "both" turns it), so {left_out}',
    }
    names = {flag: [name for name, its_flag in flagged if its_flag == flag] for flag in words}
    return [f"{some_names(names[flag])}: {words[flag]}" for flag in words if names[flag]]


def _doubts_of_family(family: _Family) -> list[str]:
    pairs = family.support.pairs[~np.isnan(family.support.pairs)]
    if family.core_size == 1:
        return ["the sequences are identical, so the structure is only a prediction for one RNA"]
    if not family.is_related:
        return ["the sequences have little in common: their alignment and structure may be chance"]
    if not len(pairs):
        return ["found no common structure, so a model of this alignment will have no base pairs"]
    if pairs.mean() < _WEAK_PAIRS:
        return ["the co-foldings agree on little structure, so the base pairs may be chance"]
    return []
