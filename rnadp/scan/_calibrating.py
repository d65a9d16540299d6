"""All that Infernal's 1.1 layout demands beside the scores: bands, a filter HMM and four tails."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp._core.scores import LEAST, SCALE
from rnadp._runtime.progress import Tick, progress_bar
from rnadp._runtime.resources import thread_count
from rnadp.cm._extras import Extras, FilterHmm, fingerprint, setting
from rnadp.cm._grammar import LOCAL, grammar_of
from rnadp.cm._kinds import Node
from rnadp.cm._lengths import band, length_probabilities, mixture
from rnadp.cm._model import Model
from rnadp.cm._nodes import NOWHERE
from rnadp.cm._profile import profile_of
from rnadp.cm._tail import Tail
from rnadp.cm._wuss import wuss
from rnadp.formats._infernal.extras import TAIL_TAGS
from rnadp.formats._infernal.hmm import HmmFigures, hmm_text
from rnadp.scan._calibration import as_printed
from rnadp.scan._filter_statistics import composition, longest_hit, simulated_statistics

_LEAST_BETA = 1e-100
# The bits from which Infernal writes a consensus residue, or pair, in upper case.
_STRONG_RESIDUE = 1
_STRONG_PAIR = 3


def calibrate(model: Model, *, threads: int | None = None, progress: bool = False) -> Model:
    """Calibrate a model on simulated sequence, so that `Model.save` writes a file for Infernal 1.1.

    `rnadp.search` does not need this. The simulation is seeded, so a model always gets the same figures.

    Parameters
    ----------
    model : Model
        As from `rnadp.build` or `rnadp.read_model`.
    threads : int or None
        How many to use. None takes all cores.
    progress : bool
        Whether to show progress on standard error.

    Returns
    -------
    Model
        A copy with the same scores and a new calibration. It keeps any bands, map and filter HMM that were
        read with it, and otherwise has new bands and a new HMM.

    Raises
    ------
    InputError
        If `model` is not a Model, one of its settings such as WBETA is out of range, or a state inserts
        almost without end.
    """
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {type(model).__name__}", remedy="Use rnadp.read_model.")
    with progress_bar("Calibrating", progress) as tick:
        return calibrated(model, thread_count(threads), tick)


def calibrated(model: Model, threads: int, tick: Tick) -> Model:
    extras = with_filter(model, tick)
    return replace(model, extras=extras._replace(tails=_tails(model, threads, tick)))


def _tails(model: Model, threads: int, tick: Tick) -> dict[str, Tail]:
    from rnadp.scan._stages import chance  # loads the kernels

    def tick_of_one(share: float) -> None:
        tick(share / len(TAIL_TAGS))

    tails = {}
    for tag in TAIL_TAGS:
        is_local = tag.startswith("ECML")
        is_inside = tag.endswith("I")
        tails[tag] = as_printed(chance.simulated_tail(model, is_local, is_inside, threads, tick_of_one))
    return tails


def with_filter(model: Model, tick: Tick) -> Extras:
    """The model's extras, and whatever they lack but for the tails."""
    extras = model.extras
    if extras and extras.window and extras.hmm:
        return extras
    window, bands = window_and_bands(model)
    consensus = cased_consensus(model)
    hmm = _filter_hmm(model, consensus, window, tick)
    if extras:
        return extras._replace(window=window, bands=bands, hmm=hmm)
    return Extras(fingerprint(model), np.arange(model.tree.states), bands, window, hmm, {}, consensus)


def window_and_bands(model: Model) -> tuple[int, NDArray[np.int64]]:
    """Infernal's: the lengths of global parses, except that the root may begin locally."""
    of_window, tight, loose = (_beta(model, tag) for tag in ("WBETA", "QDBBETA1", "QDBBETA2"))
    lengths = length_probabilities(model, min(of_window, tight, loose))
    begins = grammar_of(model, LOCAL, False).begins.by_cuts[:, 0]
    lengths[0] = mixture([(2 ** (begins[v] / SCALE), lengths[v]) for v in np.flatnonzero(begins > LEAST)])
    bands = np.sort([(*band(shares, tight), *band(shares, loose)) for shares in lengths])
    _, window = band(lengths[0], of_window)
    return max(window, 1), bands


def _beta(model: Model, tag: str) -> float:
    """The probability that a band may leave out on each side."""
    value = setting(model, tag)
    if isinstance(value, str) or not _LEAST_BETA <= value <= 0.5:
        raise InputError(f"the model's {tag} is {value!r}; bands need one from {_LEAST_BETA:g} to 0.5")
    return value


def cased_consensus(model: Model) -> str:
    tree = model.tree
    is_pair = tree.kind == Node.MATP
    best = model.emissions[tree.first_state].max(axis=1) / SCALE
    strong = tree.emitted_columns[:, best >= np.where(is_pair, _STRONG_PAIR, _STRONG_RESIDUE)]
    upper = set(strong[strong != NOWHERE].tolist())
    return "".join(letter if c in upper else letter.lower() for c, letter in enumerate(model.consensus))


def _filter_hmm(model: Model, consensus: str, window: int, tick: Tick) -> FilterHmm:
    profile = profile_of(model)
    found = simulated_statistics(profile, tick)
    origins = {"MSV": found.msv, "VITERBI": found.viterbi, "FORWARD": found.forward}
    figures = HmmFigures(longest_hit(profile, window, tick), composition(profile), found.slope, origins)
    text = hmm_text(profile, figures, consensus, wuss(model.tree))
    return FilterHmm(text, round(found.glocal_forward, 4), round(found.slope, 5))
