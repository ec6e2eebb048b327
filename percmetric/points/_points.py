"""Clean points in the unit square, and the axes that lead back to the user's units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from percmetric import _tuning as tuning
from percmetric.points.hues import NO_HUE, HueMap
from percmetric.points.views import PLAIN, View

_T = TypeVar("_T")


def scaled(values: ArrayLike, scale: str, linthresh: float | None = None) -> NDArray[np.float64]:
    """Values in the units in which an axis of this scale is even."""
    at = np.asarray(values, dtype=np.float64)
    if scale != "symlog":
        return np.log10(at) if scale == "log" else at
    size, width = np.abs(at), linthresh or 1.0
    beyond = np.log(np.maximum(size, width)) - np.log(width)
    return np.sign(at) * (np.minimum(size, width) / width + beyond)


def _unscaled(at: NDArray[np.float64], scale: str, linthresh: float | None) -> NDArray[np.float64]:
    if scale != "symlog":
        return 10**at if scale == "log" else at
    size, width = np.abs(at), linthresh or 1.0
    return np.sign(at) * np.where(size > 1, np.exp(size - 1 + np.log(width)), size * width)


@dataclass(frozen=True)
class Axis:
    """One axis of a plot. `low` and `high`, in data units, map to 0 and 1, or `reverse`d.

    The data unit of a date is days since 1970, as in matplotlib.
    """

    name: str
    low: float
    high: float
    scale: str = "linear"
    is_date: bool = False
    timezone: Any = None
    #: A date axis's ends in nanoseconds, which days in floating point are too coarse to hold.
    nanoseconds: tuple[int, int] | None = None
    #: How far from 0 a symlog axis is linear.
    linthresh: float | None = None
    reverse: bool = False
    #: On a jittered axis, the values that the points are spread around.
    levels: tuple[float, ...] = ()
    #: What matplotlib counts for one data unit: it takes a duration in its column's own steps.
    steps: float = 1
    #: In a figure of our own, the names that stand at 0, 1, 2 and so on.
    names: tuple[str, ...] = ()

    @property
    def ends(self) -> NDArray[np.float64]:
        """What stands at 0 and at 1, in the units in which the axis is even."""
        ends = scaled([self.low, self.high], self.scale, self.linthresh)
        return ends[::-1] if self.reverse else ends

    def to_data(self, unit: ArrayLike) -> NDArray[np.float64]:
        """The data values at unit positions, which may lie outside [0, 1]."""
        at, (first, last) = np.asarray(unit, dtype=np.float64), self.ends
        even = (1 - at) * first + at * last
        if self.low < 0 < self.high:  # rounding must not turn a zero into a value for a log axis
            even = np.where(np.abs(even) < 1e-15 * max(abs(first), abs(last)), 0, even)
        return _unscaled(even, self.scale, self.linthresh)

    def to_unit(self, values: ArrayLike) -> NDArray[np.float64]:
        """The unit positions of data values."""
        at, (first, last) = scaled(values, self.scale, self.linthresh), self.ends
        return (at / 2 - first / 2) / (last / 2 - first / 2)  # halved, so that no range overflows


class Stream(Protocol):
    """All the rows of a table that is not held in memory."""

    @property
    def n(self) -> int:
        """The number of clean rows."""

    def reduce(self, each: Callable[["Points"], _T], merge: Callable[[_T, _T], _T]) -> _T:
        """One pass: `each` of every chunk, merged. Both must be picklable."""


@dataclass(frozen=True, eq=False)
class Points:
    """The points of one plot, finite and scaled to the unit square, y upward.

    With a `stream`, the arrays hold a seeded sample, and `reduce` reaches every row.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    xaxis: Axis = Axis("x", 0.0, 1.0)
    yaxis: Axis = Axis("y", 0.0, 1.0)
    #: Each point's index into `classes`, or None where there are none.
    labels: NDArray[np.int32] | None = None
    classes: tuple[str, ...] = ()
    hue_name: str = ""
    #: The user's own outlier flags.
    outliers: NDArray[np.bool_] | None = None
    #: Each point's position in the user's table, or None where no row was left out.
    rows: NDArray[np.intp] | None = None
    #: Rows left out for a missing or infinite value.
    dropped: int = 0
    #: Rows left out because they lie beyond the user's limits, or are not positive on a log axis.
    outside: int = 0
    jittered: bool = False
    stream: Stream | None = None
    #: The view that placed the points.
    view: View = PLAIN
    #: How many points of the whole plot lie beyond the limits, and are drawn at the edge.
    clipped: int = 0
    #: Under a view that pins, each point's true (x, y), which may lie outside the unit square.
    unclipped: NDArray[np.float64] | None = None
    hue: HueMap = NO_HUE
    #: Under a hue of numbers or dates, each point's place on the colour scale: 0 to 1, or NaN.
    hue_values: NDArray[np.float32] | None = None
    #: Rows left out because an order, such as `hue_order`, does not list their class.
    unlisted: int = 0
    #: How many rows each point stands for in the counts, or None for one each.
    weights: NDArray[np.uint32] | None = None

    @property
    def n(self) -> int:
        """The number of points in the plot."""
        return len(self.x) if self.stream is None else self.stream.n

    def values(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The x and y of the points in memory in data units: with their jitter, and not clipped."""
        x, y = (self.x, self.y) if self.unclipped is None else self.unclipped.T
        return self.xaxis.to_data(x), self.yaxis.to_data(y)

    def colours(self) -> NDArray[np.float64]:
        """The RGB of each point in memory."""
        if self.hue_values is not None:
            return self.hue.colours_at(self.hue_values)
        colours = self.hue.class_colours(len(self.classes))
        return colours[np.zeros(len(self.x), np.intp) if self.labels is None else self.labels]

    def stacks_averaged(self) -> "Points":
        """The points, with the mean tint for those that lie exactly on one another. True markers
        then show what the painted ink does, at any zoom."""
        if self.hue_values is None:
            return self
        hue_values, known = self.hue_values.copy(), ~self.lacks_hue()
        stack = np.unique(self.x[known] + 1j * self.y[known], return_inverse=True)[1]
        hue_values[known] = (np.bincount(stack, hue_values[known]) / np.bincount(stack))[stack]
        return replace(self, hue_values=hue_values)

    def lacks_hue(self) -> NDArray[np.bool_]:
        """Which points in memory have a missing hue, and so are grey and lie behind the rest."""
        if self.hue_values is not None:
            return np.isnan(self.hue_values)
        if self.labels is None:
            return np.zeros(len(self.x), bool)
        return self.labels == self.hue.missing_label

    def rare_classes(self) -> NDArray[np.intp]:
        """The labels of the classes that are so small that they would be lost among the rest."""
        if self.labels is None or self.hue.is_scale or self.n < tuning.RARE_AMONG:
            return np.arange(0)
        drawn = ~np.isnan(self.x) & ~self.lacks_hue()
        sizes = np.bincount(self.labels, drawn, len(self.classes))
        # A class that a sample lacks is rare, and one that a panel lacks is not there.
        small = (sizes <= tuning.RARE_SHARE * sizes.max()) & (
            (sizes > 0) | (self.stream is not None)
        )
        small &= np.arange(len(sizes)) != self.hue.missing_label
        return np.flatnonzero(small & (sizes[small].sum() <= tuning.RARE_SHARE * sizes.sum()))

    def is_rare(self) -> NDArray[np.bool_]:
        """Which points in memory are of rare classes."""
        labels = np.full(len(self.x), -1) if self.labels is None else self.labels
        return np.isin(labels, self.rare_classes())

    def restyled(self, **changes: Any) -> "Points":
        """The same points with another `dark`, `color`, `cycle` or `taken` in their colouring."""
        return replace(self, hue=self.hue.restyled(**changes))

    def at_edge(self) -> NDArray[np.bool_]:
        """Which points in memory are clipped."""
        if self.unclipped is None:
            return np.zeros(len(self.x), bool)
        return (self.unclipped[:, 0] != self.x) | (self.unclipped[:, 1] != self.y)

    def take(self, which: NDArray[Any]) -> "Points":
        """Some of the points in memory, by position or mask, on the same axes."""
        rows = np.arange(len(self.x)) if self.rows is None else self.rows
        return replace(
            self,
            x=self.x[which],
            y=self.y[which],
            labels=None if self.labels is None else self.labels[which],
            weights=None if self.weights is None else self.weights[which],
            hue_values=None if self.hue_values is None else self.hue_values[which],
            outliers=None if self.outliers is None else self.outliers[which],
            rows=rows[which],
            stream=None,
            unclipped=None if self.unclipped is None else self.unclipped[which],
        )

    def among(self, others: "Points") -> NDArray[np.bool_]:
        """Which points are rows of `others` too. Both were taken from one plot."""
        assert self.rows is not None and others.rows is not None
        return np.isin(self.rows, others.rows)

    def cells(self, side: int) -> NDArray[np.intp]:
        """The cell of each point in memory, on a square grid of `side` cells, row by row."""
        column, row = ((unit * side).astype(np.intp).clip(0, side - 1) for unit in (self.x, self.y))
        return row * side + column

    def reduce(self, each: Callable[["Points"], _T], merge: Callable[[_T, _T], _T]) -> _T:
        """`each` of all the points, chunk by chunk where they are streamed."""
        return each(self) if self.stream is None else self.stream.reduce(each, merge)


def join_points(*parts: Points) -> Points:
    """The points in memory of several parts of one plot, end to end."""

    def join(name: str) -> Any:
        arrays = [getattr(part, name) for part in parts]
        return None if arrays[0] is None else np.concatenate(arrays)

    rows = np.concatenate([np.arange(len(p.x)) if p.rows is None else p.rows for p in parts])
    return replace(
        parts[0],
        rows=rows,
        **{
            n: join(n)
            for n in ("x", "y", "labels", "hue_values", "weights", "outliers", "unclipped")
        },
    )
