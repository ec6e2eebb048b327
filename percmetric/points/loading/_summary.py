"""Rows to points in two steps, each of which takes a table chunk by chunk or whole.

A summary finds what the whole table decides: limits, classes, discrete values. A mapping then maps
any rows to points. Held and streamed tables share both, so they give the same points.
"""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.points._points import Axis, Points
from percmetric.points._values import Values, joined, to_values
from percmetric.points.hues import HueMap, HueSummary, factorize, summarise_hue, to_flags
from percmetric.points.views import AxisRequest, DistinctValues, Scale, View, distinct_values

MISSING, NOT_POSITIVE, BEYOND, UNLISTED = "missing", "not positive", "beyond", "unlisted"


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of one plot, in data units."""

    xy: tuple[Values, Values]
    hue: pd.Series | None = None
    outliers: pd.Series | None = None
    #: Each row's position in its chunk, or None where none was left out.
    kept: NDArray[np.intp] | None = None
    #: Until they are sifted, which rows have a class that the caller's order leaves out.
    unlisted: NDArray[np.bool_] | None = None

    def __len__(self) -> int:
        return len(self.xy[0].array)

    def take(self, which: NDArray[np.intp]) -> "Rows":
        return Rows(
            (self.xy[0].take(which), self.xy[1].take(which)),
            None if self.hue is None else self.hue.iloc[which],
            None if self.outliers is None else self.outliers.iloc[which],
            which if self.kept is None else self.kept[which],
        )


@dataclass(frozen=True, eq=False)
class RowSummary:
    """What some rows hold."""

    #: The number of plottable rows.
    n: int
    #: Rows left out, by cause and axis (0 or 1); the axis None counts the rows missing in either.
    left_out: Counter[tuple[str, int | None]]
    extents: tuple[tuple[float, float], ...] = ()
    hue: HueSummary | None = None
    distinct: tuple[DistinctValues | None, ...] = (None, None)
    requests: tuple[AxisRequest, ...] = ()
    #: No rows of x and of y: their kinds, time zones and units.
    like: tuple[Values, ...] = ()
    #: The plottable rows that are drawn at the edge.
    clipped: int = 0

    def merged(self, other: "RowSummary", hue: str) -> "RowSummary":
        left_out = self.left_out + other.left_out
        hues = self.hue.merged(other.hue, hue) if self.hue and other.hue else None
        if not (self.n and other.n):
            return replace(self if self.n else other, left_out=left_out, hue=hues)
        extents = zip(self.extents, other.extents, strict=True)
        return RowSummary(
            self.n + other.n,
            left_out,
            tuple((min(a[0], b[0]), max(a[1], b[1])) for a, b in extents),
            hues,
            tuple(map(_distinct_of_both, self.distinct, other.distinct)),
            self.requests,
            self.like,
            self.clipped + other.clipped,
        )


def _distinct_of_both(
    first: DistinctValues | None, second: DistinctValues | None
) -> DistinctValues | None:
    if first is None or second is None:
        return None
    return distinct_values(
        joined([first.values, second.values]), np.append(first.counts, second.counts)
    )


def sift(rows: Rows, requests: tuple[AxisRequest, ...]) -> tuple[Rows, RowSummary]:
    """The rows that can be plotted, with their extents and a count of the others."""
    left_out: Counter[tuple[str, int | None]] = Counter()
    extents, clipped = tuple(values.extent() for values in rows.xy), 0
    admitted = all(asked.admits(*extent) for asked, extent in zip(requests, extents, strict=True))
    if rows.unlisted is not None or not admitted:
        present = [values.present() for values in rows.xy]
        keep, inside = present[0] & present[1], np.ones(len(rows), bool)
        for axis, mask in (*enumerate(present), (None, keep)):
            left_out[MISSING, axis] = len(rows) - int(np.count_nonzero(mask))
        if rows.unlisted is not None:
            left_out[UNLISTED, None] = int(np.count_nonzero(keep & rows.unlisted))
            keep &= ~rows.unlisted
        for axis, (values, asked) in enumerate(zip(rows.xy, requests, strict=True)):
            tests = {NOT_POSITIVE: values.array > 0} if asked.log else {}
            if asked.view.pin:
                inside &= asked.within(values)
            else:
                tests[BEYOND] = asked.within(values)
            for cause, passed in tests.items():
                left_out[cause, axis] = int(np.count_nonzero(keep & ~passed))
                keep &= passed
        clipped = int(np.count_nonzero(keep & ~inside))
        rows = rows if keep.all() else rows.take(np.flatnonzero(keep))
        extents = tuple(values.extent() for values in rows.xy)
    like = tuple(values.take(np.arange(0)) for values in rows.xy)
    return rows, RowSummary(
        len(rows), +left_out, extents, requests=requests, like=like, clipped=clipped
    )


def summarise(
    rows: Rows, requests: tuple[AxisRequest, ...], hue: str, jitter: bool
) -> tuple[Rows, RowSummary]:
    """As `sift`, with the classes of the column described as `hue`, and the values to jitter."""
    hues, length = None, len(rows)
    if rows.hue is not None:
        column, hues = summarise_hue(rows.hue, hue)
        rows = replace(rows, hue=column)
    rows, found = sift(rows, requests)
    if hues is not None and rows.hue is not None:
        hues = hues if len(rows) == length else hues.of_plotted(rows.hue, hue)
        found = replace(found, hue=hues.checked(hue))
    if jitter:
        found = replace(found, distinct=tuple(map(distinct_values, rows.xy)))
    return rows, found


@dataclass(frozen=True, eq=False)
class PointMapping:
    """Everything that maps rows to points."""

    scales: tuple[Scale, ...]
    axes: tuple[Axis, ...]
    classes: list[Any]
    class_names: tuple[str, ...]
    hue_name: str
    hue: HueMap
    #: The outlier column, described for messages.
    outliers: str
    view: View

    @property
    def jittered(self) -> bool:
        return any(scale.levels is not None for scale in self.scales)

    def _labels(self, hue: pd.Series) -> NDArray[np.int32]:
        places = {value: place for place, value in enumerate(self.classes)}
        if isinstance(hue.dtype, pd.CategoricalDtype):
            codes, values = hue.cat.codes.to_numpy(), hue.cat.categories
        else:
            codes, values = factorize(hue, self.hue_name)
        # A missing value has the code -1; categories that no row holds are never looked up.
        return np.array([places.get(value, 0) for value in [*values, None]], np.int32)[codes]

    def points(self, rows: Rows, start: int = 0) -> Points:
        """The points of plottable rows, whose chunk begins at the table's row `start`."""
        positions = None if rows.kept is None else rows.kept + start
        if positions is None and (start or self.jittered):
            positions = np.arange(start, start + len(rows))
        x, y = (scale.unit(v, positions) for scale, v in zip(self.scales, rows.xy, strict=True))
        unclipped = None
        if self.view.xpin or self.view.ypin:
            unclipped, x, y = np.column_stack([x, y]), x.clip(0, 1), y.clip(0, 1)
        labels = hue_values = None
        if rows.hue is not None:
            labels = self._labels(rows.hue) if self.classes else None
            hue_values = (
                self.hue.hue_values(to_values(rows.hue).floats()) if self.hue.is_scale else None
            )
        return Points(
            x,
            y,
            self.axes[0],
            self.axes[1],
            labels=labels,
            hue_values=hue_values,
            hue=self.hue,
            classes=self.class_names,
            hue_name=self.hue_name,
            outliers=None if rows.outliers is None else to_flags(rows.outliers, self.outliers),
            rows=positions if start or rows.kept is not None else None,
            jittered=self.jittered,
            view=self.view,
            unclipped=unclipped,
        )
