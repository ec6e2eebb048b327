"""Samplers that treat each cell of a coarse grid as a stratum."""

import numpy as np

from percmetric._parallel import compiled
from percmetric.sampling._cloud import Cloud, Rows, grouped, progressive, ranks_within, shuffled

SIDE = 20
#: A frozen cell that has been visited this often thaws itself and its neighbours.
VISITS_TO_THAW = 4


def _strata(cloud: Cloud) -> tuple[Rows, Rows]:
    """The rows cell by cell, shuffled within each, and the cells' counts."""
    cells = cloud.cells(SIDE) @ np.array([1, SIDE])
    return grouped(shuffled(cloud), cells), np.bincount(cells, minlength=SIDE * SIDE)


@progressive
def non_uniform(cloud: Cloud) -> Rows:
    """Cells are ranked by count into equal groups, and those of group ``j`` keep ``j`` points.

    With ``L`` groups, the cell of rank ``r`` among ``c`` is in group ``ceil(L * r / c)``. So each
    point has a least ``L`` that keeps it, and raising ``L`` reaches any rate.
    """
    rows, counts = _strata(cloud)
    counts = counts[counts > 0]
    random = cloud.random("non-uniform")
    rank = 1 + np.argsort(np.lexsort((random.random(len(counts)), counts)))
    groups_needed = ranks_within(counts) * len(counts) // np.repeat(rank, counts)
    return rows[np.argsort(groups_needed + random.random(cloud.n))]


@compiled
def _visit(tours: Rows, rows: Rows, cursor: Rows, ends: Rows, state: Rows, out: Rows) -> int:
    """Visit the cells of `tours` in turn, and put the rows accepted in `out`.

    A cell's `state` is 0 while it is open, and else the visits left before it thaws.
    """
    taken = 0
    for cell in tours:
        if cursor[cell] == ends[cell]:
            continue
        if state[cell] > 1:
            state[cell] -= 1
            continue
        accepted = state[cell] == 0
        if accepted:
            out[taken] = rows[cursor[cell]]
            cursor[cell] += 1
            taken += 1
        row, column = cell // SIDE, cell % SIDE
        for r in range(max(row - 1, 0), min(row + 2, SIDE)):
            for c in range(max(column - 1, 0), min(column + 2, SIDE)):
                near = r * SIDE + c
                if not accepted:
                    state[near] = 0
                elif near != cell and state[near] == 0:
                    state[near] = VISITS_TO_THAW
    return taken


@progressive
def hashmap(cloud: Cloud) -> Rows:
    """Cells take turns in random order; one that gives a point freezes those around it."""
    rows, counts = _strata(cloud)
    ends = np.cumsum(counts)
    cursor, state, order = ends - counts, np.zeros_like(counts), np.empty_like(rows)
    random, taken = cloud.random("hashmap"), 0
    visits_a_batch = 1 << 15
    while taken < cloud.n:
        live = np.flatnonzero(cursor < ends)
        tours = random.permuted(np.tile(live, (visits_a_batch // len(live), 1)), axis=1)
        taken += _visit(tours.ravel(), rows, cursor, ends, state, order[taken:])
    return order
