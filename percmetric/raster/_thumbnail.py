"""A legible design without a search, for plots that are shown by the dozen."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from percmetric.points import Points
from percmetric.raster._cover import cover_of
from percmetric.raster._design import Design
from percmetric.raster._ink import ink_image

#: A marker's diameter as a share of the width: for up to `_FEW` points, and at the least.
_FEW, _LARGEST, _SMALLEST = 60, 0.04, 0.015
_SHRINKING = 0.2
#: A lone point's ink: with few points, and at the least.
_DARKEST_FLOOR, _PALEST_FLOOR, _PALING = 0.8, 0.34, 0.15
#: Full ink is reached by this share of the inked pixels, and by no fewer markers than this.
_SOLID_SHARE, _LEAST_DEPTH = 0.01, 4
#: A lone point among classes needs this much ink for its colour to be told.
_CLASS_FLOOR, _CLASS_OPACITY = 0.7, 0.3


def _size(points: Points, width: int) -> float:
    return width * max(_SMALLEST, _LARGEST / max(1.0, len(points.x) / _FEW) ** _SHRINKING)


def class_design(points: Points, width: int) -> Design:
    """The design of a thumbnail whose colours show classes, and its ink no more than a hint."""
    return Design(_size(points, width), _CLASS_OPACITY, floor=_CLASS_FLOOR, width=width)


def thumbnail_design(plots: Sequence[Points], width: int, marker_scale: float = 1.0) -> Design:
    """One design for like plots, under which a lone point shows and denser looks darker."""
    crowd = max(1.0, len(plots[0].x) / _FEW)
    size = marker_scale * _size(plots[0], width)
    covers = (cover_of(points, Design(size, 1, width=width)) for points in plots)
    depths = [np.quantile(cover[cover > 0], 1 - _SOLID_SHARE) for cover in covers]
    depth = max(_LEAST_DEPTH, float(np.median(depths)))
    floor = max(_PALEST_FLOOR, _DARKEST_FLOOR / crowd**_PALING)
    return Design(size, 1 / depth, floor=floor, width=width, ramp="root")


def thumbnail(points: Points, width: int, marker_scale: float = 1.0) -> NDArray[np.float64]:
    """The square ink of the points in memory."""
    design = thumbnail_design([points], width, marker_scale)
    return ink_image(cover_of(points, design), design)
