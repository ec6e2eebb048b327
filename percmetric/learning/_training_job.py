"""A training job, its saved state, and resuming it.

Both are stored as safetensors files, so no pickle is ever loaded.
"""

import copy
import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from percmetric._errors import PercmetricError, warn
from percmetric.learning._annotations import Annotations
from percmetric.learning._batches import PairTensors, whole_batch
from percmetric.learning._recipes import RECIPES, Recipe
from percmetric.nn import (
    SIGMA,
    Branch,
    Inputs,
    load_checkpoint,
    read_tensors,
    save_checkpoint,
    write_tensors,
)

_JOB = "percmetric-training-job"
_STATE = "percmetric-training-state"
#: The columns of the metrics log.
METRICS = ("epoch", "loss", "accuracy", "validation_loss", "validation_accuracy", "seconds")

Weights = dict[str, Tensor]

#: The length of a plot's digest in hexadecimal digits, enough to tell millions of plots apart.
_DIGEST_LENGTH = 12


@dataclass
class TrainingJob:
    """Copies of one network to train, each on its own pairs. The first copy is kept."""

    network: Branch
    inputs: Inputs
    training: list[PairTensors]
    validation: list[PairTensors]
    #: The recipe's name, and the recipe with the user's overrides.
    name: str
    recipe: Recipe
    #: Whether the network starts trained, so that its batch statistics are kept.
    warm: bool
    seed: int
    precision: str
    #: A digest of each thing that must not change when the run is resumed.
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
            [PairTensors(*islice(parts, len(PairTensors._fields))) for _ in range(copies)]
            for _ in range(2)
        )
        return cls(
            load_checkpoint(folder / "network").network, tuple(parts), training, validation, name,
            Recipe(*recipe), warm, seed, precision, marks, Path(state),
        )  # fmt: skip


@dataclass
class TrainingState:
    """The progress of a run after an epoch, from which it can be resumed."""

    #: The job's fingerprint, or a single digest if release 0.1.0 began the run.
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


def is_legacy_state(path: Path) -> bool:
    """Return whether release 0.1.0 saved the state at `path`.

    That release trained one greyscale network on one split. Its fingerprint is a single digest,
    which the state keeps until the run ends.
    """
    try:
        return isinstance(TrainingState.load(path).fingerprint, str)
    except PercmetricError:
        return False


def _legacy_fingerprint(job: TrainingJob) -> str:
    """Compute the fingerprint that release 0.1.0 would have given this job."""
    usual = RECIPES[job.name]
    recipe = 0, job.recipe.patience, job.recipe.published, usual.rate, job.recipe.batch
    settings = job.network.architecture, recipe, job.warm, job.seed
    digest = hashlib.sha256(json.dumps(settings).encode())
    for tensor in (*job.training[0], *job.validation[0]):
        digest.update(tensor.numpy().tobytes())
    return digest.hexdigest()


def _migrate(job: TrainingJob, state: TrainingState) -> None:
    """Upgrade a version 1 state. Its best epoch's held-out scores are used for every epoch."""
    if state.gaps:
        return
    gaps = torch.zeros(0)
    if len(job.validation[0].first):
        from percmetric.learning._modules import pair_scores  # loads Lightning

        network = copy.deepcopy(job.network).eval()
        network.load_state_dict(state.best)
        with torch.no_grad():
            first, second = pair_scores(network, whole_batch(job.inputs, job.validation[0]))
        gaps = SIGMA * (first - second)
        warn("This run began under 0.1.0, so its choice of epoch may flatter the accuracy.")
    state.gaps = {str(row["epoch"]): gaps for row in state.history}
    state.latest = {f"network.{name}": tensor for name, tensor in state.latest.items()}
    state.save(job.state)


def _digest(parts: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else np.asarray(part).tobytes())
    return digest.hexdigest()


def plot_digests(annotations: Annotations) -> list[str]:
    """Return a short digest of each plot's content."""
    contents = (
        [plot.path.read_bytes()]
        if (points := plot.points) is None
        else [points.x, points.y, () if points.labels is None else points.labels]
        for plot in annotations.plots
    )
    return [_digest(content)[:_DIGEST_LENGTH] for content in contents]


def fingerprint(annotations: Annotations, init: Branch | None, settings: Any) -> dict[str, str]:
    """Digest what must not change when a run is resumed. Each key describes one such change."""
    weights = [] if init is None else [each.numpy() for each in init.state_dict().values()]
    return {
        "other judgments": _digest(annotations.pairs),
        "other plots": _digest(each.encode() for each in plot_digests(annotations)),
        "another init": _digest(weights),
        "other settings": _digest([json.dumps(settings).encode()]),
    }


def saved_states(path: Path) -> list[Path]:
    """List the saved state at `path`, and the numbered backups of earlier states."""
    aside = (p for p in path.parent.iterdir() if p.stem == path.name and p.suffix[1:].isdigit())
    return [each for each in (path, *sorted(aside)) if each.is_file()]


def _set_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))


def _resumed(job: TrainingJob, files: list[Path]) -> TrainingState:
    """Load this job's most advanced state from `files`, and move it to the job's own path."""
    states, problems = {}, []
    for file in files:
        try:
            state = TrainingState.load(file)
        except PercmetricError as error:
            problems.append(str(error))
            continue
        if state.fingerprint in (job.fingerprint, _legacy_fingerprint(job)):
            states[file] = state
        elif isinstance(state.fingerprint, str):
            problems.append(f"{file}: saved by a run with other judgments or settings.")
        else:
            changed = [k for k, v in job.fingerprint.items() if state.fingerprint.get(k) != v]
            problems.append(f"{file}: saved by a run with {' and '.join(changed)}.")
    if not states:
        raise PercmetricError(f"{problems[0]} Repeat that run as it was, or do not resume.")
    file = max(states, key=lambda each: len(states[each].history))
    if file != job.state:
        if job.state.exists():
            _set_aside(job.state)
        file.rename(job.state)
    _migrate(job, states[file])
    return states[file]


def starting_state(job: TrainingJob, resume: bool) -> TrainingState:
    """Return the state to resume from, or a new one. An earlier state is never overwritten."""
    try:
        if resume and (files := saved_states(job.state)):
            return _resumed(job, files)
        if job.state.exists():
            warn(
                f"{job.state} is from an unfinished run, and this one starts anew. It is kept as "
                f"{_set_aside(job.state).name}, and resuming with that run's options carries it on."
            )
    except OSError as error:
        raise PercmetricError(f"{job.state}: cannot move it: {error.strerror}.") from error
    if resume:
        warn(f"There is no {job.state} to resume from, so training starts at the beginning.")
    return TrainingState(job.fingerprint)
