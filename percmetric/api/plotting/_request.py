"""The request: all that a caller asks of one picture; and the stages that need no matplotlib.

A request is loaded into a `Plot`, and a design is chosen for that.
"""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice, check_number
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.api.plotting._split import levels_of
from percmetric.measures import CENTRES, FITS, Task
from percmetric.nn import OwnTerms
from percmetric.points import (
    RGB,
    Colouring,
    Limits,
    PlotSource,
    Points,
    View,
    ViewRequest,
    class_names,
    read_column,
    request_view,
)
from percmetric.raster import LUMA, MAX_ASPECT, MIN_ASPECT, REFERENCE_WIDTH, Design, DesignSpace
from percmetric.search import (
    SEARCHES,
    Choice,
    PlotScenes,
    ResolvedTask,
    Weights,
    checked_design,
    choose_design,
    load_viewed,
    resolve_task,
)

if TYPE_CHECKING:
    from percmetric.api.plotting._by_row import ByRow
    from percmetric.api.plotting._seaborn_keywords import MarkerKeywords

_LEGENDS = ("auto", "brief", "full", "shading", "on data")


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The arguments of `scatterplot`, by the same names. Bad ones are refused at once."""

    data: Any = None
    x: Any
    y: Any
    hue: Any = None
    outliers: Any = None
    size: Any = None
    style: Any = None
    text: Any = None

    color: Any = None
    palette: Any = None
    hue_order: Any = None
    hue_norm: Any = None
    sizes: Any = None
    size_order: Any = None
    size_norm: Any = None
    markers: Any = None
    style_order: Any = None
    x_order: Any = None
    y_order: Any = None
    #: Those of ``Axes.scatter``; None for a verb that takes none.
    keywords: dict[str, Any] | None = None

    view: View | StrPath = "plain"
    xscale: str | None = None
    yscale: str | None = None
    xlim: Limits = None
    ylim: Limits = None
    jitter: bool | str | None = None
    aspect: float | str | None = None

    task: Task | None = None
    preset: str | None = None
    weights: Weights = None
    terms: OwnTerms = None
    model: StrPath | None = None
    clusters: tuple[int, int] | None = None
    design: Design | StrPath | None = None
    space: DesignSpace | None = None
    search: str = "exhaustive"
    prune: bool = True
    seed: int = 0
    progress: Progress | None = None

    trend: str | None = None
    bins: Any = None
    legend: bool | str = True
    notes: bool = True

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {"search": check_choice("search", self.search, SEARCHES)}
        if self.trend is not None:
            check_choice("trend", self.trend, (*FITS, *CENTRES))
        if self.bins is not None and self.trend not in CENTRES:
            raise PercmetricError('bins needs trend="median" or trend="mean".')
        if self.bins is not None and not pd.api.types.is_list_like(self.bins):
            raise PercmetricError(f"bins must list the values of x to cut at, not {self.bins!r}.")
        if isinstance(self.legend, str):
            check_choice("legend", self.legend, _LEGENDS)
        if self.design is not None:
            clean["design"] = checked_design(self.design)
        if not isinstance(self.aspect, str | None):
            clean["aspect"] = check_number("aspect", self.aspect, MIN_ASPECT, MAX_ASPECT)
        if isinstance(self.size, numbers.Real):  # a diameter, and no column
            clean |= {"keywords": (self.keywords or {}) | {"size": self.size}, "size": None}
        for name, value in clean.items():
            object.__setattr__(self, name, value)
        _ = self.axes, self.keywords is None or self.by_row  # which check their arguments

    @property
    def columns(self) -> dict[str, Any]:
        """The columns or arrays that make the points."""
        return {"x": self.x, "y": self.y, "hue": self.hue, "outliers": self.outliers}

    @property
    def orders(self) -> dict[str, Any]:
        """The order of each of x and y that has one."""
        given = {"x": self.x_order, "y": self.y_order}
        return {letter: order for letter, order in given.items() if order is not None}

    @cached_property
    def axes(self) -> ViewRequest:
        stated = self.xscale, self.yscale, self.xlim, self.ylim, self.jitter, self.aspect
        axes = request_view(self.view, *stated)
        # A fit is in the data's units, and is drawn as it is.
        return axes.without("xscale", "yscale") if self.trend in FITS else axes

    @cached_property
    def marker_style(self) -> MarkerKeywords:
        from percmetric.api.plotting._seaborn_keywords import marker_keywords

        return marker_keywords(self.color, self.keywords or {})

    @cached_property
    def by_row(self) -> ByRow:
        from percmetric.api.plotting._by_row import ByRow

        roles = {"hue": self.hue, "size": self.size, "style": self.style, "text": self.text}
        return ByRow.of(
            self.data, roles, self.marker_style.arrays, self.legend == "full",
            (self.sizes, self.size_order, self.size_norm), (self.markers, self.style_order),
        )  # fmt: skip

    @property
    def colouring(self) -> Colouring:
        colour = self.color
        if self.keywords is not None:
            colour = self.marker_style.color if self.hue is None else None
        return Colouring(colour, self.palette, self.hue_order, self.hue_norm)

    def resolved_task(self, has_scale: bool) -> ResolvedTask:
        """The default task depends on whether the hue turns out to need a colour scale."""
        asked = self.task, self.preset, self.weights, self.hue is not None, self.clusters
        return resolve_task(*asked, self.model, has_scale, self.terms)


class Plot(NamedTuple):
    """A request's points, and what they are to show."""

    scenes: PlotScenes
    task: ResolvedTask
    #: On axes, their x and y for every row of the table, unless it is streamed.
    values: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None


def load_points_of(request: Request, data: Any, axes: ViewRequest, **options: Any) -> Points:
    tasks, colouring = request.resolved_task(has_scale=True).shares, request.colouring
    if "classes" in tasks:
        colouring = replace(colouring, as_classes=True)
    return load_viewed(
        data,
        axes,
        keep_tails="outliers" in tasks,
        colouring=colouring,
        seed=request.seed,
        **options,
    )


def with_chosen_colours(
    request: Request,
    points: Points,
    pixels: tuple[float, float],
    background: tuple[float, ...] | None = None,
    taken: Mapping[str, RGB] | None = None,
) -> Points:
    """Under ``palette="optimized"``, the points in their colours. `taken` has those that stay."""
    if not points.hue.colouring.is_optimized:
        return points
    from matplotlib import colors, rcParams

    from percmetric.search import choose_colours  # which loads torch

    if background is None:  # a figure of our own is white, unless the style sheet is dark
        styled = colors.to_rgba(rcParams["axes.facecolor"])
        background = styled[:3] if styled[3] and LUMA @ styled[:3] < 0.5 else (1.0, 1.0, 1.0)
    palette = points.hue.colouring.palette
    known, among, taken = points.hue.known, palette.among, taken or {}
    given = among and among.colours(
        max(len(known), 0 if among.listed is None else len(among.listed))
    )
    held = {at: taken[name] for at, name in enumerate(class_names(known)) if name in taken}
    on_paper = points.restyled(dark=bool(LUMA @ background < 0.5))
    chosen = choose_colours(on_paper, pixels, background, given, held, request.seed)
    by_class = dict(zip(known, map(tuple, chosen.tolist()), strict=True))
    return points.restyled(palette=replace(palette, by_class=by_class))


def plot_of(request: Request, points: Points, values: Any = None) -> Plot:
    task = request.resolved_task(points.hue.is_scale)
    return Plot(PlotScenes(points, task.preset), task, values)


def with_names(
    source: PlotSource, axes: ViewRequest, letter: str, codes: Any, places: Any
) -> tuple[PlotSource, ViewRequest]:
    """Put each row at the place of its name. A code of -1 is a gap, and -2 an unlisted name."""
    if getattr(axes.view, f"{letter}scale") != "linear":
        raise PercmetricError(f"{letter} holds names, which need a linear axis.")
    if (codes == -2).any():
        source = source.without_rows(codes == -2)
    source = source.with_column(letter, pd.Series(np.array([*places, *places[:1], np.nan])[codes]))
    return source, axes.without(f"{letter}scale", f"{letter}lim")._replace(
        named=axes.named + letter
    )


def ordered_names(request: Request, source: PlotSource, letter: str) -> tuple[Any, tuple[str, ...]]:
    """Each row's code for `with_names`, and the names that the axis's order lists."""
    table, order = None if request.data is None else source.table, request.orders[letter]
    column = read_column(table, request.columns[letter], letter)
    try:
        levels = levels_of(column, letter, order)
    except PercmetricError:  # the order may have 1200 for a cell that is written "$1,200"
        levels = levels_of(column := source.held[letter].rename(column.name), letter, order)
    return np.where((levels.codes < 0) & column.notna(), -2, levels.codes), levels.names


def _load_in_order(request: Request) -> Points:
    """The points where an axis has an order. Its names read from the left, or from the top."""
    source = PlotSource.of(request.data, request.columns).with_axes_read()
    axes, names = request.axes, {}
    for letter in request.orders:
        codes, names[letter] = ordered_names(request, source, letter)
        source, axes = with_names(source, axes, letter, codes, range(len(names[letter])))
    points = load_points_of(request, source, axes, stream=False, lenient=True)
    if "y" in names:
        unclipped = None if points.unclipped is None else points.unclipped * (1, -1) + (0, 1)
        yaxis = replace(points.yaxis, names=names["y"], reverse=not points.yaxis.reverse)
        points = replace(points, y=1 - points.y, unclipped=unclipped, yaxis=yaxis)
    return replace(points, xaxis=replace(points.xaxis, names=names.get("x", ())))


def load(request: Request, stream: bool = True, width: int = REFERENCE_WIDTH) -> Plot:
    """The plot for a figure of our own. Without `stream`, every row is held in memory."""
    if request.orders:
        points = _load_in_order(request)
    else:
        points = load_points_of(
            request, request.data, request.axes, stream=stream, **request.columns
        )
    pixels = width, width * (request.aspect if isinstance(request.aspect, float) else 1)
    return plot_of(request, with_chosen_colours(request, points, pixels))


def choose(request: Request, plot: Plot, width: int, aspect: Any, **held: Any) -> Choice:
    """The request's search, for a plot area of these pixels."""
    return choose_design(
        plot.scenes, plot.task, width, aspect, space=request.space, held=held,
        search=request.search, prune=request.prune, seed=request.seed, progress=request.progress,
    )  # fmt: skip
