"""`percmetric demo`: explore a bundled table, rank its panels, and design the best one."""

from pathlib import Path
from typing import Annotated

from percmetric._errors import PercmetricError
from percmetric.cli._output import AsJson, option, print_json, print_table, progress_bar, say

_SHOWN = 5


def demo(
    out: Annotated[Path, option("FOLDER", "Where the pictures go.")] = Path("percmetric-demo"),
    example: Annotated[str, option("NAME", "A bundled table.")] = "diamonds",
    as_json: AsJson = False,
) -> None:
    """Explore a bundled table, rank its panels, optimize the best one, and write the pictures."""
    from dataclasses import asdict

    from matplotlib.figure import Figure

    import percmetric as pm
    from percmetric.api.exploring import rank_table
    from percmetric.figures import check_figure_path, save_figure
    from percmetric.figures.reports import describe

    whole = pm.load_example(example)
    table = whole.select_dtypes("number")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PercmetricError(f"{out}: cannot make this folder: {error.strerror}.") from error
    matrix, plot, comparison = (out / f"{name}.png" for name in ("matrix", "plot", "comparison"))
    check_figure_path(matrix)

    say(f"Exploring {example}.")
    found = pm.explore(whole)
    found.save(report := out / "findings.html")

    say("Ranking its panels with the shipped image network.")
    with progress_bar("Scoring pairs") as progress:
        ranking = rank_table(table, progress=progress)
    save_figure(ranking.draw(Figure(), None), matrix)
    top = ranking.pairs.head(_SHOWN)
    x, y = top.x.iloc[0], top.y.iloc[0]

    say(f"Designing the best panel, {y} against {x}.")
    best = pm.optimize(table, x=x, y=y, view="auto")
    best.save(plot)
    save_figure(best.compare(), comparison)

    if as_json:
        tables = {"findings": found.table.to_dict("records"), "pairs": top.to_dict("records")}
        print_json({**tables, "design": asdict(best.design)})
    else:
        print(found, end="\n\n")
        print_table(list(top.columns), top.itertuples(index=False))
        print(f"\n{y} against {x}: {describe(best.design)}")
    say(f"Wrote {report}, {matrix}, {plot} and {comparison}.")
