"""From a notebook without outputs to a page of the site."""

import json
import tempfile
from html import escape
from pathlib import Path

import nbformat
import papermill
from nbformat import NotebookNode

from rnadp.plots._render import PNG, VEGA

QUIET_KERNEL = ["--log-level=CRITICAL", "--HistoryManager.enabled=False"]


def make_page(path: Path, executed: Path) -> None:
    """Give the notebook at `path` its outputs, from its namesake in `executed`, which is made if need be."""
    notebook = nbformat.read(path, 4)
    done = _executed(notebook, executed / path.name)
    for cell, ran in zip(_code_cells(notebook), _code_cells(done), strict=True):
        cell.outputs = [_for_the_page(output) for output in ran.outputs if not _is_progress(output)]
    notebook.metadata.language_info = done.metadata.language_info
    nbformat.write(notebook, path)


def _executed(notebook: NotebookNode, kept: Path) -> NotebookNode:
    if kept.is_file():
        done = nbformat.read(kept, 4)
        if _code(done) == _code(notebook):
            return done
    print(f"Running {kept.name}", flush=True)
    with tempfile.TemporaryDirectory() as empty:
        done = papermill.execute_notebook(
            notebook, None, cwd=empty, progress_bar=False, extra_arguments=QUIET_KERNEL
        )
    kept.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(done, kept)
    return done


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _code(notebook: NotebookNode) -> list[str]:
    return [cell.source for cell in _code_cells(notebook)]


def _is_progress(output: NotebookNode) -> bool:
    """A progress bar draws each of its states from the start of the line. Its last newline may come apart."""
    return output.get("name") == "stderr" and (output.text.startswith("\r") or output.text.isspace())


def _for_the_page(output: NotebookNode) -> NotebookNode:
    """A chart becomes its picture and its specification, which static/charts.js draws in its place."""
    if VEGA not in output.get("data", ()):
        return output
    chart = {"spec": output.data[VEGA], "options": output.metadata[VEGA]["embed_options"]}
    script = json.dumps(chart, separators=(",", ":")).replace("<", r"\u003c")  # no text may end the script
    picture = output.metadata[PNG]
    html = (
        f'<div class="chart"><img alt="{escape(picture.alt)}" width="{picture.width}" '
        f'height="{picture.height}" src="data:{PNG};base64,{output.data[PNG]}">'
        f'<script type="application/json">{script}</script></div>'
    )
    return nbformat.v4.new_output("display_data", {"text/html": html})
