"""`percmetric optimize`: find the best design for one plot, and draw it."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from percmetric._errors import PercmetricError, check_integer
from percmetric.cli._colour_flags import colour_keywords, number_or_text
from percmetric.cli._output import AsJson, Seed, option, print_json, print_table, progress_bar, say
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._view_flags import PANEL, takes_view

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from percmetric.figures.artist import Layer
    from percmetric.points import View
    from percmetric.raster import Design


def _task(text: str | None) -> str | dict[str, float] | None:
    """``correlation=2,outliers=1`` as a mix."""
    if text is None or not {"=", ","} & set(text):
        return text
    parts = [part.partition("=") for part in text.split(",")]
    try:
        return {name.strip(): float(share or 1) for name, _, share in parts}
    except ValueError:
        raise PercmetricError(f"--task {text}: write a mix as correlation=2,outliers=1.") from None


def _terms(given: list[str]) -> dict[str, str]:
    """Each ``mine=model.safetensors``, or a file alone, which is named by its stem."""
    terms: dict[str, str] = {}
    for text in given:
        is_named = "=" in text and not Path(text).exists()
        name, path = text.split("=", 1) if is_named else (Path(text).stem, text)
        if terms.setdefault(name, path) != path:
            raise PercmetricError(f"--term names two files {name!r}. Write each as NAME=FILE.")
    return terms


_TASKS = "overview, correlation, classes, outliers, clusters, or a mix: correlation=2,outliers=1."
_FILES, _COLOUR, _FACETS = "Files to write", "Colour", "Facets"
_WIDTH = 1000
#: A plot with sizes, shapes or a trend: its width, shape, and the room for its labels.
_INCHES, _ASPECT, _BESIDE, _BELOW = 6.4, 0.75, 0.8, 0.7


def _drawn(table: Any, width: int | None, plot: dict[str, Any]) -> "tuple[Figure, Layer]":
    """The figure of `facets` or of `scatterplot`, and its first layer."""
    import matplotlib.pyplot as plt
    from matplotlib.figure import Figure

    import percmetric as pm
    from percmetric.figures.artist import scatters_of
    from percmetric.raster import MAX_SIDE, MIN_SIDE

    aspect = plot["aspect"] if isinstance(plot["aspect"], float) else 1
    pixels = check_integer("width", _WIDTH if width is None else width, MIN_SIDE, MAX_SIDE)
    if plot.keys() & {"col", "row", "col_wrap", "sharex", "sharey"}:
        height = None if width is None else pixels * aspect / plt.rcParams["figure.dpi"]
        plt.close(figure := pm.facets(table, height=height, **plot))
    else:
        inches = _INCHES + _BESIDE, _INCHES * ((plot["aspect"] and aspect) or _ASPECT) + _BELOW
        figure = Figure(inches, pixels / _INCHES, layout="constrained")
        pm.scatterplot(table, ax=figure.subplots(), **plot)
    if not scatters_of(figure.axes):
        raise PercmetricError("There are no points to draw.")
    return figure, scatters_of(figure.axes)[0].layer


def _print_choice(design: "Design", view: "View", **figures: Any) -> None:
    from percmetric.points import view_settings
    from percmetric.raster import Design

    usual = asdict(Design(1, 1))
    shown = {
        k: v
        for k, v in asdict(design).items()
        if v != usual[k] or k in ("size", "opacity", "aspect")
    }
    print_table([*shown, *figures], [[*shown.values(), *figures.values()]])
    if settings := view_settings(view):
        print()
        print_table(list(settings), [list(settings.values())])


@reads_tables
@takes_view("plain")
def optimize(
    table: Table,
    axes: dict[str, Any],
    x: Annotated[str, option("COLUMN", "The column across.", "--x")],
    y: Annotated[str, option("COLUMN", "The column upward.", "--y")],
    hue: Annotated[str | None, option("COLUMN", "Colour by classes, numbers or dates.")] = None,
    size: Annotated[str | None, option("COLUMN", "Size the markers by this column.")] = None,
    style: Annotated[str | None, option("COLUMN", "Shape the markers by this column.")] = None,
    trend: Annotated[str | None, option("KIND", "linear, smooth, median or mean.")] = None,
    legend: Annotated[
        str | None, option("KIND", '"on data", shading, brief, full or none.')
    ] = None,
    notes: Annotated[bool, typer.Option(help="The small print, such as 'Log axes'.")] = True,
    outliers: Annotated[str | None, option("COLUMN", "The column that flags outliers.")] = None,
    task: Annotated[str | None, option("NAME", _TASKS)] = None,
    preset: Annotated[str | None, option("NAME", "default, or published for the papers'.")] = None,
    search: Annotated[str, option("NAME", "exhaustive or gradient.")] = "exhaustive",
    weights: Annotated[Path | None, option("FILE", "Weights, as calibrate writes them.")] = None,
    model: Annotated[Path | None, option("FILE", "A checkpoint for the fidelity term.")] = None,
    terms: Annotated[
        list[str] | None,
        option("[NAME=]FILE", "A checkpoint whose score to maximise; repeatable.", "--term"),
    ] = None,
    design: Annotated[Path | None, option("FILE", "Use this saved design; no search.")] = None,
    clusters: Annotated[
        tuple[int, int] | None, option("LEAST MOST", "The numbers of clusters to look for.")
    ] = None,
    color: Annotated[str | None, option("COLOUR", "Without a hue.", panel=_COLOUR)] = None,
    palette: Annotated[
        str | None,
        option("COLOURS", "optimized; a colormap; red,teal; a=red.", panel=_COLOUR),
    ] = None,
    hue_order: Annotated[
        str | None, option("A,B,...", "The classes to draw, in order.", panel=_COLOUR)
    ] = None,
    hue_norm: Annotated[
        tuple[str, str] | None, option("LOW HIGH", "The colour scale's ends.", panel=_COLOUR)
    ] = None,
    col: Annotated[
        str | None, option("COLUMN", "A panel for each value, side by side.", panel=_FACETS)
    ] = None,
    row: Annotated[
        str | None, option("COLUMN", "A row of panels for each value.", panel=_FACETS)
    ] = None,
    col_wrap: Annotated[int | None, option("N", "The panels in a row.", panel=_FACETS)] = None,
    sharex: Annotated[bool, typer.Option(help="One range across.", rich_help_panel=_FACETS)] = True,
    sharey: Annotated[bool, typer.Option(help="One range upward.", rich_help_panel=_FACETS)] = True,
    width: Annotated[
        int | None, option("PIXELS", "The plot area's width; 1000, less for panels.", panel=PANEL)
    ] = None,
    aspect: Annotated[
        str | None, option("RATIO", "Height over width, or equal.", panel=PANEL)
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "The plot: .png, .svg or .pdf.", panel=_FILES)
    ] = None,
    compare: Annotated[
        Path | None, option("FILE", "The plot beside matplotlib's and the papers'.", panel=_FILES)
    ] = None,
    gallery: Annotated[Path | None, option("FILE", "The six best designs.", panel=_FILES)] = None,
    save_design: Annotated[Path | None, option("FILE", "The design as JSON.", panel=_FILES)] = None,
    save_view: Annotated[Path | None, option("FILE", "The view as JSON.", panel=_FILES)] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the marker size and opacity that show one scatterplot best."""
    import percmetric as pm
    from percmetric._files import check_writable
    from percmetric.figures import check_figure_path, save_figure

    for path in filter(None, (out, compare, gallery)):
        check_figure_path(path)
    for path in filter(None, (save_design, save_view)):
        check_writable(path)
    plot: dict[str, Any] = {
        "x": x, "y": y, "hue": hue, "outliers": outliers, "task": _task(task), "preset": preset,
        "weights": weights, "model": model, "clusters": clusters, "seed": seed, **axes,
        "terms": _terms(terms or []), **colour_keywords(color, palette, hue_order, hue_norm),
    }  # fmt: skip
    searching = {"search": search, "aspect": aspect and number_or_text(aspect)}
    best = None
    more: dict[str, Any] = {"col": col, "row": row, "col_wrap": col_wrap}
    more |= {"size": size, "style": style, "trend": trend}
    more |= {"legend": legend != "none" and legend}
    switches = {"notes": notes, "sharex": sharex, "sharey": sharey}
    more |= {name: False for name, is_on in switches.items() if not is_on}
    if more := {name: value for name, value in more.items() if value is not None}:
        if compare or gallery:
            flag = next(iter(more)).replace("_", "-")
            raise PercmetricError(f"--compare and --gallery show one plot, without --{flag}.")
        figure, first = _drawn(table, width, plot | searching | more | {"design": design})
        chosen, points = first.design, first.scene.whole.points
        view, n, dropped = points.view, points.n, points.dropped + points.outside
        if out:
            save_figure(figure, out)
    else:
        if design:
            best = pm.measure(table, design=design, **plot)
        else:
            with progress_bar("Searching") as progress:
                plot |= {"width": _WIDTH if width is None else width, **searching}
                best = pm.optimize(table, progress=progress, **plot)
        chosen, view, n, dropped = best.design, best.view, best.n, best.dropped
        if out:
            best.save(out)
        if compare:
            save_figure(best.compare(), compare)
        if gallery:
            save_figure(best.gallery(), gallery)
    if save_design:
        chosen.save(save_design)
    if save_view:
        view.save(save_view)
    written = [str(path) for path in (out, compare, gallery, save_design, save_view) if path]
    say(f"Wrote {', '.join(written)}." if written else "To draw it, add --out plot.png.")

    if as_json:
        found = {"design": asdict(chosen), "view": asdict(view)}
        scores = {"cost": best.cost, "terms": best.terms, "weights": best.weights} if best else {}
        print_json({**found, **scores, "n": n, "dropped": dropped})
    elif best is None:
        _print_choice(chosen, view, points=n)
    else:
        _print_choice(chosen, view, cost=best.cost, points=n)
        print()
        weighted = [(name, best.terms[name], w) for name, w in best.weights.items() if w]
        print_table(["term", "value", "weight"], weighted)
