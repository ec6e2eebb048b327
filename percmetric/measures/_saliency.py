"""The terms of the clusters task: merge-tree saliency, and what drawing a sample costs."""

from functools import partial

import numpy as np

from percmetric.measures._design_batch import DesignBatch, Term, Values
from percmetric.measures._pooling import cell_means
from percmetric.raster import Scene
from percmetric.topology import CELLS, CountRange, cell_edges, saliencies

#: Leaving out any row costs this much, since the reader must then be told and may doubt the rest.
FIRST_OMISSION = 0.5
#: A sample erases part of the plot if the cells that it leaves empty hold more of the points than
#: a random one's would, by this many standard deviations and this share of all the points.
ERASURE_DEVIATIONS, ERASURE_SHARE = 4.0, 0.01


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
