"""`percmetric score`: rank a table's pairs of columns."""

from pathlib import Path
from typing import Annotated

import typer

from percmetric.cli._output import AsJson, Seed, print_json, print_table, progress_bar
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._score_pictures import Clean, Seen, score_pictures

Metric = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="For relations: image, vector, pearson, spearman, distance, xi or rvm. Or pattern, "
        "separation, clusters or outliers. Default: the model's own branch; separation with a "
        "hue; or image.",
    ),
]
Model = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A checkpoint, in place of the shipped one.")
]
ColumnNames = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="COLUMN", help="Use only these columns; repeatable."),
]


@reads_tables
def score(
    table: Table,
    metric: Metric = None,
    model: Model = None,
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Rank the others against this column.")
    ] = None,
    columns: ColumnNames = None,
    hue: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The classes, to colour and tell apart.")
    ] = None,
    view: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="auto: log axes, jitter, and no say for typos and codes. plain: linear axes. "
            "Default: plain with a coefficient or a model, else auto.",
        ),
    ] = None,
    top: Annotated[int | None, typer.Option(metavar="K", help="Keep the best K pairs.")] = None,
    chance: Annotated[
        bool, typer.Option("--chance", help="Add a p-value that allows for the number of pairs.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the matrix: .png, .svg or .pdf.")
    ] = None,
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
