"""The RankNet loss of Burges et al., as Wöhler et al. scale it."""

import torch
from torch import Tensor
from torch.nn import functional

#: Scores lie in [0, 1]; without this factor no pair could be more than 73% certain.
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
