"""A table's columns as the findings see them: ranked numbers, and classes."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric.points import (
    NO_DATE,
    Column,
    ViewedColumn,
    class_names,
    factorize,
    order_classes,
)
from percmetric.tables import lower_words

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

#: A column of more classes than this has its small ones pooled.
MOST_CLASSES = 30
#: The most classes that are left after pooling.
_MAX_POOLED_CLASSES = 500
#: A smaller class is pooled, or at least not quoted in a sentence.
MIN_CLASS_ROWS = 5
POOLED = "(other)"
#: Classes that are not pooled must have this many rows on average.
_MIN_ROWS_PER_CLASS = 4
#: A column with at most this many distinct numbers can also serve as classes.
_MAX_NUMERIC_CLASSES = 6
#: The number of bins in which ranks are counted.
BINS = 40
_TIME = re.compile(
    r"(?<![a-z])(date|time|timestamp|year|yr|quarter|month|week|day|period)(?![a-z])"
)


def correlation(a: Floats, b: Floats) -> float:
    """Compute Pearson's correlation, or 0 if a column does not vary."""
    if len(a) < 3:
        return 0.0
    a, b = a - a.mean(), b - b.mean()
    spread = np.sqrt((a @ a) * (b @ b))
    return float(np.clip(a @ b / spread, -1, 1)) if spread > 1e-12 * len(a) else 0.0


def midpoints(counts: NDArray[np.number]) -> Floats:
    """Compute the mean rank, from 0 to 1, of each level, given the counts of the sorted levels."""
    return (counts.cumsum() - counts / 2) / max(counts.sum(), 1e-300)


def ranks_of(codes: Indices) -> Floats:
    return midpoints(np.bincount(codes))[codes]


@dataclass(frozen=True, eq=False)
class Variable:
    name: Hashable
    #: Each row's level, or -1 if it is missing. The levels of numbers are in rising order.
    codes: NDArray[np.int32]
    levels: int
    #: The levels' names, if they can stand for classes.
    classes: tuple[str, ...] = ()
    #: None for text.
    viewed: ViewedColumn | None = None
    #: The values that were taken to mean "missing", such as -999.
    gaps: tuple[float, ...] = ()

    @classmethod
    def of_numbers(
        cls, column: Column, cells: pd.Series, gaps: tuple[float, ...] = ()
    ) -> "Variable":
        """Convert a column of numbers or dates, in which the values `gaps` stand for missing."""
        if column.is_date:
            gaps = tuple(sorted({*gaps, *column.values[column.values >= NO_DATE].tolist()}))
        if gaps:
            values = np.where(np.isin(column.values, gaps), np.nan, column.values)
            exact = replace(column.exact, missing=np.isnan(values))
            if not column.is_date:
                exact = replace(exact, array=values, missing=None)
            if np.nanmin(values, initial=np.inf) >= np.nanmax(values, initial=-np.inf):
                return cls.of_text(column.name, cells) or cls(column.name, np.zeros(0, "i4"), 0)
            column = Column(column.name, values, exact)
        viewed = ViewedColumn.of(column, auto=True)
        codes, found = pd.factorize(viewed.plain, sort=True)
        few = range(len(found) if len(found) <= _MAX_NUMERIC_CLASSES else 0)
        names = class_names([cells.iloc[int(np.argmax(codes == code))] for code in few])
        return cls(column.name, codes.astype(np.int32), len(found), names, viewed, gaps)

    @classmethod
    def of_text(cls, name: Hashable, cells: pd.Series) -> "Variable | None":
        """Convert a column of text. Returns None if it holds lists or the like."""
        try:
            codes, found = factorize(cells, str(name))
        except PercmetricError:
            return None
        sizes, kept = np.bincount(codes[codes >= 0], minlength=len(found)), np.arange(len(found))
        if len(found) > min(MOST_CLASSES, sizes.sum() / _MIN_ROWS_PER_CLASS):
            kept = np.argsort(-sizes, kind="stable")[:_MAX_POOLED_CLASSES]
            kept = kept[sizes[kept] >= MIN_CLASS_ROWS]
        if len(kept) < 2 or 3 * sizes[kept].sum() < sizes.sum():
            return cls(name, codes.astype(np.int32), len(found))
        ordered = order_classes(values := list(found[kept]), getattr(cells.dtype, "categories", ()))
        places = np.append(np.full(len(found), len(kept)), -1).astype(np.int32)
        places[kept] = list(map(ordered.index, values))
        names = (*class_names(ordered), *[POOLED] * (len(kept) < len(found)))
        return cls(name, places[codes], len(names), names)

    @property
    def numbers(self) -> ViewedColumn:
        assert self.viewed is not None
        return self.viewed

    @cached_property
    def origin(self) -> int:
        """The least of a column of integers that are too large for floats; or else 0."""
        exact = self.numbers.column.exact
        if exact.tick or exact.array.dtype.kind == "f":
            return 0
        low, high = map(int, exact.take(self.present).extent())
        return low if high - low < 2**53 else 0

    @cached_property
    def values(self) -> Floats:
        """The values less the `origin`, so that their differences are exact."""
        column = self.numbers.column
        if not self.origin:
            return column.values
        return np.where(self.present, column.exact.array - self.origin, np.nan)

    @cached_property
    def words(self) -> list[str]:
        return re.findall(r"[a-z]+|#", lower_words(self.name))

    @property
    def is_measure(self) -> bool:
        """Whether it can be plotted as a quantity. A column of two values counts as two groups."""
        return self.viewed is not None and self.levels > 2

    @cached_property
    def is_time(self) -> bool:
        words = lower_words(self.name)
        return self.is_measure and (self.numbers.column.is_date or bool(_TIME.search(words)))

    @property
    def present(self) -> Flags:
        return self.codes >= 0

    @property
    def counts(self) -> Indices:
        return np.bincount(self.codes[self.present], minlength=self.levels)

    @property
    def ranks(self) -> Floats:
        """From 0 to 1, and NaN where missing."""
        return np.append(midpoints(self.counts), np.nan)[self.codes]

    @cached_property
    def effective_levels(self) -> float:
        """The effective number of levels: how many equally common values would be as diverse."""
        counts = self.counts
        return float(counts.sum() ** 2 / max(counts @ counts, 1))

    def format_code(self, code: float) -> str:
        return str(np.datetime64(int(code), "D")) if self.numbers.column.is_date else f"{code:.10g}"

    def format(self, value: float, digits: int = 3) -> str:
        """Format a value for a sentence, with `digits` digits or more if the column needs them."""
        column = self.numbers.column
        low, high = np.nanmin(self.values) / 2, np.nanmax(self.values) / 2
        if column.is_date:
            moment = pd.Timestamp(np.datetime64(round(value * 86_400), "s"))
            if column.exact.timezone is not None and value < NO_DATE:
                moment = moment.tz_localize("UTC").tz_convert(column.exact.timezone)
            day, time = moment.isoformat(" ").split(" ")
            return f"{day} {time[:5]}" if high - low < 10 else day
        if column.exact.unit == "hour of the day":
            minutes, seconds = divmod(round(value * 3600), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if self.origin:
            return f"{self.origin + round(value):,}"
        digits += max(int(np.log10(max(abs(value), 1e-300)) - np.log10(high - low or 1) + 0.7), 0)
        comma = "" if 1000 < 2 * low < 2 * high < 2200 else ","  # none in years
        is_long = 10 ** (digits - 1) <= abs(value) < 1e15
        text = f"{value:{comma}.0f}" if is_long else f"{value:{comma}.{digits}g}"
        return text + " seconds" * (column.exact.unit == "seconds")
