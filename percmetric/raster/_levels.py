"""Levels: a cover as rows of a small table, which gives its ink under many tones at once.

A level is the cover itself below 2,048, and keeps its 11 leading bits above that. So the table
stays small for a billion points, and ink is off by at most 0.0002.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import kernel
from percmetric.raster._cover import Cover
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


@lru_cache(maxsize=8)
def _table(tones: tuple[Tone, ...], size: int) -> InkTable:
    level = np.arange(size, dtype=np.uint32)
    middle = ((level + _OFFSET) << _DROPPED_BITS) | (1 << _DROPPED_BITS - 1)
    k = np.where(level < _EXACT, level, middle.view(np.float32) - 0.5)
    return np.stack([ink_of(k, tone) for tone in tones], axis=1, dtype=np.float32)


def ink_table(tones: tuple[Tone, ...], deepest: int) -> InkTable:
    """The ink of the levels from 0 to `deepest`."""
    return _table(tones, (deepest // _TABLE_STEP + 1) * _TABLE_STEP)[: deepest + 1]
