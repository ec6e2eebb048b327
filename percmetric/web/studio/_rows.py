"""The table's rows as the page lists them, and as a file to keep."""

import csv
import io
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric.figures import shown
from percmetric.points import Points
from percmetric.tables import as_text, spreadsheet_cells
from percmetric.web.studio._open_table import OpenTable

LISTED_ROWS = 100
LISTED_COLUMNS = 200
_LONGEST_CELL = 80
#: The most rows that a spreadsheet can open, below its header.
MOST_SAVED = 1_048_575


def _text(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    return shown(str(value), _LONGEST_CELL)


def _cells(table: OpenTable, positions: NDArray[np.intp]) -> list[pd.Series]:
    """The rows, in which a typed file's days gain no time, and its short floats no digits."""
    columns = table.rows(positions)
    for at, column in enumerate(columns):
        if column.dtype.kind == "M" or column.dtype == np.float32:
            columns[at] = column.astype(str).where(column.notna())
    return columns


def listing(table: OpenTable, positions: NDArray[np.intp]) -> dict[str, Any]:
    """The first rows as text, each after its number in the table, counted from 1."""
    first = positions[:LISTED_ROWS]
    columns = [list(map(_text, column)) for column in _cells(table, first)[:LISTED_COLUMNS]]
    return {
        "count": len(positions),
        "columns": [str(name) for name in table.table.columns[:LISTED_COLUMNS]],
        "rows": [list(row) for row in zip((first + 1).tolist(), *columns, strict=True)],
    }


def about_point(table: OpenTable, point: Points) -> dict[str, Any]:
    """List one point's row. A streamed table gives only x and y, to avoid reading it again."""
    assert point.rows is not None
    if not table.table.streamed:
        return listing(table, point.rows)
    axes, values = (point.xaxis, point.yaxis), (float(each[0]) for each in point.values())
    cells = [
        # These are worked out from the point's place, so further digits would be noise.
        str(pd.Timestamp(value, unit="D").round("ms")).removesuffix(" 00:00:00")
        if axis.is_date
        else f"{value:.10g}"
        for axis, value in zip(axes, values, strict=True)
    ]
    row = [int(point.rows[0]) + 1, *cells]
    return {"count": 1, "columns": [axis.name for axis in axes], "rows": [row]}


def as_csv(table: OpenTable, positions: NDArray[np.intp]) -> bytes:
    """The rows, with an apostrophe before any text that a spreadsheet would run as a formula."""
    if len(positions) > MOST_SAVED:
        raise PercmetricError(f"{len(positions):,} rows are over the limit of {MOST_SAVED:,}.")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(as_text(str(name)) for name in table.table.columns)
    writer.writerows(zip(*map(spreadsheet_cells, _cells(table, positions)), strict=True))
    return text.getvalue().encode("utf-8-sig", errors="replace")  # the mark tells Excel it is UTF-8
