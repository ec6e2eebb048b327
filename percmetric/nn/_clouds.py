"""The point sample of the vector branch: farthest-point sampling, ball grouping and gradients."""

from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from percmetric._errors import PercmetricError
from percmetric._parallel import kernel
from percmetric.nn._symmetry import STEPS, Snapped, cloud_view, view_taken
from percmetric.points import MAX_CLASSES, Points


def unit_cloud(cloud: Tensor) -> Tensor:
    """Scale (n, 2) points to fill the unit square."""
    if cloud.ndim != 2 or cloud.shape[1] != 2 or not len(cloud) or not cloud.isfinite().all():
        raise PercmetricError(f"A plot must be finite points (n, 2); got {tuple(cloud.shape)}.")
    halves = cloud.cpu().double() / 2  # so that the range cannot overflow
    low, span = halves.amin(0), halves.amax(0) - halves.amin(0)
    return torch.where(span > 0, (halves - low) / torch.where(span > 0, span, 1), 0.5)


def labelled_points(unit: Tensor, labels: Any) -> Points:
    x, y = unit.detach().numpy().T
    if labels is None:
        return Points(x, y)
    given = np.asarray(labels.detach().cpu() if isinstance(labels, Tensor) else labels)
    classes, codes = np.unique(given, return_inverse=True)
    if given.shape != x.shape or len(classes) > MAX_CLASSES:
        raise PercmetricError(f"labels must give each point one of up to {MAX_CLASSES} classes.")
    return Points(x, y, labels=codes.astype(np.int32), classes=tuple(map(str, classes)))


class SampledCloud(NamedTuple):
    #: (column, point). The columns are x, y, the weights, the share of the points in each level's
    #: ball, and any colour features.
    cloud: NDArray[np.float32]
    groups: list[NDArray[np.int16]]
    colour_moments: NDArray[np.float32]
    #: The plot's points in the view that was sampled, and each merged cell's sampled point.
    snapped: tuple[Snapped, Snapped]
    nearest: NDArray[np.int32]

    def owners(self) -> NDArray[np.int32]:
        """Find the sampled point that represents each point of the plot."""
        return self.nearest[merged_places(*self.snapped)]

    def shifts(self, unit: Tensor) -> Tensor:
        """Make (point, 2) zeros that carry the gradient from the sample to the plot's points.

        Each sampled point moves as the mean of the points that it represents.
        """
        x, y = unit.detach().numpy().T
        view = view_taken(x, y, self.snapped)
        moved = cloud_view(2 * (unit - unit.detach()), view)
        sizes = torch.from_numpy(self.cloud[2, :, None])
        sums = moved.new_zeros(len(sizes), 2).index_add(0, torch.from_numpy(self.owners()), moved)
        means = sums / sizes.clamp_min(1)
        return torch.where(sizes > 0, means, means[:1])


#: The number of grid cells along a side. Points in one cell are merged before sampling, which
#: bounds the work for any number of points and makes their order irrelevant.
CELLS = 256

Floats = NDArray[np.float32]


@kernel(x="n", y="n")
def merge_cells(x: Snapped, y: Snapped) -> tuple[Floats, Floats, Floats]:
    """Give each occupied cell's mean x and y, in [-1, 1], and its number of points."""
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


@kernel(x="n", y="n")
def farthest_points(x: Floats, y: Floats, most: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Choose up to `most` points, each the farthest from those chosen before, starting at point 0.

    Returns the chosen points, and for every point the nearest of them. Any prefix of the chosen
    points is itself a farthest-point sample.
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


@kernel(x="n", y="n")
def ball_groups(
    x: Floats, y: Floats, members: int, centres: int, radius: float, size: int
) -> NDArray[np.int16]:
    """For each of the first `centres` points, `size` of the first `members` within `radius`.

    A group holds its centre and then the earliest members; the centre fills any places left.
    """
    if max(members, centres) > len(x):
        raise IndexError("ball_groups: there are more members or centres than points.")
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


@kernel(x="n", y="n", weights="n")
def ball_totals(x: Floats, y: Floats, weights: Floats, centres: int, radius: float) -> Floats:
    """Sum the weights within `radius` of each of the first `centres` points. The rest get 0."""
    if centres > len(x):
        raise IndexError("ball_totals: there are more centres than points.")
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
