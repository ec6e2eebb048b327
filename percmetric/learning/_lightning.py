"""The Lightning module, and one process's run of a job."""

import logging
import math
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import DDPStrategy
from torch import Tensor
from torch.utils.data import DataLoader

from percmetric._errors import PercmetricError
from percmetric.learning._batches import Batch, cover_pairs
from percmetric.learning._recipes import FINE_TUNING
from percmetric.learning._training_job import METRICS, Judged, TrainingJob, TrainingState
from percmetric.nn import ranknet_loss

#: An epoch passes over a small file several times, to take at least this many steps.
LEAST_STEPS = 12
_VALIDATION_BATCH = 8


def _tally(left: Tensor, right: Tensor, label: Tensor, weight: Tensor) -> Tensor:
    """The summed loss and weight of some pairs, and how many of those with a winner are right."""
    decided = label != 0.5
    credit = (1 + (left - right).sign() * (label - 0.5).sign())[decided] / 2
    loss = ranknet_loss(left, right, label, weight=weight) * weight.sum()
    return torch.stack([loss, weight.sum(), credit.sum(), decided.sum()]).detach()


def _loss_and_accuracy(tally: Tensor) -> list[float]:
    return (tally[::2] / tally[1::2]).tolist()


class RankingModule(pl.LightningModule):
    """Scores each plot of a batch once, and takes the RankNet loss over all pairs among them."""

    def __init__(
        self, job: TrainingJob, state: TrainingState, on_epoch: Callable[[TrainingState], None]
    ) -> None:
        super().__init__()
        self.job, self.state, self.on_epoch = job, state, on_epoch
        self.network = job.network.train().requires_grad_(True)
        if state.latest:
            self.network.load_state_dict(state.latest)
        for layer in self.network.modules():
            # Statistics from a few plots would undo those learned from many.
            if job.warm and isinstance(layer, torch.nn.BatchNorm1d | torch.nn.BatchNorm2d):
                layer.eval()
        self.done = len(state.history)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        optimizer = self.job.recipe.optimizer(self.network.parameters())
        self.state.restore_optimizer(optimizer)
        return optimizer

    def train_dataloader(self) -> DataLoader[Any]:
        """This process's batches, each with the epochs done before it."""
        rng = np.random.default_rng([self.job.seed, self.done])
        first, second = (ends.numpy() for ends in self.job.training[:2])
        batches: list[Batch] = []
        world = self.trainer.world_size
        while len(batches) < LEAST_STEPS * world:
            batches += cover_pairs(first, second, self.job.recipe.batch, rng)
        # Every process must take the same number of steps.
        own = (batches + batches[: -len(batches) % world])[self.global_rank :: world]
        steps: Any = [(self.done + step / len(own), batch) for step, batch in enumerate(own)]
        return DataLoader(steps, batch_size=None, generator=torch.Generator())

    def on_train_epoch_start(self) -> None:
        # Seeding each epoch makes a resumed run equal to an unbroken one.
        seeds = np.random.SeedSequence([self.job.seed, self.done, self.global_rank])
        torch.manual_seed(int(seeds.generate_state(1)[0]))
        self.tally, self.started = torch.zeros(4, device=self.device), time.monotonic()

    def _scores(self, plots: Tensor) -> Tensor:
        return self.network.logits(tuple(part[plots] for part in self.job.inputs)).sigmoid()

    def training_step(self, step: tuple[float, list[Tensor]]) -> Tensor:
        epoch, batch = step
        rate = self.job.recipe.rate_at(epoch) * (FINE_TUNING if self.job.warm else 1)
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = rate
        plots, pairs, first, second = (part.cpu() for part in batch)
        scores = self._scores(plots)
        label, weight = (part[pairs].to(self.device) for part in self.job.training[2:])
        self.tally += _tally(scores[first], scores[second], label, weight)
        return ranknet_loss(scores[first], scores[second], label, weight=weight)

    @torch.no_grad()
    def _validate(self, pairs: Judged) -> list[float]:
        if not len(pairs.first):
            return [math.nan, math.nan]
        plots, places = torch.stack(pairs[:2]).unique(return_inverse=True)
        modes = {layer: layer.training for layer in self.network.modules()}
        self.network.eval()
        scores = torch.cat([self._scores(part) for part in plots.split(_VALIDATION_BATCH)]).cpu()
        for layer, mode in modes.items():
            layer.training = mode
        return _loss_and_accuracy(_tally(scores[places[0]], scores[places[1]], *pairs[2:]))

    def on_train_epoch_end(self) -> None:
        self.done += 1
        loss, accuracy = _loss_and_accuracy(
            self.trainer.strategy.reduce(self.tally, reduce_op="sum")
        )
        if not math.isfinite(loss):
            raise PercmetricError(f"Training diverged in epoch {self.done}; try another seed.")
        if self.trainer.is_global_zero:
            held = self._validate(self.job.validation)
            row = self.done, loss, accuracy, *held, time.monotonic() - self.started
            self._record(dict(zip(METRICS, row, strict=True)))
        finished = self.trainer.is_global_zero and self.state.finished(self.job.recipe)
        self.trainer.should_stop = self.trainer.strategy.reduce_boolean_decision(
            finished, all=False
        )

    def _record(self, row: dict[str, float]) -> None:
        state = self.state
        state.latest = {n: t.detach().cpu().clone() for n, t in self.network.state_dict().items()}
        # Without validation its loss is NaN, and the latest epoch counts as the best.
        if not any(past["validation_loss"] <= row["validation_loss"] for past in state.history):
            state.best, state.best_epoch = state.latest, self.done
        state.history.append(row)
        state.keep_optimizer(self.trainer.optimizers[0])
        state.save(self.job.state)
        self.on_epoch(state)


@contextmanager
def _contained() -> Iterator[None]:
    """Keep Lightning's banners and advice, and its hold on Ctrl-C, from reaching the caller."""
    loggers = [logging.getLogger(name) for name in ("pytorch_lightning", "lightning_fabric")]
    levels, handler = [logger.level for logger in loggers], signal.getsignal(signal.SIGINT)
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)


def fit(
    job: TrainingJob,
    state: TrainingState,
    on_epoch: Callable[[TrainingState], None],
    accelerator: str,
    devices: int = 1,
) -> None:
    """Train from `state` to the end. With several devices, this is one of their processes."""
    with _contained(), job.network.threads():
        trainer = pl.Trainer(
            accelerator=accelerator,
            devices=devices,
            strategy=DDPStrategy() if devices > 1 else "auto",
            # Named, so that a scheduler's variables are not mistaken for a launch of many.
            plugins=[LightningEnvironment()],
            max_epochs=job.recipe.epochs - len(state.history),
            reload_dataloaders_every_n_epochs=1,
            gradient_clip_val=None if job.recipe.published else 1.0,
            use_distributed_sampler=False,
            barebones=True,
        )
        try:
            trainer.fit(RankingModule(job, state, on_epoch))
        except SystemExit as stop:
            # Lightning turns Ctrl-C into an exit, which would end a notebook's kernel, and a
            # request to terminate into an exit that reports success.
            if isinstance(stop.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise SystemExit(stop.code or 128 + signal.SIGTERM) from None
