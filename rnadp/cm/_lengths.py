"""How many residues each state generates (Nawrocki and Eddy 2007, "Query-dependent banding")."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from rnadp._core.errors import InputError
from rnadp.cm._kinds import EMITS_LEFT, EMITS_RIGHT, State
from rnadp.cm._scores import transition_probabilities

if TYPE_CHECKING:
    from rnadp.cm._model import Model

Floats = NDArray[np.float64]
_DROPPED = 1e-5  # of `tail`, at each state
_LIKELIEST_LOOP = 0.999


def length_probabilities(model: "Model", tail: float = 1e-15) -> list[Floats]:
    """[v][d]: the chance that state v generates d residues, globally.

    Each array ends where far less than `tail` is left, so they differ in length.
    """
    tree = model.tree
    transitions = transition_probabilities(model).tolist()
    emitted = (EMITS_LEFT + EMITS_RIGHT)[tree.state_kind].tolist()
    is_detached = tree.detached
    least = tail * _DROPPED
    lengths = [np.ones(1)] * tree.states
    for v, kind in reversed(list(enumerate(tree.state_kind.tolist()))):
        if kind == State.E:
            continue
        children = tree.children(v)
        if kind == State.B:
            left, right = children
            lengths[v] = _trimmed(np.convolve(lengths[left], lengths[right]), least)
            continue
        steps = dict(zip(children, transitions[v]))
        loop = steps.pop(v, 0.0)
        rest = mixture([(share, lengths[y]) for y, share in steps.items()], emitted[v])
        if loop > _LIKELIEST_LOOP and not is_detached[v]:
            raise InputError(f"the model's state {tree.state_name(v)} inserts almost without end")
        if 0 < loop <= _LIKELIEST_LOOP:
            rest = np.convolve(rest, loop ** np.arange(1 + math.ceil(math.log(least * (1 - loop), loop))))
        lengths[v] = _trimmed(rest, least)
    return lengths


def mixture(parts: list[tuple[float, Floats]], shift: int = 0) -> Floats:
    """The sum of distributions, each by its share, and with `shift` more residues."""
    total = np.zeros(shift + max(len(part) for _, part in parts))
    for share, part in parts:
        total[shift : shift + len(part)] += share * part
    return total


def _trimmed(probabilities: Floats, least: float) -> Floats:
    beyond = np.searchsorted(np.cumsum(probabilities[::-1]), least)
    return probabilities[: max(len(probabilities) - beyond, 1)]


def band(probabilities: Floats, tail: float) -> tuple[int, int]:
    """The least and the greatest length, such that under `tail` of the probability lies beyond each."""
    last = len(probabilities) - 1
    shortest = min(int(np.searchsorted(np.cumsum(probabilities), tail)), last)
    longest = last - int(np.searchsorted(np.cumsum(probabilities[::-1]), tail))
    return shortest, max(longest, shortest)
