"""A learned taste: a cost that is linear in features of a design and of the plot that it draws.

A feature is a product of traits, such as ``size*count``; ``size@0.5`` is a bell around that size.
The formulas take arrays and tensors alike, so both searches follow the same taste.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric.measures._design_batch import DesignBatch, Stamp, Term, Values
from percmetric.measures._ink_terms import mean_ink
from percmetric.measures._legibility_terms import ACUITY, LONE_DARKNESS, lone_darkness
from percmetric.measures._terms import MAX_WEIGHT
from percmetric.raster import EQUALISED, Scene, Shading

Traits = Mapping[str, Any]

_GRADED = ("size", "opacity", "lone", "ink")
_OF_DESIGN = (*_GRADED, "equalised", "solid")
#: The traits of the plot, which no design changes.
CONTEXT = ("count", "crowding")
_BELLS, _BELL_WIDTH = (-1, -0.5, 0, 0.5, 1), 0.35
FEATURES = (
    *_OF_DESIGN,
    *(f"{trait}*{trait}" for trait in _GRADED),
    *(f"size*{trait}" for trait in _GRADED[1:]),
    *(f"{trait}*{context}" for context in CONTEXT for trait in _OF_DESIGN),
    *(f"{trait}@{at}" for trait in ("size", "opacity", "lone") for at in _BELLS),
    *(f"size@{at}*count" for at in _BELLS),
)
#: Traits run from about -1 to 1 over the default designs, and are clipped to this.
_REACH = 2
#: A plot is too faint if its typical mark looks paler than this.
_LEAST_DARKNESS = 0.4 * LONE_DARKNESS


def context_of(scene: Scene) -> dict[str, float]:
    """The number of points, and how many of them share a place of about a marker's size."""
    points = scene.points
    places = np.count_nonzero(np.bincount(points.cells(tuning.MARKER_CELLS)))
    count, crowding = math.log10(points.n) - 3.5, math.log10(len(points.x) / places) - 0.5
    return {"count": count / 1.5, "crowding": crowding}


def design_traits(
    share: Any, opacity: Any, floor: Any, ink: Any, equalised: Any, solid: Any, log: Any = np.log
) -> Traits:
    """`share` is the marker's diameter over the plot's width, and `ink` the mean ink."""
    return {
        "size": log(share / 0.0085).clip(-_REACH, _REACH),
        "opacity": (1 + log(opacity) / 3.5).clip(-_REACH),
        "lone": (opacity + (floor - opacity).clip(0) - 0.45) / 0.4,
        "ink": (ink - 0.55) / 0.35,
        "equalised": equalised,
        "solid": solid,
    }


def traits_of(batch: DesignBatch) -> Traits:
    design, (opacity, floor, ramp) = batch.stamp.design, zip(*batch.shadings, strict=True)
    ink, equalised = 1.0 if design.rim else mean_ink(batch), np.equal(ramp, EQUALISED)
    share, solid = np.float64(design.size / design.width), float(design.rim > 0)
    traits = design_traits(share, np.array(opacity), np.array(floor), ink, 1.0 * equalised, solid)
    return {**traits, **batch.stamp.scene.whole.once(context_of)}


def _feature(name: str, traits: Traits) -> Any:
    factors = (factor.partition("@") for factor in name.split("*"))
    return math.prod(
        math.e ** (-0.5 * ((traits[trait] - float(at)) / _BELL_WIDTH) ** 2) if at else traits[trait]
        for trait, _, at in factors
    )


def features_of(traits: Traits) -> Values:
    """(design, feature)."""
    return np.column_stack(np.broadcast_arrays(*(_feature(name, traits) for name in FEATURES)))


def invisibility(scene: Scene, share: Any, ink: Any) -> Any:
    """Above 0 where a marker of this share of the width, at the mean ink, can hardly be seen."""
    sharpness = 1 - math.e ** (-0.5 * (share / 2 / ACUITY) ** 2)
    return 1 - ink * sharpness * lone_darkness(scene) / _LEAST_DARKNESS


class Taste(float):
    """The weight of the ``taste`` term. It holds what was learned, so copies of weights keep it."""

    #: Each feature's cost.
    costs: dict[str, float]
    #: The range of each trait of the judged plots. Other plots count as at its nearest end.
    judged: dict[str, list[float]]

    @classmethod
    def of(cls, costs: Any, judged: Any, weight: float | None = None) -> Self:
        """Check a taste. By default, its weight is the one at which `costs` are the costs."""
        if not (isinstance(costs, dict) and isinstance(judged, dict)):
            raise PercmetricError('A taste must hold the mappings "costs" and "judged".')
        for name, cost in costs.items():
            check_number(check_choice("feature", name, FEATURES), cost, -MAX_WEIGHT, MAX_WEIGHT)
        for name in CONTEXT:
            if not (isinstance(ends := judged.get(name), list) and len(ends) == 2):
                raise PercmetricError(f"A taste must give the two ends of the judged {name}.")
            check_number(name, ends[1], check_number(name, ends[0]))
        if not any(costs.values()):
            raise PercmetricError("A taste needs a cost other than 0.")
        taste = cls(round(_span(costs), 4) if weight is None else weight)
        taste.costs, taste.judged = costs, judged
        return taste

    def value(self, traits: Traits) -> Any:
        """The term, which lies in [0, 1]."""
        within = dict(traits)
        for name in CONTEXT:
            low, high = np.clip(self.judged[name], -_REACH, _REACH).tolist()
            within[name] = min(max(traits[name], low), high)
        parts = (cost * _feature(name, within) for name, cost in self.costs.items())
        return 0.5 + sum(parts) / _span(self.costs)


def _span(costs: Mapping[str, float]) -> float:
    return 2 * _REACH**2 * sum(map(abs, costs.values()))


def taste_terms(weights: object) -> dict[str, Term]:
    """The terms that only `calibrate` weighs, as far as the weights name them."""
    named = weights if isinstance(weights, Mapping) else {}
    if not isinstance(named.get("taste"), Taste | None):
        raise PercmetricError("taste is learned, not set. Give the file that calibrate wrote.")

    def liking(batch: DesignBatch) -> Any:
        return named["taste"].value(traits_of(batch))

    def unseen(batch: DesignBatch) -> Any:
        design = batch.stamp.design
        ink = 1.0 if design.rim else mean_ink(batch)
        return invisibility(batch.stamp.scene, design.size / design.width, ink)

    def of_solid(compute: Callable[[DesignBatch], Any]) -> Callable[[Stamp], float]:
        return lambda stamp: np.mean(compute(DesignBatch(stamp, (Shading(1.0),))))

    terms = {
        "taste": ("How little the design is to the learned taste.", liking),
        "invisibility": ("How far the plot as a whole is from being visible.", unseen),
    }
    return {
        name: Term(name, *each, of_solid=of_solid(each[1]))
        for name, each in terms.items()
        if name in named
    }
