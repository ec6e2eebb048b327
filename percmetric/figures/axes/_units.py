"""From a column to the numbers of a matplotlib axis, through that axis's own units."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axis import Axis as MplAxis
from matplotlib.units import ConversionError
from numpy.typing import ArrayLike, NDArray

from percmetric._errors import PercmetricError
from percmetric.figures.axes._ticks import tick_dates
from percmetric.points import Axis, Values
from percmetric.tables import library_of

Floats = NDArray[np.float64]

# matplotlib widens limits that are smaller, larger or closer together than these.
_MIN_MAGNITUDE = 1e-280
_MAX_MAGNITUDE = 1e300
_MIN_RELATIVE_SPAN = 1e-12
#: Its date ticks are unreliable below about a hundredth of a second.
_MIN_SPAN_DAYS = 0.01 / 86_400
_TIME_UNITS = {10**9: "s", 10**6: "ms", 10**3: "us", 1: "ns"}
#: Positions are clipped to this many axis lengths, since infinity converts to no data value.
_MAX_POSITION = 1e100
_MICROSECONDS_A_DAY = 86_400e6


class TextDateConverter(dates.DateConverter):
    """A date converter that also accepts text, so later calls can give dates as the table does."""

    @staticmethod
    def convert(value: Any, unit: Any, axis: Any) -> Any:
        if pd.api.types.infer_dtype(np.ravel(value)) == "string":
            times = pd.to_datetime(np.ravel(value), format="mixed")
            times = times if times.tz else times.tz_localize(unit)
            return dates.date2num(times.to_pydatetime()).reshape(np.shape(value))[()]
        return dates.date2num(value)


def needs_stand_in(axis: Axis, mpl_axis: MplAxis | None = None) -> bool:
    """Whether matplotlib cannot represent the axis's range. False if `mpl_axis` has units."""
    size, span = max(abs(axis.low), abs(axis.high)), axis.high / 2 - axis.low / 2
    fits = _MIN_MAGNITUDE < size < _MAX_MAGNITUDE and span > _MIN_RELATIVE_SPAN * size
    if axis.scale == "log":
        fits = fits and axis.low > _MIN_MAGNITUDE and np.log10(size) - np.log10(axis.low) < 280
    fits = fits and not (axis.is_date and span < _MIN_SPAN_DAYS)
    return not (fits or (mpl_axis and mpl_axis.have_units()))


def drawable(axis: Axis, mpl_axis: MplAxis | None = None) -> Axis:
    """The axis in matplotlib's numbers, or from 0 to 1 if matplotlib cannot represent its range."""
    if needs_stand_in(axis, mpl_axis):
        return Axis(axis.name, 0.0, 1.0)
    low, high, width, *levels = axis.steps * np.array(
        [axis.low, axis.high, axis.linthresh or 0, *axis.levels]
    )
    return replace(axis, low=low, high=high, linthresh=width or None, levels=tuple(levels), steps=1)


def converted(mpl_axis: MplAxis, values: Any, what: str) -> Floats:
    try:
        return np.asarray(mpl_axis.convert_units(values), np.float64)
    except (ConversionError, ValueError):
        raise PercmetricError(
            f"The axis already has other units, and cannot take {what}."
        ) from None


def _convert_dates(mpl_axis: MplAxis, times: NDArray[np.datetime64], timezone: Any) -> Floats:
    if not mpl_axis.have_units():
        tick_dates(mpl_axis, timezone)
    if library_of(mpl_axis.get_converter()) != "pandas":
        return converted(mpl_axis, times, "dates")
    # pandas counts periods of the local clock, one date at a time.
    codes, found = pd.factorize(pd.DatetimeIndex(times, tz="UTC").tz_convert(timezone))
    return np.append(converted(mpl_axis, found, "dates"), np.nan)[codes]


def numbers_of(mpl_axis: MplAxis, values: Values) -> Floats:
    """Where ``Axes.scatter`` puts a column's values; not finite where one is missing."""
    if values.tick:
        times = values.array.astype(f"datetime64[{_TIME_UNITS[values.tick]}]")
        times[~values.present()] = np.datetime64("NaT", "s")
        return _convert_dates(mpl_axis, times, values.timezone)
    is_plain = values.array.dtype.kind == "f" and values.steps == 1
    return values.array if is_plain else values.floats() * values.steps


def _convert_data(mpl_axis: MplAxis, axis: Axis, data: Floats) -> Floats:
    if not axis.is_date:
        return data
    times = np.rint(data * _MICROSECONDS_A_DAY).astype("datetime64[us]")
    return _convert_dates(mpl_axis, times, axis.timezone)


def numbers_at(mpl_axis: MplAxis, axis: Axis, unit: ArrayLike) -> tuple[Floats, Floats]:
    """Convert positions from 0 to 1 to matplotlib's numbers, without and with their jitter."""
    axis, at = drawable(axis, mpl_axis), np.asarray(unit, np.float64)
    with np.errstate(over="ignore"):
        data = axis.to_data(at.clip(-_MAX_POSITION, _MAX_POSITION))
    if not axis.levels:
        return (numbers := _convert_data(mpl_axis, axis, data)), numbers
    levels = np.array(axis.levels)
    even = axis.to_unit(levels) * (way := -1 if axis.reverse else 1)
    own = levels[np.searchsorted((even[1:] + even[:-1]) / 2, way * at)]
    own = np.where(np.abs(at - 0.5) <= 0.5, own, data)  # far values are not jittered
    numbers, stretch = (
        _convert_data(mpl_axis, axis, own),
        np.ptp(_convert_data(mpl_axis, axis, levels)),
    )
    return numbers, numbers + (data - own) * (stretch / np.ptp(levels))
