"""Ink: how dark a pixel is under `k` markers."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric.data._points import Points
from percmetric.raster._counts import Grid, bin_points
from percmetric.raster._cover import Cover, row_sums, stamp, stencil
from percmetric.raster._design import Design


class Tone(NamedTuple):
    """The part of a design that turns cover into ink."""

    opacity: float
    floor: float = 0.0
    ramp: str = "blend"

    @classmethod
    def of(cls, design: Design) -> "Tone":
        return cls(design.opacity, design.floor, design.ramp)


def ink_of(k: ArrayLike, opacity: Any, floor: Any = 0.0, log: Any = False) -> NDArray[np.float64]:
    """The ink under `k` markers. All arguments broadcast; `log` picks the logarithmic ramp."""
    markers = np.maximum(np.asarray(k, np.float64), 1)
    # The share of the way from the first marker's ink to full ink.
    rise = 1 - (1 - np.asarray(opacity)) ** (markers - 1)
    if np.any(log):
        full_at = np.maximum(-np.log(opacity), np.finfo(np.float64).eps)
        rise = np.where(log, np.minimum(np.log(markers) / full_at, 1), rise)
    first = np.maximum(floor, opacity)
    return np.where(np.greater(k, 0), first + (1 - first) * rise, 0.0)


def ink_image(cover: Cover, design: Design) -> NDArray[np.float64]:
    """The ink of each pixel of a cover."""
    tone = design.opacity, design.floor, design.ramp == "log"
    deepest = int(cover.max())
    if deepest >= cover.size:
        return ink_of(cover, *tone)
    return ink_of(np.arange(deepest + 1), *tone)[cover]


def draw(points: Points, design: Design) -> NDArray[np.float64]:
    """The ink of all the points under one design, uncached, without sampling or highlights."""
    (counts,) = bin_points(points, [Grid.of(design)])
    total = counts[0] if len(counts) == 1 else counts.sum(axis=0, dtype=np.uint32)
    return ink_image(stamp(row_sums(total), stencil(design.size, design.shape)), design)
