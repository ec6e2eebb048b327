"""The six ink terms of Micallef et al. One histogram of the cover serves every shading."""

import numpy as np

from percmetric.measures._design_batch import DesignBatch, Stamp, Term, Values

WANTED_INK = 0.5
WANTED_CONTRAST = 0.1


def inked_pixels(stamp: Stamp) -> int:
    """Count the inked pixels, which is ``len(P)`` in the paper."""
    return int(stamp.histogram.sum())


def _moments(batch: DesignBatch) -> tuple[Values, Values]:
    """Compute the mean and the standard deviation of the inked pixels' ink."""
    used = np.flatnonzero(pixels := batch.stamp.histogram)
    shares, ink = pixels[used] / pixels.sum(), batch.table[used].astype(np.float64)
    ink -= (mean := np.einsum("l,lt->t", shares, ink))
    return mean, np.sqrt(np.einsum("l,lt,lt->t", shares, ink, ink))


def mean_ink(batch: DesignBatch) -> Values:
    return batch.once(_moments)[0]


def _contrast(batch: DesignBatch) -> Values:
    return batch.once(_moments)[1]


def _overlap(batch: DesignBatch) -> float:
    stamp = batch.stamp
    return 1 - inked_pixels(stamp) / (stamp.scene.points.n * stamp.area)


def _overplotting(batch: DesignBatch) -> Values:
    # Level 1 is one marker's ink: the opacity, or the floor where that is higher.
    return 1 - (1 - _overlap(batch)) * mean_ink(batch) / batch.table[1]


TERMS = (
    Term("mean_ink", "Mean ink of the inked pixels.", mean_ink),
    Term("contrast", "Standard deviation of the ink of the inked pixels.", _contrast),
    Term(
        "ink_error",
        "How far the mean ink is from 0.5.",
        lambda batch: np.abs(WANTED_INK - mean_ink(batch)),
    ),
    Term(
        "contrast_error",
        "How far the contrast is from 0.1.",
        lambda batch: np.abs(WANTED_CONTRAST - _contrast(batch)),
    ),
    Term("overlap", "Share of the markers' area that lies under other markers.", _overlap),
    Term("overplotting", "Share of the markers' ink that is lost by overlap.", _overplotting),
)
