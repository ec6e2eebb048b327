"""Time a panel's score, drawing included, and `percmetric train` with its defaults.

The peers, in the same run, are the paper's image pipeline (matplotlib, then a ResNet of its size),
its PointNet++, and for training, an epoch taken pair by pair. The peers look at one view of a
plot; the shipped branches at eight. Compile and import times count for training only.

    python benchmarks/learned_speed.py [--only panels|training] [--plots 500 --pairs 15000]
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import percmetric as pm
from percmetric.nn import Scorer, _image, _vector, load_scorer
from percmetric.points import Points

sys.path.insert(0, str(Path(__file__).parents[1] / "training"))
from synthetic import LEVELS, gaussian, shape, unit_points

SIZES = (100, 1000, 10_000, 100_000)
PANELS, REPEATS, BATCH = 32, 5, 64
#: A simulated rater errs by about this much on a scale of 0 to 1.
RATER_NOISE = 0.1


def milliseconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def papers_image_score(scorer: Scorer, points: Points) -> None:
    canvas = FigureCanvasAgg(Figure((2.56, 2.56), 100))
    ax = canvas.figure.add_axes((0, 0, 1, 1))
    ax.scatter(points.x, points.y, s=4, color="black")
    ax.set_axis_off()
    canvas.draw()
    scorer.score_ink([1 - np.asarray(canvas.buffer_rgba())[..., 0] / 255])


def panels() -> None:
    rng = np.random.default_rng(0)
    resnet = Scorer(pm.nn.ImageBranch(**_image.PAPER, symmetric=False))
    pointnet = Scorer(pm.nn.VectorBranch(**_vector.PAPER, symmetric=False))
    peers = {
        "image": partial(papers_image_score, resnet),
        "vector": lambda p: pointnet.score_points([p]),
    }
    print("branch   points  ms in a matrix  ms alone  paper's method, ms  times faster")
    for branch, peer in peers.items():
        score = load_scorer(branch).score_points
        for n in SIZES:
            plots = [unit_points(*gaussian(rng, n, rng.random())) for _ in range(PANELS)]
            many = milliseconds(partial(score, plots)) / PANELS
            alone = milliseconds(partial(score, plots[:1]), 5 * REPEATS)
            theirs = milliseconds(partial(peer, plots[0]))
            print(f"{branch:7}{n:8,}{many:16.1f}{alone:10.1f}{theirs:20.0f}{theirs / many:14.0f}")


def write_study(folder: Path, plots: int, pairs: int) -> Path:
    """Synthetic plots, and noisy judgments of distinct pairs of them."""
    rng, labels = np.random.default_rng(0), []
    for index in range(plots):
        points, label = shape(10**6 + index)[index % LEVELS]
        pd.DataFrame({"x": points.x, "y": points.y}).to_csv(folder / f"{index}.csv", index=False)
        labels.append(label)
    left, right = rng.choice(np.column_stack(np.triu_indices(plots, 1)), pairs, replace=False).T
    leads = np.take(labels, left) - np.take(labels, right) + rng.normal(0, RATER_NOISE, pairs)
    rows = {"left": [f"{i}.csv" for i in left], "right": [f"{i}.csv" for i in right]}
    judgments = pd.DataFrame({**rows, "winner": np.where(leads > 0, "left", "right")})
    judgments.to_csv(folder / "annotations.csv", index=False)
    return folder / "annotations.csv"


def training(plots: int, pairs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = write_study(Path(folder), plots, pairs)
        for branch in ("image", "vector"):
            command = [sys.executable, "-m", "percmetric", "train", "--pairs", path, "--json"]
            start = time.perf_counter()
            done = subprocess.run(
                [*command, "--branch", branch], cwd=folder, capture_output=True, check=True
            )
            took, result = time.perf_counter() - start, json.loads(done.stdout)
            log = pd.read_csv(Path(folder) / result["log"])
            network = type(load_scorer(branch).network)()
            inputs = network.prepare([shape(seed)[0].points for seed in range(BATCH)])
            step = milliseconds(lambda n=network, x=inputs: n.logits(x).sum().backward()) / 1000
            pair_by_pair = step * 2 * result["training_pairs"] / BATCH
            print(
                f"{branch}: {pairs:,} pairs over {plots} plots in {took:.0f} s, {len(log)} epochs, "
                f"validation accuracy {result['accuracy']:.1%}; an epoch is "
                f"{pair_by_pair / log.seconds.median():.1f} times faster than pair by pair"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=["panels", "training"])
    parser.add_argument("--plots", type=int, default=500)
    parser.add_argument("--pairs", type=int, default=15_000)
    given = parser.parse_args()
    print(f"torch {torch.__version__} on {torch.get_num_threads()} threads")
    if given.only != "training":
        panels()
    if given.only != "panels":
        training(given.plots, given.pairs)
