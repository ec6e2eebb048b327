"""The threshold that predicts a viewer's count: a regression on points, size and opacity."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from percmetric._errors import PercmetricError, check_number
from percmetric._files import StrPath, read_json, write_json
from percmetric.raster import Design
from percmetric.topology._curve import count_at
from percmetric.topology._persistence import Floats
from percmetric.topology._smoothed import SMOOTHING, Smoothing, smoothed_persistence

KIND = "cluster-threshold"
#: A threshold holds only for the smoothing that it was fitted under, so a change to the
#: constants of `_smoothed` needs a new version.
FORMAT_VERSION = 1
DEFAULT_FILE = Path(__file__).with_name("threshold.json")
FACTORS = ("points", "size", "opacity")

#: How the plots behind the default threshold were drawn.
STUDY_DESIGN = Design(size=6, opacity=1, width=700)
#: The most points in any of them.
STUDY_POINTS = 5000
#: Far beyond any fit, and small enough that no stored number can overflow the threshold.
_MAX_COEFFICIENT = 100.0


def study_design(n: int) -> Design:
    """The study's design, thinned past its largest plot to lay down the same expected ink."""
    return Design(STUDY_DESIGN.size, min(1, STUDY_POINTS / n), width=STUDY_DESIGN.width)


class CountFeatures(NamedTuple):
    """What the count model knows of one drawn plot."""

    persistence: Floats
    #: The value of each of `FACTORS`.
    factors: tuple[float, float, float]

    @classmethod
    def of(
        cls, ink: Floats, n: int, design: Design, smoothing: Smoothing = SMOOTHING
    ) -> CountFeatures:
        """`n` is the number of points drawn. Size counts in proportion to the plot's width."""
        size = design.size * STUDY_DESIGN.width / design.width
        return cls(smoothed_persistence(ink, n, smoothing), (n, size, design.opacity))


@dataclass(frozen=True)
class Factor:
    """One factor's slope, and the range that it was fitted on and is never taken beyond."""

    slope: float
    low: float
    high: float

    def offset(self, value: float) -> float:
        """The logarithm of `value`, from the middle of the range."""
        low, high = math.log(self.low), math.log(self.high)
        return min(max(math.log(value), low), high) - (low + high) / 2


@dataclass(frozen=True)
class Threshold:
    """``log(threshold)`` is ``log(base)`` plus each factor's slope times its offset."""

    base: float
    factors: Sequence[Factor]
    #: Where the counts came from, in words.
    source: str = ""

    def at(self, values: Sequence[float]) -> float:
        pairs = zip(self.factors, values, strict=True)
        exponent = sum(factor.slope * factor.offset(value) for factor, value in pairs)
        return self.base * math.exp(min(exponent, _MAX_COEFFICIENT))

    def count(self, features: CountFeatures) -> int:
        """The number of clusters that a viewer is predicted to see."""
        return count_at(features.persistence, self.at(features.factors))

    def save(self, path: StrPath) -> None:
        factors = {name: asdict(each) for name, each in zip(FACTORS, self.factors, strict=True)}
        write_json(
            path, KIND, FORMAT_VERSION, {"base": self.base, **factors, "source": self.source}
        )

    @classmethod
    def load(cls, path: StrPath) -> Threshold:
        stored = read_json(path, KIND, FORMAT_VERSION)
        try:
            base = check_number("base", stored.get("base"), 0, _MAX_COEFFICIENT, above=True)
            factors = tuple(_factor(name, stored.get(name)) for name in FACTORS)
        except PercmetricError as error:
            raise PercmetricError(f"{path}: {error}") from error
        return cls(base, factors, str(stored.get("source", "")))


def _factor(name: str, stored: object) -> Factor:
    if not isinstance(stored, Mapping):
        raise PercmetricError(f'"{name}" must hold "slope", "low" and "high".')
    slope = check_number(f"{name}.slope", stored.get("slope"), -_MAX_COEFFICIENT, _MAX_COEFFICIENT)
    low = check_number(f"{name}.low", stored.get("low"), 0, above=True)
    return Factor(slope, low, check_number(f"{name}.high", stored.get("high"), low))


@cache
def default_threshold() -> Threshold:
    """The threshold that training/fit_cluster_threshold.py fitted on people's counts."""
    return Threshold.load(DEFAULT_FILE)
