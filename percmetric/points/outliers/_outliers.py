"""Which points are outliers: the user's own, or else those that a preset's rule finds."""

import operator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.points._points import Points, join_points
from percmetric.points.outliers._apart import APART, APART_CELLS, apartness
from percmetric.points.outliers._mahalanobis import MOST_FOUND, beyond_ellipse
from percmetric.points.outliers._strays import ASTRAY, STRAY_CELLS, own_shares, straying

#: More rows than this that stand apart, or that stray, are a part of the plot and not exceptions.
#: Then only the `MOST_FOUND` highest-rated ones are kept.
MOST_OF_A_KIND = 1000
#: A point that is drawn at the edge is also judged at its true place, up to this many plot widths
#: outside.
_BEYOND = 2.0


def _places(points: Points, side: int, classes: int) -> NDArray[np.intp]:
    """Each point's position in a flat array of (row, column, class)."""
    cells = points.cells(side)
    return cells if classes == 1 or points.labels is None else cells * classes + points.labels


def _count(points: Points, side: int, classes: int) -> NDArray[np.intp]:
    counts = np.bincount(_places(points, side, classes), minlength=side * side * classes)
    return counts.reshape(side, side, classes)


def _highest_rated(
    ratings: NDArray[np.float64], least: float, counts: NDArray[np.intp]
) -> NDArray[np.bool_]:
    """Mask the ratings over `least`, or the highest if there are too many, without tied ones."""
    over = ratings > least
    rated, rows = ratings[over], counts[over]
    if rows.sum() <= MOST_OF_A_KIND:
        return over
    order = np.argsort(-rated)
    return ratings > rated[order][(rows[order].cumsum() > MOST_FOUND).argmax()]


def widened(points: Points) -> Points:
    """Put the points on axes that reach `_BEYOND` farther, with clipped ones at their places."""
    assert points.unclipped is not None
    x, y = ((points.unclipped.T + _BEYOND) / (1 + 2 * _BEYOND)).clip(0, 1)
    return Points(x, y)


def _counts(points: Points, side: int, classes: int) -> list[NDArray[np.intp]]:
    """The counts of the plot and, under a view that pins, those of the `widened` plot."""
    wide = [] if points.unclipped is None else [_count(widened(points), APART_CELLS, 1)]
    return [_count(points, side, classes), *wide]


def _add(first: list[NDArray[np.intp]], second: list[NDArray[np.intp]]) -> list[NDArray[np.intp]]:
    return [a + b for a, b in zip(first, second, strict=True)]


def _standing_apart(counts: NDArray[np.intp], graded: bool = False) -> NDArray[Any]:
    """Which cells of the counts stand apart, or if `graded` how far, as (row, column, 1)."""
    fine = len(counts) // APART_CELLS
    dots = counts.sum(axis=2).reshape(APART_CELLS, fine, APART_CELLS, fine).sum(axis=(1, 3)).ravel()
    rated, apart = apartness(dots), np.zeros((APART_CELLS, APART_CELLS, 1))
    if graded:
        apart.flat[rated.cells] = 1 - 1 / rated.rating.clip(1)
    else:
        apart.flat[rated.cells] = _highest_rated(rated.rating, APART, dots[rated.cells])
    return apart.astype(float if graded else bool).repeat(fine, 0).repeat(fine, 1)


def _look_up(grids: list[NDArray[Any]], points: Points) -> NDArray[Any]:
    """Each point's mark or grade, in grids like those of `_counts`."""

    def at(grid: NDArray[Any], plot: Points) -> NDArray[Any]:
        return grid.ravel()[_places(plot, len(grid), grid.shape[2])]

    if points.unclipped is None:
        return at(grids[0], points)
    return np.maximum(at(grids[0], points), points.at_edge() * at(grids[1], widened(points)))


def _pick(marked: list[NDArray[np.bool_]], points: Points) -> Points:
    return points.take(np.flatnonzero(_look_up(marked, points)))


def _counted(points: Points) -> tuple[list[NDArray[np.intp]], NDArray[np.intp] | None]:
    """The `_counts` of all rows; and if there are classes to stray from, those of known ones."""
    # The steps of a colour scale are not classes.
    classes = 1 if points.hue.is_scale else max(1, len(points.classes))
    side = APART_CELLS if classes == 1 else STRAY_CELLS
    counts = points.reduce(partial(_counts, side=side, classes=classes), _add)
    known = counts[0] * (np.arange(classes) != points.hue.missing_label)
    return counts, known if classes > 1 else None


def _as_seen(points: Points) -> Points:
    """Find the points that stand apart or stray. One pass counts points, and one picks them."""
    counts, known = _counted(points)
    marked = [_standing_apart(each) for each in counts]
    if known is not None:
        marked[0] = marked[0] | _highest_rated(straying(known), ASTRAY, known)
    return points.reduce(partial(_pick, marked), join_points)


def _graded(grids: list[NDArray[np.float64]], points: Points) -> list[pd.Series]:
    return [pd.Series(_look_up(grids, points), points.rows, name="outlier_score")]


def outlier_scores(points: Points) -> pd.Series:
    """By position in the table, from 0 to 1: the share of a point's neighbours that are of another
    class, or ``1 - 1 / gap`` for a gap in spacings, whichever is more."""
    counts, known = _counted(points)
    grades = [_standing_apart(each, graded=True) for each in counts]
    if known is not None:
        grades[0] = np.maximum(grades[0], (1 - own_shares(known)) * (known > 0))
    return pd.concat(points.reduce(partial(_graded, grades), operator.add)).sort_index()


_RULES = {"default": _as_seen, "published": beyond_ellipse}


def _flagged(points: Points) -> Points:
    assert points.outliers is not None
    return points.take(points.outliers)


def find_outliers(points: Points, preset: str = "default") -> Points:
    """The outliers among `points`, on the same axes; there may be none."""
    if points.outliers is not None:
        return points.reduce(_flagged, join_points)
    return _RULES[preset](points)
