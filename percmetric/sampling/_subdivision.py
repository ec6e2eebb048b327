"""Recursive subdivision (Chen et al. 2019): one point from each leaf of a k-d tree.

The original stops when sibling sampling ratios drift apart, and so takes no rate. Here the next
split always goes to the sibling with the lower ratio, so the tree can stop at any size: its first
``2 * m - 1`` nodes are the tree with ``m`` leaves.
"""

import numpy as np

from percmetric._parallel import compiled
from percmetric.sampling._cloud import Cloud, Floats, Rows, once, shuffled

#: The count grid. Its cells stay whole until every occupied one is a leaf.
SIDE = 256
#: Leaves this many levels below a node share out its classes.
BACKTRACK = 4

# A node's fields. Its points are rows[START:STOP]; its children are CHILD and CHILD + 1.
_START, _STOP, _CHILD, _PARENT, _LEAVES, _SHUT = range(6)


@compiled
def _split(xy: Floats, rows: Rows) -> int:
    """Part `rows` at their centre of mass, across the longer side; 0 if they coincide."""
    axis, longest, centre = 0, 0.0, 0.0
    for side in range(2):
        low, high, total = np.inf, -np.inf, 0.0
        for row in rows:
            low, high, total = (
                min(low, xy[row, side]),
                max(high, xy[row, side]),
                total + xy[row, side],
            )
        if high - low > longest:
            axis, longest, centre = side, high - low, total / len(rows)
    below = 0
    if longest > 0:
        for i in range(len(rows)):
            if xy[rows[i], axis] < centre:
                rows[below], rows[i] = rows[i], rows[below]
                below += 1
    return below % len(rows)


@compiled
def _grow(xy: Floats, rows: Rows, nodes: Rows, used: int, to_the_end: bool) -> int:
    """Split leaves until none can be, and return the number of nodes."""
    for node in range(used):
        nodes[node, _SHUT] = nodes[node, _LEAVES] == nodes[node, _STOP] - nodes[node, _START]
    while not nodes[0, _SHUT]:
        node = 0
        while nodes[node, _CHILD]:
            node = nodes[node, _CHILD]
            a, b = nodes[node], nodes[node + 1]
            ahead = a[_LEAVES] * (b[_STOP] - b[_START]) > b[_LEAVES] * (a[_STOP] - a[_START])
            if a[_SHUT] or (ahead and not b[_SHUT]):
                node += 1
        start, stop = nodes[node, _START], nodes[node, _STOP]
        below = _split(xy, rows[start:stop])
        if below == 0 and to_the_end:
            below = (stop - start) // 2
        if below:
            nodes[node, _CHILD] = used
            nodes[used, _START], nodes[used + 1, _STOP] = start, stop
            nodes[used, _STOP] = nodes[used + 1, _START] = start + below
            for child in range(used, used + 2):
                nodes[child, _PARENT], nodes[child, _LEAVES] = node, 1
                nodes[child, _SHUT] = nodes[child, _STOP] - nodes[child, _START] == 1
            used += 2
        while node >= 0:
            child = nodes[node, _CHILD]
            nodes[node, _LEAVES] += below > 0
            nodes[node, _SHUT] = nodes[child, _SHUT] & nodes[child + 1, _SHUT] if child else 1
            node = nodes[node, _PARENT]
    return used


@once
def _tree(cloud: Cloud) -> tuple[Rows, Rows, Rows, Floats]:
    """The full tree's nodes; then, in its order, the rows, their classes and their lots."""
    rows, nodes = shuffled(cloud).copy(), np.zeros((2 * cloud.n - 1, 6), np.int64)
    nodes[0, [_STOP, _PARENT, _LEAVES]] = cloud.n, -1, 1
    used = _grow(cloud.cells(SIDE).astype(np.float64), rows, nodes, 1, False)
    _grow(cloud.xy, rows, nodes, used, True)
    return nodes, rows, cloud.labels[rows], cloud.random("lots").random(cloud.n)


@compiled
def _groups(nodes: Rows) -> Rows:
    """Each node's highest ancestor that is at most `BACKTRACK` levels above all its leaves."""
    height = np.zeros(len(nodes), np.int64)
    for node in range(len(nodes) - 1, 0, -1):
        parent = nodes[node, _PARENT]
        height[parent] = max(height[parent], height[node] + 1)
    group = np.zeros(len(nodes), np.int64)
    for node in range(1, len(nodes)):
        parent = nodes[node, _PARENT]
        group[node] = group[parent] if height[parent] <= BACKTRACK else node
    return group


@compiled
def _share_out(edges: Rows, firsts: Rows, labels: Rows, classes: int) -> Rows:
    """A class for each leaf. Leaf ``i`` holds ``edges[i]:edges[i + 1]``; groups start at `firsts`.

    Within a group every class gets a leaf before any gets two, and then in proportion to its
    points. It takes the free leaf of which it has the greatest share.
    """
    given = np.full(len(edges) - 1, -1, np.int64)
    for group in range(len(firsts) - 1):
        first, leaves = firsts[group], firsts[group + 1] - firsts[group]
        counts = np.zeros((leaves, classes))
        totals, seats = np.zeros(classes), np.zeros(classes)
        for leaf in range(leaves):
            for i in range(edges[first + leaf], edges[first + leaf + 1]):
                counts[leaf, labels[i]] += 1
                totals[labels[i]] += 1
        for _ in range(leaves):
            best, best_leaf, best_label = (0.0, 0.0), 0, 0
            for label in range(classes):
                if totals[label] == 0:
                    continue
                claim = totals[label] / (seats[label] + 1e-12)
                for leaf in range(leaves):
                    if given[first + leaf] < 0 and counts[leaf, label] > 0:
                        size = edges[first + leaf + 1] - edges[first + leaf]
                        bid = (claim, counts[leaf, label] / size)
                        if bid > best:
                            best, best_leaf, best_label = bid, leaf, label
            given[first + best_leaf] = best_label
            seats[best_label] += 1
    return given


def recursive_subdivision(cloud: Cloud, m: int) -> Rows:
    nodes, rows, labels, lots = _tree(cloud)
    nodes = nodes[: 2 * m - 1]
    leaves = np.flatnonzero((nodes[:, _CHILD] == 0) | (nodes[:, _CHILD] >= len(nodes)))
    leaves = leaves[np.argsort(nodes[leaves, _START])]
    edges = np.append(nodes[leaves, _START], cloud.n)
    firsts = np.flatnonzero(np.diff(_groups(nodes)[leaves], prepend=-1, append=-1))
    given = _share_out(edges, firsts, labels, len(cloud.class_sizes))
    # Of a leaf's points in the class that it was given, the highest lot wins.
    sizes = np.diff(edges)
    bids = np.where(labels == np.repeat(given, sizes), lots, -1)
    winners = np.flatnonzero(bids == np.repeat(np.maximum.reduceat(bids, edges[:-1]), sizes))
    return rows[winners[np.searchsorted(winners, edges[:-1])]]
