"""Find, order and name the classes of a hue column, and parse outlier flags."""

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
#: This many leading rows are checked first, to rule out a column of measurements quickly.
_SAMPLE_ROWS = 1000
MISSING_CLASS = "(missing)"
_TRUE = ("true", "t", "yes", "y", "1", "1.0")
_FALSE = ("false", "f", "no", "n", "0", "0.0", "")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
#: The position of each month and weekday, by its name or a prefix of three or more letters.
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
    """Return each row's code, which is -1 for a missing value, and the distinct values."""
    try:
        codes, found = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise PercmetricError(f"{what} holds lists or other nested values.") from None
    if found.dtype.kind == "f" and found.dtype.itemsize < 8 and len(found) <= MAX_CLASSES:
        # Convert through text, so that a float32 0.1 does not become 0.10000000149011612.
        found = pd.Index(found.to_numpy(f"f{found.dtype.itemsize}").astype(str).astype(float))
    return codes, found


def as_categorical(column: pd.Series, what: str) -> tuple[pd.Series, frozenset[Any] | None]:
    """Return the column as a categorical and the set of its values, with None for missing.

    The categorical saves hashing the rows again. If there are too many values for classes, return
    the column unchanged and None.
    """
    if (
        len(column) > _SAMPLE_ROWS
        and len(factorize(column.iloc[:_SAMPLE_ROWS], what)[1]) > MAX_CLASSES
    ):
        return column, None
    codes, found = factorize(column, what)
    if len(found) > MAX_CLASSES:
        return column, None
    names = pd.Index(list(found), dtype=object, tupleize_cols=False)
    coded = pd.Series(pd.Categorical.from_codes(codes, names, validate=False))
    return coded, frozenset([*names, *[None] * coded.hasnans])


def is_missing(value: Any) -> bool:
    """Return whether a class name that the caller gave refers to the missing values."""
    return value == MISSING_CLASS if isinstance(value, str) else pd.isna(value) is True


def lookup(values: Sequence[Any], among: Iterable[Any]) -> list[int]:
    """Return the position of each value `among` the caller's classes, or -1.

    A value also matches its legend label, because the command line can only give text.
    """
    places = {value: place for place, value in enumerate(among)}
    words = {class_names([value])[0]: place for value, place in places.items()}
    return [
        places[value]
        if value in places
        else words.get(class_names([value])[0], words.get(str(value), -1))
        for value in values
    ]


def _natural(value: Any) -> tuple[Any, ...]:
    """Return a natural sort key: numbers first, then text with embedded numbers by value."""
    if isinstance(value, numbers.Real):
        return 0, value, ""
    if re.fullmatch(r"[-+]?\d*\.?\d+", text := str(value)):
        return 0, float(text), text
    parts = re.split(r"(\d{1,30})", text.casefold())
    return 1, [int(part) if at % 2 else part for at, part in enumerate(parts)], repr(value)


def order_classes(
    values: Collection[Hashable], declared: Sequence[Any], natural: bool = True
) -> list[Any]:
    """Sort classes in the `declared` order, else in calendar, natural or plain sorted order."""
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
    """Return the legend labels. Integers that missing values turned into floats lose the ".0"."""
    named = [value for value in values if value is not None]
    floats = [float(value) for value in named if isinstance(value, float | np.floating)]
    if floats and all(abs(value) < 1e15 and value % 1 == 0 for value in floats):
        values = [int(v) if isinstance(v, float | np.floating) else v for v in values]
    elif all(isinstance(value, pd.Timestamp) and value == value.normalize() for value in named):
        values = [None if value is None else value.date() for value in values]
    return tuple(MISSING_CLASS if value is None else str(value) for value in values)


def to_flags(column: pd.Series, what: str) -> NDArray[np.bool_]:
    """Parse outlier flags from booleans, 0 and 1, or yes and no. A missing flag is False."""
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
