"""The six ink terms of Micallef et al. One histogram of the cover serves every tone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.measures._design_batch import DesignBatch, Stamp, Term, Values
from percmetric.raster import InkTable

WANTED_INK = 0.5
WANTED_CONTRAST = 0.1


def inked_pixels(stamp: Stamp) -> int:
    """``len(P)``."""
    return int(stamp.histogram.sum())


class _Moments(NamedTuple):
    mean: Values
    deviation: Values


@kernel
def _mean_and_variance(pixels: NDArray[np.int64], table: InkTable) -> tuple[Values, Values]:
    used, total = np.flatnonzero(pixels), pixels.sum()
    mean, variance = np.zeros(table.shape[1]), np.zeros(table.shape[1])
    for level in used:
        share, ink = pixels[level] / total, table[level]
        for t in range(len(mean)):
            mean[t] += share * ink[t]
    for level in used:
        share, ink = pixels[level] / total, table[level]
        for t in range(len(mean)):
            variance[t] += share * (ink[t] - mean[t]) ** 2
    return mean, variance


def _moments(batch: DesignBatch) -> _Moments:
    mean, variance = _mean_and_variance(batch.stamp.histogram, batch.table)
    return _Moments(mean, np.sqrt(variance))


def _mean_ink(batch: DesignBatch) -> Values:
    return batch.once(_moments).mean


def _contrast(batch: DesignBatch) -> Values:
    return batch.once(_moments).deviation


def _overlap(batch: DesignBatch) -> float:
    stamp = batch.stamp
    return 1 - inked_pixels(stamp) / (stamp.scene.points.n * stamp.area)


def _overplotting(batch: DesignBatch) -> Values:
    # Level 1 is one marker's ink: the opacity, or the floor where that is higher.
    return 1 - (1 - _overlap(batch)) * _mean_ink(batch) / batch.table[1]


TERMS = (
    Term("mean_ink", "Mean ink of the inked pixels.", _mean_ink),
    Term("contrast", "Standard deviation of the ink of the inked pixels.", _contrast),
    Term(
        "ink_error",
        "How far the mean ink is from 0.5.",
        lambda batch: np.abs(WANTED_INK - _mean_ink(batch)),
    ),
    Term(
        "contrast_error",
        "How far the contrast is from 0.1.",
        lambda batch: np.abs(WANTED_CONTRAST - _contrast(batch)),
    ),
    Term("overlap", "Share of the markers' area that lies under other markers.", _overlap),
    Term("overplotting", "Share of the markers' ink that is lost by overlap.", _overplotting),
)
