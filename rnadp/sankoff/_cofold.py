"""The public calls: check what was given, then score, fill and trace."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from math import comb

from rnadp._core.alignment import Sequence
from rnadp._core.alphabet import encode
from rnadp._core.errors import InputError, MemoryLimitError, require_choice
from rnadp._core.reading.sequences import as_sequences
from rnadp._core.status import status_of
from rnadp._runtime.batches import Results, Workers, spread
from rnadp._runtime.progress import Tick, progress_bar
from rnadp._runtime.ranks import world
from rnadp._runtime.resources import agreed_memory, memory_limit, thread_count
from rnadp.sankoff._columns import TracedColumn, pack
from rnadp.sankoff._dense import DenseTable
from rnadp.sankoff._memory import estimate, fixed_bytes, require_room
from rnadp.sankoff._problem import Limits, PosedPair, pose
from rnadp.sankoff._results import CofoldedBatch, Cofolding
from rnadp.sankoff._scoring.applying import apply_scoring
from rnadp.sankoff._scoring.pairing import KnownFolds
from rnadp.sankoff._scoring.scorings import Scoring, as_scoring
from rnadp.sankoff._shuffling import require_shuffles, shuffles_of
from rnadp.sankoff._sparse.band import fill_within_proven_band
from rnadp.sankoff._sparse.candidates import CandidateLists
from rnadp.sankoff._statistics import Statistics
from rnadp.sankoff._traceback import trace

COFOLD_METHODS = ("candidates", "sankoff")
MAX_SEQUENCES = 1000  # half a million pairs, whose results are all held
_PAIR_ERRORS = (InputError, MemoryError, ChildProcessError)  # these fail one pair, and not its batch
# Beside others, a pair may take this many times its estimate, and these bytes more.
_ALLOWANCE_FACTOR = 4
_ALLOWANCE_BYTES = 10**7

Two = tuple[Sequence, Sequence]


@dataclass(frozen=True)
class Cofolder:
    """The options of a call, and the pair probabilities that its sequences have been given so far."""

    scoring: Scoring
    method: str = "candidates"
    limits: Limits = Limits()
    memory: int = memory_limit(None)
    statistics: bool = False
    folds: KnownFolds = field(default_factory=dict)
    shuffles: int = 0

    def __post_init__(self) -> None:
        require_choice("method", self.method, COFOLD_METHODS)
        require_shuffles(self.shuffles)

    def problem(self, two: Two, tick: Tick) -> PosedPair:
        """Check the sequences and apply the scoring to them."""
        _require_alignable(two, self.limits)
        a, b = two
        require_room(len(a), len(b), self.scoring, self.method, self.limits, self.memory)
        span = self.limits.span or max(len(a), len(b))
        scores = apply_scoring(self.scoring, a.residues, b.residues, span, self.folds, tick)
        return pose(encode(a.residues), encode(b.residues), scores, self.limits)

    def cofold(self, two: Two, tick: Tick) -> Cofolding:
        def tick_one(share: float) -> None:
            tick(share / (1 + self.shuffles))

        pair = self._cofold(two, tick_one)
        scores = []
        for other in shuffles_of(two, self.shuffles):
            plain = replace(self, statistics=False, shuffles=0, folds={})  # no such fold is needed again
            scores.append(plain.cofold(other, tick_one).score)
        return replace(pair, shuffled_scores=tuple(scores))

    def best_columns(self, p: PosedPair, tick: Tick) -> list[TracedColumn]:
        solved = self._solve(p, tick)
        return trace(solved, solved.best_stretches(), tick)

    def _cofold(self, two: Two, tick: Tick) -> Cofolding:
        left = 1.0  # the share of the progress bar that folding leaves for filling

        def tick_folding(share: float) -> None:
            nonlocal left
            left -= share
            tick(share)

        p = self.problem(two, tick_folding)
        solved = self._solve(p, lambda share: tick(share * left))
        columns = trace(solved, solved.best_stretches(), tick)
        return Cofolding(
            sequences=two,
            scoring=self.scoring,
            _limits=self.limits,
            structure="".join(column.symbol for column in columns),
            statistics=_statistics(solved) if self.statistics else None,
            _columns=pack(columns),
        )

    def _solve(self, p: PosedPair, tick: Tick) -> DenseTable | CandidateLists:
        fixed = fixed_bytes(p, self.method)
        require_room(p.n, p.m, self.scoring, self.method, self.limits, self.memory, need=fixed)
        if self.method == "sankoff":
            return DenseTable(p, tick)
        if self.statistics:  # they describe the paper's algorithm, which has no proven band
            return CandidateLists(p, tick, self.memory - fixed)
        return fill_within_proven_band(p, tick, self.memory - fixed)

    def allowance(self, two: Two) -> int:
        """The bytes that a pair may take while others run beside it."""
        a, b = two
        expected = estimate(len(a), len(b), self.scoring, self.method, self.limits)
        return min(_ALLOWANCE_FACTOR * expected + _ALLOWANCE_BYTES, self.memory)

    def attempt_alone(self, two: Two, tick: Tick) -> Cofolding:
        """Co-fold with all the memory. A failure is returned, not raised."""
        try:
            return self.cofold(two, tick)
        except _PAIR_ERRORS as error:
            return self._failed(two, error)

    def attempt_beside_others(self, two: Two, tick: Tick) -> Cofolding | None:
        """Co-fold within the pair's allowance. None if it outgrew that, and might still fit alone."""
        allowance = self.allowance(two)
        try:
            return replace(self, memory=allowance).cofold(two, tick)
        except _PAIR_ERRORS as error:
            if isinstance(error, MemoryLimitError) and allowance < self.memory:
                return None
            return self._failed(two, error)

    def _failed(self, two: Two, error: Exception) -> Cofolding:
        reason = str(error) or "the machine ran out of memory"
        return Cofolding(sequences=two, scoring=self.scoring, _limits=self.limits, status=status_of(reason))


def _require_alignable(two: Two, limits: Limits) -> None:
    for sequence in two:
        if sequence.problem:
            raise InputError(f"{sequence.name}: {sequence.problem}")
    a, b = two
    difference = abs(len(a) - len(b))
    if not limits.local and limits.delta is not None and difference > limits.delta:
        raise InputError(
            f"the lengths {len(a):,} and {len(b):,} differ by more than delta, which is {limits.delta}",
            remedy=f"Raise delta to {difference} or more, or co-fold locally.",
        )


def _statistics(solved: DenseTable | CandidateLists) -> Statistics:
    p = solved.problem
    candidates = solved.candidates() if isinstance(solved, CandidateLists) else None
    return Statistics(lengths=(p.n, p.m), sums=solved.sums, candidates=candidates, _band=p.band)


def as_two(a: str | Sequence, b: str | Sequence) -> Two:
    """Clean what a user gave as two sequences. Bare strings are named a and b."""
    remedy = "For several, use cofold_all."
    for given in a, b:
        if not isinstance(given, str | Sequence):
            raise InputError(f"expected a sequence, not {type(given).__name__}", remedy=remedy)
    cleaned = as_sequences([a, b], default_names="ab")
    if len(cleaned) != 2:
        raise InputError(f"expected two sequences, not {len(cleaned)}", remedy=remedy)
    first, second = cleaned
    return first, second


def require_count(count: int, source: str | None = None) -> None:
    """Refuse too few or too many sequences for a batch. `source` names their file, if any."""
    if not 2 <= count <= MAX_SEQUENCES:
        cause = f"co-folding takes 2 to {MAX_SEQUENCES:,} sequences, not {count:,}"
        remedy = (
            "Put both RNAs in one file, or give `rnadp cofold` a second file."
            if count < 2 and source
            else None
        )
        raise InputError(cause, source, remedy=remedy)


def cofold(
    a: str | Sequence,
    b: str | Sequence,
    scoring: str | Scoring = "ensemble",
    method: str = "candidates",
    local: bool = False,
    *,
    delta: int | None = None,
    span: int | None = None,
    memory: int | str | None = None,
    statistics: bool = False,
    shuffles: int = 0,
    progress: bool = True,
) -> Cofolding:
    """Find the best alignment and common structure of two RNAs together.

    Both methods are exact: they find the best score that the scoring and the limits allow. The default
    scoring first drops the base pairs that are improbable in each RNA alone, so its result is optimal
    over the pairs that remain.

    Parameters
    ----------
    a, b : str or Sequence
        The RNAs, of up to 10,000 residues each. Bare strings are named "a" and "b".
    scoring : str or Scoring
        "ensemble" (the most accurate), "stacking" (better for a motif among unrelated flanks) or "pairs"
        (for teaching); or an `EnsembleScoring`, `StackingScoring` or `PairScoring`, to change parameters.
    method
        "candidates" is FastCoFold (Ziv-Ukelson et al. 2008). "sankoff" tries every branch point, in
        O(N^6) time and O(N^4) memory. Where co-foldings tie, the two may return different ones.
    local
        Co-fold only the part of `a` and the part of `b` that score best together.
    delta
        The two stretches under a base pair, and the two wholes, differ in length by at most this many
        residues. In a global co-folding, so does every prefix. 0 forbids gaps. By default, no limit.
    span
        The paper's lambda: a base pair spans at most this many residues, and so does a local co-folding.
        By default, no limit.
    memory
        The most to take, in bytes or like "500M". By default 2G,
        or less where a container or a scheduler allows less.
    statistics
        Count the work done, as the result's `statistics`. Long pairs may then take longer, as
        "candidates" no longer skips what it can prove to be too far from the diagonal.
    shuffles
        Also co-fold this many shuffles of the two, for the result's `z_score`: 0, or at least 2. Each takes
        about as long as the pair itself.
    progress
        Draw a bar on standard error, once the work has taken a second.

    Returns
    -------
    Cofolding
        The aligned rows, their structure and the score.

    Raises
    ------
    InputError
        If a sequence or an option is bad, or a global pair's lengths differ by more than `delta`.
    MemoryLimitError
        If the pair does not fit `memory`. The message says what would help.
    ChildProcessError
        If the process in which ViennaRNA folds a long sequence dies.

    Warns
    -----
    InputWarning
        If the input had to be repaired.

    Examples
    --------
    >>> pair = cofold("GGGGAAAACCCC", "GCGCAAAAGCGC")
    >>> pair.rows, pair.structure
    (('GGGGAAAACCCC', 'GCGCAAAAGCGC'), '((((....))))')
    >>> cofold("AAAAAGGGGAAAACCCC", "GCGCAAAAGCGCUU", "pairs", local=True).spans
    ((5, 17), (0, 12))
    """
    cofolder = Cofolder(
        scoring=as_scoring(scoring),
        method=method,
        limits=Limits(local, delta, span),
        memory=memory_limit(memory),
        statistics=statistics,
        shuffles=shuffles,
    )
    two = as_two(a, b)
    with progress_bar("Co-folding", progress) as tick:
        return cofolder.cofold(two, tick)


def cofold_all(
    sequences: Iterable[str | Sequence | tuple[str, str]] | Mapping[str, str],
    scoring: str | Scoring = "ensemble",
    method: str = "candidates",
    local: bool = False,
    *,
    delta: int | None = None,
    span: int | None = None,
    memory: int | str | None = None,
    statistics: bool = False,
    shuffles: int = 0,
    threads: int | None = None,
    mpi: bool = False,
    executor: Executor | None = None,
    progress: bool = True,
) -> CofoldedBatch:
    """Co-fold every two of several RNAs. A pair that fails does not stop the others.

    Parameters
    ----------
    sequences
        2 to 1,000 RNAs: strings, `Sequence` objects, (name, residues) pairs, or a dict of residues by name.
    scoring, method, local, delta, span, statistics, shuffles
        As for `cofold`.
    memory
        The most for all the pairs that run at once, in bytes or like "500M". By default 2G,
        or less where a container or a scheduler allows less.
    threads
        The most pairs to run at once, each on one thread. By default, one for each core.
    mpi
        Share the pairs among MPI ranks instead. Every rank must make the same call.
    executor : concurrent.futures.Executor
        Submit the pairs to this instead.
    progress
        Draw a bar on standard error, once the work has taken a second.

    Returns
    -------
    CofoldedBatch
        A `Cofolding` for each pair; one that failed has the reason as its `failure`.
        With `mpi`, the batch is empty on all but rank 0.

    Raises
    ------
    InputError
        If there are too few or too many sequences, an option is bad, or both `mpi` and `executor` are given.

    Warns
    -----
    InputWarning
        If the input had to be repaired.

    Examples
    --------
    >>> batch = cofold_all({"x": "GGGAAACCC", "y": "GCGAAACGC", "z": "GGAAACC"}, "pairs")
    >>> len(batch), batch["y", "x"].structure
    (3, '(((...)))')
    """
    cofolder = Cofolder(
        scoring=as_scoring(scoring),
        method=method,
        limits=Limits(local, delta, span),
        memory=agreed_memory(memory, mpi),
        statistics=statistics,
        shuffles=shuffles,
    )
    cleaned = as_sequences(sequences)
    require_count(len(cleaned))
    pairs: dict[int, Cofolding] = {}
    cofold_into(
        pairs, cleaned, cofolder, Workers(cofolder.memory, thread_count(threads), mpi, executor, progress)
    )
    return CofoldedBatch([pairs[index] for index in range(len(pairs))])


def _unchanged(pair: Cofolding) -> Cofolding:
    return pair


def cofold_into(
    results: Results,
    sequences: list[Sequence],
    cofolder: Cofolder,
    workers: Workers,
    finish: Callable[[Cofolding], object] = _unchanged,
) -> None:
    """Put `finish` of each pair that has no result yet into `results`, as `spread` does.

    Under MPI every rank needs the sequences. Pairs that outgrow their allowance wait, and then run alone.
    """
    count = comb(len(sequences), 2)

    def run(attempt: Callable[[Two, Tick], Cofolding | None], workers: Workers, label: str) -> None:
        work = partial(_finished, attempt, finish)
        spread(
            work, combinations(sequences, 2), count, results, workers, need=cofolder.allowance, label=label
        )

    run(cofolder.attempt_beside_others if count > 1 else cofolder.attempt_alone, workers, "Co-folding")
    if not workers.mpi or world().rank == 0:
        run(
            cofolder.attempt_alone,
            Workers(workers.memory, progress=workers.progress),
            "Co-folding large pairs",
        )


def _finished(
    attempt: Callable[[Two, Tick], Cofolding | None],
    finish: Callable[[Cofolding], object],
    two: Two,
    tick: Tick,
) -> object:
    pair = attempt(two, tick)
    return None if pair is None else finish(pair)
