"""Several designs of one plot, side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from percmetric.figures._plot import fill_axes, new_figure
from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR
from percmetric.figures.axes import (
    frame_axes,
    in_data_units,
    name_axes,
    set_axes,
    style_axes,
    unit_limits,
)
from percmetric.figures.keys import Key, add_key, note_of
from percmetric.raster import Design, Grid, Scene

_COLUMNS = 3
#: The side of a panel's plot area in inches, near that of matplotlib's default axes.
_SIDE = 4.2
#: Left, bottom, right and top, in inches.
_MARGINS = (0.95, 0.65, 0.2, 0.7)
_LEGEND_INCHES = 1.8
_DPI = 130
_FONT = 11


class Panel(NamedTuple):
    title: str
    scene: Scene
    #: None stands for matplotlib's default scatter.
    design: Design | None


def describe(design: Design) -> str:
    """A design in a few words."""
    parts = [f"{design.size:.3g} px", "solid" if design.rim else f"opacity {design.opacity:.2g}"]
    if design.floor > design.opacity:
        parts.append(f"floor {design.floor:.2g}")
    if design.ramp != "blend":
        parts.append(f"{design.ramp} ramp")
    if design.aspect != 1:
        parts.append(f"aspect {design.aspect:.2g}")
    if design.sampler:
        parts.append(design.sampler.replace("_", " "))
    return ", ".join(parts)


def default_scatter(ax: Axes, scene: Scene) -> None:
    """What ``ax.scatter(x, y)`` draws, once for each class."""
    points, defaults = scene.points, matplotlib.rcParamsDefault
    set_axes(ax, points)
    x, y = in_data_units(ax, points, points.x, points.y).T
    colours = defaults["axes.prop_cycle"].by_key()["color"]
    for label in range(max(1, len(points.classes))):
        rows = slice(None) if points.labels is None else points.labels == label
        size, colour = defaults["lines.markersize"] ** 2, colours[label % len(colours)]
        ax.scatter(x[rows], y[rows], size, color=colour, rasterized=True)
    frame_axes(ax, points, unit_limits(Grid.of(Design(1, 1))))


def gallery(panels: Sequence[Panel]) -> Figure:
    """The panels in rows of three. The legend is the last panel's."""
    columns = min(len(panels), _COLUMNS)
    rows = math.ceil(len(panels) / columns)
    last = panels[-1]
    has_legend = last.scene.points.hue.kind != "none" or bool(last.design and last.design.highlight)
    margin_left, margin_bottom, margin_right, margin_top = _MARGINS
    pitch_x, pitch_y = margin_left + _SIDE + margin_right, margin_bottom + _SIDE + margin_top
    across, down = columns * pitch_x + _LEGEND_INCHES * has_legend, rows * pitch_y
    figure = new_figure(figsize=(across, down), dpi=_DPI, facecolor="white", layout="none")
    for i, (title, scene, design) in enumerate(panels):
        aspect = design.aspect if design else 1
        width, height = _SIDE / max(aspect, 1), _SIDE * min(aspect, 1)
        left, top = i % columns * pitch_x + margin_left, down - i // columns * pitch_y - margin_top
        ax = figure.add_axes((left / across, (top - height) / down, width / across, height / down))
        style_axes(ax, _FONT)
        if design is None:
            default_scatter(ax, scene)
        else:
            scatter = fill_axes(ax, scene, design)
        name_axes(ax, scene.points)
        details = [describe(design), note_of(scene, design)] if design else ["s=36, alpha=1"]
        ax.set_title(title, loc="left", fontsize=1.15 * _FONT, color=TEXT_COLOUR, pad=2.6 * _FONT)
        ax.annotate(
            "\n".join(filter(None, details)), (0, 1), (0, 2.1 * _FONT), "axes fraction",
            "offset points", va="top", fontsize=0.8 * _FONT, color=FRAME_COLOUR,
        )  # fmt: skip
    if last.design:
        add_key([scatter], Key("beside", fontsize=0.85 * _FONT))
    return figure
