"""Codes for "missing", such as 99 or -1, found by how they behave.

A code is a whole number, other than 0, that repeats and is set apart from its column's other
values. Where it is only a little apart, it must also fill the same rows of another column.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.intp]

#: The first day of the year 9999, which databases use for "no date", in days since 1970.
NO_DATE = 2_932_532
#: The most levels at one end of a column that can be codes.
_MAX_CODES = 5
_MIN_REPEATS = 3
#: A spike is this many times as common as the values beside it.
_SPIKE = 4
#: A value that went through a plot's axis and back is no longer exact.
_ROUNDING = 1e-6
#: A code is at least this many of the column's usual steps from the next value.
_MIN_STEPS = 3.5
#: Any number is a code if its gap is this many times the range of the other values.
_MIN_REACH = 3
#: Two columns share their codes if the indicators of the coded rows correlate this much.
_MIN_SHARED = 0.5
#: The most rows in which columns are compared.
_MAX_ROWS = 5000


def _is_whole(values: Floats) -> NDArray[np.bool_]:
    return np.abs(values - np.rint(values)) <= _ROUNDING


def _is_apart(levels: Floats, counts: Counts, cut: int, loose: bool) -> bool:
    """Whether the first `cut` levels, which run inward from one end, behave as codes."""
    codes, rest, count = levels[:cut], levels[cut:], counts[:cut].max()
    code, steps = codes[counts[:cut].argmax()], np.abs(np.diff(rest[:12] / 2))
    gap, step = abs(codes[-1] / 2 - rest[0] / 2), np.median(steps)
    reach = gap / abs(rest[0] / 2 - rest[-1] / 2)
    is_spike = count >= _SPIKE * counts[cut : cut + 3].max()
    # The values of an experiment or a panel are equally common.
    is_planned = np.mean(counts[cut:] == count) >= 0.5
    if code < 0 and levels[0] < levels[-1] and not is_planned:
        below = int(np.sum(levels < 0))
        if below <= _MAX_CODES and len(levels) - below > max(below, 3):
            is_next = 0.6 * step < gap < (1.5 if rest[0] >= 0 else _MIN_STEPS) * step
            if not is_next or (cut == below and (is_spike or (loose and len(rest) > 4 * cut))):
                return True
    is_scale = np.allclose(steps, 0.5) and reach >= gap / (len(rest) / 2)
    if loose and is_scale and len(rest) > 3 and gap > 1.5 * step:
        return True
    if gap < _MIN_STEPS * step or (len(rest) <= cut and not is_scale):
        return False
    # Whoever needs a code takes a number that no value can have: the last that fit the field, such
    # as 8 or 98, or else one of quite another size.
    is_last = all(len(f"{each:.0f}") < len(f"{each + 3:.0f}") for each in codes)
    if is_last and codes[-1] > rest[0] and not is_planned and reach >= (0.1 if is_spike else 0.7):
        return True
    if reach < (0.5 if loose and is_spike else _MIN_REACH) or gap < abs(rest[0]) / 4:
        return False
    is_sudden = gap >= 30 * steps.max() and len(rest) > 4 and not is_planned
    return bool(is_spike or is_sudden or (is_scale and round(code) % 5))


def _at_an_end(levels: Floats, counts: Counts, loose: bool) -> list[float]:
    """The codes among the first levels. A lone typo beyond them is not one."""
    outer = levels[: min(_MAX_CODES, len(levels) - 2)]
    possible = _is_whole(outer) & (np.abs(outer) > _ROUNDING)
    common = possible & (counts[: len(outer)] >= _MIN_REPEATS)
    for cut in range(len(outer) if common.any() else 0, 0, -1):
        # A rare 97 goes with a common 98.
        near = np.abs(outer[:cut, None] / 2 - outer[:cut][common[:cut]] / 2) <= 1
        coded = possible[:cut] & near.any(axis=1)
        is_most = counts[:cut][coded].sum() >= 0.8 * counts[:cut].sum()
        if coded[-1] and is_most and _is_apart(levels, counts, cut, loose):
            return list(outer[:cut][coded].tolist())
    return []


def codes_among(levels: Floats, counts: Counts, loose: bool = False) -> tuple[float, ...]:
    """Find the codes among a column's rising levels. `loose` adds those that need a witness."""
    found: list[float] = []
    # Twice, since the codes at one end stretch the range against which the other is measured.
    for way in (1, -1, 1, -1):
        with np.errstate(all="ignore"):
            new = _at_an_end(levels[::way], counts[::way], loose) if len(levels) > 2 else []
        if new:
            kept = ~np.isin(levels, new)
            found, levels, counts = found + new, levels[kept], counts[kept]
        elif way < 0 and not found:
            break
    # Among values of both signs that hardly repeat, a negative code stands out by its count alone.
    others = np.where(levels == 0, 0, counts)
    if len(levels) > 10 * _MAX_CODES and levels[at := others.argmax()] < -1:
        is_spike = counts[at] > _SPIKE * np.delete(others, at).max()
        found += [float(levels[at])] * bool(is_spike and _is_whole(levels[at]) and at)
    return tuple(sorted(found))


def table_codes(columns: Sequence[Floats]) -> list[tuple[float, ...]]:
    """Find the codes of each column of a table, whose gaps are NaN."""
    found, suspects, marks = [], {}, []
    for at, values in enumerate(columns):
        levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        found.append(codes_among(levels, counts))
        if loose := codes_among(levels, counts, loose=True):
            some, rest = values[:: 1 + len(values) // _MAX_ROWS], levels[~np.isin(levels, loose)]
            suspects[at] = loose
            marks.append([np.isin(some, loose), some == rest[0 if loose[0] < rest[0] else -1]])
    if len(suspects) > 1:
        with np.errstate(all="ignore"):
            coded, beside = (np.nan_to_num(np.corrcoef(m)) for m in np.swapaxes(marks, 0, 1))
        # In related columns the real values beside the codes would share their rows too.
        shared = (coded > np.maximum(_MIN_SHARED, 2 * beside)) & ~np.eye(len(coded), dtype=bool)
        every = list(suspects.values())
        for (at, loose), others in zip(suspects.items(), shared, strict=True):
            if any({*loose} & {*every[other]} for other in np.flatnonzero(others)):
                found[at] = tuple(sorted({*found[at], *loose}))
    return found
