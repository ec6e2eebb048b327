"""The small print of a plot in the user's axes, which makes way for their titles."""

from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from percmetric.figures._axes import far_notes
from percmetric.figures._edge import far_points
from percmetric.figures._layer import twins_of

#: Points between the note and the axes.
_GAP = 2.5


def _scales(ax: Axes) -> tuple[str, str]:
    return ax.get_xscale(), ax.get_yscale()


class _Remark(NamedTuple):
    text: str
    ax: Axes
    #: For a remark on the scales, those of which it is true.
    scales: tuple[str, str] | None


class SmallPrint(Text):
    """Stands above the axes on the right; or, where a title is in the way, below them."""

    def __init__(self) -> None:
        super().__init__(
            fontsize="x-small", color=matplotlib.rcParams["text.color"], alpha=0.65, ha="right",
            va="bottom", transform=IdentityTransform(), clip_on=False, parse_math=False,
            usetex=False,
        )  # fmt: skip
        self.remarks: list[_Remark] = []

    def write(self, separator: str = "; ") -> None:
        assert isinstance(self.axes, Axes)
        parts = [text for text, ax, scales in self.remarks if scales in (None, _scales(ax))]
        text = separator.join(parts + far_notes(far_points(*twins_of(self.axes))))
        self.set_text(text[:1].upper() + text[1:])

    def _place(self, renderer: Any) -> None:
        ax = self.axes
        assert isinstance(ax, Axes)
        frame, gap = ax.get_window_extent(), _GAP * ax.figure.dpi / 72
        self.set_position((frame.x1, frame.y1 + gap))
        for separator in ("; ", ";\n"):
            self.write(separator)
            if (box := super().get_window_extent(renderer)).width <= frame.width:
                break
        sides = ("title", "_left_title", "_right_title")
        titles = [getattr(each, side) for each in twins_of(ax) for side in sides]
        reach = [title.get_window_extent(renderer).x1 for title in titles if title.get_text()]
        if max(reach, default=frame.x0 - box.width) + 2 * gap > box.x0:
            below = ax.xaxis.get_tightbbox(renderer) or frame
            name = ax.xaxis.label.get_window_extent(renderer)
            is_free = ax.get_xlabel() and not ax.xaxis.offsetText.get_text()
            beside = is_free and name.x1 + 2 * gap < box.x0
            top = name.y1 - gap / 2 if beside else min(below.y0, frame.y0) - gap
            self.set_position((frame.x1, top - box.height))

    def get_window_extent(self, renderer: Any = None, dpi: float | None = None) -> Bbox:
        self._place(renderer)
        return super().get_window_extent(renderer, dpi)

    def draw(self, renderer: RendererBase) -> None:
        if self.axes is not None and self.axes.axison:
            self._place(renderer)
            super().draw(renderer)
        self.stale = False


def add_notes(ax: Axes, parts: list[str]) -> None:
    """Add to the note of `ax` whatever it does not say yet. It counts far points itself."""
    if not parts and not far_points(ax):
        return
    owner = twins_of(ax)[0]
    note = next((text for text in owner.texts if isinstance(text, SmallPrint)), None)
    if note is None:
        owner.add_artist(note := SmallPrint())
    for part in parts:
        remark = _Remark(part, ax, _scales(ax) if part.startswith(("log", "symlog")) else None)
        # Two layers may each have as many rows left out.
        if remark not in note.remarks or part[0].isdigit():
            note.remarks.append(remark)
    note.write()
