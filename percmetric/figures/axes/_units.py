"""From a column to the numbers of a matplotlib axis, through that axis's own units."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axis import Axis as Ruler
from matplotlib.category import UnitData
from matplotlib.units import ConversionError
from numpy.typing import ArrayLike, NDArray

from percmetric._errors import PercmetricError
from percmetric.figures.axes._ticks import tick_dates
from percmetric.points import Axis, Values
from percmetric.tables import library_of

Floats = NDArray[np.float64]

#: matplotlib widens limits that are beyond these sizes or closer than this, relative to them.
_SMALLEST, _LARGEST, _NARROWEST = 1e-280, 1e300, 1e-12
#: Its date ticks are reliable down to about a hundredth of a second, in days.
_SHORTEST_DATES = 0.01 / 86_400
_TIME_UNITS = {10**9: "s", 10**6: "ms", 10**3: "us", 1: "ns"}
#: In lengths of an axis. An infinite place has no value.
_FARTHEST = 1e100
_MICROSECONDS_A_DAY = 86_400e6


class TextDateConverter(dates.DateConverter):
    """For dates that came as text, so that later calls can name one as the table does."""

    @staticmethod
    def convert(value: Any, unit: Any, axis: Any) -> Any:
        if pd.api.types.infer_dtype(np.ravel(value)) == "string":
            times = pd.to_datetime(np.ravel(value), format="mixed")
            times = times if times.tz else times.tz_localize(unit)
            return dates.date2num(times.to_pydatetime()).reshape(np.shape(value))[()]
        return dates.date2num(value)


def needs_stand_in(axis: Axis, ruler: Ruler | None = None) -> bool:
    """Whether matplotlib cannot hold the axis's range. On a `ruler` that has units, they decide."""
    size, span = max(abs(axis.low), abs(axis.high)), axis.high / 2 - axis.low / 2
    fits = _SMALLEST < size < _LARGEST and span > _NARROWEST * size
    if axis.scale == "log":
        fits = fits and axis.low > _SMALLEST and np.log10(size) - np.log10(axis.low) < 280
    fits = fits and not (axis.is_date and span < _SHORTEST_DATES)
    return not (fits or (ruler and ruler.have_units()))


def drawable(axis: Axis, ruler: Ruler | None = None) -> Axis:
    """The axis in matplotlib's numbers; or the unit interval, where that must stand in."""
    if needs_stand_in(axis, ruler):
        return Axis(axis.name, 0.0, 1.0)
    low, high, width, *levels = axis.steps * np.array(
        [axis.low, axis.high, axis.linthresh or 0, *axis.levels]
    )
    return replace(axis, low=low, high=high, linthresh=width or None, levels=tuple(levels), steps=1)


def _converted(ruler: Ruler, values: Any, what: str) -> Floats:
    try:
        return np.asarray(ruler.convert_units(values), np.float64)
    except (ConversionError, ValueError):
        raise PercmetricError(
            f"The axis already has other units, and cannot take {what}."
        ) from None


def _of_dates(ruler: Ruler, times: NDArray[np.datetime64], timezone: Any) -> Floats:
    if not ruler.have_units():
        tick_dates(ruler, timezone)
    if library_of(ruler.get_converter()) != "pandas":
        return _converted(ruler, times, "dates")
    # pandas counts periods of the local clock, one date at a time.
    codes, found = pd.factorize(pd.DatetimeIndex(times, tz="UTC").tz_convert(timezone))
    return np.append(_converted(ruler, found, "dates"), np.nan)[codes]


def numbers_of(ruler: Ruler, values: Values) -> Floats:
    """Where ``Axes.scatter`` puts a column's values; not finite where one is missing."""
    if values.tick:
        times = values.array.astype(f"datetime64[{_TIME_UNITS[values.tick]}]")
        times[~values.present()] = np.datetime64("NaT", "s")
        return _of_dates(ruler, times, values.timezone)
    is_plain = values.array.dtype.kind == "f" and values.steps == 1
    return values.array if is_plain else values.floats() * values.steps


def _of_data(ruler: Ruler, axis: Axis, data: Floats) -> Floats:
    if not axis.is_date:
        return data
    times = np.rint(data * _MICROSECONDS_A_DAY).astype("datetime64[us]")
    return _of_dates(ruler, times, axis.timezone)


def numbers_at(ruler: Ruler, axis: Axis, unit: ArrayLike) -> tuple[Floats, Floats]:
    """The numbers of points at unit positions: their own, and with their jitter."""
    axis, at = drawable(axis, ruler), np.asarray(unit, np.float64)
    with np.errstate(over="ignore"):
        data = axis.to_data(at.clip(-_FARTHEST, _FARTHEST))
    if not axis.levels:
        return (numbers := _of_data(ruler, axis, data)), numbers
    levels = np.array(axis.levels)
    even = axis.to_unit(levels) * (way := -1 if axis.reverse else 1)
    own = levels[np.searchsorted((even[1:] + even[:-1]) / 2, way * at)]
    own = np.where(np.abs(at - 0.5) <= 0.5, own, data)  # far values are not jittered
    numbers, stretch = _of_data(ruler, axis, own), np.ptp(_of_data(ruler, axis, levels))
    return numbers, numbers + (data - own) * (stretch / np.ptp(levels))


def has_names(ruler: Ruler) -> bool:
    return isinstance(ruler.get_units(), UnitData)


def fixed_labels(ruler: Ruler) -> dict[str, float]:
    """The place of each label on an axis that was ticked by hand, as a box plot's is."""
    if has_names(ruler) or not isinstance(ruler.get_major_locator(), ticker.FixedLocator):
        return {}
    places = list(ruler.get_majorticklocs())
    return dict(zip(ruler.get_major_formatter().format_ticks(places), places, strict=True))


def places_of_names(ruler: Ruler, names: Sequence[str]) -> Floats:
    """Put names on an axis. Those that it has already keep their places."""
    if not (labels := fixed_labels(ruler)).keys() & set(names):
        is_new = not ruler.have_units()
        if is_new:
            ruler.update_units(list(names))
        places = _converted(ruler, list(names), "names")
        if is_new and ruler is ruler.axes.yaxis:
            ruler.set_inverted(True)  # names read from the top down
    else:
        if new := [name for name in names if name not in labels]:
            labels |= dict(zip(new, max(labels.values()) + 1 + np.arange(len(new)), strict=True))
            ruler.set_ticks(list(labels.values()), list(labels))
        places = np.array([labels[name] for name in names], np.float64)
    for label in ruler.get_ticklabels():
        label.set(parse_math=False, usetex=False)
    return places
