"""What two measures can show: a relation, a curve, clusters, or another pattern."""

import numpy as np
from scipy.optimize import isotonic_regression

from percmetric import _tuning as tuning
from percmetric.findings._finding import ExploreContext, Finding, bonferroni, direction, medians
from percmetric.findings._rank_table import RankTable, normal_tail
from percmetric.findings._survey import CURVE_TERMS, SHAPE_TERMS
from percmetric.findings._variables import Floats, Indices, correlation
from percmetric.measures import clustering, scored_clusters
from percmetric.points import judged_points
from percmetric.search import load_metric, score_pairs, scored_plot

#: A weaker rank correlation can hardly be seen.
LEAST_RHO = 0.25
#: The share of the ranks' variance that a curve must explain beyond the best monotonic fit. A
#: curve with several turns must explain twice as much.
LEAST_BEND = 0.07
#: That gain must also be this share of all the variance that the curve explains.
_MIN_BEND_SHARE = 0.2
#: A curve turns where it comes back by this share of its height.
_MIN_TURN = 0.25
#: The number of rows that a curve needs for each of its basis functions.
_ROWS_PER_TERM = 10
#: The mean absolute value of normal data over its root mean square. A hollow shape's is higher.
_NORMAL_MEAN_TO_RMS = 0.8
#: At its wide end, a fan has at least this share of its rows in the middle third of x.
_MIN_FAN_MIDDLE = 0.08
#: A fan is at least this many times as wide at one end as at the other.
_MIN_FAN_RATIO = 1.5
#: The least score of `clustering` that makes a finding.
LEAST_CLUSTERING = 0.3
#: The rows that are searched for clusters. More would confirm valleys too shallow to be seen.
_CLUSTER_ROWS = 700
#: Above this rank correlation, three or more clusters are only stretches of one relation.
_MAX_CLUSTER_RHO = 0.93
#: The share of each axis's variance that clusters must explain, or they belong to one column.
_MIN_AXIS_SHARE = 0.25
#: The share of a line's residual variance that clusters must explain, for each valley. Otherwise
#: one column merely follows the clumps of the other.
_MIN_RESIDUAL_SHARE = 0.05
#: The most pairs that are screened for clusters.
_MAX_SCREENED_PAIRS = 2000
#: The least sum of squared correlations between a pattern's basis functions. A pattern that
#: cannot be put in words needs 2.5 times as much.
LEAST_SHAPE = 0.04
#: The least score of a pattern by the network.
_MIN_PATTERN_SCORE = 0.2


def trend_in_words(pair: RankTable) -> str:
    moves = direction(pair.rho)
    moves = moves if abs(pair.rho) >= 0.6 else f"tends to {moves[:-1]}"
    moves += " slightly" * (abs(pair.rho) < LEAST_RHO)
    return f"{pair.y.name} {moves} with {pair.x.name} (rank correlation {pair.rho:.2f})"


def relation(context: ExploreContext, pair: RankTable) -> Finding | None:
    if abs(pair.rho) < LEAST_RHO:
        return None
    if (p := bonferroni(context.n_tests, pair.p_value(*pair.bases(1, 1)))) is None:
        return None
    return Finding("relation", pair.x, pair.y, abs(pair.rho), p, pair.n, trend_in_words(pair))


def _turns(heights: Floats) -> tuple[list[int], int]:
    """The bins at which a curve turns round, and whether it first rises (1) or falls (-1)."""
    least, turns, sign, first = _MIN_TURN * np.ptp(heights), [], 0, 0
    low = high = 0
    for at, height in enumerate(heights):
        low, high = (at if height < heights[low] else low), (at if height > heights[high] else high)
        for way, start in ((1, low), (-1, high)):
            if sign != way and way * (height - heights[start]) > least:
                turns += [start] * bool(sign)
                sign, first, low, high = way, first or way, at, at
                break
    return turns, first


def _is_a_fan(pair: RankTable, way: int) -> bool:
    """Tell a fan on its side from a U, which has the same means but is hollow in the middle."""
    across, wide = pair.x.numbers.plain[pair.rows] / 2, way * (pair.ranks[1] - 0.5) > 0.25
    low, middle, high = np.quantile(across, (0.05, 0.5, 0.95))
    if abs(low + high - 2 * middle) > 0.35 * (high - low) or not np.any(across[wide] != middle):
        return False
    if np.mean(np.abs(pair.ranks[0][wide] - 0.5) < 1 / 6) < _MIN_FAN_MIDDLE:
        return False
    sizes = np.abs(across - middle) / np.ptp(across)
    return (
        sum(s.mean() / np.sqrt(np.mean(s**2)) for s in (sizes, sizes[wide]))
        < 2 * _NORMAL_MEAN_TO_RMS
    )


def curve(context: ExploreContext, pair: RankTable) -> Finding | None:
    """Test whether y is a function of x that changes direction."""
    if pair.shape[0] < 5:
        return None
    across, up = pair.bases(int(np.clip(pair.effective_n // _ROWS_PER_TERM, 2, CURVE_TERMS)), 1)
    weights, count = pair.weights[0], across.shape[1]
    fitted = across @ pair.correlations(across, up)[:, 0]
    lines = (isotonic_regression(fitted, weights=weights, increasing=way).x for way in (1, 0))
    explained = weights @ fitted**2
    bend = explained - max(weights @ line**2 for line in lines)
    left = pair.effective_n - 1 - count
    turns, first = _turns(fitted)
    is_bent = normal_tail(bend / max(1 - explained + bend, 1e-9), max(count - 1, 1), left) < 0.01
    least = max(LEAST_BEND * min(len(turns), 2), _MIN_BEND_SHARE * explained)
    if not (turns and is_bent and bend >= least):
        return None
    if len(turns) == 1 and _is_a_fan(pair, -first):
        return None
    if (p := bonferroni(2 * context.n_tests, pair.p_value(across, up))) is None:
        return None
    x, y = pair.x, pair.y
    places = medians(x.values[pair.rows], pair.bins[0])
    moves = [direction(first * (-1) ** at) for at in range(len(turns) + 1)]
    if len(turns) > 2:
        text = f"{y.name} rises and falls several times with {x.name}"
    else:
        text = f"{y.name} {moves[0]} with {x.name} up to about {x.format(places[turns[0]], 2)}, "
        middle = f"{moves[1]} up to about {x.format(places[turns[-1]], 2)}, " * (len(turns) - 1)
        text += f"{middle}and then {moves[-1]}"
    score = np.sqrt(max(1 - (1 - explained) * (left + count) / left, 0))
    return Finding("curve", x, y, float(score), p, pair.n, text)


def _explained(values: Floats, labels: Indices) -> Floats:
    return (np.bincount(labels, values) / np.bincount(labels).clip(1))[labels]


def _beyond_a_line(x: Floats, y: Floats, labels: Indices) -> float:
    """Compute the share of the residual variance of y, around a line, that clusters explain."""
    own = [each - _explained(each, labels) for each in (x, y)]
    by_line = y.var() * (1 - correlation(x, y) ** 2)
    return 1 - own[1].var() * (1 - correlation(*own) ** 2) / max(by_line, 1e-12)


def clusterings(context: ExploreContext, dependence: Floats) -> Floats:
    """The metric `clusters` of the pairs that depend on each other most, as a matrix."""
    survey, scores = context.survey, np.zeros_like(dependence)
    fine = np.array([each.levels > tuning.FEW_VALUES for each in survey.variables])
    usable = np.triu(context.pairs & np.outer(fine, fine) & (dependence * survey.n > 8))
    if len(pairs := np.argwhere(usable)[np.argsort(-dependence[usable])[:_MAX_SCREENED_PAIRS]]):
        rows = np.random.default_rng(0).permutation(survey.rows)[: 2 * _CLUSTER_ROWS]
        used, places = np.unique(pairs, return_inverse=True)
        columns = [survey.variables[at].numbers.take(rows) for at in used]
        found = score_pairs(columns, places.reshape(-1, 2), load_metric("clusters"), None, True)
        scores[tuple(pairs.T)] = np.nan_to_num(np.concatenate(list(found)))
    return scores


def clusters(context: ExploreContext, pair: RankTable) -> Finding | None:
    x, y = pair.x, pair.y
    # A time series dwells in places, but those are not clusters.
    if min(x.levels, y.levels) <= tuning.FEW_VALUES or context.survey.steps(x, y):
        return None
    rows = np.random.default_rng(0).permutation(pair.rows)[:_CLUSTER_ROWS]
    if (points := judged_points(x.numbers.take(rows), y.numbers.take(rows))) is None:
        return None
    if (score := clustering(points)) < LEAST_CLUSTERING:
        return None
    labels = scored_clusters(points)
    across, up, labels = points.x[labels >= 0], points.y[labels >= 0], labels[labels >= 0]
    sizes = np.bincount(labels)
    if (count := np.count_nonzero(sizes)) < 2 or pair.effective_n < 5 * count:
        return None
    if count > 2 and abs(pair.rho) > _MAX_CLUSTER_RHO:
        return None
    for a, b in ((across, up), (up, across)):
        if _explained(a, labels).var() < _MIN_AXIS_SHARE * a.var():
            return None
        # The zeros of a column on a log axis stand apart, but are not a cluster.
        on_a_line = np.bincount(labels, a == medians(a, labels)[labels]) > sizes / 2
        if on_a_line.any() or _beyond_a_line(a, b, labels) < _MIN_RESIDUAL_SHARE * (count - 1):
            return None
    # Two clusters show in the rank correlation, and more in the higher basis functions.
    chance = 2 * min(pair.p_value(*pair.bases(k, k)) for k in (1, SHAPE_TERMS))
    if (p := bonferroni(context.n_tests, chance)) is None:
        return None
    text = f"The rows fall into {count} clusters by {x.name} and {y.name}"
    return Finding("clusters", x, y, score, p, pair.n, text)


def _fan(pair: RankTable) -> str | None:
    """Describe the spread of y, if it is much wider in one third of x than in another."""
    thirds = (pair.ranks[0] * 3).astype(np.intp)
    if len(counts := np.bincount(thirds)) < 3 or counts.min() < 8:
        return None
    values = pair.y.numbers.plain[pair.rows] / 2
    low, middle, high = (np.ptp(np.quantile(values[thirds == k], (0.1, 0.9))) for k in range(3))
    x, y = pair.x.name, pair.y.name
    if min(low, high) > 0 and max(low, high) >= _MIN_FAN_RATIO * min(low, high):
        ends = ("highest", "lowest")[:: 1 if high > low else -1]
        times = f"{(ratio := max(low, high) / min(low, high)):,.{int(ratio < 3)}f}"
        where = f"in the {ends[0]} third of {x} as in the {ends[1]}"
        return f"{y} is spread about {times} times as widely {where}"
    if middle > _MIN_FAN_RATIO * max(low, high):
        return f"{y} is spread more widely at middling {x} than at either end"
    if min(low, high) > _MIN_FAN_RATIO * middle:
        return f"{y} is spread more widely at both ends of {x} than in the middle"
    return None


def pattern(context: ExploreContext, pair: RankTable) -> Finding | None:
    """Test for any other dependence that the network, trained on people's picks, can see."""
    if min(pair.x.effective_levels, pair.y.effective_levels) < 5:
        return None
    across, up = pair.bases(SHAPE_TERMS, SHAPE_TERMS)
    found = pair.correlations(across, up)
    strength = (found.ravel()[1:] ** 2).sum() - found.size / pair.effective_n
    if min(found.shape) < 2 or strength < LEAST_SHAPE:
        return None
    # Fans and rings show in the first basis functions, and a test of fewer has more power.
    chance = 2 * min(pair.p_value(across, up), pair.p_value(across[:, :2], up[:, :2]))
    if (p := bonferroni(context.n_tests, chance)) is None:
        return None
    if abs(found[1, 0]) > max(abs(found[0, 1]), abs(found[1, 1])) and pair.y is not context.target:
        pair = RankTable(pair.y, pair.x)
    x, y, metric = pair.x, pair.y, load_metric("pattern")
    points = scored_plot(x.numbers, y.numbers, metric, None, True)
    if points is None or (score := float(metric.score([points])[0])) < _MIN_PATTERN_SCORE:
        return None
    if (text := _fan(pair)) is None and strength < 2.5 * LEAST_SHAPE:
        return None
    text = text or f"{x.name} and {y.name} form a pattern, with hardly any trend"
    return Finding("pattern", x, y, score, p, pair.n, text)
