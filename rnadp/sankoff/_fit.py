"""Measure a scoring against trusted pairs, and fit its parameters.

python -m rnadp.sankoff._fit PAIRS.tsv ensemble|stacking PARAMETER[=START]...
python -m rnadp.sankoff._fit PAIRS.tsv posterior
"""

import csv
import sys
from dataclasses import replace
from os import PathLike
from statistics import mean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from rnadp._core.structure import parse_structure
from rnadp._core.table import Table
from rnadp._runtime.progress import no_tick
from rnadp.sankoff._cofold import Cofolder, as_two
from rnadp.sankoff._problem import Reals
from rnadp.sankoff._scoring.pairing import KnownFolds, probable_pairs
from rnadp.sankoff._scoring.posterior import Pairing, Weights, match_probabilities
from rnadp.sankoff._scoring.ribosum import residue_bits
from rnadp.sankoff._scoring.scorings import EnsembleScoring, Scoring, as_scoring

Case = dict[str, str]  # a row of the table, by column
_SPREAD = 0.3  # of the natural log of a parameter, in a trial
_BATCH = 50  # cases for each step
_FIRST_STEP = 0.3  # in spreads for each standard error of slope; later steps shrink to nothing
_LEAST_CHANCE = 1e-3  # added to that of a trusted match, so that a lost one costs only so much


def read_cases(path: str | PathLike[str]) -> list[Case]:
    """Rows with the trusted alignment in `a` and `b`, and structures in `structure_a` and `structure_b`.

    The column `band` is any label.
    """
    with open(path, newline="") as handle:
        return list(csv.DictReader(handle, delimiter="\t"))


def sequences(case: Case) -> list[str]:
    """The two rows without their gaps."""
    return ["".join(filter(str.isalpha, row)) for row in (case["a"], case["b"])]


def matches(a: str, b: str) -> set[tuple[int, int]]:
    """The positions, from 0, that two aligned rows put in one column."""
    found = set()
    i = 0
    k = 0
    for x, y in zip(a, b):
        if x.isalpha() and y.isalpha():
            found.add((i, k))
        if x.isalpha():
            i += 1
        if y.isalpha():
            k += 1
    return found


def _base_pairs(structure: str) -> set[tuple[int, int]]:
    return {(i, j) for i, j in enumerate(parse_structure(structure).tolist()) if i < j}


def _f1(found_structure: str, trusted_structure: str) -> float:
    found = _base_pairs(found_structure)
    trusted = _base_pairs(trusted_structure)
    if not found and not trusted:
        return 1.0
    return 2 * len(found & trusted) / (len(found) + len(trusted))


def accuracy(cases: list[Case], scoring: Scoring, folds: KnownFolds | None = None) -> Table:
    """For each case, the share of trusted matches found and the mean F1 of the two structures.

    Calls that share `folds` fold each sequence only once.
    """
    cofolder = Cofolder(scoring, folds={} if folds is None else folds)
    rows = []
    for case in cases:
        pair = cofolder.cofold(as_two(*sequences(case)), no_tick)
        trusted = matches(case["a"], case["b"])
        f1 = mean(map(_f1, pair.structures, (case["structure_a"], case["structure_b"])))
        rows.append((case["band"], len(trusted & matches(*pair.rows)) / len(trusted), f1))
    return Table(("band", "alignment", "structure_f1"), rows)


def fit(cases: list[Case], scoring: Scoring, names: list[str], passes: int = 10) -> Scoring:
    """Climb the sum of the two accuracies by simultaneous perturbation (Spall's method), seeded.

    Each case tries its own random change of all the parameters in `names`, and the opposite change. That
    gives a slope for a step function, and the blur keeps the fit from chasing single cases.
    """
    rng = np.random.default_rng(0)
    logs = np.log([getattr(scoring, name) for name in names])
    folds: KnownFolds = {}

    def scoring_at(logs: Reals) -> Scoring:
        """With the parameters rounded to two figures."""
        return replace(scoring, **{name: float(f"{x:.2g}") for name, x in zip(names, np.exp(logs))})

    def merit(case: Case, logs: Reals) -> float:
        (row,) = accuracy([case], scoring_at(logs), folds)
        return row["alignment"] + row["structure_f1"]

    order = np.concatenate([rng.permutation(len(cases)) for _ in range(passes)])
    for start in range(0, len(order), _BATCH):
        batch = [cases[index] for index in order[start : start + _BATCH]]
        changes = _SPREAD * rng.choice([-1, 1], (len(batch), len(names)))
        gains = np.array([merit(case, logs + x) - merit(case, logs - x) for case, x in zip(batch, changes)])
        slope = gains @ changes / (_SPREAD * np.linalg.norm(gains) + 1e-9)  # in standard errors
        done = start / len(order)
        logs += _FIRST_STEP * _SPREAD * (1 - done) * slope
        print(f"{done:.0%} {scoring_at(logs)}", file=sys.stderr)
    return scoring_at(logs)


class _PosteriorCase(NamedTuple):
    """What `match_probabilities` needs of a case, and where its trusted matches are."""

    bits: Reals
    a: Pairing
    b: Pairing
    trusted: tuple[NDArray[np.intp], ...]  # their positions in A, and in B

    def mean_log_chance(self, weights: Weights) -> float:
        chances = match_probabilities(self.bits, self.a, self.b, weights, no_tick)
        return np.log(chances[self.trusted] + _LEAST_CHANCE).mean()


def _posterior_case(case: Case) -> _PosteriorCase:
    a, b = sequences(case)
    usual = EnsembleScoring()
    return _PosteriorCase(
        bits=residue_bits(a, b),
        a=Pairing.of(probable_pairs(a, usual.cutoff, usual.warmth, {}, no_tick).matrix()),
        b=Pairing.of(probable_pairs(b, usual.cutoff, usual.warmth, {}, no_tick).matrix()),
        trusted=tuple(np.transpose(list(matches(case["a"], case["b"])))),
    )


def fit_posterior(cases: list[Case]) -> Weights:
    """The weights that give the trusted matches the highest mean log probability."""
    prepared = [_posterior_case(case) for case in cases]

    def loss(logs: Reals) -> float:
        weights = Weights(*np.exp(logs))
        return -mean(case.mean_log_chance(weights) for case in prepared)

    best = minimize(loss, np.log(Weights()), method="SLSQP", options={"eps": 1e-3, "ftol": 1e-4})
    return Weights(*np.exp(best.x).round(2).tolist())


def _main(arguments: list[str]) -> None:
    path, kind, *parameters = arguments
    if kind == "posterior":
        print(fit_posterior(read_cases(path)))
        return
    scoring = as_scoring(kind)
    names = []
    starts = {}
    for parameter in parameters:
        name, _, start = parameter.partition("=")
        names.append(name)
        if start:
            starts[name] = float(start)
    scoring = replace(scoring, **starts)
    print(fit(read_cases(path), scoring, names))


if __name__ == "__main__":
    _main(sys.argv[1:])
