"""A first look at all pairs of variables at once, by products of matrices. It only nominates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percmetric.findings._crossing import Crossing, waves
from percmetric.findings._variables import BINS, Floats, Indices, Variable, correlation, midpoints

#: The cells that are looked at, and the rows at the least.
_MOST_CELLS, _LEAST_ROWS = 3_000_000, 2000
#: Waves along a curve's x; and along each axis of any other shape.
CURVE_WAVES, SHAPE_WAVES = 7, 3
#: Rows of a series follow each other this closely; or the second, where the table has times.
_DRIFT, _DRIFT_IN_TIME = 0.85, 0.6
#: Without times, a column of which fewer steps go the other way was just sorted.
_UNSORTED = 0.02


def _waves_of_rows(variable: Variable, rows: Indices) -> NDArray[np.float32]:
    """(wave, row), and 0 where a row has no value or the variable no such wave."""
    own = np.arange(variable.levels)
    if variable.levels > BINS:
        own = np.unique((midpoints(variable.counts) * BINS).astype(np.intp), False, True)[1]
    found = waves(np.bincount(own, variable.counts) / variable.counts.sum(), CURVE_WAVES)
    padded = np.zeros((CURVE_WAVES, len(found) + 1), np.float32)
    padded[: found.shape[1], :-1] = found.T
    return padded[:, np.append(own, -1)[variable.codes[rows]]]


class Survey:
    """Its matrices have a row and a column for each variable. Those of text mean nothing."""

    def __init__(self, variables: Sequence[Variable], timed: bool = False) -> None:
        self.timed = timed
        self.variables, length = list(variables), len(variables[0].codes)
        self.places = {variable: at for at, variable in enumerate(variables)}
        most = max(_MOST_CELLS // len(variables), _LEAST_ROWS)
        self.rows = np.sort(np.random.default_rng(0).permutation(length)[:most])
        #: (variable, wave, row)
        self.waves = np.array([_waves_of_rows(each, self.rows) for each in variables])
        self.present = np.array([each.present[self.rows] for each in variables], np.float32)
        self.n = np.maximum(self.present @ self.present.T, 1).astype(np.float64)
        self._likeness: dict[frozenset[Variable], float] = {}

    @cached_property
    def rho(self) -> Floats:
        """About Spearman's."""
        ranks = self.waves[:, 0]
        means = ranks @ self.present.T / self.n
        spreads = np.sqrt((ranks**2 @ self.present.T / self.n - means**2).clip(1e-6))
        rho = (ranks @ ranks.T / self.n - means * means.T) / spreads / spreads.T
        return np.where(self.n > 2, rho.clip(-1, 1), 0)

    def energy(self, across: int, up: int) -> Floats:
        """The sum of the squared correlations of so many waves, less that of the ranks, and less
        what chance gives."""
        total = np.zeros_like(self.n)
        for i, j in list(np.ndindex(across, up))[1:]:
            total += (self.waves[:, i] @ self.waves[:, j].T / self.n) ** 2 - 1 / self.n
        return total

    def class_sums(self, grouping: Variable) -> tuple[Floats, Floats]:
        """(class, variable): the sum of the standardised ranks, and the rows that have one."""
        members = (grouping.codes[self.rows] == np.arange(grouping.levels)[:, None]).astype("f4")
        return members @ self.waves[:, 0].T, members @ self.present.T

    @cached_property
    def between(self) -> Floats:
        """About the share of each column's variance that each row's classes explain."""
        shares = np.zeros_like(self.n)
        for at, grouping in enumerate(self.variables):
            if grouping.classes:
                sums, counts = self.class_sums(grouping)
                explained = (sums**2 / counts.clip(1)).sum(0) - sums.sum(0) ** 2 / self.n[at]
                shares[at] = (explained - grouping.levels + 1) / self.n[at]
        return shares.clip(0, 1)

    def likeness(self, first: Variable, second: Variable) -> float:
        """From 0 to 1, as a correlation is: how far one variable says what the other does."""
        i, j = self.places[first], self.places[second]
        if first is second or (first.viewed and second.viewed):
            return 1.0 if first is second else float(abs(self.rho[i, j]))
        if first.is_measure or second.is_measure:
            return float(np.sqrt(self.between[(j, i) if first.is_measure else (i, j)]))
        if (key := frozenset((first, second))) not in self._likeness:
            pair, self._likeness[key] = Crossing(first, second), 0.0
            if pair:  # Tschuprow's T
                excess = (pair.shares**2 / np.outer(*pair.weights)).sum() - 1
                freedom = np.sqrt(np.prod(np.subtract(pair.shape, 1)))
                self._likeness[key] = float(np.sqrt(max(excess, 0) / freedom))
        return self._likeness[key]

    @cached_property
    def _orders(self) -> list[tuple[Indices, float]]:
        """The orders in which the rows may be a series, and how closely they must then follow."""
        times = [each for each in self.variables if each.is_time and each.levels >= 8]
        orders = [(np.argsort(each.codes, kind="stable"), _DRIFT_IN_TIME) for each in times[:1]]
        own = np.arange(len(self.variables[0].codes))
        return [(own, _DRIFT_IN_TIME if times or self.timed else _DRIFT), *orders]

    def steps(self, first: Variable, second: Variable) -> tuple[Floats, Floats] | None:
        """Both variables' changes from row to row, if they drift as time series do."""
        for order, least in self._orders:
            order = order[first.present[order] & second.present[order]]
            series = first.ranks[order], second.ranks[order]
            if all(correlation(each[1:], each[:-1]) >= least for each in series):
                steps = [np.diff(each.numbers.plain[order] / 2) for each in (first, second)]
                is_sorted = any(min(np.mean(s > 0), np.mean(s < 0)) < _UNSORTED for s in steps)
                if not (is_sorted and least == _DRIFT):
                    return steps[0], steps[1]
        return None
