"""The empty panels of facets: one size, shared axes, a title each, and names along the outside."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from percmetric._errors import check_choice
from percmetric.figures._text import shown
from percmetric.figures.axes import has_names
from percmetric.figures.keys import note_of, small_print_look
from percmetric.points import Points
from percmetric.raster import Design, Scene

#: Inches for the ticks and names beside the panels and under them, between them, and for a title.
_LEFT, _BOTTOM, _GAP, _TITLE = 0.7, 0.6, 0.1, 0.3
#: Panels are this high, in inches, or less so that the figure keeps to this size; never under this.
_HEIGHT, _ROOM, _LEAST_HEIGHT = 3.2, (13.0, 11.0), 1.3
#: Inches for a legend of sizes or shapes.
_MARKS = 1.2
#: A title's characters to the inch.
_CHARACTERS = 12


class FacetLayout(NamedTuple):
    """The panels' titles, row by row; how many stand in a row; and their size in inches."""

    titles: Sequence[Sequence[tuple[str, str]]]
    columns: int
    height: float | None
    aspect: float

    @property
    def rows(self) -> int:
        return math.ceil(len(self.titles) / self.columns)

    @property
    def inches(self) -> tuple[float, float]:
        usual = min(_HEIGHT, _ROOM[0] / self.columns * self.aspect, _ROOM[1] / self.rows)
        height = self.height or max(usual, _LEAST_HEIGHT * min(self.aspect, 1))
        return height / self.aspect, height


def _titles(layout: FacetLayout) -> list[str]:
    """As "name = value" in one line if all fit, else in a line for each, else the values alone."""
    room = int(layout.inches[0] * _CHARACTERS)
    for form, joint in (("{} = {}", " | "), ("{} = {}", "\n"), ("{1}", "\n")):
        titles = [
            joint.join(form.format(shown(name), shown(value)) for name, value in title)
            for title in layout.titles
        ]
        if all(len(line) <= room for title in titles for line in title.split("\n")):
            break
    return ["\n".join(shown(line, room) for line in title.split("\n")) for title in titles]


def facet_axes(figure: Figure, count: int, columns: int) -> list[Axes]:
    """Add the panels to an empty figure, whose size is set later."""
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(math.ceil(count / columns), columns)
    axes = [figure.add_subplot(grid[divmod(at, columns)]) for at in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(which="both", top=False, right=False)
    return axes


def share_axes(axes: Sequence[Axes], columns: int, shared: tuple[Any, Any]) -> None:
    """Link the panels' x and y as seaborn's ``sharex`` and ``sharey`` do. Panels that share an axis
    with their neighbour leave its ticks to the outer one."""
    for letter, how in zip("xy", shared, strict=True):
        if isinstance(how, str):
            check_choice(f"share{letter}", how, ("all", "row", "col", "none"))
        else:
            how = "all" if how else "none"
        for at, ax in enumerate(axes):
            first = {"all": 0, "row": at - at % columns, "col": at % columns, "none": at}[how]
            if first != at:
                getattr(ax, f"share{letter}")(axes[first])
            if letter == "x" and how in ("all", "col") and at + columns < len(axes):
                ax.tick_params(which="both", labelbottom=False)
                ax.xaxis.offsetText.set_visible(False)
            if letter == "y" and how in ("all", "row") and at % columns:
                ax.tick_params(which="both", labelleft=False)
                ax.yaxis.offsetText.set_visible(False)


def size_facets(axes: Sequence[Axes], layout: FacetLayout, key_inches: float) -> None:
    """Give the panels their titles and their size, with `key_inches` to spare on the right."""
    (width, height), titles = layout.inches, _titles(layout)
    above = _TITLE * (1 + 0.6 * titles[0].count("\n"))
    across = _LEFT + layout.columns * (width + _GAP) + key_inches
    axes[0].figure.figure.set_size_inches(across, _BOTTOM + layout.rows * (height + above))
    for ax, title in zip(axes, titles, strict=True):
        # A stated height spares matplotlib the measuring of every tick for every title.
        ax.set_title(title, fontsize="medium", y=1, parse_math=False, usetex=False)


def key_inches(points: Points, lists_marks: bool = False) -> float:
    """About the width of the colour bar and the legend, which may list sizes or shapes too."""
    if points.hue.is_scale or not points.classes:
        return 0.9 * points.hue.is_scale + _MARKS * lists_marks
    longest = max(len(shown(name, 32)) for name in (*points.classes, points.hue_name))
    columns = min(math.ceil(len(points.classes) / 16), 3)
    return max((0.5 + longest / _CHARACTERS) * columns, _MARKS * lists_marks)


def finish_facets(axes: Sequence[Axes], scene: Scene, design: Design, notes: bool) -> Figure:
    """Add what all the panels have in common: equal units and the note."""
    figure = axes[0].figure
    assert isinstance(figure, Figure)
    for ax in axes[1:]:
        ax.set_aspect(axes[0].get_aspect())
    if has_names(axes[0].xaxis) and not axes[-1].xaxis.get_major_ticks()[0].label1.get_rotation():
        names = [label.get_text() for label in axes[-1].get_xticklabels()]
        longest = max(len(line) for name in names for line in name.split("\n"))
        if len(names) * (longest + 1) > axes[0].bbox.width / figure.dpi * _CHARACTERS:
            for ax in axes:
                ax.tick_params("x", labelrotation=90)
    if note := notes and note_of(scene, design, axes):
        figure.supxlabel(note, x=0.995, ha="right", **small_print_look())
    return figure
