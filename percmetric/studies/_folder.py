"""A study's files: the CSV files of answers and trials, and the folder beside the answers."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._files import read_json, writing
from percmetric.learning import Records
from percmetric.tables import as_text

FORMAT_VERSION = 1
#: The subfolder that holds the plots.
PLOTS = "plots"
#: The kinds of study, and the default number of plots for each.
ASKS = {"plots": 100, "designs": 15, "clusters": 30}

CsvRow = Mapping[str, str]


def folder_of(out: Path) -> Path:
    return out.with_name(f"{out.stem}-study")


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(as_text, cells))
    return text.getvalue()


class DurableCsv:
    """A CSV file of text rows, written to disk in full before any change takes effect.

    Columns and rows that somebody else adds to the file are kept.
    """

    def __init__(self, path: Path, columns: Sequence[str] = ()) -> None:
        self.path, self._own, self._columns = path, list(columns), list(columns)
        self._rows: list[CsvRow] = []
        self._stamp: object = None
        #: Each row's formatted line, by the row's id, because every change rewrites the whole file.
        self._lines: dict[int, str] = {}

    def _current_stamp(self) -> object:
        with suppress(FileNotFoundError):
            status = self.path.stat()
            return status.st_ino, status.st_size, status.st_mtime_ns
        return None

    @property
    def rows(self) -> list[CsvRow]:
        """The rows, read again if the file was edited. If it is missing, the last known rows."""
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
        # Sync the folder, so that the rename survives a power cut. Windows cannot, and need not.
        with suppress(OSError):
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        self._rows, self._lines, self._stamp = rows, lines, self._current_stamp()


class StudyFolder:
    """The folder of an existing study: its settings, trials and pictures."""

    def __init__(self, out: Path) -> None:
        self.path = folder_of(out)
        self.settings = read_json(self.path / "study.json", "study", FORMAT_VERSION)
        try:
            self.ask = check_choice("ask", self.settings.get("ask"), ASKS)
            self.seed = check_integer("seed", self.settings.get("seed"))
            self.votes = check_integer("votes", self.settings.get("votes"), 1)
            self.question = str(self.settings["question"])
            self.instructions = str(self.settings["instructions"])
            self.examples = dict(self.settings["examples"])
        except (KeyError, TypeError, ValueError) as error:
            raise PercmetricError(f"{self.path / 'study.json'} is damaged: {error}") from None
        #: The columns that name a trial's pictures.
        self.shown = ("picture",) if self.ask == "clusters" else ("left", "right")
        self.trials, self.clear = self._rows("trials.csv"), self._rows("clear.csv")

    def _rows(self, name: str) -> list[CsvRow]:
        if not (rows := DurableCsv(self.path / name, self.shown).rows):
            raise PercmetricError(f"{self.path / name} is missing or empty.")
        return rows

    def picture(self, cell: str) -> bytes:
        """Read a plot's PNG. Only the cell's file name is used, so it cannot leave the folder."""
        path = self.path / PLOTS / f"{PureWindowsPath(cell).stem}.png"
        try:
            return path.read_bytes()
        except OSError as error:
            raise PercmetricError(f"{path}: cannot read it: {error.strerror}.") from error
