"""Scores of patterns other than a relation: how clearly a plot shows clusters, or an outlier.

Clusters are judged by the valleys in the density that chance does not explain, and an outlier by
how far the most isolated point stands apart. The gaps of a discrete axis count for neither.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._parallel import kernel
from percmetric.points import (
    APART,
    APART_CELLS,
    MOST_LEVELS,
    Axis,
    Points,
    apartness,
    find_outliers,
    widened,
)
from percmetric.topology import NO_CLUSTER, Floats, Indices, flood

#: A column is discrete only if each of its values occurs in this many rows on average.
_MIN_ROWS_PER_LEVEL = 2.5


def levels_of(unit: NDArray[np.float64], axis: Axis) -> NDArray[np.float64] | None:
    """Where a discrete column's values lie, rising and without jitter; None for any other."""
    if axis.levels:
        return np.sort(axis.to_unit(axis.levels))
    rising = np.sort(unit)
    fresh = np.append(True, rising[1:] != rising[:-1])
    few = np.count_nonzero(fresh) <= min(MOST_LEVELS, len(unit) / _MIN_ROWS_PER_LEVEL)
    return rising[fresh] if few else None


def nearest_level(unit: NDArray[np.float64], levels: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, unit)


def steps_of(levels: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give each level a step: the longer of its two gaps, but at most twice the shorter."""
    if len(levels) < 2:
        return np.zeros(len(levels))
    gaps = np.diff(levels)
    before, after = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    return np.minimum(np.maximum(before, after), 2 * np.minimum(before, after))


#: The finer of two blurs for a single point, as a share of the side. It narrows with the sixth
#: root of the number of points (Scott's rule). The other blur is twice as wide.
_BLUR = 0.085
_LEAST_BLUR = 0.018
#: The number of cells in one standard deviation of the blur.
_CELLS_PER_SIGMA = 1.2
#: A level of a discrete column is blurred by this share of its step, which closes the gaps.
_STEP_BLUR = 0.6
#: Chance makes valleys of up to about this many standard errors, which are subtracted from each.
_CHANCE_ERRORS = 2.1
#: A valley counts in full once it is this many standard errors deeper than that.
_SURE_ERRORS = 1.5
#: A dip of this share of the lower peak is not seen as a valley.
_SHALLOW = 0.1
#: A cluster's share of the points counts only beyond this. Fewer are outliers.
_LEAST_SHARE = 0.01
#: The score of full-depth valleys is interpolated from the share of the points that they cut off.
#: A small cluster already scores well, and a third cluster adds little to the second.
_SHARES = (0, 0.05, 0.25, 0.75)
_SCORES = (0, 0.45, 0.85, 1)
#: The depth from which a panel gives a cluster its own colour.
_SHOWN = 0.3
#: Density under this share of the peak is background.
_FAINTEST = 0.002
_LEAST_POINTS = 10


class _Placed(NamedTuple):
    """One axis's positions, or each point's level and the levels' positions."""

    at: NDArray[np.float64] | NDArray[np.intp]
    levels: Floats | None = None

    @classmethod
    def of(cls, unit: Floats, axis: Axis) -> "_Placed":
        levels = levels_of(unit, axis)
        return cls(unit) if levels is None else cls(nearest_level(unit, levels), levels)

    def binned(self, cells: int) -> tuple[NDArray[np.intp], Floats]:
        """Each point's bin, and each bin's share in each cell under the blur: (cell, bin)."""
        if self.levels is None:
            return np.minimum(self.at * cells, cells - 1).astype(np.intp), _even_blur(cells)
        # A few lines of points show no clusters across the lines.
        if len(self.levels) <= tuning.FEW_VALUES:
            return np.zeros(len(self.at), np.intp), np.ones((1, 1))
        widths = np.hypot(_CELLS_PER_SIGMA, _STEP_BLUR * cells * steps_of(self.levels))
        return self.at.astype(np.intp), _blur(cells, self.levels * cells, widths)


def _blur(cells: int, centres: Floats, widths: Floats | float) -> Floats:
    return np.exp(-0.5 * ((np.arange(cells)[:, None] + 0.5 - centres) / widths) ** 2) / widths


@lru_cache(maxsize=128)
def _even_blur(cells: int) -> Floats:
    return _blur(cells, np.arange(cells, dtype=np.float64) + 0.5, _CELLS_PER_SIGMA)


@kernel(density="cells", variance="cells", order="inked")
def _valleys(density: Floats, variance: Floats, order: Indices, columns: int) -> Floats:
    """Give (peak's cell, depth, share of the points) for each dying branch of the merge tree."""
    rows, total = len(density) // columns, density.sum()
    parent, mass = np.full(len(density), -1), np.zeros(len(density))
    # Each cell's mass goes to the peak that it lies under, also below that peak's valley.
    peak = np.empty(len(density), np.int64)
    found, merges = 0, np.empty((len(order), 3), np.int64)
    for cell in order:
        row, column = cell // columns, cell % columns
        root = highest = -1
        for r in range(max(row - 1, 0), min(row + 2, rows)):
            for c in range(max(column - 1, 0), min(column + 2, columns)):
                other = r * columns + c
                if parent[other] < 0:
                    continue
                if highest < 0 or density[other] > density[highest]:
                    highest = other
                while parent[other] != other:
                    other = parent[other]
                if root >= 0 and other != root:
                    if density[other] > density[root]:
                        root, other = other, root
                    parent[other] = root
                    merges[found] = other, cell, root
                    found += 1
                elif root < 0:
                    root = other
        parent[cell], peak[cell] = (cell, cell) if root < 0 else (root, peak[highest])
        mass[peak[cell]] += density[cell]
    for cell in order[1:]:
        if parent[cell] == cell:  # an island
            merges[found] = cell, -1, order[0]
            found += 1
    valleys = np.zeros((found, 3))
    for at in range(found):
        top, saddle, elder = merges[at]
        low = density[saddle] if saddle >= 0 else 0.0
        # The root of a count has the same error at any density.
        error = math.sqrt(variance[top] / density[top] / 2)
        proven = (math.sqrt(density[top]) - math.sqrt(low)) / error - _CHANCE_ERRORS
        depth = (1 - low / density[top] - _SHALLOW) / (1 - _SHALLOW)
        share = mass[top] / total - _LEAST_SHARE
        if min(proven, depth, share) > 0:
            valleys[at] = float(top), depth * min(proven / _SURE_ERRORS, 1.0), share
        else:
            mass[elder] += mass[top]
    return valleys


class _Density(NamedTuple):
    """The points under one blur."""

    density: Floats
    #: Each point's bin and each bin's blur, across and up.
    bins: tuple[tuple[NDArray[np.intp], Floats], ...]
    valleys: Floats

    @classmethod
    def of(cls, placed: list[_Placed], blur: float) -> "_Density":
        (column, across), (row, up) = bins = tuple(
            each.binned(round(_CELLS_PER_SIGMA / blur)) for each in placed
        )
        shape = up.shape[1], across.shape[1]
        counts = np.bincount(row * shape[1] + column, minlength=math.prod(shape))
        grid = counts.reshape(shape).astype(np.float64)
        # Identical rows are drawn as one dot, and one dot is not a cluster however heavy it is.
        repeats = all(
            each.levels is not None and len(each.levels) > tuning.FEW_VALUES for each in placed
        )
        noise = grid**2 if repeats else grid
        density, variance = up @ grid @ across.T, up**2 @ noise @ across.T**2
        flat = density.ravel()
        inked = np.flatnonzero(flat > _FAINTEST * flat.max())
        order = inked[np.argsort(-flat[inked])]
        return cls(density, bins, _valleys(flat, variance.ravel(), order, density.shape[1]))

    @property
    def score(self) -> float:
        _, depths, shares = self.valleys[np.argsort(-self.valleys[:, 1])].T
        return float(depths @ np.diff(np.interp(np.append(0, shares.cumsum()), _SHARES, _SCORES)))


def _clearest(points: Points, inside: NDArray[np.bool_]) -> _Density | None:
    if (n := np.count_nonzero(inside)) < _LEAST_POINTS:
        return None
    placed = [
        _Placed.of(points.x[inside], points.xaxis),
        _Placed.of(points.y[inside], points.yaxis),
    ]
    blur = max(_BLUR * n ** (-1 / 6), _LEAST_BLUR)
    return max((_Density.of(placed, each) for each in (2 * blur, blur)), key=lambda d: d.score)


def clustering(points: Points) -> float:
    """From 0 for one cloud of any shape to 1 for several clusters with blank space between."""
    clearest = _clearest(points, ~points.at_edge())
    return 0.0 if clearest is None else clearest.score


def scored_clusters(points: Points) -> Indices:
    """Each point's cluster, from 0, as `clustering` sees them; -1 for none."""
    inside = ~points.at_edge()
    labels = np.where(inside, 0, NO_CLUSTER)
    if (clearest := _clearest(points, inside)) is not None:
        density, bins, valleys = clearest
        peaks = np.append(density.argmax(), valleys[valleys[:, 1] >= _SHOWN, 0]).astype(np.int64)
        peaks = peaks[np.argsort(-density.flat[peaks], kind="stable")]
        column, row = (blur.argmax(axis=0)[at] for at, blur in bins)
        labels[inside] = flood(1 - density / density.max(), peaks, _FAINTEST)[row, column]
    return labels


#: A gap of this many spacings more than `APART` scores one half. The score starts slowly, since
#: chance now and then puts a point just past `APART`.
_HALF_SCORE_GAP = 3.0
#: The spacing of a few points is uncertain. With this many points, a gap must be twice as wide.
_FEW_POINTS = 8
#: The steps of a column of few values are shrunk to this share of the side, too short for a gap.
_CLOSED_STEP = 0.02


def _closed_up(unit: NDArray[np.float64], axis: Axis) -> NDArray[np.float64]:
    """Close the gaps between a column's few values, or a rare value would seem an outlier."""
    levels = levels_of(unit, axis)
    if levels is None or not 1 < len(levels) <= tuning.FEW_VALUES:
        return unit
    step = np.quantile(np.diff(levels), 0.5, method="lower")
    return levels[nearest_level(unit, levels)] * min(_CLOSED_STEP / step, 1)


def _judged(points: Points) -> Points:
    """The points in memory, without their hue."""
    x, y = _closed_up(points.x, points.xaxis), _closed_up(points.y, points.yaxis)
    unclipped = None
    if points.unclipped is not None and points.at_edge().any():
        unclipped = points.unclipped + np.column_stack([x - points.x, y - points.y])
    return Points(x, y, unclipped=unclipped)


def _widest_gap(points: Points) -> float:
    counts = np.bincount(points.cells(APART_CELLS), minlength=APART_CELLS**2)
    return float(apartness(counts).local.max(initial=0))


def outlying(points: Points) -> float:
    """From 0 where no point stands apart to 1 where one lies far from all the rest."""
    judged = _judged(points)
    gap = _widest_gap(judged)
    if judged.unclipped is not None:
        gap = max(gap, _widest_gap(widened(judged)))
    beyond = max(gap - APART * (1 + _FEW_POINTS / len(points.x)), 0.0) ** 2
    return beyond / (beyond + _HALF_SCORE_GAP**2)


def scored_outliers(points: Points) -> NDArray[np.bool_]:
    """Which points stand apart, as `outlying` sees them."""
    flags = np.zeros(len(points.x), bool)
    flags[find_outliers(_judged(points)).rows] = True
    return flags
