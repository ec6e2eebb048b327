"""Write a copy of a table with new columns added."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError
from percmetric._files import check_writable, writing
from percmetric.tables import (
    Table,
    TableFile,
    Wanted,
    as_text,
    distinct_names,
    says,
    spreadsheet_cells,
)

_DELIMITERS = {".csv": ",", ".tsv": "\t"}


def check_copy_path(source: TableFile, path: Path) -> None:
    """Check the output path before any work is done. It must not be the input file."""
    if path.suffix.lower() not in _DELIMITERS:
        raise PercmetricError(f"{path}: the name must end in {' or '.join(_DELIMITERS)}.")
    target, read = check_writable(path), Path(str(source.path)).expanduser()
    if target.exists() and read.exists() and target.samefile(read):
        raise PercmetricError(f"{path}: this is the table that is read. Name a new file.")


def write_with_columns(table: Table, added: Mapping[str, NDArray[Any]], path: Path) -> None:
    """Write every row of `table`, chunk by chunk, followed by its values of the `added` columns.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. A new column whose
    name is already used is numbered.
    """
    own = [str(name) for name in table.columns]
    names = [*own, *map(str, distinct_names([*own, *added], [])[len(own) :])]
    wanted = [Wanted(at, as_classes=True, verbatim=True) for at in range(len(own))]
    length, done = len(next(iter(added.values()))), 0
    with writing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=_DELIMITERS[path.suffix.lower()])
        writer.writerow(map(as_text, names))
        for load in table.chunks(wanted):
            columns = load().columns
            start, done = done, done + len(columns[0])
            new = [pd.Series(values[start:done]) for values in added.values()]
            writer.writerows(zip(*map(spreadsheet_cells, [*columns, *new]), strict=False))
        if done != length:
            raise PercmetricError(says(table.name, "the table changed while it was in use."))
