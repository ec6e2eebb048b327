"""The automatic view: each column's best axes, tried together and judged as pictures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from percmetric._errors import PercmetricError
from percmetric.points import (
    FEW_VALUES,
    LETTERS,
    MOST_PINNED,
    Axis,
    AxisOption,
    AxisView,
    Points,
    View,
    ViewRequest,
    axis_options,
    axis_views,
    has_few_values,
    in_dates,
    load_points,
    view_of,
)
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, Design, Grid
from percmetric.search._metrics import load_metric

#: What some pairs of axes cost beside their crowding, from the values and from each pair's plot.
Judge = Callable[[tuple[Any, Any], list[tuple[AxisOption, ...]], list[Points]], Any]

#: What the learned score of the relation counts for.
_RELATION = 1.5
#: Axes on which the middle 90% of the points take this share need no second look, unless half
#: of them lie within the second share.
_PLAINLY_GOOD, _CORNERED = 0.35, 0.02
#: Two axes that are both compressed keep a power law straight, and are learned at one go.
_ALIKE_BONUS = 0.2
#: Options kept for each axis, beside the held one.
_OPTIONS = 3
#: Views that cost this much more than the best by crowding alone are not looked at.
_REACH = 0.6
#: Each view is judged on this many points.
_JUDGED_POINTS = 4000
#: No more views than this are looked at, which bounds the time.
_MOST_JUDGED = 6
#: A streamed table's sample only estimates what lies beyond a limit.
_SAMPLE_CAUTION = 0.85
#: Jitter blurs the values, and on a fine lattice shading shows the stacks without it. So it is for
#: two columns of at most the first number of values, or for one column of at most the second.
#: Stacks hide a hue, so with one it is for any column of few values.
_LATTICE_VALUES, _VERY_FEW_VALUES = 5, 3
#: Equal units give a plot no flatter or taller than this; the shorter axis is widened to fit.
_EQUAL_ASPECTS = (0.25, 4.0)


def _options(points: Points, at: int, values: Any, free: frozenset[str]) -> list[AxisOption]:
    axis, letter = (points.xaxis, points.yaxis)[at], LETTERS[at]
    most = MOST_PINNED * (f"{letter}lim" in free)
    if points.stream is not None:
        most, values = most * _SAMPLE_CAUTION, np.append(values, [axis.low, axis.high])
    held = axis_views(points.view)[at]
    scale = f"{letter}scale" in free and not axis.is_date
    ends = None if held.lim is None else (axis.low, axis.high)
    first, *others = axis_options(values, held, scale=scale, most_pinned=most, ends=ends)
    return [first, *others[:_OPTIONS]]


def _some(x: Any, y: Any) -> tuple[Any, Any]:
    """Points that stand for all, whatever the order of a table of ordinary length."""
    x, y = (values[:: 1 + len(values) // (25 * _JUDGED_POINTS)] for values in (x, y))
    if len(x) <= _JUDGED_POINTS:
        return x, y
    rows = np.argsort(x + y * math.pi)[np.linspace(0, len(x) - 1, _JUDGED_POINTS).astype(np.intp)]
    return x[rows], y[rows]


def _placed(xy: tuple[Any, Any], pair: tuple[AxisOption, ...]) -> Points:
    x, y = (
        Axis("", o.low, o.high, o.view.scale, linthresh=o.view.linthresh).to_unit(v).clip(0, 1)
        for o, v in zip(pair, xy, strict=True)
    )
    return Points(x, y)


def _alike(x: AxisOption, y: AxisOption) -> bool:
    return all(option.view.scale != "linear" and option.suited for option in (x, y))


def by_relation(_: Any, __: Any, plots: list[Points]) -> Any:
    return -_RELATION * load_metric("image").score(plots)


def _best_pair(
    xy: tuple[Any, Any], options: list[list[AxisOption]], judges: Sequence[Judge]
) -> tuple[AxisOption, ...]:
    pairs = [pair for pair in product(*options) if sum(o.pinned for o in pair) <= MOST_PINNED]
    costs = np.array([x.cost + y.cost - _ALIKE_BONUS * _alike(x, y) for x, y in pairs])
    if (
        costs.argmin() == 0
    ):  # the network chooses among better views; it does not argue for a change
        return pairs[0]
    near = np.argsort(costs, kind="stable")[:_MOST_JUDGED]
    near = near[costs[near] <= costs.min() + _REACH]
    pairs, costs = [pairs[at] for at in near], costs[near]
    if len(pairs) > 1:
        xy = _some(*xy)
        plots = [_placed(xy, pair) for pair in pairs]
        costs += sum(judge(xy, pairs, plots) for judge in judges)
    return pairs[int(costs.argmin())]


def choose_view(
    points: Points, free: frozenset[str], judges: Sequence[Judge] = (by_relation,)
) -> View:
    """The best view of `points` that changes only the `free` fields of their own."""
    xy = points.values()
    if any(values.min() == values.max() for values in xy):  # points on one line show no relation
        return points.view
    options = [_options(points, at, values, free) for at, values in enumerate(xy)]
    if all(o.room >= _PLAINLY_GOOD and o.elbow_room >= _CORNERED for o, *_ in options):
        chosen = [each[0].view for each in options]
    else:
        chosen = [option.view for option in _best_pair(xy, options, judges)]
    if "jitter" in free:
        lattice = all(has_few_values(values, _LATTICE_VALUES) for values in xy)
        most = _VERY_FEW_VALUES if points.hue.kind == "none" else FEW_VALUES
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
    factors = up / _EQUAL_ASPECTS[1] / across, across * _EQUAL_ASPECTS[0] / up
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
