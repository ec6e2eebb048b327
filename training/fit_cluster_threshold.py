"""Fit the default threshold of `pm.cluster_profile` to people's counts, and cross-validate it.

The counts are from the study of Jeon, Quadri, Lee, Rosen, Szafir and Seo, "CLAMS" (2023), on GitHub
as hj-n/variable-clustering (commit d7121e3). It states no licence, so only the fit is shipped.
`--data` names a folder with cluster_counts/points.csv.gz (plot, x, y) and
cluster_counts/responses.csv (plot, participant, n_clusters).

    python training/fit_cluster_threshold.py --data DATA --out percmetric/topology/threshold.json
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.points import load_points
from percmetric.raster import draw
from percmetric.topology import (
    STUDY_DESIGN,
    CountFeatures,
    cell_brightness,
    count_at,
    fit_threshold,
    held_out_counts,
    longest_step,
)
from percmetric.topology._persistence import persistence
from percmetric.topology._smoothed import BLUR

SOURCE = (
    "Clusters lassoed by 18 people in 36 plots, in Jeon, Quadri, Lee, Rosen, Szafir and Seo, "
    "CLAMS (2023): 700 x 700 px, opaque black discs 6 px across."
)
#: The blurs among which the nested check chooses.
BLURS = (1.8, 2.4, BLUR, 4.3)

Floats = NDArray[np.float64]


def nested(by_blur: list[list[CountFeatures]], seen: Floats, tables: NDArray[np.str_]) -> Floats:
    """Held-out counts, where each fold also picks its blur, by its own cross-validation."""
    predicted = np.empty(len(seen))
    for table in set(tables):
        inside = np.flatnonzero(tables != table)
        kept = [[views[i] for i in inside] for views in by_blur]
        counts = [held_out_counts(views, seen[inside], list(tables[inside])) for views in kept]
        best = np.abs(np.array(counts) - seen[inside]).mean(axis=1).argmin()
        threshold = fit_threshold(kept[best], seen[inside])
        for i in np.flatnonzero(tables == table):
            predicted[i] = threshold.count(by_blur[best][i])
    return predicted


def papers_model(bars: list[Floats], n: Floats, seen: Floats, tables: NDArray[np.str_]) -> Floats:
    """Held-out counts on 20 x 20 cells, by the line in `n` that errs least on the other tables."""
    lines = [(a, b) for a in np.arange(0, 0.5, 0.004) for b in np.arange(0, 6e-5, 2e-6)]
    counts = np.array(
        [[count_at(p, a + b * size) for p, size in zip(bars, n, strict=True)] for a, b in lines]
    )
    errors = np.abs(counts - seen)
    best = [errors[:, tables != table].mean(axis=1).argmin() for table in tables]
    return counts[best, np.arange(len(seen))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, help="write the threshold fitted on all the plots")
    options = parser.parse_args()

    folder = options.data / "cluster_counts"
    responses = pd.read_csv(folder / "responses.csv")
    answers = responses.n_clusters.clip(lower=1).groupby(responses["plot"])
    means = answers.mean()
    plots = dict(list(pd.read_csv(folder / "points.csv.gz").groupby("plot")))
    points = [load_points(plots[name], x="x", y="y") for name in means.index]
    inks = [draw(each, STUDY_DESIGN) for each in points]
    seen, n = means.to_numpy(), np.array([each.n for each in points])
    tables = np.array([name.split("_")[0] for name in means.index])

    by_blur = [
        [CountFeatures.of(ink, size, STUDY_DESIGN, blur) for ink, size in zip(inks, n, strict=True)]
        for blur in BLURS
    ]
    views = by_blur[BLURS.index(BLUR)]
    threshold = fit_threshold(views, seen, SOURCE)
    bars = [persistence(cell_brightness(ink)) for ink in inks]
    predictions = {
        "ours, in sample": [threshold.count(view) for view in views],
        "ours, held out by table": held_out_counts(views, seen, list(tables)),
        "ours, held out, blur chosen inside each fold": nested(by_blur, seen, tables),
        "the paper's model, held out": papers_model(bars, n, seen, tables),
        "the longest step": [longest_step(each)[0] for each in bars],
        "a constant, held out": [np.median(seen[tables != table]) for table in tables],
    }
    print(f"Mean absolute error on {len(seen)} plots of {len(set(tables))} tables:")
    for name, predicted in predictions.items():
        errors = np.abs(predicted - seen)
        print(f"  {errors.mean():.2f} ± {errors.std(ddof=1) / len(errors) ** 0.5:.2f}  {name}")
    own = responses.n_clusters.clip(lower=1)
    others = (answers.transform("sum") - own) / (answers.transform("size") - 1)
    print(f"  {(own - others).abs().mean():.2f}         one person against the others' mean")
    if options.out:
        threshold.save(options.out)


if __name__ == "__main__":
    main()
