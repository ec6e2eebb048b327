"""A plot drawn anew for any limits and any number of pixels, as a zoom needs it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel, slices, thread_map
from percmetric.points import Points, thinned
from percmetric.raster._counts import MARGIN, Grid, Pixels, tally_pixels
from percmetric.raster._design import EQUALISED, MAX_ASPECT, MIN_ASPECT, MIN_SIDE, Design
from percmetric.raster._ink import ShadingCurve
from percmetric.raster._paint import paint
from percmetric.raster._scene import Binned, Scene

#: The most pixels along a window's side: with its margins it must still be a `Design`.
MAX_WINDOW = 7000
#: A mapping to pixels that is this close to whole numbers is rounded to them.
_SNAP_TOLERANCE = 1e-3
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
            snapped = line[0] > 1 and np.abs(line - line.round()).max() < _SNAP_TOLERANCE
            found += (line.round() if snapped and -1 < first <= 0 else line).tolist()
        return found[0], found[1], found[2], found[3]


class Cutout(NamedTuple):
    """The points in and just around a window, as a plot of their own."""

    scene: Scene
    design: Design
    #: The window's rows and columns in that plot.
    crop: tuple[slice, slice]
    #: Each point's pixel in it, or -1.
    pixels: Pixels


class _PrebinnedScene(Scene):
    """Points that have their pixels already, on one grid. Its outliers are the flagged ones."""

    def __init__(self, points: Points, whole: Scene, pixels: Pixels, grid: Grid) -> None:
        super().__init__(points, whole)
        self._pixels, self._counts = pixels, Binned(tally_pixels(points, pixels, grid), grid)

    def binned(self, grid: Grid) -> Binned:
        return self._counts

    def binned_outliers(self, grid: Grid) -> Binned:
        if (flags := self.points.outliers) is None:
            flags = self.points.take(np.arange(len(self._pixels))).among(self.whole.outliers)
        plain = Points(self.points.x[flags], self.points.y[flags])
        return Binned(tally_pixels(plain, self._pixels[flags], grid), grid)


@kernel(x="n", y="n", pixels="n")
def _place(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    lines: tuple[float, float, float, float],
    shown: tuple[int, int],
    corner: int,
    width: int,
    reach: int,
    pixels: Pixels,
) -> None:
    left, bottom = np.floor(lines[1]), np.floor(lines[3])
    for i in range(len(x)):
        # The unit square's far sides belong to its last pixels, as they do in the counts.
        column = (_ALMOST_ONE if x[i] == 1 else x[i]) * lines[0] + (lines[1] - left)
        row = (_ALMOST_ONE if y[i] == 1 else y[i]) * lines[2] + (lines[3] - bottom)
        column, row = np.floor(column) + left + reach, np.floor(row) + bottom + reach
        inside = (column >= 0) & (column < shown[1]) & (row >= 0) & (row < shown[0])
        pixels[i] = corner + column - row * width if inside else -1


def _padded_design(design: Design, height: int, width: int, size: float) -> Design:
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


def _held(scene: Scene) -> Points:
    points = thinned(scene.points)
    if points.unclipped is None:
        return points
    x, y = np.ascontiguousarray(points.unclipped.T)
    return replace(points, x=x, y=y, unclipped=None)


def held_points(scene: Scene) -> Points:
    """The points to redraw a scene from, with clipped ones at their true positions. A streamed
    table is read on the first call, and thinned to fit in memory."""
    return scene.once(_held)


def cut_out(
    scene: Scene,
    design: Design,
    window: Window,
    size: float | None = None,
    points: Points | None = None,
    places: Callable[[slice], Any] | None = None,
) -> Cutout:
    """Bin the points for `redraw`. If given, `points` replaces the scene's points, and `places`
    returns the x and y of a slice of them in the window's units."""
    size = marker_size(design, window.width, window.height) if size is None else size
    held = held_points(scene) if points is None else points
    # A marker whose centre is outside may still reach in.
    reach = math.ceil(size / 2)
    shown = window.height + 2 * reach, window.width + 2 * reach
    padded = _padded_design(design, *shown, size)
    grid, pixels = Grid.of(padded), np.empty(len(held.x), np.int32)
    lines = window.lines()

    def place(rows: slice) -> None:
        with np.errstate(all="ignore"):
            x, y = (held.x[rows], held.y[rows]) if places is None else places(rows)
            x, y = np.ascontiguousarray(x), np.ascontiguousarray(y)
            _place(x, y, lines, shown, grid.corner, grid.width, reach, pixels[rows])

    thread_map(place, slices(len(pixels)))
    left, bottom = grid.margin + reach, grid.height - grid.margin - reach
    crop = slice(bottom - window.height, bottom), slice(left, left + window.width)
    return Cutout(_PrebinnedScene(held, scene.whole, pixels, grid), padded, crop, pixels)


def shared_curve(cutouts: Sequence[Cutout]) -> ShadingCurve | None:
    """One equalised curve for all the cutouts, or None if they need not share one."""
    if len(cutouts) < 2 or cutouts[0].design.ramp != EQUALISED:
        return None
    return ShadingCurve.of(cutouts[0].design, *(each.scene.cover(each.design) for each in cutouts))


def redraw(
    scene: Scene,
    design: Design,
    window: Window,
    size: float | None = None,
    curve: ShadingCurve | None = None,
) -> NDArray[np.uint8]:
    """The window as RGBA, row 0 on top. Its limits are in units of the scene's unit square.

    Markers are `size` pixels wide, or else take the share of the picture that the design gives
    them. Equalised ink follows what is in the window, unless a `curve` is given.
    """
    cutout = cut_out(scene, design, window, size)
    return paint(cutout.scene, cutout.design, curve)[cutout.crop]
