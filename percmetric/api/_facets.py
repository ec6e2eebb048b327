"""`facets`: a panel for each value of a column, all under one view, design and colour scale."""

import math
from functools import partial
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_integer, check_number
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api._layering import Designer
from percmetric.api._named_axes import Levels, NamedAxes, levels_of, read_column
from percmetric.api._scatterplot import named_letters, wants_legend
from percmetric.api._seaborn_keywords import marker_keywords
from percmetric.figures import (
    FacetLayout,
    Layer,
    draw_layer,
    facet_axes,
    finish_facets,
    in_style_of,
    join_axes,
    key_inches,
    name_unnamed,
    suits_markers,
)
from percmetric.measures import Task
from percmetric.points import Colouring, Limits, Points, View, request_view
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, Design, DesignSpace, Scene
from percmetric.search import PlotScenes, Weights, equal_aspect, resolve_task

MOST_PANELS = 100
#: Without a `col_wrap`, a row holds at most this many panels; more are wrapped into a near square.
_LONGEST_ROW = 5
_MOST_INCHES = 20


def _splits(data: Any, **columns: tuple[Any, Any]) -> list[Levels]:
    """The levels of the row and the col that are given, each with its order."""
    splits = []
    for role, (value, order) in columns.items():
        if value is not None:
            splits.append(levels_of(read_column(data, value, role), role, order, gaps=True))
        elif order is not None:
            raise PercmetricError(f"{role}_order needs {role}.")
    if not splits:
        raise PercmetricError("facets needs col or row, the column that splits the table.")
    if (count := math.prod(len(split.names) for split in splits)) > MOST_PANELS:
        raise PercmetricError(f"{count:,} panels are over the limit of {MOST_PANELS}.")
    if len({len(split.codes) for split in splits}) > 1:
        raise PercmetricError("The lengths of row and col differ.")
    return splits


def _panel_of_rows(splits: list[Levels]) -> NDArray[np.intp]:
    """Each row's panel, counted row by row; -1 for one that an order leaves out."""
    first, last = splits[0].codes, splits[-1].codes
    if len(splits) == 1:
        return first
    return np.where((first < 0) | (last < 0), -1, first * len(splits[1].names) + last)


def _columns(count: int, col_wrap: Any) -> int:
    if col_wrap is not None:
        return min(check_integer("col_wrap", col_wrap, 1), count)
    rows = 1 if count <= _LONGEST_ROW else max(round(math.sqrt(count / 1.5)), 2)
    return math.ceil(count / rows)


def _parts(points: Points, panels: NDArray[np.intp], count: int) -> list[Points]:
    own = panels if points.rows is None else panels[points.rows]
    order = np.argsort(own.astype(np.int8), kind="stable")
    bounds = np.searchsorted(own[order], np.arange(count + 1))
    return [points.take(rows) for rows in np.split(order, bounds)[1:-1]]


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
    color, palette, hue_order, hue_norm, legend, view, xscale, yscale, xlim, ylim, jitter, design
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
    markers, keyed = marker_keywords(color, keywords), wants_legend(legend)
    resolve = partial(resolve_task, task, preset, weights, hue is not None, clusters, model)
    designer = Designer(markers, design, space, search, prune, seed, progress)
    request = request_view(view, xscale, yscale, xlim, ylim, jitter, aspect)
    colouring = Colouring(markers.color if hue is None else None, palette, hue_order, hue_norm)
    if col_wrap is not None and (row is not None or col is None):
        raise PercmetricError("col_wrap wraps the panels of col, and cannot be used with row.")
    if height is not None:
        height = check_number("height", height, 0.5, _MOST_INCHES)
    if not isinstance(aspect, str | None):
        aspect = check_number("aspect", aspect, MIN_ASPECT, MAX_ASPECT)
    splits = _splits(data, row=(row, row_order), col=(col, col_order))
    titles = list(product(*([(each.title, name) for name in each.names] for each in splits)))
    columns = len(splits[-1].names) if col is not None else 1
    columns = _columns(columns, col_wrap) if row is None else columns

    named = NamedAxes()
    points, resolved = named.load(
        data, request, resolve, colouring, x=x, y=y, hue=hue, outliers=outliers, seed=seed,
        stream=False,
    )  # fmt: skip
    panels = _panel_of_rows(splits)
    if len(panels) != (rows := points.n + points.dropped + points.outside + points.unlisted):
        role = "row" if col is None else "col"
        raise PercmetricError(
            f"The lengths differ: x has {rows:,} values and {role} {len(panels):,}."
        )
    if not isinstance(aspect, float):
        aspect = equal_aspect(points, 1000) if points.view.equal else 1.0

    layout = FacetLayout(titles, columns, height, aspect)
    axes = facet_axes(plt.figure, layout, keyed * key_inches(points))
    points = in_style_of(axes[0], points)
    scenes = PlotScenes(points, resolved.preset)
    resolved.review(scenes.whole, advise_on_axes=False)
    named.tick(axes[0])
    fullest = max(_parts(points, panels, len(axes)), key=lambda part: part.n)
    chosen = designer.design_for(PlotScenes(fullest, resolved.preset), resolved, layout.inches)
    scene = scenes.scene(chosen)
    layers = [
        Layer(ax, Scene(part, scenes.whole), chosen, markers.diameter)
        for ax, part in zip(axes, _parts(scene.points, panels, len(axes)), strict=True)
    ]
    # All panels are drawn in one way, so that their shades can be compared.
    as_markers = designer.as_markers(fullest.n) or all(
        suits_markers(layer.scene, chosen) for layer in layers
    )
    join_axes(axes[0], points, "xy")
    for layer in layers:
        layer.peers = layers
        name_unnamed(layer.ax, points, named_letters(x, y))
        for artist in draw_layer(layer, as_markers, markers.outline):
            artist.set(**markers.properties)
    return finish_facets(axes, scene, chosen, keyed)
