"""A plot's axes: limits that put each point on the pixel that was scored, ticks and labels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler

from percmetric.points import Axis, Points
from percmetric.raster import Grid

TEXT_COLOUR, FRAME_COLOUR = "#222222", "#666666"
_LONGEST_NAME = 70
#: matplotlib widens limits that are beyond these sizes or closer than this, relative to them.
_SMALLEST, _LARGEST, _NARROWEST = 1e-280, 1e300, 1e-12
#: Its date ticks are reliable down to about a second, in days.
_SHORTEST_DATES = 1 / 86_400
#: The most steps along an axis, and the digits that fit in what matplotlib allows for one tick.
_MOST_STEPS, _CHARACTERS_A_TICK = 9, 4.5
#: Numbers in this range are written out in full.
_PLAIN = (1e-4, 1e9)


def shown(text: str, longest: int = _LONGEST_NAME) -> str:
    """A user's text on one line, cut where it would outgrow the figure."""
    line = "".join(char if char.isprintable() else " " for char in text)
    return line if len(line) <= longest else line[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


def drawable(axis: Axis) -> Axis:
    """The axis itself or, where matplotlib cannot hold its range, the unit interval."""
    size, span = max(abs(axis.low), abs(axis.high)), axis.high / 2 - axis.low / 2
    fits = _SMALLEST < size < _LARGEST and span > _NARROWEST * size
    if axis.scale == "log":
        fits = fits and axis.low > _SMALLEST and np.log10(size) - np.log10(axis.low) < 300
    if fits and not (axis.is_date and span < _SHORTEST_DATES):
        return axis
    return replace(axis, low=0.0, high=1.0, scale="linear", is_date=False)


def unit_limits(grid: Grid) -> tuple[tuple[float, float], tuple[float, float]]:
    """The edges of the plot area, in x and in y, in units of the unit square."""
    down, across = (grid.margin / side for side in grid.inner)
    return (-across, 1 + across), (-down, 1 + down)


def _number(value: float, _: object = None) -> str:
    return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")


class _Roomy(ticker.MaxNLocator):
    """Round ticks, and fewer of them across where their labels are long."""

    def __call__(self) -> Any:
        assert isinstance(self.axis, Ruler)
        bins = min(self.axis.get_tick_space(), _MOST_STEPS)
        while True:
            self.set_params(nbins=max(bins, 1))
            ticks = super().__call__()
            longest = max(map(len, self.axis.get_major_formatter().format_ticks(list(ticks))))
            step = (ticks[1] - ticks[0]) / np.ptp(self.axis.get_view_interval())
            room = step * self.axis.get_tick_space() * _CHARACTERS_A_TICK
            if bins <= 1 or room > longest or self.axis is self.axis.axes.yaxis:
                return ticks
            bins -= 1


def _tick_stand_in(ruler: Ruler, axis: Axis) -> None:
    """Tick the unit interval with the values that it stands for."""

    def label(unit: float, _: object) -> str:
        if axis.nanoseconds:
            low, high = axis.nanoseconds
            time = pd.Timestamp(low + round(unit * (high - low)), tz=axis.timezone)
            return time.tz_localize(None).isoformat("\n", "nanoseconds")
        value = float(axis.to_data(unit))
        return f"{value:.{17 if np.isclose(axis.low / 2, axis.high / 2, 1e-3, 0) else 3}g}"

    ruler.set_major_locator(ticker.FixedLocator([0, 0.5, 1]))
    ruler.set_major_formatter(label)


def _tick(ruler: Ruler, axis: Axis, unit: np.ndarray, jittered: bool) -> None:
    size = max(abs(axis.low), abs(axis.high))
    if drawable(axis) is not axis:
        _tick_stand_in(ruler, axis)
    elif axis.is_date:
        ruler.axis_date(axis.timezone)
        locator = dates.AutoDateLocator(tz=axis.timezone, minticks=3, maxticks=8)
        ruler.set_major_locator(locator)
        ruler.set_major_formatter(dates.ConciseDateFormatter(locator, tz=axis.timezone))
    elif axis.scale == "log":
        decades = np.log10(axis.high) - np.log10(axis.low)
        if axis.low >= _PLAIN[0] and size < _PLAIN[1]:
            if decades < 3:
                steps = ticker.LogLocator(subs=(1, 2, 5))
                ruler.set_major_locator(steps if decades > 1 else ticker.AutoLocator())
            ruler.set_major_formatter(_number)
            ruler.set_minor_formatter(ticker.NullFormatter())
    else:
        values = axis.to_data(unit[:1000])
        whole = bool(np.allclose(values, np.rint(values), rtol=0, atol=1e-6)) and size >= 1
        ruler.set_major_locator(_Roomy(steps=[1, 2, 5, 10], integer=whole or jittered))
        # Years have no separator, so it starts at five digits.
        if 1e4 <= size < _PLAIN[1] and axis.high - axis.low > 1e-6 * size:
            ruler.set_major_formatter(_number)


def set_axes(ax: Axes, points: Points, grid: Grid) -> None:
    """Give `ax` the scales, limits, ticks and names of the points' axes."""
    xlimits, ylimits = unit_limits(grid)
    ax.set(xscale=drawable(points.xaxis).scale, yscale=drawable(points.yaxis).scale)
    _tick(ax.xaxis, points.xaxis, points.x, points.jittered)
    _tick(ax.yaxis, points.yaxis, points.y, points.jittered)
    ax.set_xlim(*drawable(points.xaxis).to_data(xlimits))
    ax.set_ylim(*drawable(points.yaxis).to_data(ylimits))
    name_axes(ax, points)


def name_axes(ax: Axes, points: Points) -> None:
    ax.set_xlabel(shown(points.xaxis.name), parse_math=False, usetex=False)
    ax.set_ylabel(shown(points.yaxis.name), parse_math=False, usetex=False)


def style_axes(ax: Axes, font: float) -> None:
    """The look of axes that we make ourselves; `font` is the size of the names, in points."""
    ax.set_facecolor("white")
    ax.grid(False)
    ax.spines[["top", "right"]].set_visible(False)
    for side in ("left", "bottom"):
        # Just outside the plot area, so that the frame adds no ink to it.
        ax.spines[side].set(color=FRAME_COLOUR, linewidth=font / 16, visible=True)
        ax.spines[side].set_position(("outward", font / 16))
    shared: dict[str, Any] = {
        "color": FRAME_COLOUR,
        "labelcolor": TEXT_COLOUR,
        "labelsize": 0.85 * font,
    }
    ax.tick_params(length=font / 3, width=font / 16, pad=font / 3, direction="out", **shared)
    ax.tick_params(which="minor", length=font / 6, color=FRAME_COLOUR, direction="out")
    for ruler in (ax.xaxis, ax.yaxis):
        ruler.label.set(fontsize=font, color=TEXT_COLOUR)
        ruler.labelpad = font / 2
        ruler.get_offset_text().set(fontsize=0.85 * font, color=TEXT_COLOUR)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
