"""A small plot's solid markers: those that would hide each other move apart, and clumps deepen."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads `spatial` only when it is used
from matplotlib.axes import Axes
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.figures.axes import background
from percmetric.raster import EQUALISED, Scene, class_colours, ink_colours

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: Places are sought on a grid of so many cells to the distance that markers keep, of no more
#: than so many a side, and so many at a time.
_CELLS, _MOST_CELLS, _BLOCK = 5, 4000, 512
#: Counts, shares and percentages end here.
_NATURAL_ENDS = (1.0, 100.0)


class Solid(NamedTuple):
    """What a layer of solid markers is drawn by."""

    #: A lone marker's place on the scale from teal to navy, if the plot has no colour of its own.
    ink: float
    #: The least and the greatest (x, y) to which a marker may move; None where none may.
    bounds: Floats | None = None


def solid_colours(ax: Axes, scene: Scene, solid: Solid, depths: Floats) -> Floats:
    """The RGB of markers without a hue, so deep in a clump."""
    hue = scene.points.hue
    if hue.is_plain:
        return ink_colours(scene, EQUALISED, solid.ink + (1 - solid.ink) * depths, background(ax))
    own, depth = class_colours(scene)[0], depths[:, None]
    if hue.dark:
        return own + 0.6 * depth * (1 - own)
    return own ** (1 + depth) * (
        1 - 0.35 * depth
    )  # as layers of ink do, which keeps the colour rich


def possible_values(values: Floats, are_names: bool) -> tuple[float, float]:
    """The range within which a moved point still stands at a value that its column could hold."""
    levels = np.unique(values[np.isfinite(values)])
    if are_names or not len(levels):
        return -math.inf, math.inf
    low, high = levels[[0, -1]]
    if len(levels) > tuning.FEW_VALUES:
        return low, high
    ceiling = next((end for end in _NATURAL_ENDS if high <= end), math.inf)
    return (0.0, ceiling) if low >= 0 else (-math.inf, 0.0 if high == 0 else math.inf)


def _reach(places: Floats, apart: float) -> float:
    """How far a marker may go along one axis: farther between lines of points, but never across."""
    gaps = np.diff(np.unique(places.round(2)))
    gap = float(np.quantile(gaps, 0.25)) if len(gaps) else math.inf
    if gap * tuning.SHARE_OF_A_STEP < apart:
        return tuning.REACH * apart
    return min(gap * tuning.SHARE_OF_A_STEP, tuning.FARTHEST_REACH * apart)


def _steps(reach: Floats) -> Indices:
    """Every (across, up) within reach, in cells; the nearest first, and along the roomier axis."""
    steps = np.indices(2 * reach.astype(int) + 1).reshape(2, -1).T - reach.astype(int)
    steps = steps[((steps / reach) ** 4).sum(axis=1) <= 1]
    cost = ((steps / np.minimum(reach, 4 * _CELLS)) ** 2).sum(axis=1)
    return steps[np.argsort(cost, kind="stable")]


def moved_apart(at: Floats, apart: float, box: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The shift of each (x, y) that keeps it `apart` from the rest and within the (least, greatest)
    of `box`; and which found no room. Earlier points have the first choice."""
    shifts, stuck = np.zeros_like(at), np.zeros(len(at), bool)
    near = np.flatnonzero(scipy.spatial.KDTree(at).query(at, 2)[0][:, 1] < apart)
    if not len(near):
        return shifts, stuck
    cell = max(apart / _CELLS, np.ptp(at, axis=0).max() / _MOST_CELLS)
    steps = _steps(np.array([max(_reach(side, apart) / cell, 1) for side in at.T]))
    origin = at.min(axis=0) - (np.abs(steps).max() + _CELLS + 1) * cell
    cells = np.rint((at - origin) / cell).astype(np.intp)
    shape = cells.max(axis=0) + cells.min(axis=0) + 1
    taken, stride = np.zeros(shape.prod(), bool), np.array([shape[1], 1])
    around = np.indices((2 * _CELLS + 1,) * 2).reshape(2, -1).T - _CELLS
    disc, ways, homes = (
        around[np.hypot(*around.T) < _CELLS] @ stride,
        steps @ stride,
        cells @ stride,
    )
    taken[np.delete(homes, near)[:, None] + disc] = True
    waiting = []
    for point in near.tolist():
        if taken[homes[point]]:
            waiting.append(point)
        else:
            taken[homes[point] + disc] = True

    moves, lows, highs = steps * cell, np.minimum(box[0] - at, 0), np.maximum(box[1] - at, 0)
    is_bounded = (np.minimum(-lows, highs) < moves.max(axis=0)).any(axis=1)
    reached: dict[int, int] = {}  # so that a deep stack does not search its full middle again
    for point in waiting:
        home, stuck[point] = int(homes[point]), True
        for start in range(reached.get(home, 0), len(ways), _BLOCK):
            block, reached[home] = slice(start, start + _BLOCK), start
            free = ~taken[home + ways[block]]
            if is_bounded[point]:
                free &= ((moves[block] >= lows[point]) & (moves[block] <= highs[point])).all(axis=1)
            if free[found := int(free.argmax())]:
                taken[home + ways[start + found] + disc] = True
                shifts[point], stuck[point] = moves[start + found], False
                break
    return shifts, stuck


class Placed(NamedTuple):
    """Solid markers under the axes' present limits and size."""

    #: The rows from the bottom up, and for each its place and how deep in a clump it lies, 0 to 1.
    order: Indices
    places: Floats
    depths: Floats
    moved: int


def _depths(at: Floats, diameter: float) -> Floats:
    tree, (least, most) = scipy.spatial.KDTree(at), tuning.CLUMP
    around = tree.query_ball_point(at, 2 * diameter, return_length=True)
    touches = tree.query(at, 2)[0][:, 1] < diameter
    return touches * (np.log(around / least) / math.log(most / least)).clip(0, 1)


def place_solid(
    ax: Axes, shown: Floats, order: Indices, diameter: float, bounds: Floats | None
) -> Placed:
    """`order` are rows of `shown`, bottom first. The `diameter` is in the figure's pixels."""
    places, frame = shown[order], np.sort(ax.bbox.get_points(), axis=0)
    at = ax.transData.transform(places)
    seen = np.flatnonzero(((at >= frame[0]) & (at <= frame[1])).all(axis=1))[::-1]
    depths, stuck, moved = np.zeros(len(order)), np.zeros(len(order), bool), 0
    if len(seen) > 1:
        depths[seen] = _depths(at[seen], diameter)
    if len(seen) > 1 and bounds is not None:
        limits = np.sort(ax.viewLim.get_points(), axis=0)
        box = np.sort(ax.transData.transform(bounds.clip(*limits)), axis=0)
        box = box.clip(frame[0] + diameter / 2, frame[1] - diameter / 2)
        apart = min(tuning.APART * diameter, tuning.MOST_APART * ax.figure.dpi / 72)
        shifts, stuck[seen] = moved_apart(at[seen], apart, box)
        moved = int((went := shifts != 0).any(axis=1).sum())
        there = ax.transData.inverted().transform(at[seen] + shifts)
        places[seen] = np.where(went, there, places[seen])
    upward = np.argsort(~stuck, kind="stable")
    return Placed(order[upward], places[upward], depths[upward], moved)
