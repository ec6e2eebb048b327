"""Smooth forms of the grouping terms. They take covers, or ink so faint that it adds up as one."""

import math

import torch
from torch import Tensor

from percmetric.measures import PIXEL_VARIANCE
from percmetric.nn._soft_batch import SmoothTerm

#: Keeps quotients and logarithms differentiable on blank pixels.
_TINY = 1e-9


def class_mixing(layers: Tensor) -> Tensor:
    """One less the purity of (..., class, row, column)."""
    total = layers.sum(-3)
    return 1 - (layers.square().sum(-3) / (total + _TINY)).sum((-2, -1)) / total.sum((-2, -1))


def diffuseness(image: Tensor) -> Tensor:
    """The exponential of the entropy of (..., row, column), over that of the Gaussian like it."""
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
    "class_mixing": lambda batch: class_mixing(batch.class_covers),
    "diffuseness": lambda batch: diffuseness(batch.cover),
}
