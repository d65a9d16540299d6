"""The public calls: results, refusals, memory and batches."""

import random
import re
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest

import rnadp
from rnadp import InputError, MemoryLimitError
from rnadp._runtime.progress import no_tick
from rnadp.data import example
from rnadp.sankoff import EnsembleScoring, PairScoring, Scoring, StackingScoring
from rnadp.sankoff._cofold import COFOLD_METHODS, Cofolder, as_two
from rnadp.sankoff._fit import accuracy, fit, read_cases
from rnadp.sankoff._memory import estimate
from rnadp.sankoff._problem import Limits
from rnadp.sankoff._scoring import mccaskill
from rnadp.sankoff._scoring.scorings import SCORINGS

TRNAS = rnadp.read_sequences(example("trna.fa"))
PHE = "GCGGAUUUAGCUCAGUUGGGAGAGCGCCAGACUGAAGAUCUGGAGGUCCUGUGUUCGAUCCACAGAAUUCGCA"
ALA = "GGGGCUAUAGCUCAGCUGGGAGAGCGCUUGCAUGGCAUGCAAGAGGUCAGCGGUUCGAUCCCGCUUAGCUCCA"
CLOVERLEAF = "(((((((..((((........)))).(((((.......))))).....(((((.......))))))))))))."


def random_rna(length, seed=0):
    return "".join(random.Random(seed).choices("ACGU", k=length))


def test_a_trna_folds_into_its_cloverleaf():
    assert rnadp.cofold(PHE, ALA).structures[0] == CLOVERLEAF


def test_a_saved_pair_builds_a_model(tmp_path):
    pair = rnadp.cofold(PHE.lower().replace("u", "t"), TRNAS[0].residues)
    pair.save(tmp_path / "pair.sto")
    saved = rnadp.read_alignment(tmp_path / "pair.sto")
    assert (saved.names, tuple(saved.rows), saved.structure) == (["a", "b"], pair.rows, pair.structure)
    assert rnadp.build(saved).tree.base_pairs == pair.structure.count("(")


def test_the_text_view_marks_changes_and_the_tables_add_up():
    pair = rnadp.cofold("GGGAAACCC", "GCGAAACGU", "pairs")
    assert pair.pairs["change"] == ["consistent", "compensatory", "conserved"]
    assert "structure  (((...)))\n           +*     *+" in str(pair)
    assert sum(pair.terms["score"]) == pair.score == (3 + 1) + 6 + 6 + 3


def test_a_display_is_short_and_keeps_names_as_text():
    pair = rnadp.cofold(rnadp.Sequence("<b>x", "A" * 2000), "A" * 2000, "pairs", delta=0, span=10)
    html = pair._repr_html_()
    assert "<b>" not in html and "1,600 more columns" in html and len(html) < 3000


@pytest.mark.parametrize("scoring", ["ensemble", "stacking"])
def test_local_finds_a_trna_among_unrelated_flanks(scoring):
    a = random_rna(50, 1) + PHE + random_rna(20, 2)
    b = random_rna(15, 3) + TRNAS[0].residues + random_rna(45, 4)
    pair = rnadp.cofold(a, b, scoring, local=True)
    for (start, stop), planted in zip(pair.spans, [set(range(50, 123)), set(range(15, 88))]):
        found = set(range(start, stop))
        assert len(found & planted) > 0.8 * len(found | planted)
    (start, stop), _ = pair.spans
    assert pair.alignment.names[0] == f"a/{start + 1}-{stop}"
    assert pair.score > rnadp.cofold(a, b, scoring).score


def test_the_cost_of_a_residue_leaves_a_global_cofolding_alone():
    free, charged = (rnadp.cofold(*TRNAS[:2], EnsembleScoring(residue=cost)) for cost in (0, 2))
    assert charged.score == pytest.approx(free.score - 2 * (len(TRNAS[0]) + len(TRNAS[1])))


def test_list_lengths_are_averaged_over_the_beams_that_delta_leaves():
    free, gapless = (rnadp.cofold(PHE, ALA, "pairs", delta=x, statistics=True).statistics for x in (None, 0))
    assert free.mean_list_length == len(free.candidates) / 73**2
    assert gapless.mean_list_length == len(gapless.candidates) / 73
    assert gapless.mean_list_length > 0
    dense = rnadp.cofold("ACG", "ACGU", "pairs", "sankoff", statistics=True).statistics
    assert dense.list_lengths[0].tolist() == [12, 9, 6, 3]


def test_stacking_reads_turners_table_the_right_way_round():
    # Turner 2004: 5'GC/3'CG releases 3.4 kcal/mol, and 5'CG/3'GC 2.4.
    scoring = StackingScoring(helix=0, sigma=0, tau=0)
    for hairpin, released in ("GCAAAAGC", 3.4), ("CGAAAACG", 2.4):
        assert rnadp.cofold(hairpin, hairpin, scoring).score == 2 * released


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: rnadp.cofold("ACGU", "AC!U"), "'!' at position 3"),
        (lambda: rnadp.cofold("ACGU", ["ACGU"]), "cofold_all"),
        (lambda: rnadp.cofold("ACGU", "ACGU", "best"), "unknown scoring"),
        (lambda: rnadp.cofold("ACGU", "ACGU", method="fast"), "unknown method"),
        (lambda: rnadp.cofold("ACGU", "ACGU", delta=-1), "delta is -1"),
        (lambda: rnadp.cofold("ACGU", "ACGU", span=2.5), "span is 2.5"),
        (lambda: rnadp.cofold("ACGUACG", "ACGU", delta=2), "Raise delta to 3"),
        (lambda: rnadp.cofold("A" * 10_001, "ACGU"), "limit of 10,000"),
        (lambda: rnadp.cofold_all(["ACGU"]), "not 1"),
        (lambda: PairScoring(gap=-1), "costs are subtracted"),
        (lambda: StackingScoring(helix=float("nan")), "finite"),
        (lambda: EnsembleScoring(cutoff=0), "above 0"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_base_of_the_scorings_cannot_be_made():
    with pytest.raises(TypeError, match="EnsembleScoring"):
        Scoring()


@pytest.mark.parametrize("method", COFOLD_METHODS)
@pytest.mark.parametrize("name", ["gc", "match", "mismatch", "tau", "gap"])
def test_huge_parameters_are_exact_or_refused(name, method):
    a = "GGGGGAAACCCCCAU"
    b = "GGCGGAACACCGCC"
    outcomes = set()
    scoring = replace(PairScoring(), **{name: 3 * getattr(PairScoring(tau=4), name)})
    unit = rnadp.cofold(a, b, scoring).score
    for factor in 4 ** np.arange(3, 20):
        scaled = {key: value * factor for key, value in vars(scoring).items() if key != "min_loop"}
        try:
            outcomes.add(rnadp.cofold(a, b, PairScoring(**scaled), method).score / factor)
        except InputError as error:
            assert "Scale all" in str(error)
            outcomes.add("refused")
    assert outcomes == {unit, "refused"}


def test_a_refusal_suggests_limits_that_are_accepted():
    a = random_rna(400, 1)
    b = random_rna(395, 2)
    with pytest.raises(MemoryLimitError, match="the limit is 30.0 MB") as refusal:
        rnadp.cofold(a, b, "stacking", memory="30M")
    delta, span = map(int, re.findall(r"of (\d+) or less", str(refusal.value)))
    for limit in {"delta": delta}, {"span": span}:
        assert rnadp.cofold(a, b, "stacking", memory="30M", **limit).structure
    with pytest.raises(MemoryLimitError, match="the method candidates"):
        rnadp.cofold(a, b, method="sankoff")


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "name, method, length, delta",
    [
        ("ensemble", "candidates", 300, None),
        ("ensemble", "candidates", 400, 5),
        ("stacking", "candidates", 150, None),
        ("pairs", "sankoff", 50, None),
    ],
)
def test_a_run_stays_within_its_estimate(name, method, length, delta):
    rnadp.cofold(PHE[:20], PHE[:20], name, method)
    a = random_rna(length, 1)
    b = random_rna(length, 2)
    expected = estimate(length, length, SCORINGS[name](), method, Limits(delta=delta))
    assert expected / 4 < peak_bytes(lambda: rnadp.cofold(a, b, name, method, delta=delta)) < 1.1 * expected


def test_lists_that_outgrow_the_estimate_are_capped():
    a = "GC" * 40
    b = random_rna(80).translate(str.maketrans("AU", "GC"))
    limit = 3 * 10**6
    scoring = StackingScoring(helix=0, sigma=0)
    assert estimate(80, 80, scoring, "candidates", Limits()) < limit
    rnadp.cofold(PHE, PHE, scoring)

    def refused():
        with pytest.raises(MemoryLimitError, match="outgrew.*delta or span"):
            rnadp.cofold(a, b, scoring, memory=limit)

    assert peak_bytes(refused) < limit


@pytest.mark.parametrize("method, length", [("sankoff", 40), ("candidates", 300)])
def test_ticks_add_up_and_can_stop_the_work(method, length):
    """The candidate lists tick after a fixed amount of work, which a short pair never reaches."""
    cofolder = Cofolder(StackingScoring(), method)
    two = as_two((PHE * 5)[:length], (PHE * 5)[5:length][::-1])
    shares = []
    cofolder.cofold(two, shares.append)
    assert sum(shares) == pytest.approx(1) and max(shares) < 0.1

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cofolder.cofold(two, interrupt)


def test_a_long_sequence_is_folded_in_a_child_to_the_same_probabilities(monkeypatch):
    here = mccaskill.pair_probabilities(PHE, 0.01, 1.2, no_tick)
    monkeypatch.setattr(mccaskill, "_SHORT", 10)
    assert np.allclose(mccaskill.pair_probabilities(PHE, 0.01, 1.2, no_tick), here, atol=1e-5)


@pytest.mark.parametrize("residues", ["G" * 223 + "AAAA" + "C" * 223, "A" * 440 + "GGGAAAACCC"])
@pytest.mark.parametrize("warmth", [1, 10])
def test_the_partition_function_holds_at_both_extremes_of_stability(residues, warmth):
    found = np.array(mccaskill.pair_probabilities(residues, 0.01, warmth, no_tick))
    assert len(found) and np.bincount(found[:, 0].astype(int), found[:, 2]).max() < 1.0001


def test_a_batch_is_the_same_on_threads_and_in_processes():
    given = [*TRNAS[:3], rnadp.Sequence("bad", "ACGU!"), rnadp.Sequence("long", "A" * 10_001)]
    batch = rnadp.cofold_all(given, threads=1)
    assert len(batch) == 10 and len(batch.failed) == 7
    assert "not a nucleotide" in batch["bad", TRNAS[0].name].failure
    assert "limit" in batch[3].failure
    assert batch[TRNAS[2].name, TRNAS[1].name].rows == rnadp.cofold(*TRNAS[1:3]).rows
    assert rnadp.cofold_all(given, threads=4).scores.rows == batch.scores.rows
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert rnadp.cofold_all(given, executor=executor).scores.rows == batch.scores.rows
    with pytest.raises(InputError, match="not a nucleotide"):
        _ = batch.failed[0].rows


def test_a_pair_that_outgrows_its_share_is_run_again_with_all_the_memory(monkeypatch):
    expected = rnadp.cofold_all(TRNAS[:3], "pairs").scores.rows
    monkeypatch.setattr(Cofolder, "allowance", lambda self, two: 1000)
    assert rnadp.cofold_all(TRNAS[:3], "pairs", threads=2).scores.rows == expected


def test_fitting_mends_a_scoring_that_ignores_structure():
    rows = {"a": "AAGCUGCCGAAAGGCAGC--", "b": "--UCCCUUGAAAAAGGGAAA"}
    structures = {"structure_a": "..((((((....))))))", "structure_b": "((((((....)))))).."}
    cases = [{"band": "toy", **rows, **structures}] * 50
    start = PairScoring(gap=6)
    assert accuracy(cases[:1], start)["alignment"] == [0]
    assert accuracy(cases[:1], fit(cases, start, ["gap"], passes=2)).rows == [("toy", 1, 1)]


@pytest.mark.slow
def test_the_default_stays_above_its_regression_floor_on_the_tuning_pairs(shared):
    """The floors are just under the measured 0.8386 and 0.6811. The test pairs are only for reporting."""
    table = accuracy(read_cases(shared / "pairs" / "tune.tsv"), EnsembleScoring())
    assert np.mean(table["alignment"]) > 0.837
    assert np.mean(table["structure_f1"]) > 0.679
