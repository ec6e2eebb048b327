"""`facets`: a panel for each value of a column, all under one view, design and colour scale."""

import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError, check_integer, check_number
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._call import read_call
from percmetric.api.plotting._on_axes import load_on_axes
from percmetric.api.plotting._scatterplot import named_letters
from percmetric.api.plotting._seaborn_keywords import check_palette_order
from percmetric.api.plotting._split import Facets
from percmetric.figures import (
    FacetLayout,
    draw_layers,
    facet_axes,
    finish_facets,
    in_style_of,
    key_inches,
    size_facets,
)
from percmetric.figures.artist import suits_markers
from percmetric.figures.axes import name_axes, set_axes
from percmetric.figures.keys import Key
from percmetric.measures import Task
from percmetric.points import Limits, View
from percmetric.raster import Design, DesignSpace, Scene
from percmetric.search import PlotScenes, Weights, equal_aspect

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
    trend: str | None = None,
    text: Any = None,
    legend: bool | str = True,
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
    height
        A panel's height in inches. None is less for more panels.
    aspect
        A panel's height over its width, as everywhere in percmetric (seaborn's is the inverse); or
        ``"equal"`` to give both axes one unit. None is square.
    color, palette, hue_order, hue_norm, size, sizes, size_order, size_norm, style, markers
        As in `scatterplot`.
    style_order, trend, text, legend, view, xscale, yscale, xlim, ylim, jitter, design
        As in `scatterplot`.
    outliers, task, preset, weights, model, space, search, prune, clusters, seed, progress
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
    roles, panels, request, aspect, colouring, legend, resolve, designer = read_call(data, locals())
    if col_wrap is not None and (row is not None or col is None):
        raise PercmetricError("col_wrap wraps the panels of col, and cannot be used with row.")
    if height is not None:
        height = check_number("height", height, 0.5, _MOST_INCHES)
    split = Facets(data, panels["row"], panels["col"], row_order, col_order)
    share = np.bincount(split.panels + 1)[1:].max(initial=0) / max(len(split.panels), 1)
    columns = _columns(split.columns, col_wrap) if row is None else split.columns

    axes = facet_axes(len(split.titles), columns)
    try:
        points, resolved, offsets = load_on_axes(
            axes[0], data, roles, request, lambda rows: designer.moves_apart(round(share * rows)),
            resolve, colouring, seed=seed, stream=False,
        )  # fmt: skip
        designer.by_row.check_lengths(offsets)
        if offsets is not None and len(offsets) != len(split.panels):
            other = f"{'row' if col is None else 'col'} {len(split.panels):,}"
            raise PercmetricError(f"The lengths differ: x has {len(offsets):,} values and {other}.")
        if not isinstance(aspect, float):
            aspect = equal_aspect(points, 1000) if points.view.equal else 1.0
        check_palette_order(data, roles["hue"], palette, points)
        layout = FacetLayout(split.titles, columns, height, aspect)
        size_facets(
            axes,
            layout,
            bool(legend) * max(key_inches(points), 1.2 * bool(designer.by_row.same))
            + 0.9 * (legend == "shading"),
        )
        points = in_style_of(axes[0], points)
        scenes, fullest = PlotScenes(points, resolved.preset), split.fullest(points)
        resolved.review(scenes.whole, advise_on_axes=False)
        chosen = designer.design_for(
            PlotScenes(fullest, resolved.preset), resolved, layout.inches, fullest.n
        )
    except BaseException:
        plt.close(axes[0].figure.figure)
        raise
    scene = scenes.scene(chosen)
    # All panels are drawn in one way, so that their shades can be compared.
    as_markers = designer.as_markers(fullest.n) or all(
        suits_markers(Scene(scene.points.take(rows), scenes.whole), chosen)
        for rows in split.rows(split.panels_of(scene.points))
    )
    set_axes(axes[0], points, "xy")
    layer = designer.layer(axes[0], scene, chosen, offsets, fullest.n, as_markers)
    layers = [layer.take(rows) for rows in split.rows(split.panels)]
    for ax in axes:
        name_axes(ax, points, named_letters(x, y))
    draw_layers(axes, layers, Key("figure", legend), **designer.markers.properties)
    return finish_facets(axes, scene, chosen)
