"""Rank a wide table by each metric: the time a pair beside a peer's, and the memory it takes.

Memory is bounded if the whole table, with 16 times the pairs, peaks little above a quarter of its
columns. Each metric runs in a process of its own. Imports and compile time are left out.

    python benchmarks/ranking.py [--columns 100] [--rows 2000] [--metrics image distance]
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, islice

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial.distance import pdist, squareform

import percmetric as pm
from percmetric.search import METRICS

#: A peer is timed on this many pairs.
PEER_PAIRS = 20
#: The quadratic peer needs 16 bytes for each pair of rows.
MOST_QUADRATIC_ROWS = 10_000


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


def wide_table(rows: int, columns: int) -> pd.DataFrame:
    """Noisy, partly curved mixtures of five signals, with 2% of the cells missing."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(rows, 5)) @ rng.normal(size=(5, columns)) ** 3
    values[:, ::3] **= 2
    values += rng.normal(size=values.shape)
    return pd.DataFrame(values).mask(rng.random(values.shape) < 0.02)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(metric: str, rows: int, columns: int) -> dict[str, object]:
    table = wide_table(rows, columns)
    pm.rank(table, metric=metric, columns=range(max(2, columns // 4)))
    narrow, reports = peak_megabytes(), []
    start = time.perf_counter()
    pairs = len(pm.rank(table, metric=metric, progress=lambda done, _: reports.append(done)))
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=2000)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--metrics", nargs="+", choices=METRICS, default=METRICS)
    options = parser.parse_args()
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        jobs = [pool.submit(measure, m, options.rows, options.columns) for m in options.metrics]
        results = pd.DataFrame([job.result() for job in jobs])
    print(f"{options.rows:,} rows, {options.columns} columns")
    print(results.to_string(index=False, na_rep="", float_format="{:.2f}".format))


if __name__ == "__main__":
    main()
