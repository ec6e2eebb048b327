"""The contingency table of two columns' ranks, and tests of their independence.

A table of a hundred columns needs p-values of one in a million, which no affordable number of
shuffles gives. So the tail probability is computed as for normal data, with a correction for ties.
"""

from functools import cached_property

import numpy as np
from scipy.special import betainc, gammaln

from percmetric.findings._variables import BINS, Floats, Variable, correlation, midpoints, ranks_of

#: The exponential tilts that are tried for a tail's exponent, as multiples of the correlation.
_TILTS = np.geomspace(0.04, 1.1, 12)[:, None, None]
#: Rows count as repeats if the distinct points are at most this multiple of a column's values.
_MAX_POINTS_PER_VALUE = 1.2


def rank_basis(weights: Floats, most: int) -> Floats:
    """Make up to `most` basis functions of the rank, as (bin, function).

    The first is the rank itself, and the rest are cosines of rising frequency. They are orthonormal
    under the bins' `weights`.
    """
    rank, root = midpoints(weights), np.sqrt(weights)[:, None]
    # Where most rows are tied, a cosine of high frequency would only fit the few other rows.
    count = min(most, len(weights) - 1, max(round(1.5 / float(weights @ weights)), 1))
    shapes = [rank**0, rank, *(np.cos(np.pi * k * rank) for k in range(2, count + 1))]
    q, r = np.linalg.qr(root * np.column_stack(shapes[: count + 1]))
    return (q * np.where(np.diag(r) < 0, -1, 1) / root)[:, 1:]


def contrasts(weights: Floats) -> Floats:
    """Make a full set of (class, contrast) contrasts, orthonormal under the classes' `weights`."""
    root = np.sqrt(weights)[:, None]
    return np.linalg.qr(root, "complete")[0][:, 1:] / root


def normal_tail(share: float, terms: float, left: float) -> float:
    """The p-value of an R² of `share`, with `terms` predictors and `left` residual degrees."""
    return float(betainc(left / 2, terms / 2, max(1 - share, 0))) if left > 0 < terms else 1.0


def _exponent(r: float, a: Floats, weights_a: Floats, b: Floats, weights_b: Floats) -> float:
    """Compute Cramér's exponent for a correlation of `r` between `a` and a resampled `b`.

    It is ``r² / 2`` for normal data.
    """
    powers = r * _TILTS * np.outer(a, b)
    top = powers.max(axis=2, keepdims=True)
    cumulants = (np.log(np.exp(powers - top) @ weights_b) + top[..., 0]) @ weights_a
    return float(np.max(r * r * _TILTS.ravel() - cumulants))


class RankTable:
    """The binned ranks of two variables, over the rows that have both."""

    def __init__(self, x: Variable, y: Variable) -> None:
        self.x, self.y = x, y
        self.rows = np.flatnonzero(x.present & y.present)
        self.n = len(self.rows)
        self.codes = x.codes[self.rows].astype(np.intp), y.codes[self.rows].astype(np.intp)
        self.ranks = ranks_of(self.codes[0]), ranks_of(self.codes[1])
        #: Each row's bin on x and on y. A class, or one of a few values, has a bin of its own.
        self.bins = []
        for variable, codes, ranks in zip((x, y), self.codes, self.ranks, strict=True):
            bins = (
                codes
                if variable.classes or variable.levels <= BINS
                else (ranks * BINS).astype(np.intp)
            )
            self.bins.append((np.bincount(bins) > 0).cumsum()[bins] - 1)
        self.shape = across, up = [int(bins.max(initial=0)) + 1 for bins in self.bins]
        cells = np.bincount(self.bins[0] * up + self.bins[1], minlength=across * up)
        self.shares = cells.reshape(across, up) / max(self.n, 1)
        self.weights = self.shares.sum(axis=1), self.shares.sum(axis=0)

    def __bool__(self) -> bool:
        """Whether both variables vary over these rows."""
        return min(self.shape) > 1

    @cached_property
    def rho(self) -> float:
        """Spearman's rank correlation."""
        return correlation(*self.ranks)

    @cached_property
    def effective_n(self) -> int:
        """The effective number of rows: a country's figures count once, however often listed."""
        levels = [np.count_nonzero(np.bincount(codes)) for codes in self.codes]
        if 2 * max(levels) > self.n:
            return self.n
        points = len(np.unique(self.codes[0] * self.y.levels + self.codes[1]))
        return points if points <= _MAX_POINTS_PER_VALUE * max(levels) else self.n

    def bases(self, across: int, up: int) -> tuple[Floats, Floats]:
        return rank_basis(self.weights[0], across), rank_basis(self.weights[1], up)

    def correlations(self, across: Floats, up: Floats) -> Floats:
        """Correlate each (bin, function) column for x with each one for y."""
        return across.T @ self.shares @ up

    def p_value(self, across: Floats, up: Floats) -> float:
        """Test the sum of the squared correlations of these functions against shuffled rows."""
        left, sizes, right = np.linalg.svd(self.correlations(across, up))
        if (r := sizes[0]) < 1e-6:
            return 1.0
        a, b = (across @ left[:, 0], self.weights[0]), (up @ right[0], self.weights[1])
        discount = min(2 * max(_exponent(r, *a, *b), _exponent(r, *b, *a)) / r**2, 1)
        fewer, more = sorted((across.shape[1], up.shape[1]))
        share = discount * (sizes @ sizes) / fewer  # Pillai's trace
        tail = normal_tail(share, fewer * more, fewer * (self.effective_n - 1 - more))
        # The p-value cannot be less than the probability of this exact table.
        across_ways, up_ways, ways = (
            gammaln(self.n * each + 1).sum() for each in (*self.weights, self.shares)
        )
        return max(tail, float(np.exp(across_ways + up_ways - ways - gammaln(self.n + 1))))

    def between(self) -> float:
        """The share of the variance of y's ranks that x's bins explain, beyond chance."""
        means = self.shares @ rank_basis(self.weights[1], 1)[:, 0] / self.weights[0]
        luck = (self.shape[0] - 1) / max(self.n - 1, self.shape[0])
        return float(max(self.weights[0] @ means**2 - luck, 0) / (1 - luck))
