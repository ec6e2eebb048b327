"""The eight flips and turns of the square, which must not change a score."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from torch import Tensor

VIEWS = 8
#: A view's bits: 1 flips x, 2 flips y, and this one swaps them.
TRANSPOSE = 4
#: Points snap to multiples of one over this, which absorbs the rounding that a change of units
#: leaves. A power of two, so that the values of a discrete column never lie halfway between steps.
STEPS = 2**20

Snapped = NDArray[np.int64]


def image_view(images: Tensor, view: int) -> Tensor:
    """One of the eight views of square images."""
    if axes := [axis for bit, axis in ((1, -1), (2, -2)) if view & bit]:
        images = images.flip(axes)
    return images.transpose(-1, -2) if view & TRANSPOSE else images


def cloud_view(clouds: Tensor, view: int) -> Tensor:
    """One of the eight views of points whose first two columns are centred on 0."""
    import torch

    x, y = clouds[..., :1], clouds[..., 1:2]
    x, y = -x if view & 1 else x, -y if view & 2 else y
    return torch.cat(
        [y, x, clouds[..., 2:]] if view & TRANSPOSE else [x, y, clouds[..., 2:]], dim=-1
    )


def _snap(values: NDArray[np.float64]) -> Snapped:
    steps = values * STEPS
    steps += 0.5
    return np.minimum(np.maximum(steps, 0, out=steps), STEPS, out=steps).astype(np.int64)


def _fingerprint(x: Snapped, y: Snapped) -> int:
    """A hash of a set of points that ignores their order."""
    mixed = (x * (STEPS + 1) + y).astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return int(mixed.sum())


def snap(x: NDArray[np.float64], y: NDArray[np.float64], *, turn: bool) -> tuple[Snapped, Snapped]:
    """Unit coordinates as whole steps. With `turn`, all eight views give the very same points.

    That view has its mean toward the lower left, and lower in x than in y. So pixel rounding and
    ties between distances fall the same way whichever view came in.
    """
    across, up = (_snap(np.ascontiguousarray(values, np.float64)) for values in (x, y))
    if not turn:
        return across, up

    def lowest(values: Snapped) -> list[tuple[int, Snapped]]:
        total, most = int(values.sum()), STEPS * len(values)
        kept = [(total, values)] if 2 * total <= most else []
        return kept + ([(most - total, STEPS - values)] if 2 * total >= most else [])

    views = []
    for (total_x, first), (total_y, second) in product(lowest(across), lowest(up)):
        views += [(first, second)] if total_x <= total_y else []
        views += [(second, first)] if total_x >= total_y else []
    return views[0] if len(views) == 1 else min(views, key=lambda view: _fingerprint(*view))


def view_taken(x: NDArray[np.float64], y: NDArray[np.float64], snapped: tuple[Snapped, ...]) -> int:
    """The view of some points that `snap` gave."""
    across, up = snap(x, y, turn=False)
    for view in range(VIEWS):
        turned = STEPS - across if view & 1 else across, STEPS - up if view & 2 else up
        if all(map(np.array_equal, turned[:: -1 if view & TRANSPOSE else 1], snapped)):
            return view
    raise AssertionError("These are other points.")


def class_ranks(labels: NDArray[np.int32], x: Snapped, y: Snapped) -> NDArray[np.intp]:
    """Each class's place, the largest first, in an order that no name of a class changes."""
    sizes, across, up = (np.bincount(labels, weights) for weights in (None, x, y))
    return np.lexsort((up, across, -sizes)).argsort()
