"""`explore`: the few plots of a table that are worth a look, each with what to see in it."""

import re
from collections.abc import Hashable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from percmetric._errors import check_integer, warn
from percmetric._parallel import Progress, slices, thread_map
from percmetric.api.exploring._exploration import Exploration
from percmetric.api.exploring._panel_call import PanelCall
from percmetric.api.exploring._ranking import column_keys
from percmetric.figures import counted, shown
from percmetric.findings import (
    ExploreContext,
    Finding,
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
    table_codes,
    to_values,
)
from percmetric.tables import Table, lower_words, open_table, quoted, says

MOST_COLUMNS = 1000
MOST_FINDINGS = 120
#: The number of candidates of each kind that are examined, at the least.
_MIN_CANDIDATES = 100
#: More are examined when many findings are asked for.
_CANDIDATES_PER_FINDING = 2
_LONGEST_LABEL = 30
#: With fewer rows than this, even a close relation may not pass the tests.
_FEW_ROWS = 10
#: Whole numbers under a name that ends so are names of classes, and no amounts.
_CLASS_NAME = re.compile(r"(?<![a-z])(code|zip|zipcode|postcode|fips|type|category|site|region)$")
#: The percentages of the work at which reading, a target's ranking and examining start and end.
_STAGES = (0, 40, 50, 100)
_COLUMNS_PER_REPORT = 20


def _report(progress: Progress | None, stage: int, done: int, total: int) -> None:
    if progress:
        start, end = _STAGES[stage : stage + 2]
        progress(start + (end - start) * done // total, _STAGES[-1])


class _TableVariables:
    """A table's rows, or a sample of them, as variables."""

    def __init__(
        self,
        table: Table,
        found: Columns,
        named: set[Hashable],
        labels: pd.Index | None,
        progress: Progress,
    ) -> None:
        self.found, self.named, self.labels = found, named, labels
        self.cells = {name: column for name, (column, _) in found.cells.items()}
        self.positions = np.arange(found.n) if found.rows is None else found.rows
        #: Each column's position in the table, unless it is a level of the index.
        self.places = {
            name: want.position
            for name, (_, want) in found.cells.items()
            if want.position not in table.row_names
        }
        self._convert(found.columns, progress)

    def _holds_classes(self, column: Column, is_id: bool) -> bool:
        """Whether a column's numbers only name classes, as those of sites do."""
        name, cells = column.name, self.cells[column.name]
        if column.is_date or column.exact.unit:
            return False
        if isinstance(cells.dtype, pd.CategoricalDtype):
            return True
        is_named = is_id or name not in self.places or _CLASS_NAME.search(lower_words(name))
        return bool(is_named) and not (column.values % 1 > 0).any()

    def _convert(self, numbers: dict[Hashable, Column], progress: Progress | None = None) -> None:
        ids = identifier_kinds(numbers, self.found.n, self.named)
        if len(self.cells) - len(ids) < 2:  # Then 1, 2, 3 and so on are what was varied.
            ids = {}
        codes = dict(zip(numbers, table_codes([c.values for c in numbers.values()]), strict=True))
        self.skipped: dict[Hashable, str] = {}
        #: The column that names the rows, if one does.
        self.naming: Hashable | None = None

        def convert(name: Hashable) -> Variable | None:
            cells = self.cells[name]
            if name not in numbers:
                is_text = self.found.skipped.get(name, "").startswith("text")
                return Variable.of_text(name, cells) if is_text else None
            # The classes of an ID that repeats, such as a shop's, matter only to a target.
            is_id = name in ids and self.named != {None}
            amounts = (
                None if name in ids else Variable.of_numbers(numbers[name], cells, codes[name])
            )
            if not (amounts and amounts.is_time) and self._holds_classes(numbers[name], is_id):
                classes = Variable.of_text(name, cells)
                return classes if classes and classes.classes else amounts
            return amounts

        names, converted, self.variables = list(self.cells), [], []
        for some in slices(len(names), _COLUMNS_PER_REPORT):
            converted += thread_map(convert, names[some])
            if progress:
                progress(len(converted), len(names))
        reasons = self.found.skipped | ids
        for name, variable in zip(names, converted, strict=True):
            if variable is None or variable.levels < 2:
                self.skipped[name] = "constant" if variable else reasons.get(name, "empty")
            elif variable.viewed or variable.classes:
                self.variables.append(variable)
            else:
                reason = reasons.get(name, "text")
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

    def skips(self) -> list[str]:
        skipped = {name: why for name, why in self.skipped.items() if name in self.places}
        return [f"Skipped {names}: {reason}." for reason, names in by_reason(skipped).items()]

    def notes(self) -> list[str]:
        coded = [
            f"{in_words([each.format_code(code) for code in each.gaps])} in {quoted(each.name)}"
            for each in self.variables
            if each.gaps
        ]
        notes = [f"Likely codes, taken for missing values: {listed(coded)}."] * bool(coded)
        shares = sorted(
            ((1 - v.present.mean(), quoted(v.name)) for v in self.variables), reverse=True
        )
        gaps = [f"{name} ({f'{s:.0%}' if s >= 0.01 else 'under 1%'})" for s, name in shares if s]
        notes += [f"Rows with a gap: {listed(gaps)}."] * bool(gaps)
        notes += self.skips()
        sampled = f"A sample of {len(self.positions):,} rows, with the outliers among all of them."
        return notes + [sampled] * (self.found.rows is not None)


def _context(
    table: Table, loaded: _TableVariables, target: Hashable | None, top: int
) -> ExploreContext:
    variables = loaded.variables
    by_name = {str(each.name): each for each in variables} | {each.name: each for each in variables}
    variable = None if target is None else by_name.get(target) or by_name.get(str(target))
    if target is not None and variable is None:
        reason = loaded.skipped.get(target, "empty")
        raise table.error(f"the target {target!r} cannot be explored ({reason}).")
    if len(variables) < 2:
        needs = "exploring needs a column of numbers or of classes that varies, and another."
        raise table.error(" ".join([needs, *loaded.notes()]))
    survey = Survey(variables, isinstance(loaded.labels, pd.DatetimeIndex | pd.PeriodIndex))
    most = max(_MIN_CANDIDATES, _CANDIDATES_PER_FINDING * top)
    twins, is_sample = find_twins(survey, variable), loaded.found.rows is not None
    return ExploreContext(survey, twins, variable, most, loaded.name_row, is_sample)


def _leaks(context: ExploreContext) -> list[str]:
    twins = next((rest for first, *rest in context.twins if first is context.target), [])
    names = listed([quoted(each.name) for each in twins])
    return [f"A likely leak, since it says the same thing as the target: {names}."] * bool(twins)


def _summary(
    context: ExploreContext, loaded: _TableVariables, count: int, gross: list[Finding]
) -> str:
    size = f"{counted(loaded.found.n, 'row')} and {counted(len(loaded.places), 'column')}"
    if count:
        return f"{counted(count, 'finding')} in {size}."
    if loaded.found.n < _FEW_ROWS:
        return f"This table has too few rows to tell a pattern from chance ({size})."
    is_told = gross or any(len(group) > 1 for group in context.twins)
    nothing = "Nothing else" if is_told else "Nothing"
    if context.target is None:
        return f"{nothing} in this table stands out from what chance would give ({size})."
    target = quoted(context.target.name)
    return f"{nothing} in this table foretells {target} better than chance would ({size})."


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

    It looks for relations, curves, groups and shares that differ, gaps that depend on another
    column, reversals, clusters, outliers and other patterns, and keeps only what chance does not
    explain. Columns that say the same thing are named once, as twins.

    Parameters
    ----------
    data
        A pandas, polars, Arrow or Dask frame, a mapping, a matrix or a path. Of over 100,000 rows
        a sample is explored, but outliers are looked for among all.
    target
        A column of numbers or of classes. The other columns are ranked by how well each foretells
        it, the strongest first.
    columns
        The columns to use, in place of all. The limit is 1,000.
    top
        The most findings to keep, up to 120.
    seed
        The seed of the sample of a large table.
    progress
        Called with the percentage of the work that is done, and 100.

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
    found = numeric_columns(table, columns=keys, seed=seed, keep_cells=True)
    if found.n < LEAST_ROWS:
        raise table.error(f"exploring needs at least {LEAST_ROWS} rows.")
    loaded = _TableVariables(table, found, named, labels, partial(_report, progress, 0))
    context = _context(table, loaded, target, top)
    if found.rows is not None:
        wanted = {name: want for name, (_, want) in found.cells.items()}
        measures = [each for each in loaded.variables if each.is_measure]
        loaded.add(suspect_rows(table, wanted, measures, stray_pairs(context)))
        context = _context(table, loaded, target, top)
    findings, gross = best_findings(
        context, top, lambda stage: partial(_report, progress, 1 + stage)
    )
    _report(progress, 2, 1, 1)
    summary = _summary(context, loaded, len(findings), gross)
    notes = [*_leaks(context), *loaded.notes(), *(f"Far values: {each.text}." for each in gross)]
    notes += ["Rows are counted from 0, as df.iloc counts them."] * any(f.rows for f in findings)
    if not findings:
        warn(" ".join([says(table.name, summary[0].lower() + summary[1:]), *notes]))
    calls = [PanelCall.of(each, loaded.positions, context.target) for each in findings]
    renamed = len(set(table.columns)) < len(table.columns)
    used = dict.fromkeys(name for call in calls for name in call.columns)
    return Exploration(
        calls,
        {name: loaded.cells[name].set_axis(loaded.positions) for name in used},
        code=[call.code(data, loaded.cells, loaded.places, renamed) for call in calls],
        twins=[[each.name for each in group] for group in context.twins if len(group) > 1],
        notes=notes,
        title=Path(table.name).name,
        summary=summary,
    )
