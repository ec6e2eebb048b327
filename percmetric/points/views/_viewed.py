"""A column under its view, once for all its pairs: what its panels show, and what a score sees.

The two differ in the far values. A figure keeps every row, and draws at most 1% at its edge. A
score leaves far values out however many they are, or a typo in a short table would decide it.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.points._points import Axis, Points, scaled
from percmetric.points.loading import LEAST_ROWS, Column
from percmetric.points.views._column_views import (
    axis_options,
    column_positions,
    column_view,
)
from percmetric.points.views._far import FarValues, far_values
from percmetric.points.views._view import AxisView, view_of

Floats = NDArray[np.float64]
#: What a score does with far values: leaves them out; pulls them to just beside the rest, where a
#: far group still stands apart, and leaves out only codes; or keeps them where they are.
FarRule = Literal["drop", "pull", "keep"]

#: The number of quantiles that choose the axis of a column without its far values.
_QUANTILES = 2000
_MARKS = np.array([0, 0.05, 0.25, 0.5, 0.75, 0.95, 1])
#: A column leans where its median lies in this first share of a linear axis.
_LEANING = 0.17
#: On a log or symlog axis, what lies within this share of its length from the rest is not far.
_NEAR = 0.2
_LEAST_POWER = -300


def _places(marks: Floats) -> list[float]:
    first, *_, last = halves = (marks / 2).tolist()
    return [(each - first) / (last - first or 1) for each in halves]


def _evident(ordered: Floats) -> AxisView | None:
    """The axis of finite, rising values, where a few quantiles leave no doubt about it."""
    marks = ordered[np.rint(_MARKS * (len(ordered) - 1)).astype(np.intp)]
    plain = _places(marks)
    # Pair by pair the network would choose. Alone, a column that leans this far is safest on a log.
    if marks[0] >= 0 and marks[3] > 0 and plain[3] < _LEANING:
        view = AxisView("log")
        if marks[0] == 0:  # as like a log axis as its zeros allow
            small = ordered[np.searchsorted(ordered, 0, "right") + len(ordered) // 20]
            width = float(f"1e{max(round(math.log10(small)), _LEAST_POWER)}")
            view = AxisView("symlog", linthresh=width)
        with np.errstate(over="ignore"):
            on_log = _places(scaled(marks, view.scale, view.linthresh))
        if on_log[5] - on_log[1] >= tuning.SQUEEZED and abs(on_log[3] - 0.5) < 0.5 - 1.5 * plain[3]:
            return view
    roomy = plain[5] - plain[1] >= tuning.FILLED and plain[4] - plain[2] >= tuning.FILLED / 2
    return AxisView() if roomy else None


def _automatic(ordered: Floats) -> AxisView:
    return _evident(ordered) or min(axis_options(ordered), key=lambda each: each.cost).view


def _views(ordered: Floats, far: FarValues) -> tuple[AxisView, AxisView]:
    """The axis of all the values, and that of those which are not far."""
    if not far:
        return (view := _automatic(ordered)), view
    body = ordered[~far.among(ordered)]
    view = _automatic(_thinned(body))
    # Slips beside a column that is plainly good without them are no tail, and go to the edge.
    if view == _evident(body) == AxisView() and len(body) >= (1 - tuning.MAX_CLIPPED) * len(
        ordered
    ):
        low, high = (None if body[end] == ordered[end] else float(body[end]) for end in (0, -1))
        return (view if low is high else view._replace(lim=(low, high), pin=True)), view
    return _automatic(ordered), view


def _thinned(ordered: Floats) -> Floats:
    if len(ordered) <= _QUANTILES:
        return ordered
    return ordered[np.rint(np.linspace(0, len(ordered) - 1, _QUANTILES)).astype(np.intp)]


def _ordered(values: Floats) -> Floats:
    ordered = np.sort(values)
    return ordered[: np.searchsorted(ordered, np.inf)]


def _beyond_the_tails(far: FarValues, ordered: Floats, body: Floats, view: AxisView) -> FarValues:
    """Those values that are far on this axis too. A long tail's end is far only on a linear one."""
    axis, ends = Axis("", body[0], body[-1], view.scale, linthresh=view.linthresh), []
    for tail in (ordered[ordered <= body[0]][::-1], ordered[ordered >= body[-1]]):
        with np.errstate(divide="ignore", invalid="ignore"):
            near = np.abs(np.diff(axis.to_unit(tail))) <= _NEAR
        ends.append(float(tail[np.append(near, False).argmin()]))
    return FarValues(ends[0], ends[1], far.codes)


def _without_far(
    values: Floats, ordered: Floats, far: FarValues, view: AxisView
) -> tuple[Floats, Floats]:
    """The places of the values, NaN for the far ones; and the places of the rest, rising."""
    body = ordered[~far.among(ordered)] if far else ordered
    if far and view.scale != "linear":
        far = _beyond_the_tails(far, ordered, body, view)
        body = ordered[~far.among(ordered)]
    values = far.removed(values)
    if view.lim is not None:
        values, body = values.clip(*view.lim), body.clip(*view.lim)
    if view.scale == "linear":
        return values, body
    # And a typo of 0.001 is far only on this one.
    values, body = (scaled(each, view.scale, view.linthresh) for each in (values, body))
    far = far_values(body)._replace(codes=())
    return far.removed(values), body[~far.among(body)]


def judged_values(
    values: Floats, *, rescale: bool = True, far: FarRule = "drop"
) -> tuple[Floats, AxisView]:
    """Where a score sees each value under the automatic view, or NaN; and the column's axis.

    The places are on an even scale with any ends. Without `rescale` that is the values' own.
    """
    ordered = _ordered(values)
    found = far_values(ordered)
    shown, view = _views(ordered, found) if rescale else (AxisView(), AxisView())
    if far == "keep":
        return scaled(values, shown.scale, shown.linthresh), shown
    places, body = _without_far(values, ordered, found, view)
    if far == "pull" and places is not values:
        lost = np.isnan(places) & ~np.isnan(FarValues(codes=found.codes).removed(values))
        low, high = body[[0, -1]].tolist()
        gap = _NEAR * high - _NEAR * low
        beside = np.nan_to_num([low - gap, high + gap])
        places[lost] = beside[(values[lost] > ordered[len(ordered) // 2]).astype(np.intp)]
    return places, shown


@dataclass(frozen=True, eq=False)
class ViewedColumn:
    column: Column
    view: AxisView
    #: The values on an even scale with any ends, NaN where missing.
    plain: Floats
    #: Likewise under the view, and NaN where far.
    judged: Floats
    seed: int = 0

    @classmethod
    def of(
        cls, column: Column, *, auto: bool, far: FarRule = "drop", seed: int = 0
    ) -> "ViewedColumn":
        plain, floats = column.values, column.exact.array.dtype.kind == "f"
        if not floats:  # dates and very large integers, whose differences floats would blur
            plain = column_positions("", column.exact, AxisView())[0]
        if not auto:
            return cls(column, AxisView(), plain, plain)
        judged, view = judged_values(plain, rescale=floats, far=far)
        view = column_view(str(column.name), column.exact, None if column.is_date else view)
        return cls(column, view, plain, judged, seed)

    def take(self, rows: NDArray[np.intp]) -> "ViewedColumn":
        """Some of the rows, under the same view."""
        column = self.column.take(rows)
        plain = column.values if self.plain is self.column.values else self.plain[rows]
        judged = plain if self.judged is self.plain else self.judged[rows]
        return ViewedColumn(column, self.view, plain, judged, self.seed)

    @property
    def name(self) -> Hashable:
        return self.column.name

    @cached_property
    def far(self) -> int:
        """How many values the score leaves out."""
        if self.judged is self.plain:
            return 0
        return int((np.isnan(self.judged) & ~np.isnan(self.plain)).sum())

    @cached_property
    def shown(self) -> tuple[Floats, Axis]:
        """Each row's place from 0 to 1, outside that if beyond the limits; and the axis."""
        with np.errstate(over="ignore"):  # an infinite place is beyond the limits like any other
            return column_positions(str(self.name), self.column.exact, self.view, self.seed)

    def about(self) -> dict[str, Any]:
        """The view in types that JSON holds, as pandas needs of a frame's ``attrs``."""
        view = self.view
        lim = view.lim and [e if e is None or isinstance(e, str) else float(e) for e in view.lim]
        return {
            "scale": view.scale,
            "lim": lim,
            "linthresh": view.linthresh,
            "jitter": bool(view.jitter),
            "far": self.far,
        }


def complete_rows(x: Floats, y: Floats) -> NDArray[np.intp]:
    return np.flatnonzero(~(np.isnan(x) | np.isnan(y)))


def _unit(values: Floats, rows: NDArray[np.intp]) -> Floats | None:
    """These rows from their least value to their greatest; None if those are the same."""
    values = values if len(rows) == len(values) else values[rows]
    low, high = float(values.min()), float(values.max())
    if math.isinf(high - low):
        values, low, high = values / 2, low / 2, high / 2
    return (values - low) / (high - low) if low < high else None


def _with_hue(points: Points, hue: Points | None) -> Points:
    if hue is None:
        return points
    assert points.rows is not None
    own = ("x", "y", "xaxis", "yaxis", "view", "clipped", "unclipped", "jittered")
    return replace(hue.take(points.rows), **{name: getattr(points, name) for name in own})


def unit_plot(x: Floats, y: Floats, hue: Points | None = None) -> Points | None:
    """The rows that have both values, filling the unit square; None if they make no plot."""
    if len(rows := complete_rows(x, y)) < LEAST_ROWS:
        return None
    across, up = _unit(x, rows), _unit(y, rows)
    return None if across is None or up is None else _with_hue(Points(across, up, rows=rows), hue)


def judged_points(x: ViewedColumn, y: ViewedColumn, hue: Points | None = None) -> Points | None:
    """The plot that is scored. Far values stay where there is no plot without them."""
    return unit_plot(x.judged, y.judged, hue) or unit_plot(x.plain, y.plain, hue)


def shown_points(x: ViewedColumn, y: ViewedColumn, hue: Points | None = None) -> Points:
    """The plot that is drawn, on the axes that each column has in all its panels."""
    (across, xaxis), (up, yaxis) = x.shown, y.shown
    rows = complete_rows(across, up)
    places = np.stack([across[rows], up[rows]])
    inside = places.clip(0, 1)
    clipped = int((inside != places).any(axis=0).sum())
    view = view_of(x.view, y.view)
    points = Points(
        inside[0], inside[1], xaxis, yaxis, rows=rows, jittered=bool(view.jitter), view=view,
        clipped=clipped, unclipped=places.T if clipped else None,
    )  # fmt: skip
    return _with_hue(points, hue)
