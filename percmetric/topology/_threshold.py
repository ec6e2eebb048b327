"""The model that predicts a viewer's count of clusters: smoothed persistences and a threshold.

The threshold is a regression on the number of points, their size and their opacity.

The paper's 20 x 20 cells count the noise of a sparse plot, and an absolute threshold misses its
clusters. So the ink is blurred over several point spacings and taken relative to its own peak.
The constants were chosen on the 36 plots that the default threshold is fitted on, and on plain
blobs; docs/clusters.md says what that means for the stated error.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from percmetric._errors import PercmetricError, check_number
from percmetric._files import StrPath, read_json, write_json
from percmetric.raster import Design, Grid
from percmetric.topology._persistence import (
    Floats,
    cell_brightness,
    cell_edges,
    count_at,
    persistence,
)
from percmetric.topology._regions import Regions, births_of, flood

#: Square cells along a side of a square plot. Lengths below are in these cells.
FINE_CELLS = 100
#: Crowding is the number of points over the share of the plot that they fill. The typical value
#: is that of 2,000 points in a quarter of the plot.
USUAL_CROWDING = 8000
#: The blur under which the filled share of a plot is measured.
FILL_BLUR = 4.0
#: However many points there are, the eye still blurs a little.
LEAST_BLUR = 0.7


class Smoothing(NamedTuple):
    """The constants that were chosen on people's answers. Only a cross-validation changes them."""

    #: The blur of a plot whose points have the usual crowding.
    blur: float = 3.2
    #: The blur narrows as crowding to this power, a little slower than the points' spacing (0.5).
    narrowing: float = 0.4
    #: Averaging over half to twice the blur steadies the result.
    scales: tuple[float, ...] = (0.5, 0.71, 1.0, 1.41, 2.0)
    #: Apparent darkness grows slower than ink, so a faint cluster still counts beside a dark one.
    gamma: float = 0.7
    #: A place less dark than this share of the darkest is background, in no cluster.
    faintest: float = 0.03


SMOOTHING = Smoothing()


def _cell_size(ink: Floats) -> int:
    return max(1, round(math.sqrt(ink.size) / FINE_CELLS))


def _blurred(ink: Floats, n: int, smoothing: Smoothing) -> list[Floats]:
    """Blur at each scale, giving brightness with 0 at the darkest place. A blank gives none."""
    density = np.maximum(1 - cell_brightness(ink, cell_size=_cell_size(ink)), 0)
    if not density.any():
        return []
    unit = math.sqrt(density.size) / FINE_CELLS
    spread = gaussian_filter(density, FILL_BLUR * unit, mode="constant")
    filled = spread.mean() ** 2 / np.square(spread).mean()
    crowding = n / filled / USUAL_CROWDING
    sigma = unit * max(smoothing.blur * crowding**-smoothing.narrowing, LEAST_BLUR)
    seen = (gaussian_filter(density, scale * sigma, mode="constant") for scale in smoothing.scales)
    return [1 - (each / each.max()) ** smoothing.gamma for each in seen]


def smoothed_persistence(ink: Floats, n: int, smoothing: Smoothing = SMOOTHING) -> Floats:
    """The persistences of an image of `n` points, largest first, as shares of its darkest place."""
    if not (found := [persistence(each) for each in _blurred(ink, n, smoothing)]):
        return np.empty(0)
    longest = max(map(len, found))
    return np.mean([np.pad(each, (0, longest - len(each))) for each in found], axis=0)


def smoothed_regions(
    ink: Floats, n: int, count: int, grid: Grid, smoothing: Smoothing = SMOOTHING
) -> Regions:
    """Where the `count` clusters of `smoothed_persistence` lie.

    They are cut from the tree of the middle blur or, if it has too few branches, of the nearest
    blur that has enough.
    """
    size = _cell_size(ink)
    edges = cell_edges(grid.height, cell_size=size), cell_edges(grid.width, cell_size=size)
    blurred = _blurred(ink, n, smoothing) or [cell_brightness(ink, cell_size=size)]
    by_nearness = np.argsort(np.abs(np.arange(len(blurred)) - len(blurred) // 2), kind="stable")
    trees = (blurred[at] for at in by_nearness)
    brightness = next(each for each in trees if len(persistence(each)) >= count - 1)
    return Regions(flood(brightness, births_of(brightness, count), smoothing.faintest), edges, grid)


KIND = "cluster-threshold"
#: A threshold holds only for the smoothing that it was fitted under, so a change to the
#: constants above needs a new version.
FORMAT_VERSION = 1
DEFAULT_FILE = Path(__file__).with_name("threshold.json")
FACTORS = ("points", "size", "opacity")

#: How the plots behind the default threshold were drawn.
STUDY_DESIGN = Design(size=6, opacity=1, width=700)
#: The number of points in the largest of those plots.
STUDY_POINTS = 5000
#: Far beyond any fit, and small enough that no stored number can overflow the threshold.
_MAX_COEFFICIENT = 100.0


def study_design(n: int) -> Design:
    """The study's design. Beyond `STUDY_POINTS` it is paler, to keep the same expected ink."""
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
    """One factor's slope, and the range that it was fitted on. Values are clipped to that."""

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
