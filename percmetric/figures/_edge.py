"""Marks at the edge of the axes for the points that a view pins there."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, IdentityTransform

from percmetric.figures._axes import drawable
from percmetric.points import Points, join_points

_COLOUR = "#d9480f"
#: A mark's width as a share of the axes' shorter side, and its bounds in points.
_SIZE, _LEAST, _MOST = 0.016, 4.0, 11.0
#: One mark stands for the points in a stretch of the edge this many times shorter than it.
_STRETCHES = 300
_TRIANGLE = MarkerStyle(">").get_path().transformed(MarkerStyle(">").get_transform())


def _pinned(points: Points) -> Points:
    far = points.take(points.at_edge())
    return far.take(np.unique(far.cells(_STRETCHES), return_index=True)[1])


class EdgeMarks(PathCollection):
    """A triangle for each pinned point, which points the way that it lies.

    Once the limits take a point in, its mark stands at its value. `colours` gives the colours of
    some points, where those differ.
    """

    def __init__(
        self, ax: Axes, points: Points, colours: Callable[[Points], Any] | None = None
    ) -> None:
        far = points.reduce(_pinned, join_points)
        assert far.unpinned is not None
        self._ways = np.sign(far.unpinned - np.column_stack([far.x, far.y]))
        axes = drawable(far.xaxis), drawable(far.yaxis)
        self._values = np.column_stack(
            [a.to_data(u) for a, u in zip(axes, far.unpinned.T, strict=True)]
        )
        turns = np.arctan2(self._ways[:, 1], self._ways[:, 0])
        super().__init__(
            [_TRIANGLE.transformed(Affine2D().rotate(turn)) for turn in turns],
            offsets=np.column_stack([far.x, far.y]), offset_transform=ax.transAxes,
            transform=IdentityTransform(), facecolors=colours(far) if colours else _COLOUR,
            linewidths=0, zorder=1.5,
        )  # fmt: skip

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        box, per_point = self.axes.get_window_extent(), self.axes.figure.dpi / 72
        size = min(max(_SIZE * min(box.size) / per_point, _LEAST), _MOST)
        inset = 0.6 * size * per_point / np.array(box.size)
        at = (self.axes.transData - self.axes.transAxes).transform(self._values)
        # Along the edge a mark keeps its place, so that a zoom leaves it out like any point.
        self.set_offsets(np.where(self._ways, at.clip(inset, 1 - inset), at))
        self.set_sizes(np.array([size**2]))
        super().draw(renderer)
