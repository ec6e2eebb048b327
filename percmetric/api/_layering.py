"""The design of points for axes of a given size: what `scatterplot` and `facets` share."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from percmetric import _tuning as tuning
from percmetric._errors import check_choice, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api._optimize import SEARCHES, checked_design, search_scenes
from percmetric.api._seaborn_keywords import MarkerKeywords
from percmetric.figures import POINTS_PER_INCH
from percmetric.figures.artist import Layer, layer_of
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
from percmetric.search import PlotScenes, ResolvedTask


def _for_axes(
    space: DesignSpace, task: ResolvedTask, points: Points, width: int, aspect: float
) -> dict[str, Any]:
    """The lists of the task's space that differ for axes that may be small, flat, or zoomed."""
    # A zoom can leave any point alone, and changes the depths that a fixed ramp was chosen for.
    lists: dict[str, Any] = {"floors": [floor for floor in space.floors if floor] or [0.0]}
    if points.n > tuning.MOST_MARKERS and task.shares.keys() <= tuning.BY_DENSITY:
        lists["ramps"] = [EQUALISED]
    least = tuning.LEAST_SIZE
    if points.n <= tuning.FEW_POINTS:
        spacing = width * math.sqrt(aspect / points.n)
        least = float(np.clip(tuning.SHARE_OF_SPACING * spacing, *tuning.LEAST_SIZES_OF_FEW))
        floor = tuning.FLOOR_ON_A_SCALE if points.hue.is_scale else tuning.FLOOR_OF_FEW
        lists |= {"ramps": ["blend"], "floors": [floor]}
    # Sizes are shares of the width, which in flat axes would give huge markers.
    sizes = [size * min(math.sqrt(aspect / tuning.USUAL_ASPECT), 1) for size in space.sizes]
    return lists | {"sizes": [least, *(size for size in sizes if size > tuning.SIZE_STEP * least)]}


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

    def __post_init__(self) -> None:
        check_choice("search", self.search, SEARCHES)
        if self.design is not None:
            object.__setattr__(self, "design", checked_design(self.design))

    def as_markers(self, count: int) -> bool | None:
        """Whether so many points must be true markers; None leaves it to the design."""
        if self.markers.outline and count > tuning.MOST_MARKERS:
            warn(
                f"Over {tuning.MOST_MARKERS:,} points are drawn as plain discs or squares, so "
                f"{' and '.join(f'{name}=' for name in self.markers.outline)} had no effect."
            )
        chosen = self.design is None and self.space is None
        limit = tuning.MOST_MARKERS if self.markers.outline else tuning.FEW_POINTS * chosen
        return count <= limit or None

    def layer(
        self, ax: Axes, scene: Scene, design: Design, offsets: Any, as_markers: bool | None
    ) -> Layer:
        layer = layer_of(ax, scene, design, offsets, as_markers)
        outline = self.markers.outline if layer.as_markers else {}
        return replace(layer, diameter=self.markers.diameter, outline=outline)

    def _held(self, scale: float, side: float) -> dict[str, Any]:
        """What the markers' keywords fix of a design with `scale` pixels to the point."""
        held: dict[str, Any] = {}
        if self.markers.diameter is not None:
            held["size"] = min(self.markers.diameter * scale, side / 2 - 1)
        if self.markers.alpha is not None:
            held |= {"opacity": self.markers.alpha, "floor": 0.0, "ramp": "blend"}
        return held | ({"shape": self.markers.shape} if self.markers.shape else {})

    def _space(
        self, task: ResolvedTask, points: Points, width: int, aspect: float, held: dict[str, Any]
    ) -> DesignSpace:
        space = task.space(points, width, aspect) if self.space is None else self.space
        if not isinstance(space, DesignSpace):
            return space  # for the search to refuse
        lists: dict[str, Any] = {}
        if self.space is None and task.preset == "default":
            lists = _for_axes(space, task, points, width, aspect)
        lists |= {field: held[name] for field, name in PARAMETERS.items() if name in held}
        return replace(space, **lists)

    def design_for(
        self, scenes: PlotScenes, task: ResolvedTask, inches: tuple[float, float]
    ) -> Design:
        """The best design of these points in axes of this width and height."""
        across, up = (max(side * tuning.DESIGN_DPI, tuning.LEAST_DESIGN_SIDE) for side in inches)
        shrink = min(math.sqrt(tuning.MOST_DESIGN_PIXELS / across / up), 1)
        aspect = min(max(up / across, MIN_ASPECT), MAX_ASPECT)
        width = round(shrink * math.sqrt(across * up / aspect))
        scale = shrink * tuning.DESIGN_DPI / POINTS_PER_INCH
        if isinstance(self.design, Design):
            design = self.design
            scale *= design.width * math.sqrt(design.aspect / aspect) / width
            return replace(design, **self._held(scale, min(design.width, design.height)))
        held = self._held(scale, width * min(aspect, 1))
        if scenes.points.n < 3:  # which no term can judge
            alone = {"size": 6 * scale, "opacity": 1.0, **held}
            return Design(aspect=aspect, width=width, **alone)
        space = self._space(task, scenes.points, width, aspect, held)
        return search_scenes(
            scenes, task, width=width, aspect=aspect, space=space, search=self.search,
            prune=self.prune, seed=self.seed, progress=self.progress,
        ).design  # fmt: skip
