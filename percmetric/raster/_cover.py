"""Cover: the number of markers over each pixel (``k``), from the counts."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points import Points
from percmetric.raster._counts import Counts, Grid, count_points
from percmetric.raster._design import Design

Cover = NDArray[np.uint32]
#: A marker as row spans: (row offset, first column offset, last column offset).
Stencil = NDArray[np.int64]


@lru_cache(maxsize=256)
def stencil(size: float, shape: str = "disc") -> Stencil:
    """The pixels of one marker. A disc holds those whose centres lie within its radius."""
    if shape == "square":
        side = max(1, round(size))
        first, last = -(side // 2), (side - 1) // 2
        return np.array([(row, first, last) for row in range(first, last + 1)], np.int64)
    radius = size / 2
    rows = np.arange(-int(radius), int(radius) + 1)
    halves = np.floor(np.sqrt(radius**2 - rows**2)).astype(np.int64)
    return np.column_stack([rows, -halves, halves])


def marker_area(spans: Stencil) -> int:
    """The number of pixels under one marker (``len(M)``)."""
    return int((spans[:, 2] - spans[:, 1] + 1).sum())


@kernel(counts="area", sums="area")
def _cumulative_sum(counts: Counts, sums: Counts) -> None:
    total = 0
    for i in range(len(counts)):
        total += counts[i]
        sums[i] = total


def row_sums(counts: Counts) -> Counts:
    """The cumulative sum of the flattened counts, which is reused for every marker size."""
    sums = np.empty(counts.shape, np.uint32)
    _cumulative_sum(counts.ravel(), sums.ravel())
    return sums


@kernel(sums="area", spans="rows 3", cover="area")
def _stamp(sums: Counts, spans: Stencil, width: int, cover: Cover) -> None:
    for start in range(width, len(sums) - width, width):
        if sums[start + width - 1] == sums[start - 1]:
            continue
        for i in range(len(spans)):
            # A span that sticks out of its row meets only the blank margin of the next.
            target = np.uint64(start + spans[i, 0] * width)
            ahead, behind = np.uint64(start - spans[i, 1]), np.uint64(start - spans[i, 2] - 1)
            for column in range(width):
                at = np.uint64(column)
                cover[target + at] += sums[ahead + at] - sums[behind + at]


def stamp(sums: Counts, spans: Stencil) -> Cover:
    """The cover of a marker, from `row_sums` of counts whose margin holds that marker."""
    cover = np.zeros(sums.shape, np.uint32)
    _stamp(sums.ravel(), spans, sums.shape[1], cover.ravel())
    return cover


def cover_of(points: Points, design: Design) -> Cover:
    """The cover of the points in memory, for a plot that is drawn only once."""
    counts = count_points(points, Grid.of(design))
    return stamp(row_sums(counts), stencil(design.size, design.shape))
