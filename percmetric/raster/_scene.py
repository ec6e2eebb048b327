"""A scene: one set of points, with the stages of its rendering cached."""

import threading
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from percmetric.points import Points, find_outliers
from percmetric.raster._counts import ClassCounts, Counts, Grid, Tally, bin_points, count_points
from percmetric.raster._cover import Cover, row_sums, stamp, stencil
from percmetric.raster._design import Design
from percmetric.raster._ink import ink_image

_T = TypeVar("_T")

#: The budget for cached counts. The arrays derived from them take about as much again.
_CACHE_BYTES = 100_000_000
#: With more classes than this, per-class grids are recomputed and not cached.
MOST_LAYERS_KEPT = 12
#: As a share of the plot's width.
_MIN_HIGHLIGHT_SIZE = 0.011


def highlight_size(design: Design) -> float:
    """The diameter of a highlighted outlier, in pixels."""
    return max(design.size, min(_MIN_HIGHLIGHT_SIZE * design.width, 2 * Grid.of(design).margin))


class Memo:
    """Computes each function of this object once, also across threads."""

    def __init__(self) -> None:
        self._known: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def once(self, function: Callable[..., _T], *arguments: Any) -> _T:
        """``function(self, *arguments)``, from memory after the first time."""
        key = (function, *arguments)
        if key not in self._known:
            with self._lock:
                if key not in self._known:
                    self._known[key] = function(self, *arguments)
        return self._known[key]


class Binned(Memo):
    """Counts on one grid: of all the points, and by class."""

    def __init__(self, tally: Tally, grid: Grid) -> None:
        super().__init__()
        self.tally, self.grid = tally, grid

    @property
    def by_class(self) -> ClassCounts:
        return self.tally.by_class or self.as_one_class

    @property
    def as_one_class(self) -> ClassCounts:
        return self.once(Binned._as_one_class)

    def _as_one_class(self) -> ClassCounts:
        return ClassCounts.of_one(self.tally.total)

    @property
    def counts(self) -> Counts:
        """(class, row, column). It is built anew, and is large where the classes are many."""
        return self.tally.total[None] if self.tally.by_class is None else self.by_class.layers()

    def layer(self, label: int | None = None) -> Counts:
        """The counts of one class, or of all the points."""
        if label is None or self.tally.by_class is None:
            return self.tally.total
        return self.by_class.layer(label)

    def sums(self, label: int | None = None) -> Counts:
        keep = label is None or self.by_class.shape[0] <= MOST_LAYERS_KEPT
        return self.once(Binned._sums, label) if keep else self._sums(label)

    def _sums(self, label: int | None) -> Counts:
        return row_sums(self.layer(label))

    def cover(self, size: float, shape: str, label: int | None = None) -> Cover:
        return stamp(self.sums(label), stencil(size, shape))


class Scene(Memo):
    """Points with cached counts, so that all designs on the same grid share one pass over them.

    A design's sampler is not applied here. A sample is its own scene, and `whole` is its source.
    """

    def __init__(
        self, points: Points, whole: "Scene | None" = None, preset: str = "default"
    ) -> None:
        super().__init__()
        self.points, self._whole = points, whole
        #: The preset whose rule finds the outliers.
        self.preset = preset
        self._binned: dict[Grid, Binned] = {}
        self._binning = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or a pickle for another process, starts with empty caches."""
        return Scene, (self.points, self._whole, self.preset)

    @property
    def whole(self) -> "Scene":
        return self._whole or self

    @property
    def outliers(self) -> Points:
        return self.once(Scene._outliers)

    def _outliers(self) -> Points:
        if self._whole is None:
            return find_outliers(self.points, self.preset)
        return self.points.take(self.points.among(self._whole.outliers))

    @property
    def omits_outliers(self) -> bool:
        """Whether this is a sample that lacks some of the whole's outliers."""
        return self.outliers.n < self.whole.outliers.n

    def _bytes(self, grid: Grid) -> int:
        points, area = self.points, grid.height * grid.width
        cells = min(points.n, len(points.classes) * area)
        return (4 if points.hue_values is None else 20) * area + 12 * cells

    def prepare(self, grids: Iterable[Grid]) -> None:
        """Bin the first grid, and as many of the next as the cache holds, in one pass."""
        with self._binning:
            wanted: list[Grid] = []
            for grid in dict.fromkeys(grids):
                if wanted and sum(map(self._bytes, [*wanted, grid])) > _CACHE_BYTES:
                    break
                wanted.append(grid)
            if not (missing := [grid for grid in wanted if grid not in self._binned]):
                return
            for old in [grid for grid in self._binned if grid not in wanted]:
                if sum(map(self._bytes, [*self._binned, *missing])) > _CACHE_BYTES:
                    del self._binned[old]
            for grid, counts in zip(missing, bin_points(self.points, missing), strict=True):
                self._binned[grid] = Binned(counts, grid)

    def binned(self, grid: Grid) -> Binned:
        with self._binning:
            self.prepare([grid])
            return self._binned[grid]

    def binned_outliers(self, grid: Grid) -> Binned:
        outliers = self.outliers
        return self.binned(grid).once(_bin_outliers, outliers)

    def cover(self, design: Design, label: int | None = None) -> Cover:
        """The cover of one class, or of all the points."""
        return self.binned(Grid.of(design)).cover(design.size, design.shape, label)

    def highlighted(self, design: Design) -> NDArray[np.bool_]:
        """The pixels under an outlier that is drawn on top."""
        outliers = self.binned_outliers(Grid.of(design))
        return outliers.cover(highlight_size(design), design.shape) > 0

    def ink(self, design: Design) -> NDArray[np.float64]:
        """The plot area's ink, in [0, 1], row 0 on top."""
        ink = ink_image(self.cover(design), design)
        if design.highlight:
            ink[self.highlighted(design)] = 1.0
        return ink


def _bin_outliers(binned: Binned, outliers: Points) -> Binned:
    return Binned(Tally(count_points(outliers, binned.grid)), binned.grid)
