"""The clusters task's presets."""

import math
from dataclasses import replace

from percmetric.data._points import Points
from percmetric.raster._space import REFERENCE_WIDTH, DesignSpace
from percmetric.sampling._registry import SAMPLERS
from percmetric.search._task import Preset, default_space

#: Quadri et al. 2022 give marker areas in pixels, on a plot of this width.
_PUBLISHED_WIDTH = 700
_PUBLISHED_AREAS = (20, 40, 60, 80)

#: Per mille of the width. Saliency rises with the marker until clusters melt into blots.
_LARGEST_SIZE = 15
#: Samples are tried at these shares of the rows, or of `_MOST_SAMPLED` rows where there are more.
_SHARES = (0.4, 0.12)
_MOST_SAMPLED = 250_000
#: A smaller sample is mostly noise, which can pass for clusters.
_LEAST_SAMPLE = 2000


def _published_space(points: Points, width: int) -> DesignSpace:
    scale = width / _PUBLISHED_WIDTH
    return DesignSpace(
        sizes=[2 * math.sqrt(area / math.pi) * scale for area in _PUBLISHED_AREAS],
        opacities=(0.01, 0.05, 0.1, 0.2, 0.4, 0.8),
        samplers=SAMPLERS,
        rates=[step / 20 for step in range(1, 20)],
    )


def _default_space(points: Points, width: int) -> DesignSpace:
    """Every row, or a sample that keeps relative density, so that no sampler makes a cluster."""
    space = default_space(points, width)
    sizes = [size for size in space.sizes if size <= _LARGEST_SIZE * width / REFERENCE_WIDTH]
    kept = [share * min(points.n, _MOST_SAMPLED) for share in _SHARES]
    rates = [float(f"{m / points.n:.2g}") for m in kept if m >= _LEAST_SAMPLE]
    if points.stream is not None:  # a sampler sees only the rows in memory
        rates = []
    # Only the multi-view sampler is sure to keep every class.
    samplers = ("random", "z_order") if points.labels is None else ("multi_view_z_order",)
    return replace(space, sizes=sizes, samplers=(None, *samplers), rates=(1.0, *rates))


# The SVD sampler keeps only the rim of a plot, and the scraps are more salient than any true
# cluster. The authors' program never met this, since its SVD scores all tie; so erasure bars it.
PUBLISHED = Preset({"saliency": -1.0, "erasure": 1.0}, _published_space)
DEFAULT = Preset(
    {
        "saliency": -2.0,
        # A sample has to gain about 0.2 in saliency, or as much in legibility.
        "omission": 0.5,
        "erasure": 2.0,
        "flatness": 0.6,
        "drabness": 0.2,
        "faintness": 3.0,
        "solidity": 1.0,
        "speck": 0.6,
        # Lighter than in the other tasks: markers that touch make a cluster one shape.
        "blot": 0.1,
        "class_hiding": 0.3,
        "intricacy": 0.02,
    },
    _default_space,
)
