"""Columns of names: as the panels of facets, or as the steps of an axis."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric.api._optimize import load_for_task
from percmetric.points import (
    LETTERS,
    MAX_CLASSES,
    MISSING_CLASS,
    NotOnAxis,
    Points,
    ViewRequest,
    class_names,
    factorize,
    lookup,
    order_classes,
)
from percmetric.search import ResolvedTask
from percmetric.tables import Frame, Table, Wanted, is_mostly_numbers, open_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With so many rows to a name, their points are spread across its step.
_TO_SPREAD = 10


class Levels(NamedTuple):
    """The different values of a column, in order."""

    title: str
    names: tuple[str, ...]
    #: Each row's place among the names; -1 for none.
    codes: NDArray[np.intp]


def _from_index(data: Any, value: Any) -> Any:
    """As in seaborn, a name may be that of a level of a frame's index."""
    is_level = isinstance(data, pd.DataFrame) and isinstance(value, str)
    if is_level and value in data.index.names and value not in data.columns:
        return data.index.get_level_values(value)
    return value


def read_column(data: Any, value: Any, role: str) -> pd.Series:
    """The whole column that `value` names, or is."""
    table: Table
    if pd.api.types.is_list_like(value := _from_index(data, value)) and not isinstance(
        value, tuple
    ):
        name = getattr(value, "name", None)
        table, at = Frame([role if name in (None, "") else name], [value].__getitem__), 0
    elif data is None:
        raise PercmetricError(f"{role} is {value!r}: give an array, or data and a column name.")
    else:
        at = (table := open_table(data)).find(value, role)
    return table.read([Wanted(at, as_classes=True)]).columns[0].rename(str(table.columns[at]))


def levels_of(column: pd.Series, role: str, order: Any = None, gaps: bool = False) -> Levels:
    """The values in the given `order`, or else in their own. With `gaps`, missing is the last."""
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
        listed, gaps = list(dict.fromkeys(order)), False
    else:
        raise PercmetricError(f"{role}_order must list 1 to {MAX_CLASSES} values, not {order!r}.")
    gaps = gaps and bool((codes < 0).any())
    places = np.array([*lookup(list(found), listed), len(listed) if gaps else -1], np.intp)
    if order is not None and places.max() < 0:
        raise PercmetricError(f"{what} holds none of the values in {role}_order.")
    names = class_names(listed) + (MISSING_CLASS,) * gaps
    return Levels(str(column.name), names, places[codes])


def _steps(column: pd.Series, letter: str) -> Levels | None:
    """The levels of an x or y that holds names; None if it is meant for numbers or dates."""
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "categorical":
        is_named = pd.api.types.infer_dtype(column.cat.categories) in ("string", "interval")
    else:
        is_named = kind == "string" and not is_mostly_numbers(column)
    return levels_of(column, letter) if is_named and column.nunique() <= MAX_CLASSES else None


class NamedAxes:
    """Loads a plot whose x or y may hold names, which become the steps of a categorical axis."""

    def __init__(self, ax: "Axes | None" = None) -> None:
        #: The names on each such axis, in order. Those that `ax` has already keep their places.
        self.steps: dict[str, list[str]] = {}
        self._ax = ax

    def _places(self, letter: str, steps: Levels) -> pd.Series:
        units = self._ax and getattr(self._ax, f"{letter}axis").get_units()
        names = list(dict.fromkeys([*getattr(units, "_mapping", ()), *steps.names]))
        self.steps[letter] = names
        places = np.array([*map(names.index, steps.names), np.nan])
        return pd.Series(places[steps.codes], name=steps.title)

    def load(
        self, data: Any, request: ViewRequest, *task_and_colours: Any, **plot: Any
    ) -> tuple[Points, ResolvedTask]:
        """`load_for_task`, as lenient as seaborn."""
        plot |= {role: _from_index(data, plot[role]) for role in (*LETTERS, "hue", "outliers")}
        may_spread = "jitter" in request.free
        while True:
            try:
                return load_for_task(data, request, *task_and_colours, lenient=True, **plot)
            except NotOnAxis as error:
                letter = error.letter
                if (steps := _steps(read_column(data, plot[letter], letter), letter)) is None:
                    raise
            if getattr(request.view, f"{letter}scale") != "linear":
                raise PercmetricError(f"{letter} holds names, which need a linear axis.")
            plot[letter] = self._places(letter, steps)
            view, count = request.view, len(steps.names)
            free = request.free - {f"{letter}scale", f"{letter}lim"}
            if may_spread and count > 1 and len(steps.codes) >= _TO_SPREAD * count:
                view, free = replace(view, jitter=bool(view.jitter) or letter), free - {"jitter"}
            request = request._replace(view=view, free=free)

    def tick(self, ax: "Axes") -> None:
        """Put the names on the axes."""
        for letter, names in self.steps.items():
            ruler = getattr(ax, f"{letter}axis")
            ruler.update_units(names)
            for label in ruler.get_ticklabels():
                label.set(parse_math=False, usetex=False)
            if letter == "y":
                ruler.set_inverted(True)  # names read from the top down
