"""Gradient search beside exhaustive search, and beside random search with as many evaluations.

Random search draws designs from the same bounds, and scores exactly as many as gradient search
scored in all, smoothly or exactly.

    python benchmarks/gradient.py quality [--data DATA] [--preset published] [--task T ...]
    python benchmarks/gradient.py time
"""

import argparse
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from corpus import Plot, real_plots
from timing import in_turn

import percmetric as pm
from percmetric.api.plotting import Result
from percmetric.measures import TASKS
from percmetric.raster import geometries
from percmetric.search._gradient import FREE, Bounds, Run

NEAR = 0.01


def random_search(found: Result, evaluations: int) -> float:
    rng, space, objective = np.random.default_rng(0), found.space, found._objective
    choices, bounds = geometries(space, found.design.width, 0), Bounds.of(space)
    costs = []
    for _ in range(evaluations):
        choice = replace(choices[rng.integers(len(choices))], ramp=str(rng.choice(space.ramps)))
        run = Run(choice, bounds, bounds.at(rng.random(len(FREE))))
        sheet = found._scenes.batch(run.design(run.position))
        costs.append(objective.cost(objective.values(sheet, objective.weighted)))
    return min(costs)


def compare(plot: Plot, task: str, preset: str) -> dict[str, object]:
    hue = plot.hue if task == "classes" else None
    search = partial(pm.optimize, plot.table, x="x", y="y", hue=hue, task=task, preset=preset)
    best, found = search(), search(search="gradient")
    gap = found.cost - best.cost
    random_gap = random_search(found, len(found.path) + len(found.candidates)) - best.cost
    return {
        "task": task,
        "within 0.01": gap <= NEAR,
        "mean gap": gap,
        "smooth": len(found.path),
        "exact": len(found.candidates),
        "share of space": len(found.candidates) / len(found.space),
        "random within": random_gap <= NEAR,
        "random gap": random_gap,
        "beats random": gap < random_gap,
    }


def quality(plots: list[Plot], tasks: list[str], preset: str) -> None:
    rows = []
    for task in tasks:
        for plot in plots:
            rows.append(compare(plot, task, preset))
            if not rows[-1]["within 0.01"]:
                print(f"{task}, {plot.name}: {rows[-1]['mean gap']:.3f} over", flush=True)
    table = pd.DataFrame(rows)
    means = table.groupby("task", sort=False).mean()
    means.loc["all"] = table.drop(columns="task").mean()
    print(f"{len(plots)} plots, preset {preset}\n{means.round(3).to_string()}")
    print(f"largest share of a space scored exactly: {table['share of space'].max():.3f}")


def finer(space: pm.DesignSpace) -> pm.DesignSpace:
    """The same bounds with ten times the designs: the root of ten as many sizes and opacities."""
    sizes, opacities = (
        np.geomspace(min(values), max(values), round(len(values) * 10**0.5))
        for values in (space.sizes, space.opacities)
    )
    return replace(space, sizes=sizes, opacities=opacities)


def times() -> None:
    search = partial(pm.optimize, pm.load_example("diamonds"), x="carat", y="price")
    cases = {
        "overview": {},
        "correlation": {"task": "correlation"},
        "classes": {"hue": "cut"},
        "published correlation": {"preset": "published"},
    }
    for name, options in list(cases.items()):
        cases[f"{name}, ten times finer"] = {**options, "space": finer(search(**options).space)}
    for name in ("overview", "correlation", "classes", "published correlation"):
        weights = {**search(**cases[name]).weights, "fidelity": 1}
        cases[f"{name}, learned term"] = {**cases[name], "weights": weights}
    for name, options in cases.items():
        designs = len(search(**options, search="gradient").space)
        exhaustive, gradient = in_turn(
            *(partial(search, **options, search=s) for s in ("exhaustive", "gradient")), repeats=3
        )
        print(
            f"{name:40} {designs:6,} designs  exhaustive {exhaustive:5.2f} s  "
            f"gradient {gradient:5.2f} s  ratio {exhaustive / gradient:.2f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["quality", "time"])
    parser.add_argument("--data", type=Path, help="see corpus.py")
    parser.add_argument("--plots", type=int, default=20)
    parser.add_argument("--seed", type=int, default=2, help="tuned on seeds 0 and 1")
    parser.add_argument("--preset", default="default")
    parser.add_argument("--task", action="append", choices=TASKS)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    if options.what == "time":
        times()
        return
    plots = [plot for plot in real_plots(options.data, 3 * options.plots, options.seed) if plot.hue]
    chosen = np.random.default_rng(options.seed).choice(len(plots), options.plots, replace=False)
    quality([plots[i] for i in sorted(chosen)], options.task or list(TASKS), options.preset)


if __name__ == "__main__":
    main()
