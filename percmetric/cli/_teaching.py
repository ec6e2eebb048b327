"""The commands that learn from judgments: `train`, `evaluate` and `calibrate`."""

import math
import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from percmetric._errors import PercmetricError
from percmetric.cli._output import AsJson, Seed, option, print_json, print_table, progress_bar, say
from percmetric.cli._reading import reads_tables
from percmetric.cli._score import Clean, Model
from percmetric.tables import ReadOptions, TableFile

if TYPE_CHECKING:
    import pandas as pd

    from percmetric.api.teaching import Training


def _judgments_option(metavar: str, about: str, *names: str) -> Any:
    return option(metavar, about, *names, panel="The judgments")


_LAYOUTS = (
    "left,right,winner; winner,loser; left,right,left_votes,right_votes; "
    "plot,rating,rater; or lineup,picked,rater."
)
_ROLES = "Your name for one of those columns, as in rater=worker; repeatable."
_PLOTS = "The folder of the judged plots, or one long table with a column of their names."

Judgments = Annotated[str, _judgments_option("FILE", _LAYOUTS)]
Roles = Annotated[list[str] | None, _judgments_option("ROLE=NAME", _ROLES, "--column")]
PlotsPlace = Annotated[str | None, _judgments_option("PATH", _PLOTS)]
PlotX = Annotated[str | None, _judgments_option("COLUMN", "x in each plot's table.", "--x")]
PlotY = Annotated[str | None, _judgments_option("COLUMN", "y in each plot's table.", "--y")]
PlotHue = Annotated[str | None, _judgments_option("COLUMN", "The classes in each plot's table.")]


def roles_of(given: Sequence[str] | None) -> dict[str, str]:
    """Parse the repeated ``--column ROLE=NAME`` options into a dict."""
    roles: dict[str, str] = {}
    for each in given or ():
        role, _, name = each.partition("=")
        if not name:
            raise PercmetricError(f"--column takes ROLE=NAME, as in rater=worker, not {each!r}.")
        if roles.setdefault(role.strip(), name) != name:
            raise PercmetricError(f"--column names two columns for {role}.")
    return roles


_INTERRUPTED = 130


def _lightning(about: str) -> Any:
    return option(None, about, panel="Lightning's controls")


def _epoch_line(row: dict[str, float]) -> str:
    line = f"Epoch {row['epoch']}: loss {row['loss']:.4f}, accuracy {row['accuracy']:.1%}"
    if not math.isnan(row["validation_loss"]):
        line += f"; validation {row['validation_loss']:.4f}, {row['validation_accuracy']:.1%}"
    return f"{line} ({row['seconds']:.1f} s)"


def _summary(result: "Training") -> Iterator[tuple[str, object]]:
    yield "branch", result.branch + (", in colour" if result.colour else "")
    yield "best epoch", result.best_epoch
    yield "training pairs", f"{result.training_pairs:,}"
    if not math.isnan(result.accuracy):
        how = f", in {result.folds} folds" if result.folds > 1 else ""
        yield "validation pairs", f"{result.validation_pairs:,}, held out by {result.split}{how}"
        interval = f"95% interval {result.low:.1%} to {result.high:.1%}"
        yield "validation accuracy", f"{result.accuracy:.1%} ({interval})"
        yield "chance", "50.0%"
    if not math.isnan(result.raters):
        yield "raters' agreement", f"{result.raters:.1%}"
    verdicts = {True: "better than chance", False: "learned nothing that can be told from chance"}
    yield "verdict", "not validated" if result.learned is None else verdicts[result.learned]
    yield "log", result.log
    yield "curve", result.curve


@reads_tables
def train(
    pairs: Judgments,
    reading: ReadOptions,
    columns: Roles = None,
    plots: PlotsPlace = None,
    x: PlotX = None,
    y: PlotY = None,
    hue: PlotHue = None,
    branch: Annotated[
        str | None, typer.Option(help="image or vector. By default that of --init, or image.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The checkpoint to write.")] = Path("model.safetensors"),
    epochs: Annotated[int | None, typer.Option(help="The most passes over the pairs.")] = None,
    init: Annotated[
        str | None,
        option(
            "FILE", "A checkpoint to fine-tune, or the word shipped. By default, random weights."
        ),
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Carry on a stopped run.")] = False,
    recipe: Annotated[str, typer.Option(help="default, or paper (for a GPU).")] = "default",
    validation: Annotated[float, typer.Option(help="The share of plots to hold out.")] = 0.2,
    folds: Annotated[
        int | None,
        typer.Option(help="Folds to cross-validate in; 1 for none. Default: 5 under 200 plots."),
    ] = None,
    colour: Annotated[
        bool | None,
        typer.Option(
            "--colour/--no-colour",
            "--color/--no-color",
            help="Whether the network sees colour. Default: if the plots have any.",
        ),
    ] = None,
    clean: Clean = None,
    symmetric: Annotated[
        bool | None,
        typer.Option(help="Whether flips and swapped axes leave a score as it is, as by default."),
    ] = None,
    learning_rate: Annotated[
        float | None, _lightning("The peak rate. Default: 0.001, or 0.0002 with --init.")
    ] = None,
    batch_size: Annotated[int | None, _lightning("Plots in a batch. Default: 24 to 64.")] = None,
    precision: Annotated[
        str, _lightning("32-true, 64-true, bf16-mixed, 16-mixed or bf16-true.")
    ] = "32-true",
    accelerator: Annotated[str, _lightning("auto, cpu, gpu, cuda or mps.")] = "auto",
    devices: Annotated[int, _lightning("GPUs, or on a CPU, processes.")] = 1,
    logger: Annotated[
        str | None, _lightning("csv or tensorboard: log to lightning_logs, beside --out.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Learn a metric from judgments of plots, and write its checkpoint."""
    import percmetric as pm

    done = 0
    with ExitStack() as preparing:

        def show(row: dict[str, float]) -> None:
            nonlocal done
            preparing.close()
            done = int(row["epoch"])
            say(_epoch_line(row))

        try:
            result = pm.train(
                TableFile(pairs, reading), columns=roles_of(columns), plots=plots, x=x, y=y,
                hue=hue, branch=branch, out=out, epochs=epochs, init=init, resume=resume,
                recipe=recipe, validation=validation, folds=folds, symmetric=symmetric,
                colour=colour, clean=clean, learning_rate=learning_rate, batch_size=batch_size,
                precision=precision, accelerator=accelerator, devices=devices, logger=logger,
                seed=seed, progress=preparing.enter_context(progress_bar("Preparing plots")),
                on_epoch=show,
            )  # fmt: skip
        except KeyboardInterrupt:
            say(f"Stopped after epoch {done}. Add --resume to carry on." if done else "Stopped.")
            raise typer.Exit(_INTERRUPTED) from None
    if as_json:
        print_json({name: value for name, value in vars(result).items() if name != "history"})
    else:
        print_table(("checkpoint", str(result.path)), _summary(result))


def print_accuracies(results: "pd.DataFrame") -> None:
    rows = (
        (name, f"{accuracy:.1%}", f"{low:.1%} to {high:.1%}", count)
        for name, accuracy, low, high, count in results.itertuples(index=False)
    )
    print_table([results.columns[0], "accuracy", "95% interval", "pairs"], rows)


@reads_tables
def evaluate(
    pairs: Judgments,
    reading: ReadOptions,
    columns: Roles = None,
    plots: PlotsPlace = None,
    x: PlotX = None,
    y: PlotY = None,
    hue: PlotHue = None,
    model: Model = None,
    as_json: AsJson = False,
) -> None:
    """Measure a model on judged pairs, beside the coefficients and the raters' own agreement."""
    from percmetric.api.teaching import evaluate

    with progress_bar("Scoring plots") as progress:
        results = evaluate(
            TableFile(pairs, reading), model=model, columns=roles_of(columns), plots=plots, x=x,
            y=y, hue=hue, progress=progress,
        )  # fmt: skip
    if as_json:
        print_json(results.to_dict("records"))
    else:
        print_accuracies(results)
        if doubtful := ", ".join(results.metric[results.low <= 0.5]):
            say(f"Chance is 50%. Not shown to be better: {doubtful}.")


@reads_tables
def calibrate(
    judgments: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="The answers of annotate --ask designs or clusters."),
    ],
    reading: ReadOptions,
    out: Annotated[Path | None, option("FILE", "Default: weights.json or threshold.json.")] = None,
    task: Annotated[str | None, option("NAME", "The task, in place of the file's own.")] = None,
    preset: Annotated[
        str, option("NAME", "The weights to start from: default or published.")
    ] = "default",
    compare: Annotated[Path | None, option("FILE", "Draw designs before and after.")] = None,
    as_json: AsJson = False,
) -> None:
    """Learn a taste from choices between designs, or the cluster threshold from counts."""
    from percmetric.api.teaching import calibrate
    from percmetric.figures import check_figure_path, save_figure

    if compare:
        check_figure_path(compare)
    with progress_bar("Measuring drawings") as progress:
        fitted = calibrate(
            TableFile(judgments, reading), out=out, task=task, preset=preset, progress=progress
        )
    if compare:
        save_figure(fitted.compare(), compare)
    if as_json:
        public = {name: value for name, value in vars(fitted).items() if not name.startswith("_")}
        print_json({**public, "agreement": fitted.agreement.to_dict("records")})
    elif fitted.weights is None:
        rows = fitted.agreement.itertuples(index=False)
        print_table(["predictor", "mean error", "plots"], ((a, f"{b:.2f}", c) for a, b, c in rows))
    else:
        print(fitted.summary, end="\n\n")
        print_table(["term", "weight"], fitted.weights.items())
        print()
        print_accuracies(fitted.agreement)
    use = "clusters --threshold" if fitted.weights is None else "optimize --weights"
    say(f"Held out by {fitted.held_out}. Next: percmetric {use} {shlex.quote(str(fitted.path))}")
