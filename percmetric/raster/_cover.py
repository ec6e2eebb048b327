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


@kernel
def row_sums(counts: Counts) -> Counts:
    """Prefix sums along each row, after a leading zero. They serve every marker."""
    height, width = counts.shape
    sums = np.empty((height, width + 1), np.uint32)
    for row in range(height):
        source, target = counts[row], sums[row, 1:]
        sums[row, 0] = total = 0
        for column in range(width):
            total += source[column]
            target[column] = total
    return sums


@kernel
def stamp(sums: Counts, spans: Stencil) -> Cover:
    """The cover of a marker, from `row_sums` of counts whose margin holds that marker."""
    height, width = sums.shape[0], sums.shape[1] - 1
    cover = np.zeros((height, width), np.uint32)
    for row in range(height):
        line = sums[row]
        total = line[width]
        if total == 0:
            continue
        first = np.searchsorted(line, np.uint32(1)) - 1
        last = np.searchsorted(line, total) - 1
        for i in range(len(spans)):
            left, right = spans[i, 1], spans[i, 2]
            start, stop = first + left, last + right + 1
            target = cover[row + spans[i, 0]]
            # Near the ends a span sticks out of the row, where the sums are 0 or the total.
            low, high = max(start, right), min(stop, width + left)
            for column in range(start, low):
                target[column] += line[column - left + 1]
            for column in range(high, stop):
                target[column] += total - line[column - right]
            out, ahead, behind = target[low:high], line[low - left + 1 :], line[low - right :]
            for column in range(high - low):
                out[column] += ahead[column] - behind[column]
    return cover


def cover_of(points: Points, design: Design) -> Cover:
    """The cover of the points in memory, for a plot that is drawn only once."""
    counts = count_points(points, Grid.of(design))
    return stamp(row_sums(counts), stencil(design.size, design.shape))
