"""Batches of plots, chosen so that many judged pairs fall inside each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Indices = NDArray[np.intp]


class Batch(NamedTuple):
    plots: Indices
    #: Every pair whose two plots are both in the batch, and their places in `plots`.
    pairs: Indices
    first: Indices
    second: Indices


def cover_pairs(
    first: Indices, second: Indices, size: int, rng: np.random.Generator
) -> list[Batch]:
    """Batches of up to `size` plots that hold every pair at least once.

    A batch grows by the plot with the most unseen pairs into it, or else by a random unseen pair.
    """
    count, ends = int(max(first.max(), second.max())) + 1, np.concatenate([first, second])
    numbers = np.tile(np.arange(1, len(first) + 1), 2)
    graph = csr_array((numbers, (ends, np.concatenate([second, first]))), shape=(count, count))
    unseen, waiting = np.ones(len(first), bool), list(rng.permutation(len(first)))
    batches = []
    while unseen.any():
        # The random part breaks ties, and stays under the 1 that a pair adds.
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
