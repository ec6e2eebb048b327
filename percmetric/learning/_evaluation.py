"""How well scores order judged pairs, how sure that figure is, and how well raters agree."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from percmetric.learning._annotations import Floats, Indices, Pairs, Votes

#: The normal quantile of a 95% interval.
_Z = 1.959964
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


def summarise(credits: Floats, first: Indices, second: Indices) -> Accuracy:
    """The mean credit of pairs, with Wilson's interval.

    Pairs that share a plot are not independent: one misjudged plot spoils all of its pairs. So the
    interval takes the number of independent pairs that would vary as much (the dyadic sandwich
    variance), and never more than there are.
    """
    n = len(credits)
    if not n:
        return Accuracy(np.nan, np.nan, np.nan, 0)
    mean = float(credits.mean())
    residuals, ends = credits - mean, np.concatenate([first, second])
    by_plot = np.bincount(ends, np.tile(residuals, 2))
    variance = ((by_plot**2).sum() - (residuals**2).sum()) / n**2
    if not residuals.any():
        # Nothing varies, so nothing shows how far pairs go together: count the plots instead.
        effective = min(n, len(np.unique(ends)) - 1)
    else:
        effective = min(n, mean * (1 - mean) / variance) if variance > 0 else n
    pull = _Z**2 / effective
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


def pair_accuracy(scores: ArrayLike, pairs: Pairs) -> float:
    return accuracy(scores, pairs).accuracy


def rater_agreement(pairs: Pairs, votes: Votes) -> Accuracy:
    """How often a vote sides with the other raters' majority, as a mean over pairs.

    Where the others are even, the vote has no label to meet, and it is left out, as an even pair
    is for a metric. Votes without a name count as different raters.
    """
    names = [name or row for row, name in enumerate(votes.rater)]
    seats: dict[object, int] = {}
    seat = [seats.setdefault(each, len(seats)) for each in zip(votes.pair, names, strict=True)]
    lead = votes.p_first - 0.5
    others = np.bincount(votes.pair, lead)[votes.pair] - np.bincount(seat, lead)[seat]
    used = abs(others) > _TIED
    pair, credits = votes.pair[used], credit(lead, others + 0.5)[used]
    judged, which = np.unique(pair, return_inverse=True)
    means = np.bincount(which, credits) / np.bincount(which)
    return summarise(means, pairs.first[judged], pairs.second[judged])
