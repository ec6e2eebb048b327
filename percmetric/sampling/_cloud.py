"""The points as samplers see them, with the work that samplers and rates share."""

import threading
import zlib
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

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
        """A fresh generator, so that no result depends on what was drawn before."""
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
    """The sampler that keeps the first rows of an `order`, which then serves every rate."""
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
    """`m` shared out by class size, the largest remainders rounding up."""
    quotas, remainders = np.divmod(cloud.class_sizes * m, cloud.n)
    quotas[np.argsort(-remainders, kind="stable")[: m - quotas.sum()]] += 1
    return quotas
