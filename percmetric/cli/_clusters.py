"""`percmetric clusters`: the clusters that a viewer will see."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from percmetric._errors import PercmetricError
from percmetric.cli._colour_flags import number_or_text
from percmetric.cli._output import AsJson, Seed, option, print_json, print_table
from percmetric.cli._reading import Table, reads_tables
from percmetric.cli._view_flags import takes_view

if TYPE_CHECKING:
    from percmetric.api.exploring import ClusterProfile
    from percmetric.raster import Design

_FIGURES = ("count", "saliency", "salient_count", "area")


def _design(saved: Path | None, size: float | None, opacity: float | None) -> "Design | None":
    from percmetric.raster import Design
    from percmetric.topology import STUDY_DESIGN

    given: dict[str, Any] = {"size": size, "opacity": opacity}
    changes = {name: value for name, value in given.items() if value is not None}
    if saved is None and not changes:
        return None
    return replace(STUDY_DESIGN if saved is None else Design.load(saved), **changes)


def _summary(profile: "ClusterProfile") -> dict[str, Any]:
    figures = {name: getattr(profile, name) for name in (*_FIGURES, "persistence")}
    return {**figures, "design": asdict(profile.design), "view": asdict(profile.view)}


@reads_tables
@takes_view("plain")
def clusters(
    table: Table,
    x: Annotated[str, option("COLUMN", "The horizontal column.")],
    y: Annotated[str, option("COLUMN", "The vertical column.")],
    hue: Annotated[str | None, option("COLUMN", "Classes, for a design's sampler.")] = None,
    design: Annotated[
        Path | None,
        option("FILE", "A saved design. Default: 6 px discs, 700 px wide, as people saw them."),
    ] = None,
    size: Annotated[float | None, typer.Option(help="Change the markers' diameter (px).")] = None,
    opacity: Annotated[float | None, typer.Option(help="Change the markers' opacity.")] = None,
    compare: Annotated[
        list[Path] | None,
        option("FILE", "A further design, for the same table and chart; repeatable."),
    ] = None,
    threshold: Annotated[
        str | None, option("FILE|NUMBER", "A fitted threshold, or a plain persistence.")
    ] = None,
    clusters: Annotated[
        tuple[int, int] | None, option("LEAST MOST", "The counts that saliency looks among.")
    ] = None,
    labels: Annotated[
        Path | None,
        option("FILE", "Write the rows, each with its cluster (-1 for none): .csv or .tsv."),
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "Write the points, coloured by cluster: .png, .svg or .pdf.")
    ] = None,
    plot: Annotated[
        Path | None, option("FILE", "Write the threshold plot: .png, .svg or .pdf.")
    ] = None,
    tree: Annotated[
        Path | None, option("FILE", "Write the merge tree: .png, .svg or .pdf.")
    ] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
    *,
    axes: dict[str, Any],
) -> None:
    """Predict the clusters that a viewer will see in a scatterplot, and the rows in each."""
    from matplotlib.figure import Figure

    from percmetric.api.exploring import cluster_picture, cluster_profile
    from percmetric.cli._table_copy import check_copy_path, write_with_columns
    from percmetric.figures import check_figure_path, plot_new, save_figure
    from percmetric.figures.reports import design_label, saved_chart
    from percmetric.raster import Design
    from percmetric.tables import open_table

    pictures = [path for path in (out, plot, tree) if path]
    for at, path in enumerate(pictures):
        check_figure_path(path)
        if any(path.resolve() == other.resolve() for other in pictures[:at]):
            raise PercmetricError(f"{path}: --out, --plot and --tree need a file each.")
    if labels:
        check_copy_path(table, labels)
    designs = [_design(design, size, opacity), *map(Design.load, compare or ())]
    opened = open_table(table)  # once, since standard input cannot be read again
    profiles = [
        cluster_profile(
            opened, x=x, y=y, hue=hue, design=each, threshold=number_or_text(threshold),
            clusters=clusters, seed=seed, **axes,
        )
        for each in designs
    ]  # fmt: skip

    if labels:
        write_with_columns(opened, {"cluster": profiles[0].labels}, labels)
    if out:
        plot_new(picture := Figure(), *cluster_picture(profiles[0]))
        save_figure(picture, out)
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
