"""All the plottable columns of a table, for ranking its pairs."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import warn
from percmetric.data._frames import open_table
from percmetric.data._points import Points
from percmetric.data._scales import Scale
from percmetric.data._table import Wanted
from percmetric.data._values import NotNumbers, Values, to_values

#: A score does not change with more rows than this.
SAMPLE_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Column:
    """A plottable column."""

    name: Hashable
    #: In data units (dates in days since 1970); NaN where missing or infinite.
    values: NDArray[np.float64]
    exact: Values

    @property
    def is_date(self) -> bool:
        return bool(self.exact.tick)


@dataclass(frozen=True, eq=False)
class Columns:
    """A table's plottable columns in its own order, and why each other one was skipped."""

    columns: dict[Hashable, Column]
    #: "text", "constant" or "empty", perhaps with the evidence after it.
    skipped: dict[Hashable, str]
    #: The rows of the whole table.
    n: int
    #: The positions of the sampled rows, or None where all are held.
    rows: NDArray[np.intp] | None = None
    #: The file's name, or "" for a frame.
    source: str = ""


def numeric_columns(
    data: Any,
    *,
    columns: Iterable[Any] | None = None,
    most_rows: int = SAMPLE_ROWS,
    seed: int = 0,
) -> Columns:
    table = open_table(data)
    keys = table.columns if columns is None else columns
    wanted = [Wanted(at) for at in dict.fromkeys(table.find(key, "columns") for key in keys)]
    chunk = table.read(wanted)
    for strays in chunk.notes:
        warn(table.describe(strays))
    found, skipped = {}, {}
    for (at, _), series in zip(wanted, chunk.columns, strict=True):
        name = table.columns[at]
        try:
            exact = to_values(series)
        except NotNumbers as error:
            skipped[name] = error.holds
            continue
        low, high = exact.take(exact.present()).extent()
        if low < high:
            found[name] = Column(name, exact.floats(), exact)
        else:
            skipped[name] = "constant" if low == high else "empty"
    return Columns(found, skipped, len(chunk.columns[0]), None, table.name)


def pair_points(x: Column, y: Column) -> Points | None:
    """The plot of two columns, without a word; None if their complete rows make no plot."""
    xy, rows = [x.exact, y.exact], None
    complete = ~(np.isnan(x.values) | np.isnan(y.values))
    if not complete.all():
        rows = np.flatnonzero(complete)
        xy = [values.take(rows) for values in xy]
    across, up = (Scale(*values.extent()) for values in xy)
    if not (across.low < across.high and up.low < up.high):
        return None
    return Points(
        across.unit(xy[0]),
        up.unit(xy[1]),
        across.axis(str(x.name), xy[0]),
        up.axis(str(y.name), xy[1]),
        rows=rows,
        dropped=len(complete) - len(xy[0].array),
    )
