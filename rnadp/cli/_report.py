"""`rnadp report family`, `rnadp report cofold` and `rnadp report search`"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from rnadp.cli import _options
from rnadp.data._files import bundled_notebooks
from rnadp.formats._output import atomic_output, is_stream
from rnadp.reports._failures import ERROR
from rnadp.reports._messages import WARNING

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
@_options.mode
@_options.posteriors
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
        # Jupyter's libraries take long to load, so neither --help nor a mistake in a path waits for them.
        import nbformat

        from rnadp.reports._run import run_template

        template = bundled_notebooks() / "reports" / f"{kind}.ipynb"
        done = run_template(template, paths, settings, folder, progress=not quiet and sys.stderr.isatty())
    with atomic_output(output) as handle:
        handle.write(done.html)
    if notebook:
        with atomic_output(notebook) as handle:
            nbformat.write(done.notebook, handle)
    _pass_on(done.messages)


def _pass_on(messages: Iterable[str]) -> None:
    """Repeat the notebook's warnings and errors, and exit with status 1 if there was an error."""
    lines = [line for line in messages if line.startswith((WARNING, ERROR))]
    for line in lines:
        click.echo(line, err=True)
    if any(line.startswith(ERROR) for line in lines):
        sys.exit(_options.SOME_FAILED)


def _as_file(path: str, spare: Path) -> str:
    """The kernel is another process, which cannot read this one's pipes."""
    if not is_stream(path):
        os.stat(os.path.expanduser(path))  # a missing file need not wait for a kernel
        return path
    with click.open_file(path, "rb") as pipe, spare.open("wb") as copy:
        shutil.copyfileobj(pipe, copy)  # in pieces, as it may be a genome
    return str(spare)
