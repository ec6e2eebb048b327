"""The published rule for outliers: far out by a robust Mahalanobis distance."""

import math
import operator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from percmetric.points._points import Points, join_points

#: The ellipse is fitted to this many evenly spread points.
_FITTED = 4096
#: The share of the points that the first fit rests on; the rest may be anywhere.
_SUPPORT = 0.75
_MOST_STEPS = 30
#: The refit takes in every point inside this share of a Gaussian cloud.
_REFIT = 0.975
#: The chance that a Gaussian cloud of any size gets a false outlier.
_FALSE_ALARM = 0.05
#: Skewed data has a whole tail beyond any ellipse. Only its far end, which stands alone, is taken.
MOST_SHARE = 0.05
MOST_FOUND = 200
#: The side of the grid on which a point's crowd is counted, in the 3 x 3 cells around it.
_CROWD_CELLS = 64
#: A point stands alone if its crowd is no larger than this.
_MAX_LONE_CROWD = 10
#: Spread added in every direction, so that a line or a stack of points still has an ellipse, and
#: no point within a marker or two of the crowd is an outlier.
_LEAST_SPREAD = 0.004


class Ellipse(NamedTuple):
    centre: NDArray[np.float64]
    covariance: NDArray[np.float64]

    def distances(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
        """Squared Mahalanobis distances."""
        (a, b), (_, c) = np.linalg.inv(self.covariance + _LEAST_SPREAD**2 * np.eye(2))
        dx, dy = x - self.centre[0], y - self.centre[1]
        return (a * dx + 2 * b * dy) * dx + c * dy * dy


def _reach(share: float) -> float:
    """The squared distance that holds `share` of a Gaussian cloud (chi-square, two degrees)."""
    return -2 * math.log1p(-share)


def _fit(xy: NDArray[np.float64], share: float) -> Ellipse:
    """The ellipse of a Gaussian cloud whose innermost `share` is `xy`."""
    shrinkage = 1 - _reach(share) / 2 * (1 - share) / share
    return Ellipse(xy.mean(axis=1), np.cov(xy, bias=True) / shrinkage)


def _spread_out(points: Points) -> NDArray[np.float64]:
    """Evenly spaced points in sorted order, which no order of the rows changes."""
    scale = 2**31
    keys = (points.x * scale).astype(np.int64) << 32 | (points.y * scale).astype(np.int64)
    keys.sort()
    keys = keys[np.linspace(0, len(keys) - 1, min(len(keys), _FITTED)).astype(np.intp)]
    return np.stack([keys >> 32, keys & (2**32 - 1)]) / scale


def robust_ellipse(points: Points) -> Ellipse:
    """A reweighted minimum covariance determinant fit, by concentration from the medians."""
    xy = _spread_out(points)
    centre = np.median(xy, axis=1)
    ellipse = Ellipse(centre, np.diag(np.median((xy - centre[:, None]) ** 2, axis=1)))
    kept = np.zeros(xy.shape[1], bool)
    for _ in range(_MOST_STEPS):
        distances = ellipse.distances(*xy)
        inner = distances <= np.quantile(distances, _SUPPORT, method="higher")
        if (inner == kept).all():
            break
        kept, ellipse = inner, _fit(xy[:, inner], _SUPPORT)
    return _fit(xy[:, kept | (ellipse.distances(*xy) <= _reach(_REFIT))], _REFIT)


def _cell_counts(points: Points) -> NDArray[np.intp]:
    return np.bincount(points.cells(_CROWD_CELLS), minlength=_CROWD_CELLS**2)


class _Rater(NamedTuple):
    """Rates how far out a point is: its Mahalanobis distance, divided by its crowd."""

    ellipse: Ellipse
    reach: float
    #: The number of points in and around each cell.
    crowds: NDArray[np.float64]

    def weigh(self, points: Points) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Each point's rating, and whether it stands alone."""
        distances = self.ellipse.distances(points.x, points.y)
        crowd = self.crowds[points.cells(_CROWD_CELLS)]
        return np.sqrt(distances) / crowd, crowd <= _MAX_LONE_CROWD

    def farthest(self, points: Points, most: int) -> Points:
        far = points.take(np.flatnonzero(self.ellipse.distances(points.x, points.y) > self.reach))
        return far.take(np.sort(np.argsort(-self.weigh(far)[0])[:most]))


def beyond_ellipse(points: Points) -> Points:
    """The points that lie far outside the ellipse of the rest. It suits one cloud only."""
    counts = points.reduce(_cell_counts, operator.add).reshape(_CROWD_CELLS, -1)
    crowds = sliding_window_view(np.pad(counts, 1), (3, 3)).sum(axis=(2, 3), dtype=np.float64)
    rater = _Rater(robust_ellipse(points), _reach(1 - _FALSE_ALARM / points.n), crowds.ravel())
    most = min(MOST_FOUND, math.ceil(MOST_SHARE * points.n))
    # One extra point marks the cutoff, so that all the points that tie at it are left out.
    found = points.reduce(partial(rater.farthest, most=most + 1), join_points)
    if found.n <= most:
        return found
    ratings, alone = rater.weigh(found)
    return found.take(alone & (ratings > np.sort(ratings)[-most - 1]))
