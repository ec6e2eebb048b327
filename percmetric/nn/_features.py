"""Hand-made features that the small networks get beside their own: moments, and colour mixing.

A network that sees 2,000 rated plots learns shapes well but correlation only roughly. The moments
give it the exact correlations between a few smooth functions of x and of y. Each function is odd or
even, so flips change none of them.

A hundred plots are too few to learn from pixels what it means for colours to mix. So a branch that
sees colour is also told how alike neighbours are in colour, at several radii. That is the same in
any palette, and under any flip.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

_FUNCTIONS = 6
#: Features for each weighting: the correlations, each axis's mean and spread, and the mass.
MOMENTS = _FUNCTIONS**2 + 5
#: The least variance, about that of a marker. It keeps a constant axis finite.
_MIN_VARIANCE = 1e-4
_TINY = 1e-6


def _functions(at: Tensor, share: Tensor) -> tuple[Tensor, Tensor]:
    """Evaluate the standardised functions of a coordinate, as (..., place, function).

    The second result holds two features, made from the coordinate's mean and spread.
    """
    mean = (share * at).sum(-1, keepdim=True)
    spread = ((share * (at - mean) ** 2).sum(-1, keepdim=True) + _MIN_VARIANCE).sqrt()
    z = (at - mean) / spread
    waves = [z, (1.5 * z).tanh(), (1.2 * z).cos(), (2 * z).sin(), (2.6 * z).cos(), (3.6 * z).sin()]
    values, weights = torch.stack(waves, dim=-1), share[..., None]
    values = values - (weights * values).sum(-2, keepdim=True)
    values = values * ((weights * values**2).sum(-2, keepdim=True) + _MIN_VARIANCE).rsqrt()
    return values, torch.cat([2 * mean**2, spread.log() / 2 + 0.5], dim=-1)


def _features(correlations: Tensor, x: Tensor, y: Tensor, mass: Tensor) -> Tensor:
    strengths = (correlations.flatten(-2) ** 2 + 1e-3).sqrt()
    return torch.cat([3 * strengths - 0.6, x, y, mass.log() / 4], dim=-1).flatten(1)


def transposed(moments: Tensor) -> Tensor:
    """Swap x and y in the moments. The colour moments, which come last, do not change."""
    whole = moments.shape[1] // MOMENTS * MOMENTS
    each = moments[:, :whole].unflatten(1, (-1, MOMENTS))
    strengths, x, y, mass = each.split([_FUNCTIONS**2, 2, 2, 1], dim=-1)
    strengths = strengths.unflatten(-1, (_FUNCTIONS, _FUNCTIONS)).mT.flatten(-2)
    swapped = torch.cat([strengths, y, x, mass], dim=-1).flatten(1)
    return torch.cat([swapped, moments[:, whole:]], dim=1)


def image_moments(images: Tensor) -> Tensor:
    """Compute the moments of (plot, channel, row, column), as (plot, channel * MOMENTS)."""
    side = images.shape[-1]
    at = torch.linspace(-1, 1, side, dtype=images.dtype, device=images.device)
    margins = torch.stack([images.sum(-2), images.sum(-1)])
    mass = margins[1].sum(-1, keepdim=True) + _TINY
    (of_x, of_y), (x, y) = _functions(at, margins / mass)
    return _features(of_y.mT @ images @ of_x / mass[..., None], x, y, mass / side + _MIN_VARIANCE)


def cloud_moments(positions: Tensor, weights: Tensor) -> Tensor:
    """Compute (plot, weighting * MOMENTS) from (plot, point, 2) and (plot, weighting, point)."""
    mass = weights.sum(-1, keepdim=True) + _TINY
    share = weights / mass
    (of_x, x), (of_y, y) = (_functions(positions[:, None, :, axis], share) for axis in (0, 1))
    return _features((of_y * share[..., None]).mT @ of_x, x, y, mass / 100)


#: The standard deviations of the Gaussian neighbourhoods, where the plot is 2 wide.
_RADII = (0.05, 0.1, 0.2, 0.45)
#: Two opponent-colour axes, orthogonal to grey. They measure an ink's hue and saturation.
_OPPONENTS = ((0.866, -0.866, 0.0), (0.5, 0.5, -1.0))
#: The number of input channels that colour adds to a picture.
PICTURE_CHANNELS = 3
PICTURE_MOMENTS = 2 * len(_RADII) + 3
#: The number of features that colour adds to each sampled point.
CLOUD_FEATURES = len(_RADII) + 2
CLOUD_MOMENTS = 2 * len(_RADII) + 1
#: Ink that is fainter than this has no visible colour.
_FAINT = 0.01
#: A smaller variance of colour is noise.
_MIN_COLOUR_VARIANCE = 0.003
#: The few colour moments are scaled up, so that hundreds of other features do not drown them.
_GAIN = 8


def _chroma(inks: Tensor) -> Tensor:
    """Project (plot, 3, ...) ink onto the opponent axes, giving (plot, 2, ...)."""
    return torch.einsum("oc,pc...->po...", inks.new_tensor(_OPPONENTS), inks)


def picture_colour(inks: Tensor, seen: Tensor) -> tuple[Tensor, Tensor]:
    """Compute the colour channels and moments of (plot, 3, row, column) ink.

    `seen` is the weight of each pixel.
    """
    tint, weight = _chroma(inks) / (inks.amax(1, keepdim=True) + _FAINT), seen[:, None]
    share = weight / (weight.sum((2, 3), keepdim=True) + _TINY)
    mean = (share * tint).sum((2, 3), keepdim=True)
    variance = (share * (tint - mean) ** 2).sum((1, 2, 3)) + _MIN_COLOUR_VARIANCE
    at = torch.linspace(-1, 1, inks.shape[-1], dtype=inks.dtype, device=inks.device)
    layers, around = torch.cat([weight, weight * (tint - mean)], dim=1), []
    for radius in _RADII:
        # Cut off, since the far tail is denormal numbers, which are slow.
        gaps = (at[:, None] - at) / radius
        blur = (-(gaps.clamp(-5, 5) ** 2) / 2).exp() * (gaps.abs() < 5)
        sums = blur @ layers @ blur
        around.append(sums[:, 1:] / (sums[:, :1] + _FAINT))
    explained = torch.stack([(share * each**2).sum((1, 2, 3)) for each in around], dim=1)
    separation = explained / variance[:, None]
    residuals = ((tint - mean - around[1]) ** 2).sum(1, keepdim=True)
    mixing = residuals / (residuals + variance[:, None, None, None])
    moments = [separation - 0.5, (separation + _FAINT).sqrt() - 0.5, variance[:, None].sqrt() - 0.5]
    return (
        weight * torch.cat([tint, mixing], dim=1),
        _GAIN * torch.cat([*moments, mean.flatten(1)], dim=1),
    )


def cloud_colour(
    at: NDArray[np.float32], counts: NDArray[np.intp], inks: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """Compute the colour features, as (feature, point), and the colour moments of a sample.

    `at` is (2, point) positions and `counts` is (point, class). Likeness is how often a neighbour
    has the point's own class: 0 if as often as by chance, and 1 if always.
    """
    sizes, classes = counts.sum(axis=1), counts.sum(axis=0)
    shares, chance = counts / sizes[:, None], classes / classes.sum()
    variety, gaps = 1 - chance @ chance, ((at[:, :, None] - at[:, None]) ** 2).sum(axis=0)
    likeness, by_class = [], []
    for radius in _RADII:
        near = np.exp(-gaps.astype(np.float64) / (2 * radius**2)) @ counts
        # A point is not its own neighbour. A point without neighbours scores 0.
        others = near.sum(axis=1, keepdims=True) - 1
        excess = (near - 1 - chance * others) / (others + _FAINT)
        likeness.append((shares * excess).sum(axis=1) / (variety + _FAINT))
        each = (counts * excess).sum(axis=0) / classes.clip(1) / (1 - chance + _FAINT)
        by_class.append(each[classes > 0].mean())
    moments = np.array([*(np.array(likeness) @ sizes / sizes.sum()), *by_class, variety])
    hue_values = np.array(_OPPONENTS) @ (shares @ inks).T
    return np.vstack([np.clip(likeness, -1, 2), hue_values]), (_GAIN * (moments - 0.5)).astype(
        "float32"
    )
