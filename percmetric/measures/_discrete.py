"""The values of a discrete axis, whose gaps part neither clusters nor outliers."""

import numpy as np
from numpy.typing import NDArray

from percmetric.points import MOST_LEVELS, Axis

#: A column is discrete only if each value stands in this many rows on average.
_ROWS_A_LEVEL = 2.5


def levels_of(unit: NDArray[np.float64], axis: Axis) -> NDArray[np.float64] | None:
    """Where a discrete column's values lie, rising and without jitter; None for any other."""
    if axis.levels:
        return np.sort(axis.to_unit(axis.levels))
    rising = np.sort(unit)
    fresh = np.append(True, rising[1:] != rising[:-1])
    few = np.count_nonzero(fresh) <= min(MOST_LEVELS, len(unit) / _ROWS_A_LEVEL)
    return rising[fresh] if few else None


def nearest_level(unit: NDArray[np.float64], levels: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, unit)


def steps_of(levels: NDArray[np.float64]) -> NDArray[np.float64]:
    """The way from each level to the next: the longer of its two, up to twice the shorter."""
    if len(levels) < 2:
        return np.zeros(len(levels))
    gaps = np.diff(levels)
    before, after = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    return np.minimum(np.maximum(before, after), 2 * np.minimum(before, after))
