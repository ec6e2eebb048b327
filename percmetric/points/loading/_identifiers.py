"""Columns that count or name the rows, and measure nothing."""

import re
from collections.abc import Container, Hashable, Mapping

import numpy as np

from percmetric.points.loading._columns import Column

#: A column of whole numbers whose name has one of these words, or ends in one, names its rows.
_ID_WORDS = frozenset({"id", "ids", "uid", "uuid", "guid", "identifier", "idcode", "idnum", "seqn"})
_ID_ENDING = re.compile(
    r"(user|customer|client|patient|subject|person|student|household|hh|firm|order|item|product"
    r"|case|record|row|sample|object|movie|respondent|employee|passenger|pat|subj)id$"
)
#: These words make an identifier only of a column that repeats no value.
_SERIAL_WORDS = frozenset(
    {"index", "idx", "key", "serial", "row", "rowname", "rownames", "unnamed"}
)
#: So does an initial before "id", as in PID.
_SHORT_ID = re.compile(r"(?!aid|bid|mid)[a-z]id")
#: Counting in these is measuring: a series against its time, a size against its rank.
_MEASURES = frozenset(
    "x t time timestamp date year yr quarter month week day hour minute second sec ms period "  # noqa: SIM905
    "trend age step epoch iteration generation cycle frame lag rank ranking wavelength".split()
)
_YEARS = (1000, 2200)
#: Whole numbers that never repeat and fill this share of their range are a count, not chance, ...
_FILLED = 0.6
#: ... given this many of them.
_LEAST_ROWS = 20


def _words(name: Hashable) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+s?(?![a-z])", str(name))]


def identifier_kind(column: Column, rows: int) -> str | None:
    """ "row numbers" or "an ID", if the column is one. `rows` are those of the whole table."""
    start = column.values[:_LEAST_ROWS]
    if column.is_date or column.exact.unit or (start % 1 > 0).any():
        return None
    words = _words(column.name)
    named = bool(words) and (
        not _ID_WORDS.isdisjoint((words[0], words[-1])) or bool(_ID_ENDING.search(words[-1]))
    )
    if not named and len(np.unique(start)) < len(start):
        return None
    values = column.exact.array[column.exact.present()]
    levels = np.unique(values)
    if len(levels) < 3 or (levels % 1).any():
        return None
    if named:
        return "an ID"
    if len(levels) < max(len(values), _LEAST_ROWS):
        return None
    if words and _SHORT_ID.fullmatch(words[-1]):
        return "an ID"
    low, high = levels[0].item(), levels[-1].item()
    counts = len(values) * rows / len(column.values) >= _FILLED * (high - low + 1)
    if not _SERIAL_WORDS.isdisjoint(words) and (counts or len(words) == 1):
        return "row numbers"
    # R's read.csv calls the row names X.
    measures = column.name != "X" and any(
        {word, word.removesuffix("s")} & _MEASURES for word in words
    )
    if not counts or measures or _YEARS[0] + 2 <= low < high <= _YEARS[1]:
        return None
    return "row numbers" if low <= 1 else "an ID"


def identifier_kinds(
    columns: Mapping[Hashable, Column], rows: int, named: Container[Hashable]
) -> dict[Hashable, str]:
    """The kind of each identifier, except those that the user `named`."""
    return {
        name: kind
        for name, column in columns.items()
        if name not in named and (kind := identifier_kind(column, rows))
    }
