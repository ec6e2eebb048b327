"""Fit a task's weights, and a taste beyond them, to choices between designs.

The model is Bradley-Terry's: a design wins with the probability ``sigmoid(its lead in cost)``. Its
priors' widths are averaged out by their evidence, so that guesses and few choices change little.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp, softmax

from percmetric.learning._votes import Floats, Indices
from percmetric.measures import FEATURES

#: The prior's standard deviation around each preset weight, relative to their root mean square.
_PRIOR_SPREAD = 0.5
#: That of raters who weigh the terms in quite another way.
_WIDE_SPREAD = 2.0
#: The sharpness values to average over, for weights with a root mean square of 1. They range from
#: raters who guess to raters who never err.
_SHARPNESSES = np.geomspace(0.01, 1000, 21)
#: The prior's standard deviations of a taste's costs, in logits, from a mild taste to a firm one.
_TASTE_SPREADS = (0.5, 1.5, 4.5)
#: The log odds against any change. Ten choices can give evidence of at most 7, and guesses near 0.
_DOUBT = 6.0
#: The sharpness at which the preset holds against a taste that is in doubt.
_FIRMNESS = 3.0
#: A taste that is less likely than this is left out.
_LEAST_CHANCE = 0.1
_MOST_STEPS = 50


def feature_spreads() -> Floats:
    """Each feature's share of a taste's spread. A trait by itself matters most."""
    is_plain = ["@" not in name and len(set(name.split("*"))) == 1 for name in FEATURES]
    return np.where(is_plain, 0.7, 0.3) * [0.6 if "ink" in name else 1 for name in FEATURES]


class Choices(NamedTuple):
    """For each pair: the second design's terms and features less the first's; and the `share` of
    the `votes` that the first won."""

    terms: Floats
    features: Floats
    share: Floats
    votes: Indices

    def take(self, which: np.ndarray) -> "Choices":
        return Choices._make(each[which] for each in self)


def _posterior(base: Floats, slopes: Floats, choices: Choices) -> tuple[float, Floats, Floats]:
    """For logits ``base + slopes @ shift`` and a standard normal prior: the log evidence (Laplace),
    the likeliest shift, and the curvature there. Newton's steps are halved until they gain."""
    share, votes = choices.share, choices.votes

    def loss(shift: Floats) -> float:
        logits = base + slopes @ shift
        return float(votes @ (np.logaddexp(0, logits) - share * logits) + shift @ shift / 2)

    least = loss(shift := np.zeros(slopes.shape[1]))
    for _ in range(_MOST_STEPS):
        p = expit(base + slopes @ shift)
        curvature = (slopes.T * (votes * p * (1 - p))) @ slopes + np.eye(len(shift))
        step = np.linalg.solve(curvature, (votes * (p - share)) @ slopes + shift)
        while (now := loss(shift - step)) > least + 1e-9:
            step /= 2
        shift, gain, least = shift - step, least - now, now
        if gain < 1e-4:
            break
    return -least - np.linalg.slogdet(curvature)[1] / 2, shift, curvature


def _averaged(
    choices: Choices, priors: list[tuple[Floats, Floats]]
) -> tuple[float, Floats, Floats]:
    """For priors of (mean, deviation): their log evidence, and each one's chance and costs."""
    gaps = np.hstack(choices[:2])[:, : len(priors[0][0])]
    fits = [_posterior(gaps @ mean, gaps * spread, choices) for mean, spread in priors]
    evidence = [each[0] for each in fits]
    costs = [mean + spread * fit[1] for (mean, spread), fit in zip(priors, fits, strict=True)]
    return logsumexp(evidence) - np.log(len(fits)), softmax(evidence), np.array(costs)


def fit_preferences(choices: Choices, preset: Floats) -> tuple[Floats, Floats]:
    """Fit the terms' weights and the features' costs, which are all 0 where no taste shows.

    Three accounts are weighed by their evidence: the preset, other weights, and a taste besides.
    Without a taste, the weights have the preset's total size. With one, the judged pairs' costs
    differ as much as the preset's do.
    """
    prior, none = preset / np.sqrt((preset[preset != 0] ** 2).mean()), np.zeros(len(FEATURES))
    around = [(each * prior, np.full(len(prior), each * _PRIOR_SPREAD)) for each in _SHARPNESSES]
    with_taste = [
        (np.append(mean, none), np.append(spread, each * feature_spreads()))
        for mean, spread in around[::2]
        for each in _TASTE_SPREADS
    ]
    as_preset = _averaged(choices, [(mean, 0 * spread) for mean, spread in around])[0]
    wide = [(mean, spread * _WIDE_SPREAD / _PRIOR_SPREAD) for mean, spread in around]
    as_weights, chances, weights = _averaged(choices, around + wide)
    weights = (chances / np.tile(_SHARPNESSES, 2)) @ weights
    as_taste, chances, tastes = _averaged(choices, with_taste)
    unchanged, reweighted, tasteful = softmax([as_preset + _DOUBT, as_weights, as_taste - 1])
    weights = unchanged * prior + reweighted * weights
    if tasteful < _LEAST_CHANCE:
        return weights * (abs(preset).sum() / abs(weights).sum()), none
    costs = tasteful * chances @ tastes + _FIRMNESS * np.append(weights, none)
    usual, own = (
        np.linalg.norm(leads) for leads in (choices.terms @ preset, np.hstack(choices[:2]) @ costs)
    )
    costs *= usual / own if usual else 1
    return costs[: len(preset)], costs[len(preset) :]


def held_out_leads(choices: Choices, preset: Floats, folds: Indices) -> Floats:
    """Return how much cheaper each pair's first design is, by a fit to the other folds."""
    leads = np.empty(len(folds))
    for fold in np.unique(folds):
        out = folds == fold
        weights, costs = fit_preferences(choices.take(~out), preset)
        leads[out] = choices.terms[out] @ weights + choices.features[out] @ costs
    return leads


def plausible_costs(choices: Choices, count: int, rng: np.random.Generator) -> Floats:
    """Draw (term or feature, count) costs from the posterior of a firm taste."""
    spread = np.append(np.full(choices.terms.shape[1], 0.3), 3 * feature_spreads())
    _, shift, curvature = _posterior(0 * choices.share, np.hstack(choices[:2]) * spread, choices)
    noise = np.linalg.solve(np.linalg.cholesky(curvature).T, rng.normal(size=(len(shift), count)))
    return spread[:, None] * (shift[:, None] + noise)
