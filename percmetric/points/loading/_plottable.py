"""Which columns of a table are worth plotting: those that vary, and are not IDs or row numbers."""

import re
from collections import defaultdict
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from percmetric._errors import PercmetricError, warn
from percmetric.points.loading._columns import Column, Columns, numeric_columns
from percmetric.points.loading._reservoir import SAMPLE_ROWS
from percmetric.tables import Table, quoted, says

#: A column of whole numbers is an ID if its name starts or ends with one of these words.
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
#: A column with such a name measures something even if it counts up, as a time or a rank does.
_MEASURES = frozenset(
    "x t time timestamp date year yr quarter month week day hour minute second sec ms period "  # noqa: SIM905
    "trend age step epoch iteration generation cycle frame lag rank ranking wavelength".split()
)
_YEARS = (1000, 2200)
#: Whole numbers that never repeat are taken for a counter if they fill this share of their range.
_FILLED = 0.6
#: With fewer rows than this, they could do so by chance.
_MIN_COUNTER_ROWS = 20


def _words(name: Hashable) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+s?(?![a-z])", str(name))]


def identifier_kind(column: Column, rows: int) -> str | None:
    """Return "row numbers" or "an ID" if the column is one. `rows` is the whole table's length."""
    start = column.values[:_MIN_COUNTER_ROWS]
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
    if len(levels) < max(len(values), _MIN_COUNTER_ROWS):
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


#: The rows are sampled beyond this many values in all, but never to fewer than `SAMPLE_ROWS`.
_MOST_HELD = 10_000_000
#: The fewest rows worth scoring, since two points always lie on a line.
LEAST_ROWS = 3
#: The most items that a message lists.
_MOST_NAMED = 8


def listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def by_reason(skipped: Mapping[Hashable, str]) -> dict[str, str]:
    """Group the skipped columns by reason, each group as a list of names for a message."""
    names = defaultdict(list)
    for name, reason in skipped.items():
        names[reason].append(quoted(name))
    return {reason: listed(each) for reason, each in names.items()}


def _skipped(found: Columns) -> str:
    return "; ".join(f"{names} ({reason})" for reason, names in by_reason(found.skipped).items())


def _without_identifiers(found: Columns, named: Container[Hashable]) -> Columns:
    kinds = identifier_kinds(found.columns, found.n, named)
    rest = {name: column for name, column in found.columns.items() if name not in kinds}
    return replace(found, columns=rest, skipped=found.skipped | kinds) if len(rest) > 1 else found


def too_few_columns(table: Table, found: Columns) -> PercmetricError:
    return table.error(
        "a scatterplot needs two numeric columns that vary, but there is "
        + (f"only {quoted(next(iter(found.columns)))}." if found.columns else "none.")
        + (f" Skipped: {_skipped(found)}." if found.skipped else "")
    )


def plottable(
    table: Table,
    keys: Sequence[Any] | None,
    seed: int,
    *,
    hue: Any = None,
    identifiers: Container[Hashable] | None = None,
    needs_two: bool = True,
) -> Columns:
    """Read the columns of numbers or dates, and warn of the columns that are skipped.

    Where `identifiers` is given, row numbers and IDs that it does not name are skipped too.
    """
    most_rows = max(SAMPLE_ROWS, _MOST_HELD // max(len(keys or table.columns), 1))
    found = numeric_columns(table, columns=keys, hue=hue, most_rows=most_rows, seed=seed)
    if identifiers is not None:
        found = _without_identifiers(found, identifiers)
    if needs_two and len(found.columns) < 2:
        raise too_few_columns(table, found)
    if found.skipped:
        warn(says(table.name, f"skipped the columns {_skipped(found)}."))
    return found
