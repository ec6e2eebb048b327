"""A study's files: the CSV files of answers and trials, and the folder beside the answers."""

import codecs
import csv
import hashlib
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from PIL import Image

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._files import read_json, write_json, writing
from percmetric.learning import STUDY_VERSION, Record, Records, folder_of
from percmetric.tables import as_text, read_layout

#: The subfolder that holds the plots.
PLOTS = "plots"
#: The kinds of study, and the default number of plots for each.
ASKS = {"plots": 100, "designs": 15, "clusters": 30}

CsvRow = Mapping[str, str]


def digest(paths: Iterable[Path], text: str = "") -> str:
    """Return a short hash of a text and of some files' contents."""
    total = hashlib.sha256(text.encode(errors="replace"))
    for path in paths:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:12]


def _read(path: Path, required: Sequence[str]) -> Records:
    records = Records(path, tuple(required))
    for column in required:
        records.require(column)
    records.check(allow_empty=True)
    return records


def _own_cell(row: Record, column: str) -> str:
    # pandas writes a trial's number as 2.0 once its column has a blank.
    return row(column).removesuffix(".0") if column == "trial" else row(column)


class DurableCsv:
    """A CSV file of text rows, written to disk in full before any change takes effect.

    Rows that somebody else adds are kept, and so are their columns, titles and comments.
    """

    def __init__(self, path: Path, columns: Sequence[str] = ()) -> None:
        self.path, self._own = path, list(columns)
        #: The header of each of a row's keys. Somebody else's column has its position as its key.
        self._headers = {column: column for column in columns}
        self._encoding, self._delimiter, self._titles = "utf-8", ",", list[str]()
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
            records = _read(self.path, self._own[:2])
            keys = [
                name if name in self._own and name not in records.columns[:at] else str(at)
                for at, name in enumerate(records.columns)
            ]
            added = {column: column for column in self._own if column not in keys}
            self._headers = dict(zip(keys, records.header, strict=True)) | added
            self._rows = [
                dict(zip(keys, records.verbatim[row.line], strict=False))
                | {c: _own_cell(row, c) for c in self._own if records.columns.count(c) < 2}
                for row in records.rows
            ]
            with self.path.open("rb") as file:  # Excel needs the mark to show accents
                self._encoding = "utf-8-sig" if file.read(3) == codecs.BOM_UTF8 else "utf-8"
            self._delimiter, self._titles = read_layout(self.path, self._own[:2])
            self._stamp, self._lines = stamp, {}
        return self._rows

    def _line(self, cells: Iterable[str]) -> str:
        text = io.StringIO()
        csv.writer(text, delimiter=self._delimiter, lineterminator="\n").writerow(cells)
        return text.getvalue()

    def _formatted(self, row: CsvRow) -> str:
        return self._line(
            as_text(row.get(key, "")) if key in self._own else row.get(key, "")
            for key in self._headers
        )

    def save(self, rows: Iterable[CsvRow]) -> None:
        """Replace the rows. If that fails, the file and `rows` stay as they were."""
        rows = list(rows)
        lines = {id(row): self._lines.get(id(row)) or self._formatted(row) for row in rows}
        text = "\n".join([*self._titles, self._line(self._headers.values())])
        text += "".join(lines[id(row)] for row in rows)
        with writing(self.path) as scratch:
            scratch.write_bytes(text.encode(self._encoding, "replace"))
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
        self.settings = read_json(self.path / "study.json", "study", STUDY_VERSION)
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
        #: The study's identity. It is a hash of what raters are shown, until it has been stored.
        self.id = str(self.settings.get("id") or self._new_identity())

    def _new_identity(self) -> str:
        files = [self.path / "trials.csv", *sorted(self.path.glob(f"{PLOTS}/[!.]*"))]
        # The letters keep a spreadsheet from taking it for a number.
        return f"study-{digest(filter(Path.is_file, files), self.question + self.instructions)}"

    def _rows(self, name: str) -> list[CsvRow]:
        path = self.path / name
        if not (rows := path.exists() and _read(path, self.shown).rows):
            raise PercmetricError(f"{path} is missing or empty.")
        return [row.cells for row in rows]

    def store(self, votes: int) -> None:
        """Write the identity and the number of votes into the settings, if they are new."""
        if (settings := self.settings | {"id": self.id, "votes": votes}) != self.settings:
            write_json(self.path / "study.json", "study", STUDY_VERSION, settings)
            self.settings, self.votes = settings, votes

    def frame(self) -> tuple[int, int]:
        """Return the least width and height that hold any trial's picture."""
        width = height = 1
        for cell in {trial[column] for trial in self.trials for column in self.shown}:
            try:
                with Image.open(self._png(cell)) as image:
                    width, height = max(width, image.width), max(height, image.height)
            except OSError:
                continue  # `picture` reports it
        return width, height

    def _png(self, cell: str) -> Path:
        return self.path / PLOTS / f"{PureWindowsPath(cell).stem}.png"

    def picture(self, cell: str) -> bytes:
        """Read a plot's PNG. Only the cell's file name is used, so it cannot leave the folder."""
        path = self._png(cell)
        try:
            return path.read_bytes()
        except OSError as error:
            raise PercmetricError(f"{path}: cannot read it: {error.strerror}.") from error
