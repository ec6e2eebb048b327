"""How well a plot's classes stand apart: how pure each point's surroundings are, and how tight."""

import math

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled, kernel
from percmetric.points import MISSING_CLASS, Points

#: The cells along a side. One is about a marker wide, and finer detail cannot be seen.
_SIDE = 96
#: A window grows until it holds this many other points; fewer where the classes are small.
_MOST_NEIGHBOURS = 8
#: Chance is set this many standard errors above its mean, or small tables would score by luck.
_STANDARD_ERRORS = 1.7
#: From this purity on, people go by the between-class share of the variance alone. A lower one
#: picks worse pairs of columns in real tables, and a higher one agrees less with people.
_PARTED = 0.65
#: The share of the score that this decides. The rest is for having parted, as rings can too.
_TIGHTNESS = 0.15


@compiled
def _sum_areas(cells: NDArray[np.intp], areas: NDArray[np.int32]) -> None:
    """Fill `areas` with the number of points below and to the left of each cell's corner."""
    areas[:] = 0
    for cell in cells:
        areas[cell // _SIDE + 1, cell % _SIDE + 1] += 1
    for row in range(1, _SIDE + 1):
        so_far = 0
        for column in range(1, _SIDE + 1):
            so_far += areas[row, column]
            areas[row, column] = so_far + areas[row - 1, column]


@compiled
def _within(areas: NDArray[np.int32], cell: int, reach: int) -> int:
    row, column = cell // _SIDE, cell % _SIDE
    low, high = max(row - reach, 0), min(row + reach + 1, _SIDE)
    left, right = max(column - reach, 0), min(column + reach + 1, _SIDE)
    return areas[high, right] - areas[low, right] - areas[high, left] + areas[low, left]


@kernel(cells="n", ends="classes")
def _neighbours(
    cells: NDArray[np.intp], ends: NDArray[np.intp], least: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The other points in each point's window, and those of its class among them.

    `cells` is sorted by class. A window takes whole cells, so points that coincide count alike
    whatever the order of the rows.
    """
    if ends[-1] != len(cells) or least >= len(cells):
        raise IndexError("_neighbours: the classes or the windows do not fit the points.")
    areas = np.empty((_SIDE + 1, _SIDE + 1), np.int32)
    reaches = np.ones(_SIDE * _SIDE, np.int32)
    others, alike = np.empty(len(cells), np.int32), np.empty(len(cells), np.int32)
    _sum_areas(cells, areas)
    for i, cell in enumerate(cells):
        while _within(areas, cell, reaches[cell]) <= least:
            reaches[cell] += 1
        others[i] = _within(areas, cell, reaches[cell]) - 1
    start = 0
    for end in ends:
        _sum_areas(cells[start:end], areas)
        for i in range(start, end):
            alike[i] = _within(areas, cells[i], reaches[cells[i]]) - 1
        start = end
    return others, alike


def purity(points: Points) -> float:
    """From 0, where the classes are mixed as by chance, to 1, where no two touch.

    It is the share of a point's neighbours that are of its class, averaged over the points, and
    scaled as Cohen's kappa is. A point is not its own neighbour, so a sparse plot earns nothing.
    """
    if points.labels is None:
        return 0.0
    labels, cells = points.labels, points.cells(_SIDE)
    sizes = np.bincount(labels)
    sizes, n = sizes[sizes > 0], len(labels)
    if len(sizes) < 2 or sizes.max() < 2:
        return 0.0
    # By the harmonic mean, so that a rare class can fill its own points' windows.
    paired = sizes[sizes > 1]
    least = min(int(math.sqrt(len(paired) / (1 / paired).sum())), _MOST_NEIGHBOURS)
    order = np.argsort(labels.astype(np.uint16), kind="stable")  # 16 bits sort in linear time
    others, alike = _neighbours(cells[order], np.cumsum(sizes), least)
    share = float((alike / others).mean())

    # Under shuffled labels the mean is exact, and the variance that of Mantel's statistic.
    shares = sizes / n
    two, three = (shares**2).sum(), (shares**3).sum()
    variance = 2 * max(two - 2 * three + two**2, 0) * (1 / others).mean() / n
    chance = (shares * (sizes - 1)).sum() / (n - 1) + _STANDARD_ERRORS * math.sqrt(variance)
    return float(np.clip((share - chance) / (1 - chance), 0, 1)) if chance < 1 else 0.0


def _between(points: Points, labels: NDArray[np.int32]) -> float:
    """Compute the share of the variance that lies between the classes, weighting them equally."""
    sizes, between, within = np.bincount(labels), 0.0, 0.0
    used = sizes > 1
    for values in (points.x, points.y):
        means = np.bincount(labels, values) / sizes.clip(1)
        between += means[used].var()
        within += (np.bincount(labels, (values - means[labels]) ** 2)[used] / sizes[used]).mean()
    return float(between / (between + within)) if between else 0.0


def separation(points: Points) -> float:
    """From 0, where the classes are mixed as by chance, toward 1, where they lie tight and apart.

    Classes that have parted are ordered by the between-class share of the variance, as people order
    them. That share is blind to shapes and to mixing, so the score falls with a low purity.
    Points of a missing class are left out; with under two classes the score is 0.
    """
    if points.labels is not None and points.classes and points.classes[-1] == MISSING_CLASS:
        points = points.take(points.labels != len(points.classes) - 1)
    if points.labels is None or not (pure := purity(points)):
        return 0.0
    parted = min((1 - (1 - pure) ** 3) / (1 - (1 - _PARTED) ** 3), 1) ** 2
    return parted * (1 - _TIGHTNESS + _TIGHTNESS * _between(points, points.labels))
