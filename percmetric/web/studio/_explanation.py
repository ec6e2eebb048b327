"""One plain sentence on what was chosen for a plot, and why."""

import pandas as pd

from percmetric.figures import counted, shown
from percmetric.points import Points
from percmetric.raster import Design
from percmetric.web.studio._plot_spec import PlotSpec

_LONGEST_NAME, _COLUMNS_NAMED = 28, 2


def _axes(spec: PlotSpec, points: Points) -> str:
    stated = spec.xscale, spec.yscale
    chosen = [
        axis
        for axis, scale in zip((points.xaxis, points.yaxis), stated, strict=True)
        if scale is None and axis.scale != "linear"
    ]
    parts = []
    if chosen:
        names = " and ".join(shown(axis.name, _LONGEST_NAME) for axis in chosen)
        kind = "log" if all(axis.scale == "log" for axis in chosen) else "log-like"
        axes = f"{kind} axes spread" if len(chosen) > 1 else f"a {kind} axis spreads"
        parts.append(f"{axes} out the crowded small values of {names}")
    if points.pinned:
        stand = "stands" if points.pinned == 1 else "stand"
        parts.append(
            f"{counted(points.pinned, 'far point')} {stand} at the edge, so the rest have room"
        )
    if points.jittered and spec.jitter is None:
        parts.append("jitter parts the points that share a value")
    if parts:
        return ", and ".join(parts)
    if spec.view == "plain" or any(stated) or spec.xlim or spec.ylim:
        return (
            "the axes are as you set them"
            if any(stated) or spec.xlim or spec.ylim
            else "the axes are plain"
        )
    return "plain axes suit these columns"


def _projection(loadings: pd.DataFrame) -> str:
    x, y = (
        " and ".join(
            shown(str(name), _LONGEST_NAME) for name in weights.abs().nlargest(_COLUMNS_NAMED).index
        )
        for _, weights in loadings.items()
    )
    return f"this blend of all columns (across, mostly {x}; up, mostly {y}) parts the groups best"


def _markers(points: Points, design: Design) -> str:
    size = "small" if design.size < 8 else "medium" if design.size < 14 else "large"
    if design.highlight:
        return "outliers are drawn on top, in their own colour"
    if design.ramp == "blend" and design.floor <= design.opacity:
        kind = "solid" if design.opacity > 0.9 else "see-through"
        return f"{size}, {kind} markers show each of the {counted(points.n, 'point')}"
    return (
        f"{size} markers are shaded, so that darker means more of the {counted(points.n, 'point')}"
    )


def explanation(
    spec: PlotSpec, points: Points, design: Design, loadings: pd.DataFrame | None
) -> str:
    axes = _axes(spec, points) if loadings is None else _projection(loadings)
    return f"{axes[0].upper()}{axes[1:]}; {_markers(points, design)}."
