"""Split pairs into training and validation sets that have as little in common as possible."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from percmetric.learning._votes import Indices

#: Fewer validation pairs than this are too noisy for early stopping.
_MIN_VALIDATION_PAIRS = 12
#: Pairs that cross the split are used by neither side. Training must keep at least this share of
#: its nominal size.
_MIN_TRAINING_SHARE = 0.4
_TRIES = 5
#: With fewer plots than this, a single held-out set is too small to trust and too costly to give
#: up, so cross-validation is the default.
FEW_PLOTS = 200
#: The largest share of the plots that may be held out.
MAX_VALIDATION_SHARE = 0.5
MAX_FOLDS = 20
_DEFAULT_FOLDS = 5
#: Folds of whole sources are accepted unless the largest is this many times the even size.
_MAX_FOLD_IMBALANCE = 1.6


class Split(NamedTuple):
    #: A flag for each pair.
    training: NDArray[np.bool_]
    validation: NDArray[np.bool_]
    #: The unit that the two sides do not share: "source", "plot", or "" without validation.
    by: str


def _graph(a: Indices, b: Indices, size: int) -> csr_array:
    ends = np.concatenate([a, b]), np.concatenate([b, a])
    return csr_array((np.ones(2 * len(a)), ends), shape=(size, size))


def _grow(
    graph: csr_array, sizes: Indices, share: float, rng: np.random.Generator
) -> NDArray[np.bool_]:
    """Select groups with about `share` of the plots, greedily taking the most connected one."""
    held, ties = np.zeros(len(sizes), bool), np.zeros(len(sizes))
    degrees, chance = graph.sum(axis=1).clip(1), rng.random(len(sizes)) * 1e-6
    taken, wanted = 0, share * sizes.sum()
    while taken < wanted - 1e-9:
        group = int(np.where(held | (sizes == 0), -1, ties / degrees + chance).argmax())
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
        graph = _graph(a, b, len(sizes))
        helds = (_grow(graph, sizes, share, rng) for _ in range(_TRIES))
        usable = [
            split
            for split in (Split(~held[a] & ~held[b], held[a] & held[b], by) for held in helds)
            if split.validation.sum() >= _MIN_VALIDATION_PAIRS
            and split.training.mean() >= _MIN_TRAINING_SHARE * (1 - share)
        ]
        if usable:
            return max(
                usable, key=lambda split: split.training.sum() * split.validation.sum() ** 0.25
            )
    return Split(np.ones(len(first), bool), np.zeros(len(first), bool), "")


def fold_pairs(
    sources: Sequence[str], first: Indices, second: Indices, folds: int, seed: int
) -> list[Split]:
    """Split the plots into folds, by whole sources if possible. Return [] if pairs are few."""
    rng, each = np.random.default_rng(seed), np.arange(len(sources))
    by_source = np.unique(sources, return_inverse=True)[1]
    for by, groups in (("source", by_source), ("plot", each)):
        a, b, left = groups[first], groups[second], np.bincount(groups)
        graph, splits, largest = _graph(a, b, len(left)), [], 0
        for to_fill in range(folds, 0, -1):
            held = _grow(graph, left, 1 / to_fill, rng)
            largest, left = max(largest, left[held].sum()), np.where(held, 0, left)
            splits.append(Split(~held[a] & ~held[b], held[a] & held[b], by))
        splits = [split for split in splits if split.validation.any()]
        if (
            sum(split.validation.sum() for split in splits) >= _MIN_VALIDATION_PAIRS
            and largest <= _MAX_FOLD_IMBALANCE * len(sources) / folds
            and all(split.training.any() for split in splits)
        ):
            return splits
    return []


def plan_splits(
    sources: Sequence[str],
    first: Indices,
    second: Indices,
    share: float,
    folds: int | None,
    seed: int,
) -> list[Split]:
    """Return one split for each network to train. The first network is the one that is kept.

    In cross-validation it trains on every pair, and the others estimate its accuracy. If `folds` is
    None, cross-validation is used when there are few plots.
    """
    if folds is None:
        few = share and len(sources) < FEW_PLOTS
        folds = min(_DEFAULT_FOLDS, round(1 / share)) if few else 1
    # Larger folds hold more of the pairs.
    for count in range(folds, 1, -1):
        if splits := fold_pairs(sources, first, second, count, seed):
            everything = np.ones(len(first), bool)
            return [Split(everything, ~everything, splits[0].by), *splits]
    return [split_pairs(sources, first, second, share, seed)]
