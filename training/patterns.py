"""Synthetic trends, curves, fans, clusters and noise, on one scale. A formula labels them.

A seed fixes a population, and each plot is a sample of it. The label rises with the information
that one axis gives of the other, in cells as coarse as the eye's, and with the points that show it.
So one kind of pattern can be compared with another.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from synthetic import Synthetic, Values, curve, log_uniform, noise, spread, standard, unit_points

from percmetric.nn import spread_ties
from percmetric.points import Points

Pair = tuple[Values, Values]
Cells = NDArray[np.intp]
Generator = np.random.Generator

POPULATION, SAMPLES = 40_000, 3
#: What a shapeless plot scores.
NOTHING = 0.04
#: Cells a side, for many points and for few: a sparse plot shows no fine detail.
_FINEST, _COARSEST = 32, 6
#: A pattern gets half its due where the points times its r squared come to this.
_HALF_SEEN = 6
#: Clusters are seen by their gaps, even along an axis, where they are independent. So what they
#: lack of a normal cloud's entropy counts too, beyond what the cells take from any cloud.
_GAPS, _USUAL_GAPS = 0.8, 0.05


def _usual(rng: Generator, n: int) -> Values:
    """One clump of values, or a grid of them."""
    kind = rng.choice(5, p=[0.38, 0.3, 0.14, 0.1, 0.08])
    return [
        lambda: rng.normal(size=n),
        lambda: rng.random(n),
        lambda: rng.gamma(log_uniform(rng, 0.7, 8), size=n),
        lambda: rng.lognormal(0, rng.uniform(0.2, 0.9), n),
        lambda: rng.integers(rng.integers(2, 25), size=n).astype(float),
    ][kind]()


def _unit(values: Values) -> Values:
    low, high = np.quantile(values, [0.003, 0.997])
    return ((values - low) / (high - low or 1)).clip(0, 1)


def _mixed(rng: Generator, signal: Values, scatter: Values) -> Values:
    r = rng.uniform(0.1, 1) if rng.random() < 0.7 else 1 - log_uniform(rng, 0.001, 0.2)
    return r * standard(signal) + np.sqrt(1 - r**2) * scatter


def _trend(rng: Generator, n: int) -> Pair:
    x = _usual(rng, n)
    return x, _mixed(rng, x, rng.normal(size=n))


def _curved(rng: Generator, n: int) -> Pair:
    x = spread(rng, n) if rng.random() < 0.3 else _usual(rng, n)
    return x, _mixed(rng, curve(rng, _unit(x)), noise(rng, _unit(x)))


def _leftover(rng: Generator, n: int) -> Pair:
    """What a straight line leaves of a polynomial."""
    x = _usual(rng, n)
    degree = rng.choice([2, 2, 2, 3, 3, 4, 5, 6, 8])
    weights = np.append(rng.normal(0, 0.3, degree), 1)
    y = np.polynomial.chebyshev.chebval(2 * _unit(x) - 1, weights)
    y = y - standard(x) * (standard(x) * y).mean()
    return x, _mixed(rng, y, rng.normal(size=n))


def _fan(rng: Generator, n: int) -> Pair:
    x = _usual(rng, n)
    away = abs(_unit(x) - rng.choice([0, 1, 0.5, rng.random()]))
    away = away / away.max() if rng.random() < 0.85 else 1 - away / away.max()
    widths = np.sqrt(1 + log_uniform(rng, 1, 400) * away**2)
    slope = rng.uniform(0, 1.5) * (rng.random() < 0.25)
    return x, standard(widths * rng.normal(size=n)) + slope * standard(x)


def _ring(rng: Generator, n: int) -> Pair:
    turns = rng.random(n) * rng.choice([0.5, 0.75, 1, 1, 2])
    radii = [np.ones(n), 0.2 + turns, rng.integers(1, 3, n)][rng.integers(3)]
    blur = log_uniform(rng, 0.01, 0.4) * rng.normal(size=(2, n))
    return radii * np.cos(2 * np.pi * turns) + blur[0], radii * np.sin(2 * np.pi * turns) + blur[1]


def _clusters(rng: Generator, n: int) -> Pair:
    count, r = rng.choice([2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 8, 12]), rng.uniform(0, 0.8)
    centres = rng.normal(size=(2, count))
    centres[1] = r * centres[0] + np.sqrt(1 - r**2) * centres[1]
    centres /= centres.std(axis=1).max() * 0.3 + centres.std(axis=1, keepdims=True) * 0.7
    centres[1] *= rng.uniform(0, 0.2) if rng.random() < 0.2 else 1  # side by side
    which = rng.choice(count, n, p=rng.dirichlet(np.full(count, log_uniform(rng, 2, 30))))
    shapes = np.eye(2) + rng.normal(0, rng.choice([0, 0.35]), (count, 2, 2))
    scatter = np.einsum("nij,nj->in", shapes[which], rng.normal(size=(n, 2)))
    x, y = centres[:, which] + log_uniform(rng, 0.07, 0.8) * scatter
    return x, y


def _unrelated(rng: Generator, n: int) -> Pair:
    tails = rng.standard_t(rng.uniform(2, 6), n)
    return _usual(rng, n), [rng.normal(size=n), _usual(rng, n), tails][rng.choice([0, 1, 1, 1, 2])]


_KINDS = {
    _trend: 0.18, _curved: 0.14, _leftover: 0.11, _fan: 0.11, _ring: 0.03, _clusters: 0.22,
    _unrelated: 0.21,
}  # fmt: skip


def _flawed(rng: Generator, values: Values) -> Values:
    """A column as tables hold it: skewed, on a few levels, mostly one value, or with strays."""
    values, chances = standard(values), rng.random(6)
    if chances[0] < 0.3:
        values = standard(np.exp(rng.uniform(0.3, 1.5) * values.clip(-4, 4)))
    if chances[1] < 0.15:
        values = np.maximum(values, np.quantile(values, rng.uniform(0.1, 0.95)))
    elif chances[1] < 0.25:
        at = values.min() - rng.uniform(0, 1) * (chances[2] < 0.5)
        values = np.where(rng.random(len(values)) < rng.uniform(0.05, 0.9), at, values)
    if chances[3] < 0.25:
        values = np.rint(standard(values) * log_uniform(rng, 0.5, 8) + rng.random())
    elif chances[3] < 0.45:
        cuts = np.quantile(values, np.sort(rng.random(rng.choice([1, 1, 2, 3, 4, 4, 6, 9]))))
        values = np.digitize(values, cuts).astype(float)
        if chances[4] < 0.25:  # a design's levels, at uneven steps
            values = rng.exponential(size=len(cuts) + 1).cumsum()[values.astype(int)]
    if chances[5] < 0.12:
        strays = rng.random(len(values)) < log_uniform(rng, 0.001, 0.03)
        values = standard(values) + strays * rng.normal(2, log_uniform(rng, 3, 30), len(values))
    return values


def _entropy(cells: Cells) -> float:
    shares = np.bincount(cells) / len(cells)
    return -float(shares[shares > 0] @ np.log(shares[shares > 0]))


def _information(x: Values, y: Values, side: int, clustered: bool) -> float:
    """The mutual information of unit values in cells, less what a shuffle has; and the gaps."""
    across, up = ((each * side).astype(np.intp).clip(0, side - 1) for each in (x, y))
    own = _entropy(across * side + up)
    shuffled = _entropy(across * side + np.roll(up, len(up) // 2))
    cloud = np.log(2 * np.pi * np.e) + np.linalg.slogdet(np.cov(across, up) + np.eye(2) / 12)[1] / 2
    return max(shuffled - own, 0) + clustered * _GAPS * max(cloud - own - _USUAL_GAPS, 0)


def _label(x: Values, y: Values, shown: slice, clustered: bool) -> float:
    """Of the population on the axes of its `shown` rows."""
    n = len(x[shown])
    x, y = ((v[:POPULATION] - v[shown].min()) / np.ptp(v[shown]) for v in (x, y))
    side = int(np.clip(2 * np.sqrt(n), _COARSEST, _FINEST))
    nats = _information(x, y, side, clustered)
    squared = -np.expm1(-2 * nats)  # of the r of a normal cloud that holds as much
    # The second part keeps tight patterns apart, whose r are all near 1.
    strength = 0.8 * np.sqrt(squared) + 0.2 * min(nats / 2.5, 1)
    return NOTHING + 0.95 * strength * n * squared / (n * squared + _HALF_SEEN)


def _rows(rng: Generator) -> int:
    ranges = [(4, 20), (20, 400), (400, 5000), (5000, POPULATION)]
    return round(log_uniform(rng, *ranges[rng.choice(4, p=[0.07, 0.63, 0.22, 0.08])]))


def _as_ranked(rng: Generator, x: Values, y: Values) -> Points:
    points = unit_points(x, y)
    return spread_ties(points) if rng.random() < 0.65 else points


def samples(seed: int) -> Iterator[Synthetic]:
    """A few plots of one population. One population in 80 gives a plot of up to 3 million."""
    rng = np.random.default_rng([4, seed])
    size = POPULATION if seed % 80 else round(log_uniform(rng, POPULATION, 3e6))
    make = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    x, y = make(rng, size)
    flawed = rng.random() < (0.65 if make is _unrelated else 0.35)
    if flawed:
        x, y = _flawed(rng, x), _flawed(rng, y)
    order = rng.permutation(size)
    x, y = x[order], y[order]
    for at in range(SAMPLES):
        n = size if size > POPULATION and not at else _rows(rng)
        shown = slice(start := rng.integers(size - n + 1), start + n)
        if np.ptp(x[shown]) and np.ptp(y[shown]):
            label = _label(x, y, shown, make is _clusters and not flawed)
            yield Synthetic(_as_ranked(rng, x[shown], y[shown]), label)
