"""How long ranking takes, beside its peers.

    python benchmarks/ranking.py metrics [--columns 100] [--rows 2000] [--metrics image distance]
    python benchmarks/ranking.py peers [--earlier CHECKOUT]
    python benchmarks/ranking.py commands [--example diamonds]

`metrics` ranks a wide table by each metric, in a process of its own, without imports and compile
time. Memory is bounded if the whole table, with 16 times the pairs, peaks little above a quarter of
its columns. `peers` holds warm calls against DataFrame.corr, the automatic view against the plain
one, and `image` against a checkout of an earlier release. `commands` times new processes.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations, islice
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from timing import in_turn

import percmetric as pm
from percmetric.search import METRICS

#: A peer is timed on this many pairs.
PEER_PAIRS = 20
#: The quadratic peer needs 16 bytes for each pair of rows.
MOST_QUADRATIC_ROWS = 10_000
EXAMPLES = ("penguins", "diamonds")
PAIRPLOT = """
import sys, matplotlib, pandas, seaborn
matplotlib.use("agg")
seaborn.pairplot(pandas.read_csv(sys.argv[1])).savefig(sys.argv[2])
"""
TIMED = """
import time, pandas, percmetric
table = pandas.read_parquet("t.pq")
percmetric.rank(table.iloc[:, :8])
start = time.perf_counter()
percmetric.rank(table)
print(time.perf_counter() - start)
"""


def quadratic_distance_correlation(x: np.ndarray, y: np.ndarray) -> float:
    a, b = (squareform(pdist(each[:, None])) for each in (x, y))
    for matrix in (a, b):
        matrix -= matrix.mean(axis=0)
        matrix -= matrix.mean(axis=1, keepdims=True)
    return float(np.sqrt(np.vdot(a, b) / np.sqrt(np.vdot(a, a) * np.vdot(b, b))))


PEERS: dict[str, tuple[str, Callable[[np.ndarray, np.ndarray], object]]] = {
    "pearson": ("scipy", stats.pearsonr),
    "spearman": ("scipy", stats.spearmanr),
    "distance": ("the definition", quadratic_distance_correlation),
    "xi": ("scipy, both ways", lambda x, y: (stats.chatterjeexi(x, y), stats.chatterjeexi(y, x))),
}


def wide_table(rows: int, columns: int, missing: float = 0.02) -> pd.DataFrame:
    """Noisy, partly curved mixtures of five signals, with a share of the cells missing."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(rows, 5)) @ rng.normal(size=(5, columns)) ** 3
    values[:, ::3] **= 2
    values += rng.normal(size=values.shape)
    return pd.DataFrame(values).mask(rng.random(values.shape) < missing)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(metric: str, rows: int, columns: int) -> dict[str, object]:
    table = wide_table(rows, columns)
    hue = {"hue": "class"} if metric == "separation" else {}
    rank = partial(pm.rank, table.assign(**{"class": table.index % 3}) if hue else table, **hue)
    rank(metric=metric, columns=range(max(2, columns // 4)))
    narrow, reports = peak_megabytes(), []
    start = time.perf_counter()
    pairs = len(rank(metric=metric, progress=lambda done, _: reports.append(done)))
    seconds, wide = time.perf_counter() - start, peak_megabytes()
    result: dict[str, object] = {
        "metric": metric,
        "seconds": seconds,
        "ms a pair": 1000 * seconds / pairs,
        "progress reports": len(reports),
        "peak MB": round(wide),
        "peak over a quarter's": wide / narrow,
    }
    if metric in PEERS and (metric != "distance" or rows <= MOST_QUADRATIC_ROWS):
        name, peer = PEERS[metric]
        some = islice(combinations(table.columns, 2), PEER_PAIRS)
        arrays = [table[list(pair)].dropna().to_numpy().T for pair in some]
        peer(*arrays[0])
        start = time.perf_counter()
        for x, y in arrays:
            peer(x, y)
        each = (time.perf_counter() - start) / len(arrays)
        result |= {"peer": name, "times as fast": each * pairs / seconds}
    return result


def by_metric(options: argparse.Namespace) -> None:
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        jobs = [pool.submit(measure, m, options.rows, options.columns) for m in options.metrics]
        results = pd.DataFrame([job.result() for job in jobs])
    print(f"{options.rows:,} rows, {options.columns} columns")
    print(results.to_string(index=False, na_rep="", float_format="{:.2f}".format))


def compare(
    what: str, ours: Callable[[], object], peer: Callable[[], object], repeats: int
) -> None:
    in_turn(ours, peer, repeats=1)
    first, second = in_turn(ours, peer, repeats=repeats)
    print(f"{what}: {first:.3f} s against {second:.3f} s, {first / second:.2f} times", flush=True)


def image_seconds(checkout: Path, options: argparse.Namespace) -> float:
    """The time of a warm ranking by the code in a checkout."""
    with tempfile.TemporaryDirectory() as folder:
        wide_table(options.rows, options.columns).rename(columns=str).to_parquet(f"{folder}/t.pq")
        run = subprocess.run(
            [sys.executable, "-c", TIMED], cwd=folder, check=True, capture_output=True,
            env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
        )  # fmt: skip
    return float(run.stdout)


def against_peers(options: argparse.Namespace) -> None:
    for metric in ("pearson", "spearman"):
        for missing in (0, 0.02):
            table = wide_table(options.rows, options.columns, missing)
            what = f"{metric}, {missing:.0%} missing, against DataFrame.corr"
            compare(what, partial(pm.rank, table, metric=metric), partial(table.corr, metric), 3)
    tables = {name: pm.load_example(name).select_dtypes("number") for name in EXAMPLES}
    for name, table in (tables | {"30 columns": wide_table(options.rows, 30)}).items():
        views = (partial(pm.rank, table, view=view) for view in ("auto", "plain"))
        compare(f"{name}, the automatic view against the plain one", *views, repeats=7)
    if options.earlier:
        now, then = (
            image_seconds(c, options) for c in (Path(__file__).parents[1], options.earlier)
        )
        print(
            f"image, against the earlier: {now:.2f} s against {then:.2f} s, {now / then:.2f} times"
        )


def new_processes(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table, figure = f"{folder}/table.csv", f"{folder}/figure.png"
        pm.load_example(options.example).to_csv(table, index=False)

        def python(*arguments: str) -> Callable[[], object]:
            command = [sys.executable, *arguments]
            return partial(subprocess.run, command, check=True, capture_output=True)

        score = partial(python, "-m", "percmetric", "score", table)
        compare("score, against --metric spearman", score(), score("--metric", "spearman"), 3)
        pairplot = python("-c", PAIRPLOT, table, figure)
        compare("score --plot, against seaborn.pairplot", score("--plot", figure), pairplot, 3)


def main() -> None:
    parts = {"metrics": by_metric, "peers": against_peers, "commands": new_processes}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("part", nargs="?", choices=parts, default="metrics")
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--metrics", nargs="+", choices=METRICS, default=METRICS)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release")
    parser.add_argument("--example", choices=EXAMPLES, default="penguins")
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
