"""A streamed table as points that fit in memory, each standing for those right beside it."""

import operator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.points._points import Points, join_points
from percmetric.points.loading._stream import in_a_list

#: About 70 MB, and few enough to redraw while the user drags the plot.
MOST_KEPT = 2_000_000
#: A grid of so many bits has 2 ** bits cells. The finest; and that on which a sample shows density.
_FINEST, _COARSE = 28, 14
#: A cell, a class and a row's position are sorted as one integer, of which the position takes this.
_ROW_BITS = 27


class _Kept(NamedTuple):
    parts: list[Points]
    bits: int


def _cells(points: Points, bits: int) -> NDArray[np.int64]:
    """Each point's cell. Every class has a grid of its own."""
    across, up = 1 << bits // 2, 1 << (bits + 1) // 2
    cells = (points.y * up).astype(np.int64).clip(0, up - 1) * across
    cells += (points.x * across).astype(np.int64).clip(0, across - 1)
    if points.labels is not None:
        cells += points.labels.astype(np.int64) << bits
    return cells


def _one_a_cell(bits: int, points: Points) -> _Kept:
    """One point of each cell, weighing as much as all of them."""
    cells = _cells(points, bits)
    # Pinned points share a place only at the edge, so each gets a cell that no other can have.
    far = np.flatnonzero(points.at_edge())[: MOST_KEPT // 10]
    cells[far] = -1 - far
    keys = np.sort(cells << _ROW_BITS | np.arange(len(cells)))
    rows = keys & (1 << _ROW_BITS) - 1
    starts = np.append(0, np.flatnonzero(np.diff(keys >> _ROW_BITS)) + 1)
    weights = sizes = np.diff(starts, append=len(rows))
    if points.weights is not None:
        weights = np.add.reduceat(points.weights[rows], starts)
    # In a sorted table a cell's first point would lie at its side, which would draw stripes.
    chosen = starts + (np.random.default_rng(0).random(len(starts)) * sizes).astype(np.intp)
    return _Kept([replace(points.take(rows[chosen]), weights=weights.astype(np.uint32))], bits)


def _likely_bits(points: Points, most: int) -> int:
    """The finest grid on which, to judge by the sample, at most so many cells hold a point."""
    rows = np.unique(_cells(points, _COARSE), return_counts=True)[1] * (points.n / len(points.x))
    for bits in range(_FINEST, _COARSE, -1):
        cells = 2.0 ** (bits - _COARSE)
        if (-cells * np.expm1(-rows / cells)).sum() <= most:
            break
    return bits


def _within(most: int, kept: _Kept) -> _Kept:
    kept = _one_a_cell(kept.bits, join_points(*kept.parts))
    while len(kept.parts[0].x) > most and kept.bits:
        kept = _one_a_cell(kept.bits - 1, kept.parts[0])
    return kept


def _merged(most: int, first: _Kept, second: _Kept) -> _Kept:
    both = _Kept(first.parts + second.parts, min(first.bits, second.bits))
    return _within(most, both) if sum(len(part.x) for part in both.parts) > 2 * most else both


def thinned(points: Points) -> Points:
    """All the points, held. Those of a stream with more than `MOST_KEPT` are merged on a grid that
    leaves so few; a point that is alone in its cell stays exactly where it is."""
    if points.stream is None:
        return points
    if points.n <= MOST_KEPT:
        return join_points(*points.reduce(in_a_list, operator.add))
    each = partial(_one_a_cell, _likely_bits(points, MOST_KEPT))
    return _within(MOST_KEPT, points.reduce(each, partial(_merged, MOST_KEPT))).parts[0]
