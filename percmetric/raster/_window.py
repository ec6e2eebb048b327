"""A plot drawn anew for any limits and any number of pixels, as a zoom needs it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points import Points, thinned
from percmetric.raster._counts import MARGIN, Grid
from percmetric.raster._design import MAX_ASPECT, MIN_ASPECT, MIN_SIDE, Design
from percmetric.raster._ink import ToneCurve
from percmetric.raster._paint import paint
from percmetric.raster._scene import Scene

#: The most pixels along a window's side: with its margins it must still be a `Design`.
MAX_WINDOW = 7000
#: Limits that are this near, in pixels, to putting the unit square on whole pixels are meant to.
_ROUNDING = 1e-3
_ALMOST_ONE = 1 - 1e-12


class Window(NamedTuple):
    """What a picture shows: its pixels, and the points' x and y at its edges."""

    width: int
    height: int
    #: Left and right; bottom and top. Either pair may fall, to reverse the axis.
    xlim: tuple[float, float]
    ylim: tuple[float, float]

    def lines(self) -> tuple[float, float, float, float]:
        """The slope and the shift that turn x into pixels from the left; then those for y."""
        found = []
        for side, (first, last) in ((self.width, self.xlim), (self.height, self.ylim)):
            line = np.array([1, -first]) * (side / (last - first))
            snapped = line[0] > 1 and np.abs(line - line.round()).max() < _ROUNDING
            found += (line.round() if snapped and -1 < first <= 0 else line).tolist()
        return found[0], found[1], found[2], found[3]

    def is_own(self, design: Design) -> bool:
        """Whether this is the plot area of `design`, around the unit square."""
        grid = Grid.of(design)
        lines = grid.inner[1], grid.margin, grid.inner[0], grid.margin
        return (self.height, self.width) == grid[:2] and self.lines() == lines


class Cutout(NamedTuple):
    """The points in and just around a window, as a plot of their own."""

    scene: Scene
    design: Design
    #: The window's rows and columns in that plot.
    crop: tuple[slice, slice]
    #: The positions of its points among all.
    kept: NDArray[np.intp] | slice


@kernel
def _place(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    lines: tuple[float, float, float, float],
    shown: tuple[int, int],
    inner: tuple[int, int],
    reach: int,
) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
    kept, across, up = np.empty(len(x), np.intp), np.empty(len(x)), np.empty(len(x))
    left, bottom = np.floor(lines[1]), np.floor(lines[3])
    count = 0
    for i in range(len(x)):
        # The unit square's far sides belong to its last pixels, as they do in the counts.
        column = (_ALMOST_ONE if x[i] == 1 else x[i]) * lines[0] + (lines[1] - left)
        row = (_ALMOST_ONE if y[i] == 1 else y[i]) * lines[2] + (lines[3] - bottom)
        column, row = np.floor(column) + left + reach, np.floor(row) + bottom + reach
        kept[count], across[count], up[count] = i, (column + 0.5) / inner[1], (row + 0.5) / inner[0]
        count += (column >= 0) & (column < shown[1]) & (row >= 0) & (row < shown[0])
    return kept[:count], across[:count], up[:count]


def _around(design: Design, height: int, width: int, size: float) -> Design:
    """A design whose unit square has at least this many pixels."""
    least = max(MIN_SIDE, math.ceil(2 * size))
    across = max(math.ceil(width / (1 - 2 * MARGIN) + size) + 2, least)
    across = max(across, math.ceil((height + size + least) / (MAX_ASPECT - 1)))
    down = height + 2 * math.ceil(max(MARGIN * across, size / 2))
    down = max(down, least, math.ceil(MIN_ASPECT * across) + 1)
    return replace(design, width=across, aspect=down / across, size=size)


def marker_size(design: Design, width: float, height: float) -> float:
    """The diameter at which markers overlap in a plot of these pixels as in the design's own."""
    return design.size * math.sqrt(width * height / (design.width * design.height))


def cut_out(
    scene: Scene,
    design: Design,
    window: Window,
    size: float | None = None,
    points: Points | None = None,
) -> Cutout:
    """What `redraw` paints."""
    size = marker_size(design, window.width, window.height) if size is None else size
    unmoved = points is None and not scene.whole.points.pinned
    if unmoved and window.is_own(design) and math.isclose(size, design.size, rel_tol=1e-6):
        return Cutout(scene, design, (slice(None), slice(None)), slice(None))
    points = held_points(scene) if points is None else points
    # A marker whose centre is outside may still reach in.
    reach = math.ceil(size / 2)
    shown = window.height + 2 * reach, window.width + 2 * reach
    padded = _around(design, *shown, size)
    grid = Grid.of(padded)
    kept, x, y = _place(points.x, points.y, window.lines(), shown, grid.inner, reach)
    left, bottom = grid.margin + reach, grid.height - grid.margin - reach
    crop = slice(bottom - window.height, bottom), slice(left, left + window.width)
    return Cutout(Scene(replace(points.take(kept), x=x, y=y), scene.whole), padded, crop, kept)


def _held(scene: Scene) -> Points:
    points = thinned(scene.points)
    if points.unpinned is None:
        return points
    x, y = np.ascontiguousarray(points.unpinned.T)
    return replace(points, x=x, y=y, unpinned=None)


def held_points(scene: Scene) -> Points:
    """The points that a scene is redrawn from: pinned ones where they belong, and of a streamed
    table as many as memory allows. The first call reads such a table once."""
    return scene.once(_held)


def redraw(
    scene: Scene,
    design: Design,
    window: Window,
    size: float | None = None,
    curve: ToneCurve | None = None,
) -> NDArray[np.uint8]:
    """The window as RGBA, row 0 on top. Its limits are in units of the scene's unit square.

    Markers are `size` pixels wide, or else take the share of the picture that the design gives
    them. Equalised ink follows what is in the window, unless a `curve` is given.
    """
    cutout = cut_out(scene, design, window, size)
    return paint(cutout.scene, cutout.design, curve)[cutout.crop]
