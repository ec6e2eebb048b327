"""What solid markers cost: they are counted one by one, so they fail where they hide each other.

None of this looks at pixels, so the search for a small plot ends before any is drawn.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from percmetric import _tuning as tuning
from percmetric.measures._design_batch import DesignBatch, Stage, Stamp, Term, Values
from percmetric.measures._legibility_terms import (
    LONE_DARKNESS,
    SIZE_SPAN,
    lone_darkness,
    sharpness,
)
from percmetric.raster import suited_size, usual_width

#: The share of the `blending` term that depends on how pale a lone point is.
_BY_PALENESS = 0.3
#: A solid marker this many times smaller or larger than the best is wholly a speck or a blot.
_SOLID_SPAN = 2.0
#: How fast `class_hiding` rises with the share of solid markers that are hidden.
_HIDDEN_CLASS = 4


def _hiding(stamp: Stamp, least_size: float = 0) -> float:
    """In cells of one marker's area. Two grids, half a cell apart, even out where the cuts fall."""
    points, design = stamp.scene.points, stamp.design
    size = max(design.size, least_size)
    across, up = points.x * design.width / size, points.y * design.height / size
    cells = [np.floor(across + at) * (design.height + 2) + np.floor(up + at) for at in (0, 0.5)]
    return 1 - float(np.mean([len(np.unique(each)) for each in cells])) / len(across)


def blending(count: int, lone_ink: Any) -> Any:
    """The `blending` term for `count` points, from an array or a tensor of a lone point's ink."""
    ends = np.log([tuning.FEW_TO_BLEND, tuning.MOST_SOLID])
    paleness = (1 - lone_ink / tuning.LONE_INK).clip(0)
    return float(np.interp(math.log(count), ends, (1, 0))) * (1 - _BY_PALENESS * (1 - paleness))


def _blending(batch: DesignBatch) -> Values:
    lone_ink = np.array([max(shading.opacity, shading.floor) for shading in batch.shadings])
    return blending(batch.stamp.scene.whole.points.n, lone_ink)


def size_by_room(room: Any) -> Any:
    """The diameter that `size_error` asks for, where each point has `room` square pixels."""
    return 9.7 * (room / 4000).clip(max=1) ** 0.145


def _size_error(batch: DesignBatch) -> float:
    design = batch.stamp.design
    room = np.float64(design.width * design.height / batch.stamp.scene.points.n)
    return math.log(design.size / size_by_room(room), SIZE_SPAN) ** 2


def _missed_steps(stamp: Stamp) -> float:
    """A step in density is missed where the markers of both places are too hidden to count."""
    return stamp.once(_hiding, tuning.LEAST_SOLID_SIZE) ** 2


def _class_hiding(stamp: Stamp) -> float:
    """A hidden solid marker leaves no trace of its class, so a few count for much."""
    hidden = stamp.once(_hiding, tuning.LEAST_SOLID_SIZE) * (len(stamp.scene.points.classes) > 1)
    return 1 - math.exp(-_HIDDEN_CLASS * hidden)


def _oversize(stamp: Stamp) -> float:
    design = stamp.design
    best = suited_size(stamp.scene.points.n, usual_width(design.width, design.aspect), singly=True)
    return math.log(design.size / max(best, tuning.LEAST_SOLID_SIZE), _SOLID_SPAN)


def _speck(stamp: Stamp) -> float:
    return 1.0 if stamp.design.size < tuning.LEAST_SOLID_SIZE else min(_oversize(stamp), 0) ** 2


def _faintness(stamp: Stamp) -> float:
    darkness = lone_darkness(stamp.scene) * sharpness(stamp.design.size, stamp.design.width)
    return 1 - darkness / LONE_DARKNESS


#: The other terms' values for solid markers, by name.
OF_SOLID: dict[str, Callable[[Stamp], float]] = {
    "flatness": _missed_steps,
    "drabness": _missed_steps,
    "murk": lambda stamp: 0,  # crowded markers deepen, so no crowd is one tone
    "mottle": lambda stamp: 0,
    "solidity": _missed_steps,
    "class_hiding": _class_hiding,
    "faintness": _faintness,
    "speck": _speck,
    "blot": lambda stamp: max(_oversize(stamp), 0) ** 2,
    "mean_ink": lambda stamp: 1,
    "contrast": lambda stamp: 0,
    "ink_error": lambda stamp: 0.5,
    "blending": lambda stamp: 0,
    "fixed_ramp": lambda stamp: 0,
}

TERMS = (
    Term(
        "blending",
        "What few points lose by being blended, and not drawn as solid markers.",
        _blending,
        Stage.DESIGN,
    ),
    Term(
        "hiding",
        "Share of the points that lie under another's marker.",
        lambda batch: batch.stamp.once(_hiding),
        Stage.DESIGN,
    ),
    Term(
        "size_error",
        "How far the markers are from a size of at most 7 points that shrinks as they crowd.",
        _size_error,
        Stage.DESIGN,
    ),
)
