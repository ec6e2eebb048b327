"""The key to the shading: how many overlapping markers a shade stands for, at any zoom."""

from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar

from percmetric.figures.artist import Scatter
from percmetric.figures.axes import background
from percmetric.figures.keys._colour_bar import BAR_PLACE
from percmetric.raster import ink_colours

_ROUND = np.outer(10 ** np.arange(10), [1, 2, 5]).ravel()
#: Ticks keep this share of the bar apart.
_APART = 0.09


class _Counts(ticker.Locator):
    """Round counts, each at the ink that it gets under the present limits."""

    def __init__(self, scatter: Scatter) -> None:
        self.scatter, self.counts = scatter, dict[float, int]()

    def __call__(self) -> Any:
        if self.scatter.axes is not None:
            curve, deepest = self.scatter.tone_curve()
            counts, self.counts = _ROUND[np.less_equal(_ROUND, deepest)], {}
            first = float(curve.ink(1))
            for count, ink in zip(counts.tolist(), curve.ink(counts).tolist(), strict=True):
                if ink - max(self.counts, default=-1) >= _APART * (1 - first):
                    self.counts[ink] = count
        return np.array(list(self.counts))

    def label(self, ink: float, _: Any) -> str:
        return f"{self.counts.get(ink, 0):,}"


def shading_bar(scatter: Scatter, beside: Any) -> Colorbar:
    """`beside` are the axes, one or many, that make room for it."""
    layer, ax = scatter.layer, scatter.axes
    first = min(max(layer.design.floor, layer.design.opacity), 0.99)
    shades = ink_colours(layer.scene, layer.design.ramp, np.linspace(first, 1, 128), background(ax))
    scale = ScalarMappable(colors.Normalize(first, 1), colors.ListedColormap(shades))
    bar = ax.figure.colorbar(scale, ax=beside, **BAR_PLACE)
    bar.outline.set_visible(False)
    bar.locator = locator = _Counts(scatter)
    bar.formatter = ticker.FuncFormatter(locator.label)
    bar.set_label("overlapping points")
    return bar
