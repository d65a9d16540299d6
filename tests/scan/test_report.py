"""`rnadp report search`, and the demo's search."""

import re
from pathlib import Path

import pytest
from browser_checks import scroll_to_last_cell
from click.testing import CliRunner
from playwright.sync_api import expect

import rnadp
from rnadp.cli import _demo, main
from rnadp.data import example

MARKUP = "<u>$a$</u>"
# The tRNA genes of NC_000932.1 that lie in genome.fa and have no intron, by their first residue there.
# The record's trnS at 35,312 is given 628 residues, on the other strand.
GENES = {27373: "+", 29801: "-", 30323: "-", 30466: "-", 31369: "+", 35312: "-"}
GENES |= {36490: "+", 36704: "-", 44827: "+", 46213: "-", 48175: "+"}
BEFORE_THE_PIECE = 27000


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report(*arguments, **options):
    return CliRunner().invoke(main, ["report", "search", *map(str, arguments)], **options)


def test_the_demo_finds_the_annotated_genes(capsys):
    _demo._search_a_genome()
    found = re.findall(r"chloroplast +([\d,]+) +[\d,]+ +([+-])", capsys.readouterr().out)
    best = {BEFORE_THE_PIECE + int(start.replace(",", "")): strand for start, strand in found[: len(GENES)]}
    assert best == GENES


def test_a_report_of_several_models_opens_with_nothing_else(visit):
    trna = example("trna.sto").read_text()
    twin = re.sub(r"#=GF ID .*", f"#=GF ID {MARKUP}\x01", trna)  # a chart cannot hold that character
    Path("models.sto").write_text(trna + twin + example("toy.sto").read_text())
    piece = rnadp.read_sequences(example("genome.fa"))[0].residues[:3000]
    options = "-T", 30, "--filter", "fast", "-o", "out.html"
    result = report("models.sto", "-", *options, input=f">{MARKUP}\uffff {MARKUP}\n{piece}\n>bad\nAC?U\n")
    assert (result.exit_code, result.stdout) == (1, "")
    error, warning = result.stderr.splitlines()
    assert error.startswith("Error: line 4: 'bad' was not searched") and "%EF%BF%BF" in warning

    page = visit(Path("out.html").resolve().as_uri())
    widths = page.locator("img").evaluate_all("pictures => pictures.map(picture => picture.naturalWidth)")
    assert len(widths) == 4 and min(widths) > 300 and page.locator("u").count() == 0
    expect(page.locator(".rnadp-viewer .names")).to_have_count(page.locator("script").count())
    assert scroll_to_last_cell(page).startswith(MARKUP)
    text = page.inner_text("body")
    assert "Filter: fast" in text and rf"{MARKUP}\x01: 2" in text and "2 hits overlapping" in text
    assert "1 other sequence could not be searched" in text and "'bad' was not searched" in text
    hits = rnadp.search("models.sto", {MARKUP: piece}, score=30, filter="fast")
    hits.save("expected.gff3")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download hits.gff3").click()
    features = [
        re.findall(r"\t(\d+\t\d+\t.*?\t[+-])\t", Path(path).read_text())
        for path in (download.value.path(), "expected.gff3")
    ]
    assert len(hits) == len(features[0]) == 4 and features[0] == features[1]
