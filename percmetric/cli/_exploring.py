"""The commands that look for structure in a table: `explore`, `lineup` and `project`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from percmetric._errors import PercmetricWarning
from percmetric.cli._output import AsJson, Seed, option, print_json, print_table, progress_bar, say
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._score import ColumnNames, Model


@reads_tables
def explore(
    table: Table,
    target: Annotated[
        str | None, option("COLUMN", "Rank the others by how well they foretell it.")
    ] = None,
    columns: ColumnNames = None,
    top: Annotated[int, option("K", "Keep the best K findings.")] = 12,
    out: Annotated[
        Path | None,
        option("FILE", "Write the report: .html, .png, .svg or .pdf.", "--out", "--plot"),
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the plots of a table that are worth a look, and say what each one shows."""
    from percmetric.api.exploring import as_text, check_report_path, explore as find

    if out:
        check_report_path(out)
    with progress_bar("Exploring") as progress:
        found = find(
            table, target=target, columns=columns or None, top=top, seed=seed, progress=progress
        )
    if out:
        with progress_bar("Drawing") as progress:
            found.save(out, progress=progress)
    for note in found.notes:
        say(note)
    if as_json:
        findings = found.table.assign(code=found.code).to_dict("records")
        print_json({"findings": findings, "twins": found.twins, "notes": found.notes})
    else:
        print(as_text(found, notes=[]))


@reads_tables
def lineup(
    table: Table,
    x: Annotated[str, option("COLUMN", "The column across.", "--x")],
    y: Annotated[str, option("COLUMN", "The column up.", "--y")],
    hue: Annotated[
        str | None, option("COLUMN", "The classes, to test if they stand apart.")
    ] = None,
    null: Annotated[
        str,
        option(
            "NAME",
            "shuffle: y, or the hue, is permuted. linear: the residuals of a straight line, "
            "among simulated ones.",
        ),
    ] = "shuffle",
    metric: Annotated[
        str | None, option("NAME", "As for score. Default: pattern; separation with a hue.")
    ] = None,
    model: Model = None,
    plot: Annotated[
        Path | None, option("FILE", "Write the panels: .png, .svg or .pdf.", "--plot", "--out")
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


@reads_tables
def project(
    table: Table,
    hue: Annotated[str | None, option("COLUMN", "The classes. Default: look for clusters.")] = None,
    columns: ColumnNames = None,
    plot: Annotated[Path | None, option("FILE", "Write the plot: .png, .svg or .pdf.")] = None,
    rows: Annotated[
        Path | None, option("FILE", "Write the rows with their projection: .csv or .tsv.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the linear projection in which a table's classes, or its clusters, are seen best."""
    import numpy as np

    from percmetric.api.exploring import project as find
    from percmetric.cli._table_copy import check_copy_path, write_with_columns
    from percmetric.figures import check_figure_path
    from percmetric.tables import open_table

    if plot:
        check_figure_path(plot)
    if rows:
        check_copy_path(table, rows)
    opened = open_table(table)  # once, since standard input cannot be read again
    with progress_bar("Descending") as progress:
        found = find(opened, hue=hue, columns=columns or None, seed=seed, progress=progress)
    if plot:
        found.save(plot)
    if rows:
        # The reader's warnings about this table have been shown already.
        with warnings.catch_warnings(action="ignore", category=PercmetricWarning):
            x, y = found.transform(opened).T
        write_with_columns(opened, {"projected_x": x, "projected_y": y}, rows)
    figures = {"n": found.n, "score": found.score, "held_out": found.held_out}
    weights = found.loadings.assign(center=found.center, scale=found.scale)
    weights = weights.rename_axis("column").reset_index()
    if as_json:
        print_json({**figures, "loadings": weights.to_dict("records")})
        return
    what = "clumping" if hue is None else "accuracy"
    print_table(["rows fitted", what, f"held-out {what}"], [list(figures.values())])
    print()
    heaviest = np.argsort(
        -np.hypot(*(found.loadings / found.points[["x", "y"]].std()).to_numpy().T), kind="stable"
    )
    print_table(list(weights.columns), weights.iloc[heaviest].itertuples(index=False))
