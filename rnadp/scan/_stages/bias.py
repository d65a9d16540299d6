"""Infernal's null3 correction: what a hit's own composition explains of its score."""

import math

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import SHARES
from rnadp._runtime.compiling import kernel
from rnadp.cm._grammar import local_setting
from rnadp.cm._model import Model
from rnadp.scan._stages.windows import Windows

Floats = NDArray[np.float64]


def null3(model: Model, codes: NDArray[np.uint8], spans: Windows) -> Floats:
    """The bits to take from the score of each span."""
    omega = local_setting(model, "N3OMEGA", 0, 1)  # the prior odds of that explanation
    if not omega:
        return np.zeros(len(spans.starts))
    return np.logaddexp2(0, composition_scores(model, codes, spans) + math.log2(omega))


def composition_scores(model: Model, codes: NDArray[np.uint8], spans: Windows) -> Floats:
    """The log-odds of each span under its own shares of the bases, against the model's background."""
    counts = np.zeros((len(spans.starts), len(SHARES)), np.int64)
    _count(codes, spans, counts)
    bases = np.einsum("sc,cb->sb", counts, SHARES)
    expected = spans.lengths[:, None] * np.array(model.null)
    return (bases * np.log2(np.where(bases > 0, bases / expected, 1))).sum(axis=1)


@kernel
def _count(codes: NDArray[np.uint8], spans: Windows, counts: NDArray[np.int64]) -> None:
    for k in range(len(spans.starts)):
        for position in range(spans.starts[k], spans.ends[k]):
            counts[k, codes[position]] += 1
