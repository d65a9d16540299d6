"""A model's profile and its lengths, against its parses: all of them, or a sample."""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cyk_oracle import all_parses

import rnadp
from rnadp import InputError
from rnadp._core.scores import IMPOSSIBLE
from rnadp.cm._lengths import band, length_probabilities
from rnadp.cm._profile import DD, DM, II, IM, MD, MI, MM, profile_of
from rnadp.data import example

STRUCTURES = [".", "(.)..", "()()", ".((.)(.)).(.)"]
DRAWS = 1500
every_structure = pytest.mark.parametrize("structure", STRUCTURES)


@cache
def gappy_model(structure):
    """Every transition is likely enough to be sampled, and no two states are alike."""
    rng = np.random.default_rng(STRUCTURES.index(structure))
    rows = ["".join(rng.choice(list("ACGU"), len(structure))) for _ in range(2)]
    model = rnadp.build(rnadp.Alignment(["a", "b"], rows), structure=structure, prior="laplace")
    weights = np.where(model.transitions > IMPOSSIBLE, rng.uniform(0.1, 1, model.transitions.shape) ** 2, 0)
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
    scores = np.round(1000 * np.log2(np.where(shares > 0, shares, 1))).astype(int)
    is_choice = (shares > 0) & (model.transitions < 0)
    return replace(model, transitions=np.where(is_choice, scores, model.transitions))


@cache
def samples(structure):
    return gappy_model(structure).sample(DRAWS, seed=0)


def check_shares(counts, shares):
    """Along the last axis, within what sampling explains."""
    draws = counts.sum(axis=-1, keepdims=True)
    assert shares.sum(axis=-1) == pytest.approx(1, abs=1e-6)
    assert (abs(counts - draws * shares) <= 4.5 * np.sqrt(draws * shares * (1 - shares)) + 2).all()


@every_structure
def test_the_profile_has_the_residues_and_gaps_of_a_sample(structure):
    model = gappy_model(structure)
    alignment = model.to_alignment(samples(structure))
    residues = np.zeros((len(structure), 4))
    moves = np.zeros((len(structure) + 1, 7))
    for row in alignment.rows:
        column = inserted = 0
        was_matched = True
        for letter in row.replace(".", "") + "$":  # the end counts as a match
            if letter.islower():
                inserted += 1
                continue
            is_matched = letter != "-"
            if was_matched:
                moves[column, MI if inserted else MM if is_matched else MD] += 1
            else:  # a profile has no way from D to I
                moves[column, DM if is_matched else DD] += 1
            if inserted:
                moves[column, [IM, II]] += 1, inserted - 1
            if letter in "ACGU":
                residues[column, "ACGU".index(letter)] += 1
            column += 1
            inserted = 0
            was_matched = is_matched
    profile = profile_of(model)
    check_shares(residues, profile.match)
    for choices in [MM, MI, MD], [IM, II], [DM, DD]:
        check_shares(moves[:, choices], profile.transitions[:, choices])


@every_structure
def test_short_lengths_have_the_probability_of_all_their_parses(structure):
    model = gappy_model(structure)
    silent = replace(model, emissions=np.zeros_like(model.emissions))
    lengths = range(4)
    expected = [sum(2 ** (score / 1000) for score, _ in all_parses(silent, "A" * d)) for d in lengths]
    assert length_probabilities(model)[0][: len(lengths)] == pytest.approx(expected, rel=0.005)


@every_structure
def test_each_state_generates_the_lengths_of_a_sample(structure):
    by_state = length_probabilities(gappy_model(structure))
    seen = defaultdict(list)
    for parse in samples(structure):
        for v, i, j in zip(parse.state.tolist(), parse.i.tolist(), parse.j.tolist()):
            seen[v].append(j - i)
    for v, lengths in seen.items():
        check_shares(np.bincount(lengths, minlength=len(by_state[v])), by_state[v])


@pytest.mark.parametrize("tail", [1e-3, 1e-7])
def test_a_band_is_the_narrowest_that_leaves_out_less_than_its_tail(tail):
    model = rnadp.build(rnadp.read_alignment(example("trna.sto")))
    exact = length_probabilities(model)[0]
    shortest, longest = band(length_probabilities(model, tail)[0], tail)
    assert exact[:shortest].sum() < tail <= exact[: shortest + 1].sum()
    assert exact[longest + 1 :].sum() < tail <= exact[longest:].sum()


def test_an_endless_insertion_is_refused():
    model = gappy_model("()()")
    transitions = model.transitions.copy()
    transitions[1] = [0] + [IMPOSSIBLE] * 5
    with pytest.raises(InputError, match="IL2 inserts almost without end"):
        length_probabilities(replace(model, transitions=transitions))
