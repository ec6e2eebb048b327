"""How plainly a plot shows an outlier: how far its loneliest point stands apart."""

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.measures._discrete import levels_of, nearest_level
from percmetric.points import (
    APART,
    APART_CELLS,
    Axis,
    Points,
    apartness,
    find_outliers,
    widened,
)

#: A gap of this many spacings more than `APART` scores one half. The score starts slowly, since
#: chance now and then puts a point just past `APART`.
_HALF = 3.0
#: The spacing of a few points is unsure, so among this many a gap must be twice as wide.
_FEW = 8
#: The usual step of a column of few values, as a share of the side: too short to be a gap.
_STEP = 0.02


def _closed_up(unit: NDArray[np.float64], axis: Axis) -> NDArray[np.float64]:
    """Positions without the gaps between a few values, where a rare one would seem an outlier."""
    levels = levels_of(unit, axis)
    if levels is None or not 1 < len(levels) <= tuning.FEW_VALUES:
        return unit
    step = np.quantile(np.diff(levels), 0.5, method="lower")
    return levels[nearest_level(unit, levels)] * min(_STEP / step, 1)


def _judged(points: Points) -> Points:
    """The points in memory, without their hue."""
    x, y = _closed_up(points.x, points.xaxis), _closed_up(points.y, points.yaxis)
    unpinned = None
    if points.unpinned is not None and points.at_edge().any():
        unpinned = points.unpinned + np.column_stack([x - points.x, y - points.y])
    return Points(x, y, unpinned=unpinned)


def _widest_gap(points: Points) -> float:
    counts = np.bincount(points.cells(APART_CELLS), minlength=APART_CELLS**2)
    return float(apartness(counts).local.max(initial=0))


def outlying(points: Points) -> float:
    """From 0 where no point stands apart to 1 where one lies far from all the rest."""
    judged = _judged(points)
    gap = _widest_gap(judged)
    if judged.unpinned is not None:
        gap = max(gap, _widest_gap(widened(judged)))
    beyond = max(gap - APART * (1 + _FEW / len(points.x)), 0.0) ** 2
    return beyond / (beyond + _HALF**2)


def scored_outliers(points: Points) -> NDArray[np.bool_]:
    """Which points stand apart, as `outlying` sees them."""
    flags = np.zeros(len(points.x), bool)
    flags[find_outliers(_judged(points)).rows] = True
    return flags
