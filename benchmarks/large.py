"""Optimize a large Parquet file, beside datashader reading and aggregating it once.

    python benchmarks/large.py                      # 10 and 100 million rows; 1.7 GB of disk
    python benchmarks/large.py --rows 10000000

The file holds two correlated float64 columns, written with Arrow's defaults. Each contender runs
in a process of its own, warmed on a small file, and the best of a few runs counts. Datashader is
timed through pandas and through Dask, and the ratio is against the faster.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

#: The targets, for 100 million rows.
MOST_TIMES_DATASHADER, MOST_GB = 2.0, 1.5
ROW_GROUP = 1 << 20
WIDTH = 1000
WARM_UP_ROWS = 50_000
PEERS = ("datashader-pandas", "datashader-dask")


def write_table(path: Path, rows: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.parquet as pq

    rng = np.random.default_rng(0)
    with pq.ParquetWriter(path, pa.schema({"x": pa.float64(), "y": pa.float64()})) as writer:
        for start in range(0, rows, ROW_GROUP):
            x, noise = rng.standard_normal((2, min(ROW_GROUP, rows - start)))
            writer.write_table(pa.table({"x": x, "y": 0.7 * x + 0.5 * noise}))


def run(contender: str, path: Path, task: str) -> None:
    if contender == "percmetric":
        import percmetric as pm

        pm.optimize(path, x="x", y="y", task=task, width=WIDTH)
        return
    import datashader

    if contender == "datashader-dask":
        from dask.dataframe import read_parquet
    else:
        from pandas import read_parquet
    datashader.Canvas(WIDTH, WIDTH).points(read_parquet(path, columns=["x", "y"]), "x", "y")


def measure_here(contender: str, path: Path, task: str, repeats: int) -> None:
    """Print this process's best time and its peak memory."""
    warnings.simplefilter("ignore")
    run(contender, path.with_name("warm-up.parquet"), task)
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        run(contender, path, task)
        seconds.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(json.dumps([min(seconds), gigabytes]))


def measure(contender: str, path: Path, task: str, repeats: int) -> list[float]:
    command = [sys.executable, __file__, "--task", task, "--repeats", str(repeats)]
    command += ["--measure", contender, str(path)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, nargs="+", default=[10_000_000, 100_000_000])
    parser.add_argument("--task", default="overview")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.measure:
        measure_here(given.measure[0], Path(given.measure[1]), given.task, given.repeats)
        return
    ours = {}
    with tempfile.TemporaryDirectory() as folder:
        write_table(Path(folder, "warm-up.parquet"), WARM_UP_ROWS)
        for rows in sorted(given.rows):
            write_table(path := Path(folder, "table.parquet"), rows)
            print(f"{rows:,} rows, {path.stat().st_size / 1e9:.2f} GB, task {given.task}")
            found = {c: measure(c, path, given.task, given.repeats) for c in ("percmetric", *PEERS)}
            for contender, (seconds, gigabytes) in found.items():
                print(f"  {contender:18} {seconds:6.2f} s {gigabytes:6.2f} GB")
            ours[rows] = found["percmetric"][0]
            ratio = ours[rows] / min(found[peer][0] for peer in PEERS)
            print(f"  {ratio:.2f} times the faster datashader")
    print(f"Targets at 100 million rows: {MOST_TIMES_DATASHADER:g} times, under {MOST_GB} GB.")
    if (few := min(ours)) < (many := max(ours)):
        print(f"{many / few:g} times the rows took {ours[many] / ours[few]:.1f} times as long.")


if __name__ == "__main__":
    main()
