"""Opening and scrolling the viewer in chromium. The browser's clock times the frames."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from browser_checks import run_all, running_lab
from playwright.sync_api import Page, sync_playwright

_LAPTOP = {"width": 1366, "height": 768}
_NEXT_FRAME = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_SCROLL = """async (selector) => {
    const box = document.querySelector(selector);
    const times = [];
    for (let frame = 0; frame < 120; frame++) {
        box.scrollBy(37, 53);
        times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, frame) => time - times[frame]);
}"""


@contextmanager
def laptop(**options: float) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport=_LAPTOP, **options)


def time_file(path: Path, ready: str, scroller: str) -> dict[str, float]:
    """`ready` selects what is there once the alignment has been drawn."""
    with laptop() as page:
        return _time(page, lambda: page.goto(path.as_uri()), ready, scroller)


def time_in_lab(alignment: Path) -> dict[str, float]:
    """From running the cell that calls `view`, so Python's share counts too."""
    setup = f"import rnadp\nfrom rnadp import widgets\nmsa = rnadp.read_alignment({str(alignment)!r})"
    kernel = {"name": "python3", "display_name": "Python 3 (ipykernel)"}
    cells = [nbformat.v4.new_code_cell(code) for code in (setup, "")]
    with tempfile.TemporaryDirectory() as home, running_lab(Path(home)) as lab, laptop() as page:
        notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
        nbformat.write(notebook, lab.folder / "large.ipynb")
        page.goto(lab.page_of("large.ipynb"))
        run_all(page).last.locator(".cm-content").fill("widgets.view(msa)")
        return _time(page, lambda: page.keyboard.press("Control+Enter"), ".names div", ".grid")


def _time(page: Page, start: Callable[[], object], ready: str, scroller: str) -> dict[str, float]:
    started = time.perf_counter()
    start()
    page.wait_for_function("ready => document.querySelector(ready)", arg=ready, timeout=240_000)
    page.evaluate(_NEXT_FRAME)
    seconds = time.perf_counter() - started
    frames = page.evaluate(_SCROLL, scroller)
    slow = statistics.quantiles(frames, n=20)[-1]
    return {"seconds_to_open": seconds, "median_frame_ms": statistics.median(frames), "frame_ms_95": slow}
