"""Marks at the edge of the axes for the points that a view pins there."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform
from numpy.typing import NDArray

from percmetric.figures._layer import in_data_units
from percmetric.points import Points

_COLOUR = "#d9480f"
#: A mark's width as a share of the axes' shorter side, and its bounds in points.
_SIZE, _LEAST, _MOST = 0.011, 3.5, 11.0
#: One mark stands for the points in a stretch of the edge this many times shorter than it.
_STRETCHES = 300
_TRIANGLE = MarkerStyle(">").get_path().transformed(MarkerStyle(">").get_transform())


def outside_points(points: Points) -> tuple[Points, NDArray[np.intp]]:
    """The points outside the unit square; and which is farthest in each stretch of its edge."""
    beyond = np.maximum(np.abs(points.x - 0.5), np.abs(points.y - 0.5))
    far = np.flatnonzero(beyond > 0.5)
    found = points.take(far[np.argsort(-beyond[far], kind="stable")])
    pinned = Points(found.x.clip(0, 1), found.y.clip(0, 1))
    return found, np.unique(pinned.cells(_STRETCHES), return_index=True)[1]


class EdgeMarks(PathCollection):
    """A triangle for each of the held `points` outside the unit square, pointing where it lies.

    Once the limits take a point in, it is drawn like any other and its mark goes. `colours` gives
    the colours of some points, where those differ.
    """

    def __init__(
        self, ax: Axes, points: Points, colours: Callable[[Points], Any] | None = None
    ) -> None:
        every, marked = outside_points(points)
        self._every, self._weights = in_data_units(every, every.x, every.y), every.weights
        far = every.take(marked)
        places = np.column_stack([far.x, far.y])
        self._pinned = places != places.clip(0, 1)
        self._values = self._every[marked]
        super().__init__(
            [_TRIANGLE], offsets=places.clip(0, 1), offset_transform=ax.transAxes,
            transform=IdentityTransform(), facecolors=colours(far) if colours else _COLOUR,
            linewidths=0, zorder=1.5,
        )  # fmt: skip
        self.set_in_layout(False)

    def count(self) -> int:
        """How many of the far points the limits leave out now."""
        assert isinstance(self.axes, Axes)
        at = (self.axes.transData - self.axes.transAxes).transform(self._every)
        beyond = (at != at.clip(0, 1)).any(axis=1)
        return int((beyond if self._weights is None else self._weights[beyond]).sum())

    def get_datalim(self, transData: Any) -> Any:
        return Bbox.null()

    @allow_rasterization
    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        if not len(self._values):
            return
        box, per_point = self.axes.get_window_extent(), self.axes.figure.dpi / 72
        size = min(max(_SIZE * min(box.size) / per_point, _LEAST), _MOST)
        inset = 0.6 * size * per_point / np.array(box.size)
        at = (self.axes.transData - self.axes.transAxes).transform(self._values)
        ways = self._pinned * np.sign(at - at.clip(0, 1))
        # Along the edge a mark keeps its place, so that a zoom leaves it out like any point.
        self.set_offsets(np.where(ways, at.clip(inset, 1 - inset), at))
        turns = np.arctan2(ways[:, 1], ways[:, 0])
        turned = {turn: _TRIANGLE.transformed(Affine2D().rotate(turn)) for turn in set(turns)}
        self.set_paths([turned[turn] for turn in turns])
        self.set_sizes(size**2 * ways.any(axis=1))
        super().draw(renderer)


def far_points(*axes: Axes) -> int:
    """How many points these axes mark at their edges now."""
    return sum(
        each.count() for ax in axes for each in ax.collections if isinstance(each, EdgeMarks)
    )
