"""The keywords that seaborn passes on to matplotlib's scatter, as far as a design can obey them."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib import rcParams
from matplotlib.colors import is_color_like, to_rgba
from matplotlib.markers import MarkerStyle

from percmetric._errors import PercmetricError, check_number, suggest, warn
from percmetric.points import Points, class_names, read_column

_ONE_SIZE = "Give the column as hue=, or one size for all as s=."
_ONE_SHAPE = "Give the column as hue=, split by it with pm.facets(col=), or set one marker=."
#: What cannot be drawn, and what to do about it.
_REFUSED = {
    **dict.fromkeys(("style", "style_order"), f"all markers have one shape. {_ONE_SHAPE}"),
    **dict.fromkeys(
        ("sizes", "size_order", "size_norm"), f"all markers have one size. {_ONE_SIZE}"
    ),
    "cmap": "give the values as hue= and the colormap as palette=.",
    **dict.fromkeys(("norm", "vmin", "vmax"), "give the scale's ends as hue_norm=(low, high)."),
}
_SPELLINGS = {
    **dict.fromkeys(("c", "facecolor", "facecolors", "fc"), "color"),
    **dict.fromkeys(("edgecolors", "ec"), "edgecolor"),
    **dict.fromkeys(("linewidths", "lw"), "linewidth"),
}
#: Ink has these shapes, by matplotlib's names for them.
_SHAPES = {"o": "disc", ".": "disc", "s": "square", ",": "square"}
_OF_ANY_ARTIST = ("zorder", "rasterized", "clip_on", "visible", "gid", "url", "picker")


@dataclass(frozen=True)
class MarkerKeywords:
    """What the caller holds of the markers. None is left to the search."""

    color: Any
    #: In points.
    diameter: float | None
    alpha: float | None
    shape: str | None
    #: What only true markers can have: another `marker`, an `edgecolor`, a `linewidth`, or
    #: a `facecolor` of none.
    outline: dict[str, Any]
    #: Properties of any matplotlib artist.
    properties: dict[str, Any]


def _one_number(name: str, value: Any, advice: str, most: float = math.inf) -> float | None:
    if value is None:
        return None
    if not isinstance(value, numbers.Real):
        raise PercmetricError(f"{name} must be one number, the same for every marker. {advice}")
    return check_number(name, value, 0, most, above=True)


def _outline(marker: Any, edgecolor: Any, linewidth: Any) -> dict[str, Any]:
    outline: dict[str, Any] = {}
    if marker is not None and not (isinstance(marker, str) and marker in _SHAPES):
        try:
            outline["marker"] = MarkerStyle(marker)
        except (ValueError, TypeError):
            raise PercmetricError(f"marker {marker!r} is none of matplotlib's.") from None
    if linewidth is not None and not check_number("linewidth", linewidth, 0):
        return outline
    if edgecolor is not None and not (isinstance(edgecolor, str) and edgecolor in ("none", "face")):
        if not is_color_like(edgecolor):
            raise PercmetricError(f"edgecolor must be one colour, not {edgecolor!r}.")
        outline["edgecolor"] = edgecolor
    return outline | ({"linewidth": linewidth} if outline and linewidth else {})


def marker_keywords(color: Any, keywords: dict[str, Any]) -> MarkerKeywords:
    """Check a call's further keywords. One that is None, as by seaborn's default, is not given."""
    given = {_SPELLINGS.get(k, k): value for k, value in keywords.items() if value is not None}
    given.pop("markers", None)  # seaborn heeds it only with a style
    known = ("color", "s", "size", "alpha", "marker", "edgecolor", "linewidth", *_OF_ANY_ARTIST)
    for name in given:
        if name in _REFUSED:
            raise PercmetricError(f"{name}= cannot be drawn: {_REFUSED[name]}")
        if name not in known:
            raise PercmetricError(f"There is no argument {name!r}. {suggest(name, known)}")
    color, marker = given.get("color", color), given.get("marker")
    outline = _outline(marker, given.get("edgecolor"), given.get("linewidth"))
    if isinstance(color, str) and color.lower() == "none":
        color, outline["facecolor"] = outline.pop("edgecolor", None), "none"
    elif is_color_like(color) and 0 < to_rgba(color)[3] < 1:
        given.setdefault("alpha", to_rgba(color)[3])
    area = _one_number("s", given.get("s"), _ONE_SIZE)
    diameter = _one_number("size", given.get("size"), _ONE_SIZE) if area is None else area**0.5
    if diameter and isinstance(marker, str) and marker == ".":
        diameter /= 2
    return MarkerKeywords(
        color,
        diameter,
        _one_number("alpha", given.get("alpha"), "Give the column as hue=.", 1),
        _SHAPES.get(marker) if isinstance(marker, str) else None,
        outline,
        {name: given[name] for name in _OF_ANY_ARTIST if name in given},
    )


def check_palette_order(data: Any, hue: Any, palette: Any, points: Points) -> None:
    """Warn where seaborn, which takes words as they come, would hand out a list otherwise."""
    known = list(points.hue.known)
    is_listed = isinstance(palette, list | tuple) and points.hue.colouring.hue_order is None
    if not (is_listed and any(isinstance(each, str) for each in known)):
        return
    column = read_column(data, hue, "hue")
    theirs = [each for each in column.dropna().unique() if each in known]
    if not isinstance(column.dtype, pd.CategoricalDtype) and theirs != known:
        warn(
            f"palette's colours go to {', '.join(map(repr, class_names(known[:5])))}"
            f"{', ...' * (len(known) > 5)} in that order, not as the classes first appear. To say "
            "which gets which, give hue_order, or a dict as palette."
        )


def colours_in_a_grid(hue: Any, palette: Any, hue_order: Any) -> tuple[Any, Any]:
    """The palette and the order that seaborn gives the hue which one of its grids hands over, so
    that a class has the same colour here as in the histograms beside it."""
    if not isinstance(hue, pd.Series) or hue.dtype.kind in "mM":
        return palette, hue_order
    if hue.dtype.kind in "iuf":
        # A grid lists every number of a measurement as if it were a class.
        return palette, hue_order if isinstance(palette, dict | list) else None
    if hue_order is None:
        is_declared = isinstance(hue.dtype, pd.CategoricalDtype)
        hue_order = list(hue.cat.categories if is_declared else hue.dropna().unique())
        hue_order = sorted(hue_order) if hue.dtype.kind == "b" else hue_order
    cycle = rcParams["axes.prop_cycle"].by_key().get("color", [])
    usual = cycle if len(hue_order) <= len(cycle) else "husl"
    return usual if palette is None else palette, hue_order
