"""The labels of a small panel's axes: a name, the two ends, and a power of ten between them."""

import math
import sys
import textwrap
from typing import Any

import numpy as np

from percmetric.figures._axes import TEXT_COLOUR, shown
from percmetric.points import Axis

FONT = 10.0
#: The band above a panel's points that holds its score, in inches.
BAND = 0.21
TICK_FONT = 0.72 * FONT
#: The mean width of a character, in inches for each point of type.
_CHARACTER = 0.0083
_PLAIN = (1e-3, 1e7)
_DATE_UNITS = ("Y", "M", "D", "m", "s", "ms")
_MILLISECONDS_A_DAY = 86_400_000
#: An end's label lies within this share of the axis from the end itself.
_CLOSE = 0.01


def wrapped(name: object, inches: float, font: float, lines: int = 2) -> str:
    """A user's name in a few lines of this width, broken at its own separators where it can be."""
    width = max(4, int(inches / (_CHARACTER * font)))
    # textwrap breaks only at spaces, so each separator gets one that is taken out again.
    text = shown(str(name), sys.maxsize).replace(" ", "\0")
    for separator in "\0_./":
        text = text.replace(separator, separator + " ")
    rows = [""]
    for word in text.split(" "):
        for piece in textwrap.wrap(word, width):
            if len(rows[-1]) + len(piece.rstrip("\0")) > width:
                rows.append("")
            rows[-1] += piece
    if len(rows) > lines:
        # Long names tend to differ at their ends, so it is the middle that goes.
        rest = "".join(rows[lines - 1 :])
        rows[lines - 1 :] = ["\N{HORIZONTAL ELLIPSIS}" + rest[1 - width :]]
    return "\n".join(row.replace("\0", " ").strip() for row in rows)


def _number(value: float, digits: int) -> str:
    if value == 0 or _PLAIN[0] <= abs(value) < _PLAIN[1]:
        rounded = round(value) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")
        # Years have no separator, so it starts at five digits.
        text = f"{rounded:{',' if abs(value) >= 1e4 else ''}.{max(digits, 15)}g}"
    else:
        text = f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    return text.replace("-", "\N{MINUS SIGN}")


def _ends(axis: Axis, ends: tuple[float, float]) -> list[str]:
    """The least and the greatest value, as briefly as bounds them closely."""
    if axis.is_date:
        moments = np.rint(np.multiply(ends, _MILLISECONDS_A_DAY)).astype("datetime64[ms]")
        for unit in _DATE_UNITS:
            low, high = moments.astype(f"datetime64[{unit}]")
            if (high - low).astype(np.int64) > 2:
                break
        same_day = str(low)[:10] == str(high)[:10]
        return [str(each)[11:] if same_day else str(each)[:10] for each in (low, high)]
    texts = []
    for end in ends:
        for digits in range(3, 18):
            rounded = float(f"{end:.{digits}g}")
            if rounded == end or np.ptp(axis.to_unit([rounded, end])) <= _CLOSE:
                break
        texts.append(_number(end, digits))
    return texts


def _between(axis: Axis, free: tuple[float, float], inches: float) -> dict[float, str]:
    """Powers of ten, and 0, whose labels fit apart within the `free` stretch of the axis."""
    size, least = max(-axis.low, axis.high), axis.linthresh or axis.low
    powers = np.arange(math.ceil(math.log10(least)), math.floor(math.log10(size)) + 1)
    sizes = [float(f"1e{power}") for power in powers]
    values = sizes if axis.scale == "log" else [0.0, *sizes, *(-each for each in sizes)]
    places = axis.to_unit(values).tolist()
    ticks: dict[float, str] = {}
    taken = [(-math.inf, free[0]), (free[1], math.inf)]
    for value, place in sorted(zip(values, places, strict=True), key=_first_choice):
        text = _number(value, 3)
        half = (len(text) + 2) * _CHARACTER * TICK_FONT / inches / 2
        if all(place + half <= start or stop <= place - half for start, stop in taken):
            ticks[place] = text
            taken.append((place - half, place + half))
    return ticks


def _first_choice(tick: tuple[float, float]) -> tuple[bool, float]:
    value, place = tick
    return value != 0, abs(place - 0.5)


def tick_ends(ruler: Any, ticks: dict[float, str]) -> None:
    """Label places on an axis. The first two are its ends, whose labels stay on the panel."""
    ruler.set_ticks(list(ticks), list(ticks.values()))
    upright = ruler.axis_name == "y"
    inward = ("bottom", "top") if upright else ("left", "right")
    for at, (place, text) in enumerate(zip(ticks, ruler.get_ticklabels(), strict=True)):
        alignment = inward[at] if at < 2 and abs(place - 0.5) > 0.48 else "center"
        text.set(**({"va": alignment, "rotation": 90} if upright else {"ha": alignment}))


def label(ruler: Any, axis: Axis, side: float) -> None:
    """Give one axis of a cell its least and greatest value, and its name."""
    ends = (axis.levels[0], axis.levels[-1]) if axis.levels else (axis.low, axis.high)
    places, texts = axis.to_unit(ends).tolist() if axis.levels else [0, 1], _ends(axis, ends)
    first, last = (len(text) * _CHARACTER * TICK_FONT / side for text in texts)
    upright = ruler.axis_name == "y"
    crowded = first + last > 0.95
    if crowded:  # the ends go on two lines
        texts[1] = texts[1] + "\n" if upright else "\n" + texts[1]
    ticks = dict(zip(places, texts, strict=True))
    if axis.scale != "linear":
        ticks |= _between(axis, (places[0] + first, places[1] - last), side)
    tick_ends(ruler, ticks)
    width, scale = side + BAND * upright, "" if axis.scale == "linear" else f"({axis.scale})"
    name = wrapped(axis.name, width, 0.9 * FONT, 2 - (crowded and bool(scale)))
    if scale:
        fits = (len(name.rpartition("\n")[2]) + len(scale) + 1) * _CHARACTER * 0.9 * FONT <= width
        name = f"{name} {scale}" if fits else f"{wrapped(axis.name, width, 0.9 * FONT)}\n{scale}"
    style = {"parse_math": False, "usetex": False, "linespacing": 1.1}
    ruler.set_label_text(name, fontsize=0.9 * FONT, color=TEXT_COLOUR, **style)
    ruler.labelpad = 2
