"""The density model: a grid of brightness, its merge tree, and the threshold curve of that tree.

Components of the sublevel sets are 8-connected, and at a merge the younger one dies. The darkest
component never dies, so ``p`` persistences stand for ``p + 1`` clusters. The threshold curve gives
the number of clusters that persist beyond each threshold.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric._errors import PercmetricError, check_integer
from percmetric._parallel import compiled, kernel

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


class PersistencePairs(NamedTuple):
    """The components that die, most persistent first, as flat indices of cells."""

    birth: Indices
    death: Indices
    #: The birth cell of the component that each one merges into.
    elder: Indices


@compiled
def _sweep(values: Floats, order: Indices, columns: int) -> Indices:
    """Run union-find over the cells in `order`, giving (birth, death, elder) for each component."""
    rows = len(values) // columns
    # Cells are numbered by their step in the sweep, so the smaller of two roots is the elder.
    step_of = np.full(len(values), -1, np.int64)
    parent = np.empty(len(values), np.int64)
    pairs = np.empty((len(values), 3), np.int64)
    found = 0
    for step in range(len(order)):
        cell = order[step]
        row, column = cell // columns, cell % columns
        parent[step] = root = step
        for r in range(max(row - 1, 0), min(row + 2, rows)):
            for c in range(max(column - 1, 0), min(column + 2, columns)):
                other = step_of[r * columns + c]
                if other < 0:
                    continue
                while parent[other] != other:
                    parent[other] = parent[parent[other]]
                    other = parent[other]
                if other == root:
                    continue
                root, younger = min(root, other), max(root, other)
                parent[younger] = root
                if values[order[younger]] < values[cell]:
                    pairs[found, 0] = order[younger]
                    pairs[found, 1] = cell
                    pairs[found, 2] = order[root]
                    found += 1
        step_of[cell] = step
    return pairs[:found]


@kernel(values="cells", order="cells")
def _sweep_one(values: Floats, order: Indices, columns: int) -> Indices:
    return _sweep(values, order, columns)


def critical_cells(brightness: ArrayLike) -> PersistencePairs:
    """Where each component is born and dies: ``flat[death] - flat[birth]`` is its persistence."""
    grid = np.asarray(brightness, np.float64)
    values = grid.flatten()
    pairs = _sweep_one(values, np.argsort(values, kind="stable"), grid.shape[1])
    longest_first = np.argsort(values[pairs[:, 0]] - values[pairs[:, 1]], kind="stable")
    return PersistencePairs(*pairs[longest_first].T)


def persistence(brightness: ArrayLike) -> Floats:
    """The finite, positive persistences of a 2-D grid, largest first."""
    values = np.asarray(brightness, np.float64).ravel()
    pairs = critical_cells(brightness)
    return values[pairs.death] - values[pairs.birth]


@kernel(stack="grids cells", orders="grids cells", out="grids most_pairs")
def _sweep_each(stack: Floats, orders: Indices, columns: int, out: Floats) -> None:
    for i in range(len(stack)):
        values = stack[i]
        pairs = _sweep(values, orders[i], columns)
        if len(pairs) > out.shape[1]:
            raise IndexError("_sweep_each: out has too few columns.")
        for j in range(len(pairs)):
            out[i, j] = values[pairs[j, 1]] - values[pairs[j, 0]]


def persistence_rows(grids: ArrayLike) -> Floats:
    """The `persistence` of each grid of a stack, as rows that end in at least one zero."""
    stack = np.array(grids, np.float64, order="C")
    _, rows, columns = stack.shape
    flat = stack.reshape(-1, rows * columns)
    # At most one persistent component is born in each 2 x 2 block, and one of them never dies.
    out = np.zeros((len(flat), ((rows + 1) // 2) * ((columns + 1) // 2)))
    # The order of tied cells changes no persistence, so the fastest sort will do.
    _sweep_each(flat, np.argsort(flat), columns, out)
    return np.sort(out)[:, ::-1]


#: Cells along each side, as in the program of Quadri et al. 2022.
CELLS = 20


def cell_edges(pixels: int, cells: int = CELLS, cell_size: int | None = None) -> Indices:
    """The edges of the cells along one side of an image, from 0 to `pixels`.

    Cell ``i`` holds pixels ``edges[i]:edges[i + 1]`` and is never empty. A `cell_size` in pixels
    stands in for `cells`; it is stretched a little so that no cell is a sliver.
    """
    if cell_size is not None:
        cells = max(1, round(pixels / cell_size))
    cells = min(cells, pixels)
    return np.arange(cells + 1, dtype=np.int64) * pixels // cells


def cell_brightness(ink: Floats, cells: int = CELLS, cell_size: int | None = None) -> Floats:
    """The mean of ``1 - ink`` in each cell."""
    rows, columns = (cell_edges(side, cells, cell_size) for side in ink.shape)
    sums = np.add.reduceat(np.add.reduceat(ink, columns[:-1], axis=1), rows[:-1], axis=0)
    return 1 - sums / np.outer(np.diff(rows), np.diff(columns))


@dataclass(frozen=True, eq=False)
class MergeTree:
    """One branch for each component, most persistent first. Branch 0 never dies."""

    births: Floats
    deaths: Floats
    #: The branch that each one merges into, always an earlier one; -1 for branch 0.
    elders: Indices

    @classmethod
    def of(cls, births: Floats, deaths: Floats, elders: Indices) -> "MergeTree":
        """Sort the branches. Among equally persistent ones, an elder must be given first."""
        order = np.argsort(births - deaths, kind="stable")
        order = order[deaths[order] > births[order]]
        place = np.full(len(births) + 1, -1)  # the last entry keeps the elder -1 as it is
        place[order] = np.arange(len(order))
        return cls(births[order], deaths[order], place[elders[order]])

    @property
    def persistence(self) -> Floats:
        """The finite persistences, largest first."""
        return (self.deaths - self.births)[1:]


def density_tree(brightness: Floats) -> MergeTree:
    """The merge tree of a grid of brightness."""
    values, pairs = brightness.ravel(), critical_cells(brightness)
    # Elders are born earlier in the sweep, which goes by value and then by position.
    by_age = np.lexsort((pairs.birth, values[pairs.birth]))
    cells = np.append(values.argmin(), pairs.birth[by_age])
    deaths = np.append(np.inf, values[pairs.death[by_age]])
    branch_of = np.zeros(len(values), np.int64)
    branch_of[cells] = np.arange(len(cells))
    return MergeTree.of(values[cells], deaths, np.append(-1, branch_of[pairs.elder[by_age]]))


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
    """Count the clusters that persist beyond `threshold`."""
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


def saliencies(grids: ArrayLike, counts: CountRange = None) -> Floats:
    """The saliency of each grid of brightness in a stack (designs, rows, columns)."""
    falling = persistence_rows(grids)
    steps = falling[:, :-1] - falling[:, 1:]
    if counts:
        steps = steps[:, max(counts[0] - 2, 0) : counts[1] - 1]
    return steps.max(axis=1, initial=0.0)
