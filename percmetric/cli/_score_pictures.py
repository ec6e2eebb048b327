"""`percmetric score` on a folder of pictures."""

from pathlib import Path
from typing import Annotated

import typer

from percmetric._errors import PercmetricError
from percmetric.cli._output import print_json, print_table, progress_bar
from percmetric.tables import TableFile

Clean = Annotated[
    bool | None,
    typer.Option(
        help="Whether a picture's axes, titles and background are taken out. Default: as the "
        "network learned, which is yes unless it was told otherwise."
    ),
]
Seen = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Write what the network sees of each picture here."),
]


def score_pictures(
    table: TableFile,
    model: Path | None,
    clean: bool | None,
    seen: Path | None,
    top: int | None,
    as_json: bool,
    **for_tables: object,
) -> bool:
    """Rank the pictures that `table` names, if it names any. `for_tables` holds the other flags."""
    from percmetric.api.exploring import rank_pictures
    from percmetric.images import pictures_in

    if not pictures_in(table.path):
        if clean is not None or seen:
            raise PercmetricError(f"--clean and --seen are for pictures, and {table} holds none.")
        return False
    network: Path | str | None = model
    if for_tables["metric"] == "pattern" and model is None:
        network, for_tables["metric"] = "pattern", None
    for flag, value in for_tables.items():
        if value and (flag, value) != ("metric", "image"):
            raise PercmetricError(f"--{flag} is for a table, but {table} holds pictures.")
    with progress_bar("Scoring pictures") as progress:
        ranked = rank_pictures(
            str(table.path), model=network, clean=clean, seen=seen, progress=progress
        ).iloc[:top]
    if as_json:
        print_json(ranked.to_dict("records"))
    else:
        print_table(list(ranked.columns), ((name, f"{s:.3f}") for name, s in ranked.to_numpy()))
    return True
