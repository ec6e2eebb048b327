"""The vector branch: PointNet++ over a plot's points."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_integer, check_number
from percmetric.nn._branch import MAX_WIDTH, Branch, Head, Inputs, check_sizes
from percmetric.nn._grouping import ball_groups, ball_totals, farthest_points, merge_cells
from percmetric.nn._moments import MOMENTS, cloud_moments
from percmetric.nn._symmetry import cloud_view, snap
from percmetric.points import Points

#: PointNet++ as Wöhler et al. use it: 4,096 points in, 1,024 features out.
PAPER: dict[str, Any] = {
    "points": 4096,
    "centres": (512, 128),
    "radii": (0.2, 0.4),
    "neighbours": (32, 64),
    "widths": ((64, 64, 128), (128, 128, 256), (256, 512, 1024)),
    "hidden": 512,
    "moments": False,
}

#: A sampled point stands for those nearest to it. It is weighed by their number, by the cells
#: that they fill (what a viewer sees of them), and as one (the outline).
_WEIGHTINGS = 3
_MAX_POINTS = 16_384
_MAX_NEIGHBOURS = 128


class _PointNet(nn.Module):
    """The same layers on every member of a group, then the maximum over the group."""

    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for before, after in pairwise(widths):
            layers += [nn.Linear(before, after), nn.ReLU(inplace=True)]
        self.layers, self.norm = nn.Sequential(*layers[:-1]), nn.BatchNorm1d(widths[-1])

    def forward(self, groups: Tensor) -> Tensor:
        """(plot, group, member, feature) to (plot, group, feature)."""
        members = self.layers(groups).permute(0, 3, 1, 2)
        # Pooling is several times faster than `max` on a CPU.
        pooled = nn.functional.max_pool2d(members, (1, groups.shape[2]))[..., 0].mT
        return self.norm(pooled.flatten(0, 1)).relu().unflatten(0, groups.shape[:2])


def _gather(values: Tensor, groups: Tensor) -> Tensor:
    """(plot, point, feature) by (plot, centre, member) to (plot, centre, member, feature)."""
    starts = torch.arange(len(values), device=values.device)[:, None, None] * values.shape[1]
    return values.flatten(0, 1).index_select(0, (groups + starts).flatten()).view(*groups.shape, -1)


def _unit_points(cloud: Tensor) -> Points:
    if cloud.ndim != 2 or cloud.shape[1] != 2 or not len(cloud) or not cloud.isfinite().all():
        raise PercmetricError(f"A plot must be finite points (n, 2); got {tuple(cloud.shape)}.")
    halves = cloud.detach().cpu().double().numpy().T / 2  # so that the range cannot overflow
    x, y = ((v - v.min()) / np.ptp(v) if np.ptp(v) else np.full(len(v), 0.5) for v in halves)
    return Points(x, y)


class VectorBranch(Branch):
    """PointNet++: call it on (plot, n, 2), or a list of (n, 2), for scores in [0, 1].

    It takes any number of points, in any units and order. The weights start random, and the
    defaults are the shipped size. Sampling is discrete, so the points get no gradients. A wrong
    shape or size, or a value that is not finite, raises `PercmetricError`.

    Parameters
    ----------
    points
        How many points farthest-point sampling keeps.
    centres, radii, neighbours
        For each set abstraction: its groups, their radius (the plot spans 2), and their members.
    widths
        The layers of each set abstraction, and of a last one over the whole plot.
    hidden
        The width of the head.
    moments
        Whether the head also gets weighted moments of the points.
    symmetric
        Whether flipping or swapping the axes leaves the score unchanged, in evaluation mode.

    Examples
    --------
    >>> import torch
    >>> VectorBranch().eval()([torch.rand(50, 2), torch.rand(9000, 2)]).shape
    torch.Size([2])
    """

    name = "vector"

    def __init__(
        self,
        *,
        points: int = 256,
        centres: Sequence[int] = (64, 16),
        radii: Sequence[float] = (0.25, 0.7),
        neighbours: Sequence[int] = (12, 16),
        widths: Sequence[Sequence[int]] = ((32, 32), (64, 64), (96, 128)),
        hidden: int = 128,
        moments: bool = True,
        symmetric: bool = True,
    ) -> None:
        super().__init__()
        self.points = check_integer("points", points, 1, _MAX_POINTS)
        self.centres = check_sizes("centres", centres, self.points)
        self.radii = tuple(check_number("radii", radius, 1e-3, 4) for radius in radii)
        self.neighbours = check_sizes("neighbours", neighbours, _MAX_NEIGHBOURS)
        widths = tuple(check_sizes("widths", layers) for layers in widths)
        hidden = check_integer("hidden", hidden, 1, MAX_WIDTH)
        if {len(self.radii), len(self.neighbours), len(widths) - 1} != {len(self.centres)}:
            raise PercmetricError(
                "centres, radii and neighbours need one entry a level, and widths one more."
            )
        if any(before < after for before, after in pairwise(self.centres)):
            raise PercmetricError("A level cannot have more centres than the one before it.")
        self.moments, self.symmetric = bool(moments), bool(symmetric)
        self.architecture = {
            "points": self.points,
            "centres": self.centres,
            "radii": self.radii,
            "neighbours": self.neighbours,
            "widths": widths,
            "hidden": hidden,
            "moments": self.moments,
            "symmetric": self.symmetric,
        }
        # A level passes on its features, its centre's position and the share in its ball.
        inputs = [2 + _WEIGHTINGS, *(layers[-1] + 5 for layers in widths[:-1])]
        self.trunk = nn.ModuleList(
            _PointNet([before, *layers]) for before, layers in zip(inputs, widths, strict=True)
        )
        self.head = Head(widths[-1][-1] + self.moments * _WEIGHTINGS * MOMENTS, hidden)

    def forward(self, plots: Tensor | Iterable[Tensor]) -> Tensor:
        points = [_unit_points(torch.as_tensor(cloud)) for cloud in plots]
        if not points:
            raise PercmetricError("There is no plot to score.")
        return self.logits(self.prepare(points)).sigmoid()

    def prepare(self, plots: Iterable[Points]) -> Inputs:
        parts = zip(*map(self._sample, plots), strict=True)
        clouds, *groups = (torch.from_numpy(np.stack(part)) for part in parts)
        moments = cloud_moments(clouds[:, :2].mT, clouds[:, 2 : 2 + _WEIGHTINGS])
        return clouds.mT.contiguous(), moments, *groups

    def _sample(self, points: Points) -> list[NDArray[Any]]:
        """The sampled points (x, y, their weights, each level's ball share), and the groups."""
        x, y, counts = merge_cells(*snap(points.x, points.y, turn=self.symmetric))
        chosen, nearest = farthest_points(x, y, self.points)
        kept = len(chosen)
        cloud = np.zeros((2 + _WEIGHTINGS + len(self.centres), self.points), np.float32)
        for row, weights in enumerate((x * counts, y * counts, counts, None)):
            cloud[row, :kept] = np.bincount(nearest, weights, kept)
        cloud[:2, :kept] /= cloud[2, :kept]
        cloud[4, :kept] = 1
        # Too few points are made up with weightless copies, which no group takes in.
        cloud[:2, kept:] = cloud[:2, :1]
        share = (cloud[2] / cloud[2].sum() + cloud[3] / cloud[3].sum()) / 2
        groups, members = [], kept
        for level, (centres, radius) in enumerate(zip(self.centres, self.radii, strict=True)):
            size = self.neighbours[level]
            found = ball_groups(cloud[0], cloud[1], members, centres, radius, size)
            found[kept:] = found[0]
            groups.append(found)
            cloud[2 + _WEIGHTINGS + level] = ball_totals(cloud[0], cloud[1], share, centres, radius)
            members = min(kept, centres)
        return [cloud, *groups]

    def _view(self, plots: Tensor, view: int) -> Tensor:
        return cloud_view(plots, view)

    def _features(self, plots: Tensor, *rest: Tensor) -> Tensor:
        at, weights = plots[..., :2], plots[..., 2 : 2 + _WEIGHTINGS]
        sizes = weights[..., :2].log1p() / 3
        heft = (weights[..., :1] / weights[..., :1].mean(dim=1, keepdim=True)).log1p()
        features = torch.cat([sizes, heft], dim=-1)
        *levels, whole = self.trunk
        for level, (layers, groups) in enumerate(zip(levels, rest, strict=True)):
            groups = groups.long()
            centres = at[:, : groups.shape[1]]
            offsets = (_gather(at, groups) - centres[:, :, None]) * (2 / self.radii[level])
            pooled = layers(torch.cat([offsets.to(features), _gather(features, groups)], dim=-1))
            share = plots[:, : groups.shape[1], 2 + _WEIGHTINGS + level, None]
            extra = torch.cat([centres, (share + 1e-3).log() / 2 + 1], dim=-1)
            features, at = torch.cat([pooled, extra.to(pooled)], dim=-1), centres
        offsets = 2 * (at - at.mean(dim=1, keepdim=True))
        return whole(torch.cat([offsets.to(features), features], dim=-1)[:, None])[:, 0]
