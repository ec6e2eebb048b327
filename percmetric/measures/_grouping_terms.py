"""The terms for how plainly points fall into groups: by their classes, or into clumps.

Both read the cover alone, so they judge where the points lie and how large the markers are, and
no tone can hide a mixture from them.
"""

import math

import numpy as np
from scipy.special import entr

from percmetric.measures._design_batch import DesignBatch, Stage, Term

#: The variance of a point within one pixel. With it, no cover is more diffuse than a Gaussian.
PIXEL_VARIANCE = 1 / 12


def _class_mixing(batch: DesignBatch) -> float:
    stamp = batch.stamp
    if (classes := len(stamp.scene.points.classes)) < 2:
        return 0.0
    inked = stamp.cover > 0
    cover = stamp.cover[inked].astype(np.float64)
    squares = sum(stamp.class_cover(c)[inked].astype(np.float64) ** 2 for c in range(classes))
    return float(1 - (squares / cover).sum() / cover.sum())


def _diffuseness(batch: DesignBatch) -> float:
    shares = batch.stamp.cover / batch.stamp.cover.sum()
    by_row, by_column = shares.sum(axis=1), shares.sum(axis=0)
    y, x = (np.arange(len(each)) - each @ np.arange(len(each)) for each in (by_row, by_column))
    spread = (by_row @ y**2 + PIXEL_VARIANCE) * (by_column @ x**2 + PIXEL_VARIANCE)
    gaussian = 2 * math.pi * math.e * math.sqrt(spread - (y @ shares @ x) ** 2)
    return math.exp(entr(shares).sum()) / gaussian


TERMS = (
    Term(
        "class_mixing",
        "How much of the cover under a marker belongs to other classes.",
        _class_mixing,
        stage=Stage.EDGES,
    ),
    Term(
        "diffuseness",
        "The area that the cover fills, against one Gaussian cloud of the same spread.",
        _diffuseness,
        stage=Stage.EDGES,
    ),
)
