"""Per-row properties other than the hue: size, shape, text, and arrays for matplotlib."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colors
from matplotlib.markers import MarkerStyle
from numpy.typing import NDArray

from percmetric import _tuning as tuning
from percmetric._errors import PercmetricError, check_number, warn
from percmetric.api.plotting._split import Levels, levels_of
from percmetric.figures.artist import Channel, Layer
from percmetric.figures.axes import number_label
from percmetric.figures.keys import round_dates, round_values
from percmetric.points import (
    MAX_CLASSES,
    MISSING_CLASS,
    NotNumbers,
    class_names,
    factorize,
    lookup,
    read_column,
    to_values,
)

Floats = NDArray[np.float64]

#: Markers, most distinct first, with the scale that makes each look as large as a disc.
#: Any further shapes are stars.
_SHAPES: dict[Any, float] = {
    "o": 1, "X": 1.2, "s": 0.9, "^": 1.15, "P": 1.2, "D": 0.85, "v": 1.15, "*": 1.6, "<": 1.15,
    ">": 1.15, "p": 1.1, "d": 1,
}  # fmt: skip
#: With more distinct sizes than this, the legend lists a few round values instead.
_MAX_LEGEND_SIZES = 6
_MAX_LEGEND_SIZES_WITH_HUE = 20
#: The caller's name for each of the artist's arrays, for error messages.
_ARGUMENTS = {
    "sizes": "s",
    "array": "c",
    "facecolor": "c",
    "edgecolor": "edgecolor",
    "linewidth": "linewidth",
}


def _per_level(given: Any, levels: Levels, name: str) -> list[Any]:
    """A caller's dict or list, as one item for each level."""
    named = [each for each in levels.names if each != MISSING_CLASS]
    if isinstance(given, Mapping):
        places = lookup(named, given)
        if lacking := [repr(each) for each, at in zip(named, places, strict=True) if at < 0]:
            raise PercmetricError(f"{name} has nothing for {', '.join(lacking[:5])}.")
        return [list(given.values())[at] for at in places]
    if not pd.api.types.is_list_like(given) or not len(given := list(given)):
        raise PercmetricError(f"{name} must be a list or a dict, not {given!r}.")
    if len(given) < len(named):
        warn(f"{name} lists {len(given)} values for {len(named)} classes, so they repeat.")
    return [given[at % len(given)] for at in range(len(named))]


def _shapes(column: pd.Series, markers: Any, order: Any) -> tuple[Levels, list[MarkerStyle]]:
    levels = levels_of(column, "style", order)
    count = len(levels.names)
    if isinstance(markers, bool | None):
        usual: list[Any] = [*_SHAPES, *((6 + at // 2, 1, 30 * (at % 2)) for at in range(count))]
        usual = ["o"] * count if markers is False else usual[:count]
        return levels, [MarkerStyle(each).scaled(_SHAPES.get(each, 1.3)) for each in usual]
    given = _per_level(markers, levels, "markers")
    try:
        shapes = [MarkerStyle(each) for each in given + ["."] * (count - len(given))]
    except (ValueError, TypeError):
        raise PercmetricError(f"markers must be matplotlib's, not {markers!r}.") from None
    if len({shape.is_filled() for shape in shapes[: len(given)]}) > 1:
        raise PercmetricError("markers cannot mix filled shapes with line art such as 'x'.")
    return levels, shapes


def _norm(given: Any, present: Floats) -> Any:
    if isinstance(given, colors.Normalize):
        norm = copy.deepcopy(given)
    elif given is None or (pd.api.types.is_list_like(given) and len(given) == 2):
        ends = (None, None) if given is None else given
        low, high = (end if end is None else check_number("size_norm", end) for end in ends)
        norm = colors.Normalize(low, high)
    else:
        raise PercmetricError(f"size_norm must be (low, high) or a Normalize, not {given!r}.")
    norm.autoscale_None(present)
    if norm.vmin is None or norm.vmax is None or norm.vmin > norm.vmax:
        raise PercmetricError("size_norm must rise, over values that the column holds.")
    return norm


@dataclass(frozen=True, eq=False)
class _Sizes:
    """A column mapped to marker areas, stored as fractions of the range `ends`."""

    title: str
    #: Each row's fraction, or NaN if its value is missing.
    shares: Floats
    legend_shares: Floats
    names: tuple[str, ...]
    #: The values of the legend's entries, if the column is numeric.
    values: Floats | None
    #: The smallest and largest area in points squared, or None to derive them from the design.
    ends: tuple[float, float] | None

    def areas(self, shares: Floats, usual: float) -> Floats:
        spread = (tuning.MEAN_AREA - tuning.LEAST_AREA) / max(float(np.nanmean(self.shares)), 1e-9)
        greatest = np.clip(tuning.LEAST_AREA + spread, *tuning.GREATEST_AREA)
        low, high = self.ends or (tuning.LEAST_AREA * usual, greatest * usual)
        return low + shares * (high - low)


def _sizes(column: pd.Series, sizes: Any, order: Any, norm: Any, max_entries: int) -> _Sizes:
    ends, title = None, str(column.name)
    if isinstance(sizes, tuple):
        if len(sizes) != 2:
            raise PercmetricError("sizes must be a pair (least, greatest), a list or a dict.")
        ends = check_number("sizes", sizes[0], 0), check_number("sizes", sizes[1], 0)
    found, is_named = None, column.dtype.kind == "b" or column.dtype == "category"
    if order is None and (ends or sizes is None) and not is_named:
        with suppress(NotNumbers):
            found = to_values(column)
    if found is None:
        levels = levels_of(column, "size", order)
        count = len(levels.names) - (MISSING_CLASS in levels.names)
        listed = np.linspace(1, 0, count) if count > 1 else np.full(count, 0.5)
        if ends is None and sizes is not None:
            given = _per_level(sizes, levels, "sizes")
            listed, ends = np.array([check_number("sizes", s, 0) for s in given]), (0.0, 1.0)
        shares = np.append(listed, [np.nan] * 2)[levels.codes]
        return _Sizes(title, shares, listed, levels.names[:count], None, ends)
    numbers = found.floats()
    if not len(present := np.unique(numbers[~np.isnan(numbers)])):
        raise PercmetricError(f"size, {title!r}, holds no value.")
    scale, values = _norm(norm, present), present
    names: Sequence[str] = ()
    if found.tick and len(present) > max_entries:
        values, names = round_dates(present[0], present[-1], found.timezone)
    elif found.tick:
        names = class_names(sorted(column.dropna().unique()))
    elif len(present) > max_entries:
        low, high = present[[0, -1]].clip(scale.vmin, scale.vmax)
        is_skewed = low >= 0 and np.nanmedian(numbers) < low + (high - low) / 10
        values = round_values(low, high, isinstance(scale, colors.LogNorm))
        if is_skewed and not isinstance(scale, colors.LogNorm):  # most markers are small
            values = np.array([float(f"{high * share:.0e}") for share in (0.01, 0.1, 0.4, 0.85)])
            values = np.unique(values[values >= low])
    shares, listed = (
        np.ma.filled(scale(np.ma.masked_invalid(each)), np.nan).clip(0, 1)
        + 0.25 * (scale.vmin == scale.vmax)
        for each in (numbers, values)
    )
    if not found.tick:
        names = class_names(values.tolist()) if values is present else [*map(number_label, values)]
    return _Sizes(title, shares, listed, tuple(names), values, ends)


def _rounded(value: Any) -> float:
    """To four digits, but no coarser than a whole number."""
    return float(f"{value:.4g}") if abs(value) < 1000 else np.round(value)


def _text_labels(column: pd.Series) -> NDArray[Any]:
    codes, found = factorize(column, "text")
    names = [name.strip() for name in class_names(list(found))]
    if any(isinstance(value, float | np.floating) and value % 1 for value in found):
        names = [
            number_label(_rounded(value)) if isinstance(value, Real) else name
            for value, name in zip(found, names, strict=True)
        ]
    return np.array([*names, ""], object)[codes]


def _is_same_column(first: Any, second: Any) -> bool:
    if isinstance(first, pd.Series) and isinstance(second, pd.Series):
        return first is second or (first.name == second.name and first.equals(second))
    are_names = isinstance(first, str) and isinstance(second, str)
    return first == second if are_names else first is second


@dataclass(frozen=True, eq=False)
class ByRow:
    """seaborn's arguments for size and style, and `text`; with the columns that they name."""

    sizes: _Sizes | None = None
    shapes: tuple[Levels, list[MarkerStyle]] | None = None
    names: NDArray[Any] | None = None
    #: Arrays for the artist's setters.
    arrays: dict[str, Any] = field(default_factory=dict)
    #: For "size" and "style": the first of hue, size and style that has the same column.
    same: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        data: Any,
        roles: dict[str, Any],
        arrays: dict[str, Any],
        in_full: bool,
        size_options: tuple[Any, Any, Any],
        style_options: tuple[Any, Any],
    ) -> "ByRow":
        """Read the columns. The options are seaborn's (sizes, size_order, size_norm) and
        (markers, style_order). With `in_full`, the legend lists every distinct size."""

        def first_alike(role: str) -> str:
            alike = (k for k in ("hue", "size") if _is_same_column(roles[k], roles[role]))
            return next(alike, role)

        def column(role: str) -> pd.Series:
            found = read_column(data, roles[role], role)
            is_named = pd.api.types.is_scalar(roles[role]) or found.name != role
            return found if is_named else found.rename("")

        sizes = shapes = None
        same = {role: first_alike(role) for role in ("size", "style") if roles[role] is not None}
        if "size" in same:
            most = _MAX_LEGEND_SIZES_WITH_HUE if same["size"] == "hue" else _MAX_LEGEND_SIZES
            most = MAX_CLASSES if in_full or same.get("style") == same["size"] else most
            sizes = _sizes(column("size"), *size_options, most)
        if "style" in same:
            shapes = _shapes(column("style"), *style_options)
        names = None if roles["text"] is None else _text_labels(column("text"))
        return cls(sizes, shapes, names, arrays, same)

    def __bool__(self) -> bool:
        return self.needs_markers or self.names is not None

    @property
    def needs_markers(self) -> bool:
        return bool(self.same or self.arrays)

    @property
    def outline(self) -> dict[str, Any]:
        """The marker to draw as an edge, if the shapes are line art such as "x"."""
        if self.shapes is None or self.shapes[1][0].is_filled():
            return {}
        return {"marker": self.shapes[1][0]}

    @property
    def diameter(self) -> float | None:
        """The median marker diameter in points, if the caller has fixed the sizes."""
        areas = self.arrays.get("sizes")
        if self.sizes is not None and self.sizes.ends is not None:
            areas = self.sizes.areas(self.sizes.shares, 0)
        return None if areas is None else max(float(np.nanmedian(areas)), 1.0) ** 0.5

    def check_lengths(self, length: int) -> None:
        given: dict[str, Any] = {"size": self.sizes and self.sizes.shares, "text": self.names}
        given |= {"style": self.shapes and self.shapes[0].codes}
        given |= {_ARGUMENTS.get(name, name): values for name, values in self.arrays.items()}
        for name, values in given.items():
            if values is not None and len(values) != length:
                counts = f"x has {length:,} values and {name} {len(values):,}"
                raise PercmetricError(f"The lengths differ: {counts}.")

    def channels(self, diameter: float) -> tuple[Channel, ...]:
        """What the legend lists. `diameter` is the design's, in points."""
        found = []
        if (sizes := self.sizes) is not None:
            areas = sizes.areas(sizes.legend_shares, diameter**2)
            found.append(Channel(self.same["size"], sizes.title, sizes.names, sizes.values, areas))
        if self.shapes is not None:
            levels, shapes = self.shapes
            found.append(Channel(self.same["style"], levels.title, levels.names, shapes=shapes))
        return tuple(found)

    def applied(self, layer: Layer, diameter: float) -> Layer:
        """Return the layer with these properties. `diameter` is the design's, in points."""
        by_row, left_out = dict(self.arrays), np.zeros(len(layer), bool)
        if self.sizes is not None:
            by_row["sizes"] = self.sizes.areas(self.sizes.shares, diameter**2)
        if "sizes" in by_row:
            left_out = ~np.isfinite(by_row["sizes"])
            by_row["sizes"] = np.where(left_out, 0, by_row["sizes"])
        if self.shapes is not None:
            levels, shapes = self.shapes
            paths = np.empty(len(shapes), object)
            paths[:] = [shape.get_path().transformed(shape.get_transform()) for shape in shapes]
            by_row["paths"], left_out = paths[levels.codes], left_out | (levels.codes < 0)
        if count := np.count_nonzero(left_out & np.isfinite(layer.shown()).all(axis=1)):
            warn(f"Left out {count:,} rows whose size or style is missing, or not in its order.")
            layer = layer.without(left_out)
        return replace(layer, by_row=by_row, channels=self.channels(diameter), names=self.names)
