"""What a caller's task, preset and weights ask for: an objective, and a space to search."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath
from percmetric.measures import FIDELITY_WEIGHT, Task, task_shares, weights_of
from percmetric.points import Points, advise, warn_of_codes
from percmetric.raster import DesignSpace, Scene
from percmetric.search._objective import Objective, load_weights
from percmetric.search._spaces import task_space
from percmetric.topology import check_counts

Weights = Mapping[str, float] | StrPath | None


class ResolvedTask(NamedTuple):
    """A task or a mix of them, with every default filled in."""

    #: Each task's share of the mix; they sum to 1.
    shares: dict[str, float]
    preset: str
    objective: Objective

    def space(self, points: Points, width: int, aspect: float | None = None) -> DesignSpace:
        """The designs to choose from, at the given aspect if there is one."""
        return task_space(self.shares, self.preset, points, width, aspect)

    def review(self, scene: Scene, advise_on_axes: bool = True) -> None:
        """Warn of what no design can mend."""
        if "outliers" not in self.shares:
            (advise if advise_on_axes else warn_of_codes)(scene.points)
        elif not scene.outliers.n:
            found = scene.points.outliers is None
            warn("No outlier was found." if found else "No row is flagged as an outlier.")


def resolve_task(
    task: Task | None = None,
    preset: str | None = None,
    weights: Weights = None,
    has_hue: bool = False,
    clusters: object = None,
    model: StrPath | None = None,
    has_scale: bool = False,
) -> ResolvedTask:
    """The task that the arguments ask for. A weights file names what the caller does not.

    `has_scale` says that the hue is numbers or dates on a colour scale."""
    source = ""
    if isinstance(weights, str | os.PathLike):
        stored, source = load_weights(weights), f"{weights}: "
        weights = stored["weights"]
        task = stored.get("task") if task is None else task
        preset = stored.get("preset") if preset is None else preset
    if task is None:
        task = "classes" if has_hue and not has_scale else "overview"
    preset = "default" if preset is None else preset
    shares, usual = task_shares(task), weights_of(task, preset, has_scale)
    if "classes" in shares and not has_hue:
        raise PercmetricError("The classes task needs hue, the column that names the classes.")
    counts = check_counts(clusters)
    try:
        objective = Objective(usual if weights is None else weights, counts, model)
    except PercmetricError as error:
        raise PercmetricError(f"{source}{error}") from None
    if model is not None and "fidelity" not in objective.weights:
        objective = replace(objective, weights={**objective.weights, "fidelity": FIDELITY_WEIGHT})
    return ResolvedTask(shares, preset, objective)
