"""Approximate statistics of all pairs at once, by matrix products, to pick pairs to examine."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percmetric.findings._rank_table import RankTable, rank_basis
from percmetric.findings._variables import BINS, Floats, Indices, Variable, correlation, midpoints

#: The rows are sampled so that the survey holds at most this many cells.
_MAX_CELLS = 3_000_000
#: However wide the table is, the sample keeps this many rows.
_MIN_ROWS = 2000
#: The number of basis functions along the x of a curve.
CURVE_TERMS = 7
#: The number of basis functions along each axis of any other shape.
SHAPE_TERMS = 3
#: A column is taken for a time series from this lag-1 autocorrelation of its ranks.
_MIN_AUTOCORRELATION = 0.85
#: A lower one is enough if the table has a column or an index of times.
_MIN_AUTOCORRELATION_WITH_TIMES = 0.6
#: Without times, a column is merely sorted if under this share of its steps go the other way.
_MIN_REVERSED_STEPS = 0.02


def _basis_at_rows(variable: Variable, rows: Indices) -> NDArray[np.float32]:
    """Evaluate the basis at the rows, as (function, row). Missing values and functions are 0."""
    own = np.arange(variable.levels)
    if variable.levels > BINS:
        own = np.unique((midpoints(variable.counts) * BINS).astype(np.intp), return_inverse=True)[1]
    found = rank_basis(np.bincount(own, variable.counts) / variable.counts.sum(), CURVE_TERMS)
    padded = np.zeros((CURVE_TERMS, len(found) + 1), np.float32)
    padded[: found.shape[1], :-1] = found.T
    return padded[:, np.append(own, -1)[variable.codes[rows]]]


class Survey:
    """Matrices with a row and a column for each variable. Correlations of text mean nothing."""

    def __init__(self, variables: Sequence[Variable], timed: bool = False) -> None:
        self.timed = timed
        self.variables, length = list(variables), len(variables[0].codes)
        self.places = {variable: at for at, variable in enumerate(variables)}
        most = max(_MAX_CELLS // len(variables), _MIN_ROWS)
        self.rows = np.sort(np.random.default_rng(0).permutation(length)[:most])
        #: (variable, basis function, row)
        self.basis = np.array([_basis_at_rows(each, self.rows) for each in variables])
        self.present = np.array([each.present[self.rows] for each in variables], np.float32)
        self.n = np.maximum(self.present @ self.present.T, 1).astype(np.float64)
        self._similarity: dict[frozenset[Variable], float] = {}

    @cached_property
    def rho(self) -> Floats:
        """Approximate Spearman correlations."""
        ranks = self.basis[:, 0]
        means = ranks @ self.present.T / self.n
        spreads = np.sqrt((ranks**2 @ self.present.T / self.n - means**2).clip(1e-6))
        rho = (ranks @ ranks.T / self.n - means * means.T) / spreads / spreads.T
        return np.where(self.n > 2, rho.clip(-1, 1), 0)

    def energy(self, across: int, up: int) -> Floats:
        """Sum the squared correlations between `across` basis functions of x and `up` of y.

        The rank correlation is left out, and what chance would give is subtracted.
        """
        total = np.zeros_like(self.n)
        for i, j in list(np.ndindex(across, up))[1:]:
            total += (self.basis[:, i] @ self.basis[:, j].T / self.n) ** 2 - 1 / self.n
        return total

    def class_sums(self, grouping: Variable) -> tuple[Floats, Floats]:
        """Sum and count the standardised ranks, by (class, variable)."""
        members = (grouping.codes[self.rows] == np.arange(grouping.levels)[:, None]).astype("f4")
        return members @ self.basis[:, 0].T, members @ self.present.T

    @cached_property
    def between(self) -> Floats:
        """At (i, j), the approximate share of j's variance that the classes of i explain."""
        shares = np.zeros_like(self.n)
        for at, grouping in enumerate(self.variables):
            if grouping.classes:
                sums, counts = self.class_sums(grouping)
                explained = (sums**2 / counts.clip(1)).sum(0) - sums.sum(0) ** 2 / self.n[at]
                shares[at] = (explained - grouping.levels + 1) / self.n[at]
        return shares.clip(0, 1)

    def similarity(self, first: Variable, second: Variable) -> float:
        """Measure how well one variable predicts the other, from 0 to 1 like a correlation."""
        i, j = self.places[first], self.places[second]
        if first is second or (first.viewed and second.viewed):
            return 1.0 if first is second else float(abs(self.rho[i, j]))
        if first.is_measure or second.is_measure:
            return float(np.sqrt(self.between[(j, i) if first.is_measure else (i, j)]))
        if (key := frozenset((first, second))) not in self._similarity:
            pair, self._similarity[key] = RankTable(first, second), 0.0
            if pair:  # Tschuprow's T
                excess = (pair.shares**2 / np.outer(*pair.weights)).sum() - 1
                freedom = np.sqrt(np.prod(np.subtract(pair.shape, 1)))
                self._similarity[key] = float(np.sqrt(max(excess, 0) / freedom))
        return self._similarity[key]

    @cached_property
    def _orders(self) -> list[tuple[Indices, float]]:
        """The row orders that may form a time series, each with the autocorrelation it needs."""
        times = [each for each in self.variables if each.is_time and each.levels >= 8]
        orders = [
            (np.argsort(each.codes, kind="stable"), _MIN_AUTOCORRELATION_WITH_TIMES)
            for each in times[:1]
        ]
        own = np.arange(len(self.variables[0].codes))
        return [
            (own, _MIN_AUTOCORRELATION_WITH_TIMES if times or self.timed else _MIN_AUTOCORRELATION),
            *orders,
        ]

    def steps(self, first: Variable, second: Variable) -> tuple[Floats, Floats] | None:
        """Both variables' changes from row to row, if they drift as time series do."""
        for order, least in self._orders:
            order = order[first.present[order] & second.present[order]]
            series = first.ranks[order], second.ranks[order]
            if all(correlation(each[1:], each[:-1]) >= least for each in series):
                steps = [np.diff(each.numbers.plain[order] / 2) for each in (first, second)]
                is_sorted = any(
                    min(np.mean(s > 0), np.mean(s < 0)) < _MIN_REVERSED_STEPS for s in steps
                )
                if not (is_sorted and least == _MIN_AUTOCORRELATION):
                    return steps[0], steps[1]
        return None
