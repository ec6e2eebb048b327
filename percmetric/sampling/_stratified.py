"""Samplers that draw from strata: grid cells, segments of the Z-order curve, or k-d tree leaves."""

import numpy as np

from percmetric._parallel import compiled, kernel
from percmetric.sampling._cloud import (
    Cloud,
    Floats,
    Rows,
    grouped,
    once,
    progressive,
    ranks_within,
    shuffled,
)

#: The number of cells along a side of the coarse grid.
SIDE = 20
#: A frozen cell that has been visited this often thaws itself and its neighbours.
VISITS_TO_THAW = 4


def _strata(cloud: Cloud) -> tuple[Rows, Rows]:
    """Sort the rows by cell, in random order within a cell, and count the rows of each cell."""
    cells = cloud.cells(SIDE) @ np.array([1, SIDE])
    return grouped(shuffled(cloud), cells), np.bincount(cells, minlength=SIDE * SIDE)


@progressive
def non_uniform(cloud: Cloud) -> Rows:
    """Cells are ranked by count into equal groups, and those of group ``j`` keep ``j`` points.

    With ``L`` groups, the cell of rank ``r`` among ``c`` is in group ``ceil(L * r / c)``. So each
    point has a least ``L`` that keeps it, and raising ``L`` reaches any rate.
    """
    rows, counts = _strata(cloud)
    counts = counts[counts > 0]
    random = cloud.random("non-uniform")
    rank = 1 + np.argsort(np.lexsort((random.random(len(counts)), counts)))
    groups_needed = ranks_within(counts) * len(counts) // np.repeat(rank, counts)
    return rows[np.argsort(groups_needed + random.random(cloud.n))]


@kernel(tours="visits", rows="n", cursor="cells", ends="cells", state="cells", out="left")
def _visit(tours: Rows, rows: Rows, cursor: Rows, ends: Rows, state: Rows, out: Rows) -> int:
    """Visit the cells of `tours` in turn, and put the rows accepted in `out`.

    A cell's `state` is 0 while it is open, and otherwise the number of visits until it thaws.
    """
    if len(state) != SIDE * SIDE or len(out) < (ends - cursor).sum():
        raise IndexError("_visit: the arrays do not fit the grid.")
    taken = 0
    for cell in tours:
        if cursor[cell] == ends[cell]:
            continue
        if state[cell] > 1:
            state[cell] -= 1
            continue
        accepted = state[cell] == 0
        if accepted:
            out[taken] = rows[cursor[cell]]
            cursor[cell] += 1
            taken += 1
        row, column = cell // SIDE, cell % SIDE
        for r in range(max(row - 1, 0), min(row + 2, SIDE)):
            for c in range(max(column - 1, 0), min(column + 2, SIDE)):
                near = r * SIDE + c
                if not accepted:
                    state[near] = 0
                elif near != cell and state[near] == 0:
                    state[near] = VISITS_TO_THAW
    return taken


@progressive
def hashmap(cloud: Cloud) -> Rows:
    """Cells take turns in random order; one that gives a point freezes those around it."""
    rows, counts = _strata(cloud)
    ends = np.cumsum(counts)
    cursor, state, order = ends - counts, np.zeros_like(counts), np.empty_like(rows)
    random, taken = cloud.random("hashmap"), 0
    visits_a_batch = 1 << 15
    while taken < cloud.n:
        live = np.flatnonzero(cursor < ends)
        tours = random.permuted(np.tile(live, (visits_a_batch // len(live), 1)), axis=1)
        taken += _visit(tours.ravel(), rows, cursor, ends, state, order[taken:])
    return order


_BITS = 31
#: The number of bisection steps in the search for the finest segments that a sample can cover.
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
    """Give each shuffled row's position on the whole curve and on its class's, and its class."""
    whole, own = np.empty((2, cloud.n), np.int64)
    whole[curve(cloud)] = np.arange(cloud.n)
    own[grouped(curve(cloud), cloud.labels)] = ranks_within(cloud.class_sizes)
    rows = shuffled(cloud)
    return whole[rows], own[rows], cloud.labels[rows]


@kernel(whole="n", own="n", labels="n", sizes="classes")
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


#: The side of the subdivision's grid. No cell is split until every occupied one is a leaf.
_SUBDIVISION_SIDE = 256
#: Classes are allotted together to the leaves that are up to this many levels below a node.
BACKTRACK = 4

# The columns of the array of nodes. A node's points are rows[START:STOP], its children are CHILD
# and CHILD + 1, and DONE says that no leaf below it can be split.
_START, _STOP, _CHILD, _PARENT, _LEAVES, _DONE = range(6)


@compiled
def _split(xy: Floats, rows: Rows) -> int:
    """Partition `rows` at their mean along the longer side. Returns the lower count, or 0."""
    axis, longest, centre = 0, 0.0, 0.0
    for side in range(2):
        low, high, total = np.inf, -np.inf, 0.0
        for row in rows:
            value = xy[row, side]
            low, high, total = min(low, value), max(high, value), total + value
        if high - low > longest:
            axis, longest, centre = side, high - low, total / len(rows)
    below = 0
    if longest > 0:
        for i in range(len(rows)):
            if xy[rows[i], axis] < centre:
                rows[below], rows[i] = rows[i], rows[below]
                below += 1
    return below % len(rows)


@kernel(xy="n 2", rows="n", nodes="nodes 6")
def _grow(xy: Floats, rows: Rows, nodes: Rows, used: int, to_the_end: bool) -> int:
    """Split leaves until none can be split, and return the number of nodes."""
    if len(nodes) < 2 * len(rows) - 1:
        raise IndexError("_grow: a tree with a leaf for each row needs more nodes.")
    for node in range(used):
        nodes[node, _DONE] = nodes[node, _LEAVES] == nodes[node, _STOP] - nodes[node, _START]
    while not nodes[0, _DONE]:
        node = 0
        while nodes[node, _CHILD]:
            node = nodes[node, _CHILD]
            a, b = nodes[node], nodes[node + 1]
            ahead = a[_LEAVES] * (b[_STOP] - b[_START]) > b[_LEAVES] * (a[_STOP] - a[_START])
            if a[_DONE] or (ahead and not b[_DONE]):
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
                nodes[child, _DONE] = nodes[child, _STOP] - nodes[child, _START] == 1
            used += 2
        while node >= 0:
            child = nodes[node, _CHILD]
            nodes[node, _LEAVES] += below > 0
            nodes[node, _DONE] = nodes[child, _DONE] & nodes[child + 1, _DONE] if child else 1
            node = nodes[node, _PARENT]
    return used


@once
def _tree(cloud: Cloud) -> tuple[Rows, Rows, Rows, Floats]:
    """Build the full tree: its nodes and, in its order, the rows, classes and random keys."""
    rows, nodes = shuffled(cloud).copy(), np.zeros((2 * cloud.n - 1, 6), np.int64)
    nodes[0, [_STOP, _PARENT, _LEAVES]] = cloud.n, -1, 1
    used = _grow(cloud.cells(_SUBDIVISION_SIDE).astype(np.float64), rows, nodes, 1, False)
    _grow(cloud.xy, rows, nodes, used, True)
    return nodes, rows, cloud.labels[rows], cloud.random("lots").random(cloud.n)


@kernel(nodes="nodes 6")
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


@kernel(edges="leaves+1", firsts="groups+1", labels="n")
def _allot_classes(edges: Rows, firsts: Rows, labels: Rows, classes: int) -> Rows:
    """A class for each leaf. Leaf ``i`` holds ``edges[i]:edges[i + 1]``; groups start at `firsts`.

    Within a group every class gets a leaf before any gets two, and then in proportion to its
    points. It takes the free leaf of which it has the greatest share.
    """
    if edges[-1] != len(labels) or firsts[-1] != len(edges) - 1:
        raise IndexError(
            "_allot_classes: the leaves must hold every point, and the groups every leaf."
        )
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
    """Take one point from each leaf of a k-d tree (Chen et al. 2019).

    The original stops when sibling sampling ratios drift apart, and so takes no rate. Here the next
    split always goes to the sibling with the lower ratio, so the tree can stop at any size: its
    first ``2 * m - 1`` nodes are the tree with ``m`` leaves.
    """
    nodes, rows, labels, lots = _tree(cloud)
    nodes = nodes[: 2 * m - 1]
    leaves = np.flatnonzero((nodes[:, _CHILD] == 0) | (nodes[:, _CHILD] >= len(nodes)))
    leaves = leaves[np.argsort(nodes[leaves, _START])]
    edges = np.append(nodes[leaves, _START], cloud.n)
    firsts = np.flatnonzero(np.diff(_groups(nodes)[leaves], prepend=-1, append=-1))
    given = _allot_classes(edges, firsts, labels, len(cloud.class_sizes))
    # Among a leaf's points of its allotted class, the one with the highest random key wins.
    sizes = np.diff(edges)
    bids = np.where(labels == np.repeat(given, sizes), lots, -1)
    winners = np.flatnonzero(bids == np.repeat(np.maximum.reduceat(bids, edges[:-1]), sizes))
    return rows[winners[np.searchsorted(winners, edges[:-1])]]
