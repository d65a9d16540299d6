"""How far a value lies from the others, by measures that a few wild ones do not sway."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

FAR = 3.5  # robust standard deviations
FEWEST_FOR_SPREAD = 5
_MAD_TO_DEVIATION = 1.4826  # the standard deviation of normal data, over its median absolute deviation
_LEAST_RELATIVE_DEVIATION = 0.02


def robust_deviation(values: NDArray) -> float:
    return float(_MAD_TO_DEVIATION * np.median(np.abs(values - np.median(values))))


def far_sides(given: ArrayLike) -> NDArray[np.int64]:
    """1 for each value that is far above the median, -1 for each far below it, and otherwise 0.

    >>> far_sides([70, 72, 73, 74, 120, 30]).tolist()
    [0, 0, 0, 0, 1, -1]
    """
    values = np.asarray(given)
    if len(values) < FEWEST_FOR_SPREAD:
        return np.zeros(len(values), np.int64)
    middle = np.median(values)
    deviation = max(robust_deviation(values), _LEAST_RELATIVE_DEVIATION * abs(middle), 1)
    away = values - middle
    return np.where(np.abs(away) > FAR * deviation, np.sign(away), 0).astype(np.int64)
