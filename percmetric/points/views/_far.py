"""Values that stand far from the rest of their column: typos, and codes for "missing".

One of them shrinks everything else on its axis to a speck, so a score of the relation leaves them
out. Nothing here removes a row from a figure.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percmetric.points.views._codes import codes_among

Floats = NDArray[np.float64]

#: Far values lie beyond an empty stretch of this share of the other values' range.
_GAP = 0.5
#: Among fewer values such a gap is common by chance.
_LEAST_VALUES = 15
#: At each end at most this share of the rows is far, or the larger one where all are one value.
#: More are a group, and part of the relation.
_MOST_FAR, _MOST_CODED = 0.05, 0.25
#: Beyond the usual step of a scale, so that its last level is not far.
_STEPS = 2.5


def _ends(counts: NDArray[np.intp], rows: int) -> int:
    """How many of the first levels are few enough to be far, out of `rows`."""
    most, through = max(2, _MOST_FAR * rows), counts[: rows // 4 + 2].cumsum()
    few = int(np.searchsorted(through, most, "right"))
    # The next level may be a code, if it is a spike.
    coded = few < len(through) and through[few] <= _MOST_CODED * rows
    return few + int(coded and (few == 0 or counts[few] > most / 2))


def _body(levels: Floats, counts: NDArray[np.intp]) -> tuple[int, int]:
    """The first and last level left when each end is cut at its innermost wide gap."""
    # Most rows of a mostly-zero column say nothing of how far its other values reach.
    rows = int(counts.sum() - counts.max() * (2 * counts.max() > counts.sum()))
    first, last = _ends(counts, rows), len(levels) - 1 - _ends(counts[::-1], rows)
    gaps = np.diff(levels)
    if first >= last:
        # Two levels stay, or nothing would vary: the commonest, and the nearest to it.
        mode = int(counts.argmax())
        first = max(mode - 1, 0) + int(gaps[max(mode - 1, 0) : mode + 1].argmin())
        last = first + 1
    least = _STEPS * np.median(gaps[first:last][:: 1 + len(gaps) // 64])
    low, high = first, last
    # Each end is first held against the core, so that the other end's far values hide nothing.
    for _ in range(2):
        above = gaps[last:] > np.maximum(_GAP * (levels[last:-1] - levels[low]), least)
        below = gaps[:first] > np.maximum(_GAP * (levels[high] - levels[1 : first + 1]), least)
        high = last + int(above.argmax()) if above.any() else len(levels) - 1
        low = first - int(below[::-1].argmax()) if below.any() else 0
    return low, high


class FarValues(NamedTuple):
    """Values below `low` or above `high`, and the `codes`. It is false if there are none."""

    low: float = -math.inf
    high: float = math.inf
    codes: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return self != FarValues()

    def among(self, values: Floats) -> NDArray[np.bool_]:
        far = (values < self.low) | (values > self.high)
        for code in self.codes:
            far |= values == code
        return far

    def removed(self, values: Floats) -> Floats:
        return np.where(self.among(values), np.nan, values) if self else values


def far_values(ordered: Floats) -> FarValues:
    """The far ones among finite, rising values."""
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    if len(starts) < 3 or len(ordered) < _LEAST_VALUES:
        return FarValues()
    levels, counts = ordered[starts], np.diff(starts, append=len(ordered))
    if codes := codes_among(levels, counts):
        kept = ~np.isin(levels, codes)
        levels, counts = levels[kept], counts[kept]
    if len(levels) < 3:
        return FarValues(codes=codes) if len(levels) == 2 else FarValues()
    overflows = math.isinf(float(levels[-1]) - float(levels[0]))
    low, high = _body(levels / 8 if overflows else levels, counts)
    # Halfway across the gap, so that no rounding puts the last value beyond it.
    return FarValues(
        levels[low - 1] / 2 + levels[low] / 2 if low else -math.inf,
        levels[high + 1] / 2 + levels[high] / 2 if high < len(levels) - 1 else math.inf,
        codes,
    )
