"""What a term is, and what it is given: one cover under many tones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from percmetric.raster._counts import Grid
from percmetric.raster._cover import Cover, marker_area, stencil
from percmetric.raster._design import Design
from percmetric.raster._ink import Tone
from percmetric.raster._levels import Levels, Table, ink_table, to_levels
from percmetric.raster._scene import Memo, Scene

Values = NDArray[np.floating]


class Stamp(Memo):
    """A scene under one marker, on one grid. `design`'s own tone is not used."""

    def __init__(self, scene: Scene, design: Design) -> None:
        super().__init__()
        self.scene, self.design = scene, design
        self.binned = scene.binned(Grid.of(design))
        #: The pixels under one marker (``len(M)``).
        self.area = marker_area(stencil(design.size, design.shape))
        self.cover = scene.cover(design)
        self.levels, self.deepest = to_levels(self.cover)
        if design.highlight:
            self.levels[self.once(_highlighted)] = self.highlight_level

    @property
    def highlight_level(self) -> int:
        """The level of a highlighted outlier, which is full ink under every tone."""
        return self.deepest + 1

    def class_cover(self, label: int) -> Cover:
        return self.once(_class_cover, label)

    def levels_of(self, cover: Cover) -> Levels:
        """The levels of part of the points."""
        return to_levels(cover)[0]


def _highlighted(stamp: Stamp) -> NDArray[np.bool_]:
    return stamp.scene.highlighted(stamp.design)


def _class_cover(stamp: Stamp, label: int) -> Cover:
    return stamp.scene.cover(stamp.design, label)


class Sheet(Memo):
    """A stamp under some of a space's `tones`: a batch of designs that terms score at once."""

    def __init__(
        self, stamp: Stamp, tones: tuple[Tone, ...], which: NDArray[np.intp] | None = None
    ) -> None:
        super().__init__()
        self.stamp, self._all_tones = stamp, tones
        self.which = np.arange(len(tones)) if which is None else which

    def __len__(self) -> int:
        return len(self.which)

    @property
    def tones(self) -> list[Tone]:
        return [self._all_tones[i] for i in self.which]

    @cached_property
    def table(self) -> Table:
        """Ink by (level, tone), so that tone `t` draws ``table[stamp.levels, t]``."""
        table = np.ones((self.stamp.highlight_level + 1, len(self)), np.float32)
        table[:-1] = ink_table(self._all_tones, self.stamp.deepest)[:, self.which]
        return table

    def keep(self, mask: NDArray[np.bool_]) -> "Sheet":
        return self if mask.all() else Sheet(self.stamp, self._all_tones, self.which[mask])


@dataclass(frozen=True)
class Term:
    """One cost term. It lies in [0, 1]."""

    name: str
    about: str
    #: The value under each of a sheet's tones, or one value for them all.
    compute: Callable[[Sheet], Values | float]
    #: Search computes terms of a lower stage first, and prunes between stages.
    stage: int = 0
    #: A lower bound that is cheaper than the term, and is computed one stage before it.
    least: Callable[[Sheet], Values | float] | None = None
    #: Whether it needs the outliers, which cost a streamed table another pass.
    needs_outliers: bool = False

    def __call__(self, sheet: Sheet) -> NDArray[np.float64]:
        return np.broadcast_to(self.compute(sheet), len(sheet)).astype(np.float64).clip(0, 1)
