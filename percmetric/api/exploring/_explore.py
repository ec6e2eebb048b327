"""`explore`: the few plots of a table that are worth a look, each with what to see in it."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from percmetric._errors import check_integer, warn
from percmetric._parallel import Progress, thread_map
from percmetric.api.exploring._exploration import NOTHING, Exploration, PanelCall
from percmetric.api.exploring._ranking import column_keys
from percmetric.figures import shown
from percmetric.findings import (
    ExploreContext,
    Survey,
    Variable,
    best_findings,
    find_twins,
    in_words,
    stray_pairs,
    suspect_rows,
)
from percmetric.points import (
    LEAST_ROWS,
    Column,
    Columns,
    by_reason,
    identifier_kinds,
    listed,
    numeric_columns,
    to_values,
)
from percmetric.tables import Table, open_table, quoted, says

MOST_COLUMNS = 1000
MOST_FINDINGS = 120
#: The number of candidates of each kind that are examined, at the least.
_MIN_CANDIDATES = 100
#: More are examined when many findings are asked for.
_CANDIDATES_PER_FINDING = 2
_LONGEST_LABEL = 30


class _TableVariables:
    """A table's rows, or a sample of them, as variables."""

    def __init__(self, found: Columns, named: set[Hashable], labels: pd.Index | None) -> None:
        self.found, self.named, self.labels = found, named, labels
        self.cells = {name: column for name, (column, _) in found.cells.items()}
        self.positions = np.arange(found.n) if found.rows is None else found.rows
        self._convert(found.columns)

    def _convert(self, numbers: dict[Hashable, Column]) -> None:
        self.skipped = identifier_kinds(numbers, self.found.n, self.named)
        #: The column that names the rows, if one does.
        self.naming: Hashable | None = None

        def convert(name: Hashable) -> Variable | None:
            if name in numbers:
                return Variable.of_numbers(numbers[name], self.cells[name])
            is_text = self.found.skipped.get(name, "").startswith("text")
            return Variable.of_text(name, self.cells[name]) if is_text else None

        names, self.variables = [name for name in self.cells if name not in self.skipped], []
        for name, variable in zip(names, thread_map(convert, names), strict=True):
            if variable is None or variable.levels < 2:
                self.skipped[name] = (
                    "constant" if variable else self.found.skipped.get(name, "empty")
                )
            elif variable.viewed or variable.classes:
                self.variables.append(variable)
            else:
                reason = self.found.skipped[name]
                self.skipped[name] = "too many different texts" if reason == "text" else reason
                if self.naming is None and variable.levels > 0.9 * len(variable.codes):
                    self.naming = name

    def add(self, rows: pd.DataFrame) -> None:
        """Add more rows, which are indexed by their positions in the table."""
        rows = rows[~rows.index.isin(self.positions)]
        order = np.argsort(positions := np.append(self.positions, rows.index))
        self.positions = positions[order]
        for at, (name, column) in enumerate(self.cells.items()):
            joined = pd.concat([column, rows[at]]) if len(rows) else column
            self.cells[name] = joined.iloc[order].reset_index(drop=True)
        exact = {name: to_values(self.cells[name]) for name in self.found.columns}
        self._convert({name: Column(name, each.floats(), each) for name, each in exact.items()})

    def name_row(self, row: int) -> str:
        position = int(self.positions[row])
        label = position if self.labels is None else self.labels[position]
        if self.naming is not None and pd.notna(name := self.cells[self.naming].iloc[row]):
            return f"{position} ({shown(str(name), _LONGEST_LABEL)})"
        is_same = str(label) == str(position)
        return f"{position}" + f" (index {shown(str(label), _LONGEST_LABEL)})" * (not is_same)

    def notes(self) -> list[str]:
        notes = [f"Skipped {names}: {reason}." for reason, names in by_reason(self.skipped).items()]
        coded = [
            f"{in_words([f'{code:.10g}' for code in each.gaps])} in {quoted(each.name)}"
            for each in self.variables
            if each.gaps
        ]
        notes += [f"Taken for missing values: {listed(coded)}."] * bool(coded)
        sampled = f"A sample of {len(self.positions):,} rows, with the outliers among all of them."
        return notes + [sampled] * (self.found.rows is not None)


def _context(
    table: Table, loaded: _TableVariables, target: Hashable | None, top: int
) -> ExploreContext:
    variables = loaded.variables
    variable = next(
        (each for each in variables if target is not None and each.name == target), None
    )
    if target is not None and variable is None:
        reason = loaded.skipped.get(target, "empty")
        raise table.error(f"the target {target!r} cannot be explored ({reason}).")
    if len(variables) < 2 or not any(each.is_measure for each in variables):
        needs = (
            "exploring needs a column of numbers with three different values, and another of "
            "numbers or of classes."
        )
        raise table.error(" ".join([needs, *loaded.notes()]))
    survey = Survey(variables, isinstance(loaded.labels, pd.DatetimeIndex | pd.PeriodIndex))
    most = max(_MIN_CANDIDATES, _CANDIDATES_PER_FINDING * top)
    return ExploreContext(survey, find_twins(survey, variable), variable, most, loaded.name_row)


def explore(
    data: Any,
    *,
    target: Any = None,
    columns: Iterable[Any] | None = None,
    top: int = 12,
    seed: int = 0,
    progress: Progress | None = None,
) -> Exploration:
    """Find the plots of a table that are worth a look, and say what each one shows.

    It looks for relations, curves, groups that differ, reversals, clusters, outliers and other
    patterns, and keeps only what chance does not explain. Columns that say the same thing are named
    once, as twins.

    Parameters
    ----------
    data
        A pandas, polars, Arrow or Dask frame, a mapping, a matrix or a path. Of over 100,000 rows
        a sample is explored, but outliers are looked for among all.
    target
        A column of numbers or of classes. Only the findings that bear on it are kept.
    columns
        The columns to use, in place of all. The limit is 1,000.
    top
        The most findings to keep, up to 120.
    seed
        The seed of the sample of a large table.
    progress
        Called with the plots examined and the plots in all.

    Returns
    -------
    Exploration
        ``table``, ``twins``, ``plot()`` and ``save()``. In a notebook it shows itself.

    Raises
    ------
    PercmetricError
        If the table has nothing to plot, or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> found = pm.explore(pm.load_example("penguins"))
    >>> found.table.loc[0, ["kind", "hue"]].tolist()
    ['reversal', 'species']
    """
    top = check_integer("top", top, 1, MOST_FINDINGS)
    table, keys = open_table(data), column_keys(columns)
    if target is not None:
        target = table.columns[table.find(target, "target")]
        keys = keys and [*keys, target]
    named = {table.columns[table.find(key, "columns")] for key in keys or ()} | {target}
    if (width := len(named) - 1 if keys else len(table.columns)) > MOST_COLUMNS:
        raise table.error(f"{width:,} columns are over the limit of {MOST_COLUMNS:,}. Choose some.")
    labels = data.index if isinstance(data, pd.DataFrame) else None
    if keys is None and target in [table.columns[at] for at in table.row_names]:
        keys = table.columns
    found = numeric_columns(table, columns=keys, seed=seed, keep_cells=True)
    if found.n < LEAST_ROWS:
        raise table.error(f"exploring needs at least {LEAST_ROWS} rows.")
    loaded = _TableVariables(found, named, labels)
    context = _context(table, loaded, target, top)
    if found.rows is not None:
        wanted = {name: want for name, (_, want) in found.cells.items()}
        measures = [each for each in loaded.variables if each.is_measure]
        loaded.add(suspect_rows(table, wanted, measures, stray_pairs(context)))
        context = _context(table, loaded, target, top)
    findings = best_findings(context, top, progress)
    if not findings:
        warn(says(table.name, NOTHING[0].lower() + NOTHING[1:]))
    calls = [PanelCall.of(each, loaded.positions) for each in findings]
    used = dict.fromkeys(name for call in calls for name in call.columns)
    return Exploration(
        findings,
        calls,
        {name: loaded.cells[name].set_axis(loaded.positions) for name in used},
        twins=[[each.name for each in group] for group in context.twins if len(group) > 1],
        notes=loaded.notes(),
        title=Path(table.name).name,
        shape=(found.n, len(found.cells)),
    )
