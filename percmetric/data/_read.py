"""`read_table`: a file as people save it, as a typed frame."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import IO

import pandas as pd

from percmetric._files import StrPath
from percmetric.data._columnar import Feather, Npy, Parquet, ParquetFolder
from percmetric.data._decode import Text
from percmetric.data._delimited import Delimited
from percmetric.data._json import Json, is_json
from percmetric.data._options import ReadOptions, TableFile
from percmetric.data._source import Source
from percmetric.data._table import Table, Wanted, tell
from percmetric.data._workbook import Workbook

_TYPED_FORMATS: dict[str, Callable[[Source], Table]] = {
    "Parquet": Parquet,
    "Parquet folder": ParquetFolder,
    "Feather": Feather,
    "Arrow stream": Feather,
    "NumPy": Npy,
}
_MARKUP = re.compile(rb"\s*<(!doctype|html|\?xml|table)", re.IGNORECASE)


def open_file(file: StrPath | TableFile, expected: Collection[str] = ()) -> Table:
    """A file's columns, with no more read than it takes to find them."""
    source = Source(file if isinstance(file, TableFile) else TableFile(file))
    if source.format in _TYPED_FORMATS:
        return _TYPED_FORMATS[source.format](source)
    if source.format == "workbook":
        return Workbook(source, expected)
    text = Text(source)
    start = text.start()
    if _MARKUP.match(start):
        raise source.error("it is a web page or XML, not a table. Save the table as CSV.")
    if is_json(start) and source.options.delimiter is None:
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
            delimiter, encoding, decimal, thousands, header, sheet, date_order, missing
        )
        path = TableFile(path, options)
    table = open_file(path)
    chunk = table.read([Wanted(at) for at in range(len(table.columns))])
    tell(table.name, chunk.notes)
    kept = {
        table.columns[at]: column
        for at, column in enumerate(chunk.columns)
        if at not in table.unnamed or column.notna().any()
    }
    frame = pd.DataFrame(kept)
    index = [table.columns[at] for at in table.row_names]
    return frame.set_index(index) if index else frame
