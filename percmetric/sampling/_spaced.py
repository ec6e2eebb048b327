"""Samplers that keep the chosen points apart: blue noise and farthest point.

Both need each point's gap, which is its distance to the nearest chosen point. The points lie along
a space-filling curve, `LEAF` to a leaf, under a complete binary tree whose root is node 1. Each
node knows the widest gap beneath it, so a new point visits only the boxes where it can narrow one.
That stays fast on skewed and coincident points, where a grid does not.
"""

from typing import NamedTuple

import numpy as np

from percmetric._parallel import compiled, kernel
from percmetric.sampling._cloud import (
    COINCIDENT,
    Cloud,
    Floats,
    Rows,
    class_quotas,
    grouped,
    mean_distances,
    neighbourhood,
    once,
    progressive,
    shuffled,
)
from percmetric.sampling._stratified import morton_codes

LEAF = 16
#: Deeper than any tree that fits in memory.
_DEPTH = 64


class Gaps(NamedTuple):
    xy: Floats
    #: Each node's least x and y, then its greatest.
    boxes: Floats
    #: Each point's squared distance to the nearest chosen one; -1 once it is chosen itself.
    squared: Floats
    #: The greatest of `squared` under each node.
    widest: Floats
    stack: Rows


def boxes_of(xy: Floats) -> Floats:
    starts = np.arange(0, len(xy), LEAF)
    leaves = 1 << (len(starts) - 1).bit_length()
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    boxes[leaves : leaves + len(starts), :2] = np.minimum.reduceat(xy, starts)
    boxes[leaves : leaves + len(starts), 2:] = np.maximum.reduceat(xy, starts)
    while leaves > 1:
        children = boxes[leaves : 2 * leaves].reshape(-1, 2, 4)
        boxes[leaves // 2 : leaves, :2] = children[..., :2].min(axis=1)
        boxes[leaves // 2 : leaves, 2:] = children[..., 2:].max(axis=1)
        leaves //= 2
    return boxes


def fresh_gaps(xy: Floats, boxes: Floats, cap: float = np.inf) -> Gaps:
    """Make the gaps before any point is chosen. Gaps wider than `cap` are stored as `cap`."""
    if len(boxes) // 2 * LEAF < len(xy):
        raise IndexError("fresh_gaps: the tree has too few leaves for the points.")
    widest = np.where(np.isfinite(boxes[:, 0]), cap**2, -1.0)
    return Gaps(xy, boxes, np.full(len(xy), cap**2), widest, np.empty(2 * _DEPTH, np.int64))


@compiled
def add_point(gaps: Gaps, point: int) -> None:
    """Narrow the gaps around a newly chosen `point`."""
    xy, boxes, squared, widest, stack = gaps
    x, y = xy[point, 0], xy[point, 1]
    leaves = len(widest) // 2
    squared[point] = -1.0
    # The point's own leaf, then the sibling of each node on the way up.
    above = node = leaves + point // LEAF
    top = 0
    while above > 1:
        stack[top] = above ^ 1
        top += 1
        above //= 2
    while True:
        if node >= leaves:
            first = (node - leaves) * LEAF
            most = -1.0
            for i in range(first, min(first + LEAF, len(squared))):
                squared[i] = min(squared[i], (xy[i, 0] - x) ** 2 + (xy[i, 1] - y) ** 2)
                most = max(most, squared[i])
            while node >= 1 and widest[node] != most:
                widest[node] = most
                most = max(most, widest[node ^ 1])
                node //= 2
        else:
            stack[top], stack[top + 1] = 2 * node, 2 * node + 1
            top += 2
        while True:
            if top == 0:
                return
            top -= 1
            node = stack[top]
            dx = max(boxes[node, 0] - x, x - boxes[node, 2], 0.0)
            dy = max(boxes[node, 1] - y, y - boxes[node, 3], 0.0)
            if dx * dx + dy * dy < widest[node]:
                break


@kernel(order="n")
def farthest_first(gaps: Gaps, order: Rows) -> None:
    """Choose ``order[0]``, and fill the rest of `order` with the point of the widest gap."""
    if len(order) != len(gaps.squared):
        raise IndexError("farthest_first: order must have a place for each point.")
    leaves = len(gaps.widest) // 2
    add_point(gaps, order[0])
    for step in range(1, len(order)):
        node = 1
        while node < leaves:
            node = 2 * node + (gaps.widest[2 * node + 1] > gaps.widest[2 * node])
        point = (node - leaves) * LEAF
        while gaps.squared[point] < gaps.widest[node]:
            point += 1
        order[step] = point
        add_point(gaps, point)


#: The radius shrinks by this each time that every remaining dart has failed.
SHRINK = 0.9
#: Classes are laid side by side this far apart, beyond any radius, so one tree serves them all.
_CLASS_SPACING = 4.0

#: The points in a tree's order, its boxes, and each row's place in that order.
_Layout = tuple[Floats, Floats, Rows]


def _lay_out(xy: Floats, order: Rows) -> _Layout:
    return xy[order], boxes_of(xy[order]), np.argsort(order)


@once
def _near_order(cloud: Cloud) -> Rows:
    """Order the rows along a Z-order curve of their ranks, which a far outlier cannot squeeze."""
    return np.argsort(morton_codes(cloud.xy.argsort(axis=0, kind="stable").argsort(axis=0)))


@once
def _joint_layout(cloud: Cloud) -> _Layout:
    return _lay_out(cloud.xy, _near_order(cloud))


@once
def _class_layout(cloud: Cloud) -> _Layout:
    return _lay_out(
        cloud.xy + np.outer(cloud.labels, [_CLASS_SPACING, 0]),
        grouped(_near_order(cloud), cloud.labels),
    )


@progressive
def farthest_point(cloud: Cloud) -> Rows:
    xy, boxes, places = _joint_layout(cloud)
    gaps, order = fresh_gaps(xy, boxes), np.empty(cloud.n, np.int64)
    order[0] = places[shuffled(cloud)[0]]
    farthest_first(gaps, order)
    return _near_order(cloud)[order]


@kernel(
    darts="n",
    sizes="classes",
    quotas="classes",
    radii="classes",
    misses="n",
    own_places="n",
    places="n",
)
def _throw(
    darts: Rows,
    sizes: Rows,
    quotas: Rows,
    radii: Floats,
    misses: Rows,
    own: Gaps,
    own_places: Rows,
    everyone: Gaps,
    places: Rows,
) -> Rows:
    """Try the `darts`, which are sorted by class, until each class has its quota.

    A dart that lands far enough from the others is still rejected while it has `misses` left.
    """
    if not len(own.squared) == len(everyone.squared) == sizes.sum() == len(darts):
        raise IndexError("_throw: the gaps and the classes must hold every dart.")
    classes = len(sizes)
    starts = np.cumsum(sizes) - sizes
    # Each pass reads a class's darts up to its end, and writes those that fail back in front.
    read, write, ends = starts.copy(), starts.copy(), starts + sizes
    filled = np.zeros(classes, np.int64)
    chosen = np.empty(quotas.sum(), np.int64)
    for step in range(len(chosen)):
        label, least, crowding = 0, 1.0, 0.0
        for other in range(classes):
            if quotas[other] > 0:
                crowding += 1 / radii[other] ** 2
                if filled[other] / quotas[other] < least:
                    label, least = other, filled[other] / quotas[other]
        while True:
            if read[label] == ends[label]:
                ends[label] = write[label]
                read[label] = write[label] = starts[label]
                # Only coincident points are left once the radius is this small.
                radii[label] *= SHRINK if radii[label] > COINCIDENT else 0.0
                crowding += (1 - SHRINK**2) / radii[label] ** 2
            dart = darts[read[label]]
            read[label] += 1
            if own.squared[own_places[dart]] >= radii[label] ** 2 and (
                classes == 1 or everyone.squared[places[dart]] >= 1 / crowding
            ):
                if misses[dart] == 0:
                    break
                misses[dart] -= 1
            darts[write[label]] = dart
            write[label] += 1
        chosen[step] = dart
        filled[label] += 1
        add_point(own, own_places[dart])
        if classes > 1:
            add_point(everyone, places[dart])
    return chosen


def _darts(cloud: Cloud, m: int, misses: Rows, *, by_class: bool = False) -> Rows:
    radii = np.maximum(mean_distances(cloud, round(cloud.n / m), by_class=by_class), COINCIDENT)
    xy, boxes, places = _joint_layout(cloud)
    own_xy, own_boxes, own_places = (_class_layout if by_class else _joint_layout)(cloud)
    cap = 1.01 * radii.max()  # a little over, so that rounding cannot block a clear dart
    return _throw(
        grouped(shuffled(cloud), cloud.labels) if by_class else shuffled(cloud).copy(),
        cloud.class_sizes if by_class else np.array([cloud.n]),
        class_quotas(cloud, m) if by_class else np.array([m]),
        radii,
        misses,
        fresh_gaps(own_xy, own_boxes, cap),
        own_places,
        fresh_gaps(xy, boxes, cap),
        places,
    )


def blue_noise(cloud: Cloud, m: int) -> Rows:
    """Dart throwing, from a radius of the mean distance to neighbour ``1 / rate``."""
    return _darts(cloud, m, np.zeros(cloud.n, np.int64))


def outlier_biased_blue_noise(cloud: Cloud, m: int) -> Rows:
    """Blue noise that accepts a clear dart with probability ``0.5 + s / (2 max s)``."""
    s = neighbourhood(cloud).outlierness
    chance = 0.5 + s / (2 * (s.max() or 1))
    return _darts(cloud, m, cloud.random("coins").geometric(chance) - 1)


def multi_class_blue_noise(cloud: Cloud, m: int) -> Rows:
    """Blue noise with a radius ``r`` for each class, and ``(sum of 1 / r²)^-½`` between classes.

    The class that has filled the least of its quota draws next.
    """
    return _darts(cloud, m, np.zeros(cloud.n, np.int64), by_class=True)
