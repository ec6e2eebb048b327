"""Probes: a few hundred places that stand for all the points, whatever their number or order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.raster import Binned, Counts

Places = NDArray[np.intp]

PROBES = 768
#: A reader takes in density over a Gaussian patch of this deviation, as a share of the width.
PATCH = 0.0045
_PATCH_REACH = 2.5
#: A place this many times as dense as another should look darker: where the points crowd, and
#: anywhere that is marked.
DENSER, PLACE_DENSER = 1.5, 2.5
_LEAST_PAIRS = 0.04
_GOLDEN = (5**0.5 - 1) / 2


class Occupied(NamedTuple):
    """The pixels that hold a point, as flat positions, and the running count of their points."""

    pixels: NDArray[np.intp]
    running: NDArray[np.int64]


def occupied(binned: Binned, label: int | None = None) -> Occupied:
    counts = binned.layer(label).ravel()
    pixels = np.flatnonzero(counts > 0)
    return Occupied(pixels, np.cumsum(counts[pixels], dtype=np.int64))


def _spread(n: int) -> NDArray[np.intp]:
    """Ranks spread evenly through `n` things, or all of them if they are few."""
    steps = np.arange(min(n, PROBES))
    # Each step is offset by its own amount, so that the probes cannot fall in step with a lattice.
    return steps if n <= PROBES else ((steps + steps * _GOLDEN % 1) * (n / PROBES)).astype(np.intp)


def probes(binned: Binned, label: int | None = None, by_place: bool = False) -> Places:
    """The (row, column) of points that stand for a class's points, or for the places they mark."""
    pixels, running = binned.once(occupied, label)
    if by_place or not len(pixels):
        chosen = pixels[_spread(len(pixels))]
    else:
        chosen = pixels[np.searchsorted(running, _spread(int(running[-1])), side="right")]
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


class ProbePairs(NamedTuple):
    """Pairs of probes of which one lies in a clearly denser place."""

    #: The probes, from the sparsest to the densest.
    places: Places
    #: How many probes each is clearly denser than; those are the first ones.
    sparser: NDArray[np.intp]
    #: The number of pairs, or more where they are too few to be worth designing for.
    total: float


def unequal_pairs(binned: Binned, by_place: bool) -> ProbePairs:
    places = probes(binned, None, by_place)
    density = _window_counts(binned.layer(), places, patch_window(binned.grid.width))
    order = np.argsort(density, kind="stable")
    denser = PLACE_DENSER if by_place else DENSER
    sparser = np.searchsorted(density[order], density[order] / denser, side="right")
    return ProbePairs(places[order], sparser, max(sparser.sum(), _LEAST_PAIRS * len(places) ** 2))
