"""Whether the pair that `separation` ranks first is as good as the best pair, on real tables.

    python benchmarks/separation.py [--tables iris wine ...]

A pair's accuracy is that of five nearest neighbours on its standardised columns, over five folds.
"top" is the accuracy of the pair that each metric ranks first on the whole table, and "best" that
of the best of all pairs. Since the best is picked by the figure that it reports, it is a little
lucky. Under "held out", each fold's pair is chosen without that fold's rows.
"""

import argparse
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from labelled import NAMES, labelled_table
from scipy.spatial import KDTree
from sklearn.feature_selection import f_classif
from sklearn.model_selection import StratifiedKFold

import percmetric as pm

Pair = tuple[int, int]


def by_separation(values: np.ndarray, labels: np.ndarray) -> Pair:
    table = pd.DataFrame(values).assign(hue=labels)
    top = pm.rank(table, hue="hue", columns=range(values.shape[1])).iloc[0]
    return tuple(sorted((int(top["x"]), int(top["y"]))))


def by_anova(values: np.ndarray, labels: np.ndarray) -> Pair:
    """The two columns with the largest F."""
    return tuple(sorted(np.argsort(-np.nan_to_num(f_classif(values, labels)[0]))[:2]))


def by_centroids(values: np.ndarray, labels: np.ndarray) -> Pair:
    """Distance consistency: the most rows that lie nearest to their own class's centroid."""
    unit = values / np.maximum(np.ptp(values, axis=0), 1e-12)
    gaps = (unit[:, None] - pd.DataFrame(unit).groupby(labels).mean().to_numpy()) ** 2
    pairs = combinations(range(values.shape[1]), 2)
    return max(pairs, key=lambda pair: (gaps[..., pair].sum(axis=2).argmin(1) == labels).mean())


METRICS = {"separation": by_separation, "ANOVA": by_anova, "centroids": by_centroids}


def accuracy(points: np.ndarray, labels: np.ndarray, fitted: np.ndarray, held: np.ndarray) -> float:
    votes = labels[fitted][KDTree(points[fitted]).query(points[held], 5)[1]]
    counts = (votes[..., None] == np.arange(labels.max() + 1)).sum(axis=1)
    return (counts.argmax(axis=1) == labels[held]).mean()


def measured(name: str) -> dict[tuple[str, str], float]:
    table, labels = labelled_table(name)
    # Shuffled, or ties among neighbours would go to the class that a sorted table lists first.
    order = np.random.default_rng(0).permutation(len(table))
    values, labels = table.loc[:, table.std() > 0].to_numpy()[order], labels[order]
    standard = values / values.std(axis=0)
    folds = list(StratifiedKFold(5, shuffle=True, random_state=0).split(values, labels))
    scores = {
        pair: [accuracy(standard[:, pair], labels, *fold) for fold in folds]
        for pair in combinations(range(values.shape[1]), 2)
    }
    row = {("best", "pair"): max(map(np.mean, scores.values()))}
    for metric, choose in METRICS.items():
        row["top", metric] = np.mean(scores[choose(values, labels)])
    for metric, choose in METRICS.items():
        chosen = [choose(values[fitted], labels[fitted]) for fitted, _ in folds]
        row["held out", metric] = np.mean([scores[pair][i] for i, pair in enumerate(chosen)])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", nargs="+", default=NAMES)
    warnings.simplefilter("ignore")
    report = pd.DataFrame({name: measured(name) for name in parser.parse_args().tables}).T
    short = report.rsub(report["best", "pair"], axis=0)
    report.loc["mean shortfall"], report.loc["worst shortfall"] = short.mean(), short.max()
    report.loc["within 0.03"] = (short <= 0.03).sum()
    print(report.round(3).to_string())


if __name__ == "__main__":
    main()
