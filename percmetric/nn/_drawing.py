"""How the image branch draws points, and how it shrinks ink of any size."""

from __future__ import annotations

from colorsys import hsv_to_rgb
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_integer, check_number
from percmetric.nn._symmetry import STEPS, class_ranks, snap
from percmetric.points import Points
from percmetric.raster import Design, cover_of, draw

if TYPE_CHECKING:
    from torch import Tensor

_MAX_WIDTH = 1024
#: The inks that a network's classes are drawn in: pure hues, from blue on. They are no figure's
#: palette, and must never change, or the scores of stored checkpoints would.
_WHEEL = 1 - np.array([hsv_to_rgb((28 + step) % 48 / 48, 1, 1) for step in range(48)])


def class_inks(count: int, first: tuple[tuple[float, ...], ...] = ()) -> NDArray[np.float64]:
    """Choose (class, 3) inks: `first`, and then always the pure hue farthest from those so far."""
    inks = np.array(first or _WHEEL[:1])
    while len(inks) < count:
        gaps = ((_WHEEL[:, None] - inks) ** 2).sum(axis=-1).min(axis=1)
        inks = np.vstack([inks, _WHEEL[gaps.round(9).argmax()]])
    return inks[:count]


@dataclass(frozen=True)
class Drawing:
    """The rule that gives a design for any number of points. A checkpoint stores it.

    Up to `few` points have markers of `size` and `opacity`. Beyond that both shrink with a power
    of the number, and the floor keeps a lone point in sight. A network that learned from coloured
    pictures keeps their `inks`, each as ``1 - rgb``, and draws classes in them.
    """

    width: int = 256
    few: int = 70
    size: float = 6.2
    least_size: float = 2.0
    size_power: float = 0.17
    opacity: float = 0.85
    opacity_power: float = 0.36
    floor: float = 0.3
    inks: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", check_integer("width", self.width, 32, _MAX_WIDTH))
        check_integer("few", self.few, 1)
        for name in ("size", "least_size"):
            check_number(name, getattr(self, name), 1, self.width / 8)
        check_number("opacity", self.opacity, 0.001, 1)
        for name in ("size_power", "opacity_power", "floor"):
            check_number(name, getattr(self, name), 0, 1)
        inks = tuple(tuple(check_number("inks", part, 0, 1) for part in ink) for ink in self.inks)
        if any(len(ink) != 3 for ink in inks):
            raise PercmetricError("An ink has three channels.")
        object.__setattr__(self, "inks", inks)

    def fields(self) -> dict[str, Any]:
        """What a checkpoint stores. Version 1 has no inks."""
        return {name: value for name, value in asdict(self).items() if value != ()}

    def design(self, n: int) -> Design:
        crowd = max(1.0, n / self.few)
        size = max(self.least_size, self.size / crowd**self.size_power)
        opacity = self.opacity / crowd**self.opacity_power
        return Design(size, opacity, floor=self.floor, width=self.width)

    def ink(self, points: Points, *, turn: bool) -> NDArray[np.float64]:
        """Draw the in-memory points. With `turn`, every flip of them gives the same ink."""
        x, y = snap(points.x, points.y, turn=turn)
        return draw(Points(x / STEPS, y / STEPS), self.design(len(x)))

    def inks_of(self, points: Points, *, turn: bool) -> NDArray[np.float64]:
        """Give each class its ink, as (class, 3). With `turn`, class names do not matter."""
        inks = class_inks(max(1, len(points.classes)), self.inks)
        if turn and points.labels is not None:
            ranks = class_ranks(points.labels, *snap(points.x, points.y, turn=True))
            inks[: len(ranks)] = inks[ranks]
        return inks

    def coloured_ink(self, points: Points, *, turn: bool) -> NDArray[np.float64]:
        """Draw (3, row, column) ink. A pixel has the mean colour of the markers that cover it."""
        x, y = (steps / STEPS for steps in snap(points.x, points.y, turn=turn))
        labels = np.zeros(len(x), np.int32) if points.labels is None else points.labels
        design, inks = self.design(len(x)), self.inks_of(points, turn=turn)
        mixed, markers = np.zeros((3, self.width, self.width)), np.zeros((self.width, self.width))
        for label in np.unique(labels):
            cover = cover_of(Points(x[labels == label], y[labels == label]), design)
            mixed += inks[label, :, None, None] * cover
            markers += cover
        return mixed / markers.clip(1) * draw(Points(x, y), design)


def shrink(ink: Tensor, side: int) -> Tensor:
    """Resample (..., row, column) ink to squares, with a linear filter that commutes with flips."""
    from torch.nn import functional

    if ink.shape[-2:] == (side, side):
        return ink
    layers = ink.flatten(0, -3)[:, None]
    squares = functional.interpolate(layers, (side, side), mode="bilinear", antialias=True)
    return squares.view(*ink.shape[:-2], side, side)
