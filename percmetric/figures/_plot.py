"""Putting a plot together: axes, a layer on each, and a key. Every figure of points is made so."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.figures.artist import (
    CentreLines,
    Layer,
    Names,
    Scatter,
    Trends,
    layer_of,
    scatters_of,
)
from percmetric.figures.axes import (
    checked_axes,
    frame_axes,
    is_dark,
    make_room,
    name_axes,
    set_axes,
    style_axes,
    twins_of,
    unit_limits,
)
from percmetric.figures.keys import (
    Key,
    add_key,
    add_notes,
    notes_of,
    remove_stale_bars,
    small_print_look,
)
from percmetric.measures import CENTRES
from percmetric.points import Points
from percmetric.raster import Design, Grid, Scene, Window, paint

_USUAL_CYCLE = matplotlib.rcParamsDefault["axes.prop_cycle"].by_key()["color"]
DPI = 100
#: Points of type per pixel of width, so that the figure reads the same at any size; and the least.
_FONT, _LEAST_FONT = 0.017, 8.0


def _cycle() -> list[Any]:
    return matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])


def _next_colour(ax: Axes) -> Any:
    """What ``ax.scatter`` would take, which the next call then will not. Only such a call moves the
    cycle on. Twin axes overlap, so they take turns in one cycle."""
    nothing = twins_of(ax)[0].scatter([], [])
    nothing.remove()
    return tuple(nothing.get_facecolor()[0][:3])  # type: ignore[index]


def in_style_of(
    ax: Axes, points: Points, is_free: bool = True, is_designed: bool = False
) -> Points:
    """The points in colours that suit the background, the style sheet and the figure's others.

    Without a hue or a colour they take the next of the axes' cycle. Our blues stand in for
    matplotlib's first colour, since they show more steps of density; but not for a few points whose
    markers the caller has styled. A `Result` `is_designed` already, and keeps its blues in place of
    any cycle's first colour.
    """
    changes: dict[str, Any] = {"dark": is_dark(ax)}
    if points.hue.is_plain:
        colour = _next_colour(ax)
        first = _cycle()[0] if is_designed else _USUAL_CYCLE[0]
        if not ((is_free or points.n > tuning.FEW_POINTS) and colors.same_color(colour, first)):
            changes["color"] = colour
    elif points.classes:
        cycle = _cycle()
        if list(map(colors.to_hex, cycle)) != list(map(colors.to_hex, _USUAL_CYCLE)):
            changes["cycle"] = tuple(cycle)
        for other in (each.layer.points for each in scatters_of(ax.figure.figure.axes)):
            if other.hue.kind in ("classes", "ordered") and other.hue_name == points.hue_name:
                changes["taken"] = {**changes.get("taken", {}), **other.hue.taken}
    return points.restyled(**changes)


def restyled(scene: Scene, **changes: Any) -> Scene:
    """The scene with other fields of its points, such as their hue."""
    whole = None if scene.whole is scene else restyled(scene.whole, **changes)
    return Scene(replace(scene.points, **changes), whole, scene.preset)


class _ShownOnce(Figure):
    def _repr_html_(self) -> Any:
        """A notebook shows a cell's last value, and then each figure that pyplot still has."""
        import matplotlib.pyplot as plt

        if matplotlib.get_backend().endswith("inline"):
            plt.close(self)
        return super()._repr_html_()


def new_figure(**keywords: Any) -> Figure:
    """A pyplot figure for a function to return."""
    import matplotlib.pyplot as plt

    return plt.figure(FigureClass=_ShownOnce, **keywords)


def draw_layers(
    axes: Sequence[Axes], layers: Sequence[Layer], key: Key | None = None, **properties: Any
) -> list[Scatter]:
    """Add a layer to each of some axes that `set_axes` has prepared, and one key for them all.

    Equal ink means equal density in all. `properties` are those of any artist.
    """
    scatters = list(map(Scatter.add, axes, layers))
    for scatter in scatters:
        remove_stale_bars(scatter.axes)
        scatter.peers = scatters
        scatter.set(**properties)
    make_room(axes[0], max(scatter.marker_pixels(1) for scatter in scatters))
    for scatter in scatters:
        if (kind := scatter.layer.trend) is not None:
            scatter.companions.append((CentreLines if kind in CENTRES else Trends)(scatter, kind))
    if key is not None:
        add_key(scatters, key)
    for scatter in scatters:
        if scatter.layer.names is not None:
            scatter.companions.append(Names(scatter))
    return scatters


def fill_axes(
    ax: Axes,
    scene: Scene,
    design: Design,
    limits: Any = None,
    redrawn: bool = True,
    apply_style: Callable[[Axes, Layer], Layer] = lambda ax, layer: layer,
) -> Scatter:
    """Draw in empty axes of our own. `limits` are in units of the plot; None is the design's.
    `apply_style` may give the layer sizes, shapes or a trend."""
    xaxis, yaxis = scene.points.xaxis, scene.points.yaxis
    if xaxis.steps * yaxis.steps != 1:  # with no other artist to agree with, durations are seconds
        scene = restyled(scene, xaxis=replace(xaxis, steps=1), yaxis=replace(yaxis, steps=1))
    set_axes(ax, scene.points, design=design)
    (scatter,) = draw_layers([ax], [apply_style(ax, layer_of(ax, scene, design, redrawn=redrawn))])
    frame_axes(ax, scene.points, limits or unit_limits(Grid.of(design)))
    return scatter


def plot_into(ax: Axes, scene: Scene, design: Design) -> Axes:
    """Draw into the user's own axes, keeping their size, their style and what they hold."""
    scene = restyled(
        scene, hue=in_style_of(checked_axes(ax), scene.whole.points, is_designed=True).hue
    )
    set_axes(ax, scene.points, design=design)
    name_axes(ax, scene.points)
    draw_layers([ax], [layer_of(ax, scene, design)], Key("inside"))
    add_notes(ax, notes_of(scene, design))
    return ax


def plot_new(figure: Figure, scene: Scene, design: Design) -> Axes:
    """Fill an empty figure, and size it so that the plot area has exactly the design's pixels."""
    width, height = design.width, design.height
    font = max(_FONT * width, _LEAST_FONT)
    figure.set(dpi=DPI, layout_engine="none")
    figure.set_size_inches(width / DPI, height / DPI)
    ax = figure.add_axes((0, 0, 1, 1))
    if dark := is_dark(ax):
        scene = restyled(scene, hue=scene.points.hue.restyled(dark=True))
    style_axes(ax, font, dark)
    figure.set_facecolor(ax.get_facecolor())
    # A figure that is only saved has no manager.
    scatter = fill_axes(ax, scene, design, redrawn=figure.canvas.manager is not None)
    name_axes(ax, scene.points)
    add_key([scatter], Key("beside", fontsize=0.85 * font))
    colour = ax.spines["left"].get_edgecolor()
    look: dict[str, Any] = small_print_look(0.7 * font) | {"color": colour, "alpha": None}
    add_notes(ax, notes_of(scene, design), **look)

    around = ax.get_tightbbox(RendererAgg(1, 1, DPI))
    assert around is not None
    left, bottom, right, top = (
        math.ceil(max(reach, 0) + font)
        for reach in (-around.x0, -around.y0, around.x1 - width, around.y1 - height)
    )
    across, down = left + width + right, bottom + height + top
    # A hair more, since a canvas cuts its size down to whole pixels.
    figure.set_size_inches((across + 1e-6) / DPI, (down + 1e-6) / DPI)
    ax.set_position((left / across, bottom / down, width / across, height / down))
    return ax


class PlotArea:
    """A plot's points alone, without axes, on a clear canvas with the pixels of a window."""

    def __init__(
        self,
        scene: Scene,
        design: Design,
        window: Window,
        density: float = 1,
        apply_style: Callable[[Axes, Layer], Layer] = lambda ax, layer: layer,
    ) -> None:
        """`density` is the canvas's pixels to one of a figure's."""
        inches = np.add([window.width, window.height], 1e-6) / (DPI * density)
        figure = Figure(inches.tolist(), DPI * density, frameon=False)
        figure.set_layout_engine("none")
        self._canvas, self.axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self._scatter = fill_axes(self.axes, scene, design, apply_style=apply_style)

    def draw(self, window: Window) -> NDArray[np.uint8]:
        """The RGBA within the window's limits, row 0 on top."""
        frame_axes(self.axes, self._scatter.layer.scene.points, (window.xlim, window.ylim))
        self._canvas.draw()
        return np.array(self._canvas.buffer_rgba())


def plot_area(scene: Scene, design: Design) -> NDArray[np.uint8]:
    """The RGBA of a design's own plot area, row 0 on top."""
    if not design.rim:
        return paint(scene, design)
    window = Window(design.width, design.height, *unit_limits(Grid.of(design)))
    return PlotArea(scene, design, window).draw(window)
