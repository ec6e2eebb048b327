"""`optimize`, `measure` and `render`: choosing, scoring and drawing the design of one plot."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._result import Result
from percmetric.measures import Task
from percmetric.points import Colouring, Limits, Points, View, ViewRequest, request_view
from percmetric.raster import MAX_SIDE, MIN_SIDE, Design, DesignSpace
from percmetric.sampling import SAMPLERS
from percmetric.search import (
    PlotScenes,
    ResolvedTask,
    Weights,
    best_design,
    equal_aspect,
    load_viewed,
    resolve_task,
    with_free_aspect,
)

SEARCHES = ("exhaustive", "gradient")


def checked_design(design: Design | StrPath) -> Design:
    if isinstance(design, str | os.PathLike):
        design = Design.load(design)
    if not isinstance(design, Design):
        raise PercmetricError(f"design must be a Design or a saved one's path, not {design!r}.")
    if design.sampler is not None:
        check_choice("sampler", design.sampler, SAMPLERS)
    return design


def _checked_space(space: DesignSpace, aspect: float | None) -> DesignSpace:
    if not isinstance(space, DesignSpace):
        raise PercmetricError(f"space must be a DesignSpace, not {space!r}.")
    for sampler in filter(None, space.samplers):
        check_choice("sampler", sampler, SAMPLERS)
    return space if aspect is None else replace(space, aspects=(aspect,))


def load_for_task(
    data: Any,
    request: ViewRequest,
    resolve: Callable[..., ResolvedTask],
    colouring: Colouring,
    **plot: Any,
) -> tuple[Points, ResolvedTask]:
    """The points and their task, whose default depends on what the hue holds. `resolve` is
    `resolve_task` with all its arguments but `has_scale`."""
    stated = resolve(has_scale=True)
    if "classes" in stated.shares:
        colouring = replace(colouring, as_classes=True)
    keep_tails = "outliers" in stated.shares
    points = load_viewed(data, request, keep_tails=keep_tails, colouring=colouring, **plot)
    return points, stated if points.hue.is_scale else resolve()


def optimize(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    hue: Any = None,
    color: Any = None,
    palette: Any = None,
    hue_order: Any = None,
    hue_norm: Any = None,
    outliers: Any = None,
    task: Task | None = None,
    preset: str | None = None,
    weights: Weights = None,
    model: StrPath | None = None,
    space: DesignSpace | None = None,
    search: str = "exhaustive",
    prune: bool = True,
    width: int = 1000,
    aspect: float | str | None = None,
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | str | None = None,
    clusters: tuple[int, int] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """Find the design of least cost for one scatterplot.

    Parameters
    ----------
    data
        A pandas, polars, Arrow or Dask frame, a mapping or a path; None if the rest are arrays.
    x, y, hue, outliers
        A column's name or an array each. Outliers that are not given are found robustly. A hue of
        numbers or dates gets a colour scale, on which overlapping points are averaged.
    color
        The colour of a plot without a hue. None is blue.
    palette
        The hue's colours: a matplotlib colormap or its name, a list, or ``{class: colour}``.
    hue_order
        The classes to draw, in the order of their colours and of the legend.
    hue_norm
        The values at the ends of the colour scale, or a matplotlib ``Normalize``.
    task
        ``"overview"``, ``"correlation"``, ``"classes"``, ``"outliers"``, ``"clusters"``, or a mix
        such as ``{"correlation": 2, "outliers": 1}``. None is classes with a hue of classes,
        else overview.
    preset
        ``"default"``, or ``"published"`` for the papers' own weights and design space. None is
        that of a weights file, or else the default.
    weights, space
        ``{term: weight}`` or a weights file, and a `DesignSpace`, in place of the task's.
    model
        An image-branch checkpoint for the learned ``fidelity`` term, which it turns on if it
        has no weight.
    search
        ``"exhaustive"``, or ``"gradient"``, which moves freely within the space's bounds.
    prune
        Skip designs that cannot win. With False, the candidates are every design, with its terms.
    width, aspect
        The plot area's width in pixels; its height over its width, in place of the space's, or
        ``"equal"`` to give both axes one unit.
    view
        ``"plain"`` for linear axes from least to greatest; ``"auto"`` to choose the scales, limits,
        jitter and aspect that you do not state; or a `View` or a saved one's path.
    xscale, yscale
        ``"linear"``, ``"log"`` or ``"symlog"``. None is the view's.
    xlim, ylim
        The values at the axis's start and end, so ``(16, 0)`` reverses it. Rows beyond them are
        left out, and counted in a warning.
    jitter
        Spread the points of a discrete column a little: True, False, ``"x"`` or ``"y"``.
    clusters
        The least and the most clusters that the saliency term looks for.
    seed
        The seed of the jitter, the samplers, and the sample of a streamed table.
    progress
        Called with the steps done and the steps in all.

    Returns
    -------
    Result
        The best design with its cost, ready to draw or save.

    Raises
    ------
    PercmetricError
        If the data or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> best = pm.optimize(pm.load_example("diamonds"), x="carat", y="price")
    >>> best.design.size < 10
    True
    """
    resolve = partial(resolve_task, task, preset, weights, hue is not None, clusters, model)
    colouring = Colouring(color, palette, hue_order, hue_norm)
    check_choice("search", search, SEARCHES)
    width = check_integer("width", width, MIN_SIDE, MAX_SIDE)
    request = request_view(view, xscale, yscale, xlim, ylim, jitter, aspect)
    points, resolved = load_for_task(
        data, request, resolve, colouring, x=x, y=y, hue=hue, outliers=outliers, seed=seed
    )
    scenes = PlotScenes(points, resolved.preset)
    resolved.review(scenes.whole, advise_on_axes=not request.auto)
    return search_scenes(
        scenes, resolved, width=width, aspect=aspect, automatic=request.auto, space=space,
        search=search, prune=prune, seed=seed, progress=progress,
    )  # fmt: skip


def search_scenes(
    scenes: PlotScenes,
    resolved: ResolvedTask,
    *,
    width: int,
    aspect: float | str | None = None,
    automatic: bool = False,
    space: DesignSpace | None = None,
    search: str = "exhaustive",
    prune: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> Result:
    """The search of `optimize`, for placed points. `automatic` says that their view was chosen."""
    points = scenes.points
    if aspect == "equal" or (aspect is None and points.view.equal):
        aspect = equal_aspect(points, width)
    assert not isinstance(aspect, str)
    if space is not None:
        space = _checked_space(space, aspect)
    elif automatic and aspect is None:
        resolved, space = with_free_aspect(resolved, scenes.whole, width)
    else:
        space = resolved.space(points, width, aspect)
    objective = resolved.objective
    if check_choice("search", search, SEARCHES) == "gradient":
        from percmetric.search import search_by_gradient

        best, candidates, path = search_by_gradient(scenes, objective, space, width, seed, progress)
        return Result(scenes, resolved, best, candidates, space, path, automatic)
    best, candidates = best_design(
        scenes, objective, space, width, seed, prune=prune, progress=progress
    )
    return Result(scenes, resolved, best, candidates, space, automatic=automatic)


def measure(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    design: Design | StrPath,
    hue: Any = None,
    color: Any = None,
    palette: Any = None,
    hue_order: Any = None,
    hue_norm: Any = None,
    outliers: Any = None,
    task: Task | None = None,
    preset: str | None = None,
    weights: Weights = None,
    model: StrPath | None = None,
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | str | None = None,
    clusters: tuple[int, int] | None = None,
    seed: int = 0,
) -> Result:
    """Score one design for one scatterplot. Lower costs are better.

    Parameters
    ----------
    data, x, y, hue, color, palette, hue_order, hue_norm, outliers
        As in `optimize`.
    task, preset, weights, model, clusters
        As in `optimize`.
    view, xscale, yscale, xlim, ylim, jitter, seed
        As in `optimize`.
    design
        A `Design`, or a saved one's path.

    Returns
    -------
    Result
        The design with its cost and terms, ready to draw or save.

    Raises
    ------
    PercmetricError
        If the data, the design or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> pm.measure(x=[0, 1, 2], y=[0, 2, 1], design=pm.Design(9, 0.5)).terms["mean_ink"]
    0.5
    """
    resolve = partial(resolve_task, task, preset, weights, hue is not None, clusters, model)
    colouring = Colouring(color, palette, hue_order, hue_norm)
    design = checked_design(design)
    request = request_view(view, xscale, yscale, xlim, ylim, jitter)
    points, resolved = load_for_task(
        data, request, resolve, colouring, x=x, y=y, hue=hue, outliers=outliers, seed=seed
    )
    return Result(PlotScenes(points, resolved.preset), resolved, design, automatic=request.auto)


def render(
    data: Any = None,
    *,
    x: Any,
    y: Any,
    design: Design | StrPath,
    hue: Any = None,
    outliers: Any = None,
    view: View | StrPath = "plain",
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits = None,
    ylim: Limits = None,
    jitter: bool | str | None = None,
    seed: int = 0,
) -> NDArray[np.float64]:
    """Draw the plot area's ink under a design.

    Parameters
    ----------
    data, x, y, hue, outliers, view, xscale, yscale, xlim, ylim, jitter, seed
        As in `optimize`.
    design
        A `Design`, or a saved one's path.

    Returns
    -------
    ndarray of shape (height, width)
        0 is blank and 1 is solid. Row 0 is on top.

    Raises
    ------
    PercmetricError
        If the data, the design or an option cannot be used.

    Examples
    --------
    >>> import percmetric as pm
    >>> pm.render(x=[0, 1, 2], y=[0, 2, 1], design=pm.Design(9, 0.5, aspect=0.6)).shape
    (600, 1000)
    """
    design = checked_design(design)
    request = request_view(view, xscale, yscale, xlim, ylim, jitter)
    points = load_viewed(
        data, request, keep_tails=design.highlight, x=x, y=y, hue=hue, outliers=outliers, seed=seed
    )
    return PlotScenes(points).scene(design).ink(design)
