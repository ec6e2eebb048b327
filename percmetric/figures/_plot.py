"""The finished plot: marks, axes, legend and a note of whatever is not shown as it is."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from percmetric.figures._axes import counted, set_axes, style_axes, view_notes
from percmetric.figures._edge import EdgeMarks, far_points
from percmetric.figures._joining import (
    add_range,
    checked_axes,
    join_axes,
    margins_of,
    name_unnamed,
    points_in_view,
)
from percmetric.figures._layer import Layer
from percmetric.figures._legend import add_key_beside
from percmetric.figures._marks import Outline, draw_marks
from percmetric.figures._neighbours import in_style_of, is_dark, join_legend
from percmetric.figures._note import add_notes
from percmetric.points import Axis, HueMap, Points
from percmetric.raster import Design, Grid, Scene, held_points

DPI = 100
#: Points of type per pixel of width, so that the figure reads the same at any size; and the least.
_FONT, _LEAST_FONT = 0.017, 8.0


def notes_of(scene: Scene, design: Design, far: int | None = None) -> list[str]:
    """What a reader must know to trust the picture, in a few words each."""
    whole = scene.whole.points
    notes = []
    if design.sampler is not None:
        notes.append(f"a sample of {scene.points.n:,} of {whole.n:,} points")
    notes += view_notes(whole, far)
    if whole.outside:
        notes.append(f"{counted(whole.outside, 'row')} off the axes")
    if whole.unlisted:
        notes.append(f"{counted(whole.unlisted, 'row')} of other classes left out")
    if whole.dropped:
        notes.append(f"{counted(whole.dropped, 'incomplete row')} left out")
    return notes


def note_of(scene: Scene, design: Design, far: int | None = None) -> str:
    note = "; ".join(notes_of(scene, design, far))
    return note[:1].upper() + note[1:]


def draw_layer(
    layer: Layer, as_markers: bool | None = None, outline: Outline | None = None
) -> list[Artist]:
    """Add the layer's points to its axes, with marks for those that lie beyond the limits."""
    artists = draw_marks(layer, as_markers, outline or {})
    if layer.scene.whole.points.pinned:
        far = held_points(layer.scene.whole) if layer.design.sampler else layer.hold()
        marks = EdgeMarks(layer.ax, far, None if far.hue.is_plain else Points.colours)
        artists.append(layer.ax.add_collection(marks, autolim=False))
    return artists


def draw_plot(ax: Axes, scene: Scene, design: Design, note_font: float | str) -> None:
    """Axes, marks and note, without the legend, in empty axes of the design's shape."""
    set_axes(ax, scene.points, Grid.of(design))
    # The limits stay automatic, so that they follow a later layer or a change of scale.
    limits = ax.get_xlim(), ax.get_ylim()
    add_range(ax, scene.points)
    ax.margins(*margins_of(ax, design), tight=None)
    ax.set_xlim(limits[0], auto=True)
    ax.set_ylim(limits[1], auto=True)
    layer = Layer(ax, scene, design)
    if ax.figure.canvas.manager is not None:  # a figure that is only saved is never redrawn
        layer.hold()
    draw_layer(layer)
    if note := note_of(scene, design, far_points(ax)):
        # A stated height spares matplotlib the measuring of every tick for the title's place.
        colour = ax.spines["left"].get_edgecolor()
        ax.set_title(note, loc="right", y=1, fontsize=note_font, color=colour)


def _recoloured(scene: Scene, hue: HueMap) -> Scene:
    whole = None if scene.whole is scene else _recoloured(scene.whole, hue)
    return Scene(replace(scene.points, hue=hue), whole, scene.preset)


def note_layer(layer: Layer, set_up: Collection[str]) -> None:
    """Add a layer to the small print of the user's axes. The scales of the letters that were
    `set_up` are no news to them; nor are incomplete rows, of which they were warned."""
    whole = layer.scene.whole.points
    known: dict[str, Any] = {f"{letter}axis": Axis("", 0, 1) for letter in set_up}
    told = Scene(replace(whole, dropped=0, **known))
    add_notes(layer.ax, notes_of(Scene(layer.scene.points, told), layer.design, far=0))


def plot_into(ax: Axes, scene: Scene, design: Design) -> Axes:
    """Draw into the user's own axes, keeping their size, their style and what they hold."""
    whole = in_style_of(checked_axes(ax), scene.whole.points, designed=True)
    source, scene = scene, _recoloured(scene, whole.hue)
    join_axes(ax, scene.points, design=design)
    name_unnamed(ax, scene.points)
    layer = Layer(ax, scene, design)
    layer.hold(source)
    draw_layer(layer)
    add_notes(ax, notes_of(scene, design, far=0))
    join_legend(layer, points_in_view(ax, scene))
    return ax


def plot_new(figure: Figure, scene: Scene, design: Design) -> Axes:
    """Fill an empty figure, and size it so that the plot area has exactly the design's pixels."""
    width, height = design.width, design.height
    font = max(_FONT * width, _LEAST_FONT)
    figure.set(dpi=DPI, layout_engine="none")
    figure.set_size_inches(width / DPI, height / DPI)
    ax = figure.add_axes((0, 0, 1, 1))
    if dark := is_dark(ax):
        scene = _recoloured(scene, scene.points.hue.restyled(dark=True))
    style_axes(ax, font, dark)
    figure.set_facecolor(ax.get_facecolor())
    draw_plot(ax, scene, design, 0.7 * font)
    key = add_key_beside(ax, scene, design, 0.85 * font)

    around = ax.get_tightbbox(RendererAgg(1, 1, DPI), bbox_extra_artists=key)
    assert around is not None
    left, bottom, right, top = (
        math.ceil(max(reach, 0) + font)
        for reach in (-around.x0, -around.y0, around.x1 - width, around.y1 - height)
    )
    across, down = left + width + right, bottom + height + top
    # A hair more, since a canvas cuts its size down to whole pixels.
    figure.set_size_inches((across + 1e-6) / DPI, (down + 1e-6) / DPI)
    ax.set_position((left / across, bottom / down, width / across, height / down))
    return ax
