"""The cells around a cell, nearest first: a search for neighbours that no order of rows changes."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

#: Rows of (row, column).
Steps = NDArray[np.int16]


@cache
def spiral(radius: int) -> Steps:
    """The (row, column) steps to every cell within `radius` cells, nearest first, from (0, 0)."""
    steps = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1).T
    squares = (steps**2).sum(axis=1)
    order = np.argsort(squares, kind="stable")
    return np.ascontiguousarray(steps[order[squares[order] <= radius**2]], np.int16)
