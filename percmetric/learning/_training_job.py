"""A training job and its saved state. Both are safetensors files, so no pickle is ever loaded."""

import json
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from percmetric._errors import PercmetricError
from percmetric.learning._feeding import Judged
from percmetric.learning._recipes import Recipe
from percmetric.nn import (
    Branch,
    Inputs,
    load_checkpoint,
    read_tensors,
    save_checkpoint,
    write_tensors,
)

_JOB, _STATE = "percmetric-training-job", "percmetric-training-state"
#: The columns of the metrics log.
METRICS = ("epoch", "loss", "accuracy", "validation_loss", "validation_accuracy", "seconds")

Weights = dict[str, Tensor]


@dataclass
class TrainingJob:
    """Copies of one network, each with pairs of its own. The first copy is the one to keep."""

    network: Branch
    inputs: Inputs
    training: list[Judged]
    validation: list[Judged]
    #: The recipe's name, and the recipe as the options have changed it.
    name: str
    recipe: Recipe
    #: Whether the network starts trained, so that its batch statistics are kept.
    warm: bool
    seed: int
    precision: str
    #: A digest of each thing that must be the same for a run to carry on another.
    fingerprint: dict[str, str]
    state: Path

    def save(self, folder: Path) -> None:
        save_checkpoint(folder / "network", self.network, {})
        settings = [self.name, self.recipe, self.warm, self.seed, self.precision, self.fingerprint]
        parts = [*chain(*self.training, *self.validation), *self.inputs]
        tensors = {str(index): tensor.clone() for index, tensor in enumerate(parts)}
        about = json.dumps([len(self.training), str(self.state), *settings])
        write_tensors(folder / "job", _JOB, tensors, {"settings": about})

    @classmethod
    def load(cls, folder: Path) -> "TrainingJob":
        stored, metadata = read_tensors(folder / "job", _JOB, any_size=True)
        parts = (stored[str(index)] for index in range(len(stored)))
        copies, state, name, recipe, warm, seed, precision, marks = json.loads(metadata["settings"])
        training, validation = (
            [Judged(*islice(parts, len(Judged._fields))) for _ in range(copies)] for _ in range(2)
        )
        return cls(
            load_checkpoint(folder / "network").network, tuple(parts), training, validation, name,
            Recipe(*recipe), warm, seed, precision, marks, Path(state),
        )  # fmt: skip


@dataclass
class TrainingState:
    """Where a run stands after an epoch."""

    #: The job's; or one digest, if 0.1.0 began the run.
    fingerprint: dict[str, str] | str
    #: A row of `METRICS` for each epoch.
    history: list[dict[str, float]] = field(default_factory=list)
    best_epoch: int = 0
    best: Weights = field(default_factory=dict)
    latest: Weights = field(default_factory=dict)
    optimizer: Weights = field(default_factory=dict)
    #: For each epoch, by its number: the log odds that each held-out pair's first plot wins.
    gaps: Weights = field(default_factory=dict)

    def _parts(self) -> dict[str, Weights]:
        return {name: getattr(self, name) for name in ("best", "latest", "optimizer", "gaps")}

    def finished(self, recipe: Recipe) -> bool:
        done = len(self.history)
        return done >= recipe.epochs or done - self.best_epoch >= (recipe.patience or recipe.epochs)

    def save(self, path: Path) -> None:
        tensors = {
            f"{part}/{name}": tensor.clone()
            for part, weights in self._parts().items()
            for name, tensor in weights.items()
        }
        progress = json.dumps([self.fingerprint, self.history, self.best_epoch])
        write_tensors(path, _STATE, tensors, {"progress": progress}, version=2)

    @classmethod
    def load(cls, path: Path) -> "TrainingState":
        tensors, metadata = read_tensors(path, _STATE, any_size=True)
        try:
            state = cls(*json.loads(metadata["progress"]))
            for key, tensor in tensors.items():
                part, name = key.split("/")
                state._parts()[part][name] = tensor
        except (KeyError, TypeError, ValueError) as error:
            raise PercmetricError(f"{path}: the saved state is damaged ({error}).") from error
        return state

    def keep_optimizer(self, optimizer: torch.optim.Optimizer) -> None:
        slots = optimizer.state_dict()["state"]
        self.optimizer = {
            f"{index}.{name}": value for index in slots for name, value in slots[index].items()
        }

    def restore_optimizer(self, optimizer: torch.optim.Optimizer) -> None:
        slots: dict[int, Any] = {}
        for key, value in self.optimizer.items():
            index, name = key.split(".")
            slots.setdefault(int(index), {})[name] = value
        optimizer.load_state_dict({**optimizer.state_dict(), "state": slots})
