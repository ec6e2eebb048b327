"""Metrics by name. Networks, coefficients and scores of patterns share one interface."""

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
from percmetric.nn import SHIPPED, checkpoint_of, compiled_network, spread_ties
from percmetric.points import FarRule, Points

Floats = NDArray[np.float64]


class Metric(NamedTuple):
    name: str
    #: What a figure calls the score.
    title: str
    score: Callable[[Sequence[Points]], Floats]
    #: The view under which a table is ranked, unless the caller names one.
    view: str = "plain"
    #: How tied points are spread before a plot is scored under the automatic view.
    jitter: Callable[[Points], Points] | None = None
    #: What the automatic view does with far values.
    far: FarRule = "drop"
    needs_hue: bool = False
    #: Whether a hue changes the score.
    sees_hue: bool = False
    #: These mark what the metric found in a panel: each point's cluster (or -1), or the outliers.
    clusters: Callable[[Points], NDArray[np.integer]] | None = None
    outliers: Callable[[Points], NDArray[np.bool_]] | None = None
    #: The scores of many pairs of a table's columns at once, where they can share work.
    of_table: Callable[[Floats], OfPairs] | None = None


def _each(function: Callable[[Points], float], plots: Sequence[Points]) -> Floats:
    return np.array(thread_map(function, plots), np.float64)


#: The metrics of patterns other than a relation. A new one needs a function of `Points`.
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
            score = compiled_network(name).score_points
            return Metric(name, SHIPPED[name], score, "auto", spread_ties)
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
    title = f"Score by {Path(model).name} ({scorer.branch} branch)" if model else SHIPPED["vector"]
    return Metric(
        scorer.branch,
        title,
        scorer.score_points,
        "auto" if model is None else "plain",
        partial(spread_ties, turn=scorer.network.symmetric),
        sees_hue=scorer.colour,
    )


def load_metric(
    metric: str | None, model: StrPath | None = None, *, hue: bool | None = None
) -> Metric:
    """Find a metric by its name or its checkpoint.

    A `metric` of None means the branch of `model`. Without a model, it means "separation" if there
    is a hue and "image" otherwise. `hue` says whether the plots will have one, where that is known.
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
