"""Gradient-guided search: descend the smooth cost from several starts, then rescore exactly.

The smooth cost has local minima and only approximates the exact one. So the weaker runs are
dropped in rounds, and the ends of the best are scored, with their neighbours, by the exact terms.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from percmetric._parallel import Progress, thread_map
from percmetric.measures._legibility_terms import LONE_DARKNESS, lone_darkness, sharpness
from percmetric.nn._cost import PerceptualCost
from percmetric.raster._design import Design
from percmetric.raster._ink import Tone
from percmetric.raster._space import PARAMETERS, DesignSpace, geometries
from percmetric.search._descent import FREE, Bounds, Run, floor_factor
from percmetric.search._exhaustive import design_at, search_exhaustively
from percmetric.search._objective import Objective
from percmetric.search._subject import Subject

#: Starts, as shares of the way through the bounds of size, opacity and aspect.
_STARTS = (
    (0.55, 0.8, 0.6),
    (0.55, 0.3, 0.6),
    (0.15, 0.6, 0.9),
    (0.9, 0.15, 0.9),
    (0.9, 0.9, 0.2),
    (0.1, 0.1, 0.2),
)
#: A floor starts a little above what a lone point needs.
_FLOOR_ROOM = 1.02
_RUNS = 6
#: (runs kept, steps that each takes) in each round. Every run takes one step before the first.
ROUNDS = ((6, 3), (3, 4), (2, 4))
_FINALISTS = 3
#: The smooth cost looks at about this many pixels across.
_SAMPLES_ACROSS = 500
#: The neighbours of the best finalist that are scored too: factors on its opacity and its floor.
_OPACITY_FACTORS, _FLOOR_FACTORS = (0.6, 0.8, 1, 1.25, 1.7), (0.98, 1, 1.03)


def _starts(subject: Subject, space: DesignSpace, width: int, seed: int) -> list[Run]:
    """Runs for every discrete choice. Whether there is a floor at all is one such choice."""
    bounds = Bounds.of(space)
    choices = geometries(
        replace(space, sizes=space.sizes[:1], aspects=space.aspects[:1]), width, seed
    )
    kinds = [(ramp, bounds) for ramp in space.ramps]
    if "blend" in space.ramps and bounds.low[-1] == 0 < bounds.high[-1]:
        kinds.append(("blend", bounds.without_floor()))
    starts = _STARTS[: max(2, _RUNS // (len(choices) * len(kinds)))]
    runs = []
    for choice, (ramp, within), start in product(choices, kinds, starts):
        position = within.at(np.array([*start, 0]))
        needed = LONE_DARKNESS / lone_darkness(subject.whole) / sharpness(position[0], width)
        position[-1] = _FLOOR_ROOM * needed
        runs.append(Run(replace(choice, ramp=ramp), within, within.clip(position)))
    return runs


def _descend(
    subject: Subject, objective: Objective, runs: list[Run], progress: Progress | None
) -> None:
    @lru_cache(maxsize=ROUNDS[0][0])
    def cost_of(choice: Design) -> PerceptualCost:
        return PerceptualCost(
            subject.scene(choice), objective.weights, width=choice.width, shape=choice.shape,
            highlight=choice.highlight, stride=min(max(choice.width // _SAMPLES_ACROSS, 1), 8),
            model=objective.model, clusters=objective.clusters,
        )  # fmt: skip

    rounds = [(len(runs), 1), *ROUNDS]
    done, total = 0, sum(min(kept, len(runs)) * steps for kept, steps in rounds)
    for kept, steps in rounds:
        if done:
            runs = sorted(runs, key=lambda run: run.best[1])[:kept]
        for run, _ in product(runs, range(steps)):
            run.advance(cost_of(replace(run.template, ramp="blend")))
            done += 1
            if progress:
                progress(done, total)


def _tidy(design: Design, bounds: Bounds, **factors: float) -> Design:
    """The design with some parameters scaled, in three digits, and within the bounds."""
    values = [float(f"{getattr(design, name) * factors.get(name, 1):.3g}") for name in FREE]
    tidy: dict[str, Any] = dict(zip(FREE, bounds.clip(np.array(values)).tolist(), strict=True))
    if tidy["floor"] <= tidy["opacity"]:
        tidy["floor"] = 0.0
    return replace(design, **tidy)


def _around(value: float, listed: Iterable[float]) -> set[float]:
    """`value`, and the listed values next below and above it."""
    below = max((each for each in listed if each <= value), default=value)
    return {below, value, min((each for each in listed if each >= value), default=value)}


def _rescore(
    subject: Subject, objective: Objective, space: DesignSpace, runs: list[Run]
) -> pd.DataFrame:
    """Score the best runs' ends at the sizes around them, then the winner at the tones around."""
    bounds = Bounds.of(space)

    def score(nearby: list[Design]) -> pd.DataFrame:
        tones = tuple(dict.fromkeys(Tone.of(each) for each in nearby))
        return search_exhaustively(subject, objective, nearby[:1], tones, prune=False)

    def resized(design: Design, size: float) -> list[Design]:
        """The design at another size, with the same opacity, and with the same ink in all."""
        floor, other = floor_factor(design.size, size, design.width), replace(design, size=size)
        return [
            _tidy(other, bounds, floor=floor, opacity=o) for o in (1, (design.size / size) ** 2)
        ]

    finalists = [run.best[0] for run in sorted(runs, key=lambda run: run.best[1])[:_FINALISTS]]
    batches = [
        resized(end, size) for end in finalists for size in sorted(_around(end.size, space.sizes))
    ]
    ends = pd.concat(thread_map(score, batches)).sort_values("cost", kind="stable")
    best = design_at(ends, 0, finalists[0])
    factors = product(_OPACITY_FACTORS, _FLOOR_FACTORS)
    polished = score([_tidy(best, bounds, opacity=o, floor=f) for o, f in factors])
    candidates = pd.concat([ends, polished]).drop_duplicates(list(PARAMETERS.values()))
    return candidates.sort_values("cost", kind="stable", ignore_index=True)


def search_by_gradient(
    subject: Subject,
    objective: Objective,
    space: DesignSpace,
    width: int,
    seed: int,
    progress: Progress | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The designs scored exactly, best first; and each step of each run, with its smooth cost."""
    objective = replace(objective, weights={n: objective.weights[n] for n in objective.weighted})
    runs = _starts(subject, space, width, seed)
    _descend(subject, objective, runs, progress)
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
    return _rescore(subject, objective, space, runs), pd.DataFrame(path)
