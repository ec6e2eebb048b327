"""`percmetric score`: rank a table's pairs of columns, or a folder of pictures."""

from pathlib import Path
from typing import Annotated

import typer

from percmetric._errors import PercmetricError
from percmetric.cli._output import AsJson, Seed, option, print_json, print_table, progress_bar
from percmetric.cli._reading import Table, reads_tables
from percmetric.tables import TableFile

Clean = Annotated[
    bool | None,
    typer.Option(
        help="Whether a picture's axes, titles and background are taken out. Default: as the "
        "network learned, which is yes unless it was told otherwise."
    ),
]
Seen = Annotated[Path | None, option("FOLDER", "Write what the network sees of each picture here.")]


def score_pictures(
    table: TableFile,
    model: Path | None,
    clean: bool | None,
    seen: Path | None,
    top: int | None,
    as_json: bool,
    **for_tables: object,
) -> bool:
    """Rank the pictures that `table` names, and return whether it names any.

    `for_tables` holds the flags that apply only to tables, which are refused for pictures.
    """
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


Metric = Annotated[
    str | None,
    option(
        "NAME",
        "For relations: image, vector, pearson, spearman, distance, xi or rvm. Or pattern, "
        "separation, clusters or outliers. Default: the model's own branch; separation with a "
        "hue; or image.",
    ),
]
Model = Annotated[Path | None, option("FILE", "A checkpoint, in place of the shipped one.")]
ColumnNames = Annotated[
    list[str] | None, option("COLUMN", "Use only these columns; repeatable.", "--column")
]


@reads_tables
def score(
    table: Table,
    metric: Metric = None,
    model: Model = None,
    target: Annotated[str | None, option("COLUMN", "Rank the others against this column.")] = None,
    columns: ColumnNames = None,
    hue: Annotated[str | None, option("COLUMN", "The classes, to colour and tell apart.")] = None,
    view: Annotated[
        str | None,
        option(
            "NAME",
            "auto: log axes, jitter, and no say for typos and codes. plain: linear axes. "
            "Default: plain with a coefficient or a model, else auto.",
        ),
    ] = None,
    top: Annotated[int | None, option("K", "Keep the best K pairs.")] = None,
    chance: Annotated[
        bool, typer.Option("--chance", help="Add a p-value that allows for the number of pairs.")
    ] = False,
    plot: Annotated[Path | None, option("FILE", "Write the matrix: .png, .svg or .pdf.")] = None,
    clean: Clean = None,
    seen: Seen = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Rank a table's pairs of columns by how strong their relation looks.

    TABLE may also be a folder of pictures of plots, which are then ranked.
    """
    from percmetric.api.exploring import check_top, rank_table

    top = check_top(top)
    for_tables = {"metric": metric, "target": target, "column": columns, "hue": hue, "view": view}
    if score_pictures(
        table, model, clean, seen, top, as_json, plot=plot, chance=chance, **for_tables
    ):
        return
    if plot:
        from matplotlib.figure import Figure

        from percmetric.figures import check_figure_path, save_figure

        check_figure_path(plot)
    with progress_bar("Scoring pairs") as progress:
        ranking = rank_table(
            table, metric=metric, model=model, columns=columns or None, target=target, hue=hue,
            view=view, chance=chance, seed=seed, progress=progress,
        )  # fmt: skip
    if plot:
        save_figure(ranking.draw(Figure(), top), plot)
    pairs = ranking.pairs.iloc[:top]
    if as_json:
        print_json(pairs.to_dict("records"))
    else:
        figures = {
            name: pairs[name].map("{:.3f}".format) for name in ("score", "p") if name in pairs
        }
        print_table(list(pairs.columns), pairs.assign(**figures).itertuples(index=False))
