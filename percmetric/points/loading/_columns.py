"""All the plottable columns of a table, for ranking its pairs."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import check_integer, warn
from percmetric.points._points import Points
from percmetric.points._values import NotNumbers, Values, joined, to_values
from percmetric.points.loading._plot_columns import evidence
from percmetric.points.loading._reservoir import SAMPLE_ROWS, Reservoir, share_to_draw
from percmetric.points.views import Scale
from percmetric.tables import (
    Chunk,
    Note,
    Table,
    Wanted,
    distinct_names,
    is_mostly_numbers,
    merge_notes,
    open_table,
    says,
    tell,
)

#: The sample of a very wide table is smaller, so that it holds at most this many cells.
_MOST_CELLS = 40_000_000
#: However wide the table is, its sample keeps this many rows.
_MIN_SAMPLE_ROWS = 1000
_SNIFFED_CELLS = 100
_TIME = re.compile(r"\s*-?\d+(:\d\d){1,2}([.,]\d+)?\s*([ap]m)?\s*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """A plottable column."""

    name: Hashable
    #: In data units (dates in days since 1970); NaN where missing or infinite.
    values: NDArray[np.float64]
    exact: Values

    @classmethod
    def of(cls, name: Hashable, values: NDArray[np.float64]) -> "Column":
        return cls(name, values, Values(values))

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        """Columns end to end, as plain numbers unless all are of one type."""
        values = np.concatenate([part.values for part in parts])
        if len({part.exact.array.dtype for part in parts}) > 1:
            return cls.of(parts[0].name, values)
        return cls(parts[0].name, values, joined([part.exact for part in parts]))

    def take(self, which: NDArray[Any]) -> "Column":
        return Column(self.name, self.values[which], self.exact.take(which))

    @property
    def is_date(self) -> bool:
        return bool(self.exact.tick)


@dataclass(frozen=True, eq=False)
class Columns:
    """A table's plottable columns in its own order, and why each other one was skipped."""

    columns: dict[Hashable, Column]
    #: "text", "constant" or "empty", perhaps with the evidence after it.
    skipped: dict[Hashable, str]
    #: The rows of the whole table.
    n: int
    #: The positions of the sampled rows, or None where all are held.
    rows: NDArray[np.intp] | None = None
    #: The file's name, or "" for a frame.
    source: str = ""
    #: The same rows of the column that was asked for as the hue, as the table has them.
    hue: pd.Series | None = None
    #: If they were asked for, the same rows of every column as the table has them, and how each
    #: was read.
    cells: dict[Hashable, tuple[pd.Series, Wanted]] = field(default_factory=dict)


class _NumericRows(NamedTuple):
    """Some rows of a chunk: their positions, and the columns that hold numbers."""

    positions: NDArray[np.intp]
    values: dict[int, Values]
    #: The columns that are kept unconverted, also by their position among the wanted ones.
    cells: dict[int, pd.Series]

    def take(self, which: NDArray[np.intp]) -> "_NumericRows":
        if len(which) == len(self.positions):  # every row, so nothing need be copied
            return self
        values = {at: v.take(which) for at, v in self.values.items()}
        cells = {at: column.iloc[which] for at, column in self.cells.items()}
        return _NumericRows(self.positions[which], values, cells)


class _ColumnScan(NamedTuple):
    sample: Reservoir
    lengths: tuple[int, ...]
    #: Why each other column holds no numbers, by its place among the wanted ones.
    reasons: dict[int, str]
    notes: tuple[Note, ...]


def _scan_chunk(
    wanted: Sequence[Wanted],
    keep_cells: bool,
    size: int,
    share: float,
    seed: int,
    number: int,
    chunk: Chunk,
) -> _ColumnScan:
    values, reasons, cells = {}, {}, {}
    for at, (column, want) in enumerate(zip(chunk.columns, wanted, strict=True)):
        if want.as_classes or keep_cells:
            cells[at] = column
        if want.as_classes:
            continue
        try:
            values[at] = to_values(column)
        except NotNumbers as error:
            # The reason quotes an offending cell only if the column is mostly numbers.
            doubtful = error.holds == "text" and is_mostly_numbers(column)
            reasons[at] = evidence(error, column, chunk) if doubtful else error.holds
    length = len(chunk.columns[0])
    rows = _NumericRows(np.arange(length), values, cells)
    sample = Reservoir.of(rows.take, length, number, size=size, share=share, seed=seed)
    return _ColumnScan(sample, (length,), reasons, chunk.notes)


def _merge_scans(first: _ColumnScan, second: _ColumnScan) -> _ColumnScan:
    return _ColumnScan(
        first.sample.merged(second.sample),
        first.lengths + second.lengths,
        second.reasons | first.reasons,
        merge_notes(first.notes + second.notes),
    )


def _chosen(table: Table, columns: Iterable[Any] | None, with_index: bool) -> list[int]:
    if columns is None:
        positions = [
            at for at in range(len(table.columns)) if with_index or at not in table.row_names
        ]
    else:
        keys = [columns] if pd.api.types.is_scalar(columns) else columns
        positions = list(dict.fromkeys(table.find(key, "columns") for key in keys))
    if not positions:
        raise table.error("the table is empty." if columns is None else "no column was named.")
    table.check_width(len(positions))
    return positions


def _scan_table(
    table: Table, wanted: Sequence[Wanted], keep_cells: bool, size: int, seed: int
) -> _ColumnScan:
    if table.streamed:
        each = partial(
            _scan_chunk, wanted, keep_cells, size, share_to_draw(size, table.length), seed
        )
        return table.fold(wanted, each, _merge_scans)
    chunk = table.read(wanted)
    if len(lengths := {len(column) for column in chunk.columns}) > 1:
        raise table.error(
            f"the columns' lengths differ, from {min(lengths):,} to {max(lengths):,}."
        )
    return _scan_chunk(wanted, keep_cells, size, share_to_draw(size, lengths.pop()), seed, 0, chunk)


def _holds_times(cells: pd.Series) -> bool:
    """Whether a column of text is mostly times or durations, such as 0:53:06."""
    some = cells.dropna().iloc[:_SNIFFED_CELLS]
    return 2 * sum(isinstance(c, str) and bool(_TIME.fullmatch(c)) for c in some) > len(some)


def _joined_cells(parts: list[pd.Series]) -> pd.Series:
    """Join the chunks of a column. A single one is not copied."""
    return (pd.concat(parts) if len(parts) > 1 else parts[0]).reset_index(drop=True)


def numeric_columns(
    data: Any,
    *,
    columns: Iterable[Any] | None = None,
    hue: Any = None,
    most_rows: int = SAMPLE_ROWS,
    seed: int = 0,
    keep_cells: bool = False,
) -> Columns:
    """The plottable columns among those named, or among all. Only these are read, in one pass.

    A table of more than `most_rows` rows gives a seeded sample. Sampling and stray words cause
    warnings, but the caller must report the skipped columns. `hue` names a column of any
    type, which is read beside the others and is not one of them. With `keep_cells` the rows are
    also kept as they are, codes such as 007 are text, and a named index counts among the columns.
    """
    seed, most_rows = check_integer("seed", seed), check_integer("most_rows", most_rows, 1)
    table = open_table(data)
    hues = [] if hue is None else [Wanted(table.find(hue, "hue"), as_classes=True)]
    positions = [
        at for at in _chosen(table, columns, keep_cells) if not hues or at != hues[0].position
    ]
    if not positions:
        raise table.error("there is no column but the hue.")
    size = min(most_rows, max(_MOST_CELLS // len(positions), _MIN_SAMPLE_ROWS))
    wanted = [Wanted(at, keep_codes=keep_cells) for at in positions]
    scan = _scan_table(table, wanted + hues, keep_cells, size, seed)
    # Keeping codes also keeps times as text, so a table that has some is read again.
    texts = scan.reasons if keep_cells else {}
    if times := [at for at in texts if _holds_times(scan.sample.parts[0].rows.cells[at])]:
        wanted = [want._replace(keep_codes=at not in times) for at, want in enumerate(wanted)]
        scan = _scan_table(table, wanted + hues, keep_cells, size, seed)
    starts, parts = (0, *accumulate(scan.lengths)), scan.sample.trimmed().parts
    if not starts[-1]:
        raise table.error("the table is empty: it has no rows.")
    notes, names = list(scan.notes), [table.columns[at] for at in positions]
    if len(set(names)) < len(names):
        names = distinct_names([str(name) for name in names], notes)
    tell(table.name, notes)
    unclear = {note.unclear for note in notes}
    found, skipped = {}, {}
    for at, (position, name) in enumerate(zip(positions, names, strict=True)):
        if at in scan.reasons:
            skipped[name] = "ambiguous" if position in unclear else scan.reasons[at]
            continue
        try:
            exact = joined([part.rows.values[at] for part in parts])
        except NotNumbers as error:
            skipped[name] = error.holds
            continue
        present = exact.present()
        low, high = (exact if present.all() else exact.take(present)).extent()
        if low < high:
            is_plain = keep_cells and exact.array.dtype.kind == "f"
            is_plain = is_plain and not np.isinf(exact.array).any()
            found[name] = Column(name, exact.array if is_plain else exact.floats(), exact)
        elif low == high or position not in table.unnamed:
            skipped[name] = "constant" if low == high else "empty"
    rows = np.concatenate([part.rows.positions + starts[part.number] for part in parts])
    kept = {
        at: _joined_cells([part.rows.cells[at] for part in parts]) for at in parts[0].rows.cells
    }
    labels = kept.pop(len(wanted)).rename(str(table.columns[hues[0].position])) if hues else None
    cells = {names[at]: (column, wanted[at]) for at, column in kept.items()}
    if len(rows) == starts[-1]:
        return Columns(found, skipped, len(rows), None, table.name, labels, cells)
    warn(says(table.name, f"using a sample of {len(rows):,} of {starts[-1]:,} rows (seed {seed})."))
    return Columns(found, skipped, starts[-1], rows, table.name, labels, cells)


def pair_points(x: Column, y: Column) -> Points | None:
    """Plot two columns, without warnings. Returns None if their complete rows make no plot."""
    xy, rows = [x.exact, y.exact], None
    complete = ~(np.isnan(x.values) | np.isnan(y.values))
    if not complete.all():
        rows = np.flatnonzero(complete)
        xy = [values.take(rows) for values in xy]
    across, up = (Scale(*values.extent()) for values in xy)
    if not (across.low < across.high and up.low < up.high):
        return None
    return Points(
        across.unit(xy[0]),
        up.unit(xy[1]),
        across.axis(str(x.name), xy[0]),
        up.axis(str(y.name), xy[1]),
        rows=rows,
        dropped=len(complete) - len(xy[0].array),
    )
