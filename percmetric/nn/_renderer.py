"""The differentiable renderer, and how it is stored in a state dict as plain tensors."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_choice, check_integer
from percmetric.nn._runtime import at_least_single, uncompiled, without_autocast
from percmetric.nn._soft_raster import (
    block_counts,
    convolve,
    from_blocks,
    presence,
    shade,
    soft_marker,
    soft_ranks,
    splat,
    stretch_of,
    to_blocks,
)
from percmetric.points import AS_LABELS, Points, load_points
from percmetric.raster import EQUALISED, MAX_ASPECT, MIN_ASPECT, RAMPS, SHAPES, Design, Grid, Scene

MAX_STRIDE = 8
#: The tolerance on a parameter's bounds, which are rounded in any type but double.
_ROUNDING = 1e-6
#: What a state dict holds beside the counts.
_STATE = ("points", "labels", "outliers", "settings")

Number = Tensor | float


class Designs(NamedTuple):
    """A batch of designs, flattened from `batch`."""

    size: Tensor
    opacity: Tensor
    aspect: Tensor
    floor: Tensor
    ramp: str
    batch: torch.Size


def scene_of(
    points: Any, labels: Any = None, outliers: Any = None, preset: str = "default"
) -> Scene:
    """The scene of an (n, 2) tensor or array, without its gradients."""
    if isinstance(points, Scene):
        return points
    xy = (
        points.detach().cpu().double().numpy() if isinstance(points, Tensor) else np.asarray(points)
    )
    if xy.ndim != 2 or xy.shape[1] != 2 or xy.dtype.kind not in "biuf":
        raise PercmetricError(f"points must be (n, 2) numbers, not {xy.shape} of {xy.dtype}.")
    if not np.isfinite(xy).all():
        raise PercmetricError("points must be finite.")
    return Scene(
        load_points(x=xy[:, 0], y=xy[:, 1], hue=labels, outliers=outliers, colouring=AS_LABELS),
        preset=preset,
    )


class DensityRenderer(nn.Module):
    """Draws points as ink, with gradients for the size, the opacity, the aspect and the floor.

    The points are binned once, so the pixels set a call's cost, not the points. The ink is always
    square: at another aspect it is the true plot, squeezed. Bad input raises `PercmetricError`.

    Parameters
    ----------
    points
        An (n, 2) tensor, in any units. If it requires gradients, it is binned anew in each call,
        and gets them.
    width
        The plot area's width in pixels.
    labels
        Each point's class. The ink then has one layer for each, in sorted order.
    shape
        ``"disc"`` or ``"square"``.
    stride
        With a stride of ``k``, compute only every k-th pixel of every k-th row, and skip blank
        regions.

    Examples
    --------
    >>> import torch
    >>> render = DensityRenderer(torch.rand(500, 2), width=100)
    >>> size = torch.tensor([3.0, 9.0], requires_grad=True)
    >>> ink = render(size, opacity=0.4)
    >>> ink.sum().backward()
    >>> ink.shape, bool((size.grad > 0).all())
    (torch.Size([2, 100, 100]), True)
    """

    counts: Tensor

    def __init__(
        self,
        points: Any,
        width: int = 1000,
        *,
        labels: Any = None,
        shape: str = "disc",
        stride: int = 1,
    ) -> None:
        super().__init__()
        self._set(width, shape, stride)
        self._hold(points, labels)
        like = points if isinstance(points, Tensor) else torch.empty(0)
        dtype = like.dtype if like.is_floating_point() else torch.get_default_dtype()
        self.register_buffer("counts", self._binned().to(like.device, dtype))

    def _set(self, width: int, shape: str, stride: int) -> None:
        grid = Grid.of(Design(1, 1, width=width))
        self._grid = grid._replace(margin=max(grid.margin, 1))
        self._shape = check_choice("shape", shape, SHAPES)
        self._stride = check_integer("stride", stride, 1, MAX_STRIDE)

    def _hold(
        self, points: Any, labels: Any, outliers: Any = None, preset: str = "default"
    ) -> None:
        self._scene, self._groups = scene_of(points, labels, outliers, preset), (labels, outliers)
        # In a list, so that a Parameter is not taken for one of this module's own.
        self._moving = [points] if isinstance(points, Tensor) and points.requires_grad else []

    def _binned(self) -> Tensor:
        counts = self._scene.binned(self._grid).counts
        return to_blocks(torch.from_numpy(counts.astype(np.float64)), self._stride)

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> "DensityRenderer":
        before = self.counts
        super()._apply(fn, recurse)
        # A narrower type rounded the counts, and the meta device holds none.
        if before.dtype != self.counts.dtype or before.is_meta:
            self.counts = self._binned().to(self.counts)
        return self

    def _save_to_state_dict(self, state: dict[str, Any], prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(state, prefix, keep_vars)
        own = self._scene.points
        xy = self._moving[0].detach() if self._moving else torch.tensor(np.c_[own.x, own.y])
        settings = pack_settings(
            width=self._grid.width, shape=self._shape, stride=self._stride,
            preset=self._scene.preset, moving=bool(self._moving), hue=own.hue.kind,
        )  # fmt: skip
        for name, tensor in {"points": xy, **group_tensors(own), "settings": settings}.items():
            state[prefix + name] = tensor

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *report: Any) -> None:
        """Restore the points too, since the counts are derived from them."""
        stored = [state.pop(prefix + name) for name in _STATE if prefix + name in state]
        counts = state.get(prefix + "counts")
        super()._load_from_state_dict(state, prefix, *report)
        if not isinstance(counts, Tensor) or counts.shape != self.counts.shape:
            return  # torch reports it
        if len(stored) == len(_STATE):
            self._restore(*stored)
        elif not torch.equal(counts.cpu(), self._binned().to(counts.dtype)):
            xy, labels = points_in(from_blocks(counts, self._grid.width, self._stride), self._grid)
            own = self._scene.points
            named = None if own.labels is None else labels_of(labels, own.hue.kind)
            self._hold(xy, named, None, self._scene.preset)
        self.counts = self._binned().to(self.counts)

    def _restore(self, points: Tensor, labels: Tensor, outliers: Tensor, settings: Tensor) -> None:
        names = "width", "shape", "stride", "preset", "moving", "hue"
        *layout, preset, moving, kind = unpack_settings(settings, *names)
        flags = outliers.cpu().bool().numpy().copy() if len(outliers) else None
        own = self._moving[0] if self._moving else None
        self._set(*layout)
        self._hold(
            points.detach().clone(), labels_of(labels.cpu().long().numpy(), kind), flags, preset
        )
        if moving and own is not None and own.is_leaf and own.shape == points.shape:
            with torch.no_grad():  # in place, as for a parameter, which an optimizer may hold
                own.copy_(points)
            self._moving = [own]
        elif moving:
            self._moving = [points.detach().clone()]

    def forward(
        self,
        size: Number,
        opacity: Number,
        aspect: Number = 1.0,
        floor: Number = 0.0,
        *,
        ramp: str = "blend",
        points: Tensor | None = None,
    ) -> Tensor:
        """Ink in [0, 1], row 0 on top: (..., row, column), or (..., class, row, column).

        The four parameters broadcast to the leading shape. `points` stands in for the module's
        own, row by row where there are labels, and gets gradients.
        """
        return uncompiled(self._ink)(points, size, opacity, aspect, floor, ramp)

    def _ink(self, points: Tensor | None, *design: Any) -> Tensor:
        size, opacity, aspect, floor, ramp, batch = self._designs(*design)
        with without_autocast(self.counts.device):
            marker = soft_marker(size, stretch_of(aspect, self._grid), self._shape)
            cover = convolve(self._counts(points), marker, self._grid.width, self._stride)
            ranks = soft_ranks(cover.sum(1), opacity, floor) if ramp == EQUALISED else None
            ink = presence(cover) * shade(cover, opacity, floor, ramp, ranks)
        layers = ink.shape[1:] if self._scene.points.labels is not None else ink.shape[2:]
        return ink.reshape(batch + layers).to(self.counts.dtype)

    @property
    def _like(self) -> Tensor:
        """The type and the device to compute in. Half types hold neither counts nor positions."""
        return at_least_single(self.counts.new_empty(0))

    def _designs(
        self, size: Number, opacity: Number, aspect: Number, floor: Number, ramp: str
    ) -> Designs:
        given = {
            "size": (size, 0, self._grid.width / 2),
            "opacity": (opacity, 0, 1),
            "aspect": (aspect, MIN_ASPECT, MAX_ASPECT),
            "floor": (floor, 0, 1),
        }
        like, tensors = self._like, []
        for name, (value, low, high) in given.items():
            tensor = torch.as_tensor(value, dtype=like.dtype, device=like.device)
            kind = torch.result_type(value, 1.0) if isinstance(value, Tensor) else like.dtype
            least = low - max(_ROUNDING, low * torch.finfo(kind).eps)
            if not tensor.numel() or not ((tensor >= least) & (tensor <= high)).all():
                raise PercmetricError(f"{name} must lie from {low:g} to {high:g}, not be {value}.")
            tensors.append(tensor)
        try:
            a, b, c, d = torch.broadcast_tensors(*tensors)
        except RuntimeError:
            shapes = ", ".join(str(tuple(each.shape)) for each in tensors)
            raise PercmetricError(f"The parameters' shapes do not broadcast: {shapes}.") from None
        flat = (each.reshape(-1) for each in (a, b, c, d))
        return Designs._make([*flat, check_choice("ramp", ramp, RAMPS), a.shape])

    def _moved(self, points: Tensor | None) -> Tensor | None:
        """The points to draw in place of the binned ones, if any."""
        return self._moving[0] if points is None and self._moving else points

    def _counts(self, points: Tensor | None, labelled: Points | None = None) -> Tensor:
        """The counts by class. The classes are those of `labelled`, or else the module's own."""
        if (points := self._moved(points)) is None:
            if self.counts.dtype == self._like.dtype:
                return self.counts
            return self._scene.binned(self._grid).once(block_counts, self._stride).to(self._like)
        own = labelled or self._scene.points
        if points.ndim != 2 or points.shape[1] != 2 or not points.isfinite().all():
            raise PercmetricError(f"points must be finite and (n, 2), not {tuple(points.shape)}.")
        if own.labels is not None and len(points) != own.n:
            raise PercmetricError(
                f"There are {own.n} labels, but {len(points)} points. "
                "PerceptualCost takes a batch's own as labels=."
            )
        points = at_least_single(points)
        low, span = points.amin(0), points.amax(0) - points.amin(0)
        unit = ((points - low) / torch.where(span > 0, span, 1)).to(self._like)
        labels = np.zeros(len(points), np.int32) if own.labels is None else own.labels
        layers = torch.tensor(labels, device=unit.device).long()
        return to_blocks(splat(unit, layers, max(len(own.classes), 1), self._grid), self._stride)


def pack_settings(**settings: Any) -> Tensor:
    """Encode settings as a tensor of JSON bytes."""
    return torch.tensor(list(json.dumps(settings).encode()), dtype=torch.uint8)


def unpack_settings(stored: Tensor, *names: str, **optional: Any) -> list[Any]:
    """Decode the named settings from the result of `pack_settings`, and then the `optional`."""
    try:
        settings = optional | json.loads(bytes(stored.to(torch.uint8).tolist()))
        return [settings[name] for name in (*names, *optional)]
    except (ValueError, TypeError, KeyError) as error:
        raise PercmetricError(f"The state dict's settings are damaged: {error!r}.") from error


def group_tensors(points: Points) -> dict[str, Tensor]:
    """Each point's class (-1 if it is missing) and outlier flag; empty where there are none."""
    labels: ArrayLike = (
        [] if points.labels is None else np.where(points.lacks_hue(), -1, points.labels)
    )
    flags: ArrayLike = [] if points.outliers is None else points.outliers
    return {
        "labels": torch.tensor(labels, dtype=torch.int32),
        "outliers": torch.tensor(flags, dtype=torch.bool),
    }


def labels_of(codes: NDArray[np.integer], kind: str) -> NDArray[Any] | None:
    """Make labels that sort as the codes do and get the colours of that `kind` of hue."""
    if not len(codes):
        return None
    if kind == "ordered":
        return np.where(codes < 0, np.nan, codes)
    return np.array([*(f"{code:09}" for code in range(codes.max() + 1)), None], object)[codes]


def points_in(counts: Tensor, grid: Grid) -> tuple[Any, Any]:
    """Rebuild points and their classes from counts, which are all that release 0.1.0 stored."""
    whole = counts.cpu().double().round().long().numpy()
    labels, rows, columns = np.repeat(np.nonzero(whole), whole[whole != 0], axis=1)
    # The first and the last pixel hold the ends of the axes.
    xy = np.column_stack([columns, grid.height - 1 - rows]) - grid.margin
    return xy / max(grid.inner[1] - 1, 1), labels
