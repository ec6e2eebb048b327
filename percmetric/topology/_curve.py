"""The threshold curve of some persistences: its counts, its steps and the longest of them."""

import numpy as np
from numpy.typing import ArrayLike

from percmetric._errors import PercmetricError, check_integer
from percmetric.topology._persistence import Floats, persistence_rows

#: The fewest and the most clusters of interest, both included; None for any number.
CountRange = tuple[int, int] | None


def check_counts(counts: object) -> CountRange:
    """A user's range of cluster counts."""
    if counts is None:
        return None
    if not isinstance(counts, tuple | list | np.ndarray) or len(counts) != 2:
        raise PercmetricError(f"clusters must be (fewest, most), such as (3, 8), not {counts!r}.")
    low = check_integer("The fewest clusters", counts[0], 1)
    # The one-cluster step is infinite, so a range must reach 2 to hold any step.
    return low, check_integer("The most clusters", counts[1], max(low, 2))


def count_at(persistences: Floats, threshold: float) -> int:
    """The number of clusters that outlast `threshold`."""
    return 1 + int(np.count_nonzero(persistences > threshold))


def longest_step(persistences: ArrayLike, counts: CountRange = None) -> tuple[int, float]:
    """The count that holds over the widest range of thresholds, and that width.

    Where no count of 2 or more, within `counts`, ever holds, it is ``(1, 0.0)``.
    """
    falling = np.sort(np.asarray(persistences, np.float64))[::-1]
    steps = falling.copy()  # steps[i] is the width at which i + 2 clusters show
    steps[:-1] -= falling[1:]
    low, high = counts or (2, len(steps) + 1)
    low = max(low, 2)
    steps = steps[low - 2 : max(high - 1, 0)]
    if not steps.any():
        return 1, 0.0
    best = int(steps.argmax())
    return low + best, float(steps[best])


def saliency(persistences: ArrayLike, counts: CountRange = None) -> float:
    """The longest step of the threshold curve, among counts of 2 and more, or within `counts`."""
    return longest_step(persistences, counts)[1]


def saliencies(grids: ArrayLike, counts: CountRange = None) -> Floats:
    """The saliency of each grid of brightness in a stack (designs, rows, columns)."""
    falling = persistence_rows(grids)
    steps = falling[:, :-1] - falling[:, 1:]
    if counts:
        steps = steps[:, max(counts[0] - 2, 0) : counts[1] - 1]
    return steps.max(axis=1, initial=0.0)
