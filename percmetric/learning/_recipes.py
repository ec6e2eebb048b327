"""The named training recipes, and the network that each starts from."""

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

#: The paper divides the learning rate by ten after each stage of this many epochs.
_PAPER_STAGE_EPOCHS = 10
_MOMENTUM = 0.9
_WEIGHT_DECAY = 0.05
#: Fine-tuning multiplies the learning rate by this. At the full rate, a small file undoes what was
#: learned.
_FINE_TUNING_FACTOR = 0.2
#: An epoch passes over a small file several times, to take at least this many steps.
MIN_STEPS = 12
#: Cross-validation trains six networks, so it uses fewer epochs and smaller batches, which learn a
#: few plots just as well.
_CV_EPOCHS = 12
_CV_PATIENCE = 4
_CV_MIN_BATCH = 24
#: In cross-validation, an epoch shows each plot about this many times.
_CV_PASSES = 3
MAX_EPOCHS = 100_000
MAX_BATCH = 65_536


class Recipe(NamedTuple):
    epochs: int
    #: Epochs without a lower validation loss before training stops; None never stops early.
    patience: int | None
    #: True for the paper's SGD on majority votes, at its network sizes. False for AdamW on shares
    #: of the votes.
    published: bool
    rate: float = 1e-3
    #: Plots in a batch.
    batch: int = 64
    #: The steps in an epoch. None means as many as are needed to cover the pairs.
    steps: int | None = None

    def optimizer(
        self, parameters: Iterable[torch.nn.Parameter], fused: bool | None = None
    ) -> torch.optim.Optimizer:
        if self.published:
            return torch.optim.SGD(parameters, self.rate, momentum=_MOMENTUM)
        return torch.optim.AdamW(parameters, self.rate, weight_decay=_WEIGHT_DECAY, fused=fused)

    def rate_factor(self, epoch: float, epochs: float) -> float:
        """Return the learning rate's factor after `epoch` of all the `epochs`."""
        if self.published:
            return 0.1 ** (epoch // _PAPER_STAGE_EPOCHS)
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
    """Look up a recipe by name, and apply the user's overrides.

    `few_plots` is the number of plots if they are few enough to be cross-validated, or else 0.
    """
    recipe = RECIPES[check_choice("recipe", name, RECIPES)]
    if few := bool(few_plots and not recipe.published):
        batch = max(_CV_MIN_BATCH, few_plots * _CV_PASSES // MIN_STEPS)
        recipe = recipe._replace(epochs=_CV_EPOCHS, patience=_CV_PATIENCE, batch=batch)
    if epochs is not None:
        recipe = recipe._replace(epochs=check_integer("epochs", epochs, 1, MAX_EPOCHS))
    if batch_size is not None:
        recipe = recipe._replace(batch=check_integer("batch_size", batch_size, 2, MAX_BATCH))
    if few:
        recipe = recipe._replace(steps=max(MIN_STEPS, few_plots * _CV_PASSES // recipe.batch))
    if learning_rate is None:
        return recipe._replace(rate=recipe.rate * (_FINE_TUNING_FACTOR if fine_tune else 1))
    return recipe._replace(rate=check_number("learning_rate", learning_rate, 0, 1, above=True))


def starting_network(
    branch: str | None,
    recipe: Recipe,
    init: StrPath | None,
    symmetric: bool | None = None,
    clean: bool | None = None,
) -> tuple[Branch, dict[str, Any] | None]:
    """Return the network to train, and the record of its earlier training (None if it is new)."""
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
