"""Equalised shading: ink follows a cover's rank among the covers of its plot.

The ranks are kept at knots that lie evenly in the logarithm of the cover. The smooth renderer uses
the same knots and the same `rank_steps`, so both draw the same curve.
"""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

#: A numpy array or a torch tensor.
_Array = TypeVar("_Array", bound=Any)

KNOT_STEP = math.log(2) / 4
#: Natural logarithms of covers, up to the most points that a plot may hold.
KNOTS = KNOT_STEP * np.arange(4 * 32 + 2)
#: Ranking by inked pixels alone flattens the core, and by points alone the outskirts.
_PIXEL_SHARE = 0.45
#: Ranks are blurred by this deviation in the logarithm, since covers that differ by less are
#: mostly noise.
_BLUR = 0.35
#: Covers that hold more than this share of the ranks for each factor of e get little more ink for
#: it, or one spike would take the whole range.
_CROWDED = 0.12
#: The most of the range that a factor of e takes: a plot with little overlap stays short of full
#: ink.
_STEEPEST = 0.45
_TINY = 1e-12


def _spread() -> NDArray[np.float64]:
    middles = KNOTS[:-1, None] + KNOT_STEP / 2
    # Mirrored at a cover of 1, below which no share may be lost.
    bells = np.exp(-0.5 * (np.stack([middles - KNOTS, middles + KNOTS]) / _BLUR) ** 2).sum(axis=0)
    # The far tails would be subnormal in float32, which is slow.
    return np.where(bells > _TINY, bells / (_BLUR * math.sqrt(2 * math.pi)), 0)


#: From the shares at the knots to their density between the knots.
SPREAD = _spread()


def rank_steps(pixels: _Array, points: _Array, spread: _Array) -> _Array:
    """The share of the range of ink between each knot and the next: (..., knot - 1).

    `pixels` and `points` are the amounts at each knot, and `spread` is `SPREAD` in their type.
    """
    by_pixels, by_points = (each / (each.sum(-1)[..., None] + _TINY) for each in (pixels, points))
    density = (_PIXEL_SHARE * by_pixels + (1 - _PIXEL_SHARE) * by_points) @ spread.T
    slope = density / (density + _CROWDED)
    return slope / slope.sum(-1)[..., None].clip(1 / (_STEEPEST * KNOT_STEP))


def ranks_of(k: NDArray[Any], pixels: NDArray[Any]) -> NDArray[np.float64]:
    """The rank, from 0 to 1, at each knot, where so many `pixels` lie under `k` > 0 markers."""
    part, knot = np.modf(np.log(k, dtype=np.float64) / KNOT_STEP)
    below = knot.astype(np.intp)

    def at_knots(amounts: NDArray[np.float64]) -> NDArray[Any]:
        sides = ((below, 1 - part), (below + 1, part))
        return np.sum([np.bincount(at, amounts * share, len(KNOTS)) for at, share in sides], axis=0)

    amounts = pixels.astype(np.float64)
    rises = rank_steps(at_knots(amounts), at_knots(amounts * k), SPREAD)
    return np.append(0, rises.cumsum().clip(max=1))
