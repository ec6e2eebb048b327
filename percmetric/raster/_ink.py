"""Ink: how dark a pixel is under `k` markers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric.points import Points
from percmetric.raster._cover import Cover, cover_of
from percmetric.raster._design import EQUALISED, Design
from percmetric.raster._equalise import KNOTS, pixel_share, ranks_of

#: The power of the root ramp: between the logarithm, which flattens cores, and blending, which
#: flattens everything else.
ROOT = 1 / 3


class Tone(NamedTuple):
    """The part of a design that turns cover into ink."""

    opacity: float
    floor: float = 0.0
    ramp: str = "blend"

    @classmethod
    def of(cls, design: Design) -> "Tone":
        return cls(design.opacity, design.floor, design.ramp)


def pixel_shares(tones: Sequence[Tone]) -> NDArray[np.float64]:
    """The `pixel_share` of each equalised tone."""
    opacity, floor = np.array([tone[:2] for tone in tones], np.float64).T
    return pixel_share(opacity, np.maximum(opacity, floor))


class ToneCurve(NamedTuple):
    """From cover to ink. Panels that share one curve give the same ink to the same cover."""

    tone: Tone
    #: For the equalised ramp, the rank of the cover at each of `KNOTS`.
    ranks: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, design: Design, *covers: Cover) -> "ToneCurve":
        """The design's curve for these covers together. Only the equalised ramp looks at them."""
        if design.ramp != EQUALISED:
            return cls(Tone.of(design))
        k, pixels = np.concatenate([_tally(cover) for cover in covers], axis=1)
        return cls(Tone.of(design), ranks_of(k, pixels, pixel_shares([Tone.of(design)]))[0])

    def ink(self, k: ArrayLike) -> NDArray[np.float64]:
        """The ink under `k` markers."""
        first = max(self.tone.floor, self.tone.opacity)
        rise = self._rise(np.maximum(np.asarray(k, np.float64), 1))
        return np.where(np.greater(k, 0), first + (1 - first) * rise, 0.0)

    def _rise(self, markers: NDArray[np.float64]) -> NDArray[np.float64]:
        """The share of the way from the first marker's ink to full ink."""
        opacity, _, ramp = self.tone
        if ramp == "blend" or opacity == 1:
            return 1 - (1 - opacity) ** (markers - 1)
        depth, full = np.log(markers), -math.log(opacity)
        if ramp == EQUALISED:
            assert self.ranks is not None, "an equalised curve is made from a cover"
            return np.interp(depth, KNOTS, self.ranks)
        if ramp == "root":
            depth, full = np.expm1(ROOT * depth), math.expm1(ROOT * full)
        return np.minimum(depth / full, 1)


def _tally(cover: Cover) -> NDArray[np.int64]:
    """Two rows: each cover above 0, and the number of its pixels."""
    return np.array(np.unique(cover[cover > 0], return_counts=True), np.int64)


def ink_of(k: ArrayLike, tone: Tone) -> NDArray[np.float64]:
    """The ink under `k` markers, for a ramp that does not depend on the plot."""
    return ToneCurve(tone).ink(k)


def ink_image(cover: Cover, design: Design, curve: ToneCurve | None = None) -> NDArray[np.float64]:
    """The ink of each pixel of a cover, by its own curve unless one is given."""
    curve = curve or ToneCurve.of(design, cover)
    deepest = int(cover.max(initial=0))
    if deepest >= cover.size:
        return curve.ink(cover)
    return curve.ink(np.arange(deepest + 1)).take(cover)


def draw(points: Points, design: Design) -> NDArray[np.float64]:
    """The ink of the points in memory under one design, without sampling or highlights."""
    return ink_image(cover_of(points, design), design)
