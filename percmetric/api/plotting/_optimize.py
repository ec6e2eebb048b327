"""`optimize`, `measure` and `render`: choosing, scoring and drawing the design of one plot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from percmetric._errors import check_integer
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._request import Request, choose, load
from percmetric.api.plotting._result import Result
from percmetric.measures import Task
from percmetric.nn import OwnTerms
from percmetric.points import Limits, View
from percmetric.raster import MAX_SIDE, MIN_SIDE, Design, DesignSpace
from percmetric.search import FREE_ASPECT, Choice, Weights, checked_design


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
    terms: OwnTerms = None,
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
        The hue's colours: a matplotlib colormap or its name, a list, or ``{class: colour}``; or
        ``"optimized"``, so that classes that touch differ most, as in `palette`.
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
    terms
        Terms of your own by name, each of weight 1 unless `weights` names it. A term is a function
        ``f(ink, design)`` or a torch module of a batch of inks, whose number is minimised; or a
        checkpoint from `train`, whose score is maximised.
    model
        An image-branch checkpoint for the ``fidelity`` term, which it turns on if it has no
        weight. That keeps the plot's score near its points'; to raise the score, use `terms`.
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
    request = Request(
        data=data, x=x, y=y, hue=hue, outliers=outliers, color=color, palette=palette,
        hue_order=hue_order, hue_norm=hue_norm, view=view, xscale=xscale, yscale=yscale, xlim=xlim,
        ylim=ylim, jitter=jitter, aspect=aspect, task=task, preset=preset, weights=weights,
        model=model, clusters=clusters, space=space, search=search, prune=prune, seed=seed,
        progress=progress, terms=terms,
    )  # fmt: skip
    width, automatic = check_integer("width", width, MIN_SIDE, MAX_SIDE), request.axes.auto
    plot = load(request, width=width)
    plot.task.review(plot.scenes.whole, advise_on_axes=not automatic)
    aspect = FREE_ASPECT if automatic and aspect is None else request.aspect
    return Result(plot.scenes, choose(request, plot, width, aspect), automatic)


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
    terms: OwnTerms = None,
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
    task, preset, weights, terms, model, clusters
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
    request = Request(
        data=data, x=x, y=y, hue=hue, outliers=outliers, color=color, palette=palette,
        hue_order=hue_order, hue_norm=hue_norm, view=view, xscale=xscale, yscale=yscale, xlim=xlim,
        ylim=ylim, jitter=jitter, task=task, preset=preset, weights=weights, model=model,
        clusters=clusters, seed=seed, terms=terms,
    )  # fmt: skip
    design = checked_design(design)
    plot = load(request, width=design.width)
    return Result(plot.scenes, Choice(design, plot.task), request.axes.auto)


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
    request = Request(
        data=data, x=x, y=y, hue=hue, outliers=outliers, view=view, xscale=xscale, yscale=yscale,
        xlim=xlim, ylim=ylim, jitter=jitter, task="outliers" if design.highlight else None,
        seed=seed,
    )  # fmt: skip
    return load(request).scenes.scene(design).ink(design)
