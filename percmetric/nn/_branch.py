"""What both branches share: the head, scoring under the square's symmetries, and the loss."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from percmetric._errors import PercmetricError, check_integer
from percmetric.nn._features import transposed
from percmetric.nn._runtime import one_thread, without_autocast
from percmetric.nn._symmetry import TRANSPOSE, VIEWS

#: A batch of prepared plots, one per row: the tensor that flips act on, the moments, and any other
#: inputs. Training prepares each plot only once.
Inputs = tuple[Tensor, ...]

MAX_WIDTH = 4096
MAX_LAYERS = 8
#: A network with a head up to this wide is small: the shipped ones are, the paper's are not.
_MAX_SMALL_WIDTH = 256


def check_sizes(what: str, values: Any, most: int = MAX_WIDTH) -> tuple[int, ...]:
    """Check that `values` is a short list of positive whole numbers."""
    if not isinstance(values, list | tuple) or not 1 <= len(values) <= MAX_LAYERS:
        raise PercmetricError(f"{what} must list 1 to {MAX_LAYERS} numbers, not {values!r}.")
    return tuple(check_integer(what, value, 1, most) for value in values)


def join(batches: Iterable[Inputs]) -> Inputs:
    return tuple(torch.cat(parts) for parts in zip(*batches, strict=True))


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
        """Make a copy that also sees colour. Its new weights are 0, so it gives the same scores."""
        wider = type(self)(**{**self.architecture, "colour": True}).train(self.training)
        weights = wider.state_dict()
        for name, known in self.state_dict().items():
            # The colour inputs of a layer come after all its other inputs.
            weights[name].zero_()[tuple(map(slice, known.shape))] = known
        return wider

    def prepare(self, plots: Iterable[Any]) -> Inputs:
        """Turn plots into inputs. A plot is `Points` or, for the image branch, also ink."""
        raise NotImplementedError

    def threads(self) -> AbstractContextManager[None]:
        """Keep a small network on one thread."""
        return nullcontext() if self.architecture["hidden"] > _MAX_SMALL_WIDTH else one_thread()

    def _view(self, plots: Tensor, view: int) -> Tensor:
        raise NotImplementedError

    def _features(self, plots: Tensor, *rest: Tensor) -> Tensor:
        raise NotImplementedError

    def _viewed(self, plots: Tensor, moments: Tensor, *rest: Tensor) -> Inputs:
        """Take one random view of each plot in training mode, and otherwise all eight."""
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
        """Compute the input of the head, as (view, plot, feature)."""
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


#: The scale of the RankNet loss (Burges et al.), as Wöhler et al. set it. Scores lie in [0, 1], so
#: without it no pair could be more than 73% certain.
SIGMA = 5.0


def ranknet_loss(
    left: Tensor,
    right: Tensor,
    p_left: Tensor | float,
    *,
    weight: Tensor | None = None,
    sigma: float = SIGMA,
) -> Tensor:
    """The mean cross entropy of ``sigmoid(sigma * (left - right))`` against `p_left`.

    Parameters
    ----------
    left, right
        The scores of each pair's plots.
    p_left
        The probability that the left one wins: 1, 0, 0.5 for a tie, or a share of the votes.
    weight
        Each pair's weight, such as its votes. None weighs them alike.
    sigma
        How sure a gap in scores makes the model. The default is that of Wöhler et al.

    Returns
    -------
    Tensor
        One number, from 0 up; lower is better. No pairs give 0.

    Examples
    --------
    >>> import torch
    >>> round(float(ranknet_loss(torch.tensor([0.9]), torch.tensor([0.1]), 1.0)), 3)
    0.018
    """
    given = torch.result_type(left, right)
    # Sums of votes overflow in half precision.
    wide = torch.promote_types(given, torch.float32)
    gap = sigma * (left.to(wide) - right.to(wide))
    target = torch.as_tensor(p_left, dtype=wide, device=gap.device).expand_as(gap)
    losses = functional.binary_cross_entropy_with_logits(gap, target, reduction="none")
    weight = torch.ones_like(losses) if weight is None else weight.to(losses).expand_as(losses)
    mean = (weight * losses).sum() / weight.sum().clamp_min(torch.finfo(wide).tiny)
    return mean.to(given) if given.is_floating_point else mean
