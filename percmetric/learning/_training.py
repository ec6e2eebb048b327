"""From annotations to a job, and from a job to its finished state."""

from collections.abc import Callable

import torch

from percmetric._errors import PercmetricError, warn
from percmetric._parallel import Progress
from percmetric.images import picture_to_ink
from percmetric.learning._annotations import Annotations
from percmetric.learning._recipes import Recipe
from percmetric.learning._split import Split
from percmetric.learning._training_job import Judged, TrainingJob, TrainingState
from percmetric.nn import Branch, Inputs, join

MAX_DEVICES = 64
_CHUNK = 16


def prepare_plots(network: Branch, annotations: Annotations, progress: Progress | None) -> Inputs:
    """Every plot as the network takes it. Images are kept in half precision, to fit more."""
    chunks, plots = [], annotations.plots
    for start in range(0, len(plots), _CHUNK):
        chunk = plots[start : start + _CHUNK]
        first, *rest = network.prepare([p.points or picture_to_ink(p.path) for p in chunk])
        chunks.append((first.half() if network.name == "image" else first, *rest))
        if progress:
            progress(start + len(chunk), len(plots))
    return join(chunks)


def judged_pairs(annotations: Annotations, split: Split, recipe: Recipe) -> list[Judged]:
    """The training and the validation pairs. Each vote counts once, or each majority."""
    pairs = annotations.pairs
    label, weight = (
        (pairs.majority, pairs.votes > 0) if recipe.published else (pairs.share, pairs.votes)
    )
    if (label == 0.5).all():
        raise PercmetricError(
            f"{annotations.path}: every pair is a tie, so there is no order to learn."
        )
    columns = pairs.first, pairs.second, label.astype("float32"), weight.astype("float32")
    return [
        Judged(*(torch.from_numpy(column[used]) for column in columns))
        for used in (split.training, split.validation)
    ]


def choose_accelerator(devices: int) -> str:
    """A GPU when there is one."""
    if gpus := torch.cuda.device_count():
        if devices > gpus:
            raise PercmetricError(f"devices is {devices}, but this machine has {gpus} GPUs.")
        return "cuda"
    return "mps" if devices == 1 and torch.backends.mps.is_available() else "cpu"


def starting_state(job: TrainingJob, resume: bool) -> TrainingState:
    if job.state.exists() and resume:
        state = TrainingState.load(job.state)
        if state.fingerprint != job.fingerprint():
            raise PercmetricError(
                f"{job.state}: saved by a run with other judgments or settings. Repeat that run's "
                "options, or start again without resuming."
            )
        return state
    if job.state.exists():
        warn(f"{job.state} is from an unfinished run, which is started again and not resumed.")
        job.state.unlink()
    elif resume:
        warn(f"There is no {job.state} to resume from, so training starts at the beginning.")
    return TrainingState(job.fingerprint())


def run_job(
    job: TrainingJob,
    state: TrainingState,
    on_epoch: Callable[[TrainingState], None],
    accelerator: str,
    devices: int,
) -> TrainingState:
    if state.finished(job.recipe):
        return state
    if devices > 1:
        from percmetric.learning._processes import fit_in_processes

        fit_in_processes(job, on_epoch, accelerator, devices)
        return TrainingState.load(job.state)
    from percmetric.learning._lightning import fit

    fit(job, state, on_epoch, accelerator)
    return state
