"""`percmetric optimize`: find the best design for one plot, and draw it."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from percmetric._errors import PercmetricError
from percmetric.cli._output import AsJson, Seed, print_json, print_table, progress_bar, say
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._view_flags import PANEL, takes_view


def _option(metavar: str, about: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=about, rich_help_panel=panel)


def _task(text: str | None) -> str | dict[str, float] | None:
    """``correlation=2,outliers=1`` as a mix."""
    if text is None or not {"=", ","} & set(text):
        return text
    parts = [part.partition("=") for part in text.split(",")]
    try:
        return {name.strip(): float(share or 1) for name, _, share in parts}
    except ValueError:
        raise PercmetricError(f"--task {text}: write a mix as correlation=2,outliers=1.") from None


def _aspect(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


_TASKS = "overview, correlation, classes, outliers, clusters, or a mix: correlation=2,outliers=1."
_FILES = "Files to write"


@reads_tables
@takes_view("plain")
def optimize(
    table: Table,
    axes: dict[str, Any],
    x: Annotated[str, _option("COLUMN", "The column across.", "--x")],
    y: Annotated[str, _option("COLUMN", "The column upward.", "--y")],
    hue: Annotated[str | None, _option("COLUMN", "The column of classes.")] = None,
    outliers: Annotated[str | None, _option("COLUMN", "The column that flags outliers.")] = None,
    task: Annotated[str | None, _option("NAME", _TASKS)] = None,
    preset: Annotated[str | None, _option("NAME", "default, or published for the papers'.")] = None,
    search: Annotated[str, _option("NAME", "exhaustive or gradient.")] = "exhaustive",
    weights: Annotated[Path | None, _option("FILE", "Weights, as calibrate writes them.")] = None,
    model: Annotated[Path | None, _option("FILE", "A checkpoint for the fidelity term.")] = None,
    design: Annotated[Path | None, _option("FILE", "Use this saved design; no search.")] = None,
    clusters: Annotated[
        tuple[int, int] | None, _option("LEAST MOST", "The numbers of clusters to look for.")
    ] = None,
    width: Annotated[int, _option("PIXELS", "The plot area's width.", panel=PANEL)] = 1000,
    aspect: Annotated[
        str | None, _option("RATIO", "Height over width, or equal.", panel=PANEL)
    ] = None,
    out: Annotated[
        Path | None, _option("FILE", "The plot: .png, .svg or .pdf.", panel=_FILES)
    ] = None,
    compare: Annotated[
        Path | None, _option("FILE", "The plot beside matplotlib's and the papers'.", panel=_FILES)
    ] = None,
    gallery: Annotated[Path | None, _option("FILE", "The six best designs.", panel=_FILES)] = None,
    save_design: Annotated[
        Path | None, _option("FILE", "The design as JSON.", panel=_FILES)
    ] = None,
    save_view: Annotated[Path | None, _option("FILE", "The view as JSON.", panel=_FILES)] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the marker size and opacity that show one scatterplot best."""
    import percmetric as pm
    from percmetric._files import check_writable
    from percmetric.figures import check_figure_path, save_figure
    from percmetric.points import view_settings

    for path in filter(None, (out, compare, gallery)):
        check_figure_path(path)
    for path in filter(None, (save_design, save_view)):
        check_writable(path)
    plot: dict[str, Any] = {
        "x": x, "y": y, "hue": hue, "outliers": outliers, "task": _task(task), "preset": preset,
        "weights": weights, "model": model, "clusters": clusters, "seed": seed, **axes,
    }  # fmt: skip
    if design:
        best = pm.measure(table, design=design, **plot)
    else:
        with progress_bar("Searching") as progress:
            best = pm.optimize(
                table, search=search, width=width, aspect=_aspect(aspect), progress=progress, **plot
            )

    if out:
        best.save(out)
    if compare:
        save_figure(best.compare(), compare)
    if gallery:
        save_figure(best.gallery(), gallery)
    if save_design:
        best.design.save(save_design)
    if save_view:
        best.view.save(save_view)
    written = [str(path) for path in (out, compare, gallery, save_design, save_view) if path]
    say(f"Wrote {', '.join(written)}." if written else "To draw it, add --out plot.png.")

    if as_json:
        found = {
            "view": asdict(best.view),
            "cost": best.cost,
            "terms": best.terms,
            "weights": best.weights,
        }
        print_json({"design": asdict(best.design), **found, "n": best.n, "dropped": best.dropped})
        return
    usual = asdict(pm.Design(1, 1))
    shown = {
        k: v
        for k, v in asdict(best.design).items()
        if v != usual[k] or k in ("size", "opacity", "aspect")
    }
    print_table([*shown, "cost", "points"], [[*shown.values(), best.cost, best.n]])
    if settings := view_settings(best.view):
        print()
        print_table(list(settings), [list(settings.values())])
    print()
    weighted = [(name, best.terms[name], weight) for name, weight in best.weights.items() if weight]
    print_table(["term", "value", "weight"], weighted)
