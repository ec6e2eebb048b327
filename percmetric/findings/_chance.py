"""Whether chance explains the pairs of a ranking: by a permutation test, or by quick checks.

The test scores shuffled tables, whose pairs are the decoys. Scores are standardised, and each real
pair is compared with the decoys of all pairs, so its p-value allows for the number of pairs. The
standardisation affects only the power: if the columns are unrelated, the real table is just one
more shuffled table. Where only a few shuffles are affordable, the tail is extrapolated.

The quick checks find two causes of meaningless high scores: few rows, and shared missing codes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import betainc, expit, gammaln

from percmetric.measures import COEFFICIENTS
from percmetric.points import Points, ViewedColumn, table_codes
from percmetric.search import Metric, score_pairs

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: The significance level. A figure fades the pairs with a higher p-value.
LEVEL = 0.05
#: The number of decoys to aim for, over all the shuffled tables.
_DECOYS = 4000
#: The fewest shuffled tables. It is low, so that testing a wide table costs only a few rankings.
_MIN_TABLES = 3
_MAX_TABLES = 999
#: The smallest p-value that is reported, since the shuffles cannot support a smaller one.
LEAST_P = 1 / (_MAX_TABLES + 1)
#: The number of highest decoys from which the slope of the tail is estimated.
_TAIL_DECOYS = 30
#: A column's factor is shrunk toward 1, as if it had this many more decoys of average size.
_PRIOR_DECOYS = 5
_MIN_SPREAD = 1e-6
#: Scores that are closer than this count as tied.
_TIED = 1e-9


def _members(groups: Indices) -> csr_array:
    """Turn each pair's row of `groups` into a (pair, group) matrix with 1 for a member."""
    pairs = np.indices(groups.shape)[0].ravel()
    ends = np.unique(groups.ravel(), return_inverse=True)[1]
    return csr_array((np.ones(groups.size), (pairs, ends)))


def _expected(values: Floats, by_rows: csr_array, by_column: csr_array) -> Floats:
    """Predict each of the non-negative (table, pair) values from the other shuffled tables.

    Table 0 is the real one, and is never used to predict. The prediction is the mean over pairs
    with a similar number of rows, times a factor for each of the pair's two columns.
    """
    others = values[1:].sum(axis=0) - values
    others[0] += values[0]
    tables = len(values) - 2 + (np.arange(len(values)) == 0)[:, None]
    means = others.clip(0) / tables + _MIN_SPREAD**2
    base = (means @ by_rows / by_rows.sum(axis=0)) @ by_rows.T
    prior = _PRIOR_DECOYS
    factors = (tables * (means / base) @ by_column + prior) / (tables * by_column.sum(0) + prior)
    return base * np.exp(np.log(factors) @ by_column.T)


def _standardised(scores: Floats, pairs: Indices, counts: NDArray[np.integer]) -> Floats:
    """Express (table, pair) scores in standard deviations above what chance gives such a pair."""
    groups = _members(np.rint(2 * np.log2(counts + 1)).astype(np.intp)[:, None]), _members(pairs)
    above = scores - _expected(scores, *groups)
    return above / np.sqrt(_expected(above**2, *groups)).clip(_MIN_SPREAD)


def family_chances(real: Floats, decoys: Floats) -> Floats:
    """For each real value, the chance that a shuffled table has one as high anywhere.

    `decoys` is (table, pair). With one pair, this is ``(1 + decoys as high) / (1 + decoys)``.
    """
    (tables, pairs), ordered = decoys.shape, np.sort(decoys, axis=None)
    total = len(ordered)
    place = 1 + total - np.searchsorted(ordered, real - _TIED)
    # This is one minus the chance that decoys keep all the top places when one more table is added.
    falling = [gammaln(n + 1) - gammaln(n + 1 - place) for n in (total, total + pairs)]
    chances = -np.expm1(falling[0] - falling[1])
    # Beyond the highest decoy, the tail is assumed to follow a power law, which is conservative.
    tail = np.log1p(ordered[-_TAIL_DECOYS - 1 :].clip(0))
    if (fall := np.mean(tail[1:] - tail[0])) > _TIED:
        beyond = (np.log1p(real.clip(0)) - tail[-1]) / fall
        chances = np.where(place == 1, expit(-beyond - math.log(tables)), chances)
    return chances.clip(LEAST_P, 1)


def shuffled_tables(pairs: int) -> int:
    return int(np.clip(_DECOYS // pairs, _MIN_TABLES, _MAX_TABLES))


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
    """Compute a p-value for each of the (pair, 2) positions, from its score and its row count.

    The hue is shuffled if the metric uses it, and otherwise the columns are. `on_scored` is called
    with the number of decoys scored so far.
    """
    found, done = [scores], 0
    # The seed is mixed, so that a user's own shuffle with that seed does not reappear as a decoy.
    for rng in np.random.default_rng([seed, len(pairs)]).spawn(shuffled_tables(len(pairs))):
        if hue is not None and metric.sees_hue:
            batches = score_pairs(columns, pairs, metric, shuffled_hue(hue, rng), auto)
        else:
            shuffled = [shuffled_column(column, rng) for column in columns]
            batches = score_pairs(shuffled, pairs, metric, hue, auto)
        for batch in batches:
            found.append(batch)
            on_scored(done := done + len(batch))
    # A pair that cannot be plotted scores 0.
    every = np.nan_to_num(np.concatenate(found)).reshape(-1, len(pairs))
    standard = _standardised(every, pairs, counts)
    return family_chances(standard[0], standard[1:])


def _order(gaps: NDArray[np.bool_], rng: np.random.Generator) -> NDArray[np.intp]:
    order = np.arange(len(gaps))
    order[~gaps] = rng.permutation(order[~gaps])
    return order


def shuffled_column(column: ViewedColumn, rng: np.random.Generator) -> ViewedColumn:
    """Shuffle a column's values. Its gaps stay in place, and its view stays the same."""
    return column.take(_order(np.isnan(column.plain), rng))


def shuffled_hue(hue: Points, rng: np.random.Generator) -> Points:
    return replace(hue.take(_order(hue.lacks_hue(), rng)), rows=hue.rows)


#: With fewer rows than this, noise often resembles a relation.
_FEW_ROWS = 20
#: With fewer rows than this, rounded values lie on a line by luck too often for a line to count.
_MIN_ROWS_ON_A_LINE = 8
#: Among this many pairs (ten columns), a short table shows a false relation even without gaps.
_MANY_PAIRS = 45
#: Codes in a smaller share of the rows hardly move a score.
_MIN_CODE_SHARE = 0.05


def thin_pairs(
    columns: Sequence[ViewedColumn], pairs: NDArray[np.intp], counts: NDArray[np.integer]
) -> NDArray[np.bool_]:
    """Which pairs have so few rows that chance can explain them, unless they lie on a line."""
    thin = counts < _FEW_ROWS
    if len(pairs) < _MANY_PAIRS:
        thin &= 2 * counts < len(columns[0].plain)
    if thin.any() and (of_table := COEFFICIENTS["pearson"].of_table):
        r = np.nan_to_num(of_table(np.array([column.judged for column in columns]))(pairs[thin]))
        by_luck = betainc((counts[thin] - 2) / 2, 0.5, 1 - r**2) > LEVEL / len(pairs)
        thin[thin] = by_luck | (counts[thin] < _MIN_ROWS_ON_A_LINE)
    return thin


def shared_codes(columns: Sequence[ViewedColumn]) -> list[tuple[ViewedColumn, float]]:
    """Find the codes that the scores still see, if two columns or more have such codes."""
    found = [
        (column, code)
        for column, codes in zip(columns, table_codes([c.plain for c in columns]), strict=True)
        for code in codes
        if np.mean(np.isin(column.plain, codes) & ~np.isnan(column.judged)) >= _MIN_CODE_SHARE
    ]
    return found if len({column for column, _ in found}) > 1 else []
