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
    Column,
    ViewedColumn,
    class_names,
    factorize,
    far_values,
    order_classes,
)
from percmetric.tables import lower_words

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

#: The most classes that a column of text can have.
MOST_CLASSES = 30
#: The fewest rows that those classes must have on average.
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
    codes: Indices
    levels: int
    #: The levels' names, if they can stand for classes.
    classes: tuple[str, ...] = ()
    #: None for text.
    viewed: ViewedColumn | None = None
    #: The values that were taken to mean "missing", such as -999.
    gaps: tuple[float, ...] = ()

    @classmethod
    def of_numbers(cls, column: Column, cells: pd.Series) -> "Variable":
        values, gaps = column.values, tuple[float, ...]()
        if column.exact.array.dtype.kind == "f":
            gaps = far_values(np.sort(values[~np.isnan(values)])).codes
        if gaps:
            values = np.where(np.isin(values, gaps), np.nan, values)
            column = Column(column.name, values, replace(column.exact, array=values))
        viewed = ViewedColumn.of(column, auto=True)
        codes, found = pd.factorize(viewed.plain, sort=True)
        few = range(len(found) if len(found) <= _MAX_NUMERIC_CLASSES else 0)
        names = class_names([cells.iloc[int(np.argmax(codes == code))] for code in few])
        return cls(column.name, codes, len(found), names, viewed, gaps)

    @classmethod
    def of_text(cls, name: Hashable, cells: pd.Series) -> "Variable | None":
        """Convert a column of text. Returns None if it holds lists or the like."""
        try:
            codes, found = factorize(cells, str(name))
        except PercmetricError:
            return None
        if not 1 < len(found) <= min(MOST_CLASSES, np.sum(codes >= 0) / _MIN_ROWS_PER_CLASS):
            return cls(name, codes.astype(np.intp), len(found))
        ordered = order_classes(values := list(found), getattr(cells.dtype, "categories", ()))
        places = np.array([*map(ordered.index, values), -1])
        return cls(name, places[codes], len(found), class_names(ordered))

    @property
    def numbers(self) -> ViewedColumn:
        assert self.viewed is not None
        return self.viewed

    @property
    def values(self) -> Floats:
        return self.numbers.column.values

    @property
    def is_measure(self) -> bool:
        """Whether it can be plotted as a quantity. A column of two values counts as two groups."""
        return self.viewed is not None and self.levels > 2

    @property
    def is_time(self) -> bool:
        words = lower_words(self.name)
        return self.is_measure and (self.numbers.column.is_date or bool(_TIME.search(words)))

    @cached_property
    def present(self) -> Flags:
        return self.codes >= 0

    @cached_property
    def counts(self) -> Indices:
        return np.bincount(self.codes[self.present], minlength=self.levels)

    @cached_property
    def ranks(self) -> Floats:
        """From 0 to 1, and NaN where missing."""
        return np.append(midpoints(self.counts), np.nan)[self.codes]

    @cached_property
    def effective_levels(self) -> float:
        """The effective number of levels: how many equally common values would be as diverse."""
        return float(self.counts.sum() ** 2 / max(self.counts @ self.counts, 1))

    def format(self, value: float, digits: int = 3) -> str:
        """Format a value for a sentence, with `digits` digits or more if the column needs them."""
        column = self.numbers.column
        low, high = np.nanmin(self.values) / 2, np.nanmax(self.values) / 2
        if column.is_date:
            moment = pd.Timestamp(np.datetime64(round(value * 86_400), "s"))
            if column.exact.timezone is not None:
                moment = moment.tz_localize("UTC").tz_convert(column.exact.timezone)
            return f"{moment:%Y-%m-%d}" + f" {moment:%H:%M}" * bool(high - low < 10)
        digits += max(int(np.log10(max(abs(value), 1e-300) / (high - low or 1)) + 0.7), 0)
        if 10 ** (digits - 1) <= abs(value) < 1e15:
            text = f"{value:.0f}" if 1000 < 2 * low < 2 * high < 2200 else f"{value:,.0f}"
        else:
            text = f"{value:.{digits}g}"
        return text + " seconds" * (column.exact.unit == "seconds")
