"""Judge default plots of real tables beside matplotlib, seaborn and datashader, and draw them.

The judge is legibility.py. It sees only a finished plot's pixels and the points' true values.

    python benchmarks/real_plots.py judge --data DATA
    python benchmarks/real_plots.py sheets --data DATA --out FOLDER [--task classes]
    python benchmarks/real_plots.py time
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from corpus import Plot, real_plots
from legibility import judge
from matplotlib.axes import Axes

import percmetric as pm

#: Plots across and down a contact sheet; each is drawn twice.
COLUMNS, ROWS = 3, 4
#: Plots of up to this many points are reported apart, since their markers are mostly solid.
SMALL = 2000


def best(plot: Plot, view: Any, task: str = "overview") -> pm.Result:
    hue = plot.hue if task == "classes" else None
    return pm.optimize(plot.table, x="x", y="y", hue=hue, task=task, view=view)


def scatter(plot: Plot, **style: Any) -> Axes:
    ax = plt.figure().subplots()
    ax.scatter(plot.table.x, plot.table.y, **style)
    return ax


def seaborn_scatter(plot: Plot) -> Axes:
    import seaborn

    return seaborn.scatterplot(plot.table, x="x", y="y", ax=plt.figure().subplots())


def datashade(plot: Plot) -> Axes:
    """datashader's usual recipe: count, shade by histogram equalisation, and spread."""
    import datashader
    from datashader import transfer_functions

    x, y = (
        (v.min() - 0.03 * (v.max() - v.min()), v.max() + 0.03 * (v.max() - v.min()))
        for v in (plot.table.x, plot.table.y)
    )
    counts = datashader.Canvas(600, 600, x, y).points(plot.table[["x", "y"]], "x", "y")
    image = transfer_functions.dynspread(transfer_functions.shade(counts))
    ax = plt.figure(figsize=(6, 6)).add_axes((0, 0, 1, 1))
    ax.imshow(image.to_pil(), extent=(*x, *y), aspect="auto")
    return ax


def report(plots: list[Plot], peers: bool) -> None:
    tools: dict[str, Callable[[Plot], Axes]] = {"auto": lambda plot: best(plot, "auto").plot()}
    if peers:
        tools |= {
            "plain": lambda plot: best(plot, "plain").plot(),
            "scatterplot": lambda p: pm.scatterplot(p.table, x="x", y="y", ax=plt.figure().gca()),
            "matplotlib's default": scatter,
            "s=5, alpha=0.3": partial(scatter, s=5, alpha=0.3),
            "seaborn's default": seaborn_scatter,
            "datashader": datashade,
        }
    sizes = [len(plot.table) for plot in plots]
    large = np.array(sizes) > SMALL
    print(f"{len(plots)} plots of {min(sizes):,} to {max(sizes):,} points")
    print(f"First the {large.sum()} of over {SMALL:,} points, then the {(~large).sum()} others")
    for name, draw in tools.items():
        verdicts = []
        for plot in plots:
            ax = draw(plot)
            verdicts.append(verdict := judge(ax, plot.table.x, plot.table.y))
            plt.close("all")
            if name == "auto" and not verdict.excels:
                print(f"  short: {plot.name}: {np.round(verdict, 2)}", *ax.texts)
        marks = np.array([(verdict.passes, verdict.excels) for verdict in verdicts])
        counts = [marks[side].sum(axis=0) for side in (large, ~large)]
        print(
            f"{name:22}", *(f"{passed:3} pass, {excelled:3} excel;" for passed, excelled in counts)
        )


def titled(ax: Axes, result: pm.Result, title: str) -> None:
    result.plot(ax).set(xlabel="", ylabel="")
    ax.set_title(title, loc="left", parse_math=False, fontsize="medium", pad=16)


def contact_sheets(plots: list[Plot], task: str, folder: Path) -> None:
    """Each plot under the plain view, and to its right under the automatic one."""
    folder.mkdir(parents=True, exist_ok=True)
    for start in range(0, len(plots), COLUMNS * ROWS):
        figure, axes = plt.subplots(ROWS, 2 * COLUMNS, figsize=(21, 14))
        figure.subplots_adjust(0.03, 0.03, 0.99, 0.96, 0.22, 0.3)
        for pair, plot in zip(axes.reshape(-1, 2), plots[start:], strict=False):
            titled(pair[0], best(plot, "plain", task), f"{plot.name[:30]} ({len(plot.table):,})")
            titled(pair[1], best(plot, "auto", task), "")
        figure.savefig(folder / f"{task}-{start // (COLUMNS * ROWS)}.png", dpi=95)
        plt.close(figure)


def times(plots: list[Plot]) -> None:
    def seconds(plot: Plot, view: str) -> float:
        start = time.perf_counter()
        best(plot, view)
        return time.perf_counter() - start

    for view in ("auto", "plain"):
        seconds(plots[0], view)
    ratios = pd.Series(
        min(seconds(plot, "auto") for _ in "12") / min(seconds(plot, "plain") for _ in "12")
        for plot in plots
    )
    print(f"auto over plain: median {ratios.median():.2f}, most {ratios.max():.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["judge", "sheets", "time"])
    parser.add_argument("--out", type=Path, default=Path("build/real_plots"))
    parser.add_argument("--data", type=Path, help="see corpus.py")
    parser.add_argument("--task", default="overview", help="for the sheets")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--drawn", type=int, default=93, help="how many random plots")
    parser.add_argument("--seed", type=int, default=1, help="the rules were tuned on seed 0")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    plt.switch_backend("agg")
    plots = real_plots(options.data, options.drawn, options.seed)
    if options.what == "judge":
        report(plots, not options.no_peers)
    elif options.what == "sheets":
        plots = [plot for plot in plots if plot.hue or options.task != "classes"]
        contact_sheets(plots, options.task, options.out)
    else:
        times(plots)


if __name__ == "__main__":
    main()
