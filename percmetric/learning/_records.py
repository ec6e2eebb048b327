"""Files of judgments, one a row: their cells by name, the paths in them, and their bad rows."""

import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

from percmetric._errors import PercmetricError, suggest, warn
from percmetric._files import StrPath
from percmetric.tables import TableFile, cell_number, is_missing, quoted, read_cells

_T = TypeVar("_T")

#: The probability that the left plot wins, for each word in `winner`.
WINNERS = {"left": 1.0, "right": 0.0, "tie": 0.5}
_MOST_PROBLEMS_SHOWN = 50
#: What a spreadsheet takes for the start of a formula, and the apostrophe that disarms it.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_DRIVE = re.compile(r"[A-Za-z]:/|//")
_NO = ("no", "false", "0")


def as_text(cell: str) -> str:
    """A user's text as a cell that no spreadsheet will run. `Records` takes the guard off."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def _folded(text: str) -> str:
    """Text in one case and one Unicode form; macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFKC", text).casefold()


def _key(name: str) -> str:
    return re.sub(r"[\s.\-]+", "_", _folded(name))


class Record(NamedTuple):
    line: int
    cells: Mapping[str, str]

    def __call__(self, column: str) -> str:
        """The cell in a column; blank where the file has no such column."""
        return self.cells.get(column, "")

    @property
    def excluded(self) -> bool:
        return not is_missing(self("exclude")) and self("exclude").casefold() not in _NO

    @property
    def rater(self) -> str:
        return "" if is_missing(self("rater")) else _folded(self("rater"))

    def p_left(self) -> float:
        """The probability that the left plot wins, from `p_left` or else from `winner`."""
        word, number = self("winner"), self("p_left")
        said = WINNERS.get(_folded(word))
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
    """A file's rows. Problems are gathered, so that one message tells of them all."""

    def __init__(self, source: StrPath | TableFile, expected: tuple[str, ...]) -> None:
        if not isinstance(source, str | os.PathLike | TableFile):
            raise PercmetricError(f"Give the path of a file of judgments, not {quoted(source)}.")
        self.name = str(source)
        place = source.path if isinstance(source, TableFile) else source
        self.path = Path(place if isinstance(place, str | os.PathLike) else "-").expanduser()
        header, rows = read_cells(source, expected)
        self.columns, self._header_line = [_key(cell) for cell in header.cells], header.line
        self._problems: dict[str, list[int]] = {}
        self._found: dict[str, Path] = {}
        self._listing = cache(lambda folder: list(folder.iterdir()))
        self._told_of_move = False
        self.rows = []
        for line, cells in rows:
            if any(cells[len(self.columns) :]):
                self.complain(line, f"{len(cells)} cells, but the header has {len(self.columns)}.")
            elif any(cells):
                named = zip(self.columns, map(_unguarded, cells), strict=False)
                self.rows.append(Record(line, dict(named)))

    @property
    def used(self) -> list[Record]:
        return [row for row in self.rows if not row.excluded]

    def require(self, *choices: str) -> None:
        """Refuse a file that has none of these columns, or one of them twice."""
        place = f"{self.name}, line {self._header_line}"
        if not set(choices) & set(self.columns):
            raise PercmetricError(
                f"{place}: there is no column {' or '.join(map(repr, choices))}. "
                + suggest(choices[0], self.columns).replace("Choose from", "It has")
            )
        for name in choices:
            if self.columns.count(name) > 1:
                raise PercmetricError(f"{place}: more than one column is named {name!r}.")

    def complain(self, line: int, problem: object) -> None:
        self._problems.setdefault(str(problem), []).append(line)

    def attempt(self, line: int, read: Callable[..., _T], *arguments: object) -> _T | None:
        """What `read` gives, or None once its refusal is noted against the line."""
        try:
            return read(*arguments)
        except PercmetricError as error:
            self.complain(line, error)
            return None

    def check(self, *, allow_empty: bool = False) -> None:
        """Raise every problem noted so far; or that there is no row to use."""
        if not self._problems:
            if not (allow_empty or self.used):
                cause = "every row is excluded" if self.rows else "it holds no judgments"
                raise PercmetricError(f"{self.name}: {cause}.")
            return
        found = sorted((sorted(set(lines)), text) for text, lines in self._problems.items())
        told = [f"{_lines(lines)}: {text}" for lines, text in found[:_MOST_PROBLEMS_SHOWN]]
        if len(told) == 1:
            raise PercmetricError(f"{self.name}, {told[0]}")
        if rest := {line for lines, _ in found[_MOST_PROBLEMS_SHOWN:] for line in lines}:
            told.append(f"and more, on {_lines(sorted(rest))}.")
        count = len({line for lines, _ in found for line in lines})
        title = f"{self.name} has {count:,} bad {'row' if count == 1 else 'rows'}:"
        raise PercmetricError("\n  ".join([title, *told]))

    def file(self, row: Record, column: str) -> Path:
        """The file that a cell names, relative to this one, as Windows or POSIX writes it."""
        if not (text := row(column)):
            raise PercmetricError(f"{column} is blank.")
        if text not in self._found:
            try:
                found = self._locate(text)
            except (OSError, ValueError, RuntimeError) as error:
                cause = getattr(error, "strerror", None) or error
                raise PercmetricError(f"cannot open {quoted(text, 200)}: {cause}.") from None
            if found is None:
                raise PercmetricError(f"there is no file {quoted(text, 200)}.")
            self._found[text] = found.resolve()
        return self._found[text]

    def _locate(self, text: str) -> Path | None:
        folder, posix = self.path.parent, text.replace("\\", "/")
        for path in (folder / text, folder / Path(posix).expanduser()):
            if path.is_file():
                return path
        parts = [part for part in posix.split("/") if part]
        if not _DRIVE.match(posix):
            return self._in_any_case(Path("/") if posix.startswith("/") else folder, parts)
        for start in range(1, len(parts)):
            if found := self._in_any_case(folder, parts[start:]):
                if not self._told_of_move:
                    warn(f"{self.name}: paths such as {text} are another machine's; using {found}.")
                self._told_of_move = True
                return found
        return None

    def _in_any_case(self, path: Path, parts: Sequence[str]) -> Path | None:
        for part in parts:
            if (path / part).exists():
                path /= part
                continue
            inside = self._listing(path) if path.is_dir() else []
            alike = [each for each in inside if _folded(each.name) == _folded(part)]
            if len(alike) != 1:
                return None
            path = alike[0]
        return path if path.is_file() else None


def _lines(lines: Sequence[int], most: int = 20) -> str:
    more = f" and {len(lines) - most:,} more" if len(lines) > most else ""
    return f"{'line' if len(lines) == 1 else 'lines'} {', '.join(map(str, lines[:most]))}{more}"
