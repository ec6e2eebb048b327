"""A table's numeric columns as one matrix, with each row's class."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.points._values import NotNumbers, to_values
from percmetric.points.hues import MAX_CLASSES, TooManyClasses, factorize
from percmetric.points.loading._plot_columns import evidence
from percmetric.points.loading._plottable import plottable
from percmetric.points.loading._source import is_name, name_of
from percmetric.tables import Chunk, Frame, Note, Table, Wanted, merge_notes, quoted, says, tell

Matrix = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Features:
    """The rows that are held, which for a large table are a sample."""

    names: list[Hashable]
    #: (rows, columns), with NaN for gaps.
    values: Matrix
    #: Each row's position in the table.
    rows: NDArray[np.intp]
    hue: pd.Series | None = None
    #: Each row's class from 0, or -1 where it is missing.
    labels: NDArray[np.intp] | None = None


def read_features(table: Table, keys: Sequence[Any] | None, hue: Any, seed: int) -> Features:
    """The named columns, or all that measure something. `hue` is a name, an array or None."""
    named = hue is not None and is_name(hue, table)
    found = plottable(
        table, keys, seed, hue=hue if named else None, identifiers=() if keys is None else None
    )
    values = np.column_stack([each.values for each in found.columns.values()])
    rows, column = np.arange(found.n) if found.rows is None else found.rows, found.hue
    if hue is not None and not named:
        column = Frame(["hue"], lambda _: hue).read([Wanted(0, as_classes=True)]).columns[0]
        if len(column) != found.n:
            raise table.error(f"the lengths differ: {found.n:,} rows and {len(column):,} hues.")
        column = column.iloc[rows].rename(name_of(hue, "hue"))
    if column is None:
        return Features(list(found.columns), values, rows)
    labels, classes = factorize(
        column, what := says(table.name, f"the hue, {quoted(column.name)},")
    )
    if len(classes) > MAX_CLASSES:
        raise TooManyClasses.of(what, numeric=column.dtype.kind in "iufM")
    return Features(list(found.columns), values, rows, column, labels.astype(np.intp))


def map_rows(
    table: Table, names: Sequence[Hashable], function: Callable[[Matrix], Matrix]
) -> Matrix:
    """`function` of the named columns as a matrix, chunk by chunk, for every row of the table."""
    wanted = [Wanted(table.find(name, "the projection")) for name in names]

    def numbers(name: Hashable, column: pd.Series, chunk: Chunk) -> Matrix:
        try:
            return to_values(column).floats()
        except NotNumbers as error:
            holds = evidence(error, column, chunk)
            raise table.error(f"column {quoted(name)} holds {holds}, not numbers.") from None

    def each(_: int, chunk: Chunk) -> list[tuple[Matrix, tuple[Note, ...]]]:
        if len({len(column) for column in chunk.columns}) > 1:
            raise table.error("the columns' lengths differ.")
        columns = [numbers(*named, chunk) for named in zip(names, chunk.columns, strict=True)]
        return [(function(np.column_stack(columns)), chunk.notes)]

    parts = (
        table.fold(wanted, each, list.__add__) if table.streamed else each(0, table.read(wanted))
    )
    tell(table.name, merge_notes(note for _, notes in parts for note in notes))
    return np.concatenate([mapped for mapped, _ in parts])
