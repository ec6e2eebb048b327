"""Jitter for a score: tied points are spread evenly, so that their number shows.

A figure's jitter is drawn for each row. This one depends on the set of points alone, so neither
the order of the rows nor a flip of the plot changes a score.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled
from percmetric.nn._symmetry import STEPS, snap
from percmetric.points import Points

Floats = NDArray[np.float64]

#: With more values than this, markers close the gaps between them by themselves.
_MOST_LEVELS = 40
#: The fewest rows that a level of a discrete column holds on average.
_ROWS_A_LEVEL = 2
#: Points in one cell of a grid this fine count as tied. It is as fine as either branch sees.
_CELLS = 256
#: The steps of the R2 sequence (powers of the plastic number), which fills a square evenly.
_ACROSS, _UP = 0.7548776662466927, 0.5698402909980532


def _is_discrete(values: NDArray[np.number]) -> bool:
    if len(set(values[: 2 * _MOST_LEVELS].tolist())) > _MOST_LEVELS:
        return False
    levels = np.count_nonzero(np.diff(np.sort(values))) + 1
    return bool(levels <= min(_MOST_LEVELS, len(values) / _ROWS_A_LEVEL))


def _widths(cells: NDArray[np.int64], discrete: bool) -> Floats:
    """How many cells the points of each cell are spread over: as far as the nearest level."""
    widths, levels = np.ones(_CELLS + 1), np.flatnonzero(np.bincount(cells))
    if discrete and len(levels) > 1:
        gaps = np.diff(levels)
        widths[levels] = np.minimum(np.append(gaps, gaps[-1]), np.append(gaps[0], gaps))
    return widths


@compiled
def _spread(
    columns: NDArray[np.int64],
    rows: NDArray[np.int64],
    wide: Floats,
    high: Floats,
    seen: NDArray[np.int32],
    x: Floats,
    y: Floats,
) -> None:
    for i in range(len(columns)):
        column, row = columns[i], rows[i]
        # Each cell starts at a place of its own in the sequence, or lone points would line up.
        turn = seen[column, row] + (column * 7919 + row * 104729 + column * row * row) % 65521
        seen[column, row] += 1
        across, up = turn * _ACROSS, turn * _UP
        x[i] = column + wide[column] * (across - np.floor(across) - 0.5)
        y[i] = row + high[row] * (up - np.floor(up) - 0.5)


def spread_ties(points: Points, *, turn: bool = True) -> Points:
    """The plot with its discrete columns jittered. With `turn`, every flip gives the same."""
    if not (_is_discrete(points.x) or _is_discrete(points.y)):
        return points
    snapped, step = snap(points.x, points.y, turn=turn), STEPS // _CELLS
    columns, rows = ((each + step // 2) // step for each in snapped)
    wide, high = (
        _widths(columns, _is_discrete(snapped[0])),
        _widths(rows, _is_discrete(snapped[1])),
    )
    x, y = np.empty((2, len(columns)))
    _spread(columns, rows, wide, high, np.zeros((_CELLS + 1, _CELLS + 1), np.int32), x, y)
    for each in (x, y):
        each -= each.min()
        each /= each.max()
    return replace(points, x=x, y=y)
