"""The hue's classes, in an order that the rows' order does not change, and the outlier flags."""

import numbers
import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError

#: More colours than this cannot be told apart, even side by side.
MAX_CLASSES = 100
#: The first rows of a column of measurements show that it holds no classes.
_GLANCE = 1000
MISSING_CLASS = "(missing)"
_TRUE, _FALSE = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0", "")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
#: The place of each month and of each weekday, by its name or its first three letters or more.
_CALENDAR = [
    {name[:end]: at for at, name in enumerate(names.split()) for end in range(3, len(name) + 1)}
    for names in (_MONTHS, _WEEKDAYS)
]


class TooManyClasses(PercmetricError):
    """A hue has more different values than can be classes."""

    @classmethod
    def of(cls, what: str, numeric: bool = False) -> "TooManyClasses":
        advice = (
            "Bin it first, for example with pandas.qcut(column, 5)."
            if numeric
            else "Merge the rare ones into one class first."
        )
        return cls(
            f"{what} has too many different values, over the limit of {MAX_CLASSES} classes. "
            + advice
        )


def factorize(column: pd.Series, what: str) -> tuple[NDArray[np.integer], Any]:
    """Each row's position among the values that are present, or -1 for a missing one."""
    try:
        codes, found = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise PercmetricError(f"{what} holds lists or other nested values.") from None
    if found.dtype.kind == "f" and found.dtype.itemsize < 8 and len(found) <= MAX_CLASSES:
        # As they were written: 0.1, and not 0.10000000149011612.
        found = pd.Index(found.to_numpy(f"f{found.dtype.itemsize}").astype(str).astype(float))
    return codes, found


def few_values(column: pd.Series, what: str) -> tuple[pd.Series, frozenset[Any] | None]:
    """If its values can be classes: the column as a categorical, which is not hashed a second
    time, and those values, with None for a missing one."""
    if len(column) > _GLANCE and len(factorize(column.iloc[:_GLANCE], what)[1]) > MAX_CLASSES:
        return column, None
    codes, found = factorize(column, what)
    if len(found) > MAX_CLASSES:
        return column, None
    names = pd.Index(list(found), dtype=object, tupleize_cols=False)
    coded = pd.Series(pd.Categorical.from_codes(codes, names, validate=False))
    return coded, frozenset([*names, *[None] * coded.hasnans])


def is_missing(value: Any) -> bool:
    """Whether a caller's name for a class means the rows that have none."""
    return value == MISSING_CLASS if isinstance(value, str) else pd.isna(value) is True


def lookup(values: Sequence[Any], among: Iterable[Any]) -> list[int]:
    """Each value's place `among` a caller's classes, or -1. The legend's word for a value finds
    it too, since a command line has only words."""
    places = {value: place for place, value in enumerate(among)}
    words = {class_names([value])[0]: place for value, place in places.items()}
    return [
        places[value]
        if value in places
        else words.get(class_names([value])[0], words.get(str(value), -1))
        for value in values
    ]


def _natural(value: Any) -> tuple[Any, ...]:
    """Numbers by size, and then text by alphabet, with the numbers in it by size."""
    if isinstance(value, numbers.Real):
        return 0, value, ""
    if re.fullmatch(r"[-+]?\d*\.?\d+", text := str(value)):
        return 0, float(text), text
    parts = re.split(r"(\d{1,30})", text.casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)], repr(value)


def order_classes(
    values: Collection[Hashable], declared: Sequence[Any], natural: bool = True
) -> list[Any]:
    """The `declared` order, else the calendar's or the natural one, or that of `sorted`."""
    named: list[Any] = list(values)
    rank = {value: place for place, value in enumerate(declared)}
    if all(value in rank for value in named):
        return sorted(named, key=rank.__getitem__)
    if natural and any(isinstance(value, str) for value in named):
        for cycle in _CALENDAR:
            places = [cycle.get(str(value).strip(". ").casefold()) for value in named]
            if None not in places:
                return [v for _, v in sorted(zip(places, named, strict=True))]
        return sorted(named, key=_natural)
    try:
        return sorted(named)
    except TypeError:
        return sorted(
            named, key=lambda v: (0, v, "") if isinstance(v, numbers.Real) else (1, 0, repr(v))
        )


def class_names(values: Sequence[Any]) -> tuple[str, ...]:
    """The legend's words. A whole number has no ".0", which only a gap in its column gave it."""
    named = [value for value in values if value is not None]
    floats = [float(value) for value in named if isinstance(value, float | np.floating)]
    if floats and all(abs(value) < 1e15 and value % 1 == 0 for value in floats):
        values = [int(v) if isinstance(v, float | np.floating) else v for v in values]
    elif all(isinstance(value, pd.Timestamp) and value == value.normalize() for value in named):
        values = [None if value is None else value.date() for value in values]
    return tuple(MISSING_CLASS if value is None else str(value) for value in values)


def to_flags(column: pd.Series, what: str) -> NDArray[np.bool_]:
    """Outlier flags from booleans, 0 and 1, or yes and no. A missing flag is no outlier."""
    if column.dtype == bool:
        return column.to_numpy(copy=True)
    codes, found = factorize(column, what)
    flags = []
    for value in found:
        if (word := str(value).strip().lower()) not in _TRUE + _FALSE:
            raise PercmetricError(
                f"{what} must hold true or false (or 1 or 0) for each row, but holds {word!r}."
            )
        flags.append(word in _TRUE)
    return np.array([*flags, False])[codes]
