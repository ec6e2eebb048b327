"""One plot in the studio: its search, and what there is to say of a design."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from percmetric._errors import warn
from percmetric.api import ClusterProfile, density_profile
from percmetric.figures import design_label, note_of
from percmetric.points import View, load_points
from percmetric.raster import Design
from percmetric.search import Objective, PlotScenes
from percmetric.tables import Table, TableFile
from percmetric.topology import (
    check_counts,
)
from percmetric.web.studio._jobs import Job, noting
from percmetric.web.studio._pictures import default_picture, legend, rulers, threshold_picture
from percmetric.web.studio._recent import Recent
from percmetric.web.studio._scored_space import RANGED, Goal, ScoredSpace, needed

BEST_SHOWN = 6
_SPACES_KEPT = 8

#: Each end as it was typed, or None for the data's own.
Limits = tuple[str | None, str | None] | None


@dataclass(frozen=True)
class PlotSpec:
    """An open table's key, and the arguments of `percmetric.optimize` that make the points."""

    table: str
    x: str
    y: str
    hue: str | None = None
    outliers: str | None = None
    xscale: str = "linear"
    yscale: str = "linear"
    xlim: Limits = None
    ylim: Limits = None
    jitter: bool = False

    def arguments(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        given = asdict(self)
        del given["table"]
        return {k: v for k, v in given.items() if v != getattr(PlotSpec, k, NotImplemented)}


class OpenPlot:
    """A plot's points with their counts, and the terms of the spaces that were searched."""

    def __init__(self, table: Table, source: TableFile | str, spec: PlotSpec) -> None:
        self.source, self.spec = source, spec
        self._notes: list[str] = []
        with noting(self._notes):
            view = View(spec.xscale, spec.yscale, spec.xlim, spec.ylim, spec.jitter)
            self.points = load_points(
                table, x=spec.x, y=spec.y, hue=spec.hue, outliers=spec.outliers, view=view
            )
        self.scenes = PlotScenes(self.points)
        self._spaces: Recent[ScoredSpace] = Recent(_SPACES_KEPT)

    def about(self, goal: Goal) -> dict[str, Any]:
        """The axes, and the task's weights and extents. It warns as `percmetric.optimize` does."""
        objective, space = goal.resolve(self.points)
        for note in self._notes:
            warn(note)
        goal.resolved(self.points).review(self.scenes.whole)
        return {
            "n": self.points.n,
            "rulers": self._rulers,
            "weights": objective.weights,
            "terms": {name: term.about for name, term in objective.terms.items()},
            "extents": {n: (min(getattr(space, n)), max(getattr(space, n))) for n in RANGED},
        }

    @cached_property
    def _rulers(self) -> list[dict[str, Any]]:
        return rulers(self.points)

    @cached_property
    def default(self) -> tuple[bytes, int]:
        return default_picture(self.points)

    def _scored(self, goal: Goal) -> tuple[Objective, ScoredSpace]:
        objective, space = goal.resolve(self.points)
        return objective, self._spaces.get(
            (space, goal.clusters), lambda: ScoredSpace(self.scenes, space)
        )

    def search(self, goal: Goal, job: Job) -> dict[str, Any]:
        """Show the best design as soon as it is known, then score all the others."""
        objective, scored = self._scored(goal)
        if scored.designs.empty:
            job.show(asdict(scored.best(objective, job.stage("Finding the best design"))))
        scored.fill(objective, job.stage("Scoring every design"))
        return _ranked(objective, scored)

    def rerank(self, goal: Goal) -> dict[str, Any] | None:
        """What `search` gives, from the terms at hand; None if it has more to compute."""
        objective, scored = self._scored(goal)
        return None if scored.lacks(objective.weighted) else _ranked(objective, scored)

    def measure(self, goal: Goal, design: Design) -> dict[str, Any]:
        objective, scene = goal.resolve(self.points)[0], self.scenes.scene(design)
        terms = objective.values(self.scenes.batch(design), needed(objective))
        return {
            "cost": objective.cost(terms),
            "terms": terms,
            "note": note_of(scene, design),
            "legend": legend(scene, design),
        }

    def _profile(self, goal: Goal, design: Design) -> ClusterProfile:
        return density_profile(self.scenes.scene(design), design, check_counts(goal.clusters))

    def thresholds(self, goal: Goal, design: Design) -> tuple[bytes, ClusterProfile]:
        """The design's threshold plot, with the best design's curve too if that is another."""
        objective, scored = self._scored(goal)
        curves = {"this design": self._profile(goal, design)}
        if (
            not scored.lacks(objective.weighted)
            and (best := scored.top(objective, 1)[0][2]) != design
        ):
            curves["best design"] = self._profile(goal, best)
        return threshold_picture(curves), curves["this design"]


def _ranked(objective: Objective, scored: ScoredSpace) -> dict[str, Any]:
    best = [
        {"place": place, "cost": cost, "design": asdict(design), "words": design_label(design)}
        for place, cost, design in scored.top(objective, BEST_SHOWN)
    ]
    return {"count": len(scored.designs), "best": best}
