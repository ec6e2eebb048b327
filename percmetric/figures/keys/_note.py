"""A plot's small print: what a reader must know to trust it. It makes way for the titles."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from percmetric._errors import warn
from percmetric.figures._text import counted
from percmetric.figures.artist import beyond_edge, scatters_of
from percmetric.figures.axes import line_problem, number_label, twins_of
from percmetric.measures import CENTRES
from percmetric.points import LETTERS
from percmetric.raster import Design, Scene

#: Points between the note and the axes.
_GAP = 2.5
_LEAST_FONT = 7.0
_OF_SCALES = re.compile(r"log |\w+ compressed")


def notes_of(scene: Scene, design: Design, known: Collection[str] = ()) -> list[str]:
    """All but the far points, in a few words each. The reader has the `known` from elsewhere:
    the scale of "x" or of "y", or the "dropped" rows."""
    whole, scales = scene.whole.points, dict[str, str]()
    for letter, axis in zip(LETTERS, (whole.xaxis, whole.yaxis), strict=True):
        if axis.scale != "linear" and letter not in known:
            beyond = (
                f"{{}} compressed beyond \N{PLUS-MINUS SIGN}{number_label(axis.linthresh or 0)}"
            )
            words = beyond if axis.linthresh else "log {}"
            scales[words] = "axes" if words in scales else letter
    notes = {
        f"a sample of {scene.points.n:,} of {whole.n:,} points": design.sampler,
        **{words.format(name): True for words, name in scales.items()},
        "jittered": whole.jittered,
        f"{counted(whole.outside, 'row')} off the axes": whole.outside,
        f"{counted(whole.unlisted, 'row')} of other classes left out": whole.unlisted,
        f"{counted(whole.dropped, 'incomplete row')} left out": whole.dropped
        and "dropped" not in known,
    }
    return [note for note, is_true in notes.items() if is_true]


def far_points(axes: Sequence[Axes]) -> int:
    """How many points these axes mark at their edges now."""
    count = 0
    for each in scatters_of(axes):
        rows, weights = beyond_edge(each.axes, each.layer)[0], each.layer.points.weights
        count += len(rows) if weights is None else int(weights[rows].sum())
    return count


def _counts(far: int, axes: Sequence[Axes]) -> list[str]:
    """The remarks that change with the limits: on far points, the trends and the names."""
    companions = [each for scatter in scatters_of(axes) for each in scatter.companions]
    counts = sum((each.counts() for each in companions), Counter[str]())
    pulls = "pulls" if counts["pulling"] == 1 else "pull"
    notes = {
        **{f"lines mark the {kind}s": counts[kind] for kind in CENTRES},
        f"{counted(far, 'far point')} marked at the edge": far,
        f"{counted(counts['pulling'], 'far point')} {pulls} the trend": counts["pulling"],
        f"{counts['shown']:,} of {counts['named']:,} names fit": counts["shown"] < counts["named"],
    }
    return [note for note, count in notes.items() if count]


def small_print_look(fontsize: float | None = None) -> dict[str, Any]:
    """The properties of the small print. It follows the style sheet, but stays legible."""
    size = FontProperties(size=fontsize or "x-small").get_size_in_points()
    return {"fontsize": max(size, _LEAST_FONT), "alpha": 0.75, "parse_math": False, "usetex": False}


def _sentence(parts: list[str], separator: str = "; ") -> str:
    text = separator.join(parts)
    return text if text[:2] in ("x ", "y ") else text[:1].upper() + text[1:]


def note_of(scene: Scene, design: Design, axes: Sequence[Axes] = (), far: int | None = None) -> str:
    """The small print as one line: of the plot in these axes, or else of all that the view pins.
    `far` is the number of points at the edge, where another than the axes marks them."""
    if far is None:
        far = far_points(axes) if axes else scene.whole.points.clipped
    return _sentence(notes_of(scene, design) + _counts(far, axes))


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
            color=matplotlib.rcParams["text.color"], ha="right", va="bottom",
            transform=IdentityTransform(), clip_on=False, **small_print_look(),
        )  # fmt: skip
        #: Whether the user wants it. If not, it has no text, and only warns.
        self.is_shown = True
        self.remarks: list[_Remark] = []
        #: The scales that were chosen for the user, by letter, until a line has been warned of.
        self.chosen: dict[Axes, dict[str, str]] = {}

    def write(self, separator: str = "; ") -> None:
        assert isinstance(self.axes, Axes)
        parts = [text for text, ax, scales in self.remarks if scales in (None, _scales(ax))]
        axes = twins_of(self.axes)
        if self.is_shown:
            self.set_text(_sentence(parts + _counts(far_points(axes), axes), separator))

    def _place(self, renderer: Any) -> None:
        ax = self.axes
        assert isinstance(ax, Axes)
        frame, gap = ax.get_window_extent(), _GAP * ax.figure.dpi / 72
        self.set_position((frame.x1, frame.y1 + gap))
        for separator in ("; ", ";\n"):
            self.write(separator)
            if (box := super().get_window_extent(renderer)).width <= frame.width:
                break
        parts = [part for each in twins_of(ax) for part in {*each.get_children()} - {*each.texts}]
        titles = [part for part in parts if isinstance(part, Text)]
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
        for ax, scales in list(self.chosen.items()):
            if problem := line_problem(ax, scales):
                del self.chosen[ax]
                warn(problem)
        if self.axes is not None and self.axes.axison:
            self._place(renderer)
            super().draw(renderer)
        self.stale = False


def add_notes(
    ax: Axes, parts: list[str], chosen: str = "", is_shown: bool = True, **look: Any
) -> None:
    """Add to the note of `ax` whatever it does not say yet. It counts far points itself, and warns
    of lines that the scales spoil, where those of these letters were `chosen` for the user."""
    has_remarks = is_shown and (parts or _counts(far_points([ax]), [ax]))
    if not (has_remarks or any(getattr(ax, f"get_{k}scale")() != "linear" for k in chosen)):
        return
    owner = twins_of(ax)[0]
    note = next((text for text in owner.texts if isinstance(text, SmallPrint)), None)
    if note is None:
        owner.add_artist(note := SmallPrint())
        note.is_shown = False
    note.is_shown |= is_shown
    for part in parts if is_shown else ():
        remark = _Remark(part, ax, _scales(ax) if _OF_SCALES.match(part) else None)
        # Two layers may each have as many rows left out.
        if remark not in note.remarks or part[0].isdigit():
            note.remarks.append(remark)
    note.chosen.setdefault(ax, {}).update({k: getattr(ax, f"get_{k}scale")() for k in chosen})
    note.set(**look)
    note.write()
