"""Points that stray into another class: unusually few of their neighbours share their class.

The form and its two constants were chosen on people's marks; see docs/outliers.md.
"""

import math

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points.views import Steps, spiral

#: Cells along a side: fine enough to keep the order of a point's nearest neighbours.
STRAY_CELLS = 256
#: A neighbour's weight falls by a factor of e over this many ranks.
NEIGHBOURS = 12
#: A point strays if its class's share of its neighbours is this many times below the average.
ASTRAY = 3.5
#: In a small table, the neighbours are at most this share of the rows, and at least two.
_NEIGHBOUR_SHARE = 0.04
#: Neighbours beyond this many times `NEIGHBOURS` would add under 1% of the weight.
_FARTHEST = 5
#: Points can stray only from a class that is concentrated. Its share of its points' neighbours
#: must be this far along the way from chance to 1.
_MIN_CONCENTRATION = 0.05
#: A small class must get further: this number over the square root of its size.
_SMALL_CLASS_MARGIN = 1.0
#: If all classes together get no further than this, they are mixed, and no point strays.
_MIXED = 0.1


@kernel(counts="side side classes", totals="side side", steps="steps 2")
def _own_shares(
    counts: NDArray[np.intp], totals: NDArray[np.intp], steps: Steps, neighbours: float
) -> NDArray[np.float64]:
    side, classes = len(counts), counts.shape[2]
    shares = np.zeros(counts.shape)
    for row in range(side):
        for column in range(side):
            if not totals[row, column]:
                continue
            share, left = shares[row, column], 1.0
            for at in range(len(steps)):
                r, c = row + steps[at, 0], column + steps[at, 1]
                itself = int(at == 0)
                if 0 <= r < side and 0 <= c < side and totals[r, c] > itself:
                    # The points of one cell share the weight of the ranks that they take up.
                    others = totals[r, c] - itself
                    weight = -left * math.expm1(-others / neighbours)
                    for label in range(classes):
                        share[label] += weight * (counts[r, c, label] - itself) / others
                    left -= weight
                    if left < math.exp(-_FARTHEST):
                        break
            for label in range(classes):
                share[label] = share[label] / (1 - left) if left < 1 else 1.0
    return shares


def own_shares(counts: NDArray[np.intp], neighbours: float = NEIGHBOURS) -> NDArray[np.float64]:
    """For a point of each (row, column, class), its class's share of the points around it."""
    totals = counts.sum(axis=2)
    neighbours = min(neighbours, max(2.0, _NEIGHBOUR_SHARE * totals.sum()))
    return _own_shares(counts, totals, spiral(len(counts) // 2), float(neighbours))


def straying(counts: NDArray[np.intp], neighbours: float = NEIGHBOURS) -> NDArray[np.float64]:
    """How far the points of each (row, column, class) stray, if any are there; see `ASTRAY`."""
    held = np.flatnonzero(counts)
    rows, labels = counts.ravel()[held], held % counts.shape[2]
    shares = own_shares(counts, neighbours).ravel()[held]
    sizes = np.bincount(labels, rows).clip(1)
    usual, chance = np.bincount(labels, rows * shares) / sizes, sizes / max(rows.sum(), 1)
    margin = np.maximum(_MIN_CONCENTRATION, _SMALL_CLASS_MARGIN / np.sqrt(sizes))
    gathered = usual - chance > (1 - chance) * margin
    gathered &= (usual - chance) @ chance > _MIXED * (1 - chance @ chance)
    ratings = np.zeros(counts.size)
    ratings[held] = (usual * gathered)[labels] / np.maximum(shares, math.exp(-2 * _FARTHEST))
    return ratings.reshape(counts.shape)
