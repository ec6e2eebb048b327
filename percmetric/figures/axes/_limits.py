"""Points join axes as any of matplotlib's layers does: what the user has set up there stays."""

from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from percmetric._errors import PercmetricError
from percmetric.figures._text import shown
from percmetric.figures.axes._names import has_names, places_of_names
from percmetric.figures.axes._style import axes_sharing, twins_of
from percmetric.figures.axes._ticks import is_ticked, tick_dates, tick_numbers, tick_stand_in
from percmetric.figures.axes._units import (
    drawable,
    needs_stand_in,
    numbers_at,
)
from percmetric.points import LETTERS, SYMLOG_LINSCALE, Axis, Points, axis_views
from percmetric.raster import Design, Grid, Scene, held_points, marker_size

#: The margin of a very flat plot stops at this share of its height.
_WIDEST_MARGIN = 0.3
_ANY_DESIGN = Design(1, 1)
#: Points that fill this much of both axes, and all lie within them, are designed for as they are.
_FILLING = 0.8
_PROBES = np.linspace(0, 1, 5)


def checked_axes(ax: Any) -> Axes:
    if not isinstance(ax, Axes):
        raise PercmetricError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    if ax.name == "3d":
        raise PercmetricError("ax is a 3D Axes, and percmetric draws in two dimensions.")
    return ax


def in_data_units(ax: Axes, points: Points, x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
    """Unit positions on the axes of `points`, as the (n, 2) numbers of `ax`."""
    across, up = numbers_at(ax.xaxis, points.xaxis, x), numbers_at(ax.yaxis, points.yaxis, y)
    return np.column_stack([across[1], up[1]])


def unit_limits(grid: Grid) -> tuple[tuple[float, float], tuple[float, float]]:
    """The edges of the plot area, in x and in y, in units of the unit square."""
    down, across = (grid.margin / side for side in grid.inner)
    return (-across, 1 + across), (-down, 1 + down)


def scale_keywords(axis: Axis) -> dict[str, Any]:
    """The arguments of matplotlib's ``set_xscale`` that give this axis's scale."""
    if axis.scale != "symlog":
        return {"value": axis.scale}
    return {"value": "symlog", "linthresh": axis.linthresh, "linscale": SYMLOG_LINSCALE}


def _holds_data(ax: Axes, at: int) -> bool:
    return any(np.isfinite(each.dataLim.get_points()[:, at]).any() for each in axes_sharing(ax, at))


def _is_fixed(ax: Axes, at: int) -> bool:
    return not (ax.get_autoscalex_on(), ax.get_autoscaley_on())[at]


def set_up_axes(ax: Axes) -> dict[str, str]:
    """The scale of each of x and y that has a scale, limits, ticks, data or a sharer already."""
    return {
        letter: mpl_axis.get_scale()
        for at, (letter, mpl_axis) in enumerate(zip(LETTERS, (ax.xaxis, ax.yaxis), strict=True))
        if is_ticked(mpl_axis)
        or _is_fixed(ax, at)
        or _holds_data(ax, at)
        or len(axes_sharing(ax, at)) > 1
    }


def inches_of(ax: Axes) -> tuple[float, float]:
    across, up = np.abs(ax.bbox.size) / ax.figure.dpi
    return across, up


def _margins(ax: Axes, pixels: Any) -> list[float]:
    """A blank border that is `pixels` wide, as a share of the points' range in x and in y."""
    share = np.minimum(pixels / np.maximum(np.abs(ax.bbox.size), 1), _WIDEST_MARGIN)
    return (share / (1 - 2 * share)).tolist()


def make_room(ax: Axes, pixels: Any) -> None:
    """Widen the margins until a marker of this diameter, or width and height, is
    whole at the ends of both axes."""
    for at, margin in enumerate(_margins(ax, pixels / 2 - 1e-3)):
        if margin > ax.margins()[at] > 0 and ax.name != "polar":  # type: ignore[index]
            for each in axes_sharing(ax, at):
                (each.set_xmargin, each.set_ymargin)[at](1.05 * margin)
    ax.autoscale_view()


def _scale(ax: Axes, at: int, axis: Axis, unit: Any, restate: bool) -> None:
    mpl_axis = (ax.xaxis, ax.yaxis)[at]
    if axis.names:
        places_of_names(mpl_axis, axis.names)
    held, is_free = drawable(axis, mpl_axis), not (_holds_data(ax, at) or is_ticked(mpl_axis))
    if held.scale != mpl_axis.get_scale() and (restate or mpl_axis.get_scale() == "linear"):
        (ax.set_xscale, ax.set_yscale)[at](**scale_keywords(held))
    if held.is_date:
        tick_dates(mpl_axis, axis.timezone)
    elif is_free and needs_stand_in(axis):
        tick_stand_in(mpl_axis, axis)
    elif is_free:
        tick_numbers(mpl_axis, axis, unit)


def copy_names(source: Axes, ax: Axes) -> None:
    """Give the axes of `ax` that have no units yet the names that those of `source` have."""
    for theirs, own in ((source.xaxis, ax.xaxis), (source.yaxis, ax.yaxis)):
        if has_names(theirs) and not own.have_units():
            places = range(len(theirs.get_majorticklocs()))
            places_of_names(own, theirs.get_major_formatter().format_ticks(list(places)))


def _add_range(ax: Axes, points: Points, tight: str) -> None:
    sides = zip(LETTERS, (points.x, points.y), strict=True)
    ends = [[unit.min(), unit.max()] if letter in tight else [0, 1] for letter, unit in sides]
    corners = in_data_units(ax, points, *ends)
    least = corners.max(axis=0)
    for at, (axis, unit) in enumerate(((points.xaxis, points.x), (points.yaxis, points.y))):
        # A log scale that is set later starts at the least positive value.
        if corners[:, at].min() <= 0 < least[at] and not axis.is_date:
            values = drawable(axis).to_data(unit)
            least[at] = values.min(where=values > 0, initial=least[at])
    ax.update_datalim(np.vstack([corners, least]))


def set_axes(
    ax: Axes, points: Points, restated: str = "", design: Design = _ANY_DESIGN, tight: str = ""
) -> None:
    """Give `ax` the points' scales, ticks and range, as far as it has none of its own.

    Limits that the view states are set in any case, as is the scale of each letter in `restated`.
    The axes whose letters are `tight` get the range of these points, and not of their whole plot.
    """
    border = Grid.of(design).margin * marker_size(design, *np.abs(ax.bbox.size)) / design.size
    margins, usual = _margins(ax, border), matplotlib.rcParamsDefault["axes.xmargin"]
    sides = list(enumerate(zip((ax.xaxis, ax.yaxis), (points.xaxis, points.yaxis), strict=True)))
    for at, (_, axis) in sides:
        _scale(ax, at, axis, (points.x, points.y)[at], LETTERS[at] in restated)
        is_usual = (ax.get_xmargin(), ax.get_ymargin())[at] == usual and ax.name != "polar"
        if is_usual and not _holds_data(ax, at):
            for each in axes_sharing(ax, at):
                (each.set_xmargin, each.set_ymargin)[at](margins[at])
    _add_range(ax, points, tight)
    ax.autoscale_view()
    for (at, (mpl_axis, axis)), view in zip(sides, axis_views(points.view), strict=True):
        if view.lim is not None and not view.pin:
            first, last = (margins[at] * (end is None) for end in view.lim)
            (ax.set_xlim, ax.set_ylim)[at](*numbers_at(mpl_axis, axis, [-first, 1 + last])[1])
        elif drawable(axis, mpl_axis).reverse:
            mpl_axis.set_inverted(True)
    if points.view.equal:
        # The axes keep their size if their limits are free to give way.
        free = not any(_is_fixed(ax, at) or len(axes_sharing(ax, at)) > 1 for at in (0, 1))
        ax.set_aspect("equal", "datalim" if free or len(twins_of(ax)) > 1 else "box")
    ax.apply_aspect()


def frame_axes(ax: Axes, points: Points, limits: Any) -> None:
    """Give axes of our own exactly these `limits`, for x and y, in units of the unit square. They
    stay automatic, to follow a later layer or a change of scale."""
    xlim, ylim = in_data_units(ax, points, *limits).T
    ax.set_aspect("auto")
    ax.set_xlim(*xlim, auto=True)
    ax.set_ylim(*ylim, auto=True)


def points_in_view(ax: Axes, scene: Scene) -> Points:
    """The points within the limits, by their places in the axes; or the scene's own, if that makes
    little difference or they are streamed."""
    points, to_axes = scene.points, ax.transData - ax.transAxes
    ax.get_xlim()  # brings automatic limits up to date
    with np.errstate(all="ignore"):
        at = to_axes.transform(in_data_units(ax, points, _PROBES, _PROBES))
        is_even = np.allclose(at, np.linspace(at[0], at[-1], len(at)), atol=1e-3)
        fills = (at[-1] - at[0] >= _FILLING) & (at[0] >= 0) & (at[-1] <= 1)
        if points.stream is not None or (is_even and fills.all()):
            return points
        held = held_points(scene)
        x, y = np.ascontiguousarray(to_axes.transform(in_data_units(ax, points, held.x, held.y)).T)
    inside = (np.abs(x - 0.5) <= 0.5) & (np.abs(y - 0.5) <= 0.5)
    return replace(held, x=x, y=y, clipped=0).take(inside) if inside.any() else points


def name_axes(ax: Axes, points: Points, letters: str = "xy") -> None:
    """Name the axes that have no name yet. As in seaborn, a name shows only where ticks do."""
    rulers = zip(LETTERS, (ax.xaxis, ax.yaxis), (points.xaxis, points.yaxis), strict=True)
    for letter, mpl_axis, axis in rulers:
        if letter in letters and not mpl_axis.get_label_text():
            tick = mpl_axis.get_major_ticks(1)[0]
            visible = tick.label1.get_visible() or tick.label2.get_visible()
            mpl_axis.set_label_text(
                shown(axis.name), parse_math=False, usetex=False, visible=visible
            )
