"""What a task's preset is, and the default design space that the tasks share."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from percmetric.data._points import Points
from percmetric.raster._space import REFERENCE_WIDTH, DesignSpace

#: Per mille of the width. Odd diameters make the roundest discs on a grid of pixels.
_SIZES = (3, 5, 7, 9, 11, 13, 15, 17, 21)
_OPACITIES_A_DECADE = 6
_LEAST_DECADES = 3
#: The palest opacity reaches full ink only where most of the points lie on one pixel.
_DEEPEST_SHARE = 0.7
_FLOORS = (0.0, 0.3, 0.38, 0.46)
#: The colours of classes are paler than the one ink.
_CLASS_FLOORS = (0.0, 0.46, 0.58, 0.7)


class Preset(NamedTuple):
    weights: Mapping[str, float]
    #: The designs to choose from, given the points and the width.
    space: Callable[[Points, int], DesignSpace]


def default_space(points: Points, width: int) -> DesignSpace:
    """Sizes in proportion to the width; opacities on a log scale, lower for more points."""
    decades = max(_LEAST_DECADES, math.log10(_DEEPEST_SHARE * points.n))
    steps = range(round(decades * _OPACITIES_A_DECADE) + 1)
    return DesignSpace(
        sizes=[size * width / REFERENCE_WIDTH for size in _SIZES],
        opacities=[
            0.8,
            0.56,
            0.38,
            *(float(f"{10 ** (-s / _OPACITIES_A_DECADE):.2g}") for s in steps),
        ],
        floors=_CLASS_FLOORS if len(points.classes) > 1 else _FLOORS,
        ramps=("blend", "root", "log"),
    )
