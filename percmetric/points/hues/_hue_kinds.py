"""The one place that decides whether a hue is classes, ordered classes, numbers or dates."""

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
from percmetric.points.hues._colouring import Colouring
from percmetric.points.hues._hue_map import MISSING_SLOT, HueKind, HueMap
from percmetric.points.hues._hue_summary import HueSummary
from percmetric.points.hues._spread import Spread

if TYPE_CHECKING:
    from matplotlib.colors import Normalize

#: Up to this many different numbers are listed in a legend; more if they are whole.
_MOST_LISTED, _MOST_GRADES = 10, 20
#: Up to this many different numbers serve the classes task, also under a colour bar.
_MOST_NUMBERED = 40
#: A shorter list of colours than this, for more numbers than it has colours, is blended.
_LEAST_SET = 8
#: The scale leaves out this share at each end, if the rest would get less than `_CRAMPED` of it.
_TAIL, _CRAMPED = 0.01, 0.4
#: A number in this share of the rows is their background.
_COMMON = 0.8


def _floats(values: Any) -> Any:
    return to_values(pd.Series(list(values), dtype=object)).floats()


def _kind(found: HueSummary, asked: Colouring) -> HueKind:
    if found.nominal or found.spread is None or found.like is None:
        return "ordered" if found.ordered else "classes"
    palette, values = asked.palette, (found.values or frozenset()) - {None}
    whole = not found.like.tick and all(value % 1 == 0 for value in _floats(values).tolist())
    if palette is not None and palette.scale is None:
        # Whole numbers under a set of colours, such as "tab10", are the numbers of clusters.
        length = MAX_CLASSES if palette.listed is None else len(palette.listed)
        fits = 0 < len(values) <= (MAX_CLASSES if whole and length >= _LEAST_SET else length)
        if palette.by_class or asked.hue_order or (fits and asked.hue_norm is None):
            return "classes"
    if values and values <= {0, 1} and palette is None and asked.hue_norm is None:
        return "classes"
    if (
        asked.hue_order
        or asked.as_classes
        or 0 < len(values) <= (_MOST_GRADES if whole else _MOST_LISTED)
    ):
        return "ordered"
    return "dates" if found.like.tick else "numbers"


def _known(found: HueSummary, asked: Colouring, plotted: list[Any]) -> list[Any]:
    """The widest set of classes that can be known, so that a subset keeps its colours."""
    if asked.hue_order is not None:
        order = [value for value in asked.hue_order if not is_missing(value)]
        own = dict(zip(lookup(plotted, order), plotted, strict=True))
        return [own.get(at, value) for at, value in enumerate(order)]
    values = (found.values or frozenset(plotted)) - {None}
    if 0 < len(found.declared) <= MAX_CLASSES:
        known = list(found.declared)
    elif values and values <= {0, 1}:
        known = [False, True] if isinstance(next(iter(values)), bool | np.bool_) else [0, 1]
    else:
        known = order_classes(values, found.declared, asked.natural)
    palette = asked.palette
    # A caller's own colours need to reach only the classes that are plotted.
    if palette is not None and palette.by_class is not None:
        return plotted
    if palette is not None and palette.listed is not None and len(palette.listed) < len(known):
        return plotted if len(plotted) <= len(palette.listed) else known
    return known


def _check_palette(asked: Colouring, known: list[Any], what: str) -> None:
    if (palette := asked.palette) is None:
        return
    if palette.by_class is not None:
        places = zip(class_names(known), lookup(known, palette.by_class), strict=True)
        if lacking := [repr(name) for name, at in places if at < 0]:
            more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
            raise PercmetricError(
                f"{what} holds {', '.join(lacking[:5])}{more}, for which palette has no colour."
            )


def _usual_ends(spread: Spread) -> tuple[float, float]:
    """The least and the greatest value, unless a few far ones would leave the rest one colour."""
    low, high = spread.quantiles(_TAIL, 1 - _TAIL)
    if not 0 < high / 2 - low / 2 < _CRAMPED * (spread.high / 2 - spread.low / 2):
        return spread.low, spread.high
    # An end that is near is kept.
    slack = (high - low) / 10
    return (
        spread.low if low - spread.low < slack else low,
        spread.high if spread.high - high < slack else high,
    )


def _end(given: Any, usual: float, found: HueSummary) -> float:
    if given is None:
        return usual
    assert found.like is not None
    try:
        if found.like.tick and not isinstance(given, int | float):
            date = pd.Timestamp(given)
            given = date if date.tzinfo else date.tz_localize(found.like.timezone)
        if math.isfinite(end := float(_floats([given])[0])):
            return end
    except (NotNumbers, ValueError, TypeError):
        pass
    kind = "dates" if found.like.tick else "finite numbers"
    raise PercmetricError(f"hue_norm must hold {kind}, as the hue does, not {given!r}.")


def _norm(found: HueSummary, given: Any) -> "Normalize":
    from matplotlib.colors import LogNorm, Normalize

    spread = found.spread
    assert spread is not None
    if isinstance(given, Normalize):
        norm = copy.deepcopy(given)
        least = spread.least_positive if isinstance(norm, LogNorm) else spread.low
        if math.isinf(least):
            raise PercmetricError("hue_norm is logarithmic, but no value of the hue is positive.")
        norm.autoscale_None(np.array([least, spread.high]))
    else:
        pairs = zip((None, None) if given is None else given, _usual_ends(spread), strict=True)
        low, high = (_end(end, usual, found) for end, usual in pairs)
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
    """The one round number that most rows hold, if they do."""
    if not _COMMON <= spread.counts.max() / spread.counts.sum() < 1:
        return None
    (value,) = spread.quantiles(0.5)
    return value if value % 1 == 0 and (value == 0 or not spread.dropped_bits) else None


def _with_scale(hue: HueMap, found: HueSummary) -> HueMap:
    assert found.spread is not None and found.like is not None
    norm: Any = _norm(found, hue.colouring.hue_norm)
    below, above = bool(found.spread.low < norm.vmin), bool(found.spread.high > norm.vmax)
    extend = ("neither", "min", "max", "both")[below + 2 * above]
    hue = replace(hue, norm=norm, extend=extend, timezone=found.like.timezone, unit=found.like.unit)
    if hue.kind == "numbers":
        hue = replace(hue, common=_common(found.spread))
    try:
        return replace(hue, known_tints=tuple(hue.tints(_floats(hue.known)).tolist()))
    except NotNumbers:
        raise PercmetricError("hue_order must hold numbers or dates, as the hue does.") from None


def map_hue(
    found: HueSummary, asked: Colouring, what: str, quiet: bool = False
) -> tuple[HueMap, list[Any]]:
    """The mapping of the hue described as `what`, and the classes of the plotted rows."""
    hue = HueMap(_kind(found, asked), asked, has_gaps=found.has_gaps)
    numeric = not found.nominal and found.spread is not None
    if asked.hue_norm is not None and found.nominal:
        raise PercmetricError(f"{what} holds classes, but hue_norm is for numbers and dates.")
    if hue.is_scale and (found.plotted is None or len(found.plotted - {None}) > _MOST_NUMBERED):
        return _with_scale(hue, found), []
    if found.plotted is None:
        raise TooManyClasses.of(what, numeric=True)

    plotted = order_classes(found.plotted - {None}, found.declared, asked.natural)
    known = _known(found, asked, plotted)
    _check_palette(asked, known, what)
    slots = sorted(lookup(plotted, known))
    gaps = None in found.plotted
    hue = replace(hue, known=tuple(known), slots=(*slots, *[MISSING_SLOT] * gaps))
    palette = asked.palette
    by_value = asked.hue_norm is not None or (palette is not None and hue.kind == "ordered")
    if numeric and (hue.is_scale or by_value):
        hue = _with_scale(hue, found)
    elif palette and palette.listed is not None and len(palette.listed) < len(known) and not quiet:
        warn(
            f"{what} has {len(known)} classes and palette {len(palette.listed)}, so colours repeat."
        )
    return hue, [known[slot] for slot in slots] + [None] * gaps
