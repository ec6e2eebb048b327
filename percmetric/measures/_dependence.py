"""Distance correlation and Chatterjee's xi, both in O(n log n) time and O(n) memory."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def _distance_sums(values: Floats, order: Indices) -> Floats:
    """For each value, the sum of its distances to all the others. `order` sorts them."""
    ordered, n = values[order], len(values)
    through = np.cumsum(ordered)
    sums = np.empty(n)
    sums[order] = (2 * np.arange(1, n + 1) - n) * ordered + through[-1] - 2 * through
    return sums


@compiled
def _distance_products(x: Floats, y: Floats, y_ranks: Indices) -> float:
    """The sum of ``|xi - xj| * |yi - yj|`` over unordered pairs, for rows sorted by x.

    Without the bars, a product is right for the earlier rows below a row, and has the wrong sign
    for those above. A Fenwick tree over the ranks of y holds the sums of 1, x, y and xy below.
    """
    n = len(x)
    tree = np.zeros((n + 1, 4))
    all_x = all_y = all_xy = total = 0.0
    for i in range(n):
        xi, yi = x[i], y[i]
        count = sum_x = sum_y = sum_xy = 0.0
        node = y_ranks[i]
        while node > 0:
            count += tree[node, 0]
            sum_x += tree[node, 1]
            sum_y += tree[node, 2]
            sum_xy += tree[node, 3]
            node &= node - 1
        below = count * xi * yi - sum_x * yi - sum_y * xi + sum_xy
        total += 2 * below - (i * xi * yi - all_x * yi - all_y * xi + all_xy)
        node = y_ranks[i] + 1
        while node <= n:
            tree[node, 0] += 1
            tree[node, 1] += xi
            tree[node, 2] += yi
            tree[node, 3] += xi * yi
            node += node & -node
        all_x, all_y, all_xy = all_x + xi, all_y + yi, all_xy + xi * yi
    return total


def distance_correlation(x: Floats, y: Floats) -> float:
    """Székely's distance correlation (the V-statistic, so small samples score above 0)."""
    n = len(x)
    x, y = x - x.mean(), y - y.mean()
    by_x, by_y = np.argsort(x), np.argsort(y)
    a, b = _distance_sums(x, by_x), _distance_sums(y, by_y)
    y_ranks = np.empty(n, np.intp)
    y_ranks[by_y] = np.arange(n)

    def covariance(products: float, first: Floats, second: Floats) -> float:
        """n² times the squared distance covariance, from the sum over unordered pairs."""
        return 2 * products - 2 * (first * second).mean() + first.mean() * second.mean()

    both = covariance(_distance_products(x[by_x], y[by_x], y_ranks[by_x]), a, b)
    scale = np.sqrt(covariance(n * (x * x).sum(), a, a) * covariance(n * (y * y).sum(), b, b))
    return float(np.sqrt(max(both, 0.0) / scale))


@compiled
def _expected_jumps(ranks: Indices, ends: Indices) -> float:
    """The sum of the jumps between neighbouring ranks, averaged over every order within groups.

    The groups end at `ends`, and each is sorted.
    """
    total = 0.0
    previous = start = 0
    for end in ends:
        size, before = end - start, start - previous
        all_before = 0.0
        for j in range(previous, start):
            all_before += ranks[j]
        within = across = lower = 0.0
        j = previous
        for i in range(start, end):
            within += (2.0 * (i - start) - size + 1) * ranks[i]
            while j < start and ranks[j] < ranks[i]:
                lower += ranks[j]
                j += 1
            across += (2.0 * (j - previous) - before) * ranks[i] + all_before - 2 * lower
        total += 2 * within / size + across / (size * max(before, 1))
        previous, start = start, end
    return total


def chatterjee_xi(x: Floats, y: Floats) -> float:
    """The larger of xi(x, y) and xi(y, x).

    Chatterjee breaks ties in the first column at random; this is the exact mean over all ways.
    """
    n = len(x)
    columns = [np.unique(each, return_inverse=True, return_counts=True)[1:] for each in (x, y)]

    def directed(groups: Indices, sizes: Indices, levels: Indices, counts: Indices) -> float:
        at_most = np.cumsum(counts)
        at_least = (n - at_most + counts).astype(np.float64)
        ranks = at_most[np.sort(groups * len(counts) + levels) % len(counts)]
        jumps = _expected_jumps(ranks, np.cumsum(sizes))
        return float(1 - n * jumps / (2 * (counts * at_least * (n - at_least)).sum()))

    return max(directed(*columns[0], *columns[1]), directed(*columns[1], *columns[0]))
