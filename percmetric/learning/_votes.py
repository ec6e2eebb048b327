"""Votes on pairs of plots, in one form for every layout of judgments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: Each rating is compared with at most this many of the rater's other ratings on each side, because
#: the number of pairs grows with the square of the number of ratings.
_MAX_COMPARED = 200
#: Fewer are compared if the votes would otherwise exceed this number.
_MAX_VOTES = 10_000_000


class Votes(NamedTuple):
    """One entry for each vote, or for `times` identical votes."""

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
    #: 1 or 0 for the majority's choice, or 0.5 for a tie. With soft labels, it is the share.
    majority: Floats


def _rater_codes(raters: Sequence[str]) -> Indices:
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
    """Collect the votes on each pair, in either order. `times` is how often each was cast."""
    p = np.asarray(p_left, np.float64)
    who = _rater_codes(raters) if len(raters) else np.full(len(p), -1)
    sides = np.asarray(left, np.intp), np.asarray(right, np.intp)
    return _gather(*sides, p, who, np.broadcast_to(np.asarray(times, np.intp), p.shape))


def compare_ratings(
    plots: Sequence[int], ratings: Sequence[float], raters: Sequence[str]
) -> tuple[Pairs, Votes] | None:
    """Turn ratings into votes on every two plots that one rater rated. None if there are none.

    People use a scale differently, so the numbers of two raters are never compared. A rater's
    repeated ratings of a plot are averaged.
    """
    # All raters share one shuffled order, so that they keep the same pairs under a limit.
    order = np.random.default_rng(0).permutation(max(plots) + 1)
    given = pd.DataFrame({"rater": _rater_codes(raters), "place": order[plots], "rating": ratings})
    means = given.groupby(["rater", "place"], as_index=False).rating.mean()
    rater, plot = means.rater.to_numpy(np.intp), order.argsort()[means.place]
    rating, found = means.rating.to_numpy(), []
    counts = np.unique(rater, return_counts=True)[1]
    reach = min(_MAX_COMPARED, counts.max() - 1)
    while reach > 1 and (counts[:, None] - np.arange(1, reach + 1)).clip(0).sum() > _MAX_VOTES:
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
