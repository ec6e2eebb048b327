"""What a term is, and what it is given: one cover under many shadings."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray

from percmetric.raster import (
    MOST_LAYERS_KEPT,
    Binned,
    Cover,
    Design,
    Grid,
    InkTable,
    Levels,
    Memo,
    Scene,
    Shading,
    ink_table,
    level_histogram,
    marker_area,
    stencil,
    to_levels,
)

Values = NDArray[np.floating]


class Stamp(Memo):
    """A scene under one marker, on one grid. `design`'s own shading is not used."""

    def __init__(self, scene: Scene, design: Design) -> None:
        super().__init__()
        self.scene, self.design = scene, design

    @property
    def binned(self) -> Binned:
        return self.once(_binned)

    @property
    def area(self) -> int:
        """The pixels under one marker (``len(M)``)."""
        return marker_area(stencil(self.design.size, self.design.shape))

    @property
    def cover(self) -> Cover:
        return self.once(_class_cover, None)

    @property
    def levels(self) -> Levels:
        return self.once(_levels)[0]

    @property
    def deepest(self) -> int:
        return self.once(_levels)[1]

    @property
    def highlight_level(self) -> int:
        """The level of a highlighted outlier, which is full ink under every shading."""
        return self.deepest + 1

    @property
    def histogram(self) -> NDArray[np.int64]:
        """The inked pixels by level."""
        return self.once(_histogram)

    def class_cover(self, label: int) -> Cover:
        keep = len(self.scene.points.classes) <= MOST_LAYERS_KEPT
        return self.once(_class_cover, label) if keep else _class_cover(self, label)


def _binned(stamp: Stamp) -> Binned:
    return stamp.scene.binned(Grid.of(stamp.design))


def _class_cover(stamp: Stamp, label: int | None) -> Cover:
    return stamp.binned.cover(stamp.design.size, stamp.design.shape, label)


def _levels(stamp: Stamp) -> tuple[Levels, int]:
    levels, deepest = to_levels(stamp.cover)
    if stamp.design.highlight:
        levels[stamp.scene.highlighted(stamp.design)] = deepest + 1
    return levels, deepest


def _histogram(stamp: Stamp) -> NDArray[np.int64]:
    return level_histogram(stamp.levels, stamp.highlight_level + 1)


def _cover_histogram(stamp: Stamp) -> NDArray[np.int64]:
    """With what lies under a highlight, which is ranked too when the plot is drawn."""
    if not stamp.design.highlight:
        return stamp.histogram
    return level_histogram(to_levels(stamp.cover)[0], stamp.highlight_level)


class DesignBatch(Memo):
    """A stamp under some of a space's `shadings`: a batch of designs that terms score at once."""

    def __init__(
        self, stamp: Stamp, shadings: tuple[Shading, ...], which: NDArray[np.intp] | None = None
    ) -> None:
        super().__init__()
        self.stamp, self._all_shadings = stamp, shadings
        self.which = np.arange(len(shadings)) if which is None else which

    def __len__(self) -> int:
        return len(self.which)

    @property
    def shadings(self) -> list[Shading]:
        return [self._all_shadings[i] for i in self.which]

    @property
    def table(self) -> InkTable:
        """Ink by (level, shading), so that shading `t` draws ``table[stamp.levels, t]``."""
        return self.once(DesignBatch._table)

    def _table(self) -> InkTable:
        stamp = self.stamp
        return ink_table(
            self._all_shadings, self.which, stamp.deepest, lambda: stamp.once(_cover_histogram)
        )

    def keep(self, mask: NDArray[np.bool_]) -> "DesignBatch":
        return DesignBatch(self.stamp, self._all_shadings, self.which[mask])


class Stage(IntEnum):
    """What a term has to look at, from the least work to the most."""

    DESIGN = auto()
    COUNTS = auto()
    HISTOGRAM = auto()
    PROBES = auto()
    BOUNDS = auto()
    EDGES = auto()
    SIMILARITY = auto()
    NETWORK = auto()


@dataclass(frozen=True)
class Term:
    """One cost term. It lies in [0, 1], unless it is a user's own."""

    name: str
    about: str
    #: The value under each of a batch's shadings, or one value for them all.
    compute: Callable[[DesignBatch], Values | float]
    #: Search computes terms of a lower stage first, and prunes between stages.
    stage: Stage = Stage.HISTOGRAM
    #: A lower bound on the term, which takes much less work.
    least: Callable[[DesignBatch], Values | float] | None = None
    #: Whether it needs the outliers, which cost a streamed table another pass.
    needs_outliers: bool = False
    #: Its value for solid markers, which needs no pixels. Without it, they count as opaque ink.
    of_solid: Callable[[Stamp], float] | None = None
    #: Nothing can be pruned before an unbounded term is known, so it must be of the first stage.
    bounded: bool = True

    def stage_for(self, design: Design) -> Stage:
        return Stage.DESIGN if design.rim and self.of_solid else self.stage

    def __call__(self, batch: DesignBatch) -> NDArray[np.float64]:
        if batch.stamp.design.rim and self.of_solid:
            return np.full(len(batch), self.of_solid(batch.stamp), np.float64).clip(0, 1)
        values = np.broadcast_to(self.compute(batch), len(batch)).astype(np.float64)
        return values.clip(0, 1) if self.bounded else values
