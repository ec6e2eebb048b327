"""Ink: how dark a pixel is under `k` markers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric.points import Points
from percmetric.raster._cover import Cover, cover_of
from percmetric.raster._design import Design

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


def _rise(markers: NDArray[np.float64], opacity: float, ramp: str) -> NDArray[np.float64]:
    """The share of the way from the first marker's ink to full ink."""
    if ramp == "blend" or opacity == 1:
        return 1 - (1 - opacity) ** (markers - 1)
    depth, full = np.log(markers), -math.log(opacity)
    if ramp == "root":
        depth, full = np.expm1(ROOT * depth), math.expm1(ROOT * full)
    return np.minimum(depth / full, 1)


def ink_of(k: ArrayLike, tone: Tone) -> NDArray[np.float64]:
    """The ink under `k` markers."""
    first = max(tone.floor, tone.opacity)
    rise = _rise(np.maximum(np.asarray(k, np.float64), 1), tone.opacity, tone.ramp)
    return np.where(np.greater(k, 0), first + (1 - first) * rise, 0.0)


def ink_image(cover: Cover, design: Design) -> NDArray[np.float64]:
    """The ink of each pixel of a cover."""
    tone = Tone.of(design)
    deepest = int(cover.max())
    if deepest >= cover.size:
        return ink_of(cover, tone)
    return ink_of(np.arange(deepest + 1), tone)[cover]


def draw(points: Points, design: Design) -> NDArray[np.float64]:
    """The ink of the points in memory under one design, without sampling or highlights."""
    return ink_image(cover_of(points, design), design)
