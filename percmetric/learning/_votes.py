"""Votes on pairs of plots, whichever way a study stored them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: A rating is compared with at most this many of the rater's others on each side, and with fewer
#: where the votes would pass the second number. Pairs grow with the square of the ratings.
_MOST_COMPARED, _MOST_VOTES = 200, 10_000_000


class Votes(NamedTuple):
    """One entry for each vote, or for several that are alike."""

    #: A position in `Pairs`.
    pair: Indices
    #: The probability that the pair's first plot wins: 1, 0, 0.5 for a tie, or a soft label.
    p_first: Floats
    #: A number for each rater; -1 where none is named.
    rater: Indices
    times: Indices


class Pairs(NamedTuple):
    """One entry for each pair of plots that was judged, in whichever order."""

    #: Positions in the plots.
    first: Indices
    second: Indices
    #: The mean probability that the first wins.
    share: Floats
    votes: Indices
    #: 1 or 0 where most votes agree, 0.5 where they are even; the share, if a label is soft.
    majority: Floats


def _numbers(raters: Sequence[str]) -> Indices:
    return pd.factorize(np.array([name or None for name in raters], object))[0]


def _gather(
    left: Indices, right: Indices, p_left: Floats, raters: Indices, times: Indices
) -> tuple[Pairs, Votes]:
    size = int(max(left.max(), right.max())) + 1
    pair, keys = pd.factorize(np.minimum(left, right) * size + np.maximum(left, right), sort=True)
    p = np.where(left < right, p_left, 1 - p_left)
    votes = np.bincount(pair, times).astype(np.intp)
    share = (np.bincount(pair, p * times) / votes).round(12)  # so that 0.3 against 0.3 is a tie
    soft = np.bincount(pair, 2 * p % 1 > 0) > 0
    majority = np.where(soft, share, (1 + np.sign(share - 0.5)) / 2)
    return Pairs(keys // size, keys % size, share, votes, majority), Votes(pair, p, raters, times)


def tally(
    left: ArrayLike,
    right: ArrayLike,
    p_left: ArrayLike,
    raters: Sequence[str] = (),
    times: ArrayLike = 1,
) -> tuple[Pairs, Votes]:
    """Gather the votes on each pair, in either order. Each is cast so many `times`."""
    p = np.asarray(p_left, np.float64)
    who = _numbers(raters) if len(raters) else np.full(len(p), -1)
    sides = np.asarray(left, np.intp), np.asarray(right, np.intp)
    return _gather(*sides, p, who, np.broadcast_to(np.asarray(times, np.intp), p.shape))


def compare_ratings(
    plots: Sequence[int], ratings: Sequence[float], raters: Sequence[str]
) -> tuple[Pairs, Votes] | None:
    """A vote on each two plots that one rater rated; None if nobody rated two.

    People use a scale in ways of their own, so two raters' numbers are never compared. A rater's
    ratings of one plot count as their mean.
    """
    # One shuffled order for all raters, so that a limit leaves them the same pairs.
    order = np.random.default_rng(0).permutation(max(plots) + 1)
    given = pd.DataFrame({"rater": _numbers(raters), "place": order[plots], "rating": ratings})
    means = given.groupby(["rater", "place"], as_index=False).rating.mean()
    rater, plot = means.rater.to_numpy(np.intp), order.argsort()[means.place]
    rating, found = means.rating.to_numpy(), []
    counts = np.unique(rater, return_counts=True)[1]
    reach = min(_MOST_COMPARED, counts.max() - 1)
    while reach > 1 and (counts[:, None] - np.arange(1, reach + 1)).clip(0).sum() > _MOST_VOTES:
        reach = reach * 9 // 10
    for step in range(1, reach + 1):
        a = np.flatnonzero(rater[:-step] == rater[step:])
        tied = np.isclose(rating[a], rating[a + step], rtol=1e-12, atol=0)
        p = np.where(tied, 0.5, rating[a] > rating[a + step])
        found.append((plot[a], plot[a + step], p, rater[a]))
    if not found:
        return None
    left, right, p, who = map(np.concatenate, zip(*found, strict=True))
    return _gather(left, right, p, who, np.broadcast_to(np.intp(1), p.shape))
