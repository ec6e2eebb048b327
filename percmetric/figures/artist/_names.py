"""Names beside their points, placed anew at every zoom.

A few names are all shown, with a leader line where one cannot stand beside its point. Of many, as
many are shown as fit, the loneliest points first.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import scipy  # which loads `spatial` only when it is used
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, IdentityTransform
from numpy.typing import NDArray

from percmetric.figures._text import shown
from percmetric.figures.artist._scatter import Scatter
from percmetric.figures.axes import background
from percmetric.points import Points

Floats = NDArray[np.float64]

#: Up to this many names in view are all shown.
ALL_NAMES = 30
MOST_NAMES = 150
_MOST_TRIED = 400
#: Loneliness is worked out for this many rows, from the sparsest parts of the plot.
_SPARSEST = 20_000
#: Between a name and its marker, in points.
_GAP = 1.5
#: Between a name and anything else, in points.
_CLEARANCE = 2.0
#: Where a name may stand, in the order of preference: right, left, above, below, and the corners.
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
#: The lengths of leader lines that are tried, in points; and their directions.
_LEADERS = (7, 12, 18, 26, 36, 48, 64, 85, 110)
_WAYS = np.exp(2j * np.pi * (np.arange(20) + 0.5) / 20).view(float).reshape(-1, 2)
#: Places are priced in points of leader line. These are the prices of covering a marker, of
#: crossing a name or another leader, and of overlapping a name.
_COVERING, _CROSSING, _OVERLAPPING = 25, 45, 1e4
#: Covering more markers than this costs no more, so a name in a crowd stays near its point.
_MOST_COVERED = 3
#: A name keeps clear of this many points, which stand for the rest.
_MOST_AVOIDED = 4000
#: No other point may be nearer a name than this many times its own, or it would seem to be meant.
_PLAINLY_ITS_OWN = 1.15
#: One of few names can have a leader line instead, and so asks for more.
_PLAINLY_OF_FEW = 2.9
_LONGEST = 40


class _Name(Annotation):
    """One of a pool of annotations. Text that a user sets stays with the row."""

    row: int | None = None
    #: The ends of its leader line, in points from its marker.
    leader: Floats | None = None
    #: Whether it lies over points, and so needs the background's colour behind it.
    plate = False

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
        if self.get_visible() and self.leader is not None and isinstance(self.axes, Axes):
            ends = self.axes.transData.transform(self.xy) + renderer.points_to_pixels(self.leader)
            line = Line2D(*ends.T, linewidth=0.6, color=self.get_color(), alpha=0.7)
            line.set(figure=self.axes.figure, transform=IdentityTransform())
            line.draw(renderer)
            if self.plate:
                box = self.get_window_extent(renderer)
                plate = Rectangle(box.p0, *box.size, color=background(self.axes), alpha=0.8, lw=0)
                plate.set(figure=self.axes.figure, transform=IdentityTransform())
                plate.draw(renderer)
        super().draw(renderer)


def _loneliest_first(at: Floats, frame: Bbox, named: NDArray[np.bool_]) -> NDArray[np.intp]:
    rows = np.arange(len(at))
    if len(at) > _SPARSEST:
        cells = Points(*((at - frame.p0) / frame.size).T).cells(64)
        rows = np.lexsort((np.bincount(cells)[cells], ~named))[:_SPARSEST]
    room = scipy.spatial.KDTree(at[rows]).query(at[rows], 5)[0]
    rows = rows[np.argsort(-np.where(np.isfinite(room), room, 0).sum(axis=1), kind="stable")]
    return rows[named[rows]]


def _within(places: Floats, lows: Floats, highs: Floats) -> Any:
    """(box, place): whether each of the places lies in each of the boxes."""
    x, y = places.T
    return (x > lows[:, :1]) & (x < highs[:, :1]) & (y > lows[:, 1:]) & (y < highs[:, 1:])


class _Spot(NamedTuple):
    centre: Floats
    leader: Floats | None = None
    covers_points: bool = False


class _Room:
    """What is taken in the axes so far. Lengths are in points."""

    def __init__(
        self, at: Floats, radii: Floats, frame: Floats, boxes: Floats, lines: Floats
    ) -> None:
        self.at, self.radii, self.frame, self.boxes, self.lines = at, radii, frame, boxes, lines
        self.tree, self.widest = scipy.spatial.KDTree(at, balanced_tree=False), radii.max()
        #: Places along the leader lines.
        self.leaders = np.empty((0, 2))

    def _is_taken(self, centres: Floats, half: Floats) -> NDArray[np.bool_]:
        lows, highs = centres - half - _CLEARANCE, centres + half + _CLEARANCE
        overlaps: Any = (lows[:, None] < self.boxes[:, 2:]) & (highs[:, None] > self.boxes[:, :2])
        is_out = ((lows < self.frame[0]) | (highs > self.frame[1])).any(axis=1)
        return is_out | overlaps.all(axis=2).any(axis=1)

    def beside(self, point: int, half: Floats, plainly: float) -> _Spot | None:
        """Of the sides that fit, the first that is well clear of other points and of lines. No
        other point may be nearer than `plainly` times the name's own."""
        gap = self.radii[point] + _GAP
        centres = self.at[point] + _SIDES * (half + gap / np.hypot(*_SIDES.T)[:, None])
        near = np.array(
            self.tree.query_ball_point(self.at[point], 2 * (half.sum() + gap + self.widest))
        )
        near = near[near != point]
        apart = np.linalg.norm((np.abs(self.at[near] - centres[:, None]) - half).clip(0), axis=2)
        room = (apart - self.radii[near]).min(axis=1, initial=3 * _GAP)
        if (fits := room >= plainly * _GAP).any():
            fits &= ~self._is_taken(centres, half)
            fits &= ~_within(self.leaders, centres - half, centres + half).any(axis=1)
            room /= 1 + 3 * _within(self.lines, centres - half, centres + half).any(axis=1)
        return _Spot(centres[np.argmax(fits * room)]) if fits.any() else None

    def with_leader(self, point: int, half: Floats) -> _Spot:
        """The cheapest place at the end of a leader line."""
        own, lengths = self.at[point], np.repeat(_LEADERS, len(_WAYS))
        ways = np.tile(_WAYS, (len(_LEADERS), 1))
        starts = own + ways * self.radii[point]
        ends = starts + ways * lengths[:, None]
        centres = ends + ways / np.abs(ways).max(axis=1, keepdims=True) * (half + _CLEARANCE)
        lows, highs, margin = centres - half, centres + half, self.radii[point]
        others = np.delete(self.at, point, axis=0)[:: 1 + len(self.at) // _MOST_AVOIDED]
        covered = _within(others, lows - margin, highs + margin).sum(axis=1)
        along = np.linspace(starts, ends, 12).reshape(-1, 2)
        crossed = (
            _within(along, self.boxes[:, :2], self.boxes[:, 2:]).reshape(-1, len(ends)).any(axis=0)
        )
        crossed |= _within(self.leaders, lows, highs).any(axis=1)
        prices = lengths + _COVERING * covered.clip(max=_MOST_COVERED) + _CROSSING * crossed
        best = np.argmin(prices + _OVERLAPPING * self._is_taken(centres, half))
        return _Spot(centres[best], np.array([starts[best], ends[best]]), bool(covered[best]))

    def take(self, spot: _Spot, half: Floats) -> None:
        self.boxes = np.vstack([self.boxes, np.append(spot.centre - half, spot.centre + half)])
        if spot.leader is not None:
            self.leaders = np.vstack(
                [self.leaders, np.linspace(spot.leader[0], spot.leader[1], 16)]
            )


class Names:
    """The names of a layer's rows. A pool of annotations takes those that are shown."""

    def __init__(self, scatter: Scatter) -> None:
        self.scatter, self.edited = scatter, dict[int, str]()
        self.state: Any = None
        self._counts: Counter[str] = Counter()
        count = min(int(np.count_nonzero(scatter.layer.names != "")), MOST_NAMES)
        self.artists = [_Name(self) for _ in range(count)]
        for name in self.artists:
            scatter.axes.add_artist(name)
        self.follow_axes()

    def follow(self) -> None:
        self.state = None
        self.follow_axes()

    def counts(self) -> Counter[str]:
        self.follow_axes()
        return self._counts

    def _obstacles(self) -> list[Any]:
        """The legend and the texts. The small print, which is placed in pixels, lies outside."""
        ax = self.scatter.axes
        texts = [each for each in ax.texts if each not in self.artists and each.get_text()]
        texts = [each for each in texts if not isinstance(each.get_transform(), IdentityTransform)]
        return [each for each in (*texts, ax.get_legend()) if each and each.get_visible()]

    def follow_axes(self) -> None:
        if (ax := self.scatter.axes) is None:
            return
        probes = ax.transData.inverted().transform(ax.bbox.p0 + np.outer([0, 0.3, 1], ax.bbox.size))
        sizes = self.scatter.get_sizes()[:9], ax.bbox.get_points(), probes
        state: Any = [each.tobytes() for each in sizes], id(ax.get_legend()), len(ax.texts)
        if state[:2] != (self.state or ())[:2] or (state != self.state and self._obstacles()):
            self.state = state
            self._place(RendererAgg(1, 1, ax.figure.dpi))
        self.state = state

    def _place(self, renderer: Any) -> None:
        ax, layer, per_point = self.scatter.axes, self.scatter.layer, renderer.points_to_pixels(1)
        free = [name for name in reversed(self.artists) if name.axes is not None]
        for name in free:
            name.row = None
            name.set(visible=False, text="")
        self._counts, frame = Counter(), np.sort(ax.bbox.get_points(), axis=0)
        at = ax.transData.transform(layer.shown())
        rows = np.flatnonzero(((at >= frame[0]) & (at <= frame[1])).all(axis=1))
        if layer.names is None or not (free and (named := layer.names[rows] != "").any()):
            return
        order = _loneliest_first(at[rows], ax.bbox, named)
        if layer.points.outliers is not None:
            order = order[np.argsort(~layer.points.outliers[rows[order]], kind="stable")]
        sizes = self.scatter.get_sizes() if len(self.scatter.get_sizes()) else np.ones(1)
        boxes = np.reshape(
            [o.get_window_extent(renderer).extents for o in self._obstacles()], (-1, 4)
        )
        lines: Any = [each.get_xydata() for each in ax.lines if each.get_label() == "_trend"]
        lines = ax.transData.transform(np.vstack([np.empty((0, 2)), *lines]))
        radii = np.sqrt(sizes[rows % len(sizes)]) / 2
        room = _Room(at[rows] / per_point, radii, *(a / per_point for a in (frame, boxes, lines)))
        sample = Text(fontproperties=free[0].get_fontproperties(), parse_math=False, usetex=False)
        sample.set_figure(ax.figure)
        self._counts["named"], waiting = int(named.sum()), []

        are_few = named.sum() <= ALL_NAMES

        def put(point: int, text: str, half: Floats, spot: _Spot) -> None:
            name, own = free.pop(), room.at[point]
            name.xy = tuple(layer.shown([rows[point]])[0])
            name.leader = None if spot.leader is None else spot.leader - own
            name.set(text=text, visible=True, position=spot.centre - own)
            name.plate = spot.covers_points
            name.row = int(rows[point])
            room.take(spot, half)
            self._counts["shown"] += 1

        for point in order[:_MOST_TRIED].tolist():
            row = int(rows[point])
            sample.set_text(text := self.edited.get(row, shown(layer.names[row], _LONGEST)))
            half = np.divide(sample.get_window_extent(renderer).size, 2 * per_point)
            if free and (
                spot := room.beside(point, half, _PLAINLY_OF_FEW if are_few else _PLAINLY_ITS_OWN)
            ):
                put(point, text, half, spot)
            elif are_few:
                waiting.append((point, text, half))
            if not free:
                break
        for point, text, half in waiting[: len(free)]:
            put(point, text, half, room.with_leader(point, half))
