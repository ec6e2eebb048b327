"""Counts by class, of the pixels that hold a point. A hundred classes take no more room or work
than five, as they would with a grid for each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError

Keys = NDArray[np.int64]
Sizes = NDArray[np.uint32]
#: Pixels times classes where each class needs a whole grid: 2 GB of counts.
MAX_CELLS = 500_000_000


def _runs(keys: NDArray[np.integer], counts: Sizes | None) -> tuple[Keys, Sizes]:
    """Sorted keys, each once, with the sum of its counts. None counts each once."""
    starts = np.flatnonzero(np.append(len(keys) > 0, keys[1:] != keys[:-1]))
    sums = np.diff(starts, append=len(keys)) if counts is None else np.add.reduceat(counts, starts)
    return keys[starts].astype(np.int64), sums.astype(np.uint32)


@dataclass(frozen=True, eq=False)
class ClassCounts:
    """The cells of a (class, row, column) array of this `shape` that are not 0."""

    #: Their flat positions, in order.
    keys: Keys
    counts: Sizes
    shape: tuple[int, int, int]

    @classmethod
    def of(
        cls,
        labels: NDArray[np.int32],
        pixels: NDArray[np.int32],
        weights: Sizes | None,
        shape: tuple[int, int, int],
    ) -> "ClassCounts":
        area = shape[1] * shape[2]
        narrow = np.int32 if shape[0] * area < 2**31 else np.int64  # which sorts twice as fast
        keys = labels * narrow(area)
        np.add(keys, pixels, out=keys, casting="unsafe")
        if weights is not None:
            order = np.argsort(keys)
            return cls(*_runs(keys[order], weights[order]), shape)
        keys.sort()
        return cls(*_runs(keys, None), shape)

    @classmethod
    def of_one(cls, counts: NDArray[np.uint32]) -> "ClassCounts":
        keys = np.flatnonzero(counts.ravel() > 0)
        return cls(keys, counts.ravel()[keys], (1, counts.shape[0], counts.shape[1]))

    def plus(self, other: "ClassCounts") -> "ClassCounts":
        keys, counts = np.append(self.keys, other.keys), np.append(self.counts, other.counts)
        order = np.argsort(keys, kind="stable")  # which merges two sorted runs in one sweep
        return ClassCounts(*_runs(keys[order], counts[order]), self.shape)

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """Where each row of each class begins among the keys, class by class; and their end."""
        classes, height, width = self.shape
        return np.searchsorted(self.keys, np.arange(classes * height + 1) * width)

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """The points of each class."""
        bounds = self.starts[:: self.shape[1]]
        parts = np.split(self.counts, bounds[1:-1])
        return np.array([part.sum(dtype=np.int64) for part in parts])

    @cached_property
    def by_pixel(self) -> tuple[NDArray[np.int32], NDArray[np.int32], Sizes]:
        """Where each flat pixel's cells begin; and their labels and counts, pixel by pixel."""
        labels, pixels = np.divmod(self.keys, area := self.shape[1] * self.shape[2])
        order = np.argsort(pixels, kind="stable")
        gaps = np.diff(pixels[order], prepend=-1, append=area)
        starts = np.arange(len(gaps), dtype=np.int32).repeat(gaps)
        return starts, labels[order].astype(np.int32), self.counts[order]

    def occupied(self, label: int) -> tuple[NDArray[np.intp], Sizes]:
        """The flat pixels that hold a point of one class, in order, and their counts."""
        _, height, width = self.shape
        own = slice(self.starts[label * height], self.starts[(label + 1) * height])
        return self.keys[own] - label * height * width, self.counts[own]

    def layer(self, label: int) -> NDArray[np.uint32]:
        layer, (pixels, counts) = np.zeros(self.shape[1:], np.uint32), self.occupied(label)
        layer.ravel()[pixels] = counts
        return layer

    def layers(self) -> NDArray[np.uint32]:
        classes, height, width = self.shape
        if classes * height * width > MAX_CELLS:
            raise PercmetricError(
                f"{classes} classes at {width} x {height} pixels are over the limit of "
                f"{MAX_CELLS:,} pixels times classes. Lower the width."
            )
        layers = np.zeros(self.shape, np.uint32)
        layers.ravel()[self.keys] = self.counts
        return layers
