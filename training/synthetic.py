"""Synthetic plots whose order of noise is known. Their labels come from a formula.

A seed fixes a shape: the points' spread, a curve, a kind of noise, and the flaws of real tables.
Only the amount of noise then differs between the plots of one seed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.points import Points

Values = NDArray[np.float64]

#: Plots of one shape, from the noisiest to the cleanest.
LEVELS = 3
#: The bend of Rensink's law, fitted to the mean ratings of Strain et al.
BEND = 0.83


class Synthetic(NamedTuple):
    points: Points
    label: float


def perceived(r: float) -> float:
    """How strong a correlation of `r` looks."""
    return float(np.log1p(-BEND * abs(r)) / np.log1p(-BEND))


def unit_points(x: Values, y: Values) -> Points:
    x, y = ((v - v.min()) / np.ptp(v) if np.ptp(v) else np.full(len(v), 0.5) for v in (x, y))
    return Points(x, y)


def standard(values: Values) -> Values:
    return (values - values.mean()) / (values.std() + 1e-12)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _size(rng: np.random.Generator, large: float) -> int:
    return round(log_uniform(rng, *((3000, 100_000) if rng.random() < large else (20, 3000))))


def spread(rng: np.random.Generator, n: int) -> Values:
    kind = rng.choice(6, p=[0.3, 0.22, 0.16, 0.14, 0.1, 0.08])
    if kind == 0:
        return rng.normal(size=n)
    if kind == 1:
        return rng.random(n)
    if kind == 2:
        return rng.gamma(log_uniform(rng, 0.5, 6), size=n)
    if kind == 3:
        clumps = rng.integers(2, 7)
        which = rng.choice(clumps, n, p=rng.dirichlet(np.full(clumps, 2.0)))
        return rng.random(clumps)[which] + rng.uniform(0.01, 0.12) * rng.normal(size=n)
    if kind == 4:
        return np.linspace(0, 1, n)
    return rng.integers(rng.integers(3, 25), size=n).astype(float)


def curve(rng: np.random.Generator, t: Values) -> Values:
    """A function of `t`, which runs from 0 to 1."""
    at, steep = rng.uniform(0.2, 0.8), log_uniform(rng, 1.5, 10)
    knots = np.linspace(0, 1, 200)
    curves: list[tuple[float, Callable[[], Values]]] = [
        (10, lambda: t),
        (2, lambda: np.exp(steep * t)),
        (1, lambda: np.log(t + 0.1 / steep)),
        (1, lambda: 1 / (t + 0.2 / steep)),
        (1, lambda: np.tanh(3 * steep * (t - at))),
        (2, lambda: (t - at) ** 2),
        (2, lambda: np.sin(2 * np.pi * (steep / 2.5 * t + 2 * at))),
        (1, lambda: np.maximum(t - at, rng.uniform(-1, 0.2) * (t - at))),
        (0.5, lambda: np.exp(-((steep * (t - at)) ** 2))),
        (1, lambda: np.polynomial.legendre.legval(2 * t - 1, rng.normal(size=5) / range(1, 6))),
        (1.5, lambda: np.interp(t, knots, (rng.normal(size=200) + rng.normal(0, 0.1)).cumsum())),
        (1, lambda: t * rng.normal(1, 0.5, 8)[rng.integers(rng.integers(2, 9), size=len(t))]),
    ]
    weights = np.array([weight for weight, _ in curves])
    return curves[rng.choice(len(curves), p=weights / weights.sum())][1]()


def noise(rng: np.random.Generator, t: Values) -> Values:
    n = len(t)
    noise = rng.normal(size=n) if rng.random() < 0.55 else spread(rng, n)[rng.permutation(n)]
    if rng.random() < 0.15:
        noise = rng.standard_t(rng.uniform(2, 5), n)
    if rng.random() < 0.25:
        noise = standard(noise) * (t + rng.uniform(0.02, 0.4))
    if rng.random() < 0.08:
        noise = standard(noise) * np.where(rng.random(n) < rng.uniform(0.05, 0.5), 1, 0.05)
    return standard(noise)


def _flawed(rng: np.random.Generator, values: Values, skew: float) -> Values:
    """A column as tables hold it: skewed, cut off, rounded, with a few far values."""
    values = standard(values)
    if skew:
        values = standard(np.exp(skew * values.clip(-5, 5)))
    if rng.random() < 0.08:
        values = np.maximum(values, np.quantile(values, rng.uniform(0.05, 0.6)))
    if rng.random() < 0.2:
        values = np.rint(values * log_uniform(rng, 0.6, 8) + rng.random())
    return standard(values)


def _with_outliers(rng: np.random.Generator, x: Values, y: Values, far: float) -> Points:
    count = rng.choice([1, 1, 1, 2, 3, 5])
    turns = rng.uniform(0, 2 * np.pi, count) if rng.random() < 0.5 else rng.normal(0.8, 0.2, count)
    reach = far * rng.uniform(0.5, 1, count)
    return unit_points(np.append(x, reach * np.cos(turns)), np.append(y, reach * np.sin(turns)))


def _mix(signal: Values, noise: Values, r: float) -> tuple[Values, float]:
    mixed = r * signal + np.sqrt(1 - r**2) * noise
    return mixed, float(max(0, (standard(mixed) * signal).mean()))


def shape(seed: int) -> list[Synthetic]:
    """One shape at `LEVELS` amounts of noise, the cleanest last."""
    rng = np.random.default_rng([1, seed])
    n = _size(rng, large=0.04)
    x = spread(rng, n)
    t = unit_points(x, x).x
    signal, scatter = standard(curve(rng, t)), noise(rng, t)
    skews = rng.uniform(0.2, 1.5, 2) * (rng.random(2) < (0.75 if rng.random() < 0.3 else 0.05))
    far = log_uniform(rng, 4, 40) if rng.random() < 0.15 else 0
    flaws, plots = rng.integers(2**32), []
    for looks in (np.arange(LEVELS) + rng.uniform(0.1, 0.9, LEVELS)) / LEVELS * 1.25 - 0.2:
        r = min(1, (1 - (1 - BEND) ** max(0, looks)) / BEND)
        y, found = _mix(signal, scatter, r)
        same = np.random.default_rng(flaws)
        across, up = _flawed(same, x, skews[0]), _flawed(same, y, skews[1])
        points = _with_outliers(same, across, up, far) if far else unit_points(across, up)
        # What is squeezed into a corner cannot be seen to be related.
        room = np.sqrt(min(1, min(points.x.std(), points.y.std()) / 0.08))
        plots.append(Synthetic(points, perceived(found) * (0.4 + 0.6 * room)))
    return plots


def gaussian(rng: np.random.Generator, n: int, r: float) -> tuple[Values, Values]:
    """A normal cloud whose sample correlation is exactly `r`."""
    x, noise = standard(rng.normal(size=n)), rng.normal(size=n)
    return x, _mix(x, standard(noise - x * (x * noise).mean()), r)[0]


def speck(seed: int) -> Synthetic:
    """Noise that an absurd value, such as a code for "missing", shrinks to a speck."""
    rng = np.random.default_rng([3, seed])
    x, y = rng.normal(size=(2, _size(rng, large=0.15)))
    return Synthetic(_with_outliers(rng, x, y, log_uniform(rng, 30, 1e5)), 0.05)


def landmark(seed: int) -> Synthetic:
    """A plot whose score is beyond doubt, and which tables seldom hold.

    It is a normal cloud of any size, a clean curve or ring, or noise with far outliers.
    """
    rng = np.random.default_rng([2, seed])
    kind, n = rng.random(), max(30, _size(rng, large=0.2))
    if kind < 0.4:
        r = rng.random() ** 0.8
        return Synthetic(unit_points(*gaussian(rng, n, r)), 0.03 + 0.95 * perceived(r))
    if kind < 0.55:
        x, y = (standard(rng.normal(size=n) if rng.random() < 0.6 else rng.random(n)) for _ in "xy")
        return Synthetic(_with_outliers(rng, x, y, log_uniform(rng, 6, 1000)), 0.05)
    t = rng.random(max(n, 80)) if rng.random() < 0.7 else np.linspace(0, 1, max(n, 80))
    blur = rng.uniform(0, 0.55) ** 2 * (rng.random() < 0.85)
    if kind < 0.7:
        x, y = np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)
        x, y = (v + blur * rng.normal(size=len(t)) for v in (x, y))
        return Synthetic(unit_points(x, y), 0.9 - 1.9 * blur)
    if kind < 0.82:
        t = rng.normal(0.5, 0.2, len(t)) if rng.random() < 0.3 else t
        y = (t - rng.uniform(0.4, 0.6)) ** 2
    else:
        periods = rng.uniform(0.8, min(5, len(t) / 40))
        y = np.sin(2 * np.pi * (periods * t + rng.random()))
    y = standard(y) + 2 * blur * rng.normal(size=len(t))
    return Synthetic(unit_points(t, y), 0.96 - 1.3 * blur)
