"""Measure how well scores order judged pairs, and say whether a trained network beats chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from percmetric.learning._votes import Floats, Indices, Pairs, Votes

#: The normal quantile of a 95% interval.
_Z_95 = 1.959964
#: Scores closer than this differ by rounding alone.
_TIE_TOLERANCE = 1e-9

CHANCE = 0.5
#: In cross-validation, each fold trains the network that another tests, so a chance pattern that
#: they share counts twice. That can double the variance of the accuracy.
_CV_VARIANCE_FACTOR = 2
#: The sandwich variance is too low with few plots, and ignores the randomness in choosing the
#: epoch. Without this factor, the interval covered only 90% of simulated studies that had many
#: pairs per plot.
_SMALL_SAMPLE_FACTOR = 1.3
#: If an accuracy this high is not significantly above chance, the cause is too few pairs.
_PROMISING_ACCURACY = 0.65
#: With fewer pairs per plot, the consistency of the judgments cannot be measured.
_MIN_PAIRS_PER_PLOT = 2


class Accuracy(NamedTuple):
    """The share of pairs that are ordered as judged, with a 95% interval. NaN without pairs."""

    accuracy: float
    low: float
    high: float
    pairs: int


def credit(lead: Floats, label: Floats) -> Floats:
    """Score 1 where the first plot's lead agrees with the label, 0 where not, and 0.5 if tied."""
    return (1 + np.where(abs(lead) < _TIE_TOLERANCE, 0, np.sign(lead)) * np.sign(label - 0.5)) / 2


def _effective_size(residuals: Floats, variance: float, first: Indices, second: Indices) -> float:
    """Return the effective sample size: how many independent pairs would vary this much."""
    size = int(max(first.max(), second.max())) + 1
    apart = first != second
    by_end = np.bincount(first, residuals, size) + np.bincount(second, residuals * apart, size)
    keys = np.minimum(first, second) * size + np.maximum(first, second)
    couples = np.unique(keys, return_inverse=True)[1]
    spread = (by_end**2).sum() - (np.bincount(couples, residuals * apart) ** 2).sum()
    return variance * len(residuals) ** 2 / spread if spread > 0 else np.inf


def summarise(
    credits: Floats,
    first: Indices,
    second: Indices,
    sources: Indices | None = None,
    widening: float = 1.0,
) -> Accuracy:
    """Average the credits, with a Wilson interval whose variance is multiplied by `widening`.

    Pairs that share a plot are not independent, because one misjudged plot spoils all of its pairs.
    The interval therefore uses the effective number of pairs from the dyadic sandwich variance, at
    most the actual number. The same applies to pairs that share one of `sources`.
    """
    n = len(credits)
    if not n:
        return Accuracy(np.nan, np.nan, np.nan, 0)
    mean = float(credits.mean())
    if not (residuals := credits - mean).any():
        # Without variation the dependence cannot be estimated, so count the plots instead.
        counts: list[float] = [len(np.union1d(first, second)) - 1]
    else:
        ends = [(first, second), *([] if sources is None else [(sources[first], sources[second])])]
        counts = [_effective_size(residuals, mean * (1 - mean), *each) for each in ends]
    effective = min(n, *counts) / widening
    pull = _Z_95**2 / effective
    middle = (mean + pull / 2) / (1 + pull)
    half = np.sqrt(pull * mean * (1 - mean) + pull**2 / 4) / (1 + pull)
    return Accuracy(mean, float(max(middle - half, 0)), float(min(middle + half, 1)), n)


def lead_accuracy(lead: Floats, pairs: Pairs) -> Accuracy:
    """Measure how often the first plot's lead has the right sign, skipping ties and NaN."""
    used = (pairs.majority != 0.5) & ~np.isnan(lead)
    return summarise(credit(lead, pairs.majority)[used], pairs.first[used], pairs.second[used])


def accuracy(scores: ArrayLike, pairs: Pairs) -> Accuracy:
    """Measure how often the winner scores higher, skipping tied pairs and NaN scores."""
    values = np.asarray(scores, np.float64)
    return lead_accuracy(values[pairs.first] - values[pairs.second], pairs)


def rater_agreement(pairs: Pairs, votes: Votes) -> Accuracy:
    """Measure how often a vote agrees with the other raters' majority, as a mean over pairs.

    A vote is left out if the others are tied, just as a tied pair is for a metric. Votes without a
    rater's name count as different raters.
    """
    lead, named = votes.p_first - 0.5, votes.rater >= 0
    rater_in_pair = pd.factorize(votes.pair * (votes.rater.max() + 2) + votes.rater + 1)[0]
    own = np.where(named, np.bincount(rater_in_pair, lead * votes.times)[rater_in_pair], lead)
    others = np.bincount(votes.pair, lead * votes.times)[votes.pair] - own
    weights = votes.times * (abs(others) > _TIE_TOLERANCE)
    totals = np.bincount(votes.pair, weights)
    judged = totals > 0
    credits = np.bincount(votes.pair, weights * credit(lead, np.add(others, 0.5)))
    means = credits[judged] / totals[judged]
    return summarise(means, pairs.first[judged], pairs.second[judged])


def held_out_accuracy(
    gaps: Sequence[Floats],
    first: Indices,
    second: Indices,
    label: Floats,
    weight: Floats,
    sources: Indices,
    cross_validated: bool,
) -> Accuracy:
    """Estimate the held-out accuracy from each epoch's log odds that the first plots win.

    The best epoch's own accuracy would be optimistic, since these pairs chose it. Each pair is
    therefore scored at the epoch chosen by the pairs that share neither of its plots.
    """
    size = len(sources)
    least, chosen = np.full(len(first), np.inf), np.zeros(len(first))
    for each in gaps:
        losses = weight * (np.logaddexp(0, each) - label * each)
        by_plot = np.bincount(first, losses, size) + np.bincount(second, losses, size)
        # Round, so that floating-point error does not choose the epoch when no other pair is left.
        others = (losses.sum() - by_plot[first] - by_plot[second] + losses).round(9)
        chosen, least = np.where(others <= least, each, chosen), np.minimum(others, least)
    used = label != 0.5
    # Student's quantile, since the variance is itself estimated from the plots.
    plots = len(np.union1d(first[used], second[used]))
    quantile = stdtrit(max(1, plots - 1), 0.975)
    widening = (
        (quantile / _Z_95) ** 2
        * _SMALL_SAMPLE_FACTOR
        * (_CV_VARIANCE_FACTOR if cross_validated else 1)
    )
    return summarise(credit(chosen, label)[used], first[used], second[used], sources, widening)


def consistency(pairs: Pairs) -> Accuracy:
    """Measure how often a pair is won by the plot that did better in its other pairs."""
    size, lead = int(pairs.second.max()) + 1, pairs.share - 0.5
    wins = np.bincount(pairs.first, lead, size) - np.bincount(pairs.second, lead, size)
    games = np.bincount(pairs.first, minlength=size) + np.bincount(pairs.second, minlength=size)
    first, second = pairs.first, pairs.second
    return lead_accuracy(
        (wins[first] - lead) / games[first] - (wins[second] + lead) / games[second], pairs
    )


class Verdict(NamedTuple):
    #: Whether the network beats chance, or None if nothing was held out.
    learned: bool | None
    text: str


def _cause(held: Accuracy, raters: Accuracy, pairs: Pairs, blind_spots: Sequence[str]) -> str:
    if raters.pairs and raters.low <= CHANCE and raters.high < _PROMISING_ACCURACY:
        return "The raters agree no more than by chance: check the question and who is excluded."
    order, plots = consistency(pairs), len(np.union1d(pairs.first, pairs.second))
    has_enough_pairs = order.pairs >= _MIN_PAIRS_PER_PLOT * plots
    if has_enough_pairs and order.accuracy < _PROMISING_ACCURACY and not order.low > CHANCE + 0.05:
        return (
            "The judgments follow no one order of the plots: a plot's other pairs foretell only "
            f"{order.accuracy:.0%} of them. Check that each row's answer belongs to its plots."
        )
    if held.accuracy >= _PROMISING_ACCURACY:
        return f"{held.pairs:,} held-out pairs are too few to tell. Judge more plots."
    start = "The judgments agree with each other, so the" if has_enough_pairs else "The"
    return (
        f"{start} network may not see what was judged, or {plots:,} plots are too few to learn "
        f"it from. {' '.join(blind_spots)}"
    ).strip()


def judge(held: Accuracy, raters: Accuracy, pairs: Pairs, blind_spots: Sequence[str]) -> Verdict:
    """Say whether the network beats chance. `blind_spots` is advice on what it could not see."""
    if not held.pairs:
        return Verdict(None, "No pairs were held out, so nothing says how good the model is.")
    figures = (
        f"{held.accuracy:.0%} of the held-out pairs as judged (95% interval {held.low:.0%} to "
        f"{held.high:.0%}). Chance is {CHANCE:.0%}"
    )
    if raters.pairs:
        figures += f", and a rater agrees with the others on {raters.accuracy:.0%}"
    figures += "."
    if held.low > CHANCE:
        return Verdict(True, f"The model orders {figures}")
    return Verdict(
        False,
        f"The model has learned nothing that can be told from chance: it orders {figures} "
        + _cause(held, raters, pairs, blind_spots),
    )
