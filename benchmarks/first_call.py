"""The first plot after an install, beside seaborn's: a new process each time, with an empty cache.

    python benchmarks/first_call.py [--earlier CHECKOUT]

CHECKOUT is another release's tree, for the first `percmetric score`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import in_turn

import percmetric as pm

PLOTS = {
    "penguins": {"x": "bill_length_mm", "y": "bill_depth_mm", "hue": "species"},
    "diamonds": {"x": "carat", "y": "price", "hue": "cut"},
}
SCRIPT = """
import matplotlib.pyplot as plt, pandas as pd, {library} as library
library.scatterplot(pd.read_csv("{name}.csv"), **{columns})
plt.savefig("plot.png")
"""


def run(folder: str, *arguments: str, tree: Path | None = None) -> None:
    settings = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder), "MPLBACKEND": "agg"}
    settings |= {"PYTHONPATH": str(tree.resolve())} if tree else {}
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)


def compare(name: str, *runs: partial[None]) -> None:
    in_turn(*runs, repeats=1)
    ours, theirs = in_turn(*runs, repeats=5)
    print(f"{name}: {ours:.2f} s against {theirs:.2f} s, {ours / theirs:.2f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--earlier", type=Path)
    earlier = parser.parse_args().earlier
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in PLOTS.items():
            pm.load_example(name).to_csv(Path(folder, f"{name}.csv"), index=False)
            script = partial(SCRIPT.format, name=name, columns=columns)
            libraries = "percmetric", "seaborn"
            compare(name, *(partial(run, folder, "-c", script(library=each)) for each in libraries))
            if earlier:
                score = partial(run, folder, "-m", "percmetric", "score", f"{name}.csv")
                compare(f"score {name}", score, partial(score, tree=earlier))
