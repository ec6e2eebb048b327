"""Plan a training job from judgments, run it, and assess the result."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._parallel import Progress
from percmetric.learning._annotations import Annotations
from percmetric.learning._batches import adopt_inks, judged_pairs, prepare_plots
from percmetric.learning._evaluation import Accuracy, Verdict, held_out_accuracy, judge
from percmetric.learning._recipes import Recipe
from percmetric.learning._split import Split
from percmetric.learning._training_job import TrainingJob, TrainingState, fingerprint, plot_digests
from percmetric.nn import Branch, ImageBranch

MAX_DEVICES = 64
#: Lightning's precision names. 16-true is left out, because AdamW's epsilon underflows in it.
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
    """Resolve the accelerator's name. "auto" is a GPU if there is one."""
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


def _as_tuple(what: str, given: Any, kind: type) -> tuple[Any, ...]:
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
    """Check the Lightning options of `percmetric.train`. A named logger writes in `folder`."""
    from pytorch_lightning import Callback
    from pytorch_lightning.loggers import Logger

    devices = check_integer("devices", devices, 1, MAX_DEVICES)
    if isinstance(logger, str) or logger is True:
        logger = _named_logger("csv" if logger is True else logger, folder)
    loggers, hooks = (
        _as_tuple("logger", logger, Logger),
        _as_tuple("callbacks", callbacks, Callback),
    )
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


def fit_to_plots(network: Branch, found: Annotations, colour: bool | None, warm: bool) -> Branch:
    """Add colour to the network if that is asked for, or by default if the plots have any."""
    if network.colour and colour is not None and not colour:
        raise PercmetricError("init has learned from colour, which cannot be taken from it.")
    if not network.colour and (found.coloured if colour is None else colour):
        wider = network.in_colour()
        if not warm:  # the new colour weights start at random, like all the others
            wider.load_state_dict(type(wider)(**wider.architecture).state_dict())
        network = wider
    adopt_inks(network, found)
    return network


def plan_job(
    network: Branch,
    found: Annotations,
    splits: list[Split],
    name: str,
    recipe: Recipe,
    warm: bool,
    seed: int,
    precision: str,
    state: Path,
    progress: Progress | None,
) -> TrainingJob:
    training = [judged_pairs(found, split.training, recipe) for split in splits]
    validation = [judged_pairs(found, split.validation, recipe) for split in splits]
    image_options = (
        [network.drawing.fields(), network.clean] if isinstance(network, ImageBranch) else []
    )
    held = [np.flatnonzero(split.validation).tolist() for split in splits]
    # The epochs and the devices are left out, because a resumed run may change them.
    settings = network.architecture, image_options, recipe._replace(epochs=0), seed, precision, held
    marks = fingerprint(found, network if warm else None, settings)
    inputs = prepare_plots(network, found, progress)
    return TrainingJob(
        network, inputs, training, validation, name, recipe, warm, seed, precision, marks, state
    )


def _blind_spots(network: Branch, found: Annotations) -> list[str]:
    """Return advice on what the network could not see, with the likeliest cause first."""
    pictures = any(plot.is_image for plot in found.plots)
    spots = {
        "The plots have colour, and it was turned off.": found.coloured and not network.colour,
        "If the raters saw classes, name their column (--hue).": not (pictures or found.coloured),
        "If axes, text, lines or the background matter, turn cleaning off (--no-clean).": pictures
        and getattr(network, "clean", False),
        "If direction matters, turn symmetry off (--no-symmetric).": network.symmetric,
    }
    return [advice for advice, applies in spots.items() if applies]


def assess(
    job: TrainingJob, state: TrainingState, found: Annotations, known: Collection[str]
) -> tuple[Accuracy, Accuracy, Verdict]:
    """Return the accuracy on held-out pairs, the raters' own agreement, and the verdict.

    `known` holds the digests of the plots that the network was trained on before this job.
    """
    first, second, label, weight = (
        torch.cat(parts).numpy() for parts in zip(*job.validation, strict=True)
    )
    held = held_out_accuracy(
        [state.gaps[str(row["epoch"])].double().numpy() for row in state.history],
        first, second, label, weight,
        np.unique([plot.source for plot in found.plots], return_inverse=True)[1],
        cross_validated=len(job.validation) > 1,
    )  # fmt: skip
    raters = found.rater_accuracy()
    seen = (
        np.isin(plot_digests(found), list(known))[np.union1d(first, second)].sum() if known else 0
    )
    if seen:
        text = f"init has learned from {seen:,} of the held-out plots, so the accuracy flatters."
        return held, raters, Verdict(None, f"{text} Evaluate the model on new plots.")
    return held, raters, judge(held, raters, found.pairs, _blind_spots(job.network, found))


def learned_from(job: TrainingJob, found: Annotations) -> list[str]:
    """Return the digests of the plots that the final network is trained on."""
    marks = plot_digests(found)
    return [marks[at] for at in np.union1d(*job.training[0][:2])]
