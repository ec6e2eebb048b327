"""`percmetric calibrate`: fit weights or the cluster threshold to judgments."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from percmetric.cli._evaluate import print_accuracies
from percmetric.cli._output import AsJson, print_json, print_table, progress_bar, say
from percmetric.cli._reading import reads_tables
from percmetric.tables import ReadOptions, TableFile


@reads_tables
def calibrate(
    judgments: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="The answers of annotate --ask designs or clusters."),
    ],
    reading: ReadOptions,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: weights.json or threshold.json.")
    ] = None,
    task: Annotated[
        str | None, typer.Option(metavar="NAME", help="The task, in place of the file's own.")
    ] = None,
    preset: Annotated[
        str, typer.Option(metavar="NAME", help="The weights to start from: default or published.")
    ] = "default",
    as_json: AsJson = False,
) -> None:
    """Fit a task's weights to choices between designs, or the cluster threshold to counts."""
    from percmetric.api.teaching import calibrate

    with progress_bar("Measuring drawings") as progress:
        fitted = calibrate(
            TableFile(judgments, reading), out=out, task=task, preset=preset, progress=progress
        )
    if as_json:
        print_json({**vars(fitted), "agreement": fitted.agreement.to_dict("records")})
    elif fitted.weights is None:
        rows = fitted.agreement.itertuples(index=False)
        print_table(["predictor", "mean error", "plots"], ((a, f"{b:.2f}", c) for a, b, c in rows))
    else:
        print_table(["term", "weight"], fitted.weights.items())
        print()
        print_accuracies(fitted.agreement)
    use = "clusters --threshold" if fitted.weights is None else "optimize --weights"
    say(f"Held out by {fitted.held_out}. Next: percmetric {use} {shlex.quote(str(fitted.path))}")
