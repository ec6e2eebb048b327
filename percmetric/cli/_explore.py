"""`percmetric explore`: the plots of a table that are worth a look."""

from pathlib import Path
from typing import Annotated

import typer

from percmetric.cli._output import AsJson, Seed, print_json, progress_bar, say
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._score import ColumnNames


@reads_tables
def explore(
    table: Table,
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Keep to what bears on this column.")
    ] = None,
    columns: ColumnNames = None,
    top: Annotated[int, typer.Option(metavar="K", help="Keep the best K findings.")] = 12,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "--plot", metavar="FILE", help="Write the report: .html, .png, .svg or .pdf."
        ),
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the plots of a table that are worth a look, and say what each one shows."""
    from percmetric.api.exploring import check_report_path, explore as find

    if out:
        check_report_path(out)
    with progress_bar("Examining plots") as progress:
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
        print(found)
