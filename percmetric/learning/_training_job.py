"""A training job and its saved state. Both are safetensors files, so no pickle is ever loaded."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import torch
from torch import Tensor

from percmetric._errors import PercmetricError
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


class Judged(NamedTuple):
    """Pairs of plots, the probability that the first wins, and each pair's weight."""

    first: Tensor
    second: Tensor
    label: Tensor
    weight: Tensor


@dataclass
class TrainingJob:
    network: Branch
    inputs: Inputs
    training: Judged
    validation: Judged
    recipe: Recipe
    #: Whether the network starts trained, so that its batch statistics are kept.
    warm: bool
    seed: int
    state: Path

    def _tensors(self) -> list[Tensor]:
        return [*self.training, *self.validation, *self.inputs]

    def fingerprint(self) -> str:
        """What must be the same for a run to carry on another; the number of epochs may differ."""
        settings = self.network.architecture, self.recipe._replace(epochs=0), self.warm, self.seed
        digest = hashlib.sha256(json.dumps(settings).encode())
        for tensor in (*self.training, *self.validation):
            digest.update(tensor.numpy().tobytes())
        return digest.hexdigest()

    def save(self, folder: Path) -> None:
        save_checkpoint(folder / "network", self.network, {})
        settings = json.dumps([self.recipe, self.warm, self.seed, str(self.state)])
        tensors = {str(index): tensor.clone() for index, tensor in enumerate(self._tensors())}
        write_tensors(folder / "job", _JOB, tensors, {"settings": settings})

    @classmethod
    def load(cls, folder: Path) -> "TrainingJob":
        stored, metadata = read_tensors(folder / "job", _JOB, any_size=True)
        parts = [stored[str(index)] for index in range(len(stored))]
        recipe, warm, seed, state = json.loads(metadata["settings"])
        network, pairs = load_checkpoint(folder / "network").network, len(Judged._fields)
        judged = Judged(*parts[:pairs]), Judged(*parts[pairs : 2 * pairs])
        return cls(
            network, tuple(parts[2 * pairs :]), *judged, Recipe(*recipe), warm, seed, Path(state)
        )


@dataclass
class TrainingState:
    """Where a run stands after an epoch."""

    fingerprint: str
    #: A row of `METRICS` for each epoch.
    history: list[dict[str, float]] = field(default_factory=list)
    best_epoch: int = 0
    best: Weights = field(default_factory=dict)
    latest: Weights = field(default_factory=dict)
    optimizer: Weights = field(default_factory=dict)

    def finished(self, recipe: Recipe) -> bool:
        done = len(self.history)
        return done >= recipe.epochs or done - self.best_epoch >= (recipe.patience or recipe.epochs)

    def save(self, path: Path) -> None:
        parts = {"best": self.best, "latest": self.latest, "optimizer": self.optimizer}
        tensors = {
            f"{part}/{name}": tensor.clone()
            for part, weights in parts.items()
            for name, tensor in weights.items()
        }
        progress = json.dumps([self.fingerprint, self.history, self.best_epoch])
        write_tensors(path, _STATE, tensors, {"progress": progress})

    @classmethod
    def load(cls, path: Path) -> "TrainingState":
        tensors, metadata = read_tensors(path, _STATE)
        try:
            state = cls(*json.loads(metadata["progress"]))
            for key, tensor in tensors.items():
                part, name = key.split("/")
                {"best": state.best, "latest": state.latest, "optimizer": state.optimizer}[part][
                    name
                ] = tensor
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
