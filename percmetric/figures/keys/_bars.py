"""Bars beside a plot: the key to a hue of numbers or dates, and the key to the shading."""

import copy
from typing import Any

import numpy as np
from matplotlib import colors, dates, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.legend import Legend
from numpy.typing import NDArray

from percmetric.figures._text import shown
from percmetric.figures.artist import Scatter
from percmetric.figures.axes import NumberFormatter, background, number_label
from percmetric.points import Points
from percmetric.raster import ink_colours

#: A slender bar, close to its axes.
BAR_PLACE: dict[str, Any] = {"aspect": 30, "pad": 0.02, "fraction": 0.06}
_ROUND_COUNTS = np.outer(10 ** np.arange(10), [1, 2, 5]).ravel()
_MIN_TICK_GAP = 0.09


def round_values(low: float, high: float, by_decades: bool) -> NDArray[np.float64]:
    """A few round numbers in a range."""
    locator: ticker.Locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    if by_decades and high > 100 * low > 0:
        locator = ticker.LogLocator(numticks=6)
    values = np.asarray(locator.tick_values(low, high))
    return values[(values >= low) & (values <= high)]


def round_dates(low: float, high: float, timezone: Any) -> tuple[NDArray[np.float64], list[str]]:
    """A few round dates in a range of days since 1970, and their labels."""
    ends = dates.num2date([low, high], timezone)
    values = np.asarray(dates.AutoDateLocator(timezone, 3, 9).tick_values(*ends))
    values = values[(values >= low) & (values <= high)]
    form = "%Y-%m-%d" if high - low > len(values) else "%m-%d %H:%M:%S"
    return values, [moment.strftime(form) for moment in dates.num2date(values, timezone)]


def scale_entries(points: Points) -> list[tuple[str, Any]]:
    """A few round values of a colour scale, with their colours."""
    hue = points.hue
    assert hue.norm is not None and hue.norm.vmin is not None and hue.norm.vmax is not None
    low, high = hue.norm.vmin, hue.norm.vmax
    if hue.kind == "dates":
        values, names = round_dates(low, high, hue.timezone)
    else:
        values = round_values(low, high, isinstance(hue.norm, colors.LogNorm))
        names = list(map(number_label, values))
    return list(zip(names, hue.colours_at(hue.hue_values(values)), strict=True))


def colour_bar(points: Points, figure: Any, fontsize: Any = None, **placing: Any) -> Colorbar:
    """Add the hue's colour bar. `placing` holds `Figure.colorbar`'s ``ax`` or ``cax``."""
    hue = points.hue
    if "cax" not in placing:
        placing = BAR_PLACE | placing
    # A colour bar changes its norm and listens to it, so it gets its own.
    scale = ScalarMappable(copy.deepcopy(hue.norm), hue.cmap)
    bar = figure.colorbar(scale, extend=hue.extend, **placing)
    bar.outline.set_visible(False)
    unit = f" ({hue.unit})" if hue.unit else ""
    bar.set_label(shown(points.hue_name) + unit, parse_math=False, usetex=False, fontsize=fontsize)
    if hue.kind == "dates":
        bar.locator = dates.AutoDateLocator(hue.timezone)
        bar.formatter = dates.ConciseDateFormatter(bar.locator, hue.timezone)
    elif bar.long_axis.get_scale() == "linear":
        bar.formatter = NumberFormatter()
    if fontsize is not None:
        bar.ax.tick_params(labelsize=fontsize)
        bar.long_axis.offsetText.set_fontsize(fontsize)
    return bar


class BarLegend(Legend):
    """A hidden legend that stands for a colour bar, so that scripts written for seaborn work.
    Moving it shows a few of the scale's values, and removing it removes the bar."""

    def __init__(self, scatter: Scatter, handles: list[Any]) -> None:
        ax, points = scatter.axes, scatter.layer.points
        labels = [each.get_label() for each in handles]
        super().__init__(ax, handles, labels, title=shown(points.hue_name), loc="upper right")
        self.set_visible(False)
        self.scatter = scatter
        self._original_place = ax.get_subplotspec(), ax.get_position(original=True)
        self.bar = colour_bar(points, ax.figure, ax=ax)
        self.bar.ax.percmetric_key = self  # type: ignore[attr-defined]

    def remove(self) -> None:
        """Remove the bar, and give its room back."""
        ax: Any = self.parent
        if ax.get_legend() is self:
            ax.legend_ = None
        if self.bar.ax in ax.figure.axes:
            self.bar.remove()
            spec, position = self._original_place
            if spec is None:
                ax.set_position(position)
            else:
                ax.set_subplotspec(spec)


def remove_stale_bars(ax: Axes) -> None:
    """Remove the bars of points that are no longer in `ax`. Clearing the axes leaves them."""
    for key in [getattr(each, "percmetric_key", None) for each in reversed(ax.figure.axes)]:
        if key is not None and key.parent is ax and key.scatter not in ax.collections:
            key.remove()


class _CountLocator(ticker.Locator):
    """Round counts, each at the ink that it gets under the present limits."""

    def __init__(self, scatter: Scatter) -> None:
        self.scatter, self.counts = scatter, dict[float, int]()

    def __call__(self) -> Any:
        if self.scatter.axes is not None:
            curve, deepest = self.scatter.shading_curve()
            counts, self.counts = _ROUND_COUNTS[np.less_equal(_ROUND_COUNTS, deepest)], {}
            first = float(curve.ink(1))
            for count, ink in zip(counts.tolist(), curve.ink(counts).tolist(), strict=True):
                if ink - max(self.counts, default=-1) >= _MIN_TICK_GAP * (1 - first):
                    self.counts[ink] = count
        return np.array(list(self.counts))

    def label(self, ink: float, _: Any) -> str:
        return f"{self.counts.get(ink, 0):,}"


def shading_bar(scatter: Scatter, beside: Any) -> Colorbar:
    """Add a bar that maps ink to overlap counts, taking its space from the axes `beside`."""
    layer, ax = scatter.layer, scatter.axes
    first = min(max(layer.design.floor, layer.design.opacity), 0.99)
    shades = ink_colours(layer.scene, layer.design.ramp, np.linspace(first, 1, 128), background(ax))
    scale = ScalarMappable(colors.Normalize(first, 1), colors.ListedColormap(shades))
    bar = ax.figure.colorbar(scale, ax=beside, **BAR_PLACE)
    bar.outline.set_visible(False)
    bar.locator = locator = _CountLocator(scatter)
    bar.formatter = ticker.FuncFormatter(locator.label)
    bar.set_label("overlapping points")
    return bar
