"""`load_points`: data as seaborn takes it, to the clean points of one plot."""

from dataclasses import replace
from typing import Any

import pandas as pd

from percmetric._errors import PercmetricError, check_integer, warn
from percmetric.data._frames import Frame, open_table, to_series
from percmetric.data._plan import LETTERS, Plan, losses
from percmetric.data._points import Points
from percmetric.data._scales import Request
from percmetric.data._survey import Rows, survey
from percmetric.data._table import Table, Wanted, quoted
from percmetric.data._values import NotNumbers, Values, to_values


def _is_name(value: Any, table: Table) -> bool:
    if isinstance(value, tuple):
        return any(isinstance(name, tuple) for name in table.columns) or len(value) < 2
    return pd.api.types.is_scalar(value)


def _numbers(column: pd.Series, what: str, table: Table) -> Values:
    try:
        return to_values(column)
    except NotNumbers as error:
        shown = "" if error.row is None else f": {quoted(error.value)} ({table.place(error.row)})"
        raise table.error(f"{what} holds {error.holds}, not numbers or dates{shown}.") from None


def load_points(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    outliers: Any = None,
    xscale: str = "linear",
    yscale: str = "linear",
    xlim: Any = None,
    ylim: Any = None,
    jitter: bool = False,
    seed: int = 0,
) -> Points:
    """The points of one plot; the arguments are those of `percmetric.optimize`.

    Rows that cannot be plotted are left out, counted in the result and told of in one warning.
    """
    seed = check_integer("seed", seed)
    table = Frame([], list) if data is None else open_table(data)
    given = {"x": x, "y": y, "hue": hue, "outliers": outliers}
    wanted, columns, names, described = {}, {}, {}, {}
    for role, value in given.items():
        if value is None and role not in LETTERS:
            continue
        if value is None or (data is None and pd.api.types.is_scalar(value)):
            raise PercmetricError(f"{role} is {value!r}: give an array, or data and a column name.")
        if data is not None and _is_name(value, table):
            wanted[role] = Wanted(table.find(value, role), as_classes=role not in LETTERS)
            names[role] = str(table.columns[wanted[role].position])
            described[role] = f"column {names[role]!r}"
        else:
            columns[role] = to_series(value, role)
            name = getattr(value, "name", None)
            names[role] = role if name is None or name == "" else str(name)
            described[role] = f"the array {role}"
    chunk = table.read(list(wanted.values()))
    for strays in dict.fromkeys(chunk.notes):
        warn(table.describe(strays))
    columns |= zip(wanted, chunk.columns, strict=True)
    for role, column in columns.items():
        if len(column) != len(columns["x"]):
            raise table.error(
                f"the lengths differ: x has {len(columns['x']):,} values and {role} {len(column):,}."
            )
    xy = (
        _numbers(columns["x"], described["x"], table),
        _numbers(columns["y"], described["y"], table),
    )
    requests = Request.of("x", xscale, xlim, xy[0]), Request.of("y", yscale, ylim, xy[1])
    plan = Plan(names, described, requests, xy, bool(jitter), seed)
    rows = Rows(xy, columns.get("hue"), columns.get("outliers"))
    rows, found = survey(rows, requests, plan.hue, plan.jitter)
    dropped, outside = losses(found)
    return replace(plan.layout(found, table).points(rows), dropped=dropped, outside=outside)
