"""Print the figures in datasets/labels/README.md.

python training/label_report.py
"""

import dcor
import numpy as np
import pandas as pd
from label_survey import pearson
from numpy.typing import ArrayLike
from real_plots import all_coordinates, read_ratings
from scipy.stats import rankdata

#: Pairs rated closer than this are too close to call.
LEAST_GAP = 15


def ordered_share(ratings: ArrayLike, scores: ArrayLike) -> float:
    """The share of clearly different pairs that `scores` orders as rated; a tie earns half."""
    ratings, scores = np.asarray(ratings, float), np.asarray(scores, float)
    higher, lower = np.nonzero(ratings[:, None] - ratings >= LEAST_GAP)
    return float(np.mean(np.sign(scores[higher] - scores[lower]) + 1) / 2)


def main() -> None:
    plots = read_ratings()
    tables = len(plots.drop_duplicates(["package", "table"]))
    print(f"{len(plots)} plots, {tables} tables, {plots.package.nunique()} packages")
    print(plots.groupby("split").family.agg(["size", "nunique"]))
    print(plots["style"].value_counts())
    print(pd.cut(plots.n, [0, 100, 1000, 10_000, 100_000]).value_counts(sort=False))
    print(pd.cut(plots.rating, [0, 20, 40, 60, 80, 101], right=False).value_counts(sort=False))

    twice = plots.dropna(subset="second_rating")
    gaps = (twice.rating - twice.second_rating).abs()
    print(
        f"{len(twice)} rated twice: r {twice.rating.corr(twice.second_rating):.4f}, "
        f"mean gap {gaps.mean():.2f}, largest {gaps.max():.0f}, equal {(gaps == 0).mean():.1%}"
    )

    scores = pd.DataFrame(
        {
            "Pearson": pearson(xy),
            "Spearman": pearson(rankdata(xy, axis=0)),
            "distance correlation": dcor.distance_correlation(*xy.T, method="mergesort"),
        }
        for xy in all_coordinates(plots)
    ).fillna(0)
    for name, rows in [("all", plots), *plots.groupby("style"), *plots.groupby("split")]:
        shares = (
            f"{column} {ordered_share(rows.rating, values):.1%}"
            for column, values in scores.loc[rows.index].items()
        )
        print(f"{name}:", ", ".join(shares))


if __name__ == "__main__":
    main()
