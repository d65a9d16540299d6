"""Every notebook is clean and runs. `test_lessons.py` runs the lessons."""

import re
import subprocess
import sys

import nbformat
import papermill
import pytest
from notebook_checks import BENCHMARKS, FOLDER, LESSONS, NOTEBOOKS, ROOT, check_outputs, each, sources

PROGRAMS_NEEDED = {
    "accuracy": ("time", "cmbuild", "cmalign", "hmmbuild", "hmmalign", "clustalw"),
    "batches": ("time",),
    "certified": ("time", "cmbuild", "cmalign"),
    "engine": ("time", "cmbuild", "cmalign"),
    "exact": ("time", "cmbuild", "cmalign"),
    "parallel": ("mpiexec",),
    "posteriors": ("time", "cmbuild", "cmalign"),
    "redrawing": ("chromium",),
    "search": ("time", "cmbuild", "cmcalibrate", "cmsearch"),
    "search-evalues": ("time", "cmbuild", "cmcalibrate", "cmsearch"),
    "search-genomes": ("time", "cmsearch"),
    "viewer": ("chromium",),
}


@each(NOTEBOOKS)
def test_is_committed_clean(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in code) == 1
    assert set(notebook.metadata) <= {"kernelspec", "language_info"}
    if not path.name[0].isdigit():  # students read no assertions
        assert any("assert " in cell.source for cell in code)
    for target in re.findall(r"\]\(([^):#]+\.ipynb)[^)]*\)", "".join(sources(path, "markdown"))):
        assert (path.parent / target).is_file()


def run(path, folder, cwd):
    """Run a notebook at its smallest. Any figures go to `folder`."""
    small = {"quick": True, "figures": str(folder), "data": str(folder / "absent")}
    parameters = {name: small[name] for name in papermill.inspect_notebook(path) if name in small}
    return papermill.execute_notebook(path, None, parameters, cwd=cwd, progress_bar=False)


@pytest.mark.slow
@each([path for path in BENCHMARKS if path.stem != "pictures"])  # the last test runs that one
def test_a_benchmark_runs(path, program, tmp_path):
    for name in PROGRAMS_NEEDED.get(path.stem, ()):
        program(name)
    run(path, tmp_path, cwd=ROOT)
    assert any(tmp_path.iterdir()), "it wrote no figure"


@pytest.mark.slow
@each([path for path in NOTEBOOKS if path not in [*LESSONS, *BENCHMARKS]])
def test_the_others_run(path, tmp_path):
    check_outputs(run(path, tmp_path, cwd=tmp_path))
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_rebuild_writes_the_readme_pictures(tmp_path):
    command = [sys.executable, FOLDER / "benchmarks" / "rebuild.py", "pictures", "--figures", "new"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert {path.name for path in (tmp_path / "new").iterdir()} == {"guide-tree.png", "deck-lifetimes.png"}
