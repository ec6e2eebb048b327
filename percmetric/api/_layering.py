"""The design of points for axes of a given size: what `scatterplot` and `facets` share."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from percmetric._errors import check_choice, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api._optimize import SEARCHES, checked_design, search_scenes
from percmetric.api._seaborn_keywords import MarkerKeywords
from percmetric.figures import FEW_POINTS, MOST_MARKERS, POINTS_PER_INCH
from percmetric.points import Points
from percmetric.raster import EQUALISED, MAX_ASPECT, MIN_ASPECT, PARAMETERS, Design, DesignSpace
from percmetric.search import PlotScenes, ResolvedTask

#: Axes are designed for as if at this dpi, so that the dpi of a figure never changes its look.
_DPI = 100
#: In those pixels: the axes' area beyond which a search sees no more, and their shortest side.
_MOST_PIXELS, _LEAST_SIDE = 1_000_000, 48
#: The shape of matplotlib's axes; and the least ratio of two sizes that are both worth trying.
_USUAL_ASPECT, _STEP = 0.74, 1.25
#: The tasks for which equalised shading is as legible as any.
_BY_DENSITY = {"overview", "classes", "outliers"}
#: Smaller markers are hard to see, however small the axes.
_LEAST_SIZE = 2.5
#: Among few points each one counts: a marker takes at least this share of the spacing that they
#: would have if spread evenly, within these pixels.
_SHARE_OF_SPACING, _LEAST_SIZES_OF_FEW = 0.3, (3.5, 8.0)
#: And a lone one has this much ink; more where its colour is to be read off a scale.
_FLOOR_OF_FEW, _FLOOR_ON_A_SCALE = 0.6, 0.85


def _for_axes(
    space: DesignSpace, task: ResolvedTask, points: Points, width: int, aspect: float
) -> dict[str, Any]:
    """The lists of the task's space that differ for axes that may be small, flat, or zoomed."""
    # A zoom can leave any point alone, and changes the depths that a fixed ramp was chosen for.
    lists: dict[str, Any] = {"floors": [floor for floor in space.floors if floor] or [0.0]}
    if points.n > MOST_MARKERS and task.shares.keys() <= _BY_DENSITY:
        lists["ramps"] = [EQUALISED]
    least = _LEAST_SIZE
    if points.n <= FEW_POINTS:
        spacing = width * math.sqrt(aspect / points.n)
        least = float(np.clip(_SHARE_OF_SPACING * spacing, *_LEAST_SIZES_OF_FEW))
        floor = _FLOOR_ON_A_SCALE if points.hue.is_scale else _FLOOR_OF_FEW
        lists |= {"ramps": ["blend"], "floors": [floor]}
    # Sizes are shares of the width, which in flat axes would give huge markers.
    sizes = [size * min(math.sqrt(aspect / _USUAL_ASPECT), 1) for size in space.sizes]
    return lists | {"sizes": [least, *(size for size in sizes if size > _STEP * least)]}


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
        if self.markers.outline and count > MOST_MARKERS:
            warn(
                f"Over {MOST_MARKERS:,} points are drawn as plain discs or squares, so "
                f"{' and '.join(f'{name}=' for name in self.markers.outline)} had no effect."
            )
        chosen = self.design is None and self.space is None
        limit = MOST_MARKERS if self.markers.outline else FEW_POINTS * chosen
        return count <= limit or None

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
        across, up = (max(side * _DPI, _LEAST_SIDE) for side in inches)
        shrink = min(math.sqrt(_MOST_PIXELS / across / up), 1)
        aspect = min(max(up / across, MIN_ASPECT), MAX_ASPECT)
        width = round(shrink * math.sqrt(across * up / aspect))
        scale = shrink * _DPI / POINTS_PER_INCH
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
