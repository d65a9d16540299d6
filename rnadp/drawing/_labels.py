"""Finding room for the numbers and the marks 5' and 3'. Points and lengths are as in `_layout`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rnadp._core.structure import UNPAIRED
from rnadp.drawing._layout import Points

FONT_SIZE = 0.62
_LETTER_WIDTH = 0.6 * FONT_SIZE
_NUMBER_EVERY = 10
_DIRECTIONS = np.exp(2j * np.pi * np.arange(24) / 24)
_REACH = 1.0  # from a base's centre to the edge of its label
_LEAST_ROOM = 0.55  # from that edge to the centre of anything else
_NEARBY = 5


class Label(NamedTuple):
    text: str
    centre: complex
    base: complex  # which it labels
    direction: complex  # of length 1, from that base


def labels(points: Points, partners: NDArray[np.integer]) -> list[Label]:
    """The ends, and every tenth base, from 1. A number is left out where it would cover something."""
    last = len(points) - 1
    wanted = [(0, "5′"), (last, "3′")]
    wanted += [(place, str(place + 1)) for place in range(_NUMBER_EVERY - 1, last, _NUMBER_EVERY)]
    rungs = (points + points[partners])[partners != UNPAIRED] / 2
    taken = np.concatenate([points, (points[1:] + points[:-1]) / 2, rungs])
    placed = []
    for place, text in wanted:
        label, room = _roomiest(text, points[place], taken)
        if room >= _LEAST_ROOM or not text.isdigit():
            placed.append(label)
            taken = np.append(taken, label.centre + _half_size(text).real * np.array([-1, 0, 1]))
    return placed


def _half_size(text: str) -> complex:
    return complex(len(text) * _LETTER_WIDTH, FONT_SIZE) / 2


def _roomiest(text: str, base: complex, taken: Points) -> tuple[Label, float]:
    """The best place round a base, and how far its label then is from anything else."""
    half = _half_size(text)
    to_centre = half.real * _DIRECTIONS.real + 1j * half.imag * _DIRECTIONS.imag
    centres = base + _REACH * _DIRECTIONS + to_centre
    away = np.abs(taken - base)
    others = taken[(away > 0) & (away < _NEARBY)]
    offsets = others - centres[:, None]
    across = np.maximum(np.abs(offsets.real) - half.real, 0)
    along = np.maximum(np.abs(offsets.imag) - half.imag, 0)
    room = np.hypot(across, along).min(axis=1, initial=_NEARBY)
    best = room.argmax()
    return Label(text, centres[best], base, _DIRECTIONS[best]), room[best]
