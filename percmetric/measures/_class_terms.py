"""The term for whether every class can be seen."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.measures._design_batch import DesignBatch, Stage, Term, Values
from percmetric.measures._legibility_terms import CLASS_DARKNESS, lone_darkness, sharpness
from percmetric.measures._probes import PROBES, Places, probes
from percmetric.raster import (
    RAMPS,
    Binned,
    class_sizes,
    class_weights,
    ink_depth,
    own_shares,
    stencil,
)

#: With more classes than this, the total number of probes stops growing.
_FULLY_PROBED = 10


class ClassProbes(NamedTuple):
    """Probes of each class in turn."""

    places: Places
    labels: NDArray[np.intp]


def class_probes(binned: Binned, missing: int) -> ClassProbes:
    """Probe every class except `missing`, which is meant to lie behind the others."""
    sizes = binned.once(class_sizes)
    most, places = PROBES * _FULLY_PROBED / len(sizes), []
    for label in range(len(sizes)):
        own = probes(binned, label)[: 0 if label == missing else None]
        places.append(own[:: math.ceil(len(own) / most) or 1])
    labels = np.repeat(np.arange(len(sizes)), [len(each) for each in places])
    return ClassProbes(np.concatenate(places), labels)


def _class_hiding(batch: DesignBatch) -> Values | float:
    stamp, scene, design = batch.stamp, batch.stamp.scene, batch.stamp.design
    if len(scene.points.classes) < 2:
        return 0.0
    if not (sizes := stamp.binned.once(class_sizes)).all():
        return 1.0
    places, labels = stamp.binned.once(class_probes, scene.points.hue.missing_label)
    spans, weights = stencil(design.size, design.shape), class_weights(scene, sizes)
    shares = own_shares(stamp.binned.by_class, spans, weights, places, labels)
    dark = lone_darkness(scene) * sharpness(design.size, design.width) / CLASS_DARKNESS
    depth = {ramp: ink_depth(scene, ramp) for ramp in RAMPS}
    depths = np.array([depth[shading.ramp] for shading in batch.shadings])
    # How visible each probe's own colour is, under each shading.
    shown = batch.table.take(stamp.levels[tuple(places.T)], axis=0)
    shown *= (dark * depths).astype(np.float32)
    np.minimum(shown, 1, out=shown)
    ends = np.flatnonzero(np.diff(labels)) + 1
    classes = zip(np.split(shares, ends), np.split(shown, ends), strict=True)
    return 1 - np.min([np.einsum("p,pt->t", own, seen) / len(own) for own, seen in classes], axis=0)


TERMS = (
    Term(
        "class_hiding",
        "How much of the worst class is too pale, or takes another's colour.",
        _class_hiding,
        # It is cheap and rarely near 0, so it prunes many designs before the costlier terms.
        stage=Stage.HISTOGRAM,
    ),
)
