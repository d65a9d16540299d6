"""`--posteriors` and `--mask`, and what they write."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rnadp
from rnadp._core.structure import parse_structure
from rnadp.cli import main
from rnadp.data import example

pytestmark = pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
FAMILY = rnadp.read_alignment(example("trna.sto"))
MODEL = rnadp.build(FAMILY)
TRNAS = rnadp.read_sequences(example("trna.fa"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def batch():
    return rnadp.align_all(MODEL, TRNAS, posteriors=True)


def align(options, sequences=None, status=0):
    arguments = ["align", str(example("trna.sto")), str(sequences or example("trna.fa")), *options.split()]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == status, result.output
    return result


def symbol(probability):
    return "*" if probability >= 0.95 else str(int(10 * probability + 0.5))


def by_column(batch):
    columns = [[] for _ in range(MODEL.tree.consensus_columns)]
    for result in batch:
        for column, position in zip(columns, result.parse_tree.positions):
            if position >= 0:
                column.append(result.confidence[position])
    return columns


def test_the_lines_hold_each_residue_and_the_mean_of_each_column(batch):
    alignment = batch.alignment
    assert alignment.rows == rnadp.align_all(MODEL, TRNAS).alignment.rows
    for result, row in zip(batch, alignment.rows):
        symbols = map(symbol, result.confidence)
        expected = "".join(next(symbols) if letter.isalpha() else "." for letter in row)
        assert alignment.residue_annotation[result.name, "PP"] == expected
    means = (symbol(np.mean(column)) if column else "." for column in by_column(batch))
    expected = "".join("." if mark == "." else next(means) for mark in alignment.reference)
    assert alignment.column_annotation["PP_cons"] == expected and len(set(expected)) > 2


def test_without_inserts_the_lines_lose_the_same_columns(batch):
    whole = batch.alignment
    kept = [c for c, mark in enumerate(whole.reference) if mark != "."]
    expected = {key: "".join(line[c] for c in kept) for key, line in whole.residue_annotation.items()}
    assert batch.to_alignment(consensus_only=True).residue_annotation == expected


def test_the_command_writes_what_python_does(batch):
    align("--posteriors -o out.sto --scores out.tsv")
    assert Path("out.sto").read_text() == batch.alignment.text()
    assert rnadp.read_alignment("out.sto") == batch.alignment
    table = pd.read_csv("out.tsv", sep="\t")
    assert table.columns[-2:].tolist() == ["total_score", "mean_confidence"]
    assert table["total_score"].tolist() == pytest.approx([one.total_score for one in batch], abs=1e-3)
    assert table["mean_confidence"].tolist() == pytest.approx(
        [one.confidence.mean() for one in batch], abs=1e-4
    )
    assert "left out the confidences" in align("--posteriors --format afa").stderr


@pytest.mark.parametrize("mask", [0.8, 0.99])
def test_a_mask_keeps_the_sure_columns_and_the_pairs_among_them(batch, mask):
    kept = [c for c, column in enumerate(by_column(batch)) if np.mean(np.array(column) >= mask) >= 0.95]
    told = align(f"--mask {mask} -o out.sto").stderr
    assert 0 < len(kept) < 72 and f"removed {72 - len(kept)} of 72 consensus columns" in told
    masked = rnadp.read_alignment("out.sto")
    assert masked == batch.to_alignment(mask=mask)
    assert masked.rows == [
        "".join(row[c] for c in kept) for row in batch.to_alignment(consensus_only=True).rows
    ]
    partners = [kept.index(p) if p in kept else -1 for p in MODEL.tree.partners[kept]]
    assert parse_structure(masked.structure).tolist() == partners


def test_empty_columns_go_unless_the_family_fills_them():
    reads = rnadp.align_all(MODEL, {"read": TRNAS[0].residues[20:60]}, mode="semiglobal", posteriors=True)
    assert "-" not in reads.to_alignment(mask=0).rows[0]
    with_family = reads.to_alignment(mask=0, family=FAMILY)
    assert with_family.columns == 72 and list(with_family.residue_annotation)[-1] == ("read", "PP")


def test_a_mask_that_leaves_nothing_keeps_the_work():
    Path("n.fa").write_text(f">n\n{'N' * 40}\n")
    assert "leaves no column" in align("--mask 0.99 -o out.sto", "n.fa", status=2).stderr
    assert "had --posteriors" in align("-o out.sto --resume", "n.fa", status=2).stderr
    align("--mask 0 -o out.sto --resume", "n.fa")
    assert rnadp.read_alignment("out.sto").rows == ["N" * 40]


@pytest.mark.parametrize("mask", [95, -0.1, float("nan"), "0.9", True])
def test_a_mask_must_be_a_probability(batch, mask):
    with pytest.raises(rnadp.InputError, match="probability from 0 to 1"):
        batch.to_alignment(mask=mask)


def test_a_mask_needs_posteriors():
    with pytest.raises(rnadp.InputError, match="posteriors=True"):
        rnadp.align_all(MODEL, TRNAS[:1]).to_alignment(mask=0.5)
    assert "probability from 0 to 1" in align("--mask 95", status=2).stderr


@pytest.mark.parametrize(
    "options", ["--posteriors", "--mask 0.9", f"--posteriors --with-family {example('trna.sto')}"]
)
def test_infernal_builds_from_it(options, program):
    align(f"{options} --mode semiglobal -o out.sto")
    subprocess.run([program("cmbuild"), "--hand", "out.cm", "out.sto"], check=True, capture_output=True)
    assert rnadp.read_model("out.cm").sequence_count == len(rnadp.read_alignment("out.sto"))


def test_ranks_write_the_same(batch, program):
    command = [program("rnadp"), "align", example("trna.sto"), example("trna.fa"), "--posteriors", "--mpi"]
    subprocess.run([program("mpiexec"), "-n", "2", *command, "-o", "out.sto"], check=True, timeout=300)
    assert rnadp.read_alignment("out.sto") == batch.alignment
