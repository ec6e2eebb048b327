"""A plot's axes: limits that put each point on the pixel that was scored, ticks and labels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler

from percmetric.figures._ticks import number_label, tick, tick_stand_in
from percmetric.points import SYMLOG_LINSCALE, Axis, Points
from percmetric.raster import Grid

TEXT_COLOUR, FRAME_COLOUR = "#222222", "#666666"
_ON_DARK = "#eeeeee", "#aaaaaa"
_LONGEST_NAME = 70
#: matplotlib widens limits that are beyond these sizes or closer than this, relative to them.
_SMALLEST, _LARGEST, _NARROWEST = 1e-280, 1e300, 1e-12
#: Its date ticks are reliable down to about a second, in days.
_SHORTEST_DATES = 1 / 86_400


def shown(text: str, longest: int = _LONGEST_NAME) -> str:
    """A user's text on one line, cut where it would outgrow the figure."""
    line = "".join(char if char.isprintable() else " " for char in text)
    return line if len(line) <= longest else line[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


def drawable(axis: Axis) -> Axis:
    """The axis itself or, where matplotlib cannot hold its range, the unit interval."""
    size, span = max(abs(axis.low), abs(axis.high)), axis.high / 2 - axis.low / 2
    fits = _SMALLEST < size < _LARGEST and span > _NARROWEST * size
    if axis.scale == "log":
        fits = fits and axis.low > _SMALLEST and np.log10(size) - np.log10(axis.low) < 280
    if fits and not (axis.is_date and span < _SHORTEST_DATES):
        return axis
    return Axis(axis.name, 0.0, 1.0)


def unit_limits(grid: Grid) -> tuple[tuple[float, float], tuple[float, float]]:
    """The edges of the plot area, in x and in y, in units of the unit square."""
    down, across = (grid.margin / side for side in grid.inner)
    return (-across, 1 + across), (-down, 1 + down)


def scale_keywords(axis: Axis) -> dict[str, Any]:
    """The arguments of matplotlib's ``set_xscale`` that give this axis's scale."""
    if axis.scale != "symlog":
        return {"value": axis.scale}
    return {"value": "symlog", "linthresh": axis.linthresh, "linscale": SYMLOG_LINSCALE}


def set_axis(ruler: Ruler, axis: Axis, unit: np.ndarray) -> None:
    """Give a matplotlib axis the scale and ticks of `axis`, on which points lie at `unit`."""
    ax = ruler.axes
    (ax.set_xscale if ruler is ax.xaxis else ax.set_yscale)(**scale_keywords(drawable(axis)))
    if drawable(axis) is axis:
        tick(ruler, axis, unit)
    else:
        tick_stand_in(ruler, axis)


def far_notes(count: int) -> list[str]:
    return [f"{counted(count, 'far point')} marked at the edge"] * bool(count)


def view_notes(points: Points, far: int | None = None) -> list[str]:
    """What the view did to the points, in a few words each. `far` of them are marked at the edge;
    None is all that it pins."""
    words = [
        f"symlog {{}} (linear within \N{PLUS-MINUS SIGN}{number_label(axis.linthresh)})"
        if axis.linthresh
        else f"{axis.scale} {{}}"
        for axis in (points.xaxis, points.yaxis)
    ]
    named = {words[0]: "axes"} if words[0] == words[1] else dict(zip(words, "xy", strict=True))
    notes = [text.format(name) for text, name in named.items() if not text.startswith("linear")]
    if points.jittered:
        notes.append("jittered")
    return notes + far_notes(points.pinned if far is None else far)


def set_axes(ax: Axes, points: Points, grid: Grid) -> None:
    """Give `ax` the scales, limits, ticks and names of the points' axes."""
    xlimits, ylimits = unit_limits(grid)
    set_axis(ax.xaxis, points.xaxis, points.x)
    set_axis(ax.yaxis, points.yaxis, points.y)
    ax.set_xlim(*drawable(points.xaxis).to_data(xlimits))
    ax.set_ylim(*drawable(points.yaxis).to_data(ylimits))
    name_axes(ax, points)


def name_axes(ax: Axes, points: Points) -> None:
    ax.set_xlabel(shown(points.xaxis.name), parse_math=False, usetex=False)
    ax.set_ylabel(shown(points.yaxis.name), parse_math=False, usetex=False)


def style_axes(ax: Axes, font: float, dark: bool = False) -> None:
    """The look of axes that we make ourselves; `font` is the size of the names, in points. Axes
    that are `dark` keep the style sheet's background."""
    text, frame = _ON_DARK if dark else (TEXT_COLOUR, FRAME_COLOUR)
    if not dark:
        ax.set_facecolor("white")
    ax.grid(False)
    ax.spines[["top", "right"]].set_visible(False)
    for side in ("left", "bottom"):
        # Just outside the plot area, so that the frame adds no ink to it.
        ax.spines[side].set(color=frame, linewidth=font / 16, visible=True)
        ax.spines[side].set_position(("outward", font / 16))
    shared: dict[str, Any] = {
        "color": frame,
        "labelcolor": text,
        "labelsize": 0.85 * font,
    }
    ax.tick_params(length=font / 3, width=font / 16, pad=font / 3, direction="out", **shared)
    ax.tick_params(which="minor", length=font / 6, direction="out", **shared)
    for ruler in (ax.xaxis, ax.yaxis):
        ruler.label.set(fontsize=font, color=text)
        ruler.labelpad = font / 2
        ruler.get_offset_text().set(fontsize=0.85 * font, color=text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
