"""The distance model: given cluster centres merge when they are close for their spread."""

import math

import numpy as np
from scipy.spatial import KDTree

from percmetric.points import Points
from percmetric.topology._persistence import Floats, Indices, MergeTree

#: The paper's coefficients are not published. Two equal normal clusters have one peak until their
#: centres are this many standard deviations apart.
SPREADS_APART = 2.0
#: The median distance from the centre of a round normal cluster, in standard deviations.
_MEDIAN_RADIUS = math.sqrt(2 * math.log(2))


def _spanning(centres: Floats) -> tuple[Indices, Floats]:
    """Order the centres by Prim's algorithm, and give the length of the edge that joins each.

    In that order, the members of every single-linkage cluster are consecutive.
    """
    k = len(centres)
    order = np.zeros(k, np.int64)
    gap, outside = np.full(k, np.inf), np.ones(k, bool)
    deaths, newest = np.full(k, np.inf), 0
    for step in range(1, k):
        outside[newest] = False
        gap = np.minimum(gap, np.hypot(*(centres - centres[newest]).T))
        newest = int(np.where(outside, gap, np.inf).argmin())
        order[step], deaths[step] = newest, gap[newest]
    return order, deaths


def distance_tree(centres: Floats) -> MergeTree:
    """Single linkage: every centre is born at 0, and dies at the length of a spanning edge."""
    k, deaths = len(centres), _spanning(centres)[1]
    # A centre merges into the last one before it that outlives it.
    elders = np.full(k, -1, np.int64)
    for step in range(1, k):
        elder = step - 1
        while deaths[elder] < deaths[step]:
            elder = elders[elder]
        elders[step] = elder
    return MergeTree.of(np.zeros(k), deaths, elders)


def nearest_centre(centres: Floats, threshold: float, pixels: Floats, points: Points) -> Indices:
    """The cluster of each point's nearest centre, on a plot of (across, up) `pixels`.

    Centres within `threshold` are one cluster. Clusters are numbered as their first centres are.
    """
    order, deaths = _spanning(centres)
    starts = deaths > threshold
    firsts = np.minimum.reduceat(order, np.flatnonzero(starts))
    clusters = firsts.argsort().argsort()[starts.cumsum() - 1]
    return clusters[KDTree(centres[order]).query(np.column_stack([points.x, points.y]) * pixels)[1]]


def spread_around(centres: Floats, points: Floats) -> float:
    """The clusters' standard deviation, from the median distance to the nearest centre."""
    return float(np.median(KDTree(centres).query(points)[0]) / _MEDIAN_RADIUS)
