"""Driving real JupyterLab in chromium, for the tests and for the benchmark of redrawing."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import expect

PATIENCE = 240  # seconds, enough for a cold compile on a busy machine
CHART = ".vega-embed canvas"
expect.set_options(timeout=60_000)

_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # so that every cell is in the page
    "apputils-extension/notification": {"fetchNews": "false"},
}
# A canvas has no elements to find. So each is made to keep a list of the words painted on it, and where.
_KEEP_WORDS = """() => {
    const pen = CanvasRenderingContext2D.prototype;
    const fillText = pen.fillText;
    pen.fillText = function (text, x, y) {
        const place = this.getTransform().transformPoint({x, y});
        const word = {text, x: place.x / devicePixelRatio, y: place.y / devicePixelRatio};
        (this.canvas.words ??= []).push({...word, colour: this.fillStyle});
        fillText.apply(this, arguments);
    };
}"""


class Lab(NamedTuple):
    address: str
    token: str
    folder: Path

    def page_of(self, name):
        """The address of a notebook, in a workspace of its own."""
        return f"{self.address}/lab/workspaces/{Path(name).stem}/tree/{name}?token={self.token}"


@contextmanager
def running_lab(home):
    """`rnadp lab`, with its notebooks and settings under `home`."""
    token = secrets.token_hex(16)
    for name, values in _SETTINGS.items():
        path = home / "lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    folders = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"), str(home))
    command = [sys.executable, "-m", "rnadp", "lab", home / "class", "--no-browser", f"--port={port}"]
    command += ["--allow-root", "--ip=127.0.0.1", "--port-retries=0", "--LabApp.extension_manager=readonly"]
    log = home / "log"
    environment = os.environ | folders | {"JUPYTER_TOKEN": token}
    with log.open("w") as output, subprocess.Popen(command, env=environment, stderr=output) as server:
        try:
            deadline = time.monotonic() + PATIENCE
            while "is running at" not in log.read_text():
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.2)
            yield Lab(f"http://127.0.0.1:{port}", token, home / "class")
        finally:
            server.terminate()


def choose(page, menu, command):
    """Pick a command from one of JupyterLab's menus."""
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f".lm-Menu [data-command='{command}']").click()


def wait_until_idle(page):
    expect(page.get_by_role("contentinfo")).to_contain_text("| Idle")


def run_all(page):
    """Run the notebook in front, and give its code cells."""
    panel = page.locator(".jp-NotebookPanel:visible")
    # JupyterLab drops a request to run that comes before the notebook has its kernel.
    expect(panel.locator(".jp-Toolbar-kernelName")).to_contain_text("ipykernel")
    wait_until_idle(page)
    keep_words(page)
    choose(page, "Run", "runmenu:run-all")
    expect(panel.locator(".jp-CodeCell .jp-InputPrompt").first).to_have_text("[1]:", timeout=PATIENCE * 1000)
    expect(panel.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, timeout=PATIENCE * 1000)
    assert panel.locator(".jp-OutputArea-output", has_text="Traceback (most").all_inner_texts() == []
    return panel.locator(".jp-CodeCell")


def picture(cell, unlike=None):
    """The pixels of the cell's chart, once it is drawn and differs from `unlike`."""
    drawn = """([cell, selector, unlike]) => {
        const canvas = cell.querySelector(selector);
        if (!canvas?.width) return false;
        const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        const colours = new Set(new Uint32Array(pixels.buffer));
        return colours.size > 20 && canvas.toDataURL() != unlike && canvas.toDataURL();
    }"""
    return cell.page.wait_for_function(
        drawn, arg=[cell.element_handle(), CHART, unlike], polling=100
    ).json_value()


def keep_words(page):
    """Let `words` and `painted` see what is drawn in this page from now on. `run_all` does this."""
    page.evaluate(_KEEP_WORDS)


def words(canvas):
    """All that was ever written on a canvas: dicts of `text`, `colour`, `x` and `y`, in order."""
    return canvas.evaluate("canvas => canvas.words ?? []")


def painted(cell, text):
    """Wait until the text has been written on the cell's chart. Gives its latest place, to click on."""
    found = """([cell, selector, text]) =>
        cell.querySelector(selector)?.words?.findLast(word => word.text == text)"""
    word = cell.page.wait_for_function(found, arg=[cell.element_handle(), CHART, text], polling=50)
    return place_of(word.json_value())


def place_of(word):
    """A point within centred text, which is painted from its baseline."""
    return {"x": word["x"], "y": word["y"] - 3}


def cell_at(line, slot):
    """The middle of a cell of the viewer's canvas, before any scrolling. Both count from 0."""
    return {"x": 4 + 11 * slot + 5, "y": 50 + 16 * line + 8}


def scroll_to_last_cell(within):
    """Turn the wheel over a viewer, and point at its last cell. Gives what the viewer says of that."""
    grid = within.locator(".rnadp-viewer .grid").first
    grid.hover()
    grid.page.mouse.wheel(10**7, 0)
    grid.evaluate("grid => grid.scrollTop = grid.scrollHeight")  # the wheel would go on to scroll the page
    at_end = "grid => grid.scrollLeft + grid.clientWidth >= grid.scrollWidth - 1"
    grid.page.wait_for_function(at_end, arg=grid.element_handle())
    box = grid.locator("canvas").bounding_box()
    grid.locator("canvas").hover(position={"x": box["width"] - 9, "y": box["height"] - 8})
    return within.locator(".rnadp-viewer .details").first.inner_text()
