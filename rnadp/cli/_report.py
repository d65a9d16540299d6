"""`rnadp report family`, `rnadp report cofold` and `rnadp report search`"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rnadp._core.errors import InputError
from rnadp.cli import _options
from rnadp.cli._lab import bundled_notebooks
from rnadp.formats._output import atomic_output, is_stream
from rnadp.reports._failures import ERROR
from rnadp.reports._messages import WARNING

if TYPE_CHECKING:
    from nbformat import NotebookNode

_notebook = click.option("--notebook", metavar="FILE", help="Also write the executed notebook here.")


@click.group()
def report() -> None:
    """Write a self-contained HTML report on your files."""


@report.command()
@click.argument("family")
@click.argument("sequences")
@_options.output
@_notebook
@_options.name
@click.option(
    "--strand",
    type=click.Choice(("given", "both")),
    default="given",
    show_default=True,
    help="With both, align whichever strand scores better.",
)
@_options.threads
@_options.memory
@_options.quiet
def family(family: str, sequences: str, **options: Any) -> None:
    """Align SEQUENCES to FAMILY and report on them.

    FAMILY is an alignment with a structure, or a .cm file.
    """
    _report("family", {"family": family, "sequences": sequences}, **options)


@report.command()
@click.argument("pair")
@_options.output
@_notebook
@click.option(
    "--scoring",
    type=click.Choice(("ensemble", "stacking", "pairs")),
    default="ensemble",
    show_default=True,
    help="How base pairs score.",
)
@click.option("--local", is_flag=True, help="Co-fold only the best-matching parts.")
@click.option(
    "--shuffles",
    type=int,
    metavar="N",
    help="Judge the score against N shuffles.  [default: 30 for RNAs of up to 200 residues, else 0]",
)
@_options.memory
@_options.quiet
def cofold(pair: str, **options: Any) -> None:
    """Co-fold the two sequences in PAIR and report on them.

    If PAIR holds more, every two are scored, and the best two are shown.
    """
    _report("cofold", {"pair": pair}, **options)


@report.command()
@click.argument("models")
@click.argument("sequences")
@_options.output
@_notebook
@_options.name
@_options.search_settings
@_options.threads
@_options.memory
@_options.quiet
def search(models: str, sequences: str, **options: Any) -> None:
    """Search SEQUENCES for the members of MODELS and report on the hits.

    MODELS is a .cm file of one model or many, or an alignment with a structure.
    """
    _report("search", {"models": models, "sequences": sequences}, **options)


def _report(
    kind: str, inputs: dict[str, str], output: str, notebook: str | None, quiet: bool, **settings: Any
) -> None:
    """Run the template `kind`, whose parameters are the paths `inputs` and the `settings`."""
    _options.check_outputs([output, notebook], inputs.values())
    with tempfile.TemporaryDirectory() as folder:
        paths = {role: _as_file(path, Path(folder, f"the piped {role}")) for role, path in inputs.items()}
        executed = _execute(kind, paths | settings, quiet, folder)

    # Jupyter's libraries take long to load, so neither --help nor a mistake in a path waits for them.
    import nbformat

    from rnadp.reports._run import messages, page

    title = f"rnadp {kind} report: {', '.join(map(os.path.basename, inputs.values()))}"
    with atomic_output(output) as handle:
        handle.write(_without_copies(page(executed, title), folder))
    if notebook:
        with atomic_output(notebook) as handle:
            nbformat.write(executed, handle)
    _pass_on(messages(executed), folder)


def _execute(kind: str, parameters: dict[str, Any], quiet: bool, folder: str) -> "NotebookNode":
    from rnadp.reports._run import execute

    template = bundled_notebooks() / "reports" / f"{kind}.ipynb"
    try:
        return execute(template, parameters, progress=not quiet and sys.stderr.isatty())
    except InputError as error:
        raise InputError(_without_copies(str(error), folder)) from None


def _pass_on(messages: Iterable[str], folder: str) -> None:
    """Repeat the notebook's warnings and errors, and exit with status 1 if there was an error."""
    lines = [line for line in messages if line.startswith((WARNING, ERROR))]
    for line in lines:
        click.echo(_without_copies(line, folder), err=True)
    if any(line.startswith(ERROR) for line in lines):
        sys.exit(_options.SOME_FAILED)


def _without_copies(text: str, folder: str) -> str:
    """Of a pipe's temporary copy in `folder`, only the name means anything to the reader."""
    return text.replace(folder + os.sep, "")


def _as_file(path: str, spare: Path) -> str:
    """The kernel is another process, which cannot read this one's pipes."""
    if not is_stream(path):
        os.stat(os.path.expanduser(path))  # a missing file need not wait for a kernel
        return path
    with click.open_file(path, "rb") as pipe, spare.open("wb") as copy:
        shutil.copyfileobj(pipe, copy)  # in pieces, as it may be a genome
    return str(spare)
