"""A legible design without a search, for plots that are shown by the dozen."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.points import Points
from percmetric.raster._cover import cover_of
from percmetric.raster._design import Design
from percmetric.raster._ink import ink_image
from percmetric.raster._space import suited_size


def _size(points: Points, width: int) -> float:
    return max(
        suited_size(len(points.x), width, singly=True) * tuning.PANEL_SIZE, tuning.LEAST_SIZE
    )


def class_design(points: Points, width: int) -> Design:
    """The design of a thumbnail whose colours show classes, and its ink no more than a hint."""
    return Design(
        _size(points, width),
        tuning.PANEL_CLASS_OPACITY,
        floor=tuning.PANEL_CLASS_FLOOR,
        width=width,
    )


def thumbnail_design(plots: Sequence[Points], width: int, marker_scale: float = 1.0) -> Design:
    """One design for like plots, under which a lone point shows and denser looks darker."""
    crowd = max(1.0, len(plots[0].x) / tuning.PANEL_FEW)
    size = marker_scale * _size(plots[0], width)
    covers = (cover_of(points, Design(size, 1, width=width)) for points in plots)
    depths = [np.quantile(cover[cover > 0], 1 - tuning.PANEL_SOLID_SHARE) for cover in covers]
    depth = max(tuning.PANEL_LEAST_DEPTH, float(np.median(depths)))
    floor = max(tuning.PANEL_PALEST_FLOOR, tuning.PANEL_DARKEST_FLOOR / crowd**tuning.PANEL_PALING)
    return Design(size, 1 / depth, floor=floor, width=width, ramp="root")


def thumbnail(points: Points, width: int, marker_scale: float = 1.0) -> NDArray[np.float64]:
    """The square ink of the points in memory."""
    design = thumbnail_design([points], width, marker_scale)
    return ink_image(cover_of(points, design), design)
