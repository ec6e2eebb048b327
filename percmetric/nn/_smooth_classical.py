"""Smooth forms of the ten classical terms and of the two grouping terms."""

import math

import torch
from torch import Tensor
from torch.nn import functional

from percmetric.measures import (
    C1,
    C2,
    HIGH_THRESHOLD,
    LOW_THRESHOLD,
    PIXEL_VARIANCE,
    SHRINK,
    WANTED_CONTRAST,
    WANTED_INK,
    WINDOW,
    data_ellipses,
)
from percmetric.nn._soft_batch import SmoothTerm, SoftBatch
from percmetric.nn._soft_raster import smoothstep

#: Keeps roots, angles, logarithms and quotients differentiable on even, round and blank plots.
_TINY = 1e-9
#: The radius of the blur's kernel, in samples.
_BLUR_REACH = 4
#: The number of edge pixels from which an outline counts as visible.
_FEW_EDGES = 2.0


def _moments(batch: SoftBatch) -> tuple[Tensor, Tensor, Tensor]:
    """Count the inked samples, and compute the mean and standard deviation of their ink."""
    inked = batch.inked.sum((1, 2)) + _TINY
    mean = batch.ink.sum((1, 2)) / inked
    variance = (batch.inked * (batch.shade - mean[:, None, None]) ** 2).sum((1, 2)) / inked
    return inked, mean, (variance + _TINY).sqrt()


def _overlap(batch: SoftBatch) -> Tensor:
    # The cover's sum is n * len(M), sampled on the same pixels as P.
    return 1 - batch.once(_moments)[0] / (batch.cover.sum((1, 2)) + _TINY)


def _overplotting(batch: SoftBatch) -> Tensor:
    first = torch.maximum(batch.designs.opacity, batch.designs.floor)
    return 1 - (1 - _overlap(batch)) * batch.once(_moments)[1] / (first + _TINY)


def _blurred(images: Tensor, scale: Tensor, axis: int) -> Tensor:
    """Each design's image, blurred along an axis whose samples are `scale` long."""
    # Not conv2d, whose backward pass takes ten times as long on a single channel.
    offsets = torch.arange(-_BLUR_REACH, _BLUR_REACH + 1).to(scale)
    weights = torch.softmax(-0.5 * (offsets * scale) ** 2, dim=1)[..., None, None].unbind(1)
    ends = (_BLUR_REACH, _BLUR_REACH)
    padded = functional.pad(images, (0, 0, *ends) if axis == 1 else ends)
    first, *rest = (w * padded.narrow(axis, i, images.shape[axis]) for i, w in enumerate(weights))
    return sum(rest, first)


def _edge_weights(batch: SoftBatch, ink: Tensor) -> Tensor:
    """Approximate Canny's edges by the softly thresholded gradient of the blurred ink."""
    side = batch.grid.width // SHRINK
    small = ink if ink.shape[-1] == side else functional.adaptive_avg_pool2d(ink, side)
    stretch = batch.stretch[:, None]
    small = _blurred(_blurred(small, stretch, axis=1), torch.ones_like(stretch), axis=2)
    down, across = small[:, 2:] - small[:, :-2], small[:, :, 2:] - small[:, :, :-2]
    dy = (down[:, :, :-2] + 2 * down[:, :, 1:-1] + down[:, :, 2:]) / stretch[..., None]
    dx = across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:]
    magnitude = (dx**2 + dy**2 + _TINY).sqrt()
    return smoothstep(magnitude, float(LOW_THRESHOLD), float(HIGH_THRESHOLD + LOW_THRESHOLD / 2))


def _perceived(batch: SoftBatch, ink: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Estimate how surely there is an outline, and its ellipse's angle and axis ratio."""
    weights = _edge_weights(batch, ink)
    total = weights.sum((1, 2))
    shares = weights / (total[:, None, None] + _TINY)
    by_row, by_column = shares.sum(2), shares.sum(1)
    at = torch.linspace(-1, 1, weights.shape[1]).to(weights)
    x = at - (by_column * at).sum(1, keepdim=True)
    y = ((by_row * at).sum(1, keepdim=True) - at) * batch.stretch[:, None]
    xx, yy = (by_column * x**2).sum(1), (by_row * y**2).sum(1)
    xy = torch.einsum("dr,drc,dc->d", y, shares, x)
    middle, radius = (xx + yy) / 2, (((xx - yy) / 2) ** 2 + xy**2 + _TINY**2).sqrt()
    ratio = ((middle - radius).clamp(min=_TINY) / (middle + radius)).sqrt()
    angle = torch.atan2(2 * xy, torch.where(radius > 2 * _TINY, xx - yy, 1)) / 2
    return -torch.expm1(-total / _FEW_EDGES), angle, ratio


def _ellipse_errors(batch: SoftBatch) -> tuple[Tensor, Tensor]:
    angle_error = ratio_error = batch.constant(0)
    for data in batch.scene.whole.once(data_ellipses):
        ink = batch.ink if data.label is None else batch.ink_of(batch.class_covers[:, data.label])
        seen, angle, ratio = _perceived(batch, ink)
        turn = (angle - data.angle).abs()
        turn = torch.minimum(turn, math.pi - turn) / (math.pi / 2)
        angle_error = angle_error + data.share * (1 + seen * (turn - 1))
        ratio_error = ratio_error + data.share * (1 + seen * ((ratio - data.ratio).abs() - 1))
    return angle_error, ratio_error


def _window_means(images: Tensor, side: int) -> Tensor:
    padded, length = functional.pad(images, [side // 2] * 4), images.shape[-1]
    rows = sum((padded[:, i : i + length] for i in range(1, side)), padded[:, :length])
    return sum((rows[..., i : i + length] for i in range(1, side)), rows[..., :length]) / side**2


def _similarity(batch: SoftBatch, without: Tensor) -> Tensor:
    """The mean SSIM over the inked pixels, of the ink and the ink `without` a group."""
    side = max(3, WINDOW // batch.stride | 1)
    both, gap = batch.ink + without, batch.ink - without
    plus, minus = (_window_means(each, side) ** 2 for each in (both, gap))
    sample = side**2 / (side**2 - 1)
    spread = sample * (_window_means(both**2, side) - plus) + 2 * C2
    lost = sample * (_window_means(gap**2, side) - minus)
    plus = plus + 2 * C1
    ssim = (plus - minus) * (spread - lost) / ((plus + minus) * (spread + lost))
    return (batch.inked * ssim).sum((1, 2)) / batch.once(_moments)[0]


def _class_similarity(batch: SoftBatch) -> Tensor:
    if len(batch.counts) < 2:
        return batch.constant(0)

    def similarity(part: Tensor) -> Tensor:
        return _similarity(batch, batch.on_top(batch.ink_of((batch.cover - part).clamp(min=0))))

    # Only the worst class has a gradient, so the others need no graph.
    covers = batch.class_covers
    batch.once(_moments)  # what the batch caches must be computed with its graph
    with torch.no_grad():
        worst = torch.stack([similarity(part) for part in covers.unbind(1)]).argmax(0)
    return similarity(covers[torch.arange(len(worst)), worst])


def _outlier_similarity(batch: SoftBatch) -> Tensor:
    if not batch.scene.outliers.n:
        return batch.constant(0)
    rest = (batch.cover - batch.outlier_cover(batch.marker)).clamp(min=0)
    return _similarity(batch, batch.ink_of(rest))


def class_mixing(layers: Tensor) -> Tensor:
    """Compute one minus the purity of (..., class, row, column) covers, or of very faint ink."""
    total = layers.sum(-3)
    return 1 - (layers.square().sum(-3) / (total + _TINY)).sum((-2, -1)) / total.sum((-2, -1))


def diffuseness(image: Tensor) -> Tensor:
    """Compute exp(entropy) of (..., row, column), over that of a Gaussian of equal covariance."""
    shares = image / image.sum((-2, -1), keepdim=True)
    by_row, by_column = shares.sum(-1), shares.sum(-2)
    at = torch.arange(image.shape[-1]).to(image)
    y, x = (at - (each @ at)[..., None] for each in (by_row, by_column))
    yy, xx = (by_row * y**2).sum(-1), (by_column * x**2).sum(-1)
    xy = (y[..., None] * shares * x[..., None, :]).sum((-2, -1))
    spread = ((xx + PIXEL_VARIANCE) * (yy + PIXEL_VARIANCE) - xy**2).clamp(min=PIXEL_VARIANCE**2)
    entropy = -(shares * (shares + _TINY).log()).sum((-2, -1))
    return entropy.exp() / (2 * math.pi * math.e * spread.sqrt())


TERMS: dict[str, SmoothTerm] = {
    "angle": lambda batch: batch.once(_ellipse_errors)[0],
    "axis_ratio": lambda batch: batch.once(_ellipse_errors)[1],
    "mean_ink": lambda batch: batch.once(_moments)[1],
    "contrast": lambda batch: batch.once(_moments)[2],
    "ink_error": lambda batch: (WANTED_INK - batch.once(_moments)[1]).abs(),
    "contrast_error": lambda batch: (WANTED_CONTRAST - batch.once(_moments)[2]).abs(),
    "overlap": _overlap,
    "overplotting": _overplotting,
    "class_similarity": _class_similarity,
    "outlier_similarity": _outlier_similarity,
    "class_mixing": lambda batch: class_mixing(batch.class_covers),
    "diffuseness": lambda batch: diffuseness(batch.cover),
}
