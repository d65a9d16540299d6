"""`search`, and the steps of it that the command shares."""

import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from rnadp._core.errors import InputError, require_choice, warn
from rnadp._runtime.batches import Results, Workers, spread
from rnadp._runtime.journal import Journal
from rnadp._runtime.ranks import ending_all_on_error, read_once
from rnadp._runtime.resources import agreed_memory, thread_count
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.formats._genomes.filling import Loaded
from rnadp.formats._genomes.reading import as_genome
from rnadp.scan._blocks import Worker, hits_from_json, needs, plan, tasks
from rnadp.scan._calibration import stored_tail, tail_of
from rnadp.scan._hit import Hit
from rnadp.scan._hits import Hits, Searched
from rnadp.scan._queries import Threshold, as_models, checked_number, checked_threshold
from rnadp.scan._stages.overlaps import best_apart
from rnadp.scan._stages.pipeline import FILTERS

_MEGABASE = 10**6
_STRANDS = 2
_LABEL = "Searching"


def search(
    models: Any,
    sequences: Any,
    *,
    evalue: float | None = None,
    score: float | None = None,
    cut_ga: bool = False,
    megabases: float | None = None,
    filter: str = "default",
    threads: int | None = None,
    memory: int | str | None = None,
    mpi: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
) -> Hits:
    """Find the members of RNA families on both strands of genomes, contigs or reads.

    With a filter the search is a heuristic: it can miss a hit that `filter="none"` finds. Give at most one of
    `evalue`, `score` and `cut_ga`.

    Parameters
    ----------
    models : Model, path, or a list of these
        A file may hold one model or many, or alignments with structures, which are built. So is an
        `Alignment`.
    sequences : path, open file, or sequences
        A file in any format that `read_sequences` takes, such as FASTA or GenBank, or sequences as
        `align_all` takes them. They may be of any length and number.
    evalue : float, optional
        Report hits with this E-value or less; by default 0.01. A model that has no calibration gets one by
        simulation, which is cached.
    score : float, optional
        Report hits of this many bits or more. Only a model that came with a calibration then gives E-values.
    cut_ga : bool
        As `score`, with each model's own gathering threshold, GA.
    megabases : float, optional
        The size of the search for E-values, counting both strands, as `cmsearch -Z` does. By default twice
        the length of the sequences.
    filter : {"default", "fast", "none"}
        How much of the sequence a profile HMM discards before the model sees it.
    threads : int, optional
        By default, every core that the process may use.
    memory : int or str, optional
        The most that the blocks under way may take together, in bytes or like "500M". By default 2G, or less
        where a container or a scheduler allows less.
    mpi : bool
        Use MPI ranks. Every rank must make the same call, and all but the first get no hits.
    executor : concurrent.futures.Executor, optional
        Use its workers, such as a pool of processes.
    progress : bool
        Show progress on standard error, once the work has taken a second.

    Returns
    -------
    Hits
        Best first. They do not depend on the workers.

    Raises
    ------
    InputError
        If an option or a file cannot be used, no sequence can be searched, or `cut_ga` meets a model that
        has no GA.

    Warns
    -----
    InputWarning
        If a record is empty, is repaired, or cannot be searched. The others are searched.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> trna = rnadp.build(rnadp.read_alignment(example("trna.sto")))
    >>> contig = "ACCAUUAGAC" * 5 + trna.consensus + "UUAGACCAUA" * 5
    >>> [hit] = rnadp.search(trna, {"contig": contig}, score=30)
    >>> hit.sequence, hit.start, hit.strand
    ('contig', 50, '+')
    """
    options = checked_options(evalue, score, cut_ga, megabases, filter)
    workers = checked_workers(threads, memory, mpi, executor, progress)
    chosen, job = prepare(partial(as_models, models), partial(as_genome, sequences), options, workers)
    if job is None:
        follow(chosen, options, workers)
        nothing = Searched("", 0, 0, 0, filter, str(options.threshold), {})
        return Hits(chosen, [], [None] * len(chosen), nothing)
    with ending_all_on_error() if mpi else nullcontext(), tempfile.TemporaryFile() as file:
        for failure in job.failures:
            warn(str(failure), job.genome.source)
        if job.failed > len(job.failures):
            warn(f"in all, {job.failed:,} sequences were not searched", job.genome.source)
        results = Journal(file, tempfile.gettempdir(), {}, job.count, hits_from_json)
        job.run(results, workers)
        return job.hits(results)


class Options(NamedTuple):
    """All that bears on the hits, besides the models and the sequences."""

    threshold: Threshold
    megabases: float | None
    filter: str


def checked_options(
    evalue: float | None, score: float | None, cut_ga: bool, megabases: float | None, filter: str
) -> Options:
    require_choice("filter", filter, FILTERS)
    if megabases is not None:
        megabases = checked_number("size in megabases (-Z)", megabases)
    return Options(checked_threshold(evalue, score, cut_ga), megabases, filter)


def checked_workers(
    threads: int | None, memory: int | str | None, mpi: bool, executor: Executor | None, progress: bool
) -> Workers:
    if mpi and executor:
        raise InputError("give either mpi=True or an executor, not both")
    return Workers(agreed_memory(memory, mpi), thread_count(threads), mpi, executor, progress)


class Job:
    """A search whose sequences have been read, and whose models have been calibrated if they must be."""

    def __init__(self, models: list[Model], loaded: Loaded, options: Options, workers: Workers) -> None:
        threshold = options.threshold
        self.models = models
        self.options = options
        self.genome, self.failures, self.failed = loaded
        self.size = options.megabases * _MEGABASE if options.megabases else _STRANDS * self.genome.residues
        self.tails: list[Tail | None]
        if threshold.evalue is None:  # not the cached tails: the output would depend on earlier runs
            self.tails = [stored_tail(model) for model in models]
            if options.megabases and not any(self.tails):
                warn("the size (-Z) has no effect: without a calibration, only -E gives E-values")
        else:
            self.tails = [tail_of(model, workers.threads, workers.progress) for model in models]
        self.least = [threshold.least(model, tail, self.size) for model, tail in zip(models, self.tails)]
        self._groups = plan(models, self.least, self.genome.residues)
        self.count = sum(group.blocks for group in self._groups)  # of its tasks

    def run(self, results: Results, workers: Workers) -> None:
        """Do each task that has no result yet."""
        worker = Worker(self.models, self.options.filter, workers.memory)
        items: Iterable[Any] = tasks(self._groups, self.genome, self.size, results)
        spread(worker, items, self.count, results, workers, need=needs(self.models), label=_LABEL)

    def hits(self, results: Iterable[list[Hit]]) -> Hits:
        """A site on a seam comes from two blocks, and is kept once."""
        found = best_apart(list(chain.from_iterable(results)), _span)
        headers = {}
        lengths = {}
        for record, header, length in self.genome.described(hit.sequence_index for hit in found):
            headers[record] = header
            lengths[record] = length
        hits = []
        for hit in found:
            header = headers[hit.sequence_index]
            tail = self.tails[hit.model_index]
            evalue = None if tail is None else tail.evalue(hit.score, self.size)
            hits.append(hit._replace(sequence=header.name, description=header.description, evalue=evalue))
        searched = Searched(
            source=self.genome.source or "input",
            sequences=self.genome.records - self.failed,
            residues=self.genome.residues,
            size=self.size,
            filter=self.options.filter,
            threshold=str(self.options.threshold),
            lengths=lengths,
            least=tuple(self.least),
            failed=self.failed,
            failures=tuple(map(str, self.failures)),
        )
        return Hits(self.models, hits, self.tails, searched)


def _span(hit: Hit) -> tuple[tuple[int, int, str], int, int]:
    return (hit.model_index, hit.sequence_index, hit.strand), hit.start, hit.end


def prepare(
    read_models: Callable[[], list[Model]],
    read_sequences: Callable[[], Loaded],
    options: Options,
    workers: Workers,
) -> tuple[list[Model], Job | None]:
    """The models and the job. Under MPI the first rank alone reads and calibrates; the others get no job."""
    job = None

    def on_first_rank() -> list[Model]:
        nonlocal job
        models = read_models()
        options.threshold.require_usable(models)
        job = Job(models, read_sequences(), options, workers)
        return models

    models = read_once(on_first_rank) if workers.mpi else on_first_rank()
    return models, job


def follow(models: list[Model], options: Options, workers: Workers) -> None:
    """Do the tasks that the first rank deals to this one."""
    worker = Worker(models, options.filter, workers.memory)
    spread(worker, [], 0, {}, workers, need=needs(models))
