"""One column as numbers: the one place that decides what can go on an axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.tables import plain

NANOSECONDS_A_DAY = 86_400 * 10**9
_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_MAX_EXACT_INTEGER = 2**53
_MISSING_TICK = np.iinfo(np.int64).min


class NotNumbers(Exception):
    """Raised for a column that cannot go on an axis. `holds` describes its contents."""

    def __init__(self, holds: str) -> None:
        super().__init__(holds)
        self.holds = holds


@dataclass(frozen=True, eq=False)
class Values:
    """A column's numbers. The array may be the caller's own, and is never written to.

    Dates and very large integers stay integers, so that their differences are exact.
    """

    array: NDArray[Any]
    #: Which integers are missing. Floats use NaN.
    missing: NDArray[np.bool_] | None = None
    #: For dates, the nanoseconds in one step of `array`; else 0.
    tick: int = 0
    timezone: Any = None
    #: What the numbers count, where the column's name does not say.
    unit: str = ""
    #: For durations, which are stored in seconds: the column's own time units per second.
    steps: float = 1

    def take(self, which: Any) -> "Values":
        missing = None if self.missing is None else self.missing[which]
        return replace(self, array=self.array[which], missing=missing)

    def present(self) -> NDArray[np.bool_]:
        if self.array.dtype.kind == "f":
            return np.isfinite(self.array)
        return np.ones(len(self.array), bool) if self.missing is None else ~self.missing

    def extent(self) -> tuple[float, float]:
        """The least and the greatest value, dates in nanoseconds; not finite if any is missing."""
        if not len(self.array) or (self.missing is not None and self.missing.any()):
            return math.nan, math.nan
        step = self.tick or 1
        return self.array.min().item() * step, self.array.max().item() * step

    def floats(self) -> NDArray[np.float64]:
        """A copy in data units (dates in days since 1970), NaN where missing or infinite."""
        array = self.array / (NANOSECONDS_A_DAY // self.tick if self.tick else 1.0)
        array[~self.present()] = np.nan
        return array


def joined(parts: Sequence[Values]) -> Values:
    """Concatenate the chunks of a column, whose types may have been inferred separately."""
    if len(parts) == 1:
        return parts[0]
    present = [part.present() for part in parts]
    filled = [part for part, mask in zip(parts, present, strict=True) if mask.any()] or parts
    if len({bool(part.tick) for part in filled}) > 1:
        raise NotNumbers("both dates and numbers")
    first, tick = filled[0], min(part.tick for part in filled)
    kind = np.result_type(*(part.array for part in filled))
    if kind.kind == "f":
        return replace(first, array=np.concatenate([p.floats() for p in parts]), missing=None)
    arrays = [
        part.array * (part.tick // tick if tick else 1) if mask.any() else np.zeros(len(mask), kind)
        for part, mask in zip(parts, present, strict=True)
    ]
    return replace(first, array=np.concatenate(arrays), missing=~np.concatenate(present), tick=tick)


def _integers(column: pd.Series) -> Values:
    missing = column.isna().to_numpy() if column.hasnans else None
    wide = np.uint64 if column.dtype.kind == "u" else np.int64
    array = (column if missing is None else column.fillna(0)).to_numpy(wide)
    if len(array) and max(-int(array.min()), int(array.max())) > _MAX_EXACT_INTEGER:
        return Values(array, missing)
    floats = array.astype(np.float64)
    if missing is not None:
        floats[missing] = np.nan
    return Values(floats)


def _dates(column: pd.Series) -> Values:
    index = pd.DatetimeIndex(column)
    ticks = index.asi8
    missing = ticks == _MISSING_TICK if index.hasnans else None
    return Values(ticks, missing, _NANOSECONDS[index.unit], index.tz)


def _objects(column: pd.Series) -> Values:
    """Python objects, such as Decimals, dates, or numbers with None between them."""
    column = column.astype(object)
    present = column.notna().to_numpy()
    if not present.any():
        return Values(np.full(len(column), np.nan))
    kind = pd.api.types.infer_dtype(column[present])
    try:
        if kind in ("date", "datetime", "datetime64"):
            zone = getattr(column[present].iloc[0], "tzinfo", None)
            dates = pd.to_datetime(column, utc=zone is not None)
            return replace(_dates(dates), timezone=zone)
        if kind in ("timedelta", "timedelta64"):
            return to_values(pd.to_timedelta(column))
        if kind == "time":
            hours = pd.to_timedelta(column[present].map(lambda t: str(t.replace(tzinfo=None))))
            array = np.full(len(column), np.nan)
            array[present] = hours.dt.total_seconds().to_numpy() / 3600
            return Values(array, unit="hour of the day")
        if kind == "integer" and column[present].map(abs).max() < 2**63:
            return _integers(pd.Series(pd.array(column.to_numpy(), "Int64")))
    except (ValueError, TypeError, OverflowError) as error:
        raise NotNumbers(f"dates or times that cannot be compared ({error})") from None
    array = np.full(len(column), np.nan)
    for row, value in zip(np.flatnonzero(present), column[present], strict=True):
        try:
            if isinstance(value, str | bytes | complex) or np.ndim(value):
                raise TypeError
            array[row] = float(value)
        except OverflowError:
            pass
        except (TypeError, ValueError):
            holds = "text" if isinstance(value, str) else f"values of type {type(value).__name__}"
            raise NotNumbers(holds) from None
    return Values(array)


def to_values(column: pd.Series) -> Values:
    """The numbers of a column of any type. Raises `NotNumbers` for text and the like."""
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        present = codes >= 0
        if not present.any():
            return Values(np.full(len(codes), np.nan))
        classes = pd.Series(dtype.categories, dtype=dtype.categories.dtype)
        values = to_values(plain(classes)).take(codes)
        if values.array.dtype.kind == "f":
            return replace(values, array=np.where(present, values.array, np.nan))
        return replace(values, missing=~present)
    if isinstance(dtype, pd.PeriodDtype):
        return _dates(column.dt.to_timestamp())
    if dtype.kind in "fb":
        if isinstance(dtype, np.dtype):
            with np.errstate(over="ignore"):
                return Values(np.asarray(column.to_numpy(), np.float64))
        return Values(column.astype("Float64").to_numpy(np.float64, na_value=np.nan))
    if dtype.kind in "iu":
        return _integers(column)
    if dtype.kind == "M":
        return _dates(column)
    if dtype.kind == "m":
        seconds, step = column / pd.Timedelta(seconds=1), column.dt.unit
        return replace(to_values(seconds), unit="seconds", steps=10**9 // _NANOSECONDS[step])
    if dtype.kind == "c":
        raise NotNumbers("complex numbers")
    if isinstance(dtype, pd.StringDtype) and column.notna().any():
        raise NotNumbers("text")
    return _objects(column)
