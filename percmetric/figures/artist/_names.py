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
    """One of a pool of annotations. Text that a user sets stays with the row."""

    row: int | None = None

    def __init__(self, names: "Names") -> None:
        super().__init__(
            "", (0, 0), (0, 0), textcoords="offset points", fontsize="small", ha="center",
            va="center", parse_math=False, usetex=False, in_layout=False, visible=False,
            annotation_clip=False,
        )  # fmt: skip
        self._names = names

    def set_text(self, s: Any) -> None:
        super().set_text(s)
        if self.row is not None:
            self._names.edited[self.row] = self.get_text()
            self._names.state = None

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


class Names:
    """The names of a layer's rows. A pool of annotations takes those that fit."""

    def __init__(self, scatter: Scatter) -> None:
        self.scatter, self.edited = scatter, dict[int, str]()
        self.state: Any = None
        count = min(int(np.count_nonzero(scatter.layer.names != "")), MOST_NAMES)
        self.artists = [_Name(self) for _ in range(count)]
        for name in self.artists:
            scatter.axes.add_artist(name)
        self.follow_axes()

    def follow(self) -> None:
        self.state = None
        self.follow_axes()

    def _obstacles(self, renderer: Any) -> Floats:
        ax = self.scatter.axes
        texts = [each for each in ax.texts if each not in self.artists and each.get_text()]
        others = [each for each in (*texts, ax.get_legend()) if each and each.get_visible()]
        return np.reshape([each.get_window_extent(renderer).extents for each in others], (-1, 4))

    def follow_axes(self) -> None:
        ax = self.scatter.axes
        if ax is None:
            return
        probes = ax.transData.inverted().transform(ax.bbox.p0 + np.outer([0, 0.3, 1], ax.bbox.size))
        sizes = self.scatter.get_sizes()[:9], ax.bbox.get_points(), probes
        state: Any = [each.tobytes() for each in sizes], id(ax.get_legend()), len(ax.texts)
        if state != self.state:
            self.state = state
            self._place(RendererAgg(1, 1, ax.figure.dpi))

    def _place(self, renderer: Any) -> None:
        ax, layer, per_point = self.scatter.axes, self.scatter.layer, renderer.points_to_pixels(1)
        names: Any = layer.names
        places = layer.shown[rows := layer.order]
        at, (low, high) = ax.transData.transform(places), np.sort(ax.bbox.get_points(), axis=0)
        seen = ((at >= low) & (at <= high)).all(axis=1)
        rows, places, at, sizes = rows[seen], places[seen], at[seen], self.scatter.get_sizes()
        sizes = sizes if len(sizes) else np.ones(1)
        radii = np.sqrt(sizes[rows % len(sizes)]) / 2 * per_point
        free = [name for name in reversed(self.artists) if name.axes is not None]
        for name in free:
            name.row = None
            name.set(visible=False, text="")
        if not (len(rows) and free):
            return
        order = _loneliest_first(at, ax.bbox, names[rows] != "")
        if layer.points.outliers is not None:
            order = order[np.argsort(~layer.points.outliers[rows[order]], kind="stable")]
        tree, boxes, clear = (
            scipy.spatial.KDTree(at),
            self._obstacles(renderer),
            _CLEARANCE * per_point,
        )
        lines: Any = [each.get_xydata() for each in ax.lines if each.get_label() == "_trend"]
        lines = ax.transData.transform(np.vstack([np.empty((0, 2)), *lines]))
        sample = Text(fontproperties=free[0].get_fontproperties(), parse_math=False, usetex=False)
        sample.set_figure(ax.figure)
        for point in order[:_TRIED].tolist():
            row = int(rows[point])
            sample.set_text(text := self.edited.get(row, shown(names[row], _LONGEST)))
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
                name.row = row
                boxes = np.vstack([boxes, np.append(centre - half, centre + half)])
                if not free:
                    break
