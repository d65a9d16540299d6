from itertools import pairwise

import pytest
from chart_checks import VEGA, check_chart, marks, words_in

import rnadp
from rnadp import plots

STRUCTURE = "..((((((....)))))).."
GENE = "AAGGCGAGUUCGCGCGCCAA"  # its pair 7:14 is A-G


def alignment(rows, **annotation):
    return rnadp.Alignment([f"row{k}" for k in range(len(rows))], rows, {"SS_cons": STRUCTURE} | annotation)


@pytest.fixture(scope="module")
def model():
    return rnadp.build(alignment([GENE] * 20), entropy=1.3, weights="none")


def panels(chart, field="value"):
    """For each panel's title, a field's values by column."""
    spec = chart.to_dict()
    tables = {panel["title"]["text"]: panel.get("data", spec.get("data")) for panel in spec["vconcat"]}
    return {
        title: {row["column"]: row[field] for row in spec["datasets"][table["name"]]}
        for title, table in tables.items()
    }


def red_columns(chart):
    clear = panels(chart, "is_clear")
    return {title: [column for column in clear[title] if clear[title][column]] for title in clear}


def test_column_profile_counts_what_was_planted():
    msa = alignment(["GA.AC", "GAaAC", "G-.AA", "GA.AU"], SS_cons="(...)", RF="xx.xx")
    deleted, inserted, broken = panels(plots.column_profile(msa)).values()
    assert deleted == {1: 0, 2: 0.25, 3: 0, 4: 0}
    assert inserted == {1: 0, 2: 0.25, 3: 0}
    assert broken == {1: 0.25, 4: 0.25}


def test_shares_are_of_the_rows_that_cover_a_column():
    rows = ["GGAAACC", "GAAAACC", "GNAAACC", "GG-AA--", "---AACC", "-------"]
    covered, deleted, _, broken = panels(plots.column_profile(alignment(rows, SS_cons="((...))"))).values()
    assert (covered[1], covered[4]) == (0.6667, 0.8333)
    assert deleted == {1: 0, 2: 0, 3: 0.25, 4: 0, 5: 0, 6: 0, 7: 0}
    assert broken == {1: 0, 2: 0.5, 6: 0.5, 7: 0}


def test_the_familys_own_odd_pair_raises_no_alarm(model):
    msa = alignment([GENE] * 30)
    assert panels(plots.column_profile(msa))["Paired, but not as A-U, G-C or G-U"][7] == 1
    chart = plots.column_profile(msa, model=model)
    assert not any(panels(chart)["Pair broken"].values()) and not any(red_columns(chart).values())
    assert all(0 < share < 0.15 for share in panels(chart, "expected")["Pair broken"].values())


def test_a_real_excess_is_red(model):
    changed = GENE[:3] + "C" + GENE[4:9] + "-" + GENE[10:]
    chart = plots.column_profile(alignment([changed] * 20 + [GENE] * 10), model=model)
    assert red_columns(chart) == {"Deleted": [10], "Followed by an insertion": [], "Pair broken": [4, 17]}
    assert "clearly more than expected" in words_in(chart)


def test_the_model_must_have_the_alignments_columns(model):
    with pytest.raises(rnadp.InputError, match="5 consensus columns, and the model 20"):
        plots.column_profile(alignment(["GAAAC"], SS_cons="(...)"), model=model)


@pytest.mark.parametrize("score", [-500.0, 10.0, 500.0])
def test_the_worst_five_are_labelled_apart_and_within_the_chart(score):
    names = [f"{k}{'W' * 40}" for k in range(7)]
    rows = [(f"s{k}", 70 + k, float(k)) for k in range(30)] + [(name, 100, score) for name in names]
    scores = rnadp.Table(("name", "length", "score"), [*rows, ("failed", 9, None)])
    chart = plots.batch_scores(scores, marked=["failed", *reversed(names)])
    labels = marks(chart, "text")
    assert sorted(label["text"][0] for label in labels) == list("23456")
    heights = sorted(label["y"] for label in labels)
    assert heights[0] >= 5 and heights[-1] <= 215
    assert all(lower - upper >= labels[0]["fontSize"] for upper, lower in pairwise(heights))
    data, metadata = chart._repr_mimebundle_()
    check_chart(data[VEGA])
    assert metadata["image/png"]["width"] <= 900
