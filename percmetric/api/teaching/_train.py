"""`train`: learn a metric from pairwise judgments."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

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
from percmetric.figures import save_figure
from percmetric.figures.reports import loss_figure
from percmetric.learning import (
    FEW_PLOTS,
    MAX_FOLDS,
    MAX_VALIDATION_SHARE,
    METRICS,
    TrainingState,
    assess,
    check_controls,
    check_precision,
    choose_recipe,
    fit_to_plots,
    is_legacy_state,
    learned_from,
    plan_job,
    plan_splits,
    read_annotations,
    run_job,
    saved_states,
    starting_network,
    starting_state,
)
from percmetric.nn import BRANCHES, save_checkpoint
from percmetric.tables import TableFile

#: The fields of the result that are also stored in the checkpoint.
_RECORDED = ("training_pairs", "validation_pairs", "split", "folds", "learned")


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
    accuracy, low, high
        The share of held-out pairs ordered as judged, and its 95% interval; NaN without
        validation. Chance is 0.5. No pair helps to choose the epoch that it is scored at.
    raters
        How often a rater sides with the others' majority; NaN unless pairs have several votes.
    learned, verdict
        Whether the interval lies above chance, or None if no new plots were held out; and the same
        in words, with the likely cause of a failure.
    training_pairs, validation_pairs
        The pairs that the checkpoint learned from, and those that the accuracy is of.
    folds
        The folds of the cross-validation; 1 for one held-out share, and 0 for none.
    colour
        Whether the network sees colour.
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
    low: float = math.nan
    high: float = math.nan
    raters: float = math.nan
    learned: bool | None = None
    verdict: str = ""
    folds: int = 0
    colour: bool = False

    def __fspath__(self) -> str:
        return str(self.path)


@contextmanager
def _isolated_torch(seed: int) -> Iterator[None]:
    """Isolate training from the caller's random state, gradient mode and autocast setting."""
    with torch.random.fork_rng(devices=[]), torch.inference_mode(False), torch.enable_grad():
        # Only the CPU's generator is used; torch.manual_seed would reseed every GPU's too.
        torch.default_generator.manual_seed(seed)
        with torch.autocast("cpu", enabled=False):
            yield


def _outputs(out: StrPath, inputs: tuple[Any, ...], resume: bool) -> list[Path]:
    """Check and return the paths of the checkpoint, the log, the curve and the saved state."""
    path = check_writable(out)
    stem = path.name.removesuffix(".safetensors")
    others = [path.with_name(stem + end) for end in (".metrics.csv", ".loss.png", ".resume")]
    places = (each.path if isinstance(each, TableFile) else each for each in inputs)
    given = [Path(each).expanduser().resolve() for each in places if isinstance(each, str | Path)]
    for each in (path, *others):
        if each.resolve() in given:
            raise PercmetricError(f"{each}: this is an input, which would be overwritten.")
    if resume and path.exists() and not saved_states(others[-1]):
        raise PercmetricError(
            f"{out}: there is no unfinished run to resume. To train this checkpoint further, give "
            "it as init; to replace it, do not resume."
        )
    return [path, *map(check_writable, others)]


def train(
    pairs: Any,
    *,
    columns: Mapping[str, str] | None = None,
    plots: Any = None,
    x: str | None = None,
    y: str | None = None,
    hue: str | None = None,
    branch: str | None = None,
    out: StrPath = "model.safetensors",
    epochs: int | None = None,
    init: StrPath | None = None,
    resume: bool = False,
    recipe: str = "default",
    validation: float = 0.2,
    folds: int | None = None,
    symmetric: bool | None = None,
    colour: bool | None = None,
    clean: bool | None = None,
    learning_rate: float | None = None,
    batch_size: int | None = None,
    precision: str | int = "32-true",
    accelerator: str = "auto",
    devices: int = 1,
    logger: Any = None,
    callbacks: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
    on_epoch: Callable[[dict[str, float]], None] | None = None,
) -> Training:
    """Learn a metric from judgments of plots, and write its checkpoint.

    The metric gives winners the higher scores, in [0, 1]. The result serves as ``model=`` wherever
    a checkpoint's path does.

    Parameters
    ----------
    pairs
        The judgments, as a path or a frame: ``left,right,winner``, ``winner,loser``,
        ``left,right,left_votes,right_votes``, ``plot,rating,rater``, or ``lineup,picked,rater``.
    columns
        Your names for those columns, such as ``{"rater": "worker"}``.
    plots
        Where the judged plots are: a folder, or one long table with a column of their names.
        None takes the names for paths. For picks, the table has ``lineup`` and ``panel``, and None
        is the file ``points.*`` beside them.
    x, y, hue
        The columns of each plot's table, where the judgments name none. None is its first two
        numeric columns, and no classes.
    branch
        ``"image"`` or ``"vector"``. None is the branch of `init`, or else the image branch.
    out
        The checkpoint. The metrics log, the loss curve and the state to resume from go beside it.
    epochs
        The most passes over the pairs; None is the recipe's.
    init
        A checkpoint to fine-tune: its path; ``"shipped"``, which suits few judgments of
        correlation; or ``"pattern"``. None starts from random weights, which suits any property.
    resume
        Carry on a run that was stopped, from its last whole epoch.
    recipe
        ``"default"``, sized for a CPU, or ``"paper"``: Wöhler et al.'s sizes and schedule.
    validation
        The share of the plots held out to choose the epoch and to stop early, up to 0.5.
    folds
        The folds of a cross-validation, or 1 for a single held-out share. None cross-validates
        under 200 plots, with the default recipe.
    symmetric
        False lets a score depend on flips and on which column is x, for a property such as
        "rises". None is True, or as `init` has it.
    colour
        Whether the network sees colour. None is whether the plots have any.
    clean
        False keeps the axes, text and background of pictures. None is True, or as `init` has it.
    learning_rate, batch_size
        The peak rate, and the plots in a batch. None is the recipe's.
    precision, accelerator, devices, logger, callbacks
        As for Lightning's ``Trainer``. `devices` is a number of GPUs, or of processes on a CPU.
        `logger` may also be ``"csv"`` or ``"tensorboard"``.
    seed
        The seed of the first weights, the split and the batches.
    progress, on_epoch
        Called with the plots prepared and the plots in all; and with each new row of the log.

    Returns
    -------
    Training
        The checkpoint's path, its accuracy on held-out pairs with a verdict, and the log. A model
        that cannot be told from chance also gets a warning.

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
    chosen = partial(
        choose_recipe, recipe, fine_tune=init is not None, epochs=epochs,
        learning_rate=learning_rate, batch_size=batch_size,
    )  # fmt: skip
    plan = chosen()
    validation = check_number("validation", validation, 0, MAX_VALIDATION_SHARE)
    if folds is not None and check_integer("folds", folds, 1, MAX_FOLDS) > 1 and not validation:
        raise PercmetricError("folds hold plots out, so validation cannot be 0.")
    folds = int(folds) if folds else 1 if plan.published else None
    seed, precision = check_integer("seed", seed, 0, MAX_SEED), check_precision(precision)
    path, log, curve, saved = _outputs(out, (pairs, plots), resume)
    if resume and is_legacy_state(saved):
        folds, colour = folds or 1, colour or False
    controls = check_controls(accelerator, devices, logger, callbacks, path.parent)

    def report(state: TrainingState) -> None:
        with writing(log) as scratch:
            pd.DataFrame(state.history).to_csv(scratch, index=False, float_format="%.5g")
        if on_epoch:
            on_epoch(dict(state.history[-1]))

    with _isolated_torch(seed):
        network, origin = starting_network(branch, plan, init, symmetric, clean)
        found = read_annotations(
            pairs, columns=columns, plots=plots, x=x, y=y, hue=hue,
            tables_only=network.name == "vector", clean=getattr(network, "clean", True),
        )  # fmt: skip
        if found.of_designs:
            warn(
                f"{found.path.name} holds choices between designs, which a network learns poorly. "
                "Use calibrate, and give the file that it writes as weights."
            )
        network = fit_to_plots(network, found, colour, warm=origin is not None)
        sources = [plot.source for plot in found.plots]
        splits = plan_splits(sources, *found.pairs[:2], validation, folds, seed)
        if len(splits) > 1 and len(sources) < FEW_PLOTS:
            plan = chosen(few_plots=len(sources))
        job = plan_job(
            network, found, splits, recipe, plan, origin is not None, seed, precision,
            saved.resolve(), progress,
        )  # fmt: skip
        if validation and not splits[0].by:
            warn("There are too few pairs to hold any out: all are trained on, unvalidated.")
        state = run_job(job, starting_state(job, resume), report, controls)
        if not state.history:
            raise PercmetricError("A callback stopped the run before its first epoch.")
        network.load_state_dict(state.best)

    known = list(map(str, (origin or {}).pop("plot_marks", ())))
    held, raters, verdict = assess(job, state, found, known)
    sizes = [len(each.first) for each in job.validation]
    result = Training(
        path, network.name, log, curve, pd.DataFrame(state.history, columns=METRICS),
        state.best_epoch, accuracy=held.accuracy, low=held.low, high=held.high,
        raters=raters.accuracy, learned=verdict.learned, verdict=verdict.text,
        training_pairs=len(job.training[0].first), validation_pairs=sum(sizes),
        split=splits[0].by, folds=sum(map(bool, sizes)), colour=network.colour,
    )  # fmt: skip
    trained_on = {
        "annotations": found.path.name,
        "plots": len(found.plots),
        "judgments": found.judgments,
        **{name: getattr(result, name) for name in _RECORDED},
        "validation_accuracy": held.accuracy if held.pairs else None,
        "interval": [held.low, held.high] if held.pairs else None,
        "recipe": recipe,
        "learning_rate": plan.rate,
        "batch_size": plan.batch,
        "precision": precision,
        "epochs": state.best_epoch,
        "seed": seed,
        "init": origin,
        "plot_marks": sorted({*known, *learned_from(job, found)}),
        "percmetric": __version__,
    }
    save_checkpoint(path, network, trained_on)
    save_figure(loss_figure(result.history, state.best_epoch), curve)
    saved.unlink(missing_ok=True)
    if held.pairs and not verdict.learned:
        warn(verdict.text)
    return result
