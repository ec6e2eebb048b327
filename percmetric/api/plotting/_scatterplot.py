"""`scatterplot`: a designed plot with the arguments and habits of seaborn's."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._on_axes import (
    apply_style,
    design_for_axes,
    load_on_axes,
    stated_scales,
)
from percmetric.api.plotting._request import Request
from percmetric.api.plotting._seaborn_keywords import colours_in_a_grid
from percmetric.figures import draw_layers
from percmetric.figures.artist import layer_of
from percmetric.figures.axes import (
    axes_sharing,
    checked_axes,
    fit_names,
    inches_of,
    name_axes,
    points_in_view,
    set_axes,
    set_up_axes,
)
from percmetric.figures.keys import Key, add_notes, notes_of
from percmetric.measures import Task
from percmetric.nn import OwnTerms
from percmetric.points import LETTERS, Limits, NoPoints, View, by_label
from percmetric.raster import Design, DesignSpace
from percmetric.search import Weights
from percmetric.tables import Wanted, open_table


def _frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        return pd.DataFrame({name: pd.Series(values) for name, values in data.items()})
    if isinstance(data, list | tuple) and not isinstance(data[0], Mapping):  # each is a column
        return _frame({getattr(each, "name", None) or at: each for at, each in enumerate(data)})
    table = open_table(data)
    columns = table.read([Wanted(at) for at in range(len(table.columns))]).columns
    return pd.concat(columns, axis=1, keys=table.columns)


def _wide_roles(data: Any, roles: dict[str, Any]) -> dict[str, Any]:
    """x, y, hue and style as arrays, for a call that names no column."""
    if isinstance(data, list | tuple | np.ndarray) and not (len(data) and np.iterable(data[0])):
        data = pd.Series(data)
    if isinstance(data, pd.Series):
        return roles | {"x": data.index, "y": data}
    if data is None or any(value is not None for value in roles.values()):
        raise PercmetricError("scatterplot needs both x and y; or a wide table, and no column.")
    frame = _frame(data).infer_objects().select_dtypes(["number", "bool"])
    if frame.columns.empty:
        raise PercmetricError("The table has no column of numbers to draw. Name x and y.")
    rows, names = len(frame), [" ".join(map(str, np.atleast_1d(name))) for name in frame.columns]
    codes, found = pd.factorize(pd.Index(names))
    hue = pd.Series(pd.Categorical.from_codes(codes.repeat(rows), found), name=frame.columns.name)
    index = frame.index.to_flat_index()
    index = index.map(str) if frame.index.nlevels > 1 else index
    y = frame.to_numpy(float, na_value=np.nan).T.ravel()
    x, present = index[np.tile(np.arange(rows), len(names))], ~np.isnan(y)
    hue = hue[present].reset_index(drop=True)
    # Among many points shapes cannot be told apart, and would only slow the drawing.
    style = hue if len(hue) <= tuning.MOST_SHAPES else None
    return roles | {"x": x[present], "y": y[present], "hue": hue, "style": style}


def _columns(
    data: Any, second: tuple[Any, ...], roles: dict[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """The table and its roles. seaborn's grids give other libraries' functions two arrays."""
    is_unnamed = roles["x"] is None and roles["y"] is None
    if len(second) == 1 and is_unnamed and not isinstance(second[0], str):
        return None, roles | {"x": data, "y": second[0]}
    if second:
        raise PercmetricError('Name the columns by keyword: scatterplot(data, x="a", y="b").')
    if roles["x"] is None or roles["y"] is None:
        return None, _wide_roles(data, roles)
    return data, roles


def named_letters(request: Request) -> str:
    """Which of x and y have a name for their axis. A bare array has none."""
    given = request.x, request.y
    has_name = (not pd.api.types.is_list_like(v) or getattr(v, "name", None) for v in given)
    return "".join(compress(LETTERS, has_name))


def scatterplot(
    data: Any = None,
    *arrays: Any,
    x: Any = None,
    y: Any = None,
    hue: Any = None,
    ax: Axes | None = None,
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
    label: str | None = None,
    view: View | StrPath = "auto",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | str | None = None,
    aspect: float | str | None = None,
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
) -> Axes:
    """Draw a scatterplot whose axes, markers and shading suit the data, in place of seaborn's.

    It draws on the current axes at their present size, and follows the style sheet. The points are
    drawn anew after any zoom, change of scale or change of size.

    Parameters
    ----------
    data
        A pandas, polars, Arrow or Dask frame, a mapping or a path; None if the rest are arrays.
    *arrays
        For seaborn's grids, which call ``scatterplot(x, y)`` with two arrays.
    x, y
        A column's name or an array each: numbers, dates, or names. Series are paired by label.
        Without either, each column of a wide table is drawn against its index.
    hue
        The column or array that colours the points: classes, numbers or dates.
    ax
        The axes to draw on; None is the current ones. An axis that has a scale, limits, earlier
        data or a sharer keeps its scale and limits.
    color
        The colour of a plot without a hue. None is the next of the axes' cycle.
    palette
        A colormap or its name, a list of colours, or a dict from class to colour; or
        ``"optimized"``, so that classes that touch differ most, as in `palette`.
    hue_order
        The classes to draw, in the order of their colours and of the legend.
    hue_norm
        The values at the ends of the colour scale, or a matplotlib ``Normalize``.
    size, sizes, size_order, size_norm
        The column or array that sets the markers' areas; those in points squared, as a pair
        ``(least, greatest)``, a list or a dict; the classes to draw; and the values at the two
        ends, or a ``Normalize``. One number as `size` is every marker's diameter in points.
    style, markers, style_order
        The column or array that sets the markers' shapes; those, as a list or a dict; and the
        classes to draw.
    x_order, y_order
        The values to draw as names along the axis, in order. They are wrapped or slanted to fit.
    trend
        ``"linear"`` or ``"smooth"`` adds a fit for each class, with its 95% confidence band. It is
        made from all rows in the data's units, whatever the limits, and keeps automatic axes
        linear. On a scale that you state, it is made in that scale. ``"median"`` or ``"mean"``
        marks that of all the rows at each name, or at each value or range of x.
    bins
        For those two, the values of x at which a new range begins. None is each of up to 20
        values, or else ten equally full ranges.
    text
        The column or array of the points' names. Up to 30 are all shown; of more, as many as fit,
        the loneliest first.
    legend
        Whether to add the legend or the colour bar. ``"brief"`` and ``"full"`` list a hue's numbers
        in a legend, in place of the bar. ``"shading"`` adds a bar that says how many overlapping
        points a shade stands for. ``"on data"`` names each class where it lies.
    notes
        Whether to add the small print, such as "Log axes; jittered". Warnings are given either way.
    label
        This layer's name in the legend.
    view
        ``"auto"`` to choose the scales, limits and jitter that you do not state; ``"plain"`` for
        linear axes that hold every point; or a `View` or a saved one's path.
    xscale, yscale, xlim, ylim, jitter
        As in `optimize`.
    aspect
        The axes' height over their width, or ``"equal"`` to give both one unit. None keeps them.
    design
        A `Design` or a saved one's path, in place of the search.
    outliers, task, preset, weights, terms, model, space, search, prune, clusters, seed, progress
        As in `optimize`.
    **keywords
        As in ``Axes.scatter``, and in place of the search's: ``s``, ``c`` (with ``cmap``, ``norm``,
        ``vmin``, ``vmax``), ``alpha``, ``edgecolor`` and ``linewidth``, each one value or an array;
        and ``marker``. Over 5,000 points of one size have no edge, and are ``"o"`` or ``"s"``. Also
        ``zorder``, ``rasterized``, ``clip_on``, ``visible``, ``gid``, ``url`` and ``picker``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Their new collection holds the rows, and has the chosen
        ``design`` and ``view``.

    Raises
    ------
    PercmetricError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> ax = pm.scatterplot(pm.load_example("diamonds"), x="carat", y="price", hue="cut")
    >>> ax.get_xlabel(), ax.get_legend().get_title().get_text()
    ('carat', 'cut')
    """
    if "width" in keywords:
        raise PercmetricError("scatterplot takes the axes' size as it is. Set the figure's size.")
    roles = {"x": x, "y": y, "hue": hue, "outliers": outliers, "size": size, "style": style}
    data, roles = _columns(data, arrays, roles | {"text": text})
    request = Request(
        data=data, **by_label(data, roles), color=color, palette=palette, hue_order=hue_order,
        hue_norm=hue_norm, sizes=sizes, size_order=size_order, size_norm=size_norm, markers=markers,
        style_order=style_order, keywords=keywords, view=view, xscale=xscale, yscale=yscale,
        xlim=xlim, ylim=ylim, jitter=jitter, aspect=aspect, task=task, preset=preset,
        weights=weights, model=model, clusters=clusters, design=design, space=space, search=search,
        prune=prune, seed=seed, progress=progress, trend=trend, legend=legend, notes=notes,
        terms=terms, x_order=x_order, y_order=y_order, bins=bins,
    )  # fmt: skip
    ax = plt.gca() if ax is None else checked_axes(ax)
    across, up = (set(axes_sharing(ax, at)) - {ax} for at in (0, 1))
    # seaborn's grids give columns in place of names, to axes that share x with others than y.
    if data is None and across != up and (arrays or (across and up)):
        palette, hue_order = colours_in_a_grid(hue, palette, hue_order)
        request = replace(request, palette=palette, hue_order=hue_order)
    return draw_on(request, ax, label)


def draw_on(request: Request, ax: Axes, label: str | None = None) -> Axes:
    """Take a request through every stage, onto a caller's axes."""
    stated, set_up = stated_scales(request), set_up_axes(ax)
    try:
        plot = load_on_axes(request, ax)
    except NoPoints as error:
        warn(str(error))  # one empty subset must not end a loop, or a grid of panels
        return ax
    points = plot.scenes.points
    if isinstance(request.aspect, float):
        ax.set_box_aspect(request.aspect)
    set_axes(ax, points, stated)
    name_axes(ax, points, named_letters(request))
    for letter in request.orders:
        fit_names(ax, letter)

    shown = points_in_view(ax, plot.scenes.whole)
    if plot.values is not None and shown.stream is not None:
        shown = replace(shown, stream=None)  # a long table is designed from its sample
    design = design_for_axes(request, plot, shown, inches_of(ax))
    scene = plot.scenes.scene(design)
    layer = apply_style(request, ax, layer_of(ax, scene, design, plot.values), scene.points.n)

    properties = request.marker_style.properties | ({} if label is None else {"label": label})
    (scatter,) = draw_layers([ax], [layer], Key("inside", request.legend), **properties)
    is_current = plt.get_fignums() and ax.figure.figure is plt.gcf() and ax is plt.gca()
    if is_current and scatter.norm.scaled():
        plt.sci(scatter)  # for plt.colorbar
    # The scales that the user set up are no news to them; nor are rows that they were warned of.
    notes = notes_of(scene, design, {"dropped", *set_up} - set(stated))
    chosen = [k for k in LETTERS if f"{k}scale" in request.axes.free and k not in set_up]
    add_notes(ax, notes, "".join(chosen), is_shown=request.notes)
    return ax
