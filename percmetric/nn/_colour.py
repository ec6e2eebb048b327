"""What a network that sees colour gets beside the ink or the points.

A hundred plots are too few to learn from pixels what it means for colours to mix. So each branch
is also told how alike neighbours are in colour, at several reaches. That is the same in any
palette, and under any flip.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

#: How far a neighbourhood reaches: a Gaussian's deviation, where the plot spans 2.
_REACHES = (0.05, 0.1, 0.2, 0.45)
#: Two axes across the greys, so that an ink's place on them is its hue and saturation.
_OPPONENTS = ((0.866, -0.866, 0.0), (0.5, 0.5, -1.0))
#: Readings of each pixel, and moments of each picture.
PICTURE_READINGS, PICTURE_MOMENTS = 3, 2 * len(_REACHES) + 3
#: Features of each sampled point, and moments of each cloud.
CLOUD_FEATURES, CLOUD_MOMENTS = len(_REACHES) + 2, 2 * len(_REACHES) + 1
#: Fainter ink has no colour to speak of, and a smaller variance of colour is noise.
_FAINT, _LEAST_VARIANCE = 0.01, 0.003
#: These few moments stand beside hundreds of other features, and must not be lost among them.
_GAIN = 8
_TINY = 1e-6


def _chroma(inks: Tensor) -> Tensor:
    """(plot, 3, ...) to (plot, 2, ...)."""
    return torch.einsum("oc,pc...->po...", inks.new_tensor(_OPPONENTS), inks)


def picture_colour(inks: Tensor, seen: Tensor) -> tuple[Tensor, Tensor]:
    """The readings and moments of (plot, 3, row, column) ink, whose pixels weigh `seen`."""
    tint, weight = _chroma(inks) / (inks.amax(1, keepdim=True) + _FAINT), seen[:, None]
    share = weight / (weight.sum((2, 3), keepdim=True) + _TINY)
    mean = (share * tint).sum((2, 3), keepdim=True)
    variance = (share * (tint - mean) ** 2).sum((1, 2, 3)) + _LEAST_VARIANCE
    at = torch.linspace(-1, 1, inks.shape[-1], dtype=inks.dtype, device=inks.device)
    layers, around = torch.cat([weight, weight * (tint - mean)], dim=1), []
    for reach in _REACHES:
        # Cut off, since the far tail is denormal numbers, which are slow.
        gaps = (at[:, None] - at) / reach
        blur = (-(gaps.clamp(-5, 5) ** 2) / 2).exp() * (gaps.abs() < 5)
        sums = blur @ layers @ blur
        around.append(sums[:, 1:] / (sums[:, :1] + _FAINT))
    explained = torch.stack([(share * each**2).sum((1, 2, 3)) for each in around], dim=1)
    parted = explained / variance[:, None]
    strays = ((tint - mean - around[1]) ** 2).sum(1, keepdim=True)
    mixing = strays / (strays + variance[:, None, None, None])
    moments = [parted - 0.5, (parted + _FAINT).sqrt() - 0.5, variance[:, None].sqrt() - 0.5]
    return (
        weight * torch.cat([tint, mixing], dim=1),
        _GAIN * torch.cat([*moments, mean.flatten(1)], dim=1),
    )


def cloud_colour(
    at: NDArray[np.float32], counts: NDArray[np.intp], inks: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """The (feature, point) and the moments of (2, point) places, with (point, class) `counts`.

    Likeness is how often a neighbour is of a point's own class: 0 by chance, and 1 always.
    """
    sizes, classes = counts.sum(axis=1), counts.sum(axis=0)
    shares, chance = counts / sizes[:, None], classes / classes.sum()
    variety, gaps = 1 - chance @ chance, ((at[:, :, None] - at[:, None]) ** 2).sum(axis=0)
    likeness, by_class = [], []
    for reach in _REACHES:
        near = np.exp(-gaps.astype(np.float64) / (2 * reach**2)) @ counts
        # A point is not its own neighbour, and one that has none is as by chance.
        others = near.sum(axis=1, keepdims=True) - 1
        excess = (near - 1 - chance * others) / (others + _FAINT)
        likeness.append((shares * excess).sum(axis=1) / (variety + _FAINT))
        each = (counts * excess).sum(axis=0) / classes.clip(1) / (1 - chance + _FAINT)
        by_class.append(each[classes > 0].mean())
    moments = np.array([*(np.array(likeness) @ sizes / sizes.sum()), *by_class, variety])
    tints = np.array(_OPPONENTS) @ (shares @ inks).T
    return np.vstack([np.clip(likeness, -1, 2), tints]), (_GAIN * (moments - 0.5)).astype("float32")
