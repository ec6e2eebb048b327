"""Scores of a projection that judge each row by the other rows, so that overfitting shows."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

Matrix = NDArray[np.float64]
Labels = NDArray[np.integer]

_NEIGHBOURS = 5
#: The blur of a point, in standard deviations of the plot.
_BLUR = 0.2
#: This share of the density is one Gaussian cloud, so that no lone point decides the mean.
_BACKGROUND = 0.1
#: Clumping compares every pair of points, so it takes at most this many.
_MOST_POINTS = 1500
#: Further out, in standard deviations, a lone point counts as if it lay here.
_FAR = 2.5


def neighbour_hits(
    points: Matrix, labels: Labels, new: Matrix | None = None, truth: Labels | None = None
) -> NDArray[np.bool_]:
    """Whether most of each `new` point's nearest `points` are of its class, `truth`.

    Without new points, each point is judged by the others. Ties go to the nearest.
    """
    own = new is None
    # A majority must be within reach of a typical class.
    count = int(np.clip(np.median(np.unique(labels, return_counts=True)[1]) - own, 1, _NEIGHBOURS))
    nearest = KDTree(points).query(points if own else new, range(1, count + own + 1))[1]
    if own:
        # Among coinciding points, a point need not be the first of its own neighbours.
        is_self = nearest == np.arange(len(points))[:, None]
        nearest = np.take_along_axis(nearest, is_self.argsort(axis=1, kind="stable"), 1)[:, :-1]
    votes = labels[nearest]
    support = (votes[:, :, None] == votes[:, None, :]).sum(axis=2)
    return votes[np.arange(len(votes)), support.argmax(axis=1)] == (labels if own else truth)


def density_gains(points: Matrix, new: Matrix | None = None) -> Matrix:
    """The logarithm of the points' density at each `new` point, over a Gaussian cloud's.

    The points have unit covariance. Without new points, each is judged by the others.
    """
    points = points[:_MOST_POINTS]
    at = points if new is None else new[:_MOST_POINTS]
    kernels = np.exp(-cdist(at, points, "sqeuclidean") / (2 * _BLUR**2))
    if new is None:
        np.fill_diagonal(kernels, 0)
    # New rows gather at the centre of an overfitted plot. The Gaussian is narrowed to match them,
    # or a clump that happens to lie there would seem confirmed.
    variances, axes = np.linalg.eigh(at.T @ at / len(at))
    variances = (variances + _BLUR**2).clip(max=1)
    distances = ((at @ axes) ** 2 / variances).sum(axis=1).clip(max=_FAR**2)
    gaussian = np.exp(-distances / 2) / math.sqrt(variances.prod())
    return np.log(_BACKGROUND + (1 - _BACKGROUND) * kernels.mean(axis=1) / _BLUR**2 / gaussian)


def clumping(gains: Matrix) -> float:
    """Score `density_gains` from 0 for one Gaussian cloud toward 1 for tight clumps."""
    return max(0.0, -math.expm1(-gains.mean()))
