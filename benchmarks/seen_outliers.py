"""Outliers against people's marks, cross-validated by table, beside their peers.

`--data` names a folder with outlier_marks/points.csv.gz (plot, x, y, label, judged, marked_by):
what 100 people marked in the study of Yuan, Xiang, Xia, Yu and Liu 2021, on GitHub as
thu-vis/libsampling (commit 4173a7c). Without it, only the times are taken.

    python benchmarks/seen_outliers.py --data DATA
"""

import argparse
from collections.abc import Hashable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree
from sklearn.neighbors import LocalOutlierFactor
from timing import seconds

from percmetric.points import Points, find_outliers, load_points
from percmetric.points.outliers._strays import STRAY_CELLS, own_shares, straying

#: What each fold chooses among for a stray: its form, the neighbours, and the cut.
NEIGHBOURS = (4, 6, 8, 12, 18, 27)
SHARES, RATIOS = np.arange(0.04, 0.41, 0.02), np.arange(2, 8.1, 0.25)
#: And for the peers.
NEAREST, FACTORS = (5, 10, 20, 40), np.arange(1.1, 3.05, 0.1)
PEOPLE = 100
TIMED_ROWS = 1_000_000

Flags = NDArray[np.bool_]
Variants = dict[Hashable, Flags]


def flags_of(points: Points, preset: str) -> Flags:
    return np.isin(np.arange(points.n), np.asarray(find_outliers(points, preset).rows))


def ours(points: Points) -> Variants:
    """Strays by their class's share of their surroundings: plain, or against the class's usual."""
    assert points.labels is not None
    counts = np.zeros((STRAY_CELLS, STRAY_CELLS, len(points.classes)), np.intp)
    at = (*np.divmod(points.cells(STRAY_CELLS), STRAY_CELLS), points.labels)
    np.add.at(counts, at, 1)
    apart, variants = flags_of(Points(points.x, points.y), "default"), Variants()
    for k in NEIGHBOURS:
        share, ratio = own_shares(counts, k)[at], straying(counts, k)[at]
        variants |= {("share", k, f"{cut:.2f}"): apart | (share < cut) for cut in SHARES}
        variants |= {("ratio", k, f"{cut:.2f}"): apart | (ratio > cut) for cut in RATIOS}
    return variants


def factors(xy: NDArray[np.float64], groups: NDArray[np.int32]) -> Variants:
    """The local outlier factor within each group."""
    scores = np.ones((len(NEAREST), len(xy)))
    for (row, k), group in product(enumerate(NEAREST), np.unique(groups)):
        if (size := np.count_nonzero(among := groups == group)) > 1:
            fit = LocalOutlierFactor(min(k, size - 1)).fit(xy[among])
            scores[row, among] = -fit.negative_outlier_factor_
    cuts = product(enumerate(NEAREST), FACTORS)
    return {(k, f"{cut:.1f}"): scores[row] > cut for (row, k), cut in cuts}


def rules(plot: pd.DataFrame) -> dict[str, Variants]:
    points, xy = load_points(plot, x="x", y="y", hue="label"), plot[["x", "y"]].to_numpy()
    labels = plot.label.to_numpy()
    alike = labels[KDTree(xy).query(xy, max(NEAREST) + 1)[1][:, 1:]] == labels[:, None]
    return {
        "ours, every choice inside the folds": ours(points),
        "ours as shipped, in sample": {"": flags_of(points, "default")},
        "nine of ten neighbours of another class": {"": alike[:, :10].sum(axis=1) <= 1},
        "the same, both numbers chosen inside the folds": {
            (k, most): alike[:, :k].sum(axis=1) <= most for k in NEAREST for most in range(k // 4)
        },
        "local outlier factor, chosen inside the folds": factors(xy, 0 * labels),
        "the same within each class": factors(xy, labels),
        "the published rule": {"": flags_of(points, "published")},
    }


def f1(found: Flags, truth: Flags) -> float:
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))


def accuracy(marks: pd.DataFrame) -> None:
    marks = marks.sort_values("plot", kind="stable")
    by_plot = [rules(plot) for _, plot in marks.groupby("plot")]
    judged = marks.judged.to_numpy() == 1
    share = marks.marked_by.to_numpy()[judged] / PEOPLE
    truth, tables = share >= 0.5, marks["plot"].str.rsplit("_", n=1).str[0].to_numpy()[judged]
    folds = {table: tables == table for table in sorted(set(tables))}
    print(f"F1 against the {truth.sum()} of {len(truth):,} points that half or more people marked;")
    print(f"pooled, and for {', '.join(folds)}:")
    for name, keys in by_plot[0].items():
        variants = {key: np.concatenate([p[name][key] for p in by_plot])[judged] for key in keys}
        found, chosen = np.zeros(len(truth), bool), []
        for out in folds.values():
            scores = {key: f1(flags[~out], truth[~out]) for key, flags in variants.items()}
            chosen.append(max(scores, key=scores.__getitem__))
            found[out] = variants[chosen[-1]][out]
        each = " ".join(f"{f1(found[out], truth[out]):.2f}" for out in folds.values())
        print(f"  {f1(found, truth):.3f}  {each}  {name}", *chosen if len(keys) > 1 else ())
    person = 2 * share[truth].sum() / (share.sum() + truth.sum())
    print(f"  {person:.3f}  the average person, who is part of the majority")


def times() -> None:
    rng = np.random.default_rng(0)
    hue = rng.integers(0, 10, TIMED_ROWS)
    x, y = rng.normal(4 * np.array(np.divmod(hue, 3)))
    for name, classes in (("no hue", None), ("ten classes", hue)):
        work = partial(find_outliers, load_points(x=x, y=y, hue=classes))
        work()
        print(f"  {seconds(work, 5):.3f} s  {TIMED_ROWS:,} rows, {name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path)
    if data := parser.parse_args().data:
        accuracy(pd.read_csv(data / "outlier_marks" / "points.csv.gz"))
    times()


if __name__ == "__main__":
    main()
