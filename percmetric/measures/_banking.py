"""The term that gives the aspect a reason: slopes are read best near 45 degrees (Cleveland 1988).

As in Wang et al. 2018, the slopes are those of the blurred density. Only what the relation adds to
the density counts, not what each column's own distribution gives, so that bands, stripes and long
round clouds ask for nothing.
"""

import math
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from percmetric.measures._design_batch import DesignBatch, Stage, Term
from percmetric.points import Points
from percmetric.raster import Scene

_CELLS = 192
#: The blur's standard deviation, as a share of each axis, is this over the square root of the
#: number of points. That lets the points of a curve run together.
_BLUR = 0.4
_LEAST_BLUR = 0.006
_MOST_BLUR = 0.03
#: A column with fewer distinct values than this shows no slopes.
_LEAST_VALUES = 16
#: This times the blur is the share of the noise that is kept, so weak evidence favours a square.
_NOISE_KEPT = 0.5
#: The least blur, as a share of the gap between a column's values.
_STRIPE_BLUR = 0.6
#: The most extreme aspect that slopes can call for, since no page has room for more.
_STEEPEST = 4.0
_MOST_POINTS = 100_000
_SCRAMBLE = 1e9
_TINY = 1e-12


class Slopes(NamedTuple):
    """The aspect that a plot's slopes call for, and how strongly they do."""

    #: The aspect at which the density changes as fast up as across.
    banked: float
    #: From 0, where the columns are unrelated, to 1.
    strength: float

    def tilt(self, aspect: Any) -> Any:
        """The term at an aspect, which may be a tensor."""
        ratio = aspect / self.banked
        return self.strength * (1 - 2 / (ratio + 1 / ratio))


def _quarters(points: Points) -> NDArray[np.float64]:
    """Split the points in four by a hash of their values, and count (part, row, column)."""
    if len(points.x) > _MOST_POINTS:
        rows = np.random.default_rng(0).integers(len(points.x), size=_MOST_POINTS)
        points = Points(points.x[rows], points.y[rows])
    # Rows that share a value stay together, so that one stripe's own ups and downs count as noise.
    coarser = min(points.x, points.y, key=lambda values: len(np.unique(values)))
    part = (np.abs(np.sin(coarser * _SCRAMBLE)) * _SCRAMBLE).astype(int) % 4
    counts = np.bincount(part * _CELLS**2 + points.cells(_CELLS), minlength=4 * _CELLS**2)
    return counts.reshape(4, _CELLS, _CELLS).astype(np.float64)


def _blur(used: NDArray[np.intp], deviation: float) -> NDArray[np.float64]:
    """Make the matrix that blurs one axis, given which of its cells are `used`.

    The blur is wider for a rounded column, so that its stripes do not count as slopes.
    """
    cells = max(deviation * _CELLS, _STRIPE_BLUR * np.quantile(np.diff(used), 0.75))
    return gaussian_filter1d(np.eye(_CELLS), cells, axis=0)


def _unrelated(density: NDArray[np.float64]) -> NDArray[np.float64]:
    """The density that the same columns would have if they were unrelated."""
    return density.sum(axis=1, keepdims=True) * density.sum(axis=0) / max(density.sum(), _TINY)


def _relation(density: NDArray[np.float64]) -> NDArray[np.float64]:
    """Compute ``sqrt(density / unrelated) - 1``. The root keeps a thin ridge from dominating."""
    return np.sqrt((density + _TINY) / (_unrelated(density) + _TINY)) - 1


def slopes_of(scene: Scene) -> Slopes:
    """Estimate the slopes from the in-memory points, on one small grid."""
    counts = _quarters(scene.points)
    used = [np.flatnonzero(counts.any(axis=axes)) for axes in ((0, 2), (0, 1))]
    if min(map(len, used)) < _LEAST_VALUES:
        return Slopes(1.0, 0.0)
    deviation = min(max(_BLUR / math.sqrt(counts.sum()), _LEAST_BLUR), _MOST_BLUR)
    parts = _blur(used[0], deviation) @ counts @ _blur(used[1], deviation).T
    # Noise has no direction and would drown the shape, so only what two halves of the points agree
    # on counts. Each of the three ways to pair up the four parts gives an estimate.
    halves = np.array([_relation(a + b) for a, b in combinations(parts, 2)])
    first, second = halves[:3], halves[:2:-1]
    weight = np.sqrt(_unrelated(parts.sum(axis=0)) / counts.sum())
    steps = [[weight * np.gradient(each, axis=axis) for each in (first, second)] for axis in (1, 2)]
    noise = _NOISE_KEPT * deviation * sum(np.square(a - b).sum() for a, b in steps) + _TINY
    up, across = (max((a * b).sum(), 0) + noise for a, b in steps)
    hellinger = math.sqrt(max((weight**2 * first * second).sum() / len(first), 0) / 2)
    return Slopes(min(max(math.sqrt(up / across), 1 / _STEEPEST), _STEEPEST), min(hellinger, 1))


def _tilt(batch: DesignBatch) -> float:
    stamp = batch.stamp
    return stamp.scene.whole.once(slopes_of).tilt(stamp.design.aspect)


TERMS = (Term("tilt", "How far the relation's slopes are from 45 degrees.", _tilt, Stage.DESIGN),)
