"""The two ellipse terms of Micallef et al.: does the outline look as correlated as the data is?"""

import operator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.measures._canny import edge_covariances
from percmetric.measures._design_batch import DesignBatch, Stage, Term, Values
from percmetric.measures._pooling import shrunk
from percmetric.points import Points, find_outliers
from percmetric.raster import Scene, to_levels

#: Below this Pearson r an ellipse has no direction worth showing. The paper names no bound.
LEAST_CORRELATION = 0.1
_LEAST_POINTS = 3
#: Variance in the unit square below which a class is a stack or a level line, and has no r.
_LEAST_VARIANCE = 1e-14
#: The number of shadings whose shrunk images are held at once.
_BATCH = 32


class DataEllipse(NamedTuple):
    label: int | None
    #: The class's share of the points.
    share: float
    angle: float
    ratio: float


def shape_of(covariance: NDArray[np.float64]) -> tuple[Values, Values]:
    """The major axis's angle and the minor-to-major ratio, from (xx, xy, yy) on the last axis."""
    xx, xy, yy = np.moveaxis(covariance, -1, 0)
    middle, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major = np.maximum(middle + radius, np.finfo(float).tiny)
    return np.arctan2(2 * xy, xx - yy) / 2, np.sqrt(np.maximum(middle - radius, 0) / major)


def _sums(points: Points, classes: int) -> NDArray[np.float64]:
    """By class: n, x, y, xx, xy, yy."""
    x, y = points.x, points.y
    if points.labels is None:
        products = (np.einsum("i,i", a, b) for a, b in ((x, x), (x, y), (y, y)))
        return np.array([[len(x), x.sum(), y.sum(), *products]])
    columns = (None, x, y, x * x, x * y, y * y)
    return np.column_stack([np.bincount(points.labels, w, classes) for w in columns]).astype(float)


def _published_outliers(whole: Scene) -> Points:
    return find_outliers(whole.points, "published")


def _left_out(scene: Scene) -> Points:
    """Find the outliers by the paper's rule, under any preset. A sample uses those of the whole."""
    outliers = scene.whole.once(_published_outliers)
    return outliers if scene is scene.whole else scene.points.take(scene.points.among(outliers))


def data_ellipses(scene: Scene) -> list[DataEllipse]:
    """The ellipse of each correlated class, in the unit square and without the outliers."""
    classes = len(scene.points.classes)
    sums = scene.points.reduce(partial(_sums, classes=classes), operator.add)
    sums = sums - _sums(_left_out(scene), classes)
    ellipses = []
    for label, (n, *moments) in enumerate(sums):
        if n < _LEAST_POINTS:
            continue
        x, y, xx, xy, yy = np.array(moments) / n
        xx, xy, yy = xx - x * x, xy - x * y, yy - y * y
        if min(xx, yy) > _LEAST_VARIANCE and abs(xy) >= LEAST_CORRELATION * np.sqrt(xx * yy):
            angle, ratio = shape_of(np.array([xx, xy, yy]))
            share = n / sums[:, 0].sum()
            ellipses.append(
                DataEllipse(label if classes > 1 else None, share, float(angle), float(ratio))
            )
    return ellipses


def _errors(batch: DesignBatch) -> tuple[Values, Values]:
    stamp = batch.stamp
    angle_error, ratio_error = np.zeros(len(batch)), np.zeros(len(batch))
    batches = [batch.table[:, t : t + _BATCH].copy() for t in range(0, len(batch), _BATCH)]
    for data in stamp.scene.whole.once(data_ellipses):
        alone = data.label is not None
        levels = to_levels(stamp.class_cover(data.label or 0))[0] if alone else stamp.levels
        covariance = np.concatenate([edge_covariances(shrunk(levels, each)) for each in batches])
        angle, ratio = shape_of(covariance)
        seen, turn = covariance.any(axis=1), np.abs(angle - data.angle)
        angle_error += data.share * np.where(seen, np.minimum(turn, np.pi - turn) / (np.pi / 2), 1)
        ratio_error += data.share * np.where(seen, np.abs(ratio - data.ratio), 1)
    return angle_error, ratio_error


TERMS = (
    Term(
        "angle",
        "Angle between the data's ellipse and the one that the outline suggests.",
        lambda batch: batch.once(_errors)[0],
        stage=Stage.EDGES,
        needs_outliers=True,
    ),
    Term(
        "axis_ratio",
        "Difference in narrowness between the data's ellipse and the outline's.",
        lambda batch: batch.once(_errors)[1],
        stage=Stage.EDGES,
        needs_outliers=True,
    ),
)
