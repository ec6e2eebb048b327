"""Counts: how many points fall in each pixel. They add up across chunks and classes.

Counts by class are kept only for the pixels that hold a point, so a hundred classes take no more
room than five.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric._parallel import kernel
from percmetric.points import Points
from percmetric.raster._design import Design

Keys = NDArray[np.int64]
Sizes = NDArray[np.uint32]
Counts = NDArray[np.uint32]
#: Indices into a flattened grid.
Pixels = NDArray[np.int32]

#: The blank border, as a share of the width. It holds every published marker, so one binning
#: serves all sizes, and no grid is ever resampled (which is what would leave stripes).
MARGIN = 0.03
#: The limit on pixels times classes when each class needs a dense grid: 2 GB of counts.
MAX_CELLS = 500_000_000
MAX_POINTS = 2**32 - 1
#: Hue values are summed as whole numbers up to this, so that the order of the rows changes no sum.
HUE_STEPS = 2**16


class Grid(NamedTuple):
    """A plot area in pixels. The unit square fills what lies inside the margin."""

    height: int
    width: int
    margin: int

    @classmethod
    def of(cls, design: Design) -> "Grid":
        border = min(round(MARGIN * design.width), design.height // 8)
        return cls(design.height, design.width, max(border, math.ceil(design.size / 2)))

    @property
    def inner(self) -> tuple[int, int]:
        """The height and width of the unit square."""
        return self.height - 2 * self.margin, self.width - 2 * self.margin

    @property
    def corner(self) -> int:
        """The flat position of the unit square's lower left pixel."""
        return (self.height - self.margin - 1) * self.width + self.margin


def _sum_runs(keys: NDArray[np.integer], counts: Sizes | None) -> tuple[Keys, Sizes]:
    """Deduplicate sorted keys and sum their counts. If `counts` is None, each key counts as 1."""
    starts = np.flatnonzero(np.append(len(keys) > 0, keys[1:] != keys[:-1]))
    sums = np.diff(starts, append=len(keys)) if counts is None else np.add.reduceat(counts, starts)
    return keys[starts].astype(np.int64), sums.astype(np.uint32)


@dataclass(frozen=True, eq=False)
class ClassCounts:
    """A sparse (class, row, column) array of counts."""

    #: The sorted flat indices of the nonzero cells.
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
            return cls(*_sum_runs(keys[order], weights[order]), shape)
        keys.sort()
        return cls(*_sum_runs(keys, None), shape)

    @classmethod
    def of_one(cls, counts: NDArray[np.uint32]) -> "ClassCounts":
        keys = np.flatnonzero(counts.ravel() > 0)
        return cls(keys, counts.ravel()[keys], (1, counts.shape[0], counts.shape[1]))

    def plus(self, other: "ClassCounts") -> "ClassCounts":
        keys, counts = np.append(self.keys, other.keys), np.append(self.counts, other.counts)
        order = np.argsort(keys, kind="stable")  # which merges two sorted runs in one sweep
        return ClassCounts(*_sum_runs(keys[order], counts[order]), self.shape)

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """The index in `keys` at which each (class, row) begins, followed by their length."""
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


@kernel(x="n", y="n", pixels="n")
def _pixels(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    rows: int,
    columns: int,
    corner: int,
    width: int,
    pixels: Pixels,
) -> None:
    for i in range(len(x)):
        column, row = int(x[i] * columns), int(y[i] * rows)
        column = 0 if column < 0 else column if column < columns else columns - 1
        row = 0 if row < 0 else row if row < rows else rows - 1
        pixels[i] = corner - row * width + column


def pixels_of(points: Points, grid: Grid) -> Pixels:
    """The pixel that each point in memory is counted in."""
    pixels = np.empty(len(points.x), np.int32)
    _pixels(points.x, points.y, *grid.inner, grid.corner, grid.width, pixels)
    return pixels


@kernel(pixels="n", weights="n", counts="area")
def _bin(pixels: Pixels, weights: Counts, counts: Counts) -> None:
    for i in range(len(pixels)):
        if 0 <= pixels[i] < len(counts):
            counts[pixels[i]] += weights[i]


def _weights(points: Points) -> Counts:
    """The number of rows that each point represents. The default of ones takes no memory."""
    weights = np.ones(1, np.uint32) if points.weights is None else points.weights
    return np.broadcast_to(weights, len(points.x) if points.weights is None else len(weights))


def count_points(points: Points, grid: Grid) -> Counts:
    """The counts of the points in memory, row 0 on top."""
    counts = np.zeros((grid.height, grid.width), np.uint32)
    _bin(pixels_of(points, grid), _weights(points), counts.ravel())
    return counts


@kernel(pixels="n", hue_values="n", weights="n", sums="area 2")
def _bin_hue_values(
    pixels: Pixels, hue_values: NDArray[np.float32], weights: Counts, sums: NDArray[np.int64]
) -> None:
    for i in range(len(pixels)):
        if 0 <= pixels[i] < len(sums) and not np.isnan(hue_values[i]):
            weight = weights[i]
            sums[pixels[i], 0] += weight
            sums[pixels[i], 1] += weight * int(hue_values[i] * HUE_STEPS)


class Tally(NamedTuple):
    """All that is counted on one grid."""

    total: Counts
    #: None for fewer than two classes.
    by_class: ClassCounts | None = None
    #: Under a colour scale, for each flat pixel: the points that have a tint, and their sum.
    hue_values: NDArray[np.int64] | None = None

    def plus(self, other: "Tally") -> "Tally":
        return Tally(
            self.total + other.total,
            self.by_class and other.by_class and self.by_class.plus(other.by_class),
            None
            if self.hue_values is None or other.hue_values is None
            else self.hue_values + other.hue_values,
        )


def tally_pixels(points: Points, pixels: Pixels, grid: Grid) -> Tally:
    """Count points whose pixels are already known. A pixel of -1 is skipped."""
    total, by_class, hue_values = np.zeros((grid.height, grid.width), np.uint32), None, None
    _bin(pixels, _weights(points), total.ravel())
    if points.labels is not None and len(points.classes) > 1:
        kept = pixels >= 0 if len(pixels) and pixels.min() < 0 else slice(None)
        weights = None if points.weights is None else points.weights[kept]
        shape = len(points.classes), grid.height, grid.width
        by_class = ClassCounts.of(points.labels[kept], pixels[kept], weights, shape)
    if points.hue_values is not None:
        hue_values = np.zeros((grid.height * grid.width, 2), np.int64)
        _bin_hue_values(pixels, points.hue_values, _weights(points), hue_values)
    return Tally(total, by_class, hue_values)


def _tallies(points: Points, grids: Sequence[Grid]) -> list[Tally]:
    return [tally_pixels(points, pixels_of(points, grid), grid) for grid in grids]


def _add(first: list[Tally], second: list[Tally]) -> list[Tally]:
    return [a.plus(b) for a, b in zip(first, second, strict=True)]


def bin_points(points: Points, grids: Sequence[Grid]) -> list[Tally]:
    """The counts of all the points on each grid, in one pass over the rows."""
    if points.n > MAX_POINTS:
        raise PercmetricError(f"{points.n:,} points are over the limit of {MAX_POINTS:,}.")
    return points.reduce(partial(_tallies, grids=tuple(grids)), _add)
