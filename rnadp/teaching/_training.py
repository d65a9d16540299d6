"""Experiments on building: what each step does to a column, and how well models align held-out rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alignment import Alignment
from rnadp._core.errors import InputError
from rnadp._core.scores import SCALE
from rnadp._core.structure import UNPAIRED
from rnadp._core.table import Table
from rnadp.cm import Model, Node, ParseTree, State, build, compare
from rnadp.cm._building.build import ENTROPY, count_alignment
from rnadp.cm._building.counts import Counts
from rnadp.cm._building.estimating import effective_count
from rnadp.cm._building.priors import Prior, load_prior
from rnadp.cyk import AlignedBatch, align_all

_BASES = list("ACGU")
_PAIRS = [left + right for left, right in product(_BASES, _BASES)]
_PRIOR_LABELS = {"laplace": "Laplace prior", "rfam": "Rfam prior"}


def estimates(msa: Alignment, column: int) -> Table:
    """Follow one column's emission probabilities through the steps of building. `plots.estimates` draws them.

    The steps are "counts", the plain frequencies; "+ weights", which makes similar sequences count for less;
    "+ prior", which adds what Rfam's families lead one to expect; and "+ entropy", which scales the counts
    down until the model is no more sure of itself than its target. The last is what `rnadp.build` gives.

    Parameters
    ----------
    msa : Alignment
        A family, with an SS_cons line.
    column : int
        A consensus column, counted from 1.

    Returns
    -------
    Table
        The `probability` of each `outcome` after each `step`. The outcomes are the four bases or, if the
        column is paired, the 16 pairs.

    Raises
    ------
    InputError
        If the alignment has no consensus structure, or no such column.

    Examples
    --------
    >>> table = estimates(Alignment(["a", "b"], ["AG", "AC"], {"SS_cons": ".."}), 2)
    >>> table["step"][0], table["probability"][:4]
    ('counts', [0.0, 0.5, 0.5, 0.0])
    """
    msa, _ = _with_reference(msa)
    unweighted = _counts(msa, weights="none")
    weighted = _counts(msa, weights="position")
    if not 1 <= column <= weighted.tree.consensus_columns:
        raise InputError(f"consensus columns run from 1 to {weighted.tree.consensus_columns}")
    plain = _counts_at(unweighted, column - 1)
    seen = _counts_at(weighted, column - 1)
    prior = load_prior("rfam")
    scale = effective_count(weighted, prior, len(msa), ENTROPY) / len(msa)
    steps = {
        "counts": plain / (plain.sum() or 1),
        "+ weights": seen / (seen.sum() or 1),
        "+ prior": _with_prior(seen, prior),
        "+ entropy": _with_prior(scale * seen, prior),
    }
    return _by_step(steps)


def prior_estimates(seen: str) -> Table:
    """Find what each prior concludes from a few bases or pairs. `plots.estimates` draws the result.

    Parameters
    ----------
    seen : str
        The bases of one column, like "A A G", or the pairs of two, like "GC GC AU". Case is ignored, and T
        is U.

    Returns
    -------
    Table
        The `probability` of each `outcome`, a base or a pair, by each `step`: "counts" alone, the "Laplace
        prior", which adds one to every count, and the "Rfam prior", which `rnadp.build` uses by default.

    Raises
    ------
    InputError
        If `seen` is empty, or is not all bases or all pairs.

    Examples
    --------
    >>> prior_estimates("A A G A")["probability"][4:8]  # Laplace's
    [0.5, 0.125, 0.25, 0.125]
    """
    words = seen.upper().replace("T", "U").split()
    outcomes = _PAIRS if words and words[0] in _PAIRS else _BASES
    if not words or not set(words) <= set(outcomes):
        raise InputError("expected only bases, like A A G, or only pairs, like GC GC AU, with spaces between")
    counts = np.array([words.count(outcome) for outcome in outcomes], float)
    steps = {"counts": counts / len(words)}
    for name, label in _PRIOR_LABELS.items():
        steps[label] = _with_prior(counts, load_prior(name))
    return _by_step(steps)


def _with_reference(msa: Alignment) -> tuple[Alignment, NDArray[np.bool_]]:
    """The alignment with its default consensus columns as RF, so that other settings can keep them."""
    if msa.structure is None:
        raise InputError("the alignment has no consensus structure", msa.source)
    _, is_consensus, _ = count_alignment(msa, msa.structure)
    lines = {"SS_cons": msa.structure, "RF": "".join(np.where(is_consensus, "x", "."))}
    return replace(msa, column_annotation=lines), is_consensus


def _counts(msa: Alignment, weights: str) -> Counts:
    _, _, counts = count_alignment(msa, msa.structure or "", consensus="rf", weights=weights)
    return counts


def _counts_at(counts: Counts, column: int) -> NDArray[np.float64]:
    """The counts of the bases in a consensus column, from 0, or of the pairs if it is paired."""
    tree = counts.tree
    partner = tree.partners[column]
    if partner == UNPAIRED:
        return counts.columns[column]
    left_columns = tree.start[tree.kind == Node.MATP].tolist()
    return counts.pairs[left_columns.index(min(column, partner))]


def _with_prior(counts: NDArray[np.float64], prior: Prior) -> NDArray[np.float64]:
    mixture = prior.single if len(counts) == len(_BASES) else prior.pair
    (probabilities,) = mixture.probabilities(counts[None])
    return probabilities


def _by_step(steps: Mapping[str, NDArray[np.float64]]) -> Table:
    rows = []
    for step, probabilities in steps.items():
        outcomes = _BASES if len(probabilities) == len(_BASES) else _PAIRS
        for outcome, probability in zip(outcomes, probabilities.tolist()):
            rows.append((step, outcome, probability))
    return Table(("step", "outcome", "probability"), rows)


def hold_out(msa: Alignment, train: int, test: int, *, seed: int = 0) -> tuple[Alignment, Alignment]:
    """Draw random rows of an alignment to train on, and others to test on.

    Parameters
    ----------
    msa : Alignment
        The family to draw from.
    train : int
        How many rows to train on: at least 1.
    test : int
        How many rows to test on: at least 2.
    seed : int
        With one seed, the test rows are the same whatever `train` is.

    Returns
    -------
    (Alignment, Alignment)
        The training rows and the test rows. Both keep every column, and the columns' annotation.

    Raises
    ------
    InputError
        If a number is too small, or the alignment has too few rows.
    """
    if train < 1 or test < 2 or train + test > len(msa):
        raise InputError(f"cannot take {train} rows to train on and {test} to test on from {len(msa)}")
    order = np.random.default_rng(seed).permutation(len(msa))
    return _some_rows(msa, order[test : test + train]), _some_rows(msa, order[:test])


def _some_rows(msa: Alignment, chosen: NDArray[np.int64]) -> Alignment:
    names = [msa.names[index] for index in chosen]
    rows = [msa.rows[index] for index in chosen]
    return Alignment(names, rows, dict(msa.column_annotation))


def realign(model: Model, msa: Alignment) -> AlignedBatch:
    """Take the gaps out of an alignment's rows, and align them to a model.

    Parameters
    ----------
    model : Model
        The model to align to.
    msa : Alignment
        The rows to align again.

    Returns
    -------
    AlignedBatch
        Under the same names, so that `rnadp.compare` can judge its `alignment` against `msa`.
    """
    sequences = {name: "".join(filter(str.isalpha, row)) for name, row in zip(msa.names, msa.rows)}
    return align_all(model, sequences, threads=1, progress=False)


def learning_curve(
    msa: Alignment,
    settings: Mapping[str, Mapping[str, Any]],
    sizes: Sequence[int],
    *,
    test: int = 30,
    draws: int = 5,
) -> Table:
    """Measure how accuracy grows with the number of training rows. `plots.learning_curve` draws the result.

    Parameters
    ----------
    msa : Alignment
        A trusted alignment, from which `hold_out` draws the rows.
    settings : mapping from a label to a mapping
        The keyword arguments of `rnadp.build` for each kind of model.
    sizes : list or tuple of int
        The numbers of rows to train on.
    test : int
        How many other rows each model aligns.
    draws : int
        How many times the rows are drawn. Every setting gets the same rows.

    Returns
    -------
    Table
        A row a model: its `setting`, its number of training `rows`, its `draw`, from 0, and its `accuracy`,
        the share of the test rows' trusted residue pairs that it recovers.

    Raises
    ------
    InputError
        If the alignment has too few rows, or a model cannot be built.
    """
    rows = []
    for draw, size in product(range(draws), sizes):
        train, held_out = hold_out(msa, size, test, seed=draw)
        for label, options in settings.items():
            found = realign(build(train, **options), held_out)
            rows.append((label, size, draw, compare(held_out, found.alignment)))
    return Table(("setting", "rows", "draw", "accuracy"), rows)


def covariation(train: Alignment, test: Alignment) -> Table:
    """Compare a model that knows base pairs with one that does not, column by column.

    `plots.covariation` draws the result.

    Parameters
    ----------
    train : Alignment
        Both models are built from it: a covariance model, and a profile HMM, which has no structure.
    test : Alignment
        Trusted rows, with the same columns as `train`, for both models to align.

    Returns
    -------
    Table
        A row for each consensus `column`, counted from 1. `information` is the mutual information of the
        column and its partner under the covariance model, in bits, or None where it has no partner. `CM` and
        `HMM` are the shares of its residues in `test` that each model puts there, or None if it has none.

    Raises
    ------
    InputError
        If `train` has no consensus structure, or `test` has another number of columns.
    """
    train, is_consensus = _with_reference(train)
    cm = build(train, consensus="rf")
    hmm = build(train, consensus="rf", structure="")
    trusted = np.array([ParseTree.from_row(cm.tree, row, is_consensus).positions for row in test.rows])
    columns = {
        "column": range(1, cm.tree.consensus_columns + 1),
        "information": _mutual_information(cm),
        "CM": _column_accuracy(cm, test, trusted),
        "HMM": _column_accuracy(hmm, test, trusted),
    }
    return Table(list(columns), zip(*columns.values()))


def _column_accuracy(model: Model, test: Alignment, trusted: NDArray[np.int32]) -> list[float | None]:
    """`trusted[row, column]` is the residue that belongs in a consensus column, or -1 if none does."""
    found = np.array([result.parse_tree.positions for result in realign(model, test)])
    filled = trusted >= 0
    hits = np.sum(filled & (found == trusted), axis=0).tolist()
    totals = np.sum(filled, axis=0).tolist()
    return [hit / total if total else None for hit, total in zip(hits, totals)]


def _mutual_information(model: Model) -> list[float | None]:
    """In bits, for each consensus column that is paired."""
    tree = model.tree
    information: list[float | None] = [None] * tree.consensus_columns
    for v in np.flatnonzero(tree.state_kind == State.MP):
        odds = np.exp2(model.emissions[v].reshape(len(_BASES), len(_BASES)) / SCALE)
        joint = odds / len(_PAIRS)  # the odds are against a background in which all pairs are equal
        independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        bits = float(np.sum(joint * np.log2(joint / independent)))
        for column in tree.emitted_columns[:, tree.state_node[v]]:
            information[column] = bits
    return information
