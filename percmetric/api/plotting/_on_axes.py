"""A plot's columns on matplotlib axes: numbers, dates or names, as those axes count them."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Ruler
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError
from percmetric._parallel import slices, thread_map
from percmetric.api.plotting._optimize import load_for_task
from percmetric.figures.axes import (
    TextDateConverter,
    fixed_labels,
    has_names,
    numbers_of,
    places_of_names,
    tick_dates,
)
from percmetric.points import (
    LETTERS,
    MAX_CLASSES,
    NotOnAxis,
    PlotSource,
    Points,
    ViewRequest,
    class_names,
    factorize,
    read_column,
    to_values,
)
from percmetric.search import ResolvedTask
from percmetric.tables import is_missing, is_mostly_numbers

#: matplotlib takes seconds to tick more names than this.
MOST_NAMES = 1000


class OnAxes(NamedTuple):
    points: Points
    task: ResolvedTask
    #: (row, 2): the axes' numbers for every row of the table, unless it is streamed.
    offsets: NDArray[np.float64] | None


def _is_text(column: pd.Series) -> bool:
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    return pd.api.types.infer_dtype(values, skipna=True) in ("string", "interval", "mixed-integer")


def _are_codes(names: list[str]) -> bool:
    """Whether these count from 0 or 1 and have words among them, as chromosomes do."""
    numbers = [int(name) for name in names if re.fullmatch(r"\d{1,3}", name.strip())]
    words = [name for name in names if re.search(r"[^\W\d_]", name) and not is_missing(name)]
    rest = [name for name in names if not is_missing(name)]
    is_all = len(numbers) + len(words) == len(rest) <= MAX_CLASSES
    return is_all and bool(words) and min(numbers, default=0) <= 1


def _names(ruler: Ruler, written: pd.Series, typed: pd.Series) -> tuple[Any, list[str]] | None:
    """Each row's place among the column's names, and those; None for numbers or dates."""
    is_declared = isinstance(written.dtype, pd.CategoricalDtype)
    if not (_is_text(written) or is_declared):
        return None
    if is_declared:
        used = written.cat.remove_unused_categories()
        codes, found = used.cat.codes.to_numpy(), used.cat.categories
    else:
        codes, found = factorize(written, f"column {written.name!r}")
    names, labels = list(class_names(list(found[: MOST_NAMES + 1]))), fixed_labels(ruler)
    is_labelled = any(name in labels and name != f"{labels[name]:g}" for name in names)
    is_words = _is_text(typed) and (is_declared or not is_mostly_numbers(written))
    if not (is_words or is_labelled or has_names(ruler) or _are_codes(names)):
        return None
    if len(found) > MOST_NAMES:
        raise PercmetricError(
            f"Column {written.name!r} holds {len(found):,} different names, over the limit of "
            f"{MOST_NAMES:,} on an axis."
        )
    return codes, names


def _with_names(
    request: ViewRequest, letter: str, rows: int, names: int, auto: bool
) -> ViewRequest:
    view, free = request.view, request.free - {f"{letter}scale", f"{letter}lim"}
    if getattr(view, f"{letter}scale") != "linear":
        raise PercmetricError(f"{letter} holds names, which need a linear axis.")
    if auto and names > 1 and rows >= tuning.ROWS_TO_SPREAD_A_NAME * names:
        view, free = replace(view, jitter=bool(view.jitter) or letter), free - {"jitter"}
    return request._replace(view=view, free=free)


def _offsets(ax: Axes, columns: list[pd.Series], points: Points) -> NDArray[np.float64]:
    offsets = np.empty((len(columns[0]), 2))
    sides = list(zip((ax.xaxis, ax.yaxis), (points.xaxis, points.yaxis), columns, strict=True))

    def convert(rows: slice) -> None:
        for at, (ruler, axis, column) in enumerate(sides):
            values = replace(to_values(column.iloc[rows]), steps=axis.steps)
            offsets[rows, at] = numbers_of(ruler, values)

    for rows in (parts := slices(len(offsets)))[:1]:
        convert(rows)  # by itself, since it may give the axes their units
    thread_map(convert, parts[1:])
    return offsets


def _in_own_steps(points: Points, letter: str, given: Any) -> Points:
    """matplotlib counts a NumPy array of durations in its own steps, which pandas does not keep."""
    if not (isinstance(given, np.ndarray) and given.dtype.kind == "m"):
        return points
    steps = float(np.timedelta64(1, "s") / np.ones((), given.dtype))
    axis: Any = {f"{letter}axis": replace(getattr(points, f"{letter}axis"), steps=steps)}
    return replace(points, **axis)


def load_on_axes(
    ax: Axes,
    data: Any,
    roles: dict[str, Any],
    request: ViewRequest,
    moves_apart: Callable[[int], bool],
    *more: Any,
    **plot: Any,
) -> OnAxes:
    """`load_for_task`, as lenient as seaborn. `roles` are the columns that the caller gave, and
    `moves_apart` says whether so many points need no jitter."""
    source = PlotSource.of(data, roles)
    if plot["stream"] and source.is_streamed:
        with suppress(NotOnAxis):  # names are held
            return OnAxes(*load_for_task(source, request, *more, lenient=True, **plot), None)
    source = source.with_axes_read()
    if (rows := len(source.held["x"])) <= tuning.MOST_ROWS_MAPPED:
        rows = int((source.held["x"].notna().to_numpy() & source.held["y"].notna()).sum())
    if moves_apart(rows):
        request = request._replace(free=request.free - {"jitter"})
    may_spread = "jitter" in request.free
    for letter, ruler in zip(LETTERS, (ax.xaxis, ax.yaxis), strict=True):
        typed = source.held[letter]
        is_plain = isinstance(typed.dtype, np.dtype) and typed.dtype.kind in "fiub"
        if is_plain and not (source.notes or has_names(ruler) or fixed_labels(ruler)):
            continue
        written = read_column(source.table if data is not None else None, roles[letter], letter)
        if found := _names(ruler, written, typed):
            codes, names = found
            request = _with_names(request, letter, len(codes), len(names), may_spread)
            places = np.append(places_of_names(ruler, names), np.nan)[codes]
            source = source.with_column(letter, pd.Series(places))
        elif typed.dtype.kind == "M" and _is_text(written) and not ruler.have_units():
            tick_dates(ruler, getattr(typed.dtype, "tz", None), TextDateConverter())
    points, task = load_for_task(source, request, *more, lenient=True, **plot)
    for letter in LETTERS:
        points = _in_own_steps(points, letter, roles[letter])
    return OnAxes(points, task, _offsets(ax, [source.held[k] for k in LETTERS], points))
