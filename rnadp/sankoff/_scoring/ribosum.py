"""The substitution scores RIBOSUM85-60 (Klein and Eddy 2003), in bits."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rnadp._core.alphabet import SHARES, encode
from rnadp.sankoff._problem import Reals

_FILE = Path(__file__).parents[2] / "data" / "RIBOSUM85-60.mat"


class _Ribosum(NamedTuple):
    residues: Reals  # by the codes of two residues; an IUPAC code gets the mean of its bases
    pairs: Reals  # by two kinds of pair


@cache
def _ribosum() -> _Ribosum:
    rows = []  # two lower triangles: the four bases, then the sixteen pairs
    for line in _FILE.read_text().splitlines():
        if line.startswith(tuple("ACGU")):
            _label, *numbers = line.split()
            rows.append([float(number) for number in numbers])
    return _Ribosum(residues=SHARES @ _symmetric(rows[:4]) @ SHARES.T, pairs=_symmetric(rows[4:]))


def _symmetric(lower: list[list[float]]) -> Reals:
    matrix = np.empty((len(lower), len(lower)))
    for x, row in enumerate(lower):
        for y in range(x + 1):
            matrix[x, y] = row[y]
            matrix[y, x] = row[y]
    return matrix


def residue_bits(a: str, b: str) -> Reals:
    """[i, k]: the score of a[i] against b[k]."""
    return _ribosum().residues[encode(a)].take(encode(b), axis=1)


def pair_bits() -> Reals:
    """[kind in A, kind in B]: the score of one base pair against another."""
    return _ribosum().pairs
