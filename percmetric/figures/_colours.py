"""A layer's colours among others: in the user's style sheet, on their background."""

from dataclasses import replace
from typing import Any

import matplotlib
from matplotlib import colors
from matplotlib.axes import Axes

from percmetric import _tuning as tuning
from percmetric.figures.artist import scatters_of
from percmetric.figures.axes import is_dark, twins_of
from percmetric.points import Points
from percmetric.raster import Scene

_USUAL_CYCLE = matplotlib.rcParamsDefault["axes.prop_cycle"].by_key()["color"]


def _cycle() -> list[Any]:
    return matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["k"])


def _next_colour(ax: Axes) -> Any:
    """What ``ax.scatter`` would take, which the next call then will not. Only such a call moves the
    cycle on. Twin axes overlap, so they take turns in one cycle."""
    nothing = twins_of(ax)[0].scatter([], [])
    nothing.remove()
    return tuple(nothing.get_facecolor()[0][:3])  # type: ignore[index]


def in_style_of(
    ax: Axes, points: Points, is_free: bool = True, is_designed: bool = False
) -> Points:
    """The points in colours that suit the background, the style sheet and the figure's others.

    Without a hue or a colour they take the next of the axes' cycle. Our blues stand in for
    matplotlib's first colour, since they show more steps of density; but not for a few points whose
    markers the caller has styled. A `Result` `is_designed` already, and keeps its blues in place of
    any cycle's first colour.
    """
    changes: dict[str, Any] = {"dark": is_dark(ax)}
    if points.hue.is_plain:
        colour = _next_colour(ax)
        first = _cycle()[0] if is_designed else _USUAL_CYCLE[0]
        if not ((is_free or points.n > tuning.FEW_POINTS) and colors.same_color(colour, first)):
            changes["color"] = colour
    elif points.classes:
        cycle = _cycle()
        if list(map(colors.to_hex, cycle)) != list(map(colors.to_hex, _USUAL_CYCLE)):
            changes["cycle"] = tuple(cycle)
        for other in (each.layer.points for each in scatters_of(ax.figure.figure.axes)):
            if other.hue.kind in ("classes", "ordered") and other.hue_name == points.hue_name:
                changes["taken"] = {**changes.get("taken", {}), **other.hue.taken}
    return points.restyled(**changes)


def restyled(scene: Scene, **changes: Any) -> Scene:
    """The scene with other fields of its points, such as their hue."""
    whole = None if scene.whole is scene else restyled(scene.whole, **changes)
    return Scene(replace(scene.points, **changes), whole, scene.preset)
