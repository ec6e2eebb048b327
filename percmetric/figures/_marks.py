"""The points of a plot: true markers where they look like the ink, and else the ink itself."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist, allow_rasterization
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import IdentityTransform
from numpy.typing import NDArray

from percmetric.figures._ink_image import InkImage
from percmetric.figures._layer import Layer, in_data_units
from percmetric.points import Points
from percmetric.raster import (
    MAX_WINDOW,
    Design,
    Grid,
    Scene,
    ToneCurve,
    class_colours,
    highlight_size,
    is_shaded,
    outlier_colour,
    pixels_of,
    stencil,
)

#: More markers than this make a vector file slow to open.
MOST_MARKERS = 5000
#: Up to this many points seldom hide each other.
FEW_POINTS = 1000
#: Agg blends in 8 bits, so paler markers stack up to the wrong grey.
_LEAST_ALPHA = 0.03
#: How far markers may be from the ink, as a mean over the inked pixels.
_MOST_ERROR = 0.04
#: In points: the edge of a filled marker, and the strokes of one such as "x".
_EDGE, _STROKE = 0.5, 1.2

#: Any of a `marker`, an `edgecolor`, a `linewidth`, and a `facecolor` of none.
Outline = dict[str, Any]


def _drawing_order(points: Points) -> NDArray[np.intp]:
    """A shuffle that no order of the rows changes. It puts a class on top as often as its weight
    in the mixed ink says, and points without a hue behind the rest."""
    labels = np.zeros(points.n, np.intp) if points.labels is None else points.labels
    order = np.lexsort((labels if points.tints is None else points.tints, points.y, points.x))
    draws = np.log(1 - np.random.default_rng(0).random(points.n))
    sizes = np.bincount(labels)[labels[order]]
    return order[np.lexsort((draws * sizes, ~points.lacks_hue()[order]))]


def _is_plain(design: Design) -> bool:
    """Whether markers of one alpha are the design."""
    return design.ramp == "blend" and design.opacity >= max(design.floor, _LEAST_ALPHA)


def _alphas(cover: NDArray[Any], pixels: NDArray[np.intp], curve: ToneCurve) -> NDArray[np.float64]:
    """For markers on these pixels, bottom first: the alpha at which those over each one's centre
    stack up to the ink there."""
    k = cover.ravel()[pixels]
    clear = np.log1p(-curve.ink(k).clip(max=1 - 1e-3)) / k
    shown = np.ones(len(pixels), bool)
    if len(pixels) and -clear.max() < _LEAST_ALPHA:
        # Too pale one by one; but points on one pixel can share the topmost one's marker.
        _, last, stack = np.unique(pixels[::-1], return_index=True, return_inverse=True)
        shown[:] = False
        shown[len(pixels) - 1 - last] = True
        clear = np.bincount(stack, clear[::-1])[stack[::-1]]
    return shown * np.maximum(np.rint(-255 * np.expm1(clear)), 1) / 255


def suits_markers(scene: Scene, design: Design) -> bool:
    """Whether true markers can look like the design's ink."""
    points, grid = scene.points, Grid.of(design)
    if points.n > MOST_MARKERS or points.stream is not None:
        return False
    if is_shaded(scene, design.ramp):
        return False  # markers of one colour cannot stack up to a scale of colours
    if points.hue.is_scale and points.n > FEW_POINTS:
        return False  # nor can they average the values where they overlap
    if _is_plain(design) or not points.n:
        return True
    cover, pixels = scene.cover(design).ravel(), pixels_of(points, grid)
    curve = ToneCurve.of(design, cover)
    alpha = _alphas(cover, pixels, curve)
    stacked, depth = np.zeros(len(cover) + 1), np.log1p(-alpha.clip(max=1 - 1e-6))
    for row, first, last in stencil(design.size, design.shape):
        np.add.at(stacked, pixels + row * grid.width + first, depth)
        np.add.at(stacked, pixels + row * grid.width + last + 1, -depth)
    inked = np.flatnonzero(cover)
    error = np.abs(-np.expm1(np.cumsum(stacked)[inked]) - curve.ink(cover[inked]))
    too_pale = np.mean(alpha[alpha > 0] < _LEAST_ALPHA / 3) > _MOST_ERROR
    return bool(not too_pale and error.mean() <= _MOST_ERROR)


class _Markers(PathCollection):
    """True markers, `share` times the layer's size, which follows that of the axes."""

    def __init__(
        self, layer: Layer, points: Points, faces: Any, outline: Outline, share: float = 1.0
    ) -> None:
        marker = outline.get("marker") or MarkerStyle("o" if layer.design.shape == "disc" else "s")
        edges, width = outline.get("edgecolor", "none"), _EDGE * ("edgecolor" in outline)
        if not marker.is_filled() or "facecolor" in outline:
            faces, edges, width = "none", faces, _STROKE
        self.layer = layer
        self._diameter = self._points_wide()
        x, y = (points.x, points.y) if points.unpinned is None else points.unpinned.T
        super().__init__(
            [marker.get_path().transformed(marker.get_transform())],
            [(share * self._diameter) ** 2],
            offsets=in_data_units(points, x, y), offset_transform=layer.ax.transData,
            transform=IdentityTransform(), facecolors=faces, edgecolors=edges,
            linewidths=outline.get("linewidth", width),
        )  # fmt: skip

    def _points_wide(self) -> float:
        return self.layer.marker_pixels() * 72 / self.layer.ax.figure.dpi

    def _follow_axes(self) -> None:
        if (diameter := self._points_wide()) > 0:
            # By a ratio, so that sizes which the user has set since are kept.
            self.set_sizes(self.get_sizes() * (diameter / self._diameter) ** 2)
            self._diameter = diameter

    @allow_rasterization
    def draw(self, renderer: RendererBase) -> None:
        self._follow_axes()
        super().draw(renderer)


class _ShadedMarkers(_Markers):
    """Markers that are paler where they crowd, as they crowd under the current limits."""

    def __init__(self, layer: Layer, outline: Outline) -> None:
        points = layer.scene.points
        self._order, self._first = (
            _drawing_order(points),
            max(layer.design.floor, layer.design.opacity),
        )
        points = points.take(self._order).stacks_averaged()
        faces = class_colours(layer.scene) if points.hue.kind == "none" else points.colours()
        super().__init__(layer, points, faces, outline)
        self.set_alpha(self._first)
        self._shaded: Any = self.get_alpha()

    def _follow_axes(self) -> None:
        super()._follow_axes()
        layer = self.layer
        if self.get_alpha() is not self._shaded or _is_plain(layer.design):
            return  # the user has set another alpha, or one serves all
        zoom = layer.design.size / max(layer.marker_pixels(), 1e-9)
        zoom = min(zoom, MAX_WINDOW / max(*layer.ax.get_window_extent().size, 1))
        scene, design, _, kept = layer.cutout(layer.window(layer.extents(zoom), zoom), zoom)
        pixels = np.full(len(self._order), -1)
        pixels[kept] = pixels_of(scene.points, Grid.of(design))
        pixels, cover = pixels[self._order], scene.cover(design)
        curve = layer.curve(zoom) or ToneCurve.of(design, cover)
        alpha: Any = np.full(len(pixels), self._first)
        alpha[pixels >= 0] = _alphas(cover, pixels[pixels >= 0], curve)
        if len(alpha):
            self.set_alpha(alpha)
            self._shaded = self.get_alpha()


def draw_marks(layer: Layer, as_markers: bool | None, outline: Outline) -> list[Artist]:
    """Add the layer's points to its axes, as true markers if they are asked for or suit it."""
    ax, scene, design = layer.ax, layer.scene, layer.design
    if not (suits_markers(scene, design) if as_markers is None else as_markers):
        return [ax.add_image(InkImage(layer))]
    marks: list[_Markers] = [_ShadedMarkers(layer, outline)]
    if design.highlight and scene.outliers.n:
        share, faces = highlight_size(design) / design.size, outlier_colour(scene)[None]
        marks.append(_Markers(layer, scene.outliers, faces, outline, share))
    return [ax.add_collection(each, autolim=False) for each in marks]
