"""Each point's distance to the nearest chosen point, kept up to date in a tree of boxes.

The points lie along a space-filling curve, `LEAF` to a leaf, under a complete binary tree whose
root is node 1. Each node knows the widest gap beneath it, so a new point visits only the boxes
where it can narrow one. That holds up on skewed and coincident points, where a grid does not.
"""

from typing import NamedTuple

import numpy as np

from percmetric._parallel import compiled
from percmetric.sampling._cloud import Floats, Rows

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
    """The gaps before any point is chosen. Those wider than `cap` are not told apart."""
    widest = np.where(np.isfinite(boxes[:, 0]), cap**2, -1.0)
    return Gaps(xy, boxes, np.full(len(xy), cap**2), widest, np.empty(2 * _DEPTH, np.int64))


@compiled
def choose(gaps: Gaps, point: int) -> None:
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


@compiled
def farthest_first(gaps: Gaps, order: Rows, start: int, stop: int) -> None:
    """Fill ``order[start:stop]``, each time with the point whose gap is the widest."""
    leaves = len(gaps.widest) // 2
    for step in range(start, stop):
        node = 1
        while node < leaves:
            node = 2 * node + (gaps.widest[2 * node + 1] > gaps.widest[2 * node])
        point = (node - leaves) * LEAF
        while gaps.squared[point] < gaps.widest[node]:
            point += 1
        order[step] = point
        choose(gaps, point)
