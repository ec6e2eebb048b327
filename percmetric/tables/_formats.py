"""The reader for a file, chosen by what the file holds."""

import re
from collections.abc import Callable, Collection

from percmetric._files import StrPath
from percmetric.tables._columnar import Feather, Npy, Parquet, ParquetFolder
from percmetric.tables._options import TableFile
from percmetric.tables._source import Source
from percmetric.tables._table import Table
from percmetric.tables.text import Delimited, Json, Text, Workbook, is_json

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
