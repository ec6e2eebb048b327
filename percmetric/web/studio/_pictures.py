"""The studio's pictures. They hold only the plot area: the page sets the ticks as text."""

import io
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.dates import num2date
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from percmetric.api.exploring import ClusterProfile
from percmetric.figures import PlotArea, plot_area, write_figure
from percmetric.figures.axes import (
    drawable,
    fit_names,
    needs_stand_in,
    number_label,
    set_axes,
    unit_limits,
    within_calendar,
)
from percmetric.figures.keys import legend_entries
from percmetric.figures.reports import TINT, default_scatter, panel_plot, saved_chart
from percmetric.points import LETTERS, Axis, Points
from percmetric.raster import Design, Grid, Scene, Window, paint, redraw
from percmetric.web.studio._plot_spec import Screen

#: matplotlib's settings and fonts are not safe to use from two threads at once.
DRAWING = threading.Lock()
#: The grid that `default_scatter` sets its axes by.
DEFAULT_GRID = Grid.of(Design(1, 1))
#: matplotlib takes seconds for more markers than this.
MOST_DEFAULT_POINTS = 200_000
#: About the side of matplotlib's default axes.
_DEFAULT_INCHES = 4.2
_CHART_INCHES = (4.4, 2.9)
_DPI = 170
_PANEL_PIXELS = 280
_PREVIEW_SHRINK = 3
_DETAIL_SHARE = 0.3
_COLOUR_KEY_STEPS = 12
#: At this dpi the page's text is about as large as matplotlib's.
_PAGE_DPI = 105
#: Without a screen size, ticks are chosen for a phone.
_FALLBACK_INCHES = 3.0


def _png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def figure_bytes(figure: Figure, kind: str = "png") -> bytes:
    buffer = io.BytesIO()
    write_figure(figure, buffer, kind)
    return buffer.getvalue()


def _bare_axes(side: float, dpi: float) -> tuple[Figure, Axes]:
    figure = Figure((side, side), dpi)
    figure.set_layout_engine("none")
    return figure, figure.add_axes((0, 0, 1, 1))


def tint(score: float) -> str:
    return to_hex(TINT(score))


def panel_picture(points: Points) -> bytes:
    """A matrix's panel. Where there is no ink and no hue, the page's tint shows."""
    (scene,), design = panel_plot([points], _PANEL_PIXELS)
    image = Image.fromarray(paint(scene, design))
    if points.labels is not None or points.hue_values is not None:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return _png(image)


def live_picture(image: NDArray[np.uint8]) -> bytes:
    """The RGBA of the inked pixels, then a bit for each pixel that says whether it is one.

    A PNG would take several times as long to compress as the plot takes to draw.
    """
    inked = image[..., 3] > 0
    words = np.ascontiguousarray(image).view(np.uint32)[..., 0]
    return words[inked].tobytes() + np.packbits(inked, bitorder="little").tobytes()


def whole_picture(scene: Scene, design: Design) -> NDArray[np.uint8]:
    with DRAWING if design.rim else nullcontext():
        return plot_area(scene, design)


def preview_picture(scene: Scene, design: Design, detail: bool = False) -> bytes:
    """The plot area, small; or a `detail` around the median point, at a legible scale."""
    if not detail:
        return _png(Image.fromarray(whole_picture(scene, design)).reduce(_PREVIEW_SHRINK))
    x, y = (unit[:: 1 + len(unit) // 10_000] for unit in (scene.points.x, scene.points.y))
    at = np.hypot(x - np.median(x), y - np.median(y)).argmin()
    corner = np.array([x[at], y[at]]) - _DETAIL_SHARE / 2
    left, bottom = np.clip(corner, -0.03, 1.03 - _DETAIL_SHARE).tolist()
    window = Window(
        _PANEL_PIXELS, _PANEL_PIXELS, (left, left + _DETAIL_SHARE), (bottom, bottom + _DETAIL_SHARE)
    )
    size = design.size * _PANEL_PIXELS / (_DETAIL_SHARE * design.width)
    if not design.rim:
        return _png(Image.fromarray(redraw(scene, design, window, size)))
    zoomed = replace(design, size=min(size, _PANEL_PIXELS / 2), width=_PANEL_PIXELS, aspect=1)
    with DRAWING:
        return _png(Image.fromarray(PlotArea(scene, zoomed, window).draw(window)))


def default_picture(points: Points) -> tuple[bytes, int]:
    """What ``ax.scatter(x, y)`` draws, and the number of points in it."""
    if len(points.x) > MOST_DEFAULT_POINTS:
        rows = np.random.default_rng(0).choice(len(points.x), MOST_DEFAULT_POINTS, replace=False)
        points = points.take(np.sort(rows))
    with DRAWING:
        figure, ax = _bare_axes(_DEFAULT_INCHES, _DPI)
        default_scatter(ax, Scene(points))
        ax.set_axis_off()
        return figure_bytes(figure), len(points.x)


def threshold_picture(curves: Mapping[str, ClusterProfile]) -> bytes:
    with DRAWING:
        figure, ax = saved_chart()
        figure.set(size_inches=_CHART_INCHES, dpi=_DPI)
        for label, profile in curves.items():
            profile.plot(ax, label=label)
        return figure_bytes(figure)


def legend(scene: Scene, design: Design) -> list[tuple[str, str]]:
    """Each colour's name and code."""
    return [(name, to_hex(tuple(colour))) for name, colour in legend_entries(scene, design)]


def colour_scale(points: Points) -> dict[str, Any] | None:
    """The key to a hue of numbers or dates: its colours, and what its ends and middle stand for."""
    hue = points.hue
    if not hue.is_scale or hue.norm is None:
        return None
    values = np.asarray(hue.norm.inverse(np.array([0, 0.5, 1]))).tolist()
    labels = [
        f"{num2date(value, hue.timezone):%Y-%m-%d}"
        if hue.kind == "dates"
        else number_label(float(f"{value:.4g}"))
        for value in values
    ]
    colours = hue.colours_at(np.linspace(0, 1, _COLOUR_KEY_STEPS))
    return {"colours": [to_hex(tuple(colour)) for colour in colours], "labels": labels}


def data_limits(axis: Axis, limits: tuple[float, float]) -> tuple[float, float] | None:
    """The values at a window's ends, or None where a zoom has gone beyond what an axis can hold."""
    with np.errstate(all="ignore"):
        first, last = drawable(axis).to_data(limits).tolist()
    low, high = sorted((first, last))
    shown = replace(drawable(axis), low=low, high=high)
    fits = not needs_stand_in(shown)
    fits = fits and not (axis.is_date and within_calendar([low, high]).tolist() != [low, high])
    return (first, last) if fits else None


class TickLabels:
    """Computes a plot's ticks. It reuses one Axes, since making one is slower than a redraw."""

    def __init__(self, points: Points) -> None:
        self._axes = points.xaxis, points.yaxis
        with DRAWING:
            self._figure, self._ax = _bare_axes(_FALLBACK_INCHES, _PAGE_DPI)
            set_axes(self._ax, points)

    def __call__(self, screen: Screen | None = None) -> list[dict[str, Any]]:
        """For x and for y: the name, and each tick's label and place in units of the plot."""
        limits, inches = unit_limits(DEFAULT_GRID), np.array([_FALLBACK_INCHES] * 2)
        if screen is not None:
            limits = screen.xlim, screen.ylim
            inches = np.array([screen.width, screen.height]) / screen.density / _PAGE_DPI
        ax, result = self._ax, []
        with DRAWING, np.errstate(all="ignore"):
            self._figure.set_size_inches(*inches)
            sides = zip(LETTERS, self._axes, (ax.xaxis, ax.yaxis), limits, strict=True)
            for letter, axis, mpl_axis, (low, high) in sides:
                ticks = []
                if (ends := data_limits(axis, (low, high))) is not None:
                    ax.set(**{f"{letter}lim": ends})
                    if axis.names:
                        mpl_axis.set_tick_params(labelrotation=0)
                        fit_names(ax, letter)
                    values = mpl_axis.get_majorticklocs()
                    units = drawable(axis).to_unit(values)
                    labels = mpl_axis.get_major_formatter().format_ticks(list(values))
                    ticks = [
                        # A page sets no TeX.
                        (float(unit), f"{value:g}" if "$" in label and not axis.names else label)
                        for unit, value, label in zip(units, values, labels, strict=True)
                        if low <= unit <= high
                    ]
                offset = mpl_axis.get_major_formatter().get_offset()
                slant = mpl_axis.get_major_ticks(1)[0].label1.get_rotation()
                result.append({"name": axis.name, "ticks": ticks, "offset": offset, "slant": slant})
        return result
