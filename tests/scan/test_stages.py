"""Each stage of a search against a slow, plain version of it."""

import math
import os
import re
import subprocess
import sys
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest
import scan_oracle
from cyk_oracle import random_model, random_sequence, random_structure
from modes_oracle import Rules
from posterior_oracle import every_parse
from scan_oracle import Aligner

import rnadp
from rnadp._core.alphabet import decode, encode, reverse_complement
from rnadp._runtime.compiling import LANES
from rnadp._runtime.progress import no_tick
from rnadp.cm._kinds import Node, State
from rnadp.cm._profile import profile_of
from rnadp.cyk._settings import Settings
from rnadp.data import example
from rnadp.scan._stages import chance, forward, scanning
from rnadp.scan._stages.aligning import BestParse
from rnadp.scan._stages.bias import null3
from rnadp.scan._stages.sites import Match, Stretch
from rnadp.scan._stages.tables import Bands, new_tables
from rnadp.scan._stages.text import Text
from rnadp.scan._stages.windows import Windows

# One column; one pair; MATR; a bifurcation under the root, under a pair and under another; all together.
STRUCTURES = [".", "()", "(.)..", "()()", "(()())", "()()()", ".((.).(.)).", "(().)."]
CLOSE = 2e-3  # bits
TOY = rnadp.build(rnadp.read_alignment(example("toy.sto")))
TRNA = rnadp.build(rnadp.read_alignment(example("trna.sto")))
every_mode = pytest.mark.parametrize("local", [True, False], ids=["local", "global"])
both_sums = pytest.mark.parametrize("inside", [True, False], ids=["inside", "cyk"])


def scannable_model(rng, structure):
    """Random scores, but for inserts, which the scan takes to emit the background."""
    model = random_model(rng, structure)
    inserts = np.isin(model.tree.state_kind, (State.IL, State.IR))
    return replace(model, emissions=np.where(inserts[:, None], 0, model.emissions))


def as_windows(spans):
    return Windows(*np.array(spans, np.int64).reshape(-1, 2).T.copy())


def as_spans(windows):
    return list(zip(windows.starts.tolist(), windows.ends.tolist()))


def end_to_end(rng, lengths):
    edges = [0, *accumulate(map(int, lengths))]
    return random_sequence(rng, edges[-1]), list(zip(edges, edges[1:]))


def open_bands(model, longest):
    """An END generates nothing, and the scan needs its band to say so."""
    return Bands(np.zeros(model.tree.nodes, np.int64), longest * (model.tree.kind != Node.END))


def scanned(tables, x, spans, least=-math.inf, with_nodes=False):
    """{end: (score, start, first node)}. Of the pieces of a window that hold an end, the best counts."""
    found = scanning.scan(tables, encode(x), as_windows(spans), least, no_tick, with_nodes)
    rows = zip(found.ends.tolist(), found.scores.tolist(), found.starts.tolist(), found.first_nodes.tolist())
    return {end: rest for end, *rest in sorted(rows)}


def check_scan(model, x, spans, local, inside, bands, most, unit=0.0):
    """Without `bands`, the oracle knows of none, and `most` must exclude nothing."""
    tables = new_tables(model, bands or open_bands(model, most), most, local, inside, unit)
    allowed = bands and [range(shortest, min(longest, most) + 1) for shortest, longest in zip(*bands)]
    plain = Aligner(model, local, inside, allowed)
    expected = plain.best_by_end(x, spans, most + 2)
    found = scanned(tables, x, spans, with_nodes=local)
    assert {end: score for end, (score, _, _) in found.items()} == pytest.approx(expected, abs=CLOSE)
    for end, (score, start, node) in found.items():
        assert plain.score(x[start:end]) == pytest.approx(score, abs=CLOSE)
        if local:
            by_node = plain.by_first_node(x[start:end])
            assert by_node[node] == pytest.approx(max(by_node.values()), abs=CLOSE)
    return expected


def random_bands(rng, model):
    """Round each node's own size, and unrelated to its neighbours'."""
    columns = model.tree.stop - model.tree.start
    shortest = np.maximum(columns - rng.integers(2, 7, len(columns)), 0)
    longest = (columns + rng.integers(0, 4, len(columns))) * (model.tree.kind != Node.END)
    return Bands(shortest.astype(np.int64), longest.astype(np.int64))


@every_mode
@both_sums
@pytest.mark.parametrize("structure", STRUCTURES)
def test_the_scan_is_a_plain_alignment_of_every_span(structure, local, inside):
    rng = np.random.default_rng([STRUCTURES.index(structure), local, inside])
    x, spans = end_to_end(rng, [13, 0, 1, 7, 2])
    assert check_scan(
        scannable_model(rng, structure), x, spans, local, inside, None, 13, rng.uniform(-20, 50)
    )


@every_mode
@both_sums
def test_bands_leave_out_just_the_parses_that_pass_them(local, inside):
    rng = np.random.default_rng([local, inside])
    lowered = 0
    for columns in range(2, 12):
        model = scannable_model(rng, random_structure(rng, columns))
        x, spans = end_to_end(rng, [14, 5])
        narrow = check_scan(model, x, spans, local, inside, random_bands(rng, model), 14)
        wide = scanned(new_tables(model, open_bands(model, 14), 14, local, inside, 0.0), x, spans)
        assert all(score <= wide[end][0] + CLOSE for end, score in narrow.items())
        lowered += sum(score < wide[end][0] - CLOSE for end, score in narrow.items())
    assert lowered


@pytest.mark.kernels
@pytest.mark.parametrize("count", [0, 1, LANES, 2 * LANES + 1])
def test_any_number_of_windows_share_the_lanes(count):
    rng = np.random.default_rng(count)
    x, spans = end_to_end(rng, rng.integers(1, 9, count))
    check_scan(scannable_model(rng, ".(().)()."), x, spans, True, True, None, 8)


@pytest.mark.kernels
@every_mode
@pytest.mark.parametrize("structure", [".", "(.)..", "(()(.))."])
def test_long_windows_are_scanned_in_pieces_and_a_few_rows_at_a_time(structure, local, monkeypatch):
    monkeypatch.setattr(scanning, "_CELLS_A_CALL", 200)
    rng = np.random.default_rng([len(structure), local])
    model = scannable_model(rng, structure)
    x, spans = end_to_end(rng, [110, 3, 40])
    assert check_scan(model, x, spans, local, True, random_bands(rng, model), 7)


def test_the_scan_keeps_the_ends_that_score_enough():
    x, spans = end_to_end(np.random.default_rng(0), [60])
    tables = new_tables(TOY, open_bands(TOY, 60), 60, True, True, 50.0)
    everything = scanned(tables, x, spans)
    least = np.median([score for score, _, _ in everything.values()])
    assert scanned(tables, x, spans, least) == {end: it for end, it in everything.items() if it[0] >= least}


@pytest.mark.kernels
def test_an_overflow_is_infinite_and_spoils_no_other_window():
    rng = np.random.default_rng(0)
    x, spans = end_to_end(rng, [len(TRNA.consensus)] * (LANES + 1))
    x = TRNA.consensus + x[len(TRNA.consensus) :]
    roomy, tight = (new_tables(TRNA, open_bands(TRNA, 80), 80, True, True, unit) for unit in (0.0, -60.0))
    expected = {end: score for end, (score, _, _) in scanned(roomy, x, spans).items()}
    found = {end: score for end, (score, _, _) in scanned(tight, x, spans).items()}
    gene_end = spans[0][1]
    assert expected[gene_end] > 128 - 60
    assert found[gene_end] == math.inf
    for end, score in expected.items():
        assert found[end] == pytest.approx(score, abs=CLOSE) or (end <= gene_end and found[end] == math.inf)


def check_filter(model, x, spans, least):
    match, transitions = forward._loosened(profile_of(model))
    expected = {}
    for first, last in spans:
        rows = scan_oracle.forward(
            match.tolist(), transitions.tolist(), forward._AT_END, forward.STRONG, x[first:last]
        )
        expected |= {at: row for at, row in enumerate(rows, first) if row[0] > 2**least}
    seeds = forward.find_seeds(model, encode(x), as_windows(spans), 100, least, no_tick)
    assert seeds.positions.tolist() == list(expected)
    assert seeds.scores == pytest.approx([math.log2(odds) for odds, _ in expected.values()], abs=CLOSE)
    for column, (_, row) in zip(seeds.columns, expected.values()):
        assert row[column] == pytest.approx(max(row), rel=CLOSE)
    return seeds


@pytest.mark.kernels
@pytest.mark.parametrize("structure", [".", "()", ".((.).(.))."])
@pytest.mark.parametrize("lengths", [[], [1], [30, 2, 17] * LANES, [9000, 5]], ids=len)
def test_the_filter_is_a_plain_forward(structure, lengths):
    rng = np.random.default_rng([len(structure), len(lengths)])
    row = random_sequence(rng, len(structure))
    model = rnadp.build(rnadp.Alignment(["a"], [row]), structure=structure)
    seeds = check_filter(model, *end_to_end(rng, lengths), least=0 if 9000 in lengths else -30)
    assert bool(len(seeds.positions)) == bool(lengths)


@pytest.mark.kernels
def test_the_filter_starts_afresh_within_a_strong_match():
    x = TRNA.consensus * 3 + random_sequence(np.random.default_rng(0), 200)
    seeds = check_filter(TRNA, x, [(0, len(x) - 100), (len(x) - 100, len(x))], least=3)
    assert (seeds.scores > forward.STRONG).sum() >= 3


def test_the_loosened_profile_is_one_of_probabilities():
    match, transitions = forward._loosened(profile_of(TRNA))
    for shares in match, *np.split(transitions, [3, 5], axis=1):
        assert shares.min() > 0
        assert shares.sum(axis=1) == pytest.approx(1)


@pytest.mark.slow
def test_with_other_vectors_and_checked_indices():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-m", "kernels"]
    environment = os.environ | {"RNADP_LANES": "4" if LANES == 16 else "16", "NUMBA_BOUNDSCHECK": "1"}
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-3000:]


def test_merged_windows_cover_the_same_and_join_only_where_they_overlap():
    rng = np.random.default_rng(0)
    for count in [*range(12)] * 10:
        starts = rng.integers(40, size=count)
        spans = list(zip(starts, starts + rng.integers(1, 8, count)))
        merged = as_spans(as_windows(spans).merged())
        for is_inside in (lambda at, a, b: a <= at < b), (lambda at, a, b: a < at < b):
            for at in range(50):
                assert sum(is_inside(at, *one) for one in merged) == any(is_inside(at, *one) for one in spans)
        assert merged == sorted(merged)


@pytest.mark.parametrize(("longest", "overlap"), [(1, 0), (5, 4), (10, 3), (16, 8)])
def test_cut_windows_hold_every_short_span_whole(longest, overlap):
    windows = [(100 * length, 101 * length) for length in range(60)]
    pieces = as_spans(as_windows(windows).cut(longest, overlap))
    assert all(0 <= end - start <= longest for start, end in pieces)
    for first, last in windows:
        own = [(start, end) for start, end in pieces if start // 100 == first // 100]
        assert all(first <= start and end <= last for start, end in own)
        for at in range(first, last):
            assert any(start <= at and min(at + max(overlap, 1), last) <= end for start, end in own)


RECORDS = [
    "",
    "ACGRU",
    "N" * 200,
    "AC" + "N" * 199 + "GG" + "N" * 200 + "U" + "N" * 120,
    "",
    "N" * 120 + "CCA",
    "N",
    "",
]


@pytest.mark.parametrize("records", [RECORDS, ["N" * 220], ["A"], [""], []], ids=len)
def test_the_text_is_both_strands_without_their_long_runs_of_n(records):
    text = Text([Stretch(encode(record)) for record in records])
    strands = records + [reverse_complement(record) for record in reversed(records)]
    assert [decode(text.codes[start:end]) for start, end in as_spans(text.strands)] == strands
    pieces = [piece for strand in strands for piece in re.split("N{200,}", strand) if piece]
    assert [decode(text.codes[start:end]) for start, end in as_spans(text.segments)] == pieces
    assert decode(text.bases) == "".join(strands).translate(str.maketrans("RYN", "ACA"))


def test_every_span_of_the_text_leads_back_to_its_record():
    stretches = [Stretch(encode(record), k % 2 == 1, k % 3 == 0) for k, record in enumerate(RECORDS)]
    text = Text(stretches)
    for strand, (first, last) in enumerate(as_spans(text.strands)):
        for start in range(first, last):
            end = min(start + 3, last)
            site = text.site(Match(start, end, 1.0))
            residues = RECORDS[site.stretch][site.start : site.end]
            _, *ends = stretches[site.stretch]
            if site.strand == "-":
                residues = reverse_complement(residues)
                ends.reverse()
            assert residues == decode(text.codes[start:end])
            assert [text.may_cut_5[strand], text.may_cut_3[strand]] == ends
            assert text.is_ambiguous(start, end) == bool(set(residues) - set("ACGU"))


def test_null3_is_the_odds_of_a_span_under_its_own_composition():
    x = "A" * 2000 + random_sequence(np.random.default_rng(0), 80, "ACGUUU")
    spans = [(0, 1), (0, 2000), (1990, 2030), (2000, 2080)]
    null = (0.1, 0.2, 0.3, 0.4)
    other = replace(TOY, null=null, header=(("N3OMEGA", "0.03125"),))
    for model, settings in (TOY, ()), (other, (2**-5, null)):
        expected = [scan_oracle.null3(x[start:end], *settings) for start, end in spans]
        assert null3(model, encode(x), as_windows(spans)) == pytest.approx(expected, abs=1e-4)


def test_null3_shares_out_an_ambiguous_residue():
    x = "AAAAAAAAAARRNNNN" + "AAAAAAAAAAAGACGU"
    ambiguous, plain = null3(TOY, encode(x), as_windows([(0, 16), (16, 32)]))
    assert ambiguous == pytest.approx(plain)


def local_settings(model, truncation):
    return Settings(model, 10**9, mode="local", truncation=truncation)


@pytest.mark.parametrize("seed", range(2))
def test_an_aligned_match_is_the_best_plain_sum_near_its_parse(seed):
    rng = np.random.default_rng(seed)
    [member] = TOY.sample(1, seed)
    x = random_sequence(rng, 6) + member.sequence + random_sequence(rng, 5, "ACGUN"[: 4 + seed % 2])
    parse = BestParse(local_settings(TOY, False), encode(x), 2, len(x) - 1)
    spans = [(i, j) for j in range(len(x)) for i in range(2, j)]
    cyk = Aligner(TOY, local=True, inside=False)
    assert parse.score == pytest.approx(max(cyk.score(x[i:j]) for i, j in spans), abs=CLOSE)
    assert parse.score == pytest.approx(cyk.score(x[parse.start : parse.end]), abs=CLOSE)
    inside = Aligner(TOY, local=True, inside=True)
    near = [(i, j) for i, j in spans if abs(i - parse.start) <= 8 and abs(j - parse.end) <= 8]
    biases = null3(TOY, encode(x), as_windows(near))
    scores = {(i, j): inside.score(x[i:j]) - bias for (i, j), bias in zip(near, biases)}
    match = parse.summed((False, False))
    assert match.score == pytest.approx(max(scores.values()), abs=0.01)
    assert match.score == pytest.approx(scores[match.start, match.end], abs=0.01)


@pytest.mark.parametrize(("x", "may_cut"), [("GACU", (True, False)), ("UGAG", (False, True))])
def test_a_cut_match_is_the_sum_of_its_cut_parses(x, may_cut, monkeypatch):
    model = rnadp.build(rnadp.Alignment(["a"], ["GAGAC"]), structure="..(.)", prior="laplace")
    match = BestParse(local_settings(model, True), encode(x), 0, len(x)).summed(may_cut)
    assert (match.cut_5, match.cut_3) == may_cut
    # A flank on the other side tells the oracle which end is cut.
    read = x[match.start : match.end]
    flanks = (0, len(read), 1) if match.cut_5 else (1, len(read), 0)
    begins = Rules.begins
    monkeypatch.setattr(Rules, "begins", lambda rules, *at: begins(rules, *at) if at == (1, *flanks) else {})
    parses = every_parse(model, read + "A" if match.cut_5 else "A" + read, "local", True)
    expected = scan_oracle.log_sum([score / 1000 for score, _, _ in parses])
    assert match.score + match.bias == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("local", "inside"), [(True, True), pytest.param(False, True, marks=pytest.mark.slow)]
)
def test_a_simulated_tail_does_not_depend_on_the_threads(local, inside, monkeypatch):
    monkeypatch.setattr(chance, "_RESIDUES", 48_000)
    tails = {chance.simulated_tail(replace(TOY), local, inside, threads, no_tick) for threads in (1, 4)}
    assert len(tails) == 1


@pytest.mark.slow
def test_a_simulated_tail_predicts_the_hits_in_fresh_sequence():
    tail = chance.simulated_tail(TRNA, True, True, 1, no_tick)
    rng = np.random.default_rng(1)
    genome = {
        f"{gc}": decode(rng.choice(4, 100_000, p=np.array([1 - gc, gc, gc, 1 - gc]) / 2).astype(np.uint8))
        for gc in (0.3, 0.5, 0.7)
    }
    hits = rnadp.search(TRNA, genome, score=tail.score(100, 600_000), filter="none", threads=1)
    for expected in 100, 20:
        seen = sum(hit.score >= tail.score(expected, 600_000) for hit in hits)
        assert abs(seen - expected) < 3.5 * math.sqrt(expected)
