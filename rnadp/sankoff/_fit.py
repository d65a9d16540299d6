"""Measure a scoring against trusted pairs, and fit its parameters by coordinate search.

python -m rnadp.sankoff._fit PAIRS.tsv SCORING PARAMETER[=START]...
"""

import csv
import sys
from dataclasses import replace
from os import PathLike
from statistics import mean

from rnadp._progress import no_tick
from rnadp._structure import parse_structure
from rnadp._table import Table
from rnadp.sankoff._cofold import Cofolder, as_two
from rnadp.sankoff._scoring import Folds, Scoring, as_scoring

_FACTORS = (1.5, 1.25)  # one round with each
_LEAST_GAIN = 0.0005  # smaller gains are taken for noise


def read_cases(path: str | PathLike[str]) -> list[dict[str, str]]:
    """Rows with the trusted alignment in `a` and `b`, and structures in `structure_a` and `structure_b`."""
    with open(path, newline="") as handle:
        return list(csv.DictReader(handle, delimiter="\t"))


def matches(a: str, b: str) -> set[tuple[int, int]]:
    """The positions that two aligned rows put in one column."""
    found, i, k = set(), 0, 0
    for x, y in zip(a, b):
        if x.isalpha() and y.isalpha():
            found.add((i, k))
        i, k = i + x.isalpha(), k + y.isalpha()
    return found


def _f1(found: str, trusted: str) -> float:
    x, y = ({(i, j) for i, j in enumerate(parse_structure(s).tolist()) if i < j} for s in (found, trusted))
    return 2 * len(x & y) / (len(x) + len(y)) if x or y else 1.0


def accuracy(cases: list[dict[str, str]], scoring: Scoring, folds: Folds | None = None) -> Table:
    """For each case, the share of trusted matches found and the mean F1 of the two structures."""
    cofolder, rows = Cofolder(scoring, folds={} if folds is None else folds), []
    for case in cases:
        pair = cofolder.cofold(as_two(*("".join(filter(str.isalpha, case[x])) for x in "ab")), no_tick)
        trusted = matches(case["a"], case["b"])
        f1 = mean(map(_f1, pair.structures, (case["structure_a"], case["structure_b"])))
        rows.append((case["band"], len(trusted & matches(*pair.rows)) / len(trusted), f1))
    return Table(("band", "alignment", "structure_f1"), rows)


def fit(cases: list[dict[str, str]], scoring: Scoring, names: list[str]) -> Scoring:
    """Scale each named parameter up or down for as long as the sum of the two accuracies grows."""
    folds: Folds = {}

    def merit(scoring: Scoring) -> float:
        table = accuracy(cases, scoring, folds)
        return mean(table["alignment"]) + mean(table["structure_f1"])

    best = merit(scoring)
    for factor in _FACTORS:
        for name in names:
            start = scoring
            for step in factor, 1 / factor:
                while True:
                    trial = replace(scoring, **{name: float(f"{getattr(scoring, name) * step:.2g}")})
                    if (value := merit(trial)) < best + _LEAST_GAIN:
                        break
                    scoring, best = trial, value
                if scoring != start:
                    break
            print(f"{name} = {getattr(scoring, name)}: {best:.4f}", file=sys.stderr)
    return scoring


if __name__ == "__main__":
    path, kind, *words = sys.argv[1:]
    given = [word.partition("=") for word in words]
    start = replace(as_scoring(kind), **{name: float(value) for name, _, value in given if value})
    print(fit(read_cases(path), start, [name for name, _, _ in given]))
