"""The clusters task's presets."""

import math

from percmetric.data._points import Points
from percmetric.raster._space import DesignSpace
from percmetric.sampling._registry import SAMPLERS
from percmetric.search._task import Preset, default_space

_PUBLISHED_WIDTH = 700


def _published_space(points: Points, width: int) -> DesignSpace:
    return DesignSpace(
        sizes=[2 * math.sqrt(a / math.pi) * width / _PUBLISHED_WIDTH for a in (20, 40, 60, 80)],
        opacities=(0.01, 0.05, 0.1, 0.2, 0.4, 0.8),
        samplers=SAMPLERS,
        rates=[step / 20 for step in range(1, 20)],
    )


PUBLISHED = Preset({"saliency": -1.0}, _published_space)
DEFAULT = Preset({"saliency": -1.0, "faintness": 2.0, "speck": 1.0, "blot": 1.0}, default_space)
