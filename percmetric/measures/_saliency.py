"""The terms of the clusters task: merge-tree saliency, and the price of drawing a sample."""

from functools import partial

import numpy as np

from percmetric.measures._pooling import cell_means
from percmetric.measures._sheet import Sheet, Term, Values
from percmetric.topology._cells import cell_edges
from percmetric.topology._curve import CountRange, saliencies

#: Leaving out any row costs this much, since the reader must then be told and may doubt the rest.
FIRST_OMISSION = 0.5


def _saliency(sheet: Sheet, counts: CountRange) -> Values:
    levels = sheet.stamp.levels
    ink = cell_means(levels, sheet.table, *(cell_edges(side) for side in levels.shape))
    return saliencies(1 - np.moveaxis(ink, -1, 0), counts)


def _omission(sheet: Sheet) -> float:
    scene = sheet.stamp.scene
    left_out = 1 - scene.points.n / scene.whole.points.n
    return FIRST_OMISSION + (1 - FIRST_OMISSION) * left_out if left_out else 0.0


def cluster_terms(counts: CountRange = None) -> tuple[Term, ...]:
    """The terms of the clusters task, for a number of clusters within `counts`."""
    about = "How plainly the plot shows one number of clusters."
    return (
        Term("saliency", about, partial(_saliency, counts=counts)),
        Term("omission", "0 with every row drawn; from 0.5 to 1 as more are left out.", _omission),
    )
