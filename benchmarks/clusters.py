"""Time the clusters task and the samplers, beside matplotlib plus gudhi in the same run.

`--data` names a folder with embeddings/mnist.csv (x, y, label), the 70,000 points of Yuan, Xiang,
Xia, Yu and Liu 2021, on GitHub as thu-vis/libsampling (commit 4173a7c). Compile time is left out.

    python benchmarks/clusters.py --data DATA [--rows 3000]
"""

import argparse
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import gudhi
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from timing import seconds

import percmetric as pm
from percmetric.figures.axes import unit_limits
from percmetric.measures import exact_terms
from percmetric.points import Points, load_points
from percmetric.raster import Grid
from percmetric.search import PlotScenes
from percmetric.search._tasks import space_of

WIDTH, CELLS = 700, 20
#: At this resolution a point of type is a pixel.
DPI = 72
REPEATS = 5


class Peer:
    """The paper's method at its quickest: one figure, restyled for each design, and no files."""

    def __init__(self, points: Points, like: pm.Design) -> None:
        self.canvas = FigureCanvasAgg(Figure((WIDTH / DPI, WIDTH / DPI), DPI))
        ax = self.canvas.figure.add_axes((0, 0, 1, 1))
        self.markers = ax.scatter(points.x, points.y, color="black", linewidths=0)
        across, down = unit_limits(Grid.of(like))
        ax.set(xlim=across, ylim=down)
        ax.set_axis_off()

    def saliency(self, design: pm.Design) -> float:
        self.markers.set(sizes=[design.size**2], alpha=design.opacity)
        self.canvas.draw()
        grey = np.asarray(self.canvas.buffer_rgba())[..., 0]
        cells = grey.reshape(CELLS, WIDTH // CELLS, CELLS, -1).mean(axis=(1, 3)) / 255
        bars = gudhi.CubicalComplex(top_dimensional_cells=cells).persistence()
        lengths = sorted(d - b for dim, (b, d) in bars if dim == 0 and d < np.inf)
        return float(np.diff(lengths, prepend=0).max(initial=0))


def per_design(table: pd.DataFrame) -> None:
    """The published sizes and opacities, with every point drawn."""
    points = load_points(table, x="x", y="y")
    space = replace(space_of("clusters", "published")(points, WIDTH), samplers=[None], rates=[1])
    designs, term = list(space.designs(WIDTH)), exact_terms()["saliency"]
    peer = Peer(points, designs[0])
    peer.saliency(designs[0])
    theirs: list[float] = []
    ours: list[float] = []
    slow = seconds(lambda: theirs.extend(map(peer.saliency, designs))) / len(designs)
    alone = seconds(lambda: ours.extend(term(PlotScenes(points).batch(d))[0] for d in designs))
    options = {"task": "clusters", "preset": "published", "space": space, "width": WIDTH}
    searched = seconds(partial(pm.optimize, table, x="x", y="y", prune=False, **options), REPEATS)

    print(f"A design of {points.n:,} points, drawn and scored (mean of {len(designs)}):")
    print(f"  {1000 * slow:8.2f} ms        matplotlib and gudhi")
    for name, total in (("in one search, from the table", searched), ("each on its own", alone)):
        each = total / len(designs)
        print(f"  {1000 * each:8.2f} ms {slow / each:5.0f}x percmetric, {name}")
    gaps = np.abs(np.subtract(ours, theirs))
    print(f"  The saliencies differ by {gaps.mean():.4f} on average, and {gaps.max():.4f} at most.")


def tasks(table: pd.DataFrame, hue: str | None) -> None:
    for preset, width in (("default", 1000), ("published", WIDTH)):
        start = time.perf_counter()
        best = pm.optimize(
            table, x="x", y="y", hue=hue, task="clusters", preset=preset, width=width,
            prune=preset == "default",
        )  # fmt: skip
        print(
            f"  {time.perf_counter() - start:8.2f} s  {preset}, hue={hue}: "
            f"{len(best.candidates):,} designs ranked, saliency {best.terms['saliency']:.3f}"
        )


def samplers(table: pd.DataFrame, rates: list[float]) -> None:
    print(f"Each sampler from nothing, the slowest of {len(rates)} rates, with and without hue:")
    for method in pm.SAMPLERS:
        run = partial(pm.sample, table, x="x", y="y", method=method)
        times = [
            seconds(partial(run, rate=rate, hue=hue)) for rate in rates for hue in (None, "label")
        ]
        print(f"  {max(times):8.2f} s  {method}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--rows", type=int, help="use only the first rows")
    parser.add_argument("--rates", type=float, nargs="+", default=[0.001, 0.05, 0.35, 0.65, 0.95])
    options = parser.parse_args()
    table = pd.read_csv(options.data / "embeddings" / "mnist.csv", nrows=options.rows)

    few = {"data": table[:500], "x": "x", "y": "y", "hue": "label"}
    pm.optimize(**few, task="clusters")
    for method in pm.SAMPLERS:
        pm.sample(**few, method=method, rate=0.5)

    per_design(table)
    print("The whole task, sampling included:")
    for hue in (None, "label"):
        tasks(table, hue)
    samplers(table, options.rates)


if __name__ == "__main__":
    main()
