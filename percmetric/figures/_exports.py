"""A design's marker settings, and a view's axes, in other plotting libraries' own units."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.dates import num2date
from matplotlib.scale import scale_factory

from percmetric._errors import check_choice, warn
from percmetric.figures.axes import scale_keywords, unit_limits, within_calendar
from percmetric.points import LETTERS, Axis, Points
from percmetric.raster import Design, Grid, Scene, Shading, ShadingCurve, ink_of

POINTS_PER_INCH = 72
#: Canvases blend in 8 bits, so a paler marker draws the wrong grey, or nothing.
_MIN_ALPHA = 0.01
_ALPHAS = np.geomspace(_MIN_ALPHA, 1, 101)


def nearest_plain(scene: Scene, design: Design) -> Design:
    """The design of plain alpha blending whose ink is nearest, by least squares over the pixels."""
    if design.ramp == "blend" and design.opacity >= max(design.floor, _MIN_ALPHA):
        return design
    cover = scene.cover(design)
    k, pixels = np.unique(cover[cover > 0], return_counts=True)
    wanted = ShadingCurve.of(design, cover).ink(k)
    errors = np.array([(ink_of(k, Shading(alpha)) - wanted) ** 2 @ pixels for alpha in _ALPHAS])
    return replace(design, opacity=float(f"{_ALPHAS[errors.argmin()]:.2g}"), floor=0, ramp="blend")


def exportable(scene: Scene, design: Design, library: str, own_axes: bool = False) -> Design:
    """The nearest design that `library` can draw, with a warning of whatever it loses.

    `own_axes` says that the design assumes axes that were chosen automatically.
    """
    plain = nearest_plain(scene, design)
    needs = {
        "an opacity floor": design.floor > design.opacity,
        f"the {design.ramp} ramp": design.ramp != "blend",
        "so low an opacity": design.ramp == "blend" and design.opacity < _MIN_ALPHA,
        "the axes that were chosen (see axes_for)": own_axes,
        "highlighted outliers": design.highlight,
        "a sample of the rows": design.sampler is not None,
    }
    if lost := [what for what, needed in needs.items() if needed]:
        warn(
            f"{library}'s marker settings cannot express {' or '.join(lost)}. These are the "
            f"nearest plain ones (opacity {plain.opacity:.2g}); plot() draws the design itself."
        )
    return plain


def for_matplotlib(design: Design, points_per_pixel: float) -> dict[str, Any]:
    return {
        "s": (design.size * points_per_pixel) ** 2,
        "alpha": design.opacity,
        "marker": "o" if design.shape == "disc" else "s",
        "linewidth": design.rim * design.size * points_per_pixel,
    } | ({"edgecolor": "white"} if design.rim else {})


def for_plotly(design: Design) -> dict[str, Any]:
    symbol = "circle" if design.shape == "disc" else "square"
    line = {"width": design.rim * design.size} | ({"color": "white"} if design.rim else {})
    return {"size": design.size, "opacity": design.opacity, "symbol": symbol, "line": line}


def for_vega_lite(design: Design) -> dict[str, Any]:
    # Vega's size is the area of the marker's bounding square, for circles too.
    mark = "circle" if design.shape == "disc" else "square"
    rim = {"stroke": "white", "strokeWidth": design.rim * design.size} if design.rim else {}
    return {"type": mark, "size": design.size**2, "opacity": design.opacity, **rim}


def _limits(axis: Axis, unit: tuple[float, float]) -> list[Any]:
    ends = axis.to_data(unit).tolist()
    if not axis.is_date:
        return ends
    return [end.isoformat() for end in num2date(within_calendar(ends), axis.timezone)]


def _matplotlib_axis(letter: str, axis: Axis, unit: tuple[float, float]) -> dict[str, Any]:
    keywords = scale_keywords(axis)
    scale = keywords.pop("value")
    if keywords:
        scale = scale_factory(scale, None, **keywords)  # type: ignore[arg-type]
    return {f"{letter}scale": scale, f"{letter}lim": tuple(axis.to_data(unit).tolist())}


def _plotly_axis(letter: str, axis: Axis, unit: tuple[float, float]) -> dict[str, Any]:
    ends = _limits(axis, unit)
    if axis.scale == "log":
        return {f"{letter}axis": {"type": "log", "range": np.log10(ends).tolist()}}
    return {f"{letter}axis": {"type": "date" if axis.is_date else "linear", "range": ends}}


def _vega_lite_axis(letter: str, axis: Axis, unit: tuple[float, float]) -> dict[str, Any]:
    kind = "utc" if axis.is_date else axis.scale
    scale = {"type": kind, "domain": _limits(axis, unit), "clamp": True, "nice": False}
    return {letter: {"scale": scale | ({"constant": axis.linthresh} if axis.linthresh else {})}}


_AXES = {"matplotlib": _matplotlib_axis, "plotly": _plotly_axis, "vega_lite": _vega_lite_axis}


def axis_settings(points: Points, design: Design, library: str) -> dict[str, Any]:
    """The scales and limits in `library`'s terms, with a warning of whatever it loses."""
    settings, axes = _AXES[check_choice("library", library, _AXES)], (points.xaxis, points.yaxis)
    needs = {
        "a symlog axis": library == "plotly" and any(axis.linthresh for axis in axes),
        "jitter": points.jittered,
        "points at the edge": points.clipped and library != "vega_lite",
    }
    if lost := [what for what, needed in needs.items() if needed]:
        warn(f"These axes cannot express {' or '.join(lost)}; plot() draws the view itself.")
    x, y = map(settings, LETTERS, axes, unit_limits(Grid.of(design)))
    return x | y
