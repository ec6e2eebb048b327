"""Marks at the edge of the axes for the points that a view pins there."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from percmetric.figures.artist._layer import Layer
from percmetric.points import Points

Floats = NDArray[np.float64]

_COLOUR = "#d9480f"
#: A mark's width as a share of the axes' shorter side, and its bounds in points.
_SIZE, _LEAST, _MOST = 0.011, 3.5, 11.0
_TRIANGLE = MarkerStyle(">").get_path().transformed(MarkerStyle(">").get_transform())


def farthest_outside(x: Floats, y: Floats, stretches: int = 300) -> NDArray[np.intp]:
    """Of the points outside the unit square, the farthest in each stretch of its edge."""
    beyond = np.maximum(np.abs(x - 0.5), np.abs(y - 0.5))
    far = np.flatnonzero(beyond > 0.5)
    far = far[np.argsort(-beyond[far], kind="stable")]
    cells = Points(x[far].clip(0, 1), y[far].clip(0, 1)).cells(stretches)
    return far[np.unique(cells, return_index=True)[1]]


def beyond_edge(ax: Axes, layer: Layer) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The pinned rows that the limits leave out now, their places in the axes, and their ways."""
    rows, pinned = layer.far
    at = (ax.transData - ax.transAxes).transform(layer.shown[rows])
    ways = pinned * np.sign(at - at.clip(0, 1))
    out = ways.any(axis=1)
    return rows[out], at[out], ways[out]


def edge_marks(ax: Axes, layer: Layer) -> dict[str, Any] | None:
    """A collection's arguments for triangles that point to where those rows lie, if any do."""
    rows, at, ways = beyond_edge(ax, layer)
    if not len(rows):
        return None
    per_point = ax.figure.dpi / 72
    size = min(max(_SIZE * min(ax.bbox.size) / per_point, _LEAST), _MOST)
    # One mark stands for the points in a stretch of the edge as long as it is wide.
    marked = farthest_outside(at[:, 0], at[:, 1], int(max(ax.bbox.size) / per_point / size) + 2)
    at, ways, hue = at[marked], ways[marked], layer.points.hue
    inset = 0.6 * size * per_point / np.array(ax.bbox.size)
    turns = np.arctan2(ways[:, 1], ways[:, 0])
    turned = {turn: _TRIANGLE.transformed(Affine2D().rotate(turn)) for turn in set(turns)}
    return {
        "paths": [turned[turn] for turn in turns],
        "sizes": [size**2],
        # Along the edge a mark keeps its place, so that a zoom leaves it out like any point.
        "offsets": np.where(ways, at.clip(inset, 1 - inset), at),
        "offset_transform": ax.transAxes,
        "facecolor": _COLOUR if hue.is_plain else layer.points.take(rows[marked]).colours(),
        "linewidth": 0,
    }
