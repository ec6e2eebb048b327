"""A task's weights from choices between designs: Bradley-Terry, drawn toward the preset.

The first design wins with the probability ``sigmoid(sharpness * (second's cost - first's cost))``.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from percmetric.learning._votes import Floats, Indices

#: The prior's spread around each preset weight, as a share of their root mean square.
_LEEWAY = 0.5
#: From raters who guess to raters who never err, for weights whose root mean square is 1.
_SHARPNESSES = np.geomspace(0.01, 1000, 21)


def _fit_at(
    sharpness: float, gaps: Floats, share: Floats, votes: Indices, prior: Floats
) -> tuple[float, Floats]:
    """How surprising the votes are at one sharpness (Laplace's evidence), and the best weights."""
    base, slopes = sharpness * (gaps @ prior), sharpness * _LEEWAY * gaps

    def loss(shift: Floats) -> tuple[float, Floats]:
        logits = base + slopes @ shift
        misfit = (votes * (np.logaddexp(0, logits) - share * logits)).sum()
        return misfit + shift @ shift / 2, (votes * (expit(logits) - share)) @ slopes + shift

    def curvature(shift: Floats) -> Floats:
        p = expit(base + slopes @ shift)
        return (slopes.T * (votes * p * (1 - p))) @ slopes + np.eye(len(shift))

    fit = minimize(loss, np.zeros(len(prior)), jac=True, hess=curvature, method="Newton-CG")
    return fit.fun + np.linalg.slogdet(curvature(fit.x))[1] / 2, prior + _LEEWAY * fit.x


def fit_weights(gaps: Floats, share: Floats, votes: Indices, preset: Floats) -> Floats:
    """The expected weights, with the preset's total size, since only their ratios matter.

    `gaps` holds for each pair the second design's terms less the first's; the first won `share`
    of the pair's `votes`. The sharpness is averaged out, not fitted along with the weights: that
    way guesses count as a low sharpness, and leave the weights near the preset's.
    """
    prior = preset / np.sqrt((preset[preset != 0] ** 2).mean())
    fits = [_fit_at(sharpness, gaps, share, votes, prior) for sharpness in _SHARPNESSES]
    weights = softmax([-surprise for surprise, _ in fits]) @ np.array([each for _, each in fits])
    return weights * (abs(preset).sum() / abs(weights).sum())


def held_out_leads(
    gaps: Floats, share: Floats, votes: Indices, preset: Floats, folds: Indices
) -> Floats:
    """How much cheaper each pair's first design is, by weights fitted without the pair's fold."""
    leads = np.empty(len(gaps))
    for fold in np.unique(folds):
        out = folds == fold
        leads[out] = gaps[out] @ fit_weights(gaps[~out], share[~out], votes[~out], preset)
    return leads
