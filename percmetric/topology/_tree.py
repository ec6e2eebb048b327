"""A merge tree as branches, which the density model and the distance model share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from percmetric.topology._persistence import Floats, Indices, critical_cells


@dataclass(frozen=True, eq=False)
class MergeTree:
    """One branch for each component, most persistent first. Branch 0 never dies."""

    births: Floats
    deaths: Floats
    #: The branch that each one merges into, always an earlier one; -1 for branch 0.
    elders: Indices

    @classmethod
    def of(cls, births: Floats, deaths: Floats, elders: Indices) -> MergeTree:
        """From branches in any order where, among equals, an elder comes first."""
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
