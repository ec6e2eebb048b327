"""The learned term: does the plot look as strongly related as its points are?

Rewarding a high score would reward misleading plots. So the image branch's score of the drawn
design is held against the vector branch's score of the points, which no design changes. Torch
loads only when the term is computed.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from percmetric._files import StrPath
from percmetric.measures import DesignBatch, Stage, Term, Values, shrunk
from percmetric.raster import Scene

if TYPE_CHECKING:
    from percmetric.nn._scorer import Scorer

#: A plot this large can be shrunk by 4 on its way to the network, whose own picture is smaller.
_SHRINKABLE = 600
_BATCH = 32


def scorer_of(branch: str, model: StrPath | None) -> Scorer:
    """The user's checkpoint if it is of this branch, and else the shipped one."""
    from percmetric.nn._scorer import load_scorer

    own = load_scorer(None, model)
    return own if own.branch == branch else load_scorer(branch)


def reference_score(scene: Scene, model: StrPath | None) -> float:
    """The score of the points themselves.

    A user's image checkpoint has a scale of its own, so it is held against its own score of the
    points in its standard drawing.
    """
    from percmetric.nn._scorer import load_scorer

    return float(load_scorer(None if model else "vector", model).score_points([scene.points])[0])


def _fidelity(batch: DesignBatch, model: StrPath | None) -> Values:
    levels, scorer = batch.stamp.levels, scorer_of("image", model)
    scores = []
    for start in range(0, len(batch), _BATCH):
        table = batch.table[:, start : start + _BATCH].copy()
        large = min(levels.shape) >= _SHRINKABLE
        inks = shrunk(levels, table) if large else (ink[levels] for ink in table.T)
        scores.append(scorer.score_ink(inks))
    return np.abs(np.concatenate(scores) - batch.stamp.scene.whole.once(reference_score, model))


def fidelity_term(model: StrPath | None = None) -> Term:
    about = "How far the relation's look, to the image network, is from its strength in the points."
    return Term("fidelity", about, partial(_fidelity, model=model), stage=Stage.NETWORK)
