"""Round ticks in the data's units, on any scale, that stay apart at any size and zoom."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axis import Axis as MplAxis

from percmetric.points import Axis

_MAX_INTERVALS = 9
#: The digits that fit in the space that matplotlib allows for one tick.
_CHARACTERS_PER_TICK = 4.5
#: On a log axis, numbers outside this range are written as powers of ten.
_POSITIONAL_RANGE = (1e-4, 1e15)
#: Labels are abbreviated, as in 20k, since a figure without a layout has no room for long ones.
_ABBREVIATE_FROM = 1e4
_MAX_ABBREVIATED_LENGTH = 5
_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_DECADE_STEPS = (1, 2, 3, 5, 10, 20, 50, 100)
#: On a log axis: the digits ticked in each decade, and how many decades apart.
_LOG_SERIES = (((1, 2, 5), 1), ((1, 3), 1), *(((1,), step) for step in _DECADE_STEPS))


def number_label(value: float) -> str:
    return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")


def _positional(value: float) -> str:
    return np.format_float_positional(value + 0.0, 12, fractional=False, trim="-")


def _abbreviated(value: float) -> str:
    factor, letter = next((unit for unit in _SUFFIXES if abs(value) >= unit[0]), (1, ""))
    return _positional(value / factor) + letter


def _as_power(value: float) -> str:
    digits, power = f"{value:.9e}".split("e")
    factor = {"1": "", "-1": "-"}.get(digits := _positional(float(digits)), digits + r"\times")
    return rf"$\mathdefault{{{factor}10^{{{int(power)}}}}}$" if value else "0"


class NumberFormatter(ticker.ScalarFormatter):
    """matplotlib's labels, on any scale, with 20k for 20000 until ``ticklabel_format`` is used.

    Values are divided by `steps` first, as when durations in nanoseconds are labelled in seconds.
    """

    def __init__(self, steps: float = 1) -> None:
        super().__init__()
        self._steps, self._user_formatted = steps, False
        self._write: Any = None

    def set_scientific(self, b: bool) -> None:
        super().set_scientific(b)
        self._user_formatted = True

    def set_powerlimits(self, lims: tuple[int, int]) -> None:
        super().set_powerlimits(lims)
        self._user_formatted = True

    def set_locs(self, locs: Any) -> None:
        assert isinstance(self.axis, MplAxis)
        super().set_locs(locs)
        low, high = sorted(self.axis.get_view_interval())
        sizes = [abs(at) / self._steps for at in locs if at and low <= at <= high] or [1.0]
        is_own = self.axis.get_scale() != "linear" or self._steps != 1
        self._write = _positional if is_own else None
        if self._user_formatted:
            return
        if min(sizes) < _POSITIONAL_RANGE[0] or max(sizes) >= _POSITIONAL_RANGE[1]:
            self._write = _as_power if is_own else None
        elif max(sizes) >= _ABBREVIATE_FROM:
            longest = max(len(_abbreviated(size)) for size in sizes)
            self._write = _abbreviated if longest <= _MAX_ABBREVIATED_LENGTH else self._write

    def __call__(self, x: float, pos: int | None = None) -> str:
        if self._write is None:
            return super().__call__(x, pos)
        label = self._write(x / self._steps)
        return str(label if "$" in label else self.fix_minus(label))

    def get_offset(self) -> str:
        return "" if self._write else super().get_offset()


class RoundLocator(ticker.MaxNLocator):
    """The finest round numbers whose labels fit, and no more than ``locator_params`` allows."""

    _most = _MAX_INTERVALS

    def set_params(self, **given: Any) -> None:
        most = given.pop("numticks", given.get("nbins"))
        if not isinstance(most, str | None):
            self._most = int(most)
        super().set_params(**given)

    def __call__(self) -> Any:
        assert isinstance(self.axis, MplAxis)
        low, high = sorted(self.axis.get_view_interval())
        nearest = max(low, -high, getattr(self.axis.get_transform(), "linthresh", low))
        # A short stretch of a log axis is nearly linear.
        by_decades = self.axis.get_scale() != "linear" and 0 < 6 * nearest < max(-low, high)
        for ticks in self._decades(low, high, nearest) if by_decades else self._evenly(low, high):
            if self._fit([tick for tick in ticks if low <= tick <= high], low, high):
                break
        return np.array(ticks)

    def _evenly(self, low: float, high: float) -> Any:
        assert isinstance(self.axis, MplAxis)
        for bins in range(max(min(self.axis.get_tick_space(), self._most), 1), 0, -1):
            super().set_params(nbins=bins)
            yield self.tick_values(low, high)

    def _decades(self, low: float, high: float, nearest: float) -> Any:
        # Counted from the top, so that a coarse series still reaches the far end.
        top = math.floor(math.log10(max(-low, high)))
        for digits, step in _LOG_SERIES:
            first = top - top % step if top % step < step / 2 else top
            powers = range(first, math.floor(math.log10(nearest)) - 1, -step)[::-1]
            sizes = [float(f"{digit}e{power}") for power in powers for digit in digits]
            sizes = [size for size in sizes if size >= nearest]
            ticks = [*(-size for size in reversed(sizes)), 0.0, *sizes]
            ticks = [tick for tick in ticks if low <= tick <= high]
            yield ticks
            if low < 0 < high and len(digits) == 1:  # beside 0, labels crowd first
                yield [tick for tick in ticks if abs(tick) not in sizes[:1] or len(sizes) == 1]

    def _fit(self, ticks: list[float], low: float, high: float) -> bool:
        assert isinstance(self.axis, MplAxis)
        if len(ticks) < 3:
            return True
        first, *places, last = self.axis.get_transform().transform(np.array([low, *ticks, high]))
        rooms = np.diff(places) / (last - first) * self.axis.get_tick_space()
        labels = self.axis.get_major_formatter().format_ticks(ticks)
        lengths = np.array([min(len(label), 6) if "$" in label else len(label) for label in labels])
        needs: Any = ((lengths[1:] + lengths[:-1]) / 2 + 1) / _CHARACTERS_PER_TICK
        if self.axis is self.axis.axes.yaxis:  # matplotlib allows a y tick 2/3 of an x tick's space
            needs = 1.5 * needs if self.axis.get_major_ticks(1)[0].label1.get_rotation() else 0.7
        most = self._most + 1 + (self._most == _MAX_INTERVALS)
        return len(ticks) <= most and bool((rooms >= needs).all())


def within_calendar(days: Any) -> Any:
    """Clip matplotlib's dates to those that Python has, in any time zone."""
    return np.clip(days, *dates.date2num(np.array(["0001-01-02", "9999-12-31"], "M8[D]")))


class _DateLocator(dates.AutoDateLocator):
    """Also ticks an axis whose margin reaches past 9999-12-31."""

    def __call__(self) -> Any:
        assert self.axis is not None
        ends = np.sort(self.axis.get_view_interval())
        within = within_calendar(ends)
        if (within == ends).all():
            return super().__call__()
        return self.tick_values(*dates.num2date(within, self.tz)) if np.ptp(within) else []


def is_ticked(mpl_axis: MplAxis) -> bool:
    """Whether an axis has units, or a locator or formatter other than the default."""
    kinds = type(mpl_axis.get_major_locator()), type(mpl_axis.get_major_formatter())
    return mpl_axis.have_units() or kinds != (ticker.AutoLocator, ticker.ScalarFormatter)


def tick_dates(mpl_axis: MplAxis, timezone: Any, converter: Any = None) -> None:
    """Give an axis matplotlib's units of dates and, unless it has ticks of its own, short ones."""
    had_ticks = is_ticked(mpl_axis)
    if not mpl_axis.have_units():
        if converter is not None:
            mpl_axis.set_converter(converter)
        mpl_axis.axis_date(timezone)
    if not had_ticks:
        locator = _DateLocator(tz=timezone, minticks=3, maxticks=9)
        mpl_axis.set_major_locator(locator)
        mpl_axis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=timezone))


def tick_numbers(mpl_axis: MplAxis, axis: Axis, unit: np.ndarray) -> None:
    """Set the ticks of a numeric axis. `unit` holds the points' positions, from 0 to 1."""
    values = np.array(axis.levels) if axis.levels else axis.to_data(unit[:1000])
    whole = np.allclose(values, np.rint(values), rtol=0, atol=1e-6) and (np.abs(values) >= 1).any()
    mpl_axis.set_major_locator(RoundLocator(nbins="auto", steps=[1, 2, 5, 10], integer=bool(whole)))
    mpl_axis.set_major_formatter(NumberFormatter(axis.steps))
    if axis.scale != "linear":  # minor ticks are slow to make, and the labels show the scale
        mpl_axis.set_minor_locator(ticker.NullLocator())


def _stand_in_label(axis: Axis, unit: float, _: object) -> str:
    if axis.nanoseconds:
        low, high = axis.nanoseconds
        time = pd.Timestamp(low + round(unit * (high - low)), tz=axis.timezone)
        return time.tz_localize(None).isoformat("\n", "nanoseconds")
    value = float(axis.to_data(unit))
    digits = 17 if np.isclose(axis.low / 2, axis.high / 2, 1e-3, 0) else 3
    return ticker.Formatter.fix_minus(f"{value:.{digits}g}")


def tick_stand_in(mpl_axis: MplAxis, axis: Axis) -> None:
    """Label an axis that runs from 0 to 1 with the data values that it represents."""
    places = [0, 0.5, 1]
    if axis.scale == "log" and abs(np.diff(axis.ends)[0]) > 3:
        first, last = axis.ends
        powers = ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=True).tick_values(first, last)
        places = [at for at in (powers - first) / (last - first) if 0 <= at <= 1]
    mpl_axis.set_major_locator(ticker.FixedLocator(places))
    mpl_axis.set_major_formatter(ticker.FuncFormatter(partial(_stand_in_label, axis)))
