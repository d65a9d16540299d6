"""What substitutions do to the optimal score. Positions count from 1, and every mutant is aligned afresh."""

from collections.abc import Mapping
from itertools import product

from rnadp._errors import InputError
from rnadp._table import Table
from rnadp.cm import Model
from rnadp.cyk import score


def mutate(sequence: str, changes: Mapping[int, str]) -> str:
    """Put new bases at the given positions.

    >>> mutate("GGGAAACCC", {1: "A", 9: "U"})
    'AGGAAACCU'
    """
    if any(not 1 <= position <= len(sequence) for position in changes):
        raise InputError(f"positions run from 1 to {len(sequence)}")
    return "".join(changes.get(position, base) for position, base in enumerate(sequence, 1))


def _change(model: Model, sequence: str, changes: Mapping[int, str], before: float) -> float:
    return round(score(model, mutate(sequence, changes), threads=1, progress=False) - before, 3)


def point_mutants(model: Model, sequence: str) -> Table:
    """The `change` of score, in bits, for each `base` at each `position`."""
    before, cases = score(model, sequence), product(enumerate(sequence, 1), "ACGU")
    rows = [(p, old, new, _change(model, sequence, {p: new}, before)) for (p, old), new in cases]
    return Table(("position", "original", "base", "change"), rows)


def pair_mutants(model: Model, sequence: str, left: int, right: int) -> Table:
    """The `change` of score, in bits, for each of the 16 pairs of bases at two positions."""
    before = score(model, sequence)
    rows = [(a, b, _change(model, sequence, {left: a, right: b}, before)) for a, b in product("ACGU", "ACGU")]
    return Table(("left", "right", "change"), rows)
