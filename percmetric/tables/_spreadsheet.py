"""Format cells for CSV files, so that a spreadsheet never runs text as a formula."""

import re
from collections.abc import Iterable

import pandas as pd

#: Matches the start of a spreadsheet formula, after any apostrophes that already escape it.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
#: Matches cells that only start like a formula: a lone sign, or a signed number in any locale.
_SIGNED = r"[+-]((\d[\d.,' ]*|[.,]\d+)([eE][+-]?\d+)?%?)?"
#: A float64 represents every integer below this exactly.
_MAX_EXACT_INTEGER = 2**53


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if FORMULA.match(cell) else cell


def spreadsheet_cells(column: pd.Series) -> Iterable[str]:
    """Format a column as text cells, with missing values blank and formulas escaped."""
    present = column.notna()
    if column.dtype.kind == "f":
        known = column[present]
        if (known.abs() < _MAX_EXACT_INTEGER).all() and (known % 1 == 0).all():
            column = column.astype("Int64")  # missing values had turned its integers into floats
    text = column.astype(object).map(str).where(present, "").astype(object)
    if column.dtype.kind in "biufM":
        return text
    return text.where(text.str.fullmatch(_SIGNED), text.map(as_text))
