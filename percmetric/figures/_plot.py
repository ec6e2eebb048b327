"""The finished plot: marks, axes, legend and a note of whatever is not shown as it is."""

import math

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from percmetric._errors import PercmetricError
from percmetric.figures._axes import FRAME_COLOUR, counted, set_axes, style_axes, view_notes
from percmetric.figures._edge import EdgeMarks
from percmetric.figures._legend import add_key, add_key_beside
from percmetric.figures._marks import draw_marks, fitted
from percmetric.raster import Design, Grid, Scene

DPI = 100
#: Points of type per pixel of width, so that the figure reads the same at any size; and the least.
_FONT, _LEAST_FONT = 0.017, 8.0


def note_of(scene: Scene, design: Design) -> str:
    """What a reader must know to trust the picture."""
    whole = scene.whole.points
    notes = []
    if design.sampler is not None:
        notes.append(f"a sample of {scene.points.n:,} of {whole.n:,} points")
    notes += view_notes(whole)
    if whole.outside:
        notes.append(f"{counted(whole.outside, 'row')} off the axes")
    if whole.dropped:
        notes.append(f"{counted(whole.dropped, 'incomplete row')} left out")
    note = "; ".join(notes)
    return note[:1].upper() + note[1:]


def draw_plot(ax: Axes, scene: Scene, design: Design, note_font: float | str) -> None:
    """Axes, marks and note, without the legend."""
    set_axes(ax, scene.points, Grid.of(fitted(design, ax)))
    draw_marks(ax, scene, design)
    if scene.whole.points.pinned:
        ax.add_collection(EdgeMarks(ax, scene.whole.points), autolim=False)
    if note := note_of(scene, design):
        ax.set_title(note, loc="right", fontsize=note_font, color=FRAME_COLOUR)


def plot_into(ax: Axes, scene: Scene, design: Design) -> Axes:
    """Draw into the user's own axes, keeping their size and their style."""
    if not isinstance(ax, Axes):
        raise PercmetricError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    ax.apply_aspect()
    draw_plot(ax, scene, design, "x-small")
    add_key(ax, scene, design)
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
