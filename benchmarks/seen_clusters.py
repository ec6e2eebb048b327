"""Cluster counts and labels against people's lassos, cross-validated by table, beside their peers.

`--data` names a folder with cluster_counts/points.csv.gz (plot, x, y), lassos.csv.gz (plot, and a
column for each person, row for row) and responses.csv (plot, participant, n_clusters). They are
from the study of Jeon, Quadri, Lee, Rosen, Szafir and Seo, "CLAMS" (2023), on GitHub as
hj-n/variable-clustering (commit d7121e3).

    python benchmarks/seen_clusters.py --data DATA
"""

import argparse
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.cluster import HDBSCAN
from sklearn.mixture import GaussianMixture

import percmetric as pm
from percmetric.points import Points, load_points
from percmetric.raster import Grid, draw
from percmetric.topology import (
    STUDY_DESIGN,
    CountFeatures,
    cell_brightness,
    count_at,
    fit_threshold,
    held_out_counts,
    longest_step,
    smoothed_regions,
)
from percmetric.topology._persistence import persistence
from percmetric.topology._threshold import SMOOTHING, Smoothing

#: What each fold chooses among: every constant of the model, from "off" to past the shipped value.
VARIANTS = [
    Smoothing(*constants)
    for constants in product(
        (1.8, 2.4, 3.2, 4.3), (0, 0.4, 0.5), ((1.0,), SMOOTHING.scales), (0.5, 0.7, 1)
    )
]
FAINTEST = (0.03, 0.1, 0.2)
MOST_COMPONENTS = 15

Floats = NDArray[np.float64]
Labels = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Plot:
    table: str
    rows: pd.DataFrame
    points: Points
    ink: Floats
    #: Each person's cluster of each point, or -1; and each person's count.
    lassos: Labels
    counts: Floats


def read_plots(folder: Path) -> list[Plot]:
    lassos = pd.read_csv(folder / "lassos.csv.gz").drop(columns="plot")
    answers = pd.read_csv(folder / "responses.csv").groupby("plot").n_clusters
    plots = []
    for name, rows in pd.read_csv(folder / "points.csv.gz").groupby("plot"):
        points, counts = load_points(rows, x="x", y="y"), answers.get_group(name).clip(lower=1)
        ink, people = draw(points, STUDY_DESIGN), lassos.loc[rows.index].to_numpy().T
        plots.append(Plot(str(name).split("_")[0], rows, points, ink, people, counts.to_numpy()))
    return plots


def adjusted_rand(first: Labels, second: Labels) -> float:
    """scikit-learn's `adjusted_rand_score`, without the checks that would take most of the run."""
    table = np.zeros((first.max() + 2, second.max() + 2))
    np.add.at(table, (first + 1, second + 1), 1)
    both, rows, columns, every = (
        (n * (n - 1)).sum() for n in (table, table.sum(axis=1), table.sum(axis=0), table.sum())
    )
    chance, best = rows * columns / every, (rows + columns) / 2
    return 1.0 if np.isclose(best, chance, rtol=1e-12) else (both - chance) / (best - chance)


def agreement(labels: Labels, lassos: Labels) -> float:
    """The mean index with each person, over the points that the person put in a cluster."""
    kept = [(each >= 0, each) for each in lassos]
    return float(np.mean([adjusted_rand(labels[at], own[at]) for at, own in kept if at.sum() > 1]))


@cache
def our_agreement(plot: Plot, smoothing: Smoothing, count: int) -> float:
    regions = smoothed_regions(plot.ink, plot.points.n, count, Grid.of(STUDY_DESIGN), smoothing)
    return agreement(regions(plot.points), plot.lassos)


def drawings_of(plots: list[Plot], smoothing: Smoothing) -> list[CountFeatures]:
    return [CountFeatures.of(p.ink, p.points.n, STUDY_DESIGN, smoothing) for p in plots]


def nested(plots: list[Plot], seen: Floats, tables: NDArray[np.str_]) -> tuple[Floats, Floats]:
    """Each plot's count and agreement, with every constant chosen on the other tables."""
    drawings = {variant: drawings_of(plots, variant) for variant in VARIANTS}
    counts, agreements = np.empty((2, len(plots)))
    for table in sorted(set(tables)):
        inside, fitted = np.flatnonzero(tables != table), {}
        for variant, each in drawings.items():
            threshold = fit_threshold([each[i] for i in inside], seen[inside])
            fitted[variant] = np.array([threshold.count(drawing) for drawing in each])
        best = min(fitted, key=lambda variant: np.abs(fitted[variant] - seen)[inside].mean())
        floors = [best._replace(faintest=faintest) for faintest in FAINTEST]
        found = np.array(
            [list(map(our_agreement, plots, [f] * len(plots), fitted[best])) for f in floors]
        )
        out = tables == table
        counts[out] = fitted[best][out]
        agreements[out] = found[found[:, inside].mean(axis=1).argmax(), out]
    return counts, agreements


def papers_model(
    bars: list[Floats], n: list[int], seen: Floats, tables: NDArray[np.str_]
) -> Floats:
    """Held-out counts on 20 x 20 cells, by the line in `n` that errs least on the other tables."""
    lines = [(a, b) for a in np.arange(0, 0.5, 0.004) for b in np.arange(0, 6e-5, 2e-6)]
    counts = np.array(
        [[count_at(p, a + b * size) for p, size in zip(bars, n, strict=True)] for a, b in lines]
    )
    errors = np.abs(counts - seen)
    best = [errors[:, tables != table].mean(axis=1).argmin() for table in tables]
    return counts[best, np.arange(len(seen))]


def mixture(xy: Floats) -> Any:
    """The labels of the Gaussian mixture with the least BIC."""
    fits = (GaussianMixture(k, random_state=0).fit(xy) for k in range(1, MOST_COMPONENTS + 1))
    return min(fits, key=lambda fit: fit.bic(xy)).predict(xy)


def one_person(plot: Plot) -> float:
    people = range(len(plot.lassos))
    return float(np.mean([agreement(plot.lassos[i], np.delete(plot.lassos, i, 0)) for i in people]))


def report(title: str, rows: dict[str, ArrayLike]) -> None:
    print(f"{title}, with its standard error:")
    for name, values in rows.items():
        each = np.asarray(values)
        print(
            f"  {each.mean():.2f} ± {each.std(ddof=1) / len(each) ** 0.5:.2f}  {name}", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    plots = read_plots(parser.parse_args().data / "cluster_counts")
    seen, tables = np.array([p.counts.mean() for p in plots]), np.array([p.table for p in plots])
    print(
        f"{len(plots)} plots of {len(set(tables))} tables; {len(VARIANTS)} variants of the model."
    )

    profiles = [pm.cluster_profile(plot.rows, x="x", y="y") for plot in plots]
    counts, agreements = nested(plots, seen, tables)
    refitted = held_out_counts(drawings_of(plots, SMOOTHING), seen, list(tables))
    bars = [persistence(cell_brightness(plot.ink)) for plot in plots]
    predictions = {
        "ours, every choice inside the folds": counts,
        "ours, only the threshold inside the folds": refitted,
        "ours as shipped, in sample": [profile.count for profile in profiles],
        "the paper's model, held out": papers_model(
            bars, [p.points.n for p in plots], seen, tables
        ),
        "the longest step": [longest_step(each)[0] for each in bars],
        "a constant, held out": [np.median(seen[tables != table]) for table in tables],
    }
    errors: dict[str, ArrayLike] = {name: np.abs(each - seen) for name, each in predictions.items()}
    errors["one person against the others' mean"] = [
        np.abs(p.counts - (p.counts.sum() - p.counts) / (len(p.counts) - 1)).mean() for p in plots
    ]
    report("Mean absolute error of the count", errors)

    places = [plot.rows[["x", "y"]].to_numpy() for plot in plots]
    labellings = {
        "ours as shipped, in sample": [profile.labels for profile in profiles],
        "HDBSCAN, with its defaults": [HDBSCAN(copy=True).fit_predict(xy) for xy in places],
        "a Gaussian mixture, by BIC": [mixture(xy) for xy in places],
    }
    lassos = [plot.lassos for plot in plots]
    report(
        "Adjusted Rand index against each person",
        {
            "ours, every choice inside the folds": agreements,
            **{name: list(map(agreement, each, lassos)) for name, each in labellings.items()},
            "one person against the others": list(map(one_person, plots)),
        },
    )


if __name__ == "__main__":
    main()
