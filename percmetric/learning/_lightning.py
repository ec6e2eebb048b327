"""Run a training job with Lightning in the current process."""

import copy
import logging
import math
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import Checkpoint, ModelSummary, ProgressBar
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import DDPStrategy
from torch import Tensor, nn

from percmetric._errors import PercmetricError
from percmetric.learning._batches import (
    PairBatch,
    PairLoader,
    PairTensors,
    SingleBatchLoader,
    whole_batch,
)
from percmetric.learning._modules import (
    RankingModule,
    loss_and_accuracy,
    pair_scores,
    totals,
)
from percmetric.learning._training_job import METRICS, TrainingJob, TrainingState, Weights
from percmetric.nn import SIGMA, ranknet_loss

#: Maps the metrics log's columns to the names that `RankingModule` logs.
_LOGGED = dict(
    zip(METRICS[1:], ("train_loss", "train_accuracy", "val_loss", "val_accuracy"), strict=False)
)
_MAX_GRADIENT_NORM = 1.0


def logged(row: dict[str, float]) -> dict[str, float]:
    return {name: row[column] for column, name in _LOGGED.items() if not math.isnan(row[column])}


def _snapshot(module: nn.Module) -> Weights:
    return {name: each.detach().cpu().clone() for name, each in module.state_dict().items()}


class _JobModule(RankingModule):
    """Trains a job's networks in lockstep, so that all the folds choose the best epoch together."""

    def __init__(
        self, job: TrainingJob, state: TrainingState, on_epoch: Callable[[TrainingState], None]
    ) -> None:
        network = copy.deepcopy(job.network).requires_grad_(True)
        super().__init__(
            network, learning_rate=job.recipe.rate, recipe=job.name, fine_tune=job.warm
        )
        self.job, self.state, self.on_epoch = job, state, on_epoch
        self.folds = nn.ModuleList(copy.deepcopy(network) for _ in job.training[1:])
        self.networks: list[Any] = [network, *self.folds]
        if state.latest:
            self.load_state_dict(state.latest, assign=True)

    def configure_optimizers(self) -> Any:
        optimizer = self.job.recipe.optimizer(self.parameters(), self.device.type == "cpu" or None)
        self.state.restore_optimizer(optimizer)
        # This property also sets up the data loaders, which gives the number of batches.
        _ = self.trainer.estimated_stepping_batches
        steps = int(self.trainer.num_training_batches)
        done, epochs = len(self.state.history), self.job.recipe.epochs
        return self._scheduled(optimizer, done * steps, epochs * steps)

    def configure_gradient_clipping(self, *_: Any, **__: Any) -> None:
        # Clip each network separately, so that one fold's gradient does not scale another's.
        for network in () if self.job.recipe.published else self.networks:
            nn.utils.clip_grad_norm_(network.parameters(), _MAX_GRADIENT_NORM)

    def train_dataloader(self) -> list[PairLoader]:
        job, process = self.job, (self.global_rank, self.trainer.world_size)

        def loader(pairs: PairTensors, steps: int | None) -> PairLoader:
            return PairLoader(
                job.inputs, pairs, job.recipe.batch, job.seed, self.state.history.__len__,
                *process, steps,
            )  # fmt: skip

        kept = loader(job.training[0], job.recipe.steps)
        return [kept, *(loader(pairs, len(kept)) for pairs in job.training[1:])]

    def val_dataloader(self) -> SingleBatchLoader:
        held = enumerate(self.job.validation)
        return SingleBatchLoader(
            {at: whole_batch(self.job.inputs, p) for at, p in held if len(p.first)}
        )

    def on_train_epoch_start(self) -> None:
        # Seeding each epoch makes a resumed run equal to an unbroken one.
        seeds = np.random.SeedSequence([self.job.seed, len(self.state.history), self.global_rank])
        torch.default_generator.manual_seed(int(seeds.generate_state(1)[0]))
        self.sums, self.started = torch.zeros(4, device=self.device), time.monotonic()
        self.held, self.gaps = [math.nan, math.nan], torch.zeros(0)

    def training_step(self, batch: list[PairBatch], batch_idx: int = 0) -> Tensor:
        losses = []
        for network, each in zip(self.networks, batch, strict=True):
            first, second = pair_scores(network, each)
            losses.append(ranknet_loss(first, second, each.pairs.label, weight=each.pairs.weight))
            if network is self.network:
                self.sums += totals(first, second, each.pairs)
        return torch.stack(losses).sum()

    def validation_step(self, batch: dict[int, PairBatch], batch_idx: int = 0) -> None:
        scores = [torch.stack(pair_scores(self.networks[at], each)) for at, each in batch.items()]
        first, second = torch.cat(scores, dim=1).cpu()
        pairs = PairTensors(*map(torch.cat, zip(*self.job.validation, strict=True)))
        self.held = loss_and_accuracy(totals(first, second, pairs))
        self.gaps = SIGMA * (first - second)
        for name, value in zip(("val_loss", "val_accuracy"), self.held, strict=True):
            self.log(name, value, logger=False, prog_bar=True, batch_size=1)

    def on_train_epoch_end(self) -> None:
        state, sums = self.state, self.trainer.strategy.reduce(self.sums, reduce_op="sum")
        epoch, (loss, accuracy) = len(state.history) + 1, loss_and_accuracy(sums)
        if not (math.isfinite(loss) and self.gaps.isfinite().all()):
            raise PercmetricError(f"Training diverged in epoch {epoch}; try a lower learning rate.")
        values = epoch, loss, accuracy, *self.held, time.monotonic() - self.started
        row = dict(zip(METRICS, values, strict=True))
        self.log_dict({"train_loss": loss, "train_accuracy": accuracy}, logger=False, prog_bar=True)
        # Without validation its loss is NaN, and the latest epoch counts as the best.
        if not any(past["validation_loss"] <= row["validation_loss"] for past in state.history):
            state.best, state.best_epoch = _snapshot(self.network), epoch
        state.history.append(row)
        state.gaps[str(epoch)] = self.gaps
        if self.trainer.is_global_zero:
            state.latest = _snapshot(self)
            state.keep_optimizer(self.trainer.optimizers[0])
            state.save(self.job.state)
            self.on_epoch(state)
        finished = self.trainer.is_global_zero and state.finished(self.job.recipe)
        self.trainer.should_stop |= self.trainer.strategy.reduce_boolean_decision(
            finished, all=False
        )


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    """Silence Lightning's messages, and restore the signal handlers that it replaces."""
    loggers = [logging.getLogger(name) for name in ("pytorch_lightning", "lightning_fabric")]
    levels = [logger.level for logger in loggers]
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
        for number, handler in handlers.items():
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(number, handler)


def fit(
    job: TrainingJob,
    state: TrainingState,
    on_epoch: Callable[[TrainingState], None],
    accelerator: str,
    devices: int = 1,
    loggers: Sequence[Any] = (),
    callbacks: Sequence[Any] = (),
) -> None:
    """Train from `state` to the end. With several devices, this is one of their processes."""

    def given(kind: type) -> bool:
        return any(isinstance(callback, kind) for callback in callbacks)

    precision: Any = job.precision
    with _quiet_lightning(), job.network.threads():
        trainer = pl.Trainer(
            accelerator=accelerator,
            devices=devices,
            precision=precision,
            strategy=DDPStrategy() if devices > 1 else "auto",
            # Set explicitly, so that a job scheduler's variables do not start a cluster run.
            plugins=[LightningEnvironment()],
            max_epochs=job.recipe.epochs - len(state.history),
            limit_val_batches=int(any(len(pairs.first) for pairs in job.validation)),
            num_sanity_val_steps=0,
            use_distributed_sampler=False,
            logger=list(loggers) or False,
            callbacks=list(callbacks),
            default_root_dir=job.state.parent,
            enable_checkpointing=given(Checkpoint),
            enable_progress_bar=given(ProgressBar),
            enable_model_summary=given(ModelSummary),
        )
        try:
            trainer.fit(_JobModule(job, state, on_epoch))
        except SystemExit as stop:
            # Lightning turns Ctrl-C into an exit, which would end a notebook's kernel. It also
            # turns SIGTERM into an exit that reports success.
            if isinstance(stop.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise SystemExit(stop.code or 128 + signal.SIGTERM) from None
