"""Small panels on a page that is laid out in inches, with their labels; and a lineup of them."""

import sys
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from percmetric.figures._plot import fill_axes
from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR, shown
from percmetric.figures.axes import drawable, frame_axes, numbers_at, set_axes
from percmetric.points import Axis, Points
from percmetric.raster import Design, Scene, class_design, thumbnail_design

FONT = 10.0
#: The band above a panel's points that holds its score, in inches.
BAND = 0.21
TICK_FONT = 0.72 * FONT
#: The mean width of a character, in inches for each point of type.
_CHAR_WIDTH = 0.0083
# How far a tick and its label may extend beyond the data, as fractions of the axis.
_TICK_OVERHANG = 0.03
_LABEL_OVERHANG = 0.07
DPI = 130
#: The page's blank border, in inches.
EDGE = 0.25
#: Bright, since the tint under a dull blue would turn it grey.
_BLUE = "#1546b4"
#: Light throughout, so that the palest ink stands out on every score.
TINT = LinearSegmentedColormap.from_list(
    "score", [(0, "#f3f5f8"), (0.3, "#f8f7f1"), (0.65, "#fff4d3"), (1, "#ffe49c")]
)
#: A bar along a panel's top is as long as its score, since lengths compare better than tints.
_SCORE_BAR: dict[str, Any] = {"color": "#f08c00", "linewidth": 2.2, "solid_capstyle": "butt"}
#: The tint is weaker under the points than in the band, or pale ink would turn grey.
_BACKGROUND_TINT = 0.65
_LIMITS = (-0.06, 1.06)
_FADED_OPACITY = 0.4
_LINEUP_COLUMNS = 5
_LINEUP_SIDE = 1.9
_LINEUP_GAP = 0.08
_LINEUP_HEADER = 0.35


def wrapped(name: object, inches: float, font: float, lines: int = 2) -> str:
    """A user's name in a few lines of this width, broken at its own separators where it can be."""
    width = max(4, int(inches / (_CHAR_WIDTH * font)))
    # textwrap breaks only at spaces, so each separator gets one that is taken out again.
    text = shown(str(name), sys.maxsize).replace(" ", "\0")
    for separator in "\0_./":
        text = text.replace(separator, separator + " ")
    rows = [""]
    for word in text.split(" "):
        for piece in textwrap.wrap(word, width):
            if len(rows[-1]) + len(piece.rstrip("\0")) > width:
                rows.append("")
            rows[-1] += piece
    if len(rows) > lines:
        # Long names tend to differ at their ends, so it is the middle that goes.
        rest = "".join(rows[lines - 1 :])
        rows[lines - 1 :] = ["\N{HORIZONTAL ELLIPSIS}" + rest[1 - width :]]
    return "\n".join(row.replace("\0", " ").strip() for row in rows)


def label(mpl_axis: Any, axis: Axis, side: float) -> None:
    """Give one axis of a panel the ticks that lie among its values, and its name."""
    upright, limits = mpl_axis.axis_name == "y", mpl_axis.get_view_interval().copy()
    edge = "left" if upright else "bottom"
    mpl_axis.set_visible(True)
    mpl_axis.set_tick_params(**{edge: True, f"label{edge}": True}, labelrotation=90 * upright)
    ends = numbers_at(mpl_axis, axis, [-_TICK_OVERHANG, 1 + _TICK_OVERHANG])[1]
    mpl_axis.set_view_interval(*ends, ignore=True)
    low, high = sorted(mpl_axis.get_view_interval())
    inside = [tick for tick in mpl_axis.get_majorticklocs() if low <= tick <= high]
    mpl_axis.set_major_locator(FixedLocator(inside))
    mpl_axis.set_view_interval(*limits, ignore=True)
    ticks = mpl_axis.get_ticklabels()
    for text, place in zip(
        ticks, drawable(axis).to_unit(mpl_axis.get_majorticklocs()), strict=True
    ):
        # A long label near an end stays on its panel.
        half = max(map(len, text.get_text().split("\n"))) * _CHAR_WIDTH * TICK_FONT / side / 2
        half *= "$" not in text.get_text()
        inward = 1 + (place + half > 1 + _LABEL_OVERHANG) - (place - half < -_LABEL_OVERHANG)
        ways = ("bottom", "center", "top") if upright else ("left", "center", "right")
        text.set(**{"va" if upright else "ha": ways[inward]})
    offset = mpl_axis.get_major_formatter().get_offset()
    mpl_axis.offsetText.set_visible(False)
    width, scale = side, offset if axis.scale == "linear" else axis.scale
    name = wrapped(axis.name, width, 0.9 * FONT)
    if scale:
        fits = (len(name.rpartition("\n")[2]) + len(scale) + 3) * _CHAR_WIDTH * 0.9 * FONT <= width
        name = f"{name} ({scale})" if fits else f"{name}\n({scale})"
    style = {"parse_math": False, "usetex": False, "linespacing": 1.1, "visible": True}
    mpl_axis.set_label_text(name, fontsize=0.9 * FONT, color=TEXT_COLOUR, **style)
    mpl_axis.labelpad = 2


def panel_plot(plots: Sequence[Points], width: int) -> tuple[list[Scene], Design]:
    """Return the scenes of similar plots, and one design for all at `width` pixels."""
    hued = plots[0].labels is not None or plots[0].hue_values is not None
    design = class_design(plots[0], width) if hued else thumbnail_design(plots, width)
    scenes = []
    for points in plots:
        clipped = int(points.at_edge().sum())
        points = replace(points, rows=None, dropped=0, outside=0, unlisted=0, clipped=clipped)
        scenes.append(Scene(points if hued else points.restyled(color=_BLUE)))
    return scenes, replace(design, highlight=plots[0].outliers is not None)


class Page:
    """A figure whose parts are placed in inches from its top left corner."""

    def __init__(self, figure: Figure, width: float, height: float) -> None:
        figure.set(dpi=DPI, facecolor="white", layout_engine="none")
        figure.set_size_inches(width, height)
        self.figure, self.width, self.height = figure, width, height

    def text(self, left: float, top: float, text: str, size: float = FONT, **style: Any) -> Text:
        style = {"color": TEXT_COLOUR, "va": "top", **style}
        at = left / self.width, 1 - top / self.height
        return self.figure.text(*at, text, fontsize=size, parse_math=False, usetex=False, **style)

    def box(
        self, left: float, top: float, width: float, height: float
    ) -> tuple[float, float, float, float]:
        """A rectangle in the shares of the figure that matplotlib takes."""
        bottom = 1 - (top + height) / self.height
        return left / self.width, bottom, width / self.width, height / self.height

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Bare axes, with no frame, and no ticks until they are labelled."""
        ax = self.figure.add_axes(self.box(left, top, width, height), facecolor="white")
        ax.spines[:].set_visible(False)
        ax.tick_params(length=2, width=0.5, pad=1.5, labelsize=TICK_FONT, colors=FRAME_COLOUR)
        ax.tick_params(which="both", top=False, right=False, direction="out")
        ax.grid(False)
        ax.xaxis.set_visible(False)
        ax.yaxis.set_visible(False)
        return ax

    def cell(self, left: float, top: float, side: float) -> Axes:
        """Square axes of the unit square, under a band for a few words."""
        ax = self.axes(left, top + BAND, side, side)
        ax.set(xlim=_LIMITS, ylim=_LIMITS)
        return ax

    def scaled_cell(self, left: float, top: float, side: float, xaxis: Axis, yaxis: Axis) -> Axes:
        """Transparent axes with these scales, to carry labels where there is no scatterplot."""
        ax, ends = self.cell(left, top, side), np.array([0.0, 1])
        corners = Points(ends, ends, xaxis, yaxis)
        ax.patch.set_visible(False)
        set_axes(ax, corners)
        frame_axes(ax, corners, (_LIMITS, _LIMITS))
        return ax

    def panel(self, left: float, top: float, side: float, scene: Scene, design: Design) -> Axes:
        """One scatterplot."""
        ax = self.cell(left, top, side)
        ax.set_label(f"{scene.points.xaxis.name} / {scene.points.yaxis.name}")
        fill_axes(ax, scene, design, (_LIMITS, _LIMITS))
        return ax

    def scored_panel(
        self, left: float, top: float, side: float, points: Points, score: float, doubt: str | None
    ) -> Axes:
        """Draw a panel tinted by its score, or faded and captioned with `doubt` if given."""
        (scene,), design = panel_plot([points], round(DPI * side))
        ax = self.panel(left, top, side, scene, design)
        tint, top = 0.0 if doubt else score, 1 + BAND / side
        # Classes lie on white, since a yellow one would be lost on the tint of a high score.
        is_hued = points.labels is not None or points.hue_values is not None
        ax.set_facecolor("white" if is_hued else TINT(_BACKGROUND_TINT * tint))
        over: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
        ax.add_artist(Rectangle((0, 1), 1, top - 1, facecolor=TINT(tint), linewidth=0, **over))
        if doubt:
            veil = TINT(0.0, 1 - _FADED_OPACITY)
            ax.add_artist(Rectangle((0, 0), 1, 1, facecolor=veil, linewidth=0, zorder=2, **over))
            self.caption(ax, f"{score:.2f} ({doubt})", "right", color=FRAME_COLOUR)
            return ax
        ax.add_artist(Line2D([0, score], [top - 0.012 / side] * 2, **over, **_SCORE_BAR))
        self.caption(ax, f"{score:.2f}", "right", color=TEXT_COLOUR, fontweight="bold")
        return ax

    @staticmethod
    def caption(ax: Axes, text: str, side: str, **style: Any) -> None:
        """Words in the band of a cell."""
        right = side == "right"
        ax.annotate(
            text, (right, 1), (-4 if right else 4, 2.5), "axes fraction", "offset points",
            ha=side, va="baseline", fontsize=0.92 * FONT, **style,
        )  # fmt: skip

    def key(self, left: float, top: float, width: float, title: str) -> None:
        """The scale of the tints."""
        self.text(left, top, wrapped(title, width + 0.4, 0.85 * FONT, 1), 0.85 * FONT)
        ax = self.axes(left, top + 0.2, width, 0.11)
        ax.imshow(TINT(np.linspace(0, 1, 256))[None], extent=(0, 1, 0, 1), aspect="auto")
        ax.xaxis.set(visible=True, ticks=[0, 0.5, 1], ticklabels=["0", "0.5", "1"])


def draw_lineup(figure: Figure, panels: Sequence[Points]) -> Figure:
    """Fill an empty figure. Names and ticks are left out, or expectations would guide the eye."""
    across, down = _LINEUP_SIDE + _LINEUP_GAP, _LINEUP_SIDE + BAND + _LINEUP_GAP
    height = len(panels) // _LINEUP_COLUMNS * down + 2 * EDGE + _LINEUP_HEADER
    page = Page(figure, _LINEUP_COLUMNS * across - _LINEUP_GAP + 2 * EDGE, height)
    page.text(EDGE, EDGE, "Which plot differs most from the others?", 1.2 * FONT)
    scenes, design = panel_plot(panels, round(DPI * _LINEUP_SIDE))
    for at, scene in enumerate(scenes):
        row, column = divmod(at, _LINEUP_COLUMNS)
        left, top = EDGE + column * across, EDGE + _LINEUP_HEADER + row * down
        ax = page.panel(left, top, _LINEUP_SIDE, scene, design)
        ax.spines[:].set(visible=True, color=FRAME_COLOUR, linewidth=0.5)
        page.caption(ax, str(at + 1), "left", color=TEXT_COLOUR, fontweight="bold")
    return figure
