"""The order, the table, the overlaps and the displays of hits."""

import pickle
import random
from dataclasses import replace
from types import SimpleNamespace

import pytest
from made_hits import hit, hits_of, trna_model

import rnadp
from rnadp.cm._tail import Tail


def test_the_table_counts_from_one_and_ascends_on_both_strands():
    fields = {"strand": "-", "evalue": 1.23456e-9, "bias": 0.25, "cut_3": True, "sequence_index": 4}
    (row,) = hits_of([hit(0, 40, 31.23456, model_start=2, model_end=41, **fields)]).table
    assert list(row.items()) == [
        ("family", "tRNA"),
        ("sequence", "chr1"),
        ("start", 1),
        ("end", 40),
        ("strand", "-"),
        ("score", 31.235),
        ("evalue", 1.23e-9),
        ("bias", 0.25),
        ("model_from", 3),
        ("model_to", 41),
        ("truncated", "3'"),
        ("overlap", ""),
        ("model_number", 1),
        ("record_number", 5),
    ]


def test_hits_go_by_evalue_unless_one_has_none():
    found = [hit(score=90, evalue=1e-3), hit(score=20, evalue=1e-5, model_index=1)]
    assert hits_of(found, "ab").table["overlap"] == ["best", "under b"]
    found.append(hit(score=50, model_index=2))
    assert hits_of(found, "abc").table["family"] == ["a", "c", "b"]


def test_the_order_given_does_not_matter():
    places = [(m, r, start, s) for m in (0, 1) for r in (0, 1) for start in (5, 500) for s in "+-"]
    tied = [hit(p, p + 9, evalue=0.0, model_index=m, sequence_index=r, strand=s) for m, r, p, s in places]
    assert list(hits_of(tied[::-1], "ab")) == tied


def marks_by_every_pair(hits):
    marks = []
    for place, one in enumerate(hits):
        rivals = [
            index
            for index, other in enumerate(hits)
            if index != place
            and (other.sequence_index, other.strand) == (one.sequence_index, one.strand)
            and max(other.start, one.start) < min(other.end, one.end)
        ]
        better = [hits.models[hits[index].model_index].name for index in rivals if index < place]
        marks.append(f"under {better[0]}" if better else "best" if rivals else "")
    return marks


@pytest.mark.parametrize("span", [4, 30, 200, 2000])
def test_overlaps_are_those_found_by_trying_every_pair(span):
    draw = random.Random(span)
    models = [replace(trna_model(), name=f"m{index}") for index in range(70)]
    for count in range(0, 70, 3):
        found = []
        for index in range(count):
            start = 2**32 + draw.randrange(span)
            where = {"sequence_index": draw.randrange(2), "strand": draw.choice("+++-")}
            found.append(hit(start, start + draw.randint(1, 40), draw.random(), model_index=index, **where))
        hits = hits_of(found, models)
        assert hits.table["overlap"] == marks_by_every_pair(hits)


def test_a_pile_of_hits_is_not_taken_pair_by_pair():
    hits = hits_of([hit(score=-index, model_index=min(index, 1)) for index in range(50_000)], "ab")
    assert hits[:1].table["overlap"] + hits[-1:].table["overlap"] == ["best", "under a"]


@pytest.fixture
def mixed():
    models = [replace(trna_model(), name=name, accession=f"RF0000{n}.2") for n, name in enumerate("abb")]
    found = [hit(score=60), hit(score=50, model_index=1), hit(200, 270, 40, model_index=2, sequence_index=1)]
    return hits_of(found, models, least=(10.0, 11.0, 12.0))


def test_slices_and_families_keep_their_marks(mixed):
    assert len(mixed) == 3
    assert mixed[-1].score == 40
    assert mixed[1:].table["overlap"] == ["under a", ""]
    second = mixed.of("#2")
    assert second.table["overlap"] == ["under a"]
    assert (second.models, second.searched.least, second[0].model_index) == ([mixed.models[1]], (11.0,), 0)
    assert len(mixed.models) == len(mixed.tails) == 3


def test_a_family_is_chosen_by_name_accession_place_or_model(mixed):
    chosen = [mixed.of(key) for key in ("a", "RF00001", "#3", mixed.models[2])]
    assert [one.table["score"] for one in chosen] == [[60], [50], [40], [40]]
    for key, cause in [("b", "2 models are named 'b'"), ("c", "no model is named"), (0, "none of the")]:
        with pytest.raises(rnadp.InputError, match=cause):
            mixed.of(key)


def test_hits_survive_pickling(mixed):
    copy = pickle.loads(pickle.dumps(mixed[1:]))
    assert (copy.table.rows, copy.searched) == (mixed[1:].table.rows, mixed.searched)


def test_the_summary(mixed):
    mixed.tails[0] = Tail(0.7, -5.0, 2.0, 1_600_000, 1000, 0.01)
    assert mixed.summary(rows=2).splitlines() == [
        "Searched genome.fa (3 sequences, 12,000 residues, both strands) with 3 models.",
        "Filter: default. It is a heuristic, and can miss members that `none` finds.",
        "3 hits at E <= 0.01. E-values are for 24,000 residues.",
        "",
        "family  model  hits",
        "a          #1     1",
        "b          #2     1",
        "b          #3     1",
        "",
        "family  sequence  start  end  strand  score  overlap",
        "a       chr1         11   82  +        60.0  best",
        "b       chr1         11   82  +        50.0  under a",
        "... and 1 more",
    ]
    assert mixed.summary().splitlines()[-1].split()[:4] == ["b", "#3", "chr1", "#2"]


def test_no_hits_show_as_such():
    hits = hits_of([], "ab", filter="none")
    assert hits.summary().splitlines()[1:] == ["Filter: none.", "0 hits at E <= 0.01."]
    assert repr(hits) == "<Hits: 0 hits of 2 models, at E <= 0.01>"
    assert "0 hits" in hits._repr_html_()
    assert hits.table["family"] == []


def test_many_hits_and_families_are_cut_short():
    hits = hits_of([hit(model_index=index % 40) for index in range(1500)], [f"m{n}" for n in range(42)])
    for said in ("... and 10 more with hits", "2 models had no hit", "... and 1,400 more"):
        assert said in hits.summary()
    assert "... and 1,490 more" in repr(hits)
    assert hits._repr_html_().count("<tr>") == 11


def test_names_stay_text():
    name = "<b>\x1b[2J\n\u202e\udc80"
    found = [hit(sequence=name), hit(sequence=name, model_index=1)]
    hits = hits_of(found, [name, "x" * 9999], source=name)
    for text in (hits.summary(), repr(hits), hits._repr_html_()):
        assert r"\x1b[2J\n\u202e\udc80" in text
        assert text.replace("\n", "").isprintable()
        assert len(text) < 2000
    assert "<b>" not in hits._repr_html_()


@pytest.mark.parametrize(("shell", "charts"), [(SimpleNamespace(kernel=True), 2), (SimpleNamespace(), 0)])
def test_a_notebook_gets_charts_and_a_terminal_none(mixed, monkeypatch, shell, charts):
    shown = []
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    monkeypatch.setattr("IPython.display.display", lambda *items, **_: shown.extend(items))
    mixed._ipython_display_()
    table, *others = shown
    assert "under a" in table["text/html"]
    assert ["$schema" in chart.to_dict(validate=False) for chart in others] == [True] * charts
