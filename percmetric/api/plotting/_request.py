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
from numpy.typing import NDArray

from percmetric._errors import check_choice, check_number
from percmetric._files import StrPath
from percmetric._parallel import Progress
from percmetric.measures import TRENDS, Task
from percmetric.nn import OwnTerms
from percmetric.points import (
    RGB,
    Colouring,
    Limits,
    Points,
    View,
    ViewRequest,
    class_names,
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
    legend: bool | str = True
    notes: bool = True

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {"search": check_choice("search", self.search, SEARCHES)}
        if self.trend is not None:
            check_choice("trend", self.trend, TRENDS)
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

    @cached_property
    def axes(self) -> ViewRequest:
        stated = self.xscale, self.yscale, self.xlim, self.ylim, self.jitter, self.aspect
        axes = request_view(self.view, *stated)
        # A fit is in the data's units, and is drawn as it is.
        return axes.without("xscale", "yscale") if self.trend else axes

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


def load(request: Request, stream: bool = True, width: int = REFERENCE_WIDTH) -> Plot:
    """The plot for a figure of our own. Without `stream`, every row is held in memory."""
    points = load_points_of(request, request.data, request.axes, stream=stream, **request.columns)
    pixels = width, width * (request.aspect if isinstance(request.aspect, float) else 1)
    return plot_of(request, with_chosen_colours(request, points, pixels))


def choose(request: Request, plot: Plot, width: int, aspect: Any, **held: Any) -> Choice:
    """The request's search, for a plot area of these pixels."""
    return choose_design(
        plot.scenes, plot.task, width, aspect, space=request.space, held=held,
        search=request.search, prune=request.prune, seed=request.seed, progress=request.progress,
    )  # fmt: skip
