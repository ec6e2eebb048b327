"""The six ink terms of Micallef et al. One histogram of the cover serves every tone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.measures._design_batch import Sheet, Stamp, Term, Values
from percmetric.raster import Levels, Table

WANTED_INK = 0.5
WANTED_CONTRAST = 0.1


@kernel
def _histogram(levels: Levels, size: int) -> NDArray[np.int64]:
    """Pixels by level, with the blank ones left out."""
    flat = levels.ravel()
    whole = len(flat) // 4 * 4
    # Neighbours are mostly equal; four tallies keep their increments from waiting on each other.
    tallies = np.zeros((size, 4), np.int32)
    fours = flat[:whole].view(np.uint64)
    for i in range(len(fours)):
        if fours[i]:
            for lane in range(4):
                tallies[flat[4 * i + lane], lane] += 1
    histogram = np.zeros(size, np.int64)
    for level in range(size):
        for lane in range(4):
            histogram[level] += tallies[level, lane]
    for i in range(whole, len(flat)):
        histogram[flat[i]] += 1
    histogram[0] = 0
    return histogram


def histogram(stamp: Stamp) -> NDArray[np.int64]:
    return _histogram(stamp.levels, stamp.highlight_level + 1)


def inked_pixels(stamp: Stamp) -> int:
    """``len(P)``."""
    return int(stamp.once(histogram).sum())


class _Moments(NamedTuple):
    mean: Values
    deviation: Values


@kernel
def _mean_and_variance(pixels: NDArray[np.int64], table: Table) -> tuple[Values, Values]:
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


def _moments(sheet: Sheet) -> _Moments:
    mean, variance = _mean_and_variance(sheet.stamp.once(histogram), sheet.table)
    return _Moments(mean, np.sqrt(variance))


def _mean_ink(sheet: Sheet) -> Values:
    return sheet.once(_moments).mean


def _contrast(sheet: Sheet) -> Values:
    return sheet.once(_moments).deviation


def _overlap(sheet: Sheet) -> float:
    stamp = sheet.stamp
    return 1 - inked_pixels(stamp) / (stamp.scene.points.n * stamp.area)


def _overplotting(sheet: Sheet) -> Values:
    # Level 1 is one marker's ink: the opacity, or the floor where that is higher.
    return 1 - (1 - _overlap(sheet)) * _mean_ink(sheet) / sheet.table[1]


TERMS = (
    Term("mean_ink", "Mean ink of the inked pixels.", _mean_ink),
    Term("contrast", "Standard deviation of the ink of the inked pixels.", _contrast),
    Term(
        "ink_error",
        "How far the mean ink is from 0.5.",
        lambda sheet: np.abs(WANTED_INK - _mean_ink(sheet)),
    ),
    Term(
        "contrast_error",
        "How far the contrast is from 0.1.",
        lambda sheet: np.abs(WANTED_CONTRAST - _contrast(sheet)),
    ),
    Term("overlap", "Share of the markers' area that lies under other markers.", _overlap),
    Term("overplotting", "Share of the markers' ink that is lost by overlap.", _overplotting),
)
