"""Panels of findings on classes: shares with their intervals, medians, and legible names."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from percmetric.figures._text import shown
from percmetric.findings import Shares
from percmetric.points.hues import distinct_colours

_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
#: The letters that fit across a panel.
_LETTERS_ACROSS = 46
#: The letters in a line of an axis's name, which must fit where long classes leave little room.
_AXIS_LETTERS = 30
#: The letters in a line of a name that stands beside an axis, or at a slant.
_NAME_LETTERS = 20
#: Up to this many names have room for two lines each.
_ROOMY_NAMES = 8
_MARK = "#c2410c"


def _wrapped(text: str, width: int, lines: int) -> str:
    """Wrap a text. One that is too long loses its middle, since names often differ at the end."""
    parts = textwrap.wrap(text := shown(text, 10_000), width) or [""]
    if len(parts) <= lines:
        return "\n".join(parts)
    if lines == 1:
        return f"{text[: width // 2]}\N{HORIZONTAL ELLIPSIS}{text[-width // 2 :]}"
    return "\n".join([*parts[: lines - 1], f"\N{HORIZONTAL ELLIPSIS}{text[1 - width :]}"])


def _distinct(names: Sequence[str], width: int, lines: int) -> list[str]:
    """Wrap names on as few more lines as keep them all different; or else number them."""
    for more in range(3):
        if len(set(labels := [_wrapped(name, width, lines + more) for name in names])) == len(
            names
        ):
            return labels
    return [f"{at}. {_wrapped(name, width, lines)}" for at, name in enumerate(names, 1)]


def wrap_axis_names(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(_wrapped(x, _AXIS_LETTERS, 4), **_PLAIN)
    ax.set_ylabel(_wrapped(y, _AXIS_LETTERS, 4), **_PLAIN)


def name_classes(ax: Axes, letter: str, names: Sequence[str]) -> None:
    """Label the places 0, 1 and so on of an axis: level if the names fit, or else at a slant."""
    width, style = _LETTERS_ACROSS // len(names), dict[str, Any]()
    words = [word for name in names for word in name.split()]
    if letter == "x" and max(map(len, words), default=0) < width >= max(map(len, names)) / 3:
        labels = _distinct(names, width, 4)
    else:
        labels = _distinct(names, _NAME_LETTERS, 1 + (len(names) <= _ROOMY_NAMES))
        style = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if letter == "x" else {}
    getattr(ax, f"{letter}axis").set_ticks(range(len(names)), labels, **style, **_PLAIN)


def draw_centres(
    ax: Axes, points: NDArray[np.float64], labels: NDArray[np.integer], what: str, letter: str
) -> None:
    """Mark each group's median or mean. `letter` is the axis along which the groups lie."""
    along, values = points.T[:: 1 if letter == "x" else -1]
    parts = [labels == label for label in np.unique(labels)]
    centres = [getattr(np, what)(values[part]) for part in parts]
    ends = np.array([(along[part].min(), along[part].max()) for part in parts])
    # The mark of a single value is as wide as its jittered points.
    step = np.diff(np.unique(along)).min() if len(parts) > 1 else 1
    ends += 0.4 * step * np.outer(ends[:, 0] == ends[:, 1], (-1, 1))
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    lines = ax.hlines if letter == "x" else ax.vlines
    lines(centres, *ends.T, color=_MARK, linewidth=1.8, zorder=3)
    ax.set(**limits)
    ax.set_title(f"Lines: {what}s", loc="left", fontsize="medium", color=_MARK)


def draw_shares(ax: Axes, shares: Shares, x: str, y: str) -> None:
    """Draw each group's shares as bars, with their intervals, under its number of rows."""
    places, count = np.arange(len(shares.groups)), len(shares.classes)
    bars = []
    for at, (rates, lows, highs) in enumerate(
        100 * np.transpose([shares.rates, shares.lows, shares.highs], (2, 0, 1))
    ):
        errors, offset = np.abs([rates - lows, highs - rates]), 0.8 * ((at + 0.5) / count - 0.5)
        looks: dict[str, Any] = {"color": distinct_colours(count)[at], "error_kw": {"lw": 1}}
        bars.append(ax.bar(places + offset, rates, 0.8 / count, yerr=errors, **looks))
    name_classes(ax, "x", shares.groups)
    sizes = [f"{size:,.0f}" for size in shares.sizes]
    is_tight = len(sizes) * (1 + max(map(len, sizes))) > _LETTERS_ACROSS
    top = ax.secondary_xaxis("top")
    top.set_ticks(places, sizes, rotation=90 * is_tight, color="0.35")
    top.tick_params(length=0)
    top.set_xlabel("Rows (lines: 95% intervals)", color="0.35")
    ax.set_ylim(0, min(105 * shares.highs.max(), 100))
    ax.yaxis.set_major_formatter("{x:g}%")
    if count > 1:
        names = _distinct(shares.classes, 12, 2)
        key = ax.legend(
            bars,
            names,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            handlelength=0.8,
            borderaxespad=0,
        )
        for text in key.get_texts():
            text.set(**_PLAIN)
    some = f" ({len(places)} of {shares.total} classes)" * (len(places) < shares.total)
    share = f"Share of {y}" if count > 1 else f"Share where {y} is {shares.classes[0]}"
    if count == 1 and len(share) > 3 * _AXIS_LETTERS:  # The sentence above has the column's name.
        share = f"Share of {shares.classes[0]}"
    wrap_axis_names(ax, x + some, share)
