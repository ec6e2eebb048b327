"""Choose the resolution of a rasterised plot, and hand the image to a matplotlib back end."""

import math
from typing import Any

import numpy as np
import PIL.Image
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform, TransformedPath
from numpy.typing import NDArray

from percmetric.figures.axes import background
from percmetric.raster import MAX_WINDOW

Image = NDArray[np.uint8]

# Small plots are supersampled to smooth their markers, up to the first of these three limits.
_MAX_SUPERSAMPLING = 4
_SMOOTH_MARKER_PIXELS = 9
_MAX_SUPERSAMPLED_PIXELS = 900_000
_MAX_VECTOR_PIXELS = 4_000_000


def averaged(image: Image, step: int) -> Image:
    """Downsample by averaging blocks of `step` x `step` pixels, weighting colours by alpha."""
    return np.asarray(PIL.Image.fromarray(image).reduce(step))


def pixel_box(ax: Axes, zoom: float) -> NDArray[np.float64]:
    """The (left, bottom, right, top) of `ax`, scaled by `zoom` and rounded out to whole pixels."""
    corners = (zoom * ax.bbox.get_points()).round(3)
    low = np.floor(corners.min(axis=0))
    return np.append(low, np.maximum(np.ceil(corners.max(axis=0)), low + 1))


def even_units(ax: Axes, transform: Transform, box: NDArray[np.float64]) -> tuple[Any, Any, Any]:
    """Return a function that maps x and y to coordinates that are linear on the canvas,
    and the x and y limits of the pixel `box` in those coordinates."""
    corners = box.reshape(2, 2)
    if transform is not ax.transData or ax.name != "rectilinear":
        return lambda *xy: transform.transform(np.column_stack(xy)).T, corners[:, 0], corners[:, 1]
    # Scaling each column, with the natural logarithm, is three times as fast as the transform.
    scales: list[Any] = [
        np.log if mpl_axis.get_scale() == "log" else mpl_axis.get_transform().transform_non_affine
        for mpl_axis in (ax.xaxis, ax.yaxis)
    ]

    def even(*xy: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        return [scale(column) for scale, column in zip(scales, xy, strict=True)]

    xlim, ylim = even(*transform.inverted().transform(corners).T)
    return even, xlim, ylim


def resolution(ax: Axes, renderer: Any, marker: float, vector_dpi: int) -> tuple[float, int, int]:
    """Return the image's pixels per figure pixel, the supersampling factor, and the factor by
    which the image is stretched if it would exceed `MAX_WINDOW`."""
    zoom, (width, height) = renderer.get_image_magnification(), np.maximum(np.abs(ax.bbox.size), 1)
    most = MAX_WINDOW / max(width, height)
    if renderer.option_scale_image():
        fine = min(vector_dpi / ax.figure.dpi, math.sqrt(_MAX_VECTOR_PIXELS / width / height))
        return min(max(zoom, fine), most), 1, 1
    room = round(math.sqrt(_MAX_SUPERSAMPLED_PIXELS / width / height) / zoom)
    needed = math.ceil(_SMOOTH_MARKER_PIXELS / marker / zoom)
    step = min(_MAX_SUPERSAMPLING, needed, room, int(most / zoom))
    stretch = math.ceil(zoom / most)
    return zoom / stretch, max(step, 1), stretch


def is_opaque(ax: Axes, renderer: Any) -> bool:
    """Whether the output is PostScript, which has no transparency."""
    return ax.figure.canvas.get_default_filetype() == "ps" and bool(renderer.option_scale_image())


def _outline(inked: NDArray[np.bool_]) -> Path:
    """A rectangle around each run of inked pixels in a row."""
    row, column = np.nonzero(np.diff(inked, axis=1, prepend=False, append=False))
    low, left, right = row[::2], column[::2], column[1::2]
    corners = [(left, low), (right, low), (right, low + 1), (left, low + 1)]
    return Path.make_compound_path_from_polys(np.transpose(corners, (2, 0, 1)))


def draw_picture(artist: Artist, renderer: Any, picture: Image, zoom: float) -> None:
    """Draw a picture of the artist's `pixel_box`, bottom row first."""
    ax, context = artist.axes, renderer.new_gc()
    assert isinstance(ax, Axes)
    left, bottom, right, top = pixel_box(ax, zoom) / zoom
    if artist.get_clip_on():
        context.set_clip_rectangle(artist.get_clip_box())
        context.set_clip_path(artist.get_clip_path())
    if is_opaque(ax, renderer):
        # The ink is mixed with the background here, and the file shows only the inked pixels.
        to_figure = Affine2D().scale(1 / zoom).translate(left, bottom)
        context.set_clip_path(TransformedPath(_outline(picture[..., 3] > 0), to_figure))
        alpha = picture[..., 3:] / np.float32(255)
        mixed = alpha * picture[..., :3] + (1 - alpha) * 255 * np.array(background(ax), np.float32)
        picture[..., :3], picture[..., 3] = np.rint(mixed), 255
    context.set_url(artist.get_url())
    context.set_gid(artist.get_gid())
    size = [Affine2D().scale(right - left, top - bottom)] * renderer.option_scale_image()
    renderer.draw_image(context, left, bottom, picture, *size)
    context.restore()
