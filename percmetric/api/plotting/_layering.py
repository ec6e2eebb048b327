"""The design of points for axes of a given size: what `scatterplot` and `facets` share."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, check_choice, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._by_row import ByRow
from percmetric.api.plotting._optimize import SEARCHES, checked_design, search_scenes
from percmetric.api.plotting._seaborn_keywords import MarkerKeywords
from percmetric.figures import POINTS_PER_INCH
from percmetric.figures.artist import Layer, Solid, layer_of, points_per_pixel, possible_values
from percmetric.figures.axes import background, fixed_labels, has_names, is_dark
from percmetric.measures import SOLID_WEIGHTS, TRENDS
from percmetric.points import Points
from percmetric.raster import (
    EQUALISED,
    MAX_ASPECT,
    MIN_ASPECT,
    PARAMETERS,
    Design,
    DesignSpace,
    Scene,
)
from percmetric.search import Objective, PlotScenes, ResolvedTask


def _by_count(table: dict[int, float], count: int) -> float:
    return float(np.interp(math.log(max(count, 1)), np.log(list(table)), list(table.values())))


def _for_axes(
    space: DesignSpace, task: ResolvedTask, points: Points, aspect: float
) -> dict[str, Any]:
    """The lists of the task's space that differ for axes that may be small, flat, or zoomed."""
    # A zoom can leave any point alone, and changes the depths that a fixed ramp was chosen for.
    floors, lists = [floor for floor in space.floors if floor] or [0.0], dict[str, Any]()
    if points.n < max(tuning.LONE_INKS):
        least = _by_count(tuning.LONE_INKS, points.n) + (not points.hue.is_plain) * tuning.HUE_INK
        floors = [round(least, 2), *(floor for floor in floors if floor > least)]
    if task.shares.keys() <= tuning.BY_DENSITY:
        lists["ramps"] = [EQUALISED]
    # Sizes are shares of the width, which in flat axes would give huge markers.
    sizes = [size * min(math.sqrt(aspect / tuning.USUAL_ASPECT), 1) for size in space.sizes]
    least = tuning.LEAST_SIZE if points.hue.common is None else tuning.LEAST_SIZE_OF_RARE
    sizes = [size for size in sizes if size > tuning.SIZE_STEP * least]
    return lists | {"floors": floors, "sizes": [least, *sizes]}


@dataclass(frozen=True)
class Designer:
    """What a caller holds of the design, and how the rest is searched for."""

    markers: MarkerKeywords
    design: Design | StrPath | None = None
    space: DesignSpace | None = None
    search: str = "exhaustive"
    prune: bool = True
    seed: int = 0
    progress: Progress | None = None
    by_row: ByRow = field(default_factory=ByRow)
    trend: str | None = None
    #: Whether few points may be solid markers, and whether those may move apart.
    may_be_solid: bool = True
    may_move: bool = True

    def __post_init__(self) -> None:
        check_choice("search", self.search, SEARCHES)
        if self.trend is not None:
            check_choice("trend", self.trend, TRENDS)
        if self.design is not None:
            object.__setattr__(self, "design", checked_design(self.design))

    def is_solid(self, count: int) -> bool:
        is_free = self.may_be_solid and self.design is None and self.space is None
        return is_free and count <= tuning.MOST_SOLID

    def moves_apart(self, count: int) -> bool:
        """Whether so many points need no jitter, since those that overlap will move."""
        return self.is_solid(count) and self.may_move and self.markers.alpha in (None, 1)

    def as_markers(self, count: int) -> bool | None:
        """Whether so many points must be true markers; None leaves it to the design."""
        if self.by_row.needs_markers or self.is_solid(count):
            return True
        if self.markers.outline and count > tuning.MOST_MARKERS:
            warn(
                f"Over {tuning.MOST_MARKERS:,} points are drawn as plain discs or squares, so "
                f"{' and '.join(f'{name}=' for name in self.markers.outline)} had no effect."
            )
            return None
        return bool(self.markers.outline) or None

    def _solid(self, ax: Axes, layer: Layer, count: int) -> Solid:
        ink, bounds = _by_count(tuning.LONE_INKS, count), None
        if self.moves_apart(count) and ax.name == "rectilinear":
            named = (has_names(each) or bool(fixed_labels(each)) for each in (ax.xaxis, ax.yaxis))
            bounds = np.transpose([*map(possible_values, layer.shown.T, named)])
        return Solid(ink, bounds)

    def layer(
        self, ax: Axes, scene: Scene, design: Design, offsets: Any, count: int, as_markers: Any
    ) -> Layer:
        """`count` is the points in the fullest axes."""
        if self.trend and (has_names(ax.xaxis) or has_names(ax.yaxis)):
            raise PercmetricError("A trend needs numbers or dates on both axes, and one has names.")
        layer = layer_of(ax, scene, design, offsets, as_markers)
        outline = self.by_row.outline | (self.markers.outline if layer.as_markers else {})
        diameter = self.markers.diameter or design.size * points_per_pixel(ax, design)
        if self.is_solid(count):
            layer, rim = replace(layer, solid=self._solid(ax, layer, count)), self.markers.rim
            is_filled = "facecolor" not in outline and (
                "marker" not in outline or outline["marker"].is_filled()
            )
            if rim is None:
                rim = min(_by_count(tuning.RIMS, count) * diameter, tuning.WIDEST_RIM)
            if rim and is_filled and "edgecolor" not in outline:
                outline |= {"edgecolor": background(ax) if is_dark(ax) else "w", "linewidth": rim}
        layer = replace(layer, diameter=self.markers.diameter, outline=outline, trend=self.trend)
        return self.by_row.applied(layer, diameter) if self.by_row else layer

    def _held(self, scale: float, side: float) -> dict[str, Any]:
        """What the markers' keywords fix of a design with `scale` pixels to the point."""
        held: dict[str, Any] = {}
        if (diameter := self.by_row.diameter or self.markers.diameter) is not None:
            held["size"] = min(diameter * scale, side / 2 - 1)
        if self.markers.alpha is not None:
            held |= {"opacity": self.markers.alpha, "floor": 0.0, "ramp": "blend"}
        return held | ({"shape": self.markers.shape} if self.markers.shape else {})

    def _space(
        self, task: ResolvedTask, points: Points, width: int, aspect: float, solid: bool
    ) -> tuple[DesignSpace, dict[str, Any]]:
        """A space, and the lists to change in it."""
        if self.space is not None:
            return self.space, {}
        if solid:
            highlights = ("outliers" in task.shares,)
            return DesignSpace(tuning.SOLID_SIZES, [1.0], highlights=highlights), {}
        space = task.space(points, width, aspect)
        return space, _for_axes(space, task, points, aspect) if task.preset == "default" else {}

    def design_for(
        self, scenes: PlotScenes, task: ResolvedTask, inches: tuple[float, float], count: int
    ) -> Design:
        """The best design of these points in axes of this width and height. Of `count` points,
        they are those in view."""
        dpi, search, solid = float(tuning.DESIGN_DPI), self.search, self.is_solid(count)
        if solid:  # a style sheet for talks has larger markers
            dpi *= rcParamsDefault["lines.markersize"] / max(rcParams["lines.markersize"], 1)
            task, search = task._replace(objective=Objective(SOLID_WEIGHTS)), "exhaustive"
        across, up = (max(side * dpi, tuning.LEAST_DESIGN_SIDE) for side in inches)
        shrink = min(math.sqrt(tuning.MOST_DESIGN_PIXELS / across / up), 1)
        aspect = min(max(up / across, MIN_ASPECT), MAX_ASPECT)
        width = round(shrink * math.sqrt(across * up / aspect))
        scale = shrink * dpi / POINTS_PER_INCH
        if isinstance(self.design, Design):
            design = self.design
            scale *= design.width * math.sqrt(design.aspect / aspect) / width
            return replace(design, **self._held(scale, min(design.width, design.height)))
        held = self._held(scale, width * min(aspect, 1))
        if scenes.points.n < 3:  # which not every term can judge
            alone = {"size": tuning.SOLID_SIZES[-1], "opacity": 1.0, **held}
            return Design(aspect=aspect, width=width, **alone)
        space, lists = self._space(task, scenes.points, width, aspect, solid)
        lists |= {field: held[name] for field, name in PARAMETERS.items() if name in held}
        if isinstance(space, DesignSpace):  # or else the search refuses it
            space = replace(space, **lists)
        return search_scenes(
            scenes, task, width=width, aspect=aspect, space=space, search=search,
            prune=self.prune, seed=self.seed, progress=self.progress,
        ).design  # fmt: skip
