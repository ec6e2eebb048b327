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
Indices = NDArray[np.intp]
#: How many dots each cell counts as.
Weights = NDArray[np.uint8]

#: Cells along a side. One is about as wide as a marker.
APART_CELLS = 128
#: A dot stands apart if its gap is this many spacings. A normal cloud seldom has such a dot.
APART = 3.0
#: A shape has more dots than this, so a clump of no more stands apart together. In a small table
#: it is one more than this share of the rows.
_COMPANY, _COMPANY_SHARE = 10, 0.05
#: A dot's spacing is how far its company would reach in an even cloud, judged by the way to this
#: neighbour. The true reach would make a thin curve seem sparse.
_NEAR = 3
#: Spacings under 1.2% of the side all look alike, so no gap under `APART` times that counts.
_LEAST_SPACING = 0.012 * APART_CELLS
#: A shape's own spacing is about this share of that at its rim.
_RIM = 0.75
#: Outliers that are strewn about are each other's neighbours. So a dot is also held against this
#: many times the whole plot's spacing, by the way to that same neighbour.
_STREWN = 5.0
#: A stack is more than one dot's worth of company if it holds over this share of the rows, or
#: over this many.
_STACK_SHARE, _STACK_ROWS = 1 / 2000, 100
#: If `_COMPANY` dots hold this share of the rows, as when a typo squeezes a table into a corner,
#: the dots tell nothing of its spacing. Only then does a stack count as many dots there too.
_SQUEEZED = 0.9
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
def _lattice_step(weights: Weights, row: int, column: int, steps: Steps) -> float:
    """The way from a stack to the next stack, or 0 if many lesser dots come first."""
    side, passed = len(weights), 0
    for at in range(1, len(steps)):
        r, c = row + steps[at, 0], column + steps[at, 1]
        if 0 <= r < side and 0 <= c < side and weights[r, c]:
            if weights[r, c] > _COMPANY:
                return math.hypot(r - row, c - column)
            passed += 1
            if passed > _COMPANY:
                break
    return 0.0


@kernel
def _gap(weights: Weights, steps: Steps, dots: Steps, company: int) -> tuple[float, int]:
    """The longest hop on the easiest way from ``dots[0]`` to company (Prim's algorithm).

    The dots on that way are written after it, and the number of all comes second.
    """
    side, longest, joined = len(weights), 0, 1
    found = int(weights[dots[0, 0], dots[0, 1]])
    # How far along the spiral each joined dot has no other dot left to join.
    looked = np.ones(company + 1, np.int64)
    while found <= company:
        best, r, c = len(steps), 0, 0
        for dot in range(joined - 1, -1, -1):
            while looked[dot] < best:
                row = dots[dot, 0] + steps[looked[dot], 0]
                column = dots[dot, 1] + steps[looked[dot], 1]
                fresh = 0 <= row < side and 0 <= column < side and weights[row, column] > 0
                for other in range(joined if fresh else 0):
                    fresh &= dots[other, 0] != row or dots[other, 1] != column
                if fresh:
                    best, r, c = looked[dot], row, column
                else:
                    looked[dot] += 1
        if best == len(steps):
            break
        dots[joined, 0], dots[joined, 1] = r, c
        longest, joined, found = max(longest, best), joined + 1, found + weights[r, c]
    return math.sqrt(steps[longest, 0] ** 2 + steps[longest, 1] ** 2), joined


@kernel
def _spacing_of(dots: Steps, spacings: Floats) -> float:
    """The median spacing of some dots; the lower of the middle two."""
    median = np.inf
    for at in range(len(dots)):
        spacing, no_wider = spacings[dots[at, 0], dots[at, 1]], 0
        for other in range(len(dots)):
            no_wider += spacings[dots[other, 0], dots[other, 1]] <= spacing
        if 2 * no_wider >= len(dots):
            median = min(median, spacing)
    return median


@kernel
def _survey(shown: Weights, cells: Indices, steps: Steps, company: int, spacings: Floats) -> None:
    """Fill in each dot's spacing."""
    near = min(_NEAR, company)
    for cell in cells:
        row, column = divmod(cell, len(shown))
        spacing = _reach(shown, row, column, steps, near) * math.sqrt(company / near)
        spacing = spacing or _lattice_step(shown, row, column, steps)
        spacings[row, column] = max(spacing, _LEAST_SPACING)


@kernel
def _rate(
    weights: Weights, shown: Weights, cells: Indices, steps: Steps, company: int,
    spacings: Floats, close: float, out: Floats,
) -> None:  # fmt: skip
    """Fill two rows: each dot's gap in the spacings around it, and the way to its neighbour."""
    # Twice the company, so that most of them lie outside any clump that stands apart.
    dots = np.empty((2 * company + 2, 2), np.int16)
    for at in range(len(cells)):
        row, column = divmod(cells[at], len(weights))
        # No gap is wider than its dot's reach, so most dots need no closer look.
        reach = _reach(weights, row, column, steps, company)
        if reach <= close:
            continue
        out[1, at] = _reach(shown, row, column, steps, _NEAR)
        around = _spacing_of(dots[1 : _nearest(shown, row, column, steps, dots)], spacings)
        if reach > APART * around:
            gap, joined = _gap(weights, steps, dots, company)
            # The way may lead along a sparse shape, though a dense one is nearer.
            out[0, at] = gap / max(around, _RIM * _spacing_of(dots[1:joined], spacings))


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
    squeezed = np.sort(rows)[-_COMPANY:].sum() >= _SQUEEZED * n
    shown = weights if squeezed else (weights > 0).view(np.uint8)
    spacings, ratings = np.zeros(weights.shape), np.zeros((2, len(cells)))
    _survey(shown, cells, steps, company, spacings)
    every = spacings.flat[cells].repeat(shown.flat[cells])
    _rate(weights, shown, cells, steps, company, spacings, APART * every.min(), ratings)
    return Apartness(cells, ratings[0], ratings[1] / (_STREWN * np.median(every)))
