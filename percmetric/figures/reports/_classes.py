"""Panels of findings on classes: shares with their intervals."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from percmetric.figures.axes import distinct_labels, fit_names, wrapped
from percmetric.findings import Shares
from percmetric.points.hues import distinct_colours

_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
#: The letters that fit across a panel.
_LETTERS_ACROSS = 46
#: The letters in a line of an axis's name, which must fit where long classes leave little room.
_AXIS_LETTERS = 30


def wrap_axis_names(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(wrapped(x, _AXIS_LETTERS, 4), **_PLAIN)
    ax.set_ylabel(wrapped(y, _AXIS_LETTERS, 4), **_PLAIN)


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
    ax.set_xticks(places, shares.groups, **_PLAIN)
    fit_names(ax, "x")
    sizes = [f"{size:,.0f}" for size in shares.sizes]
    is_tight = len(sizes) * (1 + max(map(len, sizes))) > _LETTERS_ACROSS
    top = ax.secondary_xaxis("top")
    top.set_ticks(places, sizes, rotation=90 * is_tight, color="0.35")
    top.tick_params(length=0)
    top.set_xlabel("Rows (lines: 95% intervals)", color="0.35")
    ax.set_ylim(0, min(105 * shares.highs.max(), 100))
    ax.yaxis.set_major_formatter("{x:g}%")
    if count > 1:
        names = distinct_labels(shares.classes, 12, 2)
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
