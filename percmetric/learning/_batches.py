"""Turn judgments into tensors, in batches of plots that have many judged pairs among them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.sparse import csr_array
from torch import Tensor

from percmetric._errors import PercmetricError
from percmetric._parallel import Progress
from percmetric.images import picture_to_ink
from percmetric.learning._annotations import Annotations
from percmetric.learning._recipes import MIN_STEPS, Recipe
from percmetric.learning._votes import Indices
from percmetric.nn import Branch, ImageBranch, Inputs, join

_CHUNK = 16


class Batch(NamedTuple):
    plots: Indices
    #: The pairs whose plots are both in the batch. `first` and `second` are positions in `plots`.
    pairs: Indices
    first: Indices
    second: Indices


def cover_pairs(
    first: Indices, second: Indices, size: int, rng: np.random.Generator
) -> list[Batch]:
    """Build batches of up to `size` plots that together contain every pair at least once.

    A batch grows by the plot that completes the most uncovered pairs, or else by a random uncovered
    pair.
    """
    count, ends = int(max(first.max(), second.max())) + 1, np.concatenate([first, second])
    numbers = np.tile(np.arange(1, len(first) + 1), 2)
    graph = csr_array((numbers, (ends, np.concatenate([second, first]))), shape=(count, count))
    unseen, waiting = np.ones(len(first), bool), list(rng.permutation(len(first)))
    batches = []
    while unseen.any():
        # The random term only breaks ties: it is less than the 1 that each pair adds.
        gains, place = rng.random(count) / 2, np.full(count, -1)
        plots: list[int] = []
        inside = []
        while len(plots) < size:
            if gains[plot := int(gains.argmax())] < 1:
                while waiting and not unseen[waiting[-1]]:
                    waiting.pop()
                if not waiting or size - len(plots) < 2:
                    break
                plot = first[waiting[-1]]
            place[plot], gains[plot] = len(plots), -np.inf
            plots.append(plot)
            row = slice(graph.indptr[plot], graph.indptr[plot + 1])
            partners, pairs = graph.indices[row], graph.data[row] - 1
            inside.append(pairs[place[partners] >= 0])
            unseen[inside[-1]] = False
            gains[partners] += unseen[pairs]
        pairs = np.concatenate(inside)
        batches.append(Batch(np.array(plots), pairs, place[first[pairs]], place[second[pairs]]))
    return [batches[index] for index in rng.permutation(len(batches))]


class PairTensors(NamedTuple):
    """Pairs of plots, the probability that the first wins, and each pair's weight."""

    first: Tensor
    second: Tensor
    label: Tensor
    weight: Tensor


class PairBatch(NamedTuple):
    """Some prepared plots, and the judged pairs among them as positions in the batch."""

    inputs: Inputs
    pairs: PairTensors


def adopt_inks(network: Branch, annotations: Annotations) -> None:
    """Make a colour network draw classes in the colours of the pictures that it learns from."""
    if isinstance(network, ImageBranch) and network.colour and len(annotations.inks) > 1:
        network.drawing = replace(network.drawing, inks=annotations.inks)


def prepare_plots(network: Branch, annotations: Annotations, progress: Progress | None) -> Inputs:
    """Convert every plot to the network's input. Images use half precision to save memory."""
    chunks, plots = [], annotations.plots
    image_options = {"colour": network.colour, "clean": getattr(network, "clean", True)}
    for start in range(0, len(plots), _CHUNK):
        chunk = plots[start : start + _CHUNK]
        with network.threads():
            given = [plot.points or picture_to_ink(plot.path, **image_options) for plot in chunk]
            first, *rest = network.prepare(given)
        chunks.append((first.half() if network.name == "image" else first, *rest))
        if progress:
            progress(start + len(chunk), len(plots))
    return join(chunks)


def judged_pairs(annotations: Annotations, used: NDArray[np.bool_], recipe: Recipe) -> PairTensors:
    """Select pairs as tensors. The recipe decides whether each vote or each majority counts."""
    pairs = annotations.pairs
    label, weight = (
        (pairs.majority, pairs.votes > 0) if recipe.published else (pairs.share, pairs.votes)
    )
    if (label == 0.5).all():
        raise PercmetricError(
            f"{annotations.path}: every pair is a tie, so there is no order to learn."
        )
    columns = pairs.first, pairs.second, label.astype("float32"), weight.astype("float32")
    return PairTensors(*(torch.from_numpy(column[used]) for column in columns))


def whole_batch(inputs: Inputs, pairs: PairTensors) -> PairBatch:
    """Build one batch from all the `pairs`, with each of their plots once."""
    plots, (first, second) = torch.stack(pairs[:2]).unique(return_inverse=True)
    return PairBatch(tuple(part[plots] for part in inputs), PairTensors(first, second, *pairs[2:]))


class SingleBatchLoader:
    """A loader of one batch, or of none. Lightning would take a list for several loaders."""

    def __init__(self, *batches: Any) -> None:
        self._batches = batches

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._batches)


class PairLoader:
    """The training batches of one process. An epoch's batches cover about every pair.

    `epoch` returns the current epoch. Every epoch has `steps` batches, which by default is the
    number needed to cover the pairs.
    """

    def __init__(
        self,
        inputs: Inputs,
        pairs: PairTensors,
        size: int,
        seed: int,
        epoch: Callable[[], int],
        rank: int = 0,
        world: int = 1,
        steps: int | None = None,
    ) -> None:
        self._inputs, self._pairs, self._size, self._seed = inputs, pairs, size, seed
        self._epoch, self._rank, self._world = epoch, rank, world
        self._steps = steps or max(MIN_STEPS, -(-len(self._batches(0, 1)) // world))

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
            judged = PairTensors(first, second, *(part[pairs] for part in self._pairs[2:]))
            yield PairBatch(tuple(part[plots] for part in self._inputs), judged)
