"""What two measures can show: a relation, a curve, clusters, or another pattern."""

import numpy as np
from scipy.optimize import isotonic_regression

from percmetric import _tuning as tuning
from percmetric.findings._crossing import Crossing, normal_tail
from percmetric.findings._finding import Finding, Inquiry, allowing_for, direction, medians
from percmetric.findings._survey import CURVE_WAVES, SHAPE_WAVES
from percmetric.findings._variables import Floats, Indices, correlation
from percmetric.measures import clustering, scored_clusters
from percmetric.points import judged_points
from percmetric.search import load_metric, score_pairs, scored_plot

#: A weaker rank correlation can hardly be seen.
LEAST_RHO = 0.25
#: A curve explains this share of the ranks' variance beyond any rising or falling line, or twice as
#: much if it turns again; and that is this share of all that it explains.
LEAST_BEND, _BENT_SHARE = 0.07, 0.2
#: It turns where it comes back by this share of its height; and needs so many rows for each wave.
_TURN, _ROWS_A_WAVE = 0.25, 10
#: Normal values' mean size is this share of their root mean square, and a hollow shape's more.
#: At its wide end, a fan has at least the second share of its rows in the middle third.
_FILLED, _HOLLOW = 0.8, 0.08
#: Clusters are looked for in so many rows. More would prove valleys too shallow to be seen.
LEAST_CLUSTERING, _ROWS_SCORED = 0.3, 700
#: More than two along a line this tight are stretches of a relation.
_STRUNG = 0.93
#: Clusters explain this share of each axis, or they are one column's clumps; and the second share
#: of what a line leaves for each valley, or the other column merely follows those clumps.
_ON_BOTH_AXES, _BEYOND_A_LINE = 0.25, 0.05
#: The pairs that are scored for clusters before any is examined.
_MOST_SCORED = 2000
#: The least squared correlation of a pattern's waves, and its least score by the network. One that
#: cannot be put in words has to be plainer.
LEAST_SHAPE, _LEAST_PATTERN = 0.04, 0.2
#: A fan is this many times as wide at one end.
_FAN = 1.5


def relation(inquiry: Inquiry, pair: Crossing) -> Finding | None:
    if abs(pair.rho) < LEAST_RHO:
        return None
    if (p := allowing_for(inquiry.looks, pair.chance(*pair.waves(1, 1)))) is None:
        return None
    x, y = pair.x, pair.y
    moves = direction(pair.rho)
    moves = moves if abs(pair.rho) >= 0.6 else f"tends to {moves[:-1]}"
    text = f"{y.name} {moves} with {x.name} (rank correlation {pair.rho:.2f})"
    return Finding("relation", x, y, abs(pair.rho), p, pair.n, text)


def _turns(heights: Floats) -> tuple[list[int], int]:
    """The bins at which a curve turns round, and whether it first rises (1) or falls (-1)."""
    least, turns, sign, first = _TURN * np.ptp(heights), [], 0, 0
    low = high = 0
    for at, height in enumerate(heights):
        low, high = (at if height < heights[low] else low), (at if height > heights[high] else high)
        for way, start in ((1, low), (-1, high)):
            if sign != way and way * (height - heights[start]) > least:
                turns += [start] * bool(sign)
                sign, first, low, high = way, first or way, at, at
                break
    return turns, first


def _is_a_fan(pair: Crossing, way: int) -> bool:
    """A fan on its side has the means of a U. But it is filled, and most of its x lie mid-way."""
    across, wide = pair.x.numbers.plain[pair.rows] / 2, way * (pair.ranks[1] - 0.5) > 0.25
    low, middle, high = np.quantile(across, (0.05, 0.5, 0.95))
    if abs(low + high - 2 * middle) > 0.35 * (high - low) or not np.any(across[wide] != middle):
        return False
    if np.mean(np.abs(pair.ranks[0][wide] - 0.5) < 1 / 6) < _HOLLOW:
        return False
    sizes = np.abs(across - middle) / np.ptp(across)
    return sum(s.mean() / np.sqrt(np.mean(s**2)) for s in (sizes, sizes[wide])) < 2 * _FILLED


def curve(inquiry: Inquiry, pair: Crossing) -> Finding | None:
    """y as a function of x that turns round."""
    if pair.shape[0] < 5:
        return None
    across, up = pair.waves(int(np.clip(pair.independent // _ROWS_A_WAVE, 2, CURVE_WAVES)), 1)
    weights, count = pair.weights[0], across.shape[1]
    fitted = across @ pair.correlations(across, up)[:, 0]
    lines = (isotonic_regression(fitted, weights=weights, increasing=way).x for way in (1, 0))
    explained = weights @ fitted**2
    bend = explained - max(weights @ line**2 for line in lines)
    left = pair.independent - 1 - count
    turns, first = _turns(fitted)
    is_bent = normal_tail(bend / max(1 - explained + bend, 1e-9), max(count - 1, 1), left) < 0.01
    if not (
        turns and is_bent and bend >= max(LEAST_BEND * min(len(turns), 2), _BENT_SHARE * explained)
    ):
        return None
    if len(turns) == 1 and _is_a_fan(pair, -first):
        return None
    if (p := allowing_for(2 * inquiry.looks, pair.chance(across, up))) is None:
        return None
    x, y = pair.x, pair.y
    places = medians(x.values[pair.rows], pair.bins[0])
    moves = [direction(first * (-1) ** at) for at in range(len(turns) + 1)]
    if len(turns) > 2:
        text = f"{y.name} rises and falls several times with {x.name}"
    else:
        text = f"{y.name} {moves[0]} with {x.name} up to about {x.say(places[turns[0]], 2)}, "
        middle = f"{moves[1]} up to about {x.say(places[turns[-1]], 2)}, " * (len(turns) - 1)
        text += f"{middle}and then {moves[-1]}"
    score = np.sqrt(max(1 - (1 - explained) * (left + count) / left, 0))
    return Finding("curve", x, y, float(score), p, pair.n, text)


def _explained(values: Floats, labels: Indices) -> Floats:
    return (np.bincount(labels, values) / np.bincount(labels).clip(1))[labels]


def _beyond_a_line(x: Floats, y: Floats, labels: Indices) -> float:
    """The share that the clusters explain of what a line leaves of y."""
    own = [each - _explained(each, labels) for each in (x, y)]
    by_line = y.var() * (1 - correlation(x, y) ** 2)
    return 1 - own[1].var() * (1 - correlation(*own) ** 2) / max(by_line, 1e-12)


def clusterings(inquiry: Inquiry, dependence: Floats) -> Floats:
    """The metric `clusters` of the pairs that depend on each other most, as a matrix."""
    survey, scores = inquiry.survey, np.zeros_like(dependence)
    fine = np.array([each.levels > tuning.FEW_VALUES for each in survey.variables])
    usable = np.triu(inquiry.pairs & np.outer(fine, fine) & (dependence * survey.n > 8))
    if len(pairs := np.argwhere(usable)[np.argsort(-dependence[usable])[:_MOST_SCORED]]):
        rows = np.random.default_rng(0).permutation(survey.rows)[: 2 * _ROWS_SCORED]
        used, places = np.unique(pairs, return_inverse=True)
        columns = [survey.variables[at].numbers.take(rows) for at in used]
        found = score_pairs(columns, places.reshape(-1, 2), load_metric("clusters"), None, True)
        scores[tuple(pairs.T)] = np.nan_to_num(np.concatenate(list(found)))
    return scores


def clusters(inquiry: Inquiry, pair: Crossing) -> Finding | None:
    x, y = pair.x, pair.y
    # A series lingers, and its tracks are no clusters.
    if min(x.levels, y.levels) <= tuning.FEW_VALUES or inquiry.survey.steps(x, y):
        return None
    rows = np.random.default_rng(0).permutation(pair.rows)[:_ROWS_SCORED]
    if (points := judged_points(x.numbers.take(rows), y.numbers.take(rows))) is None:
        return None
    if (score := clustering(points)) < LEAST_CLUSTERING:
        return None
    labels = scored_clusters(points)
    across, up, labels = points.x[labels >= 0], points.y[labels >= 0], labels[labels >= 0]
    sizes = np.bincount(labels)
    if (count := np.count_nonzero(sizes)) < 2 or pair.independent < 5 * count:
        return None
    if count > 2 and abs(pair.rho) > _STRUNG:
        return None
    for a, b in ((across, up), (up, across)):
        if _explained(a, labels).var() < _ON_BOTH_AXES * a.var():
            return None
        # The zeros of a column on a log axis stand apart, but are no cluster.
        on_a_line = np.bincount(labels, a == medians(a, labels)[labels]) > sizes / 2
        if on_a_line.any() or _beyond_a_line(a, b, labels) < _BEYOND_A_LINE * (count - 1):
            return None
    # Two clusters show in the ranks, and more in their waves.
    chance = 2 * min(pair.chance(*pair.waves(k, k)) for k in (1, SHAPE_WAVES))
    if (p := allowing_for(inquiry.looks, chance)) is None:
        return None
    text = f"The rows fall into {count} clusters by {x.name} and {y.name}"
    return Finding("clusters", x, y, score, p, pair.n, text)


def _fan(pair: Crossing) -> str | None:
    """In words, if y is spread much wider in one third of x than in another."""
    thirds = (pair.ranks[0] * 3).astype(np.intp)
    if len(counts := np.bincount(thirds)) < 3 or counts.min() < 8:
        return None
    values = pair.y.numbers.plain[pair.rows] / 2
    low, middle, high = (np.ptp(np.quantile(values[thirds == k], (0.1, 0.9))) for k in range(3))
    x, y = pair.x.name, pair.y.name
    if min(low, high) > 0 and max(low, high) >= _FAN * min(low, high):
        ends = ("highest", "lowest")[:: 1 if high > low else -1]
        times = f"{(ratio := max(low, high) / min(low, high)):,.{int(ratio < 3)}f}"
        where = f"in the {ends[0]} third of {x} as in the {ends[1]}"
        return f"{y} is spread about {times} times as widely {where}"
    if middle > _FAN * max(low, high):
        return f"{y} is spread more widely at middling {x} than at either end"
    if min(low, high) > _FAN * middle:
        return f"{y} is spread more widely at both ends of {x} than in the middle"
    return None


def pattern(inquiry: Inquiry, pair: Crossing) -> Finding | None:
    """Whatever else ties the two, if the network that learned from people's picks sees it."""
    if min(pair.x.variety, pair.y.variety) < 5:
        return None
    across, up = pair.waves(SHAPE_WAVES, SHAPE_WAVES)
    found = pair.correlations(across, up)
    strength = (found.ravel()[1:] ** 2).sum() - found.size / pair.independent
    if min(found.shape) < 2 or strength < LEAST_SHAPE:
        return None
    # Fans and rings show in the slowest waves, and a test of fewer has more power.
    chance = 2 * min(pair.chance(across, up), pair.chance(across[:, :2], up[:, :2]))
    if (p := allowing_for(inquiry.looks, chance)) is None:
        return None
    if abs(found[1, 0]) > max(abs(found[0, 1]), abs(found[1, 1])) and pair.y is not inquiry.target:
        pair = Crossing(pair.y, pair.x)
    x, y, metric = pair.x, pair.y, load_metric("pattern")
    points = scored_plot(x.numbers, y.numbers, metric, None, True)
    if points is None or (score := float(metric.score([points])[0])) < _LEAST_PATTERN:
        return None
    if (text := _fan(pair)) is None and strength < 2.5 * LEAST_SHAPE:
        return None
    text = text or f"{x.name} and {y.name} form a pattern, with hardly any trend"
    return Finding("pattern", x, y, score, p, pair.n, text)
