"""The persistences from which a viewer's count is predicted.

The paper's 20 x 20 cells count the noise of a sparse plot, and an absolute threshold misses its
clusters. So the ink is blurred over several point spacings and taken relative to its own peak.
The constants were chosen on the 36 plots that the default threshold is fitted on, and on plain
blobs; docs/clusters.md says what that means for the stated error.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from percmetric.raster import Grid
from percmetric.topology._cells import cell_brightness, cell_edges
from percmetric.topology._persistence import Floats, persistence
from percmetric.topology._regions import Regions, births_of, flood

#: Square cells along a side of a square plot. Lengths below are in these cells.
FINE_CELLS = 100
#: Points over the share of the plot that they fill: 2,000 in a quarter of it.
USUAL_CROWDING = 8000
#: The blur under which the filled share of a plot is measured.
FILL_BLUR = 4.0
#: However many points there are, the eye still blurs a little.
LEAST_BLUR = 0.7


class Smoothing(NamedTuple):
    """The constants that were chosen on people's answers. Only a cross-validation changes them."""

    #: The blur of a plot whose points have the usual crowding.
    blur: float = 3.2
    #: The blur narrows as crowding to this power, a little slower than the points' spacing (0.5).
    narrowing: float = 0.4
    #: Averaging over half to twice the blur steadies the result.
    scales: tuple[float, ...] = (0.5, 0.71, 1.0, 1.41, 2.0)
    #: Apparent darkness grows slower than ink, so a faint cluster still counts beside a dark one.
    gamma: float = 0.7
    #: A place less dark than this share of the darkest is background, in no cluster.
    faintest: float = 0.03


SMOOTHING = Smoothing()


def _cell_size(ink: Floats) -> int:
    return max(1, round(math.sqrt(ink.size) / FINE_CELLS))


def _blurred(ink: Floats, n: int, smoothing: Smoothing) -> list[Floats]:
    """The brightness under each scale, 0 at the darkest place; none for a blank image."""
    density = np.maximum(1 - cell_brightness(ink, cell_size=_cell_size(ink)), 0)
    if not density.any():
        return []
    unit = math.sqrt(density.size) / FINE_CELLS
    spread = gaussian_filter(density, FILL_BLUR * unit, mode="constant")
    filled = spread.mean() ** 2 / np.square(spread).mean()
    crowding = n / filled / USUAL_CROWDING
    sigma = unit * max(smoothing.blur * crowding**-smoothing.narrowing, LEAST_BLUR)
    seen = (gaussian_filter(density, scale * sigma, mode="constant") for scale in smoothing.scales)
    return [1 - (each / each.max()) ** smoothing.gamma for each in seen]


def smoothed_persistence(ink: Floats, n: int, smoothing: Smoothing = SMOOTHING) -> Floats:
    """The persistences of an image of `n` points, largest first, as shares of its darkest place."""
    if not (found := [persistence(each) for each in _blurred(ink, n, smoothing)]):
        return np.empty(0)
    longest = max(map(len, found))
    return np.mean([np.pad(each, (0, longest - len(each))) for each in found], axis=0)


def smoothed_regions(
    ink: Floats, n: int, count: int, grid: Grid, smoothing: Smoothing = SMOOTHING
) -> Regions:
    """Where the `count` clusters of `smoothed_persistence` lie.

    They are cut from the tree of the middle blur or, if it has too few branches, of the nearest
    blur that has enough.
    """
    size = _cell_size(ink)
    edges = cell_edges(grid.height, cell_size=size), cell_edges(grid.width, cell_size=size)
    blurred = _blurred(ink, n, smoothing) or [cell_brightness(ink, cell_size=size)]
    by_nearness = np.argsort(np.abs(np.arange(len(blurred)) - len(blurred) // 2), kind="stable")
    trees = (blurred[at] for at in by_nearness)
    brightness = next(each for each in trees if len(persistence(each)) >= count - 1)
    return Regions(flood(brightness, births_of(brightness, count), smoothing.faintest), edges, grid)
