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
Columns = tuple[Floats, Floats]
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
    """A scene under a design, row by row."""

    scene: Scene
    design: Design
    #: The rows' own x and y in the axes' numbers. A row is left out unless both are finite.
    values: Columns
    #: Their hues, weights and highlights, at the x and y where they are drawn, after any jitter.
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
    #: For medians or means, the x at which each range but the first begins.
    bins: Floats | None = None
    #: The rows that the trend is fitted to, with those that limits or a sampler leave out here.
    unlimited: "Layer | None" = None

    def __len__(self) -> int:
        return len(self.points.x)

    def shown(self, rows: Any = slice(None)) -> Floats:
        """The (row, 2) places at which these rows are drawn."""
        return np.column_stack([self.points.x[rows], self.points.y[rows]])

    def offsets(self) -> Floats:
        """The rows' own values as ``Axes.scatter`` holds them, masked where they are left out."""
        offsets = np.column_stack(self.values)
        gaps = ~(np.isfinite(self.values[0]) & np.isfinite(self.values[1]))
        return np.ma.masked_array(offsets, np.column_stack([gaps, gaps])) if gaps.any() else offsets

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The rows that are drawn, from the bottom up."""
        rows = np.flatnonzero(np.isfinite(self.points.x) & np.isfinite(self.points.y))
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
            x, y = self.points.x[rows], self.points.y[rows]
            return rows.start + np.flatnonzero(
                (x < low[0]) | (x > high[0]) | (y < low[1]) | (y > high[1])
            )

        rows = np.concatenate([np.arange(0), *thread_map(within, slices(len(self)))])
        rows = rows[np.isfinite(self.shown(rows)).all(axis=1)]
        return rows, (self.shown(rows) < low) | (self.shown(rows) > high)

    def take(self, rows: NDArray[np.intp]) -> "Layer":
        return replace(
            self,
            values=(self.values[0][rows], self.values[1][rows]),
            points=replace(self.points.take(rows), rows=None),
            probes=None,
            by_row={name: values[rows] for name, values in self.by_row.items()},
            names=None if self.names is None else self.names[rows],
            unlimited=None if self.unlimited is None else self.unlimited.take(rows),
        )

    def without(self, rows: NDArray[np.bool_]) -> "Layer":
        own, shown = (np.where(rows, np.nan, x) for x in (self.values[0], self.points.x))
        points = replace(self.points, x=shown)
        return replace(self, values=(own, self.values[1]), points=points, probes=None)

    def moved(self, offsets: Floats) -> "Layer":
        """The layer at offsets that a user has set. As in any collection, further rows repeat the
        first rows' colours. A row that has not moved keeps its jitter."""
        (x, y), rows = np.ma.filled(offsets, np.nan).T.copy(), np.arange(len(offsets))
        if not len(self):
            points = Points(x, y, hue=self.points.hue)
            return replace(self, values=(x, y), points=points, by_row={}, names=None)
        layer = replace(self, unlimited=None).take(rows % len(self))
        stayed = (x == layer.values[0]) & (y == layer.values[1])
        across, up = np.where(stayed, (layer.points.x, layer.points.y), (x, y))
        names = None if layer.names is None else np.where(rows < len(self), layer.names, "")
        points = replace(layer.points, x=across, y=up)
        return replace(layer, values=(x, y), points=points, names=names)


def _by_row(
    ax: Axes, points: Points, length: int, values: Columns | None
) -> tuple[Columns, Points]:
    """A layer's values and points, in at most one pass over the points."""
    sides, needs_inverse = ((ax.xaxis, points.xaxis), (ax.yaxis, points.yaxis)), values is None
    arrays = {name: getattr(points, name) for name in _BY_ROW}
    by_row: Any = {k: np.zeros(length, v.dtype) for k, v in arrays.items() if v is not None}
    # Where every finite row is drawn as it is, the columns need no copy.
    is_as_given = not (needs_inverse or points.jittered or points.n + points.dropped < length)
    own = values if values and is_as_given else np.full((2, length), np.nan)
    shown = np.full((2, length), np.nan) if points.jittered else own

    def fill(part: Points) -> None:
        rows = slice(len(part.x)) if part.rows is None else part.rows
        for name, array in by_row.items():
            array[rows] = getattr(part, name)
        units = (part.x, part.y) if part.unclipped is None else part.unclipped.T
        for at, unit in enumerate(() if is_as_given else units):
            if values is None or sides[at][1].levels:
                exact, shown[at][rows] = numbers_at(sides[at][0], sides[at][1], unit)
            else:
                shown[at][rows] = values[at][rows]
            own[at][rows] = exact if values is None else values[at][rows]

    if by_row or not is_as_given:
        points.reduce(fill, lambda *_: None)
    by_row |= {"x": shown[0], "y": shown[1], "rows": None, "unclipped": None, "stream": None}
    return (own[0], own[1]), replace(points, **by_row)


def layer_of(
    ax: Axes,
    scene: Scene,
    design: Design,
    values: Columns | None = None,
    redrawn: bool = True,
) -> Layer:
    """The layer for axes that have the scene's units already.

    `values` are the numbers of all the table's rows, if they are at hand; else they are computed
    from the points' places. A streamed table is read once more, unless the plot is never `redrawn`.
    """
    points, whole = scene.points, scene.whole.points
    length, rows = whole.n + whole.dropped + whole.outside + whole.unlisted, None
    sides = (points.xaxis, ax.xaxis), (points.yaxis, ax.yaxis)
    if any(needs_stand_in(axis, mpl_axis) for axis, mpl_axis in sides):
        values = None
    is_all = values is None and not points.clipped
    probes = in_data_units(ax, points, PROBES, PROBES) if is_all else None
    if values is None and whole.stream is not None:
        held = held_points(scene) if redrawn or not is_all else points
        points, length, rows = replace(held, rows=None, stream=None), len(held.x), held.rows
    bounds = np.sort(in_data_units(ax, points, _ENDS, _ENDS), axis=0) if points.clipped else None
    values, points = _by_row(ax, points, length, values)
    flags = None
    if design.highlight:
        flags = np.isin(np.arange(length) if rows is None else rows, scene.outliers.rows)  # type: ignore[arg-type]
    points = replace(points, outliers=flags, hue=whole.hue)
    return Layer(scene, design, values, points, bounds, suits_markers(scene, design), probes)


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
    at = (ax.transData - ax.transAxes).transform(layer.shown(rows))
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
