"""The scores of many pairs of columns, a batch at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import slices, thread_map
from percmetric.points import Points, ViewedColumn, judged_points, judged_values, unit_plot
from percmetric.search._metrics import Metric

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: The most plots in a batch. This and the next bound the memory, however many pairs there are.
_BATCH_PANELS = 128
#: The most points in all the plots of a batch.
_BATCH_POINTS = 4_000_000
#: The most rows times pairs in a batch, for a coefficient that is computed without plots.
_BATCH_CELLS = 20_000_000
#: From this many rows on, work on a column or a pair is long enough to give to a thread.
LONG_ROWS = 10_000


def complete_counts(columns: Sequence[ViewedColumn], pairs: Indices) -> NDArray[np.int64]:
    """How many rows of each pair have both values."""
    bits = np.array([np.packbits(~np.isnan(column.plain)) for column in columns])
    bits = np.pad(bits, [(0, 0), (0, -bits.shape[1] % 8)]).view(np.uint64)
    parts = (pairs[some] for some in slices(len(pairs), 1 + 2**17 // bits.shape[1]))
    both = (np.bitwise_count(bits[part[:, 0]] & bits[part[:, 1]]) for part in parts)
    return np.concatenate([each.sum(axis=1, dtype=np.int64) for each in both])


def scored_plot(
    x: ViewedColumn, y: ViewedColumn, metric: Metric, hue: Points | None, auto: bool
) -> Points | None:
    """The points that the metric gets for a pair, if they make a plot."""
    points = judged_points(x, y, hue if metric.sees_hue else None)
    return metric.jitter(points) if points and auto and metric.jitter else points


def batch_size(rows: int) -> int:
    """Choose how many plots to hold at once, if each has `rows` rows."""
    return int(np.clip(_BATCH_POINTS // rows, 2, _BATCH_PANELS))


def score_pairs(
    columns: Sequence[ViewedColumn], pairs: Indices, metric: Metric, hue: Points | None, auto: bool
) -> Iterator[Floats]:
    """The scores of the (pair, 2) positions, batch after batch; NaN where there is no plot."""
    rows = len(columns[0].plain)
    panels = step = batch_size(rows)
    of_pairs = None
    if metric.of_table:
        of_pairs = metric.of_table(np.array([column.judged for column in columns]))
        step = max(min(_BATCH_CELLS // rows, len(pairs) // 4), step)

    def plot(pair: Indices) -> Points | None:
        return scored_plot(columns[pair[0]], columns[pair[1]], metric, hue, auto)

    for start in range(0, len(pairs), step):
        batch = pairs[start : start + step]
        scores = of_pairs(batch) if of_pairs else np.full(len(batch), np.nan)
        waiting = np.flatnonzero(np.isnan(scores))
        for first in range(0, len(waiting), panels):
            some = waiting[first : first + panels]
            plots = thread_map(plot, batch[some]) if rows > LONG_ROWS else [*map(plot, batch[some])]
            made = np.array([points is not None for points in plots])
            scores[some[made]] = metric.score([points for points in plots if points is not None])
        yield scores


def automatic_plot(points: Points, metric: Metric, free: frozenset[str]) -> Points:
    """Prepare a plot as `rank` would. Only the `free` fields of its view may change."""
    judged = []
    for letter, unit, axis, values in zip(
        "xy", (points.x, points.y), (points.xaxis, points.yaxis), points.values(), strict=True
    ):
        rescale = f"{letter}scale" in free and not axis.is_date
        places = values if rescale else unit
        judged.append(judged_values(places, rescale=rescale, far=metric.far)[0])
    hue = points if points.labels is not None else None
    found = unit_plot(judged[0], judged[1], hue) or points
    return metric.jitter(found) if metric.jitter else found
