"""The scored scatterplot matrix, and the top panels of a table that is too wide for one."""

import math
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from pathlib import PurePath
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.cluster import hierarchy

from percmetric.figures._axes import FRAME_COLOUR, counted, shown
from percmetric.figures._panel_axes import BAND, FONT, label, wrapped
from percmetric.figures._panels import Page
from percmetric.points import Columns, Points, ViewedColumn, listed
from percmetric.raster import Scene, class_colours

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
#: With more of a column's own steps to a bin than this, one more or less does not show.
_MOST_STEPS = 10
_HISTOGRAM = "#b9c2d6"
#: A footnote's line and its mean character, in inches.
_NOTE_LINE, _NOTE_CHARACTER = 0.15, 0.062
#: Likewise for the hue's key, and the room for one of its dots.
_KEY_LINE, _KEY_CHARACTER, _DOT = 0.22, 0.078, 0.15
_LONGEST_NAME = 28


class Plots(Protocol):
    """A table's pairs of columns, as a ranking has them."""

    @property
    def table(self) -> Columns: ...

    @property
    def viewed(self) -> Mapping[Hashable, ViewedColumn]: ...

    @property
    def title(self) -> str:
        """What the score is called."""

    @property
    def shows_hue(self) -> bool:
        """Whether the points' classes are a hue's, and so the same in all panels."""

    def points(self, x: Hashable, y: Hashable) -> Points: ...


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


def _histogram(ax: Axes, column: ViewedColumn, height: float) -> None:
    unit, axis = column.shown
    present = unit[~np.isnan(unit)].clip(0, 1)
    if axis.levels:  # the bars stand at the values, without their jitter
        present = axis.to_unit(column.column.values[~np.isnan(unit)]).clip(0, 1)
    levels, counts = np.unique(present, return_counts=True)
    if len(levels) <= _FEWEST_BINS or axis.levels:
        width = np.clip(0.8 * np.diff(levels).min(), 0.02, 0.1 + 0.1 * bool(axis.levels))
        ax.bar(levels, height * counts / counts.max(), width, color=_HISTOGRAM, linewidth=0)
        return
    bins = min(max(math.isqrt(len(present)), _FEWEST_BINS), _MOST_BINS, len(levels))
    edges, step = np.linspace(0, 1, bins + 1), np.median(np.diff(levels))
    if axis.scale == "linear" and step * bins > 1 / _MOST_STEPS:
        # Rounded values: bins of unequal numbers of steps would show teeth that are not there.
        width = step * math.ceil(1 / bins / step)
        start = levels[len(levels) // 2] - step / 2
        edges = np.arange(start - width * math.ceil(start / width), 1 + width, width)
    counts = np.histogram(present, edges)[0]
    ax.stairs(height * counts / counts.max(), edges, fill=True, color=_HISTOGRAM, linewidth=0)


def _about(table: Columns) -> str:
    rows = f"{table.n:,} rows"
    return rows if table.rows is None else f"a sample of {len(table.rows):,} of {rows}"


def _heading(page: Page, left: float, width: float, table: Columns, title: str, note: str) -> None:
    name = PurePath(table.source).name or title
    page.text(left, _EDGE, wrapped(name, width, 1.5 * FONT, 1), 1.3 * FONT, fontweight="bold")
    note = f"{note}, {_about(table)}"
    page.text(left, _EDGE + 0.27, note, 0.85 * FONT, color=FRAME_COLOUR)


def _named(counts: Mapping[Hashable, int]) -> str:
    return listed(
        [f"{n:,} in {shown(str(name), _LONGEST_NAME)}" for name, n in counts.items() if n]
    )


def _footnote(columns: Sequence[ViewedColumn], width: float) -> str:
    """What the views did that the axes do not show, in lines of this width."""
    jittered = [shown(str(c.name), _LONGEST_NAME) for c in columns if c.shown[1].levels]
    pinned = {c.name: int((np.abs(c.shown[0] - 0.5) > 0.5).sum()) for c in columns}
    notes = {
        "Jittered": listed(jittered),
        "Triangles mark values beyond the edge": _named(pinned),
        "Far values that the scores leave out": _named({c.name: c.far for c in columns}),
    }
    text = "  ".join(f"{what}: {which}." for what, which in notes.items() if which)
    return textwrap.fill(text, int(width / _NOTE_CHARACTER))


def _key_rows(hue: Scene, width: float) -> list[list[tuple[float, str, Any]]]:
    """The hue's name and its classes in rows of this width: where each starts, and its colour."""
    entries = zip(hue.points.classes, map(tuple, class_colours(hue)), strict=False)
    rows: list[list[tuple[float, str, Any]]] = [[]]
    left = 0.0
    for name, colour in [(hue.points.hue_name, None), *entries]:
        name = shown(name, _LONGEST_NAME)
        needs = 2 * _DOT + len(name) * _KEY_CHARACTER
        if left + needs > width:
            left = 0.0
            rows.append([])
        rows[-1].append((left, name, colour))
        left += needs
    return rows


def _page(
    figure: Figure, width: float, height: float, columns: Sequence[ViewedColumn], hue: Scene | None
) -> Page:
    """A page with this much room for panels, and under them the hue's key and the footnote."""
    note = _footnote(columns, width - 2 * _EDGE)
    key = [] if hue is None else _key_rows(hue, width - 2 * _EDGE)
    page = Page(figure, width, height + _KEY_LINE * len(key) + _NOTE_LINE * len(note.splitlines()))
    top = height - _EDGE / 2
    for row in key:
        for left, name, colour in row:
            if colour is None:
                page.text(_EDGE + left, top, name, 0.9 * FONT, fontweight="bold")
            else:
                page.text(_EDGE + left, top, "\N{BLACK CIRCLE}", 0.9 * FONT, color=colour)
                page.text(_EDGE + left + _DOT, top, name, 0.9 * FONT)
        top += _KEY_LINE
    if note:
        page.text(_EDGE, top, note, 0.8 * FONT, color=FRAME_COLOUR)
    return page


def _hue(plots: Plots, scores: Scores) -> Scene | None:
    """The scene whose colours all panels share, if they show a hue."""
    return Scene(plots.points(*next(iter(scores)))) if plots.shows_hue else None


def draw_matrix(figure: Figure, plots: Plots, scores: Scores) -> None:
    """Each pair once, under a diagonal of the columns' histograms."""
    names = related_order(list(plots.viewed), scores)
    columns, count, hue = [plots.viewed[name] for name in names], len(names), _hue(plots, scores)
    side = float(np.clip(_MATRIX / count, _SMALLEST, _LARGEST))
    across, down, start = side + _GAP, side + BAND + _GAP, _EDGE + _LABELS - 0.1
    width, height = start + count * across + _EDGE, count * down + _LABELS + 2 * _EDGE - 0.1
    page = _page(figure, width, height, columns, hue)
    for row, y in enumerate(names):
        for column, x in enumerate(names[: row + 1]):
            place = start + column * across, _EDGE + row * down, side
            score = scores.get((x, y), scores.get((y, x)))
            if row == column:
                ax = page.cell(*place)
                name = wrapped(y, side, 1.12 * FONT, 3)
                _histogram(ax, columns[row], 0.95 - name.count("\n") * BAND / side)
                page.text(place[0] + 0.06, place[1] + 0.06, name, FONT, fontweight="bold")
            elif score is None:
                ax = page.cell(*place)
                page.caption(ax, "no plot", "right", color=FRAME_COLOUR)
            else:
                ax = page.panel(*place, plots.points(x, y), score, hue)
            if row == count - 1:
                label(ax.xaxis, columns[column].shown[1], side)
            if column == 0 and row > 0:
                label(ax.yaxis, columns[row].shown[1], side)
    left = page.width - _EDGE - _GAP - _KEY - 0.4
    _heading(page, left, _KEY + 0.4, plots.table, "Scatterplot matrix", f"{count} columns")
    page.key(left, _EDGE + 0.65, _KEY + 0.4, plots.title)


def draw_top(figure: Figure, plots: Plots, scores: Scores, top: int | None) -> None:
    """The best panels in reading order, each with its own labels."""
    best = list(islice(scores.items(), min(top or TOP_PANELS, MOST_PANELS)))
    columns = [plots.viewed[name] for name in dict.fromkeys(n for pair, _ in best for n in pair)]
    wide = len(best) if len(best) <= 4 else math.ceil(math.sqrt(1.5 * len(best)))
    side, hue = {1: 5.6, 2: 2.8, 3: 2.2}.get(wide, 1.7), _hue(plots, scores)
    across, down, head = side + _LABELS + 0.1, side + BAND + _LABELS + 0.1, _EDGE + 0.75
    height = head + math.ceil(len(best) / wide) * down + _EDGE - 0.15
    page = _page(figure, wide * across + 2 * _EDGE - 0.2, height, columns, hue)
    start = _EDGE + _LABELS - 0.1
    for i, ((x, y), score) in enumerate(best):
        points = plots.points(x, y)
        ax = page.panel(
            start + i % wide * across, head + i // wide * down, side, points, score, hue
        )
        page.caption(ax, str(i + 1), "left", color=FRAME_COLOUR)
        label(ax.xaxis, points.xaxis, side)
        label(ax.yaxis, points.yaxis, side)
    pairs = counted(len(scores), "pair")
    note = f"Top {len(best)} of {pairs}" if len(best) < len(scores) else pairs
    left = page.width - _EDGE - _KEY
    _heading(page, start, left - start, plots.table, "Ranked scatterplots", note)
    page.key(left, _EDGE, _KEY, plots.title)
