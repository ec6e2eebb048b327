"""A file as text cells with their line numbers, for formats of our own such as annotations."""

import csv
from typing import NamedTuple

from percmetric._files import StrPath
from percmetric.data._options import ReadOptions, TableFile


class Row(NamedTuple):
    line: int
    cells: list[str]


class Cells(NamedTuple):
    header: Row
    rows: list[Row]


def read_cells(path: StrPath | TableFile, expected: tuple[str, ...] = ()) -> Cells:
    with open(getattr(path, "path", path), encoding="utf-8-sig", newline="") as file:
        reader = csv.reader(file)
        rows = [Row(reader.line_num, [c.strip() for c in row]) for row in reader if row]
    return Cells(rows[0], rows[1:])


def is_missing(cell: str) -> bool:
    return cell.lower() in ("", "na", "n/a", "nan", "null")


def cell_number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
