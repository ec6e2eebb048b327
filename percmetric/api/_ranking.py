"""The scored pairs of a table's columns, from which both the list and the figure are made."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from percmetric._errors import check_integer, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.points import (
    LEAST_ROWS,
    Column,
    Columns,
    listed,
    pair_points,
    plottable,
)
from percmetric.search import Metric, load_metric
from percmetric.tables import open_table, quoted, says

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Every pair of 1,000 columns.
MAX_PAIRS = 500_000
#: A batch of panels stays under both, which bounds the memory however many pairs there are.
_BATCH_PANELS, _BATCH_POINTS = 64, 2_000_000


def column_keys(columns: Any) -> list[Any] | None:
    """The `columns` argument as a list; one name may stand alone."""
    if columns is None:
        return None
    return [columns] if isinstance(columns, str) or not np.iterable(columns) else list(columns)


@dataclass(frozen=True, eq=False)
class Ranking:
    metric: Metric
    table: Columns
    #: x, y, score and n of every pair, best first.
    pairs: pd.DataFrame
    target: Hashable | None = None

    def draw(self, figure: "Figure", top: int | None = None) -> "Figure":
        """Fill an empty figure with the matrix or, where that would not serve, the top panels."""
        from percmetric.figures import MOST_COLUMNS, MOST_PANELS, draw_matrix, draw_top

        rows = zip(*(self.pairs[name].tolist() for name in ("x", "y", "score")), strict=True)
        scores = {(x, y): score for x, y, score in rows}
        if top is None and self.target is None and 2 < len(self.table.columns) <= MOST_COLUMNS:
            draw_matrix(figure, self.table, scores, self.metric.title)
        else:
            if top is not None and min(top, len(scores)) > MOST_PANELS:
                warn(f"The figure shows the top {MOST_PANELS} panels, which is its limit.")
            draw_top(figure, self.table, scores, self.metric.title, top)
        return figure


def _score_pairs(
    pairs: Sequence[tuple[Column, Column]], metric: Metric, progress: Progress | None
) -> pd.DataFrame:
    """Each pair's score and complete rows. A pair that makes no plot has the score NaN."""
    scores, counts = np.full(len(pairs), np.nan), np.zeros(len(pairs), np.int64)
    step = int(np.clip(_BATCH_POINTS // len(pairs[0][0].values), 2, _BATCH_PANELS))
    for start in range(0, len(pairs), step):
        stop = min(start + step, len(pairs))
        plots = {
            at: points
            for at in range(start, stop)
            if (points := pair_points(*pairs[at])) is not None and points.n >= LEAST_ROWS
        }
        scores[list(plots)] = metric.score(list(plots.values()))
        counts[list(plots)] = [points.n for points in plots.values()]
        if progress:
            progress(stop, len(pairs))
    # Series of objects, so that names such as 1 and 2.5 stay what they were.
    x, y = (pd.Series([c.name for c in side], dtype=object) for side in zip(*pairs, strict=True))
    return pd.DataFrame({"x": x, "y": y, "score": scores, "n": counts})


def rank_table(
    data: Any,
    *,
    metric: str | None = None,
    model: StrPath | None = None,
    columns: Iterable[Any] | None = None,
    target: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Ranking:
    """Score the pairs of columns; the arguments are those of `percmetric.rank`."""
    seed, chosen = check_integer("seed", seed), load_metric(metric, model)
    table, keys = open_table(data), column_keys(columns)
    if target is not None:
        target = table.columns[table.find(target, "target")]
        keys = None if keys is None else [*keys, target]
    found = plottable(table, keys, seed)
    usable = list(found.columns.values())
    if target is not None:
        if target not in found.columns:
            reason = found.skipped.get(target, "empty")
            raise table.error(f"the target {target!r} cannot be plotted ({reason}).")
        pairs = [(each, found.columns[target]) for each in usable if each.name != target]
    elif (count := len(usable) * (len(usable) - 1) // 2) > MAX_PAIRS:
        raise table.error(
            f"{len(usable):,} columns make {count:,} pairs, over the limit of {MAX_PAIRS:,}. "
            "Choose some columns, or a target."
        )
    else:
        pairs = list(combinations(usable, 2))

    frame = _score_pairs(pairs, chosen, progress)
    blank = frame[frame["n"] == 0]
    cause = f"under {LEAST_ROWS} complete rows, or none that differ"
    if len(blank) == len(frame):
        raise table.error(f"every pair of columns has {cause}.")
    if len(blank):
        names = [f"{quoted(x)} with {quoted(y)}" for x, y in zip(blank.x, blank.y, strict=True)]
        warn(says(table.name, f"skipped the pairs with {cause}: {listed(names)}."))
    frame = frame[frame["n"] > 0].sort_values("score", ascending=False, kind="stable")
    return Ranking(chosen, found, frame.reset_index(drop=True), target)


def check_top(top: object) -> int | None:
    return None if top is None else check_integer("top", top, 1)
