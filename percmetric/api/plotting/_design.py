"""A request's design for axes of a given size, and the style of its layer on them."""

import math
from dataclasses import replace
from typing import Any

from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, warn
from percmetric.api.plotting._request import Plot, Request, choose
from percmetric.figures import POINTS_PER_INCH
from percmetric.figures.artist import Layer, points_per_pixel
from percmetric.figures.axes import has_names
from percmetric.points import Points
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, Design
from percmetric.search import PlotScenes


def _held(request: Request, pixels_per_point: float, side: float) -> dict[str, Any]:
    """The design's parameters that the caller's marker keywords fix."""
    style, held = request.marker_style, dict[str, Any]()
    if (diameter := request.by_row.diameter or style.diameter) is not None:
        held["size"] = min(diameter * pixels_per_point, side / 2 - 1)
    if style.alpha is not None:
        held |= {"opacity": style.alpha, "floor": 0.0, "ramp": "blend"}
    if request.legend == "shading":
        held["rim"] = 0.0
    return held | ({"shape": style.shape} if style.shape else {})


def design_for_axes(
    request: Request, plot: Plot, shown: Points, inches: tuple[float, float]
) -> Design:
    """The design for axes of this width and height, which show the `shown` part of the points."""
    # A style sheet for talks has larger markers, and so larger pixels.
    dpi = tuning.DESIGN_DPI * rcParamsDefault["lines.markersize"]
    dpi /= max(rcParams["lines.markersize"], 1)
    across, up = (max(side * dpi, tuning.LEAST_DESIGN_SIDE) for side in inches)
    shrink = min(math.sqrt(tuning.MOST_DESIGN_PIXELS / across / up), 1)
    aspect = min(max(up / across, MIN_ASPECT), MAX_ASPECT)
    width = round(shrink * math.sqrt(across * up / aspect))
    scale = shrink * dpi / POINTS_PER_INCH
    if isinstance(design := request.design, Design):
        scale *= design.width * math.sqrt(design.aspect / aspect) / width
        return replace(design, **_held(request, scale, min(design.width, design.height)))
    if shown is not plot.scenes.points:
        plot = plot._replace(scenes=PlotScenes(shown, plot.task.preset))
    held = _held(request, scale, width * min(aspect, 1))
    return choose(request, plot, width, aspect, **held).design


def apply_style(request: Request, ax: Axes, layer: Layer, count: int) -> Layer:
    """The layer with the request's markers, sizes, shapes, names and trend. `count` is the number
    of points in the fullest axes."""
    style, by_row = request.marker_style, request.by_row
    if request.trend and (has_names(ax.xaxis) or has_names(ax.yaxis)):
        raise PercmetricError("A trend needs numbers or dates on both axes, and one has names.")
    outline = style.outline
    if outline and count > tuning.MOST_MARKERS and not by_row.needs_markers:
        warn(
            f"Over {tuning.MOST_MARKERS:,} points are drawn as plain discs or squares, so "
            f"{' and '.join(f'{name}=' for name in outline)} had no effect."
        )
        outline = {}
    as_markers = layer.as_markers or by_row.needs_markers or bool(outline)
    if layer.design.rim and style.rim is not None:
        outline = {"linewidth": style.rim} | outline
    layer = replace(
        layer, as_markers=as_markers, outline=by_row.outline | outline, diameter=style.diameter,
        trend=request.trend,
    )  # fmt: skip
    diameter = style.diameter or layer.design.size * points_per_pixel(ax, layer.design)
    return by_row.applied(layer, diameter) if by_row else layer
