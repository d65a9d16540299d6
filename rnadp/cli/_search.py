"""`rnadp search`"""

import sys
from dataclasses import replace
from functools import partial
from typing import TextIO

import click

from rnadp._core.errors import InputError
from rnadp._runtime.batches import Workers
from rnadp.cli import _options
from rnadp.cli._batches import Output, exit_if_any_failed, on_every_rank, write_all
from rnadp.cli._keeping import Run, digest, keeping
from rnadp.cm._extras import fingerprint
from rnadp.cm._model import Model
from rnadp.formats._genomes.reading import read_genome
from rnadp.formats._readers import load_models
from rnadp.reports._failures import unsearched
from rnadp.scan._blocks import hits_from_json
from rnadp.scan._calibration import stored_tail
from rnadp.scan._hit_files import FORMATS, hit_format, promised_format
from rnadp.scan._hits import Hits
from rnadp.scan._search import Job, checked_options, checked_workers, follow, prepare

_SUMMARY = "summary"  # as a format


@click.command()
@click.argument("models")
@click.argument("sequences")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="Write the hits here, as .tsv, .csv, .gff3, .bed or .tbl. May be given several times.",
)
@click.option(
    "--format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="Format of the hits, as for a pipe.  [default: by the output's extension, else tsv]",
)
@click.option(
    "--alignment", metavar="FILE", help="Write the hits' alignment to each model here, as Stockholm."
)
@_options.name
@_options.search_settings
@_options.threads
@_options.memory
@_options.mpi
@_options.resume
@_options.quiet
def search(
    models: str,
    sequences: str,
    outputs: tuple[str, ...],
    format: str | None,
    alignment: str | None,
    name: str | None,
    evalue: float | None,
    score: float | None,
    cut_ga: bool,
    megabases: float | None,
    filter: str,
    threads: int | None,
    memory: str | None,
    mpi: bool,
    resume: bool,
    quiet: bool,
) -> None:
    """Find the members of RNA families in genomes, contigs or reads.

    MODELS is a .cm file of one model or many, or an alignment with a structure. SEQUENCES is FASTA, GenBank
    or FASTQ, gzipped or not; both strands are searched. Without -o, a summary is printed.

    The filtered search is a heuristic: it can miss a hit that --filter none finds.
    """
    options = checked_options(evalue, score, cut_ga, megabases, filter)
    destinations = _destinations(outputs, format, alignment)
    paths = [path for path, _ in destinations]

    def read_models() -> list[Model]:
        _options.check_outputs(paths, [models, sequences])
        return list(load_models(models, name))

    with on_every_rank(mpi):
        workers = checked_workers(threads, memory, mpi, None, not quiet)
        chosen, job = prepare(read_models, partial(read_genome, sequences), options, workers)
        if job is None:
            follow(chosen, options, workers)
            return
        limits = {"evalue": options.threshold.evalue, "score": score, "cut-ga": cut_ga}
        flags = {**limits, "megabases": megabases, "filter": filter}
        run = Run("search", [models, sequences], [*paths], _contents(job), flags)
        with keeping(run, job.count, hits_from_json, resume) as kept:
            job.run(kept.results, workers)
            hits = job.hits(kept.results)
            writers = [Output(path, partial(_write, hits, kind, workers)) for path, kind in destinations]
            write_all(kept.owner, *writers)
    if not quiet and _has_room_for_summary(paths):
        click.echo(hits.summary())
    failures = replace(unsearched(hits), unshown=0)  # or it would point to --scores, which a search lacks
    exit_if_any_failed(failures, _options.input_label(sequences), "sequences", scores_written=False)


def _destinations(
    outputs: tuple[str, ...], format: str | None, alignment: str | None
) -> list[tuple[str, str]]:
    """Each output's path and format."""
    if format and len(outputs) > 1:
        raise InputError("--format is for one output", remedy="Let the extensions of several choose.")
    destinations = [(path, format or hit_format(path)) for path in outputs]
    if not outputs and (format or alignment != "-"):
        destinations.append(("-", format or _SUMMARY))
    if alignment is not None:
        if promised_format(alignment) not in (None, "stockholm"):
            raise InputError("the hits' alignment is Stockholm", alignment, remedy="End the name in .sto.")
        destinations.append((alignment, "stockholm"))
    return destinations


def _contents(job: Job) -> dict[str, str]:
    models = [(fingerprint(model), dict(model.header).get("GA"), stored_tail(model)) for model in job.models]
    return {"models": digest(models), "sequences": digest([job.genome.digest()])}


def _write(hits: Hits, format: str, workers: Workers, handle: TextIO, path: str) -> None:
    if format == _SUMMARY:
        handle.write(hits.summary() + "\n")
    else:
        hits.write(handle, format, threads=workers.threads, memory=workers.memory, progress=workers.progress)


def _has_room_for_summary(paths: list[str]) -> bool:
    """Whether standard output is a terminal that has not been written to."""
    return "-" not in paths and "/dev/stdout" not in paths and bool(sys.stdout) and sys.stdout.isatty()
