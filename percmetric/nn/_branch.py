"""What the two branches share: the head, and scoring under the square's symmetries."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from percmetric._errors import PercmetricError, check_integer
from percmetric.nn._moments import transposed
from percmetric.nn._symmetry import TRANSPOSE, VIEWS
from percmetric.nn._threads import one_thread

#: Plots as a branch takes them, a row each: what flips act on, the moments, and anything else.
#: Training prepares each plot once.
Inputs = tuple[Tensor, ...]

MAX_WIDTH = 4096
MAX_LAYERS = 8
#: A network with a head up to this wide is small: the shipped ones are, the paper's are not.
_SMALL = 256


def check_sizes(what: str, values: Any, most: int = MAX_WIDTH) -> tuple[int, ...]:
    """A short list of positive whole numbers."""
    if not isinstance(values, list | tuple) or not 1 <= len(values) <= MAX_LAYERS:
        raise PercmetricError(f"{what} must list 1 to {MAX_LAYERS} numbers, not {values!r}.")
    return tuple(check_integer(what, value, 1, most) for value in values)


def join(batches: Iterable[Inputs]) -> Inputs:
    return tuple(torch.cat(parts) for parts in zip(*batches, strict=True))


def exact(tensor: Tensor) -> Tensor:
    """In at least single precision. Sums over a plot overflow in half, or lose most digits."""
    return tensor.to(torch.promote_types(tensor.dtype, torch.float32))


def without_autocast(device: torch.device) -> AbstractContextManager[Any]:
    return nullcontext() if device.type == "meta" else torch.autocast(device.type, enabled=False)


class Head(nn.Sequential):
    """Three linear layers, from features to a score's logit."""

    def __init__(self, features: int, hidden: int) -> None:
        super().__init__(
            nn.Linear(features, hidden),
            nn.LeakyReLU(),
            nn.Linear(hidden, max(1, hidden // 2)),
            nn.LeakyReLU(),
            nn.Linear(max(1, hidden // 2), 1),
        )


class Branch(nn.Module):
    """A network from plots to scores.

    A symmetric branch sees one random flip or turn of each plot in training mode. In evaluation
    mode it averages over all eight, so that none of them changes the score.
    """

    name: ClassVar[str]
    #: The constructor's arguments, as a checkpoint stores them.
    architecture: dict[str, Any]
    moments: bool
    symmetric: bool
    colour: bool
    head: Head

    def in_colour(self) -> "Branch":
        """A copy that also sees colour. Its weights for colour start at 0, so it scores alike."""
        wider = type(self)(**{**self.architecture, "colour": True}).train(self.training)
        weights = wider.state_dict()
        for name, known in self.state_dict().items():
            # Whatever colour adds to a layer's input comes last in it.
            weights[name].zero_()[tuple(map(slice, known.shape))] = known
        return wider

    def prepare(self, plots: Iterable[Any]) -> Inputs:
        """The input for some plots: `Points`, or for the image branch also ink."""
        raise NotImplementedError

    def threads(self) -> AbstractContextManager[None]:
        """Keep a small network on one thread."""
        return nullcontext() if self.architecture["hidden"] > _SMALL else one_thread()

    def _view(self, plots: Tensor, view: int) -> Tensor:
        raise NotImplementedError

    def _features(self, plots: Tensor, *rest: Tensor) -> Tensor:
        raise NotImplementedError

    def _viewed(self, plots: Tensor, moments: Tensor, *rest: Tensor) -> Inputs:
        """One random view of each plot in training mode, and otherwise all eight in turn."""
        count = len(plots)
        if self.training:
            # Drawn on the CPU, so that training needs no other device's generator.
            views = torch.randint(VIEWS, (count,), device="cpu").to(plots.device)
            turned = torch.empty_like(plots)
            for view in range(VIEWS):
                chosen = (views == view).nonzero()[:, 0]
                turned[chosen] = self._view(plots[chosen], view)
        else:
            views = torch.arange(VIEWS, device=plots.device).repeat_interleave(count)
            turned = torch.cat([self._view(plots, view) for view in range(VIEWS)])
            moments, *repeated = (torch.cat([part] * VIEWS) for part in (moments, *rest))
            rest = tuple(repeated)
        swapped = views[:, None] & TRANSPOSE > 0
        return turned, torch.where(swapped, transposed(moments), moments), *rest

    def _embeddings(self, inputs: Inputs) -> Tensor:
        """(view, plot, feature): what the head gets, for each view that is looked at."""
        weight, count = next(self.parameters()), len(inputs[0])
        inputs = tuple(part.to(weight.device) for part in inputs)
        # Autocast to one half type refuses to join plots that are stored in the other.
        with without_autocast(weight.device):
            plots, moments, *rest = self._viewed(*inputs) if self.symmetric else inputs
        features = self._features(plots, *rest).to(weight.dtype)
        if self.moments:
            features = torch.cat([features, moments.to(weight.dtype)], dim=1)
        return features.unflatten(0, (-1, count))

    def logits(self, inputs: Inputs) -> Tensor:
        """The logit of the score of each plot that was prepared."""
        features = self._embeddings(inputs)
        # Half precision would round scores to steps of 0.004.
        with without_autocast(features.device):
            return self.head(features)[..., 0].mean(dim=0)
