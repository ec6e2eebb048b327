"""The panels of a lineup: numbered, and alike in all but their points."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR
from percmetric.figures.reports._panel_axes import BAND, FONT
from percmetric.figures.reports._panels import DPI, EDGE, Page, panel_plot
from percmetric.points import Points

#: Panels in a row; a panel's side and the gap between two, in inches; and the question's room.
_WIDE, _SIDE, _GAP, _HEAD = 5, 1.9, 0.08, 0.35


def draw_lineup(figure: Figure, panels: Sequence[Points]) -> Figure:
    """Fill an empty figure. Names and ticks are left out, or expectations would guide the eye."""
    across, down = _SIDE + _GAP, _SIDE + BAND + _GAP
    width, height = _WIDE * across - _GAP + 2 * EDGE, len(panels) // _WIDE * down + 2 * EDGE + _HEAD
    page = Page(figure, width, height)
    page.text(EDGE, EDGE, "Which plot differs most from the others?", 1.2 * FONT)
    scenes, design = panel_plot(panels, round(DPI * _SIDE))
    for at, scene in enumerate(scenes):
        row, column = divmod(at, _WIDE)
        ax = page.panel(EDGE + column * across, EDGE + _HEAD + row * down, _SIDE, scene, design)
        ax.spines[:].set(visible=True, color=FRAME_COLOUR, linewidth=0.5)
        page.caption(ax, str(at + 1), "left", color=TEXT_COLOUR, fontweight="bold")
    return figure
