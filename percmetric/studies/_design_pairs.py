"""The pairs of a study of designs. They are planned to vary in every way that a taste can, and once
there are answers, most are chosen anew from among the designs that the raters may like best."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError
from percmetric.learning import SIDES, Choices, Floats, Record, feature_spreads, plausible_costs
from percmetric.measures import Stage, context_of, design_traits, features_of, invisibility
from percmetric.points import AS_LABELS, Points, load_points
from percmetric.raster import EQUALISED, PARAMETERS, Design, geometries, shadings
from percmetric.search import PlotScenes, ResolvedTask, design_at, search_exhaustively
from percmetric.studies._folder import PLOTS, CsvRow
from percmetric.studies._stimuli import (
    WIDTH,
    SourcedPlot,
    StimulusWriter,
    designed_picture,
    numbered,
    pair_row,
)

_PAIRS_PER_PLOT = 10
#: Every second plot shows only some of its rows, and at least this many.
_FEWEST_POINTS = 100
#: At most this many of a space's markers, and of its shadings, are scored.
_MOST_GEOMETRIES, _MOST_SHADINGS = 36, 200
#: A planned pair is the best of this many random ones. More would leave only the extremes.
_TRIES = 20
#: Solid markers have one shading where the others have over a hundred, so they get better odds.
_SOLID_ODDS = 15
#: Pairs stay as planned until there are this many answers, and every so many do after that.
_FIRST_PLANNED, _THEN_EVERY = 30, 8
_PLAUSIBLE_TASTES = 12
#: Two designs must differ in this share of their ink, or raters could only guess.
_MIN_INK_DIFFERENCE = 0.15


class DesignPool:
    """The visible designs of one of a study's plots. A design's files are named by its row."""

    def __init__(self, folder: Path, name: str, scored: pd.DataFrame) -> None:
        self._folder, self._name, self.scored = folder, name, scored
        size, opacity, floor, ink, rim = (
            scored[key].to_numpy(float) for key in ("size", "opacity", "floor", "ink", "rim")
        )
        equalised = (scored["ramp"] == EQUALISED).to_numpy(float)
        traits = design_traits(size / WIDTH, opacity, floor, ink, equalised, 1.0 * (rim > 0))
        self.features = features_of({**traits, **scored[["count", "crowding"]].iloc[0]})
        #: The task's own cost, as far as it is quick to compute.
        self.cost = scored[["cost"]].to_numpy(float)

    def first_distinct(
        self, pairs: Iterable[Sequence[int]], final_name: str
    ) -> tuple[Sequence[int], CsvRow] | None:
        """Write the first of some pairs of rows that can be told apart, and return its cells."""
        scenes, like = _scenes(self._folder, self._name), Design(1, 1, width=WIDTH)
        for pair in pairs:
            designs = [design_at(self.scored, row, like) for row in pair]
            a, b = (scenes.scene(design).ink(design) for design in designs)
            looks = {(design.ramp == EQUALISED, design.rim, design.aspect) for design in designs}
            if len(looks) > 1 or abs(a - b).sum() > _MIN_INK_DIFFERENCE * np.maximum(a, b).sum():
                writer, sides = StimulusWriter(self._folder, final_name), []
                for row, design in zip(pair, designs, strict=True):
                    picture = designed_picture(scenes.scene(design), design)
                    shown = writer.picture(name := f"{self._name}-{row}", picture)
                    sides.append({"": shown, "design": writer.design(name, design)})
                return pair, pair_row(*sides)
        return None


def _scenes(folder: Path, name: str) -> PlotScenes:
    """A study's plot, whose table holds its places in the picture."""
    table = pd.read_parquet(folder / PLOTS / f"{name}.parquet")
    points = load_points(table, x="x", y="y", hue=table.get("class"), colouring=AS_LABELS)
    return PlotScenes(
        replace(points, x=table["x"].to_numpy(copy=True), y=table["y"].to_numpy(copy=True))
    )


def _scored(scenes: PlotScenes, task: ResolvedTask, rng: np.random.Generator) -> pd.DataFrame:
    space, terms = task.space(scenes.points, WIDTH), task.objective.terms
    quick = {n: w for n, w in task.objective.weights.items() if terms[n].stage <= Stage.PROBES}
    covers, shades = geometries(space, WIDTH, 0), shadings(space)
    covers = [covers[i] for i in np.sort(rng.permutation(len(covers))[:_MOST_GEOMETRIES])]
    shades = tuple(shades[i] for i in np.sort(rng.permutation(len(shades))[:_MOST_SHADINGS]))
    objective = replace(task.objective, weights={"mean_ink": 0.0} | quick)
    scored = search_exhaustively(scenes, objective, covers, shades, prune=False)
    seen = invisibility(scenes.whole, scored["size"] / WIDTH, scored["mean_ink"]) <= 0
    scored = scored.assign(ink=scored["mean_ink"], **context_of(scenes.whole))[seen]
    return scored[[*PARAMETERS.values(), "cost", "ink", "count", "crowding"]].reset_index(drop=True)


def _thinned(points: Points, turn: int, rng: np.random.Generator) -> Points:
    """Some of the rows, so that even one table shows how a taste changes with their number."""
    if turn % 2 or len(points.x) <= _FEWEST_POINTS:
        return points
    way = turn / 2 * 0.382 % 1  # by the golden ratio, which spreads any number of turns evenly
    kept = round(_FEWEST_POINTS * (len(points.x) / _FEWEST_POINTS) ** way)
    ends = [end(unit) for unit in (points.x, points.y) for end in (np.argmin, np.argmax)]
    return points.take(np.union1d(ends, rng.permutation(len(points.x))[:kept]))


def design_trials(
    plots: Iterable[SourcedPlot],
    writer: StimulusWriter,
    pairs: int | None,
    rng: np.random.Generator,
    task: ResolvedTask,
) -> list[CsvRow]:
    """Plan trials that compare two designs of one plot. Each is the pair whose answer the earlier
    ones would leave most open."""
    pools = []
    for name, (source, points) in numbered(plots):
        table = writer.table(name, SourcedPlot(source, _thinned(points, int(name), rng)))
        scored = _scored(_scenes(writer.study, name), task, rng)
        scored.to_parquet(writer.study / PLOTS / f"{name}-designs.parquet", compression="zstd")
        shared = {f"{side}_source": source for side in SIDES} | {
            "table": table, "hue": "" if points.labels is None else "class",
            "task": next(iter(task.shares)), "chosen": "planned",
        }  # fmt: skip
        pools.append((DesignPool(writer.study, name, scored), shared))
    prior = feature_spreads() ** 2
    unknown, trials = np.diag(prior), list[CsvRow]()
    for turn in range(pairs or _PAIRS_PER_PLOT * len(pools) if pools else 0):
        pool, shared = pools[turn % len(pools)]
        # The rows are in the order of the default's cost, and its better designs are likelier.
        odds = np.geomspace(4, 1, len(pool.scored)) * np.where(pool.scored["rim"], _SOLID_ODDS, 1)
        tried = rng.choice(len(odds), (_TRIES, 2), p=odds / odds.sum())
        gaps = pool.features[tried[:, 0]] - pool.features[tried[:, 1]]
        order = np.argsort(-((gaps @ unknown) * gaps).sum(axis=1) / (gaps**2 @ prior + 0.5))
        if found := pool.first_distinct(tried[order], writer.name):
            gap = pool.features[found[0][0]] - pool.features[found[0][1]]
            told = unknown @ gap
            unknown = unknown - np.outer(told, told) / (gap @ told + gap**2 @ prior + 1)
            trials.append({**found[1], **shared})
    return trials


class PairChooser:
    """Chooses a running study's pairs from its answers, by Thompson sampling."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._folder, self._seed = folder, seed
        self._pools: dict[str, DesignPool] = {}

    def _find(self, cell: str) -> tuple[DesignPool, int]:
        name, row = PureWindowsPath(cell).stem.split("-")
        if name not in self._pools:
            scored = pd.read_parquet(self._folder / PLOTS / f"{name}-designs.parquet")
            self._pools[name] = DesignPool(self._folder, name, scored)
        return self._pools[name], int(row)

    def _choices(self, answers: Sequence[Record]) -> Choices:
        sides: list[list[Floats]] = []
        for side in SIDES:
            found = [self._find(answer(f"{side}_design")) for answer in answers]
            sides.append([np.append(pool.cost[row], pool.features[row]) for pool, row in found])
        gaps, share = np.subtract(sides[1], sides[0]), np.array([each.p_left() for each in answers])
        return Choices(gaps[:, :1], gaps[:, 1:], share, np.ones(len(share), np.intp))

    def improved(self, trial: CsvRow, rows: Sequence[CsvRow]) -> CsvRow:
        """A trial that nobody has seen, with two designs that plausible tastes disagree on."""
        if (
            trial.get("chosen") != "planned"
            or len(rows) < _FIRST_PLANNED
            or not len(rows) % _THEN_EVERY
        ):
            return trial
        try:
            return self._from_answers(trial, rows)
        except (PercmetricError, OSError, ValueError, LookupError):
            return trial  # files that were edited by hand still leave the plan

    def _from_answers(self, trial: CsvRow, rows: Sequence[CsvRow]) -> CsvRow:
        rng = np.random.default_rng([self._seed, len(rows)])
        answers = [each for row in rows if not (each := Record(0, row)).excluded]
        choices, (pool, _) = self._choices(answers), self._find(trial["left_design"])
        costs = np.hstack([pool.cost, pool.features]) @ plausible_costs(
            choices, _PLAUSIBLE_TASTES, rng
        )
        best = pd.unique(costs.argsort(axis=0)[[0, 3]].ravel())
        first, second = np.triu_indices(len(best), 1)
        order = np.argsort(-(costs[best[first]] - costs[best[second]]).var(axis=1))[:_TRIES]
        pairs = zip(best[first[order]], best[second[order]], strict=True)
        found = pool.first_distinct(pairs, self._folder.name)
        return {**trial, **found[1], "chosen": "from answers"} if found else trial
