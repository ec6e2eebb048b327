"""Advice on what no design can mend: a few far points that squeeze the rest into a corner."""

import numpy as np

from percmetric import _tuning as tuning
from percmetric._errors import warn
from percmetric.points._points import Points
from percmetric.points.views._codes import NO_DATE
from percmetric.points.views._column_views import (
    AxisOption,
    axis_options,
    rounded_outward,
    true_options,
)
from percmetric.points.views._far import far_values
from percmetric.points.views._view import LETTERS, axis_views

#: Points are squeezed when all but these tails take less than this share of an axis.
_TAIL, _SQUEEZED = 0.025, 0.15
_LEAST_POINTS = 20
_MOST_LOOKED_AT = 20_000


def _brief(end: float, option: AxisOption, upward: bool) -> str:
    size = option.high - option.low if option.view.scale == "linear" else abs(end) or 1.0
    return f"{rounded_outward(end, size, upward):.15g}"


def _fixes(points: Points, at: int) -> list[str]:
    """The arguments that would give an axis room, by the rules of the automatic view."""
    letter, axis, held = LETTERS[at], (points.xaxis, points.yaxis)[at], axis_views(points.view)[at]
    values = axis.to_data((points.x, points.y)[at])
    options = axis_options(values, held, scale=held.scale == "linear" and not axis.is_date)
    first, *others = true_options(axis.name, values, options)
    better = [option for option in others if option.cost < first.cost]
    scales = [f"{letter}scale={o.view.scale!r}" for o in better if not o.clipped]
    limits = [
        f"{letter}lim"
        if axis.is_date
        else f"{letter}lim=({_brief(o.low, o, False)}, {_brief(o.high, o, True)})"
        for o in better
        if o.view.scale == held.scale and o.clipped
    ]
    return scales[:1] + limits[:1]


def _warn_of_no_date(points: Points) -> None:
    for axis in (points.xaxis, points.yaxis):
        if axis.is_date and axis.high >= NO_DATE:
            warn(
                f"{axis.name!r} has dates in the year 9999. If they are a code for a missing date, "
                "replace them with NaT, or give them as --missing."
            )


def advise(points: Points) -> None:
    """Suggest a scale or limits for each squeezed axis. Nothing is ever clipped unasked."""
    _warn_of_no_date(points)
    if len(points.x) < _LEAST_POINTS:
        return
    for at, (unit, axis) in enumerate(((points.x, points.xaxis), (points.y, points.yaxis))):
        some = unit[:: 1 + len(unit) // _MOST_LOOKED_AT]
        low, high = np.quantile(some, [_TAIL, 1 - _TAIL], method="nearest")
        if 0 < high - low < _SQUEEZED:
            fixes = _fixes(points, at)
            warn(
                f"A few far values of {axis.name!r} squeeze {1 - 2 * _TAIL:.0%} of the points into "
                f"{max(high - low, 0.01):.0%} of the {LETTERS[at]} axis."
                + f" Setting view='auto' gives them room. Try {' or '.join(fixes)}."
                * bool(fixes)
            )


def warn_of_codes(points: Points) -> None:
    """Name a repeated far value that is in too many rows for an automatic view to set it aside."""
    _warn_of_no_date(points)
    for unit, axis in ((points.x, points.xaxis), (points.y, points.yaxis)):
        some = np.sort(unit[:: 1 + len(unit) // _MOST_LOOKED_AT])
        low, high = np.quantile(some, [0.25, 0.75]) if len(some) else (0, 1)
        if axis.scale != "linear" or axis.is_date or high - low > _SQUEEZED:
            continue
        values = np.sort(axis.to_data(some))
        for code in far_values(values).codes:
            if (share := np.mean(values == code)) > tuning.MAX_CLIPPED:
                warn(
                    f"{share:.0%} of {axis.name!r} is {code:.10g}, far from the rest. If that is a "
                    "code for a missing value, replace it with NaN, or give it as --missing."
                )
