"""Summarise what a hue column holds, in one go or chunk by chunk."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from percmetric.points._values import NotNumbers, Values, to_values
from percmetric.points.hues._classes import MAX_CLASSES, TooManyClasses, as_categorical

_MAX_BINS = 4096
_MAGNITUDE = np.int64(2**63 - 1)

Classes = frozenset[Any] | None


def _sortable_bits(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """Map the bits of floats to integers that sort like the floats. It is its own inverse."""
    return bits ^ ((bits >> 63) & _MAGNITUDE)


@dataclass(frozen=True, eq=False)
class Spread:
    """A histogram of numbers that is the same however the rows are split into chunks.

    A number's bin is its bit pattern without the last `dropped_bits` bits. Just enough bits are
    dropped to stay within `_MAX_BINS` bins.
    """

    low: float
    high: float
    least_positive: float
    bins: NDArray[np.int64]
    counts: NDArray[np.int64]
    dropped_bits: int

    @classmethod
    def of(cls, numbers: NDArray[np.float64]) -> "Spread":
        """Build the histogram from an array with at least one number, all of them finite."""
        numbers = np.sort(numbers) + 0.0  # which turns -0.0 into 0.0
        positive = numbers[np.searchsorted(numbers, 0, "right") :]
        bins = _coarsened(
            _sortable_bits(numbers.view(np.int64)), np.ones(len(numbers), np.int64), 0
        )
        return cls(numbers[0], numbers[-1], positive[0] if len(positive) else np.inf, *bins)

    def merged(self, other: "Spread") -> "Spread":
        dropped = max(self.dropped_bits, other.dropped_bits)
        bins = np.concatenate([s.bins >> (dropped - s.dropped_bits) for s in (self, other)])
        order, counts = np.argsort(bins), np.append(self.counts, other.counts)
        return Spread(
            min(self.low, other.low),
            max(self.high, other.high),
            min(self.least_positive, other.least_positive),
            *_coarsened(bins[order], counts[order], dropped),
        )

    def quantiles(self, *shares: float) -> list[float]:
        running = np.cumsum(self.counts)
        bins = self.bins[np.searchsorted(running, np.multiply(shares, running[-1]))]
        return (
            _sortable_bits(bins << self.dropped_bits).view(float).clip(self.low, self.high).tolist()
        )


def _coarsened(
    bins: NDArray[np.int64], counts: NDArray[np.int64], dropped: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    """Merge neighbouring sorted bins until there are at most `_MAX_BINS`."""
    # Two neighbours stay apart for as long as the highest bit in which they differ is kept.
    steps, more = (bins[1:] ^ bins[:-1]).view(np.uint64), 0
    if len(steps) >= _MAX_BINS:
        more = int(np.partition(steps, -_MAX_BINS)[-_MAX_BINS]).bit_length()
    starts = np.append(0, np.flatnonzero(steps >= 1 << more) + 1)
    return bins[starts] >> more, np.add.reduceat(counts, starts), dropped + more


@dataclass(frozen=True, eq=False)
class HueSummary:
    """A summary of a hue column, which can be merged across chunks.

    Except for `plotted` and `has_gaps`, it covers all rows, so that the colours do not depend on x
    or y.
    """

    #: The distinct values, with None for missing. It is None if there are too many for classes.
    values: Classes
    plotted: Classes
    #: A categorical's categories, and whether they are ordered.
    declared: tuple[Any, ...] = ()
    ordered: bool = False
    #: Whether any value is neither a number nor a date, or is declared a category.
    nominal: bool = False
    spread: Spread | None = None
    #: An empty slice of the numbers, which records their kind, time zone and unit.
    like: Values | None = None
    has_gaps: bool = False

    def merged(self, other: "HueSummary", what: str) -> "HueSummary":
        first, second = (other, self) if self.like is None else (self, other)
        spread, mixed = first.spread, False
        if spread and second.spread and first.like and second.like:
            spread = spread.merged(second.spread)
            mixed = bool(first.like.tick) != bool(second.like.tick)
        # A chunk with no value at all may have lost its type.
        typed = [each for each in (self, other) if each.values != {None} and each.values != set()]
        agreed = bool(typed) and typed[0].declared == typed[-1].declared
        return HueSummary(
            _union(self.values, other.values),
            _union(self.plotted, other.plotted),
            typed[0].declared if agreed else (),
            agreed and typed[0].ordered,
            self.nominal or other.nominal or mixed,
            spread,
            first.like,
            self.has_gaps or other.has_gaps,
        ).checked(what)

    def checked(self, what: str) -> "HueSummary":
        if self.nominal and self.plotted is None:
            raise TooManyClasses.of(what)
        return self

    def of_plotted(self, column: pd.Series, what: str) -> "HueSummary":
        """Return the summary with only the rows in `column` counted as plotted."""
        return replace(self, plotted=as_categorical(column, what)[1], has_gaps=_has_gaps(column))


def _union(first: Classes, second: Classes) -> Classes:
    if first is None or second is None:
        return None
    return first | second if len((first | second) - {None}) <= MAX_CLASSES else None


def _has_gaps(column: pd.Series) -> bool:
    return bool(column.hasnans or (column.dtype.kind == "f" and np.isinf(column).any()))


def summarise_hue(column: pd.Series, what: str) -> tuple[pd.Series, HueSummary]:
    """Return the column, as a categorical if it has few values, and its summary."""
    coded, values = as_categorical(column, what)
    found = HueSummary(values, values, has_gaps=_has_gaps(coded))
    if isinstance(dtype := column.dtype, pd.CategoricalDtype):
        declared = tuple(dtype.categories)
        return coded, replace(found, declared=declared, ordered=bool(dtype.ordered), nominal=True)
    if any(isinstance(value, bool | np.bool_) for value in values or ()):
        return coded, replace(found, nominal=True)
    try:
        numbers = to_values(coded)
    except NotNumbers:
        return coded, replace(found, nominal=True)
    if not len(finite := numbers.floats()[numbers.present()]):
        return coded, found
    return coded, replace(found, spread=Spread.of(finite), like=numbers.take(np.arange(0)))
