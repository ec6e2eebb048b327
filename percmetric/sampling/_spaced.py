"""Samplers that keep the chosen points apart: blue noise and farthest point."""

import numpy as np

from percmetric._parallel import compiled
from percmetric.sampling._cloud import (
    Cloud,
    Floats,
    Rows,
    class_quotas,
    grouped,
    once,
    progressive,
    shuffled,
)
from percmetric.sampling._gaps import Gaps, boxes_of, choose, farthest_first, fresh_gaps
from percmetric.sampling._neighbours import COINCIDENT, mean_distances, neighbourhood
from percmetric.sampling._z_order import morton_codes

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
    """Near points together. The curve runs over ranks, so a far outlier cannot squeeze the rest."""
    return np.argsort(morton_codes(cloud.xy.argsort(axis=0, kind="stable").argsort(axis=0)))


@once
def _together(cloud: Cloud) -> _Layout:
    return _lay_out(cloud.xy, _near_order(cloud))


@once
def _class_by_class(cloud: Cloud) -> _Layout:
    return _lay_out(
        cloud.xy + np.outer(cloud.labels, [_CLASS_SPACING, 0]),
        grouped(_near_order(cloud), cloud.labels),
    )


@progressive
def farthest_point(cloud: Cloud) -> Rows:
    xy, boxes, places = _together(cloud)
    gaps, order = fresh_gaps(xy, boxes), np.empty(cloud.n, np.int64)
    order[0] = places[shuffled(cloud)[0]]
    choose(gaps, order[0])
    farthest_first(gaps, order, 1, cloud.n)
    return _near_order(cloud)[order]


@compiled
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
    """Throw `darts`, which lie class by class, until each class has its quota.

    A dart that lands clear is still turned away while it has `misses` left.
    """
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
        choose(own, own_places[dart])
        if classes > 1:
            choose(everyone, places[dart])
    return chosen


def _darts(cloud: Cloud, m: int, misses: Rows, *, by_class: bool = False) -> Rows:
    radii = np.maximum(mean_distances(cloud, round(cloud.n / m), by_class=by_class), COINCIDENT)
    xy, boxes, places = _together(cloud)
    own_xy, own_boxes, own_places = (_class_by_class if by_class else _together)(cloud)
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
    """A radius for each class, ``(sum of 1 / r²)^-½`` across them; the least filled draws next."""
    return _darts(cloud, m, np.zeros(cloud.n, np.int64), by_class=True)
