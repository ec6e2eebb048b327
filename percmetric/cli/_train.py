"""`percmetric train`."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from percmetric.cli._output import AsJson, Seed, print_json, print_table, progress_bar, say
from percmetric.cli._reading import reads_tables
from percmetric.tables import ReadOptions, TableFile

_INTERRUPTED = 130
_REPORTED = "path branch best_epoch accuracy training_pairs validation_pairs split log curve"


def _epoch_line(row: dict[str, float]) -> str:
    line = f"Epoch {row['epoch']}: loss {row['loss']:.4f}, accuracy {row['accuracy']:.1%}"
    if not math.isnan(row["validation_loss"]):
        line += f"; validation {row['validation_loss']:.4f}, {row['validation_accuracy']:.1%}"
    return f"{line} ({row['seconds']:.1f} s)"


@reads_tables
def train(
    pairs: Annotated[str, typer.Option(metavar="FILE", help="The judgments: left,right,winner.")],
    reading: ReadOptions,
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
    symmetric: Annotated[
        bool | None,
        typer.Option(help="Whether flips and swapped axes leave a score as it is, as by default."),
    ] = None,
    devices: Annotated[int, typer.Option(help="GPUs, or without any, processes.")] = 1,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Learn a metric from pairwise judgments, and write its checkpoint."""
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
                TableFile(pairs, reading),
                branch=branch,
                out=out,
                epochs=epochs,
                init=init,
                resume=resume,
                recipe=recipe,
                validation=validation,
                symmetric=symmetric,
                devices=devices,
                seed=seed,
                progress=preparing.enter_context(progress_bar("Preparing plots")),
                on_epoch=show,
            )
        except KeyboardInterrupt:
            say(f"Stopped after epoch {done}. Add --resume to carry on." if done else "Stopped.")
            raise typer.Exit(_INTERRUPTED) from None
    fields = {name: getattr(result, name) for name in _REPORTED.split()}
    if as_json:
        print_json(fields)
        return
    if not result.split:
        del fields["accuracy"], fields["split"]
    names = {"accuracy": "validation accuracy", "split": "held out by"}
    print_table(
        ("checkpoint", str(fields.pop("path"))),
        [(names.get(name, name.replace("_", " ")), value) for name, value in fields.items()],
    )
