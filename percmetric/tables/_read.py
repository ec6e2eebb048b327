"""`read_table`: a file as people save it, as a typed frame."""

from collections.abc import Sequence
from typing import IO

import pandas as pd

from percmetric._files import StrPath
from percmetric.tables._formats import open_file
from percmetric.tables._options import ReadOptions, TableFile
from percmetric.tables._table import Wanted, tell


def read_table(
    path: StrPath | IO[bytes] | IO[str] | TableFile,
    *,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    date_order: str | None = None,
    missing: Sequence[str] = (),
    text: Sequence[str] = (),
) -> pd.DataFrame:
    """Read a whole table: CSV and its kin, Parquet, Feather, JSON Lines, a workbook or .npy.

    What is not given is guessed. A stray word among numbers becomes a missing value, and a column
    that can be read in two ways stays text; each gets a `PercmetricWarning` with its line.

    Parameters
    ----------
    path
        A file, perhaps compressed; a folder of Parquet files; an open file; or ``"-"`` for
        standard input.
    delimiter, encoding
        One character, where a space stands for any white space; a codec's name.
    decimal, thousands
        ``"."`` or ``","``; one of these, ``" "``, ``"'"``, or ``""`` for none.
    header
        The line of the column names, counted from 1 as in an editor; 0 if there is none.
    sheet
        A workbook's sheet, by name or by number from 1.
    date_order
        How to read 01/02/03: ``"dmy"``, ``"mdy"`` or ``"ymd"``.
    missing
        Words or numbers that mean a missing value, beside the usual ones.
    text
        Columns to keep as they are written, where only a blank cell is missing. Codes such as
        ``007`` are kept without being named here.

    Returns
    -------
    DataFrame
        The typed columns. Row names become the index.

    Raises
    ------
    PercmetricError
        If the file cannot be read as a table, or is over a limit.

    Examples
    --------
    >>> import io, percmetric as pm
    >>> pm.read_table(io.StringIO("Prices\\n\\nsize;price\\n1,5;1.200,50 €"))
       size   price
    0   1.5  1200.5
    """
    if not isinstance(path, TableFile):
        options = ReadOptions(
            delimiter, encoding, decimal, thousands, header, sheet, date_order, missing, text
        )
        path = TableFile(path, options)
    table = open_file(path)
    chunk = table.read([Wanted(at, keep_codes=True) for at in range(len(table.columns))])
    tell(table.name, chunk.notes)
    kept = {
        table.columns[at]: column
        for at, column in enumerate(chunk.columns)
        if at not in table.unnamed or column.notna().any()
    }
    frame = pd.DataFrame(kept)
    index = [table.columns[at] for at in table.row_names]
    return frame.set_index(index) if index else frame
