"""Points that stand apart: their gap to any larger shape is wide compared with its spacing.

This judges the picture and not the rows. The points in one small cell are one dot, since a viewer
cannot tell how many there are, and a dot of many points is a stack. A dot's spacing is the typical
distance between dots around it. Lengths are in cells.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled, kernel
from percmetric.points.views import spiral

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
#: How many dots each cell counts as, on a flat grid with a blank border that no search can cross.
Weights = NDArray[np.uint8]
#: The spacing of each dot, on the same grid.
Spacings = NDArray[np.float32]

#: Cells along a side. One is about as wide as a marker.
APART_CELLS = 128
#: A dot stands apart if its gap is this many spacings. A normal cloud seldom has such a dot.
APART = 3.0
#: A clump of up to this many dots can stand apart together. More dots are a shape.
_MAX_CLUMP = 10
#: In a small table, the largest clump is one more than this share of the rows.
_MAX_CLUMP_SHARE = 0.05
#: A dot's spacing is the radius that would hold a full clump in an even cloud. It is estimated from
#: the distance to this neighbour, since the true radius would make a thin curve seem sparse.
_NEAR = 3
#: Spacings under 1.2% of the side all look alike, so no gap under `APART` times that counts.
_LEAST_SPACING = 0.012 * APART_CELLS
#: The spacing inside a shape is about this share of the spacing at its rim.
_RIM = 0.75
#: Scattered outliers are each other's neighbours. So a dot's own spacing is also compared with
#: this multiple of the whole plot's median spacing.
_SCATTERED = 9.0
#: A stack counts as one dot for each such share of the rows that it holds.
_STACK_SHARE = 1 / 2000
#: In a large table, it counts as one dot for each 100 rows.
_STACK_ROWS = 100
#: If `_MAX_CLUMP` dots hold this share of the rows, as when a typo squeezes a table into a corner,
#: the dots say nothing about its spacing. Only then do stacks count as several dots in a spacing.
_SQUEEZED = 0.9
#: With fewer points there is no shape to stand apart from.
_LEAST_POINTS = 8
#: The width of the blank border. It is the plot's diagonal, which is as far as any search goes.
_BORDER = math.ceil(math.sqrt(2) * APART_CELLS)
#: The length of one row of the flat grid, and of the whole grid.
_ROW = APART_CELLS + _BORDER
_GRID = (APART_CELLS + 2 * _BORDER + 2) * _ROW


@cache
def _flat_spiral() -> tuple[Indices, Floats]:
    """The steps to the cells around a cell, nearest first, and their lengths."""
    down, across = spiral(_BORDER).T.astype(np.intp)
    return down * _ROW + across, np.hypot(down, across)


@compiled
def _reach(weights: Weights, cell: int, steps: Indices, clump: int) -> int:
    """Find the step at which a dot has `clump` neighbours. Most of the time is spent here."""
    found = 0
    for at in range(len(steps)):
        found += weights[np.uint64(cell + steps[at])]  # unsigned, to spare a test for wrapping
        if found > clump:
            return at
    return len(steps) - 1


@compiled
def _nearest(weights: Weights, cell: int, steps: Indices, out: Indices) -> int:
    """Fill `out` with the cells of the nearest dots, from this one on; a stack fills several."""
    found = 0
    for at in range(len(steps)):
        weight = weights[np.uint64(cell + steps[at])]
        if weight:
            for _ in range(min(weight, len(out) - found)):
                out[found] = cell + steps[at]
                found += 1
            if found == len(out):
                break
    return found


@compiled
def _next_stack(weights: Weights, cell: int, steps: Indices) -> int:
    """Find the step to the next stack, as on a lattice; 0 if many smaller dots come first."""
    passed = 0
    for at in range(1, len(steps)):
        if weights[cell + steps[at]] > _MAX_CLUMP:
            return at
        passed += weights[cell + steps[at]] > 0
        if passed > _MAX_CLUMP:
            break
    return 0


@compiled
def _gap(weights: Weights, steps: Indices, dots: Indices, clump: int) -> tuple[int, int]:
    """Find the longest step needed to join ``dots[0]`` to more than a clump (Prim's algorithm).

    The joined dots are written into `dots`. Returns the step and the number of those dots.
    """
    longest, joined, found = 0, 1, int(weights[dots[0]])
    # For each joined dot, the step of the spiral up to which all dots are already joined.
    looked = np.ones(clump + 1, np.int64)
    while found <= clump:
        best = len(steps)
        for dot in range(joined - 1, -1, -1):
            while looked[dot] < best:
                cell = dots[dot] + steps[looked[dot]]
                if weights[cell] and cell not in dots[:joined]:
                    best, dots[joined] = looked[dot], cell
                else:
                    looked[dot] += 1
        if best == len(steps):
            break
        longest, found = max(longest, best), found + weights[dots[joined]]
        joined += 1
    return longest, joined


@compiled
def _spacing_of(dots: Indices, spacings: Spacings) -> float:
    """The median spacing of some dots; the lower of the middle two."""
    median = np.inf
    for dot in dots:
        no_wider = 0
        for other in dots:
            no_wider += spacings[other] <= spacings[dot]
        if 2 * no_wider >= len(dots):
            median = min(median, spacings[dot])
    return median


@kernel(shown=f"{_GRID}", cells="dots", steps="steps", out="dots")
def _find_neighbour_steps(
    shown: Weights, cells: Indices, steps: Indices, near: int, out: Indices
) -> None:
    """Fill in the step from each dot to its `near` neighbour."""
    for at in range(len(cells)):
        out[at] = _reach(shown, cells[at], steps, near) or _next_stack(shown, cells[at], steps)


@kernel(
    weights=f"{_GRID}",
    shown=f"{_GRID}",
    cells="dots",
    steps="steps",
    lengths="steps",
    spacings=f"{_GRID}",
    out="2 dots",
)
def _rate(
    weights: Weights, shown: Weights, cells: Indices, steps: Indices, lengths: Floats,
    clump: int, spacings: Spacings, close: float, out: Floats,
) -> None:  # fmt: skip
    """Rate the dots that have fewer than `clump` neighbours within the distance `close`.

    Row 0 of `out` gets a dot's gap over the spacing around it, and row 1 its own spacing.
    """
    # Twice a clump's size, so that most of these dots lie outside any clump that stands apart.
    dots = np.empty(2 * clump + 2, np.intp)
    for at in range(len(cells)):
        reach = lengths[_reach(weights, cells[at], steps, clump)]
        if reach <= close:
            continue
        out[1, at] = spacings[cells[at]]
        # No gap is wider than its dot's reach, so few dots need a closer look.
        found, finer = _nearest(shown, cells[at], steps, dots), 0
        for dot in dots[1:found]:
            finer += APART * spacings[dot] < reach
        if 2 * finer >= found - 1:
            around = _spacing_of(dots[1:found], spacings)
            gap, joined = _gap(weights, steps, dots, clump)
            # The joined dots may follow a sparse shape even though a dense one is nearer.
            out[0, at] = lengths[gap] / max(around, _RIM * _spacing_of(dots[1:joined], spacings))


class Apartness(NamedTuple):
    """How far each occupied cell stands apart. A rating under `APART` may be given as 0."""

    cells: NDArray[np.intp]
    #: Its gap, in spacings of the dots nearest to it.
    local: Floats
    #: Its own spacing, relative to the spacing of the whole plot.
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
    clump = min(_MAX_CLUMP, math.ceil(_MAX_CLUMP_SHARE * n) + 1)
    steps, lengths = _flat_spiral()
    places = (cells // APART_CELLS + _BORDER + 1) * _ROW + cells % APART_CELLS
    weights = np.zeros(_GRID, np.uint8)
    weights[places] = (rows / min(max(_STACK_SHARE * n, 1), _STACK_ROWS)).clip(1, 255)
    squeezed = np.sort(rows)[-_MAX_CLUMP:].sum() >= _SQUEEZED * n
    shown = weights if squeezed else (weights > 0).view(np.uint8)

    near, ways = min(_NEAR, clump), np.empty_like(places)
    _find_neighbour_steps(shown, places, steps, near, ways)
    own = np.maximum(lengths[ways] * math.sqrt(clump / near), _LEAST_SPACING)
    spacings, ratings = np.empty(len(weights), np.float32), np.zeros((2, len(cells)))
    spacings[places] = own
    _rate(weights, shown, places, steps, lengths, clump, spacings, APART * own.min(), ratings)
    every = np.sort(own.repeat(shown[places]))
    return Apartness(cells, ratings[0], ratings[1] / (_SCATTERED * every[len(every) // 2]))
