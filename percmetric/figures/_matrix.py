"""The scored scatterplot matrix, and the top panels of a table that is too wide for one."""

import math
from collections.abc import Hashable, Mapping
from itertools import islice
from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.cluster import hierarchy

from percmetric.figures._axes import FRAME_COLOUR
from percmetric.figures._panels import BAND, FONT, Page, label, wrapped
from percmetric.points import Axis, Column, Columns, Points, pair_points

#: The scores of (x, y), best first.
Scores = Mapping[tuple[Hashable, Hashable], float]

#: Beyond this, a matrix that fits a screen has panels too small to read.
MOST_COLUMNS = 12
TOP_PANELS, MOST_PANELS = 24, 120
#: A matrix is about this wide, with panels between these sizes; all in inches.
_MATRIX, _SMALLEST, _LARGEST = 11.0, 1.15, 1.9
_GAP, _EDGE = 0.06, 0.25
#: Room for an axis's ends and two lines of its name.
_LABELS = 0.52
_KEY = 2.6
_FEWEST_BINS, _MOST_BINS = 10, 32
_HISTOGRAM = "#b9c2d6"


def related_order(names: list[Hashable], scores: Scores) -> list[Hashable]:
    """The columns with related ones adjacent, and the closest relations first."""
    at = {name: i for i, name in enumerate(names)}
    alike = np.zeros((len(names), len(names)))
    for (x, y), score in scores.items():
        alike[at[x], at[y]] = alike[at[y], at[x]] = score
    apart = 1 - alike[np.triu_indices(len(names), 1)]
    order = hierarchy.leaves_list(hierarchy.linkage(apart, "average", optimal_ordering=True))
    links = alike[order[:-1], order[1:]]
    if links @ np.linspace(1, -1, len(links)) < 0:
        order = order[::-1]
    return [names[i] for i in order]


def _on_own_axis(column: Column) -> tuple[NDArray[np.float64], Axis]:
    """Every row in the unit interval, so that a column has one scale in all its panels."""
    points = pair_points(column, column)
    assert points is not None
    unit = np.full(len(column.values), np.nan)
    unit[slice(None) if points.rows is None else points.rows] = points.x
    return unit, points.xaxis


def _histogram(ax: Axes, unit: NDArray[np.float64], height: float) -> None:
    present = unit[~np.isnan(unit)]
    levels, counts = np.unique(present, return_counts=True)
    if len(levels) <= _FEWEST_BINS:
        width = np.clip(0.8 * np.diff(levels).min(), 0.02, 0.1)
        ax.bar(levels, height * counts / counts.max(), width, color=_HISTOGRAM, linewidth=0)
        return
    bins = min(max(math.isqrt(len(present)), _FEWEST_BINS), _MOST_BINS, len(levels))
    counts, edges = np.histogram(present, bins, (0, 1))
    ax.stairs(height * counts / counts.max(), edges, fill=True, color=_HISTOGRAM, linewidth=0)


def _about(table: Columns) -> str:
    rows = f"{table.n:,} rows"
    return rows if table.rows is None else f"a sample of {len(table.rows):,} of {rows}"


def _heading(page: Page, left: float, width: float, table: Columns, title: str, note: str) -> None:
    name = PurePath(table.source).name or title
    page.text(left, _EDGE, wrapped(name, width, 1.5 * FONT, 1), 1.3 * FONT, fontweight="bold")
    note = f"{note}, {_about(table)}"
    page.text(left, _EDGE + 0.27, note, 0.85 * FONT, color=FRAME_COLOUR)


def draw_matrix(figure: Figure, table: Columns, scores: Scores, title: str) -> None:
    """Each pair once, under a diagonal of the columns' histograms."""
    names = related_order(list(table.columns), scores)
    units, axes = zip(*(_on_own_axis(table.columns[name]) for name in names), strict=True)
    count = len(names)
    side = float(np.clip(_MATRIX / count, _SMALLEST, _LARGEST))
    across, down, start = side + _GAP, side + BAND + _GAP, _EDGE + _LABELS - 0.1
    page = Page(figure, start + count * across + _EDGE, count * down + _LABELS + 2 * _EDGE - 0.1)
    for row in range(count):
        for column in range(row + 1):
            place = start + column * across, _EDGE + row * down, side
            score = scores.get((names[column], names[row]), scores.get((names[row], names[column])))
            if row == column:
                ax = page.cell(*place)
                name = wrapped(names[row], side, 1.12 * FONT, 3)
                _histogram(ax, units[row], 0.95 - name.count("\n") * BAND / side)
                page.text(place[0] + 0.06, place[1] + 0.06, name, FONT, fontweight="bold")
            elif score is None:
                ax = page.cell(*place)
                page.caption(ax, "no plot", "right", color=FRAME_COLOUR)
            else:
                both = ~np.isnan(units[column] + units[row])
                points = Points(units[column][both], units[row][both], axes[column], axes[row])
                ax = page.panel(*place, points, score)
            if row == count - 1:
                label(ax.xaxis, axes[column], side)
            if column == 0 and row > 0:
                label(ax.yaxis, axes[row], side)
    left = page.width - _EDGE - _GAP - _KEY - 0.4
    _heading(page, left, _KEY + 0.4, table, "Scatterplot matrix", f"{count} columns")
    page.key(left, _EDGE + 0.65, _KEY + 0.4, title)


def draw_top(figure: Figure, table: Columns, scores: Scores, title: str, top: int | None) -> None:
    """The best panels in reading order, each on its own axes."""
    best = list(islice(scores.items(), min(top or TOP_PANELS, MOST_PANELS)))
    wide = len(best) if len(best) <= 4 else math.ceil(math.sqrt(1.5 * len(best)))
    side = {1: 5.6, 2: 2.8, 3: 2.2}.get(wide, 1.7)
    across, down, head = side + _LABELS + 0.1, side + BAND + _LABELS + 0.1, _EDGE + 0.75
    height = head + math.ceil(len(best) / wide) * down + _EDGE - 0.15
    page = Page(figure, wide * across + 2 * _EDGE - 0.2, height)
    start = _EDGE + _LABELS - 0.1
    for i, ((x, y), score) in enumerate(best):
        points = pair_points(table.columns[x], table.columns[y])
        assert points is not None
        ax = page.panel(start + i % wide * across, head + i // wide * down, side, points, score)
        page.caption(ax, str(i + 1), "left", color=FRAME_COLOUR)
        label(ax.xaxis, points.xaxis, side)
        label(ax.yaxis, points.yaxis, side)
    shown = f"{len(scores):,} {'pair' if len(scores) == 1 else 'pairs'}"
    note = f"Top {len(best)} of {shown}" if len(best) < len(scores) else shown
    left = page.width - _EDGE - _KEY
    _heading(page, start, left - start, table, "Ranked scatterplots", note)
    page.key(left, _EDGE, _KEY, title)
