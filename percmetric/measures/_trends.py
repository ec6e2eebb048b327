"""Trends: a fitted line or curve with its confidence band, or the centres of groups."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from percmetric.points import far_values

Floats = NDArray[np.float64]

FITS = ("linear", "smooth")
CENTRES = ("median", "mean")
#: Without bins, each value of x is a group if there are no more than this.
_MOST_GROUPS = 20
#: Otherwise x is cut into this many equally full ranges.
_RANGES = 10
#: The line of a group of one value reaches this share of the way to the nearest other value.
_LINE_REACH = 0.4
#: A row is far at this many standard deviations from a fit by medians.
_FAR = 5
#: The rows that the fit by medians looks at.
_PILOT_ROWS = 200
#: Far rows are few if they are at most this share of all, or two.
_FEW = 0.05
#: They pull a fit far if they move it by this share of the other rows' range.
_PULLED = 0.1
#: A longer table is fitted by the means of this many strips.
_STRIPS = 2000
#: A curve needs this many different values of x, and is otherwise a line.
_LEAST_FOR_A_CURVE = 5
_ENOUGH_LEVELS = 20
_MOST_PIECES = 20
#: A calm curve has at most this many degrees of freedom: about four turns.
_MOST_FREEDOM = 10
#: Akaike's criterion charges 2 for each degree of freedom, and lets small samples wiggle.
_CAUTION = 3.0
_PENALTIES = 10 ** np.arange(-5, 5, 0.25)
#: A curve is not drawn farther from a point than this share of the range of x.
_FARTHEST = 0.06
#: Nor is it drawn where its band is taller than this share of the range of y.
_TALLEST_BAND = 0.5
_STEPS = np.linspace(0, 1, 120)


class Trend(NamedTuple):
    x: Floats
    #: NaN where a curve has too few points to follow.
    y: Floats
    #: Half the height of the 95% confidence band of the mean.
    reach: Floats
    #: The number of far rows, if they are few and pull the fit far.
    pulling: int = 0


def _far_rows(x: Floats, y: Floats, fitted: Floats | None) -> NDArray[np.bool_]:
    """Which rows lie far from the `fitted` values, or else from Theil and Sen's line. x rises."""
    low, high = x[~far_values(x).among(x)][[0, -1]]
    # A far x pulls a fit through itself, and so leaves no error to be known by.
    is_far = (np.abs(x - x.clip(low, high)) > high - low) & (low < high)
    if fitted is None:
        some = np.linspace(0, len(x) - 1, min(len(x), _PILOT_ROWS)).astype(np.intp)
        across, up = x[some, None] - x[some], y[some, None] - y[some]
        fitted = np.median(up[across > 0] / across[across > 0]) * x
    errors = np.abs(y - fitted - np.median(y - fitted))
    # By the median alone, the wide end of a fan would be far; and a small sample has no tail.
    share, normal = (0.9, 1.645) if len(errors) >= 20 else (0.7, 1.036)
    usual = np.quantile(errors, share, method="lower") / normal * (1 + 8 / len(errors))
    return is_far | (errors > _FAR * usual + 1e-9)


def _basis(x: Floats, pieces: int) -> Floats:
    """For x from 0 to 1: the cubic B-splines on equal `pieces`, or for none a line's columns."""
    if not pieces:
        return np.column_stack([np.ones(len(x)), x])
    from scipy.interpolate import BSpline  # slow to import, and only a curve needs it

    return BSpline.design_matrix(x.clip(0, 1), np.arange(-3, pieces + 4) / pieces, 3).toarray()


def _fit(x: Floats, y: Floats, pieces: int, steps: Floats) -> tuple[Floats, Floats]:
    """The fit and its band's reach at the `steps`, for x from 0 to 1."""
    n = len(x)
    strips = np.unique(x if n <= _STRIPS else (x * _STRIPS).astype(int), return_inverse=True)[1]
    counts = np.bincount(strips)
    across, up = (np.bincount(strips, each) / counts for each in (x, y))
    basis = _basis(across, pieces)
    gram, bends = basis.T * counts @ basis, np.diff(np.eye(basis.shape[1]), 2, axis=0)
    penalties = (
        _PENALTIES[: None if pieces else 1, None, None] * n / basis.shape[1] * (bends.T @ bends)
    )
    inverses = np.linalg.inv(gram + penalties)
    weights = inverses @ (basis.T @ (counts * up))
    between = (up - weights @ basis.T) ** 2 @ counts
    squares = between + np.sum((y - up[strips]) ** 2)
    freedom = np.einsum("pij,ji->p", inverses, gram)
    # Rows that share their x tend to share their errors too, so they count as one.
    cases, errors = (len(counts), between) if len(counts) >= _ENOUGH_LEVELS else (n, squares)
    criterion = np.log(errors + 1e-20) + _CAUTION * freedom / (cases - freedom - 1).clip(0.1)
    best = np.argmin(np.where(freedom <= max(_MOST_FREEDOM, freedom[-1]), criterion, np.inf))
    left, grid = max(n - freedom[best], 1), _basis(steps, pieces)
    variance = np.sum(grid @ inverses[best] * grid, axis=1) * squares[best] / left
    return grid @ weights[best], stdtrit(left, 0.975) * np.sqrt(variance.clip(0))


def _has_points(
    x: Floats, levels: Floats, steps: Floats, fitted: Floats, reach: Floats
) -> NDArray[np.bool_]:
    """Where a curve rests on points, and stays among them. All is on a scale from 0 to 1."""
    after = np.searchsorted(levels, steps).clip(1, len(levels) - 1)
    nearest = np.minimum(steps - levels[after - 1], levels[after] - steps)
    is_near = nearest <= max(_FARTHEST, float(np.median(np.diff(levels))))
    is_known = 2 * reach <= max(_TALLEST_BAND, 3 * reach.min())
    drawn = is_near & is_known & (np.abs(fitted - 0.5) <= 0.5 + _FARTHEST)
    for run in np.ma.clump_masked(np.ma.masked_array(steps, drawn.copy())):
        first, stop = np.searchsorted(x, steps[run][[0, -1]] + [-1e-9, 1e-9])
        drawn[run] = stop - first >= _LEAST_FOR_A_CURVE and (steps[run] >= x[first]) & (
            steps[run] <= x[stop - 1]
        )
    return drawn


def fit_trend(x: Floats, y: Floats, kind: str) -> Trend | None:
    """Least squares on all rows; for a curve, Eilers and Marx's P-spline. None for under three
    rows, or one x."""
    if len(x) < 3 or x.min() == x.max():
        return None
    order = np.argsort(x)
    # On a scale from 0 to 1, so that no sum of squares overflows.
    (left, width), (bottom, height) = ((v.min(), np.ptp(v) or 1.0) for v in (x, y))
    x, y = (x[order] - left) / width, (y[order] - bottom) / height
    levels = x[np.append(True, x[1:] > x[:-1])]
    is_curve = kind == "smooth" and len(levels) >= _LEAST_FOR_A_CURVE
    pieces = is_curve * int(np.clip(len(x) // 4, 2, _MOST_PIECES))
    # Evenly along the axis; and for a curve, also through the points, wherever they crowd.
    steps = (
        np.union1d(_STEPS, levels[np.rint(_STEPS * (len(levels) - 1)).astype(int)])
        if is_curve
        else _STEPS
    )
    fitted, reach = _fit(x, y, pieces, steps)

    is_far, pulling = _far_rows(x, y, np.interp(x, steps, fitted) if is_curve else None), 0
    rest = x[~is_far], y[~is_far]
    if 0 < is_far.sum() <= max(_FEW * len(x), 2) and len(rest[0]) > 2 and min(map(np.ptp, rest)):
        span = rest[0][0] + _STEPS * np.ptp(rest[0])
        without = _fit((rest[0] - rest[0][0]) / np.ptp(rest[0]), rest[1], pieces, _STEPS)[0]
        moved = np.abs(without - np.interp(span, steps, fitted)).max()
        pulling = int(is_far.sum() * (moved > _PULLED * np.ptp(rest[1])))

    drawn = np.ones(len(steps), bool)
    if is_curve and (has_points := _has_points(x, levels, steps, fitted, reach)).sum() > 1:
        drawn = has_points
    kept = slice(drawn.argmax(), len(drawn) - drawn[::-1].argmax())
    up = np.where(drawn, bottom + height * fitted, np.nan)
    return Trend(left + width * steps[kept], up[kept], height * reach[kept], pulling)


def group_centres(x: Floats, y: Floats, kind: str, bins: Floats | None, named: bool) -> Floats:
    """The median or mean of y in each group of x, as rows of (first x, last x, centre)."""
    levels = np.unique(x)
    if bins is None and (named or len(levels) <= _MOST_GROUPS):
        bins = levels
    elif bins is None:
        bins = np.quantile(x, np.arange(1, _RANGES) / _RANGES, method="higher")
    groups = pd.DataFrame({"x": x, "y": y / 2}).groupby(np.searchsorted(bins, x, "right"))
    first, last = groups.x.min().to_numpy(), groups.x.max().to_numpy()
    step = 1 if named or len(levels) < 2 else np.diff(levels).min()
    reach = _LINE_REACH * step * (first == last)
    return np.column_stack([first - reach, last + reach, 2 * groups.y.agg(kind)])
