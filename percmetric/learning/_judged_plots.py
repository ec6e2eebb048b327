"""Open the plots that judgments name: pictures, tables, or the parts of one long table."""

import os
import warnings
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from percmetric._errors import PercmetricError, PercmetricWarning
from percmetric.learning._records import cell_text, column_key
from percmetric.learning._votes import Floats
from percmetric.points import AS_LABELS, Columns, Points, load_points, numeric_columns, pair_points
from percmetric.tables import Table, TableFile, Wanted, cell_number, open_table, quoted, tell


class AxisColumns(NamedTuple):
    """The columns of a table's plot, by name; "" where none is given."""

    x: str = ""
    y: str = ""
    hue: str = ""


@dataclass(frozen=True, eq=False)
class JudgedPlot:
    """An image, or two columns of a table."""

    #: Its file, or its name in a long table.
    path: Path
    columns: tuple[str, str] | None
    #: Plots from one source stay on the same side of a split. It defaults to the plot's file.
    source: str
    #: The first line that names the plot.
    line: int
    #: The plot's points, or None for an image.
    points: Points | None

    @property
    def is_image(self) -> bool:
        return self.points is None


#: The result of opening a plot: a table's points, an image's `ink_shares`, or the error.
Opened = Points | Floats | PercmetricError


def first_two(table: Table, found: Columns, hue: Hashable = None) -> list[Hashable]:
    # A constant column counts as numeric, because skipping it would plot what nobody judged.
    names = [
        name
        for name in table.columns
        if name != hue
        and (name in found.columns or found.skipped.get(name, "").startswith("constant"))
    ]
    if len(names) < 2:
        raise table.error(f"a plot needs two numeric columns, but there are {len(names)}.")
    return names[:2]


def as_shown(points: Points, path: Path) -> Points:
    """Keep the unit axes for a study's own tables, whose values are positions in the picture."""
    if not (path.parent.name == "plots" and (path.parent.parent / "study.json").is_file()):
        return points
    axes = points.xaxis, points.yaxis
    if any(axis.low < 0 or axis.high > 1 for axis in axes):
        return points
    xaxis, yaxis = (replace(axis, low=0.0, high=1.0) for axis in axes)
    x, y = points.xaxis.to_data(points.x), points.yaxis.to_data(points.y)
    return replace(points, x=x, y=y, xaxis=xaxis, yaxis=yaxis)


def class_points(table: Table, x: Hashable, y: Hashable, hue: Hashable, seed: int = 0) -> Points:
    """Load a plot with classes. Incomplete rows are dropped silently, as for other plots."""
    with warnings.catch_warnings(action="ignore", category=PercmetricWarning):
        return load_points(table, x=x, y=y, hue=hue, colouring=AS_LABELS, seed=seed)


def _table_plot(table: Table, found: Columns, axes: AxisColumns) -> Points:
    hue = table.columns[table.find(axes.hue, "hue")] if axes.hue else None
    if axes.x:
        names = [table.columns[table.find(*each)] for each in zip(axes[:2], "xy", strict=True)]
    else:
        names = first_two(table, found, hue)
    for name in names:
        if name not in found.columns:
            reason = found.skipped.get(name, "empty")
            raise table.error(f"column {name!r} cannot be plotted ({reason}).")
    points = pair_points(*(found.columns[name] for name in names))
    if points is None:
        raise table.error(f"{names[0]!r} and {names[1]!r} have no two complete rows that differ.")
    if hue is None:
        return points
    return class_points(table, names[0], names[1], hue)


def table_plots(data: Any, wanted: Sequence[AxisColumns], path: Path) -> list[Opened]:
    """Open each of the wanted plots of one table, reading the table once."""
    try:
        table = open_table(data)
        named = {name for axes in wanted for name in axes[:2]}
        exact = [name for name in table.columns if name in named]
        found = numeric_columns(table, columns=exact if len(exact) == len(named) else None)
    except PercmetricError as error:
        return [error] * len(wanted)
    opened: list[Opened] = []
    for axes in wanted:
        try:
            opened.append(as_shown(_table_plot(table, found, axes), path))
        except PercmetricError as error:
            opened.append(error)
    return opened


def folder_of_plots(plots: Any) -> Path | None:
    """Return the folder that `plots` names, or None if it is not a folder."""
    place = plots.path if isinstance(plots, TableFile) else plots
    if isinstance(place, str | os.PathLike) and (path := Path(place).expanduser()).is_dir():
        return path
    return None


def _name(text: str) -> str | float:
    """Normalize a plot's name, so that 007 in one file matches the number 7 in another."""
    number = cell_number(text) if text.replace(".", "").isdigit() and len(text) < 16 else None
    return text if number is None else number


def find_name(name: str, names: Collection[str]) -> str | None:
    """Return the one entry of `names` that matches `name`, or None if there is not just one."""
    found = [name] if name in names else [each for each in names if _name(each) == _name(name)]
    return found[0] if len(found) == 1 else None


class LongTable:
    """The points of many plots in one table, with a column that names each row's plot."""

    def __init__(
        self, data: Any, given: str | None, likely: Sequence[str], names: Collection[str]
    ) -> None:
        """Find the column of plot names: `given`, a `likely` title, or one with all `names`."""
        self._table = table = open_table(data)
        keys = [column_key(str(name)) for name in table.columns]
        titled = [keys.index(title) for title in map(column_key, likely) if title in keys]
        key = table.find(given, "id") if given else titled[0] if titled else self._holding(names)
        chunk = table.read([Wanted(at, as_classes=at == key) for at in range(len(keys))])
        tell(table.name, chunk.notes)
        columns = dict(zip(table.columns, chunk.columns, strict=True))
        owners = columns.pop(table.columns[key])
        self._frame = pd.DataFrame({name: column.array for name, column in columns.items()})
        groups = self._frame.groupby(owners.to_numpy(object), sort=False).indices
        self._rows = {cell_text(name): rows for name, rows in groups.items()}
        self._alike: dict[str | float, list[str]] = defaultdict(list)
        for name in self._rows:
            self._alike[_name(name)].append(name)
        self._plain = AxisColumns("x", "y") if {"x", "y"} <= set(columns) else AxisColumns()

    def _holding(self, names: Collection[str]) -> int:
        table, wanted = self._table, set(map(_name, names))
        chunk = table.read([Wanted(at, as_classes=True) for at in range(len(table.columns))])
        holding = [
            at
            for at, column in enumerate(chunk.columns)
            if wanted <= {_name(cell_text(value)) for value in column.unique()}
        ]
        if len(holding) != 1:
            raise table.error(
                f"{'several columns' if holding else 'no column'} of the plots' table "
                f"{'hold' if holding else 'holds'} the names of all the judged plots, such as "
                f"{quoted(min(names))}. Name the one that does (--column id=NAME)."
            )
        return holding[0]

    def find(self, name: str) -> str:
        """Return a plot's name as this table spells it."""
        found = find_name(name, self._rows if name in self._rows else self._alike[_name(name)])
        if found is None:
            raise PercmetricError(f"{self._table.name or 'plots'} has no plot {quoted(name)}.")
        return found

    def plots(self, name: str, wanted: Sequence[AxisColumns]) -> list[Opened]:
        return self._opened(name, self._frame.iloc[self._rows[name]], wanted)

    def panels(self, name: str, column: str, axes: AxisColumns, most: int) -> dict[str, Opened]:
        """Open the panels of one lineup, keyed by their names in `column`."""
        titles = {column_key(str(title)): title for title in self._frame.columns}
        if (title := titles.get(column_key(column))) is None:
            raise self._table.error(
                f"there is no column {column!r}. Name the one that numbers a lineup's panels "
                "(--column panel=NAME)."
            )
        lineup = self._frame.iloc[self._rows[name]]
        if len(panels := lineup.groupby(title, observed=True).indices) > most:
            raise self._table.error(
                f"lineup {quoted(name)} has {len(panels):,} panels, over the limit of {most}."
            )
        lineup = lineup.drop(columns=title)
        named = {cell_text(panel): lineup.iloc[rows] for panel, rows in panels.items()}
        return {at: self._opened(f"{name} {at}", part, [axes])[0] for at, part in named.items()}

    def _opened(self, name: str, part: pd.DataFrame, wanted: Sequence[AxisColumns]) -> list[Opened]:
        given = [axes if axes.x else self._plain._replace(hue=axes.hue) for axes in wanted]
        return [
            PercmetricError(f"plot {quoted(name)}: {each}") if isinstance(each, Exception) else each
            for each in table_plots(part, given, Path())
        ]
