"""Faults are planted in simulated members of a made-up family, so that their places are known."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest

import rnadp
from rnadp import reports
from rnadp._core.alphabet import reverse_complement
from rnadp.cm._findings.expectation import expectation_of
from rnadp.cm._findings.footprints import footprint_of_parse, footprints_of_alignment
from rnadp.cm._findings.tally import Tally, share
from rnadp.cyk import AlignedBatch
from rnadp.data import example

pytestmark = pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
MODES = ("global", "semiglobal", "local")
# Helices at columns 11-18 with 25-32, 43-50 with 57-64, and 95-102 with 109-116.
HAIRPIN = "((((((((......))))))))"
STRUCTURE = "." * 10 + HAIRPIN + "." * 10 + HAIRPIN + "." * 30 + HAIRPIN + "." * 10


def random_rna(length, seed):
    return "".join(random.Random(seed).choices("ACGU", k=length))


def members(count, seed, ancestor=0):
    """A tenth of the columns differ from one ancestor's, and the pairs are kept."""
    draw = random.Random(seed)
    genes = []
    for _ in range(count):
        gene = [draw.choice("ACGU") if draw.random() < 0.1 else base for base in random_rna(126, ancestor)]
        for start in 10, 42, 94:
            gene[start + 14 : start + 22] = reverse_complement("".join(gene[start : start + 8]))
        genes.append("".join(gene))
    return genes


GENES = members(20, seed=1)
GENE = GENES[0]


def unpaired(gene):
    return gene[:42] + "A" * 8 + gene[50:56] + "A" * 8 + gene[64:]


@pytest.fixture(scope="module")
def model():
    family = rnadp.Alignment([f"row{k}" for k in range(40)], members(40, seed=2))
    return rnadp.build(family, structure=STRUCTURE, entropy=1.2)


def why(model, planted, others=GENES, **options):
    sequences = {f"member{k}": gene for k, gene in enumerate(others)} | planted
    table = reports.outliers(rnadp.align_all(model, sequences, **options))
    assert table.columns == ("name", "length", "score", "why")
    return dict(zip(table["name"], table["why"]))


def test_outliers_are_those_planted():
    msa = rnadp.read_alignment(example("trna.sto"))
    members = [row.replace(".", "") for row in msa.rows]
    fasta = "".join(f">member{k}\n{row}\n" for k, row in enumerate(members))
    fasta += f">junk\n{'AC' * 36}\n>flanked\n{members[0]}{'A' * 20}\n>protein\nMEEPQSDLLE\n"
    batch = rnadp.align_all(rnadp.build(msa), rnadp.read_sequences(fasta.encode()))
    why = {row["name"]: row["why"] for row in reports.outliers(batch)}
    assert list(why) == ["protein", "junk", "flanked"]
    assert "failed" in why["protein"] and "below chance" in why["junk"] and "far longer" in why["flanked"]
    summary = dict(reports.summary(batch).rows)
    assert (summary["sequences"], summary["failed"], summary["outliers"]) == ("8", "1", "2")
    assert summary["length (nt)"].endswith("from 72 to 93")


@pytest.mark.parametrize("mode", MODES)
def test_faults_are_placed_and_come_worst_first(model, mode):
    planted = {
        "unpaired": unpaired(GENE),
        "deleted": GENE[:66] + GENE[92:],
        "inserted": GENE[:78] + "C" * 40 + GENE[78:],
        "reversed": reverse_complement(GENE),
        "protein": "MEEPQSDLLE",
    }
    found = why(model, planted, mode=mode)
    assert list(found) == ["protein", "reversed", "inserted", "deleted", "unpaired"]
    assert "reverse complement" in found["reversed"] and "column" not in found["reversed"]
    assert found["inserted"] == "40 nt inserted after column 78 (residues 79-118); far longer than the others"
    assert found["deleted"] == "lacks 26 columns at 67-92; far shorter than the others"
    broken = "helix broken at columns 43-50 with 57-64 (8 of 8 pairs)"
    assert found["unpaired"] == ("does not match columns 43-64" if mode == "local" else broken)


@pytest.mark.parametrize("mode", MODES)
def test_reads_and_ambiguous_residues_are_no_fault(model, mode):
    planted = {f"read{start}": GENE[start : start + 60 + start // 4] for start in range(0, 50, 7)}
    planted["run"] = GENE[:40] + "N" * 14 + GENE[54:]
    planted["strand"] = GENE[:10] + "NR" * 4 + GENE[18:]
    assert why(model, planted, mode=mode, posteriors=True) == {}


def test_flanks_are_a_fault_only_if_they_cost_and_are_rare(model):
    flanked = {"flanked": "A" * 30 + GENE}
    assert re.match(r"30 nt overhang at the 5' end \(residues 1-3[01]\)", why(model, flanked)["flanked"])
    assert why(model, flanked, mode="semiglobal") == why(model, flanked, mode="local") == {}
    assert why(model, flanked, ["A" * 20 + gene for gene in GENES]) == {}


def test_an_insertion_that_the_model_expects_is_no_fault(model):
    arm = random_rna(20, 3)
    gaps = [arm if k % 4 == 0 else "-" * 20 for k in range(40)]
    rows = [gene[:78] + gap + gene[78:] for gene, gap in zip(members(40, seed=2), gaps)]
    family = rnadp.Alignment([f"row{k}" for k in range(40)], rows)
    lenient = rnadp.build(family, structure=STRUCTURE[:78] + "." * 20 + STRUCTURE[78:], entropy=1.2)
    planted = {"long": GENE[:78] + arm + GENE[78:]}
    assert "long" in why(model, planted) and why(lenient, planted) == {}


def test_residues_count_in_the_sequence_as_given(model):
    planted = {"turned": reverse_complement(GENE[:78] + "C" * 40 + GENE[78:])}
    found = why(model, planted, strand="both")["turned"]
    assert "(residues 49-88)" in found and found.endswith("aligned as its reverse complement")
    assert why(model, {}, GENES + list(map(reverse_complement, GENES)), strand="both") == {}


def test_a_poor_fit_is_placed(model):
    (stranger,) = members(1, seed=1, ancestor=5)
    found = why(model, {"chimera": GENE[:40] + stranger[40:]})["chimera"]
    start, stop = re.match(r"scores far below the others, most in columns (\d+)-(\d+)", found).groups()
    assert abs(int(start) - 41) <= 5 and int(stop) >= int(start) + 30


def test_posteriors_add_unsure_stretches_and_the_mean_confidence(model):
    batch = rnadp.align_all(model, GENES[:3], posteriors=True)
    mean = np.mean(batch.scores["mean_confidence"])
    assert float(dict(reports.summary(batch).rows)["mean confidence"]) == pytest.approx(mean, abs=1e-3)
    assert "mean confidence" not in reports.summary(rnadp.align_all(model, GENES[:3]))["quantity"]
    probabilities = np.ones((2, 126), np.float32)
    probabilities[0, 60:90] = 0.3
    unsure = replace(batch[0], _outcome=batch[0]._outcome._replace(packed_confidence=probabilities.tobytes()))
    assert reports.outliers(AlignedBatch(model, [unsure]))["why"] == ["unsure at residues 61-90"]


@pytest.mark.parametrize("mode", MODES)
def test_what_most_sequences_share_is_a_departure_and_no_outlier(model, mode):
    genes = [unpaired(gene[:80] + "CCCC" + gene[80:]) for gene in GENES[:16]] + GENES[16:]
    batch = rnadp.align_all(model, genes, mode=mode)
    helix, insertion = reports.departures(batch)
    expected = ("columns replaced", "43-64") if mode == "local" else ("helix broken", "43-50 with 57-64")
    assert (helix["finding"], helix["columns"]) == expected
    assert helix["sequences"] == 20 and helix["observed %"] > 50 > 15 > helix["expected %"]
    assert (insertion["finding"], insertion["columns"]) == ("insertion of about 4 nt", "after 80")
    assert not len(reports.outliers(batch))


@pytest.mark.parametrize("mode", MODES)
def test_a_deleted_hairpin_is_one_departure(model, mode):
    batch = rnadp.align_all(model, [gene[:42] + gene[64:] for gene in GENES], mode=mode)
    assert [row[:3] for row in reports.departures(batch).rows] == [("columns deleted", "43-64", 20)]


def test_departures_count_only_the_reads_that_cover_a_place(model):
    reads = [unpaired(gene)[:80] for gene in GENES[:8]] + [gene[66:] for gene in GENES]
    (helix,) = reports.departures(rnadp.align_all(model, reads, mode="semiglobal"))
    assert (helix["columns"], helix["sequences"]) == ("43-50 with 57-64", 8) and helix["observed %"] > 70


@pytest.mark.parametrize("mode", MODES)
def test_the_models_own_sequences_do_not_depart_from_it(model, mode):
    drawn = [parse.sequence for parse in model.sample(100, seed=1)]
    assert not len(reports.departures(rnadp.align_all(model, drawn, mode=mode)))


def test_expectations_are_the_shares_among_drawn_parses():
    model = rnadp.build(rnadp.read_alignment(example("trna-120.sto")))
    expectation = expectation_of(model)
    tally = Tally(model.tree.consensus_columns, expectation.pairs)
    for parse in model.sample(2000, seed=1):
        tally.add(footprint_of_parse(parse))
    inner = slice(8, -8)  # a deletion at an end counts as missing data
    for found, among, expected in (
        (tally.broken, tally.judged, expectation.broken),
        (tally.deleted[inner], tally.covering[inner], expectation.deleted[inner]),
        (tally.inserting[inner], tally.continuing[inner], expectation.inserting[1:][inner]),
    ):
        assert share(found, among) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("mode", MODES)
def test_tables_and_charts_read_rows_alike(model, mode):
    genes = ["C" * 20 + GENE[:60], GENE[30:90], GENE[:44] + "NC" * 15 + GENE[60:], unpaired(GENE)]
    batch = rnadp.align_all(model, genes, mode=mode)
    for result, row in zip(batch, footprints_of_alignment(batch.alignment), strict=True):
        np.testing.assert_equal(tuple(row), tuple(footprint_of_parse(result.parse_tree)))


def test_no_pairs_and_no_aligned_sequences():
    model = rnadp.build(rnadp.Alignment(["a"], [GENE[:30]]), structure="." * 30)
    batch = rnadp.align_all(model, {"protein": "MEEPQSDLLE", "good": GENE[:30]})
    for part in batch, batch[:1]:
        assert reports.outliers(part)["name"] == ["protein"] and not len(reports.departures(part))
    assert not len(reports.outliers(batch[:0]))


def test_trusted_trnas_are_not_listed_for_a_long_variable_arm(shared):
    model = rnadp.build(rnadp.read_alignment(shared / "accuracy" / "trna.train.sto"))
    batch = rnadp.align_all(model, rnadp.read_sequences(shared / "accuracy" / "trna.test.fa"))
    assert sum(length >= 84 for length in batch.scores["length"]) >= 9
    assert len(reports.outliers(batch)) <= 2 and not len(reports.departures(batch))
