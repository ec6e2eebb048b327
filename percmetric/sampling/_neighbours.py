"""The one neighbour search: how sparse it is around each point, and how far it sticks out."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from percmetric._parallel import cores
from percmetric.sampling._cloud import Cloud, Floats, once

NEIGHBOURS = 50
#: A k-d tree cannot split coincident points, and searching them takes quadratic time.
_NUDGE = 1e-12
#: Distances below this come from the nudge.
COINCIDENT = 1e-9
_CHUNK = 1 << 15
#: The density around a point is judged from every fifth neighbour, which saves the memory of 50.
_STRIDE = 5
#: A starting radius needs no more than an estimate.
_PROBES = 500
_MOST_PROBED = 500_000


class Neighbourhood(NamedTuple):
    #: The distance to the 50th neighbour.
    reach: Floats
    #: ``s`` in [0, 1]: the share of neighbours in other classes or, with one class, how much
    #: sparser the point's surroundings are than its neighbours'.
    outlierness: Floats


@once
def _tree(cloud: Cloud) -> KDTree:
    return KDTree(cloud.xy + _NUDGE * cloud.random("nudge").random(cloud.xy.shape))


@once
def neighbourhood(cloud: Cloud) -> Neighbourhood:
    tree, k = _tree(cloud), min(NEIGHBOURS, cloud.n - 1)
    labelled = len(cloud.class_sizes) > 1
    reach, foreign = np.empty(cloud.n), np.empty(cloud.n)
    some = np.empty((cloud.n, 0 if labelled else len(range(0, k, _STRIDE))), np.int32)
    for start in range(0, cloud.n, _CHUNK):
        rows = tree.indices[start : start + _CHUNK]  # in the tree's order, for the cache
        distances, found = tree.query(tree.data[rows], k + 1, workers=cores())
        reach[rows] = np.maximum(distances[:, -1], COINCIDENT)
        if labelled:
            foreign[rows] = (cloud.labels[found[:, 1:]] != cloud.labels[rows, None]).mean(axis=1)
        else:
            some[rows] = found[:, :0:-_STRIDE]
    if labelled:
        return Neighbourhood(reach, foreign)
    # One minus the inverse of a simplified local outlier factor, which keeps it under 1.
    return Neighbourhood(reach, np.maximum(1 - reach[some].mean(axis=1) / reach, 0))


@once
def _class_trees(cloud: Cloud) -> list[KDTree]:
    if len(cloud.class_sizes) == 1:
        return [_tree(cloud)]
    nudged = _tree(cloud).data
    return [KDTree(nudged[cloud.labels == label]) for label in range(len(cloud.class_sizes))]


def mean_distances(cloud: Cloud, k: int, *, by_class: bool) -> Floats:
    """The mean distance to the `k`-th neighbour, in the whole cloud or within each class."""
    means = []
    for tree in _class_trees(cloud) if by_class else [_tree(cloud)]:
        # Probes spread evenly through the tree; fewer where each must look far.
        wanted = max(1, min(_PROBES, _MOST_PROBED // k))
        probes = tree.data[tree.indices[:: max(1, tree.n // wanted)]]
        means.append(tree.query(probes, [min(k + 1, tree.n)])[0].mean())
    return np.array(means)
