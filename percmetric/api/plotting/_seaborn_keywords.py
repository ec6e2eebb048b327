"""The keywords that seaborn passes on to matplotlib's scatter, translated for a design."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, is_color_like, to_rgba, to_rgba_array
from matplotlib.markers import MarkerStyle
from pandas.api.types import is_list_like

from percmetric._errors import PercmetricError, check_number, suggest, warn
from percmetric.points import NotNumbers, Points, class_names, read_column, to_values

_ALIASES = {
    **dict.fromkeys(("c", "facecolor", "facecolors", "fc"), "color"),
    **dict.fromkeys(("edgecolors", "ec"), "edgecolor"),
    **dict.fromkeys(("linewidths", "lw"), "linewidth"),
}
#: The matplotlib markers that the rasteriser can draw.
_SHAPES = {"o": "disc", ".": "disc", "s": "square", ",": "square"}
_ARTIST_PROPERTIES = ("zorder", "rasterized", "clip_on", "visible", "gid", "url", "picker")


@dataclass(frozen=True)
class MarkerKeywords:
    """The marker properties that the caller fixed. Those that are None are left to the search."""

    color: Any
    #: In points.
    diameter: float | None
    alpha: float | None
    shape: str | None
    #: Settings that need matplotlib's markers: `marker`, `edgecolor`, `linewidth` or `facecolor`.
    outline: dict[str, Any]
    #: Properties of any matplotlib artist.
    properties: dict[str, Any]
    #: The width of a solid marker's rim, in points.
    rim: float | None = None
    #: Per-row values, keyed by the name of the artist's setter.
    arrays: dict[str, Any] = field(default_factory=dict)


def _positive_number(name: str, value: Any, most: float = math.inf) -> float | None:
    return None if value is None else check_number(name, value, 0, most, above=True)


def _numbers(name: str, values: Any, most: float = math.inf) -> Any:
    try:
        found = to_values(read_column(None, values, name)).floats()
    except NotNumbers as error:
        raise PercmetricError(f"{name} must hold numbers, not {error.holds}.") from None
    if name != "c" and (np.isnan(found).all() or (found < 0).any() or (found > most).any()):
        ends = "0 or more" if math.isinf(most) else f"from 0 to {most:g}"
        raise PercmetricError(f"{name} must hold numbers that are {ends}.")
    return found


def _colours(name: str, values: Any) -> Any:
    try:
        return to_rgba_array(values if isinstance(values, np.ndarray) else list(values))
    except (ValueError, TypeError):
        advice = "To colour by a column's classes, give it as hue."
        raise PercmetricError(f"{name} must hold colours, or else numbers. {advice}") from None


def _pop_arrays(given: dict[str, Any]) -> dict[str, Any]:
    """Remove the keywords that have one value per row from `given`, and return them."""
    arrays = {}
    for name in [name for name in ("s", "alpha", "linewidth") if is_list_like(given.get(name))]:
        values = _numbers(name, given.pop(name), 1 if name == "alpha" else math.inf)
        if len(values) == 1:
            given[name] = values[0]
        elif name == "s":
            arrays["sizes"] = values
        else:
            arrays[name] = np.nan_to_num(values)
    for name, setter in (("color", "facecolor"), ("edgecolor", "edgecolor")):
        value: Any = given.get(name)
        is_tuple = isinstance(value, tuple | list) or np.shape(value) == (1, 3)
        if not is_list_like(value) or (is_tuple and "cmap" not in given and is_color_like(value)):
            continue
        del given[name]
        if name == "color" and np.ndim(value) == 1 and np.asarray(value).dtype.kind in "fiub":
            arrays["array"] = _numbers("c", value)
        elif len(colours := _colours("c" if name == "color" else name, value)) == 1:
            given[name] = tuple(colours[0])
        else:
            arrays[setter] = colours
    return arrays


def _colour_scale(given: dict[str, Any], values: Any) -> dict[str, Any]:
    """The artist's colormap and norm for the numbers in ``c``. All panels get the same."""
    cmap, norm, low, high = (given.pop(name, None) for name in ("cmap", "norm", "vmin", "vmax"))
    if values is None:
        if any(each is not None for each in (cmap, norm, low, high)):
            raise PercmetricError(
                "cmap, norm, vmin and vmax are for numbers as c=. For a hue, give the colormap "
                "as palette= and the scale's ends as hue_norm=(low, high)."
            )
        return {}
    try:
        scale = ScalarMappable(
            copy.deepcopy(norm) or Normalize(low, high), colormaps.get_cmap(cmap)
        )
    except (ValueError, TypeError) as error:
        raise PercmetricError(f"cmap or norm: {str(error)[:200]}") from None
    scale.norm.autoscale_None(np.ma.masked_invalid(values))
    return {"cmap": scale.cmap, "norm": scale.norm}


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
    """Check a call's extra keywords. As in seaborn, a value of None means not given."""
    given = {_ALIASES.get(k, k): value for k, value in keywords.items() if value is not None}
    given = given if color is None else {"color": color} | given
    arrays = _pop_arrays(given)
    scale = _colour_scale(given, arrays.get("array"))
    known = ("color", "s", "size", "alpha", "marker", "edgecolor", "linewidth", *_ARTIST_PROPERTIES)
    for name in given:
        if name not in known:
            raise PercmetricError(f"There is no argument {name!r}. {suggest(name, known)}")
    color, marker = given.get("color"), given.get("marker")
    outline = _outline(marker, given.get("edgecolor"), given.get("linewidth"))
    if isinstance(color, str) and color.lower() == "none":
        color, outline["facecolor"] = outline.pop("edgecolor", None), "none"
    elif is_color_like(color) and 0 < to_rgba(color)[3] < 1:
        given.setdefault("alpha", to_rgba(color)[3])
    area = _positive_number("s", given.get("s"))
    diameter = _positive_number("size", given.get("size")) if area is None else area**0.5
    if diameter and isinstance(marker, str) and marker == ".":
        diameter /= 2
    alpha = _positive_number("alpha", given.get("alpha"), 1)
    if "alpha" in arrays:
        alpha = float(np.clip(arrays["alpha"].mean(), 0.05, 0.99))
    is_bare = isinstance(edge := given.get("edgecolor"), str) and edge in ("none", "face")
    return MarkerKeywords(
        color, diameter, alpha, _SHAPES.get(marker) if isinstance(marker, str) else None, outline,
        {name: given[name] for name in _ARTIST_PROPERTIES if name in given} | scale,
        0 if is_bare else given.get("linewidth"), arrays,
    )  # fmt: skip


def check_palette_order(data: Any, hue: Any, palette: Any, points: Points) -> None:
    """Warn if seaborn, which orders classes by appearance, would assign the palette differently."""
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
    """Return the palette and hue order that a seaborn grid uses, so that each class has the same
    colour here as in the grid's histograms."""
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
