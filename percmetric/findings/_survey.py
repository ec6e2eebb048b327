"""Approximate statistics of all pairs at once, by matrix products, to pick pairs to examine."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from percmetric.findings._rank_table import rank_basis
from percmetric.findings._variables import BINS, Floats, Indices, Variable, correlation, midpoints

#: The rows are sampled so that the survey holds at most this many cells.
_MAX_CELLS = 2_000_000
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
#: A formula ties columns if it leaves this R², and gives them this partial correlation.
_MIN_FIT, _MIN_PARTIAL = 0.998, 0.9
_RIDGE = 1e-6


def _basis_at_rows(variable: Variable, rows: Indices) -> NDArray[np.float32]:
    """Evaluate the basis at the rows, as (function, row). Missing values and functions are 0."""
    own, counts = np.arange(variable.levels), variable.counts
    if variable.levels > BINS:
        own = (midpoints(counts) * BINS).astype(np.intp)
        own = (np.bincount(own) > 0).cumsum()[own] - 1
    found = rank_basis(np.bincount(own, counts) / counts.sum(), CURVE_TERMS)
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
        self.basis = np.empty((len(variables), CURVE_TERMS, len(self.rows)), np.float32)
        for at, each in enumerate(variables):
            self.basis[at] = _basis_at_rows(each, self.rows)
        self.present = np.array([each.present[self.rows] for each in variables], np.float32)
        self.n = np.maximum(self.present @ self.present.T, 1).astype(np.float64)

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

    def _members(self, grouping: Variable) -> csr_array:
        """A (class, row) matrix with 1 for a member."""
        rows = np.flatnonzero((codes := grouping.codes[self.rows]) >= 0)
        ones = np.ones(len(rows), np.float32)
        return csr_array((ones, (codes[rows], rows)), (grouping.levels, len(codes)))

    def class_sums(self, grouping: Variable) -> tuple[Floats, Floats]:
        """Sum and count the standardised ranks, by (class, variable)."""
        members = self._members(grouping)
        members = members.toarray() if grouping.levels <= BINS else members
        return members @ self.basis[:, 0].T, members @ self.present.T

    @cached_property
    def between(self) -> Floats:
        """At (i, j), the approximate share of j's variance that the classes of i explain."""
        shares = np.zeros_like(self.n)
        for at, grouping in enumerate(self.variables):
            if grouping.classes:
                sums, counts = self.class_sums(grouping)
                explained = (sums**2 / counts.clip(1)).sum(0) - sums.sum(0) ** 2 / self.n[at]
                shares[at] = (explained - (counts > 0).sum(0) + 1) / self.n[at]
        return shares.clip(0, 1)

    def _associations(self, classes: list[int]) -> Iterator[tuple[int, Floats]]:
        """Compute Tschuprow's T, beyond chance, of each text with each of the `classes`."""
        members = [self._members(self.variables[at]) for at in classes]
        levels = np.array([each.shape[0] for each in members])
        every, starts = vstack(members).T.tocsr(), levels.cumsum() - levels
        for at, own in zip(classes, members, strict=True):
            if self.variables[at].viewed is None:
                counts = (own @ every).toarray().astype(np.float64)
                across = np.add.reduceat(counts, starts, axis=1).repeat(levels, axis=1)
                cells = counts**2 / (across * counts.sum(axis=0)).clip(1)
                excess = np.add.reduceat(cells.sum(axis=0), starts) - 1
                freedom = (own.shape[0] - 1) * (levels - 1)
                luck = np.minimum(freedom / self.n[at, classes], 0.9 * np.sqrt(freedom))
                yield at, np.sqrt(((excess - luck) / (np.sqrt(freedom) - luck)).clip(0, 1))

    @cached_property
    def similarities(self) -> Floats:
        """How well either variable of a pair predicts the other, from 0 to 1 like a correlation."""
        found = np.abs(self.rho)
        if texts := [at for at, each in enumerate(self.variables) if each.viewed is None]:
            found[texts] = np.sqrt(self.between[texts])
            classes = [at for at, each in enumerate(self.variables) if not each.is_measure]
            for at, associations in self._associations(classes):
                found[at, classes] = associations
            found[:, texts] = found[texts].T
        np.fill_diagonal(found, 1)
        return found

    def similarity(self, first: Variable, second: Variable) -> float:
        return float(self.similarities[self.places[first], self.places[second]])

    @cached_property
    def derived(self) -> NDArray[np.bool_]:
        """A mask of the pairs that a formula ties, with other columns: a sum, product or ratio."""
        rows, found = self.rows[:_MIN_ROWS], np.zeros(self.n.shape, bool)
        full = [v for v in self.variables if v.is_measure and v.present[rows].mean() > 0.8]
        positive = [each for each in full if not (each.values[rows] <= 0).any()]
        for used, scale in ((full, np.positive), (positive, np.log)):
            values = np.array([scale(each.values[rows]) for each in used]).reshape(-1, len(rows))
            values = values[:, ~np.isnan(values).any(axis=0)]
            if 2 < len(used) < values.shape[1] / 3:
                with np.errstate(all="ignore"):
                    plain = np.nan_to_num(np.corrcoef(values))
                inverse = np.linalg.pinv(plain + _RIDGE * np.eye(len(used)), hermitian=True)
                sizes = np.sqrt(np.abs(np.diag(inverse)))
                # Given all the others, one fixes the other, though by itself it does not.
                tied = (np.abs(inverse) > _MIN_PARTIAL * np.outer(sizes, sizes)) & (plain**2 < 0.99)
                at = [self.places[each] for each in used]
                found[np.ix_(at, at)] |= tied & (
                    np.maximum.outer(sizes, sizes) ** -2 < 1 - _MIN_FIT
                )
        return found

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
