"""Find the points in any matplotlib axes, and work out from their colours what their hue was."""

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, Normalize, to_hex, to_rgba_array
from matplotlib.figure import Figure, SubFigure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, warn
from percmetric.figures.artist import Scatter
from percmetric.figures.axes import is_dark
from percmetric.points import MAX_CLASSES, MISSING_CLASS, Colouring, HueMap, Points
from percmetric.raster import EQUALISED, MIN_SIDE

Floats = NDArray[np.float64]

#: Up to this many colours are classes even if a colormap gave them, and are never averaged.
_MOST_LEVELS = 20
#: Colours are a scale if the path through them is at most this many times as long as it is wide
#: (a circle of hues has 3), or if its mean step in RGB is under the second figure.
_MOST_WINDING, _SMOOTH_STEP = 2.3, 0.02
_MOST_SCALE_COLOURS = 1024


class ImprovedScatter(Scatter):
    """The artist that `improve` adds, and that a second call leaves alone."""

    #: Files are about half as large as at 300, which ``savefig(dpi=300)`` still gives.
    vector_dpi = 200


@dataclass(frozen=True, eq=False)
class Marks:
    """The markers of one artist. Every array has a row for each of the artist's rows."""

    artist: Any
    #: In the axes' numbers, and NaN for a row that is not drawn.
    places: Floats
    rgba: Floats
    #: In points.
    diameters: Floats
    #: The different outlines, and each row's index into them.
    shapes: list[Path]
    shape_codes: NDArray[np.intp]
    is_hollow: bool
    #: Whether the edges' colours differ from row to row, and from the faces'.
    has_edge_data: bool

    @cached_property
    def drawn(self) -> NDArray[np.bool_]:
        return np.isfinite(self.places[:, 0] + self.places[:, 1])

    @property
    def look(self) -> tuple[Any, ...]:
        shapes = frozenset(map(shape_key, self.shapes))
        return shapes, self.is_hollow, round(self.diameters.max(), 2), self.rgba[:, 3].max()


def shape_key(path: Path) -> bytes:
    return (np.asarray(path.vertices).round(3) + 0.0).tobytes()


def marker_path(marker: Any) -> Path:
    style = MarkerStyle(marker)
    return style.get_path().transformed(style.get_transform())


def is_ours(artist: Any) -> bool:
    """Whether it is our own artist, and not the plain copy of one that a legend holds."""
    return isinstance(artist, Scatter) and hasattr(artist, "layer")


def _marks_of(artist: Any) -> Marks:
    if isinstance(artist, Line2D):
        places, paths = np.asarray(artist.get_xydata()), [marker_path(artist.get_marker())]
        sizes: Any = [1 if artist.get_marker() == "," else artist.get_markersize()]
        colours = artist.get_markerfacecolor(), artist.get_markeredgecolor()
        faces, edges = (to_rgba_array(each, artist.get_alpha()) for each in colours)
        faces = faces if MarkerStyle(artist.get_marker()).is_filled() else edges
    else:
        shown = copy.copy(artist)  # since matplotlib maps an array to colours only as it draws
        shown.update_scalarmappable()
        places = artist.layer.shown() if is_ours(artist) else artist.get_offsets()
        paths, sizes = shown.get_paths(), np.sqrt(np.ma.filled(shown.get_sizes(), 0))
        faces, edges = shown.get_facecolor(), shown.get_edgecolor()

    def by_row(values: Any) -> Any:
        values, count = np.asarray(values), len(places)
        if len(values) in (1, count):
            return np.broadcast_to(values, (count, *values.shape[1:]))
        return np.resize(values, (count, *values.shape[1:]))

    is_hollow = not faces[:, 3].any()
    rgba = by_row(edges if is_hollow else faces)
    _, first, codes = np.unique([id(each) for each in paths], True, True)
    is_dot = np.array([shape_key(paths[at]) == shape_key(marker_path(".")) for at in first])
    shapes = [marker_path("o") if dot else paths[at] for at, dot in zip(first, is_dot, strict=True)]
    diameters = np.nan_to_num(by_row(sizes) * by_row(1 - is_dot[codes] / 2))
    is_drawn = (rgba[:, 3] > 0) & (diameters > 0)
    places = np.where(is_drawn[:, None], np.ma.filled(np.ma.asarray(places, float), np.nan), np.nan)
    has_edge_data = (edges != edges[:1]).any() and not np.allclose(by_row(edges), rgba)
    return Marks(artist, places, rgba, diameters, shapes, by_row(codes), is_hollow, has_edge_data)


def _is_markers(artist: Any) -> bool:
    if isinstance(artist, Line2D):
        is_joined = artist.get_linestyle() != "None" and artist.get_linewidth() > 0
        return not is_joined and len(marker_path(artist.get_marker())) > 2  # a rug's ticks have 2
    return (
        isinstance(artist, PathCollection) and len(artist.get_paths()) * len(artist.get_sizes()) > 0
    )


def _scatters_in(ax: Axes) -> Iterator[Any]:
    """The artists that are markers at data values, and no part of another kind of plot."""
    error_bars = [bar.get_children() for bar in ax.containers if isinstance(bar, tuple)]
    for artist in filter(_is_markers, ax.get_children()):
        if isinstance(artist, Line2D):
            places = np.asarray(artist.get_xydata())
            is_flier = artist.get_label() == "_nolegend_" and (places == places[:1]).all(0).any()
            is_part = is_flier or any(artist in parts for parts in error_bars)
            is_part = is_part or artist.get_markevery() is not None
        else:
            is_part = "draw" in vars(artist)  # a swarm places its markers as it is drawn
        if (
            artist.get_visible()
            and not is_part
            and _transform(artist).contains_branch(ax.transData)
        ):
            yield artist


def _along_a_scale(colours: Floats) -> tuple[ListedColormap, Floats] | None:
    """If these colours lie along one path: a colormap that follows it, and their places on that."""
    gaps = np.linalg.norm(colours[:, None] - colours, axis=-1)

    def walk(start: int) -> tuple[list[int], Floats]:
        order, left = [start], gaps.copy()
        for _ in colours[1:]:
            left[:, order[-1]] = np.inf
            order.append(int(left[order[-1]].argmin()))
        return order, np.append(0, gaps[order[:-1], order[1:]].cumsum())

    order, along = walk(walk(0)[0][-1])  # a walk from anywhere stops at one of the ends
    if along[-1] > max(_MOST_WINDING * gaps.max(), _SMOOTH_STEP * len(colours)):
        return None
    steps, places = 4 * _MOST_SCALE_COLOURS, np.empty(len(colours))
    places[order] = along / along[-1]
    nearest = np.interp((np.arange(steps) + 0.5) / steps, places[order], np.arange(len(order)))
    return ListedColormap(colours[order][nearest.round().astype(int)]), places


@dataclass(frozen=True, eq=False)
class AxesPoints:
    """The layers of one axes, from the bottom up, as one plot."""

    ax: Axes
    name: str
    layers: list[Marks]

    @property
    def is_designed(self) -> bool:
        """Whether it is one artist of ours, whose size and opacity no caller has set."""
        artist = self.layers[0].artist
        if len(self.layers) > 1 or not is_ours(artist):
            return False
        is_free = artist.get_alpha() is None and artist.layer.diameter is None
        is_searched = artist.design.rim or artist.design.ramp == EQUALISED
        return isinstance(artist, ImprovedScatter) or bool(is_free and is_searched)

    def joined(self, name: str) -> Any:
        return np.concatenate([getattr(layer, name) for layer in self.layers])

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.joined("drawn"))

    @property
    def shape_codes(self) -> NDArray[np.intp]:
        """Each row's index into the shapes of all the layers, end to end."""
        starts = np.cumsum([0, *(len(layer.shapes) for layer in self.layers)])
        return np.concatenate(
            [a.shape_codes + at for a, at in zip(self.layers, starts, strict=False)]
        )

    def swatches(self) -> Iterator[tuple[Marks, str]]:
        """The markers in the legends of the axes and of their figure, each with its text."""
        figure = self.ax.figure
        for legend in [*self.ax.get_children(), *{*figure.legends, *figure.figure.legends}]:
            if isinstance(legend, Legend):
                for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=False):
                    if _is_markers(handle) and (marks := _marks_of(handle)).drawn.any():
                        yield marks, text.get_text()

    @cached_property
    def _unit(self) -> Floats:
        with np.errstate(all="ignore"):
            at = (self.ax.transData - self.ax.transAxes).transform(self.joined("places")[self.rows])
        return np.nan_to_num(at, nan=-1).T

    @cached_property
    def points(self) -> Points:
        """Every drawn row, at its place in the axes or else at their edge."""
        x, y = np.ascontiguousarray(self._unit.clip(0, 1))
        dropped = len(self.joined("drawn")) - len(x)
        return Points(x, y, rows=self.rows, dropped=dropped, **self._hue())

    @cached_property
    def in_view(self) -> Points:
        inside: Any = (np.abs(self._unit - 0.5) <= 0.5 + 1e-9).all(axis=0)
        return self.points if inside.all() else self.points.take(inside)

    @property
    def has_free_colours(self) -> bool:
        """Whether the rows have colours of their own, which are neither classes nor a scale."""
        return self.points.hue.is_plain

    def _hue(self) -> dict[str, Any]:
        """The fields of `Points` that give every row the colour that it has."""
        rgb, dark = self.joined("rgba")[self.rows, :3], is_dark(self.ax)
        codes, found = pd.factorize(np.rint(255 * rgb) @ (1, 2**8, 2**16))
        if len(found) == 1:
            return {"hue": HueMap(colouring=Colouring(tuple(rgb[0]), dark=dark))}
        colours = np.empty((len(found), 3))
        colours[codes] = rgb
        if len(found) > _MOST_LEVELS and (scale := self._scale(colours, codes)):
            colouring, norm, values = scale
            hue = HueMap("numbers", replace(colouring, dark=dark), norm=norm)
            return {"hue": hue, "hue_values": values.astype(np.float32)}
        if len(found) > MAX_CLASSES:
            return {"hue": HueMap(colouring=Colouring(dark=dark))}
        names = tuple(to_hex(tuple(colour)) for colour in colours)
        colouring = Colouring(palette=list(colours), dark=dark)
        hue = HueMap("classes", colouring, names, tuple(range(len(names))))
        return {"hue": hue, "labels": codes.astype(np.int32), "classes": names}

    def _scale(self, colours: Floats, codes: Any) -> tuple[Colouring, Normalize, Any] | None:
        """The artist's own colour scale, or else one that is recovered from the colours."""
        artist = self.layers[0].artist
        if len(self.layers) == 1 and is_mapped(artist):
            gaps = Colouring(palette={MISSING_CLASS: tuple(artist.cmap.get_bad()[:3])}).palette
            colouring = Colouring(palette=replace(gaps, scale=artist.cmap))
            hue = HueMap("numbers", colouring, norm=copy.deepcopy(artist.norm))
            numbers = np.ma.filled(artist.get_array().astype(float), np.nan)
            values = hue.hue_values(np.resize(numbers, len(self.layers[0].places))[self.rows])
            if np.allclose(hue.colours_at(values), colours[codes], atol=0.05):
                return colouring, copy.deepcopy(artist.norm), values
        if len(colours) > _MOST_SCALE_COLOURS or not (found := _along_a_scale(colours)):
            return None
        return Colouring(palette=found[0]), Normalize(0, 1), found[1][codes]


def is_mapped(artist: Any) -> bool:
    return isinstance(artist, PathCollection) and artist.get_array() is not None


def _with_insets(axes: Iterable[Any]) -> list[Axes]:
    own = [ax for ax in axes if isinstance(ax, Axes)]
    return [each for ax in own for each in (ax, *_with_insets(ax.child_axes))]


def figure_and_axes(given: Any) -> tuple[Figure, list[Axes]]:
    """The figure that a caller means, and those of its axes that they mean."""
    if given is None:
        import matplotlib.pyplot as plt

        if not plt.get_fignums():
            raise PercmetricError("There is no current figure. Draw one first, or pass it.")
        given = plt.gcf()
    listed = list(given.flat) if isinstance(given, np.ndarray) else given
    listed = listed if isinstance(listed, list | tuple) else [listed]
    if listed and all(isinstance(each, Axes) for each in listed):
        return listed[0].figure.figure, list(dict.fromkeys(_with_insets(listed)))
    # A seaborn grid has a `figure`, and a display of scikit-learn's a `figure_`.
    for each in (given, getattr(given, "figure", None), getattr(given, "figure_", None)):
        if isinstance(each, Figure | SubFigure):
            return each.figure, _with_insets(each.axes)
    raise PercmetricError(
        f"figure must be a matplotlib Figure, Axes or a seaborn grid, not {type(given).__name__}."
    )


def _name(ax: Axes) -> str:
    """The axes as a caller would find them in their figure."""
    axes = ax.figure.figure.axes
    for parent in _with_insets(axes):
        if ax in parent.child_axes:
            return f"{_name(parent)}.child_axes[{parent.child_axes.index(ax)}]"
    return f"axes[{axes.index(ax)}]"


def _without_accents(layers: list[Marks]) -> list[Marks]:
    """A few markers of another look on top of the rest, such as centroids, are annotations."""
    sizes = [np.count_nonzero(layer.drawn) for layer in layers]
    main, few = int(np.argmax(sizes)), tuning.RARE_SHARE * sum(sizes)
    return [
        layer
        for at, layer in enumerate(layers)
        if at <= main or sizes[at] > few or layer.look == layers[main].look
    ]


def _transform(artist: Any) -> Any:
    return artist.get_transform() if isinstance(artist, Line2D) else artist.get_offset_transform()


def points_of(axes: list[Axes]) -> Iterator[AxesPoints]:
    """The points of each axes that shows some. It warns of those that it cannot follow."""
    for ax in axes:
        if not (ax.get_visible() and (artists := list(_scatters_in(ax)))):
            continue
        if ax.name == "3d":
            warn(f"Left out {_name(ax)}, which is a 3D Axes.")
            continue
        if ax.name not in ("rectilinear", "polar") or any(
            _transform(each) != ax.transData for each in artists
        ):
            warn(f"Left out {_name(ax)}, whose points have a projection or transform of their own.")
            continue
        ax.get_xlim()  # brings automatic limits up to date
        locator: Any = ax.get_axes_locator()
        ax.apply_aspect(locator and locator(ax, None))
        layers = map(_marks_of, sorted(artists, key=lambda each: each.get_zorder()))
        drawn = [layer for layer in layers if layer.drawn.any()]
        if drawn and min(ax.bbox.size) >= MIN_SIDE:
            found = AxesPoints(ax, _name(ax), _without_accents(drawn))
            if found.in_view.n:
                yield found
