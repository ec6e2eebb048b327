"""The labels of a small panel's axes: a name, and a few ticks."""

import sys
import textwrap
from typing import Any

from matplotlib.ticker import FixedLocator

from percmetric.figures._text import TEXT_COLOUR, shown
from percmetric.figures.axes import drawable, numbers_at
from percmetric.points import Axis

FONT = 10.0
#: The band above a panel's points that holds its score, in inches.
BAND = 0.21
TICK_FONT = 0.72 * FONT
#: The mean width of a character, in inches for each point of type.
_CHARACTER = 0.0083
#: As shares of the axis: how far a tick may lie beyond the values, and its label reach beyond them.
_SLACK, _OVERHANG = 0.03, 0.07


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


def label(ruler: Any, axis: Axis, side: float) -> None:
    """Give one axis of a panel the ticks that lie among its values, and its name."""
    upright, limits = ruler.axis_name == "y", ruler.get_view_interval().copy()
    edge = "left" if upright else "bottom"
    ruler.set_visible(True)
    ruler.set_tick_params(**{edge: True, f"label{edge}": True}, labelrotation=90 * upright)
    ruler.set_view_interval(*numbers_at(ruler, axis, [-_SLACK, 1 + _SLACK])[1], ignore=True)
    low, high = sorted(ruler.get_view_interval())
    ruler.set_major_locator(
        FixedLocator([t for t in ruler.get_majorticklocs() if low <= t <= high])
    )
    ruler.set_view_interval(*limits, ignore=True)
    ticks = ruler.get_ticklabels()
    for text, place in zip(ticks, drawable(axis).to_unit(ruler.get_majorticklocs()), strict=True):
        # A long label near an end stays on its panel.
        half = max(map(len, text.get_text().split("\n"))) * _CHARACTER * TICK_FONT / side / 2
        half *= "$" not in text.get_text()
        inward = 1 + (place + half > 1 + _OVERHANG) - (place - half < -_OVERHANG)
        ways = ("bottom", "center", "top") if upright else ("left", "center", "right")
        text.set(**{"va" if upright else "ha": ways[inward]})
    offset = ruler.get_major_formatter().get_offset()
    ruler.offsetText.set_visible(False)
    width, scale = side, offset if axis.scale == "linear" else axis.scale
    name = wrapped(axis.name, width, 0.9 * FONT)
    if scale:
        fits = (len(name.rpartition("\n")[2]) + len(scale) + 3) * _CHARACTER * 0.9 * FONT <= width
        name = f"{name} ({scale})" if fits else f"{name}\n({scale})"
    style = {"parse_math": False, "usetex": False, "linespacing": 1.1, "visible": True}
    ruler.set_label_text(name, fontsize=0.9 * FONT, color=TEXT_COLOUR, **style)
    ruler.labelpad = 2
