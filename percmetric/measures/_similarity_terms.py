"""The two similarity terms of Micallef et al.: does a group of points change the picture?

Structural similarity (SSIM) is as scikit-image defines it, with a 7 x 7 window and data range 1.
Two plots that differ by a group of points have an SSIM of 1 away from that group, so only the
tiles near it are computed, and what is summed is the shortfall from 1.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric._parallel import compiled, kernel
from percmetric.measures._design_batch import DesignBatch, Stage, Stamp, Term, Values
from percmetric.measures._ink_terms import inked_pixels
from percmetric.raster import MOST_LAYERS_KEPT, Levels, class_sizes, to_levels

WINDOW = 7
C1 = 0.01**2
C2 = 0.03**2
_REACH = WINDOW // 2
#: A tile with its surround is this many pixels a side, so that it stays in the fastest cache.
_SIDE = 32
_INNER = _SIDE - 2 * _REACH
_PIXELS = WINDOW**2
_MEAN = np.float32(1 / _PIXELS)
#: The constants, scaled so that they apply to sums over the window, with the sample variance.
_C1 = np.float32(C1 * _PIXELS**2)
_C2 = np.float32(C2 * (_PIXELS - 1))
_SUMMED = _INNER * _SIDE

Flat = NDArray[np.float32]


@kernel(first="height width", second="height width")
def changed_tiles(first: Levels, second: Levels) -> NDArray[np.int64]:
    """(top, left, inked pixels of `first`) of each tile where a window can see a difference."""
    height, width = first.shape
    tiles = np.empty(((height // _INNER + 1) * (width // _INNER + 1), 3), np.int64)
    differs, inked = np.empty(width, np.uint16), np.empty(width, np.uint16)
    count = 0
    for top in range(0, height, _INNER):
        differs[:], inked[:] = 0, 0
        for row in range(max(top - _REACH, 0), min(top + _INNER + _REACH, height)):
            a, b, inside = first[row], second[row], top <= row < top + _INNER
            for column in range(width):
                differs[column] |= a[column] ^ b[column]
                inked[column] += inside & (a[column] > 0)
        for left in range(0, width, _INNER):
            changed = pixels = 0
            for column in range(max(left - _REACH, 0), min(left + _INNER + _REACH, width)):
                changed |= differs[column]
                pixels += inked[column] if left <= column < left + _INNER else 0
            if changed and pixels:
                tiles[count, 0], tiles[count, 1], tiles[count, 2] = top, left, pixels
                count += 1
    return tiles[:count]


@compiled
def _mirrored(at: int, size: int) -> int:
    return max(0, -at - 1 if at < 0 else (2 * size - at - 1 if at >= size else at))


@compiled
def _box(values: Flat, scratch: Flat, sums: Flat) -> None:
    """Sums over the window whose top left corner is at each pixel of a tile."""
    for i in range(_SUMMED):
        near = (values[i] + values[i + _SIDE]) + (values[i + 2 * _SIDE] + values[i + 3 * _SIDE])
        far = (values[i + 4 * _SIDE] + values[i + 5 * _SIDE]) + values[i + 6 * _SIDE]
        scratch[i] = near + far
    for i in range(_SUMMED):
        near = (scratch[i] + scratch[i + 1]) + (scratch[i + 2] + scratch[i + 3])
        sums[i] = near + ((scratch[i + 4] + scratch[i + 5]) + scratch[i + 6])


@kernel(
    first="height width",
    second="height width",
    tiles="tiles 3",
    inks="tones levels",
    enough="shadings",
)
def shortfalls(
    first: Levels,
    second: Levels,
    tiles: NDArray[np.int64],
    inks: NDArray[np.float32],
    enough: NDArray[np.float64],
) -> NDArray[np.float64]:
    """The sum of ``1 - SSIM`` over `first`'s inked pixels, for each row of `inks` (shading, level).

    `second` is nowhere deeper than `first`. A shading's sum stops once it has reached `enough`.
    """
    height, width = first.shape
    totals = np.zeros(len(inks))
    size = _SIDE * _SIDE
    ours, theirs = np.empty(size, np.uint16), np.empty(size, np.uint16)
    counted, lost = np.empty(_SUMMED, np.float32), np.empty(_SUMMED, np.float32)
    plus, minus = np.empty(size, np.float32), np.empty(size, np.float32)
    plus2, minus2 = np.empty(size, np.float32), np.empty(size, np.float32)
    scratch, lanes = np.zeros(size, np.float32), np.empty(_SIDE, np.float32)
    for top, left, _ in tiles:
        least, most = np.uint16(65535), np.uint16(0)
        for row in range(_SIDE):
            source = _mirrored(top + row - _REACH, height)
            for column in range(_SIDE):
                at = _mirrored(left + column - _REACH, width)
                ours[row * _SIDE + column] = a = first[source, at]
                theirs[row * _SIDE + column] = b = second[source, at]
                least, most = min(least, b), max(most, a)
        counted[:] = 0
        for row in range(min(_INNER, height - top)):
            for column in range(min(_INNER, width - left)):
                counted[row * _SIDE + column] = ours[(row + _REACH) * _SIDE + column + _REACH] > 0
        for t in range(len(inks)):
            ink = inks[t]
            if totals[t] >= enough[t] or ink[least] == ink[most]:
                continue
            # In sums and differences of the two images, SSIM needs four window sums, not five.
            for i in range(size):
                plus[i], minus[i] = ink[ours[i]], ink[theirs[i]]
            for i in range(size):
                p, m = plus[i] + minus[i], plus[i] - minus[i]
                plus[i], minus[i], plus2[i], minus2[i] = p, m, p * p, m * m
            _box(plus, scratch, plus)
            _box(minus, scratch, minus)
            _box(plus2, scratch, plus2)
            _box(minus2, scratch, minus2)
            for i in range(_SUMMED):
                p, m = plus[i] * plus[i], minus[i] * minus[i]
                vp, vm = plus2[i] - p * _MEAN + (_C2 + _C2), minus2[i] - m * _MEAN
                p += _C1 + _C1
                lost[i] = counted[i] * (p * vm + m * vp) / ((p + m) * (vp + vm))
            lanes[:] = 0
            for row in range(_INNER):
                for column in range(_SIDE):
                    lanes[column] += lost[row * _SIDE + column]
            for column in range(_INNER):
                totals[t] += 2 * lanes[column]
    return totals


_OUTLIERS = -1
#: SSIM lies in [-1, 1].
_MOST_SHORTFALL = 2


class _Without(NamedTuple):
    """A plot without one group, and the tiles where that shows."""

    levels: Levels
    tiles: NDArray[np.int64]


def _without(stamp: Stamp, group: int) -> _Without:
    design = stamp.design
    if group == _OUTLIERS:
        cover = stamp.scene.binned_outliers(stamp.binned.grid).cover(design.size, design.shape)
    else:
        cover = stamp.class_cover(group)
    levels = to_levels(stamp.cover - cover)[0]
    if design.highlight and group != _OUTLIERS:
        levels[stamp.levels == stamp.highlight_level] = stamp.highlight_level
    return _Without(levels, changed_tiles(stamp.levels, levels))


def _shortfall(batch: DesignBatch, group: int, enough: Values | None = None) -> NDArray[np.float64]:
    stamp = batch.stamp
    keep = group == _OUTLIERS or len(stamp.scene.points.classes) <= MOST_LAYERS_KEPT
    levels, tiles = stamp.once(_without, group) if keep else _without(stamp, group)
    limit = np.full(len(batch), np.inf) if enough is None else enough.astype(np.float64)
    return shortfalls(batch.stamp.levels, levels, tiles, batch.table.T.copy(), limit)


def _smallest_first(stamp: Stamp) -> list[int]:
    if len(stamp.scene.points.classes) < 2:
        return []
    return np.argsort(stamp.binned.once(class_sizes), kind="stable").tolist()


def _class_similarity(batch: DesignBatch, classes: int | None = None) -> Values | float:
    """Find the worst class's SSIM. Using only the smallest `classes` gives a close lower bound."""
    least = None
    for label in _smallest_first(batch.stamp)[:classes]:
        # The worst class falls least short of 1, so the sum for any other can stop early.
        shortfall = _shortfall(batch, label, least)
        least = shortfall if least is None else np.minimum(least, shortfall)
    return 0.0 if least is None else 1 - least / inked_pixels(batch.stamp)


def _outlier_similarity(batch: DesignBatch) -> Values | float:
    scene = batch.stamp.scene
    if scene.omits_outliers or not scene.outliers.n:
        return float(scene.omits_outliers)
    return 1 - _shortfall(batch, _OUTLIERS) / inked_pixels(batch.stamp)


def _least_outlier_similarity(batch: DesignBatch) -> float:
    stamp = batch.stamp
    if not stamp.scene.outliers.n:
        return 0.0
    reached = stamp.once(_without, _OUTLIERS).tiles[:, 2].sum()
    return 1 - _MOST_SHORTFALL * reached / inked_pixels(stamp)


TERMS = (
    Term(
        "class_similarity",
        "SSIM of the plot with and without a class, for the class that shows least.",
        _class_similarity,
        stage=Stage.SIMILARITY,
        least=partial(_class_similarity, classes=1),
    ),
    Term(
        "outlier_similarity",
        "SSIM of the plot with and without its outliers.",
        _outlier_similarity,
        stage=Stage.SIMILARITY,
        least=_least_outlier_similarity,
        needs_outliers=True,
    ),
)
