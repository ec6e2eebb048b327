"""The geometry of PointNet++: farthest-point sampling and ball grouping, as CPU kernels."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled
from percmetric.nn._symmetry import STEPS, Snapped

#: Points that share one of this many cells a side look like one, and are merged before sampling.
#: That bounds the work for any number of points, and takes their order out of it.
CELLS = 256

Floats = NDArray[np.float32]


@compiled
def merge_cells(x: Snapped, y: Snapped) -> tuple[Floats, Floats, Floats]:
    """The mean x and y in [-1, 1], and the number of points, of each cell that holds any."""
    slots = np.zeros(CELLS * CELLS, np.int32)
    sums = np.zeros((min(len(x), CELLS * CELLS) + 1, 3), np.int64)
    used = 0
    for i in range(len(x)):
        cell = x[i] * CELLS // (STEPS + 1) * CELLS + y[i] * CELLS // (STEPS + 1)
        if slots[cell] == 0:
            used += 1
            slots[cell] = used
        sums[slots[cell], 0] += x[i]
        sums[slots[cell], 1] += y[i]
        sums[slots[cell], 2] += 1
    merged = np.empty((3, used), np.float32)
    at = 0
    for slot in slots:
        if slot:
            merged[0, at] = 2 * sums[slot, 0] / (sums[slot, 2] * STEPS) - 1
            merged[1, at] = 2 * sums[slot, 1] / (sums[slot, 2] * STEPS) - 1
            merged[2, at] = sums[slot, 2]
            at += 1
    return merged[0], merged[1], merged[2]


@compiled
def farthest_points(x: Floats, y: Floats, most: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Up to `most` points, each the farthest from those before; and each point's nearest of them.

    The first is the first point. Any start of the list is itself a farthest-point sample.
    """
    chosen = np.zeros(min(most, len(x)), np.int32)
    nearest = np.zeros(len(x), np.int32)
    gaps = np.full(len(x), np.inf, np.float32)
    # Positive floats order as their bits do, and an integer maximum vectorises.
    bits = gaps.view(np.int32)
    pick = 0
    for step in range(len(chosen)):
        chosen[step] = pick
        from_x, from_y = x[pick], y[pick]
        for i in range(len(x)):
            gap = (x[i] - from_x) * (x[i] - from_x) + (y[i] - from_y) * (y[i] - from_y)
            nearest[i] = step if gap < gaps[i] else nearest[i]
            gaps[i] = gap if gap < gaps[i] else gaps[i]
        widest = 0
        for i in range(len(x)):
            widest = max(widest, bits[i])
        pick = 0
        while bits[pick] != widest:
            pick += 1
    return chosen, nearest


@compiled
def ball_groups(
    x: Floats, y: Floats, members: int, centres: int, radius: float, size: int
) -> NDArray[np.int16]:
    """For each of the first `centres` points, `size` of the first `members` within `radius`.

    A group holds its centre and then the earliest members; the centre fills any places left.
    """
    groups = np.empty((centres, size), np.int16)
    for centre in range(centres):
        groups[centre] = centre
        found = 1
        for i in range(members):
            if found == size:
                break
            if i != centre and (x[i] - x[centre]) ** 2 + (y[i] - y[centre]) ** 2 <= radius**2:
                groups[centre, found] = i
                found += 1
    return groups


@compiled
def ball_totals(x: Floats, y: Floats, weights: Floats, centres: int, radius: float) -> Floats:
    """The weight within `radius` of each of the first `centres` points, and 0 for the others."""
    totals = np.zeros(len(x), np.float32)
    for centre in range(centres):
        for i in range(len(x)):
            if (x[i] - x[centre]) ** 2 + (y[i] - y[centre]) ** 2 <= radius**2:
                totals[centre] += weights[i]
    return totals


def merged_places(x: Snapped, y: Snapped) -> NDArray[np.intp]:
    """Each point's position among the cells that `merge_cells` gives."""
    cells = x * CELLS // (STEPS + 1) * CELLS + y * CELLS // (STEPS + 1)
    return ((np.bincount(cells) > 0).cumsum() - 1)[cells]
