"""`scatterplot`: a designed plot with the arguments and habits of seaborn's."""

from dataclasses import replace
from itertools import compress
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

from percmetric._errors import PercmetricError, warn
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._call import ROLES, read_call
from percmetric.api.plotting._on_axes import load_on_axes
from percmetric.api.plotting._seaborn_keywords import check_palette_order, colours_in_a_grid
from percmetric.api.plotting._wide import wide_roles
from percmetric.figures import draw_layers, in_style_of
from percmetric.figures.axes import (
    checked_axes,
    inches_of,
    name_axes,
    points_in_view,
    set_axes,
    set_up_axes,
    sharers,
)
from percmetric.figures.keys import Key, add_notes, notes_of
from percmetric.measures import Task
from percmetric.points import (
    LETTERS,
    Limits,
    NoPoints,
    View,
    ViewRequest,
)
from percmetric.raster import Design, DesignSpace
from percmetric.search import PlotScenes, Weights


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
        return None, wide_roles(data, roles)
    return data, roles


def named_letters(x: Any, y: Any) -> str:
    """Which of x and y have a name for their axis. A bare array has none."""
    has_name = (not pd.api.types.is_list_like(v) or getattr(v, "name", None) for v in (x, y))
    return "".join(compress(LETTERS, has_name))


def _within(request: ViewRequest, set_up: dict[str, str], stated: str) -> ViewRequest:
    """The request, less its say over the axes that are set up already."""
    free = request.free - {f"{letter}{part}" for letter in set_up for part in ("scale", "lim")}
    logs: dict[str, Any] = {
        f"{letter}scale": "log"
        for letter, scale in set_up.items()
        if scale == "log" and letter not in stated and not request.view.equal
    }
    return request._replace(view=replace(request.view, **logs), free=free)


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
    trend: str | None = None,
    text: Any = None,
    legend: bool | str = True,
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
        A colormap or its name, a list of colours, or a dict from class to colour.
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
    trend
        ``"linear"`` or ``"smooth"`` adds a fit for each class, with its 95% confidence band. It is
        made on the axes as they are shown, and ignores gross errors.
    text
        The column or array of the points' names. As many are shown as fit, the loneliest first.
    legend
        Whether to add the legend or the colour bar. ``"brief"`` and ``"full"`` list a hue's numbers
        in a legend, in place of the bar. ``"shading"`` adds a bar that says how many overlapping
        points a shade stands for.
    label
        This layer's name in the legend.
    view
        ``"auto"`` to choose the scales, limits and jitter that you do not state; ``"plain"`` for
        linear axes that hold every point; or a `View` or a saved one's path.
    xscale, yscale, xlim, ylim, jitter
        As in `optimize`. In a small plot, points that would hide each other move apart unless you
        state `jitter`, `alpha` or a `view`.
    aspect
        The axes' height over their width, or ``"equal"`` to give both one unit. None keeps them.
    design
        A `Design` or a saved one's path, in place of the search.
    outliers, task, preset, weights, model, space, search, prune, clusters, seed, progress
        As in `optimize`.
    **keywords
        As in ``Axes.scatter``, and in place of the search's: ``s``, ``c`` (with ``cmap``, ``norm``,
        ``vmin``, ``vmax``), ``alpha``, ``edgecolor`` and ``linewidth``, each one value or an array;
        and ``marker``. Over 5,000 points of one size have no edge, and are ``"o"`` or ``"s"``. Also
        ``zorder``, ``rasterized``, ``clip_on``, ``visible``, ``gid``, ``url`` and ``picker``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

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
    given = dict(locals())
    if "width" in keywords:
        raise PercmetricError("scatterplot takes the axes' size as it is. Set the figure's size.")
    data, roles = _columns(data, arrays, {name: given[name] for name in ROLES})
    roles, _, request, aspect, colouring, legend, resolve, designer = read_call(data, given | roles)

    ax = plt.gca() if ax is None else checked_axes(ax)
    across, up = (set(sharers(ax, at)) - {ax} for at in (0, 1))
    # seaborn's grids give columns in place of names, to axes that share x with others than y.
    if data is None and across != up and (arrays or (across and up)):
        palette, hue_order = colours_in_a_grid(hue, palette, hue_order)
        colouring = replace(colouring, palette=palette, hue_order=hue_order)
    scales = zip(LETTERS, (xscale, yscale), (request.view.xscale, request.view.yscale), strict=True)
    stated = "".join(letter for letter, given, held in scales if given or held != "linear")
    set_up = set_up_axes(ax)
    request = _within(request, set_up, stated)
    # A sampler needs every row at hand, and only another task or design can have one.
    is_usual = all(each is None for each in (design, space, task, preset, weights))
    stream = not (designer.by_row or trend) and (not is_usual or "sample")
    try:
        points, resolved, offsets = load_on_axes(
            ax, data, roles, request, designer.moves_apart, resolve, colouring, seed=seed,
            stream=stream,
        )  # fmt: skip
    except NoPoints as error:
        warn(str(error))  # one empty subset must not end a loop, or a grid of panels
        return ax
    designer.by_row.check_lengths(offsets)
    check_palette_order(data, roles["hue"], palette, points)
    points = in_style_of(ax, points)
    scenes = PlotScenes(points, resolved.preset)
    resolved.review(scenes.whole, advise_on_axes=False)

    if isinstance(aspect, float):
        ax.set_box_aspect(aspect)
    set_axes(ax, points, stated)
    name_axes(ax, points, named_letters(roles["x"], roles["y"]))
    in_view = points_in_view(ax, scenes.whole)
    if offsets is not None and in_view.stream is not None:
        in_view = replace(in_view, stream=None)  # a long table is designed from its sample
    searched = scenes if in_view is points else PlotScenes(in_view, resolved.preset)
    chosen = designer.design_for(searched, resolved, inches_of(ax), points.n)
    scene, named = scenes.scene(chosen), {} if label is None else {"label": label}
    layer = designer.layer(
        ax, scene, chosen, offsets, points.n, designer.as_markers(scene.points.n)
    )
    draw_layers([ax], [layer], Key("inside", legend), **named, **designer.markers.properties)
    # The scales that the user set up are no news to them; nor are rows that they were warned of.
    notes = notes_of(scene, chosen, {"dropped", *set_up} - set(stated))
    add_notes(ax, notes, "".join(k for k in LETTERS if f"{k}scale" in request.free))
    return ax
