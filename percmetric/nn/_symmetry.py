"""The eight flips and turns of the square, and a jitter for ties that respects them.

Neither a flip of a plot nor the order of its rows may change a score. A figure's jitter is drawn
for each row, so scores use `spread_ties`, which depends only on the set of points.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points import Points

if TYPE_CHECKING:
    from torch import Tensor

VIEWS = 8
#: A view's bits: 1 flips x, 2 flips y, and this one swaps them.
TRANSPOSE = 4
#: Points snap to multiples of one over this, which absorbs the rounding that a change of units
#: leaves. A power of two, so that the values of a discrete column never lie halfway between steps.
STEPS = 2**20

Snapped = NDArray[np.int64]


def image_view(images: Tensor, view: int) -> Tensor:
    """One of the eight views of square images."""
    if axes := [axis for bit, axis in ((1, -1), (2, -2)) if view & bit]:
        images = images.flip(axes)
    return images.transpose(-1, -2) if view & TRANSPOSE else images


def cloud_view(clouds: Tensor, view: int) -> Tensor:
    """One of the eight views of points whose first two columns are centred on 0."""
    import torch

    x, y = clouds[..., :1], clouds[..., 1:2]
    x, y = -x if view & 1 else x, -y if view & 2 else y
    return torch.cat(
        [y, x, clouds[..., 2:]] if view & TRANSPOSE else [x, y, clouds[..., 2:]], dim=-1
    )


def _snap(values: NDArray[np.float64]) -> Snapped:
    steps = values * STEPS
    steps += 0.5
    return np.minimum(np.maximum(steps, 0, out=steps), STEPS, out=steps).astype(np.int64)


def _fingerprint(x: Snapped, y: Snapped) -> int:
    """A hash of a set of points that ignores their order."""
    mixed = (x * (STEPS + 1) + y).astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())


def snap(x: NDArray[np.float64], y: NDArray[np.float64], *, turn: bool) -> tuple[Snapped, Snapped]:
    """Round unit coordinates to whole steps. With `turn`, also flip them to a canonical view.

    The canonical view has its mean toward the lower left, and lower in x than in y. Pixel rounding
    and ties between distances then fall the same way, whichever of the eight views came in.
    """
    across, up = (_snap(np.ascontiguousarray(values, np.float64)) for values in (x, y))
    if not turn:
        return across, up

    def lowest(values: Snapped) -> list[tuple[int, Snapped]]:
        total, most = int(values.sum()), STEPS * len(values)
        kept = [(total, values)] if 2 * total <= most else []
        return kept + ([(most - total, STEPS - values)] if 2 * total >= most else [])

    views = []
    for (total_x, first), (total_y, second) in product(lowest(across), lowest(up)):
        views += [(first, second)] if total_x <= total_y else []
        views += [(second, first)] if total_x >= total_y else []
    return views[0] if len(views) == 1 else min(views, key=lambda view: _fingerprint(*view))


def view_taken(x: NDArray[np.float64], y: NDArray[np.float64], snapped: tuple[Snapped, ...]) -> int:
    """Find which of the eight views `snap` chose for these points."""
    across, up = snap(x, y, turn=False)
    for view in range(VIEWS):
        turned = STEPS - across if view & 1 else across, STEPS - up if view & 2 else up
        if all(map(np.array_equal, turned[:: -1 if view & TRANSPOSE else 1], snapped)):
            return view
    raise AssertionError("These are other points.")


def class_ranks(labels: NDArray[np.int32], x: Snapped, y: Snapped) -> NDArray[np.intp]:
    """Rank the classes, the largest first, in an order that does not depend on their names."""
    sizes, across, up = (np.bincount(labels, weights) for weights in (None, x, y))
    return np.lexsort((up, across, -sizes)).argsort()


Floats = NDArray[np.float64]

#: With more values than this, markers close the gaps between them by themselves.
_MAX_LEVELS = 40
#: The fewest rows that a level of a discrete column holds on average.
_MIN_ROWS_PER_LEVEL = 2
#: The number of grid cells along a side, which is as fine as either branch sees. Points in one
#: cell count as tied.
_CELLS = 256
# The steps of the R2 sequence (powers of the plastic number), which fills a square evenly.
_R2_STEP_X = 0.7548776662466927
_R2_STEP_Y = 0.5698402909980532


def _is_discrete(values: NDArray[np.number]) -> bool:
    if len(set(values[: 2 * _MAX_LEVELS].tolist())) > _MAX_LEVELS:
        return False
    levels = np.count_nonzero(np.diff(np.sort(values))) + 1
    return bool(levels <= min(_MAX_LEVELS, len(values) / _MIN_ROWS_PER_LEVEL))


def _widths(cells: NDArray[np.int64], discrete: bool) -> Floats:
    """Find how many cells each cell's points are spread over: the gap to the nearest level."""
    widths, levels = np.ones(_CELLS + 1), np.flatnonzero(np.bincount(cells))
    if discrete and len(levels) > 1:
        gaps = np.diff(levels)
        widths[levels] = np.minimum(np.append(gaps, gaps[-1]), np.append(gaps[0], gaps))
    return widths


@kernel(columns="n", rows="n", wide="cells", high="cells", seen="cells cells", x="n", y="n")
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
        across, up = turn * _R2_STEP_X, turn * _R2_STEP_Y
        x[i] = column + wide[column] * (across - np.floor(across) - 0.5)
        y[i] = row + high[row] * (up - np.floor(up) - 0.5)


def spread_ties(points: Points, *, turn: bool = True) -> Points:
    """Spread tied points evenly, so that their number shows. With `turn`, flips do not matter."""
    if not (_is_discrete(points.x) or _is_discrete(points.y)):
        return points
    snapped, step = snap(points.x, points.y, turn=turn), STEPS // _CELLS
    columns, rows = ((each + step // 2) // step for each in snapped)
    wide, high = _widths(columns, _is_discrete(snapped[0])), _widths(rows, _is_discrete(snapped[1]))
    x, y = np.empty((2, len(columns)))
    _spread(columns, rows, wide, high, np.zeros((_CELLS + 1, _CELLS + 1), np.int32), x, y)
    for each in (x, y):
        each -= each.min()
        each /= each.max()
    return replace(points, x=x, y=y)
