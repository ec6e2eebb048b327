"""One plot in the studio: its search, and what there is to say of a design."""

import math
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import pandas as pd

from percmetric._errors import warn
from percmetric._parallel import Progress
from percmetric.api.exploring import ClusterProfile, cluster_profile, density_profile
from percmetric.figures.keys import note_of
from percmetric.figures.reports import design_label
from percmetric.points import MISSING_CLASS, request_view
from percmetric.raster import Design, DesignSpace
from percmetric.search import Objective, PlotScenes, load_viewed, on_plain_axes
from percmetric.topology import (
    check_counts,
)
from percmetric.web.studio._explanation import explanation
from percmetric.web.studio._jobs import Job, noting
from percmetric.web.studio._marked import Marked
from percmetric.web.studio._open_table import OpenTable
from percmetric.web.studio._panels import Panels, edges
from percmetric.web.studio._pictures import colour_scale, default_picture, legend, threshold_picture
from percmetric.web.studio._plot_spec import PlotSpec
from percmetric.web.studio._recent import Recent
from percmetric.web.studio._rulers import Rulers
from percmetric.web.studio._scored_space import RANGED, Goal, ScoredSpace, needed

BEST_SHOWN = 6
#: Per mille of a whole plot's width: smaller markers would be specks once it is cut into panels.
_LEAST_SIZE = 4.5
_SPACES_KEPT = 8


def plot_columns(table: OpenTable, spec: PlotSpec, progress: Progress | None) -> dict[str, Any]:
    columns: dict[str, Any] = {"x": spec.x, "y": spec.y}
    if spec.project:
        places = table.projection(spec.hue, progress)[1]
        columns = {key: pd.Series(places[:, at], name=columns[key]) for at, key in enumerate("xy")}
    hue: Any = spec.hue
    if spec.by_cluster:
        labels = cluster_profile(table.table, **columns, **cluster_axes(spec)).labels
        hue = pd.Series(labels, name="cluster").astype(str).where(labels >= 0)
    return {**columns, "hue": hue, "outliers": spec.outliers}


def cluster_axes(spec: PlotSpec) -> dict[str, Any]:
    """The arguments that put `cluster_profile` on the plot's axes."""
    return {k: v for k, v in spec.arguments().items() if k not in ("x", "y", "hue", "outliers")}


class OpenPlot:
    """A plot's points with their counts, and the terms of the spaces that were searched."""

    def __init__(self, table: OpenTable, spec: PlotSpec, progress: Progress | None = None) -> None:
        self.table, self.source, self.spec = table, table.source, spec
        self._notes: list[str] = []
        with noting(self._notes):
            #: The columns of the plot, as names or as arrays that were worked out from the table.
            self.columns = plot_columns(table, spec, progress)
            request = request_view(
                spec.view, spec.xscale, spec.yscale, spec.xlim, spec.ylim, spec.jitter
            )
            self.points = load_viewed(
                table.table, request, keep_tails=spec.keep_tails,
                stream=spec.col is None and not spec.marks, **self.columns,
            )  # fmt: skip
            marked = Marked(table.table, spec, spec.hue, self.points.n) if spec.marks else None
        self.panels = Panels(table, self.points, spec.col, marked)
        #: What designs are searched for: the whole plot, or its fullest panel.
        self.scenes = self.panels.searched
        self._spaces: Recent[ScoredSpace] = Recent(_SPACES_KEPT)

    def _judged(self, goal: Goal) -> PlotScenes:
        """The scenes under the goal's preset, which has its own rule for outliers."""
        return self._published if goal.preset == "published" else self.scenes

    @cached_property
    def _published(self) -> PlotScenes:
        return PlotScenes(self.scenes.points, "published")

    def resolve(self, goal: Goal) -> tuple[Objective, DesignSpace]:
        free = self.spec.view == "auto" and self.spec.col is None
        objective, space = goal.resolve(self.scenes.points, self.scenes.whole if free else None)
        if self.panels.names and goal.sizes is None:
            least = round(_LEAST_SIZE * math.sqrt(len(self.panels.names)))
            space = replace(space, sizes=[least, *(size for size in space.sizes if size > least)])
        return objective, space

    def about(self, goal: Goal) -> dict[str, Any]:
        """The axes, and the task's weights and extents. It warns as `percmetric.optimize` does."""
        (objective, space), task = self.resolve(goal), goal.resolved(self.points)
        for note in self._notes:
            warn(note)
        task.review(self.scenes.whole, advise_on_axes=self.spec.view == "plain")
        return {
            "n": self.points.n,
            "task": next(iter(task.shares)),
            "view": asdict(self.points.view),
            "panels": self.panels.names,
            "edges": edges(self.panels.scenes.whole),
            "rulers": self.rulers(),
            "weights": objective.weights,
            "terms": {name: term.about for name, term in objective.terms.items()},
            "extents": {n: (min(getattr(space, n)), max(getattr(space, n))) for n in RANGED},
        }

    @cached_property
    def rulers(self) -> Rulers:
        return Rulers(self.points)

    @cached_property
    def default(self) -> tuple[bytes, int]:
        return default_picture(
            on_plain_axes(self.points) if self.spec.view == "auto" else self.points
        )

    def _scored(self, goal: Goal) -> tuple[Objective, ScoredSpace]:
        objective, space = self.resolve(goal)
        return objective, self._spaces.get(
            (space, goal.clusters, goal.preset), lambda: ScoredSpace(self._judged(goal), space)
        )

    def best(self, goal: Goal, job: Job) -> dict[str, Any]:
        """The best design alone, which is all that a page needs until it shows the others."""
        objective, scored = self._scored(goal)
        if scored.lacks(objective.weighted):
            return asdict(scored.best(objective, job.stage("Finding the best design")))
        return asdict(scored.top(objective, 1)[0][2])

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
        objective, drawn = self.resolve(goal)[0], self.panels.scenes.scene(design)
        terms = objective.values(self._judged(goal).batch(design), needed(objective))
        return {
            "cost": objective.cost(terms),
            "terms": terms,
            "note": note_of(drawn, design),
            "legend": legend(drawn, design),
            "classes": [name for name in self.points.classes if name != MISSING_CLASS],
            "marks": self.panels.marked.key(design) if self.panels.marked else [],
            "scale": colour_scale(self.points),
            "why": explanation(self.spec, self.points, design, self._loadings()),
        }

    def _loadings(self) -> Any:
        return self.table.projection(self.spec.hue, None)[0].loadings if self.spec.project else None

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
