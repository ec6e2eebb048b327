"""Held-out accuracy and time of `project`, beside PCA, LDA and neighbourhood components analysis.

    python benchmarks/projection.py [--tables digits wine ...] [--clusters]

Each method is fitted on the standardised rows of four folds. The fifth fold's rows are then
classed by their five nearest fitted rows in the plane. Times are CPU seconds a fit, on one thread,
after imports. `project`'s constants were chosen on other tables.
"""

import argparse
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from labelled import labelled_table
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier, NeighborhoodComponentsAnalysis
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

import percmetric as pm

TABLES = ("digits", "iris", "wine", "breast_cancer", "olive", "fgl", "crabs", "penguins", "cells")
WITH_CLASSES = {
    "project": lambda x, y: pm.project(x, hue=y),
    "PCA": lambda x, y: PCA(2).fit(x),
    "LDA": lambda x, y: LinearDiscriminantAnalysis(n_components=min(2, y.max())).fit(x, y),
    "NCA": lambda x, y: NeighborhoodComponentsAnalysis(2, random_state=0).fit(x, y),
}
WITHOUT = {"project": lambda x, y: pm.project(x), "PCA": WITH_CLASSES["PCA"]}


def measured(values: np.ndarray, labels: np.ndarray, fit: Callable) -> np.ndarray:
    """The mean accuracy and time over the folds."""
    figures = []
    for fitted, held in StratifiedKFold(5, shuffle=True, random_state=0).split(values, labels):
        standard = StandardScaler().fit(values[fitted]).transform(values)
        start = time.process_time()
        model = fit(standard[fitted], labels[fitted])
        seconds = time.process_time() - start
        points = model.transform(standard)
        judge = KNeighborsClassifier(5).fit(points[fitted], labels[fitted])
        figures.append((judge.score(points[held], labels[held]), seconds))
    return np.mean(figures, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tables", nargs="+", default=TABLES)
    parser.add_argument("--clusters", action="store_true", help="Hide the classes from the fit.")
    options = parser.parse_args()
    methods = WITHOUT if options.clusters else WITH_CLASSES
    warnings.simplefilter("ignore")
    pm.project(np.random.default_rng(0).normal(size=(50, 3)), hue=np.arange(50) % 2)  # imports
    rows = {}
    with threadpool_limits(1):
        for name in options.tables:
            table, labels = labelled_table(name)
            rows[name] = {
                (figure, method): value
                for method, fit in methods.items()
                for figure, value in zip(
                    ("accuracy", "seconds"), measured(table.to_numpy(), labels, fit), strict=True
                )
            }
    report = pd.DataFrame(rows).T[["accuracy", "seconds"]]
    report.loc["mean without digits"] = report.drop(index="digits", errors="ignore").mean()
    print(report.round(3).to_string())


if __name__ == "__main__":
    main()
