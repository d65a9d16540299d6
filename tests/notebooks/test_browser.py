"""Real JupyterLab and a real report in chromium, with every request to another address blocked."""

import nbformat
import pytest
from browser_checks import (
    CHART,
    PATIENCE,
    choose,
    painted,
    picture,
    run_all,
    running_lab,
    scroll_to_last_cell,
    words,
)
from click.testing import CliRunner
from notebook_checks import LESSONS
from playwright.sync_api import expect

import rnadp
from rnadp.cli import main
from rnadp.data import example

pytestmark = pytest.mark.slow

MARKUP = "</script><u>$x$&amp;</u>"
SETUP = """
import altair as alt
from rnadp import plots, widgets
from rnadp.plots._controls import menu, stepper, with_controls
from rnadp.widgets import _controls

def frames():
    step = stepper("step", 1, 0, 3)
    side = menu("side", ["left", "right"])
    rows = [{"step": k, "side": s, "text": f"{s} {k}"} for k in range(4) for s in ("left", "right")]
    frame = alt.Chart({"values": rows}).transform_filter(step.chooses("step"), side.chooses("side"))
    return with_controls(frame.mark_text().encode(text="text:N"), step, side)

def matrix(title):
    scores = {(v, i, j): 100 * v + 10 * i + j for v in (1, 2) for i in range(4) for j in range(i, 4)}
    origins = {(1, i, j): (f"{title} {i} {j}", [(2, i + 1, j)]) for _, i, j in scores if i < j}
    return plots.matrix(scores, "GAC", origins=origins, decks={1: "one", 2: "two"}, title=title)

def hairpin(pairs):
    seen.append(pairs)
    return plots.guide_tree("(" * pairs + "..." + ")" * pairs), f"seen {seen}"

seen = []
"""
CELLS = [
    SETUP,
    "frames()",
    "plots.beside(frames(), plots.guide_tree('(...)'))",
    "plots.stacked(matrix('upper'), matrix('lower'))",
    "widgets.Explorer(hairpin, pairs=_controls.stepper('pairs', 2, 1, 4))",
    "widgets.explore_guide_tree()",
]


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


def test_a_lesson_draws_and_checks(lab, visit):
    page = visit(f"{lab.address}/login")
    assert page.request.get(f"{lab.address}/api/contents").status == 403
    front_door = page.request.get(f"{lab.address}/?token={lab.token}")
    assert "/lab/tree/00-index.ipynb" in front_door.url
    page.goto(lab.page_of(LESSONS[0].name))
    cells = run_all(page)
    drawing = cells.filter(has=page.locator(".jp-RenderedVegaCommon5, .rnadp-explorer"))
    assert len({picture(cell) for cell in drawing.all()}) == drawing.count() >= 2
    checks = cells.filter(has_text="teaching.check(")
    assert checks.count() >= 2
    for check in checks.all():
        expect(check.locator(".jp-OutputArea")).to_contain_text("Not yet")


def test_controls_answer_and_a_saved_notebook_keeps_its_pictures(lab, visit):
    """One test, since starting a kernel takes longer than all the rest."""
    path = lab.folder / "controls.ipynb"
    kernel = {"name": "python3", "display_name": "Python 3 (ipykernel)"}
    code = list(map(nbformat.v4.new_code_cell, CELLS))
    nbformat.write(nbformat.v4.new_notebook(cells=code, metadata={"kernelspec": kernel}), path)
    page = visit(lab.page_of(path.name))
    _, frames, twin, matrices, stepped, typed = run_all(page).all()
    check_the_kernels_stepper(stepped)
    check_typing(typed)

    choose(page, "File", "docmanager:save")
    expect(page.locator(".lm-TabBar-tab.jp-mod-dirty")).to_have_count(0)
    choose(page, "Kernel", "kernelmenu:shutdown")
    expect(page.locator(".jp-Toolbar-kernelName")).to_contain_text("No Kernel")
    check_the_charts_stepper(frames, twin)
    check_clicks(matrices)

    page.reload()
    expect(stepped).to_contain_text("model not found")  # JupyterLab has given up, and must not be seen to
    check_the_still(stepped)

    # As another's notebook, it is not trusted: no style sheet applies, and no widget is looked for.
    saved = nbformat.read(path, 4)
    saved.metadata["title"] = "sent by post"
    nbformat.write(saved, lab.folder / "untrusted.ipynb")
    page.goto(lab.page_of("untrusted.ipynb"))
    check_the_still(stepped)


def check_the_kernels_stepper(cell):
    before = picture(cell)
    expect(cell.get_by_text("Run this cell")).to_be_hidden()
    cell.get_by_role("button", name="Back").click()
    assert picture(cell, unlike=before)
    cell.get_by_role("button", name="Play").click()
    expect(cell).to_contain_text("seen [2, 1, 2, 3, 4]")
    cell.get_by_role("slider").press("ArrowLeft")
    expect(cell).to_contain_text("seen [2, 1, 2, 3, 4, 3]")


def check_typing(cell):
    before = picture(cell)
    cell.get_by_label("structure", exact=True).fill("((..)")
    expect(cell.locator(".widget-output")).to_contain_text("(")
    expect(cell.locator(CHART)).to_have_count(0)
    cell.get_by_label("structure", exact=True).fill("(...)(...)")
    assert picture(cell, unlike=before)


def check_the_charts_stepper(cell, twin):
    def press(button):
        cell.locator(CHART).click(position=painted(cell, button))

    slider = cell.get_by_role("slider")
    press("Step")
    painted(cell, "left 2")
    expect(slider).to_have_value("2")
    press("Back")
    expect(slider).to_have_value("1")
    cell.get_by_role("combobox").select_option("right")
    painted(cell, "right 1")
    slider.fill("3")
    painted(cell, "step 3 of 3")
    press("Play")  # at the end, it starts again
    for text in "Pause", "right 0", "right 2":
        painted(cell, text)
    expect(slider).to_have_value("3")

    expect(twin.get_by_role("slider")).to_have_value("1")
    twin.locator(CHART).click(position=painted(twin, "Back"))
    painted(twin, "left 0")


def check_clicks(cell):
    canvas = cell.locator(CHART)
    canvas.click(position=painted(cell, "112"))
    painted(cell, "How: lower 1 2")
    painted(cell, "from two, (2, 2), x[2:2]:  222")
    expect(cell.page.locator("#vg-tooltip-element")).to_contain_text("112")
    canvas.click(position=painted(cell, "222"))  # a source, in the second panel
    painted(cell, "two, (2, 2), x[2:2]:  222")
    expect(cell.get_by_label("lower: deck")).to_have_value("1")
    cell.get_by_label("upper: deck").select_option(label="two")
    painted(cell, "two, (0, 3), x[0:3]:  203")
    assert "How: upper 1 2" not in [word["text"] for word in words(canvas)]


def check_the_still(cell):
    still = cell.locator(".jp-OutputArea img")
    expect(still).to_be_visible()
    assert still.evaluate("picture => picture.naturalWidth") > 100
    shown = cell.locator(".jp-OutputArea").first.inner_text()
    assert shown.strip().startswith("Run this cell") and "widget" not in shown


def test_the_workbench_from_upload_to_download(lab, visit, tmp_path):
    page = visit(lab.page_of("workbench.ipynb"))
    cells = run_all(page)
    bench = cells.filter(has_text="widgets.Workbench")
    follower = cells.filter(has_text="def lowest").locator(".widget-output")
    with page.expect_file_chooser() as chooser:
        bench.get_by_role("button", name="Upload").first.click()
    # Its comments make it larger than Jupyter lets one message be.
    padded = example("trna-120.sto").read_text().replace("\n", "\n" + f"# {'x' * 1000}\n" * 11_000, 1)
    (tmp_path / "trna-120.sto").write_text(padded)
    chooser.value.set_files(tmp_path / "trna-120.sto")
    expect(bench.get_by_placeholder("Using trna-120.sto")).to_be_visible()
    trnas = example("trna.fa").read_text()
    bench.locator("textarea").last.fill(f"{trnas}>{MARKUP}\n{'AC' * 36}\n")
    bench.get_by_label("mode").select_option("global")
    bench.get_by_role("button", name="Align", exact=True).click()
    expect(bench).to_contain_text("Aligned 13 of 13 sequences to trna-120")
    expect(follower).to_contain_text(f"{MARKUP}: 72 residues")
    assert rnadp.read_alignment(downloaded(bench, "aligned.sto")).names[-1] == MARKUP
    assert rnadp.read_model(downloaded(bench, "model.cm")).name == "trna-120"
    check_the_live_viewer(bench)

    bench.get_by_role("button", name="Write the report").click()
    bench.get_by_role("button", name="Stop").click()
    expect(bench).to_contain_text("Stopped.")
    bench.get_by_role("button", name="Write the report").click()
    (tmp_path / "report.html").write_bytes(downloaded(bench, "report.html").read_bytes())

    bench.get_by_role("button", name="New family").click()
    bench.locator("textarea").last.fill(trnas[: trnas.index(">DL")])
    bench.get_by_role("button", name="Make the family").click()
    expect(bench.locator(".sizes")).to_contain_text("rows: 3;", timeout=PATIENCE * 1000)
    expect(follower).to_contain_text("aligned nothing to a family")

    bench.locator(".cm-content").press("Control+Enter")  # a new workbench, which the cells below follow too
    expect(follower).to_contain_text("DL6280: 114 residues")

    page.close()  # or it would go on polling its server, which is about to count as outside
    page.context.unroute_all()  # the report has another address than JupyterLab
    check_the_family_report(visit((tmp_path / "report.html").as_uri()))


def downloaded(within, filename):
    link = within.get_by_role("link", name=f"Download {filename}")
    expect(link).to_be_visible(timeout=PATIENCE * 1000)
    with link.page.expect_download() as download:
        link.click()
    return download.value.path()


def check_the_live_viewer(bench):
    bench.get_by_role("button", name="score", exact=True).click()
    expect(bench.locator(".names div").first).to_have_text(MARKUP)
    bench.locator(".scores").get_by_role("cell", name=MARKUP).click()
    expect(bench.locator(".caption")).to_have_text(MARKUP)  # and not "on the consensus": the kernel drew it
    assert "".join(bench.locator(".letters text").all_text_contents()).upper() == "AC" * 36
    assert "consensus column 71" in scroll_to_last_cell(bench)


def check_the_family_report(page):
    assert scroll_to_last_cell(page).startswith(f"{MARKUP}: ")
    page.get_by_label("Colour").select_option("confidence")
    expect(page.get_by_role("row", name="below chance").first).to_contain_text(MARKUP)
    expect(page.get_by_role("row", name="family trna-120.sto")).to_be_visible()
    assert page.locator("u").count() == 0 and page.locator("script").count() == 1
    assert rnadp.read_alignment(downloaded(page, "aligned.sto")).names[-1] == MARKUP

    expect(page.locator(".rnadp-still")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator(".rnadp-viewer")).to_be_hidden()
    check_the_still_report(page, MARKUP)


def check_the_still_report(page, name):
    expect(page.locator(".rnadp-still pre")).to_be_visible()
    expect(page.locator(".rnadp-still pre")).to_contain_text(name)
    widths = page.locator("img").evaluate_all("pictures => pictures.map(picture => picture.naturalWidth)")
    assert len(widths) >= 3 and min(widths) > 200


def test_the_cofolding_report_opens_with_scripts_on_and_off(visit, browser, tmp_path):
    first, second, *_ = rnadp.read_sequences(example("trna.fa"))
    pair = f">{MARKUP} {MARKUP}\n{first.residues}\n>b\n{second.residues}\n"
    command = ["report", "cofold", "-", "--shuffles", "0", "-o", str(tmp_path / "report.html")]
    assert CliRunner().invoke(main, command, input=pair).exit_code == 0
    page = visit((tmp_path / "report.html").as_uri())
    page.locator(".names div").first.click()
    expect(page.locator(".caption")).to_have_text(MARKUP)
    assert page.locator("u").count() == 0
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "report.html").as_uri())
        expect(page.locator(".rnadp-viewer")).to_have_count(0)
        check_the_still_report(page, MARKUP)
