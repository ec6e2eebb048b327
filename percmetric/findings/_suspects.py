"""The rows of a long table that may be outliers, which its sample would nearly always miss."""

from collections.abc import Hashable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import distance_transform_edt

from percmetric.findings._variables import Floats, Indices, Variable
from percmetric.points import NotNumbers, to_values
from percmetric.tables import Chunk, Table, Wanted

#: Cells a side; and the rows that are kept of each pair, and of each end of a column.
_CELLS, _KEPT = 64, 8
#: So many rows are marked at a time.
_STEP = 50_000


class _Suspects(NamedTuple):
    """Of some consecutive rows."""

    length: int
    #: The kept rows' cells, by position among those rows.
    cells: pd.DataFrame
    #: (test, kept row): how suspect each is.
    marks: Floats

    def trimmed(self) -> "_Suspects":
        kept = np.unique(np.concatenate([_highest(each) for each in self.marks]))
        return _Suspects(self.length, self.cells.iloc[kept], self.marks[:, kept])


def _highest(marks: Floats) -> Indices:
    some = np.argpartition(-marks, _KEPT)[:_KEPT] if len(marks) > _KEPT else np.arange(len(marks))
    return some[np.isfinite(marks[some])]


def _edges(variable: Variable) -> Floats:
    """The values that cut the variable's axis into even cells."""
    places, first = np.unique(variable.numbers.judged, True)
    known = ~np.isnan(places)
    even = np.linspace(places[0], places[known][-1], _CELLS + 1)[1:-1]
    return np.interp(even, places[known], variable.values[first[known]])


class _Tests:
    def __init__(self, measures: Sequence[Variable], pairs: Sequence[tuple[Variable, ...]]) -> None:
        self.measures = measures
        self.edges = {each: _edges(each) for pair in pairs for each in pair}
        #: For each pair, how far each cell is from any in which the sample is not sparse.
        self.distances = {}
        for x, y in pairs:
            counts = np.zeros((_CELLS + 1, _CELLS + 1))
            np.add.at(counts, (self.cells(x, x.values), self.cells(y, y.values)), 1)
            far = np.full(counts.shape, -np.inf)
            far[:-1, :-1] = distance_transform_edt(counts[:-1, :-1] < 3)
            self.distances[x, y] = far

    def cells(self, variable: Variable, values: Floats) -> Indices:
        return np.where(np.isnan(values), _CELLS, np.searchsorted(self.edges[variable], values))

    def marks(self, columns: dict[Hashable, pd.Series]) -> list[Floats]:
        values = {}
        for each in self.measures:
            try:
                own = to_values(columns[each.name]).floats()
            except NotNumbers:
                own = np.full(len(columns[each.name]), np.nan)
            values[each] = np.where(np.isin(own, each.gaps), np.nan, own)
        cells = {each: self.cells(each, values[each]) for each in self.edges}
        ends = (np.nan_to_num(sign * v, nan=-np.inf) for v in values.values() for sign in (1, -1))
        return [*ends, *(far[cells[x], cells[y]] for (x, y), far in self.distances.items())]


def _look(tests: _Tests, names: Sequence[Hashable], number: int, chunk: Chunk) -> _Suspects:
    length, parts = len(chunk.columns[0]), []
    for start in range(0, max(length, 1), _STEP):
        columns = [column.iloc[start : start + _STEP] for column in chunk.columns]
        marks = tests.marks(dict(zip(names, columns, strict=True)))
        kept = np.unique(np.concatenate([_highest(each) for each in marks]))
        cells = pd.DataFrame({at: c.iloc[kept].set_axis(kept) for at, c in enumerate(columns)})
        parts.append(_Suspects(len(columns[0]), cells, np.array([each[kept] for each in marks])))
    return reduce(_both, parts)


def _both(first: _Suspects, second: _Suspects) -> _Suspects:
    cells = pd.concat([first.cells, second.cells.set_axis(second.cells.index + first.length)])
    marks = np.hstack([first.marks, second.marks])
    return _Suspects(first.length + second.length, cells, marks).trimmed()


def suspect_rows(
    table: Table,
    wanted: dict[Hashable, Wanted],
    measures: Sequence[Variable],
    pairs: Sequence[tuple[Variable, ...]],
) -> pd.DataFrame:
    """In one pass: each measure's extremes, and the rows that lie farthest from each pair's sample.

    The frame has the rows' positions for its index, and a column for each that is wanted.
    """
    each = partial(_look, _Tests(measures, pairs), list(wanted))
    if table.streamed:
        return table.fold(list(wanted.values()), each, _both).cells
    return each(0, table.read(list(wanted.values()))).cells
