"""The hue's classes, in an order that the rows' order does not change, and the outlier flags."""

import numbers
from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError

#: More colours than this cannot be told apart, and each class costs a grid of counts.
MAX_CLASSES = 40
MISSING_CLASS = "(missing)"
_TRUE, _FALSE = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0", "")


def factorize(column: pd.Series, what: str) -> tuple[NDArray[np.integer], list[Any]]:
    """Each row's position among the values that are present; the value None is a missing one."""
    try:
        codes, found = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise PercmetricError(f"{what} holds lists or other nested values.") from None
    values = list(found[: MAX_CLASSES + 1])
    if len(found) > MAX_CLASSES:
        check_class_count(values, what, len(found))
    if len(codes) and codes.min() < 0:
        codes = np.where(codes < 0, len(values), codes)
        values.append(None)
    return codes, values


def check_class_count(values: Collection[Any], what: str, count: int = 0) -> None:
    named = [value for value in values if value is not None]
    if len(named) <= MAX_CLASSES:
        return
    numeric = isinstance(named[0], numbers.Real | pd.Timestamp)
    advice = (
        "Bin it first, for example with pandas.qcut(column, 5)."
        if numeric
        else "Merge the rare ones into one class first."
    )
    raise PercmetricError(
        f"{what} has {f'{count:,}' if count else 'too many'} different values, over the limit of "
        f"{MAX_CLASSES} classes. {advice}"
    )


def declared_order(column: pd.Series) -> list[Any]:
    """The order that a categorical column gives its values."""
    return list(column.cat.categories) if isinstance(column.dtype, pd.CategoricalDtype) else []


def order_classes(values: Collection[Hashable], declared: Sequence[Any]) -> list[Any]:
    """The `declared` order, else numbers by size and then text by alphabet; missing comes last."""
    named: list[Any] = [value for value in values if value is not None]
    rank = {value: place for place, value in enumerate(declared)}
    if all(value in rank for value in named):
        named.sort(key=rank.__getitem__)
    else:
        try:
            named.sort()
        except TypeError:
            named.sort(key=lambda v: (0, v, "") if isinstance(v, numbers.Real) else (1, 0, repr(v)))
    return named + [None] * (None in values)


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
    try:
        codes, found = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise PercmetricError(f"{what} holds lists or other nested values.") from None
    flags = []
    for value in found:
        if (word := str(value).strip().lower()) not in _TRUE + _FALSE:
            raise PercmetricError(
                f"{what} must hold true or false (or 1 or 0) for each row, but holds {word!r}."
            )
        flags.append(word in _TRUE)
    return np.array([*flags, False])[codes]
