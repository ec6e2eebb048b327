"""Real plots that nobody rated, from the training tables alone, for the teachers to label."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from label_copies import settle_copies
from label_pick import split_of
from label_survey import survey
from pools import BUILD
from real_plots import all_coordinates, as_points, read_ratings
from synthetic import log_uniform, standard, unit_points

from percmetric.points import Points

#: Each plot comes as it is and in this many altered forms. Weak plots abound, and get fewer.
ALTERED, ALTERED_IF_WEAK = 3, 1
WEAK = 0.25
MOST_POINTS = 30_000


def _candidates() -> pd.DataFrame:
    path = BUILD / "survey.parquet"
    if not path.exists():
        BUILD.mkdir(parents=True, exist_ok=True)
        survey().to_parquet(path)
    plots = pd.read_parquet(path)
    plots = settle_copies(plots.assign(split=plots.family.map(split_of)))
    ratings = read_ratings()
    held = ratings.family[ratings.split != "train"]
    plots = plots[(plots.split == "train") & ~plots.family.isin(held)]
    return plots.assign(n=plots.n.clip(upper=MOST_POINTS))


def altered(rng: np.random.Generator, points: Points) -> Points:
    """Another plot with the same flavour: fewer rows, other scales, more noise or less."""
    x, y = points.x, points.y
    if rng.random() < 0.25:
        half = x <= np.quantile(x, rng.uniform(0.4, 0.95))
        x, y = x[half], y[half]
    if rng.random() < 0.6 and len(x) > 30:
        kept = rng.permutation(len(x))[: round(log_uniform(rng, 25, len(x)))]
        x, y = x[kept], y[kept]
    x, y = (np.log(v + log_uniform(rng, 0.005, 0.5)) if rng.random() < 0.3 else v for v in (x, y))
    x, y = standard(x), standard(y)
    if (change := rng.random()) < 0.25:
        y = y + rng.uniform(0.1, 0.9) * rng.permutation(y)
    elif change < 0.5:
        y = y + rng.normal(0, 0.8) * x
    return unit_points(x, y)


def unlabelled_plots() -> Iterator[Points]:
    rng, candidates = np.random.default_rng(0), _candidates()
    for strength, xy in zip(candidates.dcor, all_coordinates(candidates), strict=True):
        yield (points := as_points(xy))
        for _ in range(ALTERED if strength > WEAK else ALTERED_IF_WEAK):
            yield altered(rng, points)
