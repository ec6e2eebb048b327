"""`train`: learn a metric from pairwise judgments."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import torch

from percmetric import __version__
from percmetric._errors import (
    MAX_SEED,
    PercmetricError,
    check_choice,
    check_integer,
    check_number,
    warn,
)
from percmetric._files import StrPath, check_writable, writing
from percmetric._parallel import Progress
from percmetric.figures import loss_figure, save_figure
from percmetric.learning import (
    MAX_DEVICES,
    METRICS,
    RECIPES,
    TrainingJob,
    TrainingState,
    choose_accelerator,
    judged_pairs,
    prepare_plots,
    read_annotations,
    run_job,
    split_pairs,
    starting_network,
    starting_state,
)
from percmetric.nn import BRANCHES, save_checkpoint
from percmetric.tables import TableFile

MAX_EPOCHS = 100_000
_MOST_VALIDATION = 0.5
#: Under this accuracy the user is told that little was learned.
_POOR = 0.65


@dataclass(frozen=True, eq=False)
class Training:
    """A finished run.

    Attributes
    ----------
    path, branch
        The checkpoint, and which branch it holds.
    log, curve
        The metrics log (CSV) and the loss curve (PNG) beside it.
    history
        The log as a DataFrame, a row for each epoch.
    best_epoch
        The epoch whose weights were kept.
    accuracy
        Its share of validation pairs ordered as judged; NaN without validation.
    training_pairs, validation_pairs
        The pairs on each side. Those across the split are on neither.
    split
        What the sides do not share: ``"source"``, ``"plot"``, or ``""`` without validation.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "line.csv").write_text("x,y\\n1,1\\n2,2\\n3,3\\n4,4\\n")
    >>> _ = (folder / "noise.csv").write_text("x,y\\n1,2\\n2,4\\n3,1\\n4,3\\n")
    >>> _ = (folder / "pairs.csv").write_text("left,right,winner\\nline.csv,noise.csv,left\\n")
    >>> run = pm.train(folder / "pairs.csv", out=folder / "m.safetensors", epochs=1, validation=0)
    >>> run.branch, run.best_epoch, run.training_pairs
    ('image', 1, 1)
    """

    path: Path
    branch: str
    log: Path
    curve: Path
    history: pd.DataFrame = field(repr=False)
    best_epoch: int
    accuracy: float
    training_pairs: int
    validation_pairs: int
    split: str

    def __fspath__(self) -> str:
        return str(self.path)


def _outputs(out: StrPath, pairs: StrPath | TableFile, resume: bool) -> list[Path]:
    """The checkpoint, the log, the curve and the saved state."""
    path = check_writable(out)
    stem = path.name.removesuffix(".safetensors")
    others = [path.with_name(stem + end) for end in (".metrics.csv", ".loss.png", ".resume")]
    given = pairs.path if isinstance(pairs, TableFile) else pairs
    for each in (path, *others):
        if isinstance(given, str | Path) and Path(given).expanduser().resolve() == each.resolve():
            raise PercmetricError(f"{each}: these are the judgments, which would be overwritten.")
    if resume and path.exists() and not others[-1].exists():
        raise PercmetricError(
            f"{out}: there is no unfinished run to resume. To train this checkpoint further, give "
            "it as init; to replace it, do not resume."
        )
    return [path, *map(check_writable, others)]


def train(
    pairs: StrPath | TableFile,
    *,
    branch: str | None = None,
    out: StrPath = "model.safetensors",
    epochs: int | None = None,
    init: StrPath | None = None,
    resume: bool = False,
    recipe: str = "default",
    validation: float = 0.2,
    symmetric: bool | None = None,
    devices: int = 1,
    seed: int = 0,
    progress: Progress | None = None,
    on_epoch: Callable[[dict[str, float]], None] | None = None,
) -> Training:
    """Learn a metric from an annotations file, and write its checkpoint.

    The metric gives winners the higher scores, in [0, 1]. The result serves as ``model=`` wherever
    a checkpoint's path does.

    Parameters
    ----------
    pairs
        The judgments: ``left,right,winner``, one a row.
    branch
        ``"image"`` or ``"vector"``. None is the branch of `init`, or else the image branch.
    out
        The checkpoint. The metrics log, the loss curve and the state to resume from go beside it.
    epochs
        The most passes over the pairs; None is the recipe's.
    init
        A checkpoint to fine-tune: its path, or ``"shipped"``, which suits few judgments of
        correlation. None starts from random weights, which suits any property of a plot.
    resume
        Carry on a run that was stopped, from its last whole epoch.
    recipe
        ``"default"``, sized for a CPU, or ``"paper"``: Wöhler et al.'s sizes and schedule.
    validation
        The share of the plots held out to choose the epoch and to stop early, up to 0.5.
    symmetric
        False lets a score depend on flips and on which column is x, for a property such as
        "rises". None is True, or as `init` has it.
    devices
        How many GPUs, or without any how many processes, to train on.
    seed
        The seed of the first weights, the split and the batches.
    progress, on_epoch
        Called with the plots prepared and the plots in all; and with each new row of the log.

    Returns
    -------
    Training
        The checkpoint's path, its accuracy on held-out pairs, and the log.

    Raises
    ------
    PercmetricError
        Before training starts, for a bad row (with its line), checkpoint, option or output.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "line.csv").write_text("x,y\\n1,1\\n2,2\\n3,3\\n4,4\\n")
    >>> _ = (folder / "noise.csv").write_text("x,y\\n1,2\\n2,4\\n3,1\\n4,3\\n")
    >>> _ = (folder / "pairs.csv").write_text("left,right,winner\\nline.csv,noise.csv,left\\n")
    >>> run = pm.train(folder / "pairs.csv", out=folder / "m.safetensors", epochs=1, validation=0)
    >>> 0 <= pm.score(x=[1, 2, 3], y=[1, 2, 4], model=run) <= 1
    True
    """
    if branch is not None:
        check_choice("branch", branch, BRANCHES)
    plan = RECIPES[check_choice("recipe", recipe, RECIPES)]
    if epochs is not None:
        plan = plan._replace(epochs=check_integer("epochs", epochs, 1, MAX_EPOCHS))
    validation = check_number("validation", validation, 0, _MOST_VALIDATION)
    devices = check_integer("devices", devices, 1, MAX_DEVICES)
    seed = check_integer("seed", seed, 0, MAX_SEED)
    accelerator = choose_accelerator(devices)
    path, log, curve, saved = _outputs(out, pairs, resume)

    def report(state: TrainingState) -> None:
        with writing(log) as scratch:
            pd.DataFrame(state.history).to_csv(scratch, index=False, float_format="%.5g")
        if on_epoch:
            on_epoch(dict(state.history[-1]))

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network, origin = starting_network(branch, plan, init)
        if symmetric is not None:
            network.symmetric = network.architecture["symmetric"] = bool(symmetric)
        annotations = read_annotations(pairs, tables_only=network.name == "vector")
        sources = [plot.source for plot in annotations.plots]
        split = split_pairs(sources, *annotations.pairs[:2], validation, seed)
        used, held = judged_pairs(annotations, split, plan)
        if validation and not split.by:
            warn("There are too few pairs to hold any out: all are trained on, unvalidated.")
        with network.threads():
            inputs = prepare_plots(network, annotations, progress)
        warm = origin is not None
        job = TrainingJob(network, inputs, used, held, plan, warm, seed, saved.resolve())
        state = starting_state(job, resume)
        state = run_job(job, state, report, accelerator, devices)

    history, best = (
        pd.DataFrame(state.history, columns=METRICS),
        state.history[state.best_epoch - 1],
    )
    accuracy, counts = best["validation_accuracy"], (len(used.first), len(held.first))
    network.load_state_dict(state.best)
    trained_on = {
        "annotations": annotations.path.name,
        "plots": len(annotations.plots),
        "judgments": len(annotations.votes.pair),
        "training_pairs": counts[0],
        "validation_pairs": counts[1],
        "split": split.by,
        "validation_accuracy": None if pd.isna(accuracy) else accuracy,
        "recipe": recipe,
        "epochs": state.best_epoch,
        "seed": seed,
        "init": origin,
        "percmetric": __version__,
    }
    save_checkpoint(path, network, trained_on)
    save_figure(loss_figure(history, state.best_epoch), curve)
    saved.unlink(missing_ok=True)
    if accuracy < _POOR:
        hint = " If the property depends on direction, turn symmetry off." * network.symmetric
        warn(f"Only {accuracy:.0%} of the validation pairs are ordered as judged.{hint}")
    return Training(
        path, network.name, log, curve, history, state.best_epoch, accuracy, *counts, split.by
    )
