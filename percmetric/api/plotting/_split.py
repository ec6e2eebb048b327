"""Which panel each row of a table belongs to, for `facets` and the studio."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric.points import (
    MAX_CLASSES,
    MISSING_CLASS,
    Points,
    class_names,
    factorize,
    lookup,
    order_classes,
    read_column,
)

MOST_PANELS = 100


class Levels(NamedTuple):
    """The different values of a column, in order."""

    title: str
    names: tuple[str, ...]
    #: Each row's index into `names`, or -1 if it has none.
    codes: NDArray[np.intp]


def levels_of(column: pd.Series, role: str, order: Any = None) -> Levels:
    """Encode a column in the given `order`, or else in its natural order with missing last."""
    what = f"{role}, {column.name!r},"
    codes, found = factorize(column, what)
    if order is None:
        if len(found) > MAX_CLASSES:
            raise PercmetricError(
                f"{what} has {len(found):,} different values, over the limit of {MAX_CLASSES}. "
                "Merge the rare ones first, or bin numbers with pandas.qcut(column, 5)."
            )
        is_declared = isinstance(column.dtype, pd.CategoricalDtype)
        listed = order_classes(list(found), list(column.cat.categories) if is_declared else [])
    elif pd.api.types.is_list_like(order) and 0 < len(order := list(order)) <= MAX_CLASSES:
        listed = list(dict.fromkeys(order))
    else:
        raise PercmetricError(f"{role}_order must list 1 to {MAX_CLASSES} values, not {order!r}.")
    gaps = order is None and bool((codes < 0).any())
    places = np.array([*lookup(list(found), listed), len(listed) if gaps else -1], np.intp)
    if order is not None and places.max() < 0:
        raise PercmetricError(f"{what} holds none of the values in {role}_order.")
    return Levels(str(column.name), class_names(listed) + (MISSING_CLASS,) * gaps, places[codes])


class Facets:
    """A panel for each value of `row` and of `col`, counted row by row."""

    def __init__(
        self,
        data: Any,
        row: Any = None,
        col: Any = None,
        row_order: Any = None,
        col_order: Any = None,
        most: int = MOST_PANELS,
    ) -> None:
        splits = []
        for role, value, order in (("row", row, row_order), ("col", col, col_order)):
            if value is not None:
                splits.append(levels_of(read_column(data, value, role), role, order))
            elif order is not None:
                raise PercmetricError(f"{role}_order needs {role}.")
        if not splits:
            raise PercmetricError("facets needs col or row, the column that splits the table.")
        if (count := math.prod(len(split.names) for split in splits)) > most:
            names = " and ".join(repr(split.title) for split in splits)
            raise PercmetricError(f"{count:,} panels of {names} are over the limit of {most}.")
        first, last = splits[0].codes, splits[-1].codes
        if len(first) != len(last):
            raise PercmetricError("The lengths of row and col differ.")
        self.role = "row" if col is None else "col"
        #: Each panel's (column, value) pairs, and how many panels `col` gives.
        self.titles = list(product(*([(s.title, name) for name in s.names] for s in splits)))
        self.columns = 1 if col is None else len(splits[-1].names)
        #: Each row's panel; -1 for one that an order leaves out.
        self.panels = first
        if len(splits) > 1:
            self.panels = np.where((first < 0) | (last < 0), -1, first * self.columns + last)

    def panels_of(self, points: Points) -> NDArray[np.intp]:
        return self.panels[: len(points.x)] if points.rows is None else self.panels[points.rows]

    def rows(self, panels: NDArray[np.intp]) -> list[NDArray[np.intp]]:
        """For each panel, the sorted positions in `panels` that belong to it."""
        order = np.argsort(panels.astype(np.int8), kind="stable")
        starts = np.searchsorted(panels[order], np.arange(len(self.titles) + 1))
        return np.split(order, starts)[1:-1]

    def parts(self, points: Points) -> list[Points]:
        """The points of each panel."""
        return [points.take(rows) for rows in self.rows(self.panels_of(points))]

    def fullest(self, points: Points) -> Points:
        return points.take(max(self.rows(self.panels_of(points)), key=len))
