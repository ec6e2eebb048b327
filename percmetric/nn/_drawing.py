"""How the image branch draws points, and how it shrinks ink of any size."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from percmetric._errors import check_integer, check_number
from percmetric.nn._symmetry import STEPS, snap
from percmetric.points import Points
from percmetric.raster import Design, draw

_MAX_WIDTH = 1024


@dataclass(frozen=True)
class Drawing:
    """The design for any number of points. A checkpoint stores it.

    Up to `few` points have markers of `size` and `opacity`. Beyond that both shrink with a power
    of the number, and the floor keeps a lone point in sight.
    """

    width: int = 256
    few: int = 70
    size: float = 6.2
    least_size: float = 2.0
    size_power: float = 0.17
    opacity: float = 0.85
    opacity_power: float = 0.36
    floor: float = 0.3

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", check_integer("width", self.width, 32, _MAX_WIDTH))
        check_integer("few", self.few, 1)
        for name in ("size", "least_size"):
            check_number(name, getattr(self, name), 1, self.width / 8)
        check_number("opacity", self.opacity, 0.001, 1)
        for name in ("size_power", "opacity_power", "floor"):
            check_number(name, getattr(self, name), 0, 1)

    def fields(self) -> dict[str, Any]:
        return asdict(self)

    def design(self, n: int) -> Design:
        crowd = max(1.0, n / self.few)
        size = max(self.least_size, self.size / crowd**self.size_power)
        opacity = self.opacity / crowd**self.opacity_power
        return Design(size, opacity, floor=self.floor, width=self.width)

    def ink(self, points: Points, *, turn: bool) -> NDArray[np.float64]:
        """The ink of the points in memory; with `turn`, the same for every flip of them."""
        x, y = snap(points.x, points.y, turn=turn)
        return draw(Points(x / STEPS, y / STEPS), self.design(len(x)))


def shrink(ink: Tensor, side: int) -> Tensor:
    """(plot, row, column) ink of any size to squares. Linear, and the same for every flip."""
    if ink.shape[-2:] == (side, side):
        return ink
    return functional.interpolate(ink[:, None], (side, side), mode="bilinear", antialias=True)[:, 0]
