"""The two similarity terms of Micallef et al.: does a group of points change the picture?"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.measures._ink_terms import inked_pixels
from percmetric.measures._sheet import Sheet, Stamp, Term, Values
from percmetric.measures._ssim import changed_tiles, shortfalls
from percmetric.raster._colours import class_sizes
from percmetric.raster._levels import Levels

_OUTLIERS = -1
#: SSIM lies in [-1, 1].
_MOST_SHORTFALL = 2


class _Without(NamedTuple):
    """A plot without one group, and the tiles where that shows."""

    levels: Levels
    tiles: NDArray[np.int64]


def _without(stamp: Stamp, group: int) -> _Without:
    design = stamp.design
    if group == _OUTLIERS:
        cover = stamp.scene.binned_outliers(stamp.binned.grid).cover(design.size, design.shape)
    else:
        cover = stamp.class_cover(group)
    levels = stamp.levels_of(stamp.cover - cover)
    if design.highlight and group != _OUTLIERS:
        levels[stamp.levels == stamp.highlight_level] = stamp.highlight_level
    return _Without(levels, changed_tiles(stamp.levels, levels))


def _shortfall(sheet: Sheet, group: int, enough: Values | None = None) -> NDArray[np.float64]:
    levels, tiles = sheet.stamp.once(_without, group)
    limit = np.full(len(sheet), np.inf) if enough is None else enough.astype(np.float64)
    return shortfalls(sheet.stamp.levels, levels, tiles, sheet.table.T.copy(), limit)


def _least(stamp: Stamp, group: int) -> float:
    reached = stamp.once(_without, group).tiles[:, 2].sum()
    return 1 - _MOST_SHORTFALL * reached / inked_pixels(stamp)


def _smallest_first(stamp: Stamp) -> list[int]:
    if len(stamp.scene.points.classes) < 2:
        return []
    return np.argsort(stamp.binned.once(class_sizes), kind="stable").tolist()


def _class_similarity(sheet: Sheet) -> Values | float:
    # The worst class falls least short of 1. That is mostly the smallest, so the others stop early.
    least = None
    for label in _smallest_first(sheet.stamp):
        shortfall = _shortfall(sheet, label, least)
        least = shortfall if least is None else np.minimum(least, shortfall)
    return 0.0 if least is None else 1 - least / inked_pixels(sheet.stamp)


def _least_class_similarity(sheet: Sheet) -> float:
    return max(
        (_least(sheet.stamp, label) for label in _smallest_first(sheet.stamp)[:1]), default=0
    )


def _outlier_similarity(sheet: Sheet) -> Values | float:
    if not sheet.stamp.scene.outliers.n:
        return 0.0
    return 1 - _shortfall(sheet, _OUTLIERS) / inked_pixels(sheet.stamp)


def _least_outlier_similarity(sheet: Sheet) -> float:
    return _least(sheet.stamp, _OUTLIERS) if sheet.stamp.scene.outliers.n else 0.0


TERMS = (
    Term(
        "class_similarity",
        "SSIM of the plot with and without a class, for the class that shows least.",
        _class_similarity,
        stage=2,
        least=_least_class_similarity,
    ),
    Term(
        "outlier_similarity",
        "SSIM of the plot with and without its outliers.",
        _outlier_similarity,
        stage=2,
        least=_least_outlier_similarity,
        needs_outliers=True,
    ),
)
