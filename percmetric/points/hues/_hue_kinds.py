"""Decide whether a hue is classes, ordered classes, numbers or dates, and build its `HueMap`."""

import copy
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from percmetric._errors import PercmetricError, warn
from percmetric.points._values import NotNumbers, to_values
from percmetric.points.hues._classes import (
    MAX_CLASSES,
    TooManyClasses,
    class_names,
    is_missing,
    lookup,
    order_classes,
)
from percmetric.points.hues._hue_map import MISSING_SLOT, HueKind, HueMap
from percmetric.points.hues._hue_summary import HueSummary, Spread
from percmetric.points.hues._palettes import Colouring

if TYPE_CHECKING:
    from matplotlib.colors import Normalize

#: Up to this many distinct numbers get a legend instead of a colour bar.
_MAX_LEGEND_NUMBERS = 10
#: The same limit, if all the numbers are integers.
_MAX_LEGEND_INTEGERS = 20
#: Up to this many distinct numbers also count as classes for the classes task.
_MAX_NUMERIC_CLASSES = 40
#: A list with fewer colours than this is blended into a scale if there are more numbers than
#: colours.
_MIN_QUALITATIVE_COLOURS = 8
#: The share of values at each end that the colour scale may clip.
_TAIL_SHARE = 0.01
#: The tails are clipped if the other values span less than this share of the full range.
_MIN_CENTRAL_RANGE = 0.4
#: A number that at least this share of the rows hold is drawn as background.
_COMMON_SHARE = 0.8


def _floats(values: Any) -> Any:
    return to_values(pd.Series(list(values), dtype=object)).floats()


def _kind(summary: HueSummary, colouring: Colouring) -> HueKind:
    if summary.nominal or summary.spread is None or summary.like is None:
        return "ordered" if summary.ordered else "classes"
    palette, values = colouring.palette, (summary.values or frozenset()) - {None}
    whole = not summary.like.tick and all(value % 1 == 0 for value in _floats(values).tolist())
    if colouring.is_optimized:
        return "classes"
    if palette is not None and palette.scale is None:
        # Integers with a qualitative palette, such as "tab10", are taken as cluster labels.
        length = MAX_CLASSES if palette.listed is None else len(palette.listed)
        fits = (
            0
            < len(values)
            <= (MAX_CLASSES if whole and length >= _MIN_QUALITATIVE_COLOURS else length)
        )
        if palette.by_class or colouring.hue_order or (fits and colouring.hue_norm is None):
            return "classes"
    if values and values <= {0, 1} and palette is None and colouring.hue_norm is None:
        return "classes"
    if (
        colouring.hue_order
        or colouring.as_classes
        or 0 < len(values) <= (_MAX_LEGEND_INTEGERS if whole else _MAX_LEGEND_NUMBERS)
    ):
        return "ordered"
    return "dates" if summary.like.tick else "numbers"


def _known_classes(summary: HueSummary, colouring: Colouring, plotted: list[Any]) -> list[Any]:
    """Return all known classes, plotted or not, so that a subset of rows keeps its colours."""
    if colouring.hue_order is not None:
        order = [value for value in colouring.hue_order if not is_missing(value)]
        own = dict(zip(lookup(plotted, order), plotted, strict=True))
        return [own.get(at, value) for at, value in enumerate(order)]
    values = (summary.values or frozenset(plotted)) - {None}
    if 0 < len(summary.declared) <= MAX_CLASSES:
        known = list(summary.declared)
    elif values and values <= {0, 1}:
        known = [False, True] if isinstance(next(iter(values)), bool | np.bool_) else [0, 1]
    else:
        known = order_classes(values, summary.declared, colouring.natural)
    palette = colouring.palette
    # A caller's palette needs colours only for the classes that are plotted.
    if palette is not None and palette.by_class is not None:
        return plotted
    if palette is not None and palette.listed is not None and len(palette.listed) < len(known):
        return plotted if len(plotted) <= len(palette.listed) else known
    return known


def _check_palette(colouring: Colouring, known: list[Any], what: str) -> None:
    if (palette := colouring.palette) is not None and palette.by_class is not None:
        places = zip(class_names(known), lookup(known, palette.by_class), strict=True)
        if lacking := [repr(name) for name, at in places if at < 0]:
            more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
            raise PercmetricError(
                f"{what} holds {', '.join(lacking[:5])}{more}, for which palette has no colour."
            )


def _default_limits(spread: Spread) -> tuple[float, float]:
    """Return the default limits of the colour scale: the range, without any far outliers."""
    low, high = spread.quantiles(_TAIL_SHARE, 1 - _TAIL_SHARE)
    if not 0 < high / 2 - low / 2 < _MIN_CENTRAL_RANGE * (spread.high / 2 - spread.low / 2):
        return spread.low, spread.high
    # An extreme value that is close to its quantile is not clipped.
    slack = (high - low) / 10
    return (
        spread.low if low - spread.low < slack else low,
        spread.high if spread.high - high < slack else high,
    )


def _limit(given: Any, usual: float, summary: HueSummary) -> float:
    if given is None:
        return usual
    assert summary.like is not None
    try:
        if summary.like.tick and not isinstance(given, int | float):
            date = pd.Timestamp(given)
            given = date if date.tzinfo else date.tz_localize(summary.like.timezone)
        if math.isfinite(end := float(_floats([given])[0])):
            return end
    except (NotNumbers, ValueError, TypeError):
        pass
    kind = "dates" if summary.like.tick else "finite numbers"
    raise PercmetricError(f"hue_norm must hold {kind}, as the hue does, not {given!r}.")


def _norm(summary: HueSummary, given: Any) -> "Normalize":
    from matplotlib.colors import LogNorm, Normalize

    spread = summary.spread
    assert spread is not None
    if isinstance(given, Normalize):
        norm = copy.deepcopy(given)
        least = spread.least_positive if isinstance(norm, LogNorm) else spread.low
        if math.isinf(least):
            raise PercmetricError("hue_norm is logarithmic, but no value of the hue is positive.")
        norm.autoscale_None(np.array([least, spread.high]))
    else:
        pairs = zip((None, None) if given is None else given, _default_limits(spread), strict=True)
        low, high = (_limit(end, usual, summary) for end, usual in pairs)
        norm = Normalize(low, high)
    if given is None and norm.vmin == norm.vmax:
        return Normalize(spread.low - 1, spread.low + 1)
    assert norm.vmin is not None and norm.vmax is not None
    if math.isinf(float(norm.vmax) - float(norm.vmin)):
        raise PercmetricError("The hue's range is too wide for a colour scale. Give a hue_norm.")
    if norm.vmin > norm.vmax or (norm.vmin == norm.vmax and spread.low < spread.high):
        raise PercmetricError(
            f"hue_norm must rise, but runs from {norm.vmin:g} to {norm.vmax:g}. To turn the "
            "colours round, use a palette such as 'viridis_r'."
        )
    return norm


def _common(spread: Spread) -> float | None:
    """Return the integer that most rows hold, or None if there is none."""
    if not _COMMON_SHARE <= spread.counts.max() / spread.counts.sum() < 1:
        return None
    (value,) = spread.quantiles(0.5)
    return value if value % 1 == 0 and (value == 0 or not spread.dropped_bits) else None


def _with_scale(hue: HueMap, summary: HueSummary) -> HueMap:
    assert summary.spread is not None and summary.like is not None
    norm: Any = _norm(summary, hue.colouring.hue_norm)
    below, above = bool(summary.spread.low < norm.vmin), bool(summary.spread.high > norm.vmax)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    hue = replace(
        hue, norm=norm, extend=extend, timezone=summary.like.timezone, unit=summary.like.unit
    )
    if hue.kind == "numbers":
        hue = replace(hue, common=_common(summary.spread))
    try:
        return replace(hue, known_hue_values=tuple(hue.hue_values(_floats(hue.known)).tolist()))
    except NotNumbers:
        raise PercmetricError("hue_order must hold numbers or dates, as the hue does.") from None


def map_hue(
    summary: HueSummary, colouring: Colouring, what: str, quiet: bool = False
) -> tuple[HueMap, list[Any]]:
    """Return the colour mapping and the classes of the plotted rows. `what` is for messages."""
    hue = HueMap(_kind(summary, colouring), colouring, has_gaps=summary.has_gaps)
    numeric = not summary.nominal and summary.spread is not None
    if colouring.hue_norm is not None and summary.nominal:
        raise PercmetricError(f"{what} holds classes, but hue_norm is for numbers and dates.")
    if hue.is_scale and (
        summary.plotted is None or len(summary.plotted - {None}) > _MAX_NUMERIC_CLASSES
    ):
        return _with_scale(hue, summary), []
    if summary.plotted is None:
        raise TooManyClasses.of(what, numeric=True)

    plotted = order_classes(summary.plotted - {None}, summary.declared, colouring.natural)
    known = _known_classes(summary, colouring, plotted)
    _check_palette(colouring, known, what)
    slots = sorted(lookup(plotted, known))
    gaps = None in summary.plotted
    hue = replace(hue, known=tuple(known), slots=(*slots, *[MISSING_SLOT] * gaps))
    palette = colouring.palette
    by_value = colouring.hue_norm is not None or (palette is not None and hue.kind == "ordered")
    if numeric and (hue.is_scale or by_value):
        hue = _with_scale(hue, summary)
    elif palette and palette.listed is not None and len(palette.listed) < len(known) and not quiet:
        warn(
            f"{what} has {len(known)} classes and palette {len(palette.listed)}, so colours repeat."
        )
    return hue, [known[slot] for slot in slots] + [None] * gaps
