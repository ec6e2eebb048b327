"""Names on the clusters, for more classes than a reader can match to a legend by colour."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from percmetric.figures._text import shown
from percmetric.figures.axes import in_data_units
from percmetric.points import Points

_LONGEST_LABEL = 24
#: Classes are found on a grid of this many cells a side, from at most this many rows.
_CELLS, _MOST_ROWS = 48, 200_000
#: A class has a place of its own where it holds this share of the points, with classes weighted
#: alike. Labels serve if so many of the classes have one.
_OWN_SHARE, _PLACED_CLASSES = 0.2, 0.9
#: Steps of a label's height that it may move to clear the others, the nearest first.
_MOVES = np.array(sorted(product(np.arange(-8, 9) / 2, np.arange(-6, 7) / 2), key=np.linalg.norm))
#: The part of its class's colour that a name keeps; the rest is black, or white on a dark plot.
_TEXT_TINT = 0.4


def _blurred(cells: NDArray[Any]) -> NDArray[np.float64]:
    """Each cell's own, with a half of its neighbours' and a quarter of those at its corners."""
    padded = np.pad(cells, ((0, 0), (1, 1), (1, 1)))
    rows = padded[:, 1:-1] + (padded[:, :-2] + padded[:, 2:]) / 2
    return rows[..., 1:-1] + (rows[..., :-2] + rows[..., 2:]) / 2


def class_places(points: Points) -> NDArray[np.float64] | None:
    """The unit (x, y) at which each class stands out most; None if they are too mixed for that."""
    count, rows = len(points.classes) - (points.hue.missing_label >= 0), np.arange(len(points.x))
    some = points.take((rows % (1 + len(rows) // _MOST_ROWS) == 0) & ~points.lacks_hue())
    assert some.labels is not None
    keys, shape = some.labels * _CELLS**2 + some.cells(_CELLS), (count, _CELLS, _CELLS)
    own, x, y = (
        _blurred(np.bincount(keys, each, count * _CELLS**2).reshape(shape)).reshape(count, -1)
        for each in (np.ones(len(keys)), some.x, some.y)
    )
    if not own.any(axis=1).all():
        return None
    weights = own / own.sum(axis=1, keepdims=True)
    shares = weights / weights.sum(axis=0).clip(np.finfo(float).tiny)
    peaks = np.arange(count), (weights * shares).argmax(axis=1)
    # Among mixed classes, one or two points can have a place to themselves by chance.
    sure = shares[peaks] * (1 - 1 / np.sqrt(own[peaks]))
    if np.mean(sure >= _OWN_SHARE) < _PLACED_CLASSES:
        return None
    return np.column_stack([x[peaks], y[peaks]]) / own[peaks][:, None]


def _offsets(
    places: NDArray[np.float64], sizes: NDArray[np.float64], frame: NDArray[np.float64]
) -> NDArray[np.float64] | None:
    """How far each label moves to clear the others and stay in the `frame`; None if one cannot."""
    centres = np.empty_like(places)
    for at, (place, size) in enumerate(zip(places, sizes, strict=True)):
        tries = place + _MOVES * size[1] * (1, 1.02)
        if ((frame[0] <= place) & (place <= frame[1])).all():
            tries = tries.clip(frame[0] + size / 2, frame[1] - size / 2)
        apart = np.abs(tries[:, None] - centres[:at]) >= (size + sizes[:at]) / 2
        if not (free := apart.any(axis=2).all(axis=1)).any():
            return None
        centres[at] = tries[free.argmax()]
    return centres - places


def label_classes(ax: Axes, points: Points, fontsize: float) -> list[Text]:
    """Name every class at its own place; or none, if they are too mixed or the names do not fit."""
    if (unit := class_places(points)) is None:
        return []
    names = [shown(name, _LONGEST_LABEL) for name in points.classes[: len(unit)]]
    data = in_data_units(ax, points, *unit.T).T
    ruler, font = RendererAgg(1, 1, 72), FontProperties(size=fontsize)
    widths = [ruler.get_text_width_height_descent(name, font, False)[0] for name in names]
    sizes = np.column_stack([widths, np.full(len(names), fontsize)]) + 0.25 * fontsize
    ax.get_xlim()  # brings automatic limits up to date
    scale = 72 / ax.figure.dpi
    places = ax.transData.transform(data.T) * scale
    if (offsets := _offsets(places, sizes, ax.bbox.get_points() * scale)) is None:
        return []
    dark, figure = points.hue.dark, ax.figure.figure
    colours = _TEXT_TINT * points.hue.class_colours(len(points.classes)) + (1 - _TEXT_TINT) * dark
    plate = {"boxstyle": "square,pad=0.08", "fc": (*[float(not dark)] * 3, 0.75), "lw": 0}
    return [
        ax.text(
            x, y, name, transform=offset_copy(ax.transData, figure, across, up, "points"),
            ha="center", va="center", color=tuple(colour), fontsize=fontsize, bbox=plate,
            parse_math=False, usetex=False, in_layout=False, clip_on=True,
        )
        for name, x, y, (across, up), colour in zip(names, *data, offsets, colours, strict=False)
    ]  # fmt: skip
