"""A task's preset: its weights and its design space."""

from collections.abc import Mapping
from typing import NamedTuple

from percmetric.measures import Task, task_shares, weights_of
from percmetric.points import Points
from percmetric.raster import PARAMETERS, DesignSpace
from percmetric.search._spaces import SpaceOf, space_of


class Preset(NamedTuple):
    weights: Mapping[str, float]
    space: SpaceOf


def preset_of(task: Task, preset: str = "default") -> Preset:
    """A task's preset. A mix has the mean of its tasks' weights, and all their spaces' values."""

    def space(points: Points, width: int) -> DesignSpace:
        spaces = [space_of(name, preset)(points, width) for name in task_shares(task)]
        union = {
            field: list(dict.fromkeys(value for each in spaces for value in getattr(each, field)))
            for field in PARAMETERS
        }
        return DesignSpace(**union)

    return Preset(weights_of(task, preset), space)
