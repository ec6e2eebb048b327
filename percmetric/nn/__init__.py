"""Torch modules: the differentiable renderer and cost, both branches, the RankNet loss."""

from importlib import import_module
from typing import Any

_HOMES = {
    "DensityRenderer": "_renderer",
    "PerceptualCost": "_cost",
    "ImageBranch": "_image",
    "VectorBranch": "_vector",
    "ranknet_loss": "_ranknet",
}

__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'percmetric.nn' has no attribute {name!r}")
    return getattr(import_module(f"percmetric.nn.{_HOMES[name]}"), name)
