"""The Lightning data module: judgments, as batches for one network."""

import itertools
from collections.abc import Mapping
from typing import Any

import pytorch_lightning as pl

from percmetric._errors import MAX_SEED, PercmetricError, check_integer, check_number, warn
from percmetric.learning._annotations import read_annotations
from percmetric.learning._feeding import (
    HeldOut,
    PairLoader,
    adopt_inks,
    judged_pairs,
    prepare_plots,
    whole_batch,
)
from percmetric.learning._recipes import choose_recipe
from percmetric.learning._split import MOST_HELD, split_pairs
from percmetric.nn import Branch, Inputs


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
        validation = check_number("validation", validation, 0, MOST_HELD)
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

    def val_dataloader(self) -> HeldOut:
        self.setup()
        held = self._validation
        return HeldOut(whole_batch(self._inputs, held)) if len(held.first) else HeldOut()

    def test_dataloader(self) -> HeldOut:
        """Every pair, so give ``trainer.test`` a data module of judgments that were kept apart."""
        self.setup()
        return HeldOut(whole_batch(self._inputs, self._every))
