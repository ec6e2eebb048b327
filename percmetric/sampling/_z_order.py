"""Samplers that walk the Z-order (Morton) curve."""

import numpy as np

from percmetric._parallel import compiled
from percmetric.sampling._cloud import Cloud, Rows, grouped, once, ranks_within, shuffled

_BITS = 31
#: Halvings in the search for the finest segments that the sample can cover.
_BISECTIONS = 7


def _spread(bits: Rows) -> Rows:
    """Put a zero between every two bits."""
    for shift, mask in (
        (16, 0x0000FFFF0000FFFF),
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        bits = (bits | bits << shift) & mask
    return bits


def morton_codes(cells: Rows) -> Rows:
    """The place on the curve of each (column, row)."""
    columns, rows = _spread(cells).T
    return columns | rows << 1


@once
def curve(cloud: Cloud) -> Rows:
    """The rows along the curve."""
    return grouped(shuffled(cloud), morton_codes(cloud.cells(1 << _BITS)))


def z_order(cloud: Cloud, m: int) -> Rows:
    """Evenly spaced positions on the curve, from a random start."""
    start = cloud.random("z-order").integers(cloud.n)
    return curve(cloud)[(np.arange(m) * cloud.n + start) // m]


@once
def _places(cloud: Cloud) -> tuple[Rows, Rows, Rows]:
    """For the shuffled rows: the place on the whole curve, on the class's curve, and the class."""
    whole, own = np.empty((2, cloud.n), np.int64)
    whole[curve(cloud)] = np.arange(cloud.n)
    own[grouped(curve(cloud), cloud.labels)] = ranks_within(cloud.class_sizes)
    rows = shuffled(cloud)
    return whole[rows], own[rows], cloud.labels[rows]


@compiled
def _greedy_cover(whole: Rows, own: Rows, labels: Rows, sizes: Rows, segments: int) -> Rows:
    """How many uncovered segments each point added when it was picked: 2, 1, or 0 if never."""
    n = len(whole)
    cuts, first = np.empty_like(sizes), np.empty_like(sizes)
    total = segments
    for label in range(len(sizes)):
        cuts[label] = max(1, sizes[label] * segments // n)
        first[label] = total
        total += cuts[label]
    uncovered = np.ones(total, np.int8)
    gains = np.zeros(n, np.int64)
    for gain in range(2, 0, -1):
        for i in range(n):
            label = labels[i]
            a = whole[i] * segments // n
            b = first[label] + own[i] * cuts[label] // sizes[label]
            if uncovered[a] + uncovered[b] == gain:
                uncovered[a] = uncovered[b] = 0
                gains[i] = gain
    return gains


def multi_view_z_order(cloud: Cloud, m: int) -> Rows:
    """A point in every segment of the whole curve and of each class's, by greedy set cover.

    A cover of ``s`` segments a view takes ``s`` to ``2 * s`` points, so ``s`` is searched for, and
    the few rows still missing are drawn at random.
    """

    def cover(segments: int) -> Rows:
        return _greedy_cover(*_places(cloud), cloud.class_sizes, segments)

    gains = cover(m)
    if np.count_nonzero(gains) > m:
        low, high = max(1, (m - len(cloud.class_sizes)) // 2), m
        for _ in range(_BISECTIONS):
            middle = (low + high) // 2
            low, high = (middle, high) if np.count_nonzero(cover(middle)) <= m else (low, middle)
        gains = cover(low)
    return shuffled(cloud)[np.argsort(-gains.astype(np.int8), kind="stable")[:m]]
