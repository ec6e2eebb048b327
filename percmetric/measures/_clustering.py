"""How plainly a plot falls into clusters: the valleys in its density, beyond chance."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._parallel import compiled
from percmetric.measures._discrete import levels_of, nearest_level, steps_of
from percmetric.points import Axis, Points
from percmetric.topology import NO_CLUSTER, Floats, Indices, flood

#: The finer of two blurs, as a share of the side, for one point. It narrows with the sixth root
#: of the number of points (Scott's rule), to no less than the least. The other is twice as wide.
_BLUR, _LEAST_BLUR = 0.085, 0.018
#: Cells to a blur's standard deviation.
_CELLS_A_BLUR = 1.2
#: A level of a discrete column is blurred by this share of its step, which closes the gaps.
_STEP_BLUR = 0.6
#: Chance digs valleys of up to about this many standard errors, which are taken off each one.
_CHANCE = 2.1
#: A valley counts in full from this many standard errors more.
_SURE = 1.5
#: A dip of this share of the lower peak is not seen as a valley.
_SHALLOW = 0.1
#: A cluster's share of the points counts only beyond this. Fewer are outliers.
_LEAST_SHARE = 0.01
#: What valleys of full depth score, by the share of the points that they cut off: a small cluster
#: is already news, and a third cluster adds little to the second.
_SHARES, _SCORES = (0, 0.05, 0.25, 0.75), (0, 0.45, 0.85, 1)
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
        if (
            len(self.levels) <= tuning.FEW_VALUES
        ):  # a few lines of points show no clusters across them
            return np.zeros(len(self.at), np.intp), np.ones((1, 1))
        widths = np.hypot(_CELLS_A_BLUR, _STEP_BLUR * cells * steps_of(self.levels))
        return self.at.astype(np.intp), _blur(cells, self.levels * cells, widths)


def _blur(cells: int, centres: Floats, widths: Floats | float) -> Floats:
    return np.exp(-0.5 * ((np.arange(cells)[:, None] + 0.5 - centres) / widths) ** 2) / widths


@lru_cache(maxsize=128)
def _even_blur(cells: int) -> Floats:
    return _blur(cells, np.arange(cells, dtype=np.float64) + 0.5, _CELLS_A_BLUR)


@compiled
def _valleys(density: Floats, variance: Floats, order: Indices, columns: int) -> Floats:
    """(Peak's cell, depth, share of the points) of each branch of the merge tree that dies."""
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
        proven = (math.sqrt(density[top]) - math.sqrt(low)) / error - _CHANCE
        depth = (1 - low / density[top] - _SHALLOW) / (1 - _SHALLOW)
        share = mass[top] / total - _LEAST_SHARE
        if min(proven, depth, share) > 0:
            valleys[at] = float(top), depth * min(proven / _SURE, 1.0), share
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
            each.binned(round(_CELLS_A_BLUR / blur)) for each in placed
        )
        shape = up.shape[1], across.shape[1]
        counts = np.bincount(row * shape[1] + column, minlength=math.prod(shape))
        grid = counts.reshape(shape).astype(np.float64)
        # Rows that repeat each other are one dot, and one dot is no cluster however heavy.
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


def _plainest(points: Points, inside: NDArray[np.bool_]) -> _Density | None:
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
    plainest = _plainest(points, ~points.at_edge())
    return 0.0 if plainest is None else plainest.score


def scored_clusters(points: Points) -> Indices:
    """Each point's cluster, from 0, as `clustering` sees them; -1 for none."""
    inside = ~points.at_edge()
    labels = np.where(inside, 0, NO_CLUSTER)
    if (plainest := _plainest(points, inside)) is not None:
        density, bins, valleys = plainest
        peaks = np.append(density.argmax(), valleys[valleys[:, 1] >= _SHOWN, 0]).astype(np.int64)
        peaks = peaks[np.argsort(-density.flat[peaks], kind="stable")]
        column, row = (blur.argmax(axis=0)[at] for at, blur in bins)
        labels[inside] = flood(1 - density / density.max(), peaks, _FAINTEST)[row, column]
    return labels
