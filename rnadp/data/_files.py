"""Where the bundled files are: the examples, and the notebooks."""

from pathlib import Path

from rnadp._core.errors import InputError

FOLDER = Path(__file__).parent
INDEX = "00-index.ipynb"


def example_files() -> list[Path]:
    """The alignments and the sets of sequences, in the order of their names."""
    return sorted(path for path in FOLDER.iterdir() if path.suffix in (".sto", ".fa"))


def bundled_notebooks() -> Path:
    """Inside the package when it came as a wheel, and beside it in a checkout."""
    package = FOLDER.parent
    for folder in package / "notebooks", package.parent / "notebooks":
        if (folder / INDEX).is_file():
            return folder
    raise InputError("this installation has no notebooks", remedy="Install rnadp again.")
