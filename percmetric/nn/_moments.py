"""Weighted moments of a plot, which the small networks get beside their own features.

A network that sees 2,000 rated plots learns shapes well but correlation only roughly. These give
it the correlation between a few smooth functions of x and of y exactly. Each function is odd or
even, so flips change none of them.
"""

import torch
from torch import Tensor

_FUNCTIONS = 6
#: Features for each weighting: the correlations, each axis's mean and spread, and the mass.
MOMENTS = _FUNCTIONS**2 + 5
#: The least variance, about that of a marker. It keeps a constant axis finite.
_BLUR = 1e-4
_TINY = 1e-6


def _functions(at: Tensor, share: Tensor) -> tuple[Tensor, Tensor]:
    """Standardised functions of a coordinate (..., place, function), and its mean and spread."""
    mean = (share * at).sum(-1, keepdim=True)
    spread = ((share * (at - mean) ** 2).sum(-1, keepdim=True) + _BLUR).sqrt()
    z = (at - mean) / spread
    waves = [z, (1.5 * z).tanh(), (1.2 * z).cos(), (2 * z).sin(), (2.6 * z).cos(), (3.6 * z).sin()]
    values, weights = torch.stack(waves, dim=-1), share[..., None]
    values = values - (weights * values).sum(-2, keepdim=True)
    values = values * ((weights * values**2).sum(-2, keepdim=True) + _BLUR).rsqrt()
    return values, torch.cat([2 * mean**2, spread.log() / 2 + 0.5], dim=-1)


def _features(correlations: Tensor, x: Tensor, y: Tensor, mass: Tensor) -> Tensor:
    strengths = (correlations.flatten(-2) ** 2 + 1e-3).sqrt()
    return torch.cat([3 * strengths - 0.6, x, y, mass.log() / 4], dim=-1).flatten(1)


def transposed(moments: Tensor) -> Tensor:
    """The moments of the same plots with x and y swapped. Those of colour, at the end, stay."""
    whole = moments.shape[1] // MOMENTS * MOMENTS
    each = moments[:, :whole].unflatten(1, (-1, MOMENTS))
    strengths, x, y, mass = each.split([_FUNCTIONS**2, 2, 2, 1], dim=-1)
    strengths = strengths.unflatten(-1, (_FUNCTIONS, _FUNCTIONS)).mT.flatten(-2)
    swapped = torch.cat([strengths, y, x, mass], dim=-1).flatten(1)
    return torch.cat([swapped, moments[:, whole:]], dim=1)


def image_moments(images: Tensor) -> Tensor:
    """(plot, channel, row, column) to (plot, channel * MOMENTS)."""
    side = images.shape[-1]
    at = torch.linspace(-1, 1, side, dtype=images.dtype, device=images.device)
    margins = torch.stack([images.sum(-2), images.sum(-1)])
    mass = margins[1].sum(-1, keepdim=True) + _TINY
    (of_x, of_y), (x, y) = _functions(at, margins / mass)
    return _features(of_y.mT @ images @ of_x / mass[..., None], x, y, mass / side + _BLUR)


def cloud_moments(positions: Tensor, weights: Tensor) -> Tensor:
    """(plot, point, 2) and (plot, weighting, point) to (plot, weighting * MOMENTS)."""
    mass = weights.sum(-1, keepdim=True) + _TINY
    share = weights / mass
    (of_x, x), (of_y, y) = (_functions(positions[:, None, :, axis], share) for axis in (0, 1))
    return _features((of_y * share[..., None]).mT @ of_x, x, y, mass / 100)
