"""Where and how a job runs: Lightning's controls, checked before any work starts."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import torch

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric.learning._training_job import TrainingJob, TrainingState

MAX_DEVICES = 64
#: Lightning's names. Its 16-true is left out: AdamW's smallest terms are 0 in that type.
_PRECISIONS = ("32-true", "64-true", "bf16-mixed", "16-mixed", "bf16-true")
_SHORT_PRECISIONS = {"32": "32-true", "64": "64-true", "bf16": "bf16-mixed", "16": "16-mixed"}


class Controls(NamedTuple):
    accelerator: str
    devices: int = 1
    loggers: tuple[Any, ...] = ()
    callbacks: tuple[Any, ...] = ()


def check_precision(precision: object) -> str:
    name = _SHORT_PRECISIONS.get(str(precision), precision)
    return check_choice("precision", name, _PRECISIONS)


def _accelerator(asked: str, devices: int) -> str:
    """By default a GPU, when there is one."""
    if check_choice("accelerator", asked, ("auto", "cpu", "gpu", "cuda", "mps")) == "cpu":
        return asked
    if asked != "mps" and torch.cuda.is_available():
        if devices > (gpus := torch.cuda.device_count()):
            raise PercmetricError(f"devices is {devices}, but this machine has {gpus} GPUs.")
        return "cuda"
    if asked != "cuda" and devices == 1 and torch.backends.mps.is_available():
        return "mps"
    if asked != "auto":
        raise PercmetricError(f"accelerator is {asked!r}, but torch finds no such device here.")
    return "cpu"


def _several(what: str, given: Any, kind: type) -> tuple[Any, ...]:
    items = tuple(given) if isinstance(given, Iterable) else (given,) if given else ()
    if wrong := [item for item in items if not isinstance(item, kind)]:
        raise PercmetricError(f"{what} takes Lightning's {kind.__name__}s, not {wrong[0]!r}.")
    return items


def _named_logger(name: str, folder: Path) -> Any:
    from pytorch_lightning.loggers import CSVLogger, TensorBoardLogger

    kinds = {"csv": CSVLogger, "tensorboard": TensorBoardLogger}
    try:
        return kinds[check_choice("logger", name, kinds)](folder)
    except ModuleNotFoundError:
        raise PercmetricError("That logger needs the package tensorboard. Install it.") from None


def check_controls(
    accelerator: str, devices: int, logger: Any, callbacks: Any, folder: Path
) -> Controls:
    """The options of `percmetric.train`. A logger that is given by name writes in `folder`."""
    from pytorch_lightning import Callback
    from pytorch_lightning.loggers import Logger

    devices = check_integer("devices", devices, 1, MAX_DEVICES)
    if isinstance(logger, str) or logger is True:
        logger = _named_logger("csv" if logger is True else logger, folder)
    loggers, hooks = _several("logger", logger, Logger), _several("callbacks", callbacks, Callback)
    if hooks and devices > 1:
        raise PercmetricError(
            "Callbacks cannot reach the processes of several devices. Use one device, or "
            "RankingModule and JudgmentsDataModule with a Trainer of your own."
        )
    return Controls(_accelerator(accelerator, devices), devices, loggers, hooks)


def run_job(
    job: TrainingJob,
    state: TrainingState,
    on_epoch: Callable[[TrainingState], None],
    controls: Controls,
) -> TrainingState:
    if state.finished(job.recipe):
        return state
    from percmetric.learning._lightning import fit, logged

    def report(state: TrainingState) -> None:
        row = state.history[-1]
        for logger in controls.loggers:
            logger.log_metrics({"epoch": row["epoch"], **logged(row)}, step=row["epoch"])
            logger.save()
        on_epoch(state)

    if controls.devices == 1:
        fit(job, state, report, *controls)
        return state
    from percmetric.learning._processes import fit_in_processes

    status = "failed"
    try:
        fit_in_processes(job, report, controls.accelerator, controls.devices)
        status = "success"
    finally:
        for logger in controls.loggers:
            logger.finalize(status)
    return TrainingState.load(job.state)
