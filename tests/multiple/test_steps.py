"""Each step of `multifold` against a plain one that tries everything."""

from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from cofold_oracle import alignments
from scipy.sparse import csr_array

import rnadp
from rnadp._runtime.batches import Workers
from rnadp.data import example
from rnadp.multiple._choosing import CORE_SIZE, choose_core
from rnadp.multiple._consensus import best_nested, support_of
from rnadp.multiple._crew import Crew
from rnadp.multiple._evidence import Evidence, consistent, gather_evidence
from rnadp.multiple._joining import best_places, joined_columns
from rnadp.multiple._residues import Links, Residues

CREW = Crew(Workers(2**30, 1, progress=False))
TRNAS = [sequence.residues for sequence in rnadp.read_sequences(example("trna.fa"))]


def links(*twos):
    i, k = np.array(twos, int).reshape(-1, 2).T
    return Links(i, k, np.ones(len(i)))


@pytest.mark.parametrize("seed", range(20))
def test_a_join_gains_as_much_as_any_alignment(seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(1, 6, 2).tolist()
    gains = random.random((n, m)) * (random.random((n, m)) < 0.5)
    best = max(sum(gains[one] for one in columns if None not in one) for columns in alignments(0, n, 0, m))
    of_rows, of_columns = best_places(gains)
    assert gains[np.equal.outer(of_rows, of_columns)].sum() == pytest.approx(best)
    assert (len(of_rows), len(of_columns)) == (n, m)
    assert (np.diff(of_rows) > 0).all() and (np.diff(of_columns) > 0).all()


def is_nested(pairs):
    return all(j < k or l < i or i < k < l < j or k < i < j < l for (i, j), (k, l) in combinations(pairs, 2))


@pytest.mark.parametrize("seed", range(20))
def test_the_structure_gains_as_much_as_any_nested_choice(seed):
    random = np.random.default_rng(seed)
    offered = random.choice(list(combinations(range(12), 2)), 10, replace=False)
    gains = dict(zip(map(tuple, offered.tolist()), random.random(10)))
    choices = (choice for size in range(7) for choice in combinations(gains, size))
    best = max(sum(map(gains.get, choice)) for choice in choices if is_nested(choice))
    partners = best_nested(*offered.T, np.array(list(gains.values())), 12)
    chosen = [(i, j) for i, j in enumerate(partners) if j > i]
    assert is_nested(chosen)
    assert sum(map(gains.get, chosen)) == pytest.approx(best)


def test_consistency_sums_over_every_third_residue():
    residues = Residues(["ACG", "AC", "ACGU"])
    owners = residues.owners
    weights = np.array([0.2, 0.3, 0.5])
    upper = np.random.default_rng(0).uniform(0.1, 0.3, (9, 9)) * np.less.outer(owners, owners)
    matches = upper + upper.T
    expected = np.zeros((9, 9))
    for x, y in product(range(9), repeat=2):
        if owners[x] != owners[y]:
            direct = matches[x, y] * (weights[owners[x]] + weights[owners[y]])
            expected[x, y] = direct + sum(
                matches[x, z] * matches[z, y] * weights[owners[z]] for z in range(9)
            )
    assert np.allclose(consistent(csr_array(matches), residues, weights).toarray(), expected)


def test_support_is_the_share_of_the_evidence_that_a_column_or_pair_keeps():
    residues = Residues(["GAC", "GAC", "GC"])
    matches = residues.matches([links((0, 0), (1, 1), (2, 2)), links((0, 0), (2, 1)), links((0, 0), (1, 1))])
    pairs = residues.matrix([((0, 0), links((0, 2))), ((2, 2), links((0, 1)))])
    evidence = Evidence(residues, np.array([0.25, 0.25, 0.5]), matches, pairs)
    support = support_of(evidence, ["GAC", "GAC", "G-C"], "(.)", None)
    assert support.columns == pytest.approx([1, 1, 2 / 3])
    assert support.pairs == pytest.approx([0.75, np.nan, 0.75], nan_ok=True)


def test_joining_keeps_each_sequence_in_order():
    evidence = gather_evidence(TRNAS[:5], CREW)
    columns = joined_columns(evidence)
    assert all((np.diff(columns[evidence.residues.of(a)]) > 0).all() for a in range(5))
    assert set(columns) == set(range(columns.max() + 1))


def test_the_core_takes_each_kind_and_no_odd_length():
    random = np.random.default_rng(0)
    common = [TRNAS[0][:place] + "A" + TRNAS[0][place:] for place in range(60)]
    rare = [TRNAS[8], TRNAS[11]]
    odd = [TRNAS[6][:20], TRNAS[6] + "".join(random.choice(list("ACGU"), 200))]
    sequences = list(dict.fromkeys(common + rare + odd))
    core = Counter(sequences[place] for place in choose_core(sequences, CREW).places)
    assert len(core) == CORE_SIZE
    assert [core[one] for one in rare + odd] == [1, 1, 0, 0]
