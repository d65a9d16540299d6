"""Where the notebooks are, and what the outputs of each must satisfy."""

import json
import os
import re
from pathlib import Path

import nbformat
import pytest
from chart_checks import VEGA, check_chart

from rnadp._viewer.script import SCRIPT

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(path for path in FOLDER.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
LESSONS = sorted(set(FOLDER.glob("[0-9][0-9]-*.ipynb")) - {FOLDER / "00-index.ipynb"})
BENCHMARKS = sorted(FOLDER.glob("benchmarks/*.ipynb"))
# If this names a folder, the tests leave the executed lessons there, and the site is built from them.
EXECUTED = os.environ.get("RNADP_EXECUTED_LESSONS")
WIDEST = 900  # pixels: the output area of JupyterLab on a laptop
PROGRESS_BAR = re.compile(r"\r[^\r\n]*")


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.relative_to(FOLDER).as_posix())


def sources(path, kind):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def keep_for_the_site(notebook, name):
    if EXECUTED:
        Path(EXECUTED).mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, Path(EXECUTED, name))


def check_outputs(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    charts = [output for output in outputs if VEGA in output.get("data", ())]
    assert charts
    for chart in charts:
        check_chart(chart.data[VEGA])
        assert chart.metadata["image/png"]["width"] <= WIDEST, chart.data["text/plain"]
    shown = nbformat.writes(notebook)
    assert len(shown) < 5_000_000 and "widget-view" not in shown
    the_viewers = json.dumps(f'<script type="module">{SCRIPT}</script>')[1:-1]
    assert "<script" not in json.dumps(notebook).replace(the_viewers, "")
