"""Points join axes as any of matplotlib's layers does: what the user has set up there stays."""

from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from matplotlib.ticker import NullLocator

from percmetric._errors import PercmetricError
from percmetric.figures._axes import drawable, scale_keywords, set_axis, shown
from percmetric.figures._layer import Layer, in_data_units, twins_of
from percmetric.figures._ticks import number_label
from percmetric.points import LETTERS, Axis, Points, axis_views
from percmetric.raster import Design, Grid, Scene, held_points, marker_size

#: The margin of a very flat plot stops at this share of its height.
_WIDEST_MARGIN = 0.3
#: A figure without a layout has room for five digits beside an axis's name, and not for a comma.
_LONG, _THOUSANDS = 100_000, ((1e6, "M"), (1e3, "k"))
_ANY_DESIGN = Design(1, 1)
#: Points that fill this much of both axes, and all lie within them, are designed for as they are.
_FILLING = 0.8


def checked_axes(ax: Any) -> Axes:
    if not isinstance(ax, Axes):
        raise PercmetricError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    if ax.name == "3d":
        raise PercmetricError("ax is a 3D Axes, and percmetric draws in two dimensions.")
    return ax


def _sharers(ax: Axes, at: int) -> list[Axes]:
    return (ax.get_shared_x_axes(), ax.get_shared_y_axes())[at].get_siblings(ax)


def _holds_data(ax: Axes, at: int) -> bool:
    return any(np.isfinite(each.dataLim.get_points()[:, at]).any() for each in _sharers(ax, at))


def _is_fixed(ax: Axes, at: int) -> bool:
    return not (ax.get_autoscalex_on(), ax.get_autoscaley_on())[at]


def _is_ticked(ruler: Ruler) -> bool:
    return ruler.have_units() or not (ruler.isDefault_majloc and ruler.isDefault_majfmt)


def set_up_axes(ax: Axes) -> dict[str, str]:
    """The scale of each of x and y that has a scale, limits, ticks, data or a sharer already."""
    return {
        letter: ruler.get_scale()
        for at, (letter, ruler) in enumerate(zip(LETTERS, (ax.xaxis, ax.yaxis), strict=True))
        if ruler.get_scale() != "linear"
        or _is_ticked(ruler)
        or _is_fixed(ax, at)
        or _holds_data(ax, at)
        or len(_sharers(ax, at)) > 1
    }


def inches_of(ax: Axes) -> tuple[float, float]:
    across, up = np.abs(ax.get_window_extent().size) / ax.figure.dpi
    return across, up


def margins_of(ax: Axes, design: Design = _ANY_DESIGN) -> list[float]:
    """The design's blank border in `ax`, as a share of the points' range in x and in y."""
    sides = np.maximum(np.abs(ax.get_window_extent().size), 1)
    border = Grid.of(design).margin * marker_size(design, *sides) / design.size
    share = np.minimum(border / sides, _WIDEST_MARGIN)
    return (share / (1 - 2 * share)).tolist()


def _bare_label(value: float, _: object = None) -> str:
    return number_label(value).replace(",", "")


def _short_label(value: float, _: object = None) -> str:
    factor, letter = next((unit for unit in _THOUSANDS if abs(value) >= unit[0]), (1, ""))
    return number_label(value / factor) + letter


def _scale(ax: Axes, at: int, axis: Axis, unit: Any, restate: bool) -> None:
    ruler = (ax.xaxis, ax.yaxis)[at]
    if ruler.get_scale() != "linear" and not (restate and ruler.get_scale() != axis.scale):
        return
    if not (_holds_data(ax, at) or _is_ticked(ruler)):
        set_axis(ruler, axis, unit)
        if axis.scale == "log":  # minor ticks are slow to make, and the labels show the scale
            ruler.set_minor_locator(NullLocator())
        in_full = getattr(ruler.get_major_formatter(), "func", None) is number_label
        if in_full:
            is_long = axis.high >= _LONG or axis.low <= -_LONG / 10
            ruler.set_major_formatter(_short_label if is_long else _bare_label)
    elif drawable(axis).scale != ruler.get_scale():
        (ax.set_xscale, ax.set_yscale)[at](**scale_keywords(drawable(axis)))
    elif drawable(axis).is_date and not ruler.have_units():
        ruler.axis_date(axis.timezone)


def add_range(ax: Axes, points: Points) -> None:
    """Count the points among the data that the axes' limits hold."""
    corners = in_data_units(points, [0, 1], [0, 1])
    least = corners.max(axis=0)
    for at, (axis, unit) in enumerate(((points.xaxis, points.x), (points.yaxis, points.y))):
        # A log scale that is set later starts at the least positive value.
        if corners[:, at].min() <= 0 < least[at]:
            values = drawable(axis).to_data(unit)
            least[at] = values.min(where=values > 0, initial=least[at])
    ax.update_datalim(np.vstack([corners, least]))


def join_axes(ax: Axes, points: Points, restated: str = "", design: Design = _ANY_DESIGN) -> None:
    """Give `ax` the points' scales, ticks and range, as far as it has none of its own.

    Limits that the view states are set in any case, as is the scale of each letter in `restated`.
    """
    margins, usual = margins_of(ax, design), matplotlib.rcParamsDefault["axes.xmargin"]
    for at, (axis, unit) in enumerate(((points.xaxis, points.x), (points.yaxis, points.y))):
        _scale(ax, at, axis, unit, LETTERS[at] in restated)
        if not _holds_data(ax, at) and (ax.get_xmargin(), ax.get_ymargin())[at] == usual:
            for each in _sharers(ax, at):
                (each.set_xmargin, each.set_ymargin)[at](margins[at])
    add_range(ax, points)
    ax.autoscale_view()
    views = axis_views(points.view)
    for at, (axis, view) in enumerate(zip((points.xaxis, points.yaxis), views, strict=True)):
        if view.lim is not None and not view.pin:
            first, last = (margins[at] * (end is None) for end in view.lim)
            (ax.set_xlim, ax.set_ylim)[at](*drawable(axis).to_data([-first, 1 + last]))
        elif drawable(axis).reverse:
            (ax.xaxis, ax.yaxis)[at].set_inverted(True)
    if points.view.equal:
        # The axes keep their size if their limits are free to give way.
        free = not any(_is_fixed(ax, at) or len(_sharers(ax, at)) > 1 for at in (0, 1))
        twinned = len(twins_of(ax)) > 1
        ax.set_aspect("equal", "datalim" if free or twinned else "box")
    ax.apply_aspect()


def points_in_view(ax: Axes, scene: Scene) -> Points:
    """The points within the limits, by their places in the axes; or the scene's own, if that makes
    little difference or they are streamed."""
    points = scene.points
    if points.stream is not None:
        return points
    moved, (slope, shift) = Layer(ax, scene, _ANY_DESIGN).placed()
    box = ax.get_window_extent()
    slope, shift = slope / box.size, (shift - box.min) / box.size
    fills = (slope >= _FILLING) & (shift >= 0) & (shift + slope <= 1)
    if moved is None and fills.all():
        return points
    held = held_points(scene) if moved is None else moved
    with np.errstate(invalid="ignore", over="ignore"):
        x, y = held.x * slope[0] + shift[0], held.y * slope[1] + shift[1]
    inside = (np.abs(x - 0.5) <= 0.5) & (np.abs(y - 0.5) <= 0.5)
    return replace(held, x=x, y=y, pinned=0).take(inside) if inside.any() else points


def name_unnamed(ax: Axes, points: Points, letters: str = "xy") -> None:
    """Name the axes that have no name yet. As in seaborn, a name shows only where ticks do."""
    rulers = zip(LETTERS, (ax.xaxis, ax.yaxis), (points.xaxis, points.yaxis), strict=True)
    for letter, ruler, axis in rulers:
        if letter in letters and not ruler.get_label_text():
            tick = ruler.majorTicks[0]
            visible = tick.label1.get_visible() or tick.label2.get_visible()
            ruler.set_label_text(shown(axis.name), parse_math=False, usetex=False, visible=visible)
