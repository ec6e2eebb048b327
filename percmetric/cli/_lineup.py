"""`percmetric lineup`: whether a plot shows more than noise."""

from pathlib import Path
from typing import Annotated

import typer

from percmetric.cli._output import AsJson, Seed, print_json, print_table, progress_bar, say
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._score import Model


@reads_tables
def lineup(
    table: Table,
    x: Annotated[str, typer.Option("--x", metavar="COLUMN", help="The column across.")],
    y: Annotated[str, typer.Option("--y", metavar="COLUMN", help="The column up.")],
    hue: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The classes, to test if they stand apart.")
    ] = None,
    null: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="shuffle: y, or the hue, is permuted. linear: the residuals of a straight line, "
            "among simulated ones.",
        ),
    ] = "shuffle",
    metric: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="As for score. Default: pattern; separation with a hue."),
    ] = None,
    model: Model = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot", "--out", metavar="FILE", help="Write the panels: .png, .svg or .pdf."
        ),
    ] = None,
    answer: Annotated[
        bool, typer.Option("--answer", help="Print the real panel's number. --json always has it.")
    ] = False,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Test whether a plot shows more than noise, and hide it among 19 decoys for people to find."""
    from percmetric.api.exploring import lineup as test
    from percmetric.figures import check_figure_path

    if plot:
        check_figure_path(plot)
    with progress_bar("Scoring decoys") as progress:
        found = test(
            table, x=x, y=y, hue=hue, null=null, metric=metric, model=model, seed=seed,
            progress=progress,
        )  # fmt: skip
    if plot:
        found.save(plot)
    names = ["p", "score", "metric", "n", *["answer"] * (answer or as_json)]
    figures = {name: getattr(found, name) for name in names}
    if as_json:
        print_json(figures)
        return
    print_table(names, [list(figures.values())])
    if plot and not answer:
        say("Once you have picked a panel, run this again with --answer.")
