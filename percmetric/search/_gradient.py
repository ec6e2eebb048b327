"""Gradient-guided search: descend the smooth cost from several starts, then rescore exactly.

The smooth cost has local minima and only approximates the exact one, which is rough because a
marker grows by whole pixels. So the weaker runs are dropped in rounds, and the ends of the best are
scored, with their neighbours, by the exact terms.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd
import torch
from numpy.typing import NDArray

from percmetric._parallel import Progress, thread_map
from percmetric.measures import LONE_DARKNESS, lone_darkness, sharpness
from percmetric.nn import PerceptualCost, one_thread
from percmetric.raster import PARAMETERS, Design, DesignSpace, Shading, geometries, ink_depth
from percmetric.search._exhaustive import design_at, search_exhaustively
from percmetric.search._objective import Objective
from percmetric.search._scenes import PlotScenes

Vector = NDArray[np.float64]

#: The continuous parameters. They move on a log scale.
FREE = ("size", "opacity", "aspect", "floor")
#: First steps. Each then grows while its gradient keeps its sign, and shrinks when that flips
#: (resilient propagation), so plateaus and cliffs of the cost need no learning rate.
_FIRST_STEPS = np.array([0.2, 0.6, 0.15, 0.03])
_STEP_GROWTH = 1.3
_STEP_SHRINKAGE = 0.5
_FINITE_DIFFERENCE = 1.001
# The local search at the end multiplies one parameter at a time by these factors.
_OPACITY_FACTORS = (0.6, 0.8, 1.25, 1.7)
_FLOOR_FACTORS = (0.97, 1.03)
_SIZE_FACTORS = (0.82, 1.22)
_ASPECT_FACTORS = (0.75, 1.33)
_OTHER_RAMP_OPACITY_FACTORS = (0.25, 0.5, 1, 1.5, 3)
_NO_FLOOR_OPACITY_FACTORS = (1, 1.04, 1.2)
_MAX_LOCAL_MOVES = 4
#: Starts, as shares of the way through the bounds of size, opacity and aspect.
_STARTS = (
    (0.7, 0.82, 0.6),
    (0.7, 0.12, 0.6),
    (0.4, 0.46, 0.9),
    (0.05, 0.7, 0.9),
    (0.95, 0.1, 0.9),
    (0.95, 0.9, 0.2),
    (0.05, 0.1, 0.2),
    (0.2, 0.6, 0.1),
    (0.95, 0.6, 0.9),
)
#: A floor starts a little above what a lone point needs.
_FLOOR_MARGIN = 1.02
#: About this many runs are divided among the discrete choices, with at least two for each.
_RUNS = 12
#: (runs kept, steps that each takes) in each round. Every run takes one step before the first.
ROUNDS = ((5, 3), (3, 3), (2, 4))
_FINALISTS = 3
#: This bounds memory, since each run may hold the counts of its own sample.
_PARALLEL_RUNS = 6
_SMOOTH_COST_WIDTH = 250


@dataclass(frozen=True)
class Bounds:
    low: Vector
    high: Vector

    @classmethod
    def of(cls, space: DesignSpace) -> "Bounds":
        listed = (space.sizes, space.opacities, space.aspects, space.floors)
        return cls(*(np.array([end(values) for values in listed]) for end in (min, max)))

    def without_floor(self) -> "Bounds":
        return Bounds(self.low, np.append(self.high[:-1], 0))

    def at(self, shares: Vector) -> Vector:
        """The parameters at some shares of the way between the bounds; for the floor, linearly."""
        logged = self.low[:-1] * (self.high[:-1] / self.low[:-1]) ** shares[:-1]
        return self.clip(np.append(logged, self.low[-1] + shares[-1] * (self.high - self.low)[-1]))

    def clip(self, values: Vector) -> Vector:
        return values.clip(self.low, self.high)


def floor_factor(old_size: float, size: float, width: int) -> float:
    """The change of floor that leaves a lone point looking as dark at another size.

    The cost has a narrow valley along this curve, which steps along the axes would stall in.
    """
    return sharpness(old_size, width) / sharpness(size, width)


@dataclass
class Run:
    """A descent from one start. `template` holds the discrete choices."""

    template: Design
    bounds: Bounds
    position: Vector
    steps: Vector = field(default_factory=_FIRST_STEPS.copy)
    signs: Vector = field(default_factory=lambda: np.zeros(len(FREE)))
    #: Each design visited, with its smooth cost.
    visited: list[tuple[Design, float]] = field(default_factory=list)

    @property
    def best(self) -> tuple[Design, float]:
        return min(self.visited, key=lambda each: each[1])

    def design(self, position: Vector) -> Design:
        return replace(self.template, **dict(zip(FREE, position.tolist(), strict=True)))

    def advance(self, cost: PerceptualCost) -> None:
        """Score the present position, and step down its gradient."""
        with torch.inference_mode(False), torch.enable_grad():
            given = torch.tensor(self.position, requires_grad=True)
            # A fixed parameter is cut from the graph, which spares its share of the backward pass.
            movable = self.bounds.low < self.bounds.high
            parts = [p if free else p.detach() for p, free in zip(given, movable, strict=True)]
            value = cost(*parts, ramp=self.template.ramp)
            if value.requires_grad:
                value.backward(inputs=[given])
        self.visited.append((self.design(self.position), float(value.detach())))
        slopes = np.zeros(len(FREE)) if given.grad is None else given.grad.numpy() * self.position
        size, width = self.position[0], self.template.width
        if self.bounds.low[-1] < self.position[-1] < self.bounds.high[-1]:
            nudged = floor_factor(size, size * _FINITE_DIFFERENCE, width)
            slopes[0] += slopes[-1] * math.log(nudged, _FINITE_DIFFERENCE)
        signs = np.sign(slopes)
        agreement, self.signs = signs * self.signs, signs
        self.steps[agreement > 0] *= _STEP_GROWTH
        self.steps[agreement < 0] *= _STEP_SHRINKAGE
        moved = self.position * np.exp(-signs * self.steps)
        moved[-1] *= floor_factor(size, self.bounds.clip(moved)[0], width)
        self.position = self.bounds.clip(moved)
        # At a bound, the step must not grow while it is held there.
        self.signs[self.position != moved] = 0


def _adjusted(design: Design, bounds: Bounds, **factors: float) -> Design:
    """Scale some parameters, round to three significant digits, and clip to the bounds."""
    values = [float(f"{getattr(design, name) * factors.get(name, 1):.3g}") for name in FREE]
    tidy: dict[str, Any] = dict(zip(FREE, bounds.clip(np.array(values)).tolist(), strict=True))
    if tidy["floor"] <= tidy["opacity"]:
        tidy["floor"] = 0.0
    return replace(design, **tidy)


def _resized(design: Design, size: float, bounds: Bounds) -> list[Design]:
    """Resize the design three ways: keeping its opacity, keeping its total ink, and in between."""
    floor, other = floor_factor(design.size, size, design.width), replace(design, size=size)
    factors = [(design.size / size) ** power for power in (0, 1, 2)]
    return [_adjusted(other, bounds, floor=floor, opacity=factor) for factor in factors]


def rescore(
    scenes: PlotScenes, objective: Objective, space: DesignSpace, finalists: list[Design]
) -> pd.DataFrame:
    """Score the finalists and their neighbours by the exact cost, and return them best first."""
    bounds = Bounds.of(space)
    seen: set[Design] = set()

    def score_one_cover(designs: list[Design]) -> pd.DataFrame:
        shadings = tuple(Shading.of(each) for each in designs)
        return search_exhaustively(scenes, objective, designs[:1], shadings, prune=False)

    def score(designs: Iterable[Design]) -> list[pd.DataFrame]:
        fresh = [design for design in dict.fromkeys(designs) if design not in seen]
        seen.update(fresh)
        covers = groupby(fresh, lambda design: replace(design, **Shading(1)._asdict()))
        return thread_map(score_one_cover, [list(group) for _, group in covers])

    def listed(size: float) -> float:
        """The space's own sizes tend to be good ones, such as those of round discs."""
        return min(space.sizes, key=lambda each: abs(each - size))

    scored = score(
        design
        for end in finalists
        for size in (end.size, listed(end.size))
        for design in _resized(end, size, bounds)
    )
    # No gradient leads to a rim, so solid markers are simply tried.
    scored += score(d for d in geometries(space, finalists[0].width, finalists[0].seed) if d.rim)
    for moves in range(_MAX_LOCAL_MOVES + 1):
        candidates = pd.concat(scored).sort_values("cost", kind="stable", ignore_index=True)
        best = design_at(candidates, 0, finalists[0])
        lone = max(best.floor, best.opacity)
        neighbours = [
            *(_adjusted(best, bounds, opacity=factor) for factor in _OPACITY_FACTORS),
            *(_adjusted(best, bounds, floor=factor) for factor in _FLOOR_FACTORS),
            *(
                _adjusted(replace(best, ramp=ramp), bounds, opacity=factor)
                for ramp in space.ramps
                if ramp != best.ramp
                for factor in _OTHER_RAMP_OPACITY_FACTORS
            ),
            *(
                _adjusted(replace(best, ramp=ramp, opacity=lone, floor=0), bounds, opacity=factor)
                for ramp in space.ramps
                for factor in _NO_FLOOR_OPACITY_FACTORS
            ),
            *(_adjusted(best, bounds, aspect=factor) for factor in _ASPECT_FACTORS),
            *(d for f in _SIZE_FACTORS for d in _resized(best, listed(f * best.size), bounds)),
        ]
        if moves == _MAX_LOCAL_MOVES or not (more := score(neighbours)):
            break
        scored += more
    return candidates


def _starts(scenes: PlotScenes, space: DesignSpace, width: int, seed: int) -> list[Run]:
    """Runs for every discrete choice. Whether there is a floor at all is one such choice."""
    bounds = Bounds.of(space)
    choices = geometries(
        replace(space, sizes=space.sizes[:1], aspects=space.aspects[:1], rims=(0.0,)), width, seed
    )
    kinds = [(ramp, bounds) for ramp in space.ramps]
    if "blend" in space.ramps and bounds.low[-1] == 0 < bounds.high[-1]:
        kinds.append(("blend", bounds.without_floor()))
    starts = _STARTS[: max(2, _RUNS // (len(choices) * len(kinds)))]
    runs = []
    for choice, (ramp, within), start in product(choices, kinds, starts):
        position = within.at(np.array([*start, 0]))
        needed = LONE_DARKNESS / lone_darkness(scenes.whole) / sharpness(position[0], width)
        position[-1] = _FLOOR_MARGIN * needed / ink_depth(scenes.whole, ramp)
        runs.append(Run(replace(choice, ramp=ramp), within, within.clip(position)))
    return runs


def _choice(run: Run) -> Design:
    """What decides the points and the marker that a run draws."""
    return replace(run.template, ramp="blend")


def _ranked(runs: list[Run], each_ramp_first: bool = False) -> list[Run]:
    """Sort the runs, best first. With `each_ramp_first`, the best run of each ramp goes ahead."""
    ranked = sorted(runs, key=lambda run: run.best[1])
    leading = [run for run in ranked if each_ramp_first and _choice(run) == _choice(ranked[0])]
    ahead = {run.template.ramp: run for run in reversed(leading)}
    return sorted(ranked, key=lambda run: ahead.get(run.template.ramp) is not run)


def _descend(
    scenes: PlotScenes, objective: Objective, runs: list[Run], progress: Progress | None
) -> None:
    @lru_cache(maxsize=_PARALLEL_RUNS)
    def cost_of(choice: Design) -> PerceptualCost:
        return PerceptualCost(
            scenes.scene(choice), objective.weights, width=choice.width, shape=choice.shape,
            highlight=choice.highlight, stride=min(max(choice.width // _SMOOTH_COST_WIDTH, 1), 8),
            model=objective.model, clusters=objective.clusters, terms=objective.own,
        )  # fmt: skip

    rounds = [(len(runs), 1), *ROUNDS]
    done, total = 0, sum(min(kept, len(runs)) * steps for kept, steps in rounds)
    for kept, steps in rounds:
        if done:
            runs = _ranked(runs, each_ramp_first=done == rounds[0][0])[:kept]
        for _, start in product(range(steps), range(0, len(runs), _PARALLEL_RUNS)):
            wave = [(run, cost_of(_choice(run))) for run in runs[start : start + _PARALLEL_RUNS]]
            thread_map(lambda each: each[0].advance(each[1]), wave)
            done += len(wave)
            if progress:
                progress(done, total)


def search_by_gradient(
    scenes: PlotScenes,
    objective: Objective,
    space: DesignSpace,
    width: int,
    seed: int,
    progress: Progress | None = None,
) -> tuple[Design, pd.DataFrame, pd.DataFrame]:
    """The best design; those scored exactly, best first; and each step, with its smooth cost."""
    weights = {n: objective.weights[n] for n in objective.weighted}
    own = {name: term for name, term in (objective.own or {}).items() if name in weights}
    objective = replace(objective, weights=weights, own=own)
    runs = _starts(scenes, space, width, seed)
    with one_thread():
        _descend(scenes, objective, runs, progress)
    finalists = [run.best[0] for run in _ranked(runs)[:_FINALISTS]]
    path = [
        {"run": i, "step": step}
        | {n: getattr(design, n) for n in PARAMETERS.values()}
        | {"smooth_cost": cost}
        for i, run in enumerate(runs)
        for step, (design, cost) in enumerate(run.visited)
    ]
    candidates = rescore(scenes, objective, space, finalists)
    return design_at(candidates, 0, finalists[0]), candidates, pd.DataFrame(path)
