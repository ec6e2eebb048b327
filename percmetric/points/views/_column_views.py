"""The axes worth trying for one column, how crowded each leaves it, and which a picture may take.

A scale loses nothing, so it comes first. Limits are tried only for a few stray values, or for thin
tails where no scale gives room. The tail that a column leans toward may be the point of the plot,
as a Manhattan plot's hits are, so on a linear axis it is never trimmed.
"""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.points._points import Axis, scaled
from percmetric.points._values import Values
from percmetric.points.views._scales import SHARE_OF_A_STEP, AxisRequest, Scale, distinct_values
from percmetric.points.views._view import PLAIN_AXIS, AxisView

Floats = NDArray[np.float64]

#: About this many values decide whether a column suits a scale.
_SAMPLED = 2000
_WORDS = re.compile(r"[A-Z]{2,}(?![a-z])|pH|dB|[A-Z]?[a-z]+")
#: A word that begins with "log" or "ln", as in logFC or lnwage, but not login, logo or logistics.
_LOGARITHM = re.compile(
    r"(neg|minus|[mn])?log(?!ins?$|on|os?$|out|off|ic|ist|g|s$|book)|ln|(lg|lod|lfc|ph|dbm?)$"
)


class AxisOption(NamedTuple):
    view: AxisView
    #: The values at the axis's ends.
    low: float
    high: float
    #: The share of the axis that the middle 90% of the values take.
    room: float
    #: Crowding plus the price of the departure; lower is better.
    cost: float
    #: The share of the values that lie beyond the limits.
    clipped: float = 0.0
    #: Whether the scale answers to the column's shape, and not only to a far value.
    suited: bool = True
    #: Whether the limits cut into a tail, and not only leave out strays.
    is_trimmed: bool = False

    def to_unit(self, values: Floats) -> Floats:
        axis = Axis("", self.low, self.high, self.view.scale, linthresh=self.view.linthresh)
        return axis.to_unit(values)


def _quantiles(ordered: Floats, *shares: float) -> Floats:
    return ordered[np.rint(np.multiply(shares, len(ordered) - 1)).astype(np.intp)]


def _round_number(value: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = math.floor(math.log10(value))
    step = min((1, 2, 5, 10), key=lambda s: abs(math.log10(s) + power - math.log10(value)))
    return float(f"{step}e{power}")


def rounded_outward(value: float, size: float, upward: bool) -> float:
    """`value` rounded up or down, by at most a twentieth of `size`."""
    digits = -math.floor(math.log10(size / 20))
    return round((math.ceil if upward else math.floor)(value * 10.0**digits) / 10.0**digits, digits)


class _Distribution:
    """A column's finite values in order, with what the options are made from."""

    def __init__(self, values: Floats, max_clipped: float) -> None:
        self.ordered = ordered = np.sort(values)
        self.budget = int(max_clipped * len(ordered))
        rest = ordered
        for value in set(_quantiles(ordered, 0.125, 0.375, 0.625, 0.875).tolist()):
            start, stop = np.searchsorted(rest, value), np.searchsorted(rest, value, "right")
            if tuning.SPIKE * len(ordered) < stop - start < len(rest) - 1:
                rest = np.delete(rest, slice(start, stop))
        self.outer, self.inner = _quantiles(ordered, 0.05, 0.95), _quantiles(rest, 0.25, 0.75)
        if self.outer[0] == self.outer[1]:
            self.outer = np.sort(np.append(self.outer, _quantiles(rest, 0.05, 0.95)))[[0, -1]]
        below, above = np.abs(self.outer - _quantiles(ordered, 0.5))
        #: 1 where the long tail is the upper one, -1 for the lower, and else 0.
        self.leaning = int(above > tuning.LEANING * below) - int(below > tuning.LEANING * above)

    def option(self, view: AxisView, low: float, high: float, price: float) -> AxisOption:
        ends, outer, inner = (
            float(np.diff(scaled(pair, view.scale, view.linthresh))[0])
            for pair in ([low, high], self.outer, self.inner)
        )
        room, half = (outer / ends, inner / ends) if ends > 0 else (0.0, 0.0)
        crowding = (
            max(1 - room / tuning.FILLED, 0)
            + tuning.SQUEEZE_WEIGHT * max(1 - room / tuning.SQUEEZED, 0)
            + tuning.HALF_WEIGHT
            * max(1 - half / tuning.HALF_FILLED, 0)
            * (self.inner[0] < self.inner[1])
        )
        inside = np.searchsorted(self.ordered, high, "right") - np.searchsorted(self.ordered, low)
        clipped = 1 - inside / len(self.ordered)
        suited = price < tuning.SUITED_PRICE
        return AxisOption(view, low, high, room, crowding + price, clipped, suited)

    def scales(self, own: bool) -> list[tuple[str, float | None, float]]:
        """Each scale that keeps every value, with its linear part and its price.

        `own` says that the user asked for symlog.
        """
        ordered = self.ordered
        sizes = np.abs(ordered[:: 1 + len(ordered) // 5000])
        sizes = (
            np.sort(sizes[sizes > 0])
            if sizes.any()
            else np.abs(ordered[[0, -1]]).max(None, keepdims=True)
        )
        squeezed = np.ptp(self.outer) < tuning.SQUEEZED * np.ptp(ordered[[0, -1]])
        around_zero = squeezed and self.outer[0] < 0 < self.outer[1]
        leans_out = self.leaning == np.sign(self.outer.sum()) and (
            squeezed or not has_few_values(ordered)
        )
        unsuited = tuning.UNSUITED_PRICE * (not (around_zero or leans_out))
        found: list[tuple[str, float | None, float]] = [("linear", None, 0.0)]
        if ordered[0] > 0:
            found.append(("log", None, tuning.SCALE_PRICES["log"] + unsuited))
            # Every reader knows a log axis, so symlog is only for where that leaves no room.
            if (
                self.option(AxisView("log"), ordered[0], ordered[-1], 0).room >= tuning.SQUEEZED
                and not own
            ):
                return found
        # Under the median size, the bend piles values up beside 0; on both sides of it, that
        # looks like two clusters.
        two_sided = min(-self.outer[0], self.outer[1]) > np.median(sizes)
        widths: dict[float, float] = {}
        for share, price in tuning.LINEAR_PARTS.items():
            if share >= 0.5 or not two_sided:
                widths.setdefault(_round_number(_quantiles(sizes, share)[0]), price)
        for width, price in widths.items():
            found.append(("symlog", width, tuning.SCALE_PRICES["symlog"] + unsuited + price))
        return found

    def _strays(self, view: AxisView, side: int, gap: float) -> int:
        """How many values on the upper (1) or lower (-1) side stand far apart from the rest."""
        ordered = self.ordered[::-side]
        tail = scaled(ordered[: self.budget + 1], view.scale, view.linthresh)
        rest = np.abs(tail[1:] - scaled(ordered[-1 - self.budget], view.scale, view.linthresh))
        gaps = np.abs(np.diff(tail))
        apart = np.flatnonzero((gaps > gap * rest) & (np.cumsum(gaps > 0) <= tuning.MOST_STRAYS))
        return int(apart[-1]) + 1 if len(apart) else 0

    def _cut(self, view: AxisView, low: float, high: float, price: float) -> list[AxisOption]:
        """The option with round limits just beyond these values, if it cuts few enough."""
        least, greatest = self.ordered[[0, -1]].tolist()
        if not 1e-200 < high - low < 1e200:
            return []
        if low > least:
            low = rounded_outward(
                low, high - low if view.scale == "linear" else abs(low) or 1e-9, False
            )
        if high < greatest:
            high = rounded_outward(
                high, high - low if view.scale == "linear" else abs(high) or 1e-9, True
            )
        lim = low if low > least else None, high if high < greatest else None
        found = self.option(
            view._replace(lim=lim, pin=True), max(low, least), min(high, greatest), price
        )
        return [found] if 0 < round(found.clipped * len(self.ordered)) <= self.budget else []

    def without_strays(self, view: AxisView, price: float, last_resort: bool) -> list[AxisOption]:
        leaning_gap = tuning.LEANING_GAP if last_resort else math.inf
        with np.errstate(invalid="ignore"):
            below, above = (
                self._strays(view, side, leaning_gap if side == self.leaning else tuning.STRAY_GAP)
                for side in (-1, 1)
            )
        return self._cut(
            view, self.ordered[below], self.ordered[-1 - above], price + tuning.PIN_PRICE
        )

    def trimmed(
        self, view: AxisView, price: float, budget: int, any_tail: bool = False
    ) -> list[AxisOption]:
        """The least cut that gives room: of both tails, or of one that even a log cannot tame."""
        at = scaled(self.ordered, view.scale, view.linthresh)
        first, last = scaled(self.outer, view.scale, view.linthresh)
        beyond = np.maximum(first - at, at - last)
        reach = max(
            np.partition(beyond, -budget - 1)[-budget - 1],
            (last - first) * (1 / tuning.TRIMMED_ROOM - 1) / 2,
        )
        kept = np.flatnonzero(beyond <= reach)
        if view.scale == "linear" and not any_tail and (kept[0] == 0 or kept[-1] == len(at) - 1):
            return []
        cut = self._cut(
            view, self.ordered[kept[0]], self.ordered[kept[-1]], price + tuning.TRIM_PRICE
        )
        return [
            o._replace(is_trimmed=True) for o in cut if any_tail or o.room >= tuning.WORTH_TRIMMING
        ]


def axis_options(
    values: Floats,
    held: AxisView = PLAIN_AXIS,
    *,
    scale: bool = True,
    max_clipped: float = tuning.MAX_CLIPPED,
    ends: tuple[float, float] | None = None,
) -> list[AxisOption]:
    """The options for finite `values`: the `held` axis first, and then others from the best on.

    `scale` says whether that may change; limits may with a `max_clipped` above 0. `ends` are the
    held axis's own, where those are not the values'.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        column = _Distribution(values, max_clipped)
        low, high = ends or column.ordered[[0, -1]].tolist()
        scales = [
            (held._replace(scale=name, linthresh=width), price * scale)
            for name, width, price in column.scales(held.scale == "symlog")
            if (scale or name == held.scale) and (name != "log" or low > 0)
        ]
        if held.linthresh is not None:
            scales = [(held, 0.0)]
        options = [column.option(view, low, high, price) for view, price in scales]
        if held.scale == "symlog":
            options.sort(key=lambda each: each.cost)
        is_roomy = options[0].room >= tuning.FILLED + tuning.SQUEEZED and not column.leaning
        if len(values) < tuning.LEAST_VALUES or is_roomy:
            return options[:1]
        no_scale_helps = max(each.room for each in options) < tuning.SQUEEZED
        for view, price in scales if column.budget else ():
            options += column.without_strays(view, price, no_scale_helps)
        # On a scale of a few values, the rare ones at its end are no thin tail.
        if (
            column.budget
            and max(o.room for o in options) < tuning.SQUEEZED
            and not has_few_values(values)
        ):
            for budget in {column.budget, column.budget // 2}:
                for view, price in scales:
                    if price < tuning.SUITED_PRICE and not (view.linthresh and low < 0 < high):
                        options += column.trimmed(view, price, budget)
    return [options[0], *sorted(set(options[1:]), key=lambda each: (each.cost, repr(each)))]


def _is_logarithm(name: str) -> bool:
    return any(_LOGARITHM.match(word.lower()) for word in _WORDS.findall(name))


def true_options(
    name: str, values: Floats, options: list[AxisOption], max_clipped: float = tuning.MAX_CLIPPED
) -> list[AxisOption]:
    """Those of the `axis_options` that keep a picture's promises. The first always does.

    A logarithm is not compressed again, and symlog is the last resort. A log axis that the column
    does not need by itself is not `suited`: only the other axis can call for it.
    """
    held, *others = options
    if held.view.scale != "linear" or not others:
        return options
    with np.errstate(over="ignore", invalid="ignore"):
        column = _Distribution(values, max_clipped)
        least, first, median, last, greatest = _quantiles(
            column.ordered, 0.01, 0.05, 0.5, 0.95, 0.99
        )
        is_skewed = median - least < tuning.SKEWED * (greatest - least)
        room_within_limits = (last - first) / ((greatest - least) or 1)
    if _is_logarithm(name):
        return [held, *(o for o in others if o.view.scale == "linear" and not o.is_trimmed)]
    room = max(option.room for option in options if option.view.scale != "symlog")
    if is_two_sided := min(-first, last) > tuning.TWO_SIDED * max(-first, last):
        needs_symlog = max(room, room_within_limits) < tuning.ONE_LINE
    else:
        needs_symlog = room < tuning.LAST_RESORT
    if is_two_sided and room < tuning.ALL_SQUEEZED and column.budget and not needs_symlog:
        for budget in {column.budget, column.budget * 2 // 3}:
            others += column.trimmed(held.view, 0, budget, any_tail=True)
    needs_log = is_skewed or held.room < tuning.SQUEEZED
    kept = [
        option._replace(suited=needs_log) if option.view.scale == "log" else option
        for option in others
        if {"linear": True, "log": option.suited, "symlog": needs_symlog}[option.view.scale]
    ]
    return [held, *sorted(kept, key=lambda option: option.cost)]


def has_few_values(values: Floats) -> bool:
    """Whether the column is a scale of a few steps, each of which holds several rows."""
    found, most = distinct_values(Values(values)), len(values) / tuning.ROWS_A_VALUE
    return found is not None and len(found.counts) <= min(tuning.FEW_VALUES, most)


def rounding_step(values: Floats) -> float | None:
    """The step to which a column was rounded, if its values repeat and lie on multiples of one."""
    found = distinct_values(Values(values))
    if found is None or not 1 < len(found.counts) <= tuning.MOST_DISTINCT * len(values):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = np.diff(np.sort(found.values.array))
        multiples = gaps / (step := np.quantile(gaps, 0.25, method="lower"))
        is_on_grid = np.abs(multiples - multiples.round()) < tuning.GRID_TOLERANCE
    is_rounded = np.isfinite(step) and is_on_grid.mean() >= tuning.ON_THE_GRID
    return float(f"{step:.6g}") if is_rounded else None


def with_spread(view: AxisView, step: float | None, share: float = 1) -> AxisView:
    """The axis with jitter over this share of what its rounding step allows, if it has one."""
    spread = float(f"{SHARE_OF_A_STEP * (step or 0) * share:.3g}")
    return view._replace(jitter=spread > 0, spread=spread or None)


def in_dates(view: AxisView) -> AxisView:
    """The view with limits in days since 1970 written as dates."""
    if view.lim is None or not view.pin:
        return view
    first, last = (
        end if end is None else f"{np.datetime64(round(end * 86_400), 's')}Z" for end in view.lim
    )
    return view._replace(lim=(first, last))


def column_view(name: str, values: Values, wanted: AxisView | None = None) -> AxisView:
    """A column's automatic axis whatever it is plotted against, as in a matrix. The axis that a
    score has `wanted` is taken if it is linear, or if it keeps a picture's promises."""
    present, is_date = values.floats()[values.present()], bool(values.tick)
    some = np.append(present[:: 1 + len(present) // _SAMPLED], [present.min(), present.max()])

    def allowed(values: Floats) -> list[AxisOption]:
        options = true_options(name, values, axis_options(values, scale=not is_date))
        return [option for option in options if option.suited]

    if wanted is None or (
        wanted.scale != "linear" and all(o.view.scale != wanted.scale for o in allowed(some))
    ):
        wanted = min(allowed(present), key=lambda option: option.cost).view
        wanted = in_dates(wanted) if is_date else wanted
    has_lines = len(np.unique(some)) <= min(tuning.MOST_LINES, len(present) / tuning.ROWS_A_VALUE)
    return with_spread(wanted, rounding_step(present) if has_lines else None)


def column_positions(
    name: str, values: Values, view: AxisView, seed: int = 0
) -> tuple[Floats, Axis]:
    """Each row's place on an axis: from 0 to 1, or outside if beyond the limits; NaN if missing."""
    rows = np.flatnonzero(values.present())
    present = values.take(rows)
    mapping = Scale.of(AxisRequest.of("x", view, present), present.extent())
    if view.jitter:
        mapping = mapping.jittered(distinct_values(present), len(rows), seed)
    unit = np.full(len(values.array), np.nan)
    unit[rows] = mapping.unit(present, rows)
    return unit, mapping.axis(name, present)
