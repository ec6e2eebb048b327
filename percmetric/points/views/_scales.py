"""From a column's values to the unit interval: limits, scales, dates and jitter."""

import math
import numbers
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_number
from percmetric.points._points import Axis, scaled
from percmetric.points._values import NANOSECONDS_A_DAY, Values
from percmetric.points.views._view import PLAIN_AXIS, AxisView, plain_limit

#: A column with more values than this leaves no gaps to fill at the usual widths.
MOST_LEVELS = 200
#: A column is discrete only if each value stands in this many rows on average.
_ROWS_A_LEVEL = 2
#: Automatic jitter reaches this share of a column's rounding step, so that a gap remains.
SHARE_OF_A_STEP = 0.4
#: Shares and percentages end here.
_NATURAL_ENDS = (1, 100)
_ROUNDING = 1e-6
#: Without a stated spread, jitter reaches this share of the way to the nearest value.
_JITTER = 0.35
#: The values that hold this share of the rows set the step of the jitter.
_NEARLY_ALL = 0.98
#: Differences of 64-bit integers below this cannot wrap.
_SAFE_SPAN = 2**62


def _date_limit(what: str, value: Any, timezone: Any) -> int:
    try:
        if not isinstance(value, str):
            raise ValueError
        moment = pd.Timestamp(value)
        if moment is pd.NaT:
            raise ValueError
        if moment.tz is None and timezone is not None:
            moment = moment.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")
    except ValueError:
        raise PercmetricError(
            f"{what} must hold dates such as '2024-01-31', as its column does, not {value!r}."
        ) from None
    ticks = moment.to_datetime64()
    return int(ticks.astype(np.int64)) * int(
        np.timedelta64(1, moment.unit) / np.timedelta64(1, "ns")
    )


def _number_limit(what: str, value: Any) -> float:
    if isinstance(value, str):  # as typed on a command line
        try:
            value = float(value)
        except ValueError:
            raise PercmetricError(f"{what} must hold numbers, not {value!r}.") from None
    number = check_number(what, value)
    return int(value) if isinstance(value, numbers.Integral) and abs(number) > 2**53 else number


def value_on(axis: Axis, what: str, value: Any) -> float:
    """A value that is given as a limit is, in the axis's data units."""
    if axis.is_date:
        return _date_limit(what, plain_limit(what, value), axis.timezone) / NANOSECONDS_A_DAY
    return _number_limit(what, plain_limit(what, value))


@dataclass(frozen=True)
class AxisRequest:
    """What the user asked of an axis. Limits are exact, and in nanoseconds for dates."""

    view: AxisView = PLAIN_AXIS
    low: float | None = None
    high: float | None = None
    reverse: bool = False

    @property
    def log(self) -> bool:
        return self.view.scale == "log"

    @classmethod
    def of(cls, letter: str, view: AxisView, values: Values) -> "AxisRequest":
        if view.scale != "linear" and values.tick:
            raise PercmetricError(f"{letter} holds dates, which cannot go on a {view.scale} axis.")
        # A column without a value does not show whether its limits are numbers or dates.
        if view.lim is None or not values.present().any():
            return cls(view)
        what = f"{letter}lim"
        first, last = (
            None
            if end is None
            else _date_limit(what, end, values.timezone)
            if values.tick
            else _number_limit(what, end)
            for end in view.lim
        )
        if view.scale == "log" and any(end is not None and end <= 0 for end in (first, last)):
            raise PercmetricError(f"{what} must be positive on a log axis.")
        if first is None or last is None or first < last:
            return cls(view, first, last)
        if first == last:
            raise PercmetricError(f"{what} needs two different ends, but is {view.lim}.")
        return cls(view, last, first, reverse=True)

    def admits(self, low: float, high: float) -> bool:
        """Whether every value of a column with this extent is on the axis."""
        return (
            math.isfinite(low)
            and math.isfinite(high)
            and not (self.log and low <= 0)
            and (self.low is None or low >= self.low)
            and (self.high is None or high <= self.high)
        )

    def within(self, values: Values) -> NDArray[np.bool_]:
        """Which values lie within the limits."""
        inside = np.ones(len(values.array), bool)
        whole = values.array.dtype.kind != "f"
        for end, sign in ((self.low, 1), (self.high, -1)):
            if end is not None:
                if whole:
                    end = sign * math.ceil(sign * Fraction(end) / (values.tick or 1))
                inside &= values.array >= end if sign > 0 else values.array <= end
        return inside


class DistinctValues(NamedTuple):
    """The distinct values of a column, and the rows that hold each."""

    values: Values
    counts: NDArray[np.float64]


def distinct_values(
    values: Values, weights: NDArray[np.float64] | None = None
) -> DistinctValues | None:
    """The levels of a column without gaps, or None if there are too many to jitter."""
    if len(pd.unique(values.array[: 10 * MOST_LEVELS])) > MOST_LEVELS:
        return None
    codes, found = pd.factorize(values.array)
    if len(found) > MOST_LEVELS:
        return None
    counts = np.bincount(codes, weights).astype(np.float64)
    return DistinctValues(replace(values, array=found, missing=None), counts)


def _common(counts: NDArray[Any]) -> NDArray[np.intp]:
    """The fewest levels that hold nearly all the rows, rising."""
    by_count = np.argsort(-counts, kind="stable")
    enough = np.searchsorted(counts[by_count].cumsum(), _NEARLY_ALL * counts.sum())
    return np.sort(by_count[: enough + 1])


def _reach(levels: NDArray[np.float64]) -> NDArray[np.float64]:
    gaps = np.diff(levels)
    # Capped at the usual gap, or a lone far value would be thrown across the plot.
    usual = np.quantile(gaps, 0.5, method="lower")
    return _JITTER * np.minimum(np.append(gaps, usual), np.append(usual, gaps)).clip(max=usual)


def _rounding_bands(axis: Axis, values: NDArray[np.float64], spread: float) -> NDArray[np.float64]:
    """The (low, high) around each of the rising values, within what their column could hold."""
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    reach = np.minimum(SHARE_OF_A_STEP * np.minimum(gaps[:-1], gaps[1:]), spread)
    low, high = values - reach, values + reach
    if not axis.is_date and values[0] >= -_ROUNDING * spread:
        low = np.maximum(low, values / 2 if axis.scale == "log" else 0)
        for end in _NATURAL_ENDS:
            high = high.clip(max=end) if values[-1] <= end + _ROUNDING * spread else high
    return np.array([low, high])


def _uniform(rows: NDArray[np.intp], seed: int) -> NDArray[np.float64]:
    """A number in [-1, 1) for each row (SplitMix64), whichever chunk the row comes in."""
    state = rows.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(seed)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(factor)
    return (state >> np.uint64(11)) / 2.0**52 - 1


@dataclass(frozen=True, eq=False)
class Scale:
    """The map of one axis. Each value is mapped by itself, so chunks agree with the whole."""

    low: float
    high: float
    asked: AxisRequest = AxisRequest()
    #: With jitter: the discrete values' unit positions, and the (low, high) of each one's band.
    levels: NDArray[np.float64] | None = None
    bands: NDArray[np.float64] | None = None
    seed: int = 0

    @classmethod
    def of(cls, asked: AxisRequest, extent: tuple[float, float]) -> "Scale":
        """The map of a column with this extent."""
        low = extent[0] if asked.low is None else asked.low
        return cls(low, extent[1] if asked.high is None else asked.high, asked)

    def _inside(self, unit: NDArray[np.float64]) -> NDArray[np.float64]:
        """Unit positions, less the rounding that puts a value at a limit beyond it."""
        if not self.asked.view.pin:
            return unit.clip(0, 1, out=unit)
        return np.where(np.abs(unit - 0.5) < 0.5 + 1e-12, unit.clip(0, 1), unit)

    def _plain(self, values: Values) -> NDArray[np.float64]:
        array, low, high, view = values.array, self.low, self.high, self.asked.view
        if view.scale != "linear":
            low, high = scaled([float(low), float(high)], view.scale, view.linthresh)
            if high - low > 1e-9:  # a narrower log axis is straight, and its logarithms are noise
                unit = scaled(array, view.scale, view.linthresh)
                unit -= low
                unit /= high - low
                return self._inside(unit)
            low, high = self.low, self.high
        if array.dtype.kind != "f":
            start, end = (Fraction(each) / (values.tick or 1) for each in (low, high))
            base, kind = math.ceil(start), np.iinfo(array.dtype)
            if end - start < _SAFE_SPAN and kind.min <= base <= kind.max and not view.pin:
                array, start, end = array - base, start - base, end - base
            low, high = float(start), float(end)
        low, high = float(low), float(high)
        if math.isinf(high - low):
            array, low, high = array / 2, low / 2, high / 2
        unit = np.subtract(array, low, dtype=np.float64)
        unit /= high - low
        return unit if values.array.dtype.kind == "f" else self._inside(unit)

    def _ends(self) -> tuple[float, float]:
        """How far the jitter widens the axis, in plain unit positions."""
        if self.bands is None:
            return 0.0, 1.0
        return min(0.0, self.bands.min()), max(1.0, self.bands.max())

    def unit(self, values: Values, rows: NDArray[np.intp] | None = None) -> NDArray[np.float64]:
        """New unit positions; outside [0, 1] only for values to pin. Jitter needs their `rows`."""
        unit = self._plain(values)
        if self.levels is not None and self.bands is not None and rows is not None:
            level = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, unit)
            first, last = self._ends()
            middle, reach = self.bands.mean(axis=0) - self.levels, np.ptp(self.bands, axis=0) / 2
            unit += middle[level] + reach[level] * _uniform(rows, self.seed) - first
            unit /= last - first
            unit = self._inside(unit)
        return 1 - unit if self.asked.reverse else unit

    def jittered(self, distinct: DistinctValues | None, n: int, seed: int) -> "Scale":
        """This scale with jitter, if the `distinct` values of `n` rows make a discrete column."""
        stated = self.asked.view.spread
        if distinct is None or (stated is None and len(distinct.counts) * _ROWS_A_LEVEL > n):
            return self
        places = self._plain(distinct.values)
        shown = (places >= 0) & (places <= 1)
        levels, merged = np.unique(places[shown], return_inverse=True)
        if len(levels) < 2:
            return self
        reach = _reach(levels)
        common = _common(np.bincount(merged, distinct.counts[shown]))
        # A few rows between the steps, such as 56.3 among whole numbers, must not cramp the rest.
        if len(common) > 1 and common[-1] - common[0] > 3 * len(common):
            reach[common] = _reach(levels[common])
        bands = np.array([levels - reach, levels + reach])
        if stated is not None:
            axis = replace(self.axis("", distinct.values), reverse=False)
            bands = axis.to_unit(_rounding_bands(axis, axis.to_data(levels), stated))
        spread = replace(self, levels=levels, bands=bands, seed=seed)
        with np.errstate(over="ignore", invalid="ignore"):
            axis = spread.axis("", distinct.values)
        fits = (
            math.isfinite(axis.low)
            and math.isfinite(axis.high)
            and (axis.low or not self.asked.log)
        )
        return spread if fits else self

    def axis(self, name: str, like: Values) -> Axis:
        """The axis that leads back to the units of a column `like` this."""
        low, high = (end / (NANOSECONDS_A_DAY if like.tick else 1) for end in (self.low, self.high))
        axis = Axis(
            f"{name} ({like.unit})" if like.unit else name,
            low,
            max(high, math.nextafter(low, math.inf)),
            self.asked.view.scale,
            bool(like.tick),
            like.timezone,
            (round(self.low), round(self.high)) if like.tick else None,
            self.asked.view.linthresh,
            steps=like.steps,
        )
        if self.levels is not None:
            low, high = axis.to_data(self._ends())
            levels = tuple(axis.to_data(self.levels).tolist())
            axis = replace(axis, low=float(low), high=float(high), levels=levels)
        return replace(axis, reverse=self.asked.reverse)
