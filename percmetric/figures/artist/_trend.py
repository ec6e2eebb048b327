"""A layer's trends: for each class a fitted line with its band; or the centres of groups."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.scale import LogTransform

from percmetric.figures.artist._scatter import Scatter
from percmetric.figures.axes import background, has_names
from percmetric.measures import fit_trend, group_centres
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
    if is_on_scale(layer.scene, layer.design.ramp) or (
        layer.points.hue.is_plain and not layer.design.rim
    ):
        return np.array(_ON_BLUES)
    return (1 - _DEEPER) * typical_colour(layer.scene, layer.design) + _DEEPER * far


def _line(scatter: Scatter, colour: Any) -> Line2D:
    """Add an empty line over the points, with a halo that sets it off from them."""
    halo = patheffects.withStroke(linewidth=_HALO, foreground=background(scatter.axes), alpha=0.8)
    look: Any = {"color": tuple(colour), "label": "_trend", "zorder": scatter.get_zorder() + 0.2}
    scatter.axes.add_artist(line := Line2D([], [], linewidth=_WIDTH, path_effects=[halo], **look))
    return line


class CentreLines:
    """A line at the median or mean of each group's rows, whatever their hue."""

    def __init__(self, scatter: Scatter, kind: str) -> None:
        self.scatter, self.kind = scatter, kind
        is_plain = scatter.layer.points.hue.is_plain
        self.artists = [_line(scatter, _ON_BLUES if is_plain else _one_colour(scatter))]
        self.follow()

    def counts(self) -> Counter[str]:
        return Counter([self.kind])

    def follow(self) -> None:
        layer, ax = self.scatter.layer, self.scatter.axes
        way = -1 if has_names(ax.yaxis) else 1
        along = (ax.xaxis, ax.yaxis)[::way][0]
        x, y = (layer if layer.unlimited is None else layer.unlimited).values[::way]
        with np.errstate(all="ignore"):
            scale = along.get_transform()
            x, bins = (
                scale.transform(x),
                None if layer.bins is None else scale.transform(layer.bins),
            )
            rows = np.isfinite(x) & np.isfinite(y)
            first, last, centre = group_centres(
                x[rows], y[rows], self.kind, bins, has_names(along)
            ).T
            gap = np.full(len(centre), np.nan)
            ends = scale.inverted().transform(np.column_stack([first, last, gap]).ravel())
        self.artists[0].set_data(*(ends, centre.repeat(3))[::way])


class Trends:
    """A line and a band for each class. They are fitted again when the points move."""

    def __init__(self, scatter: Scatter, kind: str) -> None:
        self.scatter, self.kind, points = scatter, kind, scatter.layer.points
        colours: dict[str | None, Any] = {None: _one_colour(scatter)}
        if points.labels is not None and not points.hue.is_scale:
            every = enumerate(points.hue.class_colours(len(points.classes)))
            colours = {
                points.classes[at]: each for at, each in every if at != points.hue.missing_label
            }
        ax, above = scatter.axes, scatter.get_zorder()
        self._scales = ax.xaxis.get_transform(), ax.yaxis.get_transform()
        #: By the class's name; None is all the points.
        self.parts: dict[str | None, tuple[Line2D, PolyCollection]] = {}
        for label, colour in colours.items():
            look: Any = {"color": tuple(colour), "label": "_trend"}
            band = PolyCollection([], alpha=_BAND_ALPHA, linewidth=0, zorder=above + 0.1, **look)
            ax.add_collection(band, autolim=False)
            self.parts[label] = _line(scatter, colour), band
        self.follow()

    @property
    def artists(self) -> list[Any]:
        return [artist for part in self.parts.values() for artist in part]

    def counts(self) -> Counter[str]:
        return Counter(pulling=self._pulling)

    def follow(self) -> None:
        layer, scales = self.scatter.layer, self._scales
        layer = layer if layer.unlimited is None else layer.unlimited
        values = layer.values
        with np.errstate(all="ignore"):
            x, y = (scale.transform(each) for scale, each in zip(scales, values, strict=True))
        drawn = np.isfinite(x) & np.isfinite(y)
        for scale, each in zip(scales, values, strict=True):
            drawn &= (each > 0) | (not isinstance(scale, LogTransform))
        self._pulling, classes = 0, {name: at for at, name in enumerate(layer.points.classes)}
        for name, (line, band) in self.parts.items():
            rows = drawn if name is None else drawn & (layer.points.labels == classes.get(name, -1))
            if (trend := fit_trend(x[rows], y[rows], self.kind)) is None:
                line.set_data([], [])
                band.set_verts([])
                continue
            across = scales[0].inverted().transform(trend.x)
            low, middle, high = (
                scales[1].inverted().transform(trend.y + side * trend.reach) for side in (-1, 0, 1)
            )
            line.set_data(across, middle)
            runs = np.ma.clump_unmasked(np.ma.masked_invalid(trend.y))
            lower, upper = np.column_stack([across, low]), np.column_stack([across, high])
            band.set_verts([np.vstack([lower[run], upper[run][::-1]]) for run in runs])
            self._pulling += trend.pulling
