"""The viewer's page in chromium, with no kernel. `test_browser.py` has it in JupyterLab."""

import re
from html import unescape

import drawing_oracle as oracle
import pytest
from browser_checks import cell_at, keep_words, scroll_to_last_cell
from playwright.sync_api import expect

import rnadp
from rnadp import widgets
from rnadp._viewer import packing
from rnadp.data import example

MARKUP = "</script><script>document.title='run'</script><u>$x$&amp;"


@pytest.fixture
def show(visit, tmp_path):
    errors = []

    def open_viewer(*arguments, **options):
        html = widgets.view(*arguments, **options)._repr_html_()
        (tmp_path / "page.html").write_text(f'<!DOCTYPE html><meta charset="utf-8">{html}', "utf-8")
        page = visit((tmp_path / "page.html").as_uri())
        page.on("pageerror", errors.append)
        expect(page.locator(".names div").first).to_be_visible()
        return page

    yield open_viewer
    assert errors == []


def names(page):
    return page.locator(".names div")


def shown_drawing(page):
    return oracle.read(page.locator(".frame svg").evaluate("svg => svg.outerHTML"))


def test_every_cell_and_bead_has_the_colour_of_its_rule(show):
    msa = oracle.family(20)
    page = show(msa, inserts=True)
    pixels = """(canvas, points) => points.map(({x, y}) =>
        [...canvas.getContext("2d").getImageData(x - 5, y - 7, 1, 1).data.slice(0, 3)])"""
    cells = [(k, c) for k, row in enumerate(msa.rows) for c, letter in enumerate(row) if letter.isupper()]
    for colouring in "pairs", "base", "conservation", "confidence":
        page.get_by_label("Colour").select_option(colouring)
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        found = page.locator("canvas").evaluate(pixels, [cell_at(*cell) for cell in cells])
        colours = [f"#{bytes(pixel).hex().upper()}" for pixel in found]
        assert colours == [oracle.colour(msa, colouring, *cell) for cell in cells], colouring
        assert shown_drawing(page).colours == oracle.read(rnadp.draw(msa, colour=colouring).svg).colours


def test_scrolls_to_the_last_cell_with_names_and_ruler_in_place(show):
    rows = ["ACGU" * 400] * 2999 + ["ACGU" * 399 + "ACGN"]
    structure = "(" + "." * 1598 + ")"
    page = show(rnadp.Alignment([f"r{k}" for k in range(3000)], rows, {"SS_cons": structure}))
    keep_words(page)
    assert scroll_to_last_cell(page).startswith("r2999: N, residue 1,600; consensus column 1,600")
    expect(names(page).last).to_have_text("r2999")
    expect(names(page).last).to_be_in_viewport()
    header = {word["text"] for word in page.locator("canvas").evaluate("c => c.words") if word["y"] < 32}
    assert {"1600", ")"} <= header

    box = page.locator("canvas").bounding_box()
    page.mouse.dblclick(box["x"] + box["width"] - 9, box["y"] + box["height"] - 8)  # goes to its partner
    page.wait_for_function("document.querySelector('.grid').scrollLeft == 0")


def test_inserts_collapse_and_a_partner_is_lit(show):
    rows = ["GGA..AACC", "GCAuuAAGC", "GAA..AACC"]
    page = show(rnadp.Alignment(["a", "b", "c"], rows, {"SS_cons": "((.....))", "RF": "GGA..AACC"}))
    status = page.get_by_role("status")
    expect(page.locator(".sizes")).to_have_text("rows: 3; columns: 7 of 9")
    page.locator("canvas").hover(position=cell_at(1, 2))
    expect(status).to_contain_text("2 inserted after it, uu")
    page.locator("canvas").hover(position=cell_at(1, 5))
    expect(status).to_contain_text(
        "column 6 (column 8 of the file); pairs with C in consensus column 2, compensated"
    )
    drawn = shown_drawing(page)
    rings = page.locator(".rings circle").evaluate_all(
        "all => all.map(c => [c.cx, c.cy].map(n => n.baseVal.value))"
    )
    assert [complex(*ring) for ring in rings] == [drawn.points[5], drawn.points[1]]

    page.get_by_label("inserts").check()
    page.locator("canvas").hover(position=cell_at(1, 3))
    expect(status).to_have_text("b: u, residue 4; an insert (column 4 of the file)")
    page.locator(".beads circle").nth(6).hover()
    expect(status).to_contain_text("Consensus: C; consensus column 7")


def test_rows_are_sorted_found_and_linked_to_the_table(show):
    msa = oracle.family(200)
    msa.sequence_annotation.append(("row150", "DE", "From a Hot spring"))
    scores = rnadp.Table(["name", "score"], [(f"row{k}", (k * 37) % 200 - 20.5) for k in range(1, 200)])
    by_score = [name for name, _ in sorted(scores.rows, key=lambda row: row[1])]
    page = show(msa, scores=scores)
    heading = page.get_by_role("button", name="score", exact=True)
    heading.click()
    expect(names(page).nth(1)).to_have_text(by_score[1])
    heading.click()
    expect(names(page).first).to_have_text(by_score[-1])
    page.locator(".scores").evaluate("table => table.scrollTop = table.scrollHeight")
    page.get_by_role("cell", name="row0", exact=True).click()  # which has no score, and so is last
    expect(page.locator(".names .chosen")).to_have_text("row0")
    page.keyboard.press("ArrowUp")
    expect(page.locator("tr.chosen td").nth(1)).to_have_text(by_score[0])

    page.get_by_label("Sort").select_option(label="broken pairs")
    broken = [sum(oracle.fate(row, column) == "broken" for column in range(28)) // 2 for row in msa.rows]
    expect(names(page).first).to_have_text(msa.names[broken.index(max(broken))])
    page.get_by_label("Find rows").fill("hot SPRING")
    expect(names(page)).to_have_text(["row150"])
    page.get_by_label("Find rows").fill("nothing")
    expect(page.locator(".sizes")).to_contain_text("rows: 0 of 200")


def test_the_drawing_follows_the_row_zooms_and_saves(show):
    msa = rnadp.read_alignment(example("rnasep.sto"))
    page = show(msa)
    names(page).nth(2).click()
    expect(page.locator(".caption")).to_have_text(msa.names[2])
    page.get_by_label("Colour").select_option("conservation")
    bead = page.locator(".beads circle").first
    fitted = bead.bounding_box()["width"]
    page.locator(".frame").dblclick(position={"x": 5, "y": 5})
    assert bead.bounding_box()["width"] > 15 > fitted
    with page.expect_download() as download:
        page.get_by_role("button", name="Save SVG").click()
    expected = rnadp.draw(msa, msa.names[2], colour="conservation")
    assert oracle.read(download.value.path().read_text("utf-8")) == oracle.read(expected.svg)
    page.get_by_role("button", name="Fit").click()
    assert bead.bounding_box()["width"] == pytest.approx(fitted)

    page.locator(".beads circle").nth(200).click()
    page.wait_for_function("document.querySelector('.grid').scrollLeft > 1000")


def test_in_a_large_page_a_read_is_drawn_on_the_consensus(show, monkeypatch):
    monkeypatch.setattr(packing, "_MOST_DRAWN_AHEAD", 10)
    rows = ["GGGA.AACCC", "--GAuAAC--"]
    page = show(rnadp.Alignment(["a", "b"], rows, {"SS_cons": "(((....)))", "RF": "GGGA.AACCC"}))
    names(page).last.click()
    expect(page.locator(".caption")).to_have_text("b on the consensus, without its 1 inserted")
    assert shown_drawing(page).letters == "  GAAAC  "


def test_names_and_descriptions_stay_text(show):
    notes = [(MARKUP, "DE", MARKUP)]
    msa = rnadp.Alignment([MARKUP], ["GGA<ACC"], {"SS_cons": "((...))"}, [("ID", MARKUP)], notes)
    page = show(msa, scores=rnadp.Table(["name", MARKUP], [(MARKUP, MARKUP)]))
    expect(page.locator(".caption")).to_contain_text(MARKUP[:40])
    names(page).first.click()
    for part in ".names div", ".caption":
        expect(page.locator(part)).to_have_text(MARKUP)
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_have_count(3)
    assert page.title() == "" and page.locator("u").count() == 0 and page.locator("script").count() == 1


def test_the_still_has_every_column_and_says_what_it_leaves_out():
    msa = rnadp.read_alignment(example("rnasep.sto"))
    still = unescape(widgets.view(msa, inserts=True)._still())
    assert (
        "".join(re.findall(rf"^{re.escape(msa.names[-1])} +(\S+)$", still.replace("</pre>", "\n"), re.M))
        == msa.rows[-1]
    )
    assert (
        "The first 1,304 of 1,400 rows, without 5 insert columns"
        in widgets.view(oracle.family(1400))._still()
    )


def test_python_knows_and_sets_the_chosen_row():
    viewer = widgets.view(oracle.family(3))
    assert viewer.chosen is None
    viewer.chosen = "row2"
    assert viewer._in_browser.chosen == 2 and viewer.chosen == "row2"
    with pytest.raises(rnadp.InputError, match="no row is named 'x'"):
        viewer.chosen = "x"


@pytest.mark.parametrize(
    ("scores", "message"),
    [(rnadp.Table(["id"], []), 'a column "name"'), (rnadp.Table(["name"], [["x"]]), "no name in the scores")],
)
def test_scores_that_fit_no_row_are_refused(scores, message):
    with pytest.raises(rnadp.InputError, match=message):
        widgets.view(oracle.family(3), scores=scores)
