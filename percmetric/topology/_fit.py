"""Fitting the threshold to people's counts, and checking the fit on plots left out."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import expit

from percmetric._errors import PercmetricError
from percmetric.topology._persistence import Floats, Indices
from percmetric.topology._threshold import CountFeatures, Factor, Threshold

#: The error of a count is a ragged step function of the threshold. The fit minimises its mean
#: under logistic noise of this scale in the log threshold, which is smooth and generalises better.
JITTER = 0.06
#: The ridge penalty: a slope of 1 costs this many miscounted clusters, so that a few plots
#: cannot tilt the fit.
RIDGE = 20.0
#: Persistences are shares of a plot's peak, so a useful threshold lies in this range.
_BASES = np.geomspace(0.01, 1, 60)
#: The highest count of clusters that the fit accepts.
MOST_CLUSTERS = 100


def _checked(drawings: Sequence[CountFeatures], counts: ArrayLike) -> Floats:
    seen = np.asarray(counts, np.float64)
    if not drawings or seen.shape != (len(drawings),):
        raise PercmetricError(
            f"The fit needs one count for each plot, but has {seen.size} for {len(drawings)} plots."
        )
    if not ((seen >= 0) & (seen <= MOST_CLUSTERS)).all():
        raise PercmetricError(f"Cluster counts must be numbers from 0 to {MOST_CLUSTERS}.")
    return np.maximum(seen, 1)  # "no clusters" is one cloud


def fit_threshold(
    drawings: Sequence[CountFeatures], counts: ArrayLike, source: str = ""
) -> Threshold:
    """The threshold with the least absolute error against each plot's (mean) count.

    A factor that does not vary among the plots gets slope 0.
    """
    seen = _checked(drawings, counts)
    values = np.array([features.factors for features in drawings], np.float64)
    factors = [Factor(0.0, float(each.min()), float(each.max())) for each in values.T]
    offsets = np.array(
        [[1.0, *(f.offset(v) for f, v in zip(factors, row, strict=True))] for row in values]
    )
    logs = np.full((len(drawings), MOST_CLUSTERS), -np.inf)
    for row, features in zip(logs, drawings, strict=True):
        kept = features.persistence[:MOST_CLUSTERS]
        row[: len(kept)] = np.log(kept)
    # What each further cluster adds to a plot's error.
    added = np.diff(np.abs(np.arange(1, MOST_CLUSTERS + 2) - seen[:, None]))

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        shows = expit((logs - (offsets @ coefficients)[:, None]) / JITTER)
        slopes = np.append(0, coefficients[1:])
        gradient = -(added * shows * (1 - shows)).sum(axis=1) @ offsets / JITTER
        return (added * shows).sum() + RIDGE * slopes @ slopes, gradient + 2 * RIDGE * slopes

    start = min((np.array([np.log(base), 0, 0, 0]) for base in _BASES), key=lambda c: loss(c)[0])
    bounds = [(np.log(_BASES[0]), 0.0)] + [
        (-2.0, 2.0) if f.low < f.high else (0, 0) for f in factors
    ]
    intercept, *slopes = minimize(loss, start, jac=True, bounds=bounds).x
    fitted = (replace(f, slope=round(float(s), 4)) for f, s in zip(factors, slopes, strict=True))
    return Threshold(round(float(np.exp(intercept)), 4), tuple(fitted), source)


def held_out_counts(
    drawings: Sequence[CountFeatures], counts: ArrayLike, groups: Sequence[Hashable]
) -> Indices:
    """Each plot's predicted count, by a threshold fitted without any plot of its group."""
    seen = _checked(drawings, counts)
    if len(set(groups)) < 2:
        raise PercmetricError("Checking the fit needs plots from at least two groups.")
    predicted = np.empty(len(drawings), np.int64)
    for group in set(groups):
        out = np.array([each == group for each in groups])
        threshold = fit_threshold([drawings[i] for i in np.flatnonzero(~out).tolist()], seen[~out])
        predicted[out] = [threshold.count(drawings[i]) for i in np.flatnonzero(out).tolist()]
    return predicted
