"""`load_points`: data as seaborn takes it, to the clean points of one plot."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from percmetric._errors import PercmetricError, check_integer
from percmetric.points._classes import TooManyClasses
from percmetric.points._colouring import USUAL_COLOURS, Colouring
from percmetric.points._column_views import axis_options
from percmetric.points._plot_columns import PlotColumns, tallied
from percmetric.points._points import Points
from percmetric.points._stream import stream_points
from percmetric.points._view import LETTERS, PLAIN, View, axis_views, view_of
from percmetric.tables import Chunk, Frame, Table, Wanted, library_of, open_table, tell


def _is_name(value: Any, table: Table) -> bool:
    if isinstance(value, tuple):
        return any(isinstance(name, tuple) for name in table.columns) or len(value) < 2
    # pandas takes a tensor for a scalar.
    return pd.api.types.is_scalar(value) and not getattr(value, "ndim", 0)


def _name_of(array: Any, role: str) -> str:
    # The name of a Dask array is only its key in the graph.
    is_dask_array = library_of(array) == "dask" and hasattr(array, "chunks")
    name = None if is_dask_array else getattr(array, "name", None)
    return role if name is None or name == "" else str(name)


def _sorted_out(
    data: Any, roles: dict[str, Any]
) -> tuple[Table, dict[str, Wanted], dict[str, Any], dict[str, str]]:
    """The table; the roles that name its columns; those that are arrays; and each one's name."""
    table = open_table({} if data is None else data)
    wanted, arrays, names = {}, {}, {}
    for role, value in roles.items():
        if value is None and role not in LETTERS:
            continue
        if value is None or (data is None and _is_name(value, table)):
            raise PercmetricError(f"{role} is {value!r}: give an array, or data and a column name.")
        if _is_name(value, table):
            wanted[role] = Wanted(table.find(value, role), as_classes=role not in LETTERS)
            names[role] = str(table.columns[wanted[role].position])
        else:
            arrays[role], names[role] = value, _name_of(value, role)
    return table, wanted, arrays, names


def _read(
    table: Table, wanted: dict[str, Wanted], arrays: dict[str, Any], roles: Iterable[str]
) -> Chunk:
    """The named columns and the bare arrays, side by side by position."""
    named = table.read(list(wanted.values())) if wanted else Chunk([])
    bare = Frame(list(arrays), list(arrays.values()).__getitem__).read(
        [Wanted(at, role not in LETTERS) for at, role in enumerate(arrays)]
    )
    columns = dict(zip([*wanted, *arrays], named.columns + bare.columns, strict=True))
    for role, column in columns.items():
        if len(column) != len(columns["x"]):
            counts = f"x has {len(columns['x']):,} values and {role} {len(column):,}"
            raise table.error(f"the lengths differ: {counts}.")
    return Chunk([columns[role] for role in roles], named.notes + bare.notes, named.place)


def table_of_plot(data: Any, roles: dict[str, Any]) -> tuple[Table, list[Hashable]]:
    """A table that holds a plot's columns, be they named or given as arrays; and their names."""
    table, wanted, arrays, names = _sorted_out(data, roles)
    if not arrays:
        return table, [table.columns[each.position] for each in wanted.values()]
    chunk = _read(table, wanted, arrays, names)
    tell(table.name, chunk.notes)
    titles: list[Any] = list(names.values() if len(set(names.values())) == len(names) else names)
    return Frame(titles, chunk.columns.__getitem__), titles


def _held_points(chunk: Chunk, plot: PlotColumns) -> Points:
    rows, found = plot.summarise(chunk)
    tell(plot.source, () if plot.quiet else chunk.notes)
    return tallied(plot.mapping(found).points(rows), found)


def _with_linear_parts(view: View, points: Points) -> View:
    """The view, with a linear part that suits the points for each symlog axis that has none."""
    axes = list(axis_views(view))
    for at, axis in enumerate(axes):
        if axis.scale == "symlog" and axis.linthresh is None:
            axes[at] = axis_options(points.values()[at], axis, scale=False, most_pinned=0)[0].view
    return view_of(axes[0], axes[1], view.equal)


def load_points(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    outliers: Any = None,
    colouring: Colouring = USUAL_COLOURS,
    view: View = PLAIN,
    choose: Callable[[Points], View] | None = None,
    seed: int = 0,
    stream: bool = True,
    lenient: bool = False,
) -> Points:
    """The points of one plot; the arguments are those of `percmetric.optimize`.

    Rows that cannot be plotted are left out, counted in the result and told of in one warning.
    Without `stream`, every row is held, however many there are. `choose` looks at the
    points under `view`, and gives another view that keeps the same rows. If `lenient`, a single
    point or a constant column is a plot too.
    """
    seed = check_integer("seed", seed)
    roles = {"x": x, "y": y, "hue": hue, "outliers": outliers}
    table, wanted, arrays, names = _sorted_out(data, roles)
    described = {
        role: f"the array {role}" if role in arrays else f"column {name!r}"
        for role, name in names.items()
    }
    plot = PlotColumns(table.name, names, described, view, seed, colouring, lenient=lenient)

    def placer(hue_as_classes: bool) -> Callable[[PlotColumns], Points]:
        if "hue" in wanted:
            wanted["hue"] = Wanted(wanted["hue"].position, hue_as_classes)
        if stream and table.streamed and not arrays:
            return partial(stream_points, table, list(wanted.values()))
        return partial(_held_points, _read(table, wanted, arrays, names))

    try:
        points = (place := placer(True))(plot)
    except TooManyClasses:
        if colouring.as_classes or "hue" not in wanted:
            raise
        # So many different words may be measurements, such as "$1,200", or have "?" among them.
        points = (place := placer(False))(plot)
    chosen = _with_linear_parts(view if choose is None else choose(points), points)
    return points if chosen == view else place(replace(plot, view=chosen, quiet=True))
