"""Shuffles that break every relation, and leave each column's values and gaps as they are."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from percmetric.points import Points, ViewedColumn


def _order(gaps: NDArray[np.bool_], rng: np.random.Generator) -> NDArray[np.intp]:
    order = np.arange(len(gaps))
    order[~gaps] = rng.permutation(order[~gaps])
    return order


def shuffled_column(column: ViewedColumn, rng: np.random.Generator) -> ViewedColumn:
    """The column in another order, under the same view."""
    return column.take(_order(np.isnan(column.plain), rng))


def shuffled_hue(hue: Points, rng: np.random.Generator) -> Points:
    return replace(hue.take(_order(hue.lacks_hue(), rng)), rows=hue.rows)
