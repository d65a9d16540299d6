"""What a search looks for: the models, and the score that a hit of each must reach."""

import math
import os
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

from rnadp._core.alignment import Alignment
from rnadp._core.errors import InputError
from rnadp._core.reading.repairs import quoted
from rnadp.cm._building.build import build
from rnadp.cm._model import Model
from rnadp.cm._tail import Tail
from rnadp.formats._readers import load_models

DEFAULT_EVALUE = 0.01


def as_models(given: Any) -> list[Model]:
    """The models of a file, a model, an alignment, or several of these."""
    if isinstance(given, Model):
        return [given]
    if isinstance(given, Alignment):
        return [build(given)]
    if isinstance(given, str | os.PathLike | bytes) or hasattr(given, "read"):
        models = list(load_models(given))
    elif isinstance(given, Iterable):
        models = [model for item in given for model in as_models(item)]
    else:
        remedy = "Make one with rnadp.build or rnadp.read_model, or give the path of a .cm file."
        raise InputError(f"expected a Model, not {type(given).__name__}", remedy=remedy)
    if not models:
        raise InputError("there are no models to search for")
    return models


class Threshold(NamedTuple):
    """An E-value, or a score, or with neither each model's gathering threshold."""

    evalue: float | None
    score: float | None

    def __str__(self) -> str:
        if self.evalue is not None:
            return f"E <= {self.evalue:g}"
        return "score >= GA" if self.score is None else f"score >= {self.score:g} bits"

    def require_usable(self, models: list[Model]) -> None:
        if self.evalue is None and self.score is None:
            for model in models:
                _gathering_score(model)

    def least(self, model: Model, tail: Tail | None, size: float) -> float:
        """The score that a hit must reach among `size` residues. An E-value needs the `tail`."""
        if self.evalue is not None and tail is not None:
            return tail.score(self.evalue, size)
        return _gathering_score(model) if self.score is None else self.score


def checked_threshold(evalue: float | None, score: float | None, cut_ga: bool) -> Threshold:
    if (evalue is not None) + (score is not None) + bool(cut_ga) > 1:
        raise InputError("give only one threshold: an E-value (-E), a score (-T), or GA (--cut-ga)")
    if cut_ga:
        return Threshold(None, None)
    if score is not None:
        return Threshold(None, checked_number("score (-T)", score, above=-math.inf))
    return Threshold(checked_number("E-value (-E)", DEFAULT_EVALUE if evalue is None else evalue), None)


def checked_number(what: str, value: object, above: float = 0) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) < math.inf:
        wanted = "a finite number" if above < 0 else f"a finite number above {above:g}"
        raise InputError(f"the {what} must be {wanted}, not {value!r}")
    return float(value)


def _gathering_score(model: Model) -> float:
    text = dict(model.header).get("GA")
    remedy = "Search by E-value (-E) or by score (-T)."
    if not text:
        raise InputError(f"the model {quoted(model.name)} has no gathering threshold (GA)", remedy=remedy)
    try:
        return checked_number("GA", float(text.split()[0].rstrip(";")), above=-math.inf)
    except ValueError:
        cause = f"the GA of the model {quoted(model.name)} is {quoted(text)}, which is not a score"
        raise InputError(cause, remedy=remedy) from None
