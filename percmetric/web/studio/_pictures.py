"""The studio's pictures. They hold only the plot area: the page sets the axes, at its own size."""

import io
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image

from percmetric.api import ClusterProfile
from percmetric.figures import (
    BLUES,
    TINT,
    default_scatter,
    legend_entries,
    saved_chart,
    set_axes,
    unit_limits,
    write_figure,
)
from percmetric.points import Points
from percmetric.raster import (
    Design,
    Grid,
    Scene,
    inked_pixels,
    thumbnail,
)

#: matplotlib's settings and fonts are not safe to use from two threads at once.
DRAWING = threading.Lock()
#: The grid that `default_scatter` sets its axes by.
DEFAULT_GRID = Grid.of(Design(1, 1))
#: matplotlib takes seconds for more markers than this.
MOST_DEFAULT_POINTS = 200_000
#: In inches: about the side of matplotlib's default axes, and a side whose ticks suit a phone.
_DEFAULT_SIDE, _RULER_SIDE, _CHART = 4.2, 3.0, (4.4, 2.9)
_DPI = 170
#: In pixels, for a dense screen; and how many times smaller than the plot a design's preview is.
_PANEL, _PREVIEW_SHRINK = 280, 3


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def figure_bytes(figure: Figure, kind: str = "png") -> bytes:
    buffer = io.BytesIO()
    write_figure(figure, buffer, kind)
    return buffer.getvalue()


def tint(score: float) -> str:
    return to_hex(TINT(score))


def panel_picture(points: Points) -> bytes:
    ink = Image.fromarray(np.rint(255 * thumbnail(points, _PANEL)).astype(np.uint8))
    # The ink indexes a palette, which is quick to compress. Where there is none, the tint shows.
    palette = BLUES(np.linspace(0, 1, 256), bytes=True)
    palette[0] = 0
    ink.putpalette(palette.tobytes(), "RGBA")
    return _png(ink)


def live_picture(scene: Scene, design: Design) -> bytes:
    """The RGBA of the inked pixels, then a bit for each pixel that says whether it is one.

    A PNG would take several times as long to compress as the plot takes to draw.
    """
    inked, pixels = inked_pixels(scene, design)
    return pixels.tobytes() + np.packbits(inked, bitorder="little").tobytes()


def preview_picture(scene: Scene, design: Design) -> bytes:
    inked, pixels = inked_pixels(scene, design)
    image = np.zeros((*inked.shape, 4), np.uint8)
    image.view(np.uint32)[..., 0][inked] = pixels.view(np.uint32).ravel()
    return _png(Image.fromarray(image).reduce(_PREVIEW_SHRINK))


def _bare_axes(side: float) -> tuple[Figure, Axes]:
    figure = Figure((side, side), _DPI)
    figure.set_layout_engine("none")
    return figure, figure.add_axes((0, 0, 1, 1))


def default_picture(points: Points) -> tuple[bytes, int]:
    """What ``ax.scatter(x, y)`` draws, and the number of points in it."""
    if len(points.x) > MOST_DEFAULT_POINTS:
        rows = np.random.default_rng(0).choice(len(points.x), MOST_DEFAULT_POINTS, replace=False)
        points = points.take(np.sort(rows))
    with DRAWING:
        figure, ax = _bare_axes(_DEFAULT_SIDE)
        default_scatter(ax, Scene(points))
        ax.set_axis_off()
        return figure_bytes(figure), len(points.x)


def rulers(points: Points) -> list[dict[str, Any]]:
    """For x and for y: the name, and the finished figure's kind of ticks, on the unit interval."""
    told = []
    with DRAWING:
        _, ax = _bare_axes(_RULER_SIDE)
        set_axes(ax, points, DEFAULT_GRID)
        axes = (points.xaxis, points.yaxis), (ax.xaxis, ax.yaxis), unit_limits(DEFAULT_GRID)
        for axis, ruler, (low, high) in zip(*axes, strict=True):
            values, formatter = ruler.get_majorticklocs(), ruler.get_major_formatter()
            labels, scaled = formatter.format_ticks(list(values)), ruler.get_transform().transform
            first, last = scaled(ruler.get_view_interval())
            units = low + (high - low) * (scaled(values) - first) / (last - first)
            ticks = [
                (float(unit), f"{value:g}" if "$" in label else label)  # a page sets no TeX
                for unit, value, label in zip(units, values, labels, strict=True)
                if low <= unit <= high
            ]
            told.append({"name": axis.name, "ticks": ticks, "offset": formatter.get_offset()})
    return told


def legend(scene: Scene, design: Design) -> list[tuple[str, str]]:
    """Each colour's name and code."""
    return [(name, to_hex(tuple(colour))) for name, colour in legend_entries(scene, design)]


def threshold_picture(curves: Mapping[str, ClusterProfile]) -> bytes:
    with DRAWING:
        figure, ax = saved_chart()
        figure.set(size_inches=_CHART, dpi=_DPI)
        for label, profile in curves.items():
            profile.plot(ax, label=label)
        return figure_bytes(figure)
