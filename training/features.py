"""A teacher that is no network: kernel ridge regression on statistics of the points.

It errs on other plots than the networks do, so their mean is better than either.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

from percmetric.points import Points

Values = NDArray[np.float64]

#: Statistics come from at most this many points, and the quadratic ones from fewer.
MOST, FEW = 2000, 160
_TINY = 1e-9


def _correlation(x: Values, y: Values) -> float:
    if len(x) < 3:
        return 0.0
    x, y = x - x.mean(), y - y.mean()
    return float(abs(x @ y) / np.sqrt((x @ x) * (y @ y) + _TINY))


def explained(x: Values, y: Values, bins: int) -> float:
    """The correlation ratio of y on bins of x, less what chance would give."""
    which = (x * bins * 0.9999).astype(int)
    counts, y = np.bincount(which), y - y.mean()
    within = y @ y - (np.bincount(which, y) ** 2 / counts.clip(1)).sum()
    left = within / max(1, len(y) - (counts > 0).sum()) / (y.var() + _TINY)
    return float(np.sqrt(np.clip(1 - left, 0, 1)))


def _distance_correlation(x: Values, y: Values) -> float:
    centred = []
    for values in (x, y):
        gaps = np.abs(values[:FEW, None] - values[:FEW]).astype(np.float32)
        means = gaps.mean(axis=0)
        centred.append((gaps - means - means[:, None] + means.mean()).ravel())
    return _correlation(*centred) ** 0.5


def _one_way(x: Values, y: Values, rank_x: Values, rank_y: Values) -> list[float]:
    ordered = y[x.argsort(kind="stable")]
    steps, chance = np.abs(np.diff(ordered)), np.abs(np.diff(y))
    low, lower, middle, upper, high = np.sort(y)[(np.array([2, 25, 50, 75, 98]) * len(y)) // 100]
    return [
        *(explained(x, y, bins) for bins in (4, 10, 30)),
        *(explained(rank_x, values, 8) for values in (y, rank_y)),
        np.sqrt(np.clip(1 - steps.mean() / (chance.mean() + _TINY), 0, 1)),
        np.sqrt(steps.mean()),
        np.sqrt(y.std()),
        np.sqrt(upper - lower) / 2,
        (high - low) / 2,
        abs(middle - 0.5),
        1 / np.sqrt(len(np.unique(y))),
    ]


def _dependence(x: Values, y: Values, cells: int) -> list[float]:
    """Statistics of the cells that hold any point, as a viewer sees them."""
    column, row = ((v * cells * 0.9999).astype(int) for v in (x, y))
    filled = np.bincount(column * cells + row, minlength=cells**2).reshape(cells, cells) > 0
    across, up = (v / cells for v in filled.nonzero())
    ratios = sorted(explained(a, b, cells // 3) for a, b in ((across, up), (up, across)))
    room = filled.any(axis=0).sum() * filled.any(axis=1).sum()
    return [_correlation(across, up), *ratios, np.sqrt(filled.sum() / room) / 2]


def statistics(points: Points) -> Values:
    """Features that flips and swapping the axes leave as they are."""
    chosen = np.random.default_rng(0).permutation(points.n)[:MOST]
    x, y = points.x[chosen], points.y[chosen]
    rank_x, rank_y = ((rankdata(v) - 0.5) / len(v) for v in (x, y))
    far = np.maximum(*(np.abs(v - v.mean()) / (v.std() + _TINY) for v in (x, y)))
    core = far <= np.quantile(far, 0.95)
    ways = np.array([_one_way(x, y, rank_x, rank_y), _one_way(y, x, rank_y, rank_x)])
    strengths = [
        *(_correlation(*pair) for pair in ((x, y), (rank_x, rank_y), (x[core], y[core]))),
        *(_distance_correlation(*pair) for pair in ((x, y), (rank_x, rank_y))),
    ]
    seen = [value for cells in (16, 48) for value in _dependence(points.x, points.y, cells)]
    return np.array(
        [*strengths, *ways.max(axis=0), *ways.min(axis=0), *seen, np.log(points.n) / 12]
    )


def kernel_ridge(
    known: Values, labels: Values, unknown: Values, reach: float = 4.0, ridge: float = 0.003
) -> Values:
    """Predictions under a Matérn kernel."""

    def kernel(rows: Values) -> Values:
        gaps = np.sqrt(3) * cdist(rows, known) / reach
        return (1 + gaps) * np.exp(-gaps)

    weights = np.linalg.solve(kernel(known) + ridge * np.eye(len(known)), labels - labels.mean())
    parts = np.array_split(unknown, len(unknown) // 2000 + 1)
    return (labels.mean() + np.concatenate([kernel(part) @ weights for part in parts])).clip(0, 1)
