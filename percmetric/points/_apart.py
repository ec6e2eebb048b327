"""Points that stand apart: parted from every shape by a gap that is wide for the shape's spacing.

It judges the picture, not the rows. The points in one small cell are one dot, since a viewer
cannot tell how many there are. Lengths are in cells.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.points._spiral import Steps, spiral

Floats = NDArray[np.float64]
#: How many dots each cell counts as.
Weights = NDArray[np.uint8]

#: Cells along a side. One is about as wide as a marker.
APART_CELLS = 128
#: A dot stands apart if its gap is this many spacings. A normal cloud seldom has such a dot.
APART = 3.0
#: A shape has more dots than this, so a clump of no more stands apart together. A dot's spacing
#: is how far it must look for as many. In a small table it is one more than this share of the rows.
_COMPANY, _COMPANY_SHARE = 10, 0.05
#: Spacings under 1.2% of the side all look alike, so no gap under `APART` times that counts.
_LEAST_SPACING = 0.012 * APART_CELLS
#: Outliers that are strewn about are each other's neighbours. So a dot is also held against this
#: many times the whole plot's spacing, by the way to its third neighbour.
_STREWN, _STREWN_NEIGHBOUR = 4.0, 3
#: A stack weighs more than one dot if it holds over this share of the rows, or over this many.
#: Else a table that a typo squeezes into a corner would be as lone as the typo.
_STACK_SHARE, _STACK_ROWS = 1 / 2000, 100
#: Fewer points make no shape to stand apart from.
_LEAST_POINTS = 8


@kernel
def _nearest(weights: Weights, row: int, column: int, steps: Steps, out: Steps) -> int:
    """Fill `out` with the cells of the nearest dots, from this one on; a stack fills several."""
    side, found = len(weights), 0
    for at in range(len(steps)):
        r, c = row + steps[at, 0], column + steps[at, 1]
        if 0 <= r < side and 0 <= c < side and weights[r, c]:
            for _ in range(weights[r, c]):
                out[found, 0], out[found, 1] = r, c
                found += 1
                if found == len(out):
                    return found
    return found


@kernel
def _reach(weights: Weights, row: int, column: int, steps: Steps, company: int) -> float:
    """How far a dot must look for `company` others. Most of the time goes here."""
    side, found, at = len(weights), 0, -1
    while found <= company and at < len(steps) - 1:
        at += 1
        r, c = row + steps[at, 0], column + steps[at, 1]
        if 0 <= r < side and 0 <= c < side:
            found += weights[r, c]
    return math.sqrt(steps[at, 0] ** 2 + steps[at, 1] ** 2)


@kernel
def _between(dots: Steps, first: int, second: int) -> float:
    down, across = dots[first, 0] - dots[second, 0], dots[first, 1] - dots[second, 1]
    return math.sqrt(down * down + across * across)


@kernel
def _lattice_step(weights: Weights, row: int, column: int, steps: Steps) -> float:
    """The way from a stack to the next stack, or 0 if many lesser dots come first."""
    side, passed = len(weights), 0
    for at in range(1, len(steps)):
        r, c = row + steps[at, 0], column + steps[at, 1]
        if 0 <= r < side and 0 <= c < side and weights[r, c]:
            if weights[r, c] > _COMPANY:
                return math.hypot(r - row, c - column)
            if (passed := passed + 1) > _COMPANY:
                break
    return 0.0


@kernel
def _gap(dots: Steps, company: int, ways: Floats) -> float:
    """The longest hop on the easiest way from the first dot to `company` others (Prim)."""
    ways[:] = np.inf
    newest, longest = 0, 0.0
    for _ in range(company):
        ways[newest] = -1.0
        nearest, shortest = 0, np.inf
        for other in range(len(dots)):
            if ways[other] >= 0:
                ways[other] = min(ways[other], _between(dots, newest, other))
                if ways[other] < shortest:
                    nearest, shortest = other, ways[other]
        newest, longest = nearest, max(longest, shortest)
    return longest


@kernel
def _rate(weights: Weights, cells: NDArray[np.intp], steps: Steps, company: int) -> Floats:
    side = len(weights)
    spacings, ratings = np.zeros((side, side)), np.zeros((2, len(cells)))
    # Twice the company, so that most of them lie outside any clump that stands apart.
    dots, scratch = np.empty((2 * company + 2, 2), np.int16), np.empty(2 * company + 2)
    for cell in cells:
        row, column = cell // side, cell % side
        spacing = _reach(weights, row, column, steps, company)
        spacing = spacing or _lattice_step(weights, row, column, steps)
        spacings[row, column] = max(spacing, _LEAST_SPACING)
    every = np.repeat(spacings.ravel()[cells], weights.ravel()[cells])
    overall = _STREWN * np.median(every)
    # No gap is wider than its dot's spacing, so most dots need no closer look.
    close = APART * every.min()
    for at, cell in enumerate(cells):
        row, column = cell // side, cell % side
        if spacings[row, column] <= close or weights[row, column] > company:
            continue
        found = _nearest(weights, row, column, steps, dots)
        for other in range(found):
            scratch[other] = spacings[dots[other, 0], dots[other, 1]]
        around = np.median(scratch[1:found])
        if spacings[row, column] > APART * around:
            ratings[0, at] = _gap(dots[:found], company, scratch) / around
        ratings[1, at] = _between(dots, 0, min(_STREWN_NEIGHBOUR, company)) / overall
    return ratings


class Apartness(NamedTuple):
    """How far each occupied cell stands apart. A rating under `APART` may be given as 0."""

    cells: NDArray[np.intp]
    #: Its gap, in spacings of the dots nearest to it.
    local: Floats
    #: Its loneness, for the spacing of the whole plot.
    overall: Floats

    @property
    def rating(self) -> Floats:
        return np.maximum(self.local, self.overall)


def apartness(counts: NDArray[np.intp]) -> Apartness:
    """The ratings of a flat grid of counts, `APART_CELLS` along a side."""
    cells = np.flatnonzero(counts)
    rows = counts[cells]
    if (n := int(rows.sum())) < _LEAST_POINTS:
        return Apartness(cells, *np.zeros((2, len(cells))))
    company = min(_COMPANY, math.ceil(_COMPANY_SHARE * n) + 1)
    weights = np.zeros((APART_CELLS, APART_CELLS), np.uint8)
    weights.ravel()[cells] = (rows / min(max(_STACK_SHARE * n, 1), _STACK_ROWS)).clip(1, 255)
    steps = spiral(math.ceil(math.sqrt(2) * APART_CELLS))
    return Apartness(cells, *_rate(weights, cells, steps, company))
