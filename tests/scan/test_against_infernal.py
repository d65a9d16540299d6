"""Scores and E-values beside those of `cmsearch`, on the calibrated models of Infernal's test suite."""

import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

import rnadp

EXAMPLES = Path("/usr/share/doc/infernal/examples/testsuite")
CLEAR = 1e-5  # an E-value
BITS = 0.5
FACTOR = 2


class Theirs(NamedTuple):
    sequence: str
    strand: str
    start: int
    end: int
    is_cut: bool
    score: float
    evalue: float


@pytest.fixture
def cmsearch(program, tmp_path):
    """Gives the clear hits. Infernal would otherwise score a model that has no pairs by its HMM alone."""
    command = [program("cmsearch"), "--cpu", "0", "--nohmmonly", "--tblout", tmp_path / "hits"]
    if not EXAMPLES.is_dir():
        pytest.skip("no calibrated model of Infernal's")

    def run(model, sequences, *options):
        files = [EXAMPLES / model, EXAMPLES / sequences]
        subprocess.run([*command, "-E", str(CLEAR), *options, *files], capture_output=True, check=True)
        lines = (tmp_path / "hits").read_text().splitlines()
        hits = [as_hit(line.split()) for line in lines if not line.startswith("#")]
        assert hits
        return hits

    return run


def as_hit(fields):
    first, last = sorted(map(int, fields[7:9]))
    return Theirs(fields[0], fields[9], first - 1, last, fields[10] != "no", *map(float, fields[14:16]))


def paired(theirs, model, sequences, filter="default"):
    """Each of their hits with the one of ours that overlaps it."""
    hits = rnadp.search(EXAMPLES / model, EXAMPLES / sequences, filter=filter, threads=1, progress=False)
    for their in theirs:
        on_strand = [hit for hit in hits if (hit.sequence, hit.strand) == (their.sequence, their.strand)]
        ours = [hit for hit in on_strand if hit.start < their.end and their.start < hit.end]
        assert len(ours) == 1, their
        yield ours[0], their


def check_agreement(ours, their):
    assert ours.score == pytest.approx(their.score, abs=BITS), their
    assert 1 / FACTOR < ours.evalue / their.evalue < FACTOR, their


@pytest.mark.parametrize(
    ("model", "sequences"),
    [
        ("tRNA.c.cm", "1k-tRNA.fa"),
        ("tRNA.c.cm", "10k-tRNA.fa"),
        ("tRNA.c.cm", "mito-ascaris.fa"),
        ("tRNA-Sec.c.cm", "emitted-5.fa"),
        ("Vault.c.cm", "10k-Vault.fa"),
        ("snR75.c.cm", "emitted-snR75.fa"),
        ("snR75.c.cm", "1k-snR75.fa"),
        ("Plant_SRP.c.cm", "1k-4.fa"),
        ("rnaseP-eubact.c.cm", "rnaseP-bsu.fa"),
    ],
)
def test_clear_hits_have_infernals_scores_and_evalues(model, sequences, cmsearch):
    """The two programs charge differently for a cut, so only whole hits are compared."""
    whole = [their for their in cmsearch(model, sequences) if not their.is_cut]
    assert whole
    for ours, their in paired(whole, model, sequences):
        check_agreement(ours, their)


def test_without_filters_the_spans_are_the_same_and_the_scores_closer(cmsearch):
    files = "tRNA.c.cm", "emitted-tRNA.fa"
    for ours, their in paired(cmsearch(*files, "--max"), *files, filter="none"):
        assert (ours.start, ours.end) == (their.start, their.end)
        assert ours.score == pytest.approx(their.score, abs=0.15)


def test_records_that_are_whole_genes_are_not_taken_for_fragments(cmsearch):
    files = "Vault.c.cm", "vault.fa"
    for ours, their in paired(cmsearch(*files), *files):
        assert (ours.cut_5 or ours.cut_3) == their.is_cut, their
        check_agreement(ours, their)
