"""Draw a projection's loadings as named arrows, and label each axis with its weighted sum."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR, shown
from percmetric.figures.axes import style_axes

MOST_ARROWS = 30
_GID = "projection"
_INCHES = (8.5, 7.0)
#: Arrows are scaled so that none goes more than this fraction of the way to the frame.
_ARROW_REACH = 0.7
#: An arrow under this fraction of the longest would be all head.
_MIN_ARROW_LENGTH = 0.12
_LONGEST_NAME = 24
_CHARACTERS_PER_INCH = 11
# The offsets from an arrow's tip at which its label is tried, best first.
_LABEL_DISTANCES = (4, 14, 26, 40, 58)
_LABEL_ANGLES = np.radians([0, 35, -35, 70, -70, 110, -110])


def projection_axes(figure: Figure) -> Axes:
    """The axes of an empty figure, in our style."""
    figure.set(size_inches=_INCHES, dpi=130, facecolor="white", layout_engine="constrained")
    ax = figure.add_subplot(gid=_GID)
    style_axes(ax, font=11.0)
    return ax


def _widen_for_legend(ax: Axes) -> None:
    """Widen a figure that we created, so that a legend beside the axes does not narrow them."""
    legend, figure = ax.get_legend(), ax.figure.figure
    if legend and ax.get_gid() == _GID:
        box = legend.get_window_extent(RendererAgg(1, 1, figure.dpi))
        if box.x1 > ax.get_window_extent().x1:
            figure.set_figwidth(_INCHES[0] + box.width / figure.dpi)


def _as_sum(weights: pd.Series, max_length: float) -> str:
    """Write the largest weights as a sum, cut off at about `max_length` characters."""
    text = ""
    for at in np.argsort(-weights.abs().to_numpy(), kind="stable"):
        weight, name = weights.iloc[at], shown(str(weights.index[at]), _LONGEST_NAME)
        sign = "\N{MINUS SIGN}" if weight < 0 else "+"
        term = f"{abs(weight):.2g} \N{MULTIPLICATION SIGN} {name}"
        if text and len(text) + len(term) > max_length:
            return f"{text} {sign} \N{HORIZONTAL ELLIPSIS}"
        text += f" {sign} {term}" if text else sign.strip("+") + term
    return text


def _tips(ax: Axes, arrows: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The arrows' common foot and their tips, all at one scale and inside the axes."""
    low, high = np.sort([ax.get_xlim(), ax.get_ylim()]).T
    foot = np.clip(0, low + (high - low) / 4, high - (high - low) / 4)
    room = np.where(arrows > 0, high - foot, foot - low)
    return foot, foot + arrows * _ARROW_REACH / (np.abs(arrows) / room).max()


def _place_label(ax: Axes, name: Annotation, angle: float, taken: list[Bbox]) -> Bbox:
    """Move a name to the nearest spot where it covers no other, and give its box."""
    size = np.array(name.get_window_extent(RendererAgg(1, 1, ax.figure.dpi)).size)
    point, tip = ax.figure.dpi / 72, ax.transData.transform(name.xy)
    frame, spots = ax.get_window_extent(), []
    for distance in _LABEL_DISTANCES:
        for turn in _LABEL_ANGLES:
            way = np.array([np.cos(angle + turn), np.sin(angle + turn)])
            offset = way * distance * point + (1.5 * way).clip(-1, 1) * size / 2
            box = Bbox([tip + offset - size / 2, tip + offset + size / 2]).padded(point)
            outside = not (frame.contains(*box.min) and frame.contains(*box.max))
            spots.append((box.count_overlaps(taken) + 2 * outside, distance, offset, box))
    _, distance, offset, box = min(spots, key=lambda spot: spot[0])
    name.xyann = tuple(offset / point)
    if distance > _LABEL_DISTANCES[0]:
        line = {"arrowstyle": "-", "color": FRAME_COLOUR, "linewidth": 0.6, "linestyle": ":"}
        way = offset / np.hypot(*offset) * (distance + 3)
        ax.annotate("", name.xy, tuple(way), textcoords="offset points", arrowprops=line)
    return box


def draw_loadings(ax: Axes, loadings: pd.DataFrame, most: int) -> None:
    """Name the axes by their sums, and draw arrows for up to `most` of the heaviest columns."""
    _widen_for_legend(ax)
    if (engine := (figure := ax.figure.figure).get_layout_engine()) is not None:
        engine.execute(figure)  # text is fitted in pixels, so the axes need their final size
    inches = np.array(ax.get_window_extent().size) / ax.figure.dpi
    for axis, letter, length in zip((ax.xaxis, ax.yaxis), loadings, inches, strict=True):
        text = _as_sum(loadings[letter], _CHARACTERS_PER_INCH * length)
        axis.set_label_text(text, parse_math=False, usetex=False)
    lengths = np.hypot(*(loadings.to_numpy() / np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1)).T)
    heaviest = np.argsort(-lengths, kind="stable")[:most]
    heaviest = heaviest[lengths[heaviest] >= _MIN_ARROW_LENGTH * lengths.max()]
    if not len(heaviest):
        return
    foot, tips = _tips(ax, loadings.to_numpy()[heaviest])
    start, ends = ax.transData.transform(foot), ax.transData.transform(tips)
    # Labels avoid the legend and the arrows, each of which is sampled as a row of points.
    dots = (start + share * (ends - start) for share in np.linspace(0, 1, 30))
    taken = [Bbox([dot, dot]) for dot in np.concatenate(list(dots))]
    if legend := ax.get_legend():
        taken.append(legend.get_window_extent(RendererAgg(1, 1, figure.dpi)))
    halo = [withStroke(linewidth=3, foreground="white")]
    style = {"arrowstyle": "-|>", "color": TEXT_COLOUR, "shrinkA": 0, "shrinkB": 0}
    for tip in tips:
        ax.annotate("", tuple(tip), tuple(foot), arrowprops={**style, "path_effects": halo})
    for at, tip, end in zip(heaviest, tips, ends, strict=True):
        name = ax.annotate(
            shown(str(loadings.index[at]), _LONGEST_NAME), tuple(tip), (0, 0),
            textcoords="offset points", ha="center", va="center", color=TEXT_COLOUR,
            parse_math=False, usetex=False, in_layout=False, zorder=4,
            bbox={"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.85, "linewidth": 0},
        )  # fmt: skip
        angle = float(np.arctan2(*(end - start)[::-1]))
        taken += [_place_label(ax, name, angle, taken)] * len(tips)
