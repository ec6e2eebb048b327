"""A layer among others: its colours in the user's style, and its part in their legend."""

from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colors, dates, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from percmetric.figures._axes import shown
from percmetric.figures._layer import Layer, in_data_units, twins_of
from percmetric.figures._legend import add_key, legend_entries
from percmetric.figures._marks import FEW_POINTS
from percmetric.figures._ticks import number_label
from percmetric.points import Points
from percmetric.raster import LUMA, Scene, class_colours, is_shaded, shades

_USUAL_CYCLE = matplotlib.rcParamsDefault["axes.prop_cycle"].by_key()["color"]
#: A legend that is placed "best" sees the ink as one point in each cell of a grid this fine.
_FOOTPRINT_CELLS = 24
_FOOTPRINT_ROWS = 200_000
#: The ink whose shade stands for a whole scale of them in a legend.
_TYPICAL_INK = 0.6


def is_dark(ax: Axes) -> bool:
    """Whether what lies behind the points is dark. Twin axes show the ones beneath them."""
    patches = [each.patch for each in twins_of(ax) if each.axison and each.get_frame_on()]
    luma = 1.0
    for patch in (ax.figure.figure.patch, ax.figure.patch, *patches):
        *rgb, alpha = colors.to_rgba(patch.get_facecolor())
        luma += patch.get_visible() * alpha * (float(LUMA @ rgb) - luma)
    return luma < 0.5


def layers_of(axes: list[Axes]) -> Iterator[Layer]:
    for ax in axes:
        for artist in (*ax.images, *ax.collections):
            if isinstance(layer := getattr(artist, "layer", None), Layer):
                yield layer


def _cycle() -> list[Any]:
    return matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])


def _next_colour(ax: Axes) -> Any:
    """What ``ax.scatter`` would take, which the next call then will not. Twin axes overlap, so they
    take turns in one cycle."""
    return twins_of(ax)[0]._get_patches_for_fill.get_next_color()  # type: ignore[attr-defined]


def in_style_of(ax: Axes, points: Points, designed: bool = False) -> Points:
    """The points in colours that suit the background, the style sheet and the figure's others.

    Without a hue or a colour they take the next of the axes' cycle. For many points, our blues
    stand in for matplotlib's first colour, since they show more steps of density. Points that
    are `designed` already keep those blues in place of any cycle's first colour.
    """
    changes: dict[str, Any] = {"dark": is_dark(ax)}
    if points.hue.is_plain:
        colour = _next_colour(ax)
        first = _cycle()[0] if designed else _USUAL_CYCLE[0]
        if not ((designed or points.n > FEW_POINTS) and colors.same_color(colour, first)):
            changes["color"] = colour
    elif points.classes:
        cycle = _cycle()
        if list(map(colors.to_hex, cycle)) != list(map(colors.to_hex, _USUAL_CYCLE)):
            changes["cycle"] = tuple(cycle)
        for layer in layers_of(ax.figure.figure.axes):
            other = layer.scene.points
            if other.hue.kind in ("classes", "ordered") and other.hue_name == points.hue_name:
                changes["taken"] = {**changes.get("taken", {}), **other.hue.taken}
    return points.restyled(**changes)


def _add_footprint(layer: Layer) -> None:
    """matplotlib's legend avoids markers but not images, so the ink gets some unseen ones."""
    points = layer.scene.points
    step = 1 + len(points.x) // _FOOTPRINT_ROWS
    some = Points(points.x[::step], points.y[::step])
    at = np.unique(some.cells(_FOOTPRINT_CELLS), return_index=True)[1]
    footprint = PathCollection(
        [], offsets=in_data_units(points, some.x[at], some.y[at]),
        offset_transform=layer.ax.transData, visible=False, in_layout=False,
    )  # fmt: skip
    layer.ax.add_collection(footprint, autolim=False)


def _scale_entries(points: Points) -> list[tuple[str, Any]]:
    """A few round values of a colour scale."""
    hue = points.hue
    assert hue.norm is not None and hue.norm.vmin is not None and hue.norm.vmax is not None
    low, high = hue.norm.vmin, hue.norm.vmax
    if hue.kind == "dates":
        ends = dates.num2date([low, high], hue.timezone)
        values = np.asarray(dates.AutoDateLocator(hue.timezone, 3, 7).tick_values(*ends))
    elif isinstance(hue.norm, colors.LogNorm) and high > 100 * low:
        values = np.asarray(ticker.LogLocator(numticks=6).tick_values(low, high))
    else:
        values = np.asarray(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    values = values[(values >= low) & (values <= high)]
    names = list(map(number_label, values))
    if hue.kind == "dates":
        form = "%Y-%m-%d" if high - low > len(values) else "%m-%d %H:%M:%S"
        names = [moment.strftime(form) for moment in dates.num2date(values, hue.timezone)]
    return list(zip(names, hue.colours_at(hue.tints(values)), strict=True))


def _has_room_for_a_bar(ax: Axes) -> bool:
    """Without a layout, a bar would narrow these axes and not those that share their x."""
    is_laid_out = isinstance(ax.figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
    return is_laid_out or len(ax.get_shared_x_axes().get_siblings(ax)) == 1


def _add_handles(layer: Layer, entries: list[tuple[str, Any]], marker: Any) -> None:
    """Empty lines, as seaborn adds, from which any later ``ax.legend()`` is built."""
    present = [(line.get_label(), colors.to_hex(line.get_color())) for line in layer.ax.lines]
    for name, colour in entries:
        if (name, colors.to_hex(colour)) not in present:
            look = {"color": tuple(colour), "marker": marker, "linestyle": "", "label": name}
            layer.ax.add_line(Line2D([], [], mew=0 if marker in ("o", "s") else None, **look))


def _literal(name: str) -> str:
    """A legend would read a class's dollars as mathematics, and hide it for a first "_"."""
    text = shown(name).replace("$", r"\$") if name.count("$") > 1 else shown(name)
    return "\N{ZERO WIDTH NON-JOINER}" * text.startswith("_") + text


def _typical_colour(layer: Layer) -> Any:
    hue = layer.scene.points.hue
    if not (hue.is_plain and is_shaded(layer.scene, layer.design.ramp)):
        return class_colours(layer.scene)[0]
    *colour, alpha = shades(np.array([_TYPICAL_INK]), hue.dark)[0] / 255
    return alpha * np.array(colour) + (1 - alpha) * (not hue.dark)


def join_legend(
    layer: Layer, in_view: Points, label: Any = None, show: bool = True, marker: Any = None
) -> None:
    """Name the layer's colours among the axes' labelled artists, and `show` the key to them all.

    `in_view` are its points by their places in the axes.
    """
    ax, scene, design = layer.ax, layer.scene, layer.design
    points, had_others = scene.points, bool(ax.get_legend_handles_labels()[0])
    if any(getattr(image, "layer", None) is layer for image in ax.images):
        _add_footprint(layer)
    marker = marker or ("o" if design.shape == "disc" else "s")
    if label is not None:
        _add_handles(layer, [(str(label), _typical_colour(layer))], marker)
    if not show:
        return
    entries = legend_entries(scene, design)
    in_steps = points.hue.is_scale and not _has_room_for_a_bar(ax)
    entries = _scale_entries(points) + entries if in_steps else entries
    _add_handles(layer, [(_literal(name), colour) for name, colour in entries], marker)
    if not in_steps:
        add_key(ax, scene if in_view is points else Scene(in_view, scene.whole), design)
    key = ax.get_legend()
    is_joint = in_steps or label is not None or (had_others and entries)
    if is_joint and ax.get_legend_handles_labels()[0]:
        title = shown(points.hue_name) if in_steps else key and key.get_title().get_text()
        ax.legend(title=title).get_title().set(parse_math=False, usetex=False)
    elif entries and key and key.get_bbox_to_anchor().bounds == ax.bbox.bounds:
        # Inside the axes, matplotlib knows more places than the corners, and moves after a zoom.
        key.set_loc(matplotlib.rcParams["legend.loc"])
