"""A p-value for each pair of a table that allows for the number of pairs.

Shuffled tables give the decoys. Scores are put on one footing, and a pair is held against the
decoys of all pairs. The footing decides only the power: on any footing, the real table is one more
shuffled table if its columns are unrelated. Where few tables can be afforded, the tail is extended.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import expit, gammaln

from percmetric.findings._shuffling import shuffled_column, shuffled_hue
from percmetric.points import Points, ViewedColumn
from percmetric.search import Metric, score_pairs

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: A figure takes a pair with a higher p for chance.
LEVEL = 0.05
#: Decoys in all, within these numbers of shuffled tables. The least keeps a wide table's test
#: within a few times its ranking.
_DECOYS, _LEAST_TABLES, _MOST_TABLES = 4000, 3, 999
#: No smaller p is given: no number of shuffles that is tried could vouch for it.
LEAST_P = 1 / (_MOST_TABLES + 1)
#: The highest decoys, whose spacing says how fast the tail falls.
_TAIL = 30
#: A column's own decoys count beside this many usual ones.
_PRIOR = 5
_LEAST_SPREAD, _TIED = 1e-6, 1e-9


def _members(groups: Indices) -> csr_array:
    """(pair, group): 1 where a pair is in a group. `groups` has a row for each pair."""
    pairs, ends = np.indices(groups.shape)[0].ravel(), np.unique(groups.ravel(), False, True)[1]
    return csr_array((np.ones(groups.size), (pairs, ends)))


def _usual(values: Floats, by_rows: csr_array, by_column: csr_array) -> Floats:
    """What the other shuffled tables lead one to expect of each of (table, pair) values from 0 up.

    Table 0 is the real one, and has no say. The expectation is the mean for pairs of about as many
    rows, times a factor for each of the two columns.
    """
    others = values[1:].sum(axis=0) - values
    others[0] += values[0]
    tables = len(values) - 2 + (np.arange(len(values)) == 0)[:, None]
    means = others.clip(0) / tables + _LEAST_SPREAD**2
    base = (means @ by_rows / by_rows.sum(axis=0)) @ by_rows.T
    factors = (tables * (means / base) @ by_column + _PRIOR) / (
        tables * by_column.sum(axis=0) + _PRIOR
    )
    return base * np.exp(np.log(factors) @ by_column.T)


def on_one_footing(scores: Floats, pairs: Indices, counts: NDArray[np.integer]) -> Floats:
    """(table, pair) scores as standard deviations above what chance gives such a pair."""
    groups = _members(np.rint(2 * np.log2(counts + 1)).astype(np.intp)[:, None]), _members(pairs)
    above = scores - _usual(scores, *groups)
    return above / np.sqrt(_usual(above**2, *groups)).clip(_LEAST_SPREAD)


def family_chances(real: Floats, decoys: Floats) -> Floats:
    """For each real value, the chance that a shuffled table has one as high anywhere.

    `decoys` is (table, pair). With one pair, this is ``(1 + decoys as high) / (1 + decoys)``.
    """
    (tables, pairs), ordered = decoys.shape, np.sort(decoys, axis=None)
    total = len(ordered)
    place = 1 + total - np.searchsorted(ordered, real - _TIED)
    # One less the chance that decoys take all the first places, when a further table is mixed in.
    falling = [gammaln(n + 1) - gammaln(n + 1 - place) for n in (total, total + pairs)]
    chances = -np.expm1(falling[0] - falling[1])
    # Beyond every decoy the tail is taken to fall as a power does, which is on the safe side.
    tail = np.log1p(ordered[-_TAIL - 1 :].clip(0))
    if (fall := np.mean(tail[1:] - tail[0])) > _TIED:
        beyond = (np.log1p(real.clip(0)) - tail[-1]) / fall
        chances = np.where(place == 1, expit(-beyond - math.log(tables)), chances)
    return chances.clip(LEAST_P, 1)


def shuffled_tables(pairs: int) -> int:
    return int(np.clip(_DECOYS // pairs, _LEAST_TABLES, _MOST_TABLES))


def table_chances(
    columns: Sequence[ViewedColumn],
    pairs: Indices,
    scores: Floats,
    counts: NDArray[np.integer],
    metric: Metric,
    hue: Points | None,
    auto: bool,
    seed: int,
    on_scored: Callable[[int], None],
) -> Floats:
    """The p of each of the (pair, 2) positions, from its score and its count of complete rows.

    A metric that sees the hue has that shuffled, and any other the columns. `on_scored` gets the
    number of decoys so far.
    """
    found, done = [scores], 0
    # A stream of its own: a user's shuffle with the same seed must not come out again as a decoy.
    for rng in np.random.default_rng([seed, len(pairs)]).spawn(shuffled_tables(len(pairs))):
        if hue is not None and metric.sees_hue:
            batches = score_pairs(columns, pairs, metric, shuffled_hue(hue, rng), auto)
        else:
            shuffled = [shuffled_column(column, rng) for column in columns]
            batches = score_pairs(shuffled, pairs, metric, hue, auto)
        for batch in batches:
            found.append(batch)
            on_scored(done := done + len(batch))
    # A pair that makes no plot shows nothing.
    every = np.nan_to_num(np.concatenate(found)).reshape(-1, len(pairs))
    levelled = on_one_footing(every, pairs, counts)
    return family_chances(levelled[0], levelled[1:])
