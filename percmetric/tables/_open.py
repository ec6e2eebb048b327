"""The entry points for input: open or read a user's data, or a bundled example.

datasets/examples/README.md credits the examples.
"""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath, bundled
from percmetric.tables._frames import (
    DaskTable,
    Frame,
    PolarsQuery,
    array_table,
    from_tensor,
    library_of,
    pandas_table,
)
from percmetric.tables._options import ReadOptions, TableFile
from percmetric.tables._source import Source
from percmetric.tables._table import Table, Wanted, tell
from percmetric.tables.text import Row

_JSON = re.compile(rb'(?:\s*+(?:#|//|```).*\n)*+\s*(\{\s*["}]|\[\s*[{\[\]])')
_MARKUP = re.compile(rb"\s*<(!doctype|html|\?xml|table)", re.IGNORECASE)

EXAMPLES = ("diamonds", "penguins")


def open_table(data: Any) -> Table:
    """Open any supported input as a `Table`: a path, a frame, a mapping or an array."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike | TableFile):
        return open_file(data)
    if library_of(data) in ("dask", "dask_expr") and hasattr(data, "columns"):
        return DaskTable(data)
    if isinstance(data, pd.DataFrame):
        return pandas_table(data)
    if isinstance(data, pd.Series):
        return pandas_table(data.to_frame())
    if isinstance(data, Mapping):
        keys = list(data)
        return Frame(keys, lambda at: data[keys[at]])
    if library_of(data) == "polars" and hasattr(data, "collect_schema"):
        return (
            PolarsQuery(data) if hasattr(data, "collect") else Frame(data.columns, data.to_series)
        )
    if library_of(data) == "astropy" and hasattr(data, "colnames"):
        return Frame(data.colnames, lambda at: data.columns[at])
    if isinstance(data, pa.Table | pa.RecordBatch):
        return Frame(data.schema.names, data.column)
    if isinstance(data := from_tensor(data), np.ndarray):
        return array_table(data)
    try:
        if hasattr(data, "__arrow_c_stream__"):
            return open_table(pa.table(data))
        if isinstance(data, list | tuple):
            return pandas_table(pd.DataFrame(list(data)))
    except (ValueError, TypeError) as error:
        raise PercmetricError(f"data is not a table: {error}.") from None
    raise PercmetricError(
        "data must be a pandas, polars, Arrow or Dask frame, a mapping or a path, "
        f"not {type(data).__name__}."
    )


def open_file(file: StrPath | TableFile, expected: Collection[str] = ()) -> Table:
    """Open a file, reading only as much of it as is needed to find its columns."""
    source = Source(file if isinstance(file, TableFile) else TableFile(file))
    table = _reader(source, expected)
    for name in source.options.text:
        table.find(name, "--text")
    return table


def _reader(source: Source, expected: Collection[str]) -> Table:
    """Choose the reader from the file's content.

    Readers are imported on demand, so that plotting a data frame does not wait for them.
    """
    if source.format == "workbook":
        from percmetric.tables.text import Workbook

        return Workbook(source, expected)
    if source.format != "text":
        from percmetric.tables._columnar import TYPED_FORMATS

        return TYPED_FORMATS[source.format](source)
    from percmetric.tables.text import Delimited, Text

    text = Text(source)
    start = text.start()
    if _MARKUP.match(start):
        raise source.error("it is a web page or XML, not a table. Save the table as CSV.")
    if _JSON.match(start) and source.options.delimiter is None:
        from percmetric.tables.text import Json

        return Json(text)
    return Delimited(text, expected)


def read_table(
    path: StrPath | IO[bytes] | IO[str] | TableFile,
    *,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    missing: Sequence[str] = (),
    text: Sequence[str] = (),
) -> pd.DataFrame:
    """Read a whole table: CSV and its kin, Parquet, Feather, JSON Lines, a workbook or .npy.

    What is not given is guessed. A stray word among numbers becomes a missing value, and a column
    that can be read in two ways stays text; each gets a `PercmetricWarning` with its line.

    Parameters
    ----------
    path
        A file, perhaps compressed; a folder of Parquet files; an open file; or ``"-"`` for
        standard input.
    delimiter, encoding
        One character, where a space stands for any white space; a codec's name.
    decimal, thousands
        ``"."`` or ``","``; one of these, ``" "``, ``"'"``, or ``""`` for none.
    header
        The line of the column names, counted from 1 as in an editor; 0 if there is none.
    sheet
        A workbook's sheet, by name or by number from 1.
    date_order
        How to read 01/02/03: ``"dmy"``, ``"mdy"`` or ``"ymd"``.
    missing
        Words or numbers that mean a missing value, beside the usual ones.
    text
        Columns to keep as they are written, where only a blank cell is missing. Codes such as
        ``007`` are kept without being named here.

    Returns
    -------
    DataFrame
        The typed columns. Row names become the index.

    Raises
    ------
    PercmetricError
        If the file cannot be read as a table, or is over a limit.

    Examples
    --------
    >>> import io, percmetric as pm
    >>> pm.read_table(io.StringIO("Prices\\n\\nsize;price\\n1,5;1.200,50 €"))
       size   price
    0   1.5  1200.5
    """
    if not isinstance(path, TableFile):
        options = ReadOptions(
            delimiter, encoding, decimal, thousands, header, sheet, date_order, missing, text
        )
        path = TableFile(path, options)
    table = open_file(path)
    chunk = table.read([Wanted(at, keep_codes=True) for at in range(len(table.columns))])
    tell(table.name, chunk.notes)
    kept = {
        table.columns[at]: column
        for at, column in enumerate(chunk.columns)
        if at not in table.unnamed or column.notna().any()
    }
    frame = pd.DataFrame(kept)
    index = [table.columns[at] for at in table.row_names]
    return frame.set_index(index) if index else frame


def read_cells(path: StrPath | TableFile, expected: Collection[str] = ()) -> tuple[Row, list[Row]]:
    """Read any table as text, and return its header and its non-blank rows.

    The header is the first row with all the `expected` lower-case names. Shorter rows are padded,
    and longer rows keep their extra cells for the caller to check. In a format that has no lines,
    rows are numbered from 1.
    """
    from percmetric.tables.text import RowTable

    table = open_file(path, expected)
    names = ["" if at in table.unnamed else str(name) for at, name in enumerate(table.columns)]
    if not isinstance(table, RowTable):
        chunk = table.read([Wanted(at, as_classes=True) for at in range(len(names))])
        columns = [column.astype(object).where(column.notna(), "") for column in chunk.columns]
        rows = enumerate(zip(*columns, strict=True), 1)
        return Row(0, names), [Row(n, [str(v).strip() for v in row]) for n, row in rows]
    written = table.header.row
    if written.cells:  # a repeated name stays as it is, for the caller to refuse
        names[len(names) - len(written.cells) if table.row_names else 0 :] = written.cells
    found = []
    for line, cells in filter(table.is_row, table.rows()):
        if not any(cells[len(names) :]):
            cells = cells[: len(names)] + [""] * (len(names) - len(cells))
        found.append(Row(line, cells))
    return Row(written.line, names), found


def read_layout(path: StrPath, expected: Collection[str]) -> tuple[str, list[str]]:
    """The delimiter, and the title and comment lines, with which to write a file back as CSV."""
    from percmetric.tables.text import Delimited

    table = open_file(path, expected)
    delimiter, lines = table.layout() if isinstance(table, Delimited) else (",", [])
    return "," if delimiter == " " else delimiter, lines


def load_example(name: str) -> pd.DataFrame:
    """Load a real table that ships with the package.

    Parameters
    ----------
    name
        ``"diamonds"`` (53,940 rows) or ``"penguins"`` (344 rows).

    Returns
    -------
    DataFrame
        A fresh copy of the table.

    Raises
    ------
    PercmetricError
        If there is no example of that name.

    Examples
    --------
    >>> import percmetric as pm
    >>> pm.load_example("penguins").shape
    (344, 8)
    """
    check_choice("example", name, EXAMPLES)
    return pd.read_parquet(bundled("datasets/examples") / f"{name}.parquet")
