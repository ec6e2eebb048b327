"""The rotating variance measure of Tatu et al., reconstructed: how thin the densest band is."""

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

#: The pixels along a side. It is odd, so that rounding treats a flipped plot alike.
SIDE = 49
#: The pixels on either side of a line's middle.
REACH = 12
ANGLES = 16
#: Density is one over the distance to the k-th nearest point. With k this share of the points, a
#: small and a large sample of one shape get the same score.
_NEIGHBOUR_SHARE = 0.02
_LEAST_NEIGHBOURS = 5
#: Points are known only to their pixel, so none is nearer than this.
NEAREST = 0.5


def neighbours(n: int) -> int:
    return min(n, max(_LEAST_NEIGHBOURS, round(_NEIGHBOUR_SHARE * n)))


@kernel(sums=f"{SIDE} {SIDE + 1}")
def _density(sums: Indices, k: int) -> Floats:
    """The density on the plot and as far around it as a line reaches, from prefix sums by row.

    The distance changes by at most 1 from pixel to pixel, which narrows the search for its square.
    """
    density = np.empty((SIDE + 2 * REACH, SIDE + 2 * REACH))
    for row in range(-REACH, SIDE + REACH):
        low, high = 0, 2 * (SIDE + REACH) ** 2
        for column in range(-REACH, SIDE + REACH):
            while low < high:
                square = (low + high) // 2
                radius, found = int(np.sqrt(square)), 0
                for r in range(max(row - radius, 0), min(row + radius + 1, SIDE)):
                    half = int(np.sqrt(square - (r - row) ** 2))
                    found += sums[r, min(max(column + half + 1, 0), SIDE)]
                    found -= sums[r, min(max(column - half, 0), SIDE)]
                low, high = (low, square) if found >= k else (square + 1, high)
            distance = np.sqrt(low)
            density[row + REACH, column + REACH] = 1 / max(distance, NEAREST)
            low, high = int(max(distance - 1, 0) ** 2), int((distance + 1) ** 2) + 1
    return density


@kernel(density=f"{SIDE + 2 * REACH} {SIDE + 2 * REACH}")
def _least_spreads(density: Floats) -> Floats:
    """At each pixel, the density-weighted distance along a line, at the angle where it is least."""
    least = np.full((SIDE, SIDE), np.inf)
    for angle in range(ANGLES):
        moment, mass = np.zeros((SIDE, SIDE)), np.zeros((SIDE, SIDE))
        for t in range(-REACH, REACH + 1):
            down = REACH + round(t * np.sin(np.pi * angle / ANGLES))
            across = REACH + round(t * np.cos(np.pi * angle / ANGLES))
            for row in range(SIDE):
                line = density[row + down, across:]
                for column in range(SIDE):
                    moment[row, column] += abs(t) * line[column]
                    mass[row, column] += line[column]
        for row in range(SIDE):
            for column in range(SIDE):
                spread = moment[row, column] / mass[row, column]
                least[row, column] = min(least[row, column], spread)
    return least


def rotating_variance(x: Floats, y: Floats) -> float:
    """Score the mean least spread of rows and columns, from 0 if even to 1 for a hairline.

    The published measure is one over the columns' sum, which has no upper bound.
    """
    column, row = (np.rint(each * (SIDE - 1)).astype(np.intp) for each in (x, y))
    counts = np.bincount(row * SIDE + column, minlength=SIDE**2).reshape(SIDE, SIDE)
    sums = np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
    spreads = _least_spreads(_density(sums, neighbours(len(x))))
    spread = (spreads.min(axis=0).mean() + spreads.min(axis=1).mean()) / 2
    along = np.abs(np.arange(-REACH, REACH + 1))
    even, hairline = along.mean(), np.average(along, weights=1 / along.clip(NEAREST))
    return float((even - spread) / (even - hairline))
