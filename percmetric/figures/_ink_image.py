"""The artist of a large plot: ink, painted anew for the current scales, limits, size and dpi."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import allow_rasterization
from matplotlib.backend_bases import RendererBase
from matplotlib.image import AxesImage
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.figures._layer import Layer, in_data_units
from percmetric.raster import MAX_WINDOW, paint

#: A small plot is painted up to this many times as fine and then averaged, for smooth markers:
#: until they are so many pixels wide, or the picture has about so many pixels.
_FINEST, _ROUND_MARKER, _ENOUGH_PIXELS = 4, 9, 900_000
#: In a vector file the ink has the resolution of print, as far as these pixels allow.
_PRINT_DPI, _PRINT_PIXELS = 300, 4_000_000


@kernel
def _averaged(image: NDArray[np.uint8], step: int) -> NDArray[np.uint8]:
    """The mean of each square of `step` pixels a side, in which a colour counts by its alpha."""
    small = np.zeros((image.shape[0] // step, image.shape[1] // step, 4), np.uint8)
    for row in range(small.shape[0]):
        for column in range(small.shape[1]):
            red = green = blue = alpha = np.int64(0)
            for down in range(row * step, row * step + step):
                for across in range(column * step, column * step + step):
                    weight = np.int64(image[down, across, 3])
                    if weight:
                        red += weight * image[down, across, 0]
                        green += weight * image[down, across, 1]
                        blue += weight * image[down, across, 2]
                        alpha += weight
            if alpha:
                small[row, column, 0] = red / alpha + 0.5
                small[row, column, 1] = green / alpha + 0.5
                small[row, column, 2] = blue / alpha + 0.5
                small[row, column, 3] = alpha / step**2 + 0.5
    return small


class InkImage(AxesImage):
    """Holds the points of a `Layer`, and paints what its axes show whenever it is drawn."""

    def __init__(self, layer: Layer) -> None:
        super().__init__(layer.ax, origin="upper", zorder=1)
        self.layer = layer
        self._painted: Any = None
        self.set_data(np.zeros((1, 1, 4), np.uint8))
        self.set_clip_path(layer.ax.patch)

    def get_extent(self) -> tuple[float, float, float, float]:
        """The points' range, which ``Axes.relim`` asks for."""
        (left, bottom), (right, top) = in_data_units(self.layer.scene.points, [0, 1], [0, 1])
        return left, right, bottom, top

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        return self.layer.ax.get_window_extent()

    def get_cursor_data(self, event: Any) -> None:
        return None

    def can_composite(self) -> bool:
        return False

    def _is_own(self, zoom: float) -> bool:
        return self.layer.window(self.layer.extents(zoom), zoom).is_own(self.layer.design)

    def _paint(self, zoom: float, step: int = 1) -> NDArray[np.uint8]:
        """The picture on `Layer.extents`, painted `step` times as fine."""
        layer, fine = self.layer, zoom * step
        curve = layer.curve(fine)
        state = layer.state(zoom), step, id(curve)
        if state != self._painted:
            cutout = layer.cutout(layer.window(layer.extents(zoom) * step, fine), fine)
            image = paint(cutout.scene, cutout.design, curve)[cutout.crop]
            self._A = _averaged(np.ascontiguousarray(image), step) if step > 1 else image
            self._painted = state
        picture = np.array(self._A[::-1])
        if (alpha := self.get_alpha()) is not None:
            picture[..., 3] = np.rint(picture[..., 3] * alpha)
        return picture

    def make_image(
        self, renderer: RendererBase, magnification: float = 1.0, unsampled: bool = False
    ) -> Any:
        """The picture, bottom row first; its corner; and the map from the unit square to it."""
        layer, zoom = self.layer, magnification
        width, height = np.maximum(np.abs(layer.ax.get_window_extent().size), 1)
        step = stretch = 1
        if unsampled and not self._is_own(zoom):
            fine = min(_PRINT_DPI / layer.ax.figure.dpi, math.sqrt(_PRINT_PIXELS / width / height))
            zoom = min(max(zoom, fine), MAX_WINDOW / max(width, height))
        elif not self._is_own(zoom):
            room = round(math.sqrt(_ENOUGH_PIXELS / width / height) / zoom)
            step = min(_FINEST, math.ceil(_ROUND_MARKER / layer.marker_pixels() / zoom), room)
            step = max(min(step, int(MAX_WINDOW / max(width, height) / zoom)), 1)
            stretch = math.ceil(zoom * max(width, height) / MAX_WINDOW)
            zoom /= stretch
        picture = self._paint(zoom, step)
        if stretch > 1:
            picture = picture.repeat(stretch, axis=0).repeat(stretch, axis=1)
        left, bottom, right, top = layer.extents(zoom) / zoom
        return picture, left, bottom, Affine2D().scale(right - left, top - bottom)

    @allow_rasterization
    def draw(self, renderer: RendererBase) -> None:
        if self.get_visible():
            scalable = renderer.option_scale_image()
            picture, left, bottom, size = self.make_image(
                renderer, renderer.get_image_magnification(), scalable
            )
            context: Any = renderer.new_gc()
            self._set_gc_clip(context)  # type: ignore[attr-defined]
            context.set_url(self.get_url())
            context.set_gid(self.get_gid())
            renderer.draw_image(context, left, bottom, picture, *[size] * scalable)
            context.restore()
        self.stale = False
