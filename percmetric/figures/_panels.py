"""The parts of a scored figure: a page laid out in inches, and its panels."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from numpy.typing import NDArray
from PIL import Image

from percmetric.figures._axes import FRAME_COLOUR, TEXT_COLOUR
from percmetric.figures._panel_axes import BAND, FONT, TICK_FONT, tick_ends, wrapped
from percmetric.points import Points
from percmetric.raster import (
    INK,
    MARGIN,
    Design,
    Scene,
    class_design,
    draw,
    paint,
    thumbnail_design,
)

DPI = 130
#: The page's blank border, in inches.
EDGE = 0.25
#: Ink is opaque and pale in place of translucent, or the tint under it would turn it grey.
BLUES = LinearSegmentedColormap.from_list(
    "ink", [(0, "white"), (0.34, "#86a6de"), (0.65, "#3d69bd"), (1, INK)]
)
#: Light throughout, so that the palest ink stands out on every score.
TINT = LinearSegmentedColormap.from_list(
    "score", [(0, "#f3f5f8"), (0.3, "#f8f7f1"), (0.65, "#fff4d3"), (1, "#ffe49c")]
)
#: A bar along a panel's top is as long as its score, since lengths compare better than tints.
_METER: dict[str, Any] = {
    "color": "#f08c00",
    "linewidth": 2.2,
    "solid_capstyle": "butt",
    "clip_on": False,
}
#: Ink is drawn this much finer than the figure, for smooth markers on screen and on paper.
_OVERSAMPLING = 2
_LIMITS = (-MARGIN / (1 - 2 * MARGIN), 1 + MARGIN / (1 - 2 * MARGIN))
#: The blank border around the ink, as a share of the points' range.
_BORDER = 0.06
#: A panel that chance can explain is faded to this.
_FADED = 0.4
_OUTLIER, _PINNED = "#d9480f", "#4d5873"
#: Marks at the edge that fall on one of this many stretches of it are drawn once.
_STRETCHES = 24


def _design(plots: Sequence[Points], width: int) -> Design:
    hued = plots[0].labels is not None or plots[0].tints is not None
    return class_design(plots[0], width) if hued else thumbnail_design(plots, width)


def panel_design(plots: Sequence[Points], side: float) -> Design:
    """One design for like plots in panels of this side, in inches."""
    return _design(plots, round(_OVERSAMPLING * DPI * side))


def panel_image(points: Points, design: Design | int) -> NDArray[np.uint8]:
    """The points as RGBA, under a design or at a width."""
    design = design if isinstance(design, Design) else _design([points], design)
    if points.labels is not None or points.tints is not None:
        marks = paint(Scene(replace(points, outliers=None)), design)
        # On white, since a yellow class would be lost on the tint of a high score.
        white = Image.new("RGBA", marks.shape[1::-1], "white")
        return np.asarray(Image.alpha_composite(white, Image.fromarray(marks)))
    ink = draw(points, design)
    colours = BLUES(np.arange(BLUES.N), bytes=True)
    colours[0, 3] = 0
    words = colours.view(np.uint32)[:, 0][(ink * (BLUES.N - 1)).astype(np.uint8)]
    return words[..., None].view(np.uint8)


def _mark(ax: Axes, points: Points) -> None:
    """Ring the outliers, and point at what lies beyond the limits."""
    style: dict[str, Any] = {"linestyle": "", "clip_on": False}
    if points.outliers is not None:
        x, y = points.x[points.outliers], points.y[points.outliers]
        colour = _OUTLIER if points.hue.is_plain else "black"
        ax.add_artist(Line2D(x, y, marker="o", ms=5.5, mfc="none", mec=colour, mew=0.9, **style))
    if points.unpinned is None:
        return
    x, y = points.unpinned.T
    for marker, beyond in (("<", x < 0), (">", x > 1), ("v", y < 0), ("^", y > 1)):
        if beyond.any():
            far = points.take(beyond)
            far = far.take(np.unique(far.cells(_STRETCHES), return_index=True)[1])
            ax.add_artist(Line2D(far.x, far.y, marker=marker, ms=4, c=_PINNED, mew=0, **style))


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
        """Bare axes, with no frame, ticks or grid."""
        ax = self.figure.add_axes(self.box(left, top, width, height))
        ax.set(xticks=[], yticks=[], facecolor="white")
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0, pad=2.5, labelsize=TICK_FONT, labelcolor=FRAME_COLOUR)
        ax.grid(False)
        return ax

    def cell(self, left: float, top: float, side: float) -> Axes:
        """Axes that hold the unit square, under a band for a few words."""
        ax = self.axes(left, top, side, side + BAND)
        span = 1 + 2 * _BORDER
        ax.set(xlim=(-_BORDER, 1 + _BORDER), ylim=(-_BORDER, 1 + _BORDER + span * BAND / side))
        return ax

    def panel(self, left: float, top: float, side: float, points: Points, design: Design) -> Axes:
        """One scatterplot."""
        ax = self.cell(left, top, side)
        ax.set_label(f"{points.xaxis.name} / {points.yaxis.name}")
        image, extent = panel_image(points, design), (*_LIMITS, *_LIMITS)
        ax.imshow(image, extent=extent, aspect="auto", origin="upper", interpolation="antialiased")
        _mark(ax, points)
        return ax

    def scored_panel(
        self, left: float, top: float, side: float, points: Points, score: float, doubt: str | None
    ) -> Axes:
        """A scatterplot that is tinted by its score; or faded, where a `doubt` is to be read."""
        ax = self.panel(left, top, side, points, panel_design([points], side))
        ax.set_facecolor(TINT(0.0 if doubt else score))
        if doubt:
            ax.images[0].set_alpha(_FADED)
            self.caption(ax, f"{score:.2f} ({doubt})", "right", color=FRAME_COLOUR)
            return ax
        under_edge = 1 - 0.012 / side
        ax.add_artist(Line2D([0, score], [under_edge] * 2, transform=ax.transAxes, **_METER))
        self.caption(ax, f"{score:.2f}", "right", color=TEXT_COLOUR, fontweight="bold")
        return ax

    @staticmethod
    def caption(ax: Axes, text: str, side: str, **style: Any) -> None:
        """Words in the band of a cell."""
        right = side == "right"
        ax.annotate(
            text, (right, 1), (-4 if right else 4, -5.5), "axes fraction", "offset points",
            ha=side, va="top", fontsize=0.92 * FONT, **style,
        )  # fmt: skip

    def key(self, left: float, top: float, width: float, title: str) -> None:
        """The scale of the tints."""
        self.text(left, top, wrapped(title, width + 0.4, 0.85 * FONT, 1), 0.85 * FONT)
        ax = self.axes(left, top + 0.2, width, 0.11)
        ax.imshow(TINT(np.linspace(0, 1, 256))[None], extent=(0, 1, 0, 1), aspect="auto")
        tick_ends(ax.xaxis, {0: "0", 1: "1"})
