"""Counts: how many points fall in each pixel. They add up across chunks and classes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric._parallel import kernel
from percmetric.points import Points
from percmetric.raster._design import Design

Counts = NDArray[np.uint32]

#: The blank border, as a share of the width. It holds every published marker, so one binning
#: serves all sizes, and no grid is ever resampled (which is what would leave stripes).
MARGIN = 0.03
MAX_POINTS = 2**32 - 1
#: Pixels times classes, 2 GB of counts.
MAX_CELLS = 500_000_000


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


@kernel
def _bin(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    labels: NDArray[np.int32],
    margin: int,
    counts: Counts,
) -> None:
    rows, columns = counts.shape[1] - 2 * margin, counts.shape[2] - 2 * margin
    for i in range(len(x)):
        column = max(0, min(int(x[i] * columns), columns - 1))
        row = rows - 1 - max(0, min(int(y[i] * rows), rows - 1))
        counts[labels[i] if len(labels) else 0, margin + row, margin + column] += 1


def bin_chunk(points: Points, grids: Sequence[Grid]) -> list[Counts]:
    """The counts of the points in memory, on each grid: (class, row, column), row 0 on top."""
    labels = np.empty(0, np.int32) if points.labels is None else points.labels
    layers = max(1, len(points.classes))
    binned = [np.zeros((layers, grid.height, grid.width), np.uint32) for grid in grids]
    for grid, counts in zip(grids, binned, strict=True):
        _bin(points.x, points.y, labels, grid.margin, counts)
    return binned


def _add(first: list[Counts], second: list[Counts]) -> list[Counts]:
    return [a + b for a, b in zip(first, second, strict=True)]


def bin_points(points: Points, grids: Sequence[Grid]) -> list[Counts]:
    """The counts of all the points on each grid, in one pass over the rows."""
    if points.n > MAX_POINTS:
        raise PercmetricError(f"{points.n:,} points are over the limit of {MAX_POINTS:,}.")
    for grid in grids:
        if len(points.classes) * grid.height * grid.width > MAX_CELLS:
            raise PercmetricError(
                f"{len(points.classes)} classes at {grid.width} x {grid.height} pixels are over "
                f"the limit of {MAX_CELLS:,} pixels times classes. Lower the width."
            )
    return points.reduce(partial(bin_chunk, grids=tuple(grids)), _add)


def pixels_of(points: Points, grid: Grid) -> NDArray[np.intp]:
    """The pixel that each point in memory is counted in, as a position in the flat grid."""
    rows, columns = grid.inner
    column = (points.x * columns).astype(np.intp).clip(0, columns - 1)
    row = rows - 1 - (points.y * rows).astype(np.intp).clip(0, rows - 1)
    return (grid.margin + row) * grid.width + grid.margin + column
