"""A metric by name: a learned branch or a coefficient, behind one face."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice
from percmetric._files import StrPath
from percmetric._parallel import thread_map
from percmetric.measures import COEFFICIENTS, Coefficient
from percmetric.points import Points

#: The branches are named here too, so that checking a name does not load torch.
METRICS = ("image", "vector", *COEFFICIENTS)


class Metric(NamedTuple):
    name: str
    #: What a figure calls the score.
    title: str
    score: Callable[[Sequence[Points]], NDArray[np.float64]]


def _each(coefficient: Coefficient, plots: Sequence[Points]) -> NDArray[np.float64]:
    return np.array(thread_map(coefficient, plots), np.float64)


def load_metric(metric: str | None, model: StrPath | None = None) -> Metric:
    """A `metric` of None is the branch of `model`, or the shipped image branch."""
    if metric is not None and check_choice("metric", metric, METRICS) in COEFFICIENTS:
        if model is not None:
            raise PercmetricError(f"{metric} is a coefficient and takes no model. Leave one out.")
        return Metric(metric, COEFFICIENTS[metric].title, partial(_each, COEFFICIENTS[metric]))
    from percmetric.nn import load_scorer

    scorer = load_scorer(metric, model)
    what = "Apparent relation" if model is None else f"Score by {Path(model).name}"
    return Metric(scorer.branch, f"{what} ({scorer.branch} branch)", scorer.score_points)
