"""The named ways to train, and the network that each starts from."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import torch

from percmetric._files import StrPath
from percmetric.nn import BRANCHES, PAPER_SIZES, Branch, load_checkpoint, shipped

#: The paper divides its rate by ten after every so many epochs.
_PAPER_STAGE = 10
_MOMENTUM = 0.9
_WEIGHT_DECAY = 0.05
#: Fine-tuning takes this share of the rate; at the full rate a small file undoes what was learned.
FINE_TUNING = 0.2


class Recipe(NamedTuple):
    epochs: int
    #: Epochs without a lower validation loss before training stops; None never stops early.
    patience: int | None
    #: SGD on majority votes at the paper's sizes; otherwise AdamW on shares of the votes.
    published: bool
    rate: float = 1e-3
    #: Plots in a batch.
    batch: int = 64

    def optimizer(self, parameters: Iterable[torch.nn.Parameter]) -> torch.optim.Optimizer:
        if self.published:
            return torch.optim.SGD(parameters, self.rate, momentum=_MOMENTUM)
        return torch.optim.AdamW(parameters, self.rate, weight_decay=_WEIGHT_DECAY)

    def rate_at(self, epoch: float) -> float:
        """The learning rate once `epoch` epochs are done."""
        if self.published:
            return self.rate * 0.1 ** (epoch // _PAPER_STAGE)
        warm = min(1, 0.1 + 2 * epoch)
        return self.rate * warm * (1 + math.cos(math.pi * epoch / self.epochs)) / 2


RECIPES = {
    "default": Recipe(epochs=20, patience=6, published=False),
    "paper": Recipe(epochs=50, patience=None, published=True),
}


def starting_network(
    branch: str | None, recipe: Recipe, init: StrPath | None
) -> tuple[Branch, dict[str, Any] | None]:
    """The network to train, and what it was trained on before, unless its weights are random."""
    name = branch or "image"
    if init is None:
        sizes = PAPER_SIZES[name] if recipe.published else {}
        return BRANCHES[name](**sizes), None
    return load_checkpoint(shipped(name) if init == "shipped" else init, branch)
