"""Names on an axis: their places, and labels that fit the room that they have."""

import re
import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MplAxis
from matplotlib.category import UnitData

from percmetric.figures._text import shown
from percmetric.figures.axes._units import Floats, converted

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\ufffe\uffff]")
#: The width of a letter, as a share of the font's size.
_LETTER_WIDTH = 0.62
#: The letters in a line of a name that stands beside an axis, or at a slant.
_NAME_LETTERS = 20
#: Up to this many names have room for two such lines each.
_ROOMY_NAMES = 8


def has_names(mpl_axis: MplAxis) -> bool:
    return isinstance(mpl_axis.get_units(), UnitData)


def fixed_labels(mpl_axis: MplAxis) -> dict[str, float]:
    """The place of each label on an axis that was ticked by hand, as a box plot's is."""
    if has_names(mpl_axis) or not isinstance(mpl_axis.get_major_locator(), ticker.FixedLocator):
        return {}
    places = list(mpl_axis.get_majorticklocs())
    return dict(zip(mpl_axis.get_major_formatter().format_ticks(places), places, strict=True))


def _printable(names: Sequence[str]) -> list[str]:
    """Names without the control characters that an SVG file cannot hold. They stay distinct."""
    taken, printable = set(names), []
    for name in names:
        if (text := _CONTROL.sub(" ", name)) != name:
            while text in taken:
                text += " "
            taken.add(text)
        printable.append(text)
    return printable


def places_of_names(mpl_axis: MplAxis, names: Sequence[str]) -> Floats:
    """Add categories to an axis and return their positions. Existing ones keep theirs."""
    names = _printable(names)
    if not (labels := fixed_labels(mpl_axis)).keys() & set(names):
        is_new = not mpl_axis.have_units()
        if is_new:
            mpl_axis.update_units(list(names))
        places = converted(mpl_axis, list(names), "names")
        if is_new and mpl_axis is mpl_axis.axes.yaxis:
            mpl_axis.set_inverted(True)  # names read from the top down
    else:
        if new := [name for name in names if name not in labels]:
            labels |= dict(zip(new, max(labels.values()) + 1 + np.arange(len(new)), strict=True))
            mpl_axis.set_ticks(list(labels.values()), list(labels))
        places = np.array([labels[name] for name in names], np.float64)
    for label in mpl_axis.get_ticklabels():
        label.set(parse_math=False, usetex=False)
    return places


def wrapped(text: str, width: int, lines: int) -> str:
    """Wrap a text. One that is too long loses its middle, since names often differ at the end."""
    parts = textwrap.wrap(text := shown(text, 10_000), width) or [""]
    if len(parts) <= lines:
        return "\n".join(parts)
    if lines == 1:
        return f"{text[: width // 2]}\N{HORIZONTAL ELLIPSIS}{text[-width // 2 :]}"
    return "\n".join([*parts[: lines - 1], f"\N{HORIZONTAL ELLIPSIS}{text[1 - width :]}"])


def distinct_labels(names: Sequence[str], width: int, lines: int) -> list[str]:
    """Wrap names on as few more lines as keep them all different; or else number them."""
    for more in range(3):
        if len(set(labels := [wrapped(name, width, lines + more) for name in names])) == len(names):
            return labels
    return [f"{at}. {wrapped(name, width, lines)}" for at, name in enumerate(names, 1)]


class _FittedNames(ticker.Formatter):
    """Shorter labels for some names. Any name that is added later keeps its own."""

    def __init__(self, names: ticker.Formatter, labels: dict[float, str]) -> None:
        self.names, self._labels = names, labels

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._labels.get(x) or self.names(x, pos)


def fit_names(ax: Axes, letter: str) -> None:
    """Wrap the names on an axis so that they stay apart; or, across, set them at a slant."""
    mpl_axis = getattr(ax, f"{letter}axis")
    formatter, places = mpl_axis.get_major_formatter(), list(mpl_axis.get_majorticklocs())
    formatter = formatter.names if isinstance(formatter, _FittedNames) else formatter
    names, ticks = formatter.format_ticks(places), mpl_axis.get_major_ticks()
    room = ax.bbox.width * 72 / ax.figure.dpi / max(abs(np.diff(ax.get_xlim())[0]), 1)
    width = int(room / (_LETTER_WIDTH * ticks[0].label1.get_fontsize()))
    longest_word = max((len(word) for name in names for word in name.split()), default=0)
    is_level = letter == "x" and longest_word < width >= max(map(len, names)) / 3
    if is_level:
        labels = distinct_labels(names, width, 4)
    else:
        labels = distinct_labels(names, _NAME_LETTERS, 1 + (len(names) <= _ROOMY_NAMES))
    mpl_axis.set_major_formatter(_FittedNames(formatter, dict(zip(places, labels, strict=True))))
    if letter == "x" and not is_level:
        for tick in ticks:
            tick.label1.set(rotation=45, ha="right", rotation_mode="anchor")
