"""Two causes of high scores that mean nothing, and show without a test: few rows, and codes."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from percmetric.findings._chance import LEVEL
from percmetric.measures import COEFFICIENTS
from percmetric.points import ViewedColumn

Floats = NDArray[np.float64]

#: Under this many rows, noise often looks like something.
_FEW_ROWS = 20
#: Under this many, rounded values lie on a line by luck too often for that to count.
_LEAST_ON_A_LINE = 8
#: With all the pairs of ten columns, it does so somewhere even if no row is missing.
_MANY_PAIRS = 45
#: Codes are at most so many whole numbers, beyond a gap of this many times the range of the rest.
_MOST_CODES, _GAP = 3, 3
#: Rarer values hardly move a score, or are left out of it as far.
_LEAST_SHARE = 0.05
#: Two columns share a code where the rows that have it correlate this much.
_SHARED = 0.5
_MOST_LOOKED_AT, _MOST_COLUMNS = 2000, 50


def thin_pairs(
    columns: Sequence[ViewedColumn], pairs: NDArray[np.intp], counts: NDArray[np.integer]
) -> NDArray[np.bool_]:
    """Which pairs have so few rows that chance can explain them, unless they lie on a line."""
    thin = counts < _FEW_ROWS
    if len(pairs) < _MANY_PAIRS:
        thin &= 2 * counts < len(columns[0].plain)
    if thin.any() and (of_table := COEFFICIENTS["pearson"].of_table):
        r = np.nan_to_num(of_table(np.array([column.judged for column in columns]))(pairs[thin]))
        by_luck = betainc((counts[thin] - 2) / 2, 0.5, 1 - r**2) > LEVEL / len(pairs)
        thin[thin] = by_luck | (counts[thin] < _LEAST_ON_A_LINE)
    return thin


def _codes(column: ViewedColumn) -> tuple[float, NDArray[np.bool_]] | None:
    """A common value that stands far from a column's others, and the rows that have such a one."""
    step = 1 + len(column.plain) // _MOST_LOOKED_AT
    values = np.where(np.isnan(column.judged[::step]), np.nan, column.column.values[::step])
    levels = np.unique(values[~np.isnan(values)])
    if len(levels) < 3:
        return None
    at = int(np.diff(levels / 2).argmax()) + 1
    for codes, rest in ((levels[at:], levels[:at]), (levels[:at], levels[at:])):
        if len(codes) > _MOST_CODES or len(rest) <= len(codes) or (codes % 1).any():
            continue
        rows, apart = np.isin(values, codes), (levels[at] / 2 - levels[at - 1] / 2) / _GAP
        if apart > np.ptp(rest / 2) and rows.mean() >= _LEAST_SHARE:
            return float(max(codes, key=lambda code: np.sum(values == code))), rows
    return None


def shared_codes(columns: Sequence[ViewedColumn]) -> list[tuple[ViewedColumn, float]]:
    """The columns that are scored with a likely code in the same rows as another, and the code."""
    coded = [(column, *found) for column in columns if (found := _codes(column))][:_MOST_COLUMNS]
    shared = {
        column: code
        for first, second in combinations(coded, 2)
        if np.corrcoef(first[2], second[2])[0, 1] > _SHARED
        for column, code, _ in (first, second)
    }
    return list(shared.items())
