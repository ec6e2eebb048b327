"""The learned term: does the plot look as strongly related as its points are?

Rewarding a high score would reward misleading plots. So the image branch's score of the drawn
design is compared with the vector branch's score of the points, which no design changes. Torch
loads only when the term is computed.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath
from percmetric.measures import DesignBatch, Stage, Term, Values, shrunk
from percmetric.raster import Scene

if TYPE_CHECKING:
    from percmetric.nn._scorer import Scorer

#: From this many pixels a side, a plot is still larger than the network's input when shrunk by 4.
_MIN_SIDE_TO_SHRINK = 600
_BATCH = 32


def picture_scorer(model: StrPath | None) -> Scorer:
    """The network that looks at the drawn design: the user's own, or the shipped one."""
    from percmetric.nn._scorer import load_scorer

    if (scorer := load_scorer(None, model)).branch != "image":
        raise PercmetricError(
            f"{model}: a vector-branch checkpoint sees points and no markers, so it cannot judge a "
            "design. Give an image-branch checkpoint."
        )
    return scorer


def reference_score(scene: Scene, model: StrPath | None) -> float:
    """The score of the points themselves.

    A user's image checkpoint has a scale of its own, so the reference is its own score of the
    points in its standard drawing.
    """
    from percmetric.nn._scorer import load_scorer

    return points_score(scene, load_scorer(None if model else "vector", model))


def points_score(scene: Scene, scorer: Scorer) -> float:
    if scorer.colour and scene.points.labels is None:
        warn("This checkpoint learned from coloured classes, but the plot has none. Give a hue.")
    return float(scorer.score_points([scene.points])[0])


def drawn_scores(batch: DesignBatch, model: StrPath | None) -> Values:
    """The image network's score of each design of a batch."""
    levels, scorer = batch.stamp.levels, picture_scorer(model)
    scores = []
    for start in range(0, len(batch), _BATCH):
        table = batch.table[:, start : start + _BATCH].copy()
        large = min(levels.shape) >= _MIN_SIDE_TO_SHRINK
        inks = shrunk(levels, table) if large else (ink[levels] for ink in table.T)
        scores.append(
            scorer.score_drawn(inks, batch.stamp.scene.whole.points, batch.stamp.class_cover)
        )
    return np.concatenate(scores)


def _fidelity(batch: DesignBatch, model: StrPath | None) -> Values:
    return np.abs(drawn_scores(batch, model) - batch.stamp.scene.whole.once(reference_score, model))


def fidelity_term(model: StrPath | None = None) -> Term:
    about = "How far the relation's look, to the image network, is from its strength in the points."
    return Term("fidelity", about, partial(_fidelity, model=model), stage=Stage.NETWORK)
