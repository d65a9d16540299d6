"""`rnadp align`"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TextIO

import click

import rnadp
from rnadp._core.errors import warn
from rnadp._core.scratch import ON_DISK, Spool
from rnadp._runtime.batches import Workers
from rnadp._runtime.journal import Journal
from rnadp._runtime.ranks import read_once
from rnadp.cli import _options
from rnadp.cli._batches import Output, exit_if_any_failed, on_every_rank, write_all
from rnadp.cli._keeping import Run, digest, keeping
from rnadp.cm._confidence import require_threshold
from rnadp.cm._family import Family
from rnadp.cm._stacking import NamedRow, stacked
from rnadp.cyk._align import align_into
from rnadp.cyk._arguments import checked_settings
from rnadp.cyk._methods import ENGINES, METHODS
from rnadp.cyk._outcomes import flag_warnings
from rnadp.cyk._rows import Finished, finish, score_columns
from rnadp.cyk._strands import STRANDS
from rnadp.formats._families import read_family
from rnadp.formats._readers import each_sequence, load_model
from rnadp.formats._tables import write_table
from rnadp.formats._writers import alignment_lines, format_for
from rnadp.reports._failures import Failures, failures_from


@click.command()
@click.argument("model")
@click.argument("sequences")
@_options.output
@_options.format
@_options.scores
@_options.name
@_options.mode
@click.option("--no-truncation", is_flag=True, help="A sequence may not begin or end inside the RNA.")
@_options.posteriors
@click.option(
    "--mask",
    type=float,
    metavar="P",
    help="Keep only the consensus columns in which 95% of the residues have a confidence of P, such as 0.95.",
)
@click.option("--consensus-only", is_flag=True, help="Leave out the insert columns, as for building a tree.")
@click.option(
    "--with-family", metavar="FAMILY", help="Put first the rows of the alignment that MODEL was built from."
)
@click.option(
    "--method", type=click.Choice(METHODS), default="auto", show_default=True, help="All find the best score."
)
@click.option(
    "--engine", type=click.Choice(ENGINES), default="fast", show_default=True, help="Textbook is slow."
)
@click.option(
    "--strand",
    type=click.Choice(STRANDS),
    default="given",
    show_default=True,
    help="With both, align whichever strand scores better.",
)
@_options.threads
@_options.memory
@_options.mpi
@_options.resume
@_options.quiet
def align(
    model: str,
    sequences: str,
    output: str,
    format: str | None,
    scores: str | None,
    name: str | None,
    mode: str,
    no_truncation: bool,
    posteriors: bool,
    mask: float | None,
    consensus_only: bool,
    with_family: str | None,
    method: str,
    engine: str,
    strand: str,
    threads: int | None,
    memory: str | None,
    mpi: bool,
    resume: bool,
    quiet: bool,
) -> None:
    """Align SEQUENCES optimally to MODEL: a .cm file, or an alignment with a structure."""
    paths = [model, sequences]
    if mask is not None:
        require_threshold(mask)
        posteriors = True

    def read_model() -> rnadp.Model:
        _options.check_outputs([output, scores], [*paths, with_family])
        return load_model(model, name)

    with on_every_rank(mpi) as is_first:
        cm = read_once(read_model) if mpi else read_model()
        settings = checked_settings(
            cm, method, engine, threads, memory, None, mode, not no_truncation, mpi, posteriors
        )
        workers = Workers(settings.memory, settings.threads, mpi, progress=not quiet)
        if not is_first:
            align_into({}, [], finish, settings, strand, workers)
            return
        family = None if with_family is None else Family.of(cm, read_family(with_family, name))
        given = Spool(each_sequence(sequences, ON_DISK))
        new_names = family.new_names(sequence.name for sequence in given) if family else {}
        contents = {"model": _model_digest(cm), "sequences": digest(given)}
        options = {"mode": mode, "no-truncation": no_truncation, "method": method, "engine": engine}
        options |= {"strand": strand, "memory": settings.memory, "posteriors": posteriors}
        run = Run("align", paths, [output, scores], contents, options)
        with keeping(run, len(given), Finished.from_json, resume) as kept:
            align_into(kept.results, given, finish, settings, strand, workers)
            batch = _FinishedBatch(
                cm, kept.results, family, new_names, consensus_only, posteriors, mask, format
            )
            failures = batch.review()
            write_all(
                kept.owner,
                Output(scores, batch.write_scores),
                Output(None if failures.is_whole_batch else output, batch.write_alignment),
            )
    exit_if_any_failed(failures, _options.input_label(sequences), "sequences", scores_written=bool(scores))


def _model_digest(model: rnadp.Model) -> str:
    arrays = [model.tree.kind, model.transitions, model.emissions]
    return digest([*(array.tobytes().hex() for array in arrays), model.null, model.header])


@dataclass(frozen=True)
class _FinishedBatch:
    model: rnadp.Model
    results: Journal[Finished]
    family: Family | None
    new_names: dict[str, str]
    consensus_only: bool
    posteriors: bool
    mask: float | None
    format: str | None

    def review(self) -> Failures:
        """Warn of the sequences that were flagged, and return those that failed."""
        for message in flag_warnings((one.cells.name, one.flags) for one in self.results):
            warn(message)
        reasons = (f"{one.cells.name} {one.cells.status}" for one in self.results if one.placed is None)
        return failures_from(reasons, len(self.results))

    def write_scores(self, handle: TextIO, path: str) -> None:
        rows = (one.cells for one in self.results)
        renamed = (row._replace(name=self.new_names.get(row.name, row.name)) for row in rows)
        columns = score_columns(self.posteriors)
        write_table(handle, path, columns, (row[: len(columns)] for row in renamed))

    def write_alignment(self, handle: TextIO, path: str) -> None:
        head, tail = stacked(
            self.model,
            self._rows,
            self.family,
            self.new_names,
            self.consensus_only,
            self.posteriors,
            self.mask,
        )
        handle.writelines(alignment_lines(head, format_for(path, self.format), tail))

    def _rows(self) -> Iterator[NamedRow]:
        return (NamedRow(one.cells.name, one.description, one.placed) for one in self.results if one.placed)
