"""The terms for how clearly points fall into groups, and for what drawing a sample costs.

Class mixing and diffuseness read only the cover, so they judge where the points lie and how large
the markers are, and no shading can hide a mixture from them. Saliency reads the ink's merge tree.
"""

import math
from functools import partial

import numpy as np
from scipy.special import entr

from percmetric.measures._design_batch import DesignBatch, Stage, Term, Values
from percmetric.measures._pooling import cell_means
from percmetric.raster import Scene
from percmetric.topology import CELLS, CountRange, cell_edges, saliencies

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


#: Leaving out any row costs this much, since the reader must then be told and may doubt the rest.
FIRST_OMISSION = 0.5
#: A sample erases part of the plot if the cells that it leaves empty hold more points than a
#: random sample's would. The excess must be this many standard deviations, plus the share below.
ERASURE_DEVIATIONS = 4.0
ERASURE_SHARE = 0.01


def _saliency(batch: DesignBatch, counts: CountRange) -> Values:
    levels = batch.stamp.levels
    ink = cell_means(levels, batch.table, *(cell_edges(side) for side in levels.shape))
    return saliencies(1 - np.moveaxis(ink, -1, 0), counts)


def _omission(batch: DesignBatch) -> float:
    scene = batch.stamp.scene
    left_out = 1 - scene.points.n / scene.whole.points.n
    return FIRST_OMISSION + (1 - FIRST_OMISSION) * left_out if left_out else 0.0


def _cell_counts(scene: Scene) -> Values:
    return np.bincount(scene.points.cells(CELLS), minlength=CELLS**2).astype(np.float64)


def _erasure(batch: DesignBatch) -> float:
    scene = batch.stamp.scene
    if scene is scene.whole:
        return 0.0
    whole, kept = scene.whole.once(_cell_counts), scene.once(_cell_counts)
    missed = (1 - kept.sum() / whole.sum()) ** whole  # each cell's chance of being left empty
    deviation = np.sqrt(whole**2 @ (missed * (1 - missed)))
    allowed = whole @ missed + ERASURE_DEVIATIONS * deviation + ERASURE_SHARE * whole.sum()
    return float(whole[kept == 0].sum() > allowed)


def cluster_terms(counts: CountRange = None) -> tuple[Term, ...]:
    """The terms of the clusters task, for a number of clusters within `counts`."""
    about = "How plainly the plot shows one number of clusters."
    return (
        Term("saliency", about, partial(_saliency, counts=counts)),
        Term("omission", "0 with every row drawn; from 0.5 to 1 as more are left out.", _omission),
        Term("erasure", "1 if a sample blanks a part of the plot, and else 0.", _erasure),
    )
