"""Time the search beside the method of Micallef et al. 2017, and beside one matplotlib scatter.

The 2017 method draws each design with matplotlib and finds its edges with scikit-image. It is timed
on a sample of the 4,851 designs, and scaled up. For the classes and outliers tasks it would also
draw the plot without each group and take SSIM; leaving that out favours it.

    python benchmarks/search.py
"""

import io
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from skimage.feature import canny
from timing import in_turn, seconds

import percmetric as pm

SAMPLED, REPEATS = 40, 5
#: At this resolution a point of type is a pixel.
DPI = 72


def gaussian(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    x, y = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], n).T
    hue = rng.choice(3, n, p=[0.5, 0.3, 0.2])
    x[:20], y[:20] = rng.uniform(-6, 6, (2, 20))  # strays, for the outliers task
    return pd.DataFrame({"x": x + hue, "y": y, "hue": hue})


def score_as_in_2017(table: pd.DataFrame, design: pm.Design) -> object:
    figure = Figure(figsize=(design.width / DPI, design.height / DPI), dpi=DPI)
    ax = figure.add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    ax.scatter(table.x, table.y, design.size**2, "black", alpha=design.opacity, linewidths=0)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    ink = 1 - np.asarray(canvas.buffer_rgba())[..., 0] / 255
    inked, edges = ink[ink > 0], np.nonzero(canny(ink, sigma=4))
    return inked.mean(), inked.std(), np.cov(edges) if len(edges[0]) > 1 else None


def published(table: pd.DataFrame, task: str, prune: bool = True) -> pm.Design:
    hue = "hue" if task == "classes" else None
    weights = None
    if not prune:  # every design, but only the terms that the task weighs
        one = pm.measure(
            table[:99], x="x", y="y", design=pm.Design(1, 1, width=16), preset="published"
        )
        weights = {name: weight for name, weight in one.weights.items() if weight}
    options = {"task": task, "preset": "published", "prune": prune, "weights": weights}
    return pm.optimize(table, x="x", y="y", hue=hue, **options).design


def against_2017(name: str, table: pd.DataFrame) -> None:
    designs = list(pm.DesignSpace.published().designs())
    some = np.random.default_rng(0).choice(len(designs), SAMPLED, replace=False)
    each = seconds(lambda: [score_as_in_2017(table, designs[i]) for i in some]) / SAMPLED
    print(
        f"{name}: the 2017 method takes {each:.3f} s a design, {each * len(designs):.0f} s in all"
    )
    for task, prune in (
        ("correlation", True),
        ("correlation", False),
        ("classes", True),
        ("outliers", True),
    ):
        published(table[:500], task, prune)
        ours = seconds(partial(published, table, task, prune), 3)
        label = task if prune else f"{task}, unpruned"
        print(f"  {label:22} {ours:6.2f} s  {each * len(designs) / ours:5.0f} times faster")


def in_a_new_process(code: str, **variables: str) -> float:
    """The number that `code` prints."""
    command = [sys.executable, "-W", "ignore", "-c", code]
    here = {"PYTHONPATH": str(Path(__file__).parent)}
    return float(subprocess.check_output(command, env={**os.environ, **here, **variables}))


def scaling() -> None:
    small, large = gaussian(10_000), gaussian(1_000_000)
    for label, search in {
        "published correlation": partial(published, task="correlation"),
        "published correlation, unpruned": partial(published, task="correlation", prune=False),
        "default overview": partial(pm.optimize, x="x", y="y"),
    }.items():
        few, many = in_turn(partial(search, small), partial(search, large), repeats=REPEATS)
        print(f"{label}: 10,000 points {few:.2f} s, a million {many:.2f} s, {many / few:.2f} times")
    peak = in_a_new_process(
        "import search; search.published(search.gaussian(10**6), 'correlation');"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    print(f"peak memory with a million points: {peak / 1000:.0f} MB")


def against_one_scatter(diamonds: pd.DataFrame) -> None:
    def scatter() -> None:
        figure = Figure()
        figure.subplots().scatter(diamonds.x, diamonds.y)
        figure.savefig(io.BytesIO(), format="png")

    search = partial(pm.optimize, diamonds, x="x", y="y")
    theirs = seconds(scatter, REPEATS)
    print(f"diamonds, one default matplotlib scatter to PNG: {theirs:.3f} s")
    for label, work in {
        "default call": search,
        "with its PNG": lambda: search()._repr_png_(),
    }.items():
        ours = seconds(work, REPEATS)
        print(f"  {label:14} {ours:.3f} s  {ours / theirs:.1f} times as long")


def start_up() -> None:
    call = (
        "import time; start = time.perf_counter(); import percmetric as pm;"
        "pm.optimize(pm.load_example('diamonds'), x='carat', y='price', task='{}');"
        "print(time.perf_counter() - start)"
    )
    for task in ("overview", "outliers", "correlation"):
        with tempfile.TemporaryDirectory() as cache:
            first, later = (
                in_a_new_process(call.format(task), NUMBA_CACHE_DIR=cache) for _ in range(2)
            )
        print(f"{task} in a new process: {first:.1f} s when it compiles, then {later:.1f} s")
    help_ = partial(
        subprocess.run, [sys.executable, "-m", "percmetric", "--help"], capture_output=True
    )
    print(f"percmetric --help: {seconds(help_, REPEATS):.2f} s")


def main() -> None:
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    diamonds = pm.load_example("diamonds")[["carat", "price", "cut"]].set_axis(
        ["x", "y", "hue"], axis=1
    )
    against_2017("10,000 Gaussian points", gaussian(10_000))
    against_2017("diamonds", diamonds)
    scaling()
    against_one_scatter(diamonds)
    start_up()


if __name__ == "__main__":
    main()
