"""A plot as it is on screen: its panels drawn for a window, and the rows under the pointer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, check_integer, noting, warn
from percmetric._parallel import kernel
from percmetric.api.plotting import Facets, Request, apply_style
from percmetric.figures import DPI, PlotArea, counted
from percmetric.figures.artist import Layer, farthest_outside
from percmetric.figures.keys import note_of
from percmetric.points import Points
from percmetric.raster import Design, Scene, cut_out, held_points, marker_size, paint, shared_curve
from percmetric.search import PlotScenes
from percmetric.web.studio._jobs import Recent
from percmetric.web.studio._open_table import MOST_FACETS
from percmetric.web.studio._pictures import DRAWING
from percmetric.web.studio._plot_spec import MAX_PIXELS, Screen

Floats = NDArray[np.float64]
MOST_CORNERS = 2000
#: More markers than this take seconds at each step of a drag.
MOST_MARKED = 100_000
_PX_PER_PT = DPI / 72
#: The page marks a far point this many CSS pixels inside the edge.
_FAR_INSET = 6


def edges(scene: Scene) -> list[list[float]]:
    """Where the clipped points lie, in units of the plot; one for each stretch of the edge."""
    if not scene.points.clipped:
        return []
    places = scene.once(_far)[0]
    return places[farthest_outside(*places.T)].clip(-1e3, 1e3).tolist()


def _far(scene: Scene) -> tuple[Floats, NDArray[Any]]:
    """The true (x, y) of every clipped point, and the number of rows that each stands for."""
    held = held_points(scene)
    rows = np.flatnonzero((np.abs(held.x - 0.5) > 0.5) | (np.abs(held.y - 0.5) > 0.5))
    weights = np.ones(len(rows), int) if held.weights is None else held.weights[rows].astype(int)
    return np.column_stack([held.x[rows], held.y[rows]]), weights


@kernel(x="n", y="n")
def _nearest(x: Floats, y: Floats, at: tuple[float, float], reach: tuple[float, float]) -> int:
    found, least = -1, 1.0
    for i in range(len(x)):
        distance = ((x[i] - at[0]) / reach[0]) ** 2 + ((y[i] - at[1]) / reach[1]) ** 2
        if distance < least:
            found, least = i, distance
    return found


def _outline(marker: Any) -> list[list[float]]:
    """A shape's corners in percent of its box, from the top left."""
    path = marker.get_path().transformed(marker.get_transform())
    reach = np.abs(path.vertices).max()
    corners = type(path)(path.vertices * 50 / reach, path.codes).to_polygons()
    return (50 + corners[0] * [1, -1]).round(1).tolist()


class Panels:
    """The one panel of a plot, or one for each value of a column."""

    def __init__(self, request: Request, scenes: PlotScenes, col: Any) -> None:
        self.request, points = request, scenes.points
        if request.by_row and points.n > MOST_MARKED:
            raise PercmetricError(
                f"The studio gives sizes and shapes to at most {MOST_MARKED:,} points. "
                "pm.scatterplot has no such limit."
            )
        #: The points that are drawn.
        self.points = self._with_size(points)
        if (sizes := request.by_row.sizes) and (blank := points.n - self.points.n):
            warn(f"Left out {counted(blank, 'row')} without {sizes.title!r}.")
        self.scenes = self.searched = scenes
        self._drawn: Recent[list[PlotArea]] = Recent(1)
        self.names: list[str] = []
        self._facets = None if col is None else Facets(request.data, col=col, most=MOST_FACETS)
        if self._facets is not None:
            self.names = [value for ((_, value),) in self._facets.titles]
            self.searched = PlotScenes(self._facets.fullest(points))

    def _with_size(self, points: Points) -> Points:
        """Without the rows whose size is missing. A trend counts them, but they are not drawn."""
        if (sizes := self.request.by_row.sizes) is None:
            return points
        shares = sizes.shares if points.rows is None else sizes.shares[points.rows]
        return points.take(~np.isnan(shares))

    def _part(self, points: Points, panel: int | None, only: str | None) -> Points:
        if self._facets is not None and panel is not None:
            points = points.take(self._facets.panels_of(points) == panel)
        if only is not None:
            points = points.take(np.asarray(points.labels == points.classes.index(only)))
        return points

    def _split(self, scene: Scene, only: str | None) -> list[Scene]:
        parts = (self._part(scene.points, at, only) for at in range(len(self.names) or 1))
        return [scene if part is scene.points else Scene(part, scene.whole) for part in parts]

    def _check_class(self, screen: Screen) -> None:
        if screen.only is not None:
            check_choice("class", screen.only, self.scenes.points.classes)

    def _shown(self, design: Design, screen: Screen) -> list[Scene]:
        self._check_class(screen)
        return self.scenes.scene(design).once(self._split, screen.only)

    def draw(self, design: Design, screen: Screen) -> tuple[NDArray[np.uint8], str]:
        """The panels as RGBA, one under the other, and the small print of that picture."""
        scenes = self._shown(design, screen)
        if len(scenes) * screen.width * screen.height > MAX_PIXELS:
            raise PercmetricError(f"The picture is over the limit of {MAX_PIXELS:,} pixels.")
        if design.rim or self.request.by_row or self.request.trend:
            with DRAWING:
                areas = self._drawn.get(
                    (design, screen.only, screen.width, screen.height, screen.density),
                    lambda: [
                        self._area(each, design, screen, at) for at, each in enumerate(scenes)
                    ],
                )
                pixels = np.vstack([area.draw(screen.window) for area in areas])
                return pixels, self._small_print(design, screen, [area.axes for area in areas])
        size = marker_size(design, screen.width, screen.height)
        cutouts = [cut_out(scene, design, screen.window, size) for scene in scenes]
        curve = shared_curve(cutouts)  # so that equal cover gets equal ink in all panels
        pixels = np.vstack([paint(each.scene, each.design, curve)[each.crop] for each in cutouts])
        return pixels, self._small_print(design, screen)

    def _area(self, scene: Scene, design: Design, screen: Screen, panel: int) -> PlotArea:
        def styled(ax: Axes, layer: Layer) -> Layer:
            layer = replace(layer, bounds=None)  # the page marks the points beyond the edges
            with noting([]):  # the rows without a size have been counted for all the panels
                layer = apply_style(self.request, ax, layer, scene.points.n)
            if (every := layer.unlimited) is None:
                return layer
            # A trend is fitted to the rows beyond the limits too, but only to this panel's.
            rows = np.arange(len(every))
            own = self._part(replace(every.points, rows=rows), panel, screen.only).rows
            return replace(layer, unlimited=every.without(~np.isin(rows, own)))  # type: ignore[arg-type]

        return PlotArea(scene, design, screen.window, screen.density, styled)

    def _drawn_part(self, scene: Scene, only: str | None) -> Scene:
        points = self._with_size(self._part(scene.points, None, only))
        return scene if points is scene.points else Scene(points)

    def _small_print(self, design: Design, screen: Screen | None, axes: Sequence[Axes] = ()) -> str:
        """As the downloaded figure has it. The trends are those in the `axes`."""
        scene, only = self.scenes.scene(design), None if screen is None else screen.only
        whole = scene.whole.points
        counts: dict[str, Any] = {"dropped": whole.dropped * bool(self.names)}
        if whole.stream is None and only is not None:
            counts["unlisted"] = whole.unlisted + np.sum(whole.labels != whole.classes.index(only))
        if whole.clipped and screen is not None:
            shown = scene.whole if whole.stream else scene.whole.once(self._drawn_part, only)
            places, weights = shown.once(_far)
            low, high = np.transpose([screen.xlim, screen.ylim])
            is_out = ((places < 0) | (places > 1)) & ((places < low) | (places > high))
            counts["clipped"] = int(weights @ is_out.any(axis=1))
        told = Scene(scene.points, Scene(replace(whole, **counts)))
        return note_of(told, design, axes, told.whole.points.clipped)

    def remarks(self, design: Design, screen: Screen | None) -> dict[str, Any]:
        """The small print but for a trend's, and the far points to mark."""
        if screen is not None:
            self._check_class(screen)
        shown = self.scenes.whole.once(self._drawn_part, screen and screen.only)
        return {"note": self._small_print(design, screen), "edges": edges(shown)}

    def key(self, design: Design, screen: Screen | None) -> list[dict[str, Any]]:
        """For the sizes and for the shapes: a title, and each entry's name, width and outline."""
        found, size = [], design.size
        if screen is not None:
            size = marker_size(design, screen.width, screen.height) / screen.density
        for channel in self.request.by_row.channels(size / _PX_PER_PT):
            blank = [None] * len(channel.names)
            widths = blank if channel.areas is None else (_PX_PER_PT * channel.areas**0.5).tolist()
            outlines = blank if channel.shapes is None else map(_outline, channel.shapes)
            entries = list(zip(channel.names, widths, outlines, strict=False))
            found.append({"title": channel.title, "entries": entries})
        return found

    def _places(self, points: Points, screen: Screen) -> tuple[Floats, Floats]:
        """Where the points show. A single panel has a far one at its edge until it is in view."""
        if points.unclipped is None:
            return points.x, points.y
        places = []
        limits, sides = (screen.xlim, screen.ylim), (screen.width, screen.height)
        for true, (low, high), side in zip(points.unclipped.T, limits, sides, strict=True):
            inset = _FAR_INSET * screen.density * (high - low) / side
            is_marked = (
                ((true < 0) | (true > 1)) & ((true < low) | (true > high)) & (not self.names)
            )
            places.append(np.where(is_marked, true.clip(low + inset, high - inset), true))
        return places[0], places[1]

    def nearest(
        self, design: Design, screen: Screen, panel: int, at: tuple[float, float], reach: float
    ) -> tuple[Points, tuple[float, float]] | None:
        """The point within `reach` of the screen's pixels that is nearest, and where it shows."""
        scenes = self._shown(design, screen)
        points = self._with_size(scenes[check_integer("panel", panel, 0, len(scenes) - 1)].points)
        across, up = np.diff([screen.xlim, screen.ylim])[:, 0] / (screen.width, screen.height)
        x, y = self._places(points, screen)
        found = _nearest(x, y, (float(at[0]), float(at[1])), (reach * across, reach * up))
        return None if found < 0 else (points.take(np.array([found])), (x[found], y[found]))

    def inside(
        self,
        screen: Screen,
        panel: int,
        corners: Sequence[tuple[float, float]],
        design: Design | None = None,
    ) -> NDArray[np.intp]:
        """The sorted table positions of the rows that are drawn in the window and in a polygon."""
        if not 3 <= len(corners) <= MOST_CORNERS or not np.isfinite(corners).all():
            raise PercmetricError(f"A selection needs 3 to {MOST_CORNERS:,} finite corners.")
        check_integer("panel", panel, 0, max(len(self.names) - 1, 0))
        self._check_class(screen)
        each = partial(self._inside, screen, panel, np.array(corners, np.float64))
        points = (
            self.scenes.scene(design).points if design and design.sampler else self.scenes.points
        )
        return np.sort(points.reduce(each, np.append))

    def _inside(
        self, screen: Screen, panel: int, corners: Floats, points: Points
    ) -> NDArray[np.intp]:
        points = self._with_size(self._part(points, panel, screen.only))
        places = np.column_stack(self._places(points, screen))
        window = np.transpose([screen.xlim, screen.ylim])
        low, high = np.maximum(corners.min(0), window[0]), np.minimum(corners.max(0), window[1])
        near = np.flatnonzero(((places >= low) & (places <= high)).all(axis=1))
        found = near[Path(corners).contains_points(places[near])]
        return found if points.rows is None else points.rows[found]
