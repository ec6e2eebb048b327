"""Exhaustive search, with pruning that keeps the optimum; and its ranking of the designs.

Terms lie in [0, 1], so the cheap ones bound the cost from below. A design whose bound is over the
best cost so far cannot win, and its costlier terms are never computed. A user's function or module
has no such bounds, so it is computed first, for every design.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._parallel import Progress, thread_map
from percmetric.measures import DesignBatch, Stage
from percmetric.raster import (
    EQUALISED,
    PARAMETERS,
    Design,
    DesignSpace,
    Grid,
    Shading,
    geometries,
    shadings,
)
from percmetric.search._objective import Objective
from percmetric.search._scenes import PlotScenes

#: Room for rounding, so that a bound never cuts a design that ties with the best.
_SLACK = 1e-9
#: Covers are scored in waves that share the best cost only at their ends, so the candidates do not
#: depend on the number of cores. The first waves are short, to find a bound early.
_FIRST_WAVE = 2
_LONGEST_WAVE = 32
_TONES_PER_BATCH = 512
# Designs look different if their marker sizes or their lone points' ink differ by at least this.
_DISTINCT_SIZE_RATIO = 1.45
_DISTINCT_INK_GAP = 0.4


class _Scored(NamedTuple):
    geometry: int
    shadings: NDArray[np.intp]
    values: dict[str, NDArray[np.float64]]


def _survivors(
    batch: DesignBatch, objective: Objective, names: Sequence[str], best: float
) -> tuple[NDArray[np.intp], dict[str, NDArray[np.float64]]]:
    """The batch's shadings that may cost `best` or less, and their terms."""
    terms, weights = [objective.terms[name] for name in names], objective.weights
    pruning = best < math.inf
    values: dict[str, NDArray[np.float64]] = {}
    # The least that each term can add to the cost, as far as is known.
    least = {name: np.full(len(batch), min(weights[name], 0.0)) for name in names}
    for stage in Stage:
        for term in terms:
            weight = weights[term.name]
            if term.stage_for(batch.stamp.design) == stage:
                values[term.name] = term(batch)
                least[term.name] = weight * values[term.name]
            elif stage == Stage.BOUNDS and term.least and weight > 0 and pruning:
                least[term.name] += weight * np.clip(term.least(batch), 0, 1)
        if len(values) == len(terms):
            break
        viable = np.sum(list(least.values()), axis=0) <= best + _SLACK
        if not viable.any():
            return batch.which[:0], dict.fromkeys(names, np.empty(0))
        if not viable.all():
            batch = batch.keep(viable)
            values, least = ({n: v[viable] for n, v in each.items()} for each in (values, least))
    return batch.which, values


def _waves(geometries: Sequence[Design]) -> Iterator[list[int]]:
    """Yield batches of indices into `geometries`. Solid markers come first, since they need no
    rendering, and then square plots, which tend to win and so prune the most."""
    if solid := [i for i, geometry in enumerate(geometries) if geometry.rim]:
        yield solid
    blended = (i for i, geometry in enumerate(geometries) if not geometry.rim)

    def counts_of(i: int) -> tuple[str | None, float, float]:
        return geometries[i].sampler, geometries[i].rate, geometries[i].aspect

    groups = [list(group) for _, group in groupby(blended, counts_of)]
    groups.sort(key=lambda group: abs(math.log(geometries[group[0]].aspect)))
    length, wave = _FIRST_WAVE, []
    for group in groups:
        # Coarse to fine through the sizes: every eighth, then every fourth, and so on.
        for _, i in sorted(enumerate(group), key=lambda each: -math.gcd(each[0] + 4, 8)):
            wave.append(i)
            if len(wave) == length:
                yield wave
                length, wave = min(2 * length, _LONGEST_WAVE), []
    if wave:
        yield wave


def search_exhaustively(
    scenes: PlotScenes,
    objective: Objective,
    geometries: Sequence[Design],
    shadings: tuple[Shading, ...],
    *,
    prune: bool = True,
    margin: float = 0.0,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Every geometry under every shading, best first, less those pruned.

    Pruning keeps every design within `margin` of the best cost. Without it, terms of weight 0 are
    computed too. Ties keep the space's order.
    """
    names = objective.weighted if prune else list(objective.weights)
    waves = list(_waves(geometries))
    if scenes.points.stream is not None:
        scenes.whole.prepare(Grid.of(geometries[i]) for wave in waves for i in wave)

    every = [
        (start, start + _TONES_PER_BATCH) for start in range(0, len(shadings), _TONES_PER_BATCH)
    ]
    opaque = [(at, at + 1) for at, shading in enumerate(shadings) if shading.opacity == 1]

    def score(geometry: int, best: float) -> list[_Scored]:
        stamp = scenes.batch(geometries[geometry]).stamp
        scored = []
        for start, stop in opaque if stamp.design.rim else every:
            batch = DesignBatch(stamp, shadings[start:stop])
            kept, values = _survivors(batch, objective, names, best)
            scored.append(_Scored(geometry, start + kept, values))
        return scored

    found: list[_Scored] = []
    best, done = math.inf, 0
    for wave in waves:
        # Solid markers take less time to score than starting a thread does.
        spread: Any = map if geometries[wave[0]].rim else thread_map
        fresh = [each for some in spread(partial(score, best=best + margin), wave) for each in some]
        found += fresh
        if prune:
            best = min(objective.cost(each.values).min(initial=best) for each in fresh)
        done += len(wave)
        if progress:
            progress(done * len(shadings), len(geometries) * len(shadings))

    found.sort(key=lambda each: each.geometry)
    geometry = np.concatenate([np.full(len(each.shadings), each.geometry) for each in found])
    shading = np.concatenate([each.shadings for each in found])
    columns = {
        name: np.array([getattr(t, name) for t in shadings])[shading]
        if name in Shading._fields
        else np.array([getattr(g, name) for g in geometries])[geometry]
        for name in PARAMETERS.values()
    }
    values = {name: np.concatenate([each.values[name] for each in found]) for name in names}
    ranking = pd.DataFrame({**columns, "cost": objective.cost(values), **values})
    return ranking.sort_values("cost", kind="stable", ignore_index=True)


def design_at(candidates: pd.DataFrame, row: int, like: Design) -> Design:
    """The design in a row of the candidates, with the width and the seed of `like`."""
    given = {name: candidates[name].iloc[row] for name in PARAMETERS.values()}
    if not isinstance(given["sampler"], str):
        given["sampler"] = None
    return Design(**given, width=like.width, seed=like.seed)


def best_design(
    scenes: PlotScenes,
    objective: Objective,
    space: DesignSpace,
    width: int,
    seed: int = 0,
    **options: Any,
) -> tuple[Design, pd.DataFrame]:
    """The best design of a space, and the candidates; `options` as in `search_exhaustively`."""
    covers = geometries(space, width, seed)
    candidates = search_exhaustively(scenes, objective, covers, shadings(space), **options)
    return design_at(candidates, 0, covers[0]), candidates


def distinct_places(ranking: pd.DataFrame, count: int, has_hue: bool = False) -> list[int]:
    """The positions of the best `count` designs that look different, padded with the next best."""
    size = np.log(ranking["size"].to_numpy(float))
    lone = np.maximum(ranking["floor"].to_numpy(float), ranking["opacity"].to_numpy(float))
    equalised = (ranking["ramp"] == EQUALISED).to_numpy() & (not has_hue)  # its own colours
    others = ranking[["sampler", "aspect", "shape", "rim"]]
    kind = 2 * others.groupby(list(others), dropna=False).ngroup().to_numpy() + equalised
    fresh, places = np.ones(len(ranking), bool), list[int]()
    while len(places) < count and fresh.any():
        places.append(at := int(fresh.argmax()))
        fresh &= (
            (kind != kind[at])
            | (np.abs(size - size[at]) >= np.log(_DISTINCT_SIZE_RATIO))
            | (np.abs(lone - lone[at]) >= _DISTINCT_INK_GAP)
        )
    rest = [at for at in range(min(2 * count, len(ranking))) if at not in places]
    return sorted(places + rest[: count - len(places)])
