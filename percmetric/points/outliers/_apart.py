"""Points that stand apart: parted from every shape by a gap that is wide for the shape's spacing.

It judges the picture, not the rows. The points in one small cell are one dot, since a viewer
cannot tell how many there are. Lengths are in cells.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled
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
#: Outliers that are strewn about are each other's neighbours. So a dot's own spacing is also held
#: against this many times the whole plot's.
_STREWN = 9.0
#: A stack is more than one dot's worth of company if it holds over this share of the rows, or
#: over this many.
_STACK_SHARE, _STACK_ROWS = 1 / 2000, 100
#: If `_COMPANY` dots hold this share of the rows, as when a typo squeezes a table into a corner,
#: the dots tell nothing of its spacing. Only then does a stack count as many dots there too.
_SQUEEZED = 0.9
#: Fewer points make no shape to stand apart from.
_LEAST_POINTS = 8
#: The plot's diagonal, which is as far as any search goes; and a row of cells with that border.
_BORDER = math.ceil(math.sqrt(2) * APART_CELLS)
_ROW = APART_CELLS + _BORDER


@cache
def _flat_spiral() -> tuple[Indices, Floats]:
    """The steps to the cells around a cell, nearest first, and their lengths."""
    down, across = spiral(_BORDER).T.astype(np.intp)
    return down * _ROW + across, np.hypot(down, across)


@compiled
def _reach(weights: Weights, cell: int, steps: Indices, company: int) -> int:
    """The step at which a dot has found `company` others. Most of the time goes here."""
    found = 0
    for at in range(len(steps)):
        found += weights[np.uint64(cell + steps[at])]  # unsigned, to spare a test for wrapping
        if found > company:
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
    """The step from a stack to the next, as on a lattice; 0 if many lesser dots come first."""
    passed = 0
    for at in range(1, len(steps)):
        if weights[cell + steps[at]] > _COMPANY:
            return at
        passed += weights[cell + steps[at]] > 0
        if passed > _COMPANY:
            break
    return 0


@compiled
def _gap(weights: Weights, steps: Indices, dots: Indices, company: int) -> tuple[int, int]:
    """The longest step on the easiest way from ``dots[0]`` to company (Prim's algorithm).

    The dots on that way are written after it, and the number of all comes second.
    """
    longest, joined, found = 0, 1, int(weights[dots[0]])
    # How far along the spiral each joined dot has no other dot left to join.
    looked = np.ones(company + 1, np.int64)
    while found <= company:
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


@compiled
def _survey(shown: Weights, cells: Indices, steps: Indices, near: int, out: Indices) -> None:
    """Fill in the step from each dot to its `near` neighbour."""
    for at in range(len(cells)):
        out[at] = _reach(shown, cells[at], steps, near) or _next_stack(shown, cells[at], steps)


@compiled
def _rate(
    weights: Weights, shown: Weights, cells: Indices, steps: Indices, lengths: Floats,
    company: int, spacings: Spacings, close: float, out: Floats,
) -> None:  # fmt: skip
    """Fill two rows for the dots with no company `close` by: each one's gap in the spacings around
    it, and its own spacing."""
    # Twice the company, so that most of them lie outside any clump that stands apart.
    dots = np.empty(2 * company + 2, np.intp)
    for at in range(len(cells)):
        reach = lengths[_reach(weights, cells[at], steps, company)]
        if reach <= close:
            continue
        out[1, at] = spacings[cells[at]]
        # No gap is wider than its dot's reach, so few dots need a closer look.
        found, finer = _nearest(shown, cells[at], steps, dots), 0
        for dot in dots[1:found]:
            finer += APART * spacings[dot] < reach
        if 2 * finer >= found - 1:
            around = _spacing_of(dots[1:found], spacings)
            gap, joined = _gap(weights, steps, dots, company)
            # The way may lead along a sparse shape, though a dense one is nearer.
            out[0, at] = lengths[gap] / max(around, _RIM * _spacing_of(dots[1:joined], spacings))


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
    steps, lengths = _flat_spiral()
    places = (cells // APART_CELLS + _BORDER + 1) * _ROW + cells % APART_CELLS
    weights = np.zeros((APART_CELLS + 2 * _BORDER + 2) * _ROW, np.uint8)
    weights[places] = (rows / min(max(_STACK_SHARE * n, 1), _STACK_ROWS)).clip(1, 255)
    squeezed = np.sort(rows)[-_COMPANY:].sum() >= _SQUEEZED * n
    shown = weights if squeezed else (weights > 0).view(np.uint8)

    near, ways = min(_NEAR, company), np.empty_like(places)
    _survey(shown, places, steps, near, ways)
    own = np.maximum(lengths[ways] * math.sqrt(company / near), _LEAST_SPACING)
    spacings, ratings = np.empty(len(weights), np.float32), np.zeros((2, len(cells)))
    spacings[places] = own
    _rate(weights, shown, places, steps, lengths, company, spacings, APART * own.min(), ratings)
    every = np.sort(own.repeat(shown[places]))
    return Apartness(cells, ratings[0], ratings[1] / (_STREWN * every[len(every) // 2]))
