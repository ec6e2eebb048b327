"""The columns of a table that make plots, with a word on those that do not."""

from collections import defaultdict
from collections.abc import Container, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from percmetric._errors import warn
from percmetric.points.loading._columns import Columns, numeric_columns
from percmetric.points.loading._identifiers import identifier_kinds
from percmetric.points.loading._reservoir import SAMPLE_ROWS
from percmetric.tables import Table, quoted, says

#: Values held in all, before the rows are sampled; no table is cut below SAMPLE_ROWS.
_MOST_HELD = 10_000_000


#: Two points always lie on a line.
LEAST_ROWS = 3


_MOST_NAMED = 8


def listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_NAMED:,} more" if len(items) > _MOST_NAMED else ""
    return ", ".join(items[:_MOST_NAMED]) + more


def by_reason(skipped: Mapping[Hashable, str]) -> dict[str, str]:
    """For each reason, the columns that it holds for, in words."""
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


def plottable(
    table: Table,
    keys: Sequence[Any] | None,
    seed: int,
    *,
    hue: Any = None,
    identifiers: Container[Hashable] | None = None,
) -> Columns:
    """At least two columns of numbers or dates, with a word on those that are skipped.

    Where `identifiers` is given, row numbers and IDs that it does not name are skipped too.
    """
    most_rows = max(SAMPLE_ROWS, _MOST_HELD // max(len(keys or table.columns), 1))
    found = numeric_columns(table, columns=keys, hue=hue, most_rows=most_rows, seed=seed)
    if identifiers is not None:
        found = _without_identifiers(found, identifiers)
    if len(found.columns) < 2:
        raise table.error(
            "a scatterplot needs two numeric columns that vary, but there is "
            + (f"only {quoted(next(iter(found.columns)))}." if found.columns else "none.")
            + (f" Skipped: {_skipped(found)}." if found.skipped else "")
        )
    if found.skipped:
        warn(says(table.name, f"skipped the columns {_skipped(found)}."))
    return found
