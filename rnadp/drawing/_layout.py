"""Where each base of a structure goes in the plane. A point is a complex number, x + iy with y upwards.

The unit of length is the step between neighbours. `partners` holds each base's partner, or UNPAIRED.
"""

import re
import threading

import numpy as np
from numpy.typing import NDArray

from rnadp._core.structure import UNPAIRED, dot_bracket

Points = NDArray[np.complex128]

LEAST_DISTANCE = 0.85  # between the centres of two bases
_SMALL_HAIRPIN = re.compile(r"\((\.{0,2})\)")
_ADDED = "*"  # a base that is laid out, and then dropped
_MOST_PUZZLED = 5000  # bases; RNApuzzler's time grows steeply
_MOST_TRIED_TWICE = 2000
_WORTH_OF_CIRCLE = 1.2  # it reads better than a line, unless the drawing is this much wider for it
_MOST_NUDGES = 200
_PLOT_TYPE_LOCK = threading.Lock()  # ViennaRNA takes its choice of layout from a global variable


def layout(partners: NDArray[np.integer]) -> Points:
    """ViennaRNA's RNApuzzler (Wiegreffe et al. 2019), which turns helices until none crosses another."""
    import RNA

    if len(partners) < 3:
        return np.arange(len(partners), dtype=complex)
    # RNApuzzler crashes on a hairpin loop that is too small to exist, as a deletion can leave.
    brackets = _SMALL_HAIRPIN.sub(lambda loop: f"({loop[1]:{_ADDED}^3})", dot_bracket(partners))
    # One more pair, round the whole, bends the outermost loop from a line into a circle.
    closed = f"[{_ADDED}{brackets}{_ADDED}]"
    plot_type = RNA.PLOT_TYPE_PUZZLER if len(partners) <= _MOST_PUZZLED else RNA.PLOT_TYPE_NAVIEW
    points = with_ends_up(_from_vienna(brackets, plot_type))
    if len(partners) <= _MOST_TRIED_TWICE:
        rounded = with_ends_up(_from_vienna(closed, plot_type))
        points = rounded if _extent(rounded) <= _WORTH_OF_CIRCLE * _extent(points) else points
    return _squared(_nudged_apart(points), partners)


def _from_vienna(brackets: str, plot_type: int) -> Points:
    import RNA

    plain = brackets.translate(str.maketrans(f"[]{_ADDED}", "()."))
    with _PLOT_TYPE_LOCK:
        usual = RNA.cvar.rna_plot_type
        RNA.cvar.rna_plot_type = plot_type
        try:
            found = RNA.get_xy_coordinates(plain)
        finally:
            RNA.cvar.rna_plot_type = usual
    kept = (found.get(place) for place, symbol in enumerate(brackets) if symbol in "(.)")
    points = np.array([complex(point.X, point.Y) for point in kept])
    step = np.median(np.abs(np.diff(points)))
    return points / step if plot_type == RNA.PLOT_TYPE_NAVIEW else points.conj() / step  # 5' on the left


def with_ends_up(points: Points) -> Points:
    """A turn is a product of complex numbers."""
    centred = points - points.mean()
    between_ends = (centred[0] + centred[-1]) / 2
    return centred * np.exp(1j * (np.pi / 2 - np.angle(between_ends)))


def _squared(points: Points, partners: NDArray[np.integer]) -> Points:
    """Turn a little, so that the first helix is upright or level."""
    left = np.argmax(partners != UNPAIRED)
    slant = np.angle(points[partners[left]] - points[left])
    quarter = np.pi / 2
    return points * np.exp(1j * (quarter * np.round(slant / quarter) - slant))


def _extent(points: Points) -> float:
    return max(np.ptp(points.real), np.ptp(points.imag))


def as_xy(points: Points) -> NDArray[np.float64]:
    return np.stack([points.real, points.imag], axis=-1)


def _collisions(points: Points) -> NDArray[np.intp]:
    """A row for every two bases that are too close."""
    from scipy.spatial import KDTree

    return KDTree(as_xy(points)).query_pairs(LEAST_DISTANCE, output_type="ndarray")


def _nudged_apart(points: Points) -> Points:
    """RNApuzzler keeps the strands from crossing, but squeezes the bases of a tight loop."""
    points = points.copy()
    for _ in range(_MOST_NUDGES):
        first, second = _collisions(points).T
        if not len(first):
            break
        away = points[second] - points[first]
        push = np.exp(1j * np.angle(away)) * (1.05 * LEAST_DISTANCE - np.abs(away)) / 2
        np.add.at(points, second, push)
        np.add.at(points, first, -push)
    return points
