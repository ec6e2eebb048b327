"""The key to a plot's colours: a legend, or a colour bar. Both are built from its `HueMap`."""

import copy
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import dates, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from percmetric.figures._axes import counted, shown
from percmetric.figures._class_labels import label_classes
from percmetric.figures._long_legend import long_legend
from percmetric.points import Points
from percmetric.raster import Design, Scene, outlier_colour

_LONGEST_ENTRY = 32
#: Room between a legend and the nearest point, as a share of the axes.
_CLEARANCE = 0.02
#: In units of the font's size: a legend's row, a tight one, and its title with the frame.
_ROW, _TIGHT_ROW, _HEAD = 1.55, 1.3, 2.5
#: A long legend's type shrinks by this factor; and on, to so many points, to keep so many columns.
_SMALLER, _LEAST_FONT, _MOST_COLUMNS = 0.8, 5.5, 3
#: More classes than this are named on their clusters, if they have any, in type of this size as a
#: share of the axes' width, or of so many points.
_MOST_LISTED, _LABEL_FONT, _LEAST_LABEL = 40, 0.014, 6.0
#: A legend of more entries than this is long. Axes that make room for it keep this much width.
_MOST_INSIDE, _LEAST_KEPT = 15, 0.5
#: A colour bar's length over its width.
_BAR_ASPECT = 30


def legend_entries(scene: Scene, design: Design) -> list[tuple[str, Any]]:
    """Each colour in use, with its name; none for plain ink, or for the colours of a scale."""
    entries = scene.points.hue.entries(scene.points.classes)
    if design.highlight and scene.outliers.n:
        entries.append((counted(scene.outliers.n, "outlier"), outlier_colour(scene)))
    return entries


def _fitting(count: int, height: float, fontsize: float | str | None) -> dict[str, Any]:
    """The columns, spacing and type with which `count` entries fit a `height` in points."""
    font = FontProperties(size=fontsize or rcParams["legend.fontsize"]).get_size_in_points()
    if (count * _ROW + _HEAD) * font <= height:
        return {"fontsize": font}
    fitted = height / (math.ceil(count / _MOST_COLUMNS) * _TIGHT_ROW + _HEAD)
    font = min(font, max(min(fitted, _SMALLER * font), _LEAST_FONT))
    rows = max(1, int((height / font - _HEAD) / _TIGHT_ROW + 1e-6))
    return {
        "fontsize": font, "ncols": math.ceil(count / rows), "labelspacing": 0.15,
        "columnspacing": 0.8,
    }  # fmt: skip


def _labelled(ax: Axes, scene: Scene) -> int:
    """Name very many classes on their clusters, if that can be done, and give their number."""
    if len(scene.points.classes) <= _MOST_LISTED or scene.points.hue.is_scale:
        return 0
    font = max(_LABEL_FONT * ax.bbox.width * 72 / ax.figure.dpi, _LEAST_LABEL)
    return len(label_classes(ax, scene.whole.points, font))


def legend_of(parent: Any, scene: Scene, design: Design, **placing: Any) -> Legend | None:
    """Add a legend that fits the height of an axes or a figure, if it would have any entry.

    In axes, very many classes are named on their clusters instead.
    """
    points, entries = scene.points, legend_entries(scene, design)
    if isinstance(parent, Axes) and (labelled := _labelled(parent, scene)):
        entries = [entry for entry in entries if entry[0] not in points.classes[:labelled]]
    if not entries:
        return None
    marker = "o" if design.shape == "disc" else "s"
    handles = [Line2D([], [], color=c, marker=marker, linestyle="", mew=0) for _, c in entries]
    height = parent.bbox.height * 72 / parent.figure.dpi
    look = {"alignment": "left", "handletextpad": 0.3, "handlelength": 1.2}
    look |= _fitting(len(entries), height, placing.pop("fontsize", None))
    is_long = isinstance(parent, Axes) and len(entries) > _MOST_LISTED
    add = partial(long_legend, parent) if is_long else parent.legend
    # The names are set afterwards, since matplotlib hides an entry that starts with "_".
    legend: Any = add(handles, ["entry"] * len(entries), **(look | placing))
    if not points.hue.is_scale:
        legend.set_title(shown(points.hue_name, _LONGEST_ENTRY))
    for handle, text, (name, _) in zip(legend.legend_handles, legend.texts, entries, strict=True):
        handle.set_markersize(0.75 * text.get_fontsize())
        text.set_text(shown(name, _LONGEST_ENTRY))
    for text in (*legend.texts, legend.get_title()):
        text.set(parse_math=False, usetex=False, fontsize=legend.texts[0].get_fontsize())
    return legend


def _narrow(ax: Axes, kept: float) -> None:
    left, bottom, width, height = ax.get_position(original=True).bounds
    ax.set_position((left, bottom, kept * width, height))
    ax.set_in_layout(True)  # which setting a position turns off


def place_legend(legend: Legend, ax: Axes, scene: Scene) -> None:
    """Put the legend where it hides the fewest points; or beside the axes, if it would hide some
    and the figure has or can make room. The axes themselves make room for a long one."""
    box, frame = legend.get_window_extent(RendererAgg(1, 1, ax.figure.dpi)), ax.get_window_extent()
    across, down = box.width / frame.width + _CLEARANCE, box.height / frame.height + _CLEARANCE
    x, y = scene.points.x, scene.points.y
    sides = {"right": x > 1 - across, "left": x < across}
    ends = {"upper": y > 1 - down, "lower": y < down}
    hidden = {f"{e} {s}": np.count_nonzero(ends[e] & sides[s]) for e in ends for s in sides}
    corner, figure = min(hidden, key=hidden.__getitem__), ax.figure.figure
    is_laid_out = isinstance(
        figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine
    )
    is_last = all(other.bbox.x1 <= frame.x1 + 1 for other in figure.axes)
    has_room = is_laid_out or (is_last and frame.x1 + across * frame.width <= figure.bbox.x1)
    if hidden[corner] and (has_room or len(legend.texts) > _MOST_INSIDE):
        if not has_room:
            _narrow(ax, max(1 - across, _LEAST_KEPT))
        legend.set_bbox_to_anchor((1, 1))
        corner = "upper left"
    legend.set(loc=corner)


def colour_bar(points: Points, figure: Any, fontsize: Any = None, **placing: Any) -> Colorbar:
    """The bar of a hue of numbers or dates. `placing` is `Figure.colorbar`'s ``ax`` or ``cax``."""
    hue = points.hue
    if "cax" not in placing:
        placing = {"aspect": _BAR_ASPECT, "pad": 0.02, "fraction": 0.06} | placing
    # A colour bar changes its norm and listens to it, so it gets its own.
    scale = ScalarMappable(copy.deepcopy(hue.norm), hue.cmap)
    bar = figure.colorbar(scale, extend=hue.extend, **placing)
    bar.outline.set_visible(False)
    unit = f" ({hue.unit})" if hue.unit else ""
    bar.set_label(shown(points.hue_name) + unit, parse_math=False, usetex=False)
    if hue.kind == "dates":
        bar.locator = dates.AutoDateLocator(hue.timezone)
        bar.formatter = dates.ConciseDateFormatter(bar.locator, hue.timezone)
    if fontsize is not None:
        bar.ax.tick_params(labelsize=fontsize)
        for text in (bar.ax.yaxis.label, bar.ax.yaxis.offsetText):
            text.set_fontsize(fontsize)
    return bar


def add_key(ax: Axes, scene: Scene, design: Design) -> None:
    """The key in a user's axes, in their style. A colour bar takes its room from the axes."""
    if scene.points.hue.is_scale:
        colour_bar(scene.points, ax.figure, ax=ax)
    if legend := legend_of(ax, scene, design, loc="upper right"):
        place_legend(legend, ax, scene)


def add_key_beside(ax: Axes, scene: Scene, design: Design, fontsize: float) -> list[Artist]:
    """The key to the right of axes that keep their size. The caller makes room for the artists."""
    key: list[Artist] = []
    placing: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if scene.points.hue.is_scale:
        em = fontsize * ax.figure.dpi / 72
        across, down = em / ax.bbox.width, em / ax.bbox.height
        below = min(0.5, len(legend_entries(scene, design)) * 2 * down)
        key.append(cax := ax.inset_axes((1 + across, below, 1.2 * across, 1 - below)))
        colour_bar(scene.points, ax.figure, fontsize, cax=cax)
        placing = {"loc": "lower left", "bbox_to_anchor": (1 + across, 0), "borderaxespad": 0}
        placing["borderpad"] = 0
    legend = legend_of(ax, scene, design, fontsize=fontsize, frameon=False, **placing)
    return [*key, legend] if legend else key


def add_figure_key(figure: Figure, axes: Sequence[Axes], scene: Scene, design: Design) -> None:
    """One key to the right of all the panels of a figure with a constrained layout."""
    scaled = scene.points.hue.is_scale
    if scaled:
        colour_bar(scene.points, figure, ax=list(axes))
    where = "outside lower right" if scaled else "outside right center"
    legend_of(figure, scene, design, loc=where, frameon=False)
