"""The dependence coefficients, by name. A new one is a function and a line in COEFFICIENTS.

Each takes two varying columns scaled to [0, 1], and gives 0 for no relation and 1 for a perfect
one. None depends on the order of the rows, or on which column is x.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from percmetric.measures._dependence import chatterjee_xi, distance_correlation
from percmetric.measures._pairwise import OfPairs, pearson_of_pairs, spearman_of_pairs
from percmetric.measures._rvm import rotating_variance
from percmetric.points import Points

Floats = NDArray[np.float64]


def pearson(x: Floats, y: Floats) -> float:
    """The absolute value of Pearson's r."""
    a, b = x - x.mean(), y - y.mean()
    # einsum, since a BLAS product would start threads of its own under ours.
    ab, aa, bb = (np.einsum("i,i", *pair) for pair in ((a, b), (a, a), (b, b)))
    return float(abs(ab) / np.sqrt(aa * bb))


def _mean_ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[which]


def spearman(x: Floats, y: Floats) -> float:
    """The absolute value of Spearman's rho; tied values share their mean rank."""
    return pearson(_mean_ranks(x), _mean_ranks(y))


@dataclass(frozen=True)
class Coefficient:
    #: Its name in a figure.
    title: str
    function: Callable[[Floats, Floats], float]
    #: The same for many pairs of a table's columns, where they can share work.
    of_table: Callable[[Floats], OfPairs] | None = None

    def __call__(self, points: Points) -> float:
        # The rows of a stream's sample may all agree where the whole column does not.
        if np.ptp(points.x) == 0 or np.ptp(points.y) == 0:
            return 0.0
        return min(max(self.function(points.x, points.y), 0.0), 1.0)


COEFFICIENTS = {
    "pearson": Coefficient("Pearson's |r|", pearson, pearson_of_pairs),
    "spearman": Coefficient("Spearman's |\N{GREEK SMALL LETTER RHO}|", spearman, spearman_of_pairs),
    "distance": Coefficient("Distance correlation", distance_correlation),
    "xi": Coefficient("Chatterjee's \N{GREEK SMALL LETTER XI}", chatterjee_xi),
    "rvm": Coefficient("Rotating variance measure", rotating_variance),
}
