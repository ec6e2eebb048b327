"""The finished figure's kind of ticks, for a page that sets them as text."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from percmetric.figures.axes import drawable, needs_stand_in, set_axes, unit_limits
from percmetric.points import Axis, Points
from percmetric.web.studio._pictures import DEFAULT_GRID, DRAWING
from percmetric.web.studio._plot_spec import Screen

#: The page's pixels to an inch, at which its type is about as large as matplotlib's.
_DPI = 105
#: Without a screen, a side in inches whose ticks suit a phone.
_SIDE = 3.0
#: The days since 1970 that matplotlib can tick: from about the year 100 to 9000.
_DAYS = (-680_000, 2_570_000)


class Rulers:
    """Keeps one pair of axes, since making them takes longer than a redraw does."""

    def __init__(self, points: Points) -> None:
        self._axes = points.xaxis, points.yaxis
        with DRAWING:
            self._figure = Figure((_SIDE, _SIDE), _DPI)
            self._figure.set_layout_engine("none")
            self._ax = self._figure.add_axes((0, 0, 1, 1))
            set_axes(self._ax, points)

    def __call__(self, screen: Screen | None = None) -> list[dict[str, Any]]:
        """For x and for y: the name, and each tick's label and place in units of the plot."""
        limits, inches, told = unit_limits(DEFAULT_GRID), np.array([_SIDE, _SIDE]), []
        if screen is not None:
            limits = screen.xlim, screen.ylim
            inches = np.array([screen.width, screen.height]) / screen.density / _DPI
        ax = self._ax
        with DRAWING, np.errstate(all="ignore"):
            self._figure.set_size_inches(*inches)
            sides = zip(self._axes, (ax.xaxis, ax.yaxis), ("xlim", "ylim"), limits, strict=True)
            for axis, ruler, name, (low, high) in sides:
                ticks, formatter = [], ruler.get_major_formatter()
                if (ends := data_limits(axis, (low, high))) is not None:
                    ax.set(**{name: ends})
                    values = ruler.get_majorticklocs()
                    units, labels = (
                        drawable(axis).to_unit(values),
                        formatter.format_ticks(list(values)),
                    )
                    ticks = [
                        (float(unit), f"{value:g}" if "$" in label else label)  # a page sets no TeX
                        for unit, value, label in zip(units, values, labels, strict=True)
                        if low <= unit <= high
                    ]
                told.append({"name": axis.name, "ticks": ticks, "offset": formatter.get_offset()})
        return told


def data_limits(axis: Axis, limits: tuple[float, float]) -> tuple[float, float] | None:
    """The values at a window's ends, or None where a zoom has gone beyond what an axis can hold."""
    with np.errstate(all="ignore"):
        first, last = drawable(axis).to_data(limits).tolist()
    low, high = sorted((first, last))
    shown = replace(drawable(axis), low=low, high=high)
    fits = not needs_stand_in(shown) and not (axis.is_date and not _DAYS[0] < low < high < _DAYS[1])
    return (first, last) if fits else None
