"""Round ticks in the data's units, on any scale, that stay apart at any size and zoom."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axis import Axis as Ruler

from percmetric.points import Axis

#: The most steps along an axis, and the digits that fit in what matplotlib allows for one tick.
_MOST_STEPS, _CHARACTERS_A_TICK = 9, 4.5


#: Numbers in this range are written out in full.
_PLAIN = (1e-4, 1e9)


def number_label(value: float, _: object = None) -> str:
    return f"{value:,.10g}".replace("-", "\N{MINUS SIGN}")


class _Roomy(ticker.MaxNLocator):
    """Round ticks, and fewer of them across where their labels are long."""

    def __call__(self) -> Any:
        assert isinstance(self.axis, Ruler)
        bins = min(self.axis.get_tick_space(), _MOST_STEPS)
        while True:
            self.set_params(nbins=max(bins, 1))
            ticks = super().__call__()
            longest = max(map(len, self.axis.get_major_formatter().format_ticks(list(ticks))))
            step = (ticks[1] - ticks[0]) / np.ptp(self.axis.get_view_interval())
            room = step * self.axis.get_tick_space() * _CHARACTERS_A_TICK
            if bins <= 1 or room > longest or self.axis is self.axis.axes.yaxis:
                return ticks
            bins -= 1


class _Decades(_Roomy):
    """For a log or symlog axis: the finest series of round numbers whose labels fit."""

    #: The digits ticked in each decade, and how many decades apart.
    _SERIES = (
        ((1, 2, 5), 1),
        ((1, 3), 1),
        *(((1,), step) for step in (1, 2, 3, 5, 10, 20, 50, 100)),
    )

    def __call__(self) -> Any:
        assert isinstance(self.axis, Ruler)
        low, high = sorted(self.axis.get_view_interval())
        least = getattr(self.axis.get_transform(), "linthresh", low)
        nearest, farthest = max(low, -high, least), max(-low, high)
        if not 0 < 6 * nearest < farthest:  # so short a stretch is nearly linear
            return super().__call__()
        powers = range(math.floor(math.log10(nearest)), math.ceil(math.log10(farthest)) + 1)
        for digits, step in self._SERIES:
            sizes = [float(f"{d}e{power}") for power in powers if power % step == 0 for d in digits]
            sizes = [size for size in sizes if size >= nearest]
            ticks = [*(-size for size in reversed(sizes)), 0.0, *sizes]
            ticks = [tick for tick in ticks if low <= tick <= high]
            if self._fit(ticks, low, high):
                break
        return np.array(ticks)

    def _fit(self, ticks: list[float], low: float, high: float) -> bool:
        assert isinstance(self.axis, Ruler)
        if len(ticks) < 3:
            return True
        first, *places, last = self.axis.get_transform().transform(np.array([low, *ticks, high]))
        rooms = np.diff(places) / (last - first) * self.axis.get_tick_space()
        labels = self.axis.get_major_formatter().format_ticks(ticks)
        lengths = np.array([min(len(label), 6) if "$" in label else len(label) for label in labels])
        across = self.axis is self.axis.axes.xaxis
        needs = ((lengths[1:] + lengths[:-1]) / 2 + 1) / _CHARACTERS_A_TICK if across else 0.7
        return len(ticks) <= _MOST_STEPS + 2 and bool((rooms >= needs).all())


def tick_stand_in(ruler: Ruler, axis: Axis) -> None:
    """Tick the unit interval with the values that it stands for."""

    def label(unit: float, _: object) -> str:
        if axis.nanoseconds:
            low, high = axis.nanoseconds
            time = pd.Timestamp(low + round(unit * (high - low)), tz=axis.timezone)
            return time.tz_localize(None).isoformat("\n", "nanoseconds")
        value = float(axis.to_data(unit))
        return f"{value:.{17 if np.isclose(axis.low / 2, axis.high / 2, 1e-3, 0) else 3}g}"

    if axis.scale == "log" and abs(np.diff(axis.ends)[0]) > 3:
        first, last = axis.ends
        powers = ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=True).tick_values(first, last)
        labels = [f"1e{power:.0f}".replace("-", "\N{MINUS SIGN}") for power in powers]
        ruler.set_major_locator(ticker.FixedLocator(list((powers - first) / (last - first))))
        ruler.set_major_formatter(ticker.FixedFormatter([t.replace("1e0", "1") for t in labels]))
        return
    ruler.set_major_locator(ticker.FixedLocator([0, 0.5, 1]))
    ruler.set_major_formatter(label)


def tick(ruler: Ruler, axis: Axis, unit: np.ndarray) -> None:
    """Tick an axis that matplotlib can hold; `unit` are the points' places on it."""
    size = max(abs(axis.low), abs(axis.high))
    if axis.is_date:
        ruler.axis_date(axis.timezone)
        locator = dates.AutoDateLocator(tz=axis.timezone, minticks=3, maxticks=8)
        ruler.set_major_locator(locator)
        ruler.set_major_formatter(dates.ConciseDateFormatter(locator, tz=axis.timezone))
    elif axis.scale != "linear":
        ruler.set_major_locator(_Decades(steps=[1, 2, 5, 10]))
        plain = (axis.linthresh or axis.low) >= _PLAIN[0] / 2 and size < _PLAIN[1]
        powers = ticker.LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf))
        ruler.set_major_formatter(number_label if plain else powers)
        ruler.set_minor_formatter(ticker.NullFormatter())
        if axis.scale == "symlog":
            ruler.set_minor_locator(ticker.NullLocator())
    else:
        values = np.array(axis.levels) if axis.levels else axis.to_data(unit[:1000])
        whole = bool(np.allclose(values, np.rint(values), rtol=0, atol=1e-6)) and size >= 1
        ruler.set_major_locator(_Roomy(steps=[1, 2, 5, 10], integer=whole))
        # Years have no separator, so it starts at five digits.
        if 1e4 <= size < _PLAIN[1] and axis.high - axis.low > 1e-6 * size:
            ruler.set_major_formatter(number_label)
