"""The distance model: given cluster centres merge when they are close for their spread."""

import math

import numpy as np
from scipy.spatial import KDTree

from percmetric.topology._persistence import Floats
from percmetric.topology._tree import MergeTree

#: The paper's coefficients are not published. Two equal normal clusters have one peak until their
#: centres are this many standard deviations apart.
SPREADS_APART = 2.0
#: The median distance from the centre of a round normal cluster, in standard deviations.
_MEDIAN_RADIUS = math.sqrt(2 * math.log(2))


def distance_tree(centres: Floats) -> MergeTree:
    """Single linkage: every centre is born at 0, and dies at the length of a spanning edge."""
    k = len(centres)
    # Prim's algorithm: each centre dies as it is joined, by its shortest edge, to those before it.
    gap, outside = np.full(k, np.inf), np.ones(k, bool)
    deaths, newest = np.full(k, np.inf), 0
    for step in range(1, k):
        outside[newest] = False
        gap = np.minimum(gap, np.hypot(*(centres - centres[newest]).T))
        newest = int(np.where(outside, gap, np.inf).argmin())
        deaths[step] = gap[newest]
    # In that order every cluster is a run, so a centre merges into the last one that outlives it.
    elders = np.full(k, -1, np.int64)
    for step in range(1, k):
        elder = step - 1
        while deaths[elder] < deaths[step]:
            elder = elders[elder]
        elders[step] = elder
    return MergeTree.of(np.zeros(k), deaths, elders)


def spread_around(centres: Floats, points: Floats) -> float:
    """The clusters' standard deviation, from the median distance to the nearest centre."""
    return float(np.median(KDTree(centres).query(points)[0]) / _MEDIAN_RADIUS)
