"""Tensors of points on their way to the vector branch's sample, and gradients on the way back."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from percmetric._errors import PercmetricError
from percmetric.nn._grouping import merged_places
from percmetric.nn._symmetry import Snapped, cloud_view, view_taken
from percmetric.points import MAX_CLASSES, Points

_T = TypeVar("_T")


def uncompiled(function: Callable[..., _T]) -> Callable[..., _T]:
    """Sampling runs in numba, which a compiler must not trace. A decorator would import one."""
    return torch.compiler.disable(function) if torch.compiler.is_compiling() else function


def unit_cloud(cloud: Tensor) -> Tensor:
    """(n, 2) points, stretched to fill the unit square."""
    if cloud.ndim != 2 or cloud.shape[1] != 2 or not len(cloud) or not cloud.isfinite().all():
        raise PercmetricError(f"A plot must be finite points (n, 2); got {tuple(cloud.shape)}.")
    halves = cloud.cpu().double() / 2  # so that the range cannot overflow
    low, span = halves.amin(0), halves.amax(0) - halves.amin(0)
    return torch.where(span > 0, (halves - low) / torch.where(span > 0, span, 1), 0.5)


def labelled_points(unit: Tensor, labels: Any) -> Points:
    x, y = unit.detach().numpy().T
    if labels is None:
        return Points(x, y)
    given = np.asarray(labels.detach().cpu() if isinstance(labels, Tensor) else labels)
    classes, codes = np.unique(given, return_inverse=True)
    if given.shape != x.shape or len(classes) > MAX_CLASSES:
        raise PercmetricError(f"labels must give each point one of up to {MAX_CLASSES} classes.")
    return Points(x, y, labels=codes.astype(np.int32), classes=tuple(map(str, classes)))


class SampledCloud(NamedTuple):
    #: (column, point): x, y, the weights, each level's ball share, and any features of colour.
    cloud: NDArray[np.float32]
    groups: list[NDArray[np.int16]]
    colour_moments: NDArray[np.float32]
    #: The plot's points in the view that was sampled, and each merged cell's sampled point.
    snapped: tuple[Snapped, Snapped]
    nearest: NDArray[np.int32]

    def owners(self) -> NDArray[np.int32]:
        """The sampled point that stands for each point of the plot."""
        return self.nearest[merged_places(*self.snapped)]

    def shifts(self, unit: Tensor) -> Tensor:
        """(point, 2) zeros, whose gradient is that of a sampled point: the mean of its own."""
        x, y = unit.detach().numpy().T
        view = view_taken(x, y, self.snapped)
        moved = cloud_view(2 * (unit - unit.detach()), view)
        sizes = torch.from_numpy(self.cloud[2, :, None])
        sums = moved.new_zeros(len(sizes), 2).index_add(0, torch.from_numpy(self.owners()), moved)
        means = sums / sizes.clamp_min(1)
        return torch.where(sizes > 0, means, means[:1])
