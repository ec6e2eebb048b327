"""What a table's rows of data look like, which tells other rows from them."""

from collections.abc import Sequence
from itertools import dropwhile, pairwise

from percmetric.tables.text._dates import looks_like_date
from percmetric.tables.text._rows import Row, usual_width
from percmetric.tables.text._words import is_missing, is_withheld, looks_like_number, split_flag

#: So many columns, and so many of the last sniffed rows, show which columns hold numbers.
_COLUMNS_SEEN, _ROWS_SEEN = 100, 20


_FEW_ROWS = 5
_YEARS = range(1800, 2200)


def filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def extent(row: Row) -> int:
    """The number of cells up to the last that holds anything."""
    return next((at for at in range(len(row.cells), 0, -1) if row.cells[at - 1]), 0)


def is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


class Body:
    """The later of a table's first rows, which are taken to be data."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.width = usual_width(rows)
        later = [row for row in rows[len(rows) // 2 :] if 2 * len(row.cells) > self.width]
        if len(later) < _FEW_ROWS:  # the later half of so short a table may start among its units
            later = list(dropwhile(lambda row: not any(map(is_value, row.cells)), later)) or later
        self.rows = later[-_ROWS_SEEN:]
        self.filled = max(map(filled, self.rows), default=0)
        # Not by the last row, which may be a total.
        self.extent = max(map(extent, self.rows[:-1] or self.rows), default=0)
        self.numeric = []
        for at in range(min(self.width, _COLUMNS_SEEN)):
            cells = [
                cell for cell in self.column(at) if not (is_missing(cell) or is_withheld(cell))
            ]
            if cells and 2 * sum(map(is_value, cells)) >= len(cells):
                self.numeric.append(at)

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.rows if at < len(row.cells)]

    def split(self, row: Row) -> tuple[list[str], list[str]]:
        """A row's values, and its words, in the columns of numbers."""
        cells = [row.cells[at] for at in self.numeric if at < len(row.cells)]
        cells = [cell for cell in cells if not (is_missing(cell) or is_withheld(cell))]
        return [c for c in cells if is_value(c)], [c for c in cells if not is_value(c)]

    def values(self, row: Row) -> list[str]:
        return [split_flag(value)[0] for value in self.split(row)[0]]

    def holds(self, row: Row) -> bool:
        """Whether a row is like the rows of data."""
        values, words = self.split(row)
        return bool(values) and not words and extent(row) <= self.width

    def shares_cells(self, row: Row) -> bool:
        """Whether a word of this row comes again in its column, as a class or a code does."""
        others = [other.cells for other in self.rows if other.line > row.line]
        return any(
            cells[at : at + 1] == [cell]
            for at, cell in enumerate(row.cells[:_COLUMNS_SEEN])
            if not (is_missing(cell) or is_value(cell))
            for cells in others
        )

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
    """Whether the file writes NA for a missing number."""
    places = {at for row in rows for at, cell in enumerate(row.cells) if cell == "NA"}
    return any(
        is_value(cell)
        for row in rows[-_ROWS_SEEN:]
        for at, cell in enumerate(row.cells)
        if at in places
    )
