"""Judge `check` and `improve` on real plots that other tools drew with their defaults.

The judge is legibility.py. A blot is a plot whose order it puts under 0.9. A small plot is clean if
under 15% of its points lie within a marker's radius of a later one, and the middle 90% of them take
a quarter of each axis.

    python benchmarks/checking.py judge [--data DATA]
    python benchmarks/checking.py classes [--data DATA]
    python benchmarks/checking.py time
"""

import argparse
import io
import time
import warnings
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from corpus import Plot, real_plots
from legibility import judge
from matplotlib.axes import Axes
from scipy.spatial import cKDTree
from sklearn.metrics import PredictionErrorDisplay

import percmetric as pm

LARGE, SMALL = 3000, 1000
Tool = Callable[[pd.DataFrame], Axes]
TOOLS: dict[str, Tool] = {
    "Axes.scatter": lambda t: plt.figure().gca().scatter(t.x, t.y).axes,
    "Axes.plot": lambda t: plt.figure().gca().plot(t.x, t.y, "o")[0].axes,
    "pandas": lambda t: t.plot.scatter("x", "y"),
    "scatterplot": lambda t: sns.scatterplot(t, x="x", y="y", ax=plt.figure().gca()),
    "relplot": lambda t: sns.relplot(t, x="x", y="y").ax,
    "lmplot": lambda t: sns.lmplot(t, x="x", y="y", fit_reg=False).ax,
    "jointplot": lambda t: sns.jointplot(t, x="x", y="y", marginal_kws={"bins": 30}).ax_joint,
    "scikit-learn": lambda t: (
        PredictionErrorDisplay.from_predictions(
            t.x + t.y, t.x, subsample=None, line_kwargs={"visible": False}
        ).ax_
    ),
}


def with_classes(table: pd.DataFrame) -> Axes:
    return sns.relplot(table, x="x", y="y", hue="hue").ax


def problems(ax: Axes) -> set[str]:
    return set(pm.check(ax).table.problem)


def large_plots(plots: list[Plot], tools: dict[str, Tool]) -> None:
    rows = []
    for plot, tool in zip(plots, cycle(tools)):
        x, y, ax = plot.table.x, plot.table.y, tools[tool](plot.table)
        named, before = "overplotted" in problems(ax), judge(ax, x, y)
        pm.improve(ax)
        left, after = problems(ax) & {"overplotted", "faint"}, judge(ax, x, y)
        rows.append((before.passes, after.passes, before.order < 0.9, named, bool(left)))
        if left or not after.passes or (before.order < 0.9 and not named):
            print(f"  {plot.name}, {len(x):,}, {tool}: order {before.order:.2f}, named {named};",
                  f"then {np.round(after[:3], 2)}", *left)  # fmt: skip
        plt.close("all")
    before, after, blots, named, left = np.array(rows).T
    print(f"{len(plots)} large plots: {before.sum()} pass before, and {after.sum()} after")
    print(f"{blots.sum()} blots: {named[blots].sum()} named before, and {left[blots].sum()} after")


def is_clean(ax: Axes, table: pd.DataFrame) -> bool:
    ax.figure.draw_without_rendering()
    at = ax.transData.transform(table[["x", "y"]].to_numpy())
    pairs = cKDTree(at).query_pairs(3 * ax.figure.dpi / 72, output_type="ndarray")
    room = np.ptp(np.quantile(at, [0.05, 0.95], axis=0), axis=0) / ax.bbox.size
    return bool(len(set(pairs[:, 0])) < 0.15 * len(at) and room.min() >= 0.25)


def small_plots(plots: list[Plot]) -> None:
    """Each table gives a sample of up to 150 rows too, since few whole ones are clean."""
    tables = [p.table for p in plots if len(p.table) <= SMALL]
    tables += [p.table.sample(min(len(p.table) // 2, 150), random_state=0) for p in plots]
    plain, coloured = [], []
    for table, tool in zip(tables, cycle(TOOLS)):
        if is_clean(ax := TOOLS[tool](table), table):
            plain.append(problems(ax))
            if "hue" in table:
                coloured.append(problems(with_classes(table)))
        plt.close("all")
    for name, found in (("one colour", plain), ("seaborn's colours for classes", coloured)):
        kinds = pd.Series([kind for each in found for kind in each]).value_counts().to_dict()
        print(f"{len(found)} small, clean plots in {name}: {sum(map(bool, found))} flagged", kinds)


def times(repeats: int) -> None:
    """The least CPU time of some runs on 100,000 points, once the kernels are loaded."""
    named = {plot.name: plot.table.head(100_000) for plot in real_plots(None, 0)}
    normal = pd.DataFrame(np.random.default_rng(0).normal(size=(100_000, 2)), columns=["x", "y"])
    flights = named["flights: distance, air_time"]
    cases: dict[str, Callable[[], Axes]] = {
        "synthetic normal, Axes.scatter": lambda: TOOLS["Axes.scatter"](normal),
        "flights, Axes.scatter": lambda: TOOLS["Axes.scatter"](flights),
        "flights, Axes.plot": lambda: TOOLS["Axes.plot"](flights),
        "flights, seaborn": lambda: TOOLS["scatterplot"](flights),
        "flights, seaborn with a hue": lambda: sns.scatterplot(flights, x="x", y="y", hue="hue"),
    }

    def run(draw: Callable[[], Axes], kind: str, step: Any) -> tuple[float, int]:
        figure, file = draw().figure, io.BytesIO()
        start = time.process_time()
        step(figure).savefig(file, format=kind)
        seconds = time.process_time() - start
        plt.close("all")
        return seconds, file.tell()

    for name, draw in cases.items():
        for kind in ("png", "pdf"):
            (old, large), (new, small) = (
                min(run(draw, kind, step) for _ in range(repeats))
                for step in (lambda figure: figure, pm.improve)
            )
            print(f"{name:31} {kind}: saving {old:.2f} s, with improve {new:.2f} s;",
                  f"{large / 1e3:,.0f} kB to {small / 1e3:,.0f} kB")  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["judge", "classes", "time"])
    parser.add_argument("--data", type=Path, help="see corpus.py")
    parser.add_argument("--drawn", type=int, default=110, help="how many random plots")
    parser.add_argument("--seed", type=int, default=1, help="the limits were set on seed 0")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    plt.switch_backend("agg")
    if options.what == "time":
        return times(options.repeats)
    plots = real_plots(options.data, options.drawn, options.seed)
    large = [plot for plot in plots if len(plot.table) >= LARGE]
    if options.what == "classes":
        return large_plots([plot for plot in large if plot.hue], {"seaborn": with_classes})
    large_plots(large, TOOLS)
    return small_plots(plots)


if __name__ == "__main__":
    main()
