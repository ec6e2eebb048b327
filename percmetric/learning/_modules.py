"""The public Lightning classes: a branch with the RankNet loss, and the data module for it."""

import copy
import itertools
import math
from collections.abc import Mapping
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from percmetric import __version__
from percmetric._errors import MAX_SEED, PercmetricError, check_integer, check_number, warn
from percmetric._files import StrPath
from percmetric.learning._annotations import read_annotations
from percmetric.learning._batches import (
    PairBatch,
    PairLoader,
    PairTensors,
    SingleBatchLoader,
    adopt_inks,
    judged_pairs,
    prepare_plots,
    whole_batch,
)
from percmetric.learning._recipes import choose_recipe
from percmetric.learning._split import MAX_VALIDATION_SHARE, split_pairs
from percmetric.nn import Branch, Inputs, ranknet_loss, save_checkpoint

#: The number of held-out plots in one forward pass. Each is scored in eight orientations.
_VALIDATION_BATCH = 8


def pair_scores(network: Branch, batch: PairBatch) -> tuple[Tensor, Tensor]:
    """Return the scores of each pair's first and second plot, scoring each plot once."""
    size = len(batch.inputs[0]) if network.training else _VALIDATION_BATCH
    chunks = zip(*(part.split(size) for part in batch.inputs), strict=True)
    logits = torch.cat([network.logits(chunk) for chunk in chunks])
    scores = logits.to(torch.promote_types(logits.dtype, torch.float32)).sigmoid()
    return scores[batch.pairs.first], scores[batch.pairs.second]


def totals(first: Tensor, second: Tensor, pairs: PairTensors) -> Tensor:
    """Return the sums of the loss, the weights, the correct pairs and the pairs with a winner."""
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
        # If this were done earlier, Lightning would warn about layers in evaluation mode.
        for layer in self.modules() if self.fine_tune else ():
            if isinstance(layer, nn.BatchNorm1d | nn.BatchNorm2d):
                layer.eval()

    def forward(self, *plots: Any, **options: Any) -> Tensor:
        return self.network(*plots, **options)

    def _step(self, stage: str, batch: PairBatch) -> Tensor:
        first, second = pair_scores(self.network, batch)
        loss, weight, right, decided = totals(first, second, batch.pairs)
        # The batch sizes make an epoch's loss a mean over votes, and its accuracy a mean over pairs
        # with a winner.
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
        """Add the recipe's schedule to an optimizer that has taken `done` of all the `steps`."""
        trainer = self.trainer

        def factor(step: int) -> float:
            if not done + step:  # the number of batches may not be known yet
                return self._recipe.rate_factor(0, math.inf)
            per_epoch = math.ceil(trainer.num_training_batches / trainer.accumulate_grad_batches)
            return self._recipe.rate_factor((done + step) / per_epoch, steps / per_epoch)

        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, factor)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def configure_optimizers(self) -> Any:
        recipe = self._recipe._replace(rate=self.hparams["learning_rate"])
        steps = self.trainer.estimated_stepping_batches
        return self._scheduled(
            recipe.optimizer(self.parameters()), 0, steps if steps > 0 else math.inf
        )

    def save(self, path: StrPath) -> None:
        """Write the network as a checkpoint, which serves as ``model=`` and for `nn.load`."""
        about = {"epochs": self.current_epoch, **self.hparams, "percmetric": __version__}
        save_checkpoint(path, copy.deepcopy(self.network).cpu().float(), about)


class JudgmentsDataModule(pl.LightningDataModule):
    """Judged plots as batches for `RankingModule`, with some held out for validation.

    A batch holds plots that have many judged pairs among them. Each process of a distributed run
    gets batches of its own. Bad input raises `PercmetricError` at once.

    Parameters
    ----------
    pairs, columns, plots, x, y, hue, validation, seed
        As in `train`.
    network
        The branch that the plots are prepared for. One that sees colour is given the pictures'
        colours, to draw classes in.
    batch_size
        The plots in a batch. None is 64.
    recipe
        ``"default"`` labels a pair with its share of the votes, and ``"paper"`` with its majority.

    Examples
    --------
    >>> import pathlib, tempfile, percmetric as pm
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> _ = (folder / "line.csv").write_text("x,y\\n1,1\\n2,2\\n3,3\\n4,4\\n")
    >>> _ = (folder / "noise.csv").write_text("x,y\\n1,2\\n2,4\\n3,1\\n4,3\\n")
    >>> _ = (folder / "pairs.csv").write_text("winner,loser\\nline.csv,noise.csv\\n")
    >>> data = pm.JudgmentsDataModule(folder / "pairs.csv", pm.nn.ImageBranch(), validation=0)
    >>> data.setup()
    >>> inputs, pairs = next(iter(data.train_dataloader()))
    >>> len(inputs[0]), pairs.label.tolist()
    (2, [1.0])
    """

    def __init__(
        self,
        pairs: Any,
        network: Branch,
        *,
        columns: Mapping[str, str] | None = None,
        plots: Any = None,
        x: str | None = None,
        y: str | None = None,
        hue: str | None = None,
        validation: float = 0.2,
        batch_size: int | None = None,
        recipe: str = "default",
        seed: int = 0,
    ) -> None:
        super().__init__()
        if not isinstance(network, Branch):
            raise PercmetricError(f"network must be a branch, not a {type(network).__name__}.")
        plan = choose_recipe(recipe, batch_size=batch_size)
        validation = check_number("validation", validation, 0, MAX_VALIDATION_SHARE)
        self.batch_size, self._seed = plan.batch, check_integer("seed", seed, 0, MAX_SEED)
        self._annotations = found = read_annotations(
            pairs, columns=columns, plots=plots, x=x, y=y, hue=hue,
            tables_only=network.name == "vector", clean=getattr(network, "clean", True),
        )  # fmt: skip
        if found.coloured and not network.colour:
            warn("The plots have colour, which this network cannot see. Make it with colour=True.")
        adopt_inks(network, found)
        sources = [plot.source for plot in found.plots]
        split = split_pairs(sources, *found.pairs[:2], validation, self._seed)
        if validation and not split.by:
            warn("There are too few pairs to hold any out: all are trained on, unvalidated.")
        self._training, self._validation = (judged_pairs(found, used, plan) for used in split[:2])
        self._every = judged_pairs(found, found.pairs.votes > 0, plan)
        self._network = network
        self._inputs: Inputs = ()

    def setup(self, stage: str | None = None) -> None:
        self._inputs = self._inputs or prepare_plots(self._network, self._annotations, None)

    def train_dataloader(self) -> PairLoader:
        self.setup()
        trainer = self.trainer
        process = (trainer.global_rank, trainer.world_size) if trainer else (0, 1)
        passes = itertools.count()

        def epoch() -> int:
            return trainer.current_epoch if trainer else next(passes)

        return PairLoader(
            self._inputs, self._training, self.batch_size, self._seed, epoch, *process
        )

    def val_dataloader(self) -> SingleBatchLoader:
        self.setup()
        held = self._validation
        return (
            SingleBatchLoader(whole_batch(self._inputs, held))
            if len(held.first)
            else SingleBatchLoader()
        )

    def test_dataloader(self) -> SingleBatchLoader:
        """Load every pair. For a fair test, use a data module of judgments not trained on."""
        self.setup()
        return SingleBatchLoader(whole_batch(self._inputs, self._every))
