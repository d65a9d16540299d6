"""Example files. README.md in this folder says what each holds and whom to credit."""

from pathlib import Path

from rnadp._core.errors import require_choice
from rnadp.data import _files

__all__ = ["example"]


def example(name: str) -> Path:
    """The path of a bundled alignment (NAME.sto) or set of sequences (NAME.fa).

    The command `rnadp examples` copies all of these files to a folder of yours.

    Parameters
    ----------
    name : str
        A Stockholm alignment with a consensus structure: "toy.sto", "trna.sto", "trna-120.sto",
        "srp.sto", "rnasep.sto" or "ssu.sto". Or FASTA sequences: "trna.fa", "srp.fa", "rnasep.fa" and
        "ssu.fa" are other members of those families, "human-mrna.fa" holds messenger RNAs, and "genome.fa"
        is a piece of a chloroplast genome with tRNA genes to search for.

    Returns
    -------
    pathlib.Path
        The file, inside the installed package.

    Raises
    ------
    InputError
        If there is no such example. The message lists those that there are.

    Examples
    --------
    >>> example("toy.sto").read_text().splitlines()[1]
    '#=GF ID toy'
    """
    require_choice("example", name, tuple(path.name for path in _files.example_files()))
    return _files.FOLDER / name
