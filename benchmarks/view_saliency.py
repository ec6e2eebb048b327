"""A judge of views by their merge trees: a view should neither invent clusters nor hide them.

It is not in the default, since it makes no real plot better; `real_plots.py models` shows that.
"""

import math
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from percmetric.points import Axis, AxisOption, Points, has_few_values
from percmetric.topology._persistence import persistence

#: The tree is taken on so many cells across. They are blurred over so many for so many points.
_CELLS, _BLUR, _JUDGED_POINTS = 40, 1.5, 4000
#: Saliency differs by this much between views that show the same clusters.
_NOISE = 0.08
#: A column of at most this many values makes stripes, which the merge tree takes for clusters.
_STRIPES = 40


def _saliency(points: Points) -> float:
    """How plainly the plot shows a second cluster."""
    counts = np.bincount(points.cells(_CELLS), minlength=_CELLS**2).reshape(_CELLS, _CELLS)
    # The root stands for ink, which grows more slowly than the number of points.
    blur = _BLUR * max(_JUDGED_POINTS / max(points.n, 1), 1) ** 0.25
    ink = np.sqrt(gaussian_filter(counts.astype(np.float64), blur, mode="constant"))
    return float(persistence(1 - ink / (ink.max() or 1)).max(initial=0))


def _bulk(xy: tuple[Any, Any]) -> Points:
    """The points on linear axes that end where all but the farthest do."""
    inside, units = np.ones(len(xy[0]), bool), []
    for values in xy:
        low, high = np.quantile(values, [0.02, 0.98])
        low, high = (low, high) if low < high else (values.min(), values.max())
        units.append(Axis("", low, max(high, math.nextafter(low, math.inf))).to_unit(values))
        inside &= np.abs(units[-1] - 0.5) <= 0.5
    return Points(units[0][inside], units[1][inside])


def by_saliency(
    xy: tuple[Any, Any], pairs: list[tuple[AxisOption, ...]], plots: list[Points]
) -> Any:
    if any(has_few_values(values, _STRIPES) for values in xy):
        return 0
    seen = np.array([_saliency(plot) for plot in plots])
    # Clusters on linear or log axes are real; a symlog axis's bend can make false ones.
    unbent = [all(option.view.scale != "symlog" for option in pair) for pair in pairs]
    real = seen[unbent].max(initial=_saliency(_bulk(xy)))
    return (np.abs(seen - real) - _NOISE).clip(0)
