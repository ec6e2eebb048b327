"""The names of a plot's classes: in matplotlib's legend, fitted to its room and placed where it
hides the fewest points; or on their clusters."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.text import Text
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric.figures._text import shown
from percmetric.figures.artist import Scatter, scatters_of
from percmetric.points import Points

LONGEST_ENTRY = 48
#: Room between a legend and the nearest point, as a share of the axes.
_CLEARANCE = 0.02
#: In units of the font's size: a legend's row, a tight one, and its title with the frame.
_ROW, _TIGHT_ROW, _HEAD = 1.55, 1.3, 2.5
#: A long legend's type shrinks by this factor.
_SMALLER = 0.8
#: It shrinks further, down to this size in points, to keep to `_MOST_COLUMNS`.
_LEAST_FONT = 5.5
_MOST_COLUMNS = 3
#: A legend of more entries than this is long. Axes that make room for it keep this much width.
_MOST_INSIDE, _LEAST_KEPT = 15, 0.5
#: A legend's place is chosen from this many of a layer's rows.
_LOOKED_AT = 100_000
_LONGEST_LABEL = 24
#: Classes are found on a grid of this many cells a side, from at most this many rows.
_CELLS, _MOST_ROWS = 48, 200_000
#: A class has a place of its own where it holds this share of the points, with classes weighted
#: alike. Labels replace a legend if the second share of the classes have such a place.
_OWN_SHARE, _PLACED_CLASSES = 0.2, 0.9
#: Steps of a label's height that it may move to clear the others, the nearest first.
_MOVES = np.array(sorted(product(np.arange(-8, 9) / 2, np.arange(-6, 7) / 2), key=np.linalg.norm))
#: The part of its class's colour that a name keeps; the rest is black, or white on a dark plot.
_TEXT_TINT = 0.4


class LegendEntry(Line2D):
    """A colour and its name. In axes it stands as an empty line, as seaborn's entries do, from
    which any later ``ax.legend()`` is built."""

    def __init__(
        self, name: str, colour: Any, marker: Any = "o", on_bar: bool = False, area: Any = None
    ) -> None:
        """Without a `marker` it is the heading of the entries after it."""
        # A legend would read a class's dollars as mathematics, and hide it for a first "_".
        text = shown(name).replace("$", r"\$") if name.count("$") > 1 else shown(name)
        super().__init__(
            [], [], color=tuple(colour), marker=marker or "", linestyle="",
            markeredgewidth=0 if MarkerStyle(marker or "o").is_filled() else None,
            markersize=None if area is None else area**0.5,
            label="\N{ZERO WIDTH NON-JOINER}" * text.startswith("_") + text,
        )  # fmt: skip
        #: `on_bar` is for a value that a colour bar shows already.
        self.name, self.on_bar = name, on_bar
        self.is_heading, self.has_area = marker is None, area is not None


class _OwnRoom:
    """A legend's handler that gives a large marker the height that it needs, and a heading no
    indent."""

    def legend_artist(self, legend: Legend, entry: Any, fontsize: float, box: Any) -> Line2D:
        middle, size = box.height / 2, max(entry.get_markersize() * entry.has_area, box.height)
        made = Line2D([box.width / 2], [middle])
        made.update_from(entry)
        made.set(transform=box.get_transform(), clip_on=False)
        box.add_artist(made)
        box.height, box.ydescent = size, size / 2 - middle
        if entry.is_heading:
            box.set_width(-legend.handletextpad * fontsize)
        return made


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


def add_legend(parent: Any, handles: Sequence[Any], title: str, **placing: Any) -> Legend:
    """Add a legend of labelled artists that fits the height of an axes or a figure."""
    height = parent.bbox.height * 72 / parent.figure.dpi
    look: dict[str, Any] = {"alignment": "left"}
    if all(isinstance(each, LegendEntry | Scatter) for each in handles):
        look |= {"handletextpad": 0.3, "handlelength": 1.2}
    look |= _fitting(len(handles), height, placing.pop("fontsize", None))
    entries = [each for each in handles if isinstance(each, LegendEntry)]
    look["handler_map"] = {each: _OwnRoom() for each in entries if each.is_heading or each.has_area}
    widest = max((each.get_markersize() for each in entries if each.has_area), default=0)
    if widest > 1.2 * look["fontsize"]:
        look["handlelength"] = widest / look["fontsize"]
    legend: Any = parent.legend(handles, [each.get_label() for each in handles], **(look | placing))
    font = legend.texts[0].get_fontsize()
    for given, made, text in zip(handles, legend.legend_handles, legend.texts, strict=False):
        if isinstance(given, LegendEntry):
            made.set_markersize(given.get_markersize() if given.has_area else 0.75 * font)
            text.set(text=shown(given.name, LONGEST_ENTRY), parse_math=False, usetex=False)
        elif isinstance(given, Scatter) and isinstance(made, PathCollection):
            made.set(sizes=[(0.75 * font) ** 2], alpha=1)
    legend.set_title(shown(title, LONGEST_ENTRY))
    legend.get_title().set(parse_math=False, usetex=False, fontsize=font)
    return legend


def place_legend(legend: Legend, ax: Axes) -> None:
    """Put the legend where it hides the fewest points; or beside the axes, if it would hide some
    and the figure has or can make room. The axes themselves make room for a long one, and
    for one of sizes or shapes."""
    box, frame = legend.get_window_extent(RendererAgg(1, 1, ax.figure.dpi)), ax.bbox
    across, down = box.width / frame.width + _CLEARANCE, box.height / frame.height + _CLEARANCE
    layers = [each.layer for each in scatters_of([ax])]
    some = [each.shown(slice(None, None, 1 + len(each) // _LOOKED_AT)) for each in layers]
    ax.get_xlim()  # brings automatic limits up to date
    at = (ax.transData - ax.transAxes).transform(np.concatenate(some))
    x, y = at[(np.abs(at - 0.5) <= 0.5).all(axis=1)].T
    sides = {"right": x > 1 - across, "left": x < across}
    ends = {"upper": y > 1 - down, "lower": y < down}
    hidden = {f"{e} {s}": np.count_nonzero(ends[e] & sides[s]) for e in ends for s in sides}
    corner, figure = min(hidden, key=hidden.__getitem__), ax.figure.figure
    engine = figure.get_layout_engine()
    is_last = all(other.bbox.x1 <= frame.x1 + 1 for other in figure.axes)
    has_room = is_last and frame.x1 + across * frame.width <= figure.bbox.x1
    has_room = has_room or isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)
    is_long = len(legend.texts) > _MOST_INSIDE or (is_last and scatters_of([ax])[-1].layer.channels)
    if hidden[corner] and (has_room or is_long):
        if not has_room:
            left, bottom, width, height = ax.get_position(original=True).bounds
            ax.set_position((left, bottom, max(1 - across, _LEAST_KEPT) * width, height))
            ax.set_in_layout(True)  # which setting a position turns off
        legend.set_bbox_to_anchor((1, 1))
        corner = "upper left"
    elif rcParams["legend.loc"] != "best" or sum(map(len, layers)) <= tuning.MOST_MARKERS:
        # matplotlib knows more places and moves after a zoom, but looks at every row each time.
        corner = rcParams["legend.loc"]
    legend.set_loc(corner)  # type: ignore[arg-type]


def _blurred(cells: NDArray[Any]) -> NDArray[np.float64]:
    """Each cell's own, with a half of its neighbours' and a quarter of those at its corners."""
    padded = np.pad(cells, ((0, 0), (1, 1), (1, 1)))
    rows = padded[:, 1:-1] + (padded[:, :-2] + padded[:, 2:]) / 2
    return rows[..., 1:-1] + (rows[..., :-2] + rows[..., 2:]) / 2


def class_places(points: Points, always: bool = False) -> NDArray[np.float64] | None:
    """The unit (x, y) at which each class stands out most, or NaN if it has no point. None if the
    classes are too mixed for that, unless a place is `always` wanted."""
    count = len(points.classes) - (points.hue.missing_label >= 0)
    some = points.take(~points.lacks_hue())
    assert some.labels is not None
    # Few points need wide cells, or a chance clump would draw the name to the class's edge.
    cells = int(np.clip(math.sqrt(some.n) / 2.5, 4, _CELLS)) if always else _CELLS
    keys, shape = some.labels * cells**2 + some.cells(cells), (count, cells, cells)
    own, x, y = (
        _blurred(np.bincount(keys, each, count * cells**2).reshape(shape)).reshape(count, -1)
        for each in (np.ones(len(keys)), some.x, some.y)
    )
    if not (always or own.any(axis=1).all()):
        return None
    weights = own / own.sum(axis=1, keepdims=True).clip(1)
    shares = weights / weights.sum(axis=0).clip(np.finfo(float).tiny)
    peaks = np.arange(count), (weights * shares).argmax(axis=1)
    # Among mixed classes, one or two points can have a place to themselves by chance.
    sure = shares[peaks] * (1 - 1 / np.sqrt(own[peaks].clip(1)))
    if not always and np.mean(sure >= _OWN_SHARE) < _PLACED_CLASSES:
        return None
    return np.column_stack([x[peaks], y[peaks]]) / np.where(own[peaks], own[peaks], np.nan)[:, None]


def _offsets(
    places: NDArray[np.float64], sizes: NDArray[np.float64], frame: NDArray[np.float64]
) -> tuple[NDArray[np.float64], bool]:
    """How far each label moves to clear the others and stay in the `frame`; and whether all can."""
    centres, all_fit = np.empty_like(places), True
    for at, (place, size) in enumerate(zip(places, sizes, strict=True)):
        tries = place + _MOVES * size[1] * (1, 1.02)
        if ((frame[0] <= place) & (place <= frame[1])).all():
            tries = tries.clip(frame[0] + size / 2, frame[1] - size / 2)
        apart = np.abs(tries[:, None] - centres[:at]) >= (size + sizes[:at]) / 2
        all_fit &= bool((free := apart.any(axis=2).all(axis=1)).any())
        centres[at] = tries[free.argmax()]
    return centres - places, all_fit


def label_classes(scatter: Scatter, fontsize: float, always: bool = False) -> list[Text]:
    """Name every class at its own place. Unless `always`, none is named if the classes are too
    mixed or their names do not fit."""
    ax, layer = scatter.axes, scatter.layer
    ax.get_xlim()  # brings automatic limits up to date
    to_axes, rows = (
        ax.transData - ax.transAxes,
        slice(None, None, 1 + len(layer) // _MOST_ROWS),
    )
    x, y = to_axes.transform(layer.shown(rows)).T
    points = replace(layer.points.take(np.arange(len(layer))[rows]), x=x, y=y)
    points = points.take((np.abs(x - 0.5) <= 0.5) & (np.abs(y - 0.5) <= 0.5))
    if (unit := class_places(points, always)) is None:
        return []
    present = np.flatnonzero(~np.isnan(unit[:, 0]))
    names, unit = [shown(points.classes[at], _LONGEST_LABEL) for at in present], unit[present]
    data = to_axes.inverted().transform(unit).T
    mpl_axis, font = (
        RendererAgg(1, 1, 72),
        FontProperties(size=fontsize, weight="bold" if always else None),
    )
    widths = [mpl_axis.get_text_width_height_descent(name, font, False)[0] for name in names]
    sizes = np.column_stack([widths, np.full(len(names), fontsize)]) + 0.25 * fontsize
    scale = 72 / ax.figure.dpi
    places = ax.transData.transform(data.T) * scale
    offsets, all_fit = _offsets(places, sizes, ax.bbox.get_points() * scale)
    if not (all_fit or always):
        return []
    dark, figure = points.hue.dark, ax.figure.figure
    colours = (
        _TEXT_TINT * points.hue.class_colours(len(points.classes))[present]
        + (1 - _TEXT_TINT) * dark
    )
    plate = {"boxstyle": "square,pad=0.08", "fc": (*[float(not dark)] * 3, 0.75), "lw": 0}
    return [
        ax.text(
            x, y, name, transform=offset_copy(ax.transData, figure, across, up, "points"),
            ha="center", va="center", color=tuple(colour), fontproperties=font, bbox=plate,
            parse_math=False, usetex=False, in_layout=False, clip_on=True,
        )
        for name, x, y, (across, up), colour in zip(names, *data, offsets, colours, strict=False)
    ]  # fmt: skip
