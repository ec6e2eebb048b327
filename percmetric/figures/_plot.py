"""The finished plot: marks, axes, legend and a note of whatever is not shown as it is."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from percmetric._errors import PercmetricError
from percmetric.figures._axes import FRAME_COLOUR, set_axes, shown, style_axes
from percmetric.figures._marks import draw_marks, fitted
from percmetric.raster import Design, Grid, Scene, class_colours, outlier_colour

DPI = 100
#: Points of type per pixel of width, so that the figure reads the same at any size; and the least.
_FONT, _LEAST_FONT = 0.017, 8.0
_LONGEST_ENTRY = 32
_LEGEND_ROWS = 20
#: Room between a legend and the nearest point, as a share of the axes.
_CLEARANCE = 0.02


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def note_of(scene: Scene, design: Design) -> str:
    """What a reader must know to trust the picture."""
    whole = scene.whole.points
    notes = []
    if design.sampler is not None:
        notes.append(f"a sample of {scene.points.n:,} of {whole.n:,} points")
    if whole.jittered:
        notes.append("jittered")
    if whole.outside:
        notes.append(f"{_counted(whole.outside, 'row')} off the axes")
    if whole.dropped:
        notes.append(f"{_counted(whole.dropped, 'incomplete row')} left out")
    note = "; ".join(notes)
    return note[:1].upper() + note[1:]


def legend_entries(scene: Scene, design: Design) -> list[tuple[str, Any]]:
    """Each colour in use, with its name; none for plain ink."""
    entries = list(zip(scene.points.classes, class_colours(scene), strict=False))
    if design.highlight and scene.outliers.n:
        entries.append((_counted(scene.outliers.n, "outlier"), outlier_colour(scene)))
    return entries


def legend_of(parent: Any, scene: Scene, design: Design, **placing: Any) -> Legend | None:
    """Add the key to the colours to an axes or a figure, if there is more than one colour."""
    points = scene.points
    if not (entries := legend_entries(scene, design)):
        return None
    marker = "o" if design.shape == "disc" else "s"
    handles = [Line2D([], [], color=c, marker=marker, linestyle="", mew=0) for _, c in entries]
    # The names are set afterwards, since matplotlib hides an entry that starts with "_".
    legend = parent.legend(
        handles, ["entry"] * len(entries), ncols=math.ceil(len(entries) / _LEGEND_ROWS),
        framealpha=1, facecolor="white", fancybox=False, alignment="left", handletextpad=0.3,
        handlelength=1.2, **placing,
    )  # fmt: skip
    legend.set_title(shown(points.hue_name, _LONGEST_ENTRY))
    for handle, text, (name, _) in zip(legend.legend_handles, legend.texts, entries, strict=True):
        handle.set_markersize(0.75 * text.get_fontsize())
        text.set_text(shown(name, _LONGEST_ENTRY))
    for text in (*legend.texts, legend.get_title()):
        text.set(parse_math=False, usetex=False, fontsize=legend.texts[0].get_fontsize())
    return legend


def _place(legend: Legend, ax: Axes, scene: Scene) -> None:
    """Put the legend where it hides the fewest points; or beside the axes, if it would hide some
    and the figure's layout can make room."""
    box, frame = legend.get_window_extent(RendererAgg(1, 1, ax.figure.dpi)), ax.get_window_extent()
    across, down = box.width / frame.width + _CLEARANCE, box.height / frame.height + _CLEARANCE
    x, y = scene.points.x, scene.points.y
    sides = {"right": x > 1 - across, "left": x < across}
    ends = {"upper": y > 1 - down, "lower": y < down}
    hidden = {f"{e} {s}": np.count_nonzero(ends[e] & sides[s]) for e in ends for s in sides}
    corner, figure = min(hidden, key=hidden.__getitem__), ax.figure.figure
    if hidden[corner] and figure.get_layout_engine() is not None:
        legend.set_bbox_to_anchor((1, 1))
        corner = "upper left"
    legend.set(loc=corner)


def draw_plot(ax: Axes, scene: Scene, design: Design, note_font: float | str) -> None:
    """Axes, marks and note, without the legend."""
    set_axes(ax, scene.points, Grid.of(fitted(design, ax)))
    draw_marks(ax, scene, design)
    if note := note_of(scene, design):
        ax.set_title(note, loc="right", fontsize=note_font, color=FRAME_COLOUR)


def plot_into(ax: Axes, scene: Scene, design: Design) -> Axes:
    """Draw into the user's own axes, keeping their size and their style."""
    if not isinstance(ax, Axes):
        raise PercmetricError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.apply_aspect()
    draw_plot(ax, scene, design, "x-small")
    if legend := legend_of(ax, scene, design, loc="upper right", fontsize="small"):
        _place(legend, ax, scene)
    return ax


def plot_new(figure: Figure, scene: Scene, design: Design) -> Axes:
    """Fill an empty figure, and size it so that the plot area has exactly the design's pixels."""
    width, height = design.width, design.height
    font = max(_FONT * width, _LEAST_FONT)
    figure.set(dpi=DPI, facecolor="white", layout_engine="none")
    figure.set_size_inches(width / DPI, height / DPI)
    ax = figure.add_axes((0, 0, 1, 1))
    style_axes(ax, font)
    draw_plot(ax, scene, design, 0.7 * font)
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "edgecolor": "white"}
    legend = legend_of(ax, scene, design, fontsize=0.85 * font, **beside)

    around = ax.get_tightbbox(RendererAgg(1, 1, DPI), bbox_extra_artists=[legend] if legend else [])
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
