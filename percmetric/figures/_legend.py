"""The key to a plot's colours."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from percmetric.figures._axes import counted, shown
from percmetric.raster import Design, Scene, class_colours, outlier_colour

_LONGEST_ENTRY = 32


_LEGEND_ROWS = 20


#: Room between a legend and the nearest point, as a share of the axes.
_CLEARANCE = 0.02


def legend_entries(scene: Scene, design: Design) -> list[tuple[str, Any]]:
    """Each colour in use, with its name; none for plain ink."""
    entries = list(zip(scene.points.classes, class_colours(scene), strict=False))
    if design.highlight and scene.outliers.n:
        entries.append((counted(scene.outliers.n, "outlier"), outlier_colour(scene)))
    return entries


def legend_of(parent: Any, scene: Scene, design: Design, **placing: Any) -> Legend | None:
    """Add the key to the colours to an axes or a figure, if there is more than one colour."""
    points = scene.points
    if not (entries := legend_entries(scene, design)):
        return None
    marker = "o" if design.shape == "disc" else "s"
    handles = [Line2D([], [], color=c, marker=marker, linestyle="", mew=0) for _, c in entries]
    # The names are set afterwards, since matplotlib hides an entry that starts with "_".
    legend = parent.legend(
        handles, ["entry"] * len(entries), ncols=math.ceil(len(entries) / _LEGEND_ROWS),
        framealpha=1, facecolor="white", fancybox=False, alignment="left", handletextpad=0.3,
        handlelength=1.2, **placing,
    )  # fmt: skip
    legend.set_title(shown(points.hue_name, _LONGEST_ENTRY))
    for handle, text, (name, _) in zip(legend.legend_handles, legend.texts, entries, strict=True):
        handle.set_markersize(0.75 * text.get_fontsize())
        text.set_text(shown(name, _LONGEST_ENTRY))
    for text in (*legend.texts, legend.get_title()):
        text.set(parse_math=False, usetex=False, fontsize=legend.texts[0].get_fontsize())
    return legend


def place_legend(legend: Legend, ax: Axes, scene: Scene) -> None:
    """Put the legend where it hides the fewest points; or beside the axes, if it would hide some
    and the figure's layout can make room."""
    box, frame = legend.get_window_extent(RendererAgg(1, 1, ax.figure.dpi)), ax.get_window_extent()
    across, down = box.width / frame.width + _CLEARANCE, box.height / frame.height + _CLEARANCE
    x, y = scene.points.x, scene.points.y
    sides = {"right": x > 1 - across, "left": x < across}
    ends = {"upper": y > 1 - down, "lower": y < down}
    hidden = {f"{e} {s}": np.count_nonzero(ends[e] & sides[s]) for e in ends for s in sides}
    corner, figure = min(hidden, key=hidden.__getitem__), ax.figure.figure
    if hidden[corner] and figure.get_layout_engine() is not None:
        legend.set_bbox_to_anchor((1, 1))
        corner = "upper left"
    legend.set(loc=corner)
