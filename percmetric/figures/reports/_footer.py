"""What stands under a page of panels: the hue's key, and a note on what the views did."""

import math
import textwrap
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from percmetric.figures._text import FRAME_COLOUR, TEXT_COLOUR, shown
from percmetric.figures.keys import LONGEST_ENTRY, LegendEntry, add_legend, colour_bar
from percmetric.figures.reports._panel_axes import FONT, TICK_FONT
from percmetric.figures.reports._panels import EDGE, Page
from percmetric.points import Points, ViewedColumn, listed

#: A colour bar's length and thickness, and the height that it takes with its labels, in inches.
_BAR, _BAR_ROOM = (3.0, 0.11), 0.55
#: A footnote's line and its mean character, in inches.
_NOTE_LINE, _NOTE_CHARACTER = 0.15, 0.062
#: Likewise for the hue's legend, and the room for an entry's dot and gaps.
_KEY_LINE, _KEY_CHARACTER, _DOT = 0.19, 0.078, 0.45
_LONGEST_NAME = 28


def _named(counts: Mapping[Hashable, int]) -> str:
    return listed(
        [f"{n:,} in {shown(str(name), _LONGEST_NAME)}" for name, n in counts.items() if n]
    )


def _footnote(columns: Sequence[ViewedColumn], width: float, faded: bool) -> str:
    """What the views did that the axes do not show, in lines of this width."""
    jittered = [shown(str(c.name), _LONGEST_NAME) for c in columns if c.shown[1].levels]
    pinned = {c.name: int((np.abs(c.shown[0] - 0.5) > 0.5).sum()) for c in columns}
    notes = {
        "Faded panels": "chance can explain them" * faded,
        "Jittered": listed(jittered),
        "Triangles mark values beyond the edge": _named(pinned),
        "Far values that the scores leave out": _named({c.name: c.far for c in columns}),
    }
    text = "  ".join(f"{what}: {which}." for what, which in notes.items() if which)
    return textwrap.fill(text, int(width / _NOTE_CHARACTER))


def footed_page(
    figure: Figure,
    width: float,
    height: float,
    columns: Sequence[ViewedColumn],
    hue: Points | None,
    faded: bool,
) -> Page:
    """A page with this much room for panels, and under them the hue's key and the footnote."""
    note = _footnote(columns, width - 2 * EDGE, faded)
    key = [] if hue is None else [LegendEntry(*each) for each in hue.hue.entries(hue.classes)]
    longest = min(max((len(entry.name) for entry in key), default=0), LONGEST_ENTRY)
    across = max(int((width - 2 * EDGE) / (_DOT + longest * _KEY_CHARACTER)), 1)
    legend = _KEY_LINE * (math.ceil(len(key) / across) + 1.5) * bool(key)
    bar = _BAR_ROOM * (hue is not None and hue.hue.is_scale)
    below = bar + legend + _NOTE_LINE * len(note.splitlines())
    page, top = Page(figure, width, height + below), height - EDGE / 2
    if hue is not None and bar:
        cax = figure.add_axes(page.box(EDGE, top, *_BAR))
        drawn = colour_bar(hue, figure, cax=cax, orientation="horizontal")
        cax.tick_params(labelsize=TICK_FONT, colors=FRAME_COLOUR)
        drawn.ax.xaxis.label.set(fontsize=0.9 * FONT, color=TEXT_COLOUR)
        top += bar
    if hue is not None and key:
        add_legend(
            figure, key, hue.hue_name * (not bar), fontsize=0.9 * FONT, ncols=across, frameon=False,
            loc="upper left", bbox_to_anchor=page.box(EDGE, top, 0, 0)[:2], borderaxespad=0,
            borderpad=0, columnspacing=1.2, labelcolor=TEXT_COLOUR,
        )  # fmt: skip
        top += legend
    if note:
        page.text(EDGE, top, note, 0.8 * FONT, color=FRAME_COLOUR)
    return page
