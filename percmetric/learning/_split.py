"""Holding pairs out for validation, so that they share as little as possible with training."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from percmetric.learning._batches import Indices

#: Fewer pairs than this say nothing about when to stop.
LEAST_PAIRS = 12
#: Pairs across the split are used by neither side; training must keep this share of the rest.
_LEAST_KEPT = 0.4
_TRIES = 5


class Split(NamedTuple):
    #: A flag for each pair.
    training: NDArray[np.bool_]
    validation: NDArray[np.bool_]
    #: What the two sides do not share: "source", "plot", or "" without validation.
    by: str


def _grow(
    graph: csr_array, sizes: Indices, share: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Groups holding about `share` of the plots, each the most tied to those taken before."""
    held, ties = np.zeros(len(sizes), bool), np.zeros(len(sizes))
    degrees, chance = graph.sum(axis=1).clip(1), rng.random(len(sizes)) * 1e-6
    taken, wanted = 0, share * sizes.sum()
    while taken < wanted:
        group = int(np.where(held, -1, ties / degrees + chance).argmax())
        held[group] = True
        taken += sizes[group]
        row = slice(graph.indptr[group], graph.indptr[group + 1])
        ties[graph.indices[row]] += graph.data[row]
    return held


def split_pairs(
    sources: Sequence[str], first: Indices, second: Indices, share: float, seed: int
) -> Split:
    """Hold out about `share` of the plots: whole sources if that works, else single plots."""
    rng, each = np.random.default_rng(seed), np.arange(len(sources))
    by_source = np.unique(sources, return_inverse=True)[1]
    for by, groups in (("source", by_source), ("plot", each)) if share else ():
        a, b, sizes = groups[first], groups[second], np.bincount(groups)
        ends = np.concatenate([a, b]), np.concatenate([b, a])
        graph = csr_array((np.ones(2 * len(a)), ends), shape=(len(sizes),) * 2)
        helds = (_grow(graph, sizes, share, rng) for _ in range(_TRIES))
        usable = [
            split
            for split in (Split(~held[a] & ~held[b], held[a] & held[b], by) for held in helds)
            if split.validation.sum() >= LEAST_PAIRS
            and split.training.mean() >= _LEAST_KEPT * (1 - share)
        ]
        if usable:
            return max(
                usable, key=lambda split: split.training.sum() * split.validation.sum() ** 0.25
            )
    return Split(np.ones(len(first), bool), np.zeros(len(first), bool), "")
