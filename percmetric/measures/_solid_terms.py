"""Terms for plots of so few points that each marker is solid and is looked at by itself."""

import math
from typing import Any

import numpy as np

from percmetric import _tuning as tuning
from percmetric.measures._design_batch import DesignBatch, Stage, Term
from percmetric.measures._legibility_terms import SIZE_SPAN


def _hiding(batch: DesignBatch) -> float:
    """In cells of one marker's area. Two grids, half a cell apart, even out where the cuts fall."""
    points, design = batch.stamp.scene.points, batch.stamp.design
    across, up = points.x * design.width / design.size, points.y * design.height / design.size
    cells = [np.floor(across + at) * (design.height + 2) + np.floor(up + at) for at in (0, 0.5)]
    return 1 - float(np.mean([len(np.unique(each)) for each in cells])) / len(across)


def solid_size(room: Any) -> Any:
    """The diameter that suits so many pixels for each point, as an array or a tensor."""
    return tuning.SOLID_SIZES[-1] * (room / tuning.AMPLE_ROOM).clip(max=1) ** tuning.SOLID_SHRINKING


def _size_error(batch: DesignBatch) -> float:
    design = batch.stamp.design
    room = np.float64(design.width * design.height / batch.stamp.scene.points.n)
    return math.log(design.size / solid_size(room), SIZE_SPAN) ** 2


TERMS = (
    Term("hiding", "Share of the points that lie under another's marker.", _hiding, Stage.DESIGN),
    Term(
        "size_error",
        "How far solid markers are from the size that suits the room for each.",
        _size_error,
        Stage.DESIGN,
    ),
)
