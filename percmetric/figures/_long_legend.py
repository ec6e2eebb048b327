"""A legend that keeps its pixels. A hundred names take longer to set than a million points to
paint, and a zoom changes none of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.legend import Legend


class LongLegend(Legend):
    """It is drawn anew when any part of it, its place or the canvas has changed."""

    _state: Any = None

    def _render(self, like: RendererAgg) -> None:
        canvas = RendererAgg(int(like.width), int(like.height), like.dpi)
        super().draw(canvas)
        pixels = np.asarray(canvas.buffer_rgba())[::-1]
        rows, columns = (np.flatnonzero(pixels[..., 3].any(axis=axis)) for axis in (1, 0))
        self._picture = None
        if len(rows):
            inked = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            self._picture = columns[0], rows[0], inked.copy()
        for part in self.findobj():
            part.stale = False

    def draw(self, renderer: RendererBase) -> None:
        # The best place (0) depends on what else the axes show.
        if not isinstance(renderer, RendererAgg) or self._loc == 0:  # type: ignore[attr-defined]
            super().draw(renderer)
            return
        state = renderer.width, renderer.height, renderer.dpi, self.get_bbox_to_anchor().bounds
        if state != self._state or any(part.stale for part in self.findobj()):
            self._render(renderer)
            self._state = state
        if self._picture is not None:
            context = renderer.new_gc()
            renderer.draw_image(context, *self._picture)
            context.restore()


def long_legend(ax: Axes, *entries: Any, **look: Any) -> Legend:
    """As `Axes.legend`, which takes no class of its own."""
    legend = ax.legend(*entries, **look)
    legend.__class__ = LongLegend
    return legend
