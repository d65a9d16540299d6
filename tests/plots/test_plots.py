import subprocess
import sys
from types import SimpleNamespace

import altair as alt
import numpy as np
import pytest
from chart_checks import VEGA, check_chart, rows, words_in

import rnadp
from rnadp import plots, teaching
from rnadp.cyk import Recorder
from rnadp.data import example
from rnadp.plots._binning import bin_matrix

HUMAN = "AAGACUUCGGAUCUGGCGACACCC"
NAMES = ["<u>a</u>&amp;", "\"'];datum.x", "$a$\\n{b}", "__proto__", "constructor", "structure"]


@pytest.fixture(scope="module")
def toy():
    return rnadp.build(rnadp.read_alignment(example("toy.sto")))


@pytest.fixture(scope="module")
def ssu():
    model = rnadp.build(rnadp.read_alignment(example("ssu.sto")))
    sequence = rnadp.read_sequences(example("ssu.fa"))[0]
    decks = Recorder()
    splits = Recorder()
    rnadp.score(model, "", engine="textbook", recorder=decks)
    aligned = rnadp.align(model, sequence, "divide", 1, recorder=splits, split_above=0)
    return SimpleNamespace(model=model, aligned=aligned, decks=decks, splits=splits)


def many_rows(msa, count):
    return rnadp.Alignment([f"s{k}" for k in range(count)], list(msa.rows) * count, msa.column_annotation)


def many_scores(count):
    return rnadp.Table(("name", "length", "score"), [(f"s{k}", 1500 + k % 90, k / 7) for k in range(count)])


@pytest.mark.parametrize(
    "draw",
    [
        lambda s: plots.guide_tree(s.model, s.aligned.alignment),
        lambda s: plots.states(s.model, first=600, nodes=1000),
        lambda s: plots.parse_tree(s.aligned.parse_tree),
        lambda s: plots.structure(s.aligned.structure, s.aligned.sequence),
        lambda s: plots.alignment(many_rows(s.aligned.alignment, 300), columns=2000, rows=300),
        lambda s: plots.column_profile(many_rows(s.aligned.alignment, 300)),
        lambda s: plots.column_profile(many_rows(s.aligned.alignment, 300), model=s.model),
        lambda s: plots.batch_scores(many_scores(50_000), marked=[f"s{k}" for k in range(9000)]),
        lambda s: plots.deck_lifetimes(s.decks, now=2000),
        lambda s: plots.splits(s.splits, problem=len(s.splits.splits) // 2),
        lambda s: plots.level_costs(s.splits),
    ],
    ids=lambda draw: draw.__code__.co_names[1],
)
def test_rrna_stays_small(ssu, draw):
    data, metadata = draw(ssu)._repr_mimebundle_()
    check_chart(data[VEGA])
    assert max(metadata["image/png"]["width"], metadata["image/png"]["height"]) <= 900


def test_binning_keeps_each_blocks_best():
    matrix = np.random.default_rng(0).normal(size=(1543, 1543))
    matrix[np.tri(1543, k=-1, dtype=bool)] = -np.inf
    blocks = bin_matrix(matrix, 48)
    assert 1000 < len(blocks) <= 48 * 49 / 2 and blocks["column_end"].max() == 1543
    assert all(
        b.value == matrix[b.row : b.row_end, b.column : b.column_end].max() for b in blocks.itertuples()
    )


def test_thinning_keeps_the_peak_of_live_decks_and_counts_every_score(ssu):
    live = rows(plots.deck_lifetimes(ssu.decks), "total")
    assert max(row["total"] for row in live) == max(ssu.decks.decks["live"])
    assert sum(row["sequences"] for row in rows(plots.batch_scores(many_scores(9000)), "sequences")) == 9000


def test_a_node_owns_the_columns_of_eddys_figure_2(toy):
    chart = plots.guide_tree(toy, rnadp.read_alignment(example("toy.sto")))
    for table in rows(chart, "letter", "node"), rows(chart, "owner", "node"):
        owned = [{row["column"] for row in table if row["node"] == node} for node in (6, 8, 17)]
        assert owned == [{4, 14}, {12}, {16, 27}]


def test_heat_maps_are_triangles_that_peak_at_the_optimum(toy):
    best = rnadp.align(toy, HUMAN)
    chart = plots.inside_outside(rnadp.cyk.inside_outside(toy, HUMAN), best.parse_tree, 46)
    decks = [table for table in chart.to_dict()["datasets"].values() if "bits" in table[0]]
    assert len(decks) == 3 and all(cell["j"] >= cell["i"] - 1 for deck in decks for cell in deck)
    peak = max(decks[2], key=lambda cell: cell["bits"])
    assert peak == {"i": 14, "j": 24, "bits": round(best.score, 2)}


@pytest.mark.filterwarnings("ignore::rnadp.InputWarning")
def test_names_stay_text_in_charts_and_displays(toy):
    batch = rnadp.align_all(
        toy, rnadp.read_sequences("".join(f">{name}\n{HUMAN}\n" for name in NAMES).encode())
    )
    for chart in plots.alignment(batch.alignment), plots.guide_tree(toy, batch.alignment):
        assert set(NAMES) <= words_in(chart)
    assert set(NAMES[:5]) <= words_in(plots.batch_scores(batch.scores, marked=NAMES[:5]))
    assert set(NAMES) <= words_in(plots.parse_tree({one.name: one.parse_tree for one in batch}))
    named = rnadp.Alignment(["a"], ["GAAAC"], {"SS_cons": "(...)"}, [("ID", NAMES[0])])
    pair = rnadp.cofold(*rnadp.read_sequences(f">{NAMES[0]}\n{HUMAN}\n>{NAMES[3]}\n{HUMAN}\n".encode()))
    assert {NAMES[0], NAMES[3]} <= words_in(plots.cofolding(pair))
    for result in batch, batch[0], batch.scores, batch.alignment, rnadp.build(named), pair:
        assert "&lt;u&gt;a&lt;/u&gt;&amp;amp;" in result._repr_html_() and "<u>" not in result._repr_html_()


def test_displays_are_cut_short(ssu):
    for result in ssu.model, ssu.aligned, many_rows(ssu.aligned.alignment, 300), many_scores(9000):
        assert len(result._repr_html_()) < 10_000


@pytest.mark.parametrize(
    "draw",
    [
        lambda toy: plots.guide_tree(toy, rnadp.read_alignment(example("trna.sto"))),
        lambda toy: plots.guide_tree(3),
        lambda toy: plots.states(toy, first=25),
        lambda toy: plots.structure("(...)", "GC"),
        lambda toy: plots.alignment(rnadp.read_alignment(example("toy.sto")), start=29),
        lambda toy: plots.deck_lifetimes(Recorder()),
        lambda toy: plots.splits(Recorder()),
        lambda toy: plots.batch_scores(many_scores(0)),
        lambda toy: plots.hirschberg_splits(teaching.hirschberg("A", "C").splits),
    ],
)
def test_bad_input(toy, draw):
    with pytest.raises(rnadp.InputError):
        draw(toy)


def test_only_themed_charts_leave_altairs_own_renderer():
    chart = alt.Chart(alt.Data(values=[{"x": 1}])).mark_point().encode(x="x:Q")
    assert "text/html" in chart._repr_mimebundle_() and VEGA in plots.themed(chart)._repr_mimebundle_()[0]


def test_importing_rnadp_loads_neither_altair_nor_jupyter():
    script = "import rnadp, sys; sys.exit(bool({'altair', 'IPython', 'ipywidgets'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_parse_tree_shows_what_is_flank_missing_and_replaced():
    rna = "GGCAUCGACUGUCAUUGCAAACUGACAGUCGAUGCCAUAGUCAGG"
    family = rnadp.Alignment([f"copy{k}" for k in range(10)], [rna] * 10)
    structure = "((((((((((((((........))))))))))))))........."
    model = rnadp.build(family, structure=structure, entropy=2, weights="none")
    local = rnadp.align(model, "AAAAC" * 5 + rna[:9] + "C" * 30 + rna[27:41], mode="local").parse_tree
    read = rnadp.align(model, rna[:12], mode="semiglobal").parse_tree
    assert {"flank", "25 nt", "replaced", "~", "columns 42 to 45 are missing"} <= words_in(
        plots.parse_tree(local)
    )
    assert plots.parse_tree(read).data["label"].tolist()[-1] == "missing"


def test_characters_that_would_abort_the_renderer_are_spelled_out():
    names = ["a\x1bb", "c\uffff"]
    scores = rnadp.Table(("name", "length", "score"), [(name, 4, 1.0) for name in names])
    grid = plots.alignment(rnadp.Alignment(names, ["ACGU", "AC-U"]))
    for chart in (grid, plots.batch_scores(scores, marked=names)):
        assert {r"a\x1bb", r"c\uffff"} <= words_in(chart)
