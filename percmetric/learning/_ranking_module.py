"""The Lightning module: a branch under the RankNet loss."""

import copy
import math
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from percmetric import __version__
from percmetric._errors import PercmetricError
from percmetric._files import StrPath
from percmetric.learning._feeding import Judged, PairBatch
from percmetric.learning._recipes import choose_recipe
from percmetric.nn import Branch, ranknet_loss, save_checkpoint

#: Held-out plots in one pass. Each is seen in eight views.
_VALIDATION_BATCH = 8


def pair_scores(network: Branch, batch: PairBatch) -> tuple[Tensor, Tensor]:
    """The scores of each pair's first and second plot. Each plot is scored once."""
    size = len(batch.inputs[0]) if network.training else _VALIDATION_BATCH
    chunks = zip(*(part.split(size) for part in batch.inputs), strict=True)
    logits = torch.cat([network.logits(chunk) for chunk in chunks])
    scores = logits.to(torch.promote_types(logits.dtype, torch.float32)).sigmoid()
    return scores[batch.pairs.first], scores[batch.pairs.second]


def totals(first: Tensor, second: Tensor, pairs: Judged) -> Tensor:
    """The summed loss and weight of some pairs, and how many of those with a winner are right."""
    label, weight = pairs.label.float(), pairs.weight.float()
    decided = label != 0.5
    credit = (1 + (first - second).sign() * (label - 0.5).sign())[decided] / 2
    loss = ranknet_loss(first, second, label, weight=weight) * weight.sum()
    return torch.stack([loss, weight.sum(), credit.sum(), decided.sum()]).detach().float()


def loss_and_accuracy(sums: Tensor) -> list[float]:
    return (sums[::2] / sums[1::2]).tolist()


class RankingModule(pl.LightningModule):
    """A branch that learns from judged pairs, for a Lightning ``Trainer`` of your own.

    It takes the batches of `JudgmentsDataModule`, and logs ``train_loss``, ``train_accuracy``, and
    the same for ``val`` and ``test``. ``load_from_checkpoint`` needs the ``network`` again.

    Parameters
    ----------
    network
        An `nn.ImageBranch` or `nn.VectorBranch`, new or from `nn.load`. It is trained in place.
    learning_rate
        The peak rate. None is 0.001, or a fifth of that with `fine_tune`.
    recipe
        ``"default"`` is AdamW with a cosine decay over the trainer's steps; ``"paper"`` is SGD.
    fine_tune
        Keep a trained network's batch statistics, which a few plots would spoil.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "line.csv").write_text("x,y\\n1,1\\n2,2\\n3,3\\n4,4\\n")
    >>> _ = (folder / "noise.csv").write_text("x,y\\n1,2\\n2,4\\n3,1\\n4,3\\n")
    >>> _ = (folder / "pairs.csv").write_text("winner,loser\\nline.csv,noise.csv\\n")
    >>> import pytorch_lightning as pl
    >>> network = pm.nn.VectorBranch()
    >>> module = pm.RankingModule(network, learning_rate=3e-4)
    >>> trainer = pl.Trainer(max_steps=2, accelerator="cpu", barebones=True, limit_val_batches=0)
    >>> trainer.fit(module, pm.JudgmentsDataModule(folder / "pairs.csv", network, validation=0))
    >>> module.save(folder / "mine.safetensors")
    """

    def __init__(
        self,
        network: Branch,
        *,
        learning_rate: float | None = None,
        recipe: str = "default",
        fine_tune: bool = False,
    ) -> None:
        super().__init__()
        if not isinstance(network, Branch):
            raise PercmetricError(f"network must be a branch, not a {type(network).__name__}.")
        self._recipe = choose_recipe(recipe, fine_tune=fine_tune, learning_rate=learning_rate)
        self.network, self.fine_tune = network, fine_tune
        self.save_hyperparameters(
            {"learning_rate": self._recipe.rate, "recipe": recipe, "fine_tune": fine_tune}
        )
        self.train()

    def on_train_start(self) -> None:
        # Any earlier, and Lightning would warn of layers in evaluation mode.
        for layer in self.modules() if self.fine_tune else ():
            if isinstance(layer, nn.BatchNorm1d | nn.BatchNorm2d):
                layer.eval()

    def forward(self, *plots: Any, **options: Any) -> Tensor:
        return self.network(*plots, **options)

    def _step(self, stage: str, batch: PairBatch) -> Tensor:
        first, second = pair_scores(self.network, batch)
        loss, weight, right, decided = totals(first, second, batch.pairs)
        # Weighed so that an epoch's mean is over its votes, and over its pairs with a winner.
        means = ("loss", loss, weight), ("accuracy", right, decided)
        for name, value, size in () if self.trainer.barebones else means:
            self.log(
                f"{stage}_{name}", value / size.clamp_min(1), on_step=False, on_epoch=True,
                prog_bar=True, batch_size=int(size), sync_dist=True,
            )  # fmt: skip
        return ranknet_loss(first, second, batch.pairs.label, weight=batch.pairs.weight)

    def training_step(self, batch: Any, batch_idx: int = 0) -> Tensor:
        return self._step("train", batch)

    def validation_step(self, batch: Any, batch_idx: int = 0) -> None:
        self._step("val", batch)

    def test_step(self, batch: Any, batch_idx: int = 0) -> None:
        self._step("test", batch)

    def _scheduled(self, optimizer: torch.optim.Optimizer, done: int, steps: float) -> Any:
        """The optimizer with the recipe's schedule, once `done` of all the `steps` are taken."""
        each = math.ceil(self.trainer.num_training_batches / self.trainer.accumulate_grad_batches)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: self._recipe.share_at((done + step) / each, steps / each)
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def configure_optimizers(self) -> Any:
        recipe = self._recipe._replace(rate=self.hparams["learning_rate"])
        if self.trainer.train_dataloader is None:
            self.trainer.fit_loop.setup_data()
        steps = self.trainer.estimated_stepping_batches
        return self._scheduled(
            recipe.optimizer(self.parameters()), 0, steps if steps > 0 else math.inf
        )

    def save(self, path: StrPath) -> None:
        """Write the network as a checkpoint, which serves as ``model=`` and for `nn.load`."""
        about = {"epochs": self.current_epoch, **self.hparams, "percmetric": __version__}
        save_checkpoint(path, copy.deepcopy(self.network).cpu().float(), about)
