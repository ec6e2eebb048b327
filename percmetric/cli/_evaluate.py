"""`percmetric evaluate`: how well each metric orders judged pairs."""

from typing import TYPE_CHECKING

from percmetric.cli._judgments import Judgments, PlotHue, PlotsPlace, PlotX, PlotY, Roles, roles_of
from percmetric.cli._output import AsJson, print_json, print_table, progress_bar, say
from percmetric.cli._reading import reads_tables
from percmetric.cli._score import Model
from percmetric.tables import ReadOptions, TableFile

if TYPE_CHECKING:
    import pandas as pd


def print_accuracies(results: "pd.DataFrame") -> None:
    rows = (
        (name, f"{accuracy:.1%}", f"{low:.1%} to {high:.1%}", count)
        for name, accuracy, low, high, count in results.itertuples(index=False)
    )
    print_table([results.columns[0], "accuracy", "95% interval", "pairs"], rows)


@reads_tables
def evaluate(
    pairs: Judgments,
    reading: ReadOptions,
    columns: Roles = None,
    plots: PlotsPlace = None,
    x: PlotX = None,
    y: PlotY = None,
    hue: PlotHue = None,
    model: Model = None,
    as_json: AsJson = False,
) -> None:
    """Measure a model on judged pairs, beside the coefficients and the raters' own agreement."""
    from percmetric.api.teaching import evaluate

    with progress_bar("Scoring plots") as progress:
        results = evaluate(
            TableFile(pairs, reading), model=model, columns=roles_of(columns), plots=plots, x=x,
            y=y, hue=hue, progress=progress,
        )  # fmt: skip
    if as_json:
        print_json(results.to_dict("records"))
    else:
        print_accuracies(results)
        if doubtful := ", ".join(results.metric[results.low <= 0.5]):
            say(f"Chance is 50%. Not shown to be better: {doubtful}.")
