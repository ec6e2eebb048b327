"""The density model: the merge tree of a grid of brightness, and its persistences.

Components of the sublevel sets are 8-connected, and at a merge the younger one dies. The
darkest component never dies, so ``p`` persistences stand for ``p + 1`` clusters.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric._parallel import compiled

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
    """Union-find over the cells in `order`: (birth, death, elder) of each lasting component."""
    rows = len(values) // columns
    # Cells go by their step in the sweep, so that the smaller of two roots is the elder.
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


def critical_cells(brightness: ArrayLike) -> PersistencePairs:
    """Where each component is born and dies: ``flat[death] - flat[birth]`` is its persistence."""
    grid = np.asarray(brightness, np.float64)
    values = grid.flatten()
    pairs = _sweep(values, np.argsort(values, kind="stable"), grid.shape[1])
    longest_first = np.argsort(values[pairs[:, 0]] - values[pairs[:, 1]], kind="stable")
    return PersistencePairs(*pairs[longest_first].T)


def persistence(brightness: ArrayLike) -> Floats:
    """The finite, positive persistences of a 2-D grid, largest first."""
    values = np.asarray(brightness, np.float64).ravel()
    pairs = critical_cells(brightness)
    return values[pairs.death] - values[pairs.birth]


@compiled
def _sweep_each(stack: Floats, orders: Indices, columns: int, out: Floats) -> None:
    for i in range(len(stack)):
        values = stack[i]
        pairs = _sweep(values, orders[i], columns)
        for j in range(len(pairs)):
            out[i, j] = values[pairs[j, 1]] - values[pairs[j, 0]]


def persistence_rows(grids: ArrayLike) -> Floats:
    """The `persistence` of each grid of a stack, as rows that end in at least one zero."""
    stack = np.array(grids, np.float64, order="C")
    _, rows, columns = stack.shape
    flat = stack.reshape(-1, rows * columns)
    # No two components that last are born in the same 2 x 2 block, and one of them never dies.
    out = np.zeros((len(flat), ((rows + 1) // 2) * ((columns + 1) // 2)))
    # The order of tied cells changes no persistence, so the fastest sort will do.
    _sweep_each(flat, np.argsort(flat), columns, out)
    return np.sort(out)[:, ::-1]
