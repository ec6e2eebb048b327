"""Judge default designs on real plots, beside matplotlib and datashader, and draw contact sheets.

`--judge` names a Python file, from outside this project, whose `judge(ax, x, y)` looks at a
finished plot's pixels and returns a named tuple of its measures with a `passes` property.

    python benchmarks/legibility.py --judge FILE [--data DATA] [--seed 1]
    python benchmarks/legibility.py --sheets FOLDER --task classes
"""

import argparse
import runpy
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from corpus import Plot, real_plots
from matplotlib.axes import Axes

import percmetric as pm

COLUMNS, ROWS = 5, 4


def ours(plot: Plot, task: str = "overview", ax: Axes | None = None) -> Axes:
    hue = plot.hue if task == "classes" else None
    return pm.optimize(plot.table, x="x", y="y", hue=hue, task=task).plot(ax)


def scatter(plot: Plot, **style: Any) -> Axes:
    ax = plt.figure().subplots()
    ax.scatter(plot.table.x, plot.table.y, **style)
    return ax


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


def report(plots: list[Plot], judge: Callable[..., Any], task: str) -> None:
    tools = {
        f"percmetric, {task}": partial(ours, task=task),
        "matplotlib's default": scatter,
        "s=5, alpha=0.3": partial(scatter, s=5, alpha=0.3),
        "datashader": datashade,
    }
    sizes = [len(plot.table) for plot in plots]
    print(f"{len(plots)} plots of {min(sizes):,} to {max(sizes):,} points")
    for name, draw in tools.items():
        verdicts = []
        for plot in plots:
            verdicts.append(judge(draw(plot), plot.table.x, plot.table.y))
            plt.close("all")
            if name.startswith("percmetric") and not verdicts[-1].passes:
                print(f"  fails {plot.name}: {verdicts[-1]}")
        passed, means = sum(verdict.passes for verdict in verdicts), pd.DataFrame(verdicts).mean()
        print(f"{name:24} {passed:3} pass ({passed / len(plots):.1%});", means.round(3).to_dict())


def contact_sheets(plots: list[Plot], task: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for start in range(0, len(plots), COLUMNS * ROWS):
        figure, axes = plt.subplots(ROWS, COLUMNS, figsize=(20, 16), layout="constrained")
        for ax, plot in zip(axes.flat, plots[start:], strict=False):
            ours(plot, task, ax).set(xlabel="", ylabel="")
            ax.set_title(f"{plot.name[:28]} ({len(plot.table):,})", loc="left", parse_math=False)
        figure.savefig(folder / f"{task}-{start // (COLUMNS * ROWS)}.png")
        plt.close(figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--judge", type=Path)
    parser.add_argument("--sheets", type=Path)
    parser.add_argument("--data", type=Path, help="see corpus.py")
    parser.add_argument("--task", default="overview")
    parser.add_argument("--drawn", type=int, default=93, help="how many random plots")
    parser.add_argument("--seed", type=int, default=1, help="the weights were tuned on seed 0")
    options = parser.parse_args()
    if not (options.judge or options.sheets):
        parser.error("give --judge, --sheets or both")
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    plt.switch_backend("agg")
    plots = real_plots(options.data, options.drawn, options.seed)
    plots = [plot for plot in plots if plot.hue or options.task != "classes"]
    if options.judge:
        report(plots, runpy.run_path(str(options.judge))["judge"], options.task)
    if options.sheets:
        contact_sheets(plots, options.task, options.sheets)


if __name__ == "__main__":
    main()
