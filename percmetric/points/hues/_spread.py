"""How a column's numbers are spread, in a small summary that no cut into chunks changes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_MOST_BINS = 4096
_MAGNITUDE = np.int64(2**63 - 1)


def _flipped(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """The bits of floats as integers in the floats' order, and back."""
    return bits ^ ((bits >> 63) & _MAGNITUDE)


@dataclass(frozen=True, eq=False)
class Spread:
    """A histogram. A number's bin is its bits, less as few of the last as keep the bins few."""

    low: float
    high: float
    least_positive: float
    bins: NDArray[np.int64]
    counts: NDArray[np.int64]
    dropped_bits: int

    @classmethod
    def of(cls, numbers: NDArray[np.float64]) -> "Spread":
        """From at least one finite number."""
        numbers = np.sort(numbers) + 0.0  # which turns -0.0 into 0.0
        positive = numbers[np.searchsorted(numbers, 0, "right") :]
        bins = _coarsened(_flipped(numbers.view(np.int64)), np.ones(len(numbers), np.int64), 0)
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
        return _flipped(bins << self.dropped_bits).view(float).clip(self.low, self.high).tolist()


def _coarsened(
    bins: NDArray[np.int64], counts: NDArray[np.int64], dropped: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], int]:
    """Sorted bins, with neighbours joined until they are few enough."""
    # Two neighbours stay apart for as long as the highest bit in which they differ is kept.
    steps, more = (bins[1:] ^ bins[:-1]).view(np.uint64), 0
    if len(steps) >= _MOST_BINS:
        more = int(np.partition(steps, -_MOST_BINS)[-_MOST_BINS]).bit_length()
    starts = np.append(0, np.flatnonzero(steps >= 1 << more) + 1)
    return bins[starts] >> more, np.add.reduceat(counts, starts), dropped + more
