"""What a caller's task, preset and weights ask for."""

import os
from collections.abc import Mapping
from dataclasses import replace

from percmetric._errors import PercmetricError
from percmetric._files import StrPath
from percmetric.measures import FIDELITY_WEIGHT, Task, task_shares
from percmetric.search._objective import Objective, load_weights
from percmetric.search._presets import Preset, preset_of
from percmetric.topology import check_counts

Weights = Mapping[str, float] | StrPath | None


def resolve_task(
    task: Task | None,
    preset: str,
    weights: Weights,
    has_hue: bool,
    clusters: object = None,
    model: StrPath | None = None,
) -> tuple[dict[str, float], Preset, Objective]:
    """The tasks' shares, their preset and the objective that the arguments ask for."""
    source = ""
    if isinstance(weights, str | os.PathLike):
        stored, source = load_weights(weights), f"{weights}: "
        weights, task = stored["weights"], stored.get("task") if task is None else task
    if task is None:
        task = "classes" if has_hue else "overview"
    shares, chosen = task_shares(task), preset_of(task, preset)
    if "classes" in shares and not has_hue:
        raise PercmetricError("The classes task needs hue, the column that names the classes.")
    counts = check_counts(clusters)
    try:
        objective = Objective(chosen.weights if weights is None else weights, counts, model)
    except PercmetricError as error:
        raise PercmetricError(f"{source}{error}") from None
    if model is not None and "fidelity" not in objective.weights:
        objective = replace(objective, weights={**objective.weights, "fidelity": FIDELITY_WEIGHT})
    return shares, chosen, objective
