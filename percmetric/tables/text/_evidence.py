"""What to say of a column that was left as text."""

import pandas as pd

from percmetric.tables.text._dates import are_seasons, looks_like_date
from percmetric.tables.text._words import (
    is_missing,
    is_withheld,
    looks_like_number,
    read_number,
    split_flag,
)

#: So many cells, spread over a column, show what it mostly holds.
_GLANCE = 60


def is_mostly_numbers(column: pd.Series) -> bool:
    """Whether a column of text looks meant for numbers or dates."""
    some = column.iloc[:: 1 + len(column) // _GLANCE].dropna().astype(str)
    if are_seasons(some):
        return False
    return 3 * sum(looks_like_number(cell) or looks_like_date(cell) for cell in some) > len(some)


def _form(cell: str) -> str | None:
    """What a value must share with the others of its column; None for a word."""
    rest = split_flag(cell)[0]
    if number := read_number(rest, ".") or read_number(rest, ","):
        return number.unit
    return "a date" if looks_like_date(cell) else None


def first_word(column: pd.Series) -> int:
    """The row that best shows why a column is text: a word, or else a value unlike the rest."""
    distinct = column.reset_index(drop=True).dropna().astype(str).drop_duplicates()
    forms: dict[int, str] = {}
    for row, cell in zip(distinct.index, distinct, strict=True):
        if not (is_missing(cell) or is_withheld(cell)):
            if (form := _form(cell)) is None:
                return row
            forms[row] = form
    usual = "" if "" in forms.values() else next(iter(forms.values()), "")
    unlike = (row for row, form in forms.items() if form != usual)
    return next(unlike, distinct.index[0] if len(distinct) else 0)
