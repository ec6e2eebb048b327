"""Levels: a cover as rows of a small table, which gives its ink under many tones at once.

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
from percmetric.raster._equalise import KNOTS, ranks_of
from percmetric.raster._ink import Tone, ink_of

Levels = NDArray[np.uint16]
#: Ink by (level, tone).
InkTable = NDArray[np.float32]

_EXACT = 2048
_DROPPED_BITS = 13
_OFFSET = (int(np.float32(_EXACT).view(np.uint32)) >> _DROPPED_BITS) - _EXACT
#: Tables grow by this many levels, so that covers of like depth share one.
_TABLE_STEP = 2048


@kernel
def to_levels(cover: Cover) -> tuple[Levels, int]:
    """The level of each pixel, and the highest."""
    levels = np.empty(cover.shape, np.uint16)
    source, target = cover.ravel(), levels.ravel()
    deepest = np.uint16(0)
    for i in range(len(source)):
        k = source[i]
        coarse = (np.float32(k).view(np.uint32) >> np.uint32(_DROPPED_BITS)) - np.uint32(_OFFSET)
        target[i] = level = np.uint16(k) if k < _EXACT else np.uint16(coarse)
        deepest = max(deepest, level)
    return levels, int(deepest)


@kernel
def level_histogram(levels: Levels, size: int) -> NDArray[np.int64]:
    """Pixels by level, with the blank ones left out."""
    flat = levels.ravel()
    whole = len(flat) // 4 * 4
    # Neighbours are mostly equal; four tallies keep their increments from waiting on each other.
    tallies = np.zeros((size, 4), np.int32)
    fours = flat[:whole].view(np.uint64)
    for i in range(len(fours)):
        if fours[i]:
            for lane in range(4):
                tallies[flat[4 * i + lane], lane] += 1
    histogram = np.zeros(size, np.int64)
    for level in range(size):
        for lane in range(4):
            histogram[level] += tallies[level, lane]
    for i in range(whole, len(flat)):
        histogram[flat[i]] += 1
    histogram[0] = 0
    return histogram


def _covers(size: int) -> NDArray[np.float64]:
    """The cover that each of the first levels stands for."""
    level = np.arange(size, dtype=np.uint32)
    middle = ((level + _OFFSET) << _DROPPED_BITS) | (1 << _DROPPED_BITS - 1)
    return np.where(level < _EXACT, level, middle.view(np.float32) - 0.5)


@lru_cache(maxsize=8)
def _table(tones: tuple[Tone, ...], size: int) -> InkTable:
    """An equalised tone has the first marker's ink throughout, until a plot's ranks are added."""
    k = _covers(size)
    flat = np.minimum(k, 1)
    inks = [
        ink_of(flat, tone._replace(ramp="blend")) if tone.ramp == EQUALISED else ink_of(k, tone)
        for tone in tones
    ]
    return np.stack(inks, axis=1, dtype=np.float32)


def level_ranks(pixels: NDArray[np.int64]) -> NDArray[np.float32]:
    """The rank of each level, from a `level_histogram`."""
    k, used = _covers(len(pixels)).clip(1), np.flatnonzero(pixels)
    return np.interp(np.log(k), KNOTS, ranks_of(k[used], pixels[used])).astype(np.float32)


def ink_table(
    tones: tuple[Tone, ...],
    which: NDArray[np.intp],
    deepest: int,
    ranks: Callable[[], NDArray[np.float32]],
) -> InkTable:
    """The ink of the levels from 0 to `deepest` under some of the tones, and then a row of full
    ink. `ranks` gives the `level_ranks`, and is called only for an equalised tone."""
    table = _table(tones, ((deepest + 1) // _TABLE_STEP + 1) * _TABLE_STEP)[: deepest + 2]
    table = table.take(which, axis=1)
    if equalised := [at for at, i in enumerate(which.tolist()) if tones[i].ramp == EQUALISED]:
        table[:-1, equalised] += ranks()[: deepest + 1, None] * (1 - table[1, equalised])
    table[-1] = 1
    return table
