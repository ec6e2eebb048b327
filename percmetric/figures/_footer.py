"""What stands under a page of panels: the hue's key, and a note on what the views did."""

import textwrap
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from percmetric.figures._axes import FRAME_COLOUR, TEXT_COLOUR, shown
from percmetric.figures._legend import colour_bar
from percmetric.figures._panel_axes import FONT, TICK_FONT
from percmetric.figures._panels import EDGE, Page
from percmetric.points import Points, ViewedColumn, listed

#: A colour bar's length and thickness, and the height that it takes with its labels, in inches.
_BAR, _BAR_ROOM = (3.0, 0.11), 0.55
#: A footnote's line and its mean character, in inches.
_NOTE_LINE, _NOTE_CHARACTER = 0.15, 0.062
#: Likewise for the hue's key, and the room for one of its dots.
_KEY_LINE, _KEY_CHARACTER, _DOT = 0.22, 0.078, 0.15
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


def _key_rows(hue: Points, width: float) -> list[list[tuple[float, str, Any]]]:
    """The hue's name and its classes in rows of this width: where each starts, and its colour."""
    entries = [(name, tuple(colour)) for name, colour in hue.hue.entries(hue.classes)]
    rows: list[list[tuple[float, str, Any]]] = [[]]
    left = 0.0
    for name, colour in entries if hue.hue.is_scale else [(hue.hue_name, None), *entries]:
        name = shown(name, _LONGEST_NAME)
        needs = 2 * _DOT + len(name) * _KEY_CHARACTER
        if left + needs > width:
            left = 0.0
            rows.append([])
        rows[-1].append((left, name, colour))
        left += needs
    return rows if entries else []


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
    key = [] if hue is None else _key_rows(hue, width - 2 * EDGE)
    bar = _BAR_ROOM * (hue is not None and hue.hue.is_scale)
    below = bar + _KEY_LINE * len(key) + _NOTE_LINE * len(note.splitlines())
    page, top = Page(figure, width, height + below), height - EDGE / 2
    if hue is not None and bar:
        cax = figure.add_axes(page.box(EDGE, top, *_BAR))
        drawn = colour_bar(hue, figure, cax=cax, orientation="horizontal")
        cax.tick_params(labelsize=TICK_FONT, colors=FRAME_COLOUR)
        drawn.ax.xaxis.label.set(fontsize=0.9 * FONT, color=TEXT_COLOUR)
        top += bar
    for row in key:
        for left, name, colour in row:
            if colour is None:
                page.text(EDGE + left, top, name, 0.9 * FONT, fontweight="bold")
            else:
                page.text(EDGE + left, top, "\N{BLACK CIRCLE}", 0.9 * FONT, color=colour)
                page.text(EDGE + left + _DOT, top, name, 0.9 * FONT)
        top += _KEY_LINE
    if note:
        page.text(EDGE, top, note, 0.8 * FONT, color=FRAME_COLOUR)
    return page
