"""Which points are outliers: the user's own, or else those that a preset's rule finds."""

import operator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from percmetric.points._apart import APART, APART_CELLS, apartness
from percmetric.points._mahalanobis import MOST_FOUND, beyond_ellipse
from percmetric.points._points import Points, join_points
from percmetric.points._strays import ASTRAY, STRAY_CELLS, straying

#: More rows than this of one kind, apart or astray, are a layer of the plot and not exceptions.
#: Then only the plainest `MOST_FOUND` are kept.
MOST_OF_A_KIND = 1000


def _places(points: Points, side: int, classes: int) -> NDArray[np.intp]:
    """Each point's position in a flat array of (row, column, class)."""
    cells = points.cells(side)
    return cells if classes == 1 or points.labels is None else cells * classes + points.labels


def _count(points: Points, side: int, classes: int) -> NDArray[np.intp]:
    counts = np.bincount(_places(points, side, classes), minlength=side * side * classes)
    return counts.reshape(side, side, classes)


def _plainest(
    ratings: NDArray[np.float64], least: float, counts: NDArray[np.intp]
) -> NDArray[np.bool_]:
    """The places rated over `least`, or the highest of too many. Ties at the cut all stay out."""
    over = ratings > least
    rated, rows = ratings[over], counts[over]
    if rows.sum() <= MOST_OF_A_KIND:
        return over
    order = np.argsort(-rated)
    return ratings > rated[order][(rows[order].cumsum() > MOST_FOUND).argmax()]


def _at(points: Points, marked: NDArray[np.bool_]) -> Points:
    places = _places(points, len(marked), marked.shape[2])
    return points.take(np.flatnonzero(marked.ravel()[places]))


def _as_seen(points: Points) -> Points:
    """Those that stand apart or stray. One pass counts the points, and one picks them."""
    classes = max(1, len(points.classes))
    side = APART_CELLS if classes == 1 else STRAY_CELLS
    counts = points.reduce(partial(_count, side=side, classes=classes), operator.add)
    fine = side // APART_CELLS
    dots = counts.sum(axis=2).reshape(APART_CELLS, fine, APART_CELLS, fine).sum(axis=(1, 3))
    rated, apart = apartness(dots.ravel()), np.zeros((APART_CELLS, APART_CELLS, 1), bool)
    apart.ravel()[rated.cells] = _plainest(rated.rating, APART, dots.ravel()[rated.cells])
    marked = apart.repeat(fine, 0).repeat(fine, 1)
    if classes > 1:
        marked = marked | _plainest(straying(counts), ASTRAY, counts)
    return points.reduce(partial(_at, marked=marked), join_points)


_RULES = {"default": _as_seen, "published": beyond_ellipse}


def _flagged(points: Points) -> Points:
    assert points.outliers is not None
    return points.take(points.outliers)


def find_outliers(points: Points, preset: str = "default") -> Points:
    """The outliers among `points`, on the same axes; there may be none."""
    if points.outliers is not None:
        return points.reduce(_flagged, join_points)
    return _RULES[preset](points)
