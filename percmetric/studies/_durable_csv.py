"""A CSV file that is on disk, whole, before any change to it counts."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from percmetric._files import writing
from percmetric.learning import Records
from percmetric.tables import as_text

CsvRow = Mapping[str, str]


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(as_text, cells))
    return text.getvalue()


class DurableCsv:
    """Rows of text. Columns and rows that somebody adds to the file are kept."""

    def __init__(self, path: Path, columns: Sequence[str] = ()) -> None:
        self.path, self._own, self._columns = path, list(columns), list(columns)
        self._rows: list[CsvRow] = []
        self._stamp: object = None
        #: The text of each row by its identity, since every change writes the file anew.
        self._lines: dict[int, str] = {}

    def _current_stamp(self) -> object:
        with suppress(FileNotFoundError):
            status = self.path.stat()
            return status.st_ino, status.st_size, status.st_mtime_ns
        return None

    @property
    def rows(self) -> list[CsvRow]:
        """The rows, read again if the file was edited. Without a file, those last known."""
        if (stamp := self._current_stamp()) not in (None, self._stamp):
            records = Records(self.path, tuple(self._own[:2]))
            for column in self._own[:2]:
                records.require(column)
            records.check(allow_empty=True)
            self._columns = list(dict.fromkeys([*records.columns, *self._own]))
            blank = dict.fromkeys(self._columns, "")
            self._rows = [{**blank, **row.cells} for row in records.rows]
            self._stamp, self._lines = stamp, {}
        return self._rows

    def save(self, rows: Iterable[CsvRow]) -> None:
        """Replace the rows. If that fails, the file and `rows` stay as they were."""
        rows = list(rows)
        lines = {
            id(row): self._lines.get(id(row)) or _line(row.get(c, "") for c in self._columns)
            for row in rows
        }
        text = _line(self._columns) + "".join(lines[id(row)] for row in rows)
        with writing(self.path) as scratch:
            scratch.write_bytes(text.encode(errors="replace"))
        # The rename itself must outlast a power cut. Windows cannot open a folder, nor needs to.
        with suppress(OSError):
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        self._rows, self._lines, self._stamp = rows, lines, self._current_stamp()


def write_rows(path: Path, rows: Sequence[CsvRow]) -> None:
    DurableCsv(path, list(rows[0])).save(rows)
