"""The term for whether every class can be seen."""

import numpy as np

from percmetric.measures._design_batch import DesignBatch, Stage, Term, Values
from percmetric.measures._legibility_terms import CLASS_DARKNESS, darkness, sharpness
from percmetric.measures._probes import probes
from percmetric.raster import MIX_POWER, class_sizes, colours_on_white


def _class_hiding(batch: DesignBatch) -> Values | float:
    stamp, binned = batch.stamp, batch.stamp.binned
    sizes = binned.once(class_sizes)
    if len(sizes) < 2:
        return 0.0
    if not sizes.all():
        return 1.0
    places = [binned.once(probes, label) for label in range(len(sizes))]
    owner = np.repeat(np.arange(len(sizes)), [len(each) for each in places])
    rows, columns = np.concatenate(places).T
    covers = np.stack([stamp.class_cover(label)[rows, columns] for label in range(len(sizes))])
    weights = (covers / sizes[:, None]) ** MIX_POWER
    share = weights[owner, np.arange(len(owner))] / weights.sum(axis=0)
    dark = darkness(colours_on_white(stamp.scene)) * sharpness(stamp.design.size, binned.grid.width)
    plain = (batch.table[stamp.levels[rows, columns]] * dark[owner, None] / CLASS_DARKNESS).clip(
        0, 1
    )
    shown = [(plain * share[:, None])[owner == label].mean(axis=0) for label in range(len(sizes))]
    return 1 - np.min(shown, axis=0)


TERMS = (
    Term(
        "class_hiding",
        "How much of the worst class is too pale, or takes another's colour.",
        _class_hiding,
        stage=Stage.PROBES,
    ),
)
