"""What Infernal's 1.1 layout holds beside a model's scores, and how to tell that it still fits them."""

import hashlib
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp.cm._tail import Tail

if TYPE_CHECKING:
    from rnadp.cm._model import Model

# Infernal's defaults, for a model whose header has no such line: settings, not measurements.
SETTINGS = {
    "PBEGIN": "0.05",
    "PEND": "0.05",
    "WBETA": "1e-07",
    "QDBBETA1": "1e-07",
    "QDBBETA2": "1e-15",
    "N2OMEGA": "1.52588e-05",
    "N3OMEGA": "1.52588e-05",
    "ELSELF": "-0.08926734",
}


class FilterHmm(NamedTuple):
    text: str  # in HMMER's format, without indentation or the closing //
    glocal_origin: float  # of the tail of its glocal Forward scores, in bits
    glocal_slope: float


class Extras(NamedTuple):
    """None stands for what a file lacks, or has in a damaged form."""

    fingerprint: str  # of the model that all this was computed for
    place: NDArray[np.int64]  # [v]: the file's number for state v
    bands: NDArray[np.int64]  # [v]: its loose and tight least length, then its tight and loose greatest
    window: int | None  # W
    hmm: FilterHmm | None
    tails: dict[str, Tail]  # by the tags of the ECM lines: all four, or none
    consensus: str | None = None  # a letter for each consensus column
    alignment_columns: tuple[int, ...] | None = None  # the map: where each of them came from, counted from 1
    checksum: int | None = None  # of that alignment


def setting(model: "Model", tag: str) -> float | str:
    """One of the `SETTINGS`, as the model has it. It stays text if it is not a number."""
    text = dict(model.header).get(tag, SETTINGS[tag])
    with suppress(ValueError):
        return float(text)
    return text


def fingerprint(model: "Model") -> str:
    """A digest of all that a model's calibration, bands and filter depend on."""
    digest = hashlib.sha256()
    for array in (model.tree.kind, model.transitions, model.emissions):
        digest.update(array.astype("<i4").tobytes())
    numbers = [*map(float, model.null), *(setting(model, tag) for tag in SETTINGS)]
    digest.update(ascii(numbers).encode())
    return digest.hexdigest()
