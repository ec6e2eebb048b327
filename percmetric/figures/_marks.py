"""The points of a plot: true markers where they look like the ink, and else the ink itself."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.image import AxesImage
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import IdentityTransform
from numpy.typing import NDArray

from percmetric.figures._axes import drawable, unit_limits
from percmetric.points import Axis, Points, scaled
from percmetric.raster import (
    MAX_ASPECT,
    MAX_SIDE,
    MIN_ASPECT,
    MIN_SIDE,
    Design,
    Grid,
    Scene,
    ToneCurve,
    class_colours,
    highlight_size,
    is_shaded,
    outlier_colour,
    paint,
    pixels_of,
    stencil,
)

#: More markers than this make a vector file slow to open.
MOST_MARKERS = 5000
#: Agg blends in 8 bits, so paler markers stack up to the wrong grey.
_LEAST_ALPHA = 0.03
#: How far markers may be from the ink, as a mean over the inked pixels.
_MOST_ERROR = 0.04
#: A change of the axes' shape that is too small to draw the ink again for.
_SAME_SHAPE = 0.01


def fitted(design: Design, ax: Axes) -> Design:
    """The design in the shape of `ax`, with as many pixels, so that markers overlap as much."""
    box = ax.get_window_extent()
    aspect = min(max(abs(box.height / box.width), MIN_ASPECT), MAX_ASPECT)
    if math.isclose(aspect, design.aspect, rel_tol=_SAME_SHAPE):
        return design
    least = max(MIN_SIDE, 2 * design.size) / min(aspect, 1) + 1
    width = min(
        max(design.width * math.sqrt(design.aspect / aspect), least), MAX_SIDE / max(aspect, 1)
    )
    size = min(design.size, int(width) * min(aspect, 1) / 2 - 1)
    return replace(design, width=int(width), aspect=aspect, size=size)


def points_per_pixel(ax: Axes, design: Design) -> float:
    """The length in `ax`, in points, of one of the design's pixels."""
    return ax.get_window_extent().width / fitted(design, ax).width * 72 / ax.figure.dpi


class _Markers(NamedTuple):
    rows: NDArray[np.intp]
    alpha: NDArray[np.float64]


def _drawing_order(scene: Scene) -> NDArray[np.intp]:
    """A shuffle that no order of the rows changes. It puts a class on top as often as its weight
    in the mixed ink says."""
    points = scene.points
    labels = np.zeros(points.n, np.intp) if points.labels is None else points.labels
    order = np.lexsort((labels, points.y, points.x))
    draws = np.log(1 - np.random.default_rng(0).random(points.n))
    return order[np.argsort(draws * np.bincount(labels)[labels[order]], kind="stable")]


def _markers(scene: Scene, design: Design) -> _Markers | None:
    """Markers that look like the design's ink, if there are any."""
    points, grid = scene.points, Grid.of(design)
    if points.n > MOST_MARKERS or points.stream is not None:
        return None
    if is_shaded(scene, design.ramp) or points.hue.is_scale:
        return None  # markers of one colour cannot stack up to a scale of colours
    rows = _drawing_order(scene)
    if design.ramp == "blend" and design.opacity >= max(design.floor, _LEAST_ALPHA):
        return _Markers(rows, np.full(len(rows), design.opacity))

    # Each marker takes the alpha at which the markers over its centre stack up to the ink there.
    cover, pixels = scene.cover(design).ravel(), pixels_of(points, grid)[rows]
    curve = ToneCurve.of(design, cover)
    k = cover[pixels]
    clear = np.log1p(-curve.ink(k).clip(max=1 - 1e-3)) / k
    if -clear.max() < _LEAST_ALPHA:
        # Too pale one by one; but points on one pixel can share the topmost one's marker.
        _, last, stack = np.unique(pixels[::-1], return_index=True, return_inverse=True)
        order = np.argsort(-last)
        kept = len(rows) - 1 - last[order]
        rows, pixels, clear = rows[kept], pixels[kept], np.bincount(stack, clear[::-1])[order]

    alpha = np.maximum(np.rint(-255 * np.expm1(clear)), 1) / 255
    spans = stencil(design.size, design.shape)
    stacked = np.zeros(len(cover) + 1)
    for row, first, last_column in spans:
        at, depth = pixels + row * grid.width, np.log1p(-alpha.clip(max=1 - 1e-6))
        np.add.at(stacked, at + first, depth)
        np.add.at(stacked, at + last_column + 1, -depth)
    inked = np.flatnonzero(cover)
    error = np.abs(-np.expm1(np.cumsum(stacked)[inked]) - curve.ink(cover[inked]))
    too_pale = np.mean(alpha < _LEAST_ALPHA / 3) > _MOST_ERROR
    return None if too_pale or error.mean() > _MOST_ERROR else _Markers(rows, alpha)


def _scaled(axis: Axis, unit: Any) -> NDArray[np.float64]:
    values = drawable(axis).to_data(unit)
    even = scaled(values, drawable(axis).scale, axis.linthresh)
    return even * (axis.linthresh / np.log(10) if axis.linthresh else 1)


class _InkImage(AxesImage):
    """The ink, painted again whenever a layout has changed the shape of the axes."""

    def __init__(self, ax: Axes, scene: Scene, design: Design) -> None:
        super().__init__(ax, origin="upper", interpolation="auto", zorder=1)
        self._scene, self._design, self._painted = scene, design, fitted(design, ax)
        # The image is even in the scaled axes, which is not so in data units on a log axis.
        self.set_transform(ax.transLimits + ax.transAxes)
        self.set_clip_path(ax.patch)
        self._paint()

    def _paint(self) -> None:
        points, (across, down) = self._scene.points, unit_limits(Grid.of(self._painted))
        self.set_data(paint(self._scene, self._painted))
        self._extent = (*_scaled(points.xaxis, across), *_scaled(points.yaxis, down))

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        wanted = fitted(self._design, self.axes)
        if not math.isclose(wanted.aspect, self._painted.aspect, rel_tol=_SAME_SHAPE):
            self._painted = wanted
            self._paint()
        # At its own size the ink goes through untouched; at any other it is smoothed.
        own_size = abs(self.get_window_extent().width - self._painted.width) < 0.5
        self._interpolation = "none" if own_size or renderer.option_scale_image() else "hanning"
        super().draw(renderer)


class _Scatter(PathCollection):
    """True markers, which keep their share of the axes when a layout resizes those."""

    def __init__(self, ax: Axes, points: Points, design: Design, size: float, **look: Any) -> None:
        marker = MarkerStyle("o" if design.shape == "disc" else "s")
        x, y = drawable(points.xaxis).to_data(points.x), drawable(points.yaxis).to_data(points.y)
        super().__init__(
            [marker.get_path().transformed(marker.get_transform())],
            [(size * points_per_pixel(ax, design)) ** 2],
            offsets=np.column_stack([x, y]), offset_transform=ax.transData,
            transform=IdentityTransform(), linewidths=0, edgecolors="none", **look,
        )  # fmt: skip
        self._design, self._scale = design, points_per_pixel(ax, design)

    def draw(self, renderer: RendererBase) -> None:
        assert isinstance(self.axes, Axes)
        scale = points_per_pixel(self.axes, self._design)
        self.set_sizes(self.get_sizes() * (scale / self._scale) ** 2)
        self._scale = scale
        super().draw(renderer)


def draw_marks(ax: Axes, scene: Scene, design: Design) -> None:
    """Draw the points into `ax`, whose limits are set."""
    shaped = fitted(design, ax)
    if (markers := _markers(scene, shaped)) is None:
        ax.add_image(_InkImage(ax, scene, design))
        return
    points = scene.points.take(markers.rows)
    faces = class_colours(scene) if points.hue.kind == "none" else points.colours()
    alpha = float(markers.alpha[0]) if np.ptp(markers.alpha) == 0 else markers.alpha
    ax.add_collection(_Scatter(ax, points, design, shaped.size, facecolors=faces, alpha=alpha))
    if design.highlight and scene.outliers.n:
        size, faces = highlight_size(shaped), outlier_colour(scene)[None]
        ax.add_collection(_Scatter(ax, scene.outliers, design, size, facecolors=faces))
