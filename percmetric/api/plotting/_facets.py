"""`facets`: a panel for each value of a column, all under one view, design and colour scale."""

import math
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError, check_integer, check_number
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._on_axes import apply_style, design_for_axes, load_on_axes
from percmetric.api.plotting._request import Request
from percmetric.api.plotting._scatterplot import named_letters
from percmetric.api.plotting._split import Facets
from percmetric.figures import (
    FacetLayout,
    draw_layers,
    facet_axes,
    finish_facets,
    key_inches,
    new_figure,
    share_axes,
    size_facets,
)
from percmetric.figures.artist import layer_of, suits_markers
from percmetric.figures.axes import copy_names, fit_names, name_axes, points_in_view, set_axes
from percmetric.figures.keys import Key
from percmetric.measures import Task
from percmetric.nn import OwnTerms
from percmetric.points import LETTERS, Limits, View, by_label
from percmetric.raster import Design, DesignSpace, Scene
from percmetric.search import Weights, equal_aspect

#: Without a `col_wrap`, a row holds at most this many panels; more are wrapped into a near square.
_LONGEST_ROW = 5
_MOST_INCHES = 20


def _columns(count: int, col_wrap: Any) -> int:
    if col_wrap is not None:
        return min(check_integer("col_wrap", col_wrap, 1), count)
    rows = 1 if count <= _LONGEST_ROW else max(round(math.sqrt(count / 1.5)), 2)
    return math.ceil(count / rows)


def facets(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    col: Any = None,
    row: Any = None,
    col_wrap: int | None = None,
    col_order: Any = None,
    row_order: Any = None,
    sharex: bool | str = True,
    sharey: bool | str = True,
    height: float | None = None,
    aspect: float | str | None = None,
    color: Any = None,
    palette: Any = None,
    hue_order: Any = None,
    hue_norm: Any = None,
    size: Any = None,
    sizes: Any = None,
    size_order: Any = None,
    size_norm: Any = None,
    style: Any = None,
    markers: Any = None,
    style_order: Any = None,
    x_order: Any = None,
    y_order: Any = None,
    trend: str | None = None,
    bins: Any = None,
    text: Any = None,
    legend: bool | str = True,
    notes: bool = True,
    view: View | StrPath = "auto",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | str | None = None,
    design: Design | StrPath | None = None,
    outliers: Any = None,
    task: Task | None = None,
    preset: str | None = None,
    weights: Weights = None,
    terms: OwnTerms = None,
    model: StrPath | None = None,
    space: DesignSpace | None = None,
    search: str = "exhaustive",
    prune: bool = True,
    clusters: tuple[int, int] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **keywords: Any,
) -> Figure:
    """Draw a scatterplot for each value of `col` and `row`, so that the panels can be compared.

    All have one view, one design and one colour scale: equal ink means equal density. The design
    is that of the fullest panel. The plotted columns are held in memory.

    Parameters
    ----------
    data, x, y, hue
        As in `scatterplot`.
    col, row
        The column or array whose values give the columns, or the rows, of panels; at most 100
        panels in all. Rows without a value get a panel of their own.
    col_wrap
        The panels in a row, where there is no `row`. None wraps more than five.
    col_order, row_order
        The values to draw, in order. None is a categorical's own order, or else the natural one.
    sharex, sharey
        Whether all panels have the same limits. False gives each its own, and ``"row"`` or
        ``"col"`` each row or column. The scales and the design are the same in any case.
    height
        A panel's height in inches. None is less for more panels.
    aspect
        A panel's height over its width, as everywhere in percmetric (seaborn's is the inverse); or
        ``"equal"`` to give both axes one unit. None is square.
    color, palette, hue_order, hue_norm, size, sizes, size_order, size_norm, style, markers
        As in `scatterplot`.
    style_order, x_order, y_order, trend, bins, text, legend, notes
        As in `scatterplot`.
    view, xscale, yscale, xlim, ylim, jitter, design
        As in `scatterplot`.
    outliers, task, preset, weights, terms, model, space, search, prune, clusters, seed, progress
        As in `optimize`.
    **keywords
        As in `scatterplot`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, whose ``axes`` begin with the panels, row by row.

    Raises
    ------
    PercmetricError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> figure = pm.facets(pm.load_example("diamonds"), x="carat", y="price", col="cut")
    >>> len(figure.axes)
    5
    """
    roles = {"x": x, "y": y, "hue": hue, "outliers": outliers, "size": size, "style": style}
    roles = by_label(data, roles | {"text": text, "row": row, "col": col})
    row, col = roles.pop("row"), roles.pop("col")
    request = Request(
        data=data, **roles, color=color, palette=palette, hue_order=hue_order, hue_norm=hue_norm,
        sizes=sizes, size_order=size_order, size_norm=size_norm, markers=markers,
        style_order=style_order, keywords=keywords, view=view, xscale=xscale, yscale=yscale,
        xlim=xlim, ylim=ylim, jitter=jitter, aspect=aspect, task=task, preset=preset,
        weights=weights, model=model, clusters=clusters, design=design, space=space, search=search,
        prune=prune, seed=seed, progress=progress, trend=trend, legend=legend, notes=notes,
        terms=terms, x_order=x_order, y_order=y_order, bins=bins,
    )  # fmt: skip
    if col_wrap is not None and (row is not None or col is None):
        raise PercmetricError("col_wrap wraps the panels of col, and cannot be used with row.")
    if height is not None:
        height = check_number("height", height, 0.5, _MOST_INCHES)
    split = Facets(data, row, col, row_order, col_order)
    columns = _columns(split.columns, col_wrap) if row is None else split.columns
    figure = new_figure()
    try:
        return draw_panels(request, split, figure, columns, height, (sharex, sharey))
    except BaseException:
        plt.close(figure)
        raise


def draw_panels(
    request: Request,
    split: Facets,
    figure: Figure,
    columns: int,
    height: float | None,
    shared: tuple[Any, Any] = (True, True),
) -> Figure:
    """Take a request through every stage, onto an empty figure."""
    axes, asked = facet_axes(figure, len(split.titles), columns), request.axes
    if free := [k for k, each in zip(LETTERS, shared, strict=True) if each not in (True, "all")]:
        asked = asked.without(*(f"{letter}lim" for letter in free))._replace(panels=split.parts)
    share_axes(axes, columns, shared)
    plot = load_on_axes(request, axes[0], asked)
    points, aspect, legend = plot.scenes.points, request.aspect, request.legend
    if plot.values is not None and len(plot.values[0]) != len(split.panels):
        counts = f"x has {len(plot.values[0]):,} values and {split.role} {len(split.panels):,}"
        raise PercmetricError(f"The lengths differ: {counts}.")
    if not isinstance(aspect, float):
        aspect = equal_aspect(points, 1000) if points.view.equal else 1.0
    layout = FacetLayout(split.titles, columns, height, aspect)
    key = bool(legend) * key_inches(points, bool(request.by_row.same))
    size_facets(axes, layout, key + 0.9 * (legend == "shading"))
    by_panel = split.parts(points)
    for ax, own in zip(axes if free else axes[:1], by_panel, strict=False):
        copy_names(axes[0], ax)
        set_axes(ax, own if own.n and free else points, "xy", tight="".join(free) * bool(own.n))
    for ax in axes:
        name_axes(ax, points, named_letters(request))
        for letter in request.orders:
            fit_names(ax, letter)

    at = max(range(len(axes)), key=lambda each: by_panel[each].n)
    fullest = points_in_view(axes[at], Scene(by_panel[at])) if free else by_panel[at]
    design = design_for_axes(request, plot, fullest, layout.inches)
    scene = plot.scenes.scene(design)
    # All panels are drawn in one way, so that their shades can be compared.
    parts = by_panel if scene.points is points else split.parts(scene.points)
    as_markers = all(suits_markers(Scene(part, scene.whole), design) for part in parts)
    layer = replace(layer_of(axes[0], scene, design, plot.values), as_markers=as_markers)
    layer = apply_style(request, axes[0], layer, fullest.n)
    layers = [layer.take(rows) for rows in split.rows(split.panels)]
    draw_layers(axes, layers, Key("figure", legend), **request.marker_style.properties)
    return finish_facets(axes, scene, design, request.notes)
