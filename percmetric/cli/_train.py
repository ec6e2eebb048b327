"""`percmetric train`."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from percmetric.cli._judgments import Judgments, PlotHue, PlotsPlace, PlotX, PlotY, Roles, roles_of
from percmetric.cli._output import AsJson, Seed, print_json, print_table, progress_bar, say
from percmetric.cli._reading import reads_tables
from percmetric.cli._score_pictures import Clean
from percmetric.tables import ReadOptions, TableFile

if TYPE_CHECKING:
    from percmetric.api.teaching import Training

_INTERRUPTED = 130


def _lightning(about: str) -> Any:
    return typer.Option(help=about, rich_help_panel="Lightning's controls")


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
        typer.Option(
            metavar="FILE",
            help="A checkpoint to fine-tune, or the word shipped. By default, random weights.",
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
