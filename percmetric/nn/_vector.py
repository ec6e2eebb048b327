"""The vector branch: PointNet++ over a plot's points."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_integer, check_number
from percmetric.nn._branch import MAX_WIDTH, Branch, Head, Inputs, check_sizes
from percmetric.nn._clouds import (
    SampledCloud,
    ball_groups,
    ball_totals,
    farthest_points,
    labelled_points,
    merge_cells,
    unit_cloud,
)
from percmetric.nn._drawing import Drawing
from percmetric.nn._features import (
    CLOUD_FEATURES,
    CLOUD_MOMENTS,
    MOMENTS,
    cloud_colour,
    cloud_moments,
)
from percmetric.nn._runtime import at_least_single, uncompiled, without_autocast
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

#: A sampled point represents the points nearest to it, and has three weights: their number, the
#: number of cells that they fill (which is what a viewer sees), and 1 (which gives the outline).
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
        """Map (plot, group, member, feature) to (plot, group, feature)."""
        members = self.layers(groups.to(self.norm.weight.dtype)).permute(0, 3, 1, 2)
        # Pooling is several times faster than `max` on a CPU.
        pooled = nn.functional.max_pool2d(members, (1, groups.shape[2]))[..., 0].mT
        return self.norm(pooled.flatten(0, 1)).relu().unflatten(0, groups.shape[:2])


def _gather(values: Tensor, groups: Tensor) -> Tensor:
    """Index (plot, point, feature) by (plot, centre, member), keeping the features last."""
    starts = torch.arange(len(values), device=values.device)[:, None, None] * values.shape[1]
    return values.flatten(0, 1).index_select(0, (groups + starts).flatten()).view(*groups.shape, -1)


class VectorBranch(Branch):
    """PointNet++: call it on (plot, n, 2), or a list of (n, 2), for scores in [0, 1].

    It takes any number of points, in any units and order. The weights start random (`load` gives
    trained ones), and the defaults are the shipped size. The points get gradients, with the choice
    of the sample and its groups held fixed. A wrong shape or size, or a value that is not finite,
    raises `PercmetricError`.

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
    colour
        Whether it sees classes, which a call gives as ``labels``: (plot, n), or a list of (n,).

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
        colour: bool = False,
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
        self.moments, self.symmetric, self.colour = bool(moments), bool(symmetric), bool(colour)
        self.architecture = {
            "points": self.points,
            "centres": self.centres,
            "radii": self.radii,
            "neighbours": self.neighbours,
            "widths": widths,
            "hidden": hidden,
            "moments": self.moments,
            "symmetric": self.symmetric,
        } | ({"colour": True} if colour else {})
        # A level passes on its features, its centre's position and the share in its ball.
        first = 2 + _WEIGHTINGS + self.colour * CLOUD_FEATURES
        inputs = [first, *(layers[-1] + 5 for layers in widths[:-1])]
        self.trunk = nn.ModuleList(
            _PointNet([before, *layers]) for before, layers in zip(inputs, widths, strict=True)
        )
        n_moments = _WEIGHTINGS * MOMENTS + self.colour * CLOUD_MOMENTS
        self.head = Head(widths[-1][-1] + self.moments * n_moments, hidden)

    def forward(self, plots: Tensor | Iterable[Tensor], labels: Any = None) -> Tensor:
        """The score of each plot: (plot,)."""
        return self.logits(uncompiled(self._inputs)(plots, labels)).sigmoid()

    def embed(self, plots: Tensor | Iterable[Tensor], labels: Any = None) -> Tensor:
        """The features that the head scores: (plot, feature), as a mean over the views."""
        return self._embeddings(uncompiled(self._inputs)(plots, labels)).mean(dim=0)

    def _inputs(self, plots: Tensor | Iterable[Tensor], labels: Any) -> Inputs:
        if not (units := [unit_cloud(torch.as_tensor(cloud)) for cloud in plots]):
            raise PercmetricError("There is no plot to score.")
        if labels is not None and not self.colour:
            raise PercmetricError("This network does not see colour, so it takes no labels.")
        if labels is not None and len(labels) != len(units):
            raise PercmetricError(f"There are {len(units)} plots, but labels for {len(labels)}.")
        each = zip(units, [None] * len(units) if labels is None else labels, strict=True)
        samples = [self._sample(labelled_points(*plot)) for plot in each]
        if not any(unit.requires_grad for unit in units):
            return self._joined(samples)
        return self._joined(samples, torch.stack(list(map(SampledCloud.shifts, samples, units))))

    def prepare(self, plots: Iterable[Points]) -> Inputs:
        return self._joined([self._sample(points) for points in plots])

    def _joined(self, samples: Sequence[SampledCloud], shifts: Tensor | None = None) -> Inputs:
        parts = zip(*((s.cloud, s.colour_moments, *s.groups) for s in samples), strict=True)
        clouds, mixing, *groups = (torch.from_numpy(np.stack(part)) for part in parts)
        if shifts is not None:
            clouds = torch.cat([clouds[:, :2] + shifts.mT.to(clouds), clouds[:, 2:]], dim=1)
        with without_autocast(clouds.device):
            moments = cloud_moments(clouds[:, :2].mT, clouds[:, 2 : 2 + _WEIGHTINGS])
        return clouds.mT.contiguous(), torch.cat([moments, mixing], dim=1), *groups

    def _sample(self, points: Points) -> SampledCloud:
        snapped = snap(points.x, points.y, turn=self.symmetric)
        x, y, counts = merge_cells(*snapped)
        chosen, nearest = farthest_points(x, y, self.points)
        kept = len(chosen)
        cloud = np.zeros((2 + _WEIGHTINGS + len(self.centres), self.points), np.float32)
        for row, weights in enumerate((x * counts, y * counts, counts, None)):
            cloud[row, :kept] = np.bincount(nearest, weights, kept)
        cloud[:2, :kept] /= cloud[2, :kept]
        cloud[4, :kept] = 1
        # A plot of too few points is padded with weightless copies, which no group includes.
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
        sampled = SampledCloud(cloud, groups, np.zeros(0, np.float32), snapped, nearest)
        if not self.colour:
            return sampled
        inks = Drawing().inks_of(points, turn=self.symmetric)
        cells = sampled.owners() * len(inks) + (0 if points.labels is None else points.labels)
        by_class = np.bincount(cells, minlength=kept * len(inks)).reshape(kept, -1)
        features = np.zeros((CLOUD_FEATURES, self.points), np.float32)
        features[:, :kept], mixing = cloud_colour(cloud[:2, :kept], by_class, inks)
        return sampled._replace(cloud=np.vstack([cloud, features]), colour_moments=mixing)

    def _view(self, plots: Tensor, view: int) -> Tensor:
        return cloud_view(plots, view)

    def _features(self, plots: Tensor, *rest: Tensor) -> Tensor:
        plots = plots.to(at_least_single(next(self.parameters())).dtype)
        at, weights = plots[..., :2], plots[..., 2 : 2 + _WEIGHTINGS]
        sizes = weights[..., :2].log1p() / 3
        relative_size = (weights[..., :1] / weights[..., :1].mean(dim=1, keepdim=True)).log1p()
        features = torch.cat(
            [sizes, relative_size, plots[..., 2 + _WEIGHTINGS + len(rest) :]], dim=-1
        )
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
