"""Gradient-guided search: descend the smooth cost from several starts, then rescore exactly.

The smooth cost has local minima and only approximates the exact one. So the weaker runs are
dropped in rounds, and the ends of the best are scored, with their neighbours, by the exact terms.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd

from percmetric._parallel import Progress, thread_map
from percmetric.measures import LONE_DARKNESS, lone_darkness, sharpness
from percmetric.nn import PerceptualCost, one_thread
from percmetric.raster import PARAMETERS, Design, DesignSpace, geometries, ink_depth
from percmetric.search._descent import Bounds, Run
from percmetric.search._exhaustive import design_at
from percmetric.search._objective import Objective
from percmetric.search._rescoring import rescore
from percmetric.search._scenes import PlotScenes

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
_FLOOR_ROOM = 1.02
#: Few discrete choices share about this many starts; many get two each.
_RUNS = 12
#: (runs kept, steps that each takes) in each round. Every run takes one step before the first.
ROUNDS = ((5, 3), (3, 3), (2, 4))
_FINALISTS = 3
#: Runs that step side by side, each on a core. Each may hold the counts of its own sample.
_AT_ONCE = 6
#: The smooth cost looks at about this many pixels across.
_SAMPLES_ACROSS = 250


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
        position[-1] = _FLOOR_ROOM * needed / ink_depth(scenes.whole, ramp)
        runs.append(Run(replace(choice, ramp=ramp), within, within.clip(position)))
    return runs


def _choice(run: Run) -> Design:
    """What decides the points and the marker that a run draws."""
    return replace(run.template, ramp="blend")


def _ranked(runs: list[Run], each_ramp_first: bool = False) -> list[Run]:
    """The runs, best first. A start says little of its ramp, so each ramp's best may go ahead."""
    ranked = sorted(runs, key=lambda run: run.best[1])
    leading = [run for run in ranked if each_ramp_first and _choice(run) == _choice(ranked[0])]
    ahead = {run.template.ramp: run for run in reversed(leading)}
    return sorted(ranked, key=lambda run: ahead.get(run.template.ramp) is not run)


def _descend(
    scenes: PlotScenes, objective: Objective, runs: list[Run], progress: Progress | None
) -> None:
    @lru_cache(maxsize=_AT_ONCE)
    def cost_of(choice: Design) -> PerceptualCost:
        return PerceptualCost(
            scenes.scene(choice), objective.weights, width=choice.width, shape=choice.shape,
            highlight=choice.highlight, stride=min(max(choice.width // _SAMPLES_ACROSS, 1), 8),
            model=objective.model, clusters=objective.clusters,
        )  # fmt: skip

    rounds = [(len(runs), 1), *ROUNDS]
    done, total = 0, sum(min(kept, len(runs)) * steps for kept, steps in rounds)
    for kept, steps in rounds:
        if done:
            runs = _ranked(runs, each_ramp_first=done == rounds[0][0])[:kept]
        for _, start in product(range(steps), range(0, len(runs), _AT_ONCE)):
            wave = [(run, cost_of(_choice(run))) for run in runs[start : start + _AT_ONCE]]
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
    objective = replace(objective, weights={n: objective.weights[n] for n in objective.weighted})
    runs = _starts(scenes, space, width, seed)
    with one_thread():
        _descend(scenes, objective, runs, progress)
    finalists = [run.best[0] for run in _ranked(runs)[:_FINALISTS]]
    path = [
        {
            "run": i,
            "step": step,
            **{n: getattr(design, n) for n in PARAMETERS.values()},
            "smooth_cost": cost,
        }
        for i, run in enumerate(runs)
        for step, (design, cost) in enumerate(run.visited)
    ]
    candidates = rescore(scenes, objective, space, finalists)
    return design_at(candidates, 0, finalists[0]), candidates, pd.DataFrame(path)
