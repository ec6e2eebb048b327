"""Thin a streamed table to fit in memory, by merging nearby points into weighted ones."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.points._points import Points, join_points
from percmetric.points.loading._stream import all_points

#: About 70 MB, and few enough to redraw while the user drags the plot.
MOST_KEPT = 2_000_000
# A grid of n bits has 2 ** n cells.
_MAX_GRID_BITS = 28
_DENSITY_GRID_BITS = 14
#: The low bits of a sort key hold the row's position; the rest hold its class and cell.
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


def _one_per_cell(bits: int, points: Points) -> _Kept:
    """Keep one point per cell, weighted by the total of that cell."""
    cells = _cells(points, bits)
    # Clipped points share a place only at the edge, so each gets a cell that no other can have.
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
    """Estimate from the sample the finest grid that has at most `most` occupied cells."""
    sampled = np.unique(_cells(points, _DENSITY_GRID_BITS), return_counts=True)[1]
    rows = sampled * (points.n / len(points.x))
    for bits in range(_MAX_GRID_BITS, _DENSITY_GRID_BITS, -1):
        cells = 2.0 ** (bits - _DENSITY_GRID_BITS)
        if (-cells * np.expm1(-rows / cells)).sum() <= most:
            break
    return bits


def _coarsen_to(most: int, kept: _Kept) -> _Kept:
    kept = _one_per_cell(kept.bits, join_points(*kept.parts))
    while len(kept.parts[0].x) > most and kept.bits:
        kept = _one_per_cell(kept.bits - 1, kept.parts[0])
    return kept


def _merged(most: int, first: _Kept, second: _Kept) -> _Kept:
    both = _Kept(first.parts + second.parts, min(first.bits, second.bits))
    return _coarsen_to(most, both) if sum(len(part.x) for part in both.parts) > 2 * most else both


def thinned(points: Points) -> Points:
    """Load all the points into memory. A stream of more than `MOST_KEPT` is thinned to that
    number on a grid; a point that is alone in its cell keeps its exact position."""
    if points.stream is None:
        return points
    if points.n <= MOST_KEPT:
        return all_points(points)
    each = partial(_one_per_cell, _likely_bits(points, MOST_KEPT))
    return _coarsen_to(MOST_KEPT, points.reduce(each, partial(_merged, MOST_KEPT))).parts[0]
