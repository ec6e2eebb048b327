"""The persistences from which a viewer's count is predicted.

The paper's 20 x 20 cells count the noise of a sparse plot, and an absolute threshold misses its
clusters. So the ink is blurred over several point spacings and taken relative to its own peak.
The constants were chosen on the 36 plots that the default threshold is fitted on, and on plain
blobs; docs/clusters.md says what that means for the stated error.
"""

import math

import numpy as np
from scipy.ndimage import gaussian_filter

from percmetric.topology._cells import cell_brightness
from percmetric.topology._persistence import Floats, persistence

#: Square cells along a side of a square plot. Lengths below are in these cells.
FINE_CELLS = 100
#: The blur of a plot whose points have the usual crowding.
BLUR = 3.2
#: Points over the share of the plot that they fill: 2,000 in a quarter of it.
USUAL_CROWDING = 8000
#: The blur narrows as crowding to this power, a little slower than the points' spacing (0.5).
NARROWING = 0.4
#: The blur under which the filled share of a plot is measured.
FILL_BLUR = 4.0
#: However many points there are, the eye still blurs a little.
LEAST_BLUR = 0.7
#: Averaging over half to twice the blur steadies the result.
SCALES = (0.5, 0.71, 1.0, 1.41, 2.0)
#: Apparent darkness grows slower than ink, so a faint cluster still counts beside a dark one.
GAMMA = 0.7


def smoothed_persistence(ink: Floats, n: int, blur: float = BLUR) -> Floats:
    """The persistences of an image of `n` points, largest first, as shares of its darkest place."""
    cell_size = max(1, round(math.sqrt(ink.size) / FINE_CELLS))
    density = np.maximum(1 - cell_brightness(ink, cell_size=cell_size), 0)
    if not density.any():
        return np.empty(0)
    unit = math.sqrt(density.size) / FINE_CELLS
    spread = gaussian_filter(density, FILL_BLUR * unit, mode="constant")
    filled = spread.mean() ** 2 / np.square(spread).mean()
    sigma = unit * max(blur * (n / filled / USUAL_CROWDING) ** -NARROWING, LEAST_BLUR)
    found = []
    for scale in SCALES:
        seen = gaussian_filter(density, scale * sigma, mode="constant")
        found.append(persistence(1 - (seen / seen.max()) ** GAMMA))
    longest = max(map(len, found))
    return np.mean([np.pad(each, (0, longest - len(each))) for each in found], axis=0)
