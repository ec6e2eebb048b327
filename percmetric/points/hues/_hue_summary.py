"""What a hue column holds, found chunk by chunk or whole."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from percmetric.points._values import NotNumbers, Values, to_values
from percmetric.points.hues._classes import MAX_CLASSES, TooManyClasses, few_values
from percmetric.points.hues._spread import Spread

Classes = frozenset[Any] | None


@dataclass(frozen=True, eq=False)
class HueSummary:
    """All but `plotted` is of every row, plotted or not, so that x and y decide no colour."""

    #: The different values, with None for a missing one; or None if they are too many for classes.
    values: Classes
    plotted: Classes
    #: A categorical's categories, and whether they are ordered.
    declared: tuple[Any, ...] = ()
    ordered: bool = False
    #: Whether any value is neither a number nor a date, or is declared a category.
    nominal: bool = False
    spread: Spread | None = None
    #: No rows of the numbers: their kind, time zone and unit.
    like: Values | None = None
    has_gaps: bool = False

    def merged(self, other: "HueSummary", what: str) -> "HueSummary":
        first, second = (other, self) if self.like is None else (self, other)
        spread, mixed = first.spread, False
        if spread and second.spread and first.like and second.like:
            spread = spread.merged(second.spread)
            mixed = bool(first.like.tick) != bool(second.like.tick)
        # A chunk with no value at all may have lost its type.
        typed = [each for each in (self, other) if each.values != {None} and each.values != set()]
        agreed = bool(typed) and typed[0].declared == typed[-1].declared
        return HueSummary(
            _union(self.values, other.values),
            _union(self.plotted, other.plotted),
            typed[0].declared if agreed else (),
            agreed and typed[0].ordered,
            self.nominal or other.nominal or mixed,
            spread,
            first.like,
            self.has_gaps or other.has_gaps,
        ).checked(what)

    def checked(self, what: str) -> "HueSummary":
        if self.nominal and self.plotted is None:
            raise TooManyClasses.of(what)
        return self

    def of_plotted(self, column: pd.Series, what: str) -> "HueSummary":
        """The same, where only the rows in `column` are plotted."""
        return replace(self, plotted=few_values(column, what)[1], has_gaps=_has_gaps(column))


def _union(first: Classes, second: Classes) -> Classes:
    if first is None or second is None:
        return None
    return first | second if len((first | second) - {None}) <= MAX_CLASSES else None


def _has_gaps(column: pd.Series) -> bool:
    return bool(column.hasnans or (column.dtype.kind == "f" and np.isinf(column).any()))


def summarise_hue(column: pd.Series, what: str) -> tuple[pd.Series, HueSummary]:
    """The column, as a categorical if its values are few, and what it holds."""
    coded, values = few_values(column, what)
    found = HueSummary(values, values, has_gaps=_has_gaps(coded))
    if isinstance(dtype := column.dtype, pd.CategoricalDtype):
        declared = tuple(dtype.categories)
        return coded, replace(found, declared=declared, ordered=bool(dtype.ordered), nominal=True)
    if any(isinstance(value, bool | np.bool_) for value in values or ()):
        return coded, replace(found, nominal=True)
    try:
        numbers = to_values(coded)
    except NotNumbers:
        return coded, replace(found, nominal=True)
    if not len(finite := numbers.floats()[numbers.present()]):
        return coded, found
    return coded, replace(found, spread=Spread.of(finite), like=numbers.take(np.arange(0)))
