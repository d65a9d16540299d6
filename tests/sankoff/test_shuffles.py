"""Shuffles that keep dinucleotides, and z-scores against them."""

import csv
import io
from collections import Counter
from itertools import permutations
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import chisquare

import rnadp
from rnadp.cli import main
from rnadp.data import example
from rnadp.sankoff._shuffling import shuffled, shuffles_of

TRNAS = rnadp.read_sequences(example("trna.fa"))
A = TRNAS[0]
B = TRNAS[10]


def dinucleotides(text):
    return Counter(zip(text, text[1:]))


@pytest.mark.parametrize("text", ["ACAGCAGA", "AACCAGGC", "ANANCAUA"])
def test_every_shuffle_is_possible_and_as_likely(text):
    orders = {text[0] + "".join(rest) for rest in permutations(text[1:])}
    allowed = {order for order in orders if dinucleotides(order) == dinucleotides(text)}
    random = Random(0)
    drawn = Counter(shuffled(text, random) for _ in range(4000))
    assert set(drawn) == allowed
    assert chisquare(list(drawn.values())).pvalue > 0.001


@pytest.mark.parametrize("text", ["", "A", "AAAA", "ACGU"])
def test_what_has_no_other_order_stays(text):
    assert shuffled(text, Random(0)) == text


@pytest.mark.parametrize("options", [{}, {"local": True, "scoring": "stacking"}])
def test_the_z_score_is_against_cofoldings_with_the_same_options(options):
    pair = rnadp.cofold(A, B, shuffles=10, **options)
    scores = [rnadp.cofold(*two, **options).score for two in shuffles_of((A, B), 10)]
    assert list(pair.shuffled_scores) == scores
    assert pair.z_score == pytest.approx((pair.score - np.mean(scores)) / np.std(scores, ddof=1))
    assert f"z = {pair.z_score:.1f} against 10 shuffles" in str(pair)
    assert pair.rows == rnadp.cofold(A, B, **options).rows


def test_relatives_stand_out_and_their_shuffles_do_not():
    assert rnadp.cofold(A, B, shuffles=30).z_score > 5
    assert abs(rnadp.cofold(*next(shuffles_of((A, B), 1)), shuffles=30).z_score) < 3


def test_no_spread_and_no_shuffles_give_no_z_score():
    assert rnadp.cofold(A, B).z_score is None
    flat = rnadp.cofold("AAAAAA", "AAAAA", shuffles=3)
    assert np.isnan(flat.z_score)
    assert "all shuffles score alike" in str(flat)


@pytest.mark.parametrize("count", [1, -2, 2.5, "30"])
def test_a_bad_count_is_refused(count):
    with pytest.raises(rnadp.InputError, match="shuffles is"):
        rnadp.cofold(A, B, shuffles=count)


def test_the_command_and_the_batch_give_each_pair_its_own_z_score(tmp_path):
    three = [A, B, TRNAS[2]]
    given = "".join(f">{one.name}\n{one.residues}\n" for one in three)
    arguments = ["cofold", "-", "--shuffles", "4", "--threads", "2", "-o", str(tmp_path / "all.sto")]
    result = CliRunner().invoke(main, arguments, given)
    rows = list(csv.DictReader(io.StringIO(result.stdout), delimiter="\t"))
    batch = rnadp.cofold_all(three, shuffles=4, threads=1)
    assert [float(row["z_score"]) for row in rows] == [round(pair.z_score, 2) for pair in batch]
    assert next(iter(batch)).z_score == rnadp.cofold(A, B, shuffles=4).z_score
