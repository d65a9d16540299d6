"""Recover a best co-folding from either algorithm, loop by loop and helix by helix, without recursion.

Here `S` is always a table of `SolvedPair.suffixes`. `_problem` explains the indices and the terms.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from rnadp._core.scores import LEAST
from rnadp._runtime.progress import Tick
from rnadp.sankoff._columns import NO_RESIDUE, TracedColumn
from rnadp.sankoff._problem import PAIR_KINDS, Arcs, Integers, PosedPair, Stretches, Term


class LeftBranches(NamedTuple):
    """The co-foldings of A[i:m] with B[k:n] that term 10 tries for one (i, k), by m and then by n."""

    m: NDArray[np.integer]
    n: NDArray[np.integer]
    scores: Integers


class SolvedPair(Protocol):
    """What a traceback needs of an algorithm that has run."""

    problem: PosedPair

    def best_stretches(self) -> Stretches:
        """What a best co-folding covers: all of both sequences, unless it is local."""

    def suffixes(self, stretches: Stretches) -> Integers:
        """S[i', j; k', l] at [i', k'], for i' from i to j and k' from k to l; good until the next call."""

    def left_branches(self, stretches: Stretches) -> LeftBranches:
        """Those that start with `stretches` and end inside them."""


class FirstStep(NamedTuple):
    """A co-folding that starts at (i, k) begins with A[i:m] and B[k:n], by this term."""

    m: int
    n: int
    term: Term


class _ClosedBranch(NamedTuple):
    """A part that is still to be traced, and whose first and last columns are paired."""

    stretches: Stretches
    score: int


class _PairedColumns(NamedTuple):
    left: TracedColumn
    right: TracedColumn


class _Route(NamedTuple):
    """Stacked pairs, from the outside in."""

    score: int
    pairs: tuple[_PairedColumns, ...]


_Loop = list[TracedColumn | _ClosedBranch]  # its unpaired columns, and between them its branches
_Routes = dict[tuple[int, int], _Route]  # by the arcs (x, y) just inside the route


def trace(solved: SolvedPair, stretches: Stretches, tick: Tick) -> list[TracedColumn]:
    """The columns of a best co-folding of `stretches`."""
    columns = []
    todo = _loop(solved, solved.suffixes(stretches), stretches)[::-1]  # the next part is the last
    while todo:
        part = todo.pop()
        if isinstance(part, TracedColumn):
            columns.append(part)
            continue
        helix, loop = _helix(solved, part, tick)
        columns += [pair.left for pair in helix]
        todo += [pair.right for pair in helix]
        todo += reversed(loop)
    return columns


def first_step(solved: SolvedPair, S: Integers, i: int, j: int, k: int, l: int) -> FirstStep:
    """How a best co-folding of A[i:j] with B[k:l] begins."""
    p = solved.problem
    best = S.item(i, k)
    if i < j and k < l and best == S.item(i + 1, k + 1) + p.sigma.item(i * (p.m + 1) + k):
        return FirstStep(i + 1, k + 1, Term.UNPAIRED_MATCH)
    if length := _shortest_run(p, S[i + 1 : min(j, k + p.band) + 1, k], best):
        return FirstStep(i + length, k, Term.RESIDUE_OF_A)
    if length := _shortest_run(p, S[i, k + 1 : min(l, i + p.band) + 1], best):
        return FirstStep(i, k + length, Term.RESIDUE_OF_B)
    # The first branch that fits cannot be split further, so a pair closes it.
    m, n, scores = solved.left_branches(Stretches(i=i, j=j, k=k, l=l))
    first = np.flatnonzero(scores + S[m, n] == best)[0]
    return FirstStep(int(m[first]), int(n[first]), Term.BRANCH)


def _shortest_run(p: PosedPair, rests: Integers, best: int) -> int:
    """The fewest gaps that lead to the score `best`, or 0. `rests[g - 1]` scores what follows g gaps."""
    for gaps, rest in enumerate(rests.tolist(), 1):
        if p.gap_open + gaps * p.gap + rest == best:
            return gaps
    return 0


def _loop(solved: SolvedPair, S: Integers, stretches: Stretches) -> _Loop:
    p = solved.problem
    i, j, k, l = stretches
    parts: _Loop = []
    while (i, k) != (j, l):
        m, n, term = first_step(solved, S, i, j, k, l)
        score = S.item(i, k) - S.item(m, n)
        if term == Term.BRANCH:
            parts.append(_ClosedBranch(Stretches(i=i, j=m, k=k, l=n), score))
        elif term == Term.UNPAIRED_MATCH:
            parts.append(TracedColumn(i=i, k=k, symbol=".", term=term, score=score))
        elif term == Term.RESIDUE_OF_A:
            parts += _run_of_gaps(p, term, [(place, NO_RESIDUE) for place in range(i, m)])
        else:
            parts += _run_of_gaps(p, term, [(NO_RESIDUE, place) for place in range(k, n)])
        i = m
        k = n
    return parts


def _run_of_gaps(p: PosedPair, term: Term, places: list[tuple[int, int]]) -> Iterator[TracedColumn]:
    score = p.gap_open + p.gap
    for i, k in places:
        yield TracedColumn(i=i, k=k, symbol=".", term=term, score=score)
        score = p.gap


def _helix(solved: SolvedPair, branch: _ClosedBranch, tick: Tick) -> tuple[list[_PairedColumns], _Loop]:
    """The pairs that close a branch, from the outside in, and the loop inside them.

    Closed scores are not kept, so each pair where the helix could end is tried, the likeliest first.
    """
    p = solved.problem
    i, j, k, l = branch.stretches
    for (x, y), route in _endings(p, _arc(p.a, i, j), _arc(p.b, k, l)):
        innermost = _paired_columns(p, x, y, Term.MATCHED_PAIRS, int(p.a.opens[x] + p.b.opens[y]))
        left, right = innermost
        inside = Stretches(i=left.i + 1, j=right.i, k=left.k + 1, l=right.k)
        S = solved.suffixes(inside)
        tick(0)
        if route.score + left.score + S[inside.i, inside.k] == branch.score:
            return [*route.pairs, innermost], _loop(solved, S, inside)
    raise AssertionError(f"no helix closes {branch.stretches} with score {branch.score}")


def _endings(p: PosedPair, x0: int, y0: int) -> Iterator[tuple[tuple[int, int], _Route]]:
    """Where a helix from the arcs (x0, y0) could end: without gaps, the longest first; then by score."""
    gapless = _routes(p, x0, y0, (Term.MATCHED_PAIRS,))
    for arcs in sorted(gapless):
        yield arcs, gapless[arcs]
    routes = _routes(p, x0, y0, (Term.MATCHED_PAIRS, Term.PAIR_OF_A, Term.PAIR_OF_B))
    for arcs in sorted(routes, key=lambda arcs: -routes[arcs].score):
        yield arcs, routes[arcs]


def _routes(p: PosedPair, x0: int, y0: int, terms: tuple[Term, ...]) -> _Routes:
    """The best stack of pairs that leads by these terms from the arcs (x0, y0) to each two inside them."""
    routes = {(x0, y0): _Route(0, ())}
    todo = {(x0, y0)}
    while todo:
        x, y = max(todo)  # an arc's number is greater than those inside it
        todo.remove((x, y))
        route = routes[x, y]
        for term in terms:
            inner, beta = _step_inward(p, x, y, term)
            if beta > LEAST and _within_limits(p, *inner):
                pair = _paired_columns(p, x, y, term, beta)
                score = route.score + pair.left.score
                if inner not in routes or score > routes[inner].score:
                    routes[inner] = _Route(score, (*route.pairs, pair))
                    todo.add(inner)
    return routes


def _step_inward(p: PosedPair, x: int, y: int, term: Term) -> tuple[tuple[int, int], int]:
    """The arcs that remain when `term` takes arc x, arc y or both, and the betas of those taken, stacked."""
    beta = 0
    if term != Term.PAIR_OF_B:
        beta += p.a.stacks.item(x)
        x = p.a.inner.item(x)
    if term != Term.PAIR_OF_A:
        beta += p.b.stacks.item(y)
        y = p.b.inner.item(y)
    return (x, y), beta


def _paired_columns(p: PosedPair, x: int, y: int, term: Term, beta: int) -> _PairedColumns:
    """The two columns in which `term` places arc x, arc y or both. `beta` is what those arcs earn."""
    i, last_i = (NO_RESIDUE, NO_RESIDUE) if term == Term.PAIR_OF_B else _bases(p.a, x)
    k, last_k = (NO_RESIDUE, NO_RESIDUE) if term == Term.PAIR_OF_A else _bases(p.b, y)
    if term == Term.MATCHED_PAIRS:
        row = p.m + 1
        tau = p.tau.item(p.a.kind.item(x) * PAIR_KINDS + p.b.kind.item(y))
        score = beta + tau + p.paired.item(i * row + k) + p.paired.item(last_i * row + last_k)
    else:
        score = beta + p.gap_pair
    return _PairedColumns(
        TracedColumn(i=i, k=k, symbol="(", term=term, score=score),
        TracedColumn(i=last_i, k=last_k, symbol=")", term=term, score=0),
    )


def _bases(arcs: Arcs, x: int) -> tuple[int, int]:
    """The positions that arc x pairs."""
    return arcs.left.item(x), arcs.right.item(x) - 1


def _arc(arcs: Arcs, i: int, j: int) -> int:
    """The number of the arc (i, j)."""
    start = arcs.first[j]
    return int(start + arcs.left[start : arcs.first[j + 1]].searchsorted(i))


def _within_limits(p: PosedPair, x: int, y: int) -> bool:
    """Whether arc x of A may face arc y of B."""
    left_shift = p.a.left.item(x) - p.b.left.item(y)
    right_shift = p.a.right.item(x) - p.b.right.item(y)
    return abs(right_shift - left_shift) <= p.delta and max(abs(left_shift), abs(right_shift)) <= p.band
