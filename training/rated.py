"""The model-labelled real plots as pools, and how well scores order them."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import torch
from fitting import Source, predict
from numpy.typing import ArrayLike
from pools import cached, prepared
from real_plots import RatedPlot, load_rated
from variations import legible_ink, nearby_ink, nearby_points

from percmetric.nn import Branch, Inputs
from percmetric.raster import draw

#: Accuracy is taken over pairs whose ratings, of 100, are at least this far apart.
APART = 15
#: Variations of each training plot.
COPIES = {"image": 10, "vector": 6}


@cache
def rated(split: str) -> list[RatedPlot]:
    return [plot for plot in load_rated() if plot.split == split]


def is_legible(plot: RatedPlot) -> bool:
    """Whether the plot was drawn so that its rating holds for its points."""
    design = plot.design
    plain = 2 <= design.size <= 10 and 0.5 <= design.aspect <= 2
    return plot.style == "standard" or (plain and max(design.opacity, design.floor) >= 0.15)


def errors(scores: ArrayLike, ratings: ArrayLike) -> float:
    """The share of pairs rated `APART` that the scores order wrongly; a tie is half wrong."""
    scores, ratings = np.asarray(scores, float), np.asarray(ratings, float)
    leads = (scores[:, None] - scores)[ratings[:, None] - ratings >= APART]
    return float((1 - np.sign(leads)).mean() / 2)


def _variations(branch: str, plots: list[RatedPlot], copies: int) -> Iterator[Any]:
    rng = np.random.default_rng(0)
    for plot in plots:
        yield plot.points if branch == "vector" else draw(plot.points, plot.design)
        for copy in range(1, copies):
            points = nearby_points(rng, plot.points)
            if branch == "vector":
                yield points
            elif copy % 2 and is_legible(plot):
                yield points if copy == 1 else legible_ink(rng, points)
            else:
                yield nearby_ink(rng, points, plot.design)


def rated_source(branch: str, batch: int, copies: int | None = None) -> Source:
    copies = copies or COPIES[branch]
    plots = [plot for plot in rated("train") if branch == "image" or is_legible(plot)]
    varied = _variations(branch, plots, copies)
    inputs = cached(f"rated-{copies}-{branch}", lambda: prepared(branch, varied))
    labels = torch.tensor([plot.rating / 100 for plot in plots])
    return Source(inputs, labels.repeat_interleave(copies), batch)


def standard_plots(split: str) -> list[RatedPlot]:
    return [plot for plot in rated(split) if plot.style == "standard"]


def validation_pool(branch: str) -> Inputs:
    points = (plot.points for plot in standard_plots("validation"))
    return cached(f"validation-{branch}", lambda: prepared(branch, points))


def validate(network: Branch) -> str:
    scores = predict(network, validation_pool(network.name))
    ratings = [plot.rating for plot in standard_plots("validation")]
    return f"validation errors {errors(scores, ratings):.2%}"
