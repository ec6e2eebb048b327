"""Tell a table's data rows from the rows around its header: titles, metadata, units and types."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile, pairwise
from typing import NamedTuple

from percmetric.tables.text._dates import looks_like_date
from percmetric.tables.text._words import (
    UNITS,
    is_missing,
    is_withheld,
    looks_like_number,
    split_flag,
)

#: The number of leading columns that are examined for numbers.
_SAMPLE_COLUMNS = 100
#: The number of rows, from the end of the sniffed ones, that are examined for numbers.
_SAMPLE_ROWS = 20
_FEW_ROWS = 5
_YEARS = range(1800, 2200)

#: Titles and metadata above the header must end within this many rows.
MAX_PREAMBLE_ROWS = 40
_MAX_ROWS_UNDER_NAMES = 8
_MORE_UNITS = (
    "deg degc degf degt degrees_north degrees_east celsius kelvin rad pct ppb ppt psu ntu psi mbar "
    "dbar mmhg atm kt kts knots nmi rpm bpm db ma kj kcal mol mmol ns km2 ha unitless smp cfs au"
)
#: Words that may be units or types, but are also common column names.
_ALSO_NAMES = (
    "yr mo dy mn yyyy dd hh ss d day days year years month months hour hours minutes seconds utc "
    "degree degrees c f k n j a percent volts amps us m2 m3 meters metres feet usd eur gbp count "
    "counts unit units ts rn avg tot max std int integer long float double real number numeric "
    "decimal str string text char varchar bool boolean date time datetime timestamp factor "
    "inches pounds miles acres tonnes abs "
    "category continuous discrete int32 int64 float32 float64 object"
)
_UNITS = UNITS - frozenset("htvw") | frozenset(_MORE_UNITS.split())
_MAYBE_UNITS = UNITS | _UNITS | frozenset(_ALSO_NAMES.split())
#: Matches units by their form: in brackets, with a symbol, a ratio such as mg/L, a product such as
#: m s-1, or a date format.
_UNIT_FORM = re.compile(
    r"[(\[%‰°µμ].*|<\D.*>|[$€£]\D*|[^\W_]{1,5}(/[\w^%²³]{1,5})+"
    r"|(.* )?[a-z]{1,3}(\^-?\d|-[123]|[²³])"
    r"|10\^.*|yyyy\W.*|deg .*|degrees?[ _].*"
    r"|(micro|milli|centi|kilo)?(meter|metre|gram|liter|litre|watt|pascal)s"
)
#: Matches what a data row may hold in place of a number, such as "<0.5" or "not detected".
_NO_READING = re.compile(
    r"[<>≤≥~$€£] ?[\d.,].*|<? ?(n\.?d\.?|b?[dl]l|lo[dq])|(not|no|below) (det|meas|rec|data|lim).*"
    r"|trace|unknown|error|failed|pending|refused",
    re.IGNORECASE,
)
_TIME_NAME = re.compile(r"time|date", re.IGNORECASE)
#: Patterns for cells of markup rows: settings in braces, a ruled line, or widths with types.
_MARKUP_FORMS = [re.compile(form) for form in (r'\{".*\}', r":?[-=_]{3,}:?", r"\d+[sdn]")]


class Row(NamedTuple):
    """The stripped cells of a row, and the line that it starts on, counted from 1."""

    line: int
    cells: list[str]


def usual_width(rows: Sequence[Row]) -> int:
    """Return the most common number of cells, favouring later rows, which are not titles."""
    widths: Counter[int] = Counter()
    for place, row in enumerate(rows):
        widths[len(row.cells)] += len(rows) + place
    return widths.most_common(1)[0][0] if rows else 0


def n_filled(row: Row) -> int:
    """Count the cells of a row that are not blank."""
    return sum(map(bool, row.cells))


def extent(row: Row) -> int:
    """Count the cells of a row up to the last one that is not blank."""
    return next((at for at in range(len(row.cells), 0, -1) if row.cells[at - 1]), 0)


def is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


class Body:
    """A sample of data rows, from the end of the sniffed rows, to compare other rows with."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.width = usual_width(rows)
        later = [row for row in rows[len(rows) // 2 :] if 2 * len(row.cells) > self.width]
        if len(later) < _FEW_ROWS:  # in a very short table, a row of units may be among them
            later = list(dropwhile(lambda row: not any(map(is_value, row.cells)), later)) or later
        self.rows = later[-_SAMPLE_ROWS:]
        self.n_filled = max(map(n_filled, self.rows), default=0)
        # The last row is ignored, because it may be a total.
        self.extent = max(map(extent, self.rows[:-1] or self.rows), default=0)
        self.numeric = []
        for at in range(min(self.width, _SAMPLE_COLUMNS)):
            cells = [
                cell for cell in self.column(at) if not (is_missing(cell) or is_withheld(cell))
            ]
            if cells and 2 * sum(map(is_value, cells)) >= len(cells):
                self.numeric.append(at)

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.rows if at < len(row.cells)]

    def split(self, row: Row) -> tuple[list[str], list[str]]:
        """Split a row's cells in the numeric columns into values (numbers or dates) and words."""
        cells = [row.cells[at] for at in self.numeric if at < len(row.cells)]
        cells = [cell for cell in cells if not (is_missing(cell) or is_withheld(cell))]
        return [c for c in cells if is_value(c)], [c for c in cells if not is_value(c)]

    def values(self, row: Row) -> list[str]:
        return [split_flag(value)[0] for value in self.split(row)[0]]

    def resembles(self, row: Row) -> bool:
        """Return whether a row looks like the data rows."""
        values, words = self.split(row)
        return bool(values) and not words and extent(row) <= self.width

    def shares_cells(self, row: Row) -> bool:
        """Return whether a word of this row recurs in its column, as a class or a code does."""
        others = [other.cells for other in self.rows if other.line > row.line]
        return any(
            cells[at : at + 1] == [cell]
            for at, cell in enumerate(row.cells[:_SAMPLE_COLUMNS])
            if not (is_missing(cell) or is_value(cell))
            for cells in others
        )

    def only_words(self, row: Row) -> bool:
        values, words = self.split(row)
        return bool(words) and not values

    def is_wide(self, row: Row) -> bool:
        """Return whether a row fills enough cells to be part of the table and not a title."""
        count = n_filled(row) + (not row.cells[0])  # row names have no name
        if n_filled(row) == 2 and [cell.endswith(":") for cell in row.cells[:2]] == [True, False]:
            return False  # "Exported:, 1 May"
        return 2 * count > self.n_filled and count >= min(2, self.n_filled)

    def is_data(self, row: Row) -> bool:
        """Return whether a first row holds data, rather than names such as years or 0, 1, 2."""
        values, words = self.values(row), self.split(row)[1]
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


def has_na_among_numbers(rows: Sequence[Row]) -> bool:
    """Return whether the file writes NA for a missing number."""
    places = {at for row in rows for at, cell in enumerate(row.cells) if cell == "NA"}
    return any(
        is_value(cell)
        for row in rows[-_SAMPLE_ROWS:]
        for at, cell in enumerate(row.cells)
        if at in places
    )


def share_of_units(row: Row, known: frozenset[str] = _MAYBE_UNITS) -> float:
    """Return the share of a row's cells that may name a unit or a type."""
    cells = [cell.lstrip("# ").lower() for cell in row.cells]
    cells = [cell for cell in cells if not is_missing(cell)]
    return sum(c in known or bool(_UNIT_FORM.fullmatch(c)) for c in cells) / max(len(cells), 1)


def is_units(row: Row) -> bool:
    """Return whether a row clearly holds units, and not column names."""
    return share_of_units(row, _UNITS) > 0.5


def _is_markup(row: Row, body: Body) -> bool:
    def fits(form: re.Pattern[str], cells: list[str]) -> bool:
        return all(form.fullmatch(cell) for cell in cells if cell)

    last = body.rows[-1].cells if body.rows else []
    return any(fits(form, row.cells) and not fits(form, last) for form in _MARKUP_FORMS)


def _describes(row: Row, body: Body, is_first: bool) -> bool:
    """Return whether a row under the names describes the columns, rather than holding data."""
    values, words = body.split(row)
    if not words:  # a dash may stand for no unit
        return not values and set(row.cells) == {"", "-"}
    if any(map(_NO_READING.fullmatch, words)):
        return False
    if values:  # a ratio has the unit 1, and a count may be in 1000 t
        scales = all(re.fullmatch(r"10*( \D+)?", value) for value in values)
        return scales and share_of_units(Row(0, words)) > 0.5 and not body.shares_cells(row)
    if share_of_units(row) > 0.5 or (is_first and len(words) > 1):
        return True
    if body.shares_cells(row):
        return False
    # A single word is a stray cell, unless it is a phrase or the row is otherwise sparse.
    is_sparse = n_filled(row) < body.n_filled and not row.cells[0]
    return len(words) > 1 or is_sparse or words[0].endswith("?") or words[0].count(" ") > 1


def description_rows(rows: Sequence[Row], body: Body) -> Sequence[Row]:
    """Return the leading `rows` below the names that hold units, types or notes, and no data."""
    count = 0
    for at, row in enumerate(rows[:-1][:_MAX_ROWS_UNDER_NAMES]):
        if _is_markup(row, body) or (at == count and _describes(row, body, at == 0)):
            count = at + 1
        elif body.resembles(row) or at > count:
            break
    return rows[:count]


def skip_metadata(rows: Sequence[Row], at: int, body: Body) -> int:
    """Return the position of the names, skipping any rows of file metadata from `at` on."""

    def is_detail(row: Row, below: Sequence[Row]) -> bool:
        if len(row.cells) > body.width or extent(row) < body.extent:
            return True
        # A spreadsheet pads every row to the longest, but names may also head empty columns.
        overhangs = extent(row) > body.extent + 1
        if overhangs and any(map(is_value, row.cells[body.extent :])):
            return True
        if len(below) > 1 and share_of_units(below[1]) > 0.5:
            names_time = [bool(_TIME_NAME.search(each.cells[0])) for each in (row, below[0])]
            if overhangs or names_time == [False, True]:
                return True
        return not all(re.fullmatch(r"(1[89]|2[01])\d\d", value) for value in body.values(row))

    def is_names(row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        fits = len(row.cells) <= body.width and extent(row) >= body.extent
        distinct = len(set(cells)) == len(cells) >= max(body.extent - 1, 2)
        is_prose = any(cell.endswith("?") or cell.startswith("{") for cell in cells)
        return fits and distinct and body.only_words(row) and not (is_prose or is_units(row))

    detailed = False
    for later in range(at, min(len(rows) - 1, MAX_PREAMBLE_ROWS)):
        row = rows[later]
        # In a two-column table, "label, value" rows are as wide as the names, which come last.
        is_label = body.width == 2 and is_names(rows[later + 1])
        if detailed and is_names(row) and not (is_label or body.shares_cells(row)):
            return later
        # Metadata may look like one data row, but two in a row mean that the data has begun.
        if body.resembles(row) and later > at and (not detailed or body.resembles(rows[later - 1])):
            break
        if not detailed and later > at and (not body.values(row) or body.width > 2):
            break
        detailed = detailed or is_detail(row, rows[later + 1 : later + 3])
    return at
