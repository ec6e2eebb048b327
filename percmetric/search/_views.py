"""The automatic view: each column's best axes, tried together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError
from percmetric.points import (
    LETTERS,
    SAMPLE_ROWS,
    Axis,
    AxisOption,
    AxisView,
    Points,
    View,
    ViewedColumn,
    ViewRequest,
    axis_options,
    axis_views,
    has_few_values,
    in_dates,
    load_points,
    scaled,
    view_of,
)
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, Design, Grid

_LOOKED_AT = 5000


def _options(
    points: Points, at: int, values: Any, free: frozenset[str], is_sample: bool
) -> list[AxisOption]:
    axis, letter = (points.xaxis, points.yaxis)[at], LETTERS[at]
    most = tuning.MOST_PINNED * (f"{letter}lim" in free)
    if is_sample:
        most, values = most * tuning.SAMPLE_CAUTION, np.append(values, [axis.low, axis.high])
    held = axis_views(points.view)[at]
    scale = f"{letter}scale" in free and not axis.is_date
    ends = None if held.lim is None else (axis.low, axis.high)
    first, *others = axis_options(values, held, scale=scale, most_pinned=most, ends=ends)
    return [first, *others[: tuning.AXIS_OPTIONS]]


def _alike(x: AxisOption, y: AxisOption) -> bool:
    leans = x.view.scale == y.view.scale or min(x.low, y.low) >= 0
    return leans and all(option.view.scale != "linear" and option.suited for option in (x, y))


def _bends(xy: tuple[Any, Any], views: Sequence[AxisView]) -> bool:
    """Whether unlike scales would draw a straight line of the points as a curve."""
    if len({(view.scale, view.linthresh) for view in views}) == 1:
        return False
    x, y = (values[:: 1 + len(values) // _LOOKED_AT] for values in xy)
    if len(np.unique(equal := x[x == y])) > tuning.FEW_VALUES:
        return len(equal) >= tuning.ON_THE_DIAGONAL * len(x)
    if views[0].scale == views[1].scale:
        return False
    inner = (x <= np.quantile(x, 0.99)) & (y <= np.quantile(y, 0.99))
    plain = np.array([x[inner], y[inner]])
    with np.errstate(all="ignore"):
        bent = [scaled(v, view.scale, view.linthresh) for v, view in zip(plain, views, strict=True)]
        r = np.abs(np.corrcoef([*plain, *bent]) if inner.sum() > 2 else np.zeros((4, 4)))
    before, after = np.diagonal(r, 1)[::2]
    return bool(before >= tuning.STRAIGHT and 1 - after > tuning.BENT * (1 - before))


def kept_straight(x: ViewedColumn, y: ViewedColumn) -> tuple[ViewedColumn, ViewedColumn]:
    """Two columns for a panel of their own: on one scale, where theirs would bend a line."""
    rows = ~np.isnan(x.plain) & ~np.isnan(y.plain)
    if not rows.any() or not _bends((x.plain[rows], y.plain[rows]), (x.view, y.view)):
        return x, y
    is_positive = min(np.nanmin(x.plain), np.nanmin(y.plain)) > 0
    view = AxisView(
        "log" if is_positive and not (x.column.is_date or y.column.is_date) else "linear"
    )
    return replace(x, view=view), replace(y, view=view)


def _best_pair(xy: tuple[Any, Any], options: list[list[AxisOption]]) -> tuple[AxisOption, ...]:
    pairs = [
        pair for pair in product(*options) if sum(o.pinned for o in pair) <= tuning.MOST_PINNED
    ]
    pairs.sort(key=lambda pair: pair[0].cost + pair[1].cost - tuning.ALIKE_BONUS * _alike(*pair))
    own = options[0][0], options[1][0]
    return next(pair for pair in pairs if pair == own or not _bends(xy, [o.view for o in pair]))


def _hidden(xy: tuple[Any, Any], pair: tuple[AxisOption, ...]) -> float:
    """The share of the points that lie in a marker's cell beside another."""
    x, y = (
        Axis("", each.low, each.high, each.view.scale, linthresh=each.view.linthresh).to_unit(
            values
        )
        for values, each in zip(xy, pair, strict=True)
    )
    return 1 - len(np.unique(Points(x, y).cells(tuning.MARKER_CELLS))) / len(x)


def _uncovers(
    xy: tuple[Any, Any], pair: tuple[AxisOption, ...], plain: tuple[AxisOption, ...]
) -> bool:
    """Whether a plot in which each point is looked at gains by other axes."""
    needed, is_wide = 0.0, False
    for (view, *_), old in zip(pair, plain, strict=True):
        if view == old.view:
            continue
        shorter, longer = sorted([-old.low, old.high])
        is_bent_twice = view.scale == "symlog" and shorter > tuning.TWO_SIDED * longer
        if is_bent_twice and old.room >= tuning.ALL_SQUEEZED:
            return False
        is_long = view.scale == "log" and old.high > tuning.WIDE_SPAN * old.low
        is_crowd = len(xy[0]) >= tuning.CROWD
        is_wide |= old.room < (tuning.CROWD_SQUEEZED if is_crowd else tuning.ALL_SQUEEZED)
        is_wide |= is_long and old.elbow_room < tuning.HALF_SQUEEZED
        needed = max(needed, tuning.UNCOVERED[view.scale])
    return is_wide or _hidden(xy, plain) - _hidden(xy, pair) >= needed


def choose_view(points: Points, free: frozenset[str]) -> View:
    """The best view of `points` that changes only the `free` fields of their own."""
    is_sample = points.stream is not None or points.n > tuning.MOST_ROWS_MAPPED
    if points.stream is None and is_sample:
        points = points.take(np.random.default_rng(0).integers(points.n, size=SAMPLE_ROWS))
    xy = points.values()
    if any(values.min() == values.max() for values in xy):  # points on one line show no relation
        return points.view
    options = [_options(points, at, values, free, is_sample) for at, values in enumerate(xy)]
    if all(o.room >= tuning.PLAINLY_GOOD and o.elbow_room >= tuning.CORNERED for o, *_ in options):
        chosen = [each[0].view for each in options]
    else:
        best, plain = _best_pair(xy, options), tuple(each[0] for each in options)
        is_small = points.n <= 2000
        chosen = [o.view for o in (plain if is_small and not _uncovers(xy, best, plain) else best)]
    if "jitter" in free:
        lattice = all(has_few_values(values, tuning.LATTICE_VALUES) for values in xy)
        most = tuning.VERY_FEW_VALUES if points.hue.kind == "none" else tuning.FEW_VALUES
        chosen = [
            view._replace(jitter=lattice or has_few_values(values, most))
            for view, values in zip(chosen, xy, strict=True)
        ]
    x, y = (
        in_dates(view) if axis.is_date else view
        for view, axis in zip(chosen, (points.xaxis, points.yaxis), strict=True)
    )
    return view_of(x, y, points.view.equal)


def _spans(points: Points) -> tuple[float, float]:
    across, up = (abs(float(np.diff(axis.ends / 2)[0])) for axis in (points.xaxis, points.yaxis))
    return across, up


def _widened(points: Points) -> View:
    """The view, with the shorter axis widened until equal units give a plot of some height."""
    across, up = _spans(points)
    factors = up / tuning.EQUAL_ASPECTS[1] / across, across * tuning.EQUAL_ASPECTS[0] / up
    views: list[AxisView] = list(axis_views(points.view))
    for at, (axis, factor) in enumerate(zip((points.xaxis, points.yaxis), factors, strict=True)):
        if factor > 1 and views[at].lim is None and not axis.is_date:
            first, last = axis.to_data([0.5 - factor / 2, 0.5 + factor / 2]).tolist()
            views[at] = views[at]._replace(lim=(first, last))
    return view_of(views[0], views[1], equal=True)


def equal_aspect(points: Points, width: int) -> float:
    """The aspect at which a unit takes as many pixels up as across."""
    across, up = _spans(points)
    aspect = min(max(up / across, MIN_ASPECT), MAX_ASPECT)
    for _ in range(3):  # the margin depends on the height
        margin = Grid.of(Design(1, 1, aspect, width=width)).margin
        wanted = round((width - 2 * margin) * up / across + 2 * margin) / width
        aspect = min(max(wanted, MIN_ASPECT), MAX_ASPECT)
    if wanted != aspect:
        raise PercmetricError(
            f"Equal units would make a plot {up / across:.3g} times as high as wide, beyond the "
            f"limits of {MIN_ASPECT:g} and {MAX_ASPECT:g}. Change xlim or ylim."
        )
    return aspect


def load_viewed(
    data: Any, request: ViewRequest, *, keep_tails: bool = False, **plot: Any
) -> Points:
    """`load_points` under the view that is asked for. With `keep_tails`, no limits are chosen."""
    free = request.free - {"xlim", "ylim"} if keep_tails or request.view.equal else request.free

    def choose(points: Points) -> View:
        view = choose_view(points, free) if free else points.view
        return _widened(replace(points, view=view)) if view.equal else view

    return load_points(data, view=request.view, choose=choose, **plot)


def on_plain_axes(points: Points) -> Points:
    """The points in memory on linear axes from least to greatest, without their jitter."""
    if points.view == View():
        return points
    units, axes = [], []
    for axis, values in zip((points.xaxis, points.yaxis), points.values(), strict=True):
        if axis.levels:
            places = axis.to_unit(axis.levels)
            nearest = np.abs(axis.to_unit(values)[:, None] - places).argmin(axis=1)
            values = np.array(axis.levels)[nearest]
        axes.append(
            Axis(axis.name, values.min(), values.max(), "linear", axis.is_date, axis.timezone)
        )
        units.append(axes[-1].to_unit(values).clip(0, 1))
    return replace(
        points, x=units[0], y=units[1], xaxis=axes[0], yaxis=axes[1], view=View(), pinned=0,
        unpinned=None, jittered=False, stream=None,
    )  # fmt: skip
