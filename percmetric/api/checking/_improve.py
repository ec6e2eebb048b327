"""`improve`: redraw the points of any matplotlib figure under a design, and leave all else."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from percmetric import _tuning as tuning
from percmetric._errors import warn
from percmetric.api.checking._marks import (
    AxesPoints,
    ImprovedScatter,
    Marks,
    figure_and_axes,
    is_mapped,
    points_of,
    shape_key,
)
from percmetric.api.checking._problems import Inspection
from percmetric.api.plotting import Request, design_for_axes, plot_of
from percmetric.figures.artist import Layer, Scatter, layer_of
from percmetric.figures.axes import axes_sharing, inches_of
from percmetric.measures import Task
from percmetric.nn import OwnTerms
from percmetric.raster import Scene
from percmetric.search import Weights

#: Every point stays, in its own colour, whatever the task.
_HELD = {"sampler": None, "rate": 1.0, "highlight": False}
_KEPT = ("clip_on", "clip_box", "clip_path", "gid", "picker", "url", "zorder")


def _sharing(plots: list[AxesPoints]) -> Iterator[list[AxesPoints]]:
    """The groups of panels that shared axes connect."""
    while plots:
        group, plots = plots[:1], plots[1:]
        for member in group:
            sharers = {*axes_sharing(member.ax, 0), *axes_sharing(member.ax, 1)}
            group += [each for each in plots if each.ax in sharers]
            plots = [each for each in plots if each.ax not in sharers]
        yield group


def _needs_design(plot: AxesPoints) -> bool:
    inspection = Inspection(plot)
    return not plot.is_designed and (inspection.is_plainly_a_blot() or any(inspection.of_markers()))


def _can_redraw(plot: AxesPoints) -> bool:
    """It warns of what a design would lose."""
    own = [layer.artist for layer in plot.layers if isinstance(layer.artist, Scatter)]
    firsts = {tuple(layer.rgba[layer.drawn.argmax()]) for layer in plot.layers}
    reasons = {
        "its markers' opacity shows data": len(firsts) > len({rgba[:3] for rgba in firsts})
        or any(np.ptp(layer.rgba[layer.drawn, 3]) > 0.01 for layer in plot.layers),
        "its markers' edge colours show data": any(layer.has_edge_data for layer in plot.layers),
        "it has both hollow and filled markers": len({a.is_hollow for a in plot.layers}) > 1,
        "scatterplot has added a trend, names or edge marks": any(
            each.companions or len(each.layer.far[0]) for each in own
        ),
    }
    for reason in [reason for reason, holds in reasons.items() if holds][:1]:
        warn(f"Left {plot.name} as it was, since {reason}.")
    return not any(reasons.values())


def _layers(group: list[AxesPoints], goal: dict[str, Any]) -> list[Layer]:
    """A layer for each panel, under the design of the fullest. Sizes and shapes that differ carry
    data, and so they stay."""
    diameters = np.concatenate([plot.joined("diameters")[plot.rows] for plot in group])
    shapes = {shape_key(s) for plot in group for layer in plot.layers for s in layer.shapes}
    is_sized = np.ptp(diameters) > 0.01 * diameters.max()
    fullest = max(group, key=lambda plot: plot.in_view.n)
    points = fullest.in_view
    request = Request(
        x=points.x, y=points.y, hue=points.hue_values if points.hue.is_scale else points.labels,
        keywords={"s": float(np.median(diameters)) ** 2} if is_sized else {}, **goal,
    )  # fmt: skip
    plot = plot_of(request, points)
    # Solid markers are drawn one by one, also those beyond the limits.
    held = _HELD | ({"rim": 0.0} if fullest.points.n > tuning.MOST_MARKERS else {})
    design = design_for_axes(request, plot, points, inches_of(fullest.ax), **held)
    layers = []
    for each in group:
        scene = plot.scenes.whole if each.points is points else Scene(each.points)
        layer = layer_of(each.ax, scene, design, tuple(each.joined("places").T.copy()))
        by_row, outline = dict[str, Any](), dict[str, Any]()
        if is_sized:
            by_row["sizes"] = each.joined("diameters") ** 2
        if len(shapes) > 1:
            paths = np.fromiter((s for layer in each.layers for s in layer.shapes), object)
            by_row["paths"] = paths[each.shape_codes]
            if any(path.codes is None or path.CLOSEPOLY not in path.codes for path in paths):
                outline = {"edgecolor": "face", "linewidth": 1.0}  # or "x" would draw nothing
        if each.has_free_colours:
            by_row["facecolor"] = each.joined("rgba")[:, :3]
        layers.append(replace(layer, by_row=by_row, outline=outline))
    # All panels are drawn in one way, so that their shades can be compared.
    as_markers = all(layer.as_markers for layer in layers)
    return [replace(layer, as_markers=as_markers or bool(layer.by_row)) for layer in layers]


def _stand_in(layer: Marks, scatter: Scatter) -> Line2D:
    """An empty line that gives a later legend the layer's entry."""
    first = int(layer.drawn.argmax())
    shape = layer.shapes[layer.shape_codes[first]] if "paths" in scatter.layer.by_row else "o"
    style = {"color": layer.rgba[first, :3], "label": layer.artist.get_label()}
    return Line2D([], [], linestyle="none", marker=shape, **style)


def _update_keys(plot: AxesPoints, scatter: Scatter) -> None:
    """Give the legends' swatches and the colour bars the points' new strength and shape."""
    colours = plot.points.classes or [to_hex(plot.joined("rgba")[plot.rows[0]])]
    shapes = {shape_key(shape) for layer in plot.layers for shape in layer.shapes}
    for marks, _ in plot.swatches():
        swatch, colour = marks.artist, to_hex(marks.rgba[0])
        if (plot.points.hue.is_scale or colour in colours) and shape_key(marks.shapes[0]) in shapes:
            swatch.set_alpha(1)
            is_disc = shape_key(marks.shapes[0]) == shape_key(scatter.get_paths()[0])
            if "paths" in scatter.layer.by_row or (is_disc and not marks.is_hollow):
                continue
            if isinstance(swatch, Line2D):
                swatch.set(marker="o", markerfacecolor=colour)
            else:
                swatch.set(paths=scatter.get_paths(), facecolor=colour)
    for artist in (layer.artist for layer in plot.layers if is_mapped(layer.artist)):
        if artist.colorbar is not None and artist.colorbar.solids is not None:
            artist.colorbar.solids.set_alpha(1)


def _swap(plot: AxesPoints, scatter: Scatter) -> None:
    """Put the new artist where the lowest of the old ones was, among those of equal zorder too."""
    ax, old = plot.ax, [layer.artist for layer in plot.layers]
    scatter.set(**{name: getattr(old[0], f"get_{name}")() for name in _KEPT})
    scatter.set_rasterized(any(each.get_rasterized() for each in [scatter, *old]))
    if is_mapped(old[0]) and not plot.points.hue.is_scale:
        scatter.set(cmap=old[0].cmap, norm=old[0].norm)
    if plt.get_fignums() and plt.gcf() is ax.figure.figure and plt.gci() in old and plt.gca() is ax:
        plt.sci(scatter)  # for plt.colorbar
    _update_keys(plot, scatter)
    kinds = ax.artists, ax.collections, ax.images, ax.lines, ax.patches, ax.tables, ax.texts
    added = {id(each) for kind in kinds for each in kind} - {id(scatter)}
    children = [each for each in ax.get_children() if id(each) in added]
    # matplotlib can only append, so each later artist is taken out and added again.
    for artist in children[children.index(old[0]) :]:
        box = artist.get_clip_box()
        Artist.remove(artist)
        if artist not in old:
            ax.add_artist(artist).set_clip_box(box)
        elif len(old) > 1 and not str(artist.get_label() or "_").startswith("_"):
            ax.add_line(_stand_in(plot.layers[old.index(artist)], scatter))
    for artist in old:
        if artist.axes is not None:
            Artist.remove(artist)
    if len(old) == 1:
        scatter.set_label(old[0].get_label())


def improve(
    figure: Any = None,
    *,
    task: Task | None = None,
    weights: Weights = None,
    terms: OwnTerms = None,
) -> Figure:
    """Redraw the points of a matplotlib figure so that they can be read, whoever drew them.

    Only axes that `check` finds overplotted, faint or with a hidden class are redrawn, with those
    that share an axis with them. All their layers get one design, and become one artist. Every
    point keeps its place and its colour, and sizes and shapes that differ stay. So do the limits,
    the scales and everything else in the figure. Call it last, before ``savefig``.

    Parameters
    ----------
    figure
        As in `check`.
    task, weights, terms
        As in `optimize`, except that no point is left out or highlighted.

    Returns
    -------
    matplotlib.figure.Figure
        The same figure.

    Raises
    ------
    PercmetricError
        If the figure or an option cannot be used. The figure is then unchanged.

    Examples
    --------
    >>> import percmetric as pm
    >>> ax = pm.load_example("diamonds").plot.scatter("carat", "price")
    >>> pm.check(pm.improve(ax))
    No problems in 1 scatterplot.
    """
    goal: dict[str, Any] = {"task": task, "weights": weights, "terms": terms}
    Request(x=None, y=None, hue=True, **goal).resolved_task(False)  # refuses bad ones in any case
    root, axes = figure_and_axes(figure)
    groups = [group for group in _sharing(list(points_of(axes))) if any(map(_needs_design, group))]
    groups = [kept for group in groups if (kept := list(filter(_can_redraw, group)))]
    designed = [(group, _layers(group, goal)) for group in groups]
    limits = {plot.ax: (plot.ax.get_xlim(), plot.ax.get_ylim()) for g in groups for plot in g}
    swaps = []
    with ExitStack() as undo:
        for group, layers in designed:
            peers: list[Scatter] = []
            for plot, layer in zip(group, layers, strict=True):
                peers.append(scatter := ImprovedScatter.add(plot.ax, layer))
                undo.callback(scatter.remove)
                scatter.peers = peers
                swaps.append((plot, scatter))
        undo.pop_all()
    for plot, scatter in swaps:
        _swap(plot, scatter)
    for ax, (xlim, ylim) in limits.items():
        if (ax.get_xlim(), ax.get_ylim()) != (xlim, ylim):
            ax.set_xlim(xlim, auto=None)
            ax.set_ylim(ylim, auto=None)
    return root
