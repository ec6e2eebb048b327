"""Dirty, discrete and mostly-zero plots, as a ranking sees them under the automatic view.

A relation keeps the score that the networks gave it clean. Where ties hide the points, and where
the columns were shuffled apart, the label is a formula of the ranks: those labels are synthetic.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import torch
from features import explained
from fitting import Source, predict
from pools import cached, prepared
from real_plots import finite_pairs, numeric_columns, read_ratings
from scipy.stats import rankdata
from synthetic import (
    Values,
    gaussian,
    landmark,
    log_uniform,
    perceived,
    shape,
    standard,
    unit_points,
)

from percmetric.nn import Branch, spread_ties
from percmetric.points import Points, judged_values, unit_plot

Pair = tuple[Values, Values]

#: Random pairs of each training table beside its rated ones; and synthetic relations.
MORE_PAIRS, SYNTHETIC = 1, 1500
MOST_POINTS = 5000
#: What a shapeless plot scores.
NOTHING = 0.03


class Dirty(NamedTuple):
    points: Points
    #: The formula's label.
    by_ranks: float
    #: "clean" or "tied" starts a relation; "same" shows it as well, and "coarse" less well.
    #: "zeros" and "other" are plots of their own.
    kind: str


def viewed(x: Values, y: Values) -> Points | None:
    if len(x) < 12 or not (np.ptp(x) and np.ptp(y)):
        return None
    return unit_plot(judged_values(x)[0], judged_values(y)[0])


def _informed(x: Values, y: Values, bins: int) -> float:
    """The r squared of a normal cloud with as much mutual information, beyond chance."""
    cells = (x * bins).astype(int) * bins + (y * bins).astype(int)
    shares = np.bincount(cells, minlength=bins**2).reshape(bins, bins) / len(x)
    apart, filled = np.outer(shares.sum(axis=1), shares.sum(axis=0)), shares > 0
    twice = 2 * (shares[filled] * np.log(shares[filled] / apart[filled])).sum()
    free = (shares.any(axis=0).sum() - 1) * (shares.any(axis=1).sum() - 1)
    return float(-np.expm1((1.2 * free + 2 * (2 * free) ** 0.5) / len(x) - twice))


def by_ranks(points: Points) -> float:
    """How strong the dependence of the ranks looks, less most of what chance gives."""
    x, y = ((rankdata(v) - 0.5) / points.n for v in (points.x, points.y))
    bins = int(np.clip(points.n // 25, 3, 8))
    monotone = np.corrcoef(x, y)[0, 1] ** 2 - 1.5 / points.n
    curved = max(explained(x, y, bins), explained(y, x, bins)) ** 2 - 2 * bins**0.5 / points.n
    # Rows that coincide are one dot, and a relation that rests on them shows only in part.
    stacked = np.unique(x + 1j * y, return_counts=True)[1].max() / points.n
    shows = np.interp(stacked, [0.5, 0.9], [1, 0.6])
    return NOTHING + 0.95 * shows * perceived(
        max(monotone, curved, _informed(x, y, bins), 0) ** 0.5
    )


def is_tied(points: Points) -> bool:
    counts = (np.unique(values, return_counts=True)[1] for values in (points.x, points.y))
    return any(len(each) <= 10 or each.max() > 0.4 * points.n for each in counts)


def _real_pairs(rng: np.random.Generator) -> Iterator[Pair]:
    rows = read_ratings().query("split == 'train'")
    for (package, table), rated in rows.groupby(["package", "table"]):
        columns = numeric_columns(package, table)
        names = {*zip(rated.x, rated.y, strict=True)}
        names |= {tuple(rng.permutation(list(columns))[:2]) for _ in range(MORE_PAIRS)}
        for x, y in sorted(names):
            xy = finite_pairs(columns[x], columns[y])
            most = MOST_POINTS if rng.random() < 0.7 else round(log_uniform(rng, 30, 500))
            yield tuple(xy[rng.permutation(len(xy))[:most]].T.copy())


def _synthetic_pairs(rng: np.random.Generator) -> Iterator[Pair]:
    for seed in range(SYNTHETIC):
        if seed % 3 == 0:
            yield gaussian(rng, round(log_uniform(rng, 30, 20_000)), rng.random() ** 0.7)
        else:
            plot = landmark(10**6 + seed) if seed % 3 == 1 else shape(10**6 + seed)[-1]
            yield plot.points.x[:MOST_POINTS], plot.points.y[:MOST_POINTS]


def _skewed(rng: np.random.Generator, values: Values) -> Values:
    return np.exp(rng.uniform(0.5, 2.5) * standard(values).clip(-6, 6))


def _coarse(rng: np.random.Generator, values: Values) -> Values:
    """A scale of a few points: of equal shares, of equal widths, or rounded about the mean."""
    levels, how = rng.choice([2, 3, 4, 5, 5, 5, 5, 7, 10]), rng.random()
    steps = np.linspace(0, 1, levels + 1)[1:-1]
    if how < 0.45:
        return np.digitize(values, np.quantile(values, steps)).astype(float)
    if how < 0.7:
        return np.digitize(values, values.min() + steps * np.ptp(values)).astype(float)
    return np.digitize(standard(values) + rng.normal(0, 0.5), 5 * steps - 2.5).astype(float)


def _slipped(rng: np.random.Generator, values: Values) -> Values:
    """A typo or two: not far enough to be left out, or far before a log axis."""
    values = values.copy()
    rows = rng.integers(len(values), size=rng.integers(1, 3))
    values[rows] = values.max() + np.ptp(values) * rng.uniform(0.1, 0.6)
    return values


def _mostly_zero(rng: np.random.Generator, x: Values, y: Values) -> Pair:
    """Zero below a threshold, in the same rows, or in rows of each column's own."""
    shares, how = 1 - log_uniform(rng, 0.02, 0.4) * rng.uniform(0.6, 1.5, 2), rng.random()
    if how < 0.4:
        x, y = (np.maximum(v - np.quantile(v, s), 0) for v, s in zip((x, y), shares, strict=True))
        return x, y
    if rng.random() < 0.2:
        x, y = standard(x), standard(y)
    else:
        x, y = (_skewed(rng, v) if rng.random() < 0.6 else v - v.min() for v in (x, y))
        if rng.random() < 0.2:  # counts
            x, y = (np.ceil(3 * v / v.mean()) for v in (x, y))
    chances = rng.random((2, len(x)))
    if how < 0.6:
        return x * (chances[0] > shares[0]), y * (chances[0] > shares[0])
    return x * (chances[0] > shares[0]), y * (chances[1] > shares[1] * (how < 0.93))


def _spoiled(rng: np.random.Generator, x: Values, y: Values) -> Iterator[tuple[Pair, str]]:
    forms: list[tuple[Pair, str]] = [((x, y), "clean")]
    for spoil, kind, share in (
        (_skewed, "same", 0.35),
        (_slipped, "same", 0.15),
        (_coarse, "coarse", 0.6),
    ):
        if rng.random() < share:
            both = spoil is not _slipped and rng.random() < 0.65
            forms.append(((spoil(rng, x), spoil(rng, y) if both else y), kind))
    if len(x) > 150 and rng.random() < 0.8:
        forms.append((_mostly_zero(rng, x, y), "zeros"))
    for (across, up), kind in forms:
        yield (across, up), kind
        if rng.random() < 0.55:
            yield (across, rng.permutation(up)), "other"


@cache
def dirty_plots() -> list[Dirty]:
    rng, plots = np.random.default_rng(0), []
    for pairs in (_real_pairs(rng), _synthetic_pairs(rng)):
        for x, y in pairs:
            if viewed(x, y) is None:
                continue
            for pair, kind in _spoiled(rng, x, y):
                if (points := viewed(*pair)) is not None:
                    kind = "tied" if kind == "clean" and is_tied(points) else kind
                    plots.append(Dirty(spread_ties(points), label := by_ranks(points), kind))
                    # Lines of zeros along both axes are no relation on plain axes either.
                    if label < 2 * NOTHING and all((v == 0).mean() > 0.7 for v in pair):
                        plots.append(Dirty(unit_points(*pair), label, "other"))
    return plots


def _labels(before: list[float]) -> Iterator[float]:
    """Each plot's label, from the scores that the network gave before."""
    clean = 0.0
    for plot, score in zip(dirty_plots(), before, strict=True):
        if plot.kind == "clean":
            # A relation that the ranks show plainly is not hidden by a crowded corner.
            yield (clean := max(score, 0.85 * plot.by_ranks))
        elif plot.kind == "tied":
            yield (clean := plot.by_ranks)
        elif plot.kind == "same":
            yield min(clean, max(score, plot.by_ranks) + 0.15)
        elif plot.kind == "coarse":
            yield max(min(plot.by_ranks, clean + 0.05), min(0.95 * clean, 1.4 * plot.by_ranks))
        else:
            yield plot.by_ranks


def dirty_source(network: Branch, batch: int) -> Source:
    def make() -> list[torch.Tensor]:
        inputs = prepared(network.name, (plot.points for plot in dirty_plots()))
        asked = torch.tensor([plot.kind in ("clean", "same") for plot in dirty_plots()])
        before = torch.zeros(len(asked))
        before[asked] = predict(network, tuple(part[asked] for part in inputs))
        return [*inputs, torch.tensor([*_labels(before.tolist())]).float()]

    *inputs, labels = cached(f"dirty-{network.name}", make)
    return Source(tuple(inputs), labels, batch)
