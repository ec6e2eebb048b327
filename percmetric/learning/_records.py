"""Read a file with one judgment per row, resolve the paths in it, and collect its bad rows."""

import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from percmetric._errors import PercmetricError, suggest, warn
from percmetric.learning._study_files import STUDY_COLUMN, study_file
from percmetric.tables import (
    FORMULA,
    Row,
    TableFile,
    Wanted,
    cell_number,
    is_missing,
    open_table,
    quoted,
    read_cells,
)

_T = TypeVar("_T")

#: The probability that the left plot wins, for each word in `winner`.
WINNERS = {"left": 1.0, "right": 0.0, "tie": 0.5}
_MAX_PROBLEMS_SHOWN = 50
_DRIVE = re.compile(r"[A-Za-z]:/|//")
_PLOTS_HINT = " If that is a name, give the folder or the table that holds the plots (--plots)."
_NO = ("no", "false", "0")


def _unescaped(cell: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running a cell as a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


def normalize_text(text: str) -> str:
    """Normalize case and Unicode form. macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFKC", text).casefold()


def column_key(name: str) -> str:
    return re.sub(r"[\s.\-]+", "_", normalize_text(name))


def _listing(folder: Path, by: str) -> dict[str, list[Path]]:
    """List a folder's contents, keyed by each path's normalized name or stem."""
    found: dict[str, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        found.setdefault(normalize_text(getattr(path, by)), []).append(path)
    return found


def cell_text(value: Any) -> str:
    """Format a frame's value as a file's cell. A 7.0 in a column with missing values is 7."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value).strip()


def _frame_cells(data: Any) -> tuple[Row, list[Row]]:
    """Return the header and the rows of a frame, as `read_cells` does for a file."""
    table = open_table(data)
    chunk = table.read([Wanted(at, as_classes=True) for at in range(len(table.columns))])
    columns = [column.astype(object).where(column.notna(), "") for column in chunk.columns]
    if len({len(column) for column in columns}) > 1:
        raise PercmetricError("The columns of the judgments differ in length.")
    rows = [list(map(cell_text, row)) for row in zip(*columns, strict=True)]
    return Row(0, [str(name) for name in table.columns]), [Row(*each) for each in enumerate(rows)]


class Record(NamedTuple):
    """One row of judgments, with its line number."""

    line: int
    cells: Mapping[str, str]

    def __call__(self, column: str) -> str:
        """Return the cell in a column, or "" if the file has no such column."""
        return self.cells.get(column, "")

    def marked(self, column: str) -> bool:
        return not is_missing(self(column)) and self(column).casefold() not in _NO

    @property
    def excluded(self) -> bool:
        return self.marked("exclude")

    @property
    def rater(self) -> str:
        return "" if is_missing(self("rater")) else normalize_text(self("rater"))

    def p_left(self) -> float:
        """Return the probability that the left plot wins, from `p_left` or else from `winner`."""
        word, number = self("winner"), self("p_left")
        said = WINNERS.get(normalize_text(word))
        if said is None and not is_missing(word):
            raise PercmetricError(f"winner is {quoted(word)}, but must be left, right or tie.")
        if is_missing(number):
            if said is None:
                raise PercmetricError("the row has neither a winner nor a p_left.")
            return said
        p = cell_number(number)
        if p is None or not 0 <= p <= 1:
            raise PercmetricError(f"p_left is {quoted(number)}, but must be a number from 0 to 1.")
        if said is not None and (said - 0.5) * (p - 0.5) < 0:
            raise PercmetricError(f"winner is {quoted(word)}, but p_left is {p:g}.")
        return p


class Records:
    """The rows of a file or a frame. Problems are collected and then reported in one error.

    `names` maps each role to the user's column. Paths are relative to `folder` if it is given, or
    else to the file's folder, or for a frame to the working directory.
    """

    def __init__(
        self,
        source: Any,
        expected: tuple[str, ...],
        names: Mapping[str, str] | None = None,
        folder: Path | None = None,
    ) -> None:
        if isinstance(source, str | os.PathLike | TableFile):
            self.name, self._unit = str(source), "line"
            place = source.path if isinstance(source, TableFile) else source
            self.path = Path(place if isinstance(place, str | os.PathLike) else "-").expanduser()
            header, rows = read_cells(source, expected)
        else:
            self.name, self._unit, self.path = "The frame", "row", Path("frame")
            header, rows = _frame_cells(source)
        self._place = f"{self.name}, line {header.line}" if header.line else self.name
        #: `written` has the file's own column names, and `columns` has them renamed to their roles.
        self.written = [column_key(cell) for cell in header.cells]
        self.columns = self._renamed(names or {})
        #: The header's cells, and each line's, exactly as the file has them.
        self.header, self.verbatim = header.cells, dict(rows)
        self._folder, self._by_stem = folder or self.path.parent, folder is not None
        self._problems: dict[str, list[int]] = {}
        self._found: dict[tuple[str, str], Path] = {}
        self._listing = cache(_listing)
        self._warned_of_move = False
        self.rows = []
        for line, cells in rows:
            if any(cells[len(self.columns) :]):
                self.add_problem(
                    line, f"{len(cells)} cells, but the header has {len(self.columns)}."
                )
            elif any(cells):
                named = zip(self.columns, map(_unescaped, cells), strict=False)
                self.rows.append(Record(line, dict(named)))

    def _renamed(self, names: Mapping[str, str]) -> list[str]:
        roles: dict[str, str] = {}
        for role, name in names.items():
            if (key := column_key(name)) not in self.written:
                hint = suggest(name, self.written).replace("Choose from", "It has")
                raise self.error(f"there is no column {name!r}, for {role}. {hint}")
            if roles.setdefault(key, role) != role:
                raise self.error(f"the column {name!r} cannot be both {roles[key]} and {role}.")
        return [roles.get(key, "" if key in names else key) for key in self.written]

    def rename(self, column: str, role: str) -> None:
        self.columns = [role if name == column else name for name in self.columns]
        self.rows = [Record(row.line, {**row.cells, role: row(column)}) for row in self.rows]

    def error(self, problem: str) -> PercmetricError:
        """Build an error about the columns, which points at the header line."""
        return PercmetricError(f"{self._place}: {problem}")

    @property
    def used(self) -> list[Record]:
        return [row for row in self.rows if not row.excluded]

    def require(self, *choices: str) -> None:
        """Refuse a file that has none of these columns, or one of them twice."""
        if not set(choices) & set(self.columns):
            raise self.error(
                f"there is no column {' or '.join(map(repr, choices))}. "
                + suggest(choices[0], self.columns).replace("Choose from", "It has")
            )
        for name in choices:
            if self.columns.count(name) > 1:
                raise self.error(f"more than one column is named {name!r}.")

    def add_problem(self, line: int, problem: object) -> None:
        self._problems.setdefault(str(problem), []).append(line)

    def attempt(self, line: int, read: Callable[..., _T], *arguments: object) -> _T | None:
        """Call `read`. If it refuses the row, record the problem for `line` and return None."""
        try:
            return read(*arguments)
        except PercmetricError as error:
            self.add_problem(line, error)
            return None

    def check(self, *, allow_empty: bool = False) -> None:
        """Raise one error for all problems recorded so far, or if there is no usable row."""
        if not self._problems:
            if not (allow_empty or self.used):
                cause = "every row is excluded" if self.rows else "it holds no judgments"
                raise PercmetricError(f"{self.name}: {cause}.")
            return
        found = sorted((sorted(set(lines)), text) for text, lines in self._problems.items())
        told = [f"{_lines(self._unit, at)}: {text}" for at, text in found[:_MAX_PROBLEMS_SHOWN]]
        if len(told) == 1:
            raise PercmetricError(f"{self.name}, {told[0]}")
        if rest := {line for lines, _ in found[_MAX_PROBLEMS_SHOWN:] for line in lines}:
            told.append(f"and more, on {_lines(self._unit, sorted(rest))}.")
        count = len({line for lines, _ in found for line in lines})
        title = f"{self.name} has {count:,} bad {'row' if count == 1 else 'rows'}:"
        raise PercmetricError("\n  ".join([title, *told]))

    def file(self, row: Record, column: str) -> Path:
        """Resolve the file that a cell names, as a Windows or a POSIX path."""
        if not (text := row(column)):
            raise PercmetricError(f"{column} is blank.")
        study = "" if is_missing(row(STUDY_COLUMN)) else row(STUDY_COLUMN)
        if (text, study) not in self._found:
            try:
                own = study_file(self.path, self._folder, text, study)
                found = own or self._locate(text) or self._with_suffix(text)
            except (OSError, ValueError, RuntimeError) as error:
                cause = getattr(error, "strerror", None) or error
                raise PercmetricError(f"cannot open {quoted(text, 200)}: {cause}.") from None
            if found is None:
                named = "" if "." in text or self._by_stem else _PLOTS_HINT
                raise PercmetricError(f"there is no file {quoted(text, 200)}.{named}")
            self._found[text, study] = found.resolve()
        return self._found[text, study]

    def _locate(self, text: str) -> Path | None:
        folder, posix = self._folder, text.replace("\\", "/")
        for path in (folder / text, folder / Path(posix).expanduser()):
            if path.is_file():
                return path
        parts = [part for part in posix.split("/") if part]
        if not _DRIVE.match(posix):
            return self._in_any_case(Path("/") if posix.startswith("/") else folder, parts)
        for start in range(1, len(parts)):
            if found := self._in_any_case(folder, parts[start:]):
                if not self._warned_of_move:
                    warn(f"{self.name}: paths such as {text} are another machine's; using {found}.")
                self._warned_of_move = True
                return found
        return None

    def _with_suffix(self, stem: str) -> Path | None:
        """Find a file by its name without the suffix, which is allowed in a folder of plots."""
        found = (
            self._listing(self._folder, "stem").get(normalize_text(stem), [])
            if self._by_stem
            else []
        )
        files = [path for path in found if path.is_file()]
        alike = [path for path in files if path.stem == stem] or files
        if len(alike) > 1:
            raise ValueError(f"it may be {' or '.join(path.name for path in alike)}")
        return alike[0] if alike else None

    def _in_any_case(self, path: Path, parts: Sequence[str]) -> Path | None:
        for part in parts:
            if (path / part).exists():
                path /= part
                continue
            alike = (
                self._listing(path, "name").get(normalize_text(part), []) if path.is_dir() else []
            )
            if len(alike) != 1:
                return None
            path = alike[0]
        return path if path.is_file() else None


def _lines(unit: str, lines: Sequence[int], most: int = 20) -> str:
    more = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return f"{unit}{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:most]))}{more}"
