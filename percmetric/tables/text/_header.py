"""Where a table begins and ends among its titles and footers, and what its columns are called."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from percmetric.tables._table import Note, distinct_names, quoted
from percmetric.tables.text._dates import looks_like_date
from percmetric.tables.text._rows import Row, usual_width
from percmetric.tables.text._words import UNITS, is_missing, looks_like_number

#: So many columns, and so many of the last sniffed rows, show which columns hold numbers.
_COLUMNS_SEEN, _ROWS_SEEN = 100, 20
#: A title and the details of an export end within this many rows.
_LONGEST_PREAMBLE = 40
_YEARS = range(1800, 2200)
_ROW_NAMES = ("", "Unnamed: 0", "rownames", "row.names")
_TOTALS = r"(grand |sub)?totals?|totale|sum|summe|gesamt|insgesamt|totaal|итого|合计|合計"
_TOTAL = re.compile(rf"({_TOTALS}):?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """The top of a table."""

    #: The row of names as it is written; without one, line 0 and no cells.
    row: Row
    names: list[Hashable]
    #: The first line that may hold data.
    body: int
    row_names: tuple[int, ...] = ()
    unnamed: tuple[int, ...] = ()
    notes: tuple[Note, ...] = ()


def filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


class _Body:
    """What the rows of data look like, to tell other rows from them."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.width = usual_width(rows)
        later = [row for row in rows[len(rows) // 2 :] if 2 * len(row.cells) > self.width]
        self.rows = later[-_ROWS_SEEN:]
        self.filled = max(map(filled, self.rows), default=0)
        self.numeric = []
        for at in range(min(self.width, _COLUMNS_SEEN)):
            cells = [cell for cell in self.column(at) if not is_missing(cell)]
            if cells and 2 * sum(map(_is_value, cells)) >= len(cells):
                self.numeric.append(at)

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.rows if at < len(row.cells)]

    def split(self, row: Row) -> tuple[list[str], list[str]]:
        """A row's values, and its words, in the columns of numbers."""
        cells = [row.cells[at] for at in self.numeric if at < len(row.cells)]
        cells = [cell for cell in cells if not is_missing(cell)]
        return [c for c in cells if _is_value(c)], [c for c in cells if not _is_value(c)]

    def only_words(self, row: Row) -> bool:
        values, words = self.split(row)
        return bool(words) and not values

    def is_wide(self, row: Row) -> bool:
        count = filled(row) + (not row.cells[0])  # row names have no name
        if filled(row) == 2 and [cell.endswith(":") for cell in row.cells[:2]] == [True, False]:
            return False  # "Exported:, 1 May"
        return 2 * count > self.filled and count >= min(2, self.filled)

    def is_data(self, row: Row) -> bool:
        """Whether a first row holds values, rather than names such as years or 0, 1, 2."""
        values, words = self.split(row)
        if words or not values:
            return False
        if not row.cells[0] and all(self.column(0)):
            return False
        if len(values) < 2 or not all(value.isdecimal() and len(value) < 10 for value in values):
            return True
        numbers = [int(value) for value in values]
        steps = {b - a for a, b in pairwise(numbers)}
        below = [cell for at in self.numeric for cell in self.column(at)]
        years = all(number in _YEARS for number in numbers) and (min(steps) > 0 or max(steps) < 0)
        if years:
            return all(
                cell.isdecimal() and len(cell) == 4 and int(cell) in _YEARS for cell in below
            )
        counted = numbers == list(range(len(numbers))) or (len(numbers) > 3 and len(steps) == 1)
        return not (counted and min(steps) > 0 and not all(cell.isdecimal() for cell in below))


def _is_units(row: Row) -> bool:
    cells = [cell.lower() for cell in row.cells if cell]
    return 2 * sum(c in UNITS or c[0] in "([%°" for c in cells) > len(cells)


def _first_of_table(rows: Sequence[Row], body: _Body) -> int:
    """The position of the row of names or, without one, of the first row of data."""
    at = next((at for at, row in enumerate(rows) if body.is_wide(row)), 0)
    # In a narrow table, "Exported, 1 May" is as wide as the data, but a gap sets it apart.
    for later in range(at + 1, min(len(rows) - 1, _LONGEST_PREAMBLE)):
        before, row = rows[later - 1], rows[later]
        if filled(before) > 2:
            break
        if row.line > _after(before) and body.only_words(row) and row.cells != rows[at].cells:
            # One word below some data is more likely a stray.
            plain = len(body.split(row)[1]) > 1 or not any(map(body.is_data, rows[at:later]))
            at = later if plain and body.is_wide(row) else at
    # Names of groups, above the names of the columns, repeat or leave gaps.
    while at + 2 < len(rows) and body.only_words(below := rows[at + 1]) and not _is_units(below):
        if len(set(below.cells) - {""}) <= len(set(rows[at].cells) - {""}):
            break
        at += 1
    return at


def _named(row: Row, rows: Sequence[Row], body: int, notes: list[Note]) -> Header:
    """The header with this `row` of names over these `rows` of data."""
    names = [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in row.cells]
    width = usual_width(rows)
    full = [each.cells for each in rows if len(each.cells) == width]
    if width == len(names) + 1 and any(cells[-1] for cells in full):
        # R leaves out the name of its row names, which never repeat.
        firsts = [cells[0] for cells in full]
        if len(set(firsts)) == len(firsts) == len(rows) and any(names[1:]):
            names.insert(0, "")
    elif width > len(names):
        names += [""] * (width - len(names)) * (not any(any(c[len(names) :]) for c in full))
    firsts = [each.cells[0] for each in rows]
    has_index = len(names) > 1 and names[0] in _ROW_NAMES and all(firsts)
    if has_index:
        names[0] = names[0] or "index"
    unnamed = tuple(at for at, name in enumerate(names) if not name)
    names = [name or f"column {at + 1}" for at, name in enumerate(names)]
    return Header(row, distinct_names(names, notes), body, (0,) * has_index, unnamed, tuple(notes))


def _without_names(rows: Sequence[Row], notes: list[Note]) -> Header:
    width = max(len(row.cells) for row in rows)
    return Header(Row(0, []), list(range(width)), rows[0].line, notes=tuple(notes))


def _uncommented(row: Row) -> Row:
    if row.cells[0].lower().startswith("# of "):
        return row
    first = row.cells[0].lstrip("#").strip()
    return Row(row.line, [first] * bool(first) + row.cells[1:])


def _after(row: Row) -> int:
    return row.line + 1 + sum(cell.count("\n") for cell in row.cells)


def find_header(rows: Sequence[Row], line: int | None, expected: Collection[str] = ()) -> Header:
    """The header among a table's first `rows`: on the given `line`, with the `expected` names, or
    guessed. The line 0 means that there is none.
    """
    notes: list[Note] = []
    if line == 0:
        return _without_names(rows, notes)
    for at, row in enumerate(rows):
        known = expected and set(expected) <= {cell.casefold() for cell in row.cells}
        if row.line >= line if line else known:
            return _named(row, rows[at + 1 :], _after(row), notes)
    comments = next((at for at, row in enumerate(rows) if not row.cells[0].startswith("#")), 0)
    table = rows[comments:]
    body = _Body(table)
    at = _first_of_table(table, body)
    first = table[at]
    if lost := [
        f"line {row.line}" for row in table[:at] if body.is_data(row) and body.is_wide(row)
    ]:
        what = f"the table was taken to start on line {first.line} (--header), without"
        notes.append(Note(what, tuple(lost[:3]), len(lost)))
    if body.is_data(first) or (comments and not body.numeric and len(rows[0].cells) == body.width):
        above = rows[comments + at - 1] if comments + at else Row(0, [""])
        if len(_uncommented(above).cells) == body.width > 1 and above.cells[0].startswith("#"):
            above = _uncommented(above)
        is_remark = above.cells[0].startswith("#") or above.cells[0].endswith(":")
        touches = _after(above) == first.line and not is_remark
        if filled(above) > 1 and (touches or len(above.cells) == body.width):
            return _named(above, table[at:], first.line, notes)
        notes.append(
            Note(
                f"line {first.line} holds data and no names, so the columns are called 0, 1 and "
                f"so on. If it is the header, say so (--header {first.line})."
            )
        )
        return _without_names(table[at:], notes)
    values, words = body.split(first)
    if values and not words and not all(len(value) == 4 for value in values):  # years are plain
        what = f"the numbers on line {first.line} were taken as the columns' names"
        notes.append(Note(f"{what}. If they are data, say that there is no header (--header 0)."))
    start = _after(first)
    below = table[at + 1] if at + 2 < len(table) else None
    if below and body.only_words(below) and (_is_units(below) or len(body.split(below)[1]) > 1):
        shown = f"{quoted(' '.join(filter(None, below.cells)))} (line {below.line})"
        notes.append(Note("a row of units or notes under the header was left out", (shown,)))
        at, start = at + 1, _after(below)
    return _named(first, table[at + 1 :], start, notes)


def footer(rows: Sequence[Row], width: int) -> list[Row]:
    """Those of a table's last `rows` that are a total or a footnote."""
    end = len(rows)
    while end > 1 and width > 1 and filled(last := rows[end - 1]) == 1 and last.cells[0]:
        apart = last.line > rows[end - 2].line + 1
        if _is_value(last.cells[0]) or not (apart or re.search(r"^[*#(]|: ", last.cells[0])):
            break
        end -= 1
    if end > 1:
        at, label = next((at, cell) for at, cell in enumerate(rows[end - 1].cells) if cell)
        again = any(row.cells[at : at + 1] == [label] for row in rows[: end - 1])
        end -= bool(_TOTAL.fullmatch(label)) and not again
    return list(rows[end:])
