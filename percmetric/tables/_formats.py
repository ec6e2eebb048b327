"""The reader for a file, chosen by what the file holds."""

import re
from collections.abc import Collection

from percmetric._files import StrPath
from percmetric.tables._options import TableFile
from percmetric.tables._source import Source
from percmetric.tables._table import Table
from percmetric.tables.text import Delimited, Text

_JSON = re.compile(rb'(?:\s*+(?:#|//|```).*\n)*+\s*(\{\s*["}]|\[\s*[{\[\]])')
_MARKUP = re.compile(rb"\s*<(!doctype|html|\?xml|table)", re.IGNORECASE)


def open_file(file: StrPath | TableFile, expected: Collection[str] = ()) -> Table:
    """A file's columns, with no more read than it takes to find them."""
    source = Source(file if isinstance(file, TableFile) else TableFile(file))
    table = _reader(source, expected)
    for name in source.options.text:
        table.find(name, "--text")
    return table


def _reader(source: Source, expected: Collection[str]) -> Table:
    """Other readers than that of CSV are imported when needed, since a command waits for them."""
    if source.format == "workbook":
        from percmetric.tables.text import Workbook

        return Workbook(source, expected)
    if source.format != "text":
        from percmetric.tables._columnar import TYPED_FORMATS

        return TYPED_FORMATS[source.format](source)
    text = Text(source)
    start = text.start()
    if _MARKUP.match(start):
        raise source.error("it is a web page or XML, not a table. Save the table as CSV.")
    if _JSON.match(start) and source.options.delimiter is None:
        from percmetric.tables.text import Json

        return Json(text)
    return Delimited(text, expected)
