"""`load_points`: read data in any form that seaborn takes into the points of one plot."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from percmetric import _tuning as tuning
from percmetric._errors import check_integer
from percmetric.points._points import Points
from percmetric.points.hues import USUAL_COLOURS, Colouring, TooManyClasses
from percmetric.points.loading._plot_columns import PlotColumns, tallied
from percmetric.points.loading._source import PlotSource
from percmetric.points.loading._stream import SlicedChunk, stream_points
from percmetric.points.views import PLAIN, View, axis_options, axis_views, view_of
from percmetric.tables import Chunk, Wanted, tell


def _held_points(chunk: Chunk, plot: PlotColumns) -> Points:
    rows, found = plot.summarise(chunk)
    tell(plot.source, () if plot.quiet else chunk.notes)
    return tallied(plot.mapping(found).points(rows), found)


def _with_linthresh(view: View, points: Points) -> View:
    """Choose `linthresh` from the points for each symlog axis of the view that lacks one."""
    axes = list(axis_views(view))
    for at, axis in enumerate(axes):
        if axis.scale == "symlog" and axis.linthresh is None:
            axes[at] = axis_options(points.values()[at], axis, scale=False, max_clipped=0)[0].view
    return view_of(axes[0], axes[1], view.equal)


def load_points(
    data: Any = None,
    *,
    x: Any = None,
    y: Any = None,
    hue: Any = None,
    outliers: Any = None,
    colouring: Colouring = USUAL_COLOURS,
    view: View = PLAIN,
    choose: Callable[[Points], View] | None = None,
    seed: int = 0,
    stream: bool | Literal["sample"] = True,
    lenient: bool = False,
) -> Points:
    """The points of one plot; the arguments are those of `percmetric.optimize`.

    Rows that cannot be plotted are left out, counted in the result and reported in one warning.
    `data` may be a `PlotSource`, which names the columns itself. Without `stream`, every row is
    loaded; with "sample", a long table in memory is streamed too. `choose` receives the points
    under `view`, and returns another view that keeps the same rows. If `lenient`, a single point
    or a constant column is accepted.
    """
    seed = check_integer("seed", seed)
    roles = {"x": x, "y": y, "hue": hue, "outliers": outliers}
    source = data if isinstance(data, PlotSource) else PlotSource.of(data, roles)
    table, names = source.table, source.names
    plot = PlotColumns(table.name, names, source.described, view, seed, colouring, lenient=lenient)

    def make_loader(source: PlotSource) -> Callable[[PlotColumns], Points]:
        if stream and source.is_streamed:
            return partial(stream_points, table, list(source.wanted.values()))
        chunk = source.read()
        if stream == "sample" and len(chunk.columns[0]) > tuning.MOST_ROWS_MAPPED:
            return partial(stream_points, SlicedChunk(chunk, table.name), [])
        return partial(_held_points, chunk)

    try:
        points = (loader := make_loader(source))(plot)
    except TooManyClasses:
        if colouring.as_classes or "hue" not in source.wanted:
            raise
        # Text with too many classes may be numbers, such as "$1,200", or numbers mixed with "?".
        wanted = source.wanted | {"hue": Wanted(source.wanted["hue"].position)}
        points = (loader := make_loader(replace(source, wanted=wanted)))(plot)
    chosen = _with_linthresh(view if choose is None else choose(points), points)
    return points if chosen == view else loader(replace(plot, view=chosen, quiet=True))
