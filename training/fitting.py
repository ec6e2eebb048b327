"""The loop that fits a shipped branch to several pools of judged plots at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import torch
from pools import take
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from percmetric.nn import SIGMA, Branch, Inputs, join, ranknet_loss

#: Errors beyond this are more often a slip of the rater than of the network, and count linearly.
HUBER = 0.1
REPORTS = 5

Loss = Callable[[Tensor], Tensor]


class Source(NamedTuple):
    inputs: Inputs
    #: From 0 to 1.
    labels: Tensor
    #: How many of its plots each batch holds.
    batch: int
    #: Plots are drawn in runs of this many. A run is in order from the weakest to the strongest.
    run: int = 1
    weight: float = 1.0

    def draw(self) -> tuple[Tensor, Loss]:
        """Some rows of the inputs, and the loss of their logits."""
        starts = torch.randint(len(self.labels) // self.run, (self.batch // self.run, 1))
        rows = (starts * self.run + torch.arange(self.run)).flatten()
        return rows, lambda logits: _loss(logits.sigmoid(), self.labels[rows], self.run)


def _loss(scores: Tensor, labels: Tensor, run: int) -> Tensor:
    """Regression fixes the scale; RankNet, over all pairs, the order."""
    wins = torch.sigmoid(SIGMA * (labels[:, None] - labels))
    loss = ranknet_loss(scores[:, None], scores, wins)
    loss = loss + functional.smooth_l1_loss(scores, labels, beta=HUBER)
    if run > 1:
        runs = scores.view(-1, run)
        loss = loss + 0.1 * ranknet_loss(runs[:, 1:], runs[:, :-1], 1.0, sigma=4 * SIGMA)
    return loss


class Lineups(NamedTuple):
    """People's picks among panels."""

    inputs: Inputs
    #: (lineup, panel): rows of the inputs; and the steps from there to each drawing of a panel.
    panels: Tensor
    copies: Tensor
    #: (lineup, winner, loser): the weight of the votes.
    wins: Tensor
    #: How many lineups each batch holds.
    batch: int
    weight: float = 1.0

    def draw(self) -> tuple[Tensor, Loss]:
        chosen = torch.randint(len(self.panels), (self.batch,))
        rows = self.panels[chosen] + self.copies[torch.randint(len(self.copies), (self.batch, 1))]

        # On the logits: most panels are noise, whose scores must be ordered and yet stay near 0.
        def loss(logits: Tensor) -> Tensor:
            panels, wins = logits.view(rows.shape), self.wins[chosen]
            return ranknet_loss(panels[:, :, None], panels[:, None], 1.0, weight=wins, sigma=1)

        return rows.flatten(), loss


def _precision() -> torch.autocast:
    """bfloat16 doubles the speed where the processor has it, and is emulated slowly elsewhere."""
    native = torch.backends.cpu.get_cpu_capability() == "AVX512"
    return torch.autocast("cpu", torch.bfloat16, enabled=native)


def predict(network: Branch, inputs: Inputs, *, quick: bool = False) -> Tensor:
    """The scores of a pool. `quick` looks at one view of each plot, not eight."""
    network.eval().symmetric = not quick
    rows = torch.arange(len(inputs[0])).split(128 if quick else 16)
    with torch.no_grad(), _precision():
        scores = torch.cat([network.logits(take(inputs, part)) for part in rows]).sigmoid()
    network.symmetric = True
    return scores


def fit(
    network: Branch,
    sources: Sequence[Source | Lineups],
    steps: int,
    rate: float,
    report: Callable[[Branch], str],
    seed: int = 0,
) -> Branch:
    """A moving average of the network's weights over the last tenth or so of `steps`."""
    torch.manual_seed(seed)
    network.train().requires_grad_(True)
    optimizer = torch.optim.AdamW(network.parameters(), rate, weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, rate, steps, pct_start=0.05, final_div_factor=2, cycle_momentum=False
    )
    every = 5
    blend = get_ema_multi_avg_fn(max(0, 1 - 10 * every / steps))
    average = AveragedModel(network, multi_avg_fn=blend, use_buffers=True)
    for step in range(1, steps + 1):
        rows, losses = zip(*(source.draw() for source in sources), strict=True)
        batch = join(take(source.inputs, at) for source, at in zip(sources, rows, strict=True))
        with _precision():
            logits = network.logits(batch).split([len(at) for at in rows])
        loss = sum(
            of(part) * source.weight * len(part) / len(batch[0])
            for part, of, source in zip(logits, losses, sources, strict=True)
        )
        optimizer.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        if step % every == 0:
            average.update_parameters(network)
        if step % max(1, steps // REPORTS) == 0:
            print(f"{network.name} {step:,} of {steps:,}: {report(average.module)}", flush=True)
    return average.module.eval()
