"""Fit the default threshold of `pm.cluster_profile` to people's counts.

The counts are from the study of Jeon, Quadri, Lee, Rosen, Szafir and Seo, "CLAMS" (2023), on GitHub
as hj-n/variable-clustering (commit d7121e3). It states no licence, so only the fit is shipped.
`--data` names a folder with cluster_counts/points.csv.gz (plot, x, y) and
cluster_counts/responses.csv (plot, participant, n_clusters).
benchmarks/seen_clusters.py cross-validates the fit.

    python training/fit_cluster_threshold.py --data DATA --out percmetric/topology/threshold.json
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from percmetric.points import load_points
from percmetric.raster import draw
from percmetric.topology import STUDY_DESIGN, CountFeatures, fit_threshold

SOURCE = (
    "Clusters lassoed by 18 people in 36 plots, in Jeon, Quadri, Lee, Rosen, Szafir and Seo, "
    "CLAMS (2023): 700 x 700 px, opaque black discs 6 px across."
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, help="write the threshold fitted on all the plots")
    options = parser.parse_args()

    folder = options.data / "cluster_counts"
    responses = pd.read_csv(folder / "responses.csv")
    means = responses.n_clusters.clip(lower=1).groupby(responses["plot"]).mean()
    plots = dict(list(pd.read_csv(folder / "points.csv.gz").groupby("plot")))
    points = [load_points(plots[name], x="x", y="y") for name in means.index]
    drawings = [CountFeatures.of(draw(each, STUDY_DESIGN), each.n, STUDY_DESIGN) for each in points]
    threshold = fit_threshold(drawings, means.to_numpy(), SOURCE)
    errors = np.abs([threshold.count(each) for each in drawings] - means.to_numpy())
    print(f"Mean absolute error on the {len(means)} fitted plots: {errors.mean():.2f}")
    if options.out:
        threshold.save(options.out)


if __name__ == "__main__":
    main()
