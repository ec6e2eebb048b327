"""`percmetric clusters`: how many clusters a viewer will see."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from percmetric._errors import PercmetricError
from percmetric.cli._output import AsJson, print_json, print_table
from percmetric.cli._reading import Table, reads_tables

if TYPE_CHECKING:
    from percmetric.api import ClusterProfile
    from percmetric.raster import Design

_FIGURES = ("count", "saliency", "salient_count", "area")


def _file(about: str) -> Any:
    return typer.Option(metavar="FILE", help=about)


def _design(saved: Path | None, size: float | None, opacity: float | None) -> "Design | None":
    from percmetric.raster import Design
    from percmetric.topology import STUDY_DESIGN

    given: dict[str, Any] = {"size": size, "opacity": opacity}
    changes = {name: value for name, value in given.items() if value is not None}
    if saved is None and not changes:
        return None
    return replace(STUDY_DESIGN if saved is None else Design.load(saved), **changes)


def _number_or_path(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _summary(profile: "ClusterProfile") -> dict[str, Any]:
    figures = {name: getattr(profile, name) for name in (*_FIGURES, "persistence")}
    return {**figures, "design": asdict(profile.design)}


@reads_tables
def clusters(
    table: Table,
    x: Annotated[str, typer.Option(metavar="COLUMN", help="The horizontal column.")],
    y: Annotated[str, typer.Option(metavar="COLUMN", help="The vertical column.")],
    hue: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Classes, for a design's sampler.")
    ] = None,
    design: Annotated[
        Path | None, _file("A saved design. Default: 6 px discs, 700 px wide, as people saw them.")
    ] = None,
    size: Annotated[float | None, typer.Option(help="Change the markers' diameter (px).")] = None,
    opacity: Annotated[float | None, typer.Option(help="Change the markers' opacity.")] = None,
    compare: Annotated[
        list[Path] | None, _file("A further design, for the same table and chart; repeatable.")
    ] = None,
    threshold: Annotated[
        str | None,
        typer.Option(metavar="FILE|NUMBER", help="A fitted threshold, or a plain persistence."),
    ] = None,
    clusters: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="LEAST MOST", help="The counts that saliency looks among."),
    ] = None,
    xscale: Annotated[str, typer.Option(help="linear or log.")] = "linear",
    yscale: Annotated[str, typer.Option(help="linear or log.")] = "linear",
    plot: Annotated[Path | None, _file("Write the threshold plot: .png, .svg or .pdf.")] = None,
    tree: Annotated[Path | None, _file("Write the merge tree: .png, .svg or .pdf.")] = None,
    as_json: AsJson = False,
) -> None:
    """Predict how many clusters a viewer will see in a scatterplot."""
    from percmetric.api import cluster_profile
    from percmetric.figures import check_figure_path, design_label, save_figure, saved_chart
    from percmetric.raster import Design

    for path in filter(None, (plot, tree)):
        check_figure_path(path)
    if plot and tree and plot.resolve() == tree.resolve():
        raise PercmetricError(f"{plot}: --plot and --tree need a file each.")
    designs = [_design(design, size, opacity), *map(Design.load, compare or ())]
    profiles = [
        cluster_profile(
            table, x=x, y=y, hue=hue, design=each, threshold=_number_or_path(threshold),
            clusters=clusters, xscale=xscale, yscale=yscale,
        )
        for each in designs
    ]  # fmt: skip

    if plot:
        figure, ax = saved_chart()
        for profile in profiles:
            profile.plot(ax)
        save_figure(figure, plot)
    if tree:
        figure, ax = saved_chart()
        profiles[0].plot_tree(ax)
        save_figure(figure, tree)
    if as_json:
        print_json({**_summary(profiles[0]), "compared": [_summary(p) for p in profiles[1:]]})
    else:
        rows = (
            [*(getattr(p, name) for name in _FIGURES), design_label(p.design)] for p in profiles
        )
        print_table([*_FIGURES, "design"], rows)
