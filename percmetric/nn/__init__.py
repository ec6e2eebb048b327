"""Torch modules: the differentiable renderer and cost, both branches, the RankNet loss."""

import lazy_loader

__getattr__ = lazy_loader.attach_stub(__name__, __file__)[0]

#: The public names. The stub's other names are for the rest of the package.
__all__ = [
    "DensityRenderer",
    "ImageBranch",
    "PerceptualCost",
    "VectorBranch",
    "load",
    "ranknet_loss",
]


def __dir__() -> list[str]:
    return list(__all__)
