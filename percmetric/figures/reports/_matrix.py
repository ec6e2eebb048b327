"""The scored scatterplot matrix, and the top panels of a table that is too wide for one."""

import math
import textwrap
from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from pathlib import PurePath
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.cluster import hierarchy

from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR, counted, shown
from percmetric.figures.keys import LONGEST_ENTRY, LegendEntry, add_legend, colour_bar
from percmetric.figures.reports._panels import BAND, EDGE, FONT, TICK_FONT, Page, label, wrapped
from percmetric.points import Columns, Points, ViewedColumn, listed

#: The scores of (x, y), best first.
Scores = Mapping[tuple[Hashable, Hashable], float]

#: Beyond this, a matrix that fits a screen has panels too small to read.
MOST_COLUMNS = 12
TOP_PANELS = 24
MOST_PANELS = 120
_LONGEST_NAME = 28
_BIN_COUNT_RANGE = (10, 32)
#: A bin that spans more distinct values than this shows no aliasing.
_MAX_VALUES_PER_BIN = 10
_HISTOGRAM_COLOUR = "#b9c2d6"

# Lengths in inches.
_MATRIX_WIDTH = 11.0
_PANEL_SIDE_RANGE = (1.15, 1.9)
_GAP = 0.06
_LABEL_SPACE = 0.52
_SCORE_KEY_WIDTH = 2.6
_BAR_SIZE = (3.0, 0.11)
_BAR_SPACE = 0.55
_NOTE_LINE_HEIGHT = 0.15
_NOTE_CHAR_WIDTH = 0.062
_LEGEND_LINE_HEIGHT = 0.19
_LEGEND_CHAR_WIDTH = 0.078
_LEGEND_MARKER_WIDTH = 0.45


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
    def shown_hue(self) -> Points | None:
        """The hue of all rows, if the panels show one."""

    @property
    def doubts(self) -> Mapping[frozenset[Hashable], str]:
        """A short caption for each pair whose score is not significant."""

    def points(self, x: Hashable, y: Hashable, alone: bool = False) -> Points: ...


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


def _list_counts(counts: Mapping[Hashable, int]) -> str:
    parts = [f"{n:,} in {shown(str(name), _LONGEST_NAME)}" for name, n in counts.items() if n]
    return listed(parts)


def _footnote(columns: Sequence[ViewedColumn], width: float, faded: bool) -> str:
    """A note on faded panels, jitter and far values, wrapped to `width` inches."""
    jittered = [shown(str(c.name), _LONGEST_NAME) for c in columns if c.shown[1].levels]
    clipped = {c.name: int((np.abs(c.shown[0] - 0.5) > 0.5).sum()) for c in columns}
    notes = {
        "Faded panels": "chance can explain them" * faded,
        "Jittered": listed(jittered),
        "Triangles mark values beyond the edge": _list_counts(clipped),
        "Far values that the scores leave out": _list_counts({c.name: c.far for c in columns}),
    }
    text = "  ".join(f"{what}: {which}." for what, which in notes.items() if which)
    return textwrap.fill(text, int(width / _NOTE_CHAR_WIDTH))


def _page_with_footer(
    figure: Figure,
    width: float,
    height: float,
    columns: Sequence[ViewedColumn],
    hue: Points | None,
    faded: bool,
) -> Page:
    """Make a page with `width` x `height` inches for panels, above the hue's key and a footnote."""
    note = _footnote(columns, width - 2 * EDGE, faded)
    key = [] if hue is None else [LegendEntry(*each) for each in hue.hue.entries(hue.classes)]
    longest = min(max((len(entry.name) for entry in key), default=0), LONGEST_ENTRY)
    across = max(int((width - 2 * EDGE) / (_LEGEND_MARKER_WIDTH + longest * _LEGEND_CHAR_WIDTH)), 1)
    legend = _LEGEND_LINE_HEIGHT * (math.ceil(len(key) / across) + 1.5) * bool(key)
    bar = _BAR_SPACE * (hue is not None and hue.hue.is_scale)
    below = bar + legend + _NOTE_LINE_HEIGHT * len(note.splitlines())
    page, top = Page(figure, width, height + below), height - EDGE / 2
    if hue is not None and bar:
        cax = figure.add_axes(page.box(EDGE, top, *_BAR_SIZE))
        drawn = colour_bar(hue, figure, cax=cax, orientation="horizontal")
        cax.tick_params(labelsize=TICK_FONT, colors=FRAME_COLOUR)
        drawn.ax.xaxis.label.set(fontsize=0.9 * FONT, color=TEXT_COLOUR)
        top += bar
    if hue is not None and key:
        add_legend(
            figure, key, hue.hue_name * (not bar), fontsize=0.9 * FONT, ncols=across, frameon=False,
            loc="upper left", bbox_to_anchor=page.box(EDGE, top, 0, 0)[:2], borderaxespad=0,
            borderpad=0, columnspacing=1.2, labelcolor=TEXT_COLOUR,
        )  # fmt: skip
        top += legend
    if note:
        page.text(EDGE, top, note, 0.8 * FONT, color=FRAME_COLOUR)
    return page


def _histogram(ax: Axes, column: ViewedColumn, height: float) -> None:
    unit, axis = column.shown
    present = unit[~np.isnan(unit)].clip(0, 1)
    if axis.levels:  # the bars stand at the values, without their jitter
        present = axis.to_unit(column.column.values[~np.isnan(unit)]).clip(0, 1)
    levels, counts = np.unique(present, return_counts=True)
    min_bins, max_bins = _BIN_COUNT_RANGE
    if len(levels) <= min_bins or axis.levels:
        width = np.clip(0.8 * np.diff(levels).min(), 0.02, 0.1 + 0.1 * bool(axis.levels))
        ax.bar(levels, height * counts / counts.max(), width, color=_HISTOGRAM_COLOUR, lw=0)
        return
    bins = min(max(math.isqrt(len(present)), min_bins), max_bins, len(levels))
    edges, step = np.linspace(0, 1, bins + 1), np.median(np.diff(levels))
    repeats = len(present) > 2 * len(levels)
    if axis.scale == "linear" and repeats and step * bins > 1 / _MAX_VALUES_PER_BIN:
        # For rounded values, each bin must span the same number of them, or the bars alternate.
        width = step * math.ceil(1 / bins / step)
        edges = np.arange(levels[0] - step / 2, 1 + width, width)
    counts, edges = np.histogram(present, edges)[0], edges.clip(-0.02, 1.02)
    heights = height * counts / counts.max()
    ax.stairs(heights, edges, fill=True, color=_HISTOGRAM_COLOUR, linewidth=0)


def _heading(page: Page, left: float, width: float, table: Columns, title: str, note: str) -> None:
    name = PurePath(table.source).name or title
    page.text(left, EDGE, wrapped(name, width, 1.5 * FONT, 1), 1.3 * FONT, fontweight="bold")
    sample = "" if table.rows is None else f"a sample of {len(table.rows):,} of "
    note = f"{note}, {sample}{table.n:,} rows"
    page.text(left, EDGE + 0.27, note, 0.85 * FONT, color=FRAME_COLOUR)


def draw_matrix(figure: Figure, plots: Plots, scores: Scores) -> None:
    """Each pair once, under a diagonal of the columns' histograms."""
    names = related_order(list(plots.viewed), scores)
    columns, count = [plots.viewed[name] for name in names], len(names)
    side = float(np.clip(_MATRIX_WIDTH / count, *_PANEL_SIDE_RANGE))
    across, down, start = side + _GAP, side + BAND + _GAP, EDGE + _LABEL_SPACE - 0.1
    width, height = start + count * across + EDGE, count * down + _LABEL_SPACE + 2 * EDGE - 0.1
    page = _page_with_footer(figure, width, height, columns, plots.shown_hue, bool(plots.doubts))
    for row, y in enumerate(names):
        for column, x in enumerate(names[: row + 1]):
            place = start + column * across, EDGE + row * down, side
            score = scores.get((x, y), scores.get((y, x)))
            if row == column:
                ax = page.cell(*place)
                name = wrapped(y, side, 1.12 * FONT, 3)
                _histogram(ax, columns[row], 0.95 - name.count("\n") * BAND / side)
                page.text(place[0] + 0.06, place[1] + 0.06, name, FONT, fontweight="bold")
            elif score is None:
                page.caption(page.cell(*place), "no plot", "right", color=FRAME_COLOUR)
            else:
                doubt = plots.doubts.get(frozenset((x, y)))
                ax = page.scored_panel(*place, plots.points(x, y), score, doubt)
            if (row == column == count - 1) or (score is None and row > column):
                ax = page.scaled_cell(*place, columns[column].shown[1], columns[row].shown[1])
            if row == count - 1:
                label(ax.xaxis, columns[column].shown[1], side)
            if column == 0 and row > 0:
                label(ax.yaxis, columns[row].shown[1], side)
    left = page.width - EDGE - _GAP - _SCORE_KEY_WIDTH - 0.4
    key_width = _SCORE_KEY_WIDTH + 0.4
    _heading(page, left, key_width, plots.table, "Scatterplot matrix", f"{count} columns")
    page.key(left, EDGE + 0.65, key_width, plots.title)


def draw_top(figure: Figure, plots: Plots, scores: Scores, top: int | None) -> None:
    """The best panels in reading order, each with its own labels."""
    best = list(islice(scores.items(), min(top or TOP_PANELS, MOST_PANELS)))
    columns = [plots.viewed[name] for name in dict.fromkeys(n for pair, _ in best for n in pair)]
    wide = len(best) if len(best) <= 4 else math.ceil(math.sqrt(1.5 * len(best)))
    side = {1: 5.6, 2: 2.8, 3: 2.2}.get(wide, 1.7)
    across, down, head = side + _LABEL_SPACE + 0.1, side + BAND + _LABEL_SPACE + 0.1, EDGE + 0.75
    height = head + math.ceil(len(best) / wide) * down + EDGE - 0.15
    doubts = [plots.doubts.get(frozenset(pair)) for pair, _ in best]
    width = wide * across + 2 * EDGE - 0.2
    page = _page_with_footer(figure, width, height, columns, plots.shown_hue, any(doubts))
    start = EDGE + _LABEL_SPACE - 0.1
    for i, ((x, y), score) in enumerate(best):
        points = plots.points(x, y, alone=True)
        place = start + i % wide * across, head + i // wide * down, side
        ax = page.scored_panel(*place, points, score, doubts[i])
        page.caption(ax, str(i + 1), "left", color=FRAME_COLOUR)
        label(ax.xaxis, points.xaxis, side)
        label(ax.yaxis, points.yaxis, side)
    pairs = counted(len(scores), "pair")
    note = f"Top {len(best)} of {pairs}" if len(best) < len(scores) else pairs
    left = page.width - EDGE - _SCORE_KEY_WIDTH
    _heading(page, start, left - start, plots.table, "Ranked scatterplots", note)
    page.key(left, EDGE, _SCORE_KEY_WIDTH, plots.title)
