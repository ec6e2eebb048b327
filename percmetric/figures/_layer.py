"""One set of points on matplotlib axes: where they fall now, and how large their markers are."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from percmetric.figures._axes import drawable
from percmetric.points import Points
from percmetric.raster import (
    EQUALISED,
    Cutout,
    Design,
    Scene,
    ToneCurve,
    Window,
    cut_out,
    held_points,
    marker_size,
)

#: Unit positions at which the axes' scales are compared with the points' own.
_PROBES = np.linspace(0, 1, 17)
#: Scales that agree to this share of the points' range are the same.
_SAME_SCALE = 1e-9
#: In small axes a marker shrinks no further than can be seen, or than its design has it at 100 dpi.
_LEAST_POINTS, _POINTS_A_PIXEL = 1.6, 0.72


def points_per_pixel(ax: Axes, design: Design) -> float:
    """The length in `ax`, in points, of one of the design's pixels."""
    box = ax.get_window_extent()
    return marker_size(design, *np.abs(box.size)) / design.size * 72 / ax.figure.dpi


def twins_of(ax: Axes) -> list[Axes]:
    """The axes that lie in the same place, `ax` among them, from the bottom up."""
    twins = ax._twinned_axes.get_siblings(ax)  # type: ignore[attr-defined]
    return [each for each in ax.figure.axes if each in twins] or [ax]


def in_data_units(points: Points, x: Any, y: Any) -> NDArray[np.float64]:
    """Unit positions on the axes of `points`, as the (n, 2) numbers that matplotlib is given."""
    with np.errstate(over="ignore"):
        pairs = drawable(points.xaxis).to_data(x), drawable(points.yaxis).to_data(y)
    return np.column_stack(pairs)


class Layer:
    """A scene under a design, for whatever scales, limits and size its axes have when asked.

    Markers keep their share of the axes, unless a `diameter` in points is given.
    """

    def __init__(
        self, ax: Axes, scene: Scene, design: Design, diameter: float | None = None
    ) -> None:
        self.ax, self.scene, self.design, self.diameter = ax, scene, design, diameter
        #: The layers, this among them, in which equal cover must get equal ink.
        self.peers = [self]
        self._held: Points | None = None
        self._moved: tuple[bytes, Points] | None = None
        self._curve: tuple[Any, ToneCurve] | None = None

    def hold(self, source: Scene | None = None) -> Points:
        """The points to redraw from. Once held, a streamed table is not read again; nor is it if a
        `source`, the same scene in other colours, has been."""
        if self._held is None:
            self._held = replace(held_points(source or self.scene), hue=self.scene.points.hue)
        return self._held

    def marker_pixels(self) -> float:
        """A marker's diameter in the figure's pixels."""
        least = min(_LEAST_POINTS, self.design.size * _POINTS_A_PIXEL)
        size = self.diameter or max(
            self.design.size * points_per_pixel(self.ax, self.design), least
        )
        return size * self.ax.figure.dpi / 72

    def placed(self) -> tuple[Points | None, NDArray[np.float64]]:
        """The points in units in which the axes are even (None for the scene's own), and the
        slope and shift, by column for x and y, that turn those units into the figure's pixels."""
        self.ax.viewLim  # noqa: B018  (reading it runs an autoscale that is due)
        transform: Any = self.ax.transData
        own = self.scene.points
        even = transform.transform_non_affine(in_data_units(own, _PROBES, _PROBES))
        matrix = transform.get_affine().get_matrix()
        slope, shift, span = matrix.diagonal()[:2], matrix[:2, 2], even[-1] - even[0]
        upright = not (matrix[0, 1] or matrix[1, 0]) and transform.is_separable
        bend = np.abs(even - even[0] - _PROBES[:, None] * span)
        noise = 8 * np.spacing(np.abs(even))
        if upright and span.all() and (bend <= _SAME_SCALE * np.abs(span) + noise).all():
            return None, np.array([slope * span, slope * even[0] + shift])
        key = even.tobytes() + (b"" if upright else matrix.tobytes())
        if self._moved is None or self._moved[0] != key:
            held = self.hold()
            move = transform.transform_non_affine if upright else transform.transform
            with np.errstate(all="ignore"):
                x, y = np.ascontiguousarray(move(in_data_units(own, held.x, held.y)).T)
            self._moved = key, replace(held, x=x, y=y)
        return self._moved[1], np.array([slope, shift] if upright else [[1.0, 1], [0, 0]])

    def window(self, extents: Any, zoom: float) -> Window:
        """The window on a box (left, bottom, right, top) of pixels, `zoom` to one of the figure."""
        slope, shift = self.placed()[1]
        corners = np.reshape(extents, (2, 2))
        (left, bottom), (right, top) = ((corners / zoom - shift) / slope).tolist()
        width, height = np.rint(corners[1] - corners[0]).astype(int).tolist()
        return Window(width, height, (left, right), (bottom, top))

    def extents(self, zoom: float) -> NDArray[np.float64]:
        """The whole pixels, `zoom` to one of the figure, that cover the axes."""
        corners = (zoom * self.ax.get_window_extent().get_points()).round(3)
        low = np.floor(corners.min(axis=0))
        return np.append(low, np.maximum(np.ceil(corners.max(axis=0)), low + 1))

    def cutout(self, window: Window, zoom: float) -> Cutout:
        size = min(self.marker_pixels() * zoom, max(window.width, window.height) / 8 + 200)
        moved = self.placed()[0]
        if moved is None and (self.scene.whole.points.pinned or not window.is_own(self.design)):
            moved = self.hold()
        # Rounded, so that the last bit of an axes' size never decides a marker's pixels.
        size = self.design.size if math.isclose(size, self.design.size, rel_tol=1e-5) else size
        size = size if size == self.design.size else float(f"{size:.4g}")
        return cut_out(self.scene, self.design, window, size, moved)

    def state(self, zoom: float) -> tuple[Any, ...]:
        """Equal for two drawings only if they look the same."""
        moved, lines = self.placed()
        scales = None if moved is None or self._moved is None else self._moved[0]
        return scales, lines.tobytes(), self.extents(zoom).tobytes(), self.marker_pixels(), zoom

    def curve(self, zoom: float) -> ToneCurve | None:
        """The tone curve that the peers share; None where each picture may make its own."""
        if len(self.peers) == 1 or self.design.ramp != EQUALISED:
            return None
        first = self.peers[0]
        key = first.state(zoom), self.ax.viewLim.bounds
        if first._curve is None or first._curve[0] != key:
            cutouts = (p.cutout(p.window(p.extents(zoom), zoom), zoom) for p in self.peers)
            covers = [cutout.scene.cover(cutout.design) for cutout in cutouts]
            first._curve = key, ToneCurve.of(self.design, *covers)
        return first._curve[1]
