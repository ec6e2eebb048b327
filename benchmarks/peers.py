"""From a table to a PNG file, beside the tools that people use today.

    python benchmarks/peers.py [--data DATA]

`optimize` designs a plot area of 1000 x 1000 pixels and saves it; seaborn's `scatterplot` then gets
a figure of the same pixels. `pm.scatterplot` and seaborn's both get matplotlib's default figure.
The last row is a new process each time, imports included, beside a pandas and matplotlib script.

DATA/embeddings/mnist.csv holds 70,000 points in ten classes as x,y,label, from
github.com/thu-vis/libsampling. Without it, ten synthetic clusters stand in.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from PIL import Image
from timing import in_turn

import percmetric as pm

BARE_SCRIPT = """
import sys
import matplotlib.pyplot as plt
import pandas as pd
table = pd.read_csv(sys.argv[1])
plt.figure(figsize=(int(sys.argv[3]) / 100, int(sys.argv[4]) / 100), dpi=100)
plt.scatter(table["carat"], table["price"])
plt.savefig(sys.argv[2])
"""
NEW_PROCESS_TARGET = 1.5


def ten_classes(data: Path | None) -> pd.DataFrame:
    if data is not None:
        table = pd.read_csv(next((data / "embeddings").glob("mnist.csv*")))
        return table.astype({"label": str})
    rng = np.random.default_rng(0)
    label = rng.integers(10, size=70_000)
    x, y = (rng.uniform(-6, 6, (10, 2))[label] + rng.standard_normal((len(label), 2))).T
    return pd.DataFrame({"x": x, "y": y, "label": label.astype(str)})


def plots(data: Path | None) -> list[tuple[str, float, dict[str, Any]]]:
    """Each row's name, its target and its arguments."""
    diamonds = {"data": pm.load_example("diamonds"), "x": "carat", "y": "price"}
    penguins = {"data": pm.load_example("penguins"), "x": "bill_length_mm", "y": "bill_depth_mm"}
    digits = {"data": ten_classes(data), "x": "x", "y": "y", "hue": "label"}
    return [
        ("Diamonds with `hue`", 0.6, {**diamonds, "hue": "cut"}),
        ("Diamonds", 0.6, diamonds),
        ("70,000 points in ten classes", 0.6, digits),
        ("342 penguins with `hue`", 1.5, {**penguins, "hue": "species"}),
    ]


def optimized(path: Path, plot: dict[str, Any]) -> None:
    pm.optimize(**plot).save(path)


def scattered(library: Any, path: Path, plot: dict[str, Any], inches: Any = None) -> None:
    figure = plt.figure(figsize=inches, dpi=100)
    library.scatterplot(**plot)
    figure.savefig(path)
    plt.close(figure)


def pixels_of(path: Path) -> tuple[int, int]:
    with Image.open(path) as image:
        return image.size


def in_new_processes(folder: Path, repeats: int) -> list[float]:
    table, picture = folder / "diamonds.csv", folder / "plot.png"
    pm.load_example("diamonds").to_csv(table, index=False)
    command = [Path(sys.executable).with_name("percmetric"), "optimize", table]
    run = partial(subprocess.run, check=True, capture_output=True)
    ours = partial(run, [*command, "--x", "carat", "--y", "price", "--out", picture])
    ours()
    script = [sys.executable, "-c", BARE_SCRIPT, table, picture, *map(str, pixels_of(picture))]
    return in_turn(ours, partial(run, script), repeats=repeats)


def cells(ours: float, theirs: float) -> str:
    return f"{ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--data", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="processor time; no new processes")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", pm.PercmetricWarning)
    print("| Work | `optimize` | Peer | Ratio | `scatterplot` | Peer | Ratio | Target |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plot.png")
        for name, target, plot in plots(options.data):
            scattered(pm, path, plot)
            optimized(path, plot)
            times = in_turn(
                partial(optimized, path, plot),
                partial(scattered, sns, path, plot, np.divide(pixels_of(path), 100)),
                partial(scattered, pm, path, plot),
                partial(scattered, sns, path, plot),
                repeats=options.repeats,
                clock=clock,
            )
            print(f"| {name} | {cells(*times[:2])} | {cells(*times[2:])} | {target} |", flush=True)
        if not options.cpu:
            times = in_new_processes(Path(folder), options.repeats)
            name = "`percmetric optimize` in a new process"
            print(f"| {name} | {cells(*times)} | | | | {NEW_PROCESS_TARGET} |")


if __name__ == "__main__":
    main()
