"""Levels: a cover as rows of a small table, which gives its ink under many shadings at once.

A level is the cover itself below 2,048, and keeps its 11 leading bits above that. So the table
stays small for a billion points, and ink is off by at most 0.0002.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.raster._cover import Cover
from percmetric.raster._design import EQUALISED
from percmetric.raster._ink import Shading, between_knots, ink_of, pixel_shares, ranks_of

Levels = NDArray[np.uint16]
#: Ink by (level, shading).
InkTable = NDArray[np.float32]

_EXACT = 2048
_DROPPED_BITS = 13
_OFFSET = (int(np.float32(_EXACT).view(np.uint32)) >> _DROPPED_BITS) - _EXACT
#: Tables grow by this many levels, so that covers of like depth share one.
_TABLE_STEP = 2048


def to_levels(cover: Cover) -> tuple[Levels, int]:
    """The level of each pixel, and the highest."""
    if (deepest := int(cover.max(initial=0))) < _EXACT:
        return cover.astype(np.uint16), deepest
    bits = cover.astype(np.float32).view(np.uint32)
    bits >>= _DROPPED_BITS
    levels = bits.astype(np.uint16) - np.uint16(_OFFSET % 2**16)
    np.copyto(levels, cover, casting="unsafe", where=cover < _EXACT)
    return levels, int(levels.max())


@kernel(levels="quads 4", fours="quads", tallies="levels 4")
def _tally(levels: Levels, fours: NDArray[np.uint64], tallies: NDArray[np.int32]) -> None:
    for i in range(len(fours)):
        if fours[i]:
            for lane in range(4):
                tallies[levels[i, lane], lane] += 1


def level_histogram(levels: Levels, size: int) -> NDArray[np.int64]:
    """Pixels by level, with the blank ones left out."""
    flat, whole = levels.ravel(), levels.size // 4 * 4
    # Neighbours are mostly equal; four tallies keep their increments from waiting on each other.
    tallies = np.zeros((size, 4), np.int32)
    _tally(flat[:whole].reshape(-1, 4), flat[:whole].view(np.uint64), tallies)
    histogram = tallies.sum(axis=1, dtype=np.int64) + np.bincount(flat[whole:], minlength=size)
    histogram[0] = 0
    return histogram


def _covers(size: int) -> NDArray[np.float64]:
    """The cover that each of the first levels stands for."""
    level = np.arange(size, dtype=np.uint32)
    middle = ((level + _OFFSET) << _DROPPED_BITS) | (1 << _DROPPED_BITS - 1)
    return np.where(level < _EXACT, level, middle.view(np.float32) - 0.5)


@lru_cache(maxsize=8)
def _table(shadings: tuple[Shading, ...], size: int) -> InkTable:
    """An equalised shading has one marker's ink throughout, until a plot's ranks are added."""
    k = _covers(size)
    flat = np.minimum(k, 1)
    inks = [
        ink_of(flat, shading._replace(ramp="blend"))
        if shading.ramp == EQUALISED
        else ink_of(k, shading)
        for shading in shadings
    ]
    return np.stack(inks, axis=1, dtype=np.float32)


@kernel(table="rows tones", columns="n", ranks="knots n", below="levels", part="levels")
def _add_ranks(
    table: InkTable,
    columns: NDArray[np.intp],
    ranks: NDArray[np.float64],
    below: NDArray[np.intp],
    part: NDArray[np.float64],
) -> None:
    """Add the equalised ramp to the given columns of the table. `ranks` is (knot, column)."""
    for level in range(2, len(below)):
        for i in range(len(columns)):
            low, high = ranks[below[level], i], ranks[below[level] + 1, i]
            rank = low + part[level] * (high - low)
            table[level, columns[i]] += (1 - table[1, columns[i]]) * rank


def ink_table(
    shadings: tuple[Shading, ...],
    which: NDArray[np.intp],
    deepest: int,
    histogram: Callable[[], NDArray[np.int64]],
) -> InkTable:
    """The ink of the levels from 0 to `deepest` under some of the shadings, and then a row of full
    ink. `histogram` gives the `level_histogram`, and is called only for an equalised shading."""
    table = _table(shadings, ((deepest + 1) // _TABLE_STEP + 1) * _TABLE_STEP)[: deepest + 2]
    table = table.take(which, axis=1)
    if equalised := [at for at, i in enumerate(which.tolist()) if shadings[i].ramp == EQUALISED]:
        k, used = _covers(deepest + 1).clip(1), np.flatnonzero(pixels := histogram())
        shares = pixel_shares([shadings[i] for i in which[equalised]])
        ranks = ranks_of(k[used], pixels[used], shares).T.copy()
        _add_ranks(table, np.array(equalised), ranks, *between_knots(k))
    table[-1] = 1
    return table
