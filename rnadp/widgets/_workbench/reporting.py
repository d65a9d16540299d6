"""The report on a job, which runs it again in a kernel of its own."""

import tempfile
from pathlib import Path
from typing import NamedTuple

from rnadp.cm._model import Model
from rnadp.data._files import bundled_notebooks
from rnadp.widgets._workbench.jobs import Report
from rnadp.widgets._workbench.sources import Given


class Page(NamedTuple):
    html: str

    def save(self, path: Path) -> None:
        path.write_text(self.html, encoding="utf-8", errors="replace")


def page_of(report: Report) -> Page:
    from rnadp.reports._run import run_template  # Jupyter's libraries take long to load

    with tempfile.TemporaryDirectory() as folder:
        paths = {role: _as_file(given, Path(folder)) for role, given in report.inputs.items()}
        template = bundled_notebooks() / "reports" / f"{report.kind}.ipynb"
        return Page(run_template(template, paths, report.settings, folder, progress=False).html)


def _as_file(given: Given | Model, folder: Path) -> str:
    if isinstance(given, Given):
        return given.path_in(folder)
    given.save(folder / "model.cm")
    return str(folder / "model.cm")
