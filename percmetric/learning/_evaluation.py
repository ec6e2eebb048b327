"""How well scores order judged pairs, how sure that figure is, and how well raters agree."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from percmetric.learning._votes import Floats, Indices, Pairs, Votes

#: The normal quantile of a 95% interval.
Z = 1.959964
#: Scores closer than this differ by rounding alone.
_TIED = 1e-9


class Accuracy(NamedTuple):
    """A share of pairs ordered as judged, with its 95% interval; NaN without any such pair."""

    accuracy: float
    low: float
    high: float
    pairs: int


def credit(lead: Floats, label: Floats) -> Floats:
    """1 where the first plot's lead has the label's sign, 0 where not, 0.5 where it has no lead."""
    return (1 + np.where(abs(lead) < _TIED, 0, np.sign(lead)) * np.sign(label - 0.5)) / 2


def _independent(residuals: Floats, variance: float, first: Indices, second: Indices) -> float:
    """How many independent pairs, each of this `variance`, would vary as much as these do."""
    size = int(max(first.max(), second.max())) + 1
    apart = first != second
    by_end = np.bincount(first, residuals, size) + np.bincount(second, residuals * apart, size)
    couples = np.unique(np.minimum(first, second) * size + np.maximum(first, second), False, True)[
        1
    ]
    spread = (by_end**2).sum() - (np.bincount(couples, residuals * apart) ** 2).sum()
    return variance * len(residuals) ** 2 / spread if spread > 0 else np.inf


def summarise(
    credits: Floats,
    first: Indices,
    second: Indices,
    sources: Indices | None = None,
    widening: float = 1.0,
) -> Accuracy:
    """The mean credit of pairs, with Wilson's interval, for a variance `widening` times as large.

    Pairs that share a plot are not independent: one misjudged plot spoils all of its pairs. So the
    interval takes the number of independent pairs that would vary as much (the dyadic sandwich
    variance), and never more than there are. The same goes for pairs that share one of `sources`.
    """
    n = len(credits)
    if not n:
        return Accuracy(np.nan, np.nan, np.nan, 0)
    mean = float(credits.mean())
    if not (residuals := credits - mean).any():
        # Nothing varies, so nothing shows how far pairs go together: count the plots instead.
        counts: list[float] = [len(np.union1d(first, second)) - 1]
    else:
        ends = [(first, second), *([] if sources is None else [(sources[first], sources[second])])]
        counts = [_independent(residuals, mean * (1 - mean), *each) for each in ends]
    effective = min(n, *counts) / widening
    pull = Z**2 / effective
    middle = (mean + pull / 2) / (1 + pull)
    half = np.sqrt(pull * mean * (1 - mean) + pull**2 / 4) / (1 + pull)
    return Accuracy(mean, float(max(middle - half, 0)), float(min(middle + half, 1)), n)


def lead_accuracy(lead: Floats, pairs: Pairs) -> Accuracy:
    """How often the first plot's lead has the right sign. Even pairs and NaN are left out."""
    used = (pairs.majority != 0.5) & ~np.isnan(lead)
    return summarise(credit(lead, pairs.majority)[used], pairs.first[used], pairs.second[used])


def accuracy(scores: ArrayLike, pairs: Pairs) -> Accuracy:
    """How often the winner scores higher. Even pairs and plots scored NaN are left out."""
    values = np.asarray(scores, np.float64)
    return lead_accuracy(values[pairs.first] - values[pairs.second], pairs)


def rater_agreement(pairs: Pairs, votes: Votes) -> Accuracy:
    """How often a vote sides with the other raters' majority, as a mean over pairs.

    Where the others are even, the vote has no label to meet, and it is left out, as an even pair
    is for a metric. Votes without a name count as different raters.
    """
    lead, named = votes.p_first - 0.5, votes.rater >= 0
    seat = pd.factorize(votes.pair * (votes.rater.max() + 2) + votes.rater + 1)[0]
    own = np.where(named, np.bincount(seat, lead * votes.times)[seat], lead)
    others = np.bincount(votes.pair, lead * votes.times)[votes.pair] - own
    weights = votes.times * (abs(others) > _TIED)
    totals = np.bincount(votes.pair, weights)
    judged = totals > 0
    means = (
        np.bincount(votes.pair, weights * credit(lead, np.add(others, 0.5)))[judged]
        / totals[judged]
    )
    return summarise(means, pairs.first[judged], pairs.second[judged])
