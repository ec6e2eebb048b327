"""The key to a plot's colours, in the place that suits its figure. It is built from the hue."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine

from percmetric._errors import warn
from percmetric.figures._text import counted
from percmetric.figures.artist import Scatter, scatters_of
from percmetric.figures.axes import axes_sharing
from percmetric.figures.keys._bars import BarLegend, colour_bar, scale_entries, shading_bar
from percmetric.figures.keys._legend import LegendEntry, add_legend, label_classes, place_legend
from percmetric.points import MISSING_CLASS, Points
from percmetric.raster import Design, Scene, outlier_colour

#: More classes than this are named on their clusters, if they have any.
_MOST_LISTED = 40
#: The type of those names, as a share of the axes' width; and its least size in points.
_LABEL_FONT = 0.014
_LEAST_LABEL = 6.0
_ON_DATA = "on data"
#: For the sizes and shapes beside a hue, on a light background and on a dark one.
_NEUTRALS = ((0.3,) * 3, (0.8,) * 3)
#: These list a hue's numbers in place of a bar.
_LISTS = ("brief", "full")
#: The arguments of each entry, by its name.
_Section = dict[str, dict[str, Any]]


class Key(NamedTuple):
    """What is asked of a key."""

    #: "inside" the user's axes; "beside" axes that keep their size; or beside a whole "figure".
    place: str
    #: As seaborn's ``legend``. "shading" adds a key to that.
    legend: bool | str = True
    fontsize: float | None = None


def legend_entries(scene: Scene, design: Design) -> list[tuple[str, Any]]:
    """Each colour in use, with its name; none for plain ink, or for the colours of a scale."""
    entries = scene.points.hue.entries(scene.points.classes)
    if design.highlight and scene.outliers.n:
        entries.append((counted(scene.outliers.n, "outlier"), outlier_colour(scene)))
    return entries


def _values(points: Points, legend: bool | str) -> list[tuple[str, Any]]:
    """What a legend lists of a colour scale."""
    if legend != "full" or not points.classes:
        return scale_entries(points)
    every = zip(points.classes, points.hue.class_colours(len(points.classes)), strict=True)
    return [entry for at, entry in enumerate(every) if at != points.hue.missing_label]


def _hue_section(scatter: Scatter, legend: bool | str, has_bar: bool, alone: bool) -> _Section:
    """Of axes that stand `alone`, very many classes are named on their clusters instead."""
    ax, layer = scatter.axes, scatter.layer
    points, named = layer.scene.whole.points, legend_entries(layer.scene, layer.design)
    if legend == _ON_DATA and points.classes and not points.hue.is_scale:
        named = [e for e in named if e[0] not in points.classes or e[0] == MISSING_CLASS]
    elif alone and len(points.classes) > _MOST_LISTED and not points.hue.is_scale:
        font = max(_LABEL_FONT * ax.bbox.width * 72 / ax.figure.dpi, _LEAST_LABEL)
        labelled = points.classes[: len(label_classes(scatter, font))]
        named = [entry for entry in named if entry[0] not in labelled]
    values = _values(points, legend) if points.hue.is_scale else []
    return {name: {"colour": colour, "on_bar": has_bar} for name, colour in values} | {
        name: {"colour": colour} for name, colour in named
    }


def _has_bar(scatter: Scatter, key: Key) -> bool:
    """A column that is both the hue and the size has one key, a legend."""
    is_listed = any(channel.role == "hue" for channel in scatter.layer.channels)
    return scatter.layer.points.hue.is_scale and key.legend not in _LISTS and not is_listed


def _entries(
    scatter: Scatter, legend: bool | str, has_bar: bool, alone: bool
) -> tuple[list[LegendEntry], str]:
    """The entries and their title. Those of several columns come under headings, as seaborn's."""
    layer, hue = scatter.layer, scatter.layer.points.hue
    sections = {"hue": _hue_section(scatter, legend, has_bar, alone)}
    titles = {"hue": layer.points.hue_name * (not has_bar)}
    for channel in layer.channels:
        titles.setdefault(channel.role, channel.title)
        section = sections.setdefault(channel.role, {})
        if channel.role == "hue" and channel.values is not None and hue.is_scale:
            colours = zip(
                channel.names, hue.colours_at(hue.hue_values(channel.values)), strict=True
            )
            section = sections["hue"] = {name: {"colour": colour} for name, colour in colours}
        for name, looks in (("area", channel.areas), ("marker", channel.shapes)):
            for level, look in zip(channel.names, () if looks is None else looks, strict=False):
                if level in section or channel.role != "hue":
                    section.setdefault(level, {})[name] = look
    own = [*scatter.get_facecolor(), *scatter.get_edgecolor()] if hue.kind == "none" else []
    usual: dict[str, Any] = {
        "colour": own[0][:3] if 0 < len(own) < 3 else _NEUTRALS[hue.dark],
        "marker": layer.outline.get("marker") or ("o" if layer.design.shape == "disc" else "s"),
    }
    listed = [
        role for role in sections if any(not e.get("on_bar") for e in sections[role].values())
    ]
    entries = []
    for role, section in sections.items():
        if len(listed) > 1 and role in listed and titles[role]:
            entries.append(LegendEntry(titles[role], usual["colour"], None))
        entries += [LegendEntry(name, **usual | look) for name, look in section.items()]
    return entries, titles[listed[0]] if len(listed) == 1 else ""


def _warn_of_other_scales(scatter: Scatter) -> None:
    """Panels of one grid are read by one key, but each call has seen only its own rows."""
    ax, points = scatter.axes, scatter.layer.points
    for other in scatters_of({*axes_sharing(ax, 0), *axes_sharing(ax, 1)}):
        theirs = other.layer.points
        norms: Any = points.hue.norm, theirs.hue.norm
        same_hue = all(norms) and theirs.hue_name == points.hue_name
        if same_hue and len({(norm.vmin, norm.vmax) for norm in norms}) > 1:
            warn(
                f"These panels or layers each have a colour scale of their own for "
                f"{points.hue_name!r}. Give all one hue_norm=(low, high), or use pm.facets."
            )
            return


def _inside(scatter: Scatter, key: Key) -> None:
    """Among the user's other labelled artists, in their style."""
    ax = scatter.axes
    _warn_of_other_scales(scatter)
    if not key.legend:
        return
    # Without a layout, a bar would narrow these axes and not those that share their x.
    is_laid_out = isinstance(ax.figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
    has_room = is_laid_out or len(axes_sharing(ax, 0)) == 1
    has_bar = has_room and _has_bar(scatter, key)
    entries, title = _entries(scatter, key.legend, has_bar, alone=True)
    present = [(line.get_label(), to_hex(line.get_color())) for line in ax.lines]
    for entry in entries:
        if (entry.get_label(), to_hex(entry.get_color())) not in present:
            ax.add_line(entry)
    if has_bar:
        bar = BarLegend(scatter, entries)
        ax.legend_ = ax.get_legend() or bar
    listed = [each for each in ax.get_legend_handles_labels()[0] if not getattr(each, "on_bar", 0)]
    if scatter in listed or any(not entry.on_bar for entry in entries):
        old = ax.get_legend()
        if not (title or scatter.layer.channels) and old and old.get_visible():
            title = old.get_title().get_text()
        place_legend(add_legend(ax, listed, title, loc="upper right"), ax)


def _outside(scatters: Sequence[Scatter], key: Key) -> None:
    ax, points, is_beside = scatters[-1].axes, scatters[-1].layer.points, key.place == "beside"
    has_bar = _has_bar(scatters[-1], key)
    entries, title = _entries(scatters[-1], key.legend, has_bar, is_beside)
    entries = [entry for entry in entries if not entry.on_bar]
    placing: dict[str, Any] = {"loc": "outside right center"}
    if is_beside:
        placing = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if has_bar and is_beside:
        across, down = (key.fontsize or 10) * ax.figure.dpi / 72 / np.array(ax.bbox.size)
        below = min(0.5, len(entries) * 2 * down)
        cax = ax.inset_axes((1 + across, below, 1.2 * across, 1 - below))
        colour_bar(points, ax.figure, key.fontsize, cax=cax)
        placing = {"loc": "lower left", "bbox_to_anchor": (1 + across, 0), "borderaxespad": 0}
    elif has_bar:
        colour_bar(points, ax.figure, ax=[each.axes for each in scatters])
    if entries:
        parent: Any = ax if is_beside else ax.figure
        add_legend(parent, entries, title, fontsize=key.fontsize, frameon=False, **placing)


def _name_on_data(scatters: Sequence[Scatter]) -> None:
    """Name each class where it lies, in every panel."""
    points = scatters[0].layer.scene.whole.points
    if points.labels is None or points.hue.is_scale:
        warn(f'legend="{_ON_DATA}" names the classes of a hue, and this plot has none.')
        return
    size = "small" if len(points.classes) <= _MOST_LISTED / 2 else "x-small"
    font = FontProperties(size=size).get_size_in_points()
    for scatter in scatters:
        label_classes(scatter, font, always=True)


def add_key(scatters: Sequence[Scatter], key: Key) -> None:
    """One key for the layers of one plot, which have one hue."""
    if key.legend == "shading":
        axes = [each.axes for each in scatters]
        shading_bar(scatters[0], axes if len(axes) > 1 else axes[0])
    if key.legend == _ON_DATA:
        _name_on_data(scatters)
    if key.place == "inside":
        _inside(scatters[-1], key)
    elif key.legend:
        _outside(scatters, key)
