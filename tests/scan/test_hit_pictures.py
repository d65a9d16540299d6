"""The pictures and the findings, of hits that are made up."""

from types import SimpleNamespace

import pytest
from chart_checks import VEGA, check_chart, marks, rows, words_in

from rnadp import plots, reports
from rnadp.cm._tail import Tail
from rnadp.scan._hit import Hit
from rnadp.scan._hits import Hits, Searched

TAIL = Tail(slope=0.7, origin=-4, threshold=4, residues=1_600_000, hits=200_000, share=0.004)
SIZE = 1e6
LEAST = 20
NAMES = ["<u>a</u>&amp;", "\"'];datum.x", "$a$\\n{b}", "__proto__", "constructor"]


def hit(start, score=50.0, *, model=0, record=0, strand="+", name=None, bias=0.0, cut=False):
    name = name or f"contig{record}"
    return Hit(model, record, name, "", start, start + 100, strand, score, bias, 0, 70, cut, False, "ACGU")


def hits_of(found, families=("tRNA",), lengths=None, tail=TAIL):
    lengths = lengths or {one.sequence_index: 1000 for one in found}
    least = (LEAST,) * len(families)
    searched = Searched("genome.fa", 100_000, 500_000, SIZE, "default", "score >= 20", lengths, least)
    return Hits([SimpleNamespace(name=name) for name in families], found, [tail] * len(families), searched)


def test_the_map_is_to_scale_with_each_strand_on_its_side():
    found = [hit(2**31, 60), hit(2**30, 50, record=4, strand="-")]
    chart = plots.hit_map(hits_of(found, lengths={0: 2**32, 4: 2**31}))
    lines = [rule for rule in marks(chart, "rule") if rule.get("strokeWidth", 1) == 1]
    minus, plus = marks(chart, "symbol")
    left = lines[0]["x"]
    shares = [(x - left) / (lines[0]["x2"] - left) for x in (lines[1]["x2"], plus["x"], minus["x"])]
    assert shares == pytest.approx([0.5, 0.5, 0.25])
    assert plus["y"] < lines[0]["y"] < lines[1]["y"] < minus["y"]


def test_the_map_marks_truncation_and_overlap_and_hides_neither_rival():
    found = [hit(0, 90, cut=True), hit(300, 80), hit(300, 70, model=1), hit(300, 60, model=1, strand="-")]
    hits = hits_of(found, ["tRNA", "tRNA"])
    chart = plots.hit_map(hits)
    kinds = [(row["start"], row["kind"]) for row in reversed(rows(chart, "kind"))]
    assert kinds == [(1, "truncated"), (301, "overlapping"), (301, "overlapping"), (301, "whole")]
    _, beaten, best, _ = marks(chart, "symbol")
    assert beaten["y"] != best["y"] and beaten["fill"] != best["fill"]
    assert rows(plots.hit_map(hits[1:2]), "kind")[0]["kind"] == "overlapping"


def test_scores_are_counted_from_the_top_beside_their_evalues():
    chart = plots.hit_scores(hits_of([hit(200 * k, score) for k, score in enumerate([30, 2000, 30, 45])]))
    table = [row for dataset in chart.to_dict()["datasets"].values() for row in dataset]
    found, chance, threshold = (
        [(row["score"], row["hits"]) for row in table if row["line"] == line]
        for line in ("found", "by chance", "threshold")
    )
    assert found == [(30, 4), (45, 2), (2000, 1)] and {score for score, _ in threshold} == {LEAST}
    assert chance and all(count == pytest.approx(TAIL.evalue(score, SIZE)) for score, count in chance)
    weakest, next_weakest, _ = marks(chart, "symbol")
    assert next_weakest["x"] - weakest["x"] > 20  # 4 pixels, on a linear scale


def test_a_large_search_stays_small_and_says_what_is_left_out():
    families = [f"{k}" + "W" * 300 for k in range(50)]
    reads = [hit(0, 20 + k / 100, model=k % 50, record=k, name="W" * 300) for k in range(1, 4001)]
    crowd = [hit(100 * k, 100 + k) for k in range(2000)]
    hits = hits_of(reads + crowd, families, {0: 200_000} | dict.fromkeys(range(1, 4001), 150))
    notes = {
        plots.hit_map: "Left out: 4,500 hits, and the 3,971 records with the weakest best hits",
        plots.hit_scores: "Left out: 43 models, with 3,440 hits",
    }
    for draw, note in notes.items():
        chart = draw(hits)
        data, metadata = chart._repr_mimebundle_()
        check_chart(data[VEGA])
        assert max(metadata["image/png"]["width"], metadata["image/png"]["height"]) <= 900
        assert note in chart.title.subtitle
    assert max(row["hits"] for row in rows(plots.hit_scores(hits), "hits")) == 2080


def test_names_stay_text_and_apart():
    found = [hit(0, model=k, record=k, name=name) for k, name in enumerate(NAMES)]
    for draw in plots.hit_map, plots.hit_scores:
        assert set(NAMES) <= words_in(draw(hits_of(found, NAMES)))
    twins = [hit(0, record=record, name="a\x1bb") for record in (2, 6)]
    assert {r"#3 a\x1bb", r"#7 a\x1bb"} <= words_in(plots.hit_map(hits_of(twins)))


def test_no_hits_and_no_calibration():
    assert "No hits in 100,000 records" in words_in(plots.hit_map(hits_of([])))
    assert {"by chance", "threshold"} <= words_in(plots.hit_scores(hits_of([])))
    uncalibrated = plots.hit_scores(hits_of([hit(0)], tail=None))
    assert "by chance" not in words_in(uncalibrated) and "no calibration" in uncalibrated.title.subtitle[1]
    assert reports.findings(hits_of([]))["topic"] == ["Searched", "Method", "Found"]


def test_findings_are_those_planted():
    found = [hit(0, cut=True), hit(200, 80), hit(250, 70, model=1), hit(400, bias=5), hit(600, 23, bias=4.9)]
    found += [hit(0, 22.9, record=record, strand="-") for record in range(1, 6)]
    said = dict(reports.findings(hits_of(found, ["tRNA", "Sec", "5S"])).rows)
    assert said["By family"] == "tRNA: 9; Sec: 1. 1 model had no hit." and "heuristic" in said["Method"]
    for topic, place in {
        "Truncated": "tRNA in contig0, 1 to 100 (+).",
        "Overlaps": "Sec in contig0, 251 to 350 (+).",
        "High bias": "tRNA in contig0, 401 to 500 (+).",
    }.items():
        assert said[topic].startswith("1 hit ") and said[topic].endswith(place)
    assert said["Near the threshold"].startswith("5 hits ")
    assert said["Near the threshold"].endswith("contig3, 1 to 100 (-); and 2 more.")
    assert reports.findings(hits_of([hit(0)]))["finding"][-4:] == ["None."] * 4
