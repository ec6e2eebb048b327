"""Advice on what no design can mend: a few far points that squeeze the rest into a corner."""

import numpy as np

from percmetric._errors import warn
from percmetric.points._points import Points

#: Points are squeezed when all but these tails take less than this share of an axis.
_TAIL, _SQUEEZED = 0.025, 0.15
_LEAST_POINTS = 20
_MOST_LOOKED_AT = 20_000


def advise(points: Points) -> None:
    """Suggest a log scale or limits for each squeezed axis. Nothing is ever clipped unasked."""
    if len(points.x) < _LEAST_POINTS:
        return
    for name, unit, axis in (("x", points.x, points.xaxis), ("y", points.y, points.yaxis)):
        some = unit[:: 1 + len(unit) // _MOST_LOOKED_AT]
        low, high = np.quantile(some, [_TAIL, 1 - _TAIL], method="nearest")
        if not 0 < high - low < _SQUEEZED:
            continue
        room = (high - low) / 4
        first, last = axis.to_data([max(low - room, 0), min(high + room, 1)])
        digits = 3 + int(np.log10(max(abs(first), abs(last)) / (last - first or 1) + 1))
        fixes = [
            f"{name}lim" if axis.is_date else f"{name}lim=({first:.{digits}g}, {last:.{digits}g})"
        ]
        if axis.scale == "linear" and axis.low > 0 and not axis.is_date:
            fixes.insert(0, f"{name}scale='log'")
        warn(
            f"A few far values of {axis.name!r} squeeze {1 - 2 * _TAIL:.0%} of the points into "
            f"{max(high - low, 0.01):.0%} of the {name} axis. Try {' or '.join(fixes)}."
        )
