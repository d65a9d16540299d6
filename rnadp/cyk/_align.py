"""The public calls that align and score."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import islice

from rnadp._core.alignment import Sequence
from rnadp._core.errors import require_choice, warn
from rnadp._core.reading.sequences import as_sequences
from rnadp._core.scores import SCALE, is_possible
from rnadp._runtime.batches import Results, Workers, spread, undone
from rnadp._runtime.progress import Tick, progress_bar
from rnadp._runtime.ranks import mpi_team, read_once, world
from rnadp.cm._grammar import GLOBAL
from rnadp.cm._model import Model
from rnadp.cyk._arguments import checked_settings, one_sequence
from rnadp.cyk._batch import AlignedBatch
from rnadp.cyk._fast.sizes import sizes_for
from rnadp.cyk._methods import best_score, new_job
from rnadp.cyk._outcomes import Outcome, attempt, flag_warnings, outcome_of
from rnadp.cyk._plan import need, useful_threads
from rnadp.cyk._posterior.annotating import usual_need
from rnadp.cyk._recorder import Recorder
from rnadp.cyk._results import AlignedSequence
from rnadp.cyk._settings import SMALL_PROBLEM, Settings
from rnadp.cyk._strands import STRANDS

_LABEL = "Aligning"
_LONG_BATCH = 100  # sequences


def align(
    model: Model,
    sequence: str | Sequence,
    method: str = "auto",
    threads: int | None = None,
    *,
    mode: str = GLOBAL,
    truncation: bool = True,
    posteriors: bool = False,
    engine: str = "fast",
    memory: int | str | None = None,
    strand: str = "given",
    mpi: bool = False,
    progress: bool = True,
    recorder: Recorder | None = None,
    split_above: int = SMALL_PROBLEM,
) -> AlignedSequence:
    """Align a sequence to a model, by CYK. Every method finds the optimal score.

    Parameters
    ----------
    model : Model
        From `build` or `read_model`.
    sequence : str or Sequence
        One RNA or DNA sequence, in either case. It may hold IUPAC codes.
    method : {"auto", "certified", "divide", "full"}
        "full" fills the whole matrix and traces back, in memory that only short RNAs can afford. "divide"
        is Eddy's divide and conquer, which keeps a few decks at a time. "certified" first proves most cells
        useless, and fills only the rest. "auto" chooses for each sequence. Where several parses tie,
        methods may return different ones.
    threads : int, optional
        The most that may share the work; by default, one for each core. It never changes the result.
    mode : {"global", "semiglobal", "local"}
        "global" aligns the whole sequence to the whole model. In "semiglobal" the sequence may be any part
        of the RNA, such as a read, and may run past either end of it. "local" adds Infernal's local begins
        and ends, for a member that lacks or replaces a domain.
    truncation : bool
        If False, the sequence may not begin or end inside the RNA, though it may still have flanks. Then
        "local" scores as Infernal does with `--notrunc`. It has no bearing on "global".
    posteriors : bool
        Also sum over all parses, for the result's `confidence`, `pair_confidence` and `total_score`. The
        parse stays the same. The fast engine sums within windows, which leave a probability within 0.01.
    engine : {"fast", "textbook"}
        "fast" runs compiled vector kernels. "textbook" follows the paper's pseudocode in numpy, to be read
        and recorded; it suits short RNAs, lacks "certified", and takes "auto" as "divide".
    memory : int or str, optional
        The most that the dynamic programme may take, in bytes or like "500M". By default 2G,
        or less where a container or a scheduler allows less.
    strand : {"given", "both"}
        "given" aligns the sequence as it is, and flags it if its reverse complement fits far better.
        "both" aligns whichever of the two scores more.
    mpi : bool
        Share the work among MPI ranks. Every rank must make the same call, and gets the result.
    progress : bool
        Show a bar on standard error, once the work has taken a second.
    recorder : Recorder, optional
        Is told of every deck, split and round of bounds.
    split_above : int
        Divide and conquer splits a problem whose full CYK would take more than this many bytes. 0 splits
        down to single nodes, as the paper describes it.

    Returns
    -------
    AlignedSequence
        With the `score` in bits, the `structure` and the `parse_tree`.

    Raises
    ------
    InputError
        If `sequence` is not one nucleotide sequence, the model cannot generate it, or an option is unknown.
    MemoryLimitError
        If the method, or the posteriors, cannot fit `memory`. The message says what it needs.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> toy = rnadp.build(rnadp.read_alignment(example("toy.sto")))
    >>> rnadp.align(toy, "AAGACUUCGGAUCUGGCGACACCC").structure
    '..(((....).)).((.(...)))'
    """
    require_choice("strand", strand, STRANDS)
    settings = checked_settings(
        model, method, engine, threads, memory, recorder, mode, truncation, mpi, posteriors
    )
    given = one_sequence(sequence)
    with _running(settings._replace(split_above=split_above), mpi, progress) as running:
        return AlignedSequence(model, given, outcome_of(running, strand, given.residues))


def align_all(
    model: Model,
    sequences: Iterable[str | Sequence | tuple[str, str]] | Mapping[str, str],
    method: str = "auto",
    threads: int | None = None,
    *,
    mode: str = GLOBAL,
    truncation: bool = True,
    posteriors: bool = False,
    engine: str = "fast",
    memory: int | str | None = None,
    strand: str = "given",
    mpi: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
) -> AlignedBatch:
    """Align each sequence as `align` does. One that fails does not stop the rest.

    Sequences go whole to the workers. If there are fewer sequences than workers, each is shared.

    Parameters
    ----------
    model : Model
        From `build` or `read_model`.
    sequences : iterable or mapping
        `Sequence` objects, as from `read_sequences`; strings; (name, residues) pairs; or residues by name.
    method, threads, mode, truncation, posteriors, engine, strand, progress
        As for `align`.
    memory : int or str, optional
        The most that all the alignments under way may take together, in bytes or like "500M". By default 2G,
        or less where a container or a scheduler allows less.
    mpi : bool
        Use MPI ranks. Every rank must make the same call, and all but the first get an empty batch.
    executor : concurrent.futures.Executor, optional
        Use its workers, such as a pool of processes.

    Returns
    -------
    AlignedBatch
        A result for each sequence, in order, with their `alignment` and a table of `scores`.

    Raises
    ------
    InputError
        If an option is unknown. A bad sequence, or one too large for `memory`, has a `failure` instead.

    Warns
    -----
    InputWarning
        If sequences look reversed, are far shorter or longer than the model in the global mode, or fit it
        no better than by chance in the others.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> toy = rnadp.build(rnadp.read_alignment(example("toy.sto")))
    >>> batch = rnadp.align_all(toy, {"rna": "AAGACUUCGGAUCUGGCGACACCC", "typo": "AAGACUUC!"})
    >>> batch.alignment.names
    ['rna']
    >>> [result.name for result in batch.failed]
    ['typo']
    """
    require_choice("strand", strand, STRANDS)
    settings = checked_settings(
        model, method, engine, threads, memory, None, mode, truncation, mpi, posteriors
    )
    given = as_sequences(sequences)
    outcomes: dict[int, Outcome] = {}
    workers = Workers(settings.memory, settings.threads, mpi, executor, progress)
    align_into(outcomes, given, attempt, settings, strand, workers)
    results = [AlignedSequence(model, given[index], outcomes[index]) for index in range(len(outcomes))]
    for message in flag_warnings((result.name, result.flags) for result in results):
        warn(message)
    return AlignedBatch(model, results)


def align_into(
    results: Results,
    sequences: Collection[Sequence],
    work: Callable[[Settings, str, Sequence, Tick], object],
    settings: Settings,
    strand: str,
    workers: Workers,
) -> None:
    """Do `work`, which is like `attempt`, on each sequence that has no result yet, as `spread` does."""

    def too_few() -> list[tuple[int, Sequence]] | None:
        enough = world().size if workers.mpi else workers.threads
        if workers.executor or len(sequences) - len(results) >= enough:
            return None
        return list(undone(sequences, results))

    few = read_once(too_few) if workers.mpi else too_few()
    count = read_once(sequences.__len__) if workers.mpi else len(sequences)
    settings = settings._replace(is_long_batch=count >= _LONG_BATCH)
    if few is None:
        longest = max(map(len, islice(sequences, _LONG_BATCH)), default=0)
        threads = useful_threads(settings, sizes_for(settings.grammar, longest), count)
        workers = workers._replace(threads=min(threads, workers.threads))
        alone = settings._replace(threads=1)
        side_by_side = partial(work, alone._replace(shares_memory=True), strand)
        need_at_length = cache(partial(_need, settings))
        run = partial(spread, items=sequences, count=len(sequences), results=results, workers=workers)
        run(side_by_side, need=lambda sequence: need_at_length(len(sequence)), label=_LABEL)
        if settings.posteriors:  # any whose sums were too large for that
            run(partial(work, alone, strand), need=lambda _: workers.memory, label=_LABEL)
        return
    with _running(settings, workers.mpi, workers.progress) as running:  # all the workers share each
        for index, sequence in few:
            result = work(running, strand, sequence, lambda share: running.tick(share / len(few)))
            if running.ranks is None or running.ranks.rank == 0:
                results[index] = result


def _need(settings: Settings, residues: int) -> int:
    length = residues + 2 * settings.grammar.margin
    aligning = need(settings, sizes_for(settings.grammar, length))
    return max(aligning, usual_need(settings, length)) if settings.posteriors else aligning


def score(
    model: Model,
    sequence: str | Sequence,
    *,
    mode: str = GLOBAL,
    truncation: bool = True,
    engine: str = "fast",
    threads: int | None = None,
    memory: int | str | None = None,
    progress: bool = True,
    recorder: Recorder | None = None,
    reordered: bool = True,
) -> float:
    """Find the optimal score without its parse, by one inside pass of CYK over every cell.

    Parameters
    ----------
    model : Model
        From `build` or `read_model`.
    sequence : str or Sequence
        One RNA or DNA sequence.
    mode, truncation, engine, threads, memory, progress, recorder
        As for `align`.
    reordered : bool
        If False, the textbook engine fills states in plain order, which takes more decks at once.

    Returns
    -------
    float
        In bits; minus infinity if the model cannot generate the sequence.

    Raises
    ------
    InputError
        If `sequence` is not one nucleotide sequence, or an option is unknown.
    MemoryLimitError
        If the decks cannot fit `memory`.

    Examples
    --------
    >>> import rnadp
    >>> from rnadp.data import example
    >>> toy = rnadp.build(rnadp.read_alignment(example("toy.sto")))
    >>> rnadp.score(toy, toy.consensus) == rnadp.align(toy, toy.consensus).score
    True
    """
    settings = checked_settings(model, "divide", engine, threads, memory, recorder, mode, truncation)
    residues = one_sequence(sequence).residues
    with _running(settings._replace(reordered=reordered), mpi=False, progress=progress) as running:
        best = best_score(new_job(running, residues))
    return best / SCALE if is_possible(best) else -math.inf


@contextmanager
def _running(settings: Settings, mpi: bool, progress: bool) -> Iterator[Settings]:
    """The settings with their ranks and their progress bar, which only the first rank draws."""
    with ExitStack() as stack:
        ranks = stack.enter_context(mpi_team()) if mpi else None
        is_first = ranks is None or ranks.rank == 0
        show = stack.enter_context(progress_bar(_LABEL, progress and is_first))

        def tick(share: float) -> None:
            show(share)
            if ranks:
                ranks.push()

        yield settings._replace(ranks=ranks, tick=tick)
