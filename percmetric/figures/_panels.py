"""The parts of a scored figure: a page laid out in inches, its panels and their labels."""

import sys
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from percmetric.figures._axes import FRAME_COLOUR, TEXT_COLOUR, shown
from percmetric.points import Axis, Points
from percmetric.raster import INK, MARGIN, thumbnail

DPI, FONT = 130, 10.0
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
#: The band above a panel's points that holds its score, in inches.
BAND = 0.21
#: Ink is drawn this much finer than the figure, for smooth markers on screen and on paper.
_OVERSAMPLING = 2
_LIMITS = (-MARGIN / (1 - 2 * MARGIN), 1 + MARGIN / (1 - 2 * MARGIN))
#: The blank border around the ink, as a share of the points' range.
_BORDER = 0.06
#: The mean width of a character, in inches for each point of type.
_CHARACTER = 0.0083
_PLAIN = (1e-3, 1e7)
_DATE_UNITS = ("Y", "M", "D", "m", "s", "ms")
_MILLISECONDS_A_DAY = 86_400_000


def wrapped(name: object, inches: float, font: float, lines: int = 2) -> str:
    """A user's name in a few lines of this width, broken at its own separators where it can be."""
    width = max(4, int(inches / (_CHARACTER * font)))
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


def _number(value: float, digits: int) -> str:
    if value == 0 or _PLAIN[0] <= abs(value) < _PLAIN[1]:
        rounded = round(value) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")
        # Years have no separator, so it starts at five digits.
        text = f"{rounded:{',' if abs(value) >= 1e4 else ''}.15g}"
    else:
        text = f"{value:.{digits - 1}g}"
    return text.replace("-", "\N{MINUS SIGN}")


def _ends(axis: Axis) -> list[str]:
    """The least and the greatest value, as briefly as tells them well apart."""
    ends = axis.low, axis.high
    if axis.is_date:
        moments = np.rint(np.multiply(ends, _MILLISECONDS_A_DAY)).astype("datetime64[ms]")
        for unit in _DATE_UNITS:
            low, high = moments.astype(f"datetime64[{unit}]")
            if (high - low).astype(np.int64) > 2:
                break
        same_day = str(low)[:10] == str(high)[:10]
        return [str(each)[11:] if same_day else str(each)[:10] for each in (low, high)]
    for digits in range(3, 17):
        if len(set(texts := [_number(each, digits) for each in ends])) == 2:
            break
    return texts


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

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """Bare axes, with no frame, ticks or grid."""
        bottom = 1 - (top + height) / self.height
        ax = self.figure.add_axes(
            (left / self.width, bottom, width / self.width, height / self.height)
        )
        ax.set(xticks=[], yticks=[], facecolor="white")
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0, pad=2.5, labelsize=0.72 * FONT, labelcolor=FRAME_COLOUR)
        ax.grid(False)
        return ax

    def cell(self, left: float, top: float, side: float) -> Axes:
        """Axes that hold the unit square, under a band for a few words."""
        ax = self.axes(left, top, side, side + BAND)
        span = 1 + 2 * _BORDER
        ax.set(xlim=(-_BORDER, 1 + _BORDER), ylim=(-_BORDER, 1 + _BORDER + span * BAND / side))
        return ax

    def panel(self, left: float, top: float, side: float, points: Points, score: float) -> Axes:
        """One scatterplot, tinted by its score, which stands above the points."""
        ax = self.cell(left, top, side)
        ax.set_facecolor(TINT(score))
        ax.set_label(f"{points.xaxis.name} / {points.yaxis.name}")
        ink = thumbnail(points, round(_OVERSAMPLING * DPI * side))
        image = BLUES(ink, bytes=True)
        image[..., 3] = 255 * (ink > 0)
        extent = (*_LIMITS, *_LIMITS)
        ax.imshow(image, extent=extent, aspect="auto", origin="upper", interpolation="antialiased")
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
        _tick_ends(ax.xaxis, ["0", "1"])


def _tick_ends(ruler: Any, texts: list[str]) -> None:
    ruler.set_ticks([0, 1], texts)
    inward = ("ha", "left", "right") if ruler.axis_name == "x" else ("va", "bottom", "top")
    for label, alignment in zip(ruler.get_ticklabels(), inward[1:], strict=True):
        label.set(**{inward[0]: alignment})


def label(ruler: Any, axis: Axis, side: float, *, named: bool = True) -> None:
    """Give one axis of a cell its least and greatest value, and its name."""
    _tick_ends(ruler, _ends(axis))
    upright = ruler.axis_name == "y"
    if upright:
        for text in ruler.get_ticklabels():
            text.set_rotation(90)
    if named:
        name = wrapped(axis.name, side + BAND * upright, 0.9 * FONT)
        style = {"parse_math": False, "usetex": False, "linespacing": 1.1}
        ruler.set_label_text(name, fontsize=0.9 * FONT, color=TEXT_COLOUR, **style)
        ruler.labelpad = 2
