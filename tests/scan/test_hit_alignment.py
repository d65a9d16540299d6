"""The hits' alignment, and building a model from it."""

import logging
import pickle
import subprocess
from dataclasses import replace

import pytest
from made_hits import hit, hits_of, trna_model, written

import rnadp
from rnadp.data import example

TRNAS = [sequence.residues for sequence in rnadp.read_sequences(example("trna.fa"))]


def placed_at(start, residues, score=50.0, **fields):
    return hit(start, start + len(residues), score, residues=residues, **fields)


def residues_of(row):
    return "".join(filter(str.isalpha, row)).upper()


@pytest.fixture(scope="module")
def hits():
    whole = [placed_at(100 * n, rna, 90.0 - n, strand="+-"[n % 2]) for n, rna in enumerate(TRNAS[:4])]
    cut = [
        placed_at(0, TRNAS[0][4:], 30.0, cut_5=True, sequence="read1", description="short\nof 4"),
        placed_at(0, TRNAS[0][:50], 20.0, cut_3=True, sequence="read2", strand="-"),
        placed_at(0, TRNAS[0][12:60], 10.0, cut_5=True, cut_3=True, sequence="read3"),
    ]
    return hits_of(whole + cut)


def test_rows_hold_the_hits_under_infernals_names(hits):
    alignment = hits.alignment
    assert alignment is hits.alignment
    assert [residues_of(row) for row in alignment.rows] == [one.residues for one in hits]
    assert alignment.names[:2] == [f"chr1/1-{len(TRNAS[0])}", f"chr1/{100 + len(TRNAS[1])}-101"]
    assert (alignment.name, set(alignment.column_annotation)) == ("tRNA", {"SS_cons", "RF"})
    assert len(hits[:2].alignment) == 2
    assert pickle.loads(pickle.dumps(hits)).alignment == alignment


def test_only_cut_sides_are_missing_and_the_rest_lies_as_in_the_whole_gene(hits):
    rows = hits.alignment.rows
    ends = [(row.startswith("~"), row.endswith("~")) for row in rows]
    assert ends == [(False, False)] * 4 + [(True, False), (False, True), (True, True)]
    for row in rows[4:]:
        assert all(symbol in ("~", whole) for symbol, whole in zip(row, rows[0]))


def test_only_a_cut_hit_is_aligned_with_cuts():
    part = TRNAS[0][30:]
    cut, whole = hits_of([placed_at(0, part, cut_5=True), placed_at(100, part)]).alignment.rows
    expected = [rnadp.align(trna_model(), part, mode="local", truncation=may) for may in (True, False)]
    alignment = trna_model().to_alignment([result.parse_tree for result in expected])
    assert alignment.rows[0] != alignment.rows[1]
    assert [cut.lstrip("~"), whole] == [alignment.rows[0].lstrip("-."), alignment.rows[1]]


def test_build_takes_cut_hits_as_fragments(hits, tmp_path, caplog):
    hits.save(tmp_path / "hits.sto.gz")
    with caplog.at_level(logging.INFO, "rnadp"):
        model = rnadp.build(rnadp.read_alignment(tmp_path / "hits.sto.gz"))
    assert "Found 3 fragments" in caplog.text
    assert (model.name, model.tree.base_pairs) == ("tRNA", trna_model().tree.base_pairs)


def test_cmbuild_takes_the_alignment(hits, program, tmp_path):
    hits.save(tmp_path / "hits.sto")
    command = [program("cmbuild"), "--p7ml", tmp_path / "out.cm", tmp_path / "hits.sto"]
    subprocess.run(command, check=True, capture_output=True)


def test_names_are_made_usable_and_distinct():
    found = [placed_at(0, "GGGAAACCC", sequence="#a b", sequence_index=index) for index in range(2)]
    with pytest.warns(rnadp.InputWarning, match="duplicate name"):
        assert hits_of(found).alignment.names == ["_#a_b/1-9", "_#a_b/1-9_2"]


def test_each_family_with_hits_has_its_own(tmp_path):
    toy = rnadp.build(rnadp.read_alignment(example("toy.sto")))
    found = [placed_at(0, TRNAS[0]), placed_at(0, toy.consensus, model_index=2)]
    hits = hits_of(found, ["tRNA", "absent", replace(toy, name="toy")])
    with pytest.raises(rnadp.InputError, match=r"hits\.of\(family\)"):
        _ = hits.alignment
    hits.save(tmp_path / "all.sto")
    assert list(rnadp.read_alignments(tmp_path / "all.sto")) == [
        hits.of(n).alignment for n in ("tRNA", "toy")
    ]


def test_no_hits_give_no_rows():
    hits = hits_of([])
    assert (len(hits.alignment), hits.alignment.columns) == (0, trna_model().tree.consensus_columns)
    assert written(hits, "stockholm") == ""
    with pytest.raises(rnadp.InputError):
        rnadp.build(hits.alignment)


def test_a_hit_that_cannot_be_aligned_is_left_out_with_a_warning():
    hits = hits_of([placed_at(0, "A" * 100_001), placed_at(200_000, TRNAS[0], cut_3=True)])
    with pytest.warns(rnadp.InputWarning, match="left 'chr1/1-100001' out of the alignment: .*100,000"):
        assert [residues_of(row) for row in hits.alignment.rows] == [TRNAS[0]]
