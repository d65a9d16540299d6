"""The filter HMM and the bands that `rnadp calibrate` writes, beside a plain recursion and Infernal's own."""

import dataclasses
import re
import subprocess

import numpy as np
import pytest

import rnadp
from rnadp._runtime.progress import no_tick
from rnadp.cm._profile import DD, DM, II, IM, MD, MI, MM, Profile
from rnadp.data import example
from rnadp.scan import _filter_statistics as filters
from rnadp.scan._calibrating import cased_consensus, window_and_bands, with_filter


def random_profile(columns, seed):
    random = np.random.default_rng(seed)
    choices = [random.dirichlet(weights, columns + 1) for weights in ([20, 1, 1], [2, 2], [2, 2])]
    return Profile(random.dirichlet([0.5] * 4, columns), np.hstack(choices))


def plain_forward(profile, entries, is_local, codes):
    """A residue at a time, with every special state, in bits."""
    length = len(codes)
    leave = 3 / (length + 3)
    t = profile.transitions[1:]  # t[k] leaves column k
    match, insert, delete = np.zeros((3, len(entries)))
    before, between, after = 1, 0, 0
    for code in codes:
        arriving = (before + between) * leave * entries
        arriving[1:] += (match * t[:, MM] + insert * t[:, IM] + delete * t[:, DM])[:-1]
        insert = match * t[:, MI] + insert * t[:, II]
        match = arriving * 4 * profile.match[:, code]
        for k in range(1, len(entries)):
            delete[k] = match[k - 1] * t[k - 1, MD] + delete[k - 1] * t[k - 1, DD]
        end = (match + delete).sum() if is_local else match[-1] + delete[-1]
        before *= 1 - leave
        between = between * (1 - leave) + end / 2
        after = after * (1 - leave) + end / 2
    return np.log2(after * leave * (length + 1) / (length / (length + 1)) ** length)


@pytest.mark.parametrize(("columns", "is_local"), [(1, True), (30, True), (12, False), (300, False)])
def test_forward_scores_are_those_of_the_plain_recursion(columns, is_local):
    profile = random_profile(columns, seed=columns)
    paths = filters.local(profile, np.add) if is_local else filters.glocal(profile)
    codes = np.random.default_rng(1).integers(4, size=(max(100, 2 * columns), 2))
    plain = [plain_forward(profile, paths.entries, is_local, each) for each in codes.T]
    # Only three hits are counted, and no very long insertion.
    assert filters.scores(paths, codes, no_tick) == pytest.approx(plain, abs=0.2)


def test_the_longest_hit_does_not_depend_on_the_guess():
    profile = random_profile(20, seed=1)
    assert filters.longest_hit(profile, 1, no_tick) == filters.longest_hit(profile, 500, no_tick) > 20


@pytest.fixture(scope="module")
def infernals(program, tmp_path_factory):
    path = tmp_path_factory.mktemp("cmbuild") / "trna.cm"
    subprocess.run([program("cmbuild"), path, example("trna-120.sto")], check=True, capture_output=True)
    return rnadp.read_model(path)


def test_bands_and_consensus_are_cmbuilds(infernals):
    window, bands = window_and_bands(infernals)
    differences = np.abs(bands - infernals.extras.bands)  # cmbuild's probabilities were not yet rounded
    assert abs(window - infernals.extras.window) <= 1
    assert differences.max() <= 1 and differences.mean() < 0.05
    assert cased_consensus(infernals) == infernals.extras.consensus


def test_the_figures_of_cmbuilds_hmm_are_its_own(infernals):
    hmm = infernals.extras.hmm
    rows = [line.replace("*", "inf").split() for line in hmm.text[hmm.text.index("COMPO") :].splitlines()]
    match = np.exp(-np.array([row[1:5] for row in rows[::3]], float))
    profile = Profile(match[1:], np.exp(-np.array(rows[2::3], float)))
    found = filters.simulated_statistics(profile, no_tick)
    msv, viterbi, forward = map(float, re.findall(r"STATS LOCAL \w+ +(\S+)", hmm.text))
    assert found.slope == pytest.approx(hmm.glocal_slope, abs=1e-4)
    assert (found.msv, found.viterbi) == pytest.approx((msv, viterbi), abs=0.4)
    assert (found.forward, found.glocal_forward) == pytest.approx((forward, hmm.glocal_origin), abs=1)
    assert filters.composition(profile) == pytest.approx(match[0], abs=1e-4)
    longest = int(re.search(r"MAXL +(\d+)", hmm.text)[1])
    assert filters.longest_hit(profile, 100, no_tick) == pytest.approx(longest, abs=2)


def test_hmmers_filters_pass_their_expected_shares(infernals, program, tmp_path):
    hmm = with_filter(dataclasses.replace(infernals, extras=None), no_tick).hmm
    (tmp_path / "filter.hmm").write_text(f"{hmm.text}//\n")
    count = 4000
    letters = np.random.default_rng(1).choice(list("ACGU"), (count, 150))
    (tmp_path / "random.fa").write_text("".join(f">{k}\n{''.join(row)}\n" for k, row in enumerate(letters)))
    for stage, option in {"MSV": "--F1", "Vit": "--F2", "Fwd": "--F3"}.items():
        shares = {"--F1": "1", "--F2": "1", "--F3": "1e-9"} | {option: "0.02"}
        command = [program("hmmsearch"), "--cpu", "0", "--nobias", *sum(shares.items(), ())]
        output = subprocess.check_output([*command, "filter.hmm", "random.fa"], cwd=tmp_path, text=True)
        passed = int(re.search(rf"Passed {stage} filter: +(\d+)", output)[1])
        assert 0.01 < passed / count < 0.04, stage
