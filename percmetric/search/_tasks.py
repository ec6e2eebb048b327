"""What a caller's task, preset and weights ask for: an objective, and a space to search."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath
from percmetric.measures import Task, load_weights, task_shares, weights_of
from percmetric.nn import OwnTerms, with_own_weights
from percmetric.points import Points, advise, warn_of_codes
from percmetric.raster import (
    MAX_SIDE,
    MIN_SIDE,
    PARAMETERS,
    REFERENCE_WIDTH,
    Design,
    DesignSpace,
    Scene,
    suited_size,
    usual_width,
)
from percmetric.sampling import SAMPLERS
from percmetric.search._objective import Objective
from percmetric.topology import check_counts

SpaceOf = Callable[[Points, int, float], DesignSpace]
Weights = Mapping[str, float] | StrPath | None

#: Quadri et al. 2022 give marker areas in pixels, on a plot of this width.
_PUBLISHED_WIDTH = 700
_PUBLISHED_AREAS = (20, 40, 60, 80)

#: In thousandths of the width. Saliency rises with marker size until clusters merge.
_MAX_CLUSTER_MARKER = 15
#: Samples are tried at these shares of the rows, counting at most `_MAX_ROWS_SAMPLED` rows.
_SAMPLE_SHARES = (0.4, 0.12)
_MAX_ROWS_SAMPLED = 250_000
#: A smaller sample is mostly noise, which can pass for clusters.
_MIN_SAMPLE = 2000
#: A mix of more designs than this would take minutes to search.
_MAX_MIXED_DESIGNS = 100_000


def _default_space(points: Points, width: int, aspect: float) -> DesignSpace:
    """Sizes in proportion to the width; opacities on a log scale, lower for more points; and for
    few points, solid markers too."""
    side = usual_width(width, aspect)
    has_rare = points.hue.common is not None or len(points.rare_classes())
    least = tuning.LEAST_SIZE_OF_RARE if has_rare else tuning.LEAST_SIZE
    sizes = [max(size * side / REFERENCE_WIDTH, least) for size in tuning.MARKER_SIZES]
    decades = max(tuning.LEAST_DECADES, math.log10(tuning.DEEPEST_SHARE * points.n))
    steps = np.arange(round(decades * tuning.OPACITIES_A_DECADE) + 1) / tuning.OPACITIES_A_DECADE
    opacities = [0.8, 0.56, 0.38, 0.26, *(float(f"{10**-step:.2g}") for step in steps)]
    is_plain = points.hue.is_plain and not points.classes
    floors = list(tuning.FLOORS if is_plain else tuning.CLASS_FLOORS)
    if len(points.rare_classes()):
        floors = [floor for floor in floors if floor >= tuning.LONE_INK]
    rims = [0.0]
    if points.n < tuning.MOST_SOLID:
        best = suited_size(points.n, side, singly=True)
        sizes += [max(round(best * f, 1), tuning.LEAST_SOLID_SIZE) for f in tuning.SOLID_SIZES]
        floors += tuning.FLOORS_OF_FEW
        rim = np.interp(math.log(points.n), np.log(list(tuning.RIMS)), list(tuning.RIMS.values()))
        rims.append(round(float(rim), 3))
    return DesignSpace(sorted(sizes), opacities, floors=floors, ramps=tuning.RAMPS, rims=rims)


def _highlighting_space(points: Points, width: int, aspect: float) -> DesignSpace:
    return replace(_default_space(points, width, aspect), highlights=(True,))


def _published_space(points: Points, width: int, aspect: float) -> DesignSpace:
    return DesignSpace.published(width)


def _published_cluster_space(points: Points, width: int, aspect: float) -> DesignSpace:
    scale = width / _PUBLISHED_WIDTH
    return DesignSpace(
        sizes=[2 * math.sqrt(area / math.pi) * scale for area in _PUBLISHED_AREAS],
        opacities=(0.01, 0.05, 0.1, 0.2, 0.4, 0.8),
        samplers=SAMPLERS,
        rates=[step / 20 for step in range(1, 20)],
    )


def _cluster_space(points: Points, width: int, aspect: float) -> DesignSpace:
    """Every row, or a sample that keeps relative density, so that no sampler makes a cluster."""
    space = _default_space(points, width, aspect)
    largest = max(_MAX_CLUSTER_MARKER * width / REFERENCE_WIDTH, min(space.sizes))
    sizes = [size for size in space.sizes if size <= largest]
    kept = [share * min(points.n, _MAX_ROWS_SAMPLED) for share in _SAMPLE_SHARES]
    rates = [float(f"{m / points.n:.2g}") for m in kept if m >= _MIN_SAMPLE]
    if points.stream is not None:  # a sampler sees only the rows in memory
        rates = []
    # Only the multi-view sampler is sure to keep every class.
    samplers = ("random", "z_order") if points.labels is None else ("multi_view_z_order",)
    return replace(space, sizes=sizes, samplers=(None, *samplers), rates=(1.0, *rates))


_PRESET_SPACES = {"default": _default_space, "published": _published_space}
_TASK_SPACES: dict[tuple[str, str], SpaceOf] = {
    ("default", "outliers"): _highlighting_space,
    ("default", "clusters"): _cluster_space,
    ("published", "clusters"): _published_cluster_space,
}


def space_of(task: str, preset: str) -> SpaceOf:
    return _TASK_SPACES.get((preset, task), _PRESET_SPACES[preset])


def _thinned(values: dict[str, list[Any]], most: int) -> dict[str, list[Any]]:
    """Halve the longest list of values repeatedly, until at most `most` designs are left."""
    values = dict(values)
    while math.prod(map(len, values.values())) > most:
        name = max(("sizes", "opacities", "aspects", "rates"), key=lambda n: len(values[n]))
        # Keep the value 1, which means no sampling or a square plot.
        ordered = sorted(values[name])
        first = ordered.index(1) % 2 if 1 in ordered else 0
        values[name] = ordered[first::2]
    return values


def task_space(
    tasks: Iterable[str], preset: str, points: Points, width: int, aspect: float | None = None
) -> DesignSpace:
    """All the values of the tasks' spaces that fit a plot of this width and aspect."""
    spaces = [space_of(task, preset)(points, width, aspect or 1) for task in tasks]
    values: dict[str, list[Any]] = {
        field: list(dict.fromkeys(value for each in spaces for value in getattr(each, field)))
        for field in PARAMETERS
    }
    if aspect is None:
        values["aspects"] = [
            a for a in values["aspects"] if MIN_SIDE <= round(width * a) <= MAX_SIDE
        ]
    else:
        values["aspects"] = [aspect]
    lowest = min(Design(1, 1, each, width=width).height for each in values["aspects"])
    values["sizes"] = [size for size in values["sizes"] if size <= min(width, lowest) / 2]
    if math.prod(map(len, values.values())) > _MAX_MIXED_DESIGNS:
        # The papers' spaces vary different things, so their mix multiplies.
        values = _thinned(values, 2 * sum(map(len, spaces)))
    return DesignSpace(**values)


class ResolvedTask(NamedTuple):
    """A task or a mix of them, with every default filled in."""

    #: Each task's share of the mix; they sum to 1.
    shares: dict[str, float]
    preset: str
    objective: Objective

    def space(self, points: Points, width: int, aspect: float | None = None) -> DesignSpace:
        """The designs to choose from, at the given aspect if there is one."""
        return task_space(self.shares, self.preset, points, width, aspect)

    def review(self, scene: Scene, advise_on_axes: bool = True) -> None:
        """Warn about problems in the data that no design can fix."""
        if "outliers" not in self.shares:
            (advise if advise_on_axes else warn_of_codes)(scene.points)
        elif not scene.outliers.n:
            found = scene.points.outliers is None
            warn("No outlier was found." if found else "No row is flagged as an outlier.")


def resolve_task(
    task: Task | None = None,
    preset: str | None = None,
    weights: Weights = None,
    has_hue: bool = False,
    clusters: object = None,
    model: StrPath | None = None,
    has_scale: bool = False,
    terms: OwnTerms = None,
) -> ResolvedTask:
    """Resolve the arguments to a task. A weights file supplies the task and preset if not given.

    `has_scale` says that the hue is numbers or dates on a colour scale."""
    source = ""
    if isinstance(weights, str | os.PathLike):
        stored, source = load_weights(weights), f"{weights}: "
        weights = stored["weights"]
        task = stored.get("task") if task is None else task
        preset = stored.get("preset") if preset is None else preset
    if task is None:
        task = "classes" if has_hue and not has_scale else "overview"
    preset = "default" if preset is None else preset
    shares, usual = task_shares(task), weights_of(task, preset, has_scale)
    if "classes" in shares and not has_hue:
        raise PercmetricError("The classes task needs hue, the column that names the classes.")
    counts = check_counts(clusters)
    weights = with_own_weights(usual if weights is None else weights, model, terms)
    try:
        objective = Objective(weights, counts, model, terms)
    except PercmetricError as error:
        raise PercmetricError(f"{source}{error}") from None
    return ResolvedTask(shares, preset, objective)
