"""A streamed table as points that fit in memory, each standing for those right beside it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from percmetric.points._points import Points, join_points

#: About 70 MB, and few enough to redraw while the user drags the plot.
MOST_KEPT = 2_000_000
#: The cells along a side of the finest grid. Each coarser one has half as many cells in all.
_FINEST = 2**15


class _Kept(NamedTuple):
    parts: list[Points]
    #: How often the grid has been made coarser.
    level: int = 0


def _one_a_cell(points: Points, level: int) -> Points:
    """The first point of each class in each cell, weighing as much as all of them."""
    assert points.weights is not None
    across, up = _FINEST >> (level + 1) // 2, _FINEST >> level // 2
    column, row = (
        (unit * side).astype(np.int64).clip(0, side - 1)
        for unit, side in ((points.x, across), (points.y, up))
    )
    cells = row * across + column
    if points.labels is not None:
        cells += points.labels.astype(np.int64) * _FINEST**2
    # Pinned points share a place only at the edge.
    far = np.flatnonzero(points.at_edge())[: MOST_KEPT // 10]
    cells[far] = -1 - far
    codes, found = pd.factorize(cells)
    first = np.empty(len(found), np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    weights = np.bincount(codes, points.weights).astype(np.uint32)
    return replace(points.take(first), weights=weights)


def _shuffled(points: Points) -> _Kept:
    """In a sorted table a cell's first point would lie at its side, which would draw stripes."""
    order = np.random.default_rng(0).permutation(len(points.x))
    return _Kept([replace(points.take(order), weights=np.ones(len(order), np.uint32))])


def _within(most: int, kept: _Kept) -> _Kept:
    points, level = join_points(*kept.parts), kept.level
    while len(points.x) > most and _FINEST >> (level + 1) // 2:
        points = _one_a_cell(points, level)
        level += len(points.x) > most
    return _Kept([points], level)


def _merged(most: int, first: _Kept, second: _Kept) -> _Kept:
    both = _Kept(first.parts + second.parts, max(first.level, second.level))
    return _within(most, both) if sum(len(part.x) for part in both.parts) > 2 * most else both


def thinned(points: Points) -> Points:
    """All the points, held. Those of a stream with more than `MOST_KEPT` are merged on the finest
    grid that leaves so few; a point that is alone in its cell stays exactly where it is."""
    if points.stream is None:
        return points
    kept = points.reduce(_shuffled, partial(_merged, MOST_KEPT))
    return _within(MOST_KEPT, kept).parts[0]
