"""Pearson's and Spearman's coefficient for many pairs of columns, each on its complete rows.

A table is (column, row), NaN where missing. It is prepared once, and then gives the absolute
coefficient of (pair, 2) positions: NaN where a pair does not vary, or floats cannot tell.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
OfPairs = Callable[[Indices], Floats]

#: Sums of squares outside this range have lost digits, or may overflow.
_LEAST_SQUARES, _MOST_SQUARES = 1e-150, 1e150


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


@compiled
def _pearson(table: Floats, pairs: Indices) -> Floats:
    scores = np.empty(len(pairs))
    for at in range(len(pairs)):
        scores[at] = _correlation(table[pairs[at, 0]], table[pairs[at, 1]])
    return scores


@compiled
def _ranks_among(levels: NDArray[np.int32], others: NDArray[np.int32], out: Floats) -> None:
    """Mean ranks over the rows that `others` has too, by counting: no pair needs a sort."""
    ranks, below = np.zeros(len(levels)), 0.0
    for row in range(len(levels)):
        if levels[row] >= 0 and others[row] >= 0:
            ranks[levels[row]] += 1
    for level in range(len(ranks)):
        below, ranks[level] = below + ranks[level], below + ranks[level] / 2
    for row in range(len(levels)):
        out[row] = ranks[levels[row]] if levels[row] >= 0 else np.nan


@compiled
def _spearman(
    ranks: Floats, levels: NDArray[np.int32], whole: NDArray[np.bool_], pairs: Indices
) -> Floats:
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
    levels, ranks = np.full(table.shape, -1, np.int32), np.empty(table.shape)
    present = ~np.isnan(table)
    for at, (values, rows) in enumerate(zip(table, present, strict=True)):
        levels[at, rows] = np.unique(values[rows], return_inverse=True)[1]
        _ranks_among(levels[at], levels[at], ranks[at])
    return partial(_spearman, ranks, levels, np.asarray(present.all(axis=1)))
