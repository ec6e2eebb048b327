from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, strategies as st

from percmetric.learning._batches import cover_pairs
from percmetric.learning._recipes import RECIPES
from percmetric.learning._split import split_pairs


def random_pairs(plots, count, seed=0):
    ends = np.sort(np.random.default_rng(seed).integers(plots, size=(2, count)), axis=0)
    return np.unique(np.column_stack([(0, 1), ends[:, ends[0] < ends[1]]]), axis=1)


@given(st.integers(2, 60), st.integers(1, 300), st.integers(2, 20))
def test_batches_hold_every_pair_and_all_the_pairs_among_their_plots(plots, count, size):
    first, second = random_pairs(plots, count)
    batches = cover_pairs(first, second, size, np.random.default_rng(0))
    assert {pair for batch in batches for pair in batch.pairs} == set(range(len(first)))
    for batch in batches:
        assert len(set(batch.plots)) == len(batch.plots) <= size
        inside = np.isin(first, batch.plots) & np.isin(second, batch.plots)
        assert sorted(batch.pairs) == np.flatnonzero(inside).tolist()
        assert (batch.plots[batch.first] == first[batch.pairs]).all()
        assert (batch.plots[batch.second] == second[batch.pairs]).all()


@pytest.mark.parametrize(
    ("plots", "count", "pairs_a_plot"), [(5000, 3000, 0.5), (500, 15_000, 2.5)]
)
def test_sparse_and_dense_pair_lists_fill_their_batches(plots, count, pairs_a_plot):
    first, second = random_pairs(plots, count)
    batches = cover_pairs(first, second, 64, np.random.default_rng(0))
    assert len(first) / sum(len(batch.plots) for batch in batches) >= pairs_a_plot


@pytest.mark.parametrize(("sources", "by"), [(12, "source"), (1, "plot")])
def test_the_sides_share_no_source_or_else_no_plot(sources, by):
    first, second = random_pairs(120, 1500)
    groups = np.arange(120) % sources
    split = split_pairs([f"table {group}" for group in groups], first, second, 0.2, 0)
    assert split.by == by
    apart = groups if by == "source" else np.arange(120)
    training, validation = ({*apart[first[side]], *apart[second[side]]} for side in split[:2])
    assert validation and not training & validation


def test_a_study_in_separate_parts_loses_no_pair():
    first, second = np.array(
        [pair for start in range(0, 100, 10) for pair in combinations(range(start, start + 10), 2)]
    ).T
    split = split_pairs([str(plot) for plot in range(100)], first, second, 0.2, 0)
    assert (split.training ^ split.validation).all()


def test_a_tiny_file_is_all_trained_on():
    split = split_pairs(list("abcde"), *random_pairs(5, 20), 0.2, 0)
    assert split.by == "" and split.training.all() and not split.validation.any()


def test_the_papers_schedule():
    rates = [
        RECIPES["paper"].rate * RECIPES["paper"].rate_factor(epoch, 50)
        for epoch in (0, 9.9, 10, 49)
    ]
    assert rates == pytest.approx([1e-3, 1e-3, 1e-4, 1e-7])
