"""Cells for a file that a spreadsheet will open: text stays text."""

import re
from collections.abc import Iterable

import pandas as pd

#: What a spreadsheet takes for the start of a formula, and the apostrophe that disarms it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
#: Cells that start like a formula and are none: a lone sign, and numbers in any country's spelling.
_SIGNED = r"[+-]((\d[\d.,' ]*|[.,]\d+)([eE][+-]?\d+)?%?)?"


#: Floats hold every whole number below this.
_EXACT = 2**53


def as_text(cell: str) -> str:
    """A user's text as a cell that no spreadsheet will run."""
    return f"'{cell}" if FORMULA.match(cell) else cell


def spreadsheet_cells(column: pd.Series) -> Iterable[str]:
    present = column.notna()
    if column.dtype.kind == "f":
        known = column[present]
        if (known.abs() < _EXACT).all() and (known % 1 == 0).all():
            column = column.astype("Int64")  # only its gaps made it a column of floats
    text = column.astype(object).map(str).where(present, "").astype(object)
    if column.dtype.kind in "biufM":
        return text
    return text.where(text.str.fullmatch(_SIGNED), text.map(as_text))
