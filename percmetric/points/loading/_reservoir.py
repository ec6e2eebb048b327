"""A seeded, uniform sample of rows from chunks that are seen once and merged in any grouping.

Each row draws a random key, and the sample is the rows with the least keys.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

#: A score or a sampler gains nothing from more rows than this.
SAMPLE_ROWS = 100_000


class Part(NamedTuple):
    """The sampled rows of the chunk of this `number`, in their order, with their keys."""

    number: int
    keys: NDArray[np.float64]
    #: Anything with a method `take`.
    rows: Any


def share_to_draw(size: int, length: int | None) -> float:
    """The share of `length` rows to draw in order to get at least `size`, almost surely."""
    return min(1.0, (size + 8 * size**0.5 + 20) / length) if length else 1.0


@dataclass(frozen=True, eq=False)
class Reservoir:
    """The rows that may yet be among the `size` with the least keys."""

    size: int
    parts: tuple[Part, ...]

    @classmethod
    def of(
        cls,
        take: Callable[[NDArray[np.intp]], Any],
        length: int,
        number: int,
        *,
        size: int,
        share: float,
        seed: int,
    ) -> "Reservoir":
        """Sample one chunk. Only about `share` of its rows get a key, which saves time."""
        rng = np.random.default_rng([seed, number])
        if share < 1:
            drawn = rng.choice(length, rng.binomial(length, share), replace=False, shuffle=False)
            drawn.sort()
        else:
            drawn = np.arange(length)
        keys = rng.random(len(drawn))
        if len(keys) > size:
            least = keys <= np.partition(keys, size - 1)[size - 1]
            drawn, keys = drawn[least], keys[least]
        return cls(size, (Part(number, keys, take(drawn)),))

    def __len__(self) -> int:
        return sum(len(part.keys) for part in self.parts)

    def trimmed(self) -> "Reservoir":
        """The sample itself. The first part stays even if empty, since it shows the columns."""
        if len(self) <= self.size:
            return self
        keys = np.concatenate([part.keys for part in self.parts])
        last = np.partition(keys, self.size - 1)[self.size - 1]
        parts: list[Part] = []
        for number, keys, rows in self.parts:
            if len(least := np.flatnonzero(keys <= last)) or not parts:
                parts.append(Part(number, keys[least], rows.take(least)))
        return Reservoir(self.size, tuple(parts))

    def merged(self, other: "Reservoir") -> "Reservoir":
        both = Reservoir(self.size, self.parts + other.parts)
        return both.trimmed() if len(both) > 2 * self.size else both
