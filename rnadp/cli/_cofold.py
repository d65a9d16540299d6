"""`rnadp cofold`"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from math import comb
from typing import TextIO

import click

import rnadp
from rnadp._core.errors import InputError
from rnadp._core.reading.sequences import as_sequences
from rnadp._runtime.batches import Workers
from rnadp._runtime.journal import Journal
from rnadp._runtime.ranks import read_once
from rnadp._runtime.resources import agreed_memory, thread_count
from rnadp.cli import _options
from rnadp.cli._batches import Output, exit_if_any_failed, on_every_rank, write_all
from rnadp.cli._keeping import Run, digest, keeping
from rnadp.formats._output import is_stream
from rnadp.formats._tables import write_table
from rnadp.formats._writers import FORMATS, format_for
from rnadp.reports._failures import unaligned_pairs
from rnadp.sankoff._cofold import COFOLD_METHODS, Cofolder, cofold_into, require_count
from rnadp.sankoff._finished import FinishedPair
from rnadp.sankoff._problem import Limits
from rnadp.sankoff._results import Cofolding, score_columns, stockholm_records
from rnadp.sankoff._scoring.scorings import SCORINGS, as_scoring


@click.command()
@click.argument("sequences")
@click.argument("more", required=False)
@_options.output
@click.option(
    "--format",
    type=click.Choice((*FORMATS, "text"), case_sensitive=False),
    help="Text is for reading.  [default: stockholm, or for one pair by the output's extension]",
)
@_options.scores
@click.option("--local", is_flag=True, help="Co-fold only the two parts that score best.")
@click.option(
    "--scoring",
    type=click.Choice(tuple(SCORINGS)),
    default="ensemble",
    show_default=True,
    help="Ensemble is the most accurate; pairs is for teaching.",
)
@click.option(
    "--method",
    type=click.Choice(COFOLD_METHODS),
    default="candidates",
    show_default=True,
    help="Both find the best score; sankoff is slow.",
)
@click.option(
    "--delta",
    type=click.IntRange(min=0),
    metavar="N",
    help="Aligned stretches differ in length by at most N; 0 forbids gaps.  [default: no limit]",
)
@click.option(
    "--lambda",
    "--span",
    "span",
    type=click.IntRange(min=1),
    metavar="N",
    help="A base pair, and a local co-folding, spans at most N residues.  [default: no limit]",
)
@click.option("--statistics", is_flag=True, help="Report the sums evaluated and the lengths of the lists.")
@click.option(
    "--shuffles",
    type=int,
    default=0,
    metavar="N",
    help="Give each score a z-score against N shuffles; try 30.",
)
@_options.threads
@_options.memory
@_options.mpi
@_options.resume
@_options.quiet
def cofold(
    sequences: str,
    more: str | None,
    output: str,
    format: str | None,
    scores: str | None,
    local: bool,
    scoring: str,
    method: str,
    delta: int | None,
    span: int | None,
    statistics: bool,
    shuffles: int,
    threads: int | None,
    memory: str | None,
    mpi: bool,
    resume: bool,
    quiet: bool,
) -> None:
    """Align and fold the two RNAs in SEQUENCES together, optimally; of more than two, every two.

    The RNAs may also come in two files, SEQUENCES and MORE.

    With -o and without --scores, standard output shows the co-folding, or the score table of several.
    """
    paths = [sequences] if more is None else [sequences, more]
    source = " and ".join(map(_options.input_label, paths))

    def read() -> list[rnadp.Sequence]:
        _options.check_outputs([output, scores], paths)
        return _read_sequences(paths, source, format)

    with on_every_rank(mpi) as is_first:
        given = read_once(read) if mpi else read()
        workers = Workers(agreed_memory(memory, mpi), thread_count(threads), mpi, progress=not quiet)
        cofolder = Cofolder(
            as_scoring(scoring),
            method,
            Limits(local, delta, span),
            workers.memory,
            statistics,
            shuffles=shuffles,
        )
        if not is_first:
            cofold_into({}, given, cofolder, workers, FinishedPair.of)
            return
        options = {"scoring": scoring, "method": method, "local": local, "delta": delta, "lambda": span}
        options |= {"statistics": statistics, "memory": workers.memory}
        if shuffles:  # so that a run which knew of none can still be resumed
            options["shuffles"] = shuffles
        run = Run("cofold", paths, [output, scores], {"sequences": digest(given)}, options)
        with keeping(run, comb(len(given), 2), FinishedPair, resume) as kept:
            cofold_into(kept.results, given, cofolder, workers, FinishedPair.of)
            batch = _FinishedBatch(given, cofolder, kept.results)
            missing = unaligned_pairs(batch.pairs(), len(kept.results))
            lone = next(batch.pairs()) if len(given) == 2 else None
            if not (lone and lone.failure):
                shown = "-" if not (quiet or scores or lone or is_stream(output)) else None
                write_all(
                    kept.owner,
                    Output(scores or shown, batch.write_scores),
                    Output(None if missing.is_whole_batch else output, partial(batch.write_pairs, format)),
                )
                if lone and statistics:
                    click.echo(next(iter(kept.results)).statistics, err=True)
    if lone and lone.failure:
        raise InputError(lone.failure, source)
    if not (quiet or scores):
        _show(lone, missing.batch_size, output)
    exit_if_any_failed(missing, source, "pairs", scores_written=bool(scores))


def _read_sequences(paths: list[str], source: str, format: str | None) -> list[rnadp.Sequence]:
    """Read them, and refuse a number that cannot be co-folded or written in `format`."""
    given = rnadp.read_sequences(paths[0]) if len(paths) == 1 else _read_together(paths)
    require_count(len(given), source)
    if len(given) > 2 and format not in (None, "stockholm", "text"):
        remedy = "Use --format stockholm or --format text."
        raise InputError(f"{format} cannot hold several alignments", remedy=remedy)
    return given


def _read_together(paths: list[str]) -> list[rnadp.Sequence]:
    """Names are distinct across the files, and a `problem` says which file it is in."""
    together: list[rnadp.Sequence] = []
    for path in paths:
        taken = {sequence.name for sequence in together}
        for position, sequence in enumerate(rnadp.read_sequences(path), 1):
            if sequence.name == f"seq{position}" and sequence.name in taken:  # neither file named it
                sequence = replace(sequence, name=f"seq{len(together) + 1}")
            if sequence.problem:
                sequence = replace(sequence, problem=f"{_options.input_label(path)}, {sequence.problem}")
            together.append(sequence)
    return as_sequences(together)


def _show(lone: Cofolding | None, count: int, output: str) -> None:
    """Use standard output for a view of a `lone` pair, unless its alignment went there."""
    if lone and not is_stream(output):
        click.echo(lone)
    elif not lone and is_stream(output):
        click.echo(f"{count:,} pairs; --scores FILE writes their table.", err=True)


@dataclass(frozen=True)
class _FinishedBatch:
    sequences: list[rnadp.Sequence]
    cofolder: Cofolder
    results: Journal[FinishedPair]

    def pairs(self) -> Iterator[Cofolding]:
        for two, finished in zip(combinations(self.sequences, 2), self.results):
            yield finished.cofolding(two, self.cofolder)

    def write_scores(self, handle: TextIO, path: str) -> None:
        columns = score_columns(
            any(pair.statistics for pair in self.results), with_z=self.cofolder.shuffles > 0
        )
        write_table(handle, path, columns, (map(pair.cells.get, columns) for pair in self.results))

    def write_pairs(self, format: str | None, handle: TextIO, path: str) -> None:
        aligned = (pair for pair in self.pairs() if pair.structure)
        if format == "text":
            handle.write(next(aligned).text() + "\n")
            handle.writelines(f"\n\n{pair.text()}\n" for pair in aligned)
        elif len(self.results) == 1:
            handle.write(next(aligned).alignment.text(format_for(path, format)))
        else:
            handle.writelines(stockholm_records(aligned))
