"""`rnadp lab`"""

import json
from pathlib import Path

import click

from rnadp._core.errors import InputError
from rnadp.cli._copying import copy_missing, create, require_folder
from rnadp.data._files import INDEX, bundled_notebooks

_DEFAULT_FOLDER = "rnadp-notebooks"
_SECOND_INDEX = "00-index-new.ipynb"
# An index that names this is from before the lessons were renumbered.
_OLD_FIRST_LESSON = b"01-guide-trees.ipynb"
_NUMBERED = "[0-9][0-9]-*.ipynb"
_SOLUTION = b"<summary>Solution"  # the first release's solutions have no tag


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[FOLDER] [JUPYTER OPTIONS]")
@click.option("--student", is_flag=True, help="Leave out the solutions. Hints and checks stay.")
@click.option("--copy-only", is_flag=True, help="Copy the notebooks, but do not start JupyterLab.")
@click.option("--no-browser", is_flag=True, help="Print the address instead of opening it.")
@click.option("--port", type=click.IntRange(1, 65535), metavar="N", help="Listen here.  [default: 8888]")
def lab(
    arguments: tuple[str, ...], student: bool, copy_only: bool, no_browser: bool, port: int | None
) -> None:
    """Copy the lessons to FOLDER and open them in JupyterLab.

    FOLDER is ./rnadp-notebooks by default. No file there is ever overwritten. Other options go to Jupyter.
    """
    folder, jupyter_options = _folder_and_options(arguments)
    if jupyter_options and (copy_only or not jupyter_options[0].startswith("-")):
        raise click.UsageError(f"unexpected {jupyter_options[0]!r}.")
    require_folder(folder)
    if student:
        _require_no_solutions(folder)
    source = bundled_notebooks()
    notebooks = [*source.glob("*.ipynb"), *source.glob("reports/*.ipynb")]
    copy_missing(notebooks, source, folder, "notebook", _without_solutions if student else Path.read_bytes)
    index = _present_index(source, folder)
    if not copy_only:
        _start_jupyter(folder, index, no_browser, port, jupyter_options)


def _without_solutions(path: Path) -> bytes:
    content = path.read_bytes()
    if _SOLUTION not in content:
        return content
    notebook = json.loads(content)
    cells = notebook["cells"]
    notebook["cells"] = [cell for cell in cells if "solution" not in cell["metadata"].get("tags", ())]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _require_no_solutions(folder: Path) -> None:
    """Nothing is overwritten, so solutions that are there already would go out to the class."""
    lessons = [*sorted(folder.glob(_NUMBERED)), *sorted(folder.glob(f".ipynb_checkpoints/{_NUMBERED}"))]
    solved = [str(path.relative_to(folder)) for path in lessons if _holds(path, _SOLUTION)]
    if solved:
        raise InputError(
            f"this folder has solutions already, in {', '.join(solved)}",
            str(folder),
            remedy="Choose another FOLDER for the students' copies, or move these out of it.",
        )


def _present_index(source: Path, folder: Path) -> str:
    """The index to open. An old one would hide the present lessons, so then the new one goes beside it."""
    if not _holds(folder / INDEX, _OLD_FIRST_LESSON):
        return INDEX
    create(folder / _SECOND_INDEX, (source / INDEX).read_bytes())
    click.echo(
        f"Your {INDEX} lists an earlier release's lessons, which had other numbers. "
        f"{_SECOND_INDEX} lists the present ones. To have those alone, choose a new FOLDER.",
        err=True,
    )
    return _SECOND_INDEX


def _holds(path: Path, text: bytes) -> bool:
    return path.is_file() and text in path.read_bytes()


def _folder_and_options(arguments: tuple[str, ...]) -> tuple[Path, list[str]]:
    """The first argument is the folder, unless it is an option."""
    options = list(arguments)
    folder = _DEFAULT_FOLDER
    if options and not options[0].startswith("-"):
        folder = options.pop(0)
    return Path(folder).expanduser(), options


def _start_jupyter(
    folder: Path, index: str, no_browser: bool, port: int | None, other_options: list[str]
) -> None:
    from jupyterlab.labapp import LabApp

    options = [f"--ServerApp.root_dir={folder.resolve()}", f"--LabApp.default_url=/lab/tree/{index}"]
    if no_browser:
        options.append("--no-browser")
    if port:
        options.append(f"--port={port}")
    LabApp.launch_instance(options + other_options)
