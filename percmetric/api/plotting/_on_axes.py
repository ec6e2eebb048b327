"""A request on a caller's axes: its columns in their units, its design for their size, and the
style of its layer."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MplAxis

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, noting, warn
from percmetric.api.plotting._request import (
    Plot,
    Request,
    choose,
    load_points_of,
    ordered_names,
    plot_of,
    with_chosen_colours,
    with_names,
)
from percmetric.api.plotting._seaborn_keywords import check_palette_order
from percmetric.figures import POINTS_PER_INCH, in_style_of
from percmetric.figures.artist import Layer, layer_of, points_per_pixel, scatters_of
from percmetric.figures.axes import (
    TextDateConverter,
    background,
    fixed_labels,
    has_names,
    inches_of,
    numbers_at,
    numbers_of,
    places_of_names,
    set_up_axes,
    tick_dates,
)
from percmetric.measures import CENTRES, FITS
from percmetric.points import (
    LETTERS,
    MAX_CLASSES,
    NotOnAxis,
    PlotSource,
    Points,
    ViewRequest,
    class_names,
    factorize,
    read_column,
    to_values,
    value_on,
)
from percmetric.raster import MAX_ASPECT, MIN_ASPECT, Design, Scene
from percmetric.search import PlotScenes
from percmetric.tables import is_missing, is_mostly_numbers

#: matplotlib takes seconds to tick more names than this.
MOST_NAMES = 1000


def _is_text(column: pd.Series) -> bool:
    values = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    return pd.api.types.infer_dtype(values, skipna=True) in ("string", "interval", "mixed-integer")


def _are_codes(names: list[str]) -> bool:
    """Whether these count from 0 or 1 and have words among them, as chromosomes do."""
    numbers = [int(name) for name in names if re.fullmatch(r"\d{1,3}", name.strip())]
    words = [name for name in names if re.search(r"[^\W\d_]", name) and not is_missing(name)]
    rest = [name for name in names if not is_missing(name)]
    is_all = len(numbers) + len(words) == len(rest) <= MAX_CLASSES
    return is_all and bool(words) and min(numbers, default=0) <= 1


def _names(mpl_axis: MplAxis, written: pd.Series, typed: pd.Series) -> tuple[Any, list[str]] | None:
    """Each row's place among the column's names, and those; None for numbers or dates."""
    is_declared = isinstance(written.dtype, pd.CategoricalDtype)
    if not (_is_text(written) or is_declared):
        return None
    if is_declared:
        used = written.cat.remove_unused_categories()
        codes, found = used.cat.codes.to_numpy(), used.cat.categories
    else:
        codes, found = factorize(written, f"column {written.name!r}")
    names, labels = list(class_names(list(found[: MOST_NAMES + 1]))), fixed_labels(mpl_axis)
    is_labelled = any(name in labels and name != f"{labels[name]:g}" for name in names)
    is_words = _is_text(typed) and (is_declared or not is_mostly_numbers(written))
    if not (is_words or is_labelled or has_names(mpl_axis) or _are_codes(names)):
        return None
    if len(found) > MOST_NAMES:
        raise PercmetricError(
            f"Column {written.name!r} holds {len(found):,} different names, over the limit of "
            f"{MOST_NAMES:,} on an axis."
        )
    return codes, names


def _axis_numbers(request: Request, ax: Axes, source: PlotSource, points: Points) -> Any:
    """Every row's x and y as the axes count them, in arrays that no later edit can reach."""
    # pandas 3 copies a column before it is changed, as long as a long table's stream holds it.
    is_safe = isinstance(request.data, pd.DataFrame) and int(pd.__version__.split(".")[0]) >= 3
    is_safe = is_safe and points.stream is not None and not source.arrays
    found = []
    for letter, mpl_axis in zip(LETTERS, (ax.xaxis, ax.yaxis), strict=True):
        steps = getattr(points, f"{letter}axis").steps
        numbers = numbers_of(mpl_axis, replace(to_values(source.held[letter]), steps=steps))
        found.append(np.array(numbers, np.float64, copy=None if is_safe else True))
    return found[0], found[1]


def _in_own_steps(points: Points, letter: str, given: Any) -> Points:
    """matplotlib counts a NumPy array of durations in its own steps, which pandas does not keep."""
    if not (isinstance(given, np.ndarray) and given.dtype.kind == "m"):
        return points
    steps = float(np.timedelta64(1, "s") / np.ones((), given.dtype))
    axis: Any = {f"{letter}axis": replace(getattr(points, f"{letter}axis"), steps=steps)}
    return replace(points, **axis)


def stated_scales(request: Request) -> str:
    """The letters of the axes whose scale the caller has stated."""
    view = request.axes.view
    stated = request.xscale or view.xscale != "linear", request.yscale or view.yscale != "linear"
    return "".join(compress(LETTERS, stated))


def _free_axes(request: Request, ax: Axes) -> ViewRequest:
    """Turn off automatic scales and limits on axes that are already configured."""
    view, set_up = request.axes.view, set_up_axes(ax)
    logs: dict[str, Any] = {
        f"{letter}scale": "log"
        for letter, scale in set_up.items()
        if scale == "log" and letter not in stated_scales(request) and not view.equal
    }
    fixed = [f"{letter}{part}" for letter in set_up for part in ("scale", "lim")]
    return request.axes.without(*fixed)._replace(view=replace(view, **logs))


def _in_axis_units(
    request: Request, ax: Axes, source: PlotSource, axes: ViewRequest
) -> tuple[PlotSource, ViewRequest]:
    """The source with each column of names as its places on the axis, and the view for that."""
    for letter, mpl_axis in zip(LETTERS, (ax.xaxis, ax.yaxis), strict=True):
        typed = source.held[letter]
        if letter in request.orders:
            codes, names = ordered_names(request, source, letter)
            source, axes = with_names(source, axes, letter, codes, places_of_names(mpl_axis, names))
            continue
        is_plain = isinstance(typed.dtype, np.dtype) and typed.dtype.kind in "fiub"
        if is_plain and not (source.notes or has_names(mpl_axis) or fixed_labels(mpl_axis)):
            continue
        table = None if request.data is None else source.table
        written = read_column(table, request.columns[letter], letter)
        if found := _names(mpl_axis, written, typed):
            places = places_of_names(mpl_axis, found[1])
            source, axes = with_names(source, axes, letter, found[0], places)
        elif typed.dtype.kind == "M" and _is_text(written) and not mpl_axis.have_units():
            tick_dates(mpl_axis, getattr(typed.dtype, "tz", None), TextDateConverter())
    return source, axes


def _in_chosen_colours(request: Request, ax: Axes, points: Points) -> Points:
    """A class keeps a colour that was chosen for it elsewhere in the figure, as in a grid."""
    if not points.hue.colouring.is_optimized:
        return points
    taken: dict[str, Any] = {}
    for other in (each.layer.points for each in scatters_of(ax.figure.figure.axes)):
        if other.hue.colouring.is_optimized and other.hue_name == points.hue_name:
            taken |= zip(class_names(other.hue.known), other.hue.known_colours, strict=True)
    across, up = (side * tuning.DESIGN_DPI for side in inches_of(ax))
    return with_chosen_colours(request, points, (across, up), background(ax), taken)


def load_on_axes(request: Request, ax: Axes, of_panels: ViewRequest | None = None) -> Plot:
    """The plot for these axes, in their units and style. It is as lenient as seaborn: one point, or
    a constant column, is a plot too. Facets give the view `of_panels`, and hold every row."""
    source = PlotSource.of(request.data, request.columns)
    axes = of_panels or _free_axes(request, ax)
    # A sampler needs every row at hand, and only another task or design can have one.
    asked = request.design, request.space, request.task, request.preset, request.weights
    stream: Any = "sample" if all(each is None for each in asked) else True
    stream = not (of_panels or request.by_row or request.trend or request.orders) and stream
    points = values = None
    if stream and source.is_streamed:
        with suppress(NotOnAxis):  # names are held in memory
            points = load_points_of(request, source, axes, lenient=True, stream=stream)
    if points is None:
        source, axes = _in_axis_units(request, ax, source.with_axes_read(), axes)
        points = load_points_of(request, source, axes, lenient=True, stream=stream)
        for letter in LETTERS:
            points = _in_own_steps(points, letter, request.columns[letter])
        values = _axis_numbers(request, ax, source, points)
        request.by_row.check_lengths(len(values[0]))
    check_palette_order(request.data, request.hue, request.palette, points)
    points = _in_chosen_colours(request, ax, points)
    is_free = request.design is None and request.marker_style.alpha is None
    plot = plot_of(request, in_style_of(ax, points, is_free), values)
    plot.task.review(plot.scenes.whole, advise_on_axes=False)
    return plot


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
    request: Request, plot: Plot, shown: Points, inches: tuple[float, float], **held: Any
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
    held |= _held(request, scale, width * min(aspect, 1))
    return choose(request, plot, width, aspect, **held).design


def _unlimited(request: Request, ax: Axes, layer: Layer) -> Layer:
    """The layer with every row that a trend is fitted to, whatever its limits or its sample."""
    whole = layer.scene.whole.points
    if not whole.outside and layer.design.sampler is None:
        return layer
    axes = ViewRequest(replace(whole.view, xlim=None, ylim=None, jitter=False, equal=False))
    with noting([]):  # the caller has been warned of these rows
        source = PlotSource.of(request.data, request.columns).with_axes_read()
        source, axes = _in_axis_units(request, ax, source, axes)
        points = load_points_of(request, source, axes, stream=False, lenient=True)
    xaxis, yaxis = (
        replace(a, steps=b.steps)
        for a, b in ((points.xaxis, whole.xaxis), (points.yaxis, whole.yaxis))
    )
    scene = Scene(replace(points, xaxis=xaxis, yaxis=yaxis))
    return layer_of(ax, scene, replace(layer.design, highlight=False))


def _cuts(bins: Any, ax: Axes, points: Points) -> Any:
    """The axes' numbers just under these values of x, so that rounding moves no row across."""
    axis = points.xaxis
    with np.errstate(all="ignore"):
        unit = axis.to_unit([value_on(axis, "bins", value) for value in bins])
    unit = unit[np.isfinite(unit)] + (1e-12 if axis.reverse else -1e-12)
    return np.sort(numbers_at(ax.xaxis, axis, unit)[1])


def apply_style(request: Request, ax: Axes, layer: Layer, count: int) -> Layer:
    """The layer with the request's markers, sizes, shapes, names and trend. `count` is the number
    of points in the fullest axes."""
    style, by_row = request.marker_style, request.by_row
    named = has_names(ax.xaxis) + has_names(ax.yaxis)
    if named and (request.trend in FITS or request.bins is not None):
        raise PercmetricError(
            f"{'bins' if request.trend in CENTRES else 'A fitted trend'} needs numbers or dates on "
            'both axes, and one has names. trend="median" alone marks the median for each name.'
        )
    if request.trend and named == 2:
        raise PercmetricError(
            f"A {request.trend} needs numbers or dates, and both axes have names."
        )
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
    if request.trend:
        bins = None if request.bins is None else _cuts(request.bins, ax, layer.scene.points)
        layer = replace(layer, unlimited=_unlimited(request, ax, layer), bins=bins)
    diameter = style.diameter or layer.design.size * points_per_pixel(ax, layer.design)
    return by_row.applied(layer, diameter) if by_row else layer
