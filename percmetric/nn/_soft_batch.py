"""The input of a smooth term: a batch of designs, drawn by the differentiable renderer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from percmetric.nn._renderer import Designs
from percmetric.nn._soft_raster import (
    block_counts,
    convolve,
    presence,
    shade,
    soft_marker,
    soft_ranks,
    stretch_of,
)
from percmetric.raster import EQUALISED, Binned, Design, Grid, Memo, Scene, highlight_size
from percmetric.topology import CountRange

_T = TypeVar("_T")


class _LazyProperty(Generic[_T]):
    """A property that is computed once.

    Before Python 3.12, `functools.cached_property` lets only one thread at a time compute it, even
    on different objects.
    """

    def __init__(self, function: Callable[[Any], _T]) -> None:
        self._function = function

    def __get__(self, batch: Memo, _: type) -> _T:
        return batch.once(self._function)


@dataclass(eq=False)
class SoftBatch(Memo):
    """Images are (design, row, column), at every `stride`-th pixel. Each is made on first use."""

    scene: Scene
    grid: Grid
    #: The counts by class, in the layout of `to_blocks`. They carry any gradients of the points.
    counts: Tensor
    designs: Designs
    shape: str
    highlight: bool
    stride: int
    #: The numbers of clusters that saliency looks for.
    clusters: CountRange

    def __post_init__(self) -> None:
        Memo.__init__(self)

    @property
    def binned(self) -> Binned:
        return self.scene.binned(self.grid)

    def tensor(self, values: Any) -> Tensor:
        return torch.as_tensor(np.asarray(values, np.float64)).to(self.counts)

    def constant(self, value: float) -> Tensor:
        """Repeat `value` for every design, on the graph, so that `backward` works on it alone."""
        return 0 * self.designs.size + value

    @_LazyProperty
    def stretch(self) -> Tensor:
        return stretch_of(self.designs.aspect, self.grid)

    @_LazyProperty
    def marker(self) -> Tensor:
        return soft_marker(self.designs.size, self.stretch, self.shape)

    @_LazyProperty
    def class_covers(self) -> Tensor:
        """(design, class, row, column)."""
        return convolve(self.counts, self.marker, self.grid.width, self.stride)

    @_LazyProperty
    def cover(self) -> Tensor:
        return self.class_covers.sum(1) if len(self.counts) > 1 else self.class_covers[:, 0]

    def outlier_cover(self, marker: Tensor) -> Tensor:
        counts = (
            self.scene.binned_outliers(self.grid).once(block_counts, self.stride).to(self.counts)
        )
        return convolve(counts, marker, self.grid.width, self.stride)[:, 0]

    @_LazyProperty
    def highlight_size(self) -> Tensor:
        return self.designs.size.clamp(min=highlight_size(Design(1, 1, width=self.grid.width)))

    @_LazyProperty
    def highlighted(self) -> Tensor | None:
        """A soft mask of the outliers that are drawn on top."""
        if not (self.highlight and self.scene.outliers.n):
            return None
        marker = soft_marker(self.highlight_size, self.stretch, self.shape)
        return presence(self.outlier_cover(marker))

    def on_top(self, image: Tensor) -> Tensor:
        """Set an image in [0, 1] to 1 under the highlighted outliers."""
        return image if self.highlighted is None else image + (1 - image) * self.highlighted

    @_LazyProperty
    def ranks(self) -> Tensor | None:
        _, opacity, _, floor, ramp, _ = self.designs
        return soft_ranks(self.cover, opacity, floor) if ramp == EQUALISED else None

    def shade_of(self, cover: Tensor) -> Tensor:
        designs = self.designs
        return shade(cover, designs.opacity, designs.floor, designs.ramp, self.ranks)

    def ink_of(self, cover: Tensor) -> Tensor:
        return presence(cover) * self.shade_of(cover)

    @_LazyProperty
    def inked(self) -> Tensor:
        """A smooth mask of the inked pixels, which is ``P`` in the paper."""
        return self.on_top(presence(self.cover))

    @_LazyProperty
    def shade(self) -> Tensor:
        """The ink that each pixel would have if a marker covered it fully."""
        return self.on_top(self.shade_of(self.cover))

    @_LazyProperty
    def ink(self) -> Tensor:
        return self.inked * self.shade

    def at(self, images: Tensor, places: NDArray[np.intp]) -> Tensor:
        """Images' values nearest to some (row, column) pixels of the full grid."""
        side = images.shape[-1]
        rows, columns = np.minimum((places + self.stride // 2) // self.stride, side - 1).T
        flat = torch.from_numpy(rows * side + columns).to(images.device)
        return images.flatten(-2).index_select(-1, flat)


#: A term's value for each design of a batch.
SmoothTerm = Callable[[SoftBatch], Tensor]
