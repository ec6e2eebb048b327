"""Carrying on a run that 0.1.0 stopped. It trained one network in grey, on one split.

Such a state keeps its fingerprint, one digest, until the run ends.
"""

import copy
import hashlib
import json
from pathlib import Path

import torch

from percmetric._errors import PercmetricError, warn
from percmetric.learning._feeding import whole_batch
from percmetric.learning._recipes import RECIPES
from percmetric.learning._training_job import TrainingJob, TrainingState
from percmetric.nn import SIGMA


def is_released_state(path: Path) -> bool:
    try:
        return isinstance(TrainingState.load(path).fingerprint, str)
    except PercmetricError:
        return False


def released_fingerprint(job: TrainingJob) -> str:
    usual = RECIPES[job.name]
    recipe = 0, job.recipe.patience, job.recipe.published, usual.rate, job.recipe.batch
    settings = job.network.architecture, recipe, job.warm, job.seed
    digest = hashlib.sha256(json.dumps(settings).encode())
    for tensor in (*job.training[0], *job.validation[0]):
        digest.update(tensor.numpy().tobytes())
    return digest.hexdigest()


def migrate(job: TrainingJob, state: TrainingState) -> None:
    """Add what version 1 lacks. Its best epoch's held-out scores stand for those of all epochs."""
    if state.gaps:
        return
    gaps = torch.zeros(0)
    if len(job.validation[0].first):
        from percmetric.learning._ranking_module import pair_scores  # loads Lightning

        network = copy.deepcopy(job.network).eval()
        network.load_state_dict(state.best)
        with torch.no_grad():
            first, second = pair_scores(network, whole_batch(job.inputs, job.validation[0]))
        gaps = SIGMA * (first - second)
        warn("This run began under 0.1.0, so its choice of epoch may flatter the accuracy.")
    state.gaps = {str(row["epoch"]): gaps for row in state.history}
    state.latest = {f"network.{name}": tensor for name, tensor in state.latest.items()}
    state.save(job.state)
