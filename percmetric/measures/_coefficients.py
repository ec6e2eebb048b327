"""The dependence coefficients, by name. A new one is a function and a line in COEFFICIENTS.

Each takes two varying columns scaled to [0, 1], and gives 0 for no relation and 1 for a perfect
one. None depends on the order of the rows, or on which column is x. Distance correlation and
Chatterjee's xi take O(n log n) time and O(n) memory.

Pearson's and Spearman's coefficients also have a form for many pairs of columns. It prepares a
(column, row) table once, with NaN where a value is missing, and then scores (pair, 2) positions on
their complete rows. The score is NaN where a pair does not vary, or where floats lack the range.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled, kernel
from percmetric.measures._rvm import rotating_variance
from percmetric.points import Points

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
OfPairs = Callable[[Indices], Floats]

# Sums of squares outside this range have lost digits, or may overflow.
_LEAST_SQUARES = 1e-150
_MOST_SQUARES = 1e150


@compiled
def _check_pairs(pairs: Indices, columns: int) -> None:
    for at in range(len(pairs)):
        if not (0 <= pairs[at, 0] < columns and 0 <= pairs[at, 1] < columns):
            raise IndexError("A pair names a column that the table does not have.")


@compiled
def _correlation(x: Floats, y: Floats) -> float:
    first = 0
    while first < len(x) - 1 and np.isnan(x[first] - y[first]):
        first += 1
    # Sums about one of the pair's own rows cancel little, and are exactly 0 for a constant.
    from_x, from_y = x[first], y[first]
    n, sum_x, sum_y, xx, yy, xy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
    for row in range(first, len(x)):
        a, b = x[row] - from_x, y[row] - from_y
        if not (np.isnan(a) or np.isnan(b)):
            n, sum_x, sum_y = n + 1, sum_x + a, sum_y + b
            xx, yy, xy = xx + a * a, yy + b * b, xy + a * b
    xx, yy = xx - sum_x * sum_x / n, yy - sum_y * sum_y / n
    if not (_LEAST_SQUARES < xx < _MOST_SQUARES and _LEAST_SQUARES < yy < _MOST_SQUARES):
        return np.nan
    return min(abs(xy - sum_x * sum_y / n) / np.sqrt(xx * yy), 1.0)


@kernel(table="columns rows", pairs="pairs 2")
def _pearson(table: Floats, pairs: Indices) -> Floats:
    _check_pairs(pairs, len(table))
    scores = np.empty(len(pairs))
    for at in range(len(pairs)):
        scores[at] = _correlation(table[pairs[at, 0]], table[pairs[at, 1]])
    return scores


@compiled
def _ranks_among(levels: NDArray[np.int32], others: NDArray[np.int32], out: Floats) -> None:
    """Compute mean ranks over the rows that `others` has too, by counting instead of sorting."""
    ranks, below = np.zeros(len(levels)), 0.0
    for row in range(len(levels)):
        if levels[row] >= 0 and others[row] >= 0:
            ranks[levels[row]] += 1
    for level in range(len(ranks)):
        below, ranks[level] = below + ranks[level], below + ranks[level] / 2
    for row in range(len(levels)):
        out[row] = ranks[levels[row]] if levels[row] >= 0 else np.nan


@kernel(ranks="columns rows", levels="columns rows", whole="columns", pairs="pairs 2")
def _spearman(
    ranks: Floats, levels: NDArray[np.int32], whole: NDArray[np.bool_], pairs: Indices
) -> Floats:
    _check_pairs(pairs, len(ranks))
    scores, spare = np.empty(len(pairs)), np.empty((2, ranks.shape[1]))
    for at in range(len(pairs)):
        x, y = pairs[at, 0], pairs[at, 1]
        if not whole[y]:
            _ranks_among(levels[x], levels[y], spare[0])
        if not whole[x]:
            _ranks_among(levels[y], levels[x], spare[1])
        scores[at] = _correlation(
            ranks[x] if whole[y] else spare[0], ranks[y] if whole[x] else spare[1]
        )
    return scores


def pearson_of_pairs(table: Floats) -> OfPairs:
    return partial(_pearson, table)


def spearman_of_pairs(table: Floats) -> OfPairs:
    levels, ranks = np.full(table.shape, -1, np.int32), np.full(table.shape, np.nan)
    present = ~np.isnan(table)
    for at, (values, rows) in enumerate(zip(table, present, strict=True)):
        levels[at, rows] = np.unique(values[rows], return_inverse=True)[1]
        counts = np.bincount(levels[at, rows])
        ranks[at, rows] = (counts.cumsum() - counts / 2)[levels[at, rows]]
    return partial(_spearman, ranks, levels, np.asarray(present.all(axis=1)))


def _distance_sums(values: Floats, order: Indices) -> Floats:
    """For each value, the sum of its distances to all the others. `order` sorts them."""
    ordered, n = values[order], len(values)
    through = np.cumsum(ordered)
    sums = np.empty(n)
    sums[order] = (2 * np.arange(1, n + 1) - n) * ordered + through[-1] - 2 * through
    return sums


@kernel(x="n", y="n", y_ranks="n")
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


@kernel(ranks="n", ends="groups")
def _expected_jumps(ranks: Indices, ends: Indices) -> float:
    """The sum of the jumps between neighbouring ranks, averaged over every order within groups.

    The groups end at `ends`, and each is sorted.
    """
    if ends[-1] != len(ranks):
        raise IndexError("_expected_jumps: the last group must end with the ranks.")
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


def pearson(x: Floats, y: Floats) -> float:
    """The absolute value of Pearson's r."""
    a, b = x - x.mean(), y - y.mean()
    # einsum, since a BLAS product would start threads of its own under ours.
    ab, aa, bb = (np.einsum("i,i", *pair) for pair in ((a, b), (a, a), (b, b)))
    return float(abs(ab) / np.sqrt(aa * bb))


def _mean_ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[which]


def spearman(x: Floats, y: Floats) -> float:
    """The absolute value of Spearman's rho; tied values share their mean rank."""
    return pearson(_mean_ranks(x), _mean_ranks(y))


@dataclass(frozen=True)
class Coefficient:
    #: Its name in a figure.
    title: str
    function: Callable[[Floats, Floats], float]
    #: The same for many pairs of a table's columns, where they can share work.
    of_table: Callable[[Floats], OfPairs] | None = None

    def __call__(self, points: Points) -> float:
        # The rows of a stream's sample may all agree where the whole column does not.
        if np.ptp(points.x) == 0 or np.ptp(points.y) == 0:
            return 0.0
        return min(max(self.function(points.x, points.y), 0.0), 1.0)


COEFFICIENTS = {
    "pearson": Coefficient("Pearson's |r|", pearson, pearson_of_pairs),
    "spearman": Coefficient("Spearman's |\N{GREEK SMALL LETTER RHO}|", spearman, spearman_of_pairs),
    "distance": Coefficient("Distance correlation", distance_correlation),
    "xi": Coefficient("Chatterjee's \N{GREEK SMALL LETTER XI}", chatterjee_xi),
    "rvm": Coefficient("Rotating variance measure", rotating_variance),
}
