"""Ink: how dark a pixel is under `k` markers.

Under equalised shading, ink follows a cover's rank among the covers of its plot. The ranks are kept
at knots that lie evenly in the logarithm of the cover. The smooth renderer uses the same knots and
the same `rank_steps`, so both draw the same curve.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric.points import Points
from percmetric.raster._cover import Cover, cover_of
from percmetric.raster._design import EQUALISED, Design

#: A numpy array or a torch tensor.
_Array = TypeVar("_Array", bound=Any)

KNOT_STEP = math.log(2) / 4
#: Natural logarithms of covers, up to the most points that a plot may hold.
KNOTS = KNOT_STEP * np.arange(4 * 32 + 2)
#: Ranking by inked pixels alone flattens the core, and by points alone the outskirts. The weight of
#: pixels falls across this range as the opacity falls from the floor to floor / `MIX_SPAN`.
_PIXEL_SHARES = (0.7, 0.1)
MIX_SPAN = 10.0
#: Ranks are blurred in log cover, since covers that differ by less than this are mostly noise.
_BLUR_SIGMA = 0.35
#: The curve's slope saturates at this density, or one spike would take the whole range of ink.
_SATURATION_DENSITY = 0.12
#: Ink per unit of log cover is limited, so that a plot with little overlap stays pale.
_MAX_SLOPE = 0.45
_TINY = 1e-12
#: The power of the root ramp: between the logarithm, which flattens cores, and blending, which
#: flattens everything else.
ROOT = 1 / 3


def _blur_matrix() -> NDArray[np.float64]:
    middles = KNOTS[:-1, None] + KNOT_STEP / 2
    # Mirrored at a cover of 1, below which no share may be lost.
    distances = np.stack([middles - KNOTS, middles + KNOTS])
    bells = np.exp(-0.5 * (distances / _BLUR_SIGMA) ** 2).sum(axis=0)
    # The far tails would be subnormal in float32, which is slow.
    return np.where(bells > _TINY, bells / (_BLUR_SIGMA * math.sqrt(2 * math.pi)), 0)


#: From the shares at the knots to their density between the knots.
SPREAD = _blur_matrix()


def pixel_share(opacity: _Array, first: _Array) -> _Array:
    """The weight of ranking by pixels rather than by points. `first` is one marker's ink."""
    most, least = _PIXEL_SHARES
    way = (first / opacity.clip(_TINY)).clip(1, MIX_SPAN) ** -0.5
    return most - (most - least) * (1 - way) / (1 - MIX_SPAN**-0.5)


def rank_steps(pixels: _Array, points: _Array, share: _Array, spread: _Array) -> _Array:
    """The share of the range of ink between each knot and the next: (design, knot - 1).

    `pixels` and `points` are the amounts at each knot, for one design or for each. `share` is each
    design's `pixel_share`, and `spread` is `SPREAD` in their type.
    """
    by_pixels, by_points = (
        each / (each.sum(-1)[..., None] + _TINY) @ spread.T for each in (pixels, points)
    )
    density = by_points + share[:, None] * (by_pixels - by_points)
    slope = density / (density + _SATURATION_DENSITY)
    return slope / slope.sum(-1)[..., None].clip(1 / (_MAX_SLOPE * KNOT_STEP))


def between_knots(k: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The knot below each cover of 1 or more, and the share of the way to the next."""
    part, knot = np.modf(np.log(k, dtype=np.float64) / KNOT_STEP)
    return knot.astype(np.intp), part


def ranks_of(k: NDArray[Any], pixels: NDArray[Any], share: NDArray[Any]) -> NDArray[np.float64]:
    """Ranks from 0 to 1, of shape (share, knot), given the number of `pixels` at each cover `k`."""
    below, part = between_knots(k)

    def at_knots(amounts: NDArray[np.float64]) -> NDArray[Any]:
        sides = ((below, 1 - part), (below + 1, part))
        return np.sum([np.bincount(at, amounts * each, len(KNOTS)) for at, each in sides], axis=0)

    amounts, ranks = pixels.astype(np.float64), np.zeros((len(share), len(KNOTS)))
    steps = rank_steps(at_knots(amounts), at_knots(amounts * k), share, SPREAD)
    ranks[:, 1:] = steps.cumsum(axis=1).clip(max=1)
    return ranks


class Shading(NamedTuple):
    """The part of a design that turns cover into ink."""

    opacity: float
    floor: float = 0.0
    ramp: str = "blend"

    @classmethod
    def of(cls, design: Design) -> "Shading":
        return cls(design.opacity, design.floor, design.ramp)


def pixel_shares(shadings: Sequence[Shading]) -> NDArray[np.float64]:
    """The `pixel_share` of each equalised shading."""
    opacity, floor = np.array([shading[:2] for shading in shadings], np.float64).T
    return pixel_share(opacity, np.maximum(opacity, floor))


def _cover_histogram(cover: Cover) -> NDArray[np.int64]:
    """Two rows: each cover above 0, and the number of its pixels."""
    return np.array(np.unique(cover[cover > 0], return_counts=True), np.int64)


class ShadingCurve(NamedTuple):
    """From cover to ink. Panels that share one curve give the same ink to the same cover."""

    shading: Shading
    #: For the equalised ramp, the rank of the cover at each of `KNOTS`.
    ranks: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, design: Design, *covers: Cover) -> "ShadingCurve":
        """The design's curve for these covers together. Only the equalised ramp looks at them."""
        if design.ramp != EQUALISED:
            return cls(Shading.of(design))
        k, pixels = np.concatenate([_cover_histogram(cover) for cover in covers], axis=1)
        return cls(Shading.of(design), ranks_of(k, pixels, pixel_shares([Shading.of(design)]))[0])

    def ink(self, k: ArrayLike) -> NDArray[np.float64]:
        """The ink under `k` markers."""
        first = max(self.shading.floor, self.shading.opacity)
        rise = self._rise(np.maximum(np.asarray(k, np.float64), 1))
        return np.where(np.greater(k, 0), first + (1 - first) * rise, 0.0)

    def _rise(self, markers: NDArray[np.float64]) -> NDArray[np.float64]:
        """The share of the way from the first marker's ink to full ink."""
        opacity, _, ramp = self.shading
        if ramp == "blend" or opacity == 1:
            return 1 - (1 - opacity) ** (markers - 1)
        depth, full = np.log(markers), -math.log(opacity)
        if ramp == EQUALISED:
            assert self.ranks is not None, "an equalised curve is made from a cover"
            return np.interp(depth, KNOTS, self.ranks)
        if ramp == "root":
            depth, full = np.expm1(ROOT * depth), math.expm1(ROOT * full)
        return np.minimum(depth / full, 1)


def ink_of(k: ArrayLike, shading: Shading) -> NDArray[np.float64]:
    """The ink under `k` markers, for a ramp that does not depend on the plot."""
    return ShadingCurve(shading).ink(k)


def ink_image(
    cover: Cover, design: Design, curve: ShadingCurve | None = None
) -> NDArray[np.float64]:
    """The ink of each pixel of a cover, by its own curve unless one is given."""
    curve = curve or ShadingCurve.of(design, cover)
    deepest = int(cover.max(initial=0))
    if deepest >= cover.size:
        return curve.ink(cover)
    return curve.ink(np.arange(deepest + 1)).take(cover)


def draw(points: Points, design: Design) -> NDArray[np.float64]:
    """The ink of the points in memory under one design, without sampling or highlights."""
    return ink_image(cover_of(points, design), design)
