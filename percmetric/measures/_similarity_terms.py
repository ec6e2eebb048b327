"""The two similarity terms of Micallef et al.: does a group of points change the picture?"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.measures._design_batch import DesignBatch, Stage, Stamp, Term, Values
from percmetric.measures._ink_terms import inked_pixels
from percmetric.measures._ssim import changed_tiles, shortfalls
from percmetric.raster import MOST_LAYERS_KEPT, Levels, class_sizes, to_levels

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
    levels = to_levels(stamp.cover - cover)[0]
    if design.highlight and group != _OUTLIERS:
        levels[stamp.levels == stamp.highlight_level] = stamp.highlight_level
    return _Without(levels, changed_tiles(stamp.levels, levels))


def _shortfall(batch: DesignBatch, group: int, enough: Values | None = None) -> NDArray[np.float64]:
    stamp = batch.stamp
    keep = group == _OUTLIERS or len(stamp.scene.points.classes) <= MOST_LAYERS_KEPT
    levels, tiles = stamp.once(_without, group) if keep else _without(stamp, group)
    limit = np.full(len(batch), np.inf) if enough is None else enough.astype(np.float64)
    return shortfalls(batch.stamp.levels, levels, tiles, batch.table.T.copy(), limit)


def _smallest_first(stamp: Stamp) -> list[int]:
    if len(stamp.scene.points.classes) < 2:
        return []
    return np.argsort(stamp.binned.once(class_sizes), kind="stable").tolist()


def _class_similarity(batch: DesignBatch, classes: int | None = None) -> Values | float:
    """Over the smallest few `classes` alone, it is a lower bound, and mostly a tight one."""
    least = None
    for label in _smallest_first(batch.stamp)[:classes]:
        # The worst class falls least short of 1, so the sum for any other can stop early.
        shortfall = _shortfall(batch, label, least)
        least = shortfall if least is None else np.minimum(least, shortfall)
    return 0.0 if least is None else 1 - least / inked_pixels(batch.stamp)


def _outlier_similarity(batch: DesignBatch) -> Values | float:
    scene = batch.stamp.scene
    if scene.omits_outliers or not scene.outliers.n:
        return float(scene.omits_outliers)
    return 1 - _shortfall(batch, _OUTLIERS) / inked_pixels(batch.stamp)


def _least_outlier_similarity(batch: DesignBatch) -> float:
    stamp = batch.stamp
    if not stamp.scene.outliers.n:
        return 0.0
    reached = stamp.once(_without, _OUTLIERS).tiles[:, 2].sum()
    return 1 - _MOST_SHORTFALL * reached / inked_pixels(stamp)


TERMS = (
    Term(
        "class_similarity",
        "SSIM of the plot with and without a class, for the class that shows least.",
        _class_similarity,
        stage=Stage.SIMILARITY,
        least=partial(_class_similarity, classes=1),
    ),
    Term(
        "outlier_similarity",
        "SSIM of the plot with and without its outliers.",
        _outlier_similarity,
        stage=Stage.SIMILARITY,
        least=_least_outlier_similarity,
        needs_outliers=True,
    ),
)
