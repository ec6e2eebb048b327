"""What the studio searches for, and every design's terms, kept so that new weights cost nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError
from percmetric._parallel import Progress
from percmetric.measures import Stage
from percmetric.points import Points
from percmetric.raster import Design, DesignSpace, geometries, shadings
from percmetric.search import (
    FREE_ASPECT,
    Objective,
    PlotScenes,
    ResolvedTask,
    design_at,
    distinct_places,
    resolve_task,
    search_exhaustively,
    space_to_search,
)

#: The fields of a design space that a range can bound.
RANGED = ("rates", "sizes", "opacities")
#: A range that holds fewer of the task's own values gets this many, evenly spaced in proportion.
_LEAST_VALUES = 4

Range = tuple[float, float] | None


def _within(values: Sequence[float], bounds: Range) -> Sequence[float]:
    """The values inside a range, and its two ends."""
    if bounds is None:
        return values
    low, high = bounds
    if not 0 < low <= high < np.inf:
        raise PercmetricError(f"A range must be positive and rise, but is {low:g} to {high:g}.")
    inside = [value for value in values if low < value < high]
    if len(inside) + 2 < _LEAST_VALUES:
        steps = np.geomspace(low, high, _LEAST_VALUES)[1:-1]
        inside += [min(max(float(f"{step:.2g}"), low), high) for step in steps]
    return sorted({low, *inside, high})


@dataclass(frozen=True)
class Goal:
    """The task, and the user's changes to its weights and its space. None changes nothing."""

    task: str | None
    preset: str = "default"
    weights: dict[str, float] | None = None
    aspect: float | None = None
    clusters: tuple[int, int] | None = None
    rates: Range = None
    sizes: Range = None
    opacities: Range = None
    sampler: str | None = None

    def resolved(self, points: Points) -> ResolvedTask:
        asked = self.task, self.preset, self.weights, points.labels is not None, self.clusters
        return resolve_task(*asked, has_scale=points.hue.is_scale)

    def resolve(
        self, scenes: PlotScenes, width: int, free_aspect: bool
    ) -> tuple[ResolvedTask, DesignSpace]:
        """The task and the space that `percmetric.optimize` would search, within the ranges."""
        aspect = FREE_ASPECT if free_aspect and self.aspect is None else self.aspect
        task, space = space_to_search(scenes, self.resolved(scenes.points), width, aspect)
        changes: dict[str, Any] = {n: _within(getattr(space, n), getattr(self, n)) for n in RANGED}
        samplers = [self.sampler] if self.sampler else [s for s in space.samplers if s]
        if samplers and (self.sampler or self.rates):
            # Every row is then drawn only if the rates reach 1.
            changes["samplers"] = samplers
        return task, replace(space, **changes)


def needed(objective: Objective) -> list[str]:
    """The terms to compute: all that have a slider, except network terms of weight 0."""
    weights, terms = objective.weights, objective.terms
    return [name for name in weights if weights[name] or terms[name].stage < Stage.NETWORK]


class _Unranked(Objective):
    """Every cost ties, so that a search leaves the designs in the space's order."""

    def cost(self, values: Any) -> Any:
        return np.zeros_like(values[self.weighted[0]])


class ScoredSpace:
    """The terms of every design in one space, each computed when it is first needed."""

    def __init__(self, scenes: PlotScenes, space: DesignSpace, width: int) -> None:
        self._scenes = scenes
        self._covers, self._shadings = geometries(space, width, 0), shadings(space)
        self.designs = pd.DataFrame()

    def lacks(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name not in self.designs]

    def fill(self, objective: Objective, progress: Progress) -> None:
        if not (names := self.lacks(needed(objective))):
            return
        unranked = _Unranked(dict.fromkeys(names, 1.0), objective.clusters)
        found = search_exhaustively(
            self._scenes, unranked, self._covers, self._shadings, prune=False, progress=progress
        )
        self.designs = found.assign(**self.designs)

    def top(self, objective: Objective, count: int) -> list[tuple[int, float, Design]]:
        """The rank, cost and design of the best `count`, preferring those that look different."""
        costs = objective.cost(self.designs).to_numpy()
        order = np.argsort(costs, kind="stable")
        has_hue = self._scenes.points.hue.kind != "none"
        places = distinct_places(self.designs.take(order), count, has_hue)
        return [
            (at + 1, float(costs[order[at]]), design_at(self.designs, order[at], self._covers[0]))
            for at in places
        ]
