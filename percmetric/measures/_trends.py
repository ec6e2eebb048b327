"""A fitted line or curve with its confidence band. Gross errors are found first, and left out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from percmetric.points import far_values

Floats = NDArray[np.float64]

TRENDS = ("linear", "smooth")
#: A row is a gross error at this many standard deviations from a fit that none can drag.
_GROSS = 5
#: That fit sees so many rows. A smooth one is the medians of so many rows each, or of fewer runs.
_PILOT_ROWS, _RUN, _MOST_RUNS = 400, 5, 40
#: Longer tables are fitted by the means of so many strips.
_STRIPS = 2000
#: A curve has at most so many pieces, and needs so many different x.
_PIECES, _LEAST_FOR_A_CURVE = 24, 5
#: Cross-validation counts each degree of freedom this many times, or small samples would wiggle.
_CAUTION = 1.4
_PENALTIES = 10 ** np.arange(-6, 5, 0.25)
_STEPS = 120


class Trend(NamedTuple):
    x: Floats
    y: Floats
    #: Half the height of the 95% confidence band of the mean.
    reach: Floats
    #: How many rows the fit left out.
    ignored: int


def _pilot(x: Floats, y: Floats, smooth: bool) -> Floats:
    """What medians expect of each of the rising x: Theil and Sen's line, and runs around it."""
    some = np.linspace(0, len(x) - 1, min(len(x), _PILOT_ROWS)).astype(np.intp)
    across, up = x[some, None] - x[some], y[some, None] - y[some]
    line = np.median(up[across > 0] / across[across > 0]) * (x - x[0])
    if not smooth:
        return line + np.median(y - line)
    runs = np.array_split(np.arange(len(x)), np.clip(len(x) // _RUN, 1, _MOST_RUNS))
    at, left = np.array([(np.median(x[run]), np.median((y - line)[run])) for run in runs]).T
    return line + np.interp(x, at, left)


def _sound(x: Floats, y: Floats, smooth: bool) -> NDArray[np.bool_]:
    """Which rows are no gross errors. The rare value of a column of two is none."""
    low, high = x[~far_values(x).among(x)][[0, -1]]
    # A far x pulls a line through itself, and so leaves no error to be known by.
    kept = (np.abs(x - x.clip(low, high)) <= high - low) | (low == high)
    errors = np.abs(y[kept] - _pilot(x[kept], y[kept], smooth))
    # By the median alone, the wide end of a fan would be errors; and a small sample has no tail.
    share, normal = (0.9, 1.645) if len(errors) >= 20 else (0.7, 1.036)
    usual = np.quantile(errors, share, method="lower") / normal * (1 + 8 / len(errors))
    near = errors <= _GROSS * usual + 1e-9 * np.ptp(y)
    if np.ptp(y[kept][near]) and np.ptp(x[kept][near]) and np.any((y > y.min()) & (y < y.max())):
        kept[kept] = near
    return kept


def _basis(x: Floats, pieces: int) -> Floats:
    """For x from 0 to 1: a line's two columns, or cubic B-splines on so many pieces."""
    if not pieces:
        return np.column_stack([np.ones(len(x)), x])
    from scipy.interpolate import BSpline  # slow to import, and only a curve needs it

    return BSpline.design_matrix(x.clip(0, 1), np.arange(-3, pieces + 4) / pieces, 3).toarray()


def fit_trend(x: Floats, y: Floats, kind: str) -> Trend | None:
    """Least squares; for a curve, Eilers and Marx's P-spline, as smooth as generalised
    cross-validation finds best. None for under three rows, or one x."""
    if len(x) < 3 or not np.ptp(x):
        return None
    order, rows = np.argsort(x), len(x)
    x, y = x[order], y[order]
    smooth = kind == "smooth" and int(np.count_nonzero(np.diff(x))) + 1 >= _LEAST_FOR_A_CURVE
    kept = _sound(x, y, smooth)
    x, y, n = x[kept], y[kept], int(kept.sum())
    unit, mean = (x - x[0]) / (x[-1] - x[0]), y.mean()
    strips = (
        np.arange(n) if n <= _STRIPS else np.unique((unit * _STRIPS).astype(int), False, True)[1]
    )
    counts = np.bincount(strips)
    across, up = (np.bincount(strips, each) / counts for each in (unit, y - mean))
    pieces = smooth * int(np.clip(n // 4, 2, _PIECES))
    basis = _basis(across, pieces)
    gram, bends = basis.T * counts @ basis, np.diff(np.eye(basis.shape[1]), 2, axis=0)
    penalties = _PENALTIES[:, None, None] * n / basis.shape[1] * (bends.T @ bends)
    inverses = np.linalg.inv(gram + penalties)
    weights = inverses @ (basis.T @ (counts * up))
    within = np.sum((y - mean - up[strips]) ** 2)
    squares = within + (up - weights @ basis.T) ** 2 @ counts
    freedom = np.einsum("pij,ji->p", inverses, gram)
    best = np.argmin(squares / np.maximum(n - _CAUTION * freedom, 1e-9) ** 2)
    left = max(n - freedom[best], 1)
    grid = _basis(steps := np.linspace(0, 1, _STEPS), pieces)
    variance = np.sum(grid @ inverses[best] * grid, axis=1) * squares[best] / left
    reach = stdtrit(left, 0.975) * np.sqrt(variance.clip(0))
    return Trend(x[0] + steps * (x[-1] - x[0]), mean + grid @ weights[best], reach, rows - n)
