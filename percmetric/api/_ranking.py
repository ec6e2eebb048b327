"""The scored pairs of a table's columns, from which both the list and the figure are made."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, check_integer, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress, thread_map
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
    complete_counts,
    load_metric,
    score_pairs,
    scored_plot,
)
from percmetric.tables import Table, open_table, quoted, says

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Every pair of 1,000 columns.
MAX_PAIRS = 500_000


def column_keys(columns: Any) -> list[Any] | None:
    """The `columns` argument as a list; one name may stand alone."""
    if columns is None:
        return None
    return [columns] if isinstance(columns, str) or not np.iterable(columns) else list(columns)


def _carrier(hue: pd.Series, as_classes: bool) -> Points:
    """The hue of every row, as any plot would have it. The points' places mean nothing."""
    rows = np.arange(len(hue), dtype=np.float64)
    return load_points(x=rows, y=rows, hue=hue, colouring=Colouring(as_classes=as_classes))


@dataclass(frozen=True, eq=False)
class Ranking:
    metric: Metric
    table: Columns
    #: x, y, score and n of every pair, best first.
    pairs: pd.DataFrame
    viewed: dict[Hashable, ViewedColumn]
    auto: bool = False
    target: Hashable | None = None
    #: The hue of every row.
    hue: Points | None = None

    @property
    def title(self) -> str:
        return self.metric.title

    @property
    def shown_hue(self) -> Points | None:
        """The hue, unless the panels' colours are needed for clusters."""
        return None if self.metric.clusters else self.hue

    def points(self, x: Hashable, y: Hashable) -> Points:
        """A pair under its columns' views, with the classes, clusters or outliers it scored for."""
        metric, pair = self.metric, (self.viewed[x], self.viewed[y])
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
        return shown_points(*pair, _carrier(clusters, as_classes=True))

    def draw(self, figure: "Figure", top: int | None = None) -> "Figure":
        """Fill an empty figure with the matrix or, where that would not serve, the top panels."""
        from percmetric.figures import MOST_COLUMNS, MOST_PANELS, draw_matrix, draw_top

        rows = zip(*(self.pairs[name].tolist() for name in ("x", "y", "score")), strict=True)
        scores = {(x, y): score for x, y, score in rows}
        if top is None and self.target is None and 2 < len(self.table.columns) <= MOST_COLUMNS:
            draw_matrix(figure, self, scores)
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


def _hue(table: Table, found: Columns, metric: Metric) -> Points | None:
    if found.hue is None:
        return None
    if metric.needs_hue and found.hue.nunique() < 2:
        raise table.error(f"the hue {quoted(found.hue.name)} needs two classes to tell apart.")
    return _carrier(found.hue, metric.sees_hue)


def _frame(
    columns: Sequence[ViewedColumn], pairs: NDArray[np.intp], scores: Any, counts: Any
) -> pd.DataFrame:
    # Objects, so that names such as 1 and 2.5 stay what they were.
    names = np.fromiter((column.name for column in columns), object, len(columns))
    x, y = (pd.Series(names[side], dtype=object) for side in pairs.T)
    return pd.DataFrame({"x": x, "y": y, "score": scores, "n": counts})


def _tell_of_blanks(table: Table, blank: pd.DataFrame, pairs: int) -> None:
    cause = f"under {LEAST_ROWS} complete rows, or none that differ"
    if len(blank) == pairs:
        raise table.error(f"every pair of columns has {cause}.")
    names = [f"{quoted(x)} with {quoted(y)}" for x, y in zip(blank.x, blank.y, strict=True)]
    warn(says(table.name, f"skipped the pairs with {cause}: {listed(names)}."))


def rank_table(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    hue: Any = None,
    view: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    on_scored: Callable[[pd.DataFrame], None] | None = None,
) -> Ranking:
    """Score the pairs of columns; the arguments are those of `percmetric.rank`.

    `on_scored` gets the x, y, score and n of each batch of pairs, as soon as they are known.
    """
    seed, chosen = check_integer("seed", seed), load_metric(metric, model, hue=hue is not None)
    auto = check_choice("view", chosen.view if view is None else view, ("auto", "plain")) == "auto"
    table = open_table(data)
    if target is not None:
        target = table.columns[table.find(target, "target")]
    found = _read(table, column_keys(columns), target, hue, seed)
    pairs, classes = _pairs(table, found, target), _hue(table, found, chosen)
    seeds = np.random.SeedSequence(seed).generate_state(len(found.columns), np.uint64).tolist()
    usable = list(zip(found.columns.values(), seeds, strict=True))
    viewed = list(
        (thread_map if auto and found.n > LONG_ROWS else map)(
            lambda c: ViewedColumn.of(c[0], auto=auto, far=chosen.far, seed=c[1]), usable
        )
    )

    counts, scores, done = complete_counts(viewed, pairs), np.empty(len(pairs)), 0
    for batch in score_pairs(viewed, pairs, chosen, classes, auto):
        rows = np.arange(done, done := done + len(batch))
        scores[rows] = np.where(counts[rows] < LEAST_ROWS, np.nan, batch)
        if on_scored:
            on_scored(
                _frame(viewed, pairs[rows], scores[rows], counts[rows]).dropna(subset="score")
            )
        if progress:
            progress(done, len(pairs))
    if (blank := np.isnan(scores)).any():
        _tell_of_blanks(table, _frame(viewed, pairs[blank], np.nan, 0), len(pairs))
    order = np.argsort(-scores, kind="stable")[: len(pairs) - blank.sum()]
    frame = _frame(viewed, pairs[order], scores[order], counts[order])
    frame.attrs = {
        "view": "auto" if auto else "plain",
        "views": {c.name if type(c.name) in (str, int) else str(c.name): c.about() for c in viewed},
    }
    return Ranking(chosen, found, frame, {c.name: c for c in viewed}, auto, target, classes)


def check_top(top: object) -> int | None:
    return None if top is None else check_integer("top", top, 1)
