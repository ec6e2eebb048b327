"""The scored pairs of a table's columns, from which both the list and the figure are made."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, check_integer, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress, thread_map
from percmetric.findings import LEVEL, shared_codes, shuffled_tables, table_chances, thin_pairs
from percmetric.points import (
    LEAST_ROWS,
    Colouring,
    Columns,
    Points,
    ViewedColumn,
    listed,
    load_points,
    plottable,
    shown_points,
)
from percmetric.search import (
    LONG_ROWS,
    Metric,
    all_kept_straight,
    complete_counts,
    kept_straight,
    load_metric,
    score_pairs,
    scored_plot,
)
from percmetric.tables import Table, open_table, quoted, says

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Every pair of 1,000 columns.
MAX_PAIRS = 500_000
#: The warning about pairs of few rows looks at this many of the best pairs.
_WARNED_PAIRS = 10
#: It leaves out those that score less than this share of the best score.
_WARNED_SHARE = 0.5


def column_keys(columns: Any) -> list[Any] | None:
    """The `columns` argument as a list; one name may stand alone."""
    if columns is None:
        return None
    return [columns] if isinstance(columns, str) or not np.iterable(columns) else list(columns)


def _hue_points(hue: pd.Series, as_classes: bool) -> Points:
    """Wrap the hue of every row in `Points`, whose positions are only placeholders."""
    rows = np.arange(len(hue), dtype=np.float64)
    return load_points(x=rows, y=rows, hue=hue, colouring=Colouring(as_classes=as_classes))


def _doubt(pair: dict[Hashable, Any]) -> str:
    return f"p {pair['p']:.2f}" if "p" in pair else f"{pair['n']} rows"


@dataclass(frozen=True, eq=False)
class Ranking:
    metric: Metric
    table: Columns
    #: x, y, score, n and perhaps p of every pair, best first.
    pairs: pd.DataFrame
    viewed: dict[Hashable, ViewedColumn]
    auto: bool = False
    target: Hashable | None = None
    #: The hue of every row.
    hue: Points | None = None
    #: Which of the pairs chance can explain: by their p, or else by their few rows.
    doubtful: NDArray[np.bool_] | None = None

    @cached_property
    def doubts(self) -> dict[frozenset[Hashable], str]:
        """For each pair that chance can explain, a short label with its p or its number of rows."""
        rows = [] if self.doubtful is None else self.pairs[self.doubtful].to_dict("records")
        return {frozenset((row["x"], row["y"])): _doubt(row) for row in rows}

    @property
    def title(self) -> str:
        return self.metric.title

    @property
    def shown_hue(self) -> Points | None:
        """The hue, unless the panels' colours are needed for clusters."""
        return None if self.metric.clusters else self.hue

    def points(self, x: Hashable, y: Hashable, alone: bool = False) -> Points:
        """Make a pair's panel, marked with the classes, clusters or outliers behind its score.

        `alone` says that the panel shares its axes with no other.
        """
        metric, pair = self.metric, (self.viewed[x], self.viewed[y])
        pair = kept_straight(*pair) if alone else pair
        points = shown_points(*pair, self.shown_hue)
        if (find := metric.clusters or metric.outliers) is None:
            return points
        scored = scored_plot(*pair, metric, self.hue, self.auto)
        found = np.full(len(pair[0].plain), -1, np.int32)
        if scored is not None:
            found[scored.rows] = find(scored)
        if metric.outliers:
            return replace(points, outliers=found[points.rows] > 0)
        if (count := int(found.max()) + 1) < 2:
            return points
        clusters = pd.Series(pd.Categorical.from_codes(found, [*map(str, range(count))]))
        return shown_points(*pair, _hue_points(clusters, as_classes=True))

    def draw(self, figure: "Figure", top: int | None = None) -> "Figure":
        """Fill an empty figure with the matrix or, where that would not serve, the top panels."""
        from percmetric.figures.reports import MOST_COLUMNS, MOST_PANELS, draw_matrix, draw_top

        rows = zip(*(self.pairs[name].tolist() for name in ("x", "y", "score")), strict=True)
        scores = {(x, y): score for x, y, score in rows}
        if top is None and self.target is None and 2 < len(self.table.columns) <= MOST_COLUMNS:
            draw_matrix(figure, replace(self, viewed=all_kept_straight(self.viewed)), scores)
        else:
            if top is not None and min(top, len(scores)) > MOST_PANELS:
                warn(f"The figure shows the top {MOST_PANELS} panels, which is its limit.")
            draw_top(figure, self, scores, top)
        return figure


def _pairs(table: Table, found: Columns, target: Hashable | None) -> NDArray[np.intp]:
    """The (pair, 2) positions among the columns."""
    names = list(found.columns)
    if target is None:
        if (count := len(names) * (len(names) - 1) // 2) > MAX_PAIRS:
            raise table.error(
                f"{len(names):,} columns make {count:,} pairs, over the limit of {MAX_PAIRS:,}. "
                "Choose some columns, or a target."
            )
        return np.column_stack(np.triu_indices(len(names), 1))
    if target not in found.columns:
        is_hue = found.hue is not None and found.hue.name == str(target)
        reason = "it is the hue" if is_hue else found.skipped.get(target, "empty")
        raise table.error(f"the target {target!r} cannot be plotted ({reason}).")
    last = names.index(target)
    return np.array([(at, last) for at in range(len(names)) if at != last], np.intp)


def _read(table: Table, keys: list[Any] | None, target: Any, hue: Any, seed: int) -> Columns:
    if hue is not None and not isinstance(hue, Hashable):
        raise PercmetricError("hue must be the name of a column. Add the array to the table first.")
    if keys is not None:
        return plottable(table, keys if target is None else [*keys, target], seed, hue=hue)
    return plottable(table, None, seed, hue=hue, identifiers=[target])


def hue_of_rows(table: Table, found: Columns, metric: Metric) -> Points | None:
    """The hue of every row, as the metric takes it."""
    if found.hue is None:
        return None
    if metric.needs_hue and found.hue.nunique() < 2:
        raise table.error(f"the hue {quoted(found.hue.name)} needs two classes to tell apart.")
    return _hue_points(found.hue, metric.sees_hue)


def _frame(
    columns: Sequence[ViewedColumn], pairs: NDArray[np.intp], scores: Any, counts: Any
) -> pd.DataFrame:
    # Objects, so that names such as 1 and 2.5 stay what they were.
    names = np.fromiter((column.name for column in columns), object, len(columns))
    x, y = (pd.Series(names[side], dtype=object) for side in pairs.T)
    return pd.DataFrame({"x": x, "y": y, "score": scores, "n": counts})


def _warn_of_blanks(table: Table, blank: pd.DataFrame, pairs: int) -> None:
    cause = f"under {LEAST_ROWS} complete rows, or none that differ"
    if len(blank) == pairs:
        raise table.error(f"every pair of columns has {cause}.")
    names = [f"{quoted(x)} with {quoted(y)}" for x, y in zip(blank.x, blank.y, strict=True)]
    warn(says(table.name, f"skipped the pairs with {cause}: {listed(names)}."))


def _warn_of_thin_pairs(table: Table, pairs: pd.DataFrame, thin: NDArray[np.bool_]) -> None:
    is_high = pairs.score >= _WARNED_SHARE * pairs.score.max()
    leading = pairs[thin & is_high].loc[: _WARNED_PAIRS - 1]
    if names := [f"{quoted(x)} with {quoted(y)} ({n} rows)" for x, y, _, n in leading.to_numpy()]:
        problem = f"chance can explain pairs of so few rows: {listed(names)}."
        warn(says(table.name, f"{problem} chance=True (--chance) tests every pair."))


def _warn_of_codes(table: Table, columns: Sequence[ViewedColumn]) -> None:
    if names := [f"{code:.10g} in {quoted(column.name)}" for column, code in shared_codes(columns)]:
        problem = f"values set apart from the rest can make columns look related: {listed(names)}."
        advice = "If they are codes for a missing value, replace them with NaN (--missing)."
        warn(says(table.name, f"{problem} {advice}"))


def rank_table(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    hue: Any = None,
    view: str | None = None,
    chance: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    on_scored: Callable[[pd.DataFrame], None] | None = None,
) -> Ranking:
    """Score the pairs of columns; the arguments are those of `percmetric.rank`.

    `on_scored` gets the x, y, score and n of each batch of pairs, as soon as they are known.
    """
    seed, chosen = check_integer("seed", seed), load_metric(metric, model, hue=hue is not None)
    auto = check_choice("view", chosen.view if view is None else view, ("auto", "plain")) == "auto"
    if chance not in (True, False):
        raise PercmetricError(f"chance must be True or False, not {chance!r}.")
    table = open_table(data)
    if target is not None:
        target = table.columns[table.find(target, "target")]
    found = _read(table, column_keys(columns), target, hue, seed)
    pairs, classes = _pairs(table, found, target), hue_of_rows(table, found, chosen)
    seeds = np.random.SeedSequence(seed).generate_state(len(found.columns), np.uint64).tolist()
    usable = list(zip(found.columns.values(), seeds, strict=True))
    viewed = list(
        (thread_map if auto and found.n > LONG_ROWS else map)(
            lambda c: ViewedColumn.of(c[0], auto=auto, far=chosen.far, seed=c[1]), usable
        )
    )

    shuffles = shuffled_tables(len(pairs)) * bool(chance)

    def report(done: int) -> None:
        if progress:
            progress(done, (1 + shuffles) * len(pairs))

    counts, scores, done = complete_counts(viewed, pairs), np.empty(len(pairs)), 0
    for batch in score_pairs(viewed, pairs, chosen, classes, auto):
        rows = np.arange(done, done := done + len(batch))
        scores[rows] = np.where(counts[rows] < LEAST_ROWS, np.nan, batch)
        if on_scored:
            frame = _frame(viewed, pairs[rows], scores[rows], counts[rows])
            on_scored(frame.dropna(subset="score"))
        report(done)
    if (blank := np.isnan(scores)).any():
        _warn_of_blanks(table, _frame(viewed, pairs[blank], np.nan, 0), len(pairs))
    order = np.argsort(-scores, kind="stable")[: len(pairs) - blank.sum()]
    frame = _frame(viewed, pairs[order], scores[order], counts[order])
    _warn_of_codes(table, viewed)
    if chance:
        scored = viewed, pairs, scores, counts
        found_p = table_chances(*scored, chosen, classes, auto, seed, lambda n: report(done + n))
        frame["p"] = found_p[order]
        doubtful = found_p[order] > LEVEL
    else:
        doubtful = thin_pairs(viewed, pairs[order], counts[order])
        _warn_of_thin_pairs(table, frame, doubtful)
    frame.attrs = {
        "view": "auto" if auto else "plain",
        "views": {c.name if type(c.name) in (str, int) else str(c.name): c.about() for c in viewed},
    }
    by_name = {column.name: column for column in viewed}
    return Ranking(chosen, found, frame, by_name, auto, target, classes, doubtful)


def check_top(top: object) -> int | None:
    return None if top is None else check_integer("top", top, 1)
