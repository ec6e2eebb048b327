"""Probes: a few hundred places that stand for all the points, whatever their number or order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.raster._counts import Counts
from percmetric.raster._scene import Binned

Places = NDArray[np.intp]

PROBES = 768
#: A reader takes in density over a Gaussian patch of this deviation, as a share of the width.
PATCH = 0.0045
_PATCH_REACH = 2.5
_GOLDEN = (5**0.5 - 1) / 2


class Occupied(NamedTuple):
    """The pixels that hold a point, as flat positions, and the running count of their points."""

    pixels: NDArray[np.intp]
    running: NDArray[np.int64]


def occupied(binned: Binned, label: int | None = None) -> Occupied:
    counts = binned.layer(label).ravel()
    pixels = np.flatnonzero(counts > 0)
    return Occupied(pixels, np.cumsum(counts[pixels], dtype=np.int64))


def probes(binned: Binned, label: int | None = None) -> Places:
    """The (row, column) of points spread evenly through a class, or of them all if they are few."""
    pixels, running = binned.once(occupied, label)
    n = int(running[-1]) if len(running) else 0
    steps = np.arange(min(n, PROBES))
    # Each step is offset by its own amount, so that the probes cannot fall in step with a lattice.
    ranks = steps if n <= PROBES else (steps + steps * _GOLDEN % 1) * (n / PROBES)
    chosen = pixels[np.searchsorted(running, ranks, side="right")]
    return np.column_stack(np.divmod(chosen, binned.grid.width))


def patch_window(width: int) -> NDArray[np.float64]:
    """The patch's weights along one axis; they sum to 1."""
    deviation = PATCH * width
    reach = int(np.ceil(_PATCH_REACH * deviation))
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return window / window.sum()


@kernel
def _window_counts(
    counts: Counts, places: Places, window: NDArray[np.float64]
) -> NDArray[np.float64]:
    sums = np.zeros(len(places))
    for i in range(len(places)):
        top, left = places[i, 0] - len(window) // 2, places[i, 1] - len(window) // 2
        for row in range(max(top, 0), min(top + len(window), counts.shape[0])):
            for column in range(max(left, 0), min(left + len(window), counts.shape[1])):
                sums[i] += counts[row, column] * window[row - top] * window[column - left]
    return sums


class Densities(NamedTuple):
    """The probes from the sparsest to the densest, and the points per pixel around each."""

    places: Places
    density: NDArray[np.float64]


def densities(binned: Binned) -> Densities:
    places = binned.once(probes, None)
    density = _window_counts(binned.layer(), places, patch_window(binned.grid.width))
    order = np.argsort(density, kind="stable")
    return Densities(places[order], density[order])
