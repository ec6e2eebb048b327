"""How well one column foretells another, on one scale for numbers, dates and classes.

The strength is the root of a cross-validated R². Each row's y is predicted by the mean of the other
rows in its class or range of x. A number is predicted as its rank. Classes are predicted as
indicators and weighted equally, so that a rare class counts by how well it is told apart.
"""

from functools import cached_property

import numpy as np

from percmetric.findings._rank_table import RankTable, contrasts, rank_basis
from percmetric.findings._survey import CURVE_TERMS
from percmetric.findings._variables import MIN_CLASS_ROWS, Floats, Indices, Variable, midpoints

#: A class of fewer rows gets less than an equal weight, or its noise would decide the strength.
_FULL_WEIGHT_ROWS = 20
#: Each mean is shrunk toward the overall one, as if it had this many more rows.
_PRIOR_ROWS = 2
#: The most ranges that x is cut into for a sentence and its panel.
_MAX_RANGES = 6
#: A range is cut again only if the two parts differ by this chi-square.
_MIN_CUT_GAIN = 9
#: With fewer rows for each of its terms, a test finds a perfect fit by luck.
_MIN_ROWS_PER_TERM = 4
#: The numbers of equally full ranges that are also tried for the strength.
_EVEN_RANGES = (4, 10)


class Prediction(RankTable):
    """The prediction of y from x."""

    def __init__(self, x: Variable, y: Variable) -> None:
        super().__init__(x, y)
        self.counts = np.rint(self.shares * self.n)

    @cached_property
    def effective_n(self) -> int:
        """All the rows. A class that always has one outcome is a finding, and not a repeat."""
        return self.n

    @cached_property
    def _outcomes(self) -> Floats:
        """The standardised values that are predicted, as (bin of y, outcome)."""
        weights = self.weights[1]
        return rank_basis(weights, 1) if self.y.is_measure else contrasts(weights)

    def merged(self, groups: Indices) -> Floats:
        """Count the rows by (group, bin of y), given each bin of x's group."""
        counts = np.zeros((groups.max() + 1, self.shape[1]))
        np.add.at(counts, groups, self.counts)
        return counts

    @cached_property
    def groups(self) -> Indices:
        """For each bin of x, its class; or its range, cut greedily as a decision tree cuts."""
        bins = np.arange(self.shape[0])
        if not self.x.is_measure:
            return bins
        sizes = np.append(0, self.counts.sum(axis=1).cumsum())
        sums = np.pad((self.counts @ self._outcomes).cumsum(axis=0), [(1, 0), (0, 0)])
        cuts = [0, len(bins)]
        while len(cuts) <= min(_MAX_RANGES, len(bins)):
            at = np.setdiff1d(bins, cuts)
            after = np.searchsorted(cuts, at)
            low, high = np.take(cuts, after - 1), np.take(cuts, after)
            left, right = sizes[at] - sizes[low], sizes[high] - sizes[at]
            step = (sums[at] - sums[low]).T / left - (sums[high] - sums[at]).T / right
            gains = (step**2).sum(axis=0) * left * right / (left + right)
            gains *= np.minimum(left, right) >= min(MIN_CLASS_ROWS, self.n // 4)
            if len(cuts) > 2 and gains.max() < _MIN_CUT_GAIN + sums.shape[1] - 1:
                break
            cuts = sorted([*cuts, int(at[gains.argmax()])])
        return np.searchsorted(cuts, bins, "right") - 1

    def _left_out(self, groups: Indices) -> float:
        """Compute the R² of predicting each row from the others of its group."""
        counts, outcomes, weights = self.merged(groups), self._outcomes, np.ones(self.shape[1])
        if not self.y.is_measure:
            sizes = counts.sum(axis=0)
            weights = 1 / sizes.clip(_FULL_WEIGHT_ROWS)
            weights *= self.n / (weights @ sizes)
            outcomes = np.eye(len(sizes)) - weights * sizes / self.n
        mass, squares = counts * weights, (outcomes**2).sum(axis=1)
        sums, others = mass @ outcomes, (mass.sum(axis=1)[:, None] - weights).clip(0) + _PRIOR_ROWS
        along = sums @ outcomes.T - weights * squares
        lengths = (sums**2).sum(axis=1)[:, None] - 2 * weights * along - weights**2 * squares
        return float(
            (mass * (2 * along / others - lengths / others**2)).sum() / (mass @ squares).sum()
        )

    @cached_property
    def strength(self) -> float:
        """From 0 to 1, like a correlation, over the rows that have both values."""
        ways, best = [np.arange(self.shape[0])], 0.0
        if self.x.is_measure:
            places = midpoints(self.weights[0])
            ways += [self.groups, *((places * k).astype(np.intp) for k in _EVEN_RANGES)]
            if self.y.is_measure:  # A straight line needs fewer rows than steps do.
                best = 1 - (1 - self.rho**2) * (self.n + 1) / max(self.n - 2, 1)
        return float(np.sqrt(np.clip(max(best, *map(self._left_out, ways)), 0, 1)))

    @cached_property
    def chance(self) -> float:
        """The p-value of any dependence: a trend, a curve, or a difference between the bins."""
        weights = self.weights[0]
        tests = [(contrasts(weights), 1.0)]
        if self.x.is_measure:
            trend, curve = rank_basis(weights, 1), rank_basis(weights, CURVE_TERMS)
            tests = [(trend, 0.6), (curve, 0.3), (contrasts(weights), 0.1)]
        usable = [test for test in tests if _MIN_ROWS_PER_TERM * test[0].shape[1] <= self.n]
        return min((self.p_value(x, self._outcomes) / share for x, share in usable), default=1.0)

    def group_names(self) -> list[str]:
        """Name each of the `groups`: a class, or a range such as "4 or more"."""
        x, labels = self.x, self.groups[self.bins[0]]
        if not x.is_measure:
            return [x.classes[code] for code in np.unique(self.codes[0])]
        values, last = x.values[self.rows], labels.max()
        ends = [(part.min(), part.max()) for part in (values[labels == k] for k in range(last + 1))]
        less, more = ("earlier", "later") if x.numbers.column.is_date else ("less", "more")
        names = []
        for at, (low, high) in enumerate((x.format(a, 4), x.format(b, 4)) for a, b in ends):
            name = {0: f"{high} or {less}", last: f"{low} or {more}"}.get(at, f"{low} to {high}")
            names.append(low if low == high else name)
        return names
