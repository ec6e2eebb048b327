"""Probes: a few hundred pixels that represent all the points, whatever their number or order."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from percmetric.raster import Binned, Counts

Places = NDArray[np.intp]

PROBES = 768
_PATCH_RADIUS_SIGMAS = 2.5
_MIN_PAIR_SHARE = 0.04
#: A density counts as even within this many Poisson standard deviations of the median. Only 42% of
#: randomly scattered points pass.
_EVEN_TOLERANCE = 0.55
#: An even field's weight rises from 0 to 1 as its share of the points crosses this range.
_FIELD_SHARES = (0.45, 0.65)
#: A patch with fewer points than this holds lone markers, not a field.
_MIN_PATCH_POINTS = 3
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Comparison(NamedTuple):
    """How a reader compares the density of two places."""

    #: The standard deviation of the Gaussian that averages density, as a share of the width.
    patch: float
    #: A place this many times as dense as another should look darker.
    denser: float
    #: A difference in ink is invisible below `missed`, and obvious above `plain`.
    missed: float
    plain: float
    #: Whether each marked patch counts once, or each point does.
    by_place: bool


#: A close look at where the points crowd, and a wider one over all that is marked.
AT_POINTS = Comparison(patch=0.0045, denser=1.5, missed=0.025, plain=0.06, by_place=False)
AT_PLACES = Comparison(patch=0.008, denser=2.5, missed=0.055, plain=0.09, by_place=True)


class Occupied(NamedTuple):
    """The pixels that hold a point, as flat positions, and the running count of their points."""

    pixels: NDArray[np.intp]
    running: NDArray[np.int64]


def occupied(binned: Binned, label: int | None = None) -> Occupied:
    cells = binned.as_one_class if label is None else binned.by_class
    pixels, counts = cells.occupied(label or 0)
    return Occupied(pixels, np.cumsum(counts, dtype=np.int64))


def _spaced_ranks(n: int) -> NDArray[np.intp]:
    """Ranks spread evenly through `n` things, or all of them if they are few."""
    steps = np.arange(min(n, PROBES))
    if n <= PROBES:
        return steps
    # Each step gets its own offset, so that the probes cannot fall in step with a lattice.
    return ((steps + steps * _GOLDEN_RATIO % 1) * (n / PROBES)).astype(np.intp)


def probes(binned: Binned, label: int | None = None) -> Places:
    """The (row, column) of points that stand for a class's points."""
    pixels, running = binned.once(occupied, label)
    if len(pixels):
        pixels = pixels[np.searchsorted(running, _spaced_ranks(int(running[-1])), side="right")]
    return np.column_stack(np.divmod(pixels, binned.grid.width))


def _place_probes(binned: Binned, patch: float) -> Places:
    """The (row, column) of points that stand for the marked blocks, each a patch wide."""
    height, width, _ = binned.grid
    block = max(1, round(patch * width))
    rows, columns = np.divmod(binned.once(occupied, None).pixels, width)
    first = np.full((height // block + 1) * (across := width // block + 1), len(rows))
    np.minimum.at(first, rows // block * across + columns // block, np.arange(len(rows)))
    first = first[first < len(rows)]
    chosen = first[_spaced_ranks(len(first))]
    return np.column_stack([rows[chosen], columns[chosen]])


def patch_window(patch: float, width: int, step: int = 1) -> NDArray[np.float64]:
    """A patch's weights along one axis, at every `step`-th pixel; they sum to 1."""
    deviation = patch * width / step
    reach = int(np.ceil(_PATCH_RADIUS_SIGMAS * deviation))
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    return window / window.sum()


def _window_counts(
    counts: Counts, places: Places, window: NDArray[np.float64]
) -> NDArray[np.float64]:
    patches = sliding_window_view(np.pad(counts, len(window) // 2), (len(window),) * 2)
    return np.einsum("pij,ij->p", patches[tuple(places.T)], np.outer(window, window))


class ProbePairs(NamedTuple):
    """Pairs of probes of which one lies in a clearly denser place."""

    #: The probes, from the sparsest to the densest.
    places: Places
    #: How many probes each is clearly denser than; those are the first ones.
    sparser: NDArray[np.intp]
    #: The number of pairs, with a lower bound so that a handful cannot dominate the cost.
    total: float


def unequal_pairs(binned: Binned, comparison: Comparison) -> ProbePairs:
    places = (
        _place_probes(binned, comparison.patch)
        if comparison.by_place
        else binned.once(probes, None)
    )
    density = _window_counts(
        binned.layer(), places, patch_window(comparison.patch, binned.grid.width)
    )
    order = np.argsort(density, kind="stable")
    sparser = np.searchsorted(density[order], density[order] / comparison.denser, side="right")
    total = max(sparser.sum(), _MIN_PAIR_SHARE * len(places) ** 2)
    return ProbePairs(places[order], sparser, total)


class EvenField(NamedTuple):
    """Where most of the points lie evenly, as on a lattice."""

    #: Which of the pairs' places `AT_POINTS` lie there.
    inside: NDArray[np.bool_]
    #: From 0, for a plot with no such field, to 1.
    weight: float


def even_field(binned: Binned) -> EvenField:
    window = patch_window(AT_PLACES.patch, binned.grid.width)
    density = _window_counts(binned.layer(), binned.once(unequal_pairs, AT_POINTS).places, window)
    usual = np.median(density)
    # A lattice that is listed several times over is no less even.
    repeats = np.gcd.reduce(binned.layer().ravel()[binned.once(occupied, None).pixels])
    tolerance = _EVEN_TOLERANCE * np.sqrt(usual * repeats) * (window @ window)
    inside = np.abs(density - usual) <= tolerance
    crowded = usual >= _MIN_PATCH_POINTS * repeats * window.max() ** 2
    return EvenField(inside, float(crowded * np.interp(inside.mean(), _FIELD_SHARES, (0, 1))))
