"""Names beside their points: as many as fit, the loneliest points first, anew at every zoom."""

from typing import Any

import numpy as np
import scipy  # which loads `spatial` only when it is used
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from percmetric.figures._text import shown
from percmetric.figures.artist._scatter import Scatter
from percmetric.points import Points

Floats = NDArray[np.float64]

#: So many names are shown at most, of so many that are tried, from so many rows in sparse parts.
MOST_NAMES, _TRIED, _SPARSEST = 150, 400, 20_000
#: In points: between a name and its marker, and between it and anything else.
_GAP, _CLEARANCE = 1.5, 1.0
#: Where a name may stand, in the order of preference: right, left, above, below, and the corners.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
#: No other point may be nearer a name than this many times its own, or it would seem to be meant.
_PLAINLY_ITS_OWN = 1.15
_LONGEST = 40


class _Name(Annotation):
    def __init__(self, names: "_Names") -> None:
        super().__init__(
            "", (0, 0), (0, 0), textcoords="offset points", fontsize="small", ha="center",
            va="center", parse_math=False, usetex=False, in_layout=False, visible=False,
            annotation_clip=False,
        )  # fmt: skip
        self._names = names

    def draw(self, renderer: Any) -> None:
        self._names.follow_axes()
        super().draw(renderer)


def _loneliest_first(at: Floats, frame: Bbox, named: NDArray[np.bool_]) -> NDArray[np.intp]:
    rows = np.arange(len(at))
    if len(at) > _SPARSEST:
        cells = Points(*((at - frame.p0) / frame.size).T).cells(64)
        rows = np.argsort(np.bincount(cells)[cells], kind="stable")[:_SPARSEST]
    room = scipy.spatial.KDTree(at[rows]).query(at[rows], 5)[0]
    rows = rows[np.argsort(-np.where(np.isfinite(room), room, 0).sum(axis=1), kind="stable")]
    return rows[named[rows]]


class _Names:
    """A pool of annotations, which take the names that fit."""

    def __init__(self, scatter: Scatter, names: NDArray[Any]) -> None:
        self.scatter, self.names, self.state = scatter, names, None
        count = min(int(np.count_nonzero(names != "")), MOST_NAMES)
        self.pool = [_Name(self) for _ in range(count)]

    def _obstacles(self, renderer: Any) -> Floats:
        ax = self.scatter.axes
        texts = [each for each in ax.texts if each not in self.pool and each.get_text()]
        others = [each for each in (*texts, ax.get_legend()) if each and each.get_visible()]
        return np.reshape([each.get_window_extent(renderer).extents for each in others], (-1, 4))

    def follow_axes(self) -> None:
        ax = self.scatter.axes
        if ax is None or len(self.scatter.layer.offsets) != len(self.names):
            return
        probes = ax.transData.inverted().transform(ax.bbox.p0 + np.outer([0, 0.3, 1], ax.bbox.size))
        sizes = self.scatter.get_sizes()[:9], ax.bbox.get_points(), probes
        state: Any = [each.tobytes() for each in sizes], id(ax.get_legend()), len(ax.texts)
        if state != self.state:
            self.state = state
            self._place(RendererAgg(1, 1, ax.figure.dpi))

    def _place(self, renderer: Any) -> None:
        ax, layer, per_point = self.scatter.axes, self.scatter.layer, renderer.points_to_pixels(1)
        rows, places, *_ = self.scatter.placed()
        at, (low, high) = ax.transData.transform(places), np.sort(ax.bbox.get_points(), axis=0)
        seen = ((at >= low) & (at <= high)).all(axis=1)
        rows, places, at, sizes = rows[seen], places[seen], at[seen], self.scatter.get_sizes()
        radii = np.sqrt(sizes[rows % len(sizes)]) / 2 * per_point
        free = list(reversed(self.pool))
        for name in free:
            name.set(visible=False, text="")
        if not (len(rows) and free):
            return
        order = _loneliest_first(at, ax.bbox, self.names[rows] != "")
        if layer.points.outliers is not None:
            order = order[np.argsort(~layer.points.outliers[rows[order]], kind="stable")]
        tree, boxes, clear = (
            scipy.spatial.KDTree(at),
            self._obstacles(renderer),
            _CLEARANCE * per_point,
        )
        lines: Any = [each.get_xydata() for each in ax.lines if each.get_label() == "_trend"]
        lines = ax.transData.transform(np.reshape(lines, (-1, 2)))
        sample = Text(fontproperties=free[0].get_fontproperties(), parse_math=False, usetex=False)
        sample.set_figure(ax.figure)
        for point in order[:_TRIED].tolist():
            sample.set_text(text := shown(self.names[rows[point]], _LONGEST))
            half = np.divide(sample.get_window_extent(renderer).size, 2)
            gap = radii[point] + _GAP * per_point
            centres = at[point] + _SIDES * (half + gap / np.hypot(*_SIDES.T)[:, None])
            near = np.array(tree.query_ball_point(at[point], 2 * (half.sum() + gap + radii.max())))
            near = near[near != point]
            apart = np.linalg.norm((np.abs(at[near] - centres[:, None]) - half).clip(0), axis=2)
            fits = (apart - radii[near] >= _PLAINLY_ITS_OWN * _GAP * per_point).all(axis=1)
            lows, highs = centres - half - clear, centres + half + clear
            fits &= ((lows >= low) & (highs <= high)).all(axis=1)
            crosses = (lows[:, None] < boxes[:, 2:]) & (highs[:, None] > boxes[:, :2])
            if (fits := fits & ~crosses.all(axis=2).any(axis=1)).any():
                # Of the sides that fit, the first that is well clear of other points and of lines.
                room = (apart - radii[near]).min(axis=1, initial=3 * _GAP * per_point)
                room /= 1 + 3 * (np.abs(lines - centres[:, None]) < half).all(axis=2).any(axis=1)
                centre, name = centres[np.argmax(fits * room)], free.pop()
                name.xy = tuple(places[point])
                name.set(text=text, visible=True, position=(centre - at[point]) / per_point)
                boxes = np.vstack([boxes, np.append(centre - half, centre + half)])
                if not free:
                    break


def add_names(scatter: Scatter, names: NDArray[Any]) -> None:
    """`names` holds text for each of the layer's rows, and "" for none."""
    placed = _Names(scatter, names)
    for name in placed.pool:
        scatter.axes.add_artist(name)
    placed.follow_axes()
