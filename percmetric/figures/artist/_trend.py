"""A layer's trends: for each class a line with its band, fitted on the axes as they are shown."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D

from percmetric.figures.artist._scatter import Scatter
from percmetric.figures.axes import background
from percmetric.measures import fit_trend
from percmetric.raster import is_on_scale, typical_colour

#: Over the shades of blue, a line needs a colour of its own.
_ON_BLUES = (0.85, 0.28, 0.06)
#: The one line over markers of one colour goes this share of the way to the text's.
_DEEPER = 0.35
_WIDTH, _HALO, _BAND_ALPHA = 1.8, 3.2, 0.18


def _one_colour(scatter: Scatter) -> np.ndarray:
    layer = scatter.layer
    far = np.full(3, float(layer.points.hue.dark))
    if layer.points.hue.kind != "none":
        return 0.85 * far + 0.15 * (1 - far)
    if is_on_scale(layer.scene, layer.design.ramp) or layer.points.hue.is_plain:
        return np.array(_ON_BLUES)
    return (1 - _DEEPER) * typical_colour(layer.scene, layer.design.ramp) + _DEEPER * far


def add_trends(scatter: Scatter, kind: str) -> int:
    """Gives the number of rows that the fits left out. The limits stay."""
    ax, layer = scatter.axes, scatter.layer
    points, scales = layer.points, (ax.xaxis.get_transform(), ax.yaxis.get_transform())
    values = np.ma.filled(layer.offsets, np.nan).T
    with np.errstate(all="ignore"):
        x, y = (scale.transform(each) for scale, each in zip(scales, values, strict=True))
    drawn = np.isfinite(x) & np.isfinite(y)
    for ruler, each in zip((ax.xaxis, ax.yaxis), values, strict=True):
        drawn &= (each > 0) | (ruler.get_scale() != "log")
    groups = [(drawn, _one_colour(scatter))]
    if points.labels is not None and not points.hue.is_scale:
        colours = enumerate(points.hue.class_colours(len(points.classes)))
        missing = points.hue.missing_label
        groups = [(drawn & (points.labels == at), each) for at, each in colours if at != missing]
    ignored = 0
    halo = patheffects.withStroke(linewidth=_HALO, foreground=background(ax), alpha=0.8)
    for rows, colour in groups:
        if (trend := fit_trend(x[rows], y[rows], kind)) is None:
            continue
        across = scales[0].inverted().transform(trend.x)
        low, middle, high = (
            scales[1].inverted().transform(trend.y + side * trend.reach) for side in (-1, 0, 1)
        )
        outline = np.column_stack([np.append(across, across[::-1]), np.append(low, high[::-1])])
        look: Any = {
            "color": tuple(colour),
            "zorder": scatter.get_zorder() + 0.1,
            "label": "_trend",
        }
        band = PolyCollection([outline], alpha=_BAND_ALPHA, linewidth=0, **look)
        ax.add_collection(band, autolim=False)
        look["zorder"] = scatter.get_zorder() + 0.2
        ax.add_artist(Line2D(across, middle, linewidth=_WIDTH, path_effects=[halo], **look))
        ignored += trend.ignored
    return ignored
