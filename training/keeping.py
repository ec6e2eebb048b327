"""Plots on which the last stage holds a network to the scores that it gave before."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from fitting import Source, predict
from pools import cached, prepared
from rated import rated
from synthetic import shape
from unlabelled import altered
from variations import any_ink, legible_ink

from percmetric.nn import Branch
from percmetric.points import Points

#: Altered forms of each rated training plot, and synthetic shapes (of three plots each).
ALTERED, SHAPES = 3, 1500
#: Larger plots are slow to draw, and the rated ones and the landmarks have enough of them.
MOST_POINTS = 20_000


def _is_an_l(points: Points) -> bool:
    """Whether most rows share one value in both columns, which the earlier stages misjudge."""
    counts = (np.unique(values, return_counts=True)[1] for values in (points.x, points.y))
    return all(len(each) > 3 and 2 * each.max() > points.n for each in counts)


def _plots(branch: str) -> Iterator[Any]:
    rng = np.random.default_rng(0)
    real = (altered(rng, plot.points) for plot in rated("train") for _ in range(ALTERED))
    synthetic = (plot.points for seed in range(SHAPES) for plot in shape(seed))
    for plots in (real, synthetic):
        for points in plots:
            if points.n <= MOST_POINTS and not _is_an_l(points):
                drawn = rng.choice([None, legible_ink, any_ink]) if branch == "image" else None
                yield drawn(rng, points) if drawn else points


def kept_source(network: Branch, batch: int) -> Source:
    inputs = cached(f"kept-{network.name}", lambda: prepared(network.name, _plots(network.name)))
    (labels,) = cached(f"kept-labels-{network.name}", lambda: [predict(network, inputs)])
    return Source(inputs, labels, batch)
