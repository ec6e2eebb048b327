"""Where a plot's columns come from: a table's names, or arrays beside it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, warn
from percmetric.points.views import LETTERS
from percmetric.tables import Chunk, Frame, Note, Table, Wanted, library_of, open_table, tell


def is_name(value: Any, table: Table) -> bool:
    if isinstance(value, tuple):
        return any(isinstance(name, tuple) for name in table.columns) or len(value) < 2
    # pandas takes a tensor for a scalar.
    return pd.api.types.is_scalar(value) and not getattr(value, "ndim", 0)


def name_of(array: Any, role: str) -> str:
    # The name of a Dask array is only its key in the graph.
    is_dask_array = library_of(array) == "dask" and hasattr(array, "chunks")
    name = None if is_dask_array else getattr(array, "name", None)
    return role if name is None or name == "" else str(name)


def _misaligned(data: Any, roles: dict[str, Any]) -> tuple[pd.Index, list[str]]:
    """Return the plot's row index, and the roles whose Series are not aligned with it."""
    series = {role: value for role, value in roles.items() if isinstance(value, pd.Series)}
    if not series:
        return pd.Index([]), []
    x_and_y = [*roles.values()][:2]
    is_framed = isinstance(data, pd.DataFrame) and any(map(pd.api.types.is_scalar, x_and_y))
    index = data.index if is_framed else next(iter(series.values())).index

    def is_misaligned(own: pd.Index) -> bool:
        if own.equals(index) or own.nlevels != index.nlevels:
            return False
        # A Series of equal length with other labels, such as predictions, is matched by position.
        shared = index.isin(own)
        return bool(shared.all() if len(own) == len(index) else shared.any())

    return index, [role for role, value in series.items() if is_misaligned(value.index)]


def by_label(data: Any, roles: dict[str, Any]) -> dict[str, Any]:
    """Reindex each Series to the frame's index, or else to that of the first Series."""
    index, moved = _misaligned(data, roles)
    return roles | {k: roles[k].reindex(index) for k in moved if roles[k].index.is_unique}


@dataclass(frozen=True, eq=False)
class PlotSource:
    """x and y, then hue and outliers if given. Each role is a column of the table, or an array."""

    table: Table
    wanted: dict[str, Wanted]
    arrays: dict[str, Any]
    #: Each role's name in axes and legends, and in messages ("column 'price'", "the array y").
    names: dict[str, str]
    described: dict[str, str]
    #: The columns that have been read already, and the notes from reading them.
    held: dict[str, pd.Series] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    place: Any = None

    @classmethod
    def of(cls, data: Any, roles: dict[str, Any]) -> "PlotSource":
        table = open_table({} if data is None else data)
        wanted, arrays, names, described = {}, {}, {}, {}
        for role, value in roles.items():
            if value is None and role not in LETTERS:
                continue
            if value is None or (data is None and is_name(value, table)):
                message = f"{role} is {value!r}: give an array, or data and a column name."
                raise PercmetricError(message)
            if is_name(value, table):
                wanted[role] = Wanted(table.find(value, role), as_classes=role not in LETTERS)
                names[role] = str(table.columns[wanted[role].position])
                described[role] = f"column {names[role]!r}"
            else:
                arrays[role], names[role] = value, name_of(value, role)
                described[role] = f"the array {role}"
        index, moved = _misaligned(data, roles)
        if moved := [role for role in moved if len(roles[role]) == len(index)]:
            warn(
                f"{' and '.join(moved)}: the Series has the rows' labels in another order, and is "
                "matched by position. To match by label, reindex it first."
            )
        return cls(table, wanted, arrays, names, described)

    @property
    def is_streamed(self) -> bool:
        return self.table.streamed and not (self.arrays or self.held)

    def read(self, roles: tuple[str, ...] = ()) -> Chunk:
        """Read the given roles, or all of them, aligned by position."""
        roles = roles or tuple(self.names)
        due = [role for role in roles if role not in self.held]
        wanted = {role: self.wanted[role] for role in due if role in self.wanted}
        arrays = {role: self.arrays[role] for role in due if role in self.arrays}
        named = self.table.read(list(wanted.values())) if wanted else Chunk([])
        bare = Frame(list(arrays), list(arrays.values()).__getitem__).read(
            [Wanted(at, role not in LETTERS) for at, role in enumerate(arrays)]
        )
        columns = self.held | dict(zip(wanted | arrays, named.columns + bare.columns, strict=True))
        for role, column in columns.items():
            if "x" in columns and len(column) != len(columns["x"]):
                counts = f"x has {len(columns['x']):,} values and {role} {len(column):,}"
                raise self.table.error(f"the lengths differ: {counts}.")
        notes = tuple(dict.fromkeys(self.notes + named.notes + bare.notes))
        return Chunk([columns[role] for role in roles], notes, self.place or named.place)

    def with_axes_read(self) -> "PlotSource":
        columns, notes, place = self.read(LETTERS)
        held: dict[str, pd.Series] = dict(zip(LETTERS, columns, strict=True))
        return replace(self, held=held, notes=notes, place=place)

    def with_column(self, role: str, column: pd.Series) -> "PlotSource":
        """Replace a role's column, and drop the notes about the old one."""
        own = f"column {role if role in self.arrays else self.names[role]!r} "
        notes = tuple(note for note in self.notes if not note.what.startswith(own))
        return replace(self, held=self.held | {role: column}, notes=notes)

    def without_rows(self, unlisted: NDArray[np.bool_]) -> "PlotSource":
        """Mark more rows as left out, because the order of an axis does not list their name."""
        held = self.held | {"unlisted": self.held.get("unlisted", False) | pd.Series(unlisted)}
        return replace(self, held=held, names=self.names | {"unlisted": ""})


def read_column(data: Any, value: Any, role: str) -> pd.Series:
    """Read the column that `value` names or holds, without parsing text as numbers."""
    source = PlotSource.of(data, {role: value})
    if role in source.wanted:
        table, at = source.table, source.wanted[role].position
    else:
        table, at = Frame([role], [value].__getitem__), 0
    return table.read([Wanted(at, as_classes=True)]).columns[0].rename(source.names[role])


def table_of_plot(data: Any, roles: dict[str, Any]) -> tuple[Table, list[Hashable]]:
    """A table that holds a plot's columns, be they named or given as arrays; and their names."""
    source = PlotSource.of(data, roles)
    table, names = source.table, source.names
    if not source.arrays:
        return table, [table.columns[each.position] for each in source.wanted.values()]
    chunk = source.read()
    tell(table.name, chunk.notes)
    titles: list[Any] = list(names.values() if len(set(names.values())) == len(names) else names)
    return Frame(titles, chunk.columns.__getitem__), titles
