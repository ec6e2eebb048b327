"""Lines that a user adds later, and that a scale which they did not ask for makes wrong."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import Transform
from numpy.typing import NDArray

#: A line is wrong where it passes this share of the axes from where it should.
_ASTRAY = 0.01
#: A line of more vertices than this follows the scale, or joins data points.
_MOST_VERTICES = 3
_ALONG = np.linspace(0, 1, 21)[:, None] ** 3


def _is_bent(ax: Axes, line: NDArray[np.float64]) -> bool:
    at = (ax.transData - ax.transAxes).transform(line[0] + _ALONG * (line[-1] - line[0]))
    (across, up), (x, y) = at[-1] - at[0], (at - at[0]).T
    return bool(np.abs(x * up - y * across).max() > _ASTRAY * np.hypot(across, up) > 0)


def _lines(ax: Axes) -> list[tuple[Transform, NDArray[np.float64]]]:
    found = [(line.get_transform(), np.asarray(line.get_xydata())) for line in ax.lines]
    for each in ax.collections:
        if isinstance(each, LineCollection):
            found += [(each.get_transform(), np.asarray(line)) for line in each.get_segments()[:9]]
    return [(transform, line) for transform, line in found if len(line)]


def line_problem(ax: Axes, chosen: Mapping[str, str]) -> str | None:
    """What to tell the user, if the scales that were `chosen` for these letters spoil a line."""
    scales = {k: v for k, v in chosen.items() if v == getattr(ax, f"get_{k}scale")() != "linear"}
    advice = " and ".join(f'{letter}scale="linear"' for letter in scales)
    blended = ax.get_xaxis_transform("grid"), ax.get_yaxis_transform("grid")
    for transform, line in _lines(ax) if scales else ():
        in_data = [transform in (ax.transData, own) for own in blended]
        for at, letter in enumerate("xy"):
            if scales.get(letter) == "log" and in_data[at] and (line[:, at] <= 0).any():
                return (
                    f"A line reaches {letter} = {np.nanmin(line[:, at]):.3g}, which the automatic "
                    f"log axis cannot show. Pass {advice} to scatterplot."
                )
        if all(in_data) and 1 < len(line) <= _MOST_VERTICES and _is_bent(ax, line):
            return (
                "A line between two points is drawn straight on the automatic "
                f"{' and '.join(dict.fromkeys(scales.values()))} axes, where a straight relation "
                f"is a curve. Draw it through many points, or pass {advice} to scatterplot."
            )
    return None
