"""Match probabilities, Markov models, and what the lessons compute and draw."""

from collections import Counter

import numpy as np
import pytest
from cofold_oracle import alignments

import rnadp
from rnadp import InputError, plots, teaching, widgets
from rnadp._runtime.progress import no_tick
from rnadp.sankoff import MarkovModel
from rnadp.sankoff._scoring.posterior import Weights, forward_backward, likeness

TOY = "GCGAAACGCAGCAAAGCUC", "GGCAAAGCCUGCUUUGCAC"


def test_match_probabilities_match_enumeration():
    match = np.random.default_rng(0).normal(size=(4, 5))
    gap_open = 1.5
    gap = 0.4
    chances = np.zeros_like(match)
    total = 0
    for columns in alignments(0, 4, 0, 5):
        weight = 1
        last = None
        for column in columns:
            if column.gap_in is None:
                weight *= np.exp(match[column])
            elif column.gap_in == last:  # this gap may lengthen the run, or open another
                weight *= np.exp(-gap) + np.exp(-gap_open - gap)
            else:
                weight *= np.exp(-gap_open - gap)
            last = column.gap_in
        total += weight
        for column in columns:
            if None not in column:
                chances[column] += weight
    assert np.allclose(forward_backward(match, gap_open, gap, no_tick), chances / total, atol=1e-4)
    assert likeness(match, Weights(ribosum=1, run=0, gap_open=gap_open, gap=gap)) == pytest.approx(
        np.log(total)
    )


@pytest.mark.parametrize("n, m", [(1500, 1500), (20, 4000), (4000, 20)])
def test_match_probabilities_survive_long_and_unequal_pairs(n, m):
    match = np.full((n, m), -3.0)
    np.fill_diagonal(match, 5)
    chances = forward_backward(match, 4, 0.5, no_tick)
    assert chances.diagonal().min() > 0.9
    assert chances.sum(axis=0).max() < 1.0001 and chances.sum(axis=1).max() < 1.0001


def test_a_markov_model_keeps_the_frequencies_of_its_words():
    text = rnadp.read_sequences(rnadp.data.example("human-mrna.fa"))[0].residues
    drawn = MarkovModel([text], 2).sample(30_000, seed=0)
    wanted, found = (Counter(x[i : i + 3] for i in range(len(x) - 2)) for x in (text, drawn))
    assert sum(abs(wanted[word] / len(text) - found[word] / len(drawn)) for word in found) < 0.06


def test_an_unseen_context_falls_back_on_a_shorter_one():
    model = MarkovModel(["AC" * 500, "GU" * 500, "NNA"], 6)
    assert model._tables[6][int("222220", 4)].argmax() == 1  # after GGGGGA comes C
    assert all((table > 0).all() and np.allclose(table.sum(axis=1), 1) for table in model._tables)
    assert model._tables[1][1, 2] < 0.005  # the step from one sequence to the next is not a word
    assert model.sample(50, seed=3) == model.sample(50, seed=3)
    assert model.sample(50, seed=3) != model.sample(50, seed=4)


@pytest.mark.parametrize(
    "given, order", [(["ACGU"], -1), (["ACGU"], 11), (["NNN"], 1), (["AC!"], 1), ([], 0)]
)
def test_bad_training_is_refused(given, order):
    with pytest.raises(InputError):
        MarkovModel(given, order)


@pytest.mark.parametrize("scoring", ["pairs", "stacking", "ensemble"])
def test_a_beam_appends_just_what_beats_its_rival(scoring):
    entries = [row for i in (1, 2) for k in (1, 2) for row in teaching.beam(*TOY, i, k, scoring)]
    assert {row["fate"] == "appended" for row in entries} == {True, False}
    assert all((row["fate"] == "appended") == (row["closed"] > row["rival"]) for row in entries)


def test_shares_count_the_entries_of_each_span():
    a = TOY[0] * 2
    b = TOY[1] + "GGACC"
    i, j, k, l = rnadp.cofold(a, b, "pairs", statistics=True).statistics.candidates.T
    spans = ([y - x for y in range(len(s) + 1) for x in range(y)] for s in (a, b))
    longer = np.maximum.outer(*spans)
    row = next(iter(teaching.candidate_shares([(a, b)], ["pairs"])))
    assert row["share"] == (np.maximum(j - i, l - k) == row["span"]).sum() / (longer == row["span"]).sum()


def test_growth_marks_where_sankoff_stops_and_fits_powers():
    growth = teaching.list_growth(
        {"even": MarkovModel(["ACGU"], 0)}, {20: 2, 40: 1}, ["pairs"], dense_up_to=20
    )
    assert [ratio is None for ratio in growth["speed_up"]] == [False, True] * 2
    slope = np.log2(growth["list_length"][1] / growth["list_length"][0])
    assert teaching.growth_exponents(growth, shortest=20)["list_exponent"][0] == round(slope, 2)
    assert teaching.power_law([1, 2, 4, 8], [3, 12, 48, 0]) == pytest.approx((3, 2))


def test_the_arc_picture_has_every_pair_and_stays_small():
    pair = rnadp.cofold(*TOY, "pairs")
    arcs = plots.cofolding(pair).vconcat[0].data
    assert arcs["left"].tolist() == [c + 1 for c, symbol in enumerate(pair.structure) if symbol == "("]
    long = rnadp.cofold(TOY[0] * 150, TOY[1] * 150, "stacking", delta=2, span=12)
    assert len(plots.cofolding(long).to_json()) < 500_000
    with pytest.raises(InputError, match="window"):
        plots.cofolding(pair, start=99)


def test_the_widgets_follow_their_controls():
    explorer = widgets.explore_cofolding(*TOY)
    before = explorer.shown[0].title.subtitle
    explorer.controls["weight"].value = 0
    assert explorer.shown[0].title.subtitle != before
    explorer.controls["a"].value = "AC!"
    assert "not a nucleotide" in explorer.message
    stepper = widgets.explore_beam(*TOY)
    stepper.controls["step"].value = 12
    assert "dominated by a candidate" in stepper.shown[0] and "(9, 9)." in stepper.shown[0]
