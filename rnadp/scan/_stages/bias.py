"""How much of a score is explained by composition alone."""

import math

import numpy as np
from numpy.typing import NDArray

from rnadp._core.alphabet import SHARES
from rnadp._runtime.compiling import kernel
from rnadp.cm._grammar import local_setting
from rnadp.cm._model import Model
from rnadp.scan._stages.windows import Windows

Floats = NDArray[np.float64]
_SURROUNDINGS = 150  # residues on each side
_PSEUDOCOUNT = 5


def null3(model: Model, codes: NDArray[np.uint8], spans: Windows) -> Floats:
    """Infernal's correction: the bits to take from each span, for its odds under its own composition."""
    omega = local_setting(model, "N3OMEGA", 0, 1)  # the prior odds of that explanation
    if not omega:
        return np.zeros(len(spans.starts))
    counts = _base_counts(codes, spans)
    return np.logaddexp2(0, _log_odds(model, counts, counts) + math.log2(omega))


def regional_bias(model: Model, codes: NDArray[np.uint8], spans: Windows, limits: Windows) -> Floats:
    """The log-odds of each span under the composition of its surroundings, within its limits."""
    counts = _base_counts(codes, spans)
    regions = Windows(spans.starts - _SURROUNDINGS, spans.ends + _SURROUNDINGS).within(limits)
    return _log_odds(model, counts, _base_counts(codes, regions) - counts + _PSEUDOCOUNT)


def _log_odds(model: Model, counts: Floats, weights: Floats) -> Floats:
    """Of the bases counted, if they were drawn in proportion to the weights and not from the background."""
    odds = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1) / np.array(model.null)
    return (counts * np.log2(np.where(counts > 0, odds, 1))).sum(axis=1)


def _base_counts(codes: NDArray[np.uint8], spans: Windows) -> Floats:
    counts = np.zeros((len(spans.starts), len(SHARES)), np.int32)
    _count(codes, spans, counts)
    return np.einsum("sc,cb->sb", counts, SHARES)


@kernel
def _count(codes: NDArray[np.uint8], spans: Windows, counts: NDArray[np.int32]) -> None:
    for k in range(len(spans.starts)):
        for position in range(spans.starts[k], spans.ends[k]):
            counts[k, codes[position]] += 1
