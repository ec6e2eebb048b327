"""`percmetric project`: the linear view that shows a table's classes or clusters best."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from percmetric._errors import PercmetricWarning
from percmetric.cli._output import AsJson, Seed, print_json, print_table, progress_bar
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._score import ColumnNames


@reads_tables
def project(
    table: Table,
    hue: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The classes. Default: look for clusters.")
    ] = None,
    columns: ColumnNames = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plot: .png, .svg or .pdf.")
    ] = None,
    rows: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the rows with their projection: .csv or .tsv."),
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the linear projection in which a table's classes, or its clusters, are seen best."""
    import numpy as np

    from percmetric.api.exploring import project as find
    from percmetric.cli._beside import check_beside, write_beside
    from percmetric.figures import check_figure_path
    from percmetric.tables import open_table

    if plot:
        check_figure_path(plot)
    if rows:
        check_beside(table, rows)
    opened = open_table(table)  # once, since standard input cannot be read again
    with progress_bar("Descending") as progress:
        found = find(opened, hue=hue, columns=columns or None, seed=seed, progress=progress)
    if plot:
        found.save(plot)
    if rows:
        # The reader has said all that it has to say of this table.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PercmetricWarning)
            x, y = found.transform(opened).T
        write_beside(opened, {"projected_x": x, "projected_y": y}, rows)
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
