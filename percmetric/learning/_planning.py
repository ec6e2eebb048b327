"""From judgments to a job, and from a finished job to its verdict."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import torch

from percmetric._errors import PercmetricError
from percmetric._parallel import Progress
from percmetric.learning._annotations import Annotations
from percmetric.learning._evaluation import Accuracy
from percmetric.learning._feeding import adopt_inks, judged_pairs, prepare_plots
from percmetric.learning._recipes import Recipe
from percmetric.learning._resuming import fingerprint, plot_marks
from percmetric.learning._split import Split
from percmetric.learning._training_job import TrainingJob, TrainingState
from percmetric.learning._verdict import Verdict, held_out_accuracy, judge
from percmetric.nn import Branch, ImageBranch


def fit_to_plots(network: Branch, found: Annotations, colour: bool | None, warm: bool) -> Branch:
    """The network, made to see colour if that is asked for, or by default if the plots have any."""
    if network.colour and colour is not None and not colour:
        raise PercmetricError("init has learned from colour, which cannot be taken from it.")
    if not network.colour and (found.coloured if colour is None else colour):
        wider = network.in_colour()
        if not warm:  # the weights for colour start random too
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
    seeing = [network.drawing.fields(), network.clean] if isinstance(network, ImageBranch) else []
    held = [np.flatnonzero(split.validation).tolist() for split in splits]
    # The number of epochs may change, and so may the devices.
    settings = network.architecture, seeing, recipe._replace(epochs=0), seed, precision, held
    marks = fingerprint(found, network if warm else None, settings)
    inputs = prepare_plots(network, found, progress)
    return TrainingJob(
        network, inputs, training, validation, name, recipe, warm, seed, precision, marks, state
    )


def _blind_spots(network: Branch, found: Annotations) -> list[str]:
    """What the network was not shown, the likeliest to matter first."""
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
    """The accuracy on held-out pairs, the raters' own, and what they mean.

    `known` holds the marks of the plots that the network had learned from before this job.
    """
    first, second, label, weight = (
        torch.cat(parts).numpy() for parts in zip(*job.validation, strict=True)
    )
    held = held_out_accuracy(
        [state.gaps[str(row["epoch"])].double().numpy() for row in state.history],
        first, second, label, weight,
        np.unique([plot.source for plot in found.plots], return_inverse=True)[1],
        crossed=len(job.validation) > 1,
    )  # fmt: skip
    raters = found.rater_accuracy()
    seen = np.isin(plot_marks(found), list(known))[np.union1d(first, second)].sum() if known else 0
    if seen:
        text = f"init has learned from {seen:,} of the held-out plots, so the accuracy flatters."
        return held, raters, Verdict(None, f"{text} Evaluate the model on new plots.")
    return held, raters, judge(held, raters, found.pairs, _blind_spots(job.network, found))


def learned_from(job: TrainingJob, found: Annotations) -> list[str]:
    """The marks of the plots that the network which is kept is trained on."""
    marks = plot_marks(found)
    return [marks[at] for at in np.union1d(*job.training[0][:2])]
