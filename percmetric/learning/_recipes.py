"""The named ways to train, and the network that each starts from."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import torch

from percmetric._errors import check_choice, check_integer, check_number
from percmetric._files import StrPath
from percmetric.nn import (
    BRANCHES,
    PAPER_SIZES,
    Branch,
    ImageBranch,
    checkpoint_of,
    load_checkpoint,
    shipped,
)

#: The paper divides its rate by ten after every so many epochs.
_PAPER_STAGE = 10
_MOMENTUM = 0.9
_WEIGHT_DECAY = 0.05
#: Fine-tuning takes this share of the rate; at the full rate a small file undoes what was learned.
FINE_TUNING = 0.2
#: An epoch passes over a small file several times, to take at least this many steps.
LEAST_STEPS = 12
#: Cross-validation trains six networks, but a few plots are learned as well in fewer and smaller
#: batches. An epoch then shows each plot about `_FEW_PASSES` times.
_FEW_EPOCHS, _FEW_PATIENCE, _FEW_BATCH, _FEW_PASSES = 12, 4, 24, 3
MAX_EPOCHS, MAX_BATCH = 100_000, 65_536


class Recipe(NamedTuple):
    epochs: int
    #: Epochs without a lower validation loss before training stops; None never stops early.
    patience: int | None
    #: SGD on majority votes at the paper's sizes; otherwise AdamW on shares of the votes.
    published: bool
    rate: float = 1e-3
    #: Plots in a batch.
    batch: int = 64
    #: The steps of an epoch; None is as many as it takes to cover the pairs.
    steps: int | None = None

    def optimizer(
        self, parameters: Iterable[torch.nn.Parameter], fused: bool | None = None
    ) -> torch.optim.Optimizer:
        if self.published:
            return torch.optim.SGD(parameters, self.rate, momentum=_MOMENTUM)
        return torch.optim.AdamW(parameters, self.rate, weight_decay=_WEIGHT_DECAY, fused=fused)

    def share_at(self, epoch: float, epochs: float) -> float:
        """The share of the learning rate once `epoch` of all the `epochs` are done."""
        if self.published:
            return 0.1 ** (epoch // _PAPER_STAGE)
        return min(1, 0.1 + 2 * epoch) * (1 + math.cos(math.pi * min(1, epoch / epochs))) / 2


RECIPES = {
    "default": Recipe(epochs=20, patience=6, published=False),
    "paper": Recipe(epochs=50, patience=None, published=True),
}


def choose_recipe(
    name: str,
    *,
    fine_tune: bool = False,
    epochs: int | None = None,
    learning_rate: float | None = None,
    batch_size: int | None = None,
    few_plots: int = 0,
) -> Recipe:
    """A recipe by name, with what the user has set in place of its own.

    `few_plots` is their number, where they are so few that they are cross-validated.
    """
    recipe = RECIPES[check_choice("recipe", name, RECIPES)]
    if few := bool(few_plots and not recipe.published):
        batch = max(_FEW_BATCH, few_plots * _FEW_PASSES // LEAST_STEPS)
        recipe = recipe._replace(epochs=_FEW_EPOCHS, patience=_FEW_PATIENCE, batch=batch)
    if epochs is not None:
        recipe = recipe._replace(epochs=check_integer("epochs", epochs, 1, MAX_EPOCHS))
    if batch_size is not None:
        recipe = recipe._replace(batch=check_integer("batch_size", batch_size, 2, MAX_BATCH))
    if few:
        recipe = recipe._replace(steps=max(LEAST_STEPS, few_plots * _FEW_PASSES // recipe.batch))
    if learning_rate is None:
        return recipe._replace(rate=recipe.rate * (FINE_TUNING if fine_tune else 1))
    return recipe._replace(rate=check_number("learning_rate", learning_rate, 0, 1, above=True))


def starting_network(
    branch: str | None,
    recipe: Recipe,
    init: StrPath | None,
    symmetric: bool | None = None,
    clean: bool | None = None,
) -> tuple[Branch, dict[str, Any] | None]:
    """The network to train, and what it was trained on before, unless its weights are random."""
    name, origin = branch or "image", None
    if init is None:
        network = BRANCHES[name](**(PAPER_SIZES[name] if recipe.published else {}))
    else:
        file = shipped(name) if init == "shipped" else checkpoint_of(init)
        network, origin = load_checkpoint(file, branch)
    if symmetric is not None:
        network.symmetric = network.architecture["symmetric"] = bool(symmetric)
    if clean is not None and isinstance(network, ImageBranch):
        network.clean = bool(clean)
    return network, origin
