"""What an artist draws: a plot's rows in their order, at the numbers of its axes; and the marks
at the edge for the rows beyond the limits."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from percmetric._parallel import slices, thread_map
from percmetric.figures.artist._markers import drawing_order, suits_markers
from percmetric.figures.axes import in_data_units, needs_stand_in, numbers_at
from percmetric.points import Points
from percmetric.raster import Design, Scene, held_points

Floats = NDArray[np.float64]
_BY_ROW = ("labels", "hue_values", "weights")
PROBES, _ENDS = np.array([0, 0.5, 1]), (-1e-9, 1 + 1e-9)
_COLOUR = "#d9480f"
#: A mark's width as a share of the axes' shorter side, and its bounds in points.
_SIZE, _LEAST, _MOST = 0.011, 3.5, 11.0
_TRIANGLE = MarkerStyle(">").get_path().transformed(MarkerStyle(">").get_transform())


class Channel(NamedTuple):
    """What a legend lists of a column that decides the markers' areas or shapes."""

    #: "hue", "size" or "style". Channels that show one column have one role, and one list.
    role: str
    title: str
    names: tuple[str, ...]
    values: Floats | None = None
    areas: Floats | None = None
    shapes: list[Any] | None = None


@dataclass(frozen=True, eq=False)
class Layer:
    """A scene under a design, row by row. A row that is not drawn is masked in the offsets."""

    scene: Scene
    design: Design
    #: (row, 2): the rows' own values; and where they are drawn, which only jitter moves, or NaN.
    offsets: Floats
    shown: Floats
    #: Their hues, weights and highlights; its x and y are the columns of `shown`.
    points: Points
    #: The least and the greatest (x, y) beyond which the view pins a row to the edge, if it does.
    bounds: Floats | None
    as_markers: bool
    #: The numbers at `PROBES` of the scene's unit square, while the scene's counts are the layer's.
    probes: Floats | None = None
    #: In points. None keeps the markers' share of the axes.
    diameter: float | None = None
    #: Any of a `marker`, an `edgecolor`, a `linewidth`, and a `facecolor` of none.
    outline: dict[str, Any] = field(default_factory=dict)
    #: Arrays for the artist's setters, such as "sizes" and "paths"; and the keys to them.
    by_row: dict[str, Any] = field(default_factory=dict)
    channels: tuple[Channel, ...] = ()
    #: Text to set beside each row, and the kind of trend to add.
    names: NDArray[Any] | None = None
    trend: str | None = None
    #: The rows that the trend is fitted to, with those that limits or a sampler leave out here.
    unlimited: "Layer | None" = None

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The rows that are drawn, from the bottom up."""
        rows = np.flatnonzero(np.isfinite(self.shown).all(axis=1))
        rows = rows[drawing_order(self.points.take(rows))]
        areas = self.by_row.get("sizes")  # the largest at the bottom
        return rows if areas is None else rows[np.argsort(-areas[rows], kind="stable")]

    @cached_property
    def far(self) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The clipped rows, and for each whether its x and its y are clipped."""
        if self.bounds is None:
            return np.arange(0), np.empty((0, 2), bool)
        low, high = self.bounds

        def within(rows: slice) -> NDArray[np.intp]:
            x, y = self.shown[rows].T
            return rows.start + np.flatnonzero(
                (x < low[0]) | (x > high[0]) | (y < low[1]) | (y > high[1])
            )

        rows = np.concatenate([np.arange(0), *thread_map(within, slices(len(self.shown)))])
        return rows, (self.shown[rows] < low) | (self.shown[rows] > high)

    def take(self, rows: NDArray[np.intp]) -> "Layer":
        shown = self.shown[rows]
        points = _at(self.points.take(rows), shown)
        return replace(
            self, offsets=self.offsets[rows], shown=shown, points=points, probes=None,
            by_row={name: values[rows] for name, values in self.by_row.items()},
            names=None if self.names is None else self.names[rows],
            unlimited=self.unlimited and self.unlimited.take(rows),
        )  # fmt: skip

    def without(self, rows: NDArray[np.bool_]) -> "Layer":
        shown = np.where(rows[:, None], np.nan, self.shown)
        offsets = np.ma.masked_where(np.isnan(shown), self.offsets)
        return replace(
            self, offsets=offsets, shown=shown, points=_at(self.points, shown), probes=None
        )

    def moved(self, offsets: Floats) -> "Layer":
        """The layer at offsets that a user has set. As in any collection, further rows repeat the
        first rows' colours. A row that has not moved keeps its jitter."""
        shown, rows = np.ma.filled(offsets, np.nan), np.arange(len(offsets))
        if not len(self.offsets):
            points = Points(shown[:, 0], shown[:, 1], hue=self.points.hue)
            return replace(self, offsets=offsets, shown=shown, points=points, by_row={}, names=None)
        layer = replace(self, unlimited=None).take(rows % len(self.offsets))
        if self.points.jittered:
            stayed = (shown == np.ma.filled(layer.offsets, np.nan)).all(axis=1)
            shown = np.where(stayed[:, None], layer.shown, shown)
        names = None if layer.names is None else np.where(rows < len(self.offsets), layer.names, "")
        return replace(
            layer, offsets=offsets, shown=shown, points=_at(layer.points, shown), names=names
        )


def _at(points: Points, shown: Floats) -> Points:
    return replace(points, x=shown[:, 0], y=shown[:, 1], rows=None, unclipped=None, stream=None)


def _filled(
    ax: Axes, points: Points, length: int, offsets: Floats | None
) -> tuple[Floats, Floats, Points]:
    """A layer's offsets, shown places and points, in at most one pass over the points."""
    sides, needs_inverse = ((ax.xaxis, points.xaxis), (ax.yaxis, points.yaxis)), offsets is None
    own = np.full((length, 2), np.nan) if offsets is None else offsets
    shown = own.copy() if points.jittered else own
    arrays = {name: getattr(points, name) for name in _BY_ROW}
    by_row: Any = {k: np.zeros(length, v.dtype) for k, v in arrays.items() if v is not None}
    left_out = np.ones(length * (points.n < length), bool)

    def fill(part: Points) -> None:
        rows = slice(len(part.x)) if part.rows is None else part.rows
        if len(left_out):
            left_out[rows] = False
        for name, array in by_row.items():
            array[rows] = getattr(part, name)
        for at, unit in enumerate((part.x, part.y) if part.unclipped is None else part.unclipped.T):
            if needs_inverse or sides[at][1].levels:
                exact, shown[rows, at] = numbers_at(sides[at][0], sides[at][1], unit)
                if needs_inverse:
                    own[rows, at] = exact

    if needs_inverse or by_row or points.jittered or points.n + points.dropped < length:
        points.reduce(fill, lambda *_: None)
    elif len(left_out):
        left_out = ~(np.isfinite(own[:, 0]) & np.isfinite(own[:, 1]))
    if len(left_out):
        shown[gaps := np.flatnonzero(left_out)], mask = np.nan, np.zeros(own.shape, bool)
        mask[gaps] = True
        own = np.ma.masked_array(own, mask)
    return own, shown, _at(replace(points, **by_row), shown)


def layer_of(
    ax: Axes,
    scene: Scene,
    design: Design,
    offsets: Floats | None = None,
    redrawn: bool = True,
) -> Layer:
    """The layer for axes that have the scene's units already.

    `offsets` are the numbers of all the table's rows, if they are at hand; else they are computed
    from the points' places. A streamed table is read once more, unless the plot is never `redrawn`.
    """
    points, whole = scene.points, scene.whole.points
    length, rows = whole.n + whole.dropped + whole.outside + whole.unlisted, None
    sides = (points.xaxis, ax.xaxis), (points.yaxis, ax.yaxis)
    if any(needs_stand_in(axis, mpl_axis) for axis, mpl_axis in sides):
        offsets = None
    is_all = offsets is None and not points.clipped
    probes = in_data_units(ax, points, PROBES, PROBES) if is_all else None
    if offsets is None and whole.stream is not None:
        held = held_points(scene) if redrawn or not is_all else points
        points, length, rows = replace(held, rows=None, stream=None), len(held.x), held.rows
    bounds = np.sort(in_data_units(ax, points, _ENDS, _ENDS), axis=0) if points.clipped else None
    offsets, shown, points = _filled(ax, points, length, offsets)
    flags = None
    if design.highlight:
        flags = np.isin(np.arange(length) if rows is None else rows, scene.outliers.rows)  # type: ignore[arg-type]
    points = replace(points, outliers=flags, hue=whole.hue)
    return Layer(
        scene, design, offsets, shown, points, bounds, suits_markers(scene, design), probes
    )


def farthest_outside(x: Floats, y: Floats, stretches: int = 300) -> NDArray[np.intp]:
    """Of the points outside the unit square, the farthest in each stretch of its edge."""
    beyond = np.maximum(np.abs(x - 0.5), np.abs(y - 0.5))
    far = np.flatnonzero(beyond > 0.5)
    far = far[np.argsort(-beyond[far], kind="stable")]
    cells = Points(x[far].clip(0, 1), y[far].clip(0, 1)).cells(stretches)
    return far[np.unique(cells, return_index=True)[1]]


def beyond_edge(ax: Axes, layer: Layer) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The clipped rows that the limits leave out now, their places in the axes, and their ways."""
    rows, clipped = layer.far
    at = (ax.transData - ax.transAxes).transform(layer.shown[rows])
    ways = clipped * np.sign(at - at.clip(0, 1))
    out = ways.any(axis=1)
    return rows[out], at[out], ways[out]


def edge_marks(ax: Axes, layer: Layer) -> dict[str, Any] | None:
    """A collection's arguments for triangles that point to where those rows lie, if any do."""
    rows, at, ways = beyond_edge(ax, layer)
    if not len(rows):
        return None
    per_point = ax.figure.dpi / 72
    size = min(max(_SIZE * min(ax.bbox.size) / per_point, _LEAST), _MOST)
    # One mark stands for the points in a stretch of the edge as long as it is wide.
    marked = farthest_outside(at[:, 0], at[:, 1], int(max(ax.bbox.size) / per_point / size) + 2)
    # Along the edge a mark keeps its place, so that a zoom leaves it out like any point.
    marked = marked[((np.abs(at[marked] - 0.5) <= 0.5) | (ways[marked] != 0)).all(axis=1)]
    if not len(marked):
        return None
    at, ways, hue = at[marked], ways[marked], layer.points.hue
    turns = np.arctan2(ways[:, 1], ways[:, 0])
    turned = {turn: _TRIANGLE.transformed(Affine2D().rotate(turn)) for turn in set(turns)}
    return {
        "paths": [turned[turn] for turn in turns],
        "sizes": [size**2],
        # On the frame, where it cannot be taken for a point.
        "offsets": at.clip(0, 1),
        "clip_on": False,
        "offset_transform": ax.transAxes,
        "facecolor": _COLOUR if hue.is_plain else layer.points.take(rows[marked]).colours(),
        "linewidth": 0,
    }
