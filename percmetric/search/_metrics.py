"""A metric by name: a learned branch, a coefficient or a pattern, behind one face."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, warn
from percmetric._files import StrPath
from percmetric._parallel import thread_map
from percmetric.measures import (
    COEFFICIENTS,
    OfPairs,
    clustering,
    outlying,
    scored_clusters,
    scored_outliers,
    separation,
)
from percmetric.nn import SHIPPED, checkpoint_of
from percmetric.points import FarRule, Points

Floats = NDArray[np.float64]


class Metric(NamedTuple):
    name: str
    #: What a figure calls the score.
    title: str
    score: Callable[[Sequence[Points]], Floats]
    #: The view under which a table is ranked, unless the caller names one.
    view: str = "plain"
    #: Under the automatic view: what is done to a plot's tied points before it is scored.
    jitter: Callable[[Points], Points] | None = None
    #: And to its far values.
    far: FarRule = "drop"
    #: Whether it cannot do without a hue, and whether it can make use of one.
    needs_hue: bool = False
    sees_hue: bool = False
    #: What it found in a plot, for the panel: each point's cluster or -1; or which are outliers.
    clusters: Callable[[Points], NDArray[np.integer]] | None = None
    outliers: Callable[[Points], NDArray[np.bool_]] | None = None
    #: The scores of many pairs of a table's columns at once, where they can share work.
    of_table: Callable[[Floats], OfPairs] | None = None


def _each(function: Callable[[Points], float], plots: Sequence[Points]) -> Floats:
    return np.array(thread_map(function, plots), np.float64)


def _spread(points: Points, turn: bool = True) -> Points:
    from percmetric.nn import spread_ties

    return spread_ties(points, turn=turn)


#: What else a plot can show than a relation. A new one is a function of Points and a line here.
_PATTERNS = [
    Metric(
        "separation", "Class separation", partial(_each, separation), "auto",
        far="pull", needs_hue=True, sees_hue=True,
    ),
    Metric(
        "clusters", "Clustering", partial(_each, clustering), "auto",
        far="pull", clusters=scored_clusters,
    ),
    Metric(
        "outliers", "How far an outlier stands apart", partial(_each, outlying), "auto",
        far="keep", outliers=scored_outliers,
    ),
]  # fmt: skip
_WITHOUT_NETWORK = {
    name: Metric(name, each.title, partial(_each, each), of_table=each.of_table)
    for name, each in COEFFICIENTS.items()
} | {metric.name: metric for metric in _PATTERNS}

#: The metrics of a relation's strength.
RELATION_METRICS = ("image", "vector", *COEFFICIENTS)
METRICS = (*RELATION_METRICS, "pattern", *(metric.name for metric in _PATTERNS))


def _learned(name: str | None, model: StrPath | None, hue: bool | None) -> Metric:
    if model is None:
        name = name or "image"
        if name != "vector":
            from percmetric.nn import compiled_network

            return Metric(name, SHIPPED[name], compiled_network(name).score_points, "auto", _spread)
    elif name == "pattern":
        raise PercmetricError("pattern is a shipped network and takes no model. Leave one out.")
    from percmetric.nn import load_scorer

    scorer = load_scorer(name, model)
    if model is not None and hue is not None and hue != scorer.colour:
        warn(
            f"{Path(model).name} learned from grey plots, so the hue does not change its scores."
            if hue
            else f"{Path(model).name} learned from the colours of classes, but no hue is given."
        )
    return Metric(
        scorer.branch,
        SHIPPED["vector"]
        if model is None
        else f"Score by {Path(model).name} ({scorer.branch} branch)",
        scorer.score_points,
        "auto" if model is None else "plain",
        partial(_spread, turn=scorer.network.symmetric),
        sees_hue=scorer.colour,
    )


def load_metric(
    metric: str | None, model: StrPath | None = None, *, hue: bool | None = None
) -> Metric:
    """A `metric` of None is the branch of `model`; else separation with a `hue`, or image.

    `hue` says whether the plots will have one, where that is known.
    """
    if metric is None and model is not None and (file := checkpoint_of(model)) != model:
        metric, model = Path(file).stem, None
    if metric is not None:
        check_choice("metric", metric, METRICS)
    elif hue and model is None:
        metric = "separation"
    if metric not in _WITHOUT_NETWORK:
        return _learned(metric, model, hue)
    if model is not None:
        kind = "a coefficient" if metric in COEFFICIENTS else "no network,"
        raise PercmetricError(f"{metric} is {kind} and takes no model. Leave one out.")
    if (found := _WITHOUT_NETWORK[metric]).needs_hue and hue is False:
        raise PercmetricError(f"The metric {metric} needs a hue: name the column of the classes.")
    return found
