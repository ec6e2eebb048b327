"""From judgments to tensors: the plots as a network takes them, and batches of their pairs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from percmetric._errors import PercmetricError
from percmetric._parallel import Progress
from percmetric.images import picture_to_ink
from percmetric.learning._annotations import Annotations
from percmetric.learning._batches import Batch, cover_pairs
from percmetric.learning._recipes import LEAST_STEPS, Recipe
from percmetric.nn import Branch, ImageBranch, Inputs, join

_CHUNK = 16


class Judged(NamedTuple):
    """Pairs of plots, the probability that the first wins, and each pair's weight."""

    first: Tensor
    second: Tensor
    label: Tensor
    weight: Tensor


class PairBatch(NamedTuple):
    """Some prepared plots, and the judged pairs among them, by their places in the batch."""

    inputs: Inputs
    pairs: Judged


def adopt_inks(network: Branch, annotations: Annotations) -> None:
    """Have a network that sees colour draw classes in those of the pictures it learns from."""
    if isinstance(network, ImageBranch) and network.colour and len(annotations.inks) > 1:
        network.drawing = replace(network.drawing, inks=annotations.inks)


def prepare_plots(network: Branch, annotations: Annotations, progress: Progress | None) -> Inputs:
    """Every plot as the network takes it. Images are kept in half precision, to fit more."""
    chunks, plots = [], annotations.plots
    seeing = {"colour": network.colour, "clean": getattr(network, "clean", True)}
    for start in range(0, len(plots), _CHUNK):
        chunk = plots[start : start + _CHUNK]
        with network.threads():
            given = [plot.points or picture_to_ink(plot.path, **seeing) for plot in chunk]
            first, *rest = network.prepare(given)
        chunks.append((first.half() if network.name == "image" else first, *rest))
        if progress:
            progress(start + len(chunk), len(plots))
    return join(chunks)


def judged_pairs(annotations: Annotations, used: NDArray[np.bool_], recipe: Recipe) -> Judged:
    """Some of the pairs. Each vote counts once, or each majority."""
    pairs = annotations.pairs
    label, weight = (
        (pairs.majority, pairs.votes > 0) if recipe.published else (pairs.share, pairs.votes)
    )
    if (label == 0.5).all():
        raise PercmetricError(
            f"{annotations.path}: every pair is a tie, so there is no order to learn."
        )
    columns = pairs.first, pairs.second, label.astype("float32"), weight.astype("float32")
    return Judged(*(torch.from_numpy(column[used]) for column in columns))


def whole_batch(inputs: Inputs, pairs: Judged) -> PairBatch:
    """All of some pairs, with each of their plots once."""
    plots, (first, second) = torch.stack(pairs[:2]).unique(return_inverse=True)
    return PairBatch(tuple(part[plots] for part in inputs), Judged(first, second, *pairs[2:]))


class HeldOut:
    """A loader of one batch, or of none. Lightning would take a list for several loaders."""

    def __init__(self, *batches: Any) -> None:
        self._batches = batches

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._batches)


class PairLoader:
    """One process's batches. Each epoch has as many, and they hold about every pair.

    `epoch` tells which one is due. `steps` of None are as many as it takes to cover the pairs.
    """

    def __init__(
        self,
        inputs: Inputs,
        pairs: Judged,
        size: int,
        seed: int,
        epoch: Callable[[], int],
        rank: int = 0,
        world: int = 1,
        steps: int | None = None,
    ) -> None:
        self._inputs, self._pairs, self._size, self._seed = inputs, pairs, size, seed
        self._epoch, self._rank, self._world = epoch, rank, world
        self._steps = steps or max(LEAST_STEPS, -(-len(self._batches(0, 1)) // world))

    def _batches(self, epoch: int, least: int) -> list[Batch]:
        rng = np.random.default_rng([self._seed, epoch])
        first, second = (ends.numpy() for ends in self._pairs[:2])
        batches: list[Batch] = []
        while len(batches) < least:
            batches += cover_pairs(first, second, self._size, rng)
        return batches

    def __len__(self) -> int:
        return self._steps

    def __iter__(self) -> Iterator[PairBatch]:
        total = self._steps * self._world
        for batch in self._batches(self._epoch(), total)[self._rank : total : self._world]:
            plots, pairs, first, second = map(torch.from_numpy, batch)
            judged = Judged(first, second, *(part[pairs] for part in self._pairs[2:]))
            yield PairBatch(tuple(part[plots] for part in self._inputs), judged)
