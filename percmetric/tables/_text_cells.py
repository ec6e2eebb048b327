"""A file as text cells with their line numbers, for formats of our own such as annotations."""

from collections.abc import Collection
from typing import NamedTuple

from percmetric._files import StrPath
from percmetric.tables._formats import open_file
from percmetric.tables._options import TableFile
from percmetric.tables._table import Wanted
from percmetric.tables.text import Row, RowTable


class Cells(NamedTuple):
    """The names, and the rows that hold anything, each at least as long as the names."""

    header: Row
    rows: list[Row]


def read_cells(path: StrPath | TableFile, expected: Collection[str] = ()) -> Cells:
    """Any table as text. The header is the first row with all the `expected` lower-case names.

    A row with more cells than the header keeps them, for the caller to judge. In a format that
    has no lines, rows count from 1.
    """
    table = open_file(path, expected)
    names = ["" if at in table.unnamed else str(name) for at, name in enumerate(table.columns)]
    if not isinstance(table, RowTable):
        chunk = table.read([Wanted(at, as_classes=True) for at in range(len(names))])
        columns = [column.astype(object).where(column.notna(), "") for column in chunk.columns]
        rows = enumerate(zip(*columns, strict=True), 1)
        return Cells(Row(0, names), [Row(n, [str(v).strip() for v in row]) for n, row in rows])
    written = table.header.row
    if written.cells:  # a repeated name stays as it is, for the caller to refuse
        names[len(names) - len(written.cells) if table.row_names else 0 :] = written.cells
    found = []
    for line, cells in filter(table.is_row, table.rows()):
        if not any(cells[len(names) :]):
            cells = cells[: len(names)] + [""] * (len(names) - len(cells))
        found.append(Row(line, cells))
    return Cells(Row(written.line, names), found)
