"""The points to sample from, and the work that samplers share, such as the neighbour search."""

import threading
import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from percmetric._parallel import cores
from percmetric.points import Points

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]
_T = TypeVar("_T")


class Cloud:
    """Points in the unit square. Without a hue they form one class; no class is empty."""

    def __init__(self, points: Points, seed: int) -> None:
        self.xy: Floats = np.column_stack([points.x, points.y])
        self.n = len(self.xy)
        self.seed = seed
        labels = np.zeros(self.n, np.int64) if points.labels is None else points.labels
        sizes = np.bincount(labels)
        self.labels: Rows = (np.cumsum(sizes > 0) - 1)[labels]
        self.class_sizes: Rows = sizes[sizes > 0]
        self.results: dict[object, Any] = {}
        self.locks: dict[object, threading.Lock] = {}

    def random(self, purpose: str) -> np.random.Generator:
        """Make a fresh generator for `purpose`, so that no result depends on earlier draws."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def cells(self, side: int) -> Rows:
        """Each point's column and row on a grid of `side` x `side` cells."""
        return np.clip((self.xy * side).astype(np.int64), 0, side - 1)


def once(compute: Callable[[Cloud], _T]) -> Callable[[Cloud], _T]:
    """Compute once for each cloud. Other threads that need the result wait for it."""

    @wraps(compute)
    def shared(cloud: Cloud) -> _T:
        with cloud.locks.setdefault(compute, threading.Lock()):
            if compute not in cloud.results:
                cloud.results[compute] = compute(cloud)
            return cloud.results[compute]

    return shared


def progressive(order: Callable[[Cloud], Rows]) -> Callable[[Cloud, int], Rows]:
    """Make a sampler that keeps the first rows of `order`, so that one order serves every rate."""
    shared = once(order)
    return lambda cloud, m: shared(cloud)[:m]


@once
def shuffled(cloud: Cloud) -> Rows:
    """All the rows in random order."""
    return cloud.random("shuffle").permutation(cloud.n)


def grouped(rows: Rows, keys: Rows) -> Rows:
    """`rows` sorted by each row's key, keeping their order within a key."""
    return rows[np.argsort(keys[rows], kind="stable")]


def ranks_within(sizes: Rows) -> Rows:
    """0, 1, 2, ... within each of consecutive groups of these `sizes`."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def class_quotas(cloud: Cloud, m: int) -> Rows:
    """Divide `m` among the classes by their sizes. The largest remainders round up."""
    quotas, remainders = np.divmod(cloud.class_sizes * m, cloud.n)
    quotas[np.argsort(-remainders, kind="stable")[: m - quotas.sum()]] += 1
    return quotas


NEIGHBOURS = 50
#: A k-d tree cannot split coincident points, and searching them takes quadratic time.
_NUDGE = 1e-12
#: Distances below this come from the nudge.
COINCIDENT = 1e-9
_CHUNK = 1 << 15
#: The density around a point is judged from every fifth neighbour, which saves the memory of 50.
_STRIDE = 5
#: The number of points from which a starting radius is estimated.
_PROBES = 500
#: The most neighbours that those points visit in all.
_MAX_PROBED_NEIGHBOURS = 500_000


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
        # The probes are spread evenly through the tree. There are fewer when `k` is large.
        wanted = max(1, min(_PROBES, _MAX_PROBED_NEIGHBOURS // k))
        probes = tree.data[tree.indices[:: max(1, tree.n // wanted)]]
        means.append(tree.query(probes, [min(k + 1, tree.n)])[0].mean())
    return np.array(means)
