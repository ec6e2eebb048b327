"""One plot in the studio: its search, and the scores and explanation of a design."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from percmetric._errors import noting, warn
from percmetric._parallel import Progress
from percmetric.api.exploring import ClusterProfile, cluster_profile, density_profile, without_codes
from percmetric.api.plotting import Request, levels_of, load
from percmetric.figures import counted, shown
from percmetric.figures.reports import design_label
from percmetric.points import LETTERS, MISSING_CLASS, Points, class_names, read_column
from percmetric.raster import REFERENCE_WIDTH, Design, DesignSpace
from percmetric.search import Objective, PlotScenes, ResolvedTask, choose_design, on_plain_axes
from percmetric.topology import check_counts
from percmetric.web.studio._jobs import Job, Recent
from percmetric.web.studio._open_table import OpenTable
from percmetric.web.studio._panels import Panels, edges
from percmetric.web.studio._pictures import (
    TickLabels,
    colour_scale,
    default_picture,
    legend,
    threshold_picture,
)
from percmetric.web.studio._plot_spec import AXES, PlotSpec, Screen
from percmetric.web.studio._scored_space import RANGED, Goal, ScoredSpace, needed

BEST_SHOWN = 6
#: Panels are designed to share a square of this many pixels a side, as in a small window.
_PANELS_SIDE = 560
_SPACES_KEPT = 8
_LONGEST_NAME = 28
_COLUMNS_NAMED = 2


def _plot_columns(table: OpenTable, spec: PlotSpec, progress: Progress | None) -> dict[str, Any]:
    columns: dict[str, Any] = {"x": spec.x, "y": spec.y, "hue": None} | spec.roles
    for name, codes in spec.missing.items():
        cells = without_codes(whole := table.column(name), codes)
        columns |= {role: cells for role, own in spec.roles.items() if own == name}
        said = whole[cells.isna()].dropna().unique()
        warn(f"Taken for missing in {name!r}: {', '.join(class_names(sorted(said)))}.")
    if spec.project:
        places = table.projection(spec.hue, progress)[1]
        columns |= {key: pd.Series(places[:, at], name=columns[key]) for at, key in enumerate("xy")}
    flags = np.isin(np.arange(table.found.n), spec.marked) if spec.marked else spec.outliers
    return columns | {"outliers": flags}


def _with_orders(table: OpenTable, spec: PlotSpec) -> PlotSpec:
    """Give each column of names on an axis its natural order, unless it has another."""
    orders: dict[str, Any] = {}
    for letter, name in spec.roles.items():
        if letter in LETTERS and name in table.names and f"{letter}_order" not in spec.marks:
            found = levels_of(read_column(table.table, name, letter), letter).names
            orders[f"{letter}_order"] = tuple(each for each in found if each != MISSING_CLASS)
    return replace(spec, **orders)


def cluster_axes(spec: PlotSpec) -> dict[str, Any]:
    """The arguments that put `cluster_profile` on the plot's axes."""
    return {name: value for name, value in spec.arguments().items() if name in AXES}


class OpenPlot:
    """A plot's points with their counts, and the terms of the spaces that were searched."""

    def __init__(self, table: OpenTable, spec: PlotSpec, progress: Progress | None = None) -> None:
        self.table, self.source = table, table.source
        self.spec = spec = _with_orders(table, spec)
        self._notes: list[str] = []
        with noting(self._notes):
            #: The columns of the plot, as names or as arrays that were worked out from the table.
            self.columns = _plot_columns(table, spec, progress)
            if spec.by_cluster:
                labels = self.clusters.labels
                self.columns["hue"] = (
                    pd.Series(labels, name="cluster").astype(str).where(labels >= 0)
                )
            asked: dict[str, Any] = spec.arguments() | spec.marks | self.columns
            col = asked.pop("col", None)
            task = "outliers" if spec.keep_tails else None
            request = Request(data=table.table, task=task, keywords={}, **asked)
            plot = load(request, spec.col is None and not spec.marks, _PANELS_SIDE)
            self.panels = Panels(request, plot.scenes, col)
        self.points = self.panels.points
        count = len(self.panels.names)
        self._width = round(_PANELS_SIDE / math.sqrt(count)) if count else REFERENCE_WIDTH
        #: The scenes that the search scores: those of the whole plot, or of its fullest panel.
        self.scenes = self.panels.searched
        self._spaces: Recent[ScoredSpace] = Recent(_SPACES_KEPT)

    @cached_property
    def clusters(self) -> ClusterProfile:
        """The one result behind the count and the colours, which no change of design moves."""
        x, y = self.columns["x"], self.columns["y"]
        return cluster_profile(self.table.table, x=x, y=y, **cluster_axes(self.spec))

    def _scenes_for(self, goal: Goal) -> PlotScenes:
        """The scenes under the goal's preset, which has its own rule for outliers."""
        return self._published if goal.preset == "published" else self.scenes

    @cached_property
    def _published(self) -> PlotScenes:
        return PlotScenes(self.scenes.points, "published")

    def resolve(self, goal: Goal) -> tuple[ResolvedTask, DesignSpace]:
        free_aspect = self.spec.view == "auto" and self.spec.col is None
        return goal.resolve(self.scenes, self._width, free_aspect)

    def about(self, goal: Goal) -> dict[str, Any]:
        """The axes, and the task's weights and extents. It warns as `percmetric.optimize` does."""
        task, space = self.resolve(goal)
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
            "weights": task.objective.weights,
            "terms": {name: term.about for name, term in task.objective.terms.items()},
            "extents": {n: (min(getattr(space, n)), max(getattr(space, n))) for n in RANGED},
        }

    def same_window(self, other: "OpenPlot", window: Sequence[float]) -> list[float] | None:
        """The left, right, bottom and top here that show the values of `other`'s `window`."""
        ends: list[float] = []
        for letter, (low, high) in zip(LETTERS, (window[:2], window[2:]), strict=True):
            own, theirs = (getattr(plot.points, f"{letter}axis") for plot in (self, other))
            with np.errstate(all="ignore"):
                found = (low, high) if own == theirs else own.to_unit(theirs.to_data([low, high]))
            # Where a log axis cannot follow below 0, the window ends with the points.
            ends += np.nan_to_num(found, nan=own.reverse, neginf=0, posinf=1).tolist()
        return ends if ends[0] < ends[1] and ends[2] < ends[3] else None

    @cached_property
    def rulers(self) -> TickLabels:
        return TickLabels(self.points)

    @cached_property
    def default(self) -> tuple[bytes, int]:
        is_auto = self.spec.view == "auto"
        return default_picture(on_plain_axes(self.points) if is_auto else self.points)

    def _scored(self, goal: Goal) -> tuple[Objective, ScoredSpace]:
        task, space = self.resolve(goal)
        return task.objective, self._spaces.get(
            (space, goal.clusters, goal.preset),
            lambda: ScoredSpace(self._scenes_for(goal), space, self._width),
        )

    def _chosen(self, goal: Goal, job: Job) -> dict[str, Any]:
        (task, space), progress = self.resolve(goal), job.stage("Finding the best design")
        scenes = self._scenes_for(goal)
        found = choose_design(scenes, task, self._width, space=space, progress=progress)
        return asdict(found.design)

    def best(self, goal: Goal, job: Job) -> dict[str, Any]:
        """The best design alone, which is all that a page needs until it shows the others."""
        objective, scored = self._scored(goal)
        if scored.lacks(objective.weighted):
            return self._chosen(goal, job)
        return asdict(scored.top(objective, 1)[0][2])

    def search(self, goal: Goal, job: Job) -> dict[str, Any]:
        """Show the best design as soon as it is known, then score all the others."""
        objective, scored = self._scored(goal)
        if scored.designs.empty:
            job.show(self._chosen(goal, job))
        scored.fill(objective, job.stage("Scoring every design"))
        return _ranked(objective, scored)

    def rerank(self, goal: Goal) -> dict[str, Any] | None:
        """Rank the designs from cached terms, or return None if a term is not yet computed."""
        objective, scored = self._scored(goal)
        return None if scored.lacks(objective.weighted) else _ranked(objective, scored)

    def measure(self, goal: Goal, design: Design, screen: Screen | None = None) -> dict[str, Any]:
        objective, drawn = self.resolve(goal)[0].objective, self.panels.scenes.scene(design)
        terms = objective.values(self._scenes_for(goal).batch(design), needed(objective))
        return {
            "cost": objective.cost(terms),
            "terms": terms,
            **self.panels.remarks(design, screen),
            "legend": legend(drawn, design),
            "classes": [name for name in self.points.classes if name != MISSING_CLASS],
            "marks": self.panels.key(design, screen),
            "scale": colour_scale(self.points),
            "why": explanation(self.spec, self.points, design, self._loadings()),
        }

    def _loadings(self) -> Any:
        return self.table.projection(self.spec.hue, None)[0].loadings if self.spec.project else None

    def _profile(self, goal: Goal, design: Design) -> ClusterProfile:
        own = density_profile(self.scenes.scene(design), design, check_counts(goal.clusters))
        return replace(own, count=self.clusters.count)

    def thresholds(self, goal: Goal, design: Design) -> tuple[bytes, ClusterProfile]:
        """The design's threshold plot, with the best design's curve too if that is another."""
        objective, scored = self._scored(goal)
        curves = {"this design": self._profile(goal, design)}
        best = design if scored.lacks(objective.weighted) else scored.top(objective, 1)[0][2]
        if best != design:
            curves["best design"] = self._profile(goal, best)
        return threshold_picture(curves), curves["this design"]


def _ranked(objective: Objective, scored: ScoredSpace) -> dict[str, Any]:
    best = [
        {"place": place, "cost": cost, "design": asdict(design), "words": design_label(design)}
        for place, cost, design in scored.top(objective, BEST_SHOWN)
    ]
    return {"count": len(scored.designs), "best": best}


def _explain_axes(spec: PlotSpec, points: Points) -> str:
    stated = spec.xscale, spec.yscale
    chosen = [
        axis
        for axis, scale in zip((points.xaxis, points.yaxis), stated, strict=True)
        if scale is None and axis.scale != "linear"
    ]
    parts = []
    if chosen:
        names = " and ".join(shown(axis.name, _LONGEST_NAME) for axis in chosen)
        kind = "log" if all(axis.scale == "log" for axis in chosen) else "log-like"
        axes = f"{kind} axes spread" if len(chosen) > 1 else f"a {kind} axis spreads"
        parts.append(f"{axes} out the crowded small values of {names}")
    if points.clipped:
        far = counted(points.clipped, "far point")
        stand = "stands" if points.clipped == 1 else "stand"
        parts.append(f"{far} {stand} at the edge, so the rest have room")
    if points.jittered and spec.jitter is None:
        parts.append("jitter parts the points that share a value")
    if parts:
        return ", and ".join(parts)
    if any(stated) or spec.xlim or spec.ylim:
        return "the axes are as you set them"
    return "the axes are plain" if spec.view == "plain" else "plain axes suit these columns"


def _explain_projection(loadings: pd.DataFrame) -> str:
    x, y = (
        " and ".join(
            shown(str(name), _LONGEST_NAME) for name in weights.abs().nlargest(_COLUMNS_NAMED).index
        )
        for _, weights in loadings.items()
    )
    return f"this blend of all columns (across, mostly {x}; up, mostly {y}) parts the groups best"


def _explain_markers(points: Points, design: Design) -> str:
    size = "small" if design.size < 8 else "medium" if design.size < 14 else "large"
    count = counted(points.n, "point")
    if design.highlight:
        return "outliers are drawn on top, in their own colour"
    if design.ramp == "blend" and design.floor <= design.opacity:
        kind = "solid" if design.opacity > 0.9 else "see-through"
        return f"{size}, {kind} markers show each of the {count}"
    return f"{size} markers are shaded, so that darker means more of the {count}"


def explanation(
    spec: PlotSpec, points: Points, design: Design, loadings: pd.DataFrame | None
) -> str:
    axes = _explain_axes(spec, points) if loadings is None else _explain_projection(loadings)
    return f"{axes[0].upper()}{axes[1:]}; {_explain_markers(points, design)}."
