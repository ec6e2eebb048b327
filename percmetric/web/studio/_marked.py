"""A plot whose markers have sizes or shapes, or that has a trend: matplotlib draws its panels."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from percmetric._errors import PercmetricError, check_choice
from percmetric.api.plotting import ByRow
from percmetric.figures import DPI, fill_axes
from percmetric.figures.artist import Layer, points_per_pixel
from percmetric.measures import TRENDS
from percmetric.raster import Design, Scene
from percmetric.tables import Table
from percmetric.web.studio._pictures import DRAWING
from percmetric.web.studio._plot_spec import PlotSpec, Screen

#: More markers than this take seconds at each step of a drag.
MOST_MARKED = 100_000
#: The page's pixels to a point, and the plot's side in them, for the markers of the key.
_PIXELS, _KEY_SIDE = DPI / 72, 700


def _outline(marker: Any) -> list[list[float]]:
    """A shape's corners in percent of its box, from the top left."""
    path = marker.get_path().transformed(marker.get_transform())
    reach = np.abs(path.vertices).max()
    corners = type(path)(path.vertices * 50 / reach, path.codes).to_polygons()
    return (50 + corners[0] * [1, -1]).round(1).tolist()


class Marked:
    """The `size`, `style` and `trend` of a plot."""

    def __init__(self, table: Table, spec: PlotSpec, hue: Any, rows: int) -> None:
        roles = {"hue": hue, "size": spec.size, "style": spec.style, "text": None}
        self.trend = spec.trend and check_choice("trend", spec.trend, TRENDS)
        self.by_row = ByRow.of(table, roles)
        if self.by_row and rows > MOST_MARKED:
            raise PercmetricError(
                f"The studio gives sizes and shapes to at most {MOST_MARKED:,} points. "
                "pm.scatterplot has no such limit."
            )

    def _dressed(self, ax: Axes, layer: Layer) -> Layer:
        layer = replace(layer, trend=self.trend, bounds=None)  # the page marks the edges
        if not self.by_row:
            return layer
        diameter = layer.design.size * points_per_pixel(ax, layer.design)
        return self.by_row.applied(replace(layer, as_markers=True), diameter)

    def draw(self, scene: Scene, design: Design, screen: Screen) -> NDArray[np.uint8]:
        dpi = DPI * screen.density
        with DRAWING:
            figure = Figure((np.add([screen.width, screen.height], 1e-6) / dpi).tolist(), dpi)
            figure.set(layout_engine="none", frameon=False)
            canvas, ax = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
            limits = screen.xlim, screen.ylim
            fill_axes(ax, scene, design, limits, dress=lambda layer: self._dressed(ax, layer))
            ax.set_axis_off()
            canvas.draw()
            return np.array(canvas.buffer_rgba())

    def key(self, design: Design) -> list[dict[str, Any]]:
        """For the sizes and for the shapes: a title, and each entry's name, width and outline."""
        found = []
        for channel in self.by_row.channels(design.size * _KEY_SIDE / design.width / _PIXELS):
            blank = [None] * len(channel.names)
            widths = blank if channel.areas is None else (_PIXELS * channel.areas**0.5).tolist()
            outlines = blank if channel.shapes is None else map(_outline, channel.shapes)
            entries = list(zip(channel.names, widths, outlines, strict=False))
            found.append({"title": channel.title, "entries": entries})
        return found
