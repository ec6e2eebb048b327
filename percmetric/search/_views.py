"""The automatic view: each column's best axes, tried together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError
from percmetric.points import (
    LETTERS,
    SAMPLE_ROWS,
    SHARE_OF_A_STEP,
    Axis,
    AxisOption,
    AxisView,
    Points,
    View,
    ViewRequest,
    axis_options,
    axis_views,
    in_dates,
    load_points,
    rounding_step,
    true_options,
    view_of,
    with_spread,
)
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, Design, Grid, suited_size
from percmetric.search._relation import LOOKED_AT, Relation

Floats = NDArray[np.float64]

_PANELS_ASKED = 5
_GOLDEN = (5**0.5 - 1) / 2


def _options(
    points: Points, at: int, values: Any, free: frozenset[str], is_sample: bool
) -> list[AxisOption]:
    axis, letter = (points.xaxis, points.yaxis)[at], LETTERS[at]
    most = tuning.MAX_CLIPPED * (f"{letter}lim" in free)
    if is_sample:
        most, values = most * tuning.SAMPLE_CAUTION, np.append(values, [axis.low, axis.high])
    held = axis_views(points.view)[at]
    scale = f"{letter}scale" in free and not axis.is_date
    ends = None if held.lim is None else (axis.low, axis.high)
    options = axis_options(values, held, scale=scale, max_clipped=most, ends=ends)
    first, *others = true_options(axis.name, values, options, most)
    return [first, *others[: tuning.AXIS_OPTIONS]]


def _fits_limits(xy: tuple[Floats, Floats], pair: Sequence[AxisOption], most: float) -> bool:
    """Whether at most this share of the points lie beyond the limits, and no change of either sign
    is cut off that is extreme on the other axis too, as a volcano's hits are."""
    if pair[0].clipped + pair[1].clipped <= most and not any(o.is_trimmed for o in pair):
        return True
    beyond = [(values < o.low) | (values > o.high) for values, o in zip(xy, pair, strict=True)]
    for option, cut, other in zip(pair, beyond, xy[::-1], strict=True):
        if option.is_trimmed and option.low < 0 < option.high:
            low, high = np.quantile(other[:: 1 + len(other) // LOOKED_AT], [0.05, 0.95])
            if np.mean((other[cut] < low) | (other[cut] > high)) > tuning.SHARED_TAIL:
                return False
    return bool(np.mean(beyond[0] | beyond[1]) <= most)


@np.errstate(all="ignore")
def _best_pair(
    xy: tuple[Floats, Floats], options: list[list[AxisOption]], most: float
) -> Sequence[AxisOption]:
    """The least crowded pair of axes that bends no straight line."""
    held: tuple[AxisOption, ...] = options[0][0], options[1][0]
    if all(option.view.scale == "linear" for each in options for option in each[1:]):
        relation = None
    else:
        relation = Relation(*xy)
    best, least = held, held[0].cost + held[1].cost
    for pair in product(*options):
        views, cost = [option.view for option in pair], pair[0].cost + pair[1].cost
        if (
            pair == held
            or cost - 2 * tuning.ALIKE_BONUS >= least
            or not _fits_limits(xy, pair, most)
        ):
            continue
        if relation is not None and [v.scale for v in views] != [o.view.scale for o in held]:
            both_logs = all(view.scale == "log" for view in views)
            if all(view.linthresh for view in views) and relation.has_like_units:
                views = [v._replace(linthresh=max(w.linthresh or 0 for w in views)) for v in views]
                pair = tuple(o._replace(view=view) for o, view in zip(pair, views, strict=True))
            if relation.is_bent(views):
                continue
            is_needed = [o.suited for o in pair if o.view.scale == "log"]
            if is_needed and relation.is_straightened(views):
                cost -= tuning.ALIKE_BONUS
            elif is_needed and not any(is_needed):
                continue
            cost -= tuning.ALIKE_BONUS * both_logs
        if cost < least:
            best, least = pair, cost
    return best


def _stacks(xy: Sequence[Floats], pair: Sequence[AxisOption]) -> NDArray[np.intp]:
    """The number of points at each place that holds any. A place is about a marker wide."""
    x, y = (option.to_unit(values) for values, option in zip(xy, pair, strict=True))
    counts = np.bincount(Points(*np.nan_to_num([x, y]).clip(0, 1)).cells(tuning.MARKER_CELLS))
    return counts[counts > 0]


def _step_share(step: float | None, values: Floats, option: AxisOption) -> float:
    """The share of the axis that a rounding step takes, where the middle values lie."""
    middle = np.median(values[:: 1 + len(values) // LOOKED_AT])
    return float(np.diff(option.to_unit(middle + np.array([0, step])))[0]) if step else 0.0


@np.errstate(all="ignore")
def _spread(
    points: Points, xy: tuple[Floats, Floats], pair: Sequence[AxisOption], named: str
) -> list[AxisView]:
    """The axes, with jitter in each rounded column whose stacks would hide their counts.

    They do where markers are few enough to be counted, or where the places are too few for shading
    to read as a density. Jitter is no wider than the stacks need, and every bound is gradual, so
    that one more row changes little.
    """
    steps = [1.0 if k in named else rounding_step(v) for k, v in zip(LETTERS, xy, strict=True)]
    views = [option.view for option in pair]
    is_lattice = all(steps)
    shares = [_step_share(*each) for each in zip(steps, xy, pair, strict=True)]
    # A step under a marker's width leaves no gap to spread into.
    steps = [s if w * tuning.MARKER_CELLS > 1 else None for s, w in zip(steps, shares, strict=True)]
    if not any(steps):
        return views
    stacks, colours = _stacks(xy, pair), min(max(len(points.classes), 1), tuning.MOST_COLOURS)
    need = float(np.interp(points.n, tuning.COUNTABLE, (1, 0)))
    if is_lattice or colours > 1:  # shading shows the counts along a line, but not its classes
        need = max(need, float(np.interp(len(stacks) / colours, tuning.FEW_PLACES, (1, 0))))
    if not (need or named):
        return views
    order, gains = np.lexsort(xy), []
    x, y = (values[order] for values in xy)
    for at, step in enumerate(steps):
        # Evenly through the step, and the same for any order of the rows.
        shift = SHARE_OF_A_STEP * (step or 0) * (2 * (np.arange(len(x)) * _GOLDEN % 1) - 1)
        after = _stacks((x + shift * (at == 0), y + shift * (at == 1)), pair)
        gains.append(float(np.interp(1 - len(stacks) / len(after), tuning.UNCOVERED, (0, 1))))
    marker = suited_size(points.n, tuning.USUAL_SIDE, singly=True) / tuning.USUAL_SIDE
    depth = float(stacks @ stacks / len(x)) ** (1 / max(sum(gains), 1))
    reach = tuning.STACK_REACH * depth * marker
    reach -= (1 - min(gains)) * max(reach - tuning.WIDEST_STRIP, 0)
    for at, (step, gain, share) in enumerate(zip(steps, gains, shares, strict=True)):
        if LETTERS[at] in named:  # names have no impossible place, and no units
            views[at] = views[at]._replace(jitter=gain > 0)
        elif step:
            wanted = min(reach / (SHARE_OF_A_STEP * share), 1)
            views[at] = with_spread(views[at], step, need * gain * wanted)
    return views


def choose_view(points: Points, request: ViewRequest) -> View:
    """The best view of `points` that changes only the request's free fields of their own."""
    is_sample = points.stream is not None or points.n > tuning.MOST_ROWS_MAPPED
    if points.stream is None and is_sample:
        points = points.take(np.random.default_rng(0).integers(points.n, size=SAMPLE_ROWS))
    xy, free = points.values(), request.free
    if any(values.min() == values.max() for values in xy):  # points on one line show no relation
        axes = zip((points.xaxis, points.yaxis), axis_views(points.view), strict=True)
        options = [[AxisOption(view, axis.low, axis.high, 0, 0)] for axis, view in axes]
    else:
        options = [_options(points, at, values, free, is_sample) for at, values in enumerate(xy)]
    pair = _best_pair(xy, options, tuning.MAX_CLIPPED * (tuning.SAMPLE_CAUTION if is_sample else 1))
    views = _spread(points, xy, pair, request.named) if "jitter" in free else [o.view for o in pair]
    x, y = (
        in_dates(view) if axis.is_date else view
        for view, axis in zip(views, (points.xaxis, points.yaxis), strict=True)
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
    if keep_tails or request.view.equal:
        request = request.without("xlim", "ylim")

    def scales(view: View) -> tuple[str, str]:
        return view.xscale, view.yscale

    def choose(points: Points) -> View:
        view = choose_view(points, request) if request.free else points.view
        if (
            request.panels
            and request.free & {"xscale", "yscale"}
            and scales(view) != scales(points.view)
        ):
            # Panels with their own limits need no scale for the differences between them.
            fullest = sorted(request.panels(points), key=lambda panel: -panel.n)[:_PANELS_ASKED]
            agree = [
                scales(choose_view(each, request)) == scales(view) for each in fullest if each.n
            ]
            if 2 * sum(agree) <= len(agree):
                view = choose_view(points, request.without("xscale", "yscale"))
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
        points, x=units[0], y=units[1], xaxis=axes[0], yaxis=axes[1], view=View(), clipped=0,
        unclipped=None, jittered=False, stream=None,
    )  # fmt: skip
